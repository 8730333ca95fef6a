; The value is chosen before `n` is known, so it cannot follow it.
(constraint
  (exists ((limit int) (true))
    (forall ((n int) ((<= 0 n)))
      (tag ((= limit n)) "same"))))   ; error: refinement
