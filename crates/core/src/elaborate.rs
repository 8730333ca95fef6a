//! Bidirectional elaboration of names, applications and keywords.
//!
//! It ignores universe levels, and nothing rests on it: the kernel checks all that it makes.

use crate::context::{Elaborated, Elaborator, Scope, annotated, annotation, type_error, universe, var};
use crate::hints::Name;
use crate::print::PRIMITIVES;
use crate::syntax::{Bracket, Expr, Kind};
use typewright_kernel::{Env, Level, Op, Term, Value, narrow};
use typewright_source::{Diagnostic, Span, code, deep};

/// A term with its type.
pub(crate) type Typed = (Term, Value);

const SPECIAL: &[&str] = &[
    "Π", "pi", "λ", "fn", "Σ", "sigma", "let", "pair", "tuple", "fst", "snd", "split", "case", "var", "extern", "the",
    ".", "eqI", "adt", "match", "induct", "mu-in", "do", "Type",
];

pub(crate) fn is_keyword(name: &str) -> bool {
    SPECIAL.contains(&name) || PRIMITIVES.iter().any(|primitive| primitive.0 == name)
}

pub(crate) fn malformed(span: Span, form: &str) -> Diagnostic {
    Diagnostic::syntax(span, format!("this is written `{form}`"))
}

impl Elaborator<'_> {
    pub(crate) fn check(&mut self, scope: &Scope, expr: &Expr, ty: &Value) -> Elaborated<Term> {
        Ok(self.elaborate(scope, expr, Some(ty))?.0)
    }

    pub(crate) fn check_type(&mut self, scope: &Scope, expr: &Expr) -> Elaborated<(Term, Value)> {
        let term = self.check(scope, expr, &universe())?;
        let value = self.value(scope, &term);
        Ok((term, value))
    }

    /// An expression, at the `expected` type if there is one. Implicit arguments and functions are inserted.
    pub(crate) fn elaborate(&mut self, scope: &Scope, expr: &Expr, expected: Option<&Value>) -> Elaborated<Typed> {
        if !self.machine().tick(8) {
            return Err(type_error(expr.span, "the fuel ran out"));
        }
        deep(|| {
            if let Some(expected) = expected.filter(|_| !expr.is_hole())
                && let function = self.machine().force(expected)
                && function.op() == Some(Op::Pi(true))
                && !matches!(expr.form(), Some(("λ" | "fn", _)))
            {
                let (inner, var) = self.bind(scope, None, function.arg(0));
                let codomain = self.machine().apply(&function.arg(1), var);
                return Ok((Term::new(Op::Lam(0), [self.check(&inner, expr, &codomain)?]), expected.clone()));
            }
            self.elaborate_form(scope, expr, expected)
        })
    }

    /// Gives an inferred term the expected type.
    pub(crate) fn conclude(
        &mut self,
        scope: &Scope,
        span: Span,
        typed: Typed,
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let Some(expected) = expected else { return Ok(typed) };
        let (term, found) = self.insert_implicits(scope, span, typed);
        self.unify(scope, span, &found, expected)?;
        Ok((term, expected.clone()))
    }

    pub(crate) fn insert_implicits(&mut self, scope: &Scope, span: Span, (mut term, mut ty): Typed) -> Typed {
        while let function = self.machine().force(&ty)
            && function.op() == Some(Op::Pi(true))
        {
            let hole = self.hole(scope, function.arg(0), span, false);
            let value = self.machine().eval(&scope.env, &hole);
            (term, ty) = (Term::new(Op::App(true), [term, hole]), self.machine().apply(&function.arg(1), value));
        }
        (term, ty)
    }

    /// An expression that is about to be taken apart, with the head of its type computed.
    pub(crate) fn scrutinee(&mut self, scope: &Scope, expr: &Expr) -> Elaborated<Typed> {
        let inferred = self.elaborate(scope, expr, None)?;
        let (term, ty) = self.insert_implicits(scope, expr.span, inferred);
        Ok((self.inferable(scope, expr.span, term, &ty)?, self.head_of(&ty)?))
    }

    /// The term in a form whose type the kernel can infer.
    pub(crate) fn inferable(&mut self, scope: &Scope, span: Span, term: Term, ty: &Value) -> Elaborated<Term> {
        let mut head = &term;
        while let Op::App(_) = head.op() {
            head = &head.args()[0];
        }
        let is_checked =
            matches!(term.op(), Op::Lam(_) | Op::Pair | Op::In | Op::Let) || matches!(head.op(), Op::Hole(_));
        if !is_checked || annotation(&term).is_some() {
            return Ok(term);
        }
        Ok(annotated(self.quote(scope, ty, span)?, term))
    }

    fn is_bound(&self, scope: &Scope, name: &str) -> bool {
        self.session.globals.contains_key(name) || scope.locals().any(|local| local.name.as_deref() == Some(name))
    }

    fn elaborate_form(&mut self, scope: &Scope, expr: &Expr, expected: Option<&Value>) -> Elaborated<Typed> {
        let (span, constant) = (expr.span, |op: Op, ty: Value| (Term::new(op, []), ty));
        let typed = match &expr.kind {
            _ if expr.is_hole() => {
                let goal = expected.cloned().unwrap_or_else(|| self.unknown_type(scope, span));
                return Ok((self.hole(scope, goal.clone(), span, true), goal));
            }
            Kind::Symbol(_) => return self.application(scope, expr, &[], span, expected),
            Kind::Number(number) => (Term::numeral(number.clone()), Value::form(Op::Nat, [])),
            &Kind::Fin(size) => constant(Op::Fin(size), universe()),
            &Kind::Elem(index, size) if index < size => constant(Op::Elem(index, size), Value::form(Op::Fin(size), [])),
            Kind::Elem(index, size) => {
                return Err(type_error(span, format!("`#{size}` has no element {index}: they count from 0")));
            }
            Kind::Text(text) => self.text(text, span)?,
            Kind::List(Bracket::Round, items) => match (expr.form(), &items[..]) {
                (Some((keyword, args)), _) if is_keyword(keyword) && !self.is_bound(scope, keyword) => {
                    return self.keyword(scope, span, keyword, args, expected);
                }
                (_, [head, args @ ..]) => return self.application(scope, head, args, span, expected),
                _ => return Err(Diagnostic::syntax(span, "an empty list is not an expression")),
            },
            Kind::List(..) => return Err(Diagnostic::syntax(span, "only round brackets make an expression")),
        };
        self.conclude(scope, span, typed, expected)
    }

    pub(crate) fn global(&mut self, name: &str, span: Span) -> Option<Elaborated<Typed>> {
        let Some(global) = *self.session.globals.get(name)? else {
            return Some(Err(Diagnostic::note(crate::FOLLOWS, span, "")));
        };
        let ty = self.session.kernel.type_of(global)?.clone();
        let place = self.session.hints.add_place(self.file, span);
        Some(Ok((Term::new(Op::Global(global, place), []), self.machine().eval(&Env::default(), &ty))))
    }

    /// A definition of the library that some syntax stands for.
    pub(crate) fn helper(&mut self, name: &str, module: &str, span: Span) -> Elaborated<Typed> {
        let missing = || Err(Diagnostic::rejected(code::NAME, span, format!("this needs `(import \"{module}\")`")));
        self.global(name, span).unwrap_or_else(missing)
    }

    fn text(&mut self, text: &str, span: Span) -> Elaborated<Typed> {
        let ((empty, ty), (prepend, _)) =
            (self.helper("empty-string", "std/string", span)?, self.helper("prepend-char", "std/string", span)?);
        let apply = |function: Term, arg: Term| Term::new(Op::App(false), [function, arg]);
        Ok((
            text.chars()
                .rfold(empty, |rest, c| apply(apply(prepend.clone(), Term::numeral(u32::from(c).into())), rest)),
            ty,
        ))
    }

    fn name(&mut self, scope: &Scope, name: &Name, span: Span) -> Elaborated<Typed> {
        if let Some((index, local)) = scope.locals().enumerate().find(|(_, local)| local.name.as_ref() == Some(name)) {
            return Ok((var(index), local.ty.clone()));
        }
        self.global(name, span).unwrap_or_else(|| match &**name {
            "Type" => {
                Ok((Term::new(Op::Type(Level::open(self.session.hints.add_place(self.file, span))), []), universe()))
            }
            "Nat" | "ℕ" => Ok((Term::new(Op::Nat, []), universe())),
            "succ" => {
                let nat = || Value::form(Op::Nat, []);
                let ty = Value::arrow(nat(), nat());
                Ok((self.inferable(scope, span, Term::new(Op::Lam(0), [Term::new(Op::Succ, [var(0)])]), &ty)?, ty))
            }
            _ if is_keyword(name) => Err(Diagnostic::syntax(span, format!("`{name}` has to start a list"))),
            _ => {
                let error = Diagnostic::rejected(code::NAME, span, format!("`{name}` is not defined"));
                let is_recursive = self.defining.as_ref() == Some(name);
                Err(if is_recursive {
                    error.with_help("a definition cannot mention itself; use `iter` or `induct`")
                } else {
                    error
                })
            }
        })
    }

    fn application(
        &mut self,
        scope: &Scope,
        head: &Expr,
        args: &[Expr],
        span: Span,
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let is_local = |name: &Name| scope.locals().any(|local| local.name.as_ref() == Some(name));
        let typed = match head.symbol().filter(|_| !head.is_hole()) {
            Some(name)
                if !is_local(name)
                    && let Some(built) = self.construct(scope, name, args, span, expected)? =>
            {
                return Ok(built);
            }
            Some(name) => self.name(scope, name, head.span)?,
            None => {
                let (term, ty) = self.elaborate(scope, head, None)?;
                (self.inferable(scope, head.span, term, &ty)?, ty)
            }
        };
        self.apply(scope, typed, args, span, expected)
    }

    /// A function at arguments. Where it can, it learns from the expected type before it looks at them.
    pub(crate) fn apply(
        &mut self,
        scope: &Scope,
        mut typed: Typed,
        args: &[Expr],
        span: Span,
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let mut may_look_ahead = expected.is_some();
        for (at, arg) in args.iter().enumerate() {
            let explicit = arg.list(Bracket::Square).and_then(|items| items.first().filter(|_| items.len() == 1));
            let before = typed.0.clone();
            if explicit.is_none() {
                typed = self.insert_implicits(scope, span, typed);
            }
            let has_inserted = !std::ptr::eq(before.args(), typed.0.args());
            if let Some(expected) = expected.filter(|_| has_inserted && std::mem::take(&mut may_look_ahead)) {
                self.look_ahead(scope, span, &typed.1, args.len() - at, expected)?;
            }
            let function = self.function_type(scope, span, &typed.1)?;
            if explicit.is_some() && function.op() != Some(Op::Pi(true)) {
                return Err(type_error(arg.span, "the argument here is not implicit, so it takes no square brackets"));
            }
            let term = self.check(scope, explicit.unwrap_or(arg), &function.arg(0))?;
            let value = self.value(scope, &term);
            typed = (
                Term::new(Op::App(explicit.is_some()), [typed.0, term]),
                self.machine().apply(&function.arg(1), value),
            );
        }
        self.conclude(scope, span, typed, expected)
    }

    /// If the result of `count` more arguments does not depend on them, it has to be the expected type already.
    pub(crate) fn look_ahead(
        &mut self,
        scope: &Scope,
        span: Span,
        function: &Value,
        count: usize,
        expected: &Value,
    ) -> Elaborated<()> {
        let (mut ty, mut vars) = (function.clone(), Vec::new());
        for _ in 0..count {
            let function = self.machine().force(&ty);
            if function.op() != Some(Op::Pi(false)) {
                return Ok(());
            }
            vars.push(self.machine().fresh());
            ty = self.machine().apply(&function.arg(1), vars[vars.len() - 1].clone());
        }
        let is_ready = self.machine().force(&ty).op() != Some(Op::Pi(true))
            && !self.machine().mentions(&ty, &vars.iter().collect::<Vec<_>>());
        if is_ready { self.unify(scope, span, &ty, expected) } else { Ok(()) }
    }

    pub(crate) fn function_type(&mut self, scope: &Scope, span: Span, ty: &Value) -> Elaborated<Value> {
        let head = self.head_of(ty)?;
        match head.op() {
            Some(Op::Pi(_)) => Ok(head),
            _ if head.blocker().is_some() => {
                let function = self.unknown_family(scope, span, Op::Pi(false));
                self.unify(scope, span, &function, &head).map(|()| function)
            }
            _ => Err(type_error(span, "this is applied, but is not a function")
                .with_note(format!("its type: {}", self.show(scope, ty)))),
        }
    }

    /// A `Π` or `Σ` type of which nothing more is known.
    pub(crate) fn unknown_family(&mut self, scope: &Scope, span: Span, op: Op) -> Value {
        let domain = self.unknown_type(scope, span);
        let (inner, _) = self.bind(scope, None, domain.clone());
        let family = Term::new(Op::Lam(0), [self.hole(&inner, universe(), span, false)]);
        Value::form(op, [domain, self.value(scope, &family)])
    }

    fn keyword(
        &mut self,
        scope: &Scope,
        span: Span,
        keyword: &str,
        args: &[Expr],
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let typed = match (keyword, args) {
            ("λ" | "fn", _) => return self.lambda(scope, span, args, expected),
            ("let", _) => return self.let_in(scope, span, args, expected),
            ("pair" | "tuple", _) => return self.tuple(scope, span, keyword, args, expected),
            ("match" | "induct", _) => return self.match_on(scope, span, keyword == "induct", args, expected),
            ("do", _) => return self.do_block(scope, span, args, expected),
            ("split", _) => return self.split(scope, span, args, expected),
            ("mu-in", _) => return self.tree(scope, span, args, expected),
            ("eqI", _) => self.chain(scope, span, args)?,
            ("Π" | "pi" | "Σ" | "sigma", _) => {
                (self.telescope(scope, span, matches!(keyword, "Π" | "pi"), args)?, universe())
            }
            ("adt", _) => (self.adt(scope, span, args)?, universe()),
            ("fst" | "snd", [pair, rest @ ..]) => {
                let pair = self.scrutinee(scope, pair)?;
                let half = self.half(scope, span, pair, if keyword == "fst" { Op::Fst } else { Op::Snd })?;
                return self.apply(scope, half, rest, span, expected);
            }
            ("fst" | "snd", _) => return Err(malformed(span, &format!("({keyword} pair)"))),
            (".", [record, name, rest @ ..]) if let Some(name) = name.symbol() => {
                let field = self.field(scope, span, record, name)?;
                return self.apply(scope, field, rest, span, expected);
            }
            (".", _) => return Err(malformed(span, "(. record field argument...)")),
            ("the", [ty, value]) => {
                let (written, ty) = self.check_type(scope, ty)?;
                (annotated(written, self.check(scope, value, &ty)?), ty)
            }
            ("the", _) => return Err(malformed(span, "(the type expression)")),
            ("var", [index]) if let Some(index) = index.small_number() => {
                let local = scope.locals().nth(index as usize);
                (
                    var(index as usize),
                    local
                        .ok_or_else(|| {
                            Diagnostic::rejected(code::NAME, span, "there are not so many variables in scope")
                        })?
                        .ty
                        .clone(),
                )
            }
            ("var", _) => return Err(malformed(span, "(var number)")),
            ("Type", [level]) => (Term::new(Op::Type(self.level(level)?), []), universe()),
            ("Type", _) => return Err(malformed(span, "(Type level)")),
            ("extern", [Expr { kind: Kind::Text(name), .. }, Expr { kind: Kind::Number(number), .. }, ty]) => {
                let (name, (term, ty)) = (format!("{name:?} {number}"), self.check_type(scope, ty)?);
                let externs = &mut self.session.externs;
                let index = externs
                    .iter()
                    .position(|known| *known == name)
                    .unwrap_or_else(|| (externs.len(), externs.push(name)).0);
                (Term::new(Op::Extern(narrow(index)), [term]), ty)
            }
            ("extern", _) => return Err(malformed(span, "(extern \"name\" number type)")),
            _ => return self.primitive(scope, span, keyword, args, expected),
        };
        self.conclude(scope, span, typed, expected)
    }

    fn level(&mut self, expr: &Expr) -> Elaborated<Level> {
        let named = || self.session.levels.iter().rfind(|level| Some(&level.0) == expr.symbol()).map(|level| level.1);
        let numbered = expr.small_number().and_then(|number| Some(Level::number(number.try_into().ok()?)));
        numbered.or_else(named).ok_or_else(|| {
            Diagnostic::rejected(code::NAME, expr.span, "this is not a level")
                .with_help("declare one with `(level name)`")
        })
    }
}
