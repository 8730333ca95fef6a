; options: --qualifiers declared
(fixpoint "--scrape=head")
(var $k (int int))
(constraint (and
  ($k 0 0)
  (forall ((a int) (true)) (forall ((b int) ($k a b)) (and ($k (+ a 1) (+ b 3)) (tag ((= b (* 3 a))) "0"))))))
