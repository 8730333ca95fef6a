// A program's own names hide the library's, and its own `list` is what brackets build.
type list('a) = | Nil | Cons('a, list('a));
type option = | None | Some(int, int);
type string = int;

let (open, and, when, external, as) = (1, 2, 3, 4, 5);
let fun = (max) => max + open;
let rec total = (xs) => switch (xs) { | Nil => 0 | [x, ...rest] => x + total(rest) };
(total([fun(1), and, when]), Some(external, as), [1])  // run: (7, Some(4, 5), Cons(1, Nil))
