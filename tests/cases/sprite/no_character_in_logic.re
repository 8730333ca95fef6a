// Outside its domain `letter` gives no character, so the result type of `code` must not be taken of it.
/*@ reflect letter : int[v | 65 <= v && v < 91] => char */
let letter = (n) => Char_chr(n);
/*@ reflect code : char => int[v | 0 <= v] */
let code = (c) => Char_code(c);
/*@ reflect again : char => int[v | 0 <= v] */
let again = (c) => code(c);

/*@ val direct : unit => unit[_ | code(letter(-1)) == 7] */
let direct = () => ();  // error: refinement
/*@ val indirect : unit => unit[_ | again(letter(-1)) == 7] */
let indirect = () => ();  // error: refinement
/*@ val inside : unit => unit[_ | again(letter(66)) == 66] */
let inside = () => ();
