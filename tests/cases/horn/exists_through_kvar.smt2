; The equation gives the value, although a kvar hides it from the other head.
(var $held (int))
(constraint
  (forall ((n int) (true))
    (exists ((copy int) ((= copy n)))
      (and ($held copy) (forall ((item int) ($held item)) ((= item n)))))))
