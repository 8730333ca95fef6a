// The result type of a reflected function holds only of calls that a program could make, and that would return.
type fraction = {top: int, bottom: int[v | 0 < v]};
type box = | Box(run:int => int[v | false]);

/*@ reflect bottom : fraction => int[v | 0 < v] */
let bottom = (f) => f.bottom;
/*@ val known : f:fraction => unit[_ | 0 < bottom(f)] */
let known = (f) => ();
/*@ val illFormed : unit => unit[_ | bottom({top: 1, bottom: 0}) == 7] */
let illFormed = () => ();  // error: refinement

/*@ reflect first : xs:list(int[v | 0 < v]) => int[v | 0 < v] */
let first = (xs) => switch (xs) { | [] => 1 | [x, ..._] => x };
/*@ val wrongElements : xs:list(int) => unit[_ | 0 < first(xs)] */
let wrongElements = (xs) => ();  // error: refinement

/*@ reflect never : int => int[v | false] */
let never = (n) => diverge(0);
/*@ val diverging : unit => unit[_ | never(0) == never(0) + 1] */
let diverging = () => ();  // error: refinement

/*@ val spin : int => int[v | false] */
let rec spin = (n) => spin(n);
/*@ reflect call : ('a => 'b) => 'a => 'b */
let call = (f, x) => f(x);
/*@ reflect through : int => int[v | false] */
let through = (n) => call(spin, n);
/*@ val looping : unit => unit[_ | through(0) == through(0) + 1] */
let looping = () => ();  // error: refinement

/*@ reflect unbox : box => int[v | false] */
let unbox = (b) => b.run(0);
/*@ val boxed : b:box => unit[_ | unbox(b) == unbox(b) + 1] */
let boxed = (b) => ();  // error: refinement

// A function cannot lean on its own result type.
type lie(n) = int[v | v == liar(n) && v == 1];
/*@ reflect liar : n:int => lie(n) */
let liar = (n) => 0;  // error: refinement v == 1
