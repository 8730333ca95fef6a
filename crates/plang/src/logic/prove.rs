//! Runs a script against the refinement framework.

use rustc_hash::FxHashMap;
use typewright_refine::{
    Constraints, Context, Head, Ident, Notation, Operator, Pred, PredSyntax, PredView, Refinement, Relation, Site,
    Symbol, Type, TypeSyntax, TypeVar, TypeView, generate,
};
use typewright_source::{Deadline, Diagnostic, Span, code, deep};

use super::term::Function;
use super::{Command, Op, Sort, Term, Terms};

const UNION: TypeVar = TypeVar(0);
const OBJECT: TypeVar = TypeVar(1);

/// A sort has no refinement. What P's types say of a value is in the script.
pub enum Unrefined {}

impl PredSyntax for Unrefined {
    type Type = Sort;

    fn view(&self) -> PredView<Self> {
        match *self {}
    }

    fn span(&self) -> Span {
        match *self {}
    }
}

impl TypeSyntax for Sort {
    type Pred = Unrefined;

    fn view(&self) -> TypeView<Self> {
        let (head, arguments) = match self {
            Self::Bool => (Head::Bool, Vec::new()),
            Self::Int => (Head::Int, Vec::new()),
            Self::Real => (Head::Real, Vec::new()),
            Self::Union => (Head::Variable(UNION), Vec::new()),
            Self::Object => (Head::Variable(OBJECT), Vec::new()),
            Self::Set(element) => (Head::Set, vec![(**element).clone()]),
            Self::Map(key, value) => (Head::Map, vec![(**key).clone(), (**value).clone()]),
        };
        TypeView::Base { head, arguments, predicates: Vec::new(), refinement: Refinement::None }
    }
}

struct Prover<'a> {
    terms: &'a Terms,
    symbols: FxHashMap<(&'a Function, Vec<&'a Sort>, &'a Sort), Symbol>,
}

/// The unknown relations of a scope and of those around it.
struct Relations<'a, 's> {
    own: FxHashMap<usize, Relation<'s>>,
    outer: Option<&'a Relations<'a, 's>>,
}

pub fn notation() -> Notation {
    let mut notation = Notation::default();
    notation.operator = |operator| match operator {
        Operator::And => "&",
        Operator::Or => "or",
        Operator::Eq => "=",
        other => other.spelling(),
    };
    notation.invariant_help = "give the loop's variables subtypes or ranges that state the invariant";
    notation
}

pub fn constraints(terms: &Terms, script: &[Command], deadline: &Deadline) -> Constraints {
    let mut prover = Prover { terms, symbols: FxHashMap::default() };
    let ((), constraints) = generate(deadline, |cx| {
        cx.declare_order_qualifiers();
        cx.name_values(UNION, terms.constructors.clone());
        cx.name_values(OBJECT, Vec::new());
        prover.run(cx, script, None);
    });
    constraints
}

impl<'s> Relations<'_, 's> {
    fn get(&self, number: usize) -> &Relation<'s> {
        let mut scopes = std::iter::successors(Some(self), |scope| scope.outer);
        scopes.find_map(|scope| scope.own.get(&number)).expect("a join is made before the jumps to it")
    }
}

impl Prover<'_> {
    fn run<'s>(&mut self, cx: &mut Context<'s>, script: &[Command], outer: Option<&Relations<'_, 's>>) {
        let mut relations = Relations { own: FxHashMap::default(), outer };
        for command in script {
            match command {
                Command::Declare(variable) => {
                    let ty = cx.ty(&self.terms[*variable].sort);
                    cx.bind(self.ident(*variable), &ty);
                }
                Command::Assume(fact) => {
                    let fact = self.pred(cx, *fact);
                    cx.assume(&fact);
                }
                Command::Require(goal, written, site) => {
                    let goal = self.pred(cx, *goal);
                    cx.require(&written.map_or(goal.clone(), |span| goal.written_at(span)), site);
                }
                Command::Nested(inner) => cx.nested(|cx, _| self.run(cx, inner, Some(&relations))),
                Command::Unknown(number, like, span) => {
                    cx.at(*span);
                    let operands: Vec<_> =
                        like.iter().map(|&it| (self.ident(it), cx.ty(&self.terms[it].sort))).collect();
                    relations.own.insert(*number, cx.unknown(&operands));
                }
                Command::Establish(number, values) => {
                    let goal = relations.get(*number).at(&self.all(cx, values));
                    cx.require(&goal, &Site::value(Span::default(), "this state"));
                }
                Command::Resume(number, variables) => {
                    let fact = relations.get(*number).at(&self.all(cx, variables));
                    cx.assume(&fact);
                }
            }
        }
    }

    /// Every term has an identifier, so that what is shared is translated once in a scope.
    fn ident(&self, term: Term) -> Ident {
        match &self.terms[term].op {
            Op::Variable(Some(name), span, _) => Ident::new(&**name, *span),
            Op::Variable(None, span, _) => Ident::temporary(*span),
            _ => Ident::temporary(Span::default()),
        }
        .version(term.0)
    }

    fn all<'s>(&mut self, cx: &mut Context<'s>, terms: &[Term]) -> Vec<Pred<'s>> {
        terms.iter().map(|&term| self.pred(cx, term)).collect()
    }

    fn pred<'s>(&mut self, cx: &mut Context<'s>, term: Term) -> Pred<'s> {
        let node = &self.terms[term];
        match &node.op {
            Op::Bool(value) => return Pred::bool(*value),
            Op::Number(value) if node.sort == Sort::Real => return Pred::real(value.clone()),
            Op::Number(value) => return Pred::int(value.clone()),
            _ => {}
        }
        let ident = self.ident(term);
        if let Some(name) = cx.resolve(&ident) {
            return name.into();
        }
        if node.op == Op::Forall {
            for &variable in &node.operands[..node.operands.len() - 1] {
                let ty = cx.ty(&self.terms[variable].sort);
                if cx.resolve(&self.ident(variable)).is_none() {
                    cx.quantified(self.ident(variable), &ty);
                }
            }
        }
        let mut operands = deep(|| self.all(cx, &node.operands));
        let pred = match (&node.op, &node.sort) {
            (Op::Operator(operator), _) => Pred::apply(*operator, operands),
            (Op::EmptySet, Sort::Set(element)) => cx.empty_set(&**element),
            (Op::Forall, _) => operands.remove(operands.len() - 1).for_all(operands),
            (Op::Function(function), sort) => {
                let key = (function, node.operands.iter().map(|&operand| &self.terms[operand].sort).collect(), sort);
                let symbol = *self.symbols.entry(key).or_insert_with(|| {
                    let symbol = cx.declare_function(&function.name, operands.len(), sort);
                    if function.approximate {
                        cx.approximate(symbol);
                    }
                    symbol
                });
                cx.call(symbol, operands)
            }
            // Only a restored type can outlive a variable that it mentions.
            _ => {
                let message = "the type of a `var` would depend on this value, outside its scope";
                cx.report(Diagnostic::rejected(code::TYPE, ident.span(), message).with_help("write that type out"));
                let ty = cx.ty(&node.sort);
                return cx.bind(ident, &ty).term();
            }
        };
        cx.abbreviate(ident, &pred, &Type::base(Head::Int, []))
    }
}
