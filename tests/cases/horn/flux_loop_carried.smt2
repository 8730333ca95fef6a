; for i in 0..n { v.push(i) }; and then every item of v is claimed to be zero.
; The vector starts empty, so every occurrence of `$items` lies inside the loop, where `i` is in scope.
(constant gt (func 1 (@(0) @(0)) bool)) (constant ge (func 1 (@(0) @(0)) bool))
(constant lt (func 1 (@(0) @(0)) bool)) (constant le (func 1 (@(0) @(0)) bool))
(var $count (int int))
(var $items (int int int))
(var $pushed (int int int))
(constraint
  (forall ((n int) (true)) (and
    ($count 0 n)
    (forall ((i int) ($count i n)) (and
      (forall ((_$ int) ((<= n i)))
        (forall ((item int) ($items item i n)) (tag ((= item 0)) "0")))   ; error: refinement does not hold
      (forall ((_$ int) ((< i n))) (and
        (forall ((item int) ($items item i n)) ($pushed item i n))
        ($pushed i i n)
        ($count (+ i 1) n)
        (forall ((item int) ($pushed item i n)) ($items item (+ i 1) n)))))))))
