(set-logic HORN)
(declare-fun Level (Real) Bool)
(assert (Level 1))
(assert (forall ((r Real)) (=> (Level r) (= (/ r 2) 0.5))))
