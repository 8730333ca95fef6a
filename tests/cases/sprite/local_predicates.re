// Each entry of a scope has its own predicate, whatever it is called.
let relay = (given) => {
  /*@ val invent : forall (good : bool => bool). int => bool[b | good(b)] */
  let invent = (n) => { given };  // error: refinement `good(b)`
  invent(1)
};

/*@ val start : forall (good : bool => bool). bool[b | good(b)] => bool */
let start = (b) => { relay(b) };

let rec bounce = (round, old) => {
  /*@ val keep : forall (q : int => bool). int[v | q(v)] => int[v | q(v)] */
  let keep = (new) => { if (round == 0) { bounce(1, new); new } else { old } };  // error: refinement `q(v)`
  keep(round)
};
let bounced = bounce(0, 7);

// Inside its scope, a local predicate still reaches the holes of a loop.
/*@ val largest : int => int[v | 0 < v] */
let largest = (n) => {
  /*@ val climb : forall (q : int => bool). int[v | q(v)] => int[v | q(v)] => int[v | q(v)] */
  let climb = (a, b) => {
    let rec go = (i, best) => { if (i <= 0) { best } else { go(i - 1, if (best < b) { b } else { best }) } };
    go(n, a)
  };
  climb(1, 2)
};
