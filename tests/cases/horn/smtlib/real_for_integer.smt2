(set-logic HORN)
(declare-fun Count (Int) Bool)
(assert (Count 1.5))   ; error: type expected `int`, found `real`
; verdict: malformed
