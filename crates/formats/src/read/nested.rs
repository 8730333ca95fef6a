//! liquid-fixpoint's Horn constraints, which are trees already.

use super::problem::{Label, Origin};
use super::state::{Elaborator, Local, type_error};
use super::tree::{Head, Id, Parsed, Symbol};
use rustc_hash::FxHashMap;
use typewright_clauses::{Kvar, Pred, Scope, Tag};
use typewright_logic::Term;
use typewright_source::{Diagnostic, code, narrow};

enum Task {
    Visit(Id, Scope),
    Unbind(usize),
}

impl Elaborator<'_, '_> {
    pub(super) fn declare_kvars(&mut self) -> Parsed<FxHashMap<Symbol, Kvar>> {
        let (document, mut kvars) = (self.document, FxHashMap::default());
        for declared in &document.kvars {
            let mut params = Vec::new();
            for (index, &sort) in declared.sorts.iter().enumerate() {
                let sort = self.sort(sort)?;
                params.push(self.query.terms.var(format!("x{index}"), sort));
            }
            let kvar = self.query.kvar(document.name(declared.name), &params);
            self.query.kvars[kvar.index()].subjects = declared.subjects;
            if kvars.insert(declared.name, kvar).is_some() {
                let message = format!("`{}` is declared twice", &document.text[declared.span.range()]);
                return Err(Diagnostic::malformed(code::NAME, declared.span, message));
            }
        }
        document
            .cuts
            .iter()
            .filter_map(|name| kvars.get(name))
            .for_each(|kvar| self.query.kvars[kvar.index()].prefers_cut = true);
        Ok(kvars)
    }

    pub(super) fn add_trees(&mut self) -> Parsed<Vec<Origin>> {
        let (document, kvars, root) = (self.document, self.declare_kvars()?, self.outermost_scope()?);
        let mut tasks: Vec<Task> = document.constraints.iter().rev().map(|&node| Task::Visit(node, root)).collect();
        let mut origins = Vec::new();
        while let Some(task) = tasks.pop() {
            let (node, scope) = match task {
                Task::Visit(node, scope) => (node, scope),
                Task::Unbind(count) => {
                    self.unbind_to(count);
                    continue;
                }
            };
            match (document.head(node), document.children(node)) {
                (Head::Bind(name), &[sort, assumed, body]) => {
                    tasks.push(Task::Unbind(self.bound_count()));
                    let sort = self.sort(sort)?;
                    let var = self.query.terms.var(document.name(name), sort);
                    self.bind(name, Local::Term(var, sort));
                    let (mut assumed, lemmas) = self.predicate(assumed, &kvars)?;
                    assumed.known = self.query.terms.and(&[assumed.known, lemmas]);
                    tasks.push(Task::Visit(body, self.query.bind(scope, &[var], assumed)));
                }
                (Head::Choose(name), &[sort, demanded, body]) => {
                    tasks.push(Task::Unbind(self.bound_count()));
                    let sort = self.sort(sort)?;
                    let var = self.query.terms.var(document.name(name), sort);
                    self.bind(name, Local::Term(var, sort));
                    self.query.existentials.push(var);
                    let scope = self.query.bind(scope, &[var], Term::TRUE);
                    tasks.push(Task::Visit(body, scope));
                    if !document.conjuncts(demanded).is_empty() {
                        // It has no tag of its own, so it fails under that of the first head inside.
                        let tag = self.first_tag(body);
                        origins.push(self.add_head(scope, demanded, tag, &kvars, origins.len())?);
                    }
                }
                (Head::Demand, [predicate, tag @ ..]) => {
                    origins.push(self.add_head(scope, *predicate, tag.first().copied(), &kvars, origins.len())?);
                }
                (_, parts) => tasks.extend(parts.iter().rev().map(|&part| Task::Visit(part, scope))),
            }
        }
        Ok(origins)
    }

    fn first_tag(&self, constraint: Id) -> Option<Id> {
        let mut pending = vec![constraint];
        while let Some(node) = pending.pop() {
            match (self.document.head(node), self.document.children(node)) {
                (Head::Demand, &[_, tag]) => return Some(tag),
                (Head::Bind(_) | Head::Choose(_), &[.., body]) => pending.push(body),
                (Head::All, parts) => pending.extend(parts.iter().rev()),
                _ => {}
            }
        }
        None
    }

    /// Demands a predicate as the head that has `earlier` ones before it.
    fn add_head(
        &mut self,
        scope: Scope,
        predicate: Id,
        tag: Option<Id>,
        kvars: &FxHashMap<Symbol, Kvar>,
        earlier: usize,
    ) -> Parsed<Origin> {
        let (head, lemmas) = self.predicate(predicate, kvars)?;
        // As in liquid-fixpoint, the variable that a head is about is not part of a kvar's context.
        head.apps.iter().for_each(|app| self.query.confine(app.kvar, self.query.parent(scope)));
        let scope = if lemmas == Term::TRUE { scope } else { self.query.bind(scope, &[], lemmas) };
        self.query.demand(scope, head, Tag(narrow(earlier)));
        let label = tag.map_or(Label::None, |tag| Label::Text(self.document.string(tag).into_owned()));
        Ok(Origin { id: earlier as i64 + 1, label, span: self.document.span(predicate) })
    }

    /// A predicate, and what extensionality says of the functions in it.
    fn predicate(&mut self, node: Id, kvars: &FxHashMap<Symbol, Kvar>) -> Parsed<(Pred, Term)> {
        let (document, mut known, mut apps) = (self.document, Vec::new(), Vec::new());
        for conjunct in document.conjuncts(node) {
            let (Head::Kvar(name), args) = (document.head(conjunct), document.children(conjunct)) else {
                known.push(self.formula(conjunct)?);
                continue;
            };
            let (span, text) = (document.span(conjunct), document.name(name));
            let undeclared = || Diagnostic::malformed(code::NAME, span, format!("the kvar `${text}` is not declared"));
            let kvar = *kvars.get(&name).ok_or_else(undeclared)?;
            let params = self.query.params(kvar).to_vec();
            if params.len() != args.len() {
                return Err(type_error(
                    span,
                    format!("`${text}` takes {} arguments, and is given {}", params.len(), args.len()),
                ));
            }
            let arg = |(&arg, param): (&Id, Term)| self.term(arg, Some(self.query.terms.declared_sort(param)));
            let args: Vec<Term> = args.iter().zip(params).map(arg).collect::<Parsed<_>>()?;
            apps.push(self.query.apply(kvar, &args));
        }
        Ok((Pred::new(self.query.terms.and(&known), apps), self.extensionality(document.span(node))?))
    }
}
