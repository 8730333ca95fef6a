(set-logic HORN)
(assert (let ((n 1) (n 2)) (= n 1)))   ; error: name `n` is bound twice
; verdict: malformed
