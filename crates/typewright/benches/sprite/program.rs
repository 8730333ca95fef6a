//! A Sprite program of any length.

const PRELUDE: &str = "\
/*@ qualif AtLeastZero(v:int): (0 <= v) */
/*@ qualif AtMost(v:int, n:int): (v <= n) */
/*@ measure size : list('a) => int */

type list('a) =
  | Nil => [v | size(v) == 0]
  | Cons(first:'a, rest:list('a)) => [v | size(v) == 1 + size(rest)];

/*@ val unit0 : n:int[v | 0 <= v] => int[v | 0 <= v] */
let unit0 = (n) => { n };
";

/// Branches, a loop whose invariant is inferred, a measure and a polymorphic higher-order function. `#` stands for
/// the unit's number and `PREVIOUS` for the one before, which it calls.
const UNIT: &str = "
/*@ val clamp# : x:int => top:int[v | # <= v] => int[v | 0 <= v && v <= top] */
let clamp# = (x, top) => {
  let low = if (x < 0) { 0 } else { x };
  let high = if (top < low) { top } else { low };
  if (high < #) { high } else { high - 1 }
};

/*@ val sum# : i:int[?] => n:int[?] => total:int[?] => int[?] */
let rec sum# = (i, n, total) => {
  if (i < n) {
    sum#(i + 1, n, total + clamp#(i, n + #))
  } else {
    total
  }
};

/*@ val map# : ('a => 'b) => xs:list('a) => list('b)[v | size(v) == size(xs)] */
let rec map# = (f, xs) => {
  switch (xs) {
  | Nil => Nil
  | Cons(x, others) => Cons(f(x), map#(f, others))
  }
};

/*@ val unit# : n:int[v | 0 <= v] => int[v | 0 <= v] */
let unit# = (n) => {
  let items = map#(unitPREVIOUS, Cons(n, Cons(#, Nil)));
  switch (items) {
  | Nil => 0 - 1
  | Cons(x, others) => sum#(0, x, n)
  }
};
";

pub fn program(lines: usize) -> String {
    let units = (lines - PRELUDE.lines().count()).div_ceil(UNIT.lines().count());
    let unit = |number: usize| UNIT.replace('#', &number.to_string()).replace("PREVIOUS", &(number - 1).to_string());
    PRELUDE.to_owned() + &(1..=units).map(unit).collect::<String>()
}
