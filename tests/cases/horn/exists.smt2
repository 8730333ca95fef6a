; Each `exists` gets its value from the heads inside it.
(var $width (int))
(constraint
  (forall ((n int) ((<= 0 n)))
    (and
      ; An equation gives it, and the other heads are held to that.
      (exists ((half int) (true))
        (and
          (forall ((v int) ((= v (+ n n)))) ((= v (+ half n))))
          (tag ((<= 0 half)) "fits")
          (tag ((< 0 half)) "too strict")   ; error: refinement n = 0
          ($width (+ half 1))))
      ; It comes from a kvar that the other one feeds.
      (exists ((copy int) ((< 0 copy)))
        (forall ((w int) ($width w)) ((= w copy))))
      ; Only bounds are known.
      (exists ((between int) ((< n between)))
        ((< between (+ n 2))))
      ; The inner one depends on the outer.
      (exists ((low int) (true))
        (exists ((high int) ((= high (+ low 3)))) ((= high n)))))))
