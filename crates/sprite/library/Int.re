// Integers. `abs`, `min` and `max` need no `open`, and the last two take any type.

type t = int;
type nat = int[v | 0 <= v];
type pos = int[v | 0 < v];

/*@ inline abs(n) = if n < 0 then -n else n */
/*@ val abs : n:int => int[v | v == abs(n)] */
let abs = (n) => if (n < 0) { -n } else { n };

/*@ inline min(a, b) = if a <= b then a else b */
/*@ val min : a:'a => b:'a => 'a[v | v == min(a, b)] */
let min = (a, b) => if (a <= b) { a } else { b };

/*@ inline max(a, b) = if a <= b then b else a */
/*@ val max : a:'a => b:'a => 'a[v | v == max(a, b)] */
let max = (a, b) => if (a <= b) { b } else { a };
