// Map fusion, a law of folds, and the monad laws for the library's lists.
// options: --total --certify --solver embedded

open List;

/*@ reflect compose : ('b => 'c) => ('a => 'b) => 'a => 'c */
let compose = (f, g, x) => f(g(x));

/*@ val mapFusion : f:('b => 'c) => g:('a => 'b) => xs:list('a)
      => unit[_ | map(f, map(g, xs)) == map(compose(f, g), xs)] */
let rec mapFusion = (f, g, xs) => switch (xs) { | [] => () | [_, ...rest] => mapFusion(f, g, rest) };

/*@ val foldOfMap : f:('b => 'c => 'c) => g:('a => 'b) => xs:list('a) => start:'c
      => unit[_ | fold_right(f, map(g, xs), start) == fold_right(fun (x, rest) => f(g(x), rest), xs, start)] */
let rec foldOfMap = (f, g, xs, start) => switch (xs) { | [] => () | [_, ...rest] => foldOfMap(f, g, rest, start) };

/*@ reflect return : 'a => list('a) */
let return = (x) => [x];

/*@ reflect bind : list('a) => ('a => list('b)) => list('b) */
let rec bind = (xs, f) => switch (xs) { | [] => [] | [x, ...rest] => f(x) @ bind(rest, f) };

/*@ val appendNothing : xs:list('a) => unit[_ | xs @ [] == xs] */
let rec appendNothing = (xs) => switch (xs) { | [] => () | [_, ...rest] => appendNothing(rest) };

/*@ val appendAssociates : xs:list('a) => ys:list('a) => zs:list('a) => unit[_ | (xs @ ys) @ zs == xs @ (ys @ zs)] */
let rec appendAssociates = (xs, ys, zs) => switch (xs) { | [] => () | [_, ...rest] => appendAssociates(rest, ys, zs) };

/*@ val bindDistributes : xs:list('a) => ys:list('a) => f:('a => list('b))
      => unit[_ | bind(xs @ ys, f) == bind(xs, f) @ bind(ys, f)] */
let rec bindDistributes = (xs, ys, f) =>
  switch (xs) {
  | [] => ()
  | [x, ...rest] =>
    bindDistributes(rest, ys, f);
    appendAssociates(f(x), bind(rest, f), bind(ys, f))
  };

/*@ val leftIdentity : x:'a => f:('a => list('b)) => unit[_ | bind(return(x), f) == f(x)] */
let leftIdentity = (x, f) => appendNothing(f(x));

/*@ val rightIdentity : xs:list('a) => unit[_ | bind(xs, return) == xs] */
let rec rightIdentity = (xs) => switch (xs) { | [] => () | [_, ...rest] => rightIdentity(rest) };

/*@ val associativity : xs:list('a) => f:('a => list('b)) => g:('b => list('c))
      => unit[_ | bind(bind(xs, f), g) == bind(xs, fun x => bind(f(x), g))] */
let rec associativity = (xs, f, g) =>
  switch (xs) {
  | [] => ()
  | [x, ...rest] =>
    bindDistributes(f(x), bind(rest, f), g);
    associativity(rest, f, g)
  };
