type range = {low: int, high: int[v | low <= v]};
type tagged('a) = {tag: string, value: 'a};

/*@ val size : r:range => int[v | 0 <= v && v == r.high - r.low] */
let size = ({low, high}) => high - low;

// The type of a field is known without reading it.
/*@ val spare : r:range => n:int[v | v == r.high - r.low + 1] => int */
let spare = (r, n) => 100 / n;

/*@ val widen : r:range => range[v | v == {...r, high: r.high + 1}] */
let widen = (r) => {...r, high: r.high + 1};

// A field that is kept has to fit the new ones.
/*@ val raise : range => range */
let raise = (r) => {...r, low: r.low + 1};  // error: refinement r = {low: 0, high: 0}

/*@ val inverse : tagged(int[v | 0 < v]) => int */
let inverse = (t) => 100 / t.value;
inverse({value: 1, tag: "one"});
let zero = () => inverse({tag: "none", value: 0});  // error: refinement the field `value`

/*@ val ordered : (int, int) => (int, int)[p | let (a, b) = p; a <= b] */
let ordered = ((a, b)) => a <= b ? (a, b) : (b, a);

/*@ val minus : (a:int, b:int) => int[v | v == a - b] */
let minus = (a: int, b: int): int => a - b;

let checked: int[v | 0 < v] = 1 |> minus(1);  // error: refinement 0 < v
