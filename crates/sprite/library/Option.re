// A value that may be missing. The type and its constructors need no `open`.

type option('a) = | None | Some(value:'a);
type t('a) = option('a);

/*@ inline is_some(o) = o != None */
/*@ val is_some : o:option('a) => bool[v | v <=> is_some(o)] */
let is_some = (o) => switch (o) { | None => false | Some(_) => true };

/*@ inline is_none(o) = o == None */
/*@ val is_none : o:option('a) => bool[v | v <=> is_none(o)] */
let is_none = (o) => !is_some(o);

/*@ reflect get : o:option('a)[v | is_some(v)] => 'a[v | o == Some(v)] */
let get = (o) => switch (o) { | Some(x) => x };

/*@ reflect value : o:option('a) => default:'a => 'a[v | o == Some(v) || (o == None && v == default)] */
let value = (o, default) => switch (o) { | None => default | Some(x) => x };

/*@ reflect map : ('a => 'b) => o:option('a) => option('b)[v | is_some(v) <=> is_some(o)] */
let map = (f, o) => switch (o) { | None => None | Some(x) => Some(f(x)) };

/*@ reflect bind : o:option('a) => ('a => option('b)) => option('b)[v | is_some(v) => is_some(o)] */
let bind = (o, f) => switch (o) { | None => None | Some(x) => f(x) };
