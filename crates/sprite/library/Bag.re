// Finite bags, in which an element can be more than once. Each function but `of_list` can be used in a predicate.

type t('a) = Bag_t('a);

/*@ inline empty = Bag_empty(0) */
/*@ val empty : t('a)[v | v == Bag_empty(0)] */
let empty = Bag_empty(0);

/*@ inline singleton(x) = Bag_add(Bag_empty(0), x) */
/*@ val singleton : x:'a => t('a)[v | v == singleton(x)] */
let singleton = (x) => Bag_add(Bag_empty(0), x);

/*@ inline add(x, b) = Bag_add(b, x) */
/*@ val add : x:'a => b:t('a) => t('a)[v | v == add(x, b)] */
let add = (x, b) => Bag_add(b, x);

/*@ inline sum(a, b) = Bag_sum(a, b) */
/*@ val sum : a:t('a) => b:t('a) => t('a)[v | v == sum(a, b)] */
let sum = (a, b) => Bag_sum(a, b);

/*@ inline count(x, b) = Bag_count(b, x) */
/*@ val count : x:'a => b:t('a) => int[v | v == count(x, b)] */
let count = (x, b) => Bag_count(b, x);

/*@ val of_list : xs:list('a) => t('a)[v | v == bag(xs)] */
let rec of_list = (xs) => switch (xs) { | [] => Bag_empty(0) | [x, ...rest] => add(x, of_list(rest)) };
