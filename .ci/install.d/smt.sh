apt_install z3 cvc5
