type tree = | Tree(int, forest) and forest = | Bare | Grove(tree, forest);

/*@ reflect nodes : tree => int[v | 0 < v] */
/*@ reflect all : forest => int[v | 0 <= v] */
let rec nodes = (t) => switch (t) { | Tree(_, f) => 1 + all(f) }
and all = (f) => switch (f) { | Bare => 0 | Grove(t, rest) => nodes(t) + all(rest) };
assert(nodes(Tree(0, Grove(Tree(0, Bare), Bare))) == 2);

/*@ val even : n:int[v | 0 <= v] => bool[v | v <=> n % 2 == 0] / n */
let rec even = (n) => n == 0 || odd(n - 1)
/*@ val odd : n:int[v | 0 <= v] => bool[v | v <=> n % 2 == 1] / n */
and odd = (n) => n != 0 && even(n - 1);

/*@ val ping : n:int[v | 0 <= v] => int / n */
let rec ping = (n) => pong(n)  // error: termination
and /*@ val pong : n:int[v | 0 <= v] => int / n */ pong = (n) => if (n == 0) { 0 } else { ping(n - 1) };

// A metric is not kept by way of a function that has none.
/*@ val out : n:int[v | 0 <= v] => int / n */
let rec out = (n) => back(n)  // error: termination may not end
and back = (n) => out(n);

// A function that only its partner calls still gets the arguments of that call.
let rec outer = (n) => inner(n)
and inner = (n) => 10 / n;  // error: refinement divisor

// Each has a smaller part, but of another parameter.
/*@ reflect left : forest => forest => int / 0 */
/*@ reflect right : forest => forest => int / 0 */
let rec left = (a, b) => switch (a) { | Bare => 0 | Grove(t, rest) => 1 + right(rest, Grove(t, b)) }  // error: termination
and right = (a, b) => switch (b) { | Bare => 0 | Grove(t, rest) => 1 + left(Grove(t, a), rest) };  // error: termination
