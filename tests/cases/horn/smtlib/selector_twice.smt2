(set-logic HORN)
(declare-datatype Shape ((disc (size Int))
                         (square (size Int))))   ; error: name `size` is declared twice
; verdict: malformed
