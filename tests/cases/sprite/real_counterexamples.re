/*@ measure sum : numbers('a) => int */
type numbers('a) = | Done => [v | sum(v) == 0] | More(n:int[v | 0 <= v], rest:numbers('a)) => [v | sum(v) == n + sum(rest)];

/*@ reflect steps : n:int => int / n */
let rec steps = (n) => { if (n <= 0) { 0 } else { 3 + steps(n - 1) } };

// True, by an induction that nobody wrote.
/*@ val triple : n:int[v | 0 <= v] => int[_ | steps(n) == 3 * n] */
let triple = (n) => { 0 };  // error: refinement cannot prove

// True, since no field is negative.
/*@ val natural : xs:numbers(int) => int[_ | 0 <= sum(xs)] */
let natural = (xs) => { 0 };  // error: refinement cannot prove

/*@ val small : n:int[v | v <= 4] => int[_ | steps(n) < 12] */
let small = (n) => { 0 };  // error: refinement n = 4

type suit = | Clubs | Hearts;
/*@ val ordered : a:suit => b:suit[v | v != a] => int[_ | a < b] */
let ordered = (a, b) => { 0 };  // error: refinement a = Hearts

/*@ val total : a:suit => b:suit[v | !(v < a) && !(a < v)] => int[_ | a == b] */
let total = (a, b) => { 0 };
