// A lambda of several parameters makes a function at each but the last, and each has to be all that its type says.
/*@ val witnessed : k:int => (bool => int => 'r[w | k != 0]) => int[v | v != 0] */
let witnessed = (k, make) => { let made = make(true, 1); k };

/*@ val second : int => int */
let second = (k) => { witnessed(k, (a, b, c) => c + 1) };  // error: refinement `k != 0`

/*@ val guarded : int => int */
let guarded = (k) => { if (k == 0) { 1 } else { witnessed(k, (a, b, c, d) => c + d) } };
