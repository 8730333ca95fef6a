(set-logic HORN)
(define-fun fraction ((r Real)) Real (- r (to_int r)))
(assert (= (to_int (- 2.25)) (- 3)))
(assert (forall ((r Real)) (and (<= 0 (fraction r)) (< (fraction r) 1))))
(assert (forall ((r Real)) (=> (is_int (* r 2)) (is_int r))))   ; error: refinement
