; The head fails only after nine turns of the loop.
(var $k (int int))
(constraint (and ($k 0 0) (forall ((i int) (true)) (forall ((sum int) ($k i sum)) (and ($k (+ i 1) (+ sum i))
  (tag ((!= sum 36)) "0")))))) ; error: refinement i = 9
