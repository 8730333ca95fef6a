// Outside its domain this function does not end, and its equation would read `f(n) == 1 + f(n)`.

// With no metric written, its parameter is one.
/*@ reflect fall : int => int */
let rec fall = (n) => 1 + fall(n - 1);  // error: termination the metric `n`

/*@ reflect f : n:int[v | 0 <= v] => int / n */
let rec f = (n) => { if (0 <= n) { 0 } else { 1 + f(n) } };

/*@ val inside : int[_ | f(3) == 0] */
let inside = 0;

/*@ val absurd : int[_ | f(-1) != f(-1) + 0 || f(-1) == 1 + f(-1)] */
let absurd = 0;  // error: refinement
