// `spin(loop, 0) == 1 + spin(loop, 0)` must not follow, although `loop(0)` returns and is `spin(loop)`.
/*@ reflect spin : (int => int => int) => int => int */
let spin = (g, x) => { let h = g(x); 1 + h(x) };
/*@ reflect call : (int => int) => int => int */
let call = (f, x) => f(x);
let rec loop = (x) => spin(loop);

/*@ val look : g:(int => int => int) => unit[_ | g(0) == spin(g) => call(spin(g), 0) == 7] */
let look = (g) => ();  // error: refinement
