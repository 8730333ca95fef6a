// Each faulty declaration is reported.
let a = 1 +;  // error: syntax expected an expression, found `;`
let b = (x) => {
  let y = x # 2;  // error: syntax `#` has no meaning
  y
};
/*@ val c : int[0 < v] */  // error: syntax a name for the value
let c = 1;
let d = if (true) { 1 };  // error: syntax expected `else`
let e = 2; /* never closed  // error: syntax this comment is never closed
