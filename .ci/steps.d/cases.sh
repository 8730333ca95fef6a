# The file-driven cases hold on the release binary too, where the optimiser could have changed an answer.
TYPEWRIGHT_BINARY=$TYPEWRIGHT cargo test --quiet --workspace --test cases
