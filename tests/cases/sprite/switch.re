type light = | Red | Amber | Green;

/*@ val incomplete : light => int */
let incomplete = (l) => {
  switch (l) { | Red => 0 | Green => 2 }  // error: refinement may be `Amber`, which has no case
};

/*@ val ruledOut : light[v | v != Amber] => int */
let ruledOut = (l) => { switch (l) { | Red => 0 | Green => 2 } };

/*@ val rest : l:light => bool[b | b <=> l == Red] */
let rest = (l) => { switch (l) { | Red => true | _ => false } };

/*@ val dead : light => int */
let dead = (l) => {
  switch (l) {
  | _ => 0
  | Red => 1  // warning: unreachable
  }
};
