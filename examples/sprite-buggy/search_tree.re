// A search tree that takes a key twice.

type tree('a) =
  | Leaf
  | Node(key:'a, left:tree('a[v | v < key]), right:tree('a[v | key < v]));

/*@ val add : 'a => tree('a) => tree('a) */
let rec add = (x, t) => {
  switch (t) {
  | Leaf => Node(x, Leaf, Leaf)
  | Node(key, left, right) =>
    if (x <= key) { Node(key, add(x, left), right) }  // error: refinement `v < key`
    else if (key < x) { Node(key, left, add(x, right)) }
    else { t }
  }
};

add(2, add(3, add(1, Leaf)))
