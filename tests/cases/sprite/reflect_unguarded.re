// Outside a call, the metric could not guard the recursion.
/*@ reflect call : (int => int) => int => int */
let call = (f, x) => f(x);

/*@ reflect inside : n:int[v | 0 <= v] => int / n */
let rec inside = (n) => if (n == 0) { 0 } else { 1 + call((m) => inside(m), n - 1) };  // error: unsupported outside any lambda
