# What every checker reports is valid SARIF 2.1.0. The schema is the copy that the crate serde-sarif ships.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cargo new --quiet --vcs none "$work/schema"
echo 'serde-sarif = { version = "=0.8.0", default-features = false }' >>"$work/schema/Cargo.toml"
cargo metadata --quiet --format-version 1 --manifest-path "$work/schema/Cargo.toml" >"$work/packages.json"

for listing in crates/cil/tests/assemblies/*.il; do
  ilasm /quiet /dll "/output:$work/мой $(basename "$listing").dll" "$listing"
done
log() { "$TYPEWRIGHT" "$@" --format sarif >"$(mktemp --suffix .sarif -p "$work")" || (($? <= 3)); }
log check tests/cases examples "$work"/*.dll missing.re LICENSE-MIT
log check examples/sprite/average.re examples/sprite/loops.re ./examples/sprite/average.re
log infer examples/horn examples/refal
log solve examples/subtyping
log run --lang sprite - <<<'1 / 0'
/usr/bin/python3 .ci/valid_sarif.py "$work/packages.json" "$work"/*.sarif
