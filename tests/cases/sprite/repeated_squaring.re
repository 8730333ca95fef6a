// The last constant would have a trillion bits. It is not worked out, and the rest of the file is still checked.
/*@ val tower : int => int[v | v != 1] */
let tower = (n) => {
  let x = 7;
  let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x;
  let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x;
  let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x;
  let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x;
  let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x;
  let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x; let x = x * x;
  x  // error: undecided
};
// options: --solver embedded
