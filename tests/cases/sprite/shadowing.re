// A fact about an outer variable is not one about an inner variable of the same name.

/*@ val inner : int[v | 0 < v] => int[v | 0 < v] */
let inner = (x) => { let x = x - 1; x };  // error: refinement `0 < v`

/*@ val noContradiction : int => int */
let noContradiction = (x) => { let x = x + 1; assert(false) };  // error: refinement this assertion may fail

/*@ val outerStays : x:int => int[v | v == x + 2] */
let outerStays = (x) => { let x = x + 1; let x = x + 1; x };

let limit = 10;
/*@ val small : int[v | v < limit] => int */
let small = (n) => { n };
let limit = 100;
small(9);
small(50)  // error: refinement `v < limit`
