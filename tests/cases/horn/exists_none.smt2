; No integer lies strictly between two neighbours.
(constraint
  (forall ((n int) (true))
    (exists ((between int) (true))
      (and
        (tag ((< n between)) "above")   ; error: refinement
        (tag ((< between (+ n 1))) "below")))))
