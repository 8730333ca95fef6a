# The release binaries find nothing invalid in the shared framework, and are right on the corpus of .NET cases.
root=$(dirname "$(readlink -f "$(command -v dotnet)")")
frameworks=("$root"/shared/Microsoft.NETCore.App/10.*)
"$TYPEWRIGHT" check --allow-unverifiable "${frameworks[-1]}"
"$(dirname "$TYPEWRIGHT")/ilverify" "${frameworks[-1]}/System.Collections.Specialized.dll" -g InitLocals

if [[ -f ../shared/tools/dotnet_cases ]]; then
  python3 ../shared/tools/dotnet_cases --bin "$TYPEWRIGHT" ../shared/corpus/dotnet
else
  echo "skipped: there is no corpus beside this checkout"
fi
