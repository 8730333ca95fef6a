// Lists. The type, its constructors and its measures need no `open`.

/*@ measure len : list('a) => int */
/*@ measure elems : list('a) => Set_Set('a) */
/*@ measure bag : list('a) => Bag_t('a) */

// `related` holds of each element and each later one.
type list('a)(related : 'a => 'a => bool) [v | 0 <= len(v)] =
  | Nil => [v | len(v) == 0 && elems(v) == Set_empty(0) && bag(v) == Bag_empty(0)]
  | Cons(head:'a, tail:list('a[v | related(head, v)])((a, b) => related(a, b)))
    => [v | len(v) == 1 + len(tail) && elems(v) == Set_add(elems(tail), head) && bag(v) == Bag_add(bag(tail), head)];

type t('a) = list('a);
type sorted('a) = list('a)((a, b) => a <= b);

/*@ inline length(xs) = len(xs) */
/*@ val length : xs:list('a) => int[v | v == len(xs)] */
let rec length = (xs) => switch (xs) { | [] => 0 | [_, ...rest] => 1 + length(rest) };

/*@ inline is_empty(xs) = len(xs) == 0 */
/*@ val is_empty : xs:list('a) => bool[v | v <=> len(xs) == 0] */
let is_empty = (xs) => switch (xs) { | [] => true | _ => false };

/*@ inline mem(x, xs) = Set_mem(x, elems(xs)) */
/*@ val mem : x:'a => xs:list('a) => bool[v | v <=> Set_mem(x, elems(xs))] */
let rec mem = (x, xs) => switch (xs) { | [] => false | [y, ...rest] => x == y || mem(x, rest) };

/*@ reflect hd : xs:list('a)[v | 0 < len(v)] => 'a */
let hd = (xs) => switch (xs) { | [x, ..._] => x };

/*@ reflect tl : xs:list('a)[v | 0 < len(v)] => list('a)[v | len(v) == len(xs) - 1] */
let tl = (xs) => switch (xs) { | [_, ...rest] => rest };

/*@ reflect nth : xs:list('a) => int[v | 0 <= v && v < len(xs)] => 'a */
let rec nth = (xs, i) => switch (xs) { | [x, ...rest] => if (i == 0) { x } else { nth(rest, i - 1) } };

/*@ reflect append : xs:list('a) => ys:list('a) => list('a)[v | len(v) == len(xs) + len(ys)
      && elems(v) == Set_cup(elems(xs), elems(ys)) && bag(v) == Bag_sum(bag(xs), bag(ys))] */
let rec append = (xs, ys) => switch (xs) { | [] => ys | [x, ...rest] => [x, ...append(rest, ys)] };

/*@ reflect rev_append : xs:list('a) => ys:list('a) => list('a)[v | len(v) == len(xs) + len(ys)
      && elems(v) == Set_cup(elems(xs), elems(ys)) && bag(v) == Bag_sum(bag(xs), bag(ys))] */
let rec rev_append = (xs, ys) => switch (xs) { | [] => ys | [x, ...rest] => rev_append(rest, [x, ...ys]) };

/*@ reflect rev : xs:list('a) => list('a)[v | len(v) == len(xs) && elems(v) == elems(xs) && bag(v) == bag(xs)] */
let rev = (xs) => rev_append(xs, []);

/*@ reflect concat : list(list('a)) => list('a) */
let rec concat = (all) => switch (all) { | [] => [] | [xs, ...rest] => append(xs, concat(rest)) };

/*@ reflect take : n:int[v | 0 <= v] => xs:list('a) => list('a)[v | len(v) == (if n < len(xs) then n else len(xs))] */
let rec take = (n, xs) => switch (xs) { | [x, ...rest] when 0 < n => [x, ...take(n - 1, rest)] | _ => [] };

/*@ reflect drop : n:int[v | 0 <= v] => xs:list('a)
      => list('a)[v | len(v) == (if n < len(xs) then len(xs) - n else 0)] */
let rec drop = (n, xs) => switch (xs) { | [_, ...rest] when 0 < n => drop(n - 1, rest) | _ => xs };

/*@ val init : n:int[v | 0 <= v] => (int[v | 0 <= v && v < n] => 'a) => list('a)[v | len(v) == n] */
let init = (n, f) => {
  /*@ val from : i:int[v | 0 <= v && v <= n] => list('a)[v | len(v) == n - i] / n - i */
  let rec from = (i) => if (i == n) { [] } else { [f(i), ...from(i + 1)] };
  from(0)
};

/*@ reflect map : ('a => 'b) => xs:list('a) => list('b)[v | len(v) == len(xs)] */
let rec map = (f, xs) => switch (xs) { | [] => [] | [x, ...rest] => [f(x), ...map(f, rest)] };

/*@ reflect concat_map : ('a => list('b)) => list('a) => list('b) */
let rec concat_map = (f, xs) => switch (xs) { | [] => [] | [x, ...rest] => append(f(x), concat_map(f, rest)) };

/*@ reflect filter : f:('a => bool) => xs:list('a)
      => list('a[v | f(v)])[v | len(v) <= len(xs) && Set_sub(elems(v), elems(xs))] */
let rec filter = (f, xs) => switch (xs) {
  | [] => []
  | [x, ...rest] => if (f(x)) { [x, ...filter(f, rest)] } else { filter(f, rest) }
};

/*@ val partition : f:('a => bool) => xs:list('a) => (list('a[v | f(v)]), list('a[v | !f(v)]))[p | let (yes, no) = p;
      len(yes) + len(no) == len(xs)] */
let rec partition = (f, xs) => switch (xs) {
  | [] => ([], [])
  | [x, ...rest] =>
    let (yes, no) = partition(f, rest);
    if (f(x)) { ([x, ...yes], no) } else { (yes, [x, ...no]) }
};

/*@ val find_opt : f:('a => bool) => list('a) => option('a[v | f(v)]) */
let rec find_opt = (f, xs) =>
  switch (xs) { | [] => None | [x, ...rest] => if (f(x)) { Some(x) } else { find_opt(f, rest) } };

/*@ reflect for_all : ('a => bool) => list('a) => bool */
let rec for_all = (f, xs) => switch (xs) { | [] => true | [x, ...rest] => f(x) && for_all(f, rest) };

/*@ reflect exists : ('a => bool) => list('a) => bool */
let rec exists = (f, xs) => switch (xs) { | [] => false | [x, ...rest] => f(x) || exists(f, rest) };

/*@ reflect fold_left : ('b => 'a => 'b) => 'b => list('a) => 'b */
let rec fold_left = (f, start, xs) => switch (xs) { | [] => start | [x, ...rest] => fold_left(f, f(start, x), rest) };

/*@ reflect fold_right : ('a => 'b => 'b) => list('a) => 'b => 'b */
let rec fold_right = (f, xs, start) => switch (xs) { | [] => start | [x, ...rest] => f(x, fold_right(f, rest, start)) };

// The step is also given the rest of the list, so that `p` can relate each list to its fold.
/*@ val foldr : forall (p : list('a) => 'b => bool).
      (rest:list('a) => x:'a => 'b[v | p(rest, v)] => 'b[v | p([x, ...rest], v)])
      => 'b[v | p([], v)] => xs:list('a) => 'b[v | p(xs, v)] */
let rec foldr = (step, start, xs) =>
  switch (xs) { | [] => start | [x, ...rest] => step(rest, x, foldr(step, start, rest)) };

/*@ reflect combine : xs:list('a) => list('b)[v | len(v) == len(xs)] => list(('a, 'b))[v | len(v) == len(xs)] */
let rec combine = (xs, ys) => switch (xs, ys) {
  | ([], []) => []
  | ([x, ...left], [y, ...right]) => [(x, y), ...combine(left, right)]
};

/*@ reflect split : all:list(('a, 'b)) => (list('a)[v | len(v) == len(all)], list('b)[v | len(v) == len(all)]) */
let rec split = (all) => switch (all) {
  | [] => ([], [])
  | [(x, y), ...rest] => let (xs, ys) = split(rest); ([x, ...xs], [y, ...ys])
};

/*@ reflect assoc_opt : 'a => list(('a, 'b)) => option('b) */
let rec assoc_opt = (key, all) => switch (all) {
  | [] => None
  | [(own, value), ...rest] => if (own == key) { Some(value) } else { assoc_opt(key, rest) }
};

/*@ val merge : xs:sorted('a) => ys:sorted('a) => sorted('a)[v | len(v) == len(xs) + len(ys)
      && elems(v) == Set_cup(elems(xs), elems(ys)) && bag(v) == Bag_sum(bag(xs), bag(ys))] */
let rec merge = (xs, ys) => switch (xs, ys) {
  | ([], _) => ys
  | (_, []) => xs
  | ([x, ...left], [y, ...right]) => if (x <= y) { [x, ...merge(left, ys)] } else { [y, ...merge(xs, right)] }
};

/*@ val sort : xs:list('a) => sorted('a)[v | len(v) == len(xs) && elems(v) == elems(xs) && bag(v) == bag(xs)] */
let rec sort = (xs) => switch (xs) { | [] => [] | [x, ...rest] => merge([x], sort(rest)) };
