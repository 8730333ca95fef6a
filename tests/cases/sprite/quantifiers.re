/*@ val zeros : a:array(int) => n:int[v | 0 <= v && v <= Array.length(a)]
      => array(int)[v | Array.length(v) == Array.length(a) && (forall (i). 0 <= i && i < n => v[i] == 0)] / n */
let rec zeros = (a, n) => if (n == 0) { a } else { Array.set(zeros(a, n - 1), n - 1, 0) };

/*@ val oneShort : a:array(int) => array(int)[v | forall (i). 0 <= i && i < Array.length(v) => v[i] == 0] */
let oneShort = (a) => zeros(a, max(0, Array.length(a) - 1));  // error: refinement a = [|1|]

/*@ val has : a:array(int)[v | 0 < Array.length(v)] => int[v | exists (i). 0 <= i && i < Array.length(a) && a[i] == v] */
let has = (a) => a[0];
