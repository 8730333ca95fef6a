//! The forms that bind names: functions, their types, pairs, `let` and `do`.

use crate::context::{Elaborated, Elaborator, Scope, annotated, annotation, type_error, universe, var};
use crate::elaborate::{Typed, malformed};
use crate::hints::Name;
use crate::syntax::{Bracket, Expr};
use typewright_kernel::{Op, Term, Value, View};
use typewright_source::{Diagnostic, Span, code, deep};

/// Elaborates what stands under binders, against a type if that is known.
pub(crate) type Body<'a, E> = dyn FnMut(&mut E, &Scope, Option<&Value>) -> Elaborated<Typed> + 'a;

/// One variable of a binder.
#[derive(Clone, Copy)]
pub(crate) struct Binder<'e> {
    pub(crate) name: Option<&'e Name>,
    /// `None` if it is left to be inferred.
    pub(crate) ty: Option<&'e Expr>,
    pub(crate) is_implicit: bool,
    /// How many variables before it share its type, and so are not in scope there.
    pub(crate) siblings: usize,
    pub(crate) span: Span,
}

/// `{x y A}`, `[x y A]`, or a bare type.
pub(crate) fn binders(exprs: &[Expr]) -> Elaborated<Vec<Binder<'_>>> {
    let mut all = Vec::new();
    for expr in exprs {
        let is_implicit = expr.list(Bracket::Square).is_some();
        let (names, ty) = match expr.list(Bracket::Curly).or(expr.list(Bracket::Square)) {
            None => {
                all.push(Binder { name: None, ty: Some(expr), is_implicit, siblings: 0, span: expr.span });
                continue;
            }
            Some([]) => return Err(malformed(expr.span, "{name... type}")),
            Some(only @ [_]) => (only, None),
            Some([names @ .., ty]) => (names, Some(ty)),
        };
        for (siblings, name) in names.iter().enumerate() {
            let symbol = name
                .symbol()
                .ok_or_else(|| Diagnostic::syntax(name.span, "a binder lists names, and then their type"))?;
            all.push(Binder {
                name: Some(symbol).filter(|_| !name.is_hole()),
                ty,
                is_implicit,
                siblings,
                span: name.span,
            });
        }
    }
    Ok(all)
}

/// The term under `by` more binders.
pub(crate) fn shift(term: &Term, by: u32, bound: u32) -> Term {
    match term.op() {
        Op::Var(index) if index >= bound => Term::new(Op::Var(index + by), []),
        _ if term.args().is_empty() || by == 0 => term.clone(),
        op => {
            let bound = bound + u32::from(matches!(op, Op::Lam(_)));
            Term::new(op, term.args().iter().map(|arg| deep(|| shift(arg, by, bound))).collect::<Vec<_>>())
        }
    }
}

impl Elaborator<'_> {
    pub(crate) fn abstraction(&mut self, name: Option<&Name>, body: Term) -> Term {
        Term::new(Op::Lam(self.session.hints.add_name(name)), [body])
    }

    /// The type of a binder's variable. `last` is that of the variable before it.
    pub(crate) fn domain(&mut self, scope: &Scope, binder: Binder, last: Option<&Term>) -> Elaborated<(Term, Value)> {
        let term = match (last.filter(|_| binder.siblings > 0), binder.ty) {
            (Some(last), Some(ty)) if !ty.is_hole() => shift(last, 1, 0),
            (_, Some(ty)) => self.check(scope, ty, &universe())?,
            _ => self.hole(scope, universe(), binder.span, true),
        };
        let value = self.value(scope, &term);
        Ok((term, value))
    }

    pub(crate) fn telescope(&mut self, scope: &Scope, span: Span, is_pi: bool, args: &[Expr]) -> Elaborated<Term> {
        let all = binders(args)?;
        let Some((last, _)) = all.split_last().filter(|(last, rest)| !rest.is_empty() && !last.is_implicit) else {
            return Err(malformed(span, if is_pi { "(Π binder... result)" } else { "(Σ binder... last)" }));
        };
        let (mut scope, mut domains): (Scope, Vec<Term>) = (scope.clone(), Vec::new());
        for &binder in &all {
            let (term, value) = self.domain(&scope, binder, domains.last())?;
            domains.push(term);
            scope = self.bind(&scope, binder.name, value).0;
        }
        let mut result = domains.pop().expect("there is a last type");
        let mut last_name = self.session.hints.add_name(last.name);
        for (binder, domain) in all.iter().zip(domains).rev() {
            let op = if is_pi { Op::Pi(binder.is_implicit) } else { Op::Sigma(std::mem::take(&mut last_name)) };
            result = Term::new(op, [domain, self.abstraction(binder.name, result)]);
        }
        Ok(result)
    }

    pub(crate) fn lambda(
        &mut self,
        scope: &Scope,
        span: Span,
        args: &[Expr],
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let [written @ .., body] = args else { return Err(malformed(span, "(λ binder... body)")) };
        let all = Some(binders(written)?)
            .filter(|all| !all.is_empty())
            .ok_or_else(|| malformed(span, "(λ binder... body)"))?;
        self.function(scope, &all, None, &mut |this, scope, expected| this.elaborate(scope, body, expected), expected)
    }

    /// `λ binders. body`. `last` is the written type of the variable before them.
    fn function(
        &mut self,
        scope: &Scope,
        all: &[Binder],
        last: Option<&Term>,
        body: &mut Body<'_, Self>,
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let Some((&binder, rest)) = all.split_first() else { return body(self, scope, expected) };
        let function = expected.map(|expected| self.machine().force(expected));
        let Some((function, Op::Pi(is_implicit))) =
            function.as_ref().and_then(|function| Some((function, function.op()?)))
        else {
            let (written, domain) = self.domain(scope, binder, last)?;
            let (inner, _) = self.bind(scope, binder.name, domain);
            let inferred = deep(|| self.function(&inner, rest, Some(&written), body, None))?;
            let [codomain, term] = match annotation(&inferred.0) {
                Some(parts) => parts,
                None => {
                    let (term, codomain) = self.insert_implicits(&inner, binder.span, inferred);
                    [self.quote(&inner, &codomain, binder.span)?, term]
                }
            };
            let ty = Term::new(Op::Pi(binder.is_implicit), [written, self.abstraction(binder.name, codomain)]);
            let (term, value) = (self.abstraction(binder.name, term), self.value(scope, &ty));
            expected.map_or(Ok(()), |expected| self.unify(scope, binder.span, &value, expected))?;
            // The type as it was written keeps its levels, and its places for errors.
            return Ok((annotated(ty, term), value));
        };
        let is_skipped = is_implicit && !binder.is_implicit;
        let mut written = last.map(|last| shift(last, 1, 0)).filter(|_| is_skipped);
        if !is_skipped && binder.ty.is_some_and(|ty| !ty.is_hole()) {
            let (term, domain) = self.domain(scope, binder, last)?;
            self.unify(scope, binder.ty.map_or(binder.span, |ty| ty.span), &domain, &function.arg(0))?;
            written = Some(term);
        }
        let name = binder.name.filter(|_| !is_skipped);
        let (inner, arg) = self.bind(scope, name, function.arg(0));
        let codomain = self.machine().apply(&function.arg(1), arg);
        let (mut term, _) = deep(|| {
            self.function(&inner, if is_skipped { all } else { rest }, written.as_ref(), body, Some(&codomain))
        })?;
        // A written level is a claim about the variable, which only the kernel can check.
        if let Some(written) = written.filter(|written| !is_skipped && has_fixed_level(written)) {
            term = Term::new(Op::Let, [shift(&written, 1, 0), var(0), Term::new(Op::Lam(0), [shift(&term, 1, 0)])]);
        }
        Ok((self.abstraction(name, term), expected.unwrap_or(function).clone()))
    }

    pub(crate) fn let_in(
        &mut self,
        scope: &Scope,
        span: Span,
        args: &[Expr],
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let usage = || malformed(span, "(let [name value]... body)");
        let ((body, bindings), mut scope, mut parts) =
            (args.split_last().ok_or_else(usage)?, scope.clone(), Vec::new());
        for binding in bindings {
            let Some([pattern, value]) = binding.list(Bracket::Square) else { return Err(usage()) };
            let (name, written) = match pattern.list(Bracket::Curly) {
                Some([name, ty]) => (name, Some(self.check_type(&scope, ty)?)),
                _ => (pattern, None),
            };
            let (name, (term, ty)) =
                (name.symbol().ok_or_else(usage)?, self.elaborate(&scope, value, written.as_ref().map(|w| &w.1))?);
            let written = written.map_or_else(|| self.quote(&scope, &ty, value.span), |written| Ok(written.0))?;
            let value = self.value(&scope, &term);
            scope = scope.with(Some(name), ty, value, false);
            parts.push((name, written, term));
        }
        let (term, ty) = self.elaborate(&scope, body, expected)?;
        let wrap = |body: Term, (name, ty, value)| Term::new(Op::Let, [ty, value, self.abstraction(Some(name), body)]);
        Ok((parts.into_iter().rfold(term, wrap), ty))
    }

    /// `(do bind [x e] e ... last)` is `(bind e (λ {x} (bind e (λ {_} ... last))))`.
    pub(crate) fn do_block(
        &mut self,
        scope: &Scope,
        span: Span,
        args: &[Expr],
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let [bind, steps @ ..] = args else { return Err(malformed(span, "(do bind [name action]... action)")) };
        self.do_steps(scope, span, bind, steps, expected)
    }

    fn do_steps(
        &mut self,
        scope: &Scope,
        span: Span,
        bind: &Expr,
        steps: &[Expr],
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let (step, rest) = match steps {
            [] => return Err(malformed(span, "(do bind [name action]... action)")),
            [last] => return self.elaborate(scope, last, expected),
            [step, rest @ ..] => (step, rest),
        };
        let (name, action) = match step.list(Bracket::Square) {
            Some([name, action]) if name.symbol().is_some() => (name.symbol(), action),
            _ => (None, step),
        };
        let function = self.scrutinee(scope, bind)?;
        expected.map_or(Ok(()), |expected| self.look_ahead(scope, step.span, &function.1, 2, expected))?;
        let (term, ty) = self.apply(scope, function, std::slice::from_ref(action), step.span, None)?;
        let (ty, binder) = (
            self.function_type(scope, step.span, &ty)?,
            Binder { name, ty: None, is_implicit: false, siblings: 0, span: step.span },
        );
        let mut after =
            |this: &mut Self, scope: &Scope, expected: Option<&Value>| this.do_steps(scope, span, bind, rest, expected);
        let (next, _) = self.function(scope, &[binder], None, &mut after, Some(&ty.arg(0)))?;
        let value = self.value(scope, &next);
        let typed = (Term::new(Op::App(false), [term, next]), self.machine().apply(&ty.arg(1), value));
        self.conclude(scope, step.span, typed, expected)
    }

    pub(crate) fn tuple(
        &mut self,
        scope: &Scope,
        span: Span,
        keyword: &str,
        args: &[Expr],
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let [ty, parts @ ..] = args else { return Err(malformed(span, "(pair type first second)")) };
        if parts.len() < 2 || keyword == "pair" && parts.len() > 2 {
            return Err(malformed(
                span,
                if keyword == "pair" { "(pair type first second)" } else { "(tuple type first second...)" },
            ));
        } else if ty.is_hole() {
            return self.components(scope, parts, expected);
        }
        let (written, ty) = self.check_type(scope, ty)?;
        let term = annotated(written, self.components(scope, parts, Some(&ty))?.0);
        self.conclude(scope, span, (term, ty), expected)
    }

    /// Nested pairs. A component `[name value]` can be mentioned by those after it.
    pub(crate) fn components(&mut self, scope: &Scope, parts: &[Expr], expected: Option<&Value>) -> Elaborated<Typed> {
        let (part, rest) = parts.split_first().expect("a tuple has a component");
        let (name, first) = match part.list(Bracket::Square) {
            Some([name, value]) if name.symbol().is_some() => (name.symbol(), value),
            _ => (None, part),
        };
        if rest.is_empty() {
            return self.elaborate(scope, first, expected);
        }
        let pair = expected
            .map(|expected| self.machine().force(expected))
            .filter(|pair| matches!(pair.op(), Some(Op::Sigma(_))));
        let inferred = self.elaborate(scope, first, pair.as_ref().map(|pair| pair.arg(0)).as_ref())?;
        let (term, ty) = if pair.is_some() { inferred } else { self.insert_implicits(scope, first.span, inferred) };
        let value = self.value(scope, &term);
        let fibre = pair.as_ref().map(|pair| self.machine().apply(&pair.arg(1), value.clone()));
        let inner = if name.is_some() { scope.with(name, ty.clone(), value, false) } else { scope.clone() };
        let inferred = deep(|| self.components(&inner, rest, fibre.as_ref()))?;
        let (second, second_type) =
            if pair.is_some() { inferred } else { self.insert_implicits(&inner, part.span, inferred) };
        let mut whole = Term::new(Op::Pair, [if name.is_some() { var(0) } else { term.clone() }, second]);
        if name.is_some() {
            whole = Term::new(Op::Let, [self.quote(scope, &ty, part.span)?, term, self.abstraction(name, whole)]);
        }
        match (pair, expected) {
            (Some(_), Some(expected)) => Ok((whole, expected.clone())),
            _ => self.conclude(
                scope,
                part.span.to(rest[rest.len() - 1].span),
                (whole, Value::form(Op::Sigma(0), [ty, second_type.constant()])),
                expected,
            ),
        }
    }

    pub(crate) fn pair_type(&mut self, scope: &Scope, span: Span, ty: &Value) -> Elaborated<Value> {
        let head = self.head_of(ty)?;
        match head.op() {
            Some(Op::Sigma(_)) => Ok(head),
            _ if head.blocker().is_some() => {
                let pair = self.unknown_family(scope, span, Op::Sigma(0));
                self.unify(scope, span, &pair, &head).map(|()| pair)
            }
            _ => Err(type_error(span, "this takes apart something that is not a pair")
                .with_note(format!("its type: {}", self.show(scope, ty)))),
        }
    }

    pub(crate) fn half(&mut self, scope: &Scope, span: Span, (pair, ty): Typed, half: Op) -> Elaborated<Typed> {
        let (ty, first) = (self.pair_type(scope, span, &ty)?, self.value(scope, &Term::new(Op::Fst, [pair.clone()])));
        Ok((Term::new(half, [pair]), if half == Op::Fst { ty.arg(0) } else { self.machine().apply(&ty.arg(1), first) }))
    }

    /// A component of nested pairs, by the name that its binder has in their type.
    pub(crate) fn field(&mut self, scope: &Scope, span: Span, record: &Expr, name: &Name) -> Elaborated<Typed> {
        let (mut rest, mut known) = (self.scrutinee(scope, record)?, Vec::new());
        while let ty = self.machine().force(&rest.1)
            && let Some(Op::Sigma(last)) = ty.op()
        {
            let own = if let View::Lam(hint) = self.machine().force(&ty.arg(1)).view() { hint } else { 0 };
            for (hint, half) in [(own, Op::Fst), (last, Op::Snd)] {
                match self.session.hints.name(hint) {
                    Some(found) if found == name => return self.half(scope, span, rest, half),
                    found => known.extend(found.map(|found| format!("`{found}`"))),
                }
            }
            rest = self.half(scope, span, rest, Op::Snd)?;
        }
        let fields = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        Err(Diagnostic::rejected(code::NAME, span, format!("this has no field `{name}`"))
            .with_note(format!("its fields: {fields}")))
    }

    /// `(split C p r)` is `r (fst p) (snd p)`, which has type `C p` because pairs have η.
    pub(crate) fn split(
        &mut self,
        scope: &Scope,
        span: Span,
        args: &[Expr],
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let [motive, pair, on_halves] = args else { return Err(malformed(span, "(split motive pair function)")) };
        let (term, ty) = self.scrutinee(scope, pair)?;
        let (ty, value) = (self.pair_type(scope, pair.span, &ty)?, self.value(scope, &term));
        let motive =
            self.motive(scope, motive, &Value::arrow(ty.clone(), universe()), std::slice::from_ref(&value), expected)?;
        let motive = self.value(scope, &motive);
        let (family, result) = (ty.arg(1), self.machine().apply(&motive, value));
        let function = Value::pi(ty.arg(0), move |machine, first| {
            let motive = motive.clone();
            Value::pi(machine.call(&family, [&first]), move |machine, second| {
                machine.apply(&motive, Value::form(Op::Pair, [first.clone(), second]))
            })
        });
        let on_halves = self.check(scope, on_halves, &function)?;
        let on_halves = self.inferable(scope, span, on_halves, &function)?;
        let applied = [Op::Fst, Op::Snd]
            .into_iter()
            .fold(on_halves, |f, half| Term::new(Op::App(false), [f, Term::new(half, [term.clone()])]));
        self.conclude(scope, span, (applied, result), expected)
    }
}

fn has_fixed_level(term: &Term) -> bool {
    matches!(term.op(), Op::Type(level) if level.fixed().is_some())
        || term.args().iter().any(|arg| deep(|| has_fixed_level(arg)))
}
