(constraint (forall ((x int) (true))
  ((< x 1)) ; error: syntax expected `)`
