(set-logic HORN)
(declare-fun Count (int) Bool)   ; error: name unknown sort `int`
; verdict: malformed
