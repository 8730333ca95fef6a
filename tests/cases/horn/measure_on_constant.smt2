; An equation for a constant is not one for every value.
(fixpoint "--ple")
(constant depth (func 1 ((Stack @(0))) int))
(constant Bottom (Stack @(0)))
(constant Push (func 1 (@(0) (Stack @(0))) (Stack @(0))))
(match depth (Bottom) 0)
(match depth (Push top rest) (+ 1 (depth rest)))
(constraint (and
  ((= (depth (Push 5 (Push 6 Bottom))) 2))
  ((= (depth (Push 5 Bottom)) 0)))) ; error: refinement
