(set-logic HORN)
(declare-datatype Light ((red) (amber) (green)))
(assert (match red ((red true) (green false))))   ; error: type no case matches `amber`
; verdict: malformed
