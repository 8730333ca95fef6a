/*@ reflect spin : int => int */  // error: termination needs a metric
let rec spin = (n) => { 1 + spin(n) };

/*@ reflect same : list(int) => int */  // error: termination needs a metric
let rec same = (xs) => switch (xs) { | [] => 0 | [_, ..._] as all => 1 + same(all) };
