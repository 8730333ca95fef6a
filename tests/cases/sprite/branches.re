// A condition holds in its branch, and not after it.

/*@ val leak : int => int */
let leak = (x) => {
  let y = if (0 < x) { 100 / x } else { 0 };
  y / x  // error: refinement this divisor may be zero
};

/*@ val join : x:int => int[v | 0 <= v && x <= v] */
let join = (x) => {
  let y = if (0 < x) { let z = x; z } else if (x == 0) { 0 } else { let z = -x; z };
  y
};

/*@ val divergence : int => int */
let divergence = (x) => {
  let y = if (x == 0) { diverge(0) } else { x };
  assert(x != 0);
  assert(0 < y)  // error: refinement
};

// The right operand is evaluated only if the left one does not decide.
/*@ val guarded : int => bool */
let guarded = (x) => { x != 0 && 10 / x < 3 || !(x == 0 || 10 % x == 0) };

/*@ val unguarded : int => bool */
let unguarded = (x) => { x != 0 || 10 / x < 3 };  // error: refinement divisor
