// Insertion sort that puts a small element after a larger one.

/*@ measure len : list('a) => int */
/*@ measure elements : list('a) => Set_Set('a) */

// `p` relates each element to every later one.
type list('a)(p : 'a => 'a => bool) [v | 0 <= len(v)] =
  | Nil => [v | len(v) == 0 && elements(v) == Set_empty(0)]
  | Cons(head:'a, tail:list('a[v | p(head, v)])((a, b) => p(a, b)))
      => [v | len(v) == 1 + len(tail) && elements(v) == Set_add(elements(tail), head)];

/*@ val insert : x:'a => xs:list('a)((a, b) => a <= b)
              => list('a)((a, b) => a <= b)[v | len(v) == 1 + len(xs) && elements(v) == Set_add(elements(xs), x)]
              / len(xs) */
let rec insert = (x, xs) => {
  switch (xs) {
  | Nil => Cons(x, Nil)
  | Cons(first, rest) =>
    if (x <= first) { Cons(first, Cons(x, rest)) }  // error: refinement `a <= b`
    else { Cons(first, insert(x, rest)) }
  }
};

/*@ val sort : xs:list('a) => list('a)((a, b) => a <= b)[v | len(v) == len(xs) && elements(v) == elements(xs)]
            / len(xs) */
let rec sort = (xs) => {
  switch (xs) {
  | Nil => Nil
  | Cons(first, rest) => insert(first, sort(rest))
  }
};

sort(Cons(3, Cons(1, Cons(2, Nil))))
