; True, but nothing says how: with declared qualifiers alone this is a false alarm, and is worded as one.
; options: --qualifiers declared
(var $k (int))
(constraint (and ($k 1) (forall ((i int) ($k i)) (and ($k (+ i i))
  (tag ((< 0 i)) "0"))))) ; error: refinement no invariant was found
