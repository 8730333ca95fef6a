// What is inferred of a polymorphic function's measures holds at every instance.

/*@ measure len : list('a) => int */
type list('a) = | Nil => [v | len(v) == 0] | Cons(x:'a, xs:list('a)) => [v | len(v) == 1 + len(xs)];

let rec replicate = (n, x) => if (n <= 0) { Nil } else { Cons(x, replicate(n - 1, x)) };
let rec length = (xs) => switch (xs) { | Nil => 0 | Cons(_, rest) => 1 + length(rest) };

/*@ val flags : n:int[v | 0 <= v] => list(bool)[v | len(v) == n] */
let flags = (n) => replicate(n, true);

/*@ val rows : xs:list(list(int)) => int[v | v == len(xs)] */
let rows = (xs) => length(xs);

/*@ val oneMore : xs:list(bool) => int[v | v == len(xs)] */
let oneMore = (xs) => length(Cons(true, xs));  // error: refinement `v == len(xs)`
