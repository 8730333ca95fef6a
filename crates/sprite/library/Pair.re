// Tuples of two. These need no `open`.

/*@ inline fst(p) = let (first, _) = p; first */
/*@ val fst : p:('a, 'b) => 'a[v | v == fst(p)] */
let fst = ((first, _)) => first;

/*@ inline snd(p) = let (_, second) = p; second */
/*@ val snd : p:('a, 'b) => 'b[v | v == snd(p)] */
let snd = ((_, second)) => second;
