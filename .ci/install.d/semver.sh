# No distribution has it. It is unoptimised, since building it takes far longer than running it.
if ! command -v cargo-semver-checks >/dev/null; then
  semver=${XDG_CACHE_HOME:-$HOME/.cache}/typewright/semver-checks-0.51.0
  if [[ ! -x $semver/bin/cargo-semver-checks ]]; then
    CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0 \
      cargo install --quiet --debug --locked --root "$semver" cargo-semver-checks@0.51.0
  fi
  export PATH=$PATH:$semver/bin
fi
