; loop { let key = random(); assert(every item of v is key); v = [key] }
; The items are those of an earlier turn, whose key was another.
(fixpoint "--closed-kvars")
(var $items (int))
(var $same (int int))
(constraint
  (forall ((key int) (true)) (and
    (forall ((item int) ($items item)) (tag ((= item key)) "stale"))   ; error: refinement does not hold
    (forall ((item int) ((= item key))) (and ($items item) ($same item key)))
    (forall ((item int) ($same item key)) (tag ((= item key)) "passed")))))
