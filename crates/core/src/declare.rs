//! What can stand at the top of a file.

use crate::context::{Elaborated, Elaborator, SHOWN, Scope, annotation, type_error, universe};
use crate::elaborate::malformed;
use crate::hints::Name;
use crate::library::{CHAIN_STEP, CHAIN_STEP_SOURCE};
use crate::quote::Quoter;
use crate::syntax::{Bracket, Expr, parse};
use crate::{Report, Session};
use typewright_kernel::{Env, Error, Link, Op, Operation, Term, Value, narrow};
use typewright_source::{Diagnostic, FileId, Finding, Span, Verdict, code};

const OPERATIONS: [Operation; 7] =
    [Operation::Add, Operation::Sub, Operation::Mul, Operation::Pow, Operation::Mod, Operation::Div, Operation::Bits];

impl Session {
    pub(crate) fn declare(
        &mut self,
        file: Option<FileId>,
        form: &Expr,
        report: Report,
        results: &mut Vec<Finding>,
    ) -> Elaborated<()> {
        // The evaluator looks at the clock only in long computations.
        if self.options.deadline.expired() {
            return Err(Diagnostic::timeout(form.span));
        }
        let _phase = self.options.deadline.phase("elaborating");
        self.options.deadline.count("declarations", 1);
        self.machine.refuel(self.options.deadline.steps(self.options.fuel), &self.options.deadline);
        self.kernel.refuel(self.options.deadline.steps(self.options.fuel), &self.options.deadline);
        let outcome = self.declare_fuelled(file, form, report, results);
        if !self.machine.is_exhausted() { outcome } else { Err(self.exhausted(form.span)) }
    }

    fn exhausted(&self, span: Span) -> Diagnostic {
        if self.options.deadline.expired() {
            return Diagnostic::timeout(span);
        }
        Diagnostic::unknown("fuel", span, "the fuel ran out before this was computed")
            .with_help("`--fuel STEPS` gives it more")
    }

    fn declare_fuelled(
        &mut self,
        file: Option<FileId>,
        form: &Expr,
        report: Report,
        results: &mut Vec<Finding>,
    ) -> Elaborated<()> {
        if !self.globals.contains_key(CHAIN_STEP) && form.mentions("eqI") {
            self.define(file, CHAIN_STEP.into(), None, &parse(CHAIN_STEP_SOURCE)?[0])?;
        }
        let (name, ty, body) = match form.form() {
            Some(("define" | "def", args)) => {
                let usage = || malformed(form.span, "(define name expression)` or `(define {name type} expression)");
                let [head, body] = args else { return Err(usage()) };
                let (name, ty) =
                    if let Some([name, ty]) = head.list(Bracket::Curly) { (name, Some(ty)) } else { (head, None) };
                let (span, name) = (name.span, name.symbol().ok_or_else(usage)?);
                let global = self.define(file, name.clone(), ty, body).inspect_err(|_| {
                    // What uses it is then not reported as well. One that was cut short leaves the name as it was.
                    if !self.options.deadline.expired() {
                        self.globals.insert(name.clone(), None);
                    }
                })?;
                results.extend((report == Report::Types).then(|| self.describe(global, span)));
                return Ok(());
            }
            Some(("check", [body, ty])) => (None, Some(ty), body),
            Some(("check", _)) => return Err(malformed(form.span, "(check expression type)")),
            Some(("level", names)) if names.iter().all(|name| name.symbol().is_some()) => {
                for (name, span) in names.iter().filter_map(|name| Some((name.symbol()?.clone(), name.span))) {
                    let level = self.kernel.name_level(self.hints.add_place(file, span));
                    self.levels.push((name, level));
                }
                return Ok(());
            }
            Some(("accelerate", [name])) => return self.accelerate(name),
            _ => (Some(Name::from("$")), None, form),
        };
        let global = self.add(file, name.clone().unwrap_or("_".into()), ty, body)?;
        if let Some(name) = name {
            self.globals.insert(name, Some(global));
            match report {
                Report::Nothing => {}
                Report::Types => results.push(self.describe(global, form.span)),
                Report::Values => results.push(Finding::Output(self.evaluate(global, form.span)?)),
            }
        }
        Ok(())
    }

    fn accelerate(&mut self, name: &Expr) -> Elaborated<()> {
        // A definition that failed, perhaps only for lack of fuel, has been reported already.
        if name.symbol().is_some_and(|name| self.globals.get(name) == Some(&None)) {
            return Err(Diagnostic::note(crate::FOLLOWS, name.span, ""));
        }
        let global = name
            .symbol()
            .and_then(|name| *self.globals.get(name)?)
            .filter(|&global| global as usize + 1 == self.names.len());
        let global = global.ok_or_else(|| {
            Diagnostic::rejected(code::NAME, name.span, "this has to name the definition just before it")
        })?;
        if !OPERATIONS.into_iter().any(|operation| self.kernel.accelerate(global, operation)) {
            return Err(type_error(
                name.span,
                "this does not satisfy the equations of any operation that the kernel can speed up",
            ));
        }
        self.kernel.update(&mut self.machine);
        Ok(())
    }

    fn define(&mut self, file: Option<FileId>, name: Name, ty: Option<&Expr>, body: &Expr) -> Elaborated<u32> {
        let global = self.add(file, name.clone(), ty, body)?;
        self.constructors.remove(&name);
        self.globals.insert(name, Some(global));
        if body.mentions("adt") {
            let (value, ty) = (self.value_of(global), self.type_of(global));
            let names = Elaborator::new(self, file, None).constructors_of(value, &ty);
            self.constructors.extend(names.iter().flat_map(|names| names.iter()).map(|name| (name.clone(), global)));
        }
        Ok(global)
    }

    fn add(&mut self, file: Option<FileId>, name: Name, ty: Option<&Expr>, body: &Expr) -> Elaborated<u32> {
        (self.is_hasty, self.has_skipped) = (true, false);
        match self.try_to_add(file, name.clone(), ty, body) {
            // What was skipped may have filled a hole, or be where the fault is.
            Err(error) if self.has_skipped && error.verdict == Verdict::Rejected && error.code != "universe" => {
                self.is_hasty = false;
                self.kernel.refuel(self.options.deadline.steps(self.options.fuel), &self.options.deadline);
                self.try_to_add(file, name, ty, body)
            }
            outcome => outcome,
        }
    }

    /// Elaborates a term, and has the kernel check it.
    fn try_to_add(&mut self, file: Option<FileId>, name: Name, ty: Option<&Expr>, body: &Expr) -> Elaborated<u32> {
        let (mut elaborator, scope) = (Elaborator::new(self, file, Some(name.clone())), Scope::default());
        let written = ty.map(|ty| elaborator.check(&scope, ty, &universe())).transpose()?;
        let expected = written.as_ref().map(|written| elaborator.value(&scope, written));
        let (term, inferred) = elaborator.elaborate(&scope, body, expected.as_ref())?;
        let (written, term) = match (written, annotation(&term)) {
            (Some(written), _) => (written, term),
            // A term that carries its type has it as it was written.
            (_, Some([written, value])) => (written, value),
            _ => (elaborator.quote(&scope, &inferred, body.span)?, term),
        };
        let [written, term] = elaborator.finish([written, term])?;
        if self.machine.is_exhausted() {
            return Err(self.exhausted(body.span));
        }
        let global = self.kernel.define(&written, &term).map_err(|error| self.explain(error, file, body.span))?;
        self.kernel.update(&mut self.machine);
        self.names.push(name);
        Ok(global)
    }

    fn explain(&self, error: Error, file: Option<FileId>, span: Span) -> Diagnostic {
        match error {
            Error::Universes(cycle) => self.show_cycle(&cycle, file, span),
            Error::Exhausted => self.exhausted(span),
            Error::LevelTooHigh => Diagnostic::rejected(
                "universe",
                span,
                "a universe would be 2³² or more levels above another, which is the limit",
            ),
            Error::UnsoundStep(part) => type_error(span, format!("a step of transport is ill typed in its {part}")),
            Error::IllFormed(what) => type_error(span, format!("the kernel rejects this: it has {what}")),
            _ => type_error(span, "the kernel rejects this: its types do not match")
                .with_help("a motive that was left out may be ill-typed; write it"),
        }
    }

    fn show_cycle(&self, cycle: &[Link], file: Option<FileId>, span: Span) -> Diagnostic {
        let (mut error, mut steps) =
            (Diagnostic::rejected("universe", span, "a universe would have to be smaller than itself"), Vec::new());
        for link in cycle {
            match (self.hints.place(link.hint), steps.last_mut()) {
                (Some(place), _) => steps.push((Some(place), link.is_strict)),
                (None, Some(last)) => last.1 |= link.is_strict,
                (None, None) => steps.push((None, link.is_strict)),
            }
        }
        let mut chain = String::new();
        for (number, (place, is_strict)) in (1..).zip(steps) {
            chain += &format!("u{number} {} ", if is_strict { "<" } else { "≤" });
            error = match place.filter(|_| number <= 8) {
                Some((other, place)) if other == file => {
                    error.with_label(place, format!("u{number} is a level of this"))
                }
                Some((Some(other), place)) => {
                    error.with_label_in(other, place, format!("u{number} is a level of this"))
                }
                _ => error,
            };
        }
        error
            .with_note(format!("the cycle: {chain}u1"))
            .with_help("`--type-in-type` allows this, and makes the logic inconsistent")
    }

    fn value_of(&mut self, global: u32) -> Value {
        self.machine.eval(&Env::default(), &Term::new(Op::Global(global, 0), []))
    }

    fn type_of(&mut self, global: u32) -> Value {
        self.kernel.type_of(global).map_or_else(universe, |ty| self.machine.eval(&Env::default(), ty))
    }

    fn describe(&self, global: u32, span: Span) -> Finding {
        let ty = self.kernel.type_of(global).map(|ty| self.print(Vec::new(), ty, 8 * SHOWN)).unwrap_or_default();
        Finding::Inferred { name: self.names[global as usize].to_string(), ty, span: Some(span) }
    }

    /// The axioms that the last definition rests on, if there are any.
    pub(crate) fn axioms_of_last(&self) -> Option<String> {
        let global = self.names.len().checked_sub(1)?;
        let externs: Vec<&str> =
            self.kernel.externs(narrow(global)).map(|name| &*self.externs[name as usize]).collect();
        (!externs.is_empty()).then(|| format!("`{}` rests on the externs {}", self.names[global], externs.join(", ")))
    }

    /// The normal form of a definition, which the kernel checks again if the options say so.
    fn evaluate(&mut self, global: u32, span: Span) -> Elaborated<String> {
        let (value, ty) = (self.value_of(global), self.type_of(global));
        let normal = Quoter { unfolds: true, ..Quoter::new(&mut self.machine, Vec::new()) }
            .quote(&value)
            .ok_or_else(|| self.exhausted(span))?;
        if self.options.rechecks {
            self.kernel.check_steps(global).map_err(|error| self.explain(error, None, span))?;
        }
        let is_data = matches!(self.machine.force(&ty).op(), Some(Op::Nat | Op::Fin(_)));
        if is_data && !matches!(normal.op(), Op::Numeral | Op::Elem(..)) && self.kernel.externs(global).next().is_none()
        {
            let error = Diagnostic::unknown("stuck", span, "this is closed, but no rule computes it to a number");
            return Err(error.with_note(format!("it is stuck as {}", self.print(Vec::new(), &normal, SHOWN))));
        }
        if let Some(ty) = Quoter::new(&mut self.machine, Vec::new()).quote(&ty).filter(|_| self.options.rechecks) {
            let checked = self
                .kernel
                .define(&ty, &normal)
                .map_err(|error| self.explain(error, None, span).with_note("it is the normal form that is rejected"))?;
            self.kernel.update(&mut self.machine);
            self.names.push("_".into());
            self.globals.insert("$".into(), Some(checked));
        }
        let mut shown = String::new();
        Elaborator::new(self, None, None).write_out(&(value, ty), &mut shown).ok_or_else(|| self.exhausted(span))?;
        Ok(shown)
    }
}
