; A missing invariant is no refutation.
; options: --qualifiers declared
; verdict: unknown
(set-logic HORN)
(declare-fun reach (Int) Bool)
(assert (reach 0))
(assert (forall ((n Int)) (=> (reach n) (reach (+ n 1)))))
(assert (forall ((n Int)) (=> (reach n) (>= n 0)))) ; error: undecided
