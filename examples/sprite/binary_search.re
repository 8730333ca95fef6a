// Binary search never reads outside the array, ends, and finds the key exactly if a sorted array has it.
// options: --total --certify --solver embedded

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
      else { between(low, middle) }
    };
  between(0, Array.length(a))
};

search([|2, 3, 5, 7, 11|], 7)  // run: Some(3)
