; A solution that has no closed form calls the one before it by name.
; infer: (define-fun $a ((x0 int)) bool (exists ((n int)) (= x0 (hash n))))
; infer: (define-fun $b ((x0 int)) bool (or ($a (- x0 1)) ($a x0)))
(constant hash (func 0 (int) int))
(var $a (int))
(var $b (int))
(constraint (and
  (forall ((n int) (true)) ($a (hash n)))
  (forall ((x int) ($a x)) (forall ((y int) ((= y (+ x 1)))) ($b y)))
  (forall ((x int) ($a x)) ($b x))))
