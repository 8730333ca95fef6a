//! What a data declaration has to prove.
//!
//! A constructor's refinement is assumed wherever the constructor is used, so a contradictory one would prove
//! anything. It is consistent if the measures can be given values, by recursion on the data, that satisfy it.

use typewright_logic::{Op, Sort, Term, Terms};

use crate::context::State;
use crate::symbols::Meaning;
use crate::{ConstructorSyntax, Context, Ident, Pred, Site, Type, TypeSyntax};

impl Context<'_> {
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
            let chosen = state.choose_measures(variable, &conjuncts);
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
    /// Facts that can be assumed of any new `value`: the first conjunct, which says what it is built from, and one
    /// choice for each measure of it.
    fn choose_measures(&mut self, value: Term, conjuncts: &[Term]) -> Vec<Term> {
        let mut chosen = conjuncts[..conjuncts.len().min(1)].to_vec();
        let mut defined: Vec<Term> = Vec::new();
        // Equations go first, and once more for those that use a measure defined further on.
        for exact in [true, true, false, true] {
            for &conjunct in conjuncts {
                for (measure, choice) in choices(&mut self.query.terms, conjunct, exact) {
                    if self.defines(value, measure, choice, &defined) {
                        defined.push(measure);
                        let equation = self.query.terms.eq(measure, choice);
                        chosen.push(if exact { conjunct } else { equation });
                        break;
                    }
                }
            }
        }
        chosen
    }

    /// Whether `measure` is a measure of `value` that has no definition yet, and `choice` refers only to what has.
    fn defines(&self, value: Term, measure: Term, choice: Term, defined: &[Term]) -> bool {
        let terms = &self.query.terms;
        let Op::App(fun) = terms.op(measure) else { return false };
        let plain = |call: Term| terms.args(call).iter().all(|&it| terms.is_var(it) || terms.is_literal(it));
        let mut founded = true;
        terms.for_each_subterm(choice, &mut |part| {
            if let Op::App(_) = terms.op(part) {
                founded &= plain(part) && (!terms.args(part).contains(&value) || defined.contains(&part));
            }
        });
        founded
            && plain(measure)
            && terms.args(measure).contains(&value)
            && defined.iter().all(|&other| terms.op(other) != Op::App(fun))
            && self.symbols.all.iter().any(|it| matches!(it.meaning, Meaning::Measure(own) if own == fun))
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
