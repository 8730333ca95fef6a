; McCarthy's function returns 91 for every argument up to 101. Standard Horn clauses, with two premises in one rule.
(set-logic HORN)
(declare-fun returns (Int Int) Bool)
(assert (forall ((n Int)) (=> (> n 100) (returns n (- n 10)))))
(assert (forall ((n Int) (inner Int) (outer Int))
  (=> (and (<= n 100) (returns (+ n 11) inner) (returns inner outer)) (returns n outer))))
(assert (forall ((n Int) (r Int)) (=> (and (returns n r) (<= n 101) (distinct r 91)) false)))
(check-sat)
