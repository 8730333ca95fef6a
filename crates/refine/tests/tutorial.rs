//! Tutorial: refinement types for a tiny imperative language.
//!
//! ```text
//! program   = (input x type)* statement*      variables start with any value of their type, and keep that type
//! type      = int | (int v predicate)
//! statement = (set x e) | (assert e) | (if e (statement*) (statement*)) | (while e statement*)
//! ```
//!
//! The steps are: a syntax tree, two traits that show it to the framework, the typing rules, and a call of `solve`.

use typewright_refine::{
    Context, Head, Ident, Notation, Num, Operator, Options, Pred, PredSyntax, PredView, Refinement, Relation, Site,
    Type, TypeSyntax, TypeView, Value, generate,
};
use typewright_source::{Diagnostic, Span};

// Step 1. The syntax tree is the language's own; the framework only wants spans in it.

struct Node<'t> {
    /// An atom's text; empty for a list.
    word: &'t str,
    items: Vec<Node<'t>>,
    span: Span,
}

/// Reads nodes from `at` up to a closing bracket or the end.
fn read<'t>(text: &'t str, at: &mut usize) -> Vec<Node<'t>> {
    let mut nodes = Vec::new();
    while let Some(next) = text[*at..].chars().next() {
        let start = *at;
        *at += next.len_utf8();
        let (word, items) = match next {
            ')' => break,
            '(' => ("", read(text, at)),
            _ if next.is_whitespace() => continue,
            _ => {
                *at += text[*at..].find([' ', '\n', '(', ')']).unwrap_or(text.len() - *at);
                (&text[start..*at], Vec::new())
            }
        };
        nodes.push(Node { word, items, span: Span::new(start, *at) });
    }
    nodes
}

// Step 2. Two traits show one level of a type or a predicate at a time. The framework does the recursion, resolves
// the names, and builds scope-safe terms of its own.

impl<'a> TypeSyntax for &'a Node<'a> {
    type Pred = Self;

    fn view(&self) -> TypeView<Self> {
        let refinement = match &self.items[..] {
            [_, value, predicate] => Refinement::Known(vec![value.word.into()], predicate),
            _ => Refinement::None,
        };
        TypeView::simple(Head::Int, refinement)
    }
}

impl<'a> PredSyntax for &'a Node<'a> {
    type Type = Self;

    fn view(&self) -> PredView<Self> {
        use Operator::*;
        let Some((head, operands)) = self.items.split_first() else {
            return Num::parse(self.word).map_or_else(|| PredView::Variable(self.word.into()), PredView::Int);
        };
        let operator = [Add, Sub, Mul, Eq, Ne, Lt, Le, And, Or, Not].into_iter().find(|it| it.spelling() == head.word);
        PredView::Operator(operator.expect("an operator"), operands.iter().collect())
    }

    fn span(&self) -> Span {
        self.span
    }
}

// Step 3. The typing rules. A context only grows, so an assignment binds a new variable that hides the old one, and
// facts about the old one stay true. `'s` is the scope: a type from an inner scope cannot be used in an outer one.

type Variables<'s> = [(Ident, Type<'s>)];

fn statements<'s>(cx: &mut Context<'s>, variables: &Variables<'s>, nodes: &[Node<'_>]) {
    for node in nodes {
        cx.at(node.span);
        match (node.items[0].word, &node.items[1..]) {
            ("set", [name, e]) => {
                let (ident, ty) = variables.iter().find(|it| it.0.text() == Some(name.word)).expect("a variable");
                let value = Value::new(cx.pred(&e), Head::Int, []);
                cx.check(&value, ty, &Site::value_of(e.span, "the new value of", name.span));
                cx.bind_value(ident.clone(), &value);
            }
            ("assert", [e]) => {
                let goal = cx.pred(&e);
                cx.require(&goal, &Site::claim(e.span, "this assertion may fail"));
            }
            // What holds after the branches is unknown. Each has to establish it, and the solver finds it exactly.
            ("if", [condition, then, otherwise]) => {
                let (join, condition) = (cx.unknown(variables), cx.pred(&condition));
                for (fact, branch) in [(condition.clone(), then), (!condition, otherwise)] {
                    cx.nested(|cx, _| {
                        cx.assume(&fact);
                        statements(cx, variables, &branch.items);
                        establish(cx, variables, &join, node.span);
                    });
                }
                resume(cx, variables, &join);
            }
            // An invariant is an unknown that depends on itself, so the solver looks for it among qualifiers.
            ("while", [condition, body @ ..]) => {
                let invariant = cx.unknown(variables);
                establish(cx, variables, &invariant, node.span);
                resume(cx, variables, &invariant);
                let condition = cx.pred(&condition);
                cx.nested(|cx, _| {
                    cx.assume(&condition);
                    statements(cx, variables, body);
                    establish(cx, variables, &invariant, node.span);
                });
                cx.assume(&!condition);
            }
            _ => cx.report(Diagnostic::syntax(node.span, "expected a statement")),
        }
    }
}

/// Demands `relation` of the variables' current values.
fn establish<'s>(cx: &mut Context<'s>, variables: &Variables<'s>, relation: &Relation<'s>, span: Span) {
    let current: Vec<Pred<'s>> = variables.iter().filter_map(|it| cx.resolve(&it.0)).map(Pred::from).collect();
    cx.require(&relation.at(&current), &Site::value(span, "this state"));
}

/// Goes on from any values that satisfy `relation`.
fn resume<'s>(cx: &mut Context<'s>, variables: &Variables<'s>, relation: &Relation<'s>) {
    let fresh: Vec<Pred<'s>> = variables.iter().map(|(ident, ty)| cx.bind(ident.clone(), ty).term()).collect();
    cx.assume(&relation.at(&fresh));
}

// Step 4. `generate` runs the rules, and `solve` infers the unknowns and explains what fails.

fn check(text: &str) -> Vec<Diagnostic> {
    let (program, options) = (read(text, &mut 0), Options::default());
    let ((), constraints) = generate(&options.deadline, |cx| {
        cx.declare_order_qualifiers();
        let inputs = program.iter().take_while(|node| node.items[0].word == "input");
        let mut variables = Vec::new();
        for input in inputs {
            let (ident, ty) = (Ident::from(input.items[1].word), cx.ty(&&input.items[2]));
            cx.bind(ident.clone(), &ty);
            variables.push((ident, ty));
        }
        statements(cx, &variables, &program[variables.len()..]);
    });
    constraints.solve(&options, text, &Notation::default()).diagnostics
}

#[test]
fn branches_are_joined_exactly() {
    let absolute = "(input x int) (input y int)
        (if (< x 0) ((set y (- 0 x))) ((set y x)))
        (assert (&& (<= 0 y) (|| (== y x) (== (+ x y) 0))))";
    assert_eq!(check(absolute), []);
}

#[test]
fn a_loop_gets_its_invariant() {
    let count = "(input n (int v (<= 0 v))) (input i int)
        (set i 0)
        (while (< i n) (set i (+ i 1)))
        (assert (== i n))";
    assert_eq!(check(count), []);
}

#[test]
fn an_error_has_a_place_and_a_counterexample() {
    let text = "(input n (int v (<= 0 v))) (set n (- n 1))";
    let [error] = &check(text)[..] else { panic!("one error is expected") };
    assert_eq!(error.message, "the new value of `n` may not satisfy `(<= 0 v)`");
    assert_eq!(&text[error.span().unwrap().range()], "(- n 1)");
    assert_eq!(error.counterexample, [("n".to_owned(), "0".to_owned())]);
}

#[test]
fn a_fact_about_an_old_value_is_not_one_about_the_new() {
    let errors = check("(input x int) (set x 1) (set x (+ x 1)) (assert (== x 1))");
    assert_eq!(errors.iter().map(|error| &*error.message).collect::<Vec<_>>(), ["this assertion may fail"]);
}
