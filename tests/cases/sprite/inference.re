/*@ qualif Natural(v:int): (0 <= v) */
type list('a) = | Nil | Cons('a, list('a));
type nat = int[v | 0 <= v];

let identity = (x) => { x };
let rec map = (f, xs) => { switch (xs) { | Nil => Nil | Cons(x, rest) => Cons(f(x), map(f, rest)) } };
let empty = Nil;

/*@ val magnitudes : list(int) => list(nat) */
let magnitudes = (xs) => { map(x => if (x < 0) { -x } else { identity(x) }, xs) };

/*@ val negated : list(nat) => list(nat) */
let negated = (xs) => { map(x => -x, xs) };  // error: refinement `0 <= v`

let flags = Cons(identity(true), empty);
let numbers = Cons(1, empty);

// A function that nobody calls is checked for all arguments.
let unused = (x) => { 10 / x };  // error: refinement divisor

// Its recursive calls return, too.
let rec alsoUnused = (n) => {
  if (n <= 0) { 0 } else { let below = alsoUnused(n - 1); 1 / below }  // error: refinement divisor
};
