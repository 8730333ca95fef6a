(set-logic HORN)
(define-fun twice ((four Int)) Int (* 2 four))
(define-fun four () Int (twice 2))
(assert (= four 4))
