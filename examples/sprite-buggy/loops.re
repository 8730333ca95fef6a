// Numeric loops that are each off by one.

/*@ val countUp : n:int[v | 0 <= v] => int[v | v == n] */
let countUp = (n) => {
  let rec loop = (i, left) => { if (left == 0) { i } else { loop(i + 1, left - 1) } };
  loop(1, n)  // error: refinement may not satisfy `v == n`
};

/*@ val double : n:int[v | 0 <= v] => int[v | v == 2 * n] */
let double = (n) => {
  let rec loop = (i, total) => { if (i <= n) { loop(i + 1, total + 2) } else { total } };
  loop(0, 0)  // error: refinement may not satisfy `v == 2 * n`
};

/*@ val remainder : a:int[v | 0 <= v] => b:int[v | 0 < v] => int[v | 0 <= v && v < b] */
let remainder = (a, b) => {
  let rec loop = (rest) => { if (rest <= b) { rest } else { loop(rest - b) } };
  loop(a)  // error: refinement may not satisfy `v < b`
};
