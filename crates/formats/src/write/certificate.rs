//! A query with a solution put in, as SMT-LIB.

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_clauses::{KvarApp, Query, Solution};
use typewright_logic::{Dialect, Fun, Op, SmtLib, Sort, Term, TermMap, TermSet, Terms, deep};

/// The most instances of polymorphic definitions that are written.
const MOST_AXIOMS: usize = 2000;

/// Closes a formula over copies of its variables.
pub(super) fn closure(terms: &mut Terms, formula: Term, vars: &[Term]) -> Term {
    let pairs: Vec<(Term, Term)> = vars.iter().map(|&var| (var, terms.fresh_copy(var))).collect();
    let body = terms.substitute(formula, &pairs);
    terms.forall(&pairs.iter().map(|pair| pair.1).collect::<Vec<_>>(), body)
}

/// The calls that evaluation makes. An equation that may have no solution somewhere would prove anything if it were
/// stated for all arguments, so it is stated for these alone.
struct Calls {
    /// For each function with such an equation, the relation that holds of the arguments that it is called with.
    relations: FxHashMap<Op, Fun>,
    made: TermMap<Term>,
}

impl Calls {
    fn new(query: &mut Query) -> Calls {
        let partial = query.definitions.keys().filter(|_| !query.definitions_are_total);
        let relation =
            |&fun: &Fun| (Op::App(fun), query.terms.declare_fun(format!("calls_{}", query.terms.fun_name(fun))));
        Calls { relations: partial.map(relation).collect(), made: TermMap::default() }
    }

    /// That the calls on the path which `term` takes are made.
    fn of(&mut self, terms: &mut Terms, term: Term) -> Term {
        if self.relations.is_empty() {
            return Term::TRUE;
        } else if let Some(&known) = self.made.get(&term) {
            return known;
        }
        let (op, args) = (terms.op(term), terms.args(term).to_vec());
        let mut parts: Vec<Term> = deep(terms.height(term), || args.iter().map(|&arg| self.of(terms, arg)).collect());
        let made = match op {
            Op::Ite => {
                let branch = terms.ite(args[0], parts[1], parts[2]);
                terms.and(&[parts[0], branch])
            }
            Op::And | Op::Or => args.iter().zip(parts).rfold(Term::TRUE, |later, (&arg, own)| {
                let later = if op == Op::And { terms.implies(arg, later) } else { terms.or(&[arg, later]) };
                terms.and(&[own, later])
            }),
            Op::Forall => closure(terms, parts[args.len() - 1], &args[..args.len() - 1]),
            _ => {
                parts.extend(self.relations.get(&op).map(|&relation| terms.app(relation, &args, Sort::BOOL)));
                terms.and(&parts)
            }
        };
        self.made.insert(term, made);
        made
    }
}

/// The definitions as quantified equations, at each sort at which `formula` can come to need them.
fn axioms(query: &mut Query, made: &mut Calls, formula: Term) -> Vec<Term> {
    let (mut axioms, mut seen, mut instances) = (Vec::new(), TermSet::default(), FxHashSet::default());
    let (mut pending, terms) = (vec![formula], &mut query.terms);
    while let Some(formula) = pending.pop().filter(|_| axioms.len() < MOST_AXIOMS && !query.definitions.is_empty()) {
        let mut calls = Vec::new();
        terms.visit(formula, &mut seen, |term| {
            calls.extend(matches!(terms.op(term), Op::App(_) | Op::Construct(_)).then_some(term))
        });
        for (definition, call) in
            query.definitions.values().flatten().flat_map(|d| calls.iter().map(move |&call| (d, call)))
        {
            let mut triggers = std::iter::once(definition.left).chain(definition.patterns.iter().copied());
            let Some(trigger) = triggers.find(|&trigger| terms.op(trigger) == terms.op(call)) else { continue };
            let mut sorts = Vec::new();
            let matches = |(&a, &b): (&Term, &Term)| terms.match_sort(terms.sort_of(a), terms.sort_of(b), &mut sorts);
            if !terms.args(trigger).iter().zip(terms.args(call)).chain([(&trigger, &call)]).all(matches) {
                continue;
            }
            let sorts: Vec<Sort> = sorts.into_iter().flatten().chain(std::iter::repeat(Sort::INT)).take(64).collect();
            if instances.insert((definition.left, sorts.clone())) {
                let (vars, equation) = (terms.free_vars(definition.left), terms.eq(definition.left, definition.body));
                let [outer, inner] = [definition.left, definition.body].map(|side| made.of(terms, side));
                let unfolding = terms.and(&[equation, inner]);
                let axiom = terms.implies(outer, unfolding);
                let generic = closure(terms, axiom, &vars);
                axioms.push(terms.instantiate(generic, &sorts, |_| None));
                pending.extend(axioms.last());
            }
        }
    }
    axioms
}

/// An SMT-LIB script that is `unsat` exactly if `solution` satisfies every rule and proves every goal.
///
/// Unless the definitions are total, it trusts only that the calls in sight of a goal that unfolds do end.
pub fn certificate(query: &mut Query, solution: &[Solution]) -> String {
    let meaning = |terms: &mut Terms, app: &KvarApp| {
        let formula =
            solution.get(app.kvar.index()).filter(|solved| solved.kvar == app.kvar).map(|solved| solved.formula);
        terms.substitute(formula.unwrap_or(Term::TRUE), &app.substitution)
    };
    let (mut made, unfolds) = (Calls::new(query), query.terms.var("unfolds", Sort::BOOL));
    let unfolds = if made.relations.is_empty() { Term::TRUE } else { unfolds };
    // Bound variables are written as constants: a negated `forall` asks for values of them.
    let (mut demands, terms) = (vec![Vec::new(); query.binders.len()], &mut query.terms);
    for goal in &query.goals {
        let trusted = if goal.unfolds { [unfolds, made.of(terms, goal.formula)] } else { [Term::TRUE; 2] };
        let trusted = terms.and(&trusted);
        demands[goal.scope.index()].push(terms.implies(trusted, goal.formula));
    }
    query.rules.iter().for_each(|rule| demands[rule.scope.index()].push(meaning(terms, &rule.head)));
    for (index, binder) in query.binders.iter().enumerate().skip(1).rev() {
        let demanded = terms.and(&demands[index]);
        if demanded != Term::TRUE {
            let assumed: Vec<Term> =
                binder.assumed.apps.iter().map(|app| meaning(terms, app)).chain([binder.assumed.known]).collect();
            let assumed = terms.and(&assumed);
            let calls = made.of(terms, assumed);
            let calls = terms.implies(unfolds, calls);
            let assumed = terms.and(&[assumed, calls]);
            demands[binder.parent.index()].push(terms.implies(assumed, demanded));
        }
    }
    let constraints = terms.and(&demands[0]);
    let violation = terms.not(constraints);
    let mut script =
        "; The constraints with a solution put in for each kvar, negated. `unsat` confirms the solution.\n".to_owned();
    script += "(set-logic ALL)\n";
    let mut printer = SmtLib::new(Dialect::Z3);
    for fact in axioms(query, &mut made, violation).into_iter().chain([violation]) {
        printer.assert(&mut query.terms, fact, &mut script);
    }
    script + "(check-sat)"
}
