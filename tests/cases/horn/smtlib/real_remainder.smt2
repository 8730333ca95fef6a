(set-logic HORN)
(assert (= (mod 7.5 2) 1))   ; error: type expected `int`, found `real`
; verdict: malformed
