(set-logic HORN)
(assert (forall ((|-2| Int)) (< -2 0)))   ; error: name is a number to Z3
; verdict: malformed
