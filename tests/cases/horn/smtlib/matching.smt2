(set-logic HORN)
(declare-datatype Tree (par (T) ((leaf) (bud (seed T)) (fork (left (Tree T)) (right (Tree T))))))
(define-fun weight ((t (Tree Int))) Int (match t (((bud left) left) (leaf 0) (other 2) (leaf 9))))
(assert (= (weight (bud 7)) 7))
(assert (forall ((t (Tree Int))) (=> (not ((_ is bud) t)) (<= (weight t) 2))))
(assert (forall ((t (Tree Int))) (<= (weight t) 2)))   ; error: refinement
