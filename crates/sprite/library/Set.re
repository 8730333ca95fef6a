// Finite sets. Each function but `of_list` can be used in a predicate.

type t('a) = Set_Set('a);

/*@ inline empty = Set_empty(0) */
/*@ val empty : t('a)[v | v == Set_empty(0)] */
let empty = Set_empty(0);

/*@ inline singleton(x) = Set_sng(x) */
/*@ val singleton : x:'a => t('a)[v | v == singleton(x)] */
let singleton = (x) => Set_sng(x);

/*@ inline add(x, s) = Set_add(s, x) */
/*@ val add : x:'a => s:t('a) => t('a)[v | v == add(x, s)] */
let add = (x, s) => Set_add(s, x);

/*@ inline remove(x, s) = Set_dif(s, Set_sng(x)) */
/*@ val remove : x:'a => s:t('a) => t('a)[v | v == remove(x, s)] */
let remove = (x, s) => Set_dif(s, Set_sng(x));

/*@ inline mem(x, s) = Set_mem(x, s) */
/*@ val mem : x:'a => s:t('a) => bool[v | v <=> mem(x, s)] */
let mem = (x, s) => Set_mem(x, s);

/*@ inline is_empty(s) = Set_emp(s) */
/*@ val is_empty : s:t('a) => bool[v | v <=> is_empty(s)] */
let is_empty = (s) => Set_emp(s);

/*@ inline union(a, b) = Set_cup(a, b) */
/*@ val union : a:t('a) => b:t('a) => t('a)[v | v == union(a, b)] */
let union = (a, b) => Set_cup(a, b);

/*@ inline inter(a, b) = Set_cap(a, b) */
/*@ val inter : a:t('a) => b:t('a) => t('a)[v | v == inter(a, b)] */
let inter = (a, b) => Set_cap(a, b);

/*@ inline diff(a, b) = Set_dif(a, b) */
/*@ val diff : a:t('a) => b:t('a) => t('a)[v | v == diff(a, b)] */
let diff = (a, b) => Set_dif(a, b);

/*@ inline subset(a, b) = Set_sub(a, b) */
/*@ val subset : a:t('a) => b:t('a) => bool[v | v <=> subset(a, b)] */
let subset = (a, b) => Set_sub(a, b);

/*@ val of_list : xs:list('a) => t('a)[v | v == elems(xs)] */
let rec of_list = (xs) => switch (xs) { | [] => Set_empty(0) | [x, ...rest] => add(x, of_list(rest)) };
