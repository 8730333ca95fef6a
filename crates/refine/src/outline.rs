//! Types with their holes filled, for a language to print.

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_horn::{Kvar, Options};
use typewright_logic::{Op, Sort, Term, Terms};
use typewright_source::{Span, deep};

use crate::context::State;
use crate::lower::Clause;
use crate::project::project;
use crate::simplify::Simplifier;
use crate::symbols::is_activation;
use crate::types::{Binder, Shape, trivial};
use crate::{Context, Head, Ident, Notation, Pred, Type};

/// How many of the innermost variables an inferred refinement may mention, besides those in focus.
const VISIBLE: usize = 64;

/// A type, as a list of its parts in prefix order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outline {
    /// Each is followed by the parts of its operands.
    pub parts: Vec<OutlinePart>,
}

/// One level of an [`Outline`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum OutlinePart<C = Condition> {
    /// A base type, followed by its arguments.
    Base {
        /// The kind of value.
        head: Head,
        /// How many types follow.
        arguments: usize,
        /// Its refinement, and then its predicate arguments.
        conditions: Vec<C>,
    },
    /// A function, followed by its parameter and its result. The parameter has a name if it needs one.
    Function(Option<String>),
}

/// A refinement as text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Condition {
    /// The names of the values that it is about.
    pub operands: Vec<String>,
    /// The formula; `None` if it says nothing.
    pub formula: Option<String>,
    /// Whether that is all that was inferred. If not, it is as much of it as the notation can say.
    pub exact: bool,
    /// Whether there was a hole here.
    pub inferred: bool,
}

/// A refinement whose holes are not solved yet.
pub(crate) struct Pending {
    /// The refinement of a parameter has that parameter as a second operand.
    operands: Vec<Term>,
    clause: Clause,
    /// What holds of the value by its data type alone.
    standing: Term,
    /// Every variable that it may mention.
    visible: Vec<(Term, String)>,
    /// The positions of the parameters whose refinements hold here.
    assumed: Vec<usize>,
}

/// An outline whose holes are not solved yet.
#[derive(Default)]
pub(crate) struct Draft {
    parts: Vec<OutlinePart<Pending>>,
    /// The parameters that had no name, by position.
    invented: Vec<(usize, Term)>,
}

#[derive(Default)]
struct Outliner {
    draft: Draft,
    visible: Vec<(Term, String)>,
    /// How many of `visible` are variables of the scope, which a parameter may hide.
    outer: usize,
    assumed: Vec<usize>,
}

impl<'s> Context<'s> {
    /// Asks for `ty` with its holes filled. The answers are in [`Solved::outlines`](crate::Solved), in this order.
    pub fn outline(&mut self, ty: &Type<'s>) {
        let recent = self.env.names().rev().take(VISIBLE).map(|name| self.env.info(name).term);
        let mut outliner = Outliner::default();
        let state = self.env.host();
        for variable in recent.chain(state.focus.pinned.iter().copied()) {
            let name = state.idents.get(&variable).and_then(Ident::text);
            if let Some(name) = name.filter(|&name| outliner.visible.iter().all(|it| it.1 != name)) {
                outliner.visible.push((variable, name.to_owned()));
            }
        }
        let hidden = state.focus.pinned.iter().filter(|&&it| is_activation(&state.query.terms, it));
        outliner.visible.extend(hidden.map(|&it| (it, format!("{it:?}"))));
        outliner.outer = outliner.visible.len();
        self.nested(|cx, _| outliner.walk(cx, ty));
        self.state().outlines.push(outliner.draft);
    }
}

impl Outliner {
    /// A new variable, named so as to hide no other. A parameter's own name may hide a variable of the scope.
    fn variable<'s>(&mut self, cx: &mut Context<'s>, wanted: &str, is_given: bool, sort: Sort) -> (Term, Pred<'s>) {
        let hides = |name: &str| self.visible[if is_given { self.outer } else { 0 }..].iter().any(|it| it.1 == name);
        let numbered = (1..).map(|number| format!("{wanted}{number}"));
        let name = std::iter::once(wanted.to_owned()).chain(numbered).find(|name| !hides(name)).unwrap_or_default();
        let term = cx.state().query.terms.var(name.as_str(), sort);
        self.visible.push((term, name));
        (term, Pred(cx.bind_term(Ident::temporary(Span::default()), term)))
    }

    fn pending<'s>(&mut self, cx: &mut Context<'s>, binder: &Binder<'s>, operands: &[(&str, Sort)]) -> Pending {
        let visible = self.visible.len();
        let (operands, names): (Vec<_>, Vec<_>) =
            operands.iter().map(|it| self.variable(cx, it.0, false, it.1)).unzip();
        let clause = cx.lower_clause(&crate::Relation(binder.clone()).at(&names));
        let pending = Pending {
            operands,
            clause,
            standing: Term::TRUE,
            visible: self.visible.clone(),
            assumed: self.assumed.clone(),
        };
        self.visible.truncate(visible);
        pending
    }

    fn walk<'s>(&mut self, cx: &mut Context<'s>, ty: &Type<'s>) {
        if !cx.state().step() {
            return;
        }
        deep(|| match ty.shape() {
            Shape::Function { name, parameter, result } => {
                let (at, visible, assumed) = (self.draft.parts.len(), self.visible.len(), self.assumed.len());
                self.draft.parts.push(OutlinePart::Function(None));
                self.walk(cx, &parameter);
                let (given, sort) = (name.as_ref().and_then(Ident::text), cx.state().sort_of(&parameter));
                let (_, argument) = self.variable(cx, given.unwrap_or("x"), given.is_some(), sort);
                self.draft.parts[at] = OutlinePart::Function(Some(self.visible[visible].1.clone()));
                self.draft.invented.extend(given.is_none().then_some((at, self.visible[visible].0)));
                if let Some(OutlinePart::Base { conditions, .. }) = self.draft.parts.get_mut(at + 1) {
                    conditions[0].operands.push(self.visible[visible].0);
                    self.assumed.push(at + 1);
                }
                self.walk(cx, &Type(result.instantiate(&[argument.0])));
                self.visible.truncate(visible);
                self.assumed.truncate(assumed);
            }
            Shape::Base { head, arguments, predicates } => {
                let state = cx.state();
                let sorts: Vec<Sort> = arguments.iter().map(|argument| state.sort_of(argument)).collect();
                let (sort, operands) = (state.apply_head(head, &sorts), state.predicate_operands(head, &sorts));
                let mut conditions =
                    vec![self.pending(cx, &ty.refinement(), &[(ty.value_name().map_or("v", |it| it), sort)])];
                let value = Pred(cx.bind_term(Ident::temporary(Span::default()), conditions[0].operands[0]));
                conditions[0].standing = cx.invariant(&value, ty).map_or(Term::TRUE, |it| cx.lower(&it.0));
                for (index, sorts) in operands.iter().enumerate() {
                    let operands: Vec<_> = sorts.iter().map(|&sort| ("a", sort)).collect();
                    conditions.push(self.pending(
                        cx,
                        predicates.get(index).unwrap_or(&trivial(sorts.len())),
                        &operands,
                    ));
                }
                self.draft.parts.push(OutlinePart::Base { head, arguments: arguments.len(), conditions });
                arguments.iter().for_each(|argument| self.walk(cx, argument));
            }
        });
    }
}

/// Fills outlines in from the solver's solution.
pub(crate) struct Filler<'a> {
    pub state: &'a mut State,
    pub solution: FxHashMap<Kvar, Term>,
    pub options: &'a Options,
    pub notation: &'a Notation,
}

impl Filler<'_> {
    pub fn fill(&mut self, draft: Draft) -> Outline {
        let mut mentioned = FxHashSet::default();
        // By position: what each parameter's refinement says of that parameter.
        let mut facts: FxHashMap<usize, Term> = FxHashMap::default();
        let part = |(position, part): (usize, OutlinePart<Pending>)| match part {
            OutlinePart::Function(name) => OutlinePart::Function(name),
            OutlinePart::Base { head, arguments, conditions } => {
                let condition = |(index, pending): (usize, &Pending)| {
                    let context: Vec<Term> = pending
                        .assumed
                        .iter()
                        .filter_map(|it| facts.get(it))
                        .copied()
                        .chain([pending.standing])
                        .collect();
                    let (formula, mut condition) = self.condition(pending, &context);
                    mentioned.extend(self.state.query.terms.free_vars(formula));
                    if let (0, &[value, parameter]) = (index, &pending.operands[..]) {
                        let formula = self.state.query.terms.and(&[formula, pending.standing]);
                        facts.insert(position, self.state.query.terms.substitute(formula, &[(value, parameter)]));
                        condition.operands.pop();
                    }
                    condition
                };
                OutlinePart::Base {
                    head,
                    arguments,
                    conditions: conditions.iter().enumerate().map(condition).collect(),
                }
            }
        };
        let mut parts: Vec<_> = draft.parts.into_iter().enumerate().map(part).collect();
        for (position, _) in draft.invented.into_iter().filter(|it| !mentioned.contains(&it.1)) {
            parts[position] = OutlinePart::Function(None);
        }
        Outline { parts }
    }

    fn condition(&mut self, pending: &Pending, context: &[Term]) -> (Term, Condition) {
        let query = &mut self.state.query;
        let innermost: FxHashMap<&str, Term> = pending.visible.iter().map(|it| (it.1.as_str(), it.0)).collect();
        let visible: FxHashSet<Term> = innermost.into_values().collect();
        let mut inferred = Vec::new();
        let mut exact = true;
        for app in &pending.clause.unknown {
            let pairs: Vec<_> = query.params(app.kvar()).iter().map(|&it| (it, app.argument(it))).collect();
            exact &= self.solution.contains_key(&app.kvar());
            inferred.extend(self.solution.get(&app.kvar()).map(|&formula| query.terms.substitute(formula, &pairs)));
        }
        let mut parts: Vec<Term> = pending.clause.known.iter().map(|piece| piece.0).collect();
        if !inferred.is_empty() {
            let mut projection = project(&mut query.terms, inferred, &|variable| visible.contains(&variable));
            for case in &mut projection.cases {
                case.retain(|&conjunct| {
                    let fits = keeps_types_apart(&query.terms, conjunct);
                    exact &= fits;
                    fits
                });
            }
            exact &= projection.exact;
            let context = query.terms.and(context);
            let mut simplifier = Simplifier { terms: &mut query.terms, options: self.options, context };
            parts.push(simplifier.disjunction(projection.cases, pending.operands[0]));
        }
        let print =
            |state: &State, term| self.notation.print(state, term, &|it| Some(state.query.terms.name(it).to_owned()));
        let mut conjuncts: Vec<Term> = parts.iter().flat_map(|&part| self.state.query.terms.conjuncts(part)).collect();
        let all = conjuncts.len();
        conjuncts.retain(|&conjunct| print(self.state, conjunct).is_some());
        let terms = &mut self.state.query.terms;
        let operands = pending.operands.iter().map(|&operand| terms.name(operand).to_owned()).collect();
        let formula = terms.and(&conjuncts);
        let text = print(self.state, formula);
        let exact = exact && conjuncts.len() == all && text.is_some();
        (
            formula,
            Condition {
                operands,
                formula: text.filter(|_| formula != Term::TRUE),
                exact,
                inferred: !pending.clause.unknown.is_empty(),
            },
        )
    }
}

/// The solver takes the values of a type variable for integers, and a language's predicates cannot.
fn keeps_types_apart(terms: &Terms, formula: Term) -> bool {
    let is_opaque = |&term: &Term| terms.sort_of(term) == Sort::INT && terms.declared_sort(term) != Sort::INT;
    let mut fits = true;
    terms.visit(formula, &mut Default::default(), |part| {
        fits &= match (terms.op(part), terms.args(part)) {
            (Op::Cast, _) => false,
            (Op::Eq | Op::Le | Op::Lt, &[a, b]) if is_opaque(&a) || is_opaque(&b) => {
                terms.declared_sort(a) == terms.declared_sort(b)
                    || terms.is_uninterpreted(a)
                    || terms.is_uninterpreted(b)
            }
            (Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod, operands) => !operands.iter().any(is_opaque),
            _ => true,
        };
    });
    fits
}
