(set-logic HORN)
(assert (Late 3))   ; error: name `Late` is used before it is declared
(declare-fun Late (Int) Bool)
; verdict: malformed
