; verdict: malformed
(constraint (forall ((s (Set_Set int)) (true))
  ((Set_mem true s)))) ; error: type expected `(Set_Set bool)`, found `(Set_Set int)`
