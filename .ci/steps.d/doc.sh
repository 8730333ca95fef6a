# The documentation builds without a warning.
RUSTDOCFLAGS='-D warnings' cargo doc --workspace --no-deps --quiet
