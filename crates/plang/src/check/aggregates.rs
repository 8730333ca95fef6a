//! Structs, values of unions, sets, lists and maps, as they are written and changed.

use typewright_refine::Operator;
use typewright_source::{Span, code, counted};

use super::checker::Checker;
use super::data::{Actual, Entity, Env, Field, FieldType, Shape, Ty, Val, any, number, position};
use crate::logic::{Op, Sort, Term};
use crate::syntax::ast::{Brackets, Constructor, Entry, Expr, ExprKind, Id, Name, Numeric};

/// Of a longer list, only the length and the type of the elements are known.
const MOST_ITEMS: usize = 64;

fn field_name(entry: &Entry) -> Option<Id> {
    entry
        .key
        .as_ref()
        .and_then(|key| if let ExprKind::Name(name) = key.kind { Some(Id { name, span: key.span }) } else { None })
}

impl<'a> Checker<'a> {
    /// An aggregate with no type to go by: its elements have to be consistent.
    pub(super) fn aggregate(&mut self, brackets: Brackets, entries: &'a [Entry], span: Span, env: Env) -> Val<'a> {
        if brackets == Brackets::Tuple {
            let values: Vec<Val<'a>> = entries.iter().map(|entry| self.expr(&entry.value, env)).collect();
            let fields: Vec<_> = entries
                .iter()
                .zip(&values)
                .map(|(entry, it)| Field { id: field_name(entry), ty: FieldType::Known(it.ty.clone()) })
                .collect();
            let Some(actuals) =
                self.arrange(&fields, entries, span, |position| Actual::Value(values[position].clone(), span))
            else {
                return self.anything();
            };
            return Val::new(self.build(None, &fields, actuals, span), Shape::Struct(fields));
        }
        let values: Vec<Val<'a>> = entries.iter().map(|entry| self.expr(&entry.value, env)).collect();
        let Some(element) =
            self.common_type(values.iter().zip(entries).map(|(it, entry)| (it.ty.clone(), entry.value.span)).collect())
        else {
            return self.anything();
        };
        let shape: Ty<'a> = match brackets {
            Brackets::Set => Shape::Set(element),
            Brackets::List => Shape::List(element),
            Brackets::Array => Shape::Array(
                element,
                Shape::Range(number(Numeric::Nat), self.terms.int(1), self.terms.int(entries.len() as i64)).into(),
            ),
            _ => {
                let keys = entries
                    .iter()
                    .flat_map(|entry| &entry.key)
                    .filter_map(|key| Some((self.trial(|it| it.expr(key, env).ty)?, key.span)))
                    .collect();
                Shape::Map(self.common_type(keys).unwrap_or_else(any), element)
            }
        }
        .into();
        let actuals =
            values.into_iter().zip(entries).map(|(value, entry)| Actual::Value(value, entry.value.span)).collect();
        self.collection(brackets, entries, actuals, &shape, span, env).unwrap_or_else(|| self.anything())
    }

    fn common_type(&mut self, types: Vec<(Ty<'a>, Span)>) -> Option<Ty<'a>> {
        types
            .into_iter()
            .try_fold(Shape::Never.into(), |common: Ty<'a>, (ty, span)| self.consistent(&common, &ty, span))
    }

    /// An aggregate of the type `shape`, if its brackets are that type's.
    pub(super) fn aggregate_of(
        &mut self,
        brackets: Brackets,
        entries: &'a [Entry],
        shape: &Ty<'a>,
        span: Span,
        env: Env,
    ) -> Option<Val<'a>> {
        let written = |position: usize| Actual::Written(&entries[position].value, env);
        if let (Brackets::Tuple, Shape::Struct(fields)) = (brackets, &**shape) {
            let built =
                self.arrange(fields, entries, span, written).map(|actuals| self.build(None, fields, actuals, span));
            return Some(built.map_or_else(|| self.anything(), |term| Val::new(term, shape.clone())));
        }
        self.collection(brackets, entries, (0..entries.len()).map(written).collect(), shape, span, env)
    }

    fn collection(
        &mut self,
        brackets: Brackets,
        entries: &'a [Entry],
        actuals: Vec<Actual<'a>>,
        shape: &Ty<'a>,
        span: Span,
        env: Env,
    ) -> Option<Val<'a>> {
        if let Shape::Set(keys) | Shape::Map(keys, _) = &**shape {
            self.demand_comparable(keys, span);
        }
        let term = match (brackets, &**shape) {
            (Brackets::Array, Shape::Array(..)) => {
                return Some(self.array_literal(entries, actuals, shape, None, span, env));
            }
            (Brackets::Map, Shape::Map(keys, values)) => {
                let empty = self.bind(None, shape).term;
                self.assume_zeros(empty, shape);
                let (map, given) = self.with_keys(empty, shape, entries, actuals, env);
                self.demand_other_keys(keys, &given, values, span);
                map
            }
            (Brackets::Set, Shape::Set(element)) | (Brackets::List, Shape::List(element)) => {
                if let Some(key) = entries.iter().find_map(|entry| entry.key.as_ref()) {
                    self.error(code::TYPE, key.span, "the elements of a set or a list have no keys");
                }
                let items: Vec<Term> =
                    actuals.iter().map(|actual| self.actual(actual, element, "this element").term).collect();
                if brackets == Brackets::List {
                    return Some(self.list(&items, element));
                }
                let sort = self.sort(shape);
                let empty = self.terms.node(Op::EmptySet, &[], sort);
                items.into_iter().fold(empty, |set, item| self.terms.update(Operator::Insert, &[set, item]))
            }
            _ => return None,
        };
        Some(Val::new(term, shape.clone()))
    }

    /// A map has a value under every key. Under those that a literal leaves out, that is zero.
    fn demand_other_keys(&mut self, keys: &Ty<'a>, given: &[Term], values: &Ty<'a>, span: Span) {
        if !self.mode.is_quiet && !matches!(**keys, Shape::Never) {
            self.scope(|it| {
                let key = it.bind_as(Some("key"), span, keys).term;
                let matches: Vec<Term> = given.iter().map(|&own| it.terms.eq(key, own)).collect();
                let is_given = it.terms.or(&matches);
                let is_left_out = it.terms.not(is_given);
                it.guarded(is_left_out, |it| it.demand_zero(values, span));
            });
        }
    }

    /// `map` with the entries, and their keys.
    fn with_keys(
        &mut self,
        mut map: Term,
        shape: &Ty<'a>,
        entries: &'a [Entry],
        actuals: Vec<Actual<'a>>,
        env: Env,
    ) -> (Term, Vec<Term>) {
        let mut given = Vec::new();
        let Shape::Map(keys, values) = &**shape else { return (map, given) };
        for (key, actual) in entries.iter().flat_map(|entry| &entry.key).zip(&actuals) {
            let (key, value) = (self.check(key, env, keys, "this key"), self.actual(actual, values, "this value"));
            map = self.store(map, key.term, value.term);
            given.push(key.term);
        }
        (map, given)
    }

    /// The entries of a tuple in the order of `fields`: by name, and those without a name by position.
    fn arrange(
        &mut self,
        fields: &[Field<'a>],
        entries: &'a [Entry],
        span: Span,
        actual: impl Fn(usize) -> Actual<'a>,
    ) -> Option<Vec<Actual<'a>>> {
        let arranged = self.by_field(fields, entries, actual)?;
        if let Some(missing) = arranged.iter().position(Option::is_none) {
            self.error(code::TYPE, span, format!("the field `{}` gets no value", &self.selector(fields, missing)[1..]));
        }
        arranged.into_iter().collect()
    }

    fn by_field(
        &mut self,
        fields: &[Field<'a>],
        entries: &'a [Entry],
        actual: impl Fn(usize) -> Actual<'a>,
    ) -> Option<Vec<Option<Actual<'a>>>> {
        let mut arranged = vec![None; fields.len()];
        for (index, entry) in entries.iter().enumerate() {
            let field =
                if entry.key.is_some() { field_name(entry).and_then(|id| position(fields, id)) } else { Some(index) };
            let complaint = match field.and_then(|field| arranged.get_mut(field)) {
                Some(place @ None) => {
                    *place = Some(actual(index));
                    continue;
                }
                Some(_) => "this field already has a value",
                None => "the struct has no such field",
            };
            self.error(code::TYPE, entry.key.as_ref().unwrap_or(&entry.value).span, complaint);
            return None;
        }
        Some(arranged)
    }

    /// A struct or a value of a union. Each field is checked against its type, given the earlier ones.
    pub(super) fn build(
        &mut self,
        constructor: Option<Name>,
        fields: &[Field<'a>],
        actuals: Vec<Actual<'a>>,
        span: Span,
    ) -> Term {
        if actuals.len() != fields.len() {
            let name = constructor.map_or("this struct", |name| self.program.spelling(name));
            return self
                .not_a_value(span, format!("`{name}` has {}, not {}", counted(fields.len(), "field"), actuals.len()))
                .term;
        }
        let mut values: Vec<Val<'a>> = Vec::new();
        for (position, actual) in actuals.iter().enumerate() {
            let ty = self.field_type(fields, position, |_, earlier| values[earlier].clone());
            values.push(self.actual(actual, &ty, "this field"));
        }
        self.construct(constructor, fields, &values.iter().map(|value| value.term).collect::<Vec<_>>())
    }

    /// A constructor with no type to go by builds a value of the type that declares it. If that has parameters or no
    /// name, the type is the union of this constructor alone.
    pub(super) fn constructor_call(
        &mut self,
        constructor: &'a Constructor,
        home: Env,
        arguments: &'a [Expr],
        span: Span,
        env: Env,
    ) -> Val<'a> {
        let name = constructor.id.name;
        for (owner, scope) in constructor.owner.into_iter().flat_map(|owner| [(owner, env), (owner, home)]) {
            let Some(Entity::TypeDeclaration(declaration, home)) = self.lookup(scope, owner.name) else { continue };
            let ty: Ty<'a> = Shape::Named(declaration, home, Vec::new()).into();
            if let (true, Shape::Union(cases)) = (declaration.id.span == owner.span, &*self.unfold(&ty))
                && let Some((_, fields)) = cases.iter().find(|case| case.0 == name && case.1.len() == arguments.len())
            {
                return Val::new(self.build(Some(name), fields, Actual::written(arguments, env), span), ty.clone());
            }
        }
        let values: Vec<Val<'a>> = arguments.iter().map(|argument| self.expr(argument, env)).collect();
        let field = |(position, &id): (usize, _)| Field {
            id,
            ty: FieldType::Known(values.get(position).map_or_else(any, |it| it.ty.clone())),
        };
        let fields: Vec<Field<'a>> = constructor.fields.iter().enumerate().map(field).collect();
        let term =
            self.build(Some(name), &fields, values.into_iter().map(|value| Actual::Value(value, span)).collect(), span);
        Val::new(term, Shape::Union(vec![(name, fields)]))
    }

    /// `whole with changes`.
    pub(super) fn replacement(&mut self, whole: &'a Expr, changes: &'a Expr, env: Env) -> Val<'a> {
        let old = self.expr(whole, env);
        let (old, shape) = self.opened(&old, whole.span);
        let written = |entries: &'a [Entry]| entries.iter().map(|entry| Actual::Written(&entry.value, env)).collect();
        let term = match (&changes.kind, &*shape) {
            (ExprKind::Aggregate(Brackets::Array, entries), Shape::Array(..)) => {
                return self.array_literal(entries, written(entries), &shape, Some(old.term), changes.span, env);
            }
            (ExprKind::For(variables, cases), Shape::Array(..)) => {
                return self.comprehension(variables, cases, &shape, Some(old.term), changes.span, env);
            }
            (ExprKind::Aggregate(Brackets::Map, entries), Shape::Map(..)) => {
                self.with_keys(old.term, &shape, entries, written(entries), env).0
            }
            (ExprKind::Aggregate(Brackets::Tuple, entries), Shape::Struct(fields)) => {
                let Some(changed) =
                    self.by_field(fields, entries, |position| Actual::Written(&entries[position].value, env))
                else {
                    return old;
                };
                self.with_fields(old.term, fields, changed, changes.span)
            }
            (_, Shape::Any) => return old,
            _ => {
                return self
                    .not_a_value(changes.span, format!("this cannot replace a part of `{}`", self.show(&old.ty)));
            }
        };
        Val::new(term, shape.clone())
    }

    /// A struct with some fields changed. The others are checked again, as their types may depend on those.
    pub(super) fn with_fields(
        &mut self,
        old: Term,
        fields: &[Field<'a>],
        changed: Vec<Option<Actual<'a>>>,
        span: Span,
    ) -> Term {
        let or_old = |(position, new): (usize, Option<_>)| {
            new.unwrap_or_else(|| Actual::Value(self.field(old, fields, position), span))
        };
        let actuals = changed.into_iter().enumerate().map(or_old).collect();
        self.build(None, fields, actuals, span)
    }

    pub(super) fn list(&mut self, items: &[Term], element: &Ty<'a>) -> Val<'a> {
        let list = if items.is_empty() { self.nil() } else { self.terms.call("list", items, Sort::Object) };
        let (length, count) = (self.length(list), self.terms.int(items.len() as i64));
        self.assume_equal(length, count);
        for (index, &item) in items.iter().enumerate().take(MOST_ITEMS) {
            let operands = [list, self.terms.int(index as i64)];
            let read = self.terms.call("item", &operands, self.terms[item].sort.clone());
            self.assume_equal(read, item);
        }
        if items.len() > MOST_ITEMS {
            self.vague(list);
        }
        self.typed(list, &Shape::List(element.clone()).into())
    }

    pub(super) fn is_filled(&mut self, list: Term) -> Term {
        let (zero, length) = (self.terms.int(0), self.length(list));
        self.terms.lt(zero, length)
    }

    /// Of a list that is not empty.
    pub(super) fn head_and_tail(&mut self, list: Term, element: &Ty<'a>) -> [Val<'a>; 2] {
        let (zero, tail) = (self.terms.int(0), self.component(list, ".cdr", &Shape::List(element.clone()).into()));
        let (own, whole) = (self.length(tail.term), self.length(list));
        let shorter = self.terms.plus(whole, -1);
        self.assume_equal(own, shorter);
        self.pass.tails.insert(tail.term);
        let one = self.terms.int(1);
        self.describe_items(tail.term, list, one, element);
        [self.item(list, zero, element), tail]
    }

    /// Without contracts, these facts are stated of each element that is read.
    fn describe_with_contracts(&mut self, indices: &Ty<'a>, fact: impl FnMut(&mut Self, &Val<'a>) -> Term) {
        if self.contracts {
            self.describe(indices, fact);
        }
    }

    /// Says that the items of `part` are those of `whole` from `offset` on.
    fn describe_items(&mut self, part: Term, whole: Term, offset: Term, element: &Ty<'a>) {
        let (indices, sort) = (self.indices(part), self.sort(element));
        self.describe_with_contracts(&indices, |it, at| {
            let there = it.terms.arithmetic(Operator::Add, at.term, offset);
            let [own, other] =
                [[part, at.term], [whole, there]].map(|place| it.terms.call("item", &place, sort.clone()));
            it.terms.eq(own, other)
        });
    }

    /// An operand of `+` where a list is expected: another such list, or one element.
    pub(super) fn list_operand(&mut self, operand: &'a Expr, list: &Ty<'a>, element: &Ty<'a>, env: Env) -> Term {
        let is_literal = matches!(operand.kind, ExprKind::Aggregate(Brackets::List, _) | ExprKind::Binary(..));
        let inner = self.base(element);
        if matches!(operand.kind, ExprKind::Aggregate(Brackets::Tuple | Brackets::Array, _))
            || (!is_literal && matches!(*inner, Shape::Union(_)))
        {
            if let Some(value) = self.shaped(operand, env, &inner) {
                let item = self.coerce(&value, element, operand.span, "this element").term;
                return self.list(&[item], element).term;
            }
        } else if matches!(operand.kind, ExprKind::Aggregate(Brackets::List, _)) {
            return self.check(operand, env, list, "this list").term;
        }
        let value = self.expr(operand, env);
        self.as_list(&value, list, element, operand.span)
    }

    fn as_list(&mut self, value: &Val<'a>, list: &Ty<'a>, element: &Ty<'a>, span: Span) -> Term {
        if matches!(*self.base(&value.ty), Shape::List(_))
            && (self.fits(&value.ty, list) || !self.fits(&value.ty, element))
        {
            return self.coerce(value, list, span, "this list").term;
        }
        let item = self.coerce(value, element, span, "this element").term;
        self.list(&[item], element).term
    }

    /// `a + b`, where one is a list and the other a list or an element.
    pub(super) fn list_sum(&mut self, a: &Val<'a>, b: &Val<'a>, span: Span) -> Option<Val<'a>> {
        let [own, other] = [a, b]
            .map(|value| if let Shape::List(element) = &*self.base(&value.ty) { Some(element.clone()) } else { None });
        let readings = [(own.clone(), other.clone()), (own, Some(b.ty.clone())), (Some(a.ty.clone()), other)];
        let element = readings.into_iter().find_map(|(x, y)| self.join(&x?, &y?))?;
        let list = Shape::List(element.clone()).into();
        let [a, b] = [a, b].map(|value| self.as_list(value, &list, &element, span));
        Some(self.concatenation(a, b, &element))
    }

    pub(super) fn concatenation(&mut self, a: Term, b: Term, element: &Ty<'a>) -> Val<'a> {
        let whole = self.terms.call("join", &[a, b], Sort::Object);
        let [first, second, total] = [a, b, whole].map(|list| self.length(list));
        let (sum, indices, sort) =
            (self.terms.arithmetic(Operator::Add, first, second), self.indices(whole), self.sort(element));
        self.assume_equal(total, sum);
        self.describe_with_contracts(&indices, |it, at| {
            let (is_early, later) = (it.terms.lt(at.term, first), it.terms.arithmetic(Operator::Sub, at.term, first));
            let [own, early, late] =
                [[whole, at.term], [a, at.term], [b, later]].map(|place| it.terms.call("item", &place, sort.clone()));
            let item = it.terms.choose(is_early, early, late);
            it.terms.eq(own, item)
        });
        self.typed(whole, &Shape::List(element.clone()).into())
    }
}
