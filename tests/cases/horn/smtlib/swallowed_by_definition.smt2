(set-logic HORN)
(define-fun one () Int 1
(assert false))   ; error: syntax expected `)`
