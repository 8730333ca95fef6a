/*@ reflect twice : ('a => 'a) => 'a => 'a */
let twice = (f, x) => f(f(x));
/*@ reflect add : int => int => int */
let add = (a, b) => a + b;
/*@ reflect compose : ('b => 'c) => ('a => 'b) => 'a => 'c */
let compose = (f, g, x) => f(g(x));
/*@ reflect single : 'a => list('a) */
let single = (x) => [x];
/*@ reflect scale : int => list(int) => list(int) */
let scale = (k, xs) => List.map((x) => k + x, xs);

assert(twice(add(3), 1) == 7);
assert(twice((x) => 2 * x, 1) == 4);
assert(List.fold_right(add, [1, 2], 0) == 3);
assert(scale(1, [1, 2]) == [2, 3]);
assert(List.map(Some, [1]) == [Some(1)]);
// The type between the two functions shows neither in the operands nor in the result.
assert(compose(List.hd, (x) => [x], 5) == 5);

/*@ val same : f:(int => int) => x:int => int[v | v == f(x)] */
let same = (f, x) => f(x);
/*@ val other : f:(int => int) => g:(int => int) => x:int => int[v | v == f(x)] */
let other = (f, g, x) => g(x);  // error: refinement fails when run with f = (x) => x + 1, g = (_) => 0, x = 0

// Two closures of one lambda differ by what they capture.
/*@ val captures : a:int => b:int => unit[_ | scale(a, [0]) == scale(b, [0])] */
let captures = (a, b) => ();  // error: refinement fails when run

// A parameter hides the measure of its name.
/*@ val hidden : len:(list(int) => int) => xs:list(int) => int[v | v == len(xs)] */
let hidden = (other, xs) => List.length(xs);  // error: refinement

let isPositive = (x) => 0 < x;
/*@ val positives : list(int) => list(int[v | 0 < v]) */
let positives = (xs) => List.filter(isPositive, xs);
/*@ val notQuite : list(int) => list(int[v | 0 < v]) */
let notQuite = (xs) => List.filter((x) => 0 <= x, xs);  // error: refinement xs = [0]

/*@ val kept : xs:list(int) => list(int[v | 0 < v])[v | len(v) <= len(xs)] */
let kept = (xs) => List.foldr((_, x, rest) => if (0 < x) { [x, ...rest] } else { rest }, [], xs);

/*@ val equal : int => int */
let equal = (n) => if (add(n) == add(n)) { 1 } else { impossible(0) };
equal(1)  // run: 1
