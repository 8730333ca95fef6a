//! Arrays: elements and slices, literals, `for`, and unions. Each index of a new array has to get a value.

use typewright_refine::Num;
use typewright_source::Span;

use super::data::{Actual, Deep, Env, Shape, Table, Ty, Value, any, count};
use super::expressions::opened;
use super::machine::{MOST_ELEMENTS, Machine, Run, broken, ill_typed};
use super::types::{at_ordinal, ordinal, type_of};
use crate::syntax::ast::{Binary, Brackets, Case, Entry, Expr, ExprKind, Numeric, Parameter};

/// An index in each dimension.
type Place<'a> = Vec<Value<'a>>;

impl<'a> Machine<'a> {
    pub fn entries(&self, indices: &'a Expr) -> Run<&'a [Entry]> {
        match &indices.kind {
            ExprKind::Aggregate(Brackets::Array, entries) if entries.iter().all(|it| it.key.is_none()) => Ok(entries),
            _ => ill_typed(indices.span, "expected indices"),
        }
    }

    /// `whole[a, b]`, where an index that is a type takes a slice; or a type with an aggregate.
    pub fn indexed(&mut self, whole: &'a Expr, indices: &'a Expr, env: &Env<'a>) -> Run<Value<'a>> {
        if self.is_type(whole, env)? {
            let ty = self.ty(whole, env)?;
            return self.check(indices, env, &ty, "this aggregate");
        }
        let (mut value, entries) = (self.expr(whole, env)?, self.entries(indices)?);
        for (position, Entry { value: index, .. }) in entries.iter().enumerate() {
            value = opened(value, whole.span)?;
            if self.is_type(index, env)? {
                return self.slice(&value, &entries[position..], indices.span, env);
            }
            let keys = self.keys_of(&value, index.span)?;
            let at = self.check(index, env, &keys, "this index")?;
            value = self.component(&value, &at, index.span)?;
        }
        Ok(value)
    }

    pub fn keys_of(&mut self, whole: &Value<'a>, span: Span) -> Run<Ty<'a>> {
        match (whole, whole.items()) {
            (Value::Table(table), _) => Ok(table.keys.clone()),
            (_, Some(items)) => {
                let (int, last) = (Shape::Number(Numeric::Int, None).unwritten(), &count(items.len()) - &Num::ONE);
                Ok(Shape::Range(int, Num::ZERO, last).unwritten())
            }
            _ => ill_typed(span, format!("`{}` has no indices", self.glimpse(whole))),
        }
    }

    /// The element of a table or a list at an index that it has.
    pub fn component(&mut self, whole: &Value<'a>, at: &Value<'a>, span: Span) -> Run<Value<'a>> {
        if let Value::Table(table) = whole {
            return self.element(table, at, span);
        }
        let item = position(at).and_then(|position| whole.items()?.get(position));
        item.map_or_else(|| broken(span, "this has no such index"), |item| Ok(item.clone()))
    }

    pub fn put(&mut self, table: &mut Deep<Table<'a>>, at: Value<'a>, value: Value<'a>, span: Span) -> Run<()> {
        if table.is_shared() || table.cells.len() >= MOST_ELEMENTS {
            self.allot(table.cells.len() + 1, span)?;
        }
        table.own().cells.insert(self.key(&at, span)?, (at, value));
        Ok(())
    }

    /// The first `rank` index types of an array, and what is left of it.
    fn dimensions(&mut self, array: &Ty<'a>, rank: usize, span: Span) -> Run<(Vec<Ty<'a>>, Ty<'a>)> {
        let (mut indices, mut element) = (Vec::new(), array.clone());
        while indices.len() < rank {
            let Shape::Table(false, keys, inner) = &self.base(&element)?.shape else {
                return ill_typed(span, format!("this array does not have {rank} dimensions"));
            };
            indices.push(keys.clone());
            element = inner.clone();
        }
        Ok((indices, element))
    }

    fn places(&mut self, dimensions: Vec<Vec<Value<'a>>>, span: Span) -> Run<Vec<Place<'a>>> {
        dimensions.iter().try_fold(vec![Place::new()], |places, indices| {
            self.allot(places.len().saturating_mul(indices.len()), span)?;
            let longer = |place: &Place<'a>| {
                indices.iter().map(|at| [place, std::slice::from_ref(at)].concat()).collect::<Vec<_>>()
            };
            Ok(places.iter().flat_map(longer).collect())
        })
    }

    fn all_places(&mut self, indices: &[Ty<'a>], span: Span) -> Run<Vec<Place<'a>>> {
        let dimensions = indices.iter().map(|index| self.indices(index, span)).collect::<Run<_>>()?;
        self.places(dimensions, span)
    }

    fn empty_array(&mut self, ty: &Ty<'a>, span: Span) -> Run<Value<'a>> {
        let (indices, element) = self.dimensions(ty, 1, span)?;
        Ok(Value::empty_table(false, &indices[0], &element, None))
    }

    /// Stores `value` at `place`, and returns whether that had none.
    fn put_at(&mut self, array: &mut Value<'a>, place: &[Value<'a>], value: Value<'a>, span: Span) -> Run<bool> {
        let (Value::Table(table), [at, rest @ ..]) = (array, place) else { return Ok(true) };
        let key = self.key(at, span)?;
        if rest.is_empty() {
            let is_new = !table.cells.contains_key(&key);
            return self.put(table, at.clone(), value, span).map(|()| is_new);
        }
        let row = table.own().cells.remove(&key).map(|cell| cell.1).or_else(|| table.rest.clone());
        let mut row = row.map_or_else(|| self.empty_array(&table.element, span), Ok)?;
        let is_new = self.descend(span, |it| it.put_at(&mut row, rest, value, span))?;
        self.put(table, at.clone(), row, span).map(|()| is_new)
    }

    fn read_at(&mut self, array: &Value<'a>, place: &[Value<'a>], span: Span) -> Run<Value<'a>> {
        place.iter().try_fold(array.clone(), |whole, at| self.component(&whole, at, span))
    }

    /// Stops unless every place in the first `rank` dimensions has a value. A row that has no indices is added.
    fn complete(&mut self, array: &mut Value<'a>, rank: usize, span: Span) -> Run<()> {
        let (Value::Table(table), 1..) = (array, rank) else { return Ok(()) };
        for at in self.indices(&table.keys, span)? {
            let key = self.key(&at, span)?;
            let mut row = match table.own().cells.remove(&key).map(|cell| cell.1).or_else(|| table.rest.clone()) {
                Some(row) => row,
                None if rank > 1 => self.empty_array(&table.element, span)?,
                None => return broken(span, format!("the index {} of this array gets no value", self.glimpse(&at))),
            };
            self.descend(span, |it| it.complete(&mut row, rank - 1, span))?;
            self.put(table, at, row, span)?;
        }
        Ok(())
    }

    /// The indices that a key stands for, and their type if it is one.
    fn selection(&mut self, key: &'a Expr, index: &Ty<'a>, env: &Env<'a>) -> Run<(Vec<Value<'a>>, Option<Ty<'a>>)> {
        if !self.is_type(key, env)? {
            return Ok((vec![self.check(key, env, index, "this index")?], None));
        }
        let range = self.ty(key, env)?;
        let all = self.indices(&range, key.span)?.into_iter();
        Ok((all.map(|at| self.fit(at, index, key.span, "an index of this range")).collect::<Run<_>>()?, Some(range)))
    }

    fn slice(&mut self, whole: &Value<'a>, entries: &'a [Entry], span: Span, env: &Env<'a>) -> Run<Value<'a>> {
        let (indices, element) = self.dimensions(&type_of(whole), entries.len(), span)?;
        let keys = entries.iter().zip(&indices).map(|(entry, index)| self.selection(&entry.value, index, env));
        let (dimensions, kept): (Vec<_>, Vec<_>) = keys.collect::<Run<_>>()?;
        let ty = kept.iter().flatten().rfold(element, |inner, keys| Shape::Table(false, keys.clone(), inner).at(span));
        let mut slice = self.empty_array(&ty, span)?;
        for place in self.places(dimensions, span)? {
            let own: Place<'a> = place.iter().zip(&kept).filter(|it| it.1.is_some()).map(|it| it.0.clone()).collect();
            let value = self.read_at(whole, &place, span)?;
            self.put_at(&mut slice, &own, value, span)?;
        }
        self.complete(&mut slice, kept.iter().flatten().count(), span).map(|()| slice)
    }

    /// `[a, k: b, ...]`, as a new array or as changes to `old`. An entry with no key follows the one before it.
    pub fn array_literal(
        &mut self,
        entries: &'a [Entry],
        actuals: Vec<Actual<'a>>,
        shape: &Ty<'a>,
        old: Option<Value<'a>>,
        span: Span,
        env: &Env<'a>,
    ) -> Run<Value<'a>> {
        let (is_new, first) = (old.is_none(), self.dimensions(shape, 1, span)?.0.remove(0));
        let mut array = old.map_or_else(|| self.empty_array(shape, span), Ok)?;
        let (base, mut next, mut rank) = (self.base(&first)?, self.ends(&first)?[0].take(), 1);
        if let (Shape::Subtype(..), Some(all)) = (&self.unfold(&first)?.shape, self.values(&first, span)?) {
            next = all.first().and_then(|at| ordinal(at, &base));
        }
        for (entry, actual) in entries.iter().zip(&actuals) {
            let written: Vec<&'a Expr> = match &entry.key {
                Some(Expr { kind: ExprKind::Aggregate(Brackets::Tuple, parts), .. }) => {
                    parts.iter().map(|it| &it.value).collect()
                }
                key => key.iter().collect(),
            };
            let (indices, element) = self.dimensions(shape, written.len().max(1), span)?;
            let keys = written.iter().zip(&indices).map(|(key, index)| self.selection(key, index, env));
            let (mut dimensions, ranges): (Vec<_>, Vec<_>) = keys.collect::<Run<_>>()?;
            if dimensions.is_empty() {
                let Some(at) = next.and_then(|next| at_ordinal(&next, &base)) else {
                    return broken(
                        entry.value.span,
                        format!("`{}` has no index for this element", self.show_type(&first)),
                    );
                };
                dimensions.push(vec![self.fit(at, &first, entry.value.span, "the index of this element")?]);
            }
            let last = match ranges.first() {
                Some(Some(range)) => self.ends(range)?[1].take(),
                _ => ordinal(&dimensions[0][0], &base),
            };
            (next, rank) = (last.map(|last| &last + &Num::ONE), rank.max(dimensions.len()));
            let value = self.actual(actual, &element, "this element")?;
            for place in self.places(dimensions, span)? {
                self.put_at(&mut array, &place, value.clone(), span)?;
            }
        }
        self.complete(&mut array, if is_new { rank } else { 0 }, span).map(|()| array)
    }

    /// `for (i) ...` where an array of `shape` is expected, as a new array or as changes to `old`.
    pub fn comprehension(
        &mut self,
        variables: &'a [Parameter],
        cases: &'a [Case<Expr>],
        shape: &Ty<'a>,
        old: Option<Value<'a>>,
        span: Span,
        env: &Env<'a>,
    ) -> Run<Value<'a>> {
        let (indices, element) = self.dimensions(shape, variables.len(), span)?;
        let mut array = old.map_or_else(|| self.empty_array(shape, span), Ok)?;
        for place in self.all_places(&indices, span)? {
            let inner = env.open();
            for (variable, at) in variables.iter().zip(&place) {
                let ty = self.ty(&variable.ty, &inner)?;
                inner.set_value(variable.id, self.fit(at.clone(), &ty, variable.span(), "an index of this array")?);
            }
            for case in cases {
                let test = |any: bool, pattern| Ok::<_, Box<_>>(self.matches(pattern, &place, &inner)? || any);
                if case.patterns.iter().try_fold(case.patterns.is_empty(), test)? {
                    let value = self.check(&case.body, &inner, &element, "this element")?;
                    self.put_at(&mut array, &place, value, span)?;
                    break;
                }
            }
        }
        self.complete(&mut array, indices.len(), span).map(|()| array)
    }

    /// `for (T i) ...` with no array type to go by.
    pub fn free_comprehension(
        &mut self,
        variables: &'a [Parameter],
        cases: &'a [Case<Expr>],
        span: Span,
        env: &Env<'a>,
    ) -> Run<Value<'a>> {
        let mut shape = any();
        for case in cases {
            if self.kind(&case.body, env)? == Some(Numeric::Real) {
                shape = Shape::Number(Numeric::Real, None).unwritten();
            }
        }
        for variable in variables.iter().rev() {
            shape = Shape::Table(false, self.ty(&variable.ty, env)?, shape).at(span);
        }
        self.comprehension(variables, cases, &shape, None, span, env)
    }

    /// `a + b + ...` where an array of `shape` is expected.
    pub fn array_union(&mut self, sum: &'a Expr, shape: &Ty<'a>, env: &Env<'a>) -> Run<Value<'a>> {
        let (mut operands, mut work) = (Vec::new(), vec![sum]);
        while let Some(next) = work.pop() {
            match &next.kind {
                ExprKind::Binary(Binary::Add, left, right) => work.extend([&**right, &**left]),
                _ => operands.push((self.operand(next, env)?, next.span)),
            }
        }
        self.united(&operands, shape, sum.span)
    }

    /// `a + b` on the least range around the indices of both.
    pub fn free_union(&mut self, a: &Deep<Table<'a>>, b: &Deep<Table<'a>>, span: Span) -> Run<Value<'a>> {
        let ([Some(from), Some(to)], [Some(low), Some(high)]) = (self.ends(&a.keys)?, self.ends(&b.keys)?) else {
            return ill_typed(span, "these arrays have no range of indices in common");
        };
        let keys = Shape::Range(self.base(&a.keys)?, from.min(low), to.max(high)).unwritten();
        let shape = Shape::Table(false, keys, self.outline(&a.element)?).at(span);
        self.united(&[a, b].map(|table| (Value::Table(table.clone()), span)), &shape, span)
    }

    /// Each index of `shape` has to be one of exactly one operand, which has no others.
    fn united(&mut self, operands: &[(Value<'a>, Span)], shape: &Ty<'a>, span: Span) -> Run<Value<'a>> {
        let (mut rank, mut element) = (0, shape);
        while let Shape::Table(false, _, next) = &element.shape {
            (rank, element) = (rank + 1, next);
        }
        let (indices, mut union) = (self.dimensions(shape, rank, span)?.0, self.empty_array(shape, span)?);
        for &(ref operand, span) in operands {
            let (mut own, mut row) = (Vec::new(), operand.clone());
            // A literal with no type to go by shows its inner dimensions only in its rows.
            while own.len() < rank {
                let (keys, inner) = self.dimensions(&type_of(&row), 1, span)?;
                own.extend(keys);
                let first = if let Value::Table(table) = &row {
                    table.cells.values().next().map(|it| it.1.clone())
                } else {
                    None
                };
                row = first.map_or_else(
                    || if own.len() < rank { self.empty_array(&inner, span) } else { Ok(Value::Nil) },
                    Ok,
                )?;
            }
            for place in self.all_places(&own, span)? {
                let value = self.read_at(operand, &place, span)?;
                let value = self.fit(value, element, span, "an element of this array")?;
                let place = place
                    .into_iter()
                    .zip(&indices)
                    .map(|(at, keys)| self.fit(at, keys, span, "an index of this array"));
                let place = place.collect::<Run<Place<'a>>>()?;
                if !self.put_at(&mut union, &place, value, span)? {
                    return broken(
                        span,
                        format!("this array shares the index {} with an earlier one", self.glimpse(&place[0])),
                    );
                }
            }
        }
        self.complete(&mut union, rank, span).map(|()| union)
    }
}

/// The position in a list that an index stands for.
pub fn position(at: &Value<'_>) -> Option<usize> {
    usize::try_from(at.number()?.to_i64()?).ok()
}
