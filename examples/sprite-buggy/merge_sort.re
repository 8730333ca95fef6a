// Merge sort with two faults: `merge` takes the greater head, and `halve` loses an element.

type sorted('a) = list('a)((a, b) => a <= b);

/*@ val halve : xs:list('a) => (list('a), list('a))[halves | let (left, right) = halves;
      Bag.sum(bag(left), bag(right)) == bag(xs) && len(left) + len(right) == len(xs)
      && len(right) <= len(left) && len(left) <= len(right) + 1] */
let rec halve = (xs) =>
  switch (xs) {
  | [] => ([], [])
  | [x, ...rest] =>
    let (left, right) = halve(rest);
    (right, left)  // error: refinement fails when run with xs = [0]
  };

/*@ val merge : xs:sorted('a) => ys:sorted('a) => sorted('a)[v | bag(v) == Bag.sum(bag(xs), bag(ys))] */
let rec merge = (xs, ys) =>
  switch (xs, ys) {
  | ([], rest) | (rest, []) => rest
  | ([x, ...left], [y, ..._]) when y <= x => [x, ...merge(left, ys)]  // error: refinement a <= b
  | (_, [y, ...right]) => [y, ...merge(xs, right)]  // error: refinement a <= b
  };

/*@ val sort : xs:list('a) => sorted('a)[v | bag(v) == bag(xs)] / len */
let rec sort = (xs) =>
  switch (xs) {
  | [] | [_] => xs
  | _ =>
    let (left, right) = halve(xs);
    merge(sort(left), sort(right))
  };
