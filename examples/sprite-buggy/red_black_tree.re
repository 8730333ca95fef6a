// A red-black tree with three faults: one in the order, one in a colour, and one in the height.

type colour = | Red | Black;

/*@ measure height : tree('a) => int */
/*@ measure red : tree('a) => bool */
// No red node has a red child: anywhere, or anywhere below the root.
/*@ measure proper : tree('a) => bool */
/*@ measure nearly : tree('a) => bool */
/*@ measure keys : tree('a) => Set.t('a) */
type tree('a) [t | 0 <= height(t) && (proper(t) => nearly(t))] =
  | Leaf => [t | height(t) == 0 && !red(t) && proper(t) && nearly(t) && keys(t) == Set.empty]
  | Node(colour:colour, key:'a, left:tree('a[v | v < key]), right:tree('a[v | key < v])[t | height(t) == height(left)])
    => [t | height(t) == height(left) + (if colour == Black then 1 else 0)
         && red(t) == (colour == Red)
         && nearly(t) == (proper(left) && proper(right))
         && proper(t) == (proper(left) && proper(right) && (colour == Red => !red(left) && !red(right)))
         && keys(t) == around(key, left, right)];

/*@ inline around(key, left, right) = Set.add(key, Set.union(keys(left), keys(right))) */

type rb('a) = tree('a)[t | proper(t)];
type almost('a) = tree('a)[t | nearly(t)];
type below('a, key:'a) = 'a[v | v < key];
type above('a, key:'a) = 'a[v | key < v];

// A black node, or a red one with black children if one side has two red nodes in a row.
/*@ val balance : key:'a => l:almost(below('a, key))
      => r:almost(above('a, key))[t | height(t) == height(l) && (proper(l) || proper(t))]
      => rb('a)[t | height(t) == height(l) + 1 && keys(t) == around(key, l, r)] */
let balance = (key, l, r) =>
  switch (l, r) {
  | (Node(Red, y, Node(Red, x, a, b), c), _) | (Node(Red, x, a, Node(Red, y, b, c)), _) =>
    Node(Red, y, Node(Black, x, a, b), Node(Black, key, c, r))
  | (_, Node(Red, z, Node(Red, y, b, c), d)) | (_, Node(Red, y, b, Node(Red, z, c, d))) =>
    Node(Red, y, Node(Black, key, l, b), Node(Black, z, c, d))
  | _ => Node(Black, key, l, r)
  };

/*@ val blacken : t:almost('a) => rb('a)[v | keys(v) == keys(t)] */
let blacken = (t) => switch (t) { | Leaf => Leaf | Node(_, key, l, r) => Node(Red, key, l, r) };  // error: refinement proper(t)

/*@ val ins : x:'a => t:rb('a)
      => almost('a)[v | height(v) == height(t) && (red(t) || proper(v)) && keys(v) == Set.add(x, keys(t))] */
let rec ins = (x, t) =>
  switch (t) {
  | Leaf => Node(Black, x, Leaf, Leaf)  // error: refinement x = 0, t = Leaf
  | Node(_, key, _, _) when x == key => t
  | Node(Black, key, l, r) => if (x < key) { balance(key, ins(x, l), r) } else { balance(key, l, ins(x, r)) }
  | Node(Red, key, l, r) => if (x < key) { Node(Red, key, l, ins(x, r)) }  // error: refinement key < v
    else { Node(Red, key, l, ins(x, r)) }
  };

/*@ val insert : x:'a => t:rb('a) => rb('a)[v | keys(v) == Set.add(x, keys(t))] */
let insert = (x, t) => blacken(ins(x, t));

// These two join sides of which one has lost a black node.
/*@ val balanceLeft : key:'a => l:almost(below('a, key)) => r:rb(above('a, key))[t | height(t) == height(l) + 1]
      => almost('a)[t | height(t) == height(r) && (red(r) || proper(t)) && keys(t) == around(key, l, r)] */
let balanceLeft = (key, l, r) =>
  switch (l, r) {
  | (Node(Red, x, a, b), _) => Node(Red, key, Node(Black, x, a, b), r)
  | (_, Node(Black, y, a, b)) => balance(key, l, Node(Red, y, a, b))
  | (_, Node(Red, z, Node(Black, y, a, b), Node(Black, w, c, d))) =>
    Node(Red, y, Node(Black, key, l, a), balance(z, b, Node(Red, w, c, d)))
  };

/*@ val balanceRight : key:'a => l:rb(below('a, key)) => r:almost(above('a, key))[t | height(t) + 1 == height(l)]
      => almost('a)[t | height(t) == height(l) && (red(l) || proper(t)) && keys(t) == around(key, l, r)] */
let balanceRight = (key, l, r) =>
  switch (l, r) {
  | (_, Node(Red, y, b, c)) => Node(Red, key, l, Node(Black, y, b, c))
  | (Node(Black, x, a, b), _) => balance(key, Node(Red, x, a, b), r)
  | (Node(Red, x, Node(Black, w, a, b), Node(Black, y, c, d)), _) =>
    Node(Red, y, balance(x, Node(Red, w, a, b), c), Node(Black, key, d, r))
  };

// Joins the two sides of a node that is deleted.
/*@ val fuse : key:'a => l:rb(below('a, key)) => r:rb(above('a, key))[t | height(t) == height(l)]
      => almost('a)[t | height(t) == height(l) && (red(l) || red(r) || proper(t))
      && keys(t) == Set.union(keys(l), keys(r))] */
let rec fuse = (key, l, r) =>
  switch (l, r) {
  | (Leaf, t) | (t, Leaf) => t
  | (Node(Red, x, a, b), Node(Red, y, c, d)) =>
    switch (fuse(key, b, c)) {
    | Node(Red, z, m, n) => Node(Red, z, Node(Red, x, a, m), Node(Red, y, n, d))
    | middle => Node(Red, x, a, Node(Red, y, middle, d))
    }
  | (Node(Black, x, a, b), Node(Black, y, c, d)) =>
    switch (fuse(key, b, c)) {
    | Node(Red, z, m, n) => Node(Red, z, Node(Black, x, a, m), Node(Black, y, n, d))
    | middle => balanceLeft(x, a, Node(Black, y, middle, d))
    }
  | (_, Node(Red, y, c, d)) => Node(Red, y, fuse(key, l, c), d)
  | (Node(Red, x, a, b), _) => Node(Red, x, a, fuse(key, b, r))
  };

/*@ val lacks : x:'a => t:tree('a[v | v != x]) => unit[_ | !Set.mem(x, keys(t))] */
let rec lacks = (x, t) => switch (t) { | Leaf => () | Node(_, _, l, r) => lacks(x, l); lacks(x, r) };

// A tree with a black root loses one black node on every path.
/*@ val del : x:'a => t:rb('a) => almost('a)[v | keys(v) == Set.remove(x, keys(t)) && (t == Leaf => v == Leaf)
      && (if red(t) || t == Leaf then proper(v) && height(v) == height(t) else height(v) == height(t) - 1)] */
let rec del = (x, t) =>
  switch (t) {
  | Leaf => Leaf
  | Node(_, key, l, r) when x < key =>
    lacks(x, r);
    switch (l) { | Node(Black, _, _, _) => balanceLeft(key, del(x, l), r) | _ => Node(Red, key, del(x, l), r) }
  | Node(_, key, l, r) when key < x =>
    lacks(x, l);
    switch (r) { | Node(Black, _, _, _) => balanceRight(key, l, del(x, r)) | _ => Node(Red, key, l, del(x, r)) }
  | Node(_, key, l, r) =>
    lacks(x, l);
    lacks(x, r);
    fuse(key, l, r)
  };

/*@ val delete : x:'a => t:rb('a) => rb('a)[v | keys(v) == Set.remove(x, keys(t))] */
let delete = (x, t) => blacken(del(x, t));

/*@ val elements : tree('a) => list('a) */
let rec elements = (t) => switch (t) { | Leaf => [] | Node(_, key, l, r) => elements(l) @ [key, ...elements(r)] };
