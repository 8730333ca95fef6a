# The tool compiles with each language alone.
for feature in sprite horn subty cil refal p core; do
  cargo clippy --quiet -p typewright --no-default-features --features "$feature" -- -D warnings
done
