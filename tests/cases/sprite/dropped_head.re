// The thesis's dialect, and its `append`, which loses the head.
/*M size : _:seq('a) => int */

type seq('a) =
  | Empty => [v | size(v) == 0]
  | More(first:'a, others:seq('a)) => [v | size(v) == size(others) + 1];

/*@ val append : front:seq('a) => back:seq('a) => seq('a)[v | size(v) == size(front) + size(back)] */
let rec append = (front, back) => {
  switch (front) {
  | Empty => back
  | More(first, others) => append(others, back)  // error: refinement the result of `append`
  }
};

0
