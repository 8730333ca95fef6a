// options: --qualifiers declared
(qualif Above ((v int) (n int)) (n <= v))
(data Box 1 = [ | box { inside : @(0) } ])
(var $k ((int) (int)))
(constraint
  (forall ((n int) (true))
    (and
      (forall ((b (Box int)) (b = box n)) (forall ((v int) (v == inside b)) (($k v n))))
      (forall ((i int) ($k i n))
        (and
          (forall ((j int) (j = i + 2 * 3)) (($k j n)))
          ((i - n >= 0 && ~(i < n)))
          ((i > n))))))) // error: refinement does not hold
