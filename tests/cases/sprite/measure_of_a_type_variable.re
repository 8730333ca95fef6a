// No Boolean is above `true`, so this would make `Box(true)` prove anything.
/*@ measure above : box('a) => 'a */
type box('a) = | Box(item:'a) => [v | item < above(v)];  // error: refinement `item < above(v)`
