//! The names of a query, for an editor. The tree keeps no place for a name, so each is found beside its node.

use rustc_hash::FxHashMap;
use typewright_source::{Index, Resolver, Role, Span, deep};

use super::parse::parse;
use super::problem::Format;
use super::tree::{Document, Head, Id, Refinement, Symbol};

/// How far from its node a name is looked for, in bytes beyond its own length.
const REACH: usize = 200;

/// The names that `text` defines and uses, if it parses.
pub fn index(text: &str, format: Format) -> Option<Index> {
    let document = parse(text, format).ok()?;
    let mut walk = Walk { document: &document, names: Resolver::new(text) };
    walk.declarations();
    walk.functions();
    document.axioms.iter().chain(&document.constraints).for_each(|&node| walk.node(node));
    walk.subtypings();
    Some(walk.names.finish())
}

struct Walk<'d, 't> {
    document: &'d Document<'t>,
    names: Resolver<'t>,
}

impl Walk<'_, '_> {
    /// The first of `starts` at which the name stands as a whole word. A kvar's `$` is part of it.
    fn find(&self, name: Symbol, mut starts: impl Iterator<Item = usize>) -> Option<Span> {
        let (text, name) = (self.document.text.as_bytes(), self.document.name(name).as_bytes());
        let is_apart = |at: usize| text.get(at).is_none_or(|&it| it.is_ascii() && !it.is_ascii_alphanumeric());
        let is_word = |at: usize| is_apart(at.wrapping_sub(1)) && is_apart(at + name.len());
        let at = starts.find(|&at| text.get(at..at + name.len()) == Some(name) && is_word(at))?;
        Some(Span::new(at - usize::from(text[..at].ends_with(b"$")), at + name.len())).filter(|_| !name.is_empty())
    }

    fn starting(&self, name: Symbol, place: Span) -> Option<Span> {
        self.find(name, place.range().take(REACH))
    }

    fn before(&self, name: Symbol, place: Span) -> Option<Span> {
        let last = place.range().start.checked_sub(self.document.name(name).len())?;
        self.find(name, (0..=last).rev().take(REACH))
    }

    fn define(&mut self, name: Option<Span>, role: Role, sort: Option<Id>) {
        if let Some(name) = name {
            self.names.define(name, role).ty = sort.map(|sort| format!("{:.REACH$}", self.document.source(sort)));
        }
    }

    /// Defines a name that is written before its sort.
    fn sorted(&mut self, name: Symbol, sort: Id, role: Role) -> Option<Span> {
        let place = self.before(name, self.document.span(sort));
        self.node(sort);
        self.define(place, role, Some(sort));
        place
    }

    fn binding(&mut self, node: Id, role: Role) {
        let (name, sort) = self.document.binding(node);
        self.sorted(name, sort, role);
    }

    fn declarations(&mut self) {
        let document = self.document;
        for data in &document.datatypes {
            self.define(self.starting(data.name, data.span), Role::Type, None);
        }
        for data in &document.datatypes {
            let mut end = self.starting(data.name, data.span).map_or(data.span.end, |name| name.end) as usize;
            for (name, fields) in &data.constructors {
                let place = self.find(*name, (end..).take(REACH));
                self.define(place, Role::Constructor, None);
                fields.iter().for_each(|&field| self.binding(field, Role::Function));
                end = fields.last().map(|&last| document.span(last)).or(place).map_or(end, |last| last.end as usize);
            }
        }
        document.constants.iter().chain(&document.rule_vars).for_each(|&node| self.binding(node, Role::Variable));
        for kvar in &document.kvars {
            self.define(self.starting(kvar.name, kvar.span), Role::Function, None);
            kvar.sorts.iter().for_each(|&sort| self.node(sort));
        }
        for function in document.macros.iter().chain(&document.definitions) {
            // A `define` gives the body of a constant.
            let name = self.starting(function.name, function.span).filter(|&name| !self.names.refer(name));
            self.define(name, Role::Function, None);
        }
    }

    fn functions(&mut self) {
        let document = self.document;
        for function in document.macros.iter().chain(&document.definitions) {
            self.under(&function.params, &[function.result, function.body]);
        }
        for qualifier in &document.qualifiers {
            let params: Vec<Id> = qualifier.params.iter().map(|param| param.0).collect();
            let (next, scope) = (document.span(*params.first().unwrap_or(&qualifier.body)), self.names.enter());
            // Nothing refers to a qualifier, so its name hides no other.
            self.define(self.before(qualifier.name, next), Role::Function, None);
            self.names.leave(scope);
            self.under(&params, &[qualifier.body]);
        }
    }

    fn under(&mut self, bindings: &[Id], bodies: &[Id]) {
        let scope = self.names.enter();
        bindings.iter().for_each(|&binding| self.binding(binding, Role::Local));
        bodies.iter().for_each(|&body| self.node(body));
        self.names.leave(scope);
    }

    fn refinement(&mut self, refinement: Refinement) {
        let scope = self.names.enter();
        self.sorted(refinement.name, refinement.sort, Role::Local);
        self.node(refinement.predicate);
        self.names.leave(scope);
    }

    fn subtypings(&mut self) {
        let (document, mut binds) = (self.document, FxHashMap::default());
        // In `.fq` a kvar is declared by its `wf`.
        for (_, refinement) in &document.well_formed {
            for part in document.conjuncts(refinement.predicate) {
                let Head::Kvar(name) = document.head(part) else { continue };
                let name = self.starting(name, document.span(part)).filter(|&name| !self.names.refer(name));
                self.define(name, Role::Function, None);
            }
        }
        for &(id, name, refinement) in &document.binds {
            let sort = document.span(refinement.sort);
            let place = self.before(name, self.before(refinement.name, sort).unwrap_or(sort));
            self.define(place, Role::Local, Some(refinement.sort));
            binds.extend(place.map(|place| (id, place)));
            self.refinement(refinement);
        }
        for subtyping in &document.subtypings {
            let scope = self.names.enter();
            let environment = document.bind_ids[subtyping.environment.ids.clone()].iter();
            environment.filter_map(|id| binds.get(id)).for_each(|&place| self.names.reveal(place));
            self.refinement(subtyping.left);
            self.refinement(subtyping.right);
            self.names.leave(scope);
        }
    }

    fn node(&mut self, node: Id) {
        let (document, scope) = (self.document, self.names.enter());
        deep(|| match (document.head(node), document.children(node)) {
            (Head::Lambda | Head::Forall | Head::Exists, [bindings @ .., body]) => self.under(bindings, &[*body]),
            (Head::Let, [bindings @ .., body]) => {
                bindings.iter().for_each(|&binding| self.node(binding));
                for &binding in bindings {
                    self.define(self.starting(document.binding(binding).0, document.span(binding)), Role::Local, None);
                }
                self.node(*body);
            }
            (Head::Case(constructor), [vars @ .., body]) => {
                constructor.and_then(|name| self.starting(name, document.span(node))).map(|at| self.names.refer(at));
                vars.iter().for_each(|&var| self.define(Some(document.span(var)), Role::Local, None));
                self.node(*body);
            }
            (Head::Bind(name) | Head::Choose(name), [sort, rest @ ..]) => {
                self.sorted(name, *sort, Role::Local);
                rest.iter().for_each(|&part| self.node(part));
            }
            (head, children) => {
                if let Head::Name(name) | Head::Kvar(name) | Head::Inhabited(name) = head
                    && let Some(place) = self.starting(name, document.span(node))
                {
                    self.names.refer(place);
                }
                children.iter().for_each(|&child| self.node(child));
            }
        });
        self.names.leave(scope);
    }
}
