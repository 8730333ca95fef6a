(set-logic HORN)
(set-option :random-seed
(assert false))   ; error: syntax expected a symbol, a number or a string
