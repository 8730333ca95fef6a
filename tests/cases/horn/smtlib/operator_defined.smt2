(set-logic HORN)
(define-fun + ((a Int) (b Int)) Int 0)   ; error: name `+` is built in
; verdict: malformed
