type point = {x: int, y: int};
((), 'é', "a\"b\n", [[1], []], [|true|], {x: 1, y: -2}, String.of_int(-120), Bag.of_list([2, 1, 2]))
// run: ((), 'é', "a\"b\n", [[1], []], [|true|], {x: 1, y: -2}, "-120", {1, 2, 2})
