# No verdict changes when each proof has to pass the independent checker, with no solver but the embedded one.
conformance=../shared/tools/conformance
[[ -f $conformance ]] || exit 0
mapfile -t sets < <(cat .ci/sets/{sprite,fixpoint})
excused=$(mktemp)
trap 'rm -f "$excused"' EXIT
printf 'horn-new/pos/str01.smt2\tonly a child solver decides it, with or without certification\n' |
  cat .ci/disputed.tsv - >"$excused"
python3 "$conformance" --bin "$TYPEWRIGHT" --disputed "$excused" --options='--certify --solver embedded' \
  "${sets[@]}" p-rules
