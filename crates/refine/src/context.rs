//! The environment of a typing judgement, and the constraints that grow along with it.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_horn::{self as horn, Kvar, Query, Tag};
use typewright_logic::{Sort, Term};
use typewright_scope::{Env, Host, Name, Within};
use typewright_source::{Deadline, Diagnostic, Span, code, deep, narrow};

use crate::data::DataInfo;
use crate::lower::Clause;
use crate::matching::Matched;
use crate::outline::Draft;
use crate::site::{Obligation, Part};
use crate::symbols::Symbols;
use crate::types::{Op, Origin};
use crate::{Constraints, Generics, Ident, Pred, Site, Type, Value};

/// The steps of subtyping and instantiation allowed, besides [`STEPS_PER_BINDING`]. Types can grow exponentially.
const FREE_STEPS: u64 = 1_000_000;
const STEPS_PER_BINDING: u64 = 50;

/// A node of the constraint tree, kept to explain failures.
pub(crate) struct Fact {
    pub parent: Option<usize>,
    pub scope: horn::Scope,
    pub known: Term,
}

/// The variables that a new hole may mention.
#[derive(Clone, Default)]
pub(crate) struct Focus {
    pub pinned: Rc<[Term]>,
    /// Where in [`State::bound`] the variables bound since then start.
    pub start: usize,
    /// How many terms there were by then.
    pub terms: usize,
}

/// What all the scopes of one check share.
#[derive(Default)]
pub(crate) struct State {
    pub query: Query,
    pub symbols: Symbols,
    pub data: Vec<DataInfo>,
    pub facts: Vec<Fact>,
    /// The innermost of `facts` that is in force.
    pub fact: Option<usize>,
    /// The variables in scope that are not functions.
    pub bound: Vec<Term>,
    pub focus: Focus,
    pub idents: FxHashMap<Term, Ident>,
    pub obligations: Vec<Obligation>,
    pub outlines: Vec<Draft>,
    /// Misuses and limits. With any of these, the constraints mean nothing.
    pub faults: Vec<Diagnostic>,
    /// The place to blame for a fault.
    pub span: Span,
    /// Where each kvar was made.
    pub holes: FxHashMap<Kvar, Span>,
    /// The variables of data types whose types say something of what is inside them.
    pub refined_inside: FxHashSet<Term>,
    /// The variables that stand for any value in a comparison of types. The user did not write them.
    pub invented: FxHashSet<Term>,
    pub matched: Matched,
    /// Qualifiers that are offered only if the declared ones do not suffice.
    pub reserve: Vec<(Vec<Term>, Term)>,
    /// Each unknown with a fact that assumes it, and each fact with an unknown that is demanded under it.
    pub assumed_at: Vec<(Kvar, usize)>,
    pub demanded_at: Vec<(usize, Kvar)>,
    /// How many scopes are open inside the outermost.
    pub depth: usize,
    steps: u64,
    exhausted: bool,
    deadline: Deadline,
}

pub(crate) struct Binding {
    pub term: Term,
    pub generics: Option<Rc<Generics>>,
}

impl Host for State {
    type Key = Ident;
    type Op = Op;
    type Info = Binding;
}

impl State {
    pub fn scope(&self) -> horn::Scope {
        self.fact.map_or(horn::Scope::ROOT, |fact| self.facts[fact].scope)
    }

    pub fn fault(&mut self, code: &'static str, message: impl Into<String>) {
        self.add_fault(Diagnostic::rejected(code, self.span, message));
    }

    /// Once the work has stopped, types are left unfinished, and what seems wrong with them is not the program's fault.
    fn add_fault(&mut self, fault: Diagnostic) {
        if !self.exhausted && self.faults.last() != Some(&fault) {
            self.faults.push(fault);
        }
    }

    /// Ends the work, for this reason.
    pub fn give_up(&mut self, reason: Diagnostic) {
        self.add_fault(reason);
        self.exhausted = true;
    }

    /// Counts one step of work, and says whether to go on.
    pub fn step(&mut self) -> bool {
        self.steps += 1;
        if !self.exhausted && self.steps.is_multiple_of(1024) {
            if self.steps
                > self.deadline.steps(FREE_STEPS)
                    + STEPS_PER_BINDING * (self.span.end as u64).min(self.facts.len() as u64)
            {
                self.give_up(Diagnostic::malformed(code::LIMIT, self.span, "the types here grow too large to check"));
            } else if self.deadline.expired() {
                self.give_up(Diagnostic::timeout(self.span));
            }
        }
        !self.exhausted
    }

    pub fn variable(&mut self, ident: &Ident, sort: Sort) -> Term {
        let name = ident.shared_text().cloned().unwrap_or_else(|| Arc::from("tmp"));
        let variable = self.query.terms.var(name, sort);
        self.idents.insert(variable, ident.clone());
        variable
    }

    pub fn extend(&mut self, variables: &[Term], mut clause: Clause) {
        clause.known.extend(clause.givens.iter().map(|&fact| (fact, None)));
        let known = clause.conjunction(&mut self.query.terms);
        if variables.is_empty() && known == Term::TRUE && clause.unknown.is_empty() {
            return;
        }
        self.assumed_at.extend(clause.unknown.iter().map(|it| (it.kvar(), self.facts.len())));
        let scope = self.query.bind(self.scope(), variables, horn::Pred::new(known, clause.unknown));
        self.facts.push(Fact { parent: self.fact, scope, known });
        self.fact = Some(self.facts.len() - 1);
    }
}

/// Scope `'s` of a program: its variables with their types, and what is known there.
///
/// A context only grows. [`bind`](Self::bind) and [`assume`](Self::assume) hold for the rest of the scope, and
/// [`nested`](Self::nested) opens a scope whose names and facts end with it.
pub struct Context<'s> {
    pub(crate) env: Env<'s, State>,
}

/// Runs a language's typing rules in an empty scope, and returns their result with the constraints they made.
pub fn generate<R>(deadline: &Deadline, rules: impl for<'s> FnOnce(&mut Context<'s>) -> R) -> (R, Constraints) {
    let _phase = deadline.phase("constraints");
    let mut state = State { deadline: deadline.clone(), ..State::default() };
    state.query.order_all_sorts();
    let (result, state) = Env::with(state, |env| rules(&mut Context { env }));
    (result, Constraints::new(state))
}

impl<'s> Context<'s> {
    pub(crate) fn state(&mut self) -> &mut State {
        self.env.host_mut()
    }

    /// Runs `rules` in a scope inside this one, such as a branch or a function's body.
    pub fn nested<R>(&mut self, rules: impl for<'i> FnOnce(&mut Context<'i>, Within<'i, 's>) -> R) -> R {
        let state = self.state();
        let (fact, bound, focus) = (state.fact, state.bound.len(), state.focus.clone());
        let matched = state.matched.mark();
        state.depth += 1;
        let result = deep(|| self.env.nested(|env, within| rules(&mut Context { env }, within)));
        let state = self.state();
        state.bound.truncate(bound);
        state.matched.rewind(matched);
        (state.fact, state.focus, state.depth) = (fact, focus, state.depth - 1);
        result
    }

    /// Γ, x: t. Returns the value of the new variable, which hides any other of the same identifier.
    pub fn bind(&mut self, ident: Ident, ty: &Type<'s>) -> Value<'s> {
        let (name, variable) = self.declare(ident, ty, None);
        let term = Pred::from(name);
        self.introduce(variable, &term, ty, ty.holds_of(&term));
        Value { term, ty: ty.clone() }
    }

    /// Γ, x: {v | v = value}.
    pub fn bind_value(&mut self, ident: Ident, value: &Value<'s>) -> Value<'s> {
        let (name, variable) = self.declare(ident, &value.ty, None);
        let term = Pred::from(name);
        self.introduce(variable, &term, &value.ty, Pred::apply(crate::Operator::Eq, [term.clone(), value.term()]));
        if !self.state().matched.is_empty() {
            let original = self.lower(&value.term.0);
            self.state().matched.share(original, variable);
        }
        Value { term, ty: value.ty.clone() }
    }

    /// Γ, x: ∀generics. t. Use the variable through [`instantiate`](Self::instantiate).
    pub fn bind_generic(&mut self, ident: Ident, generics: &Generics, ty: &Type<'s>) {
        if generics.is_empty() {
            self.bind(ident, ty);
        } else {
            let (name, variable) = self.declare(ident, ty, Some(Rc::new(generics.clone())));
            self.introduce(variable, &name.into(), ty, Pred::bool(true));
        }
    }

    /// A name for `term` that is not a variable of the constraints. Using it many times copies nothing.
    pub fn abbreviate(&mut self, ident: Ident, term: &Pred<'s>, ty: &Type<'s>) -> Pred<'s> {
        let term = self.lower(&term.0);
        self.env.bind(ident, ty.0.clone(), Binding { term, generics: None }).into()
    }

    /// A variable for [`Pred::for_all`] to bind. It means nothing elsewhere.
    pub fn quantified(&mut self, ident: Ident, ty: &Type<'s>) -> Pred<'s> {
        self.declare(ident, ty, None).0.into()
    }

    pub(crate) fn declare(&mut self, ident: Ident, ty: &Type<'s>, generics: Option<Rc<Generics>>) -> (Name<'s>, Term) {
        let state = self.state();
        let sort = state.sort_of(ty);
        let term = state.variable(&ident, sort);
        (self.env.bind(ident, ty.0.clone(), Binding { term, generics }), term)
    }

    fn introduce(&mut self, variable: Term, term: &Pred<'s>, ty: &Type<'s>, known: Pred<'s>) {
        let mut clause = self.lower_clause(&known);
        self.add_standing_facts(term, ty, 0, &mut clause);
        let state = self.state();
        state.step();
        // An outermost function is a constant of the whole query, so thousands of them add no depth to it.
        let constant = ty.is_function() && state.depth == 0;
        state.extend(if constant { &[] } else { std::slice::from_ref(&variable) }, clause);
        if !ty.is_function() {
            state.bound.push(variable);
        }
        if state.is_refined_inside(ty) {
            state.refined_inside.insert(variable);
        }
    }

    /// The innermost variable bound with `ident`.
    pub fn resolve(&self, ident: &Ident) -> Option<Name<'s>> {
        self.env.resolve(ident)
    }

    /// Γ ⊢ x ⇒ {v | v = x}: a variable's type, selfified. This cannot fail.
    pub fn lookup(&self, name: Name<'s>) -> Value<'s> {
        Value { term: name.into(), ty: Type(self.env.classifier(name)) }
    }

    /// Takes `fact` to hold for the rest of this scope.
    pub fn assume(&mut self, fact: &Pred<'s>) {
        let clause = self.lower_clause(fact);
        self.state().extend(&[], clause);
    }

    /// Demands that `goal` follow from what is known here. If it does not, `site` is reported.
    pub fn require(&mut self, goal: &Pred<'s>, site: &Site) {
        self.demand(goal, None, Part::Whole, site);
    }

    pub(crate) fn demand(&mut self, goal: &Pred<'s>, subject: Option<&Pred<'s>>, part: Part, site: &Site) {
        self.state().span = site.span;
        let Clause { known, unknown, givens } = self.lower_clause(goal);
        let subject = subject.filter(|_| !known.is_empty()).map(|subject| self.lower(&subject.0));
        let state = self.state();
        let given = state.query.terms.and(&givens);
        let scope = if givens.is_empty() { state.scope() } else { state.query.bind(state.scope(), &[], given) };
        if !unknown.is_empty() {
            state
                .demanded_at
                .extend(state.fact.into_iter().flat_map(|fact| unknown.iter().map(move |it| (fact, it.kvar()))));
            state.query.demand(scope, horn::Pred::new(Term::TRUE, unknown), Tag(u32::MAX));
        }
        // A call can break both a precondition and a metric, and those are two errors.
        let (metrics, others) = known.into_iter().partition(|piece| matches!(piece.1, Some(Origin::Metric(_))));
        for pieces in [others, metrics] {
            let clause = Clause { known: pieces, ..Clause::default() };
            if !clause.known.is_empty() {
                let goal = clause.conjunction(&mut state.query.terms);
                state.query.demand(scope, goal, Tag(narrow(state.obligations.len())));
                let (site, fact) = (site.clone(), state.fact);
                state.obligations.push(Obligation {
                    site,
                    part,
                    pieces: clause.known,
                    subject,
                    fact,
                    focus: state.focus.clone(),
                });
            }
        }
    }

    /// From here to the end of this scope, holes range over `relevant` and over the variables bound later.
    ///
    /// Call it before each declaration of a module, so that inference does not weigh all the earlier ones.
    pub fn focus<'a>(&mut self, relevant: impl IntoIterator<Item = &'a Ident>) {
        let names = relevant.into_iter().filter_map(|ident| self.resolve(ident));
        let pinned = names.filter(|&name| !self.lookup(name).ty.is_function()).map(|name| self.env.info(name).term);
        let pinned = pinned.collect();
        let state = self.state();
        state.focus = Focus { pinned, start: state.bound.len(), terms: state.query.terms.count() };
    }

    /// Reports an error of the language's own. The constraints are then not solved.
    pub fn report(&mut self, error: Diagnostic) {
        self.state().add_fault(error);
    }

    /// Says which text is being checked, so that a limit or a misuse can be pointed at.
    pub fn at(&mut self, span: Span) {
        self.state().span = span;
    }
}
