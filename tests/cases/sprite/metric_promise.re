// A metric covers all the code that a call can run.
type list('a) = | Nil | Cons('a, list('a));
type reader('a) = | Reader(read:'a => int);
type loop = | Loop(inner:reader(loop));

let rec forever = (n) => { forever(n + 1) };
let through = (n) => { forever(n) };
let rec count = (xs) => { switch (xs) { | Nil => 0 | Cons(_, rest) => 1 + count(rest) } };
let call = (f, x) => { f(x) };

/*@ val indirect : int => int / 0 */
let indirect = (n) => { through(n) };  // error: termination may not end

/*@ val given : (int => int) => int / 0 */
let given = (f) => { f(0) };  // error: termination may not end
let giving = (n) => { call(given, forever) };

/*@ val stored : list(int => int) => int / 0 */
let stored = (fs) => { switch (fs) { | Nil => 0 | Cons(f, _) => f(1) } };  // error: termination may not end
let storing = (n) => { stored(Cons((x) => through(x), Nil)) };

/*@ val untied : loop => int / 0 */
let untied = (l) => { switch (l) { | Loop(r) => switch (r) { | Reader(read) => read(l) } } };  // error: termination may not end

/*@ val quits : int => int / 0 */
let quits = (n) => { if (n < 0) { diverge(0) } else { n } };  // error: termination `diverge` may be reached

// Structural recursion ends, a shared helper is judged by what it is given here, and dead code runs never.
/*@ val fine : n:int[v | 0 <= v] => int / 0 */
let fine = (n) => { if (n < 0) { diverge(0) } else { call(count, Cons(n, Nil)) } };
