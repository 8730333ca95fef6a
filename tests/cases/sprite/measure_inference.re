let rec append = (xs, ys) => switch (xs) { | [] => ys | [x, ...rest] => [x, ...append(rest, ys)] };
// infer: len(v) == len(xs) + len(ys)
// infer: elems(v) == Set_cup(elems(xs), elems(ys))
let rec count = (xs) => switch (xs) { | [] => 0 | [_, ...rest] => 1 + count(rest) };
// infer: v == len(xs)
