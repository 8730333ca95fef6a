# Both ways of installing give binaries that work outside the checkout: from the repository, and from the packaged crates.
# Unoptimised builds keep this short, and install the same files.
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=$work/target CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false

cargo package --workspace --exclude typewright-testkit --no-verify --allow-dirty --quiet
mkdir "$work/crates"
for crate in "$CARGO_TARGET_DIR"/package/*.crate; do tar -xzf "$crate" -C "$work/crates"; done
patches=()
for folder in "$work"/crates/typewright-[a-z]*; do
  name=$(basename "${folder%-*}")
  patches+=(--config "patch.crates-io.$name.path='$folder'")
done

cd "$work"
cargo install --quiet --debug --root from-git --locked --git "file://$root" typewright
cargo install --quiet --debug --root from-crates --path crates/typewright-[0-9]* "${patches[@]}"
cp -r "$root/examples" .
for installed in from-git from-crates; do
  "$installed/bin/typewright" check examples/sprite
  "$installed/bin/typewright" explain refinement >/dev/null
  "$installed/bin/fixpoint" examples/horn/bounds.smt2
  "$installed/bin/ilverify" --version >/dev/null
  if [[ -d examples/core ]]; then "$installed/bin/typewright" check examples/core; fi
done
