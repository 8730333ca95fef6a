(set-logic HORN)
(assert (! true :comment
(assert false)))   ; error: syntax expected a symbol, a number or a string
