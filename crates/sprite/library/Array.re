// Arrays, which never change: `set` gives a new one. The type needs no `open`, and `a[i]` is `Array.get(a, i)`.

/*@ measure length : array('a) => int */
/*@ measure cells : array('a) => Map_t(int, 'a) */
type array('a) [v | 0 <= length(v)] =
  | Empty => [v | length(v) == 0]
  | Push(front:array('a), last:'a)
    => [v | length(v) == length(front) + 1 && cells(v) == Map_store(cells(front), length(front), last)];

type t('a) = array('a);

/*@ val length : a:array('a) => int[v | v == length(a)] */
let rec length = (a) => switch (a) { | Empty => 0 | Push(front, _) => 1 + length(front) };

/*@ inline get(a, i) = Map_select(cells(a), i) */
/*@ val get : a:array('a) => i:int[v | 0 <= v && v < length(a)] => 'a[v | v == get(a, i)] */
let get = (a, i) => {
  /*@ val among : b:array('a) => int[v | v == length(b) && i < v] => 'a[v | v == get(b, i)] */
  let rec among = (b, n) => switch (b) { | Push(front, last) => if (i == n - 1) { last } else { among(front, n - 1) } };
  among(a, length(a))
};

/*@ val set : a:array('a) => i:int[v | 0 <= v && v < length(a)] => x:'a
      => array('a)[v | length(v) == length(a) && cells(v) == Map_store(cells(a), i, x)] */
let set = (a, i, x) => {
  /*@ val among : b:array('a) => int[v | v == length(b) && i < v]
        => array('a)[v | length(v) == length(b) && cells(v) == Map_store(cells(b), i, x)] */
  let rec among = (b, n) => switch (b) {
    | Push(front, last) => if (i == n - 1) { Push(front, x) } else { Push(among(front, n - 1), last) }
  };
  among(a, length(a))
};

/*@ val swap : a:array('a) => i:int[v | 0 <= v && v < length(a)] => j:int[v | 0 <= v && v < length(a)]
      => array('a)[v | length(v) == length(a)
      && cells(v) == Map_store(Map_store(cells(a), i, get(a, j)), j, get(a, i))] */
let swap = (a, i, j) => set(set(a, i, get(a, j)), j, get(a, i));

/*@ val push : a:array('a) => x:'a
      => array('a)[v | length(v) == length(a) + 1 && cells(v) == Map_store(cells(a), length(a), x)] */
let push = (a, x) => Push(a, x);

/*@ val pop : a:array('a)[v | 0 < length(v)]
      => array('a)[v | length(v) == length(a) - 1 && cells(a) == Map_store(cells(v), length(v), get(a, length(v)))] */
let pop = (a) => switch (a) { | Push(front, _) => front };

/*@ val init : n:int[v | 0 <= v] => (int[v | 0 <= v && v < n] => 'a) => array('a)[v | length(v) == n] / n */
let rec init = (n, f) => if (n == 0) { Empty } else { Push(init(n - 1, f), f(n - 1)) };

/*@ val make : n:int[v | 0 <= v] => 'a => array('a)[v | length(v) == n] */
let make = (n, x) => init(n, (_) => x);

/*@ val map : ('a => 'b) => a:array('a) => array('b)[v | length(v) == length(a)] */
let rec map = (f, a) => switch (a) { | Empty => Empty | Push(front, last) => Push(map(f, front), f(last)) };

/*@ val fold_left : ('b => 'a => 'b) => 'b => array('a) => 'b */
let rec fold_left = (f, start, a) =>
  switch (a) { | Empty => start | Push(front, last) => f(fold_left(f, start, front), last) };

/*@ val of_list : xs:list('a) => array('a)[v | length(v) == len(xs)] */
let of_list = (xs) => {
  /*@ val after : a:array('a) => ys:list('a) => array('a)[v | length(v) == length(a) + len(ys)] */
  let rec after = (a, ys) => switch (ys) { | [] => a | [y, ...rest] => after(Push(a, y), rest) };
  after(Empty, xs)
};

/*@ val to_list : a:array('a) => list('a)[v | len(v) == length(a)] */
let to_list = (a) => {
  /*@ val before : b:array('a) => ys:list('a) => list('a)[v | len(v) == length(b) + len(ys)] */
  let rec before = (b, ys) => switch (b) { | Empty => ys | Push(front, last) => before(front, [last, ...ys]) };
  before(a, [])
};
