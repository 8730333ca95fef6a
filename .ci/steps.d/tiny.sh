# The language of docs/framework.md works from outside the workspace, whose versions and work it uses again.
cp Cargo.lock examples/tiny/
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
cargo fmt --manifest-path examples/tiny/Cargo.toml --check
cargo test --quiet --manifest-path examples/tiny/Cargo.toml
