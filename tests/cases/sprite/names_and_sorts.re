type pair('a) = | Pair('a, 'a);

let a = missing + 1;  // error: name `missing` is not defined
let b = 1 + true;  // error: type expected `int`, found `bool`
let c = (f) => { f(f) };  // error: type
let d = switch (Pair(1, 2)) { | Pair(x) => x };  // error: type `Pair` has 2 fields, not 1

/*@ val e : int[v | v + 1] */  // error: type expected `bool`, found `int`
let e = 0;

/*@ val f : x:int[v | v < y] => y:int => int */  // error: name `y` is not defined
let f = (x, y) => { 0 };

/*@ val g : 'a => 'b */
let g = (x) => { x };  // error: type expected `'b`, found `'a`

/*@ val h : pair => tree */  // error: type takes 1 type argument  // error: name the type `tree`
let h = (x) => { x };

/*@ val i : int */  // error: name this signature is for `i`
let j = 0;

let k = (x) => {
  /*@ val any : 'a => 'a */
  let any = (y) => { x };  // error: type
  0
};

/*@ val l : forall (p : int => bool). int[v | p v] => int[?] */  // error: type can have no holes
let l = (x) => { x };
