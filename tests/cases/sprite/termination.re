/*@ val gcd : a:int[v | 0 <= v] => b:int[v | 0 <= v] => int / b */
let rec gcd = (a, b) => { if (b == 0) { a } else { gcd(b, a % b) } };

/*@ val grid : row:int[v | 0 <= v] => column:int[v | 0 <= v] => int / row, column */
let rec grid = (row, column) => {
  if (0 < column) { grid(row, column - 1) } else if (0 < row) { grid(row - 1, 100) } else { 0 }
};

/*@ val belowZero : n:int => int / n */
let rec belowZero = (n) => { if (n == 0) { 0 } else { belowZero(n - 1) } };  // error: termination the metric `n`

/*@ val apply : (int => int) => int => int */
let apply = (f, x) => { f(x) };

/*@ val escapes : n:int => int / n */
let rec escapes = (n) => { apply(escapes, n) };  // error: termination

// Without a metric, nothing is claimed.
/*@ val spin : int => int */
let rec spin = (n) => { spin(n) };
