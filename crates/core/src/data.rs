//! `adt`, its constructors, `match` and `induct`.
//!
//! An `adt` is a pair of a tag and a payload. One that mentions the definition it stands in is a tree of such pairs.

use crate::binders::{Binder, binders, shift};
use crate::context::{Elaborated, Elaborator, Scope, type_error, universe, var};
use crate::elaborate::{Typed, malformed};
use crate::hints::{Meaning, Name};
use crate::syntax::{Bracket, Expr};
use rustc_hash::FxHashSet;
use std::rc::Rc;
use typewright_kernel::{Level, Op, Rule, Term, Value, View, narrow};
use typewright_source::{Diagnostic, Span, code, deep};

/// An `adt`, found in a type.
pub(crate) struct Variants {
    pub(crate) names: Rc<[Name]>,
    /// The payload's type for each tag.
    pub(crate) payloads: Value,
    /// If it is recursive, its `Mu` type.
    trees: Option<Value>,
}

fn constant(op: Op) -> Term {
    Term::new(op, [])
}

fn describe<const N: usize>(op: Op, args: [Term; N]) -> Term {
    Term::new(op, std::iter::once(constant(Op::Fin(1))).chain(args).collect::<Vec<_>>())
}

fn element(index: usize, size: usize) -> Value {
    Value::form(Op::Elem(narrow(index), narrow(size)), [])
}

impl Elaborator<'_> {
    pub(crate) fn adt(&mut self, scope: &Scope, span: Span, args: &[Expr]) -> Elaborated<Term> {
        let variants = binders(args)?;
        let names: Option<Rc<[Name]>> = variants.iter().map(|variant| variant.name.cloned()).collect();
        let names =
            names.filter(|names| !names.is_empty()).ok_or_else(|| malformed(span, "(adt {Name payload}...)"))?;
        let mut seen = FxHashSet::default();
        if let Some(at) = names.iter().position(|name| !seen.insert(name)) {
            return Err(Diagnostic::rejected(
                code::NAME,
                variants[at].span,
                format!("there are two constructors `{}`", names[at]),
            ));
        }
        let is_free = |name: &Name| scope.locals().all(|local| local.name.as_ref() != Some(name));
        let own = self
            .defining
            .clone()
            .filter(|own| is_free(own) && variants.iter().filter_map(|v| v.ty).any(|ty| ty.mentions(own)));
        let (label, size) = (self.session.hints.add(Meaning::Constructors(names)), narrow(variants.len()));
        let kind = if own.is_some() {
            Term::new(Op::Desc(Level::ANY), [constant(Op::Fin(1))])
        } else {
            constant(Op::Type(Level::ANY))
        };
        let mut case = vec![Term::new(Op::Lam(0), [kind]), var(0)];
        for variant in &variants {
            let payload = match (variant.ty, &own) {
                (Some(ty), Some(own)) => self.description(scope, scope, own, ty)?,
                (Some(ty), None) => self.check(scope, ty, &universe())?,
                (None, Some(_)) => describe(Op::Const, [constant(Op::Fin(1))]),
                (None, None) => constant(Op::Fin(1)),
            };
            case.push(shift(&payload, 1 + u32::from(own.is_some()), 0));
        }
        let by_tag = [constant(Op::Fin(size)), Term::new(Op::Lam(label), [Term::new(Op::Case(size), case)])];
        Ok(match own {
            None => Term::new(Op::Sigma(label), by_tag),
            Some(_) => {
                describe(Op::Mu, [Term::new(Op::Lam(0), [describe(Op::Field, by_tag)]), constant(Op::Elem(0, 1))])
            }
        })
    }

    /// A payload in which `own`, at the parameters in `outer`, stands for a subtree.
    fn description(&mut self, outer: &Scope, scope: &Scope, own: &Name, ty: &Expr) -> Elaborated<Term> {
        let mut params: Vec<&Name> = outer.locals().filter_map(|local| local.name.as_ref()).collect();
        params.reverse();
        let is_param = |(arg, name): (&Expr, &&Name)| {
            arg.symbol() == Some(name) && scope.locals().filter(|l| l.name.as_ref() == Some(name)).count() == 1
        };
        match ty.form() {
            _ if !ty.mentions(own) => Ok(describe(Op::Const, [self.check(scope, ty, &universe())?])),
            Some((keyword @ ("Σ" | "sigma" | "Π" | "pi"), args)) if args.len() > 1 || binders(args)?.len() > 1 => {
                self.describe_fields(outer, scope, own, matches!(keyword, "Π" | "pi"), &binders(args)?)
            }
            Some((head, args))
                if head == &**own && args.len() == params.len() && args.iter().zip(&params).all(is_param) =>
            {
                Ok(describe(Op::Rec, [constant(Op::Elem(0, 1))]))
            }
            None if ty.symbol().is_some() => Ok(describe(Op::Rec, [constant(Op::Elem(0, 1))])),
            _ => Err(type_error(
                ty.span,
                format!("`{own}` may only stand, at its own parameters, as a field or as the result of a function"),
            )),
        }
    }

    fn describe_fields(
        &mut self,
        outer: &Scope,
        scope: &Scope,
        own: &Name,
        is_pi: bool,
        fields: &[Binder],
    ) -> Elaborated<Term> {
        let ty = fields[0].ty.ok_or_else(|| malformed(fields[0].span, "{name type}"))?;
        if fields.len() == 1 {
            return deep(|| self.description(outer, scope, own, ty));
        } else if ty.mentions(own) && is_pi {
            return Err(type_error(
                ty.span,
                format!("`{own}` stands left of an arrow, which would make the logic inconsistent"),
            ));
        } else if ty.mentions(own) {
            let first = deep(|| self.description(outer, scope, own, ty))?;
            return Ok(describe(
                Op::Both,
                [first, deep(|| self.describe_fields(outer, scope, own, is_pi, &fields[1..]))?],
            ));
        }
        let (domain, value) = self.check_type(scope, ty)?;
        let (inner, _) = self.bind(scope, fields[0].name, value);
        let rest = deep(|| self.describe_fields(outer, &inner, own, is_pi, &fields[1..]))?;
        Ok(describe(if is_pi { Op::Each } else { Op::Field }, [domain, self.abstraction(fields[0].name, rest)]))
    }

    pub(crate) fn variants(&mut self, ty: &Value) -> Option<Variants> {
        let (machine, hints) = (&mut self.session.machine, &self.session.hints);
        let ty = machine.force(ty);
        match ty.op()? {
            Op::Sigma(label) => {
                Some(Variants { names: hints.constructors(label)?.clone(), payloads: ty.arg(1), trees: None })
            }
            Op::Mu => {
                let root = machine.apply(&ty.arg(1), ty.arg(2));
                let root = Some(machine.force(&root)).filter(|root| root.op() == Some(Op::Field))?;
                let View::Lam(label) = machine.force(&root.arg(2)).view() else { return None };
                let nodes = machine.node_type(&ty.arg(0), &ty.arg(1), &ty.arg(2));
                Some(Variants {
                    names: hints.constructors(label)?.clone(),
                    payloads: machine.force(&nodes).arg(1),
                    trees: Some(ty),
                })
            }
            _ => None,
        }
    }

    /// The names of the constructors of what a definition of type `ty` gives at all its parameters.
    pub(crate) fn constructors_of(&mut self, mut value: Value, ty: &Value) -> Option<Rc<[Name]>> {
        let mut ty = self.machine().force(ty);
        while let Some(Op::Pi(_)) = ty.op() {
            let var = self.machine().fresh();
            let codomain = self.machine().apply(&ty.arg(1), var.clone());
            (value, ty) = (self.machine().apply(&value, var), self.machine().force(&codomain));
        }
        self.variants(&value).map(|variants| variants.names)
    }

    /// The `adt` that was last defined with this constructor, at unknown parameters.
    fn default_adt(&mut self, scope: &Scope, name: &Name, span: Span) -> Option<Value> {
        let global = *self.session.constructors.get(name)?;
        let (mut value, ty) =
            (self.value(scope, &constant(Op::Global(global, 0))), self.session.kernel.type_of(global)?.clone());
        let mut ty = self.value(&Scope::default(), &ty);
        while let function = self.machine().force(&ty)
            && let Some(Op::Pi(is_implicit)) = function.op()
        {
            let hole = self.hole(scope, function.arg(0), span, false);
            let arg = self.machine().eval(&scope.env, &hole);
            (value, ty) = (
                self.machine().build(Op::App(is_implicit), [value, arg.clone()]),
                self.machine().apply(&function.arg(1), arg),
            );
        }
        Some(value)
    }

    /// A constructor at the components of its payload, if `name` is one.
    pub(crate) fn construct(
        &mut self,
        scope: &Scope,
        name: &Name,
        args: &[Expr],
        span: Span,
        expected: Option<&Value>,
    ) -> Elaborated<Option<Typed>> {
        if self.session.globals.contains_key(name) && !self.session.constructors.contains_key(name) {
            return Ok(None);
        }
        let wanted =
            expected.filter(|expected| self.variants(expected).is_some_and(|variants| variants.names.contains(name)));
        let Some(ty) = wanted.cloned().or_else(|| self.default_adt(scope, name, span)) else { return Ok(None) };
        let Some(Variants { names, payloads, trees }) = self.variants(&ty) else { return Ok(None) };
        let index = names.iter().position(|known| known == name).unwrap_or(0);
        let payload = self.machine().apply(&payloads, element(index, names.len()));
        let build = |payload: Term| {
            let node = Term::new(Op::Pair, [constant(Op::Elem(narrow(index), narrow(names.len()))), payload]);
            if trees.is_some() { Term::new(Op::In, [node]) } else { node }
        };
        let wants_function =
            expected.is_some_and(|expected| matches!(self.machine().force(expected).op(), Some(Op::Pi(_))));
        let typed = match args {
            [] if !wants_function && self.machine().force(&payload).op() == Some(Op::Fin(1)) => {
                (build(constant(Op::Elem(0, 1))), ty)
            }
            [] => (Term::new(Op::Lam(0), [build(var(0))]), Value::arrow(payload, ty)),
            _ => (build(self.components(scope, args, Some(&payload))?.0), ty),
        };
        if wanted.is_some() && typed.0.op() != Op::Lam(0) {
            Ok(Some(typed))
        } else {
            self.conclude(scope, span, typed, expected).map(Some)
        }
    }

    /// `(match e motive? [Name function]...)`, or with `[Name field... body]`. In `induct`, a branch with subtrees also
    /// takes the results for those.
    pub(crate) fn match_on(
        &mut self,
        scope: &Scope,
        span: Span,
        is_induction: bool,
        args: &[Expr],
        expected: Option<&Value>,
    ) -> Elaborated<Typed> {
        let (subject, motive, branches) = match args {
            [subject, motive, branches @ ..] if motive.list(Bracket::Square).is_none() => {
                (subject, Some(motive), branches)
            }
            [subject, branches @ ..] => (subject, None, branches),
            _ => return Err(malformed(span, "(match expression [Name function]...)")),
        };
        let (term, ty) = self.scrutinee(scope, subject)?;
        let not_adt = |this: &mut Self| {
            type_error(subject.span, "this is not of an `adt`")
                .with_note(format!("its type: {}", this.show(scope, &ty)))
        };
        let variants = self.variants(&ty).ok_or_else(|| not_adt(self))?;
        let (value, size) = (self.value(scope, &term), variants.names.len());
        let motive = match motive {
            Some(motive) => self.motive(
                scope,
                motive,
                &Value::arrow(ty.clone(), universe()),
                std::slice::from_ref(&value),
                expected,
            )?,
            None => {
                let result = expected.cloned().unwrap_or_else(|| self.unknown_type(scope, span));
                self.generalise(scope, span, result, std::slice::from_ref(&value))?
            }
        };
        let motive = self.value(scope, &motive);
        let probe = self.machine().fresh();
        let result = self.machine().apply(&motive, probe.clone());
        let is_dependent = self.machine().mentions(&result, &[&probe]);
        let indexed = match variants.trees.as_ref().filter(|_| is_dependent) {
            Some(trees) => at_any_index(trees, &motive),
            None => motive.clone().constant(),
        };
        let by_tag = branch_types(&variants, &motive, &indexed);
        let mut case = vec![self.quote(scope, &by_tag, span)?, var(0)];
        let (chosen, arity) =
            (self.order_branches(span, &variants.names, branches)?, 1 + u32::from(variants.trees.is_some()));
        for (index, parts) in chosen.into_iter().enumerate() {
            let ty = self.machine().apply(&by_tag, element(index, size));
            case.push(self.branch(scope, parts, &ty, variants.trees.is_some(), is_induction)?);
        }
        let on_node = |node: Term, under: u32, case: &[Term]| {
            let mut case: Vec<Term> = case.iter().map(|part| shift(part, under, 0)).collect();
            case[1] = Term::new(Op::Fst, [node.clone()]);
            Term::new(Op::App(false), [Term::new(Op::Case(narrow(size)), case), Term::new(Op::Snd, [node])])
        };
        let whole = match &variants.trees {
            None if matches!(term.op(), Op::Var(_)) => on_node(term, 0, &case),
            None => Term::new(
                Op::Let,
                [self.quote(scope, &ty, span)?, term, Term::new(Op::Lam(0), [on_node(var(0), arity, &case)])],
            ),
            Some(trees) => {
                let (mut step, parts) =
                    (Term::new(Op::Lam(0), [on_node(var(0), arity, &case)]), [trees.arg(0), trees.arg(1), indexed]);
                if let Rule::Argument(steps) = self.machine().rule(Op::Ind, &parts, Level::ANY)
                    && is_dependent
                {
                    step =
                        Term::new(Op::Case(1), [shift(&self.quote(scope, &steps.arg(1), span)?, 1, 0), var(0), step]);
                }
                let [index, rules, motive] = parts.map(|part| self.quote(scope, &part, span));
                Term::new(
                    Op::Ind,
                    [index?, rules?, motive?, Term::new(Op::Lam(0), [step]), constant(Op::Elem(0, 1)), term],
                )
            }
        };
        let result = self.machine().apply(&motive, value);
        self.conclude(scope, span, (whole, result), expected)
    }

    /// For each constructor, what follows its name, and whether that is the branch for `_`, which takes the rest.
    fn order_branches<'e>(
        &self,
        span: Span,
        names: &[Name],
        branches: &'e [Expr],
    ) -> Elaborated<Vec<(&'e [Expr], bool)>> {
        let (mut chosen, mut rest): (Vec<Option<&[Expr]>>, _) = (vec![None; names.len()], None);
        for branch in branches {
            let Some([name, parts @ ..]) = branch.list(Bracket::Square).filter(|items| items.len() > 1) else {
                return Err(malformed(branch.span, "[Name function]"));
            };
            let slot = match names.iter().position(|known| Some(known) == name.symbol()) {
                Some(index) => &mut chosen[index],
                None if name.is_hole() => &mut rest,
                None => {
                    return Err(Diagnostic::rejected(code::NAME, name.span, "this is not a constructor of the type")
                        .with_note(format!("those are {}", names.join(", "))));
                }
            };
            if slot.replace(parts).is_some() {
                return Err(type_error(name.span, "this constructor has a branch already"));
            }
        }
        let missing = |name: &Name| type_error(span, format!("there is no branch for `{name}`"));
        let fill = |(parts, name): (Option<&'e [Expr]>, &Name)| {
            let is_default = parts.is_none();
            parts.or(rest).map(|parts| (parts, is_default)).ok_or_else(|| missing(name))
        };
        chosen.into_iter().zip(names).map(fill).collect()
    }

    /// A branch at the type `Π payload (Π results ...)`, where the results are there only if the `adt` is recursive.
    fn branch(
        &mut self,
        scope: &Scope,
        (parts, is_default): (&[Expr], bool),
        ty: &Value,
        is_recursive: bool,
        is_induction: bool,
    ) -> Elaborated<Term> {
        let (body, mut names) = parts.split_last().expect("a branch has a body");
        let function = self.machine().force(ty);
        let (mut inner, payload) = self.bind(scope, None, function.arg(0));
        let mut result = self.machine().apply(&function.arg(1), payload);
        let mut passed = vec![(var(0), function.arg(0))];
        if is_recursive {
            let function = self.machine().force(&result);
            let has_subtrees = is_induction && self.machine().force(&function.arg(0)).op() != Some(Op::Fin(1));
            let name = names.split_off_last().filter(|_| has_subtrees).and_then(Expr::symbol);
            names = if has_subtrees { names } else { &parts[..parts.len() - 1] };
            let below = self.machine().fresh();
            inner = inner.with(name, function.arg(0), below.clone(), true);
            result = self.machine().apply(&function.arg(1), below);
            passed[0].0 = var(1);
            passed.extend(has_subtrees.then(|| (var(0), function.arg(0))));
        }
        let term = if parts.len() > 1 {
            self.destructure(&inner, passed.swap_remove(0), names, body, &result)?
        } else if !is_default && self.takes_payload(&inner, body, &function.arg(0), &result) {
            let abstract_over = |codomain: Value, (term, domain): &(Term, Value)| {
                let (var, domain) = (self.value(&inner, term), domain.clone());
                Value::pi(domain, move |machine, arg| machine.substitute(&codomain, &[(var.clone(), arg)]))
            };
            let function = passed.iter().rfold(result, abstract_over);
            let written = self.check(&inner, body, &function)?;
            let written = self.inferable(&inner, body.span, written, &function)?;
            passed.into_iter().fold(written, |function, (arg, _)| Term::new(Op::App(false), [function, arg]))
        } else {
            self.check(&inner, body, &result)?
        };
        Ok((0..=usize::from(is_recursive)).fold(term, |body, _| Term::new(Op::Lam(0), [body])))
    }

    /// Whether a branch that names no fields is a function of the payload, and not the result itself.
    fn takes_payload(&mut self, scope: &Scope, body: &Expr, payload: &Value, result: &Value) -> bool {
        if self.machine().force(payload).op() != Some(Op::Fin(1)) {
            return true;
        }
        let mut takes_unit = |ty: &Value| {
            let ty = self.machine().force(ty);
            ty.op() == Some(Op::Pi(false)) && self.machine().force(&ty.arg(0)).op() == Some(Op::Fin(1))
        };
        match body.form() {
            Some(("λ" | "fn", _)) => true,
            _ if takes_unit(result) => false,
            _ => {
                let local = scope.locals().find(|local| local.name.is_some() && local.name.as_ref() == body.symbol());
                let global = || body.symbol().and_then(|name| self.global(name, body.span)?.ok()).map(|typed| typed.1);
                let ty = local.map(|local| local.ty.clone()).or_else(global).map(|ty| self.machine().force(&ty));
                ty.is_some_and(|ty| {
                    ty.op() == Some(Op::Pi(false)) && self.machine().force(&ty.arg(0)).op() == Some(Op::Fin(1))
                })
            }
        }
    }

    /// `body`, with the components of `whole` under these names.
    fn destructure(
        &mut self,
        scope: &Scope,
        whole: Typed,
        names: &[Expr],
        body: &Expr,
        result: &Value,
    ) -> Elaborated<Term> {
        let Some((name, rest)) = names.split_first() else { return self.check(scope, body, result) };
        let symbol = name.symbol().ok_or_else(|| Diagnostic::syntax(name.span, "a pattern lists names"))?;
        let (term, ty) =
            if rest.is_empty() { whole.clone() } else { self.half(scope, name.span, whole.clone(), Op::Fst)? };
        let others = if rest.is_empty() { whole } else { self.half(scope, name.span, whole, Op::Snd)? };
        let (written, value) = (self.quote(scope, &ty, name.span)?, self.value(scope, &term));
        let inner = scope.with(Some(symbol), ty, value, false);
        let body = deep(|| self.destructure(&inner, (shift(&others.0, 1, 0), others.1), rest, body, result))?;
        Ok(Term::new(Op::Let, [written, term, self.abstraction(Some(symbol), body)]))
    }
}

/// A motive for the trees at the one index that there is, as one for the trees at any.
fn at_any_index(trees: &Value, motive: &Value) -> Value {
    let (trees, motive) = (trees.clone(), motive.clone());
    let families =
        Value::function(move |_, at| Value::arrow(Value::form(Op::Mu, [trees.arg(0), trees.arg(1), at]), universe()));
    Value::function(move |machine, at| machine.build(Op::Case(1), [families.clone(), at, motive.clone()]))
}

/// For each tag, the type of its branch.
fn branch_types(variants: &Variants, motive: &Value, indexed: &Value) -> Value {
    let (payloads, trees, motive, indexed) =
        (variants.payloads.clone(), variants.trees.clone(), motive.clone(), indexed.clone());
    Value::function(move |machine, tag| {
        let (trees, motive, indexed) = (trees.clone(), motive.clone(), indexed.clone());
        Value::pi(machine.call(&payloads, [&tag]), move |machine, payload| {
            let node = Value::form(Op::Pair, [tag.clone(), payload]);
            let Some(trees) = &trees else { return machine.apply(&motive, node) };
            let (index, rules) = (trees.arg(0), trees.arg(1));
            let description = machine.apply(&rules, trees.arg(2));
            let family = Value::function(move |_, at| Value::form(Op::Mu, [index.clone(), rules.clone(), at]));
            let below = machine.build(Op::All, [trees.arg(0), family, indexed.clone(), description, node.clone()]);
            Value::arrow(below, machine.apply(&motive, Value::form(Op::In, [node])))
        })
    })
}
