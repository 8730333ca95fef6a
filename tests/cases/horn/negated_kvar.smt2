; verdict: malformed
(var $k (int))
(constraint (forall ((x int) ((not ($k x)))) (false))) ; error: type a kvar may only be a conjunct
