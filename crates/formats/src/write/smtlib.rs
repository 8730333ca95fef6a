//! A query in standard SMT-LIB: as Horn clauses, or with a solution put in.

use rustc_hash::FxHashSet;
use typewright_clauses::Shape;
use typewright_clauses::{KvarApp, Query, Solution};
use typewright_logic::{Dialect, Fun, Op, SmtLib, Sort, Term, TermSet, Terms};

/// The most instances of polymorphic definitions that are written.
const MOST_AXIOMS: usize = 2000;

/// Closes a formula over copies of its variables.
fn closure(terms: &mut Terms, formula: Term, vars: &[Term]) -> Term {
    let pairs: Vec<(Term, Term)> = vars.iter().map(|&var| (var, terms.fresh_copy(var))).collect();
    let body = terms.substitute(formula, &pairs);
    terms.forall(&pairs.iter().map(|pair| pair.1).collect::<Vec<_>>(), body)
}

/// The query as standard `(set-logic HORN)` clauses, without its qualifiers and definitions.
pub fn to_chc(query: &mut Query) -> String {
    let shape = Shape::new(query);
    let params = shape.closed_params(query, true);
    let funs: Vec<Fun> = query.kvars.iter().map(|kvar| query.terms.declare_fun(kvar.name.clone())).collect();
    let apply = |terms: &mut Terms, app: &KvarApp| {
        let args: Vec<Term> = params[app.kvar.index()].iter().map(|&param| app.argument(param)).collect();
        terms.app(funs[app.kvar.index()], &args, Sort::BOOL)
    };
    let (mut printer, mut script) = (SmtLib::new(Dialect::Z3), "(set-logic HORN)\n".to_owned());
    let rules = query.rules.iter().map(|rule| (rule.scope, Ok(rule.head.clone())));
    for (scope, head) in rules.chain(query.goals.iter().map(|goal| (goal.scope, Err(goal.formula)))).collect::<Vec<_>>()
    {
        let mut body = Vec::new();
        for binder in shape.assumptions(query, scope).collect::<Vec<_>>().into_iter().rev() {
            let assumed = &query.binders[binder.index()].assumed;
            body.push(assumed.known);
            body.extend(assumed.apps.iter().map(|app| apply(&mut query.terms, app)));
        }
        let terms = &mut query.terms;
        body.extend(head.as_ref().err().map(|&goal| terms.not(goal)));
        let (body, head) = (terms.and(&body), head.map_or(Term::FALSE, |head| apply(terms, &head)));
        let both = terms.eq_atom(body, head);
        let vars = terms.free_vars(both);
        // The printer declares what is free, and a clause's variables are not.
        let closed = closure(terms, both, &vars);
        printer.declare(terms, closed, &mut script);
        let mut text = |terms: &Terms, term: Term| {
            let mut text = String::new();
            printer.write(terms, term, &mut text);
            text
        };
        let (names, implication): (Vec<String>, _) = (
            vars.iter().map(|&var| text(terms, var)).collect(),
            format!("(=> {} {})", text(terms, body), text(terms, head)),
        );
        let binders =
            names.iter().zip(&vars).map(|(name, &var)| format!("({name} {})", printer.sort(terms, terms.sort_of(var))));
        script += &match binders.collect::<Vec<_>>().join(" ") {
            none if none.is_empty() => format!("(assert {implication})\n"),
            binders => format!("(assert (forall ({binders}) {implication}))\n"),
        };
    }
    script + "(check-sat)"
}

/// The definitions as quantified equations, at each sort at which `formula` can come to need them.
fn axioms(query: &mut Query, formula: Term) -> Vec<Term> {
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
                let generic = closure(terms, equation, &vars);
                axioms.push(terms.instantiate(generic, &sorts, |_| None));
                pending.extend(axioms.last());
            }
        }
    }
    axioms
}

/// An SMT-LIB script that is `unsat` exactly if `solution` satisfies every rule and proves every goal.
pub fn certificate(query: &mut Query, solution: &[Solution]) -> String {
    let meaning = |terms: &mut Terms, app: &KvarApp| {
        let formula =
            solution.get(app.kvar.index()).filter(|solved| solved.kvar == app.kvar).map(|solved| solved.formula);
        terms.substitute(formula.unwrap_or(Term::TRUE), &app.substitution)
    };
    // Bound variables are written as constants: a negated `forall` asks for values of them.
    let (mut demands, terms) = (vec![Vec::new(); query.binders.len()], &mut query.terms);
    query.goals.iter().for_each(|goal| demands[goal.scope.index()].push(goal.formula));
    query.rules.iter().for_each(|rule| demands[rule.scope.index()].push(meaning(terms, &rule.head)));
    for (index, binder) in query.binders.iter().enumerate().skip(1).rev() {
        let demanded = terms.and(&demands[index]);
        if demanded != Term::TRUE {
            let assumed: Vec<Term> =
                binder.assumed.apps.iter().map(|app| meaning(terms, app)).chain([binder.assumed.known]).collect();
            let assumed = terms.and(&assumed);
            demands[binder.parent.index()].push(terms.implies(assumed, demanded));
        }
    }
    let constraints = terms.and(&demands[0]);
    let violation = terms.not(constraints);
    let mut script =
        "; The constraints with a solution put in for each kvar, negated. `unsat` confirms the solution.\n".to_owned();
    script += "(set-logic ALL)\n";
    let mut printer = SmtLib::new(Dialect::Z3);
    for fact in axioms(query, violation).into_iter().chain([violation]) {
        printer.assert(&mut query.terms, fact, &mut script);
    }
    script + "(check-sat)"
}
