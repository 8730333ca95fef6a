open Option;

/*@ val last : array(int) => int */
let last = (a) => a[Array.length(a) - 1];  // error: refinement fails when run with a = [||]
/*@ val first : list('a) => 'a */
let first = (xs) => List.hd(xs);  // error: refinement xs = []
/*@ val gone : Map.t(int, int) => int */
let gone = (m) => Map.find(1, Map.remove(1, m));  // error: refinement m = Map.empty
let unwrap = (o) => get(o);  // error: refinement o = None
/*@ val unsorted : List.sorted(int) */
let unsorted = List.rev(List.sort([1, 2]));  // error: refinement may not satisfy `a <= b`
let surrogate = Char.chr(55296);  // error: refinement
