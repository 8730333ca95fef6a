//! The syntax tree and its parser. The framework only wants spans in it.

use typewright_refine::{Num, Operator};
use typewright_source::sexpr::{self, Sexpr};
use typewright_source::{Diagnostic, Span, limits};

const DEEPEST: usize = 500;

pub struct Expression<'t> {
    pub form: Form<'t>,
    pub span: Span,
}

pub enum Form<'t> {
    Number(Num),
    Variable(&'t str),
    Apply(Operator, Vec<Expression<'t>>),
}

pub enum Type<'t> {
    Int,
    Inferred,
    Refined(&'t str, Expression<'t>),
}

#[derive(Clone, Copy)]
pub struct Name<'t> {
    pub text: &'t str,
    pub span: Span,
}

pub struct Declaration<'t> {
    pub name: Name<'t>,
    pub ty: Type<'t>,
    /// An input has none: it starts with any value of its type.
    pub first: Option<Expression<'t>>,
}

pub enum Statement<'t> {
    Set(Name<'t>, Expression<'t>),
    Assert(Expression<'t>),
    If(Expression<'t>, Vec<Statement<'t>>, Vec<Statement<'t>>),
    While(Expression<'t>, Vec<Statement<'t>>),
}

type Parsed<T> = Result<T, Diagnostic>;

pub fn parse(text: &str) -> Parsed<(Vec<Declaration<'_>>, Vec<Statement<'_>>)> {
    let nodes: Vec<Sexpr> = sexpr::read(text).collect::<Parsed<_>>()?;
    nodes.iter().try_for_each(|node| within_depth(node, DEEPEST))?;
    let count = nodes.iter().take_while(|node| matches!(split(node).0, "input" | "var")).count();
    Ok((nodes[..count].iter().map(declaration).collect::<Parsed<_>>()?, statements(&nodes[count..])?))
}

/// After this, recursion over the tree cannot overflow the stack.
fn within_depth(node: &Sexpr, left: usize) -> Parsed<()> {
    let left = left.checked_sub(1).ok_or_else(|| limits::too_deep(node.span, DEEPEST))?;
    node.items.iter().try_for_each(|item| within_depth(item, left))
}

/// The first word of a list, and the rest of it.
fn split<'n, 't>(node: &'n Sexpr<'t>) -> (&'t str, &'n [Sexpr<'t>]) {
    node.items.split_first().map_or(("", &[]), |(head, rest)| (head.text, rest))
}

fn name<'t>(node: &Sexpr<'t>) -> Parsed<Name<'t>> {
    let name = node.text.starts_with(char::is_alphabetic).then_some(Name { text: node.text, span: node.span });
    name.ok_or_else(|| Diagnostic::syntax(node.span, "expected a name"))
}

fn declaration<'t>(node: &Sexpr<'t>) -> Parsed<Declaration<'t>> {
    let (variable, written, first) = match split(node) {
        ("input", [variable, ty]) => (variable, ty, None),
        ("var", [variable, ty, first]) => (variable, ty, Some(expression(first)?)),
        _ => return Err(Diagnostic::syntax(node.span, "expected `(input x type)` or `(var x type e)`")),
    };
    let ty = match (written.text, split(written)) {
        ("int", _) => Type::Int,
        // Nothing flows into an input, so a hole there would be solved as `false`.
        ("?", _) if first.is_some() => Type::Inferred,
        (_, ("int", [value, predicate])) => Type::Refined(name(value)?.text, expression(predicate)?),
        _ => return Err(Diagnostic::syntax(written.span, "expected `int`, `(int v e)`, or for a `var`, `?`")),
    };
    Ok(Declaration { name: name(variable)?, ty, first })
}

fn statements<'t>(nodes: &[Sexpr<'t>]) -> Parsed<Vec<Statement<'t>>> {
    let statement = |node: &Sexpr<'t>| match split(node) {
        ("set", [variable, value]) => Ok(Statement::Set(name(variable)?, expression(value)?)),
        ("assert", [claim]) => Ok(Statement::Assert(expression(claim)?)),
        ("if", [condition, then, otherwise]) if then.text == "(" && otherwise.text == "(" => {
            Ok(Statement::If(expression(condition)?, statements(&then.items)?, statements(&otherwise.items)?))
        }
        ("while", [condition, body @ ..]) => Ok(Statement::While(expression(condition)?, statements(body)?)),
        _ => Err(Diagnostic::syntax(node.span, "expected a statement")),
    };
    nodes.iter().map(statement).collect()
}

fn expression<'t>(node: &Sexpr<'t>) -> Parsed<Expression<'t>> {
    use Operator::*;
    let (head, operands) = split(node);
    let fits = |operator: &Operator| operator.spelling() == head && operands.len() == if head == "!" { 1 } else { 2 };
    let form = match ([Add, Sub, Mul, Eq, Ne, Lt, Le, And, Or, Not].into_iter().find(fits), node.text.parse::<i64>()) {
        (Some(operator), _) => Form::Apply(operator, operands.iter().map(expression).collect::<Parsed<_>>()?),
        (_, Ok(number)) => Form::Number(number.into()),
        _ => Form::Variable(name(node).map_err(|_| Diagnostic::syntax(node.span, "expected an expression"))?.text),
    };
    Ok(Expression { form, span: node.span })
}
