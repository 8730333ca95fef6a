//! From a language's own syntax to scope-safe types, with holes turned into kvars.

use typewright_logic::Sort;
use typewright_source::{code, deep};

use crate::context::State;
use crate::types::{Binder, Op, Origin, Tree, trivial};
use crate::{
    Context, Head, Ident, Operator, Pred, PredSyntax, PredView, Refinement, Relation, Type, TypeSyntax, TypeView,
};

/// How many of the oldest variables in focus, and how many of the newest, a qualifier may mention.
/// An exact solution is not bound by this: it may mention everything in scope.
const WINDOW: usize = 12;

/// The variables that the type being elaborated has bound so far, innermost first.
pub(crate) struct Local<'a, 'i> {
    pub ident: Option<&'a Ident>,
    pub term: Tree<'i>,
    pub sort: Sort,
    pub outer: Locals<'a, 'i>,
}

pub(crate) type Locals<'a, 'i> = Option<&'a Local<'a, 'i>>;

pub(crate) fn locals<'a, 'i>(innermost: Locals<'a, 'i>) -> impl Iterator<Item = &'a Local<'a, 'i>> {
    std::iter::successors(innermost, |local| local.outer)
}

/// Runs `body` with one more local for each variable.
pub(crate) fn with_locals<'i, R>(
    variables: &[(Option<&Ident>, Tree<'i>, Sort)],
    outer: Locals<'_, 'i>,
    body: impl FnOnce(Locals<'_, 'i>) -> R,
) -> R {
    let Some(((ident, term, sort), rest)) = variables.split_first() else { return body(outer) };
    deep(|| with_locals(rest, Some(&Local { ident: *ident, term: term.clone(), sort: *sort, outer }), body))
}

impl<'s> Context<'s> {
    /// The type that `syntax` denotes here. Each hole becomes a new unknown over the variables in scope.
    pub fn ty<T: TypeSyntax>(&mut self, syntax: &T) -> Type<'s> {
        self.elaborate(syntax, None)
    }

    /// The predicate or pure expression that `syntax` denotes here.
    pub fn pred<P: PredSyntax>(&mut self, syntax: &P) -> Pred<'s> {
        Pred(self.conjuncts(syntax, None))
    }

    /// The relation that `body` denotes over `operands`.
    pub fn relation<P: PredSyntax>(&mut self, operands: &[Ident], body: &P) -> Relation<'s> {
        Relation(self.known(operands, body, None))
    }

    /// A relation to be inferred, between values of these types. A loop's invariant is one.
    pub fn unknown(&mut self, operands: &[(Ident, Type<'s>)]) -> Relation<'s> {
        let sorts: Vec<_> = operands.iter().map(|(ident, ty)| (ident.clone(), self.state().sort_of(ty))).collect();
        Relation(self.state().hole(&sorts, None))
    }

    pub(crate) fn elaborate<'i, T: TypeSyntax>(&mut self, syntax: &T, outer: Locals<'_, 'i>) -> Type<'i>
    where
        's: 'i,
    {
        if !self.state().step() {
            return Type::base(Head::Int, []);
        }
        let mut ty = deep(|| match syntax.view() {
            TypeView::Function { name, parameter, result } => {
                let parameter = self.elaborate(&parameter, outer);
                let sort = self.state().sort_of(&parameter);
                let result = Binder::unary(|term, _| {
                    self.elaborate(&result, Some(&Local { ident: name.as_ref(), term, sort, outer })).0
                });
                Type::dependent(name, parameter, result)
            }
            TypeView::Base { head, arguments, predicates, refinement } => {
                let arguments: Vec<_> = arguments.iter().map(|argument| self.elaborate(argument, outer)).collect();
                let state = self.state();
                let sorts: Vec<_> = arguments.iter().map(|argument| state.sort_of(argument)).collect();
                let (sort, operands) = (state.apply_head(head, &sorts), state.predicate_operands(head, &sorts));
                let name = match &refinement {
                    Refinement::Known(names, _) => names.first().and_then(Ident::shared_text).cloned(),
                    _ => None,
                };
                let mut binders = vec![self.refinement(&refinement, &[sort], outer)];
                for (index, sorts) in operands.iter().enumerate() {
                    binders.push(self.refinement(predicates.get(index).unwrap_or(&Refinement::None), sorts, outer));
                }
                Type(Tree::binding(Op::Base(head, name), arguments.into_iter().map(|it| it.0), binders))
            }
        });
        for further in syntax.further() {
            let sort = self.state().sort_of(&ty);
            ty = ty.and(&self.refinement(&further, &[sort], outer));
        }
        ty
    }

    fn refinement<'i, P: PredSyntax>(&mut self, it: &Refinement<P>, sorts: &[Sort], outer: Locals<'_, 'i>) -> Binder<'i>
    where
        's: 'i,
    {
        match it {
            Refinement::None => trivial(sorts.len()),
            Refinement::Hole => self.state().anonymous_hole(sorts, outer),
            Refinement::Known(names, body) if names.len() == sorts.len() => self.known(names, body, outer),
            Refinement::Known(..) => {
                self.state().fault(code::TYPE, format!("this predicate has to take {} operands", sorts.len()));
                trivial(sorts.len())
            }
        }
    }

    pub(crate) fn known<'i, P: PredSyntax>(&mut self, names: &[Ident], body: &P, outer: Locals<'_, 'i>) -> Binder<'i>
    where
        's: 'i,
    {
        Binder::new(names.len(), |terms, _| {
            // No hole lies inside a predicate, so the sorts of these locals are never asked for.
            let named: Vec<_> = names.iter().zip(terms).map(|(name, term)| (Some(name), term, Sort::INT)).collect();
            with_locals(&named, outer, |locals| self.conjuncts(body, locals))
        })
    }

    /// Marks each conjunct with its place, so that a failure can quote the one at fault.
    fn conjuncts<'i, P: PredSyntax>(&mut self, syntax: &P, outer: Locals<'_, 'i>) -> Tree<'i>
    where
        's: 'i,
    {
        match syntax.view() {
            _ if !self.state().step() => Tree::leaf(Op::Bool(true)),
            PredView::Operator(Operator::And, parts) => {
                deep(|| Tree::node(Op::Operator(Operator::And), parts.iter().map(|part| self.conjuncts(part, outer))))
            }
            PredView::Bool(true) => Tree::leaf(Op::Bool(true)),
            view => Tree::node(Op::From(Origin::Written(syntax.span())), [self.expression(syntax, view, outer)]),
        }
    }

    fn expression<'i, P: PredSyntax>(&mut self, syntax: &P, view: PredView<P>, outer: Locals<'_, 'i>) -> Tree<'i>
    where
        's: 'i,
    {
        let (op, operands) = match view {
            _ if !self.state().step() => return Pred::bool(true).0,
            PredView::Variable(ident) => {
                let local = locals(outer).find(|local| local.ident == Some(&ident)).map(|local| local.term.clone());
                return local.or_else(|| self.resolve(&ident).map(Tree::from)).unwrap_or_else(|| {
                    self.at(syntax.span());
                    self.state().fault(code::NAME, format!("`{}` is not defined here", ident.text().unwrap_or("_")));
                    Pred::int(0).0
                });
            }
            PredView::Bool(value) => return Pred::bool(value).0,
            PredView::Int(value) => return Pred::int(value).0,
            PredView::Real(value) => return Pred::real(value).0,
            PredView::EmptySet(element) => (Op::EmptySet(self.state().sort_of_syntax(&element)), Vec::new()),
            PredView::ConstantMap(key, value) => (Op::ConstantMap(self.state().sort_of_syntax(&key)), vec![value]),
            PredView::Field(symbol, index, value, ty) => {
                (Op::Field(symbol, index, self.state().sort_of_syntax(&ty)), vec![value])
            }
            PredView::ForAll(names, body) => {
                let state = self.state();
                let variable =
                    |name| (Some(name), Tree::leaf(Op::Quantified(state.variable(name, Sort::INT))), Sort::INT);
                let bound: Vec<_> = names.iter().map(variable).collect();
                let body = with_locals(&bound, outer, |locals| self.expression(&body, body.view(), locals));
                return Tree::node(Op::Forall, bound.into_iter().map(|it| it.1).chain([body]));
            }
            PredView::Operator(operator, operands) => (Op::Operator(operator), operands),
            PredView::Call(symbol, operands, result) => {
                let state = self.state();
                let sort = result.map(|result| state.sort_of_syntax(&result));
                (Op::Call(symbol, sort.unwrap_or_else(|| state.symbols.result(symbol))), operands)
            }
        };
        deep(|| Tree::node(op, operands.iter().map(|operand| self.expression(operand, operand.view(), outer))))
    }
}

impl State {
    pub fn sort_of_syntax<T: TypeSyntax>(&mut self, syntax: &T) -> Sort {
        match syntax.view() {
            TypeView::Base { head, arguments, .. } if self.step() => {
                let sorts: Vec<_> = arguments.iter().map(|argument| deep(|| self.sort_of_syntax(argument))).collect();
                self.apply_head(head, &sorts)
            }
            _ => self.function_sort(),
        }
    }

    pub fn anonymous_hole<'i>(&mut self, sorts: &[Sort], outer: Locals<'_, 'i>) -> Binder<'i> {
        let ident = Ident::temporary(self.span);
        self.hole(&sorts.iter().map(|&sort| (ident.clone(), sort)).collect::<Vec<_>>(), outer)
    }

    /// A new kvar, whose subject is the last of `operands`.
    fn hole<'i>(&mut self, operands: &[(Ident, Sort)], outer: Locals<'_, 'i>) -> Binder<'i> {
        let function = self.function_sort();
        let captured: Vec<_> = locals(outer).filter(|local| local.sort != function).take(4 * WINDOW).collect();
        let mut parameters = Vec::new();
        let own = operands.iter().rev().map(|(ident, sort)| (Some(ident), *sort));
        for (ident, sort) in own.chain(captured.iter().map(|local| (local.ident, local.sort))) {
            parameters.push(match ident.filter(|ident| ident.text().is_some()) {
                Some(ident) => self.variable(ident, sort),
                None => self.query.terms.var(if parameters.is_empty() { "v" } else { "arg" }, sort),
            });
        }
        let recent = &self.bound[self.focus.start..];
        let (oldest, rest) = recent.split_at(recent.len().min(WINDOW));
        parameters.extend(self.focus.pinned.iter().take(WINDOW));
        parameters.extend(oldest.iter().chain(&rest[rest.len().saturating_sub(WINDOW)..]));
        let kvar = self.query.kvar(&format!("k{}", self.holes.len()), &parameters);
        self.holes.insert(kvar, self.span);
        self.query.confine(kvar, self.scope());
        Binder::new(operands.len(), |terms, _| {
            Tree::node(
                Op::Unknown(kvar),
                terms.into_iter().rev().chain(captured.iter().map(|local| local.term.clone())),
            )
        })
    }
}
