(set-logic HORN)
(declare-fun /* (Int) Bool)
(define-fun // ((|a;b| Int) ($k Int)) Int (- |a;b| $k))
(assert (/* (// 2 -3)))
(declare-fun */ () Bool)
(assert (forall ((true Bool) (|x| Int)) (=> (and (|/*| x) (= x 5)) true)))   ; error: refinement
