// `size([]) == 1 + size(tail of [])` must not follow: a `let` takes a value apart only where its pattern matches.
/*@ reflect size : list(int)[v | false] => int */
let rec size = ([_, ...rest]) => 1 + size(rest);
/*@ reflect tail : list(int)[v | 0 < len(v)] => list(int) */
let tail = ([_, ...rest]) => rest;
/*@ reflect zero : xs:list(int) => int[v | v == 0 && size([]) <= size(xs)] */
let rec zero = (xs) => switch (xs) {
  | [] => 0
  | [_, ...rest] => zero(rest)
};

/*@ val matched : unit => unit[_ | tail([1, 2]) == [2]] */
let matched = () => ();
/*@ val unmatched : unit => unit[_ | zero(tail([])) == 1] */
let unmatched = () => ();  // error: refinement
