external random : n:int[v | 0 < v] => int[v | 0 <= v && v < n] = "caml_random";

/*@ val pick : array(int)[v | 0 < Array.length(v)] => int */
let pick = (a) => a[random(Array.length(a))];
random(0);  // error: refinement 0 < v
