/*@ val either : forall (p : int => bool). bool => int[v | p v] => int[v | p v] => int[v | p v] */
let either = (first, a, b) => { if (first) { a } else { b } };

/*@ val even : bool => int[v | v mod 2 = 0] */
let even = (c) => { either(c, 2, 8) };

/*@ val odd : bool => int[v | v mod 2 = 0] */
let odd = (c) => { either(c, 2, 7) };  // error: refinement

/*@ val invents : forall (p : int => bool). int[v | p v] => int[v | p v] */
let invents = (a) => { a + 1 };  // error: refinement `p v`
