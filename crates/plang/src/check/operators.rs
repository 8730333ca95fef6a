//! The paper's tables 6.1 and 6.2: which row of an operator applies. The result has the type of the least such row.

use typewright_refine::Operator;
use typewright_source::Span;

use super::checker::Checker;
use super::data::{Env, Polarity, Shape, Ty, Val, any, boolean, number};
use crate::logic::{Sort, Term};
use crate::syntax::ast::{Binary, Brackets, Expr, ExprKind, Numeric, Unary};

/// The upper bounds that the rows of an operator put on a type parameter, given what the other operand is.
fn rows<'a>(operator: Binary, other: &Shape<'a>) -> Vec<Ty<'a>> {
    use Binary::*;
    let (int, real, set) = (number(Numeric::Int), number(Numeric::Real), Shape::Set(any()).into());
    let mut rows: Vec<Ty<'a>> = match operator {
        Add => vec![real, set, Shape::List(any()).into()],
        Sub => vec![real, set],
        And | Or | Xor => vec![boolean(), int, set],
        Mod | ShiftLeft | ShiftRight => vec![int],
        Lt | Le | Gt | Ge => vec![real, Shape::Char.into()],
        _ => vec![real],
    };
    if rows.iter().any(|row| std::mem::discriminant(&**row) == std::mem::discriminant(other)) {
        rows.retain(|row| std::mem::discriminant(&**row) == std::mem::discriminant(other));
    }
    rows
}

impl<'a> Checker<'a> {
    pub(super) fn unary(&mut self, operator: Unary, operand: &'a Expr, env: Env, polarity: Polarity) -> Val<'a> {
        self.mode.polarity = polarity.flipped();
        let value = self.expr(operand, env);
        let (value, base) = self.opened(&value, operand.span);
        match (operator, &*base) {
            (_, Shape::Any) | (Unary::Plus, Shape::Number(..)) => value,
            (Unary::Not, Shape::Bool) => Val::truth(self.terms.not(value.term)),
            (Unary::Minus, &Shape::Number(kind, width)) => Val::new(
                self.terms.negative(value.term),
                Shape::Number(kind.max(Numeric::Int), width.filter(|_| kind == Numeric::Real)),
            ),
            (Unary::Complement, Shape::Number(Numeric::Nat | Numeric::Int, _)) => {
                let negative = self.terms.negative(value.term);
                Val::new(self.terms.plus(negative, -1), number(Numeric::Int))
            }
            // Within the operand's own type, whatever that is later taken for.
            (Unary::Not | Unary::Complement, Shape::Set(element)) => {
                let complement = self.inexpressible("the complement of a set", self.terms[value.term].sort.clone());
                self.describe(element, |it, at| {
                    let [was, is] = [value.term, complement].map(|set| it.terms.member(at.term, set));
                    let same = it.terms.eq(was, is);
                    it.terms.not(same)
                });
                Val::new(complement, base.clone())
            }
            (_, Shape::Parameter(_)) => {
                let set = Shape::Set(any()).into();
                let rows = match operator {
                    Unary::Not => vec![boolean(), set],
                    Unary::Complement => vec![number(Numeric::Int), set],
                    _ => vec![number(Numeric::Real)],
                };
                self.bound_above(&base, rows, operand.span);
                Val::new(
                    if operator == Unary::Minus {
                        self.terms.negative(value.term)
                    } else {
                        self.fresh(None, operand.span, Sort::Int)
                    },
                    base.clone(),
                )
            }
            _ => self.not_a_value(operand.span, format!("this operator does not apply to `{}`", self.show(&value.ty))),
        }
    }

    pub(super) fn binary(
        &mut self,
        operator: Binary,
        [left, right]: [&'a Expr; 2],
        whole: &'a Expr,
        env: Env,
        polarity: Polarity,
    ) -> Val<'a> {
        match operator {
            Binary::Implies => {
                let premise = self.formula(left, env, polarity.flipped());
                let conclusion = self.guarded(premise, |it| it.formula(right, env, polarity));
                return Val::truth(self.terms.implies(premise, conclusion));
            }
            Binary::Iff => {
                let [a, b] = [left, right].map(|side| self.formula(side, env, Polarity::Both));
                return Val::truth(self.terms.eq(a, b));
            }
            Binary::Eq => return Val::truth(self.comparison([left, right], whole.span, env, polarity)),
            Binary::Ne => {
                let equal = self.comparison([left, right], whole.span, env, polarity.flipped());
                return Val::truth(self.terms.not(equal));
            }
            Binary::In => return Val::truth(self.membership(left, right, env)),
            Binary::And | Binary::Or => self.mode.polarity = polarity,
            _ => {}
        }
        let cache = self.body.state.cache.clone();
        let a = self.expr(left, env);
        let (a, own) = self.opened(&a, left.span);
        // The right side of `&` and `or` is evaluated only if the left one does not decide.
        if let (Shape::Bool, Binary::And | Binary::Or) = (&*own, operator) {
            let goes_on = if operator == Binary::And { a.term } else { self.terms.not(a.term) };
            let parts = [a.term, self.guarded(goes_on, |it| it.formula(right, env, polarity))];
            return Val::truth(if operator == Binary::And { self.terms.and(&parts) } else { self.terms.or(&parts) });
        }
        let b = self.expr(right, env);
        let (b, other) = self.opened(&b, right.span);
        // A union of arrays evaluates its operands again, which has to start from the same state.
        if matches!((&*own, &*other), (Shape::Array(..), Shape::Array(..))) {
            self.body.state.cache = cache;
        }
        self.row(operator, [(&a, &own), (&b, &other)], [left.span, right.span], whole, env).unwrap_or_else(|| {
            let between = self.program.quote(Span { start: left.span.end, end: right.span.start });
            let mark = between.trim_matches(['(', ')', ' ']);
            self.not_a_value(
                whole.span,
                format!("`{mark}` does not apply to `{}` and `{}`", self.show(&a.ty), self.show(&b.ty)),
            )
        })
    }

    fn row(
        &mut self,
        operator: Binary,
        [(a, own), (b, other)]: [(&Val<'a>, &Ty<'a>); 2],
        spans: [Span; 2],
        whole: &'a Expr,
        env: Env,
    ) -> Option<Val<'a>> {
        use Binary::*;
        let is_order = matches!(operator, Lt | Le | Gt | Ge);
        Some(match (&**own, &**other) {
            (Shape::Any, _) | (_, Shape::Any) => self.anything(),
            (Shape::List(_), _) | (_, Shape::List(_)) if operator == Add => return self.list_sum(a, b, whole.span),
            (Shape::Parameter(_), _) | (_, Shape::Parameter(_)) => {
                self.generic_row(operator, [(a, own), (b, other)], spans)
            }
            (Shape::Number(..), Shape::Number(..)) if is_order => {
                self.pass.compares_reals |= [a, b].iter().any(|it| self.terms[it.term].sort == Sort::Real);
                Val::truth(self.ordering(operator, a.term, b.term))
            }
            (Shape::Number(..), Shape::Number(..)) => {
                return self.arithmetic(operator, [(a.term, own), (b.term, other)], spans[1]);
            }
            (Shape::Char, Shape::Char) if is_order => Val::truth(self.ordering(operator, a.term, b.term)),
            (Shape::Union(cases), Shape::Union(_))
                if is_order && cases.iter().all(|it| it.1.is_empty()) && self.same(own, other) =>
            {
                let [a, b] = [a, b].map(|value| self.ordinal(value));
                Val::truth(self.ordering(operator, a, b))
            }
            (Shape::Bool, Shape::Bool) if operator == Xor => {
                let same = self.terms.eq(a.term, b.term);
                Val::truth(self.terms.not(same))
            }
            (Shape::Set(_), Shape::Set(_)) if matches!(operator, Add | Sub | And | Or | Xor) => {
                let ty = self.join(own, other)?;
                let [left, right] = [a, b].map(|set| self.coerce(set, &ty, whole.span, "this set").term);
                let is_part = matches!(operator, Sub | And) && left == a.term;
                self.set_operation(operator, left, right, if is_part { own } else { &ty })
            }
            (Shape::Array(x, i), Shape::Array(y, j)) if operator == Add => {
                let (element, index) = (self.join(x, y)?, self.hull(i, j)?);
                self.array_union(whole, &Shape::Array(element, index).into(), env)
            }
            _ => return None,
        })
    }

    /// An operand is of a parameter's type. That bounds the parameter, and the rest is checked for each actual type.
    fn generic_row(
        &mut self,
        operator: Binary,
        [(a, own), (b, other)]: [(&Val<'a>, &Ty<'a>); 2],
        spans: [Span; 2],
    ) -> Val<'a> {
        self.bound_above(own, rows(operator, other), spans[0]);
        self.bound_above(other, rows(operator, own), spans[1]);
        let are_numbers = [a, b].iter().all(|it| matches!(self.terms[it.term].sort, Sort::Int | Sort::Real));
        let is_settled = |ty: &&Ty<'a>| matches!(***ty, Shape::Bool | Shape::Number(Numeric::Real, _));
        let ty = [own, other].into_iter().find(is_settled).unwrap_or(if matches!(**own, Shape::Parameter(_)) {
            own
        } else {
            other
        });
        let operator = match operator {
            Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge if are_numbers => {
                return Val::truth(self.ordering(operator, a.term, b.term));
            }
            Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge => return self.bind(None, &boolean()),
            Binary::Add if are_numbers => Operator::Add,
            Binary::Sub if are_numbers => Operator::Sub,
            _ => return self.bind(None, ty),
        };
        Val::new(self.terms.arithmetic(operator, a.term, b.term), ty.clone())
    }

    fn ordering(&mut self, operator: Binary, a: Term, b: Term) -> Term {
        match operator {
            Binary::Lt => self.terms.lt(a, b),
            Binary::Le => self.terms.le(a, b),
            Binary::Gt => self.terms.lt(b, a),
            _ => self.terms.le(b, a),
        }
    }

    pub(super) fn set_operation(&mut self, operator: Binary, a: Term, b: Term, ty: &Ty<'a>) -> Val<'a> {
        let term = match operator {
            Binary::Sub => self.terms.update(Operator::Difference, &[a, b]),
            Binary::And => self.terms.update(Operator::Intersection, &[a, b]),
            Binary::Xor => {
                let halves = [[a, b], [b, a]].map(|sets| self.terms.update(Operator::Difference, &sets));
                self.terms.update(Operator::Union, &halves)
            }
            _ => self.terms.update(Operator::Union, &[a, b]),
        };
        Val::new(term, ty.clone())
    }

    /// `left = right`. A side that has no shape of its own takes that of the other.
    fn comparison(&mut self, mut sides: [&'a Expr; 2], span: Span, env: Env, polarity: Polarity) -> Term {
        let needs_shape = |side: &Expr| {
            matches!(
                side.kind,
                ExprKind::Aggregate(Brackets::Tuple | Brackets::Array, _) | ExprKind::For(..) | ExprKind::Nil
            )
        };
        if needs_shape(sides[0]) && !needs_shape(sides[1]) {
            sides.reverse();
        }
        let a = self.expr(sides[0], env);
        let shape = self.base(&a.ty);
        let is_enum = matches!(*shape, Shape::Union(_)) && !matches!(sides[1].kind, ExprKind::Call(_));
        let b = if needs_shape(sides[1]) || is_enum { self.shaped(sides[1], env, &shape) } else { None };
        let b = b.unwrap_or_else(|| self.expr(sides[1], env));
        self.equality(&a, &b, span, polarity)
    }

    pub(super) fn equality(&mut self, a: &Val<'a>, b: &Val<'a>, span: Span, polarity: Polarity) -> Term {
        let (own, other) = (self.base(&a.ty), self.base(&b.ty));
        let common = match (&*own, &*other) {
            (Shape::Number(..), Shape::Number(..)) => {
                self.pass.compares_reals |= [a, b].iter().any(|it| self.terms[it.term].sort == Sort::Real);
                return self.terms.eq(a.term, b.term);
            }
            (Shape::Parameter(_), Shape::Number(..)) | (Shape::Number(..), Shape::Parameter(_)) => {
                [own, other].iter().for_each(|ty| self.bound_above(ty, vec![number(Numeric::Real)], span));
                return self.terms.eq(a.term, b.term);
            }
            (Shape::Parameter(_), _) => other.clone(),
            (_, Shape::Parameter(_)) => own.clone(),
            (Shape::Predicate(_), Shape::Predicate(_)) => self.not_a_type(span, "predicates cannot be compared"),
            _ => self.consistent(&own, &other, span).unwrap_or_else(any),
        };
        if ![a.term, b.term].contains(&self.nil()) {
            self.demand_comparable(&common, span);
        }
        let [a, b] = [a, b].map(|side| self.coerce(side, &common, span, "this operand").term);
        self.equal(a, b, &common, polarity, 0)
    }

    /// `element in whole`, for a set, a type, a list, or the keys of a map.
    fn membership(&mut self, element: &'a Expr, whole: &'a Expr, env: Env) -> Term {
        let value = self.expr(element, env);
        if self.is_type(whole, env) {
            return self.is_within(&value, whole, env);
        }
        let set = self.expr(whole, env);
        let (set, base) = self.opened(&set, whole.span);
        let (Shape::Set(inner) | Shape::List(inner) | Shape::Map(inner, _)) = &*base else {
            self.coerce(&set, &Shape::Set(any()).into(), whole.span, "this");
            return self.fresh(None, whole.span, Sort::Bool);
        };
        let Some(common) = self.consistent(&value.ty, inner, element.span) else { return Term::TRUE };
        self.demand_comparable(&common, element.span);
        let value = self.coerce(&value, &common, element.span, "this element").term;
        if !matches!(*base, Shape::Set(_)) {
            let is_map = matches!(*base, Shape::Map(..));
            self.pass.is_stale |= is_map && !std::mem::replace(&mut self.known.tells_maps_apart, true);
            let own = if is_map { set.term.number() } else { 0 };
            return self.terms.keyed_call("in", (Span::default(), own), true, &[value, set.term], Sort::Bool);
        }
        let wider = self.coerce(&set, &Shape::Set(common).into(), whole.span, "this set").term;
        let is_member = self.terms.member(value, wider);
        if wider == set.term && (!self.known.tells_maps_apart || self.is_scalar(inner)) {
            self.guarded(is_member, |it| it.typed(value, inner));
        }
        is_member
    }
}
