// Substitution does not capture: arguments are named like a later parameter, and like the value variable.

/*@ val minus : x:int => y:int => int[v | v == x - y] */
let minus = (x, y) => { x - y };

/*@ val swapped : x:int => y:int => int[v | v == y - x] */
let swapped = (x, y) => { minus(y, x) };

/*@ val notZero : x:int => y:int => int[v | v == 0] */
let notZero = (x, y) => { minus(y, x) };  // error: refinement `v == 0`

/*@ val next : x:int => int[v | v == x + 1] */
let next = (x) => { x + 1 };

/*@ val throughValue : v:int => int[r | r == v + 1] */
let throughValue = (v) => { next(v) };

/*@ val absurd : v:int => int[r | false] */
let absurd = (v) => { next(v) };  // error: refinement `false`

// The function's names need not be the signature's.
/*@ val crossed : x:int => y:int => int[v | v == x] */
let crossed = (y, x) => { x };  // error: refinement `v == x`
