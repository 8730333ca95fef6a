(set-logic HORN)
(define-sort Key () Int)
(declare-datatype Key ((key)))   ; error: name `Key` is declared twice
; verdict: malformed
