//! Symbolic values: what their types say of them, their components, and their equality.
//!
//! What a type says of a value itself is assumed when the value is made. What it says of a component is assumed when
//! that is read, so no type needs a quantifier.

use typewright_refine::Operator;
use typewright_source::Span;

use super::checker::Checker;
use super::data::{Argument, Field, FieldType, Polarity, Shape, Ty, Val, any, number};
use crate::logic::{Sort, Term};
use crate::syntax::ast::{Id, LAST_CHARACTER, Name, Numeric, bounds};

/// How many levels of two values are compared before they count as equal only if they are the same.
const EQUALITY_DEPTH: usize = 3;

impl<'a> Checker<'a> {
    /// The value of what has an error, or is left for an instance to check.
    pub(super) fn anything(&mut self) -> Val<'a> {
        Val::new(self.fresh(None, Span::default(), Sort::Object), any())
    }

    /// Any value of `ty`, as the variable `id`.
    pub(super) fn bind(&mut self, id: Option<Id>, ty: &Ty<'a>) -> Val<'a> {
        let program = self.program;
        self.bind_as(id.map(|id| program.spelling(id.name)), id.map_or(Span::default(), |id| id.span), ty)
    }

    pub(super) fn bind_as(&mut self, name: Option<&str>, span: Span, ty: &Ty<'a>) -> Val<'a> {
        let sort = self.sort(ty);
        let term = self.fresh(name, span, sort);
        self.typed(term, ty)
    }

    /// Takes `term` to be of type `ty`.
    pub(super) fn typed(&mut self, term: Term, ty: &Ty<'a>) -> Val<'a> {
        let fact = self.holds(ty, term, Polarity::Assumed);
        self.assume(fact);
        Val::new(term, ty.clone())
    }

    /// What `ty` says of `value` itself.
    pub(super) fn holds(&mut self, ty: &Ty<'a>, value: Term, polarity: Polarity) -> Term {
        let ty = self.unfold(ty);
        match &*ty {
            Shape::Char => {
                let last = self.terms.int(LAST_CHARACTER);
                let bounds = [self.terms.is_natural(value), self.terms.le(value, last)];
                self.terms.and(&bounds)
            }
            Shape::Number(Numeric::Nat, None) => self.terms.is_natural(value),
            &Shape::Number(kind @ (Numeric::Nat | Numeric::Int), Some(width)) => {
                let (low, high) = bounds(kind, width);
                let (low, high) = (self.terms.int(low), self.terms.int(high));
                self.terms.between(low, value, high)
            }
            Shape::Range(base, ..) if matches!(**base, Shape::Number(..)) => self.restriction(&ty, value, polarity),
            Shape::Range(base, ..) | Shape::Subtype(base, ..) => {
                let outer = self.descend(Span::default(), |it| it.holds(base, value, polarity)).unwrap_or(Term::TRUE);
                let inner = self.guarded(outer, |it| it.restriction(&ty, value, polarity));
                self.terms.and(&[outer, inner])
            }
            Shape::Union(cases) => {
                let tests: Vec<Term> = cases.iter().map(|(name, fields)| self.is(value, *name, fields)).collect();
                self.terms.or(&tests)
            }
            Shape::List(_) => {
                let (length, zero, nil) = (self.length(value), self.terms.int(0), self.nil());
                let (is_short, is_nil) = (self.terms.eq(length, zero), self.terms.eq(value, nil));
                let facts = [self.terms.is_natural(length), self.terms.eq(is_short, is_nil)];
                self.terms.and(&facts)
            }
            // Its values are some of the integers: perhaps only one, or none.
            &Shape::Parameter(name) => self.terms.keyed_call("", (name, 0), false, &[value], Sort::Bool),
            _ => Term::TRUE,
        }
    }

    /// What a range or a subtype says of `value` beyond its base.
    pub(super) fn restriction(&mut self, ty: &Ty<'a>, value: Term, polarity: Polarity) -> Term {
        match &**ty {
            Shape::Range(base, low, high) => {
                let ordinal = self.ordinal(&Val::new(value, base.clone()));
                self.terms.between(*low, ordinal, *high)
            }
            Shape::Subtype(base, id, condition, env) => {
                let env = self.names.open(*env);
                self.names.set_value(env, Some(*id), Val::new(value, base.clone()));
                self.quietly(|it| it.formula(condition, env, polarity))
            }
            _ => Term::TRUE,
        }
    }

    /// The position of a value of an enum; any other value itself.
    pub(super) fn ordinal(&mut self, value: &Val<'a>) -> Term {
        let base = self.base(&value.ty);
        let Shape::Union(cases) = &*base else { return value.term };
        let tests: Vec<Term> = cases.iter().map(|(name, fields)| self.is(value.term, *name, fields)).collect();
        if let Some(position) = tests.iter().position(|&test| test == Term::TRUE) {
            return self.terms.int(position as i64);
        }
        let none = self.terms.int(-1);
        tests.into_iter().enumerate().rfold(none, |rest, (position, test)| {
            let position = self.terms.int(position as i64);
            self.terms.choose(test, position, rest)
        })
    }

    /// The tag of a constructor, which is also its value if it has no fields.
    pub(super) fn tag(&mut self, name: Name) -> Term {
        let name = self.program.spelling(name);
        let (tag, number) = (self.terms.call(name, &[], Sort::Union), self.terms.constructor_number(name));
        let own = self.terms.call(".tag", &[tag], Sort::Union);
        let facts = [self.terms.eq(tag, number), self.terms.eq(own, tag)];
        let facts = self.terms.and(&facts);
        // These hold whatever the guard.
        let guard = std::mem::replace(&mut self.script.guard, Term::TRUE);
        self.assume(facts);
        self.script.guard = guard;
        tag
    }

    /// Whether the constructor `name` built `value`.
    pub(super) fn is(&mut self, value: Term, name: Name, fields: &[Field<'a>]) -> Term {
        let tag = self.tag(name);
        let own = if fields.is_empty() { value } else { self.terms.call(".tag", &[value], Sort::Union) };
        self.terms.eq(own, tag)
    }

    pub(super) fn nil(&mut self) -> Term {
        self.terms.call("nil", &[], Sort::Object)
    }

    pub(super) fn length(&mut self, list: Term) -> Term {
        self.terms.call("len", &[list], Sort::Int)
    }

    /// The element of a list at an index that it has.
    pub(super) fn item(&mut self, list: Term, index: Term, element: &Ty<'a>) -> Val<'a> {
        let sort = self.sort(element);
        let term = self.followed_item(list, index, &sort, 0);
        self.typed(term, element)
    }

    pub(super) fn select(&mut self, table: Term, key: Term, element: &Ty<'a>) -> Val<'a> {
        let term = self.terms.select(table, key);
        self.typed(term, element)
    }

    /// The component of `owner` that the function `selector` gives.
    pub(super) fn component(&mut self, owner: Term, selector: &str, ty: &Ty<'a>) -> Val<'a> {
        let sort = self.sort(ty);
        let term = self.terms.call(selector, &[owner], sort);
        self.typed(term, ty)
    }

    /// A field goes by its name, or else by its position.
    pub(super) fn selector(&self, fields: &[Field<'a>], position: usize) -> String {
        fields[position]
            .id
            .map_or_else(|| format!(".{}", position + 1), |id| format!(".{}", self.program.spelling(id.name)))
    }

    /// The type of a field, given how to get the values of the earlier ones.
    pub(super) fn field_type(
        &mut self,
        fields: &[Field<'a>],
        position: usize,
        mut earlier: impl FnMut(&mut Self, usize) -> Val<'a>,
    ) -> Ty<'a> {
        let (written, env) = match &fields[position].ty {
            FieldType::Known(ty) => return ty.clone(),
            FieldType::Dependent(written, env) => (*written, self.names.open(*env)),
        };
        for (index, field) in fields[..position].iter().enumerate() {
            if field.id.is_some_and(|id| self.program.mentions(written.span, id.name)) {
                let value = earlier(self, index);
                self.names.set_value(env, field.id, value);
            }
        }
        self.quietly(|it| it.ty(written, env))
    }

    pub(super) fn field(&mut self, owner: Term, fields: &[Field<'a>], position: usize) -> Val<'a> {
        let earlier = |it: &mut Self, index| {
            it.descend(Span::default(), |it| it.field(owner, fields, index)).unwrap_or_else(|| it.anything())
        };
        let ty = self.field_type(fields, position, earlier);
        self.component(owner, &self.selector(fields, position), &ty)
    }

    /// A struct, or with `constructor` a value of a union, from a term for each field.
    pub(super) fn construct(&mut self, constructor: Option<Name>, fields: &[Field<'a>], values: &[Term]) -> Term {
        let tag = constructor.map(|name| self.tag(name));
        if let Some(tag) = tag.filter(|_| fields.is_empty()) {
            return tag;
        }
        let mut parts: Vec<(String, Term)> =
            (0..fields.len()).map(|it| self.selector(fields, it)).zip(values.iter().copied()).collect();
        parts.sort_by(|a, b| a.0.cmp(&b.0));
        let (selectors, values): (Vec<String>, Vec<Term>) = parts.into_iter().unzip();
        let name = constructor.map_or("struct", |name| self.program.spelling(name));
        let key = (Span::default(), self.terms.layout(selectors.concat()));
        let built =
            self.terms.keyed_call(name, key, false, &values, if tag.is_some() { Sort::Union } else { Sort::Object });
        for (selector, value) in selectors.iter().map(String::as_str).zip(values).chain(tag.map(|tag| (".tag", tag))) {
            let read = self.terms.call(selector, &[built], self.terms[value].sort.clone());
            self.assume_equal(read, value);
        }
        built
    }

    /// Values of `ty` are compared, or are members or keys. Predicates have no equality that a run could find.
    pub(super) fn demand_comparable(&mut self, ty: &Ty<'a>, span: Span) {
        if !self.mode.is_quiet && self.trial(|it| it.holds_a_predicate(ty, &mut Vec::new())) == Some(true) {
            let message = format!("values of `{}` cannot be compared, as predicates cannot", self.show(ty));
            self.not_a_type(span, message);
        }
    }

    /// `open` has the names that have been looked into. Met again, only their arguments can add anything.
    fn holds_a_predicate(&mut self, ty: &Ty<'a>, open: &mut Vec<Span>) -> bool {
        let mut parts: Vec<Ty<'a>> = Vec::new();
        let mut add_fields = |it: &mut Self, fields: &[Field<'a>]| {
            let owner = it.fresh(None, Span::default(), Sort::Object);
            parts.extend((0..fields.len()).map(|position| it.field(owner, fields, position).ty));
        };
        match &**ty {
            Shape::Predicate(_) => return true,
            Shape::Named(declaration, _, arguments) => {
                parts.extend(
                    arguments.iter().filter_map(|it| if let Argument::Type(ty) = it { Some(ty.clone()) } else { None }),
                );
                if !open.contains(&declaration.id.span) {
                    open.push(declaration.id.span);
                    parts.push(self.unfold(ty));
                }
            }
            Shape::Struct(fields) => add_fields(self, fields),
            Shape::Union(cases) => cases.iter().for_each(|case| add_fields(self, &case.1)),
            Shape::Subtype(inner, ..)
            | Shape::List(inner)
            | Shape::Optional(inner)
            | Shape::Set(inner)
            | Shape::Array(inner, _)
            | Shape::Map(_, inner) => parts.push(inner.clone()),
            _ => {}
        }
        parts.iter().any(|part| self.descend(Span::default(), |it| it.holds_a_predicate(part, open)) == Some(true))
    }

    /// Whether two values of `ty` are equal. A goal may be met part by part.
    pub(super) fn equal(&mut self, a: Term, b: Term, ty: &Ty<'a>, polarity: Polarity, depth: usize) -> Term {
        let (base, same) = (self.base(ty), self.terms.eq(a, b));
        if same == Term::TRUE || self.is_scalar(&base) || [a, b].contains(&self.nil()) {
            return same;
        } else if depth == EQUALITY_DEPTH {
            return self.vague(same);
        }
        let fieldwise = |it: &mut Self, fields: &[Field<'a>]| {
            let mut equal = Term::TRUE;
            for position in 0..fields.len() {
                let [a, b] = [a, b].map(|side| it.field(side, fields, position));
                let next = it.guarded(equal, |it| it.equal(a.term, b.term, &a.ty, polarity, depth + 1));
                equal = it.terms.and(&[equal, next]);
            }
            equal
        };
        let alike = match &*base {
            Shape::Struct(fields) if polarity != Polarity::Assumed => return fieldwise(self, fields),
            _ if polarity == Polarity::Assumed => return same,
            Shape::Union(cases) => {
                let alike = |(name, fields): &(Name, Vec<Field<'a>>)| {
                    let both = [a, b].map(|side| self.is(side, *name, fields));
                    let both = self.terms.and(&both);
                    let equal = self.guarded(both, |it| fieldwise(it, fields));
                    self.terms.and(&[both, equal])
                };
                let cases: Vec<Term> = cases.iter().filter(|case| !case.1.is_empty()).map(alike).collect();
                self.terms.or(&cases)
            }
            Shape::Optional(inner) => {
                let [(has, a), (too, b)] = [a, b].map(|side| self.contents(side, inner));
                let both = self.terms.and(&[has, too]);
                let equal = self.guarded(both, |it| it.equal(a.term, b.term, inner, polarity, depth + 1));
                self.terms.and(&[both, equal])
            }
            Shape::Array(..) | Shape::List(_) if polarity == Polarity::Both => {
                return self.same_or_apart(a, b, &base, depth);
            }
            Shape::Map(..) | Shape::Set(_) => return self.same_or_apart(a, b, &base, depth),
            Shape::Array(element, index) => self.for_all(index, polarity, |it, at| {
                let [a, b] = [a, b].map(|side| it.select(side, at.term, element));
                it.equal(a.term, b.term, element, polarity, depth + 1)
            }),
            Shape::List(element) => {
                let (length, other, indices) = (self.length(a), self.length(b), self.indices(a));
                let as_long = self.terms.eq(length, other);
                let items = self.for_all(&indices, polarity, |it, at| {
                    let [a, b] = [a, b].map(|side| it.guarded(as_long, |it| it.item(side, at.term, element)));
                    it.equal(a.term, b.term, element, polarity, depth + 1)
                });
                self.terms.and(&[as_long, items])
            }
            _ => return same,
        };
        self.terms.or(&[same, alike])
    }

    /// Whether two collections are the same. If they are not, they differ at some index that they have.
    fn same_or_apart(&mut self, a: Term, b: Term, shape: &Ty<'a>, depth: usize) -> Term {
        let (keys, as_long) = match &**shape {
            Shape::Array(_, keys) | Shape::Map(keys, _) | Shape::Set(keys) => (keys.clone(), Term::TRUE),
            _ => {
                let lengths = [a, b].map(|list| self.length(list));
                (self.indices(a), self.terms.eq(lengths[0], lengths[1]))
            }
        };
        let same = self.terms.eq(a, b);
        let differs = self.terms.not(same);
        let is_inside = self.terms.and(&[differs, as_long]);
        self.guarded(is_inside, |it| {
            let at = it.bind(None, &keys).term;
            let alike = if let Shape::Set(_) = **shape {
                let [a, b] = [a, b].map(|set| it.terms.member(at, set));
                it.terms.eq(a, b)
            } else {
                let [a, b] = [a, b].map(|side| it.element(&Val::new(side, shape.clone()), shape, at));
                it.equal(a.term, b.term, &a.ty, Polarity::Both, depth + 1)
            };
            let apart = it.terms.not(alike);
            it.assume(apart);
        });
        same
    }

    /// The type of the indices of a list.
    pub(super) fn indices(&mut self, list: Term) -> Ty<'a> {
        let (first, length) = (self.terms.int(0), self.length(list));
        Shape::Range(number(Numeric::Nat), first, self.terms.plus(length, -1)).into()
    }

    pub(super) fn store(&mut self, table: Term, key: Term, value: Term) -> Term {
        self.terms.update(Operator::Store, &[table, key, value])
    }
}
