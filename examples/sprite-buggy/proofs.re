// A proof that assumes what it is to prove.

/*@ measure len : list('a) => int */
type list('a) [v | 0 <= len(v)] =
  | Nil => [v | len(v) == 0]
  | Cons(head:'a, tail:list('a)) => [v | len(v) == 1 + len(tail)];

/*@ reflect join : xs:list('a) => list('a) => list('a) / len(xs) */
let rec join = (xs, ys) => { switch (xs) { | Nil => ys | Cons(x, rest) => Cons(x, join(rest, ys)) } };

/*@ val nilIsNeutral : xs:list('a) => int[_ | join(xs, Nil) == xs] / len(xs) */
let rec nilIsNeutral = (xs) => {
  switch (xs) {
  | Nil => 0
  | Cons(_, rest) => nilIsNeutral(xs)  // error: termination the metric `len(xs)`
  }
};

/*@ reflect power : n:int[v | 0 <= v] => int / n */
let rec power = (n) => { if (n == 0) { 1 } else { 2 * power(n - 1) } };

/*@ val powerOutgrows : n:int[v | 0 <= v] => int[_ | n < power(n)] / n */
let rec powerOutgrows = (n) => { if (n == 0) { 0 } else { powerOutgrows(n - 1) } };
