//! From a goal that the solver did not prove to a diagnostic in the user's own words.

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_horn::{Cause, Failure, Kvar, Solution};
use typewright_logic::{Op, Term, Value};
use typewright_source::{Diagnostic, Span, Stop, code};

use crate::context::State;
use crate::site::{Obligation, Part, Wording};
use crate::types::Origin;
use crate::{Examples, Ident, Notation};

/// How many of the innermost facts are searched for those that bear on a goal, and how many are shown.
const FACTS_SEARCHED: usize = 200;
const FACTS_SHOWN: usize = 8;
const VALUES_SHOWN: usize = 12;
/// The longest quotation, in characters.
const QUOTED: usize = 80;

pub(crate) struct Explainer<'a> {
    pub state: &'a mut State,
    pub text: &'a str,
    pub notation: &'a Notation,
    pub solutions: &'a [Solution],
}

/// What each variable of a failure is called.
type Names = FxHashMap<Term, String>;

/// A long fact hides the others, and a call that equals the same call in the logic says nothing.
fn is_telling(fact: &str) -> bool {
    let differs = |(left, right): (&str, &str)| left.split(" (line ").next() != Some(right);
    fact.chars().count() <= QUOTED && fact.split_once(" == ").is_none_or(differs)
}

impl Explainer<'_> {
    pub fn explain(&mut self, failure: &Failure) -> (Diagnostic, Option<Examples>) {
        let Some(obligation) = self.state.obligations.get(failure.tag.0 as usize) else {
            return (
                Diagnostic::unknown(code::INTERNAL, None, "the solver reported a goal that was never demanded"),
                None,
            );
        };
        let terms = &self.state.query.terms;
        let at_fault = obligation.pieces.iter().find(|piece| terms.conjuncts(piece.0).contains(&failure.conjunct));
        let &(goal, origin) = at_fault.unwrap_or(&obligation.pieces[0]);
        let known = self.known(obligation, goal, FACTS_SHOWN);
        let mentioned = known.iter().chain([&goal]).flat_map(|&fact| terms.free_vars(fact));
        // Of the other values, those of this declaration's own variables help to replay the failure.
        let focus = &obligation.focus;
        let is_own = |it: &Term| {
            (it.index() >= focus.terms || focus.pinned.contains(it))
                && self.state.idents.get(it).is_some_and(|ident| ident.text().is_some())
        };
        let names = self.names(mentioned.chain(failure.values.iter().map(|pair| pair.0).filter(is_own)));

        let site = &obligation.site;
        let doubt = site.doubt.map(str::to_owned).or_else(|| self.approximation(obligation, goal));
        let cause = &match doubt {
            Some(doubt) => Cause::Undecided(doubt),
            None if failure.cause == Cause::Counterexample && self.may_be_ill_typed(failure) => Cause::Unconfirmed,
            None => failure.cause.clone(),
        };
        let message = self.headline(obligation, origin, self.print(goal, &names), cause);
        let examples = Examples {
            span: site.span,
            message: message.clone(),
            if_refuted: self.headline(obligation, origin, self.print(goal, &names), &Cause::Counterexample),
            values: failure
                .values
                .iter()
                .filter_map(|it| Some((self.users_ident(it.0)?.clone(), self.state.symbols.example(&it.1)?)))
                .collect(),
        };
        let code = if matches!(origin, Some(Origin::Metric(_))) { code::TERMINATION } else { site.code };
        let mut diagnostic = match cause {
            Cause::Undecided(reason) => match &failure.stop {
                // A time-out is said once for all goals, later.
                None | Some(Stop::Timeout) => {
                    Diagnostic::unknown(code::UNDECIDED, site.span, message).with_note(reason)
                }
                Some(stop) => stop.diagnostic(site.span, message).with_note(reason),
            },
            _ => Diagnostic::rejected(code, site.span, message),
        };
        match origin {
            Some(Origin::Written(span)) if span != site.span => {
                diagnostic = diagnostic.with_label(span, "required here")
            }
            Some(Origin::Metric(span)) => {
                diagnostic = diagnostic.with_label(span, "this has to get smaller, and not go below zero");
            }
            _ => {}
        }
        if let Some(goal) = self.print(failure.conjunct, &names).filter(|_| terms.height(failure.conjunct) > 0) {
            diagnostic = diagnostic.with_note(format!("needed: {goal}"));
        }
        let known: Vec<String> =
            known.iter().filter_map(|&fact| self.print(fact, &names)).filter(|it| is_telling(it)).collect();
        if !known.is_empty() {
            diagnostic = diagnostic.with_note(format!("known: {}", known.join(", ")));
        }
        let values = self.values(failure, &names);
        if let Some(help) = site.help {
            diagnostic = diagnostic.with_help(help);
        }
        let diagnostic = match cause {
            Cause::Counterexample => {
                let subject = failure.values.iter().find(|pair| Some(pair.0) == obligation.subject);
                if let Some((_, value @ (Value::Num(_) | Value::Bool(_)))) = subject
                    && obligation.part == Part::Whole
                    && code != code::TERMINATION
                {
                    diagnostic = diagnostic.with_caption(format!("this can be {}", terms.display_value(value)));
                }
                diagnostic.with_counterexample(values)
            }
            Cause::WeakInvariant(kvars) => self.weak_invariant(diagnostic, kvars, &values),
            Cause::Unconfirmed => diagnostic.with_note(
                "this does not follow from what is known here, but no values were found that break it; if it is true, it may need a lemma",
            ),
            _ => diagnostic,
        };
        (diagnostic, Some(examples))
    }

    /// Whether the values rest on a guess at a part of some data, of which the types say more than the solver was told.
    fn may_be_ill_typed(&self, failure: &Failure) -> bool {
        let State { query, symbols, refined_inside, .. } = &*self.state;
        failure.guessed.iter().any(|&field| {
            let Op::Field(ctor, index) = query.terms.op(field) else { return false };
            let is_content = query.terms.sort_of(field) != query.terms.sort_of(query.terms.args(field)[0]);
            symbols.refined_fields.contains(&(ctor, index.into()))
                || is_content && query.terms.free_vars(field).iter().any(|variable| refined_inside.contains(variable))
        })
    }

    fn headline(&self, obligation: &Obligation, origin: Option<Origin>, goal: Option<String>, cause: &Cause) -> String {
        let real = *cause == Cause::Counterexample;
        let (role, owner) = match (&obligation.site.wording, origin) {
            (_, Some(Origin::Metric(span))) if real => {
                return format!("the metric `{}` may not decrease at this recursive call", self.quote(span));
            }
            (_, Some(Origin::Metric(span))) => {
                return format!("cannot prove that the metric `{}` decreases at this call", self.quote(span));
            }
            (Wording::Claim(complaint), _) => {
                return match cause {
                    Cause::Counterexample => complaint.to_string(),
                    Cause::WeakInvariant(_) => format!("{complaint}: no invariant was found that rules this out"),
                    Cause::Unconfirmed => format!("{complaint}: cannot prove otherwise"),
                    _ => format!("{complaint}: this could not be decided"),
                };
            }
            (Wording::Value { role, owner }, _) => (role, owner),
        };
        let whole = owner.map_or_else(|| (*role).to_owned(), |owner| format!("{role} `{}`", self.quote(owner)));
        let subject = match obligation.part {
            Part::Whole => whole,
            Part::Inside => format!("a value inside {whole}"),
            Part::Input => format!("what is passed to {whole}"),
            Part::Output => format!("what is returned by {whole}"),
        };
        let written = if let Some(Origin::Written(span)) = origin { Some(self.quote(span)) } else { goal };
        let wanted = written.map_or_else(|| "its type".to_owned(), |text| format!("`{text}`"));
        if real {
            format!("{subject} may not satisfy {wanted}")
        } else {
            format!("cannot prove that {subject} satisfies {wanted}")
        }
    }

    fn weak_invariant(&self, mut diagnostic: Diagnostic, kvars: &[Kvar], values: &[(String, String)]) -> Diagnostic {
        let terms = &self.state.query.terms;
        for solution in self.solutions.iter().filter(|it| !it.exact && kvars.contains(&it.kvar)).take(4) {
            let name = |variable: Term| self.name(variable).or_else(|| Some(terms.name(variable).to_owned()));
            let conjuncts = terms.conjuncts(solution.formula);
            let shown: Vec<_> = conjuncts.iter().filter_map(|&it| self.notation.print(self.state, it, &name)).collect();
            let inferred = match shown.len() {
                _ if shown.is_empty() || solution.formula == Term::TRUE => "nothing was inferred here".to_owned(),
                ..=FACTS_SHOWN => format!("inferred here: {}", shown.join(", ")),
                _ => format!("inferred here: {}, …", shown[..FACTS_SHOWN].join(", ")),
            };
            let span = self.state.holes[&solution.kvar];
            if diagnostic.labels.iter().all(|label| label.span != span || label.message != inferred) {
                diagnostic = diagnostic.with_label(span, inferred);
            }
        }
        let values: Vec<_> = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        diagnostic.with_help(self.notation.invariant_help).with_note(if values.is_empty() {
            "no counterexample was found, but the inferred invariants are too weak".to_owned()
        } else {
            format!("no counterexample was found, but the inferred invariants allow {}", values.join(", "))
        })
    }

    /// Why a counterexample is not to be believed, if the goal depends on an approximate function.
    fn approximation(&self, obligation: &Obligation, goal: Term) -> Option<String> {
        let (terms, approximate) = (&self.state.query.terms, &self.state.symbols.approximate);
        let (mut found, mut seen) = (None, Default::default());
        let facts = if approximate.is_empty() { Vec::new() } else { self.known(obligation, goal, FACTS_SEARCHED) };
        for formula in facts.into_iter().chain([goal]) {
            terms.visit(formula, &mut seen, |part| match terms.op(part) {
                Op::App(fun) if approximate.contains(&fun) => found = Some(fun),
                _ => {}
            });
        }
        found.map(|fun| format!("this depends on `{}`, of which the solver knows only a part", terms.fun_name(fun)))
    }

    /// The facts in force that share variables with `goal`, directly or through each other, outermost first.
    fn known(&self, obligation: &Obligation, goal: Term, most: usize) -> Vec<Term> {
        let (terms, facts) = (&self.state.query.terms, &self.state.facts);
        let path = std::iter::successors(obligation.fact, |&fact| facts[fact].parent).take(FACTS_SEARCHED);
        let conjuncts = path.flat_map(|fact| terms.conjuncts(facts[fact].known).into_iter().rev());
        let candidates: Vec<_> = conjuncts.take(FACTS_SEARCHED).map(|it| (it, terms.free_vars(it))).collect();
        let mut reached: FxHashSet<Term> = terms.free_vars(goal).into_iter().collect();
        let everything = reached.is_empty();
        let (mut chosen, mut taken) = (Vec::new(), FxHashSet::default());
        while chosen.len() < most {
            let bears = |&index: &usize| {
                let (fact, variables) = &candidates[index];
                !taken.contains(fact) && variables.iter().any(|variable| everything || reached.contains(variable))
            };
            let Some(next) = (0..candidates.len()).find(bears) else { break };
            reached.extend(&candidates[next].1);
            taken.insert(candidates[next].0);
            chosen.push(next);
        }
        chosen.sort_unstable();
        chosen.iter().rev().map(|&index| candidates[index].0).collect()
    }

    /// A temporary goes by the text of its expression.
    fn name(&self, variable: Term) -> Option<String> {
        let ident = self.state.idents.get(&variable)?;
        let name = ident.text().map_or_else(|| self.quote(ident.span()), str::to_owned);
        (!name.is_empty()).then_some(name)
    }

    /// Of variables that are spelt alike, all but the innermost also say where they are bound.
    fn names(&self, mentioned: impl Iterator<Item = Term>) -> Names {
        let mut variables: Vec<Term> = mentioned.collect();
        variables.sort_unstable();
        variables.dedup();
        let (mut names, mut taken) = (Names::default(), FxHashSet::default());
        for &variable in variables.iter().rev().take(FACTS_SEARCHED) {
            let Some(mut name) = self.name(variable) else { continue };
            if !taken.insert(name.clone()) {
                let before = self.text.get(..self.state.idents[&variable].span().start as usize).unwrap_or("");
                name = format!("{name} (line {})", before.bytes().filter(|&byte| byte == b'\n').count() + 1);
                if !taken.insert(name.clone()) {
                    continue;
                }
            }
            names.insert(variable, name);
        }
        names
    }

    fn values(&self, failure: &Failure, names: &Names) -> Vec<(String, String)> {
        let terms = &self.state.query.terms;
        let applications = failure.values.iter().filter(|pair| matches!(terms.op(pair.0), Op::App(_)));
        let measured: FxHashSet<Term> = applications.flat_map(|pair| terms.args(pair.0)).copied().collect();
        let is_whole = |term: &Term| {
            let is_it = |it: &(Term, Value)| it.0 == *term && matches!(it.1, Value::Data(..));
            !self.state.refined_inside.contains(term) && names.contains_key(term) && failure.values.iter().any(is_it)
        };
        let shown = |(term, value): &(Term, Value)| {
            // The measures of data that is shown say nothing more.
            if matches!((terms.op(*term), terms.args(*term)), (Op::App(fun), [data]) if is_whole(data) && self.state.symbols.is_measure(fun))
            {
                return None;
            }
            let is_function = Some(terms.declared_sort(*term)) == self.state.symbols.function_sort;
            // The solver fills data with any contents, whatever its type says of them. A map stands for its measures.
            let is_arbitrary = match value {
                Value::Data(_, fields) => !fields.is_empty() && self.state.refined_inside.contains(term),
                Value::Num(_) | Value::Bool(_) => false,
                _ => measured.contains(term),
            };
            let name = self.print(*term, names).filter(|_| !is_function && !is_arbitrary)?;
            let symbols = &self.state.symbols;
            let sort = if let Op::App(fun) = terms.op(*term) { symbols.results.get(&fun).copied() } else { None };
            let value = match symbols.value_names.get(&sort.unwrap_or(terms.declared_sort(*term))) {
                Some(_) if measured.contains(term) => return None,
                Some(names) => names.get(usize::try_from(value.as_num()?.to_i64()?).ok()?)?.clone(),
                None => symbols.show(terms, value),
            };
            Some((name, value)).filter(|(name, value)| name != value)
        };
        // Intermediate values follow from the user's variables, so they are shown only for want of those.
        let is_users =
            |pair: &&(Term, Value)| terms.free_vars(pair.0).into_iter().all(|it| self.users_ident(it).is_some());
        let mut values: Vec<_> = failure.values.iter().filter(is_users).filter_map(shown).collect();
        if values.is_empty() {
            values.extend(failure.values.iter().filter_map(shown));
        }
        let mut seen = FxHashSet::default();
        values.into_iter().filter(|it| seen.insert(it.0.clone())).take(VALUES_SHOWN).collect()
    }

    fn users_ident(&self, variable: Term) -> Option<&Ident> {
        self.state.idents.get(&variable).filter(|it| it.text().is_some() && !self.state.invented.contains(&variable))
    }

    fn print(&self, term: Term, names: &Names) -> Option<String> {
        self.notation.print(self.state, term, &|variable| names.get(&variable).cloned())
    }

    /// The text at `span` on one line, cut short if it is long.
    fn quote(&self, span: Span) -> String {
        let words = self.text.get(span.range()).unwrap_or("").split_whitespace();
        let spaced = words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
        let quoted: Vec<char> = spaced.take(QUOTED + 1).collect();
        if quoted.len() > QUOTED {
            quoted[..QUOTED / 2].iter().chain(&['…']).collect()
        } else {
            quoted.iter().collect()
        }
    }
}
