//! Standard Horn clauses: any formula in which, once it is a conjunction of clauses, each has one positive predicate.

use super::problem::{Label, Origin};
use super::settings::Settings;
use super::state::{Callee, Elaborator};
use super::tree::{Head, Parsed};
use rustc_hash::FxHashMap;
use typewright_clauses::{Kvar, KvarApp, Pred, Query, Scope, Tag};
use typewright_logic::{Op, Sort, Term, TermMap, TermSet, deep};
use typewright_source::{Diagnostic, code, narrow};

/// Multiplying out disjunctions of predicates can make this many clauses of one formula, and no more.
const MOST_CLAUSES: usize = 10_000;

struct Splitter<'a> {
    query: &'a mut Query,
    kvars: &'a FxHashMap<Op, Kvar>,
    has_predicate: TermMap<bool>,
    tag: Tag,
    clauses: usize,
}

impl Elaborator<'_, '_> {
    pub(super) fn add_clauses(&mut self, settings: &Settings, rule_tags: &mut Vec<Tag>) -> Parsed<Vec<Origin>> {
        let (document, mut kvars) = (self.document, FxHashMap::default());
        // Macros may mention predicates, and predicates datatypes.
        self.declare_datatypes()?;
        let by_name = self.declare_kvars()?;
        for declared in &document.kvars {
            let (kvar, fun) = (by_name[&declared.name], self.query.terms.declare_fun(document.name(declared.name)));
            let sorts: Vec<Sort> = self.query.params(kvar).iter().map(|&p| self.query.terms.declared_sort(p)).collect();
            self.declare(declared.name, Callee::Function(fun), &sorts, Sort::BOOL);
            self.query.confine(kvar, Scope::ROOT);
            kvars.insert(Op::App(fun), kvar);
        }
        self.declare_functions(settings)?;
        let rule_vars: Vec<Term> =
            document.rule_vars.iter().map(|&var| self.bind_variable(var)).collect::<Parsed<_>>()?;
        let mut origins = Vec::new();
        for &node in &document.constraints {
            let (formula, span) = (self.formula(node)?, document.span(node));
            let formula = self.quantify(Head::Forall, Vec::new(), formula);
            let mut free = if rule_vars.is_empty() { Vec::new() } else { self.query.terms.free_vars(formula) };
            free.sort_unstable();
            let (tag, has_predicate) = (Tag(narrow(origins.len())), TermMap::default());
            let mut splitter = Splitter { query: &mut self.query, kvars: &kvars, has_predicate, tag, clauses: 0 };
            let split = splitter.split(Clause { vars: free, ..Clause::default() }, vec![formula]);
            split.map_err(|fault| {
                Diagnostic::unknown(code::UNSUPPORTED, span, format!("this is not a Horn clause: {fault}"))
            })?;
            rule_tags.resize(self.query.rules.len(), tag);
            origins.push(Origin { id: origins.len() as i64 + 1, label: Label::None, span });
        }
        Ok(origins)
    }
}

#[derive(Clone, Default)]
struct Clause {
    vars: Vec<Term>,
    known: Vec<Term>,
    body: Vec<KvarApp>,
    head: Option<KvarApp>,
    /// The disjuncts so far. A `let` can repeat one exponentially often.
    seen: TermSet,
}

impl Splitter<'_> {
    fn has_predicate(&mut self, term: Term) -> bool {
        let terms = &self.query.terms;
        if terms.height(term) == 0 || self.kvars.contains_key(&terms.op(term)) {
            return self.kvars.contains_key(&terms.op(term));
        } else if let Some(&known) = self.has_predicate.get(&term) {
            return known;
        }
        let args = terms.args(term).to_vec();
        let found = deep(terms.height(term), || args.into_iter().any(|arg| self.has_predicate(arg)));
        self.has_predicate.insert(term, found);
        found
    }

    /// Adds the clauses of `clause` or one of `disjuncts`.
    fn split(&mut self, mut clause: Clause, mut disjuncts: Vec<Term>) -> Result<(), &'static str> {
        while let Some(disjunct) = disjuncts.pop() {
            if !clause.seen.insert(disjunct) {
                continue;
            }
            let (has_predicate, terms) = (self.has_predicate(disjunct), &mut self.query.terms);
            let positive = terms.op(disjunct) != Op::Not;
            let atom = if positive { disjunct } else { terms.args(disjunct)[0] };
            let (op, args) = (terms.op(atom), terms.args(atom).to_vec());
            let signed = |term: Term| if positive { term } else { terms.not(term) };
            let conjuncts: Vec<Term> = match (op, positive, &args[..]) {
                (Op::Forall, true, [vars @ .., body]) => {
                    let copies: Vec<(Term, Term)> = vars
                        .iter()
                        .map(|&var| (var, if clause.vars.contains(&var) { terms.fresh_copy(var) } else { var }))
                        .collect();
                    clause.vars.extend(copies.iter().map(|copy| copy.1));
                    disjuncts.push(if copies.iter().all(|copy| copy.0 == copy.1) {
                        *body
                    } else {
                        terms.substitute(*body, &copies)
                    });
                    continue;
                }
                (Op::Or, true, _) | (Op::And, false, _) => {
                    disjuncts.extend(args.into_iter().rev().map(signed));
                    continue;
                }
                _ if !has_predicate => {
                    clause.known.push(terms.not(disjunct));
                    continue;
                }
                (Op::And | Op::Or, ..) => args.into_iter().map(signed).collect(),
                (Op::Ite, _, &[condition, a, b]) => {
                    let [a, b] = [a, b].map(signed);
                    vec![terms.implies(condition, a), terms.or(&[condition, b])]
                }
                (Op::App(_), ..) => {
                    if args.iter().any(|&arg| self.has_predicate(arg)) {
                        return Err("a predicate is an argument");
                    }
                    let app = self.query.apply(self.kvars[&op], &args);
                    if !positive {
                        clause.body.push(app);
                    } else if clause.head.replace(app).is_some() {
                        return Err("it has two predicates as alternatives");
                    }
                    continue;
                }
                _ => return Err("a predicate stands under an existential quantifier or inside a term"),
            };
            let with = |conjunct: Term| [&disjuncts[..], &[conjunct]].concat();
            return conjuncts
                .into_iter()
                .try_for_each(|part| deep(u32::MAX, || self.split(clause.clone(), with(part))));
        }
        self.clauses += 1;
        if self.clauses > MOST_CLAUSES {
            return Err("it multiplies out to too many");
        }
        let known = self.query.terms.and(&clause.known);
        if known != Term::FALSE {
            let scope = self.query.bind(Scope::ROOT, &clause.vars, Pred::new(known, clause.body));
            self.query.demand(scope, clause.head.map_or(Term::FALSE.into(), Pred::from), self.tag);
        }
        Ok(())
    }
}
