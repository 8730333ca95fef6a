(constraint (forall ((n int) ((! (> n 0) :weight 1
  (= n 7)))) ((> n 0))))   ; error: syntax expected an attribute
