//! The declarations that all formats share: constants, macros, definitions and qualifiers.

use super::settings::Settings;
use super::state::{Callee, Elaborator, SortScope};
use super::tree::{Function, Head, Id, Parsed, Qualifier, Symbol};
use super::unify::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use typewright_clauses::{Rewrite, Scope};
use typewright_logic::{Op, Sort, Term};
use typewright_source::{Diagnostic, Span, code, deep};

impl Elaborator<'_, '_> {
    pub(super) fn declare_functions(&mut self, settings: &Settings) -> Parsed<()> {
        let document = self.document;
        // Two equations for one function could contradict each other. LiquidHaskell repeats some, word for word.
        let mut written = FxHashMap::default();
        for function in document.macros.iter().chain(&document.definitions) {
            let text = &document.text[function.span.to(document.span(function.body)).range()];
            if let Some((_, first)) = written.insert(function.name, (text, function.span)).filter(|it| it.0 != text) {
                let message = format!("`{}` is defined twice", document.name(function.name));
                return Err(Diagnostic::malformed(code::NAME, function.span, message).with_label(first, "also here"));
            }
        }
        self.functions.fewest_arguments = document.fewest_arguments();
        let sides = document.matches.iter().flat_map(|equation| [equation.left, document.children(equation.left)[0]]);
        let measures = sides.filter_map(|side| match document.head(side) {
            Head::Name(name) => Some(name),
            _ => None,
        });
        self.functions.has_definition =
            document.definitions.iter().map(|function| function.name).chain(measures).collect();
        for (name, sort) in document.constants.iter().map(|&constant| document.binding(constant)) {
            self.dormant[name.index()] = Some(sort);
        }
        for (index, function) in document.macros.iter().enumerate() {
            let sorts = self.signature(function)?;
            self.declare(function.name, Callee::Macro(index), &sorts[..sorts.len() - 1], sorts[sorts.len() - 1]);
        }
        for function in &document.definitions {
            if self.global(function.name)?.is_none() {
                let sorts = self.signature(function)?.into_iter().rev();
                let sort =
                    sorts.reduce(|to, from| self.query.terms.sort(typewright_logic::SortKind::Function(from, to)));
                self.declare_constant(function.name, sort.unwrap_or(Sort::INT));
            }
        }
        let mut started = vec![false; document.macros.len()];
        (0..started.len()).try_for_each(|index| self.expand_macro(index, &mut started))?;
        self.query.fuel = settings.fuel;
        self.query.higher_order_qualifiers = settings.higher_order_qualifiers;
        self.functions.is_extensional = settings.extensionality;
        Ok(())
    }

    fn signature(&mut self, function: &Function) -> Parsed<Vec<Sort>> {
        let (document, mut scope) = (self.document, SortScope::open());
        let written = function.params.iter().map(|&param| document.binding(param).1).chain([function.result]);
        written.map(|sort| self.sort_in(sort, &mut scope)).collect()
    }

    /// Elaborates a macro, after those that it calls.
    fn expand_macro(&mut self, index: usize, started: &mut [bool]) -> Parsed<()> {
        if std::mem::replace(&mut started[index], true) {
            return Ok(());
        }
        let (document, function) = (self.document, &self.document.macros[index]);
        // In SMT-LIB those come first, and a later one's name can only be a variable's.
        let mut pending = if document.is_standard { Vec::new() } else { vec![function.body] };
        while let Some(node) = pending.pop() {
            pending.extend(document.children(node));
            if let Head::Name(name) = document.head(node)
                && let Some(Callee::Macro(callee)) = self.globals[name.index()].as_ref().map(|global| global.callee)
            {
                deep(|| self.expand_macro(callee, started))?;
            }
        }
        let sorts = self.signature(function)?;
        self.begin();
        let params: Vec<Symbol> = function.params.iter().map(|&param| document.binding(param).0).collect();
        params.iter().zip(&sorts).for_each(|(&name, &sort)| self.bind_slot(name, Ty::fixed(sort)));
        let result = sorts[sorts.len() - 1];
        self.check(function.body, Ty::fixed(result))?;
        let (vars, built) = self.finish_generic(&params, function.span)?;
        let body = self.query.terms.coerce(built[0], result);
        self.functions.macros.insert(index, (vars, body));
        Ok(())
    }

    /// Makes variables of the first slots, at the most general sorts, and builds what has been inferred over them.
    fn finish_generic(&mut self, names: &[Symbol], span: Span) -> Parsed<(Vec<Term>, Vec<Term>)> {
        self.unbind_to(0);
        self.unifier.generalised = Some(0);
        let mut vars = Vec::new();
        for (slot, &name) in self.slots.iter_mut().zip(names) {
            let sort = self.unifier.resolve(&mut self.query.terms, slot.0);
            slot.1 = self.query.terms.var(self.document.name(name), sort);
            vars.push(slot.1);
        }
        Ok((vars, self.run_steps(span)?.into_vec()))
    }

    fn bind_unknowns(&mut self, names: &[Symbol]) {
        self.begin();
        for &name in names {
            let ty = self.unifier.unknown(&mut self.query.terms);
            self.bind_slot(name, ty);
        }
    }

    pub(super) fn add_definitions(&mut self) -> Parsed<()> {
        self.functions.is_extensional = false;
        let document = self.document;
        for function in &document.definitions {
            let params: Vec<Symbol> = function.params.iter().map(|&param| document.binding(param).0).collect();
            self.bind_unknowns(&params);
            let result = self.infer_call_on_slots(function.name, params.len(), function.span)?;
            self.check(function.body, result)?;
            let (_, sides) = self.finish_generic(&params, function.span)?;
            self.add_equation(sides[0], sides[1]);
        }
        for equation in &document.matches {
            self.bind_unknowns(&equation.vars);
            let result = self.infer(equation.left)?;
            self.check(equation.body, result)?;
            let (_, sides) = self.finish_generic(&equation.vars, document.span(equation.left))?;
            // A constant that came out as a variable would match anything.
            if !self.query.terms.args(sides[0]).iter().any(|&pattern| self.query.terms.is_var(pattern)) {
                self.add_equation(sides[0], sides[1]);
            }
        }
        Ok(())
    }

    /// Adds the `autorewrite`s, and returns those that each constraint may use.
    pub(super) fn add_rewrites(&mut self) -> Parsed<FxHashMap<i64, Vec<usize>>> {
        let (document, was_extensional) = (self.document, std::mem::take(&mut self.functions.is_extensional));
        for rewrite in &document.rewrites {
            let (names, written): (Vec<Symbol>, Vec<Id>) = rewrite.vars.iter().map(|it| (it.name, it.sort)).unzip();
            self.bind_generic(&names, written)?;
            let common = self.infer(rewrite.sides[0])?;
            self.check(rewrite.sides[1], common)?;
            rewrite.vars.iter().try_for_each(|var| self.check(var.predicate, Ty::fixed(Sort::BOOL)))?;
            let (vars, built) = self.finish_generic(&names, document.span(rewrite.sides[0]))?;
            let condition = self.query.terms.and(&built[2..]);
            self.query.rewrites.push(Rewrite::new(vars, condition, built[0], built[1]));
        }
        self.functions.is_extensional = was_extensional;
        let numbers: FxHashMap<i64, usize> = document.rewrites.iter().map(|it| it.id).zip(0..).collect();
        let mut allowed: FxHashMap<i64, Vec<usize>> = FxHashMap::default();
        for &(constraint, id, span) in &document.rewritten {
            let missing = || Diagnostic::malformed(code::NAME, span, format!("there is no autorewrite {id}"));
            allowed.entry(constraint).or_default().push(*numbers.get(&id).ok_or_else(missing)?);
        }
        Ok(allowed)
    }

    /// Begins an expression over names at sorts whose lower-case names stand for any.
    fn bind_generic(&mut self, names: &[Symbol], written: Vec<Id>) -> Parsed<()> {
        let mut scope = SortScope::open();
        let sorts: Vec<Sort> = written.into_iter().map(|sort| self.sort_in(sort, &mut scope)).collect::<Parsed<_>>()?;
        self.begin();
        let unknowns = self.unifier.instance_of_all(&self.query.terms, &sorts);
        names.iter().zip(sorts).for_each(|(&name, sort)| self.bind_slot(name, unknowns.with(sort)));
        Ok(())
    }

    fn add_equation(&mut self, left: Term, right: Term) {
        // Equations for selectors and testers are true already.
        if matches!(self.query.terms.op(left), Op::App(_)) {
            let body = self.query.terms.coerce(right, self.query.terms.sort_of(left));
            self.query.define(left, body);
        }
    }

    /// Adds the qualifiers that have well-sorted instances. They are hints, so a wrong one is no error.
    pub(super) fn add_qualifiers(&mut self) {
        let (document, mut seen) = (self.document, FxHashSet::default());
        self.functions.is_extensional = false;
        self.locals.fill(None);
        for qualifier in &document.qualifiers {
            let start = qualifier.params.first().map_or(qualifier.body, |param| param.0);
            let text = &document.text[document.span(start).to(document.span(qualifier.body)).range()];
            if seen.insert(text) && self.add_qualifier(qualifier).is_err() {
                self.unbind_to(0);
            }
        }
        let constants = self.globals.iter().flatten().filter_map(|global| match global.callee {
            Callee::Value(constant) => Some(constant),
            _ => None,
        });
        self.query.constants = constants.collect();
    }

    fn add_qualifier(&mut self, qualifier: &Qualifier) -> Parsed<()> {
        let (names, written): (Vec<Symbol>, Vec<Id>) =
            qualifier.params.iter().map(|p| self.document.binding(p.0)).unzip();
        self.bind_generic(&names, written)?;
        self.check(qualifier.body, Ty::fixed(Sort::BOOL))?;
        let (vars, built) = self.finish_generic(&names, self.document.span(qualifier.body))?;
        let params = vars.into_iter().zip(qualifier.params.iter().map(|param| param.1.clone())).collect();
        let name = self.document.name(qualifier.name).into();
        self.query.qualifiers.push(typewright_clauses::Qualifier { name, params, body: built[0] });
        Ok(())
    }

    /// The scope of the axioms and of what `distinct` says.
    pub(super) fn outermost_scope(&mut self) -> Parsed<Scope> {
        let document = self.document;
        let mut facts: Vec<Term> = document.axioms.iter().map(|&axiom| self.formula(axiom)).collect::<Parsed<_>>()?;
        let mut groups: BTreeMap<Sort, Vec<Term>> = BTreeMap::new();
        for name in document.distinct.iter().map(|&constant| document.binding(constant).0) {
            let Some(global) = self.global(name)?.cloned() else { continue };
            match (global.callee, &global.signature[..]) {
                (Callee::Value(constant), &[sort]) if !self.query.terms.is_literal(constant) => {
                    groups.entry(sort).or_default().push(constant);
                }
                _ => {}
            }
        }
        let terms = &mut self.query.terms;
        for mut group in groups.into_values() {
            group.sort_unstable();
            group.dedup();
            if let [a, b] = group[..] {
                facts.push(terms.ne(a, b));
            } else if group.len() > 2 {
                // Numbering them takes one fact each, where listing the pairs would take many.
                let number = terms.declare_fun("distinct");
                for (constant, index) in group.into_iter().zip(0..) {
                    let (found, index) = (terms.app(number, &[constant], Sort::INT), terms.int(index));
                    facts.push(terms.eq(found, index));
                }
            }
        }
        self.forget_observed();
        let known = self.query.terms.and(&facts);
        Ok(if known == Term::TRUE { Scope::ROOT } else { self.query.bind(Scope::ROOT, &[], known) })
    }
}
