//! A query as standard Horn clauses.

use super::certificate::closure;
use rustc_hash::FxHashMap;
use typewright_clauses::{KvarApp, Query, Shape};
use typewright_logic::{Dialect, Fun, Op, SmtLib, Sort, SortKind, Term, TermMap, Terms};

/// Uninterpreted functions as arrays that every clause quantifies. A query has to hold whatever they mean, while a
/// solver of clauses would choose a meaning for a function that is declared, and take a Boolean one for a relation.
#[derive(Default)]
struct Tables {
    by_signature: FxHashMap<(Op, Sort), Term>,
    all: Vec<Term>,
    done: TermMap<Term>,
}

impl Tables {
    fn replace_in(&mut self, terms: &mut Terms, formula: Term) -> Term {
        terms.rewrite(formula, &mut self.done, &mut |terms: &mut Terms, term| {
            let (op, mut args) = (terms.op(term), terms.args(term).to_vec());
            let (name, applies) = match op {
                Op::App(fun) => (terms.fun_name(fun).to_owned(), Term::TRUE),
                Op::Cast => ("cast".to_owned(), Term::TRUE),
                Op::Div | Op::Mod => {
                    let (divisor, zero) = (args.remove(1), terms.int(0));
                    ("by_zero".to_owned(), terms.eq(divisor, zero))
                }
                _ => return term,
            };
            if applies == Term::FALSE {
                return term;
            }
            let sort =
                args.iter().rfold(terms.sort_of(term), |to, &arg| terms.sort(SortKind::Map(terms.sort_of(arg), to)));
            let table = *self.by_signature.entry((op, sort)).or_insert_with(|| {
                self.all.push(terms.var(name, sort));
                self.all[self.all.len() - 1]
            });
            let entry = args.into_iter().fold(table, |table, arg| terms.get(table, arg));
            terms.ite(applies, entry, term)
        })
    }
}

/// The query as standard `(set-logic HORN)` clauses, without its qualifiers and definitions.
pub fn to_chc(query: &mut Query) -> String {
    let shape = Shape::new(query);
    let params = shape.closed_params(query, true);
    let funs: Vec<Fun> = query.kvars.iter().map(|kvar| query.terms.declare_fun(kvar.name.clone())).collect();
    let mut tables = Tables::default();
    let assumed = query.binders.iter().flat_map(|binder| &binder.assumed.apps);
    let apps = assumed.chain(query.rules.iter().map(|rule| &rule.head));
    let args = apps.flat_map(|app| params[app.kvar.index()].iter().map(|&param| app.argument(param)));
    for term in query.formulas().chain(args).collect::<Vec<_>>() {
        tables.replace_in(&mut query.terms, term);
    }
    let plain = |term: Term| tables.done[&term];
    let apply = |terms: &mut Terms, app: &KvarApp| {
        let args = params[app.kvar.index()].iter().map(|&param| plain(app.argument(param)));
        terms.app(funs[app.kvar.index()], &args.chain(tables.all.iter().copied()).collect::<Vec<_>>(), Sort::BOOL)
    };
    let (mut printer, mut script) = (SmtLib::new(Dialect::Z3), "(set-logic HORN)\n".to_owned());
    let rules = query.rules.iter().map(|rule| (rule.scope, Ok(rule.head.clone())));
    for (scope, head) in rules.chain(query.goals.iter().map(|goal| (goal.scope, Err(goal.formula)))).collect::<Vec<_>>()
    {
        let mut body = Vec::new();
        for binder in shape.assumptions(query, scope).collect::<Vec<_>>().into_iter().rev() {
            let assumed = &query.binders[binder.index()].assumed;
            body.push(plain(assumed.known));
            body.extend(assumed.apps.iter().map(|app| apply(&mut query.terms, app)));
        }
        let terms = &mut query.terms;
        body.extend(head.as_ref().err().map(|&goal| terms.not(plain(goal))));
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
