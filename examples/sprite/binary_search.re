// Binary search never reads outside the array, ends, and returns a valid index or -1.
// The array is a function that accepts only the indices below its size.

/*@ val search : size:int[v | 0 <= v] => get:(int[i | 0 <= i && i < size] => int) => key:int
              => int[v | -1 <= v && v < size] */
let search = (size, get, key) => {
  // The bounds of `low` and `high` are inferred.
  /*@ val between : low:int[?] => high:int[?] => int[?] / high - low */
  let rec between = (low, high) => {
    if (low >= high) { -1 } else {
      let middle = low + (high - low) / 2;
      let found = get(middle);
      if (found == key) { middle }
      else if (found < key) { between(middle + 1, high) }
      else { between(low, middle) }
    }
  };
  between(0, size)
};

search(100, i => i * i, 49)
