// Merge sort gives a sorted list with the same bag of elements, and ends.
// options: --total --certify --solver embedded

type sorted('a) = list('a)((a, b) => a <= b);

/*@ val halve : xs:list('a) => (list('a), list('a))[halves | let (left, right) = halves;
      Bag.sum(bag(left), bag(right)) == bag(xs) && len(left) + len(right) == len(xs)
      && len(right) <= len(left) && len(left) <= len(right) + 1] */
let rec halve = (xs) =>
  switch (xs) {
  | [] => ([], [])
  | [x, ...rest] =>
    let (left, right) = halve(rest);
    ([x, ...right], left)
  };

/*@ val merge : xs:sorted('a) => ys:sorted('a) => sorted('a)[v | bag(v) == Bag.sum(bag(xs), bag(ys))] */
let rec merge = (xs, ys) =>
  switch (xs, ys) {
  | ([], rest) | (rest, []) => rest
  | ([x, ...left], [y, ..._]) when x <= y => [x, ...merge(left, ys)]
  | (_, [y, ...right]) => [y, ...merge(xs, right)]
  };

/*@ val sort : xs:list('a) => sorted('a)[v | bag(v) == bag(xs)] / len */
let rec sort = (xs) =>
  switch (xs) {
  | [] | [_] => xs
  | _ =>
    let (left, right) = halve(xs);
    merge(sort(left), sort(right))
  };

sort([3, 1, 4, 1, 5, 9, 2, 6])  // run: [1, 1, 2, 3, 4, 5, 6, 9]
