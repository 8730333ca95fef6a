type sink('a) = | Closed | Open(take:'a => int);

/*@ val nothing : list(int) => list(int[v | false]) */
let nothing = (xs) => switch (xs) { | [] => xs | _ => [] };

/*@ val one : list(int) => list(int[v | 0 < v]) */
let one = (xs) => switch (xs) { | [x] when 0 < x => xs | _ => [] };

/*@ val more : list(int) => list(int[v | 0 < v]) */
let more = (xs) => switch (xs) { | [x, ..._] when 0 < x => xs | _ => [] };  // error: refinement xs = [1, 0]

// What one case has learnt ends with it.
/*@ val after : list(int) => list(int[v | 0 < v]) */
let after = (xs) => { let n = switch (xs) { | [] => 0 | _ => 1 }; xs };  // error: refinement xs = [0]

/*@ val widen : sink(int[v | 0 < v]) => sink(int[v | 0 <= v]) */
let widen = (s) => switch (s) { | Closed => s | Open(_) => s };  // error: refinement 0 < v
