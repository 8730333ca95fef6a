; A kvar does not see the variable that its own head is about.
(var $k (int))
(constraint (forall ((x int) (true)) (and ($k x) (forall ((y int) ($k y))
  ((= y x)))))) ; error: refinement does not hold
