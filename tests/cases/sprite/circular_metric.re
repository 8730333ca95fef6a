/*@ inline own(n) = climb(n) */
/*@ reflect climb : n:int => int / own(n) */  // error: termination only earlier functions
let rec climb = (n) => 1 + climb(n);

// A function with no signature cannot take the type variable of its partner.
/*@ val keep : 'a => int */
let rec keep = (x) => give(x)  // error: type has to stand for any type
and give = (y) => 0;
