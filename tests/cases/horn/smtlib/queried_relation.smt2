(set-logic HORN)
(declare-rel Pair (Int Bool))
(declare-rel Never (Int))
(declare-var n Int)
(rule (Pair 4 true) base)
(rule (=> (Pair n false) (Never n)))
(query Never :print-answer false)
(query Pair)   ; error: refinement
