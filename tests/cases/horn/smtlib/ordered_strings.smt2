(set-logic HORN)
(assert (< "a" "b"))   ; error: type expected `int`
; verdict: malformed
