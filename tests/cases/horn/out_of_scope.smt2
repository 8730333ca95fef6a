; verdict: malformed
(constraint (and (forall ((x int) (true)) ((= x x)))
  ((= x x)))) ; error: name `x` is not declared
