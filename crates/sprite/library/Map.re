// Finite maps. The keys are kept in order, so two maps with the same bindings are equal.

/*@ measure table : t('k, 'v) => Map_t('k, option('v)) */
type t('k, 'v) =
  | Unbound => [m | table(m) == Map_default(None)]
  | Bound(key:'k, value:'v, rest:t('k[v | key < v], 'v)) => [m | table(m) == Map_store(table(rest), key, Some(value))];

/*@ val empty : t('k, 'v)[m | table(m) == Map_default(None)] */
let empty = Unbound;

/*@ inline find_opt(k, m) = Map_select(table(m), k) */
/*@ val find_opt : k:'k => m:t('k, 'v) => option('v)[v | v == find_opt(k, m)] */
let rec find_opt = (k, m) => switch (m) {
  | Unbound => None
  | Bound(key, value, rest) => if (k == key) { Some(value) } else { find_opt(k, rest) }
};

/*@ inline mem(k, m) = find_opt(k, m) != None */
/*@ val mem : k:'k => m:t('k, 'v) => bool[v | v <=> mem(k, m)] */
let mem = (k, m) => switch (find_opt(k, m)) { | None => false | Some(_) => true };

/*@ val find : k:'k => m:t('k, 'v)[v | mem(k, v)] => 'v[v | find_opt(k, m) == Some(v)] */
let find = (k, m) => switch (find_opt(k, m)) { | Some(value) => value };

/*@ val add : k:'k => x:'v => m:t('k, 'v) => t('k, 'v)[v | table(v) == Map_store(table(m), k, Some(x))] */
let rec add = (k, x, m) => switch (m) {
  | Bound(key, value, rest) when key < k => Bound(key, value, add(k, x, rest))
  | Bound(key, _, rest) when key == k => Bound(k, x, rest)
  | _ => Bound(k, x, m)
};

/*@ val remove : k:'k => m:t('k, 'v) => t('k, 'v)[v | table(v) == Map_store(table(m), k, None)] */
let remove = (k, m) => {
  /*@ val from : forall (p : 'k => bool). n:t('k[v | p(v)], 'v)
        => t('k[v | p(v)], 'v)[v | table(v) == Map_store(table(n), k, None)] */
  let rec from = (n) => switch (n) {
    | Unbound => Unbound
    | Bound(key, value, rest) => if (key == k) { from(rest) } else { Bound(key, value, from(rest)) }
  };
  from(m)
};

/*@ val bindings : t('k, 'v) => list(('k, 'v)) */
let rec bindings = (m) => switch (m) { | Unbound => [] | Bound(key, value, rest) => [(key, value), ...bindings(rest)] };
