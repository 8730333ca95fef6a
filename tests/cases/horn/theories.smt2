; One true and one false head for each theory, all on the embedded solver.
; options: --solver embedded
(datatype (Pair 2) ((pair ((left @(0)) (right @(1))))))
(datatype (Tree 1) ((leaf ()) (fork ((both (Pair (Tree @(0)) (Tree @(0)))) (label @(0))))))
(define_fun twice ((n int)) int ((let ((m n)) (+ m m))))
(define_fun four_times ((n int)) int ((twice (twice n))))
(constraint (forall ((x int) (true)) (forall ((y int) ((< x y))) (and
  ((= (mod (four_times x) 4) 0))
  ((= (mod (twice x) 4) 0)) ; error: refinement
  ((= (/ (- 7) 2) (- 4)))
  ((< x 340282366920938463463374607431768211455)) ; error: refinement
  (forall ((r real) ((< 0.5 r))) (and ((< 1 (* 2 r))) ((<= 1 r)))) ; error: refinement
  (forall ((t (Tree bool)) ((is$fork t))) (and
    ((!= t (left (both t))))
    ((label t)))) ; error: refinement
  (forall ((s (Set_Set int)) ((= s (Set_cup (Set_sng x) (Set_empty 0))))) (and
    ((not (Set_mem y s)))
    ((Set_sub (Set_dif s (Set_sng x)) (Set_com s)))
    ((Set_emp s)))) ; error: refinement
  (forall ((m (Map_t int int)) ((= m (Map_store (Map_default 7) x 1)))) (and
    ((= (Map_select m y) 7))
    ((= (Map_select m 0) 7)))) ; error: refinement
  (forall ((b (Bag_t int)) ((= b (Bag_union (Bag_sng x 2) (Bag_sng y 3))))) (and
    ((= (Bag_count b y) 3))
    ((Bag_sub b (Bag_sng x 5))))) ; error: refinement
  (forall ((w (BitVec Size8)) ((= w (int_to_bv8 x)))) (and
    ((= (bv8_to_int w) (mod x 256)))
    ((= (bvsdiv (lit "#xf9" (BitVec Size8)) (lit "#x02" (BitVec Size8))) (lit "#xfd" (BitVec Size8))))
    ((= (bvsmod (lit "#xf9" (BitVec Size8)) (lit "#x02" (BitVec Size8))) (lit "#x01" (BitVec Size8))))
    ((bvult (app (_ zero_extend 8) w) (lit "#x0100" (BitVec Size16))))
    ((bvule w (bvadd w (lit "#x01" (BitVec Size8))))))) ; error: refinement
  (forall ((z int) ((< 0 z))) (and ((< (* x z) (* y z))) ((<= 0 (* x x))) ((<= z (* x z))))) ; error: refinement
  (forall ((s Str) ((= s "two words"))) (and ((= (strLen s) 9)) ((!= s "other")) ((= s "two")))) ; error: refinement
  (forall ((p (func 0 (int) bool)) ((p x))) (and ((p (+ x 0))) ((p y)))))))) ; error: refinement
