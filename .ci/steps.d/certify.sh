# No verdict changes when each proof has to pass the independent checker, with no solver but the embedded one.
conformance=../shared/tools/conformance
[[ -f $conformance ]] || exit 0
mapfile -t sets < <(cat .ci/sets/{sprite,fixpoint})
python3 "$conformance" --bin "$TYPEWRIGHT" --disputed .ci/disputed.tsv --options='--certify --solver embedded' \
  "${sets[@]}" p-rules
