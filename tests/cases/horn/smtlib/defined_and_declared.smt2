(set-logic HORN)
(declare-fun Even (Int) Bool)
(define-fun Even ((n Int)) Bool true)   ; error: name `Even` is declared twice
; verdict: malformed
