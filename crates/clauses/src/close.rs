//! Kvars that see nothing but their arguments, as the predicates of plain Horn clauses do.
//!
//! A kvar may otherwise mention what is in scope at all its occurrences. That is wrong of one that carries a fact from one
//! turn of a loop to the next: all its occurrences can lie inside the loop, where the variables of one turn are in scope.

use typewright_logic::{SortKind, Term, TermSet};

use crate::{Kvar, Query, Scope, Shape};

impl Query {
    /// [Confines](Query::confine) each kvar so far that its solution depends on its arguments alone, and on the functions
    /// that are bound before any kvar is assumed.
    ///
    /// A term that every occurrence passes in one place may still be taken from the scope, as it means the same. So a kvar
    /// that is passed all it needs keeps its small solution.
    pub fn close_kvars(&mut self) {
        let shape = Shape::new(self);
        for kvar in self.all_kvars() {
            let home = self.closed_home(&shape, kvar);
            self.confine(kvar, home);
        }
    }

    fn closed_home(&self, shape: &Shape, kvar: Kvar) -> Scope {
        let (site, mut home) = (&shape.kvars[kvar.index()], shape.home(kvar));
        let heads = site.rules.iter().map(|&rule| &self.rules[rule].head);
        let assumed = site.uses.iter().flat_map(|scope| &self.binders[scope.index()].assumed.apps);
        let apps = heads.clone().chain(assumed.filter(|app| app.kvar == kvar));
        let constant_argument = |&param: &Term| {
            let mut args = apps.clone().map(|app| app.argument(param));
            args.next().filter(|&first| args.all(|other| other == first))
        };
        let mut seen: TermSet = self.params(kvar).iter().filter_map(constant_argument).collect();
        let mut pending: Vec<Term> = heads.flat_map(|head| head.substitution.iter().map(|pair| pair.1)).collect();
        let mut crossed = rustc_hash::FxHashSet::default();
        let mut starts: Vec<Scope> = site.rules.iter().map(|&rule| self.rules[rule].scope).collect();
        while !starts.is_empty() {
            for start in starts.drain(..) {
                for scope in self.ancestors(start).take_while(|&it| !shape.encloses(it, home) && crossed.insert(it)) {
                    let assumed = &self.binders[scope.index()].assumed;
                    pending.push(assumed.known);
                    pending.extend(assumed.apps.iter().flat_map(|app| app.substitution.iter().map(|pair| pair.1)));
                }
            }
            let old = home;
            for term in pending.drain(..) {
                self.terms.visit(term, &mut seen, |part| {
                    let is_function = matches!(self.terms.kind(self.terms.declared_sort(part)), SortKind::Function(..));
                    let is_fixed = |&binder: &Scope| is_function && shape.applications(self, binder).next().is_none();
                    if let Some(binder) = shape.binder_of(part, home).filter(|binder| !is_fixed(binder)) {
                        home = self.parent(binder);
                    }
                });
            }
            starts.extend((home != old).then_some(old));
        }
        home
    }
}
