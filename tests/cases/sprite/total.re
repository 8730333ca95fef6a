// options: --total
type knot = | Knot(call:knot => int);

let rec zip = (xs, ys) => switch (xs, ys) { | ([x, ...left], [y, ...right]) => [(x, y), ...zip(left, right)] | _ => [] };
let rec weave = (xs, ys) => switch (xs) { | [] => ys | [x, ...rest] => [x, ...weave(ys, rest)] };
let rec down = (step, n) => if (n <= 0) { 0 } else { step + down(step, n - 1) };

let rec sum = (a, i) => if (i < Array.length(a)) { a[i] + sum(a, i + 1) } else { 0 };
sum([|1, 2|], 0);
let rec upTo = (i, n) => i > n ? [] : [i, ...upTo(i + 1, n)];
let rec chase = (i, n) => i > n ? 0 : chase(i + 1, n + 1);  // error: termination the metric `i > n`
let rec skip = (i, n) => i == n ? 0 : skip(i + 2, n);  // error: termination the metric `i == n`

/*@ val halves : xs:list(int) => int / xs */
let rec halves = (xs) => if (List.length(xs) < 2) { 0 } else { 1 + halves(List.drop(2, xs)) };

/*@ val absurd : unit => unit[_ | 1 == 2] */
let rec absurd = () => absurd();  // error: termination may not end

let rec up = (n) => up(n + 1);  // error: termination the metric `n`
let rec again = (xs) => switch (xs) { | [] => 0 | [x, ...rest] => again([x, ...rest]) };  // error: termination may not end
let rec either = (xs) => switch (xs) { | [_, ...ys] | ys => either(ys) };  // error: termination may not end
let rec mixed = (xs, ys) => switch (xs, ys) { | ([_, ...zs], _) | (_, zs) => mixed(zs, ys) };  // error: termination may not end
let rec passed = (xs) => List.map(passed, [xs]) |> List.length;  // error: termination may not end
let quit = (n) => if (n < 0) { diverge(0) } else { n };  // error: termination `diverge` may be reached
let untie = (k) => k.call(k);  // error: termination left of an arrow
