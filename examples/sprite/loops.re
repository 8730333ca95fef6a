// Numeric loops. No qualifier is declared: every invariant is found.

// Needs `i + left == n`.
/*@ val countUp : n:int[v | 0 <= v] => int[v | v == n] */
let countUp = (n) => {
  let rec loop = (i, left) => { if (left == 0) { i } else { loop(i + 1, left - 1) } };
  loop(0, n)
};

// Needs `total == 2 * i` and `i <= n`.
/*@ val double : n:int[v | 0 <= v] => int[v | v == 2 * n] */
let double = (n) => {
  let rec loop = (i, total) => { if (i < n) { loop(i + 1, total + 2) } else { total } };
  loop(0, 0)
};

// Needs `0 <= rest`.
/*@ val remainder : a:int[v | 0 <= v] => b:int[v | 0 < v] => int[v | 0 <= v && v < b] */
let remainder = (a, b) => {
  let rec loop = (rest) => { if (rest < b) { rest } else { loop(rest - b) } };
  loop(a)
};

countUp(5) + double(10) + remainder(17, 5)
