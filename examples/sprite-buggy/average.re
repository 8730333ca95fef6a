// An average that forgets the empty list.

/*@ measure len : list('a) => int */
type list('a) [v | 0 <= len(v)] =
  | Nil => [v | len(v) == 0]
  | Cons(head:'a, tail:list('a)) => [v | len(v) == 1 + len(tail)];

/*@ val length : xs:list('a) => int[v | v == len(xs)] */
let rec length = (xs) => { switch (xs) { | Nil => 0 | Cons(_, rest) => 1 + length(rest) } };

/*@ val sum : list(int) => int */
let rec sum = (xs) => { switch (xs) { | Nil => 0 | Cons(x, rest) => x + sum(rest) } };

/*@ val head : list('a)[v | 0 < len(v)] => 'a */
let head = (xs) => { switch (xs) { | Cons(x, _) => x } };

/*@ val average : list(int) => int */
let average = (xs) => { sum(xs) / length(xs) };  // error: refinement this divisor may be zero

let marks = Cons(4, Cons(5, Cons(9, Nil)));
average(marks) - head(marks)
