let top = 1;
open Stack;

/*@ val two : Stack.deep(int, 2) */
let two = empty |> push(1) |> Stack.push(2);
top(Stack.empty) + 1;  // error: refinement n <= s.size
Option.orZero(Some(top(two)));
