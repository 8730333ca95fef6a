; options: --solver embedded
(set-logic HORN)
(declare-fun Quotient ((_ BitVec 3000)) Bool)
(assert (forall ((a (_ BitVec 3000)) (b (_ BitVec 3000))) (=> (bvult b a) (Quotient (bvurem a b)))))
(assert (forall ((q (_ BitVec 3000))) (=> (and (Quotient q) (= (bvmul q q) q)) false)))  ; error: limit gates
; verdict: malformed
