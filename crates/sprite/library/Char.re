// Characters, which are Unicode's scalar values.

type t = char;

/*@ inline code(c) = Char_code(c) */
/*@ val code : c:char => int[v | v == code(c) && 0 <= v && v <= 1114111] */
let code = (c) => Char_code(c);

/*@ val chr : n:int[v | 0 <= v && (v < 55296 || (57344 <= v && v <= 1114111))] => char[v | code(v) == n] */
let chr = (n) => Char_chr(n);

/*@ inline is_digit(c) = '0' <= c && c <= '9' */
/*@ val is_digit : c:char => bool[v | v <=> is_digit(c)] */
let is_digit = (c) => '0' <= c && c <= '9';
