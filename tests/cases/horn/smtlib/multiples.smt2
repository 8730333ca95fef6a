(set-logic HORN)
(assert (forall ((n Int)) (=> ((_ divisible 6) n) ((_ divisible 3) n))))
(assert (forall ((n Int)) (=> ((_ divisible 3) n) ((_ divisible 6) n))))   ; error: refinement
