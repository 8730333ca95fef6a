(set-logic HORN)
(assert (= 0x1f 31))   ; error: syntax found `0x1f`
