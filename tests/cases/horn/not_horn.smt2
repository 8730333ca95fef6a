; verdict: unknown
(set-logic HORN)
(declare-fun p (Int) Bool)
(assert (or (p 0) (p 1))) ; error: unsupported two predicates as alternatives
