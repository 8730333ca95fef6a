// Strings of characters. The type needs no `open`, and `a ++ b` is `String.concat(a, b)`.

/*@ measure length : string => int */
type string [v | 0 <= length(v)] =
  | End => [v | length(v) == 0]
  | More(first:char, rest:string) => [v | length(v) == 1 + length(rest)];

type t = string;

/*@ val length : s:string => int[v | v == length(s)] */
let rec length = (s) => switch (s) { | End => 0 | More(_, rest) => 1 + length(rest) };

/*@ reflect concat : a:string => b:string => string[v | length(v) == length(a) + length(b)] */
let rec concat = (a, b) => switch (a) { | End => b | More(first, rest) => More(first, concat(rest, b)) };

/*@ reflect get : s:string => int[v | 0 <= v && v < length(s)] => char */
let rec get = (s, i) => switch (s) { | More(first, rest) => if (i == 0) { first } else { get(rest, i - 1) } };

/*@ reflect sub : s:string => start:int[v | 0 <= v] => count:int[v | 0 <= v && start + v <= length(s)]
      => string[v | length(v) == count] */
let rec sub = (s, start, count) => switch (s) {
  | More(_, rest) when 0 < start => sub(rest, start - 1, count)
  | More(first, rest) when 0 < count => More(first, sub(rest, 0, count - 1))
  | _ => End
};

/*@ reflect make : n:int[v | 0 <= v] => char => string[v | length(v) == n] / n */
let rec make = (n, c) => if (n == 0) { End } else { More(c, make(n - 1, c)) };

/*@ reflect to_list : s:string => list(char)[v | len(v) == length(s)] */
let rec to_list = (s) => switch (s) { | End => [] | More(first, rest) => [first, ...to_list(rest)] };

/*@ reflect of_list : cs:list(char) => string[v | length(v) == len(cs)] */
let rec of_list = (cs) => switch (cs) { | [] => End | [first, ...rest] => More(first, of_list(rest)) };

/*@ val of_int : int => string[v | 0 < length(v)] */
let of_int = (n) => {
  /*@ val digits : m:int[v | 0 <= v] => string => string[v | 0 < length(v)] / m */
  let rec digits = (m, rest) => {
    let text = More(Char_chr(48 + m % 10), rest);
    if (m < 10) { text } else { digits(m / 10, text) }
  };
  if (n < 0) { More('-', digits(-n, End)) } else { digits(n, End) }
};
