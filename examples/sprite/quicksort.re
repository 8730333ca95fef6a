// Quicksort gives a sorted list with the same bag of elements, and ends.
// options: --total --certify --solver embedded

type sorted('a) = list('a)((a, b) => a <= b);

/*@ val partition : pivot:'a => xs:list('a) => (list('a[v | v < pivot]), list('a[v | pivot <= v]))[parts |
      let (low, high) = parts; Bag.sum(bag(low), bag(high)) == bag(xs) && len(low) + len(high) == len(xs)] */
let rec partition = (pivot, xs) =>
  switch (xs) {
  | [] => ([], [])
  | [x, ...rest] =>
    let (low, high) = partition(pivot, rest);
    if (x < pivot) { ([x, ...low], high) } else { (low, [x, ...high]) }
  };

/*@ val join : pivot:'a => low:sorted('a[v | v < pivot]) => high:sorted('a[v | pivot <= v])
      => sorted('a)[v | bag(v) == Bag.add(pivot, Bag.sum(bag(low), bag(high)))] */
let rec join = (pivot, low, high) =>
  switch (low) {
  | [] => [pivot, ...high]
  | [x, ...rest] => [x, ...join(pivot, rest, high)]
  };

/*@ val sort : xs:list('a) => sorted('a)[v | bag(v) == bag(xs)] / len */
let rec sort = (xs) =>
  switch (xs) {
  | [] => []
  | [pivot, ...rest] =>
    let (low, high) = partition(pivot, rest);
    join(pivot, sort(low), sort(high))
  };

sort(["pear", "fig", "apple", "fig"])  // run: ["apple", "fig", "fig", "pear"]
