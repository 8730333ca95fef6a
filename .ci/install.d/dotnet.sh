apt_install mono-devel mono-utils eprover swi-prolog-core
# Debian has no .NET, so it comes from conda-forge unless the SDK is here already.
export DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1 DOTNET_GENERATE_ASPNET_CERTIFICATE=false
export DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE=true DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1
if [[ $'\n'$(dotnet --list-sdks 2>/dev/null || true) != *$'\n'10.* ]]; then
  dotnet_prefix=${XDG_CACHE_HOME:-$HOME/.cache}/typewright/dotnet-10
  if [[ ! -x $dotnet_prefix/lib/dotnet/dotnet ]]; then
    command -v micromamba >/dev/null || { echo "put the .NET 10 SDK or micromamba on PATH" >&2 && exit 1; }
    micromamba create --yes --quiet --prefix "$dotnet_prefix" --override-channels --channel conda-forge dotnet-sdk=10
  fi
  export DOTNET_ROOT=$dotnet_prefix/lib/dotnet PATH=$dotnet_prefix/lib/dotnet:$PATH
fi
