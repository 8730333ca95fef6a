//! Types as P writes them.

use typewright_refine::Operator;

use super::checker::Checker;
use super::data::{Argument, Field, FieldType, Shape, Ty};
use crate::logic::{Op, Term};
use crate::syntax::ast::Numeric;

/// A type can share its parts, and so be exponentially long as text. After this many parts the rest is left out.
const MOST_PARTS: usize = 200;

struct Printer<'c, 'a> {
    checker: &'c Checker<'a>,
    left: usize,
}

impl<'a> Checker<'a> {
    pub(super) fn show(&self, ty: &Ty<'a>) -> String {
        Printer { checker: self, left: MOST_PARTS }.ty(ty)
    }
}

fn applied(head: &str, parts: Vec<String>) -> String {
    if parts.is_empty() { head.to_owned() } else { format!("{head}({})", parts.join(", ")) }
}

impl<'a> Printer<'_, 'a> {
    fn spend(&mut self) -> bool {
        self.left = self.left.saturating_sub(1);
        self.left > 0
    }

    fn ty(&mut self, ty: &Ty<'a>) -> String {
        let program = self.checker.program;
        match &**ty {
            _ if !self.spend() => "…".to_owned(),
            Shape::Any => "MAX".to_owned(),
            Shape::Never => "MIN".to_owned(),
            Shape::Bool => "bool".to_owned(),
            Shape::Char => "char".to_owned(),
            Shape::Number(kind, width) => {
                let word = match kind {
                    Numeric::Nat => "nat",
                    Numeric::Int => "int",
                    Numeric::Real => "real",
                };
                applied(word, width.iter().map(u32::to_string).collect())
            }
            Shape::Range(base, low, high) => format!("{}..{}", self.bound(base, *low), self.bound(base, *high)),
            Shape::Subtype(base, id, condition, _) => {
                format!("subtype({} {}: {})", self.ty(base), program.spelling(id.name), program.quote(condition.span))
            }
            Shape::Named(declaration, _, arguments) => {
                let argument = |argument: &Argument<'a>| match argument {
                    Argument::Value(value) => self.term(value.term, 0),
                    Argument::Type(ty) => self.ty(ty),
                };
                applied(program.spelling(declaration.id.name), arguments.iter().map(argument).collect())
            }
            Shape::Parameter(span) if self.checker.pass.restored.contains_key(span) => "var".to_owned(),
            Shape::Parameter(span) => program.quote(*span),
            Shape::Struct(fields) => format!("struct({})", self.fields(fields).join(", ")),
            Shape::Union(cases) => {
                let head = if cases.iter().all(|case| case.1.is_empty()) { "enum" } else { "union" };
                applied(
                    head,
                    cases.iter().map(|(name, fields)| applied(program.spelling(*name), self.fields(fields))).collect(),
                )
            }
            Shape::Array(element, index) => {
                let (mut element, mut parts) = (element, vec![self.ty(index)]);
                while let Shape::Array(inner, index) = &**element {
                    parts.push(self.ty(index));
                    element = inner;
                }
                parts.insert(0, self.ty(element));
                applied("array", parts)
            }
            Shape::List(element) if matches!(**element, Shape::Char) => "string".to_owned(),
            Shape::List(element) => format!("list({})", self.ty(element)),
            Shape::Set(element) => format!("set({})", self.ty(element)),
            Shape::Map(key, value) => format!("map({}, {})", self.ty(key), self.ty(value)),
            Shape::Optional(inner) => format!("{}*", self.ty(inner)),
            Shape::Predicate(callable) if callable.given.is_empty() => {
                format!("predicate{}", program.quote(callable.signature.span))
            }
            Shape::Predicate(callable) => {
                format!("predicate{}, partly applied", program.quote(callable.signature.span))
            }
            Shape::Class(class, _) => {
                let names = class.fields.iter().map(|field| program.spelling(field.id.name));
                format!("class {{{}}}", names.collect::<Vec<_>>().join("; "))
            }
        }
    }

    fn fields(&mut self, fields: &[Field<'a>]) -> Vec<String> {
        let program = self.checker.program;
        let field = |field: &Field<'a>| {
            let ty = match &field.ty {
                FieldType::Known(ty) => self.ty(ty),
                FieldType::Dependent(written, _) => program.quote(written.span),
            };
            field.id.map_or(ty.clone(), |id| format!("{ty} {}", program.spelling(id.name)))
        };
        fields.iter().map(field).collect()
    }

    fn bound(&mut self, base: &Ty<'a>, bound: Term) -> String {
        let position = self.checker.terms.number(bound).and_then(|it| u32::try_from(it.to_i64()?).ok());
        let shown = match &**base {
            Shape::Union(cases) => {
                position.and_then(|it| cases.get(it as usize)).map(|it| self.checker.program.spelling(it.0).to_owned())
            }
            Shape::Char => position.and_then(char::from_u32).map(|it| format!("{it:?}")),
            _ => None,
        };
        shown.unwrap_or_else(|| self.term(bound, 0))
    }

    /// Arithmetic, where operators looser than `level` need brackets.
    fn term(&mut self, term: Term, level: u8) -> String {
        let node = &self.checker.terms[term];
        match (&node.op, &node.operands[..]) {
            _ if !self.spend() => "…".to_owned(),
            (Op::Bool(value), _) => value.to_string(),
            (Op::Number(value), _) => value.to_string(),
            (Op::Variable(Some(name), ..), _) => name.to_string(),
            (Op::Variable(None, span, _), _) if span.start < span.end => self.checker.program.quote(*span),
            (Op::Function(function), &[owner]) if function.name.starts_with('.') => {
                format!("{}{}", self.term(owner, 3), function.name)
            }
            (Op::Function(function), operands) => {
                applied(&function.name, operands.iter().map(|&it| self.term(it, 0)).collect())
            }
            (Op::Operator(Operator::Select), &[table, key]) => {
                format!("{}[{}]", self.term(table, 3), self.term(key, 0))
            }
            (
                &Op::Operator(
                    operator @ (Operator::Add | Operator::Sub | Operator::Mul | Operator::Div | Operator::Mod),
                ),
                &[a, b],
            ) => {
                let own = if matches!(operator, Operator::Add | Operator::Sub) { 1 } else { 2 };
                let text = format!("{} {} {}", self.term(a, own), operator.spelling(), self.term(b, own + 1));
                if own < level { format!("({text})") } else { text }
            }
            _ => "…".to_owned(),
        }
    }
}
