// A binary heap in an array: every index is in bounds, each operation keeps the order, and the root is the least.
// options: --total --certify --solver embedded

open Array;

/*@ inline parent(i) = (i - 1) / 2 */
// Each element is at least its parent, but perhaps the one at `loose`.
/*@ inline orderedBut(a, loose) = forall (i). 0 < i && i < length(a) && i != loose => a[parent(i)] <= a[i] */
// The same, but perhaps for the children of `loose`.
/*@ inline orderedButBelow(a, loose) =
      forall (i). 0 < i && i < length(a) && parent(i) != loose => a[parent(i)] <= a[i] */
// The children of `at` are at least its parent.
/*@ inline bridged(a, at) = 0 < at =>
      (2 * at + 1 < length(a) => a[parent(at)] <= a[2 * at + 1])
      && (2 * at + 2 < length(a) => a[parent(at)] <= a[2 * at + 2]) */

type heap = array(int)[v | orderedBut(v, 0)];
type index(a:array(int)) = int[v | 0 <= v && v < length(a)];

/*@ val siftUp : a:array(int) => at:index(a)[v | orderedBut(a, v) && bridged(a, v)]
      => heap[v | length(v) == length(a)] / at */
let rec siftUp = (a, at) => {
  let above = (at - 1) / 2;
  if (at == 0 || a[above] <= a[at]) { a } else { siftUp(swap(a, above, at), above) }
};

/*@ val siftDown : a:array(int) => at:index(a)[v | orderedButBelow(a, v) && bridged(a, v)]
      => heap[v | length(v) == length(a)] / length(a) - at */
let rec siftDown = (a, at) => {
  let (left, right) = (2 * at + 1, 2 * at + 2);
  if (left >= length(a)) { a } else {
    let least = if (right < length(a) && a[right] < a[left]) { right } else { left };
    if (a[at] <= a[least]) { a } else { siftDown(swap(a, at, least), least) }
  }
};

/*@ val insert : int => h:heap => heap[v | length(v) == length(h) + 1] */
let insert = (x, h) => siftUp(push(h, x), length(h));

/*@ val removeLeast : h:heap[v | 0 < length(v)] => (int[v | v == h[0]], heap[v | length(v) == length(h) - 1]) */
let removeLeast = (h) => {
  let rest = pop(h);
  if (length(rest) == 0) { (h[0], rest) } else { (h[0], siftDown(set(rest, 0, h[length(rest)]), 0)) }
};

/*@ val rootIsLeast : h:heap => i:index(h) => unit[_ | h[0] <= h[i]] / i */
let rec rootIsLeast = (h, i) => if (i == 0) { () } else { rootIsLeast(h, (i - 1) / 2) };

/*@ val drain : h:heap => list(int)[v | len(v) == length(h)] / length(h) */
let rec drain = (h) =>
  if (length(h) == 0) { [] } else {
    let (least, rest) = removeLeast(h);
    [least, ...drain(rest)]
  };

[||] |> insert(5) |> insert(2) |> insert(8) |> insert(1) |> drain  // run: [1, 2, 5, 8]
