/*@ reflect twice : int => int */
let twice = (n) => { n + n };

/*@ measure weight : parcel => int */
type parcel = | Parcel(grams:int) => [v | weight(v) == grams];

// A number cannot be applied, and a function may compute the measure whose name it has.
/*@ val harmless : twice:int => int[v | v == twice(twice)] */
let harmless = (n) => { n + n };
/*@ val weight : p:parcel => int[v | v == weight(p)] */
let weight = (p) => { switch (p) { | Parcel(grams) => grams } };
/*@ val again : p:parcel => int[v | v == weight(p)] */
let again = (p) => { weight(p) };

let twice = (n) => { n };
/*@ val later : n:int => int[v | v == twice(n)] */  // error: type cannot be applied
let later = (n) => { n + n };
