//! The order on types: S <: T if a value of S may be used where T is expected.
//!
//! The comparison follows a value, so what is known of that value counts. Shapes that do not fit are errors at once,
//! and predicates become demands. Recursive types are compared coinductively, on arbitrary values.

use typewright_refine::{Num, Site};
use typewright_source::{Diagnostic, Span, code};

use super::checker::Checker;
use super::data::{Argument, Comparison, Field, Polarity, Shape, Ty, Val, number};
use crate::logic::{Op, Sort, Term};
use crate::syntax::ast::{Name, Numeric, precision};

/// How many named structs and unions deep a value is followed, before only its type counts.
const FOLLOWED: usize = 2;
/// The bounds on unfolding types whose arguments keep changing: in depth, and in all.
const MOST_DEPTH: usize = 10;
const MOST_PAIRS: usize = 600;

impl<'a> Checker<'a> {
    /// Demands that `value` be compatible with `expected`, and returns it as a value of that type.
    pub(super) fn coerce(&mut self, value: &Val<'a>, expected: &Ty<'a>, span: Span, subject: &'static str) -> Val<'a> {
        let (found, closed, open) = (value.ty.clone(), Vec::new(), Vec::new());
        let mut comparison = Comparison {
            span,
            subject,
            found,
            expected: expected.clone(),
            depth: 0,
            inside: 0,
            closed,
            open,
            pairs: 0,
            has_failed: false,
        };
        let term = self.include(value, expected, &mut comparison);
        let (mut next, mut is_kept) = (0, true);
        while let Some((from, to)) = comparison.closed.get(next).cloned() {
            (comparison.depth, comparison.inside, next) = (FOLLOWED, 1, next + 1);
            is_kept &= self.on_any(&from, |it, value| it.include_unfolded(value, &to, &mut comparison));
        }
        Val::new(if is_kept { term } else { self.converted(expected) }, expected.clone())
    }

    /// What a value becomes when its components change their representation, as integers do that become reals.
    fn converted(&mut self, ty: &Ty<'a>) -> Term {
        let term = self.bind(None, ty).term;
        self.vague(term)
    }

    /// Demands the other half of two types being identical: that every value of `wider` be one of `narrower`.
    pub(super) fn demand_inclusion(
        &mut self,
        wider: &Ty<'a>,
        narrower: &Ty<'a>,
        name: &str,
        span: Span,
        subject: &'static str,
    ) {
        if !self.mode.is_quiet && !self.same(wider, narrower) {
            self.scope(|it| {
                let value = it.bind_as(Some(name), span, wider);
                it.coerce(&value, narrower, span, subject);
            });
        }
    }

    /// Whether the shapes fit, whatever the predicates say.
    pub(super) fn fits(&mut self, from: &Ty<'a>, to: &Ty<'a>) -> bool {
        let compare = |it: &mut Self| {
            let value = it.bind(None, from);
            it.coerce(&value, to, Span::default(), "");
        };
        self.trial(compare).is_some()
    }

    /// Runs `compare` on an arbitrary value of `ty`. Returns whether that keeps its representation.
    fn on_any(&mut self, ty: &Ty<'a>, compare: impl FnOnce(&mut Self, &Val<'a>) -> Term) -> bool {
        self.scope(|it| {
            let value = it.bind_as(Some("component"), Span::default(), ty);
            compare(it, &value) == value.term
        })
    }

    pub(super) fn include(&mut self, value: &Val<'a>, to: &Ty<'a>, comparison: &mut Comparison<'a>) -> Term {
        if self.same(&value.ty, to) {
            return value.term;
        }
        let is_named = |ty: &Ty<'a>| matches!(**ty, Shape::Named(..));
        let may_recur = (is_named(&value.ty) || is_named(to))
            && [&value.ty, to]
                .map(|ty| self.base(ty))
                .iter()
                .all(|it| matches!(**it, Shape::Struct(_) | Shape::Union(_)));
        if may_recur && comparison.depth >= FOLLOWED {
            return self.include_types(value, to, comparison);
        }
        comparison.depth += usize::from(may_recur);
        let term = self.descend(comparison.span, |it| it.include_unfolded(value, to, comparison));
        comparison.depth -= usize::from(may_recur);
        term.unwrap_or(value.term)
    }

    /// Rule 25: a pair that comes up again while it is being compared holds.
    fn include_types(&mut self, value: &Val<'a>, to: &Ty<'a>, comparison: &mut Comparison<'a>) -> Term {
        let pair = (value.ty.clone(), to.clone());
        if comparison
            .closed
            .iter()
            .chain(&comparison.open)
            .any(|seen| self.same(&seen.0, &pair.0) && self.same(&seen.1, &pair.1))
        {
            return value.term;
        }
        comparison.pairs += 1;
        let is_closed = self.is_closed(&pair.0) && self.is_closed(&pair.1);
        if comparison.pairs > MOST_PAIRS || comparison.open.len() == MOST_DEPTH {
            let goal = self.same_arguments(&pair.0, &pair.1);
            let doubt = |site: Site| site.inconclusive("the arguments of these recursive types change at every level");
            self.demand_fit(goal, None, comparison, doubt);
        } else if is_closed {
            comparison.closed.push(pair);
        } else {
            comparison.open.push(pair);
            let is_kept = self.on_any(&value.ty, |it, any| it.include_unfolded(any, to, comparison));
            comparison.open.pop();
            return if is_kept { value.term } else { self.converted(to) };
        }
        value.term
    }

    /// Whether two types are one declaration at equal arguments.
    fn same_arguments(&mut self, a: &Ty<'a>, b: &Ty<'a>) -> Term {
        let (Shape::Named(own, home, left), Shape::Named(other, place, right)) = (&**a, &**b) else {
            return Term::FALSE;
        };
        let equal = |pair| match pair {
            (&Argument::Value(Val { term: a, .. }), &Argument::Value(Val { term: b, .. })) => self.terms.eq(a, b),
            (a, b) => Term::from_bool(self.same_argument(a, b)),
        };
        let equal: Vec<Term> = if std::ptr::eq(*own, *other) && home == place {
            left.iter().zip(right).map(equal).collect()
        } else {
            vec![Term::FALSE]
        };
        self.terms.and(&equal)
    }

    /// Whether a type is small, and mentions no value.
    fn is_closed(&self, ty: &Ty<'a>) -> bool {
        let mut work = vec![ty];
        for _ in 0..16 {
            match work.pop().map(|ty| &**ty) {
                None => return true,
                Some(Shape::Named(_, _, arguments)) => {
                    for argument in arguments {
                        let Argument::Type(ty) = argument else { return false };
                        work.push(ty);
                    }
                }
                Some(Shape::Set(inner) | Shape::List(inner) | Shape::Optional(inner)) => work.push(inner),
                Some(Shape::Range(_, low, high)) if self.terms.number(*low).and(self.terms.number(*high)).is_some() => {
                }
                Some(Shape::Bool | Shape::Char | Shape::Number(..) | Shape::Parameter(_)) => {}
                Some(_) => return false,
            }
        }
        false
    }

    fn include_unfolded(&mut self, value: &Val<'a>, to: &Ty<'a>, comparison: &mut Comparison<'a>) -> Term {
        let (from, target) = (self.base(&value.ty), self.unfold(to));
        match (&*from, &*target) {
            (Shape::Parameter(a), Shape::Parameter(b)) if a == b => value.term,
            (Shape::Parameter(_), Shape::Subtype(base, ..))
                if {
                    let base = self.base(base);
                    self.same(&base, &from)
                } =>
            {
                self.include_restricted(value, &target, comparison)
            }
            (Shape::Any | Shape::Never | Shape::Parameter(_), _) | (_, Shape::Any | Shape::Parameter(_)) => {
                self.bound_by(value, to, comparison.span);
                let sort = self.sort(to);
                let term = if self.terms[value.term].sort == sort {
                    value.term
                } else {
                    self.fresh(None, Span::default(), sort)
                };
                self.typed(term, to).term
            }
            (Shape::Optional(inner), _) if !matches!(*self.base(to), Shape::Optional(_)) => {
                let (is_there, inner) = self.contents(value.term, inner);
                self.demand_fit(is_there, None, comparison, |site| site);
                self.include(&inner, to, comparison)
            }
            (_, Shape::Range(..) | Shape::Subtype(..)) => self.include_restricted(value, &target, comparison),
            (Shape::Bool, Shape::Bool) | (Shape::Char, Shape::Char) => value.term,
            (&Shape::Number(kind, width), Shape::Number(..)) => {
                self.include_number(value, kind, width, &target, comparison)
            }
            _ => {
                comparison.inside += 1;
                let term = self.include_compound(value, &from, &target, comparison);
                comparison.inside -= 1;
                term.unwrap_or_else(|| self.mismatch(&value.ty, to, None, comparison))
            }
        }
    }

    /// Rules 13 to 16: compare with the base, and prove the predicate.
    fn include_restricted(&mut self, value: &Val<'a>, to: &Ty<'a>, comparison: &mut Comparison<'a>) -> Term {
        let (base, written) = match &**to {
            Shape::Range(base, ..) if matches!(**base, Shape::Number(Numeric::Nat, _)) => (number(Numeric::Int), None),
            Shape::Range(base, ..) => (base.clone(), None),
            Shape::Subtype(base, _, condition, _) => (base.clone(), Some(condition.span)),
            _ => return value.term,
        };
        let term = self.include(value, &base, comparison);
        if !self.mode.is_quiet {
            self.scope(|it| {
                it.typed(term, &base);
                let goal = it.restriction(to, term, Polarity::Demanded);
                it.demand_fit(goal, written, comparison, |site| site);
            });
        }
        term
    }

    /// Rules 1, 2 and 6 to 12. A sized integer is a range, and a sized real holds the integers of its significand.
    fn include_number(
        &mut self,
        value: &Val<'a>,
        kind: Numeric,
        width: Option<u32>,
        to: &Ty<'a>,
        comparison: &mut Comparison<'a>,
    ) -> Term {
        let Shape::Number(wanted, room) = **to else { return value.term };
        let goal = match (kind, wanted, room) {
            (Numeric::Real, Numeric::Real, Some(room)) if self.terms.number(value.term).is_some() => {
                return self.rounded(value.term, room);
            }
            (Numeric::Real, Numeric::Real, _) if room.is_none_or(|room| width.is_some_and(|width| width <= room)) => {
                Term::TRUE
            }
            (Numeric::Real, ..) => return self.mismatch(&value.ty, to, None, comparison),
            (Numeric::Nat, Numeric::Nat, None) => Term::TRUE,
            (_, Numeric::Real, Some(room)) => {
                let limit = self.terms.int(Num::power_of_two(precision(room)));
                let least = self.terms.negative(limit);
                self.terms.between(least, value.term, limit)
            }
            _ => self.holds(to, value.term, Polarity::Demanded),
        };
        self.demand_fit(goal, None, comparison, |site| site);
        if wanted == Numeric::Real { self.terms.as_real(value.term) } else { value.term }
    }

    /// The nearest value of a sized real. It is exact for small binary fractions; of others, the sign is known.
    pub(super) fn rounded(&mut self, term: Term, width: u32) -> Term {
        let scaled = self.terms.number(term).map(|value| (value * &Num::from(256)).abs());
        if scaled.as_ref().is_some_and(|it| it.is_integer() && *it <= Num::power_of_two(precision(width))) {
            return term;
        }
        let (rounded, zero) =
            (self.terms.approximation(&format!("round{width}"), &[term], Sort::Real), self.terms.int(0));
        let is_normal = self.terms.number(term).is_some_and(|value| &value.abs() * &Num::power_of_two(100) >= Num::ONE);
        for (from, to) in [([zero, term], [zero, rounded]), ([term, zero], [rounded, zero])] {
            let had = self.terms.le(from[0], from[1]);
            let has = if is_normal { self.terms.lt(to[0], to[1]) } else { self.terms.le(to[0], to[1]) };
            self.guarded(had, |it| it.assume(has));
        }
        rounded
    }

    /// Whether an optional value is there, and what it then is.
    pub(super) fn contents(&mut self, optional: Term, inner: &Ty<'a>) -> (Term, Val<'a>) {
        let nil = self.nil();
        let is_nil = self.terms.eq(optional, nil);
        let is_there = self.terms.not(is_nil);
        (is_there, self.guarded(is_there, |it| it.component(optional, ".value", inner)))
    }

    /// Rules 17 to 21. `None` if the shapes differ.
    fn include_compound(
        &mut self,
        value: &Val<'a>,
        from: &Ty<'a>,
        to: &Ty<'a>,
        comparison: &mut Comparison<'a>,
    ) -> Option<Term> {
        let term = value.term;
        let is_kept = match (&**from, &**to) {
            (Shape::Struct(have), Shape::Struct(want)) => {
                return Some(self.include_fields(value, None, have, want, to, comparison));
            }
            (Shape::Union(have), Shape::Union(want)) => return self.include_cases(value, have, want, to, comparison),
            (Shape::List(inner), Shape::List(_) | Shape::Optional(_)) if matches!(**inner, Shape::Never) => true,
            (Shape::Set(inner), Shape::Set(_)) if matches!(**inner, Shape::Never) => {
                let sort = self.sort(to);
                return Some(self.terms.node(Op::EmptySet, &[], sort));
            }
            (Shape::Array(have, index), Shape::Array(want, wanted)) => {
                self.include_keys(index, wanted, "index", comparison);
                self.scope(|it| {
                    let at = it.bind_as(Some("index"), comparison.span, index);
                    let element = it.select(term, at.term, have);
                    it.include(&element, want, comparison) == element.term
                })
            }
            (Shape::Set(have), Shape::Set(want)) => self.scope(|it| {
                let element = it.bind_as(Some("element"), comparison.span, have);
                let is_member = it.terms.member(element.term, term);
                it.guarded(is_member, |it| it.include(&element, want, comparison)) == element.term
            }),
            (Shape::List(have), Shape::List(want)) => self.scope(|it| {
                let indices = it.indices(term);
                let at = it.bind_as(Some("index"), comparison.span, &indices);
                let element = it.item(term, at.term, have);
                it.include(&element, want, comparison) == element.term
            }),
            (Shape::Map(key, have), Shape::Map(wanted, want)) => {
                self.include_keys(key, wanted, "key", comparison)
                    & self.on_any(have, |it, any| it.include(any, want, comparison))
            }
            (Shape::Optional(have), Shape::Optional(want)) => self.scope(|it| {
                let (is_there, inner) = it.contents(term, have);
                it.guarded(is_there, |it| it.include(&inner, want, comparison)) == inner.term
            }),
            (_, Shape::Optional(want)) => {
                let inner = self.include(value, want, comparison);
                let wrapped = self.terms.call("some", &[inner], Sort::Object);
                let (is_there, read) = self.contents(wrapped, want);
                self.assume(is_there);
                self.assume_equal(read.term, inner);
                return Some(wrapped);
            }
            (Shape::Predicate(have), Shape::Predicate(want)) => {
                self.include_predicate(have, want, comparison.span, comparison)?
            }
            (Shape::Class(..), Shape::Class(..)) => {
                self.ancestors(from).iter().any(|ancestor| self.same(ancestor, to)).then_some(true)?
            }
            _ => return None,
        };
        let sort = self.sort(to);
        if is_kept && self.terms[term].sort == sort {
            return Some(term);
        }
        let converted = self.converted(to);
        if let Shape::List(_) = **to {
            let lengths = [term, converted].map(|list| self.length(list));
            self.assume_equal(lengths[0], lengths[1]);
        }
        Some(converted)
    }

    /// An array or a map has values under exactly the keys that its type promises. Returns whether those keep their
    /// representation.
    fn include_keys(&mut self, have: &Ty<'a>, want: &Ty<'a>, name: &str, comparison: &mut Comparison<'a>) -> bool {
        let mut is_kept = true;
        for (from, to) in [(have, want), (want, have)].into_iter().filter(|it| !matches!(**it.0, Shape::Any)) {
            self.scope(|it| {
                let at = it.bind_as(Some(name), comparison.span, from);
                match **to {
                    Shape::Never => it.demand_fit(Term::FALSE, None, comparison, |site| site),
                    _ => is_kept &= it.include(&at, to, comparison) == at.term,
                }
            });
        }
        is_kept
    }

    /// Rules 19 and 20: fields go by name, and those that are not wanted are dropped.
    fn include_fields(
        &mut self,
        value: &Val<'a>,
        constructor: Option<Name>,
        have: &[Field<'a>],
        want: &[Field<'a>],
        to: &Ty<'a>,
        comparison: &mut Comparison<'a>,
    ) -> Term {
        let (mut values, mut is_kept): (Vec<Val<'a>>, _) = (Vec::new(), have.len() == want.len());
        for (position, field) in want.iter().enumerate() {
            let is_its = |&index: &usize| match (have[index].id, field.id) {
                (Some(own), Some(wanted)) => own.name == wanted.name,
                (own, wanted) => own.or(wanted).is_none() && index == position,
            };
            let Some(source) = (0..have.len()).find(is_its) else {
                let reason = format!("the field `{}` is missing", &self.selector(want, position)[1..]);
                return self.mismatch(&value.ty, to, Some(reason), comparison);
            };
            let (old, ty) = (
                self.field(value.term, have, source),
                self.field_type(want, position, |_, index| values[index].clone()),
            );
            values.push(Val::new(self.include(&old, &ty, comparison), ty));
            is_kept &= values[position].term == old.term;
        }
        if is_kept {
            value.term
        } else {
            self.construct(constructor, want, &values.iter().map(|it| it.term).collect::<Vec<_>>())
        }
    }

    /// A union is below one with more constructors.
    fn include_cases(
        &mut self,
        value: &Val<'a>,
        have: &[(Name, Vec<Field<'a>>)],
        want: &[(Name, Vec<Field<'a>>)],
        to: &Ty<'a>,
        comparison: &mut Comparison<'a>,
    ) -> Option<Term> {
        let counterpart = |name: Name| want.iter().find(|case| case.0 == name);
        have.iter().find_map(|case| counterpart(case.0))?;
        let mut result = value.term;
        for (name, fields) in have {
            let is_it = self.is(value.term, *name, fields);
            let Some((_, wanted)) = counterpart(*name) else {
                let is_another = self.terms.not(is_it);
                self.demand_fit(is_another, None, comparison, |site| site.with_code(code::TYPE));
                continue;
            };
            let converted =
                self.guarded(is_it, |it| it.include_fields(value, Some(*name), fields, wanted, to, comparison));
            if converted != value.term {
                result = self.terms.choose(is_it, converted, result);
            }
        }
        Some(result)
    }

    pub(super) fn demand_fit(
        &mut self,
        goal: Term,
        written: Option<Span>,
        comparison: &Comparison<'a>,
        finish: impl FnOnce(Site) -> Site,
    ) {
        let complaint =
            |it: &mut Self| format!("{} may not fit `{}`", comparison.subject, it.show(&comparison.expected));
        self.demand_with(goal, written, comparison.span, complaint, finish);
    }

    fn mismatch(
        &mut self,
        from: &Ty<'a>,
        to: &Ty<'a>,
        reason: Option<String>,
        comparison: &mut Comparison<'a>,
    ) -> Term {
        if !std::mem::replace(&mut comparison.has_failed, true) {
            let message =
                format!("expected `{}`, found `{}`", self.show(&comparison.expected), self.show(&comparison.found));
            let inner = (comparison.inside > 0)
                .then(|| format!("inside, `{}` does not fit `{}`", self.show(from), self.show(to)));
            let error = Diagnostic::rejected(code::TYPE, comparison.span, message);
            self.report(reason.or(inner).into_iter().fold(error, Diagnostic::with_note));
        }
        let sort = self.sort(to);
        self.fresh(None, Span::default(), sort)
    }
}
