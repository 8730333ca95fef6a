; The query that Flux would send for
;     fn last_zero(v: &RVec<i32>) { let mut i = 0; while i < v.len() { v[i]; i += 1 } }
; No qualifier is needed: the invariant of the loop, $k0, is found.
(var $k0 (int int))

(constraint
  (forall ((len int) ((>= len 0)))
    (and
      ($k0 0 len)
      (forall ((i int) ($k0 i len))
        (and
          (forall ((_$ int) ((< i len)))
            (and (tag ((and (<= 0 i) (< i len))) "0") ($k0 (+ i 1) len)))
          (forall ((_$ int) ((>= i len)))
            (tag ((= i len)) "1")))))))
