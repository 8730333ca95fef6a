// A compiler to a stack machine that pushes the operands in the wrong order.

type operator = | Plus | Minus | Times;
type expr = | Number(int) | Variable(string) | Binary(operator, expr, expr);
type instruction = | Push(int) | Load(string) | Apply(operator);
type memory = string => int;

/*@ reflect operate : operator => int => int => int */
let operate = (operator, a, b) => switch (operator) { | Plus => a + b | Minus => a - b | Times => a * b };

/*@ reflect eval : memory => expr => int */
let rec eval = (memory, e) =>
  switch (e) {
  | Number(n) => n
  | Variable(name) => memory(name)
  | Binary(operator, left, right) => operate(operator, eval(memory, left), eval(memory, right))
  };

// The machine is stuck if the stack is too short.
/*@ reflect run : memory => list(instruction) => list(int) => option(list(int)) */
let rec run = (memory, code, stack) =>
  switch (code, stack) {
  | ([], _) => Some(stack)
  | ([Push(n), ...rest], _) => run(memory, rest, [n, ...stack])
  | ([Load(name), ...rest], _) => run(memory, rest, [memory(name), ...stack])
  | ([Apply(operator), ...rest], [b, a, ...below]) => run(memory, rest, [operate(operator, a, b), ...below])
  | _ => None
  };

// The code for `e`, and then `next`.
/*@ reflect compile : expr => list(instruction) => list(instruction) */
let rec compile = (e, next) =>
  switch (e) {
  | Number(n) => [Push(n), ...next]
  | Variable(name) => [Load(name), ...next]
  | Binary(operator, left, right) => compile(right, compile(left, [Apply(operator), ...next]))
  };

/*@ val pushesItsValue : memory:memory => e:expr => next:list(instruction) => stack:list(int)
      => unit[_ | run(memory, compile(e, next), stack) == run(memory, next, [eval(memory, e), ...stack])] */
let rec pushesItsValue = (memory, e, next, stack) =>
  switch (e) {
  | Number(_) | Variable(_) => ()
  | Binary(operator, left, right) =>
    let last = [Apply(operator), ...next];
    pushesItsValue(memory, right, compile(left, last), stack);
    pushesItsValue(memory, left, last, [eval(memory, right), ...stack])  // error: refinement
  };

/*@ val correct : memory:memory => e:expr => unit[_ | run(memory, compile(e, []), []) == Some([eval(memory, e)])] */
let correct = (memory, e) => pushesItsValue(memory, e, [], []);
