# What worked with the last release still works: its examples, its tutorial, and the public items of its crates.
release=919036f
if ! git cat-file -e "$release^{commit}" 2>/dev/null; then
  echo "skipped: this checkout does not have the release $release in its history"
  exit 0
fi
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
work=$CARGO_TARGET_DIR/compatibility
tutorial=crates/refine/tests/released_tutorial.rs
trap 'rm -f "$tutorial"' EXIT
mkdir -p "$work/release"
git archive "$release" | tar -x -C "$work/release"

verdict() { sed -E 's/^\{"path":"([^"]*)","verdict":"([a-z]*)".*/\1\t\2/'; }
(cd "$work/release" && for file in $(cut -f1 "$OLDPWD/.ci/released-verdicts.tsv"); do
  "$TYPEWRIGHT" check --format json "$file" || true
done) | verdict | diff .ci/released-verdicts.tsv -

cp "$work/release/crates/refine/tests/tutorial.rs" "$tutorial"
cargo test --quiet -p typewright-refine --test released_tutorial

# One run of rustdoc for each side is much quicker than the run for each crate that cargo-semver-checks would make.
describe() {
  RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS='-Z unstable-options --output-format json --document-private-items --document-hidden-items --cap-lints allow' \
    cargo doc --quiet --manifest-path "$1/Cargo.toml" --target-dir "$work/target-$2" --workspace --lib --no-deps \
    --exclude typewright --exclude typewright-testkit
  rm -rf "${work:?}/$2"
  mv "$work/target-$2/doc" "$work/$2"
}
describe "$work/release" before
describe . after

# It takes an item that is now re-exported from another crate for missing. crates/horn/tests/released.rs holds those.
moved='^  (struct|enum|function) typewright_(horn::(Kvar|KvarApp|Pred|Scope|Solution|Tag|Format|Label|Origin|Settings|index|Backend)|smt::Backend),'
for before in "$work"/before/*.json; do
  name=$(basename "$before")
  cargo-semver-checks semver-checks --color never --release-type minor \
    --baseline-rustdoc "$before" --current-rustdoc "$work/after/$name" >"$work/findings" 2>"$work/log" && continue
  sed -n '/^Failed in:/,/^$/p' "$work/findings" | grep '^  ' >"$work/items" || { cat "$work/log"; exit 1; }
  if grep -Eqv "$moved" "$work/items"; then
    cat "$work/findings"
    exit 1
  fi
done
