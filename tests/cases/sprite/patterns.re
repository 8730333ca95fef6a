type shape = | Dot | Line(int) | Box(int, int) | Ring(int, int);

/*@ val width : shape => int[v | 0 <= v] */
let width = (s) => switch (s) { | Dot => 0 | Line(w) | Box(w, _) | Ring(_, w) when 0 <= w => w | _ => 1 };

// Each alternative binds its own part.
/*@ val wrongSide : shape => int[v | 0 < v] */
let wrongSide = (s) => switch (s) { | Box(1, w) | Box(w, 1) => w | _ => 1 };  // error: refinement fails when run with s = Box(

// A guard that fails does not try the other alternatives of its case.
/*@ val firstOnly : s:shape[v | v == Box(0, 5)] => int[v | v == 5] */
let firstOnly = (s) => switch (s) { | Box(w, _) | Box(_, w) when 0 < w => w | _ => 0 };  // error: refinement

/*@ val pairs : list(int) => int */
let rec pairs = (xs) => switch (xs) { | [] => 0 | [_, _, ...rest] => 1 + pairs(rest) };  // error: refinement may be `[_]`, which has no case

/*@ val evenPairs : xs:list(int)[v | len(v) % 2 == 0] => int[v | 2 * v == len(xs)] */
let rec evenPairs = (xs) => switch (xs) { | [] => 0 | [_, _, ...rest] => 1 + evenPairs(rest) };

/*@ val digit : int[v | 5 <= v && v <= 7] => int */
let digit = (n) => switch (n) { | 5 => 0 | 6 => 1 | -7 => 2 };  // error: refinement fails when run with n = 7

let both = (a, b) => switch (a, b) { | (true, _) => 1 | (_, true) => 2 };  // error: refinement may be `(false, false)`

/*@ val guarded : option(int) => int */
let guarded = (o) => switch (o) { | Some(n) when 0 < n => 10 / n | Some(n) when n < 0 => 10 / n | None => 0 };  // error: refinement o = Some(0)

/*@ val word : s:string => int[v | v == 1 <=> s == "one"] */
let word = fun | "one" => 1 | "two" | "deux" => 2 | _ => 0;

/*@ val vowel : c:char => bool[v | v => 'a' <= c && c <= 'u'] */
let vowel = (c) => switch (c) { | 'a' | 'e' | 'i' | 'o' | 'u' => true | _ => false };

let dead = (xs) =>
  switch (xs) {
  | [] | [_] => 0
  | [_, _, ..._] => 1
  | [1, 2] => 2  // warning: unreachable
  };

/*@ val whole : option(int) => option(int[v | 0 < v]) */
let whole = (o) => switch (o) { | Some(n) as it when 0 < n => it | _ => None };

/*@ val head : list(int) => int */
let head = (xs) => { let [x, ..._] = xs; x };  // error: refinement may be `[]`

/*@ val sum : p:(int, (int, int))[p | fst(p) == 0] => int[v | v == fst(snd(p)) + snd(snd(p))] */
let sum = ((0, (a, b))) => a + b;

let (quotient, remainder) = (17 / 5, 17 % 5);
assert(quotient == 3 && remainder == 2);

let misspelt = (o) => switch (o) { | Some(Dott) => 1 | None => 0 };  // warning: name is not a constructor
