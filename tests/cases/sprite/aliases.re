type nat = int[v | 0 <= v];
type below(n) = nat[v | v < n];
type vector('a, n:int) = list('a)[v | len(v) == n];
type matrix('a, rows, columns) = vector(vector('a, columns), rows);
type endo('a) = 'a => 'a;

/*@ val previous : n:nat[v | v != 0] => below(n) */
let previous = (n) => n - 1;

// Both refinements are demanded.
/*@ val negative : n:nat => below(n) */
let negative = (n) => n - 1;  // error: refinement 0 <= v
/*@ val same : n:nat => below(n) */
let same = (n) => n;  // error: refinement v < n

// The alias's own `v` does not capture this one.
/*@ val captured : v:int => below(v + 1) => int[w | 0 <= w && w <= v] */
let captured = (v, i) => i;

/*@ val square : matrix(nat, 2, 2) */
let square = [[1, 0], [0, 1]];
/*@ val ragged : matrix(nat, 2, 2) */
let ragged = [[1, 0], [0]];  // error: refinement len(v) == n

/*@ val twice : endo(nat) => endo(nat) */
let twice = (f, x) => f(f(x));
twice((x) => x - 1);  // error: refinement 0 <= v

/*@ val inferred : nat => nat[?] */
let inferred = (n) => n + 1;
10 / inferred(0);

/*@ inline between(low, x, high) = low <= x && x < high */
/*@ val wrap : n:int[v | 0 < v] => int => int[v | between(0, v, n)] */
let wrap = (n, x) => x % n;
/*@ val overshoot : n:int[v | 0 < v] => int => int[v | between(0, v, n)] */
let overshoot = (n, x) => x % n + 1;  // error: refinement fails when run with n = 1, x = 0

type ascending = list(int)[v | ascends(v)];
/*@ reflect ascends : list(int) => bool */
let rec ascends = (xs) => switch (xs) { | [a, ...[b, ..._] as rest] => a <= b && ascends(rest) | _ => true };
/*@ val steps : ascending */
let steps = [1, 2, 3];
/*@ val stumble : ascending */
let stumble = [1, 3, 2];  // error: refinement ascends(v)
