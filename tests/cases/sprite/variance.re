type sink('a) = | Sink('a => int);
type source('a) = | Source(('a => int) => int);
type cell('a) = | Cell('a, sink('a));

/*@ val widen : sink(int[v | 0 < v]) => sink(int) */
let widen = (s) => { s };  // error: refinement `0 < v`

/*@ val narrow : sink(int) => sink(int[v | 0 < v]) */
let narrow = (s) => { s };

/*@ val twiceLeft : source(int[v | 0 < v]) => source(int) */
let twiceLeft = (s) => { s };

/*@ val up : cell(int[v | 0 < v]) => cell(int) */
let up = (c) => { c };  // error: refinement

/*@ val down : cell(int) => cell(int[v | 0 < v]) */
let down = (c) => { c };  // error: refinement

// A predicate parameter has a variance too.
type guard()(p : int => bool) = | Guard(int[v | p(v)] => int);

/*@ val loosen : guard()((n) => 0 < n) => guard()((n) => true) */
let loosen = (g) => { g };  // error: refinement `0 < n`
