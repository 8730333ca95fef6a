//! The constraints of a `.fq` file, gathered into a tree.
//!
//! Each constraint lists its environment in full. Sorted, the lists share long prefixes, and those become shared scopes.
//! A name means one variable for each sort that it is bound at. A bind may mention a later one, so a variable is bound
//! by the first scope on a path that mentions it.

use super::problem::{Label, Origin};
use super::settings::Settings;
use super::state::{Elaborator, Local, type_error};
use super::tree::{Environment, Head, Id, Parsed, Refinement, Subtyping, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::rc::Rc;
use typewright_clauses::{Kvar, KvarApp, Pred, Scope, Tag};
use typewright_logic::{Sort, SortKind, Term};
use typewright_source::{Diagnostic, Span, code, narrow};

/// A refinement as a predicate.
struct Elaborated {
    pred: Pred,
    /// What extensionality says of the functions in it.
    lemmas: Term,
    mentions: Vec<Term>,
    /// The names in it that have several sorts, with what each was taken to mean.
    choices: Vec<(Symbol, Option<Local>)>,
}

struct Bind {
    name: Symbol,
    refinement: Refinement,
    /// `None` if the name is a constant.
    local: Option<Local>,
    /// Its entries in [`Builder::elaborated`].
    readings: SmallVec<[usize; 1]>,
}

struct Builder<'e, 'd, 't> {
    elaborator: &'e mut Elaborator<'d, 't>,
    binds: Vec<Bind>,
    /// The number of each bind, in increasing order.
    ids: Vec<i64>,
    is_ambiguous: Vec<bool>,
    /// For each name, the last constraint whose environment had it.
    in_environment: Vec<usize>,
    kvars: FxHashMap<Symbol, (Kvar, Rc<[Symbol]>)>,
    elaborated: Vec<Elaborated>,
    children: FxHashMap<(Scope, usize), Scope>,
    root: Scope,
    /// The scopes of the last constraint, and which variables they bind.
    path: Vec<(usize, Scope)>,
    is_bound: Vec<bool>,
    is_variable: Vec<bool>,
}

fn mark(flags: &mut Vec<bool>, term: Term, value: bool) -> bool {
    flags.resize(flags.len().max(term.index() + 1), false);
    std::mem::replace(&mut flags[term.index()], value)
}

impl Elaborator<'_, '_> {
    /// A bind can be about a sort, and say that it is numeric or is another sort. This comes before any sort is read.
    pub(super) fn find_bound_sorts(&mut self) {
        let document = self.document;
        let is_class = |sort: Id| matches!(document.source(sort), "num" | "frac" | "Frac");
        self.numeric.extend(document.binds.iter().filter(|bind| is_class(bind.2.sort)).map(|bind| bind.1));
        document.binds.iter().for_each(|bind| self.is_bind[bind.1.index()] = true);
    }

    pub(super) fn add_subtypings(&mut self, settings: &Settings) -> Parsed<Vec<Origin>> {
        let rewritten = if settings.unfold { self.add_rewrites()? } else { FxHashMap::default() };
        let (document, root) = (self.document, self.outermost_scope()?);
        let mut builder = Builder {
            elaborator: self,
            binds: Vec::new(),
            ids: Vec::new(),
            is_ambiguous: vec![false; document.symbol_count()],
            in_environment: vec![usize::MAX; document.symbol_count()],
            kvars: FxHashMap::default(),
            elaborated: Vec::new(),
            children: FxHashMap::default(),
            root,
            path: Vec::new(),
            is_bound: Vec::new(),
            is_variable: Vec::new(),
        };
        builder.declare_binds()?;
        for (environment, refinement) in &document.well_formed {
            builder.declare_kvars(environment, *refinement, settings)?;
        }
        for name in &document.cuts {
            builder
                .kvars
                .get(name)
                .into_iter()
                .for_each(|k| builder.elaborator.query.kvars[k.0.index()].prefers_cut = true);
        }
        let expanded: FxHashSet<i64> = document.expanded.iter().copied().collect();
        let mut origins = Vec::new();
        for (index, subtyping) in document.subtypings.iter().enumerate() {
            let goals = builder.elaborator.query.goals.len();
            builder.add_subtyping(index, subtyping)?;
            for goal in &mut builder.elaborator.query.goals[goals..] {
                goal.unfolds = expanded.contains(&subtyping.id);
                goal.rewrites = rewritten.get(&subtyping.id).cloned().unwrap_or_default();
            }
            let (label, span) = (Label::Numbers(subtyping.tag.clone()), document.span(subtyping.right.predicate));
            origins.push(Origin { id: subtyping.id, label, span });
        }
        Ok(origins)
    }
}

impl Builder<'_, '_, '_> {
    fn variable(&mut self, name: Symbol, sort: Sort) -> Term {
        let terms = &mut self.elaborator.query.terms;
        // A polymorphic value is one integer, which is converted wherever it is used.
        let is_generic = terms.has_params(terms.representation(sort));
        let declared = if is_generic { terms.opaque_sort("Polymorphic", &[]) } else { sort };
        let var = terms.var(self.elaborator.document.name(name), declared);
        mark(&mut self.is_variable, var, true);
        var
    }

    fn declare_binds(&mut self) -> Parsed<()> {
        let document = self.elaborator.document;
        let mut sorted: Vec<&(i64, Symbol, Refinement)> = document.binds.iter().collect();
        sorted.sort_by_key(|bind| bind.0);
        let mut variables: FxHashMap<(Symbol, Sort), Term> = FxHashMap::default();
        let existentials: FxHashSet<i64> = document.existentials.iter().copied().collect();
        for &(id, name, refinement) in sorted {
            if self.ids.last() == Some(&id) {
                return Err(Diagnostic::malformed(
                    code::NAME,
                    document.span(refinement.sort),
                    format!("there are two binds numbered {id}"),
                ));
            }
            let sort = self.elaborator.sort(refinement.sort)?;
            let is_declared =
                self.elaborator.globals[name.index()].is_some() || self.elaborator.dormant[name.index()].is_some();
            let is_existential = existentials.contains(&id);
            if is_existential && is_declared {
                let message = format!("the `ebind` `{}` has the name of a constant", document.name(name));
                return Err(Diagnostic::malformed(code::NAME, document.span(refinement.predicate), message));
            }
            let local = (!is_declared).then(|| {
                if is_existential {
                    let var = self.variable(name, sort);
                    self.elaborator.query.existentials.push(var);
                    return Local::Term(var, sort);
                }
                let var = variables.get(&(name, sort)).copied().unwrap_or_else(|| self.variable(name, sort));
                variables.insert((name, sort), var);
                Local::Term(var, sort)
            });
            let previous = std::mem::replace(&mut self.elaborator.locals[name.index()], local);
            self.is_ambiguous[name.index()] |= previous.is_some() && previous != local;
            self.binds.push(Bind { name, refinement, local, readings: SmallVec::new() });
            self.ids.push(id);
        }
        Ok(())
    }

    /// The binds of an environment, in increasing order.
    fn members(&self, environment: &Environment) -> Parsed<Vec<usize>> {
        let member = |&id: &i64| match usize::try_from(id) {
            Ok(at) if self.ids.get(at) == Some(&id) => Ok(at),
            _ => self
                .ids
                .binary_search(&id)
                .map_err(|_| Diagnostic::malformed(code::NAME, environment.span, format!("there is no bind {id}"))),
        };
        let mut members: Vec<usize> =
            self.elaborator.document.bind_ids[environment.ids.clone()].iter().map(member).collect::<Parsed<_>>()?;
        members.sort_unstable();
        members.dedup();
        Ok(members)
    }

    fn declare_kvars(&mut self, environment: &Environment, refinement: Refinement, settings: &Settings) -> Parsed<()> {
        let (document, sort) = (self.elaborator.document, self.elaborator.sort(refinement.sort)?);
        let (mut names, mut params) = (vec![refinement.name], vec![self.variable(refinement.name, sort)]);
        let terms = &self.elaborator.query.terms;
        for bind in self.members(environment)?.into_iter().map(|member| &self.binds[member]) {
            let Some(Local::Term(var, sort)) = bind.local else { continue };
            let is_function = matches!(terms.kind(sort), SortKind::Function(..));
            if (!is_function || settings.higher_order && !terms.has_params(sort)) && !names.contains(&bind.name) {
                names.push(bind.name);
                params.push(var);
            }
        }
        for conjunct in document.conjuncts(refinement.predicate) {
            if let Head::Kvar(name) = document.head(conjunct) {
                self.kvars
                    .entry(name)
                    .or_insert_with(|| (self.elaborator.query.kvar(document.name(name), &params), names[..].into()));
            }
        }
        Ok(())
    }

    /// The argument for one parameter. One that is out of scope or of another sort may be anything.
    fn argument(&mut self, name: Symbol, param: Term, written: Option<Id>) -> Term {
        let elaborator = &mut *self.elaborator;
        let (document, terms) = (elaborator.document, &elaborator.query.terms);
        let name_of = |node: Id| match (document.head(node), document.children(node)) {
            (Head::Name(name), []) if !elaborator.functions.is_extensional => Some(name),
            _ => None,
        };
        // Nearly every argument is a variable, which has no sort to infer.
        let plain = written.map_or(Some(name), name_of).and_then(|name| Some((name, elaborator.locals[name.index()]?)));
        let found = match (written, plain) {
            (_, Some((name, Local::Term(var, sort)))) if written.is_none() || !terms.has_params(sort) => {
                let is_ambiguous = self.is_ambiguous[name.index()];
                elaborator.consulted.iter_mut().for_each(|it| it.extend(is_ambiguous.then_some((name, Span::at(0)))));
                Some(var)
            }
            (Some(written), _) => {
                let outer = elaborator.bound_count();
                elaborator.term(written, None).inspect_err(|_| elaborator.unbind_to(outer)).ok()
            }
            _ => None,
        };
        found.unwrap_or_else(|| self.variable(name, self.elaborator.query.terms.declared_sort(param)))
    }

    fn application(&mut self, node: Id, name: Symbol, subject: (Symbol, Sort)) -> Parsed<KvarApp> {
        let document = self.elaborator.document;
        // With no `wf`, it is about the refined value alone.
        if !self.kvars.contains_key(&name) {
            let param = self.variable(subject.0, subject.1);
            self.kvars.insert(name, (self.elaborator.query.kvar(document.name(name), &[param]), [subject.0].into()));
        }
        let (kvar, names) = self.kvars[&name].clone();
        if document.children(node).iter().any(|&child| !matches!(document.head(child), Head::Binding(_))) {
            return Err(type_error(document.span(node), "a kvar takes substitutions here, such as `[x := y]`"));
        }
        let written: SmallVec<[(Symbol, Id); 8]> =
            document.children(node).iter().map(|&child| document.binding(child)).collect();
        let mut pairs: SmallVec<[(Term, Term); 8]> = SmallVec::new();
        for (at, &name) in names.iter().enumerate() {
            let param = self.elaborator.query.params(kvar)[at];
            let arg = self.argument(name, param, written.iter().find(|pair| pair.0 == name).map(|pair| pair.1));
            pairs.extend((arg != param).then_some((param, arg)));
        }
        Ok(self.elaborator.query.apply_sparse(kvar, &pairs))
    }

    /// A refinement of `subject`, or of the constant `name` if there is none. Also returns the names that it looks up
    /// outside kvars.
    fn elaborate(
        &mut self,
        refinement: Refinement,
        subject: Option<Local>,
        name: Symbol,
    ) -> Parsed<(Elaborated, Vec<(Symbol, Span)>)> {
        let document = self.elaborator.document;
        let conjuncts = document.conjuncts(refinement.predicate);
        let (mut known, mut apps, mut mentions) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(Local::Term(var, _)) = subject {
            mentions.push(var);
        }
        if conjuncts.is_empty() {
            return Ok((
                Elaborated { pred: Term::TRUE.into(), lemmas: Term::TRUE, mentions, choices: Vec::new() },
                Vec::new(),
            ));
        }
        let (span, sort) = (document.span(refinement.predicate), self.elaborator.sort(refinement.sort)?);
        let subject = subject.map_or_else(|| self.elaborator.constant_at(name, sort, span), Ok)?;
        let outer = self.elaborator.bound_count();
        self.elaborator.bind(refinement.name, subject);
        self.elaborator.consulted = Some(Vec::new());
        for &conjunct in conjuncts.iter().filter(|&&conjunct| !matches!(document.head(conjunct), Head::Kvar(_))) {
            known.push(self.elaborator.formula(conjunct)?);
        }
        let required = self.elaborator.consulted.clone().unwrap_or_default();
        for &conjunct in &conjuncts {
            if let Head::Kvar(name) = document.head(conjunct) {
                apps.push(self.application(conjunct, name, (refinement.name, sort))?);
            }
        }
        self.elaborator.unbind_to(outer);
        let mut choices = Vec::new();
        for (name, _) in self.elaborator.consulted.take().unwrap_or_default() {
            if self.is_ambiguous[name.index()] && name != refinement.name {
                choices.push((name, self.elaborator.locals[name.index()]));
            }
        }
        let (lemmas, query) = (self.elaborator.extensionality(span)?, &mut self.elaborator.query);
        let known = query.terms.and(&known);
        let args = apps.iter().flat_map(|app| query.params(app.kvar).iter().map(|&param| app.argument(param)));
        for term in args.chain([known, lemmas]) {
            let is_variable = |part: Term| self.is_variable.get(part.index()) == Some(&true);
            query.terms.for_each_subterm(term, &mut |part| mentions.extend(is_variable(part).then_some(part)));
        }
        Ok((Elaborated { pred: Pred::new(known, apps), lemmas, mentions, choices }, required))
    }

    /// The bind as it reads in the current environment.
    fn reading(&mut self, member: usize) -> Parsed<usize> {
        let Bind { name, refinement, local, ref readings } = self.binds[member];
        let locals = &self.elaborator.locals;
        let fits = |&&reading: &&usize| {
            self.elaborated[reading].choices.iter().all(|(name, local)| locals[name.index()] == *local)
        };
        if let Some(&reading) = readings.iter().find(fits) {
            return Ok(reading);
        }
        let (document, (mut elaborated, _)) = (self.elaborator.document, self.elaborate(refinement, local, name)?);
        let mut facts = vec![elaborated.pred.known, elaborated.lemmas];
        for &(_, equation) in document.local_definitions.iter().filter(|local| local.0 == self.ids[member]) {
            let (defined, value) = document.binding(equation);
            if let Some(Local::Term(var, sort)) = self.elaborator.locals[defined.index()] {
                let value = self.elaborator.term(value, Some(sort))?;
                facts.push(self.elaborator.query.terms.eq(var, value));
                let vars = self.elaborator.query.terms.free_vars(value).into_iter().chain([var]);
                elaborated.mentions.extend(vars.filter(|var| self.is_variable.get(var.index()) == Some(&true)));
            }
        }
        elaborated.pred.known = self.elaborator.query.terms.and(&facts);
        self.binds[member].readings.push(self.elaborated.len());
        self.elaborated.push(elaborated);
        Ok(self.elaborated.len() - 1)
    }

    fn leave_to(&mut self, depth: usize) {
        for (_, scope) in self.path.drain(depth..) {
            self.elaborator.query.binders[scope.index()].vars.iter().for_each(|var| self.is_bound[var.index()] = false);
        }
    }

    fn innermost(&self) -> Scope {
        self.path.last().map_or(self.root, |step| step.1)
    }

    fn open(&mut self, mentions: &[Term], assumed: Pred) -> Scope {
        let vars: SmallVec<[Term; 4]> =
            mentions.iter().copied().filter(|&var| !mark(&mut self.is_bound, var, true)).collect();
        let parent = self.innermost();
        self.elaborator.query.bind(parent, &vars, assumed)
    }

    fn add_subtyping(&mut self, index: usize, subtyping: &Subtyping) -> Parsed<()> {
        let (document, members) = (self.elaborator.document, self.members(&subtyping.environment)?);
        for bind in members.iter().map(|&member| &self.binds[member]) {
            (self.elaborator.locals[bind.name.index()], self.in_environment[bind.name.index()]) = (bind.local, index);
        }
        let Subtyping { left, right, .. } = *subtyping;
        let sort = self.elaborator.sort(left.sort)?;
        let subject = Some(Local::Term(self.variable(left.name, sort), sort));
        let (head, required) = self.elaborate(right, subject, right.name)?;
        let is_outside = |&&(name, _): &&(Symbol, Span)| {
            let is_bind = self.elaborator.locals[name.index()].is_some();
            is_bind && name != right.name && self.in_environment[name.index()] != index
        };
        if let Some(&(name, span)) = required.iter().find(is_outside) {
            return Err(Diagnostic::malformed(
                code::NAME,
                span,
                format!("`{}` is not in this constraint's environment", document.name(name)),
            ));
        }

        for (depth, &member) in members.iter().enumerate() {
            let reading = self.reading(member)?;
            if self.path.get(depth).is_some_and(|step| step.0 == reading) {
                continue;
            }
            self.leave_to(depth);
            let key = (self.innermost(), reading);
            let scope = if let Some(&scope) = self.children.get(&key) {
                self.elaborator.query.binders[scope.index()]
                    .vars
                    .iter()
                    .for_each(|var| self.is_bound[var.index()] = true);
                scope
            } else {
                let mentions = std::mem::take(&mut self.elaborated[reading].mentions);
                let scope = self.open(&mentions, self.elaborated[reading].pred.clone());
                self.elaborated[reading].mentions = mentions;
                self.children.insert(key, scope);
                scope
            };
            self.path.push((reading, scope));
        }
        self.leave_to(members.len());
        let (mut body, _) = self.elaborate(left, subject, left.name)?;
        body.mentions.extend(head.mentions);
        body.pred.known = self.elaborator.query.terms.and(&[body.pred.known, body.lemmas, head.lemmas]);
        let outer = self.innermost();
        head.pred.apps.iter().for_each(|app| self.elaborator.query.confine(app.kvar, outer));
        let scope = self.open(&body.mentions, body.pred);
        self.path.push((usize::MAX, scope));
        self.elaborator.query.demand(scope, head.pred, Tag(narrow(index)));
        Ok(())
    }
}
