; options: --qualifiers declared
; infer: (<= x0 12)
(qualif AtMost ((v int) (limit# int)) ((<= v limit)))
(var $k (int))
(constraint (and
  ($k 0)
  (forall ((i int) ($k i)) (and (forall ((_$ int) ((< i 12))) ($k (+ i 1))) (tag ((!= i 13)) "0")))))
