(set-logic HORN)
(declare-fun Seen (Int) Bool)
/* (assert false) */   ; error: syntax expected `(`, found `/*`
