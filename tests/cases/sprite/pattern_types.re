type point = {x: int, y: int};
type shape = | Dot | Line(int) | Box(int, int);

let a = (s) => switch (s) { | Line(w) | Dot => w | _ => 0 };  // error: name has to be bound in each alternative
let b = (s) => switch (s) { | Box(w, w) => w | _ => 0 };  // error: name declared twice
let c = (s) => switch (s) { | Dot => 0 | 1 => 1 };  // error: type expected `shape`, found `int`
let d = (s) => switch (s) { | Circle => 0 };  // error: name is not a constructor
let e = {x: 1};  // error: type the field `y` is missing
let f = {x: 1, y: 2, z: 3};  // error: name has no field `z`
let g = {x: 1, x: 2, y: 3};  // error: name given twice
let h = (p) => p.height;  // error: name no record has a field `height`
let (i, j) = (1, 2, 3);  // error: type expected `(int, int, int)`
let k = 'a' + 1;  // error: type found `char`
/*@ val l : o:option(int) => int[v | let Some(n) = o; v == n] */  // error: type has to match every value
let l = (o) => 0;
let m = Nowhere.x;  // error: name there is no module `Nowhere`
let n = List.nothing;  // error: name `List.nothing` is not defined
