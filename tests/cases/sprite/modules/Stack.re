type t('a) = {items: list('a), size: int[v | v == len(items)]};
type deep('a, n) = t('a)[s | n <= s.size];

/*@ val empty : t('a)[s | s.size == 0] */
let empty = {items: [], size: 0};
/*@ val push : 'a => s:t('a) => t('a)[v | v.size == s.size + 1] */
let push = (x, s) => {items: [x, ...s.items], size: s.size + 1};
/*@ val top : deep('a, 1) => 'a */
let top = (s) => List.hd(s.items);
