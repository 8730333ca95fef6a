# The examples are proved by the binary alone, with no solver on PATH.
PATH='' "$TYPEWRIGHT" check examples/sprite
