//! The kernel's primitives, elaborated by the kernel's own rules.

use crate::binders::shift;
use crate::context::{Elaborated, Elaborator, Scope, type_error, universe};
use crate::elaborate::{Typed, malformed};
use crate::print::PRIMITIVES;
use crate::syntax::{Bracket, Expr};
use typewright_kernel::{Level, Op, Rule, Term, Value, View, narrow};
use typewright_source::Span;

/// Where one argument of a primitive comes from.
#[derive(Clone)]
enum Source<'e> {
    Omitted,
    Written(&'e Expr),
    /// Elaborated ahead of its turn, with its place.
    Early(Typed, Span),
    /// The thesis's form of a motive: an expression in which this name is bound.
    Open(&'e Expr, &'e Expr),
}

/// For an eliminator, the places of its motive and of what that is applied to in its result.
fn elimination(op: Op) -> Option<(usize, &'static [usize])> {
    match op {
        Op::Case(_) => Some((0, &[1])),
        Op::Iter => Some((0, &[3])),
        Op::Tran(false) => Some((3, &[2, 4])),
        Op::Hel => Some((2, &[5])),
        Op::Heq => Some((2, &[6])),
        Op::Ind => Some((2, &[4, 5])),
        _ => None,
    }
}

impl Elaborator<'_> {
    /// A motive. A type stands for the constant function, and `_` for the expected type as a function of `ends`.
    pub(crate) fn motive(
        &mut self,
        scope: &Scope,
        expr: &Expr,
        ty: &Value,
        ends: &[Value],
        expected: Option<&Value>,
    ) -> Elaborated<Term> {
        if expr.is_hole() {
            let result = expected.cloned().unwrap_or_else(|| self.unknown_type(scope, expr.span));
            return self.generalise(scope, expr.span, result, ends);
        } else if matches!(expr.form(), Some(("λ" | "fn", _))) {
            return self.check(scope, expr, ty);
        }
        let inferred = self.elaborate(scope, expr, None)?;
        if !matches!(self.machine().force(&inferred.1).op(), Some(Op::Type(_))) {
            return Ok(self.conclude(scope, expr.span, inferred, Some(ty))?.0);
        }
        Ok(ends.iter().fold(shift(&inferred.0, narrow(ends.len()), 0), |body, _| Term::new(Op::Lam(0), [body])))
    }

    /// `result` as a function of `ends`. Only those that are variables can occur in it.
    pub(crate) fn generalise(&mut self, scope: &Scope, span: Span, result: Value, ends: &[Value]) -> Elaborated<Term> {
        let (mut inner, mut pairs) = (scope.clone(), Vec::new());
        let is_open = self.machine().settle(&result).blocker().is_some();
        for end in ends {
            let (end, var) = (self.machine().settle(end), self.machine().fresh());
            inner = inner.with(None, universe(), var.clone(), true);
            pairs.push((matches!(end.view(), View::Var(_)) && !is_open).then_some((end, var)));
        }
        let pairs: Vec<(Value, Value)> = pairs.into_iter().flatten().collect();
        let body = if pairs.is_empty() { result } else { self.machine().substitute(&result, &pairs) };
        Ok(ends.iter().fold(self.quote(&inner, &body, span)?, |body, _| Term::new(Op::Lam(0), [body])))
    }

    fn sources<'e>(&mut self, span: Span, keyword: &str, args: &'e [Expr]) -> Elaborated<(Op, Vec<Source<'e>>)> {
        if keyword == "case" {
            let size = args
                .first()
                .and_then(Expr::small_number)
                .ok_or_else(|| malformed(span, "(case size motive element branch...)"))?;
            let (motive, rest) = match &args[1..] {
                [motive, name, rest @ ..] if rest.len() == size as usize + 1 && name.symbol().is_some() => {
                    (Source::Open(name, motive), rest)
                }
                [motive, rest @ ..] if rest.len() == size as usize + 1 => (Source::Written(motive), rest),
                rest => {
                    return Err(type_error(
                        span,
                        format!("this `case` needs {size} branches, and has {}", rest.len().saturating_sub(2)),
                    ));
                }
            };
            return Ok((Op::Case(size), std::iter::once(motive).chain(rest.iter().map(Source::Written)).collect()));
        }
        let &(_, op, mut order) = PRIMITIVES.iter().find(|primitive| primitive.0 == keyword).expect("it is a keyword");
        let mut sources = vec![Source::Omitted; order.iter().max().map_or(0, |last| last + 1)];
        let has_carrier = matches!(op, Op::Id | Op::Refl | Op::Ua | Op::Tran(_) | Op::Cancel);
        if has_carrier && args.len() + 1 == order.len() {
            order = &order[1..];
        } else if args.len() != order.len() {
            let optional = if has_carrier { ", of which the first may be left out" } else { "" };
            return Err(typewright_source::Diagnostic::syntax(
                span,
                format!("`{keyword}` takes {} arguments{optional}", order.len()),
            ));
        }
        for (&at, arg) in order.iter().zip(args) {
            let bracketed =
                arg.list(Bracket::Square).and_then(|items| items.first().filter(|_| items.len() == 1 && at == 0));
            sources[at] = Source::Written(bracketed.unwrap_or(arg));
        }
        let place = |hints: &mut crate::hints::Hints| Level::open(hints.add_place(self.file, span));
        Ok((if let Op::Desc(_) = op { Op::Desc(place(&mut self.session.hints)) } else { op }, sources))
    }

    /// Elaborates what is taken apart first, and returns what its type says of the other arguments.
    fn look_at_scrutinee(&mut self, scope: &Scope, op: Op, sources: &mut [Source]) -> Elaborated<Vec<(usize, Value)>> {
        let (at, former, places): (usize, Op, &[usize]) = match op {
            Op::Case(size) => (1, Op::Fin(size), &[]),
            Op::Iter => (3, Op::Nat, &[]),
            Op::Tran(_) | Op::Cancel => (4, Op::Id, &[0, 1, 2]),
            Op::Itoe => (3, Op::Id, &[0, 1, 2]),
            Op::Hel => (5, Op::Hit, &[0, 1]),
            Op::Ind => (5, Op::Mu, &[0, 1, 4]),
            _ => return Ok(Vec::new()),
        };
        let is_open = |at: usize| !matches!(sources[at], Source::Written(expr) if !expr.is_hole());
        let is_motive_open = elimination(op).is_some_and(|(motive, _)| is_open(motive));
        let Source::Written(expr) = sources[at] else { return Ok(Vec::new()) };
        if expr.is_hole()
            || !is_motive_open && !places.iter().all(|&place| is_open(place))
            || places.is_empty() && !is_motive_open
        {
            return Ok(Vec::new());
        }
        let (term, ty) = match places {
            [] => self.elaborate(scope, expr, Some(&Value::form(former, [])))?,
            _ => self.scrutinee(scope, expr)?,
        };
        let known = places
            .iter()
            .enumerate()
            .filter(|_| ty.op() == Some(former))
            .map(|(part, &place)| (place, ty.arg(part)))
            .collect();
        sources[at] = Source::Early((term, ty), expr.span);
        Ok(known)
    }

    /// What the expected type says of the arguments of a constructor.
    fn look_at_expected(&mut self, op: Op, expected: Option<&Value>) -> Vec<(usize, Value)> {
        let Some(ty) = expected.map(|expected| self.machine().force(expected)) else { return Vec::new() };
        let parts = |ty: &Value, places: &[usize]| {
            places.iter().enumerate().map(|(part, &place)| (place, ty.arg(part))).collect()
        };
        match (op, ty.op()) {
            (Op::Refl, Some(Op::Id)) => parts(&ty, &[0, 1]),
            (Op::Ua | Op::Trans, Some(Op::Id)) => parts(&ty, &[0, 1, 2]),
            (Op::Sym, Some(Op::Id)) => parts(&ty, &[0, 2, 1]),
            (Op::Point, Some(Op::Hit)) => parts(&ty, &[0, 1]),
            (Op::Glue, Some(Op::Id)) => Some(self.machine().force(&ty.arg(0)))
                .filter(|hit| hit.op() == Some(Op::Hit))
                .map_or(Vec::new(), |hit| parts(&hit, &[0, 1])),
            (Op::Rec | Op::Const | Op::Field | Op::Each | Op::Both, Some(Op::Desc(_))) => parts(&ty, &[0]),
            _ => Vec::new(),
        }
    }

    pub(crate) fn primitive(
        &mut self,
        scope: &Scope,
        span: Span,
        keyword: &str,
        args: &[Expr],
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let (op, mut sources) = self.sources(span, keyword, args)?;
        let mut known = self.look_at_scrutinee(scope, op, &mut sources)?;
        known.extend(self.look_at_expected(op, expected));
        let (mut terms, mut values): (Vec<Term>, Vec<Value>) = (Vec::new(), Vec::new());
        let ty = loop {
            let (at, ty) = match self.machine().rule(op, &values, Level::ANY) {
                Rule::Argument(ty) => (terms.len(), ty),
                Rule::Result(ty) => break ty,
                Rule::NoCode(carrier) => {
                    let message =
                        format!("`{keyword}` does not apply: equality in `{}` has no code", self.show(scope, &carrier));
                    return Err(type_error(span, message)
                        .with_help("it has one in `Type`, `Nat`, finite types, `Π`, `Σ` and their identity types"));
                }
                Rule::Special => unreachable!("every primitive has a rule"),
            };
            let is_open = matches!(sources[at], Source::Omitted)
                || matches!(sources[at], Source::Written(expr) if expr.is_hole());
            let term = match (&sources[at], known.iter().find(|known| known.0 == at), elimination(op)) {
                (_, Some((_, value)), _) if is_open => self.quote(scope, value, span)?,
                (Source::Written(expr), _, Some((motive, places))) if motive == at => {
                    let end = |&place: &usize| match &sources[place] {
                        Source::Early((term, _), _) => self.value(scope, term),
                        _ => values
                            .get(place)
                            .or(known.iter().find(|k| k.0 == place).map(|k| &k.1))
                            .cloned()
                            .unwrap_or_else(universe),
                    };
                    let ends: Vec<Value> = places.iter().map(end).collect();
                    self.motive(scope, expr, &ty, &ends, expected)?
                }
                (Source::Written(expr), ..) => self.check(scope, expr, &ty)?,
                (Source::Omitted, ..) => self.hole(scope, ty, span, false),
                (Source::Early(typed, span), ..) => self.conclude(scope, *span, typed.clone(), Some(&ty))?.0,
                (Source::Open(name, motive), ..) => {
                    let (inner, _) = self.bind(scope, name.symbol(), ty.arg(0));
                    let body = self.check(&inner, motive, &universe())?;
                    self.abstraction(name.symbol(), body)
                }
            };
            values.push(self.value(scope, &term));
            terms.push(term);
        };
        self.conclude(scope, span, (Term::new(op, terms), ty), expected)
    }

    pub(crate) fn tree(
        &mut self,
        scope: &Scope,
        span: Span,
        args: &[Expr],
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let [node] = args else { return Err(malformed(span, "(mu-in node)")) };
        let trees = expected.map(|expected| self.head_of(expected)).transpose()?.filter(|ty| ty.op() == Some(Op::Mu));
        let trees = trees.ok_or_else(|| type_error(span, "`mu-in` has to stand where a `Mu` type is expected"))?;
        let nodes = self.machine().node_type(&trees.arg(0), &trees.arg(1), &trees.arg(2));
        Ok((Term::new(Op::In, [self.check(scope, node, &nodes)?]), expected.cloned().unwrap_or(trees)))
    }

    /// The thesis's `(eqI k c0 ... c(k+1) γ0 ... γk A I)`: a chain of steps, each a path of `A`, a `glue`, or its inverse.
    pub(crate) fn chain(&mut self, scope: &Scope, span: Span, args: &[Expr]) -> Elaborated<Typed> {
        let steps = args
            .first()
            .and_then(Expr::small_number)
            .map(|k| k as usize + 1)
            .filter(|steps| args.len() == 2 * steps + 4);
        let steps = steps.ok_or_else(|| malformed(span, "(eqI k c0 ... c(k+1) γ0 ... γk A I)"))?;
        let (points, evidence, hit) = (&args[1..steps + 2], &args[steps + 2..2 * steps + 2], &args[2 * steps + 2..]);
        let mut chain: Option<Typed> = None;
        for at in 0..steps {
            let mut step = self.helper(crate::library::CHAIN_STEP, "", span)?;
            for part in [hit, &points[at..at + 2], &evidence[at..=at]] {
                step = self.apply(scope, step, part, span, None)?;
            }
            chain = Some(match chain {
                None => step,
                Some((before, ty)) => {
                    let (first, second) = (self.machine().force(&ty), self.machine().force(&step.1));
                    let parts = [first.arg(0), first.arg(1), second.arg(2), first.arg(2)];
                    let terms: Vec<Term> =
                        parts.iter().map(|part| self.quote(scope, part, span)).collect::<Elaborated<_>>()?;
                    (
                        Term::new(Op::Trans, [terms, vec![before, step.0]].concat()),
                        Value::form(Op::Id, parts.into_iter().take(3)),
                    )
                }
            });
        }
        Ok(chain.expect("a chain has a step"))
    }
}
