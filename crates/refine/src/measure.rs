//! What a data declaration has to prove.
//!
//! A constructor's refinement is assumed wherever the constructor is used, so a contradictory one would prove
//! anything. It is consistent if the measures can be given values, by recursion on the data, that satisfy it.

use typewright_logic::{Op, Sort, Term, Terms};

use crate::context::State;
use crate::lower::{instance_at, replace_sorts};
use crate::symbols::{Meaning, SymbolInfo};
use crate::{ConstructorSyntax, Context, Ident, Pred, Site, Symbol, Type, TypeSyntax, TypeVar};

/// A value for a measure of a new piece of data.
struct Choice {
    measure: Term,
    value: Term,
    /// The conjunct that leaves no other value, if there is one.
    equation: Option<Term>,
}

impl Context<'_> {
    /// Gives the solver a constructor's equations, so that it can measure data that no variable names.
    pub(crate) fn define_measures<T: TypeSyntax>(
        &mut self,
        constructor: Symbol,
        generic: &[TypeVar],
        syntax: &ConstructorSyntax<T>,
    ) {
        let Some((name, refinement)) = &syntax.refinement else { return };
        self.nested(|cx, _| {
            let fields = cx.bind_parametric(generic, &syntax.fields);
            let state = cx.state();
            let Meaning::Constructor(ctor) = state.symbols.get(constructor).meaning else { return };
            let pairs = state.as_parameters(generic);
            let sort = replace_sorts(&mut state.query.terms, state.symbols.result(constructor), &pairs);
            let (value, built) = (state.variable(name, sort), state.query.terms.construct(ctor, &fields, sort));
            cx.bind_term(name.clone(), value);
            let refinement = cx.pred(refinement);
            let (refinement, state) = (cx.lower_parametric(generic, &refinement), cx.state());
            for choice in state.choose_measures(value, &state.query.terms.conjuncts(refinement)) {
                if choice.equation.is_some() && state.query.terms.args(choice.measure) == [value] {
                    let [left, body] =
                        [choice.measure, choice.value].map(|it| state.query.terms.substitute(it, &[(value, built)]));
                    state.query.define(left, body);
                    let equation = state.query.terms.eq(left, body);
                    state.symbols.equations.entry(ctor).or_default().push((built, equation));
                    if let (Op::App(fun), sort @ (Sort::INT | Sort::BOOL)) =
                        (state.query.terms.op(left), state.query.terms.sort_of(left))
                    {
                        state.symbols.scalar_measures.push((ctor, fun, sort));
                    }
                }
            }
        });
    }

    pub(crate) fn check_constructor<T: TypeSyntax>(
        &mut self,
        data: usize,
        position: usize,
        syntax: &ConstructorSyntax<T>,
    ) {
        let info = &self.state().data[data];
        if syntax.refinement.is_none() && info.invariant.is_none() {
            return;
        }
        let (ty, span) = (info.constructors[position].clone(), syntax.name.span());
        self.nested(|cx, _| {
            let mut built: Type<'_> = ty;
            for (ident, _) in &syntax.fields {
                let field = built.parameter().map(|field| cx.bind(ident.clone(), &field));
                built = field.and_then(|field| built.result(&field.term)).unwrap_or(built);
            }
            // Not `bind`, which would assume the very invariant that is to be proved.
            let ident = syntax.refinement.as_ref().map_or_else(|| Ident::new("v", span), |it| it.0.clone());
            let (name, variable) = cx.declare(ident, &built, None);
            let value = Pred::from(name);
            let refinement = built.holds_of(&value);
            let clause = cx.lower_clause(&refinement);
            let state = cx.state();
            let conjuncts: Vec<Term> = clause.known.iter().flat_map(|it| state.query.terms.conjuncts(it.0)).collect();
            // What says that the value is built of these fields is not the declaration's own claim.
            let structural = clause.known.iter().filter(|piece| piece.1.is_none());
            let mut chosen: Vec<Term> = structural.flat_map(|piece| state.query.terms.conjuncts(piece.0)).collect();
            let is_opaque = state.query.terms.constructors(state.query.terms.sort_of(variable)).is_empty();
            for choice in state.choose_measures(variable, &conjuncts) {
                chosen.push(choice.equation.unwrap_or_else(|| state.query.terms.eq(choice.measure, choice.value)));
                // The solver gets only the equations on data that it can express.
                let is_told = choice.equation.is_some() && state.query.terms.args(choice.measure) == [variable];
                if let (Op::App(measure), true) = (state.query.terms.op(choice.measure), is_opaque || !is_told) {
                    state.query.loosen(measure);
                }
            }
            let settled = conjuncts.iter().all(|conjunct| chosen.contains(conjunct));
            let chosen = state.query.terms.and(&chosen);
            cx.nested(|cx, _| {
                cx.state().extend(&[variable], chosen.into());
                if !settled {
                    let site = Site::value_of(span, "a value built by", span).with_help(
                        "a constructor can only define measures, each by one equation such as `size(v) == 1 + size(rest)`",
                    );
                    cx.require(&refinement, &site);
                }
            });
            if let Some(invariant) = cx.invariant(&value, &built) {
                cx.state().extend(&[variable], clause);
                cx.require(&invariant, &Site::value_of(span, "a value built by", span));
            }
        });
    }
}

impl State {
    /// Adds the measures of the data that `argument` builds. The search for an invariant unfolds no definitions.
    pub fn note_measures(&mut self, argument: Term, facts: &mut Vec<Term>) {
        let (terms, mut built) = (&mut self.query.terms, Vec::new());
        if !terms.is_var(argument) {
            terms.for_each_subterm(argument, &mut |part| built.push(part));
        }
        for part in built {
            let Op::Construct(ctor) = terms.op(part) else { continue };
            for &(pattern, equation) in self.symbols.equations.get(&ctor).into_iter().flatten() {
                facts.extend(instance_at(terms, pattern, part, [equation]).into_iter().flatten());
            }
        }
    }

    /// One choice for each measure of `value` that `conjuncts` speak of. These can be assumed of any new value.
    fn choose_measures(&mut self, value: Term, conjuncts: &[Term]) -> Vec<Choice> {
        let mut chosen = Vec::new();
        let mut defined: Vec<Term> = Vec::new();
        // Equations go first, and once more for those that use a measure defined further on.
        for exact in [true, true, false, true] {
            for &conjunct in conjuncts {
                for (measure, choice) in choices(&mut self.query.terms, conjunct, exact) {
                    // Only the integers have a value above and below each: a type variable may stand for `bool`.
                    let has_room = self.query.terms.op(conjunct) != Op::Lt || self.is_number(measure);
                    if has_room && self.defines(value, measure, choice, &defined) {
                        defined.push(measure);
                        chosen.push(Choice { measure, value: choice, equation: exact.then_some(conjunct) });
                        break;
                    }
                }
            }
        }
        chosen
    }

    /// Whether `call` applies a measure that is declared to give numbers.
    fn is_number(&self, call: Term) -> bool {
        let is_called =
            |it: &&SymbolInfo| matches!(it.meaning, Meaning::Measure(fun) if self.query.terms.op(call) == Op::App(fun));
        self.symbols.all.iter().find(is_called).is_some_and(|it| it.result.is_numeric())
    }

    /// Whether `measure` is a measure of `value` that has no definition yet, and `choice` refers only to what has.
    fn defines(&self, value: Term, measure: Term, choice: Term, defined: &[Term]) -> bool {
        let terms = &self.query.terms;
        let Op::App(fun) = terms.op(measure) else { return false };
        let plain = |call: Term| terms.args(call).iter().all(|&it| terms.is_var(it) || terms.is_literal(it));
        let is_measure = |fun| self.symbols.is_measure(fun);
        let mut founded = true;
        terms.for_each_subterm(choice, &mut |part| {
            if let Op::App(fun) = terms.op(part) {
                founded &=
                    is_measure(fun) && plain(part) && (!terms.args(part).contains(&value) || defined.contains(&part));
            }
        });
        founded
            && plain(measure)
            && terms.args(measure).contains(&value)
            && defined.iter().all(|&other| terms.op(other) != Op::App(fun))
            && is_measure(fun)
    }
}

/// Pairs of a term and a value for it that makes `conjunct` true: the only such value if `exact`.
fn choices(terms: &mut Terms, conjunct: Term, exact: bool) -> Vec<(Term, Term)> {
    let one = terms.int(1);
    match (terms.op(conjunct), terms.args(conjunct), exact) {
        (Op::Eq, &[a, b], true) | (Op::Le | Op::Subset, &[a, b], false) => vec![(a, b), (b, a)],
        (Op::App(_), _, true) => vec![(conjunct, Term::TRUE)],
        (Op::Not, &[a], true) => vec![(a, Term::FALSE)],
        (Op::Lt, &[a, b], false) => vec![(a, terms.sub(b, one)), (b, terms.add(a, one))],
        (Op::Get, &[set, element], false) if terms.sort_of(conjunct) == Sort::BOOL => {
            let empty = terms.empty_set(terms.sort_of(element));
            vec![(set, terms.put(empty, element, Term::TRUE))]
        }
        _ => Vec::new(),
    }
}
