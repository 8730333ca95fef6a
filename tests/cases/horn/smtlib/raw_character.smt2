(set-logic HORN)
(assert (= (str.len "ß") 1))   ; error: unsupported outside ASCII
