//! The two judgements on expressions: `expr` finds a type, and `check` meets one.

use typewright_source::{Diagnostic, Span, code};

use super::checker::Checker;
use super::data::{Actual, Entity, Env, Field, FieldType, Polarity, Shape, Ty, Val, any, boolean, number, position};
use crate::logic::{Op, Sort, Term};
use crate::syntax::ast::{Binary, Brackets, Entry, Expr, ExprKind, Id, Name, Numeric};

type NamedValues<'a> = Vec<(Option<Id>, Val<'a>)>;

impl<'a> Checker<'a> {
    pub(super) fn expr(&mut self, expr: &'a Expr, env: Env) -> Val<'a> {
        let polarity = std::mem::take(&mut self.mode.polarity);
        self.descend(expr.span, |it| it.expr_of_kind(expr, env, polarity))
            .unwrap_or_else(|| Val::new(Term::TRUE, any()))
    }

    /// A condition, used with the given polarity.
    pub(super) fn formula(&mut self, expr: &'a Expr, env: Env, polarity: Polarity) -> Term {
        self.mode.polarity = polarity;
        self.check(expr, env, &boolean(), "this condition").term
    }

    /// The value of `expr`, which has to be compatible with `expected`. Aggregates take their shape from that.
    pub(super) fn check(&mut self, expr: &'a Expr, env: Env, expected: &Ty<'a>, subject: &'static str) -> Val<'a> {
        let polarity = std::mem::take(&mut self.mode.polarity);
        let value = match &expr.kind {
            ExprKind::Conditional(parts) => {
                let condition = self.formula(&parts[0], env, Polarity::Both);
                let [then, otherwise] =
                    [(condition, &parts[1]), (self.terms.not(condition), &parts[2])].map(|(guard, branch)| {
                        self.mode.polarity = polarity;
                        let value = self.descend(branch.span, |it| {
                            it.guarded(guard, |it| it.check(branch, env, expected, subject))
                        });
                        value.map_or(Term::TRUE, |it| it.term)
                    });
                return Val::new(self.terms.choose(condition, then, otherwise), expected.clone());
            }
            ExprKind::Aggregate(..)
            | ExprKind::For(..)
            | ExprKind::Binary(Binary::Add | Binary::Or | Binary::Xor, ..)
            | ExprKind::Name(_)
            | ExprKind::Nil
            | ExprKind::Call(_) => {
                let shape = self.base(expected);
                self.descend(expr.span, |it| it.shaped(expr, env, &shape)).flatten()
            }
            _ => None,
        };
        let value = value.unwrap_or_else(|| {
            self.mode.polarity = polarity;
            self.expr(expr, env)
        });
        self.coerce(&value, expected, expr.span, subject)
    }

    /// The value of `expr`, if it is of a form that `shape` says how to read.
    pub(super) fn shaped(&mut self, expr: &'a Expr, env: Env, shape: &Ty<'a>) -> Option<Val<'a>> {
        match (&expr.kind, &**shape) {
            (ExprKind::Aggregate(..) | ExprKind::For(..), Shape::Optional(inner)) => {
                let inner = self.base(inner);
                self.shaped(expr, env, &inner)
            }
            (ExprKind::Aggregate(brackets, entries), _) => self.aggregate_of(*brackets, entries, shape, expr.span, env),
            (ExprKind::For(variables, cases), Shape::Array(..)) => {
                Some(self.comprehension(variables, cases, shape, None, expr.span, env))
            }
            (ExprKind::Binary(Binary::Add, ..), Shape::Array(..)) => Some(self.array_union(expr, shape, env)),
            (ExprKind::Binary(operator, left, right), Shape::Set(_)) => {
                let [left, right] = [left, right].map(|operand| self.check(operand, env, shape, "this set"));
                Some(self.set_operation(*operator, left.term, right.term, shape))
            }
            (ExprKind::Binary(Binary::Add, left, right), Shape::List(element)) => {
                let [left, right] = [left, right].map(|operand| self.list_operand(operand, shape, element, env));
                Some(self.concatenation(left, right, element))
            }
            (ExprKind::Name(_), Shape::Predicate(_)) => {
                let Ok(Some(Entity::Predicates(all))) = self.resolve(expr, env) else { return None };
                let overloads = all.iter().filter(|_| all.len() > 1);
                let values: Vec<_> = overloads
                    .map(|&(routine, home)| (routine, self.predicate_value(routine, home, expr.span)))
                    .collect();
                let (routine, value) = values.into_iter().find(|it| self.fits(&it.1.ty, shape))?;
                self.note_escape(routine, expr.span);
                Some(value)
            }
            (_, Shape::Union(cases)) => {
                let (head, arguments) = expr.applied();
                let (name, fields) = cases.iter().find(|case| self.names_constructor(head, case.0, env))?;
                Some(Val::new(
                    self.build(Some(*name), fields, Actual::written(arguments, env), expr.span),
                    shape.clone(),
                ))
            }
            _ => None,
        }
    }

    /// Whether `expr` is the constructor `name`, and no variable hides that.
    pub(super) fn names_constructor(&mut self, expr: &'a Expr, name: Name, env: Env) -> bool {
        match expr.kind {
            ExprKind::Nil => self.program.spelling(name) == "nil",
            ExprKind::Name(own) | ExprKind::Field(_, Id { name: own, .. }) if own == name => {
                match self.resolve(expr, env) {
                    Ok(found) => matches!(found, Some(Entity::Constructor(..) | Entity::TypeDeclaration(..))),
                    Err(_) => matches!(expr.kind, ExprKind::Name(_)),
                }
            }
            _ => false,
        }
    }

    pub(super) fn not_a_value(&mut self, span: Span, message: impl Into<String>) -> Val<'a> {
        self.error(code::TYPE, span, message);
        self.anything()
    }

    pub(super) fn failed(&mut self, error: Diagnostic) -> Val<'a> {
        self.report(error);
        self.anything()
    }

    fn expr_of_kind(&mut self, expr: &'a Expr, env: Env, polarity: Polarity) -> Val<'a> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Integer(value) => Val::new(self.terms.int(value.clone()), number(Numeric::Nat)),
            ExprKind::Real(value) => {
                Val::new(self.terms.node(Op::Number(value.clone()), &[], Sort::Real), number(Numeric::Real))
            }
            ExprKind::NotFinite => {
                self.pass.not_finite.get_or_insert(span);
                Val::new(self.fresh(None, span, Sort::Real), Shape::Number(Numeric::Real, Some(32)))
            }
            &ExprKind::Bool(value) => Val::truth(Term::from_bool(value)),
            &ExprKind::Char(code) => Val::new(self.terms.int(i64::from(code)), Shape::Char),
            ExprKind::Text(codes) => {
                let items: Vec<Term> = codes.iter().map(|&code| self.terms.int(i64::from(code))).collect();
                self.list(&items, &Shape::Char.into())
            }
            ExprKind::Nil => self.list(&[], &Shape::Never.into()),
            ExprKind::Name(_) | ExprKind::Field(..) => match (self.resolve(expr, env), &expr.kind) {
                (Ok(Some(entity)), _) => self.value_of(entity, span, env),
                (Ok(None), ExprKind::Field(owner, id)) => self.field_of(owner, *id, env),
                (found, _) => found.err().map_or_else(|| Val::new(Term::TRUE, any()), |error| self.failed(error)),
            },
            ExprKind::Unary(operator, operand) => self.unary(*operator, operand, env, polarity),
            ExprKind::Binary(operator, left, right) => self.binary(*operator, [left, right], expr, env, polarity),
            ExprKind::Conditional(parts) => self.conditional(parts, span, env),
            ExprKind::Index(ty, aggregate) if self.is_type(ty, env) => {
                let ty = self.ty(ty, env);
                self.check(aggregate, env, &ty, "this aggregate")
            }
            ExprKind::Index(whole, indices) => {
                let whole = self.expr(whole, env);
                self.index(whole, indices, env)
            }
            ExprKind::Call(call) => self.call_as_function(call, span, env, polarity),
            ExprKind::With(whole, changes) => self.replacement(whole, changes, env),
            ExprKind::Is(name, operand) | ExprKind::As(name, operand) => {
                self.constructor_test(expr, *name, operand, env)
            }
            ExprKind::Aggregate(brackets, entries) => self.aggregate(*brackets, entries, span, env),
            ExprKind::For(variables, cases) => self.free_comprehension(variables, cases, span, env),
            ExprKind::Quantifier(is_universal, variables, body) => {
                Val::truth(self.quantifier(*is_universal, variables, body, env, polarity))
            }
            ExprKind::Lambda(routine) => {
                let env = self.capture(routine.span, env);
                if !self.mode.is_quiet {
                    self.routine(routine, env);
                }
                self.predicate_value(routine, env, span)
            }
            ExprKind::New(class, arguments) => self.new_object(class, arguments, span, env),
            _ => self.not_a_value(span, format!("expected a value, found `{}`", self.program.quote(span))),
        }
    }

    pub(super) fn value_of(&mut self, entity: Entity<'a>, span: Span, env: Env) -> Val<'a> {
        match entity {
            Entity::Constant(value, assigned) => {
                self.demand_assigned(assigned, span);
                value
            }
            Entity::Slot(index) => self.read_slot(index, span),
            Entity::Global(global) => self.read_global(global, span),
            Entity::Member(object, name) => self.member(&object, Id { name, span }),
            Entity::Constructor(constructor, home) => self.constructor_call(constructor, home, &[], span, env),
            Entity::Predicates(all) if all.len() == 1 => {
                self.note_escape(all[0].0, span);
                self.predicate_value(all[0].0, all[0].1, span)
            }
            Entity::Predicates(_) => {
                self.not_a_value(span, "several predicates have this name, so it can only be called")
            }
            _ => self.not_a_value(span, format!("expected a value, found `{}`", self.program.quote(span))),
        }
    }

    /// The two branches have to be consistent, and the result has their join.
    fn conditional(&mut self, parts: &'a [Expr; 3], span: Span, env: Env) -> Val<'a> {
        let condition = self.formula(&parts[0], env, Polarity::Both);
        let guards = [condition, self.terms.not(condition)];
        let values = [0, 1].map(|side| self.guarded(guards[side], |it| it.expr(&parts[side + 1], env)));
        let Some(ty) = self.consistent(&values[0].ty, &values[1].ty, span) else { return self.anything() };
        let [then, otherwise] =
            [0, 1].map(|side| self.guarded(guards[side], |it| it.coerce(&values[side], &ty, span, "this branch")));
        Val::new(self.terms.choose(condition, then.term, otherwise.term), ty)
    }

    /// The join of two types, which have to have one.
    pub(super) fn consistent(&mut self, a: &Ty<'a>, b: &Ty<'a>, span: Span) -> Option<Ty<'a>> {
        let join = self.join(a, b);
        if join.is_none() {
            self.error(code::TYPE, span, format!("`{}` and `{}` have no common type", self.show(a), self.show(b)));
        }
        join
    }

    /// The value with the base of its type. An optional one has to be there.
    pub(super) fn opened(&mut self, value: &Val<'a>, span: Span) -> (Val<'a>, Ty<'a>) {
        let base = self.base(&value.ty);
        let Shape::Optional(inner) = &*base else { return (value.clone(), base) };
        let (is_there, inner) = self.contents(value.term, inner);
        self.demand(is_there, span, "this value may be `nil`");
        let base = self.base(&inner.ty);
        (inner, base)
    }

    fn field_of(&mut self, owner: &'a Expr, id: Id, env: Env) -> Val<'a> {
        if let Some(part) = self.part_of_unfinished(owner, id, env) {
            return self.read_slot(part, owner.span.to(id.span));
        }
        let value = self.expr(owner, env);
        self.field_by_name(&value, id, owner.span)
    }

    pub(super) fn field_by_name(&mut self, value: &Val<'a>, id: Id, span: Span) -> Val<'a> {
        let ((value, base), name) = (self.opened(value, span), self.program.spelling(id.name));
        match &*base {
            Shape::Struct(fields) if position(fields, id).is_some() => {
                self.field(value.term, fields, position(fields, id).unwrap_or(0))
            }
            Shape::Union(cases) if cases.iter().any(|case| position(&case.1, id).is_some()) => {
                self.field_of_case(&value, cases, id, span)
            }
            Shape::List(element) if matches!(name, "car" | "cdr") => {
                let is_filled = self.is_filled(value.term);
                self.demand(is_filled, span, "this list may be empty");
                let [head, tail] = self.head_and_tail(value.term, element);
                if name == "car" { head } else { tail }
            }
            Shape::Class(..) => self.member(&value, id),
            Shape::Any | Shape::Parameter(_) => {
                let field = Field { id: Some(id), ty: FieldType::Known(any()) };
                self.bound_above(&base, vec![Shape::Struct(vec![field]).into()], id.span);
                self.anything()
            }
            _ => self.not_a_value(id.span, format!("`{}` has no field `{name}`", self.show(&value.ty))),
        }
    }

    /// A field of a union can be read where the value is known to have it.
    fn field_of_case(&mut self, value: &Val<'a>, cases: &[(Name, Vec<Field<'a>>)], id: Id, span: Span) -> Val<'a> {
        let owners = cases.iter().filter_map(|(name, fields)| Some((*name, fields, position(fields, id)?)));
        let mut reads: Vec<(Term, Val<'a>)> = Vec::new();
        for (name, fields, position) in owners {
            let is_it = self.is(value.term, name, fields);
            reads.push((is_it, self.guarded(is_it, |it| it.field(value.term, fields, position))));
        }
        let has_it = self.terms.or(&reads.iter().map(|read| read.0).collect::<Vec<_>>());
        self.demand(has_it, span, &format!("this value may have no field `{}`", self.program.spelling(id.name)));
        let Some(ty) =
            reads.iter().try_fold(reads[0].1.ty.clone(), |ty, read| self.consistent(&ty, &read.1.ty, id.span))
        else {
            return self.anything();
        };
        let reads: Vec<(Term, Term)> = reads
            .iter()
            .map(|(is_it, read)| (*is_it, self.guarded(*is_it, |it| it.coerce(read, &ty, span, "this field")).term))
            .collect();
        Val::new(reads[1..].iter().fold(reads[0].1, |rest, &(is_it, read)| self.terms.choose(is_it, read, rest)), ty)
    }

    /// `Con?(e)`, and `Con!(e)`, which gives the constructor's fields as a struct.
    fn constructor_test(&mut self, expr: &'a Expr, id: Id, operand: &'a Expr, env: Env) -> Val<'a> {
        let value = self.expr(operand, env);
        let Some((is_it, fields)) = self.case_of(&value, id) else { return self.anything() };
        if let ExprKind::Is(..) = expr.kind {
            return Val::truth(is_it);
        }
        self.demand(
            is_it,
            operand.span,
            &format!("this value may not be built by `{}`", self.program.spelling(id.name)),
        );
        let terms: Vec<Term> = fields.iter().map(|field| field.1.term).collect();
        let fields: Vec<_> =
            fields.into_iter().map(|(id, value)| Field { id, ty: FieldType::Known(value.ty) }).collect();
        Val::new(self.construct(None, &fields, &terms), Shape::Struct(fields))
    }

    /// Whether the constructor `id` built `value`, and what its fields then are. A list is built by `nil` or `cons`.
    pub(super) fn case_of(&mut self, value: &Val<'a>, id: Id) -> Option<(Term, NamedValues<'a>)> {
        let (base, name) = (self.base(&value.ty), self.program.spelling(id.name));
        match (&*base, name) {
            (Shape::Union(cases), _) if cases.iter().any(|case| case.0 == id.name) => {
                let (_, fields) = cases.iter().find(|case| case.0 == id.name)?;
                let is_it = self.is(value.term, id.name, fields);
                let field = |position: usize| {
                    (fields[position].id, self.guarded(is_it, |it| it.field(value.term, fields, position)))
                };
                Some((is_it, (0..fields.len()).map(field).collect()))
            }
            (Shape::List(_) | Shape::Optional(_), "nil") => {
                let nil = self.nil();
                Some((self.terms.eq(value.term, nil), Vec::new()))
            }
            (Shape::List(element), "cons") => {
                let is_filled = self.is_filled(value.term);
                let fields = self.guarded(is_filled, |it| it.head_and_tail(value.term, element));
                let ids = self.program.list_fields.map(|name| name.map(|name| Id { name, span: id.span }));
                Some((is_filled, ids.into_iter().zip(fields).collect()))
            }
            (Shape::Any, _) => None,
            _ => {
                self.error(code::TYPE, id.span, format!("`{}` has no constructor `{name}`", self.show(&value.ty)));
                None
            }
        }
    }

    /// Whether `value` is what `pattern` says: equal to it, within a range or a type, or all of a tuple.
    pub(super) fn matches(&mut self, pattern: &'a Expr, values: &[Val<'a>], env: Env) -> Term {
        let value = match (&pattern.kind, values) {
            (_, [only]) => only,
            (ExprKind::Aggregate(Brackets::Tuple, entries), _) if entries.len() == values.len() => {
                let each =
                    |(entry, value): (&'a Entry, _)| self.matches(&entry.value, std::slice::from_ref(value), env);
                let parts: Vec<Term> = entries.iter().zip(values).map(each).collect();
                return self.terms.and(&parts);
            }
            _ => {
                self.error(code::TYPE, pattern.span, format!("expected a tuple of {} indices", values.len()));
                return Term::TRUE;
            }
        };
        if self.is_type(pattern, env) {
            return self.is_within(value, pattern, env);
        }
        let shape = self.base(&value.ty);
        let other = self.shaped(pattern, env, &shape).unwrap_or_else(|| self.expr(pattern, env));
        self.equality(value, &other, pattern.span, Polarity::Both)
    }

    /// Whether `value` is one of the type written as `ty`.
    pub(super) fn is_within(&mut self, value: &Val<'a>, written: &'a Expr, env: Env) -> Term {
        let ty = if let ExprKind::Range(low, high) = &written.kind {
            self.range(low, high, env, true)
        } else {
            self.ty(written, env)
        };
        let (own, wanted) = (self.base(&value.ty), self.base(&ty));
        match (&*own, &*wanted, &*ty) {
            (Shape::Number(Numeric::Real, _), Shape::Number(..), &Shape::Range(_, low, high)) => {
                self.pass.compares_reals = true;
                self.terms.between(low, value.term, high)
            }
            (Shape::Number(Numeric::Nat | Numeric::Int, _), Shape::Number(..), _) | (Shape::Char, Shape::Char, _) => {
                let term = if matches!(*wanted, Shape::Number(Numeric::Real, _)) {
                    self.terms.as_real(value.term)
                } else {
                    value.term
                };
                self.holds(&ty, term, Polarity::Both)
            }
            (Shape::Union(a), Shape::Union(b), _) if a.iter().chain(b).all(|case| case.1.is_empty()) => {
                self.holds(&ty, value.term, Polarity::Both)
            }
            _ => {
                let value = self.coerce(value, &wanted, written.span, "the value that is tested");
                self.holds(&ty, value.term, Polarity::Both)
            }
        }
    }
}
