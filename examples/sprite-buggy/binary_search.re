// Binary search that skips the element before the middle.

/*@ inline ascending(a) = forall (i, j). 0 <= i && i < j && j < Array.length(a) => a[i] <= a[j] */
/*@ inline lacks(a, key, low, high) = forall (i). low <= i && i < high => a[i] != key */

type index(a:array(int)) = int[v | 0 <= v && v < Array.length(a)];

/*@ val search : a:array(int)[v | ascending(v)] => key:int
      => option(index(a)[v | a[v] == key])[found | found == None => lacks(a, key, 0, Array.length(a))] */
let search = (a, key) => {
  /*@ val between : low:int[v | 0 <= v] => high:int[v | v <= Array.length(a)]
        => option(index(a)[v | a[v] == key])[found | found == None => lacks(a, key, low, high)] / high - low */
  let rec between = (low, high) =>
    if (low >= high) { None } else {
      let middle = low + (high - low) / 2;
      if (a[middle] == key) { Some(middle) }
      else if (a[middle] < key) { between(middle + 1, high) }
      else { between(low, max(low, middle - 1)) }  // error: refinement a = [|0, 1|], key = 0
    };
  between(0, Array.length(a))
};
