(define_fun cap () int (3))
(define_fun cap () int (4))   ; error: name `cap` is defined twice
(constraint ((= cap 4)))
; verdict: malformed
