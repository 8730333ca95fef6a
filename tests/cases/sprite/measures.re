// A constructor's refinement is assumed at each use, so it has to be a definition.

/*@ measure weight : thing => int */
type thing [v | 0 <= weight(v)] =
  | Light => [v | weight(v) == 0]
  | Heavier(other:thing) => [v | weight(v) == weight(other) + 1]
  | Lighter(other:thing) => [v | weight(v) == weight(other) - 1]  // error: refinement `0 <= weight(v)`
  | Both => [v | weight(v) == 1 && weight(v) == 2]  // error: refinement `weight(v) == 2`
  | Magic(n:int) => [v | weight(v) == 0 && 0 < n];  // error: refinement `0 < n`
