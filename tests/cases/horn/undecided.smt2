; options: --solver embedded
; verdict: unknown
(constraint (forall ((s Str) (true)) (forall ((t Str) ((strPrefixOf s t)))
  (tag ((strContains t s)) "0")))) ; error: undecided string operations
