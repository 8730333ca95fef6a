(set-logic HORN)
(check-sat)
(assert false)   ; error: unsupported after the last `check-sat`
