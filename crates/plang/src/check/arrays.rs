//! Arrays: elements and slices, literals, `for`, and unions. Each index of a new array has to get a value.

use typewright_source::{Span, code};

use super::checker::Checker;
use super::data::{Actual, Env, Polarity, Shape, Ty, Val, any, is_var, number};
use crate::logic::Term;
use crate::syntax::ast::{Binary, Brackets, Case, Entry, Expr, ExprKind, Numeric, Parameter};

/// The indices that an entry of a literal gives its value to: in each dimension, one or a type of them.
#[derive(Clone)]
enum Key<'a> {
    At(Term),
    Within(Ty<'a>),
}

impl<'a> Checker<'a> {
    /// The first `rank` index types of an array, and what is left of it.
    fn dimensions(&mut self, array: &Ty<'a>, rank: usize, span: Span) -> Option<(Vec<Ty<'a>>, Ty<'a>)> {
        let (mut indices, mut element) = (Vec::new(), array.clone());
        while indices.len() < rank {
            let shape = if indices.is_empty() { self.base(&element) } else { self.unfold(&element) };
            let Shape::Array(inner, index) = &*shape else {
                self.error(code::TYPE, span, format!("`{}` does not have {rank} dimensions", self.show(array)));
                return None;
            };
            indices.push(index.clone());
            element = inner.clone();
        }
        Some((indices, element))
    }

    pub(super) fn index_entries(&mut self, indices: &'a Expr) -> &'a [Entry] {
        match &indices.kind {
            ExprKind::Aggregate(Brackets::Array, entries)
                if !entries.is_empty() && entries.iter().all(|it| it.key.is_none()) =>
            {
                entries
            }
            _ => {
                self.error(code::TYPE, indices.span, "expected indices");
                &[]
            }
        }
    }

    /// `whole[a, b]`, where an index that is a type takes a slice.
    pub(super) fn index(&mut self, mut whole: Val<'a>, indices: &'a Expr, env: Env) -> Val<'a> {
        let entries = self.index_entries(indices);
        for (position, Entry { value: index, .. }) in entries.iter().enumerate() {
            if self.is_type(index, env) {
                return self.slice(&whole, &entries[position..], indices.span, env);
            }
            let (opened, shape) = self.opened(&whole, indices.span);
            let at = self.subscript(&opened, &shape, index, env);
            whole = self.element(&opened, &shape, at.term);
        }
        whole
    }

    /// An index that `whole`, which is of `shape`, has to have.
    pub(super) fn subscript(&mut self, whole: &Val<'a>, shape: &Ty<'a>, index: &'a Expr, env: Env) -> Val<'a> {
        match &**shape {
            Shape::Array(_, indices) => self.check(index, env, indices, "this index"),
            Shape::Map(keys, _) => self.check(index, env, keys, "this key"),
            Shape::List(_) => {
                let indices = self.indices(whole.term);
                self.check(index, env, &indices, "this index")
            }
            Shape::Any | Shape::Parameter(_) => {
                let rows = [Shape::Array(any(), any()), Shape::List(any()), Shape::Map(any(), any())];
                self.bound_above(shape, rows.map(Ty::from).into(), index.span);
                self.expr(index, env)
            }
            _ => self.not_a_value(index.span, format!("`{}` has no indices", self.show(&whole.ty))),
        }
    }

    pub(super) fn element(&mut self, whole: &Val<'a>, shape: &Ty<'a>, at: Term) -> Val<'a> {
        match &**shape {
            Shape::Array(element, _) | Shape::Map(_, element) => self.select(whole.term, at, element),
            Shape::List(element) => self.item(whole.term, at, element),
            _ => self.anything(),
        }
    }

    fn slice(&mut self, whole: &Val<'a>, entries: &'a [Entry], span: Span, env: Env) -> Val<'a> {
        let Some((indices, element)) = self.dimensions(&whole.ty, entries.len(), span) else { return self.anything() };
        let keys: Vec<Key<'a>> =
            entries.iter().zip(&indices).map(|(entry, index)| self.key(&entry.value, index, env)).collect();
        let kept: Vec<Ty<'a>> =
            keys.iter().filter_map(|key| if let Key::Within(ty) = key { Some(ty.clone()) } else { None }).collect();
        let ty = kept.iter().rfold(element, |element, index| Shape::Array(element, index.clone()).into());
        let slice = self.bind_as(None, span, &ty);
        self.define_cells(slice.term, &kept, &mut |it, own| {
            let mut next = own.iter();
            let place: Vec<Term> = keys
                .iter()
                .filter_map(|key| if let Key::At(at) = key { Some(*at) } else { next.next().map(|it| it.term) })
                .collect();
            let (old, new) = (it.cell(whole.term, &place), it.cell_at(slice.term, own));
            it.terms.eq(new, old)
        });
        slice
    }

    fn cell(&mut self, array: Term, place: &[Term]) -> Term {
        place.iter().fold(array, |table, &at| self.terms.select(table, at))
    }

    fn cell_at(&mut self, array: Term, place: &[Val<'a>]) -> Term {
        place.iter().fold(array, |table, at| self.terms.select(table, at.term))
    }

    fn define_cells(&mut self, array: Term, indices: &[Ty<'a>], fact: &mut dyn FnMut(&mut Self, &[Val<'a>]) -> Term) {
        self.define(array, |it| it.describe_cells(indices, &[], fact));
    }

    fn describe_cells(
        &mut self,
        indices: &[Ty<'a>],
        place: &[Val<'a>],
        fact: &mut dyn FnMut(&mut Self, &[Val<'a>]) -> Term,
    ) {
        match indices {
            [] => {}
            [only] => self.describe(only, |it, at| fact(it, &[place, std::slice::from_ref(at)].concat())),
            [first, rest @ ..] => self.describe(first, |it, at| {
                it.describe_cells(rest, &[place, std::slice::from_ref(at)].concat(), fact);
                Term::TRUE
            }),
        }
    }

    fn key(&mut self, key: &'a Expr, index: &Ty<'a>, env: Env) -> Key<'a> {
        if !self.is_type(key, env) {
            return Key::At(self.check(key, env, index, "this index").term);
        }
        let range = self.ty(key, env);
        self.demand_inclusion(&range, index, "index", key.span, "an index of this range");
        Key::Within(range)
    }

    /// The index after `key`, or with none, the first.
    fn next_index(&mut self, key: Option<&Key<'a>>, index: &Ty<'a>) -> Option<Term> {
        if let (Some(values), false) =
            (self.few_values(index, usize::MAX), matches!(*self.base(index), Shape::Number(..) | Shape::Char))
        {
            let last = key.map(|key| values.iter().position(|&value| matches!(key, Key::At(at) if *at == value)));
            return values.get(last.map_or(Some(0), |last| Some(last? + 1))?).copied();
        }
        let last = match key {
            Some(Key::At(at)) => *at,
            Some(Key::Within(range)) => self.ends(range)?.1,
            None => {
                return self
                    .ends(index)
                    .map(|ends| ends.0)
                    .or_else(|| Some(self.interval(index)?.low?).map(|low| self.terms.int(low)));
            }
        };
        Some(self.terms.plus(last, 1))
    }

    fn ends(&mut self, range: &Ty<'a>) -> Option<(Term, Term)> {
        if let Shape::Range(_, low, high) = *self.unfold(range) { Some((low, high)) } else { None }
    }

    /// The least range of integers around two such ranges.
    pub(super) fn hull(&mut self, a: &Ty<'a>, b: &Ty<'a>) -> Option<Ty<'a>> {
        let ((from, to), (low, high)) = (self.ends(a)?, self.ends(b)?);
        let (starts, ends) = (self.terms.le(from, low), self.terms.le(high, to));
        Some(
            Shape::Range(number(Numeric::Int), self.terms.choose(starts, from, low), self.terms.choose(ends, to, high))
                .into(),
        )
    }

    /// `[a, k: b, ...]`, as a new array or as changes to `old`. An entry with no key follows the one before it.
    pub(super) fn array_literal(
        &mut self,
        entries: &'a [Entry],
        actuals: Vec<Actual<'a>>,
        shape: &Ty<'a>,
        old: Option<Term>,
        span: Span,
        env: Env,
    ) -> Val<'a> {
        let mut cells: Vec<(Vec<Key<'a>>, Term)> = Vec::new();
        for (entry, actual) in entries.iter().zip(&actuals) {
            let written: Vec<&'a Expr> = match &entry.key {
                Some(Expr { kind: ExprKind::Aggregate(Brackets::Tuple, parts), .. }) => {
                    parts.iter().map(|part| &part.value).collect()
                }
                key => key.iter().collect(),
            };
            let Some((indices, element)) = self.dimensions(shape, written.len().max(1), span) else {
                return self.anything();
            };
            let mut keys: Vec<Key<'a>> =
                written.iter().zip(&indices).map(|(key, index)| self.key(key, index, env)).collect();
            if keys.is_empty() {
                let Some(at) = self.next_index(cells.last().map(|cell| &cell.0[0]), &indices[0]) else {
                    return self.not_a_value(
                        entry.value.span,
                        format!("`{}` has no next index for this element", self.show(&indices[0])),
                    );
                };
                let exists = self.holds(&indices[0], at, Polarity::Demanded);
                self.demand(
                    exists,
                    entry.value.span,
                    &format!("`{}` may have no index for this element", self.show(&indices[0])),
                );
                keys.push(Key::At(at));
            }
            cells.push((keys, self.actual(actual, &element, "this element").term));
        }
        let rank = cells.iter().map(|cell| cell.0.len()).max().unwrap_or(1);
        let Some((indices, _)) = self.dimensions(shape, rank, span) else { return self.anything() };
        if old.is_none() {
            self.demand_cover(&indices, span, |it, place| {
                let covers: Vec<Term> = cells.iter().map(|cell| it.covers(&cell.0, place)).collect();
                it.terms.or(&covers)
            });
        }
        let start = old.unwrap_or_else(|| self.bind(None, shape).term);
        Val::new(
            cells.iter().fold(start, |array, (keys, value)| self.overwritten(array, keys, *value, &indices, shape)),
            shape.clone(),
        )
    }

    fn covers(&mut self, keys: &[Key<'a>], place: &[Val<'a>]) -> Term {
        let covers = |(key, at): (&Key<'a>, &Val<'a>)| match key {
            Key::At(own) => self.terms.eq(at.term, *own),
            Key::Within(range) => self.holds(range, at.term, Polarity::Both),
        };
        let parts: Vec<Term> = keys.iter().zip(place).map(covers).collect();
        self.terms.and(&parts)
    }

    fn overwritten(&mut self, array: Term, keys: &[Key<'a>], value: Term, indices: &[Ty<'a>], shape: &Ty<'a>) -> Term {
        let place: Option<Vec<Term>> =
            keys.iter().map(|key| if let Key::At(at) = key { Some(*at) } else { None }).collect();
        if let Some(place) = place {
            return (0..place.len()).rfold(value, |inner, depth| {
                let table = self.cell(array, &place[..depth]);
                self.store(table, place[depth], inner)
            });
        }
        let new = self.bind(None, shape).term;
        self.define_cells(new, &indices[..keys.len()], &mut |it, place| {
            let (is_covered, before, after) =
                (it.covers(keys, place), it.cell_at(array, place), it.cell_at(new, place));
            let cell = it.terms.choose(is_covered, value, before);
            it.terms.eq(after, cell)
        });
        new
    }

    fn demand_cover(&mut self, indices: &[Ty<'a>], span: Span, is_covered: impl FnOnce(&mut Self, &[Val<'a>]) -> Term) {
        if !self.mode.is_quiet {
            self.scope(|it| {
                let names =
                    |position| if indices.len() == 1 { "index".to_owned() } else { format!("index {position}") };
                let place: Vec<Val<'a>> = (1..)
                    .zip(indices)
                    .map(|(position, index)| it.bind_as(Some(&names(position)), span, index))
                    .collect();
                let goal = is_covered(it, &place);
                it.demand(goal, span, "an index of this array may get no value");
            });
        }
    }

    /// `for (i) ...` where an array of `shape` is expected, as a new array or as changes to `old`.
    pub(super) fn comprehension(
        &mut self,
        variables: &'a [Parameter],
        cases: &'a [Case<Expr>],
        shape: &Ty<'a>,
        old: Option<Term>,
        span: Span,
        env: Env,
    ) -> Val<'a> {
        let Some((indices, element)) = self.dimensions(shape, variables.len(), span) else { return self.anything() };
        // The value at a place, and whether some case gives one.
        let evaluate = |it: &mut Self, place: &[Val<'a>], otherwise: Term| {
            let inner = it.names.open(env);
            for (variable, at) in variables.iter().zip(place) {
                let ty = if is_var(&variable.ty) { at.ty.clone() } else { it.ty(&variable.ty, inner) };
                is_var(&variable.ty).then(|| it.restore(variable.span(), &ty));
                let value = it.coerce(at, &ty, variable.span(), "an index of this array");
                it.names.set_value(inner, variable.id, value);
            }
            let (mut values, mut is_left) = (Vec::new(), Term::TRUE);
            for case in cases {
                let tests: Vec<Term> = case
                    .patterns
                    .iter()
                    .map(|pattern| it.guarded(is_left, |it| it.matches(pattern, place, inner)))
                    .collect();
                let test = if tests.is_empty() { Term::TRUE } else { it.terms.or(&tests) };
                let (taken, missed) = (it.terms.and(&[is_left, test]), it.terms.not(test));
                values.push((test, it.guarded(taken, |it| it.check(&case.body, inner, &element, "this element")).term));
                is_left = it.terms.and(&[is_left, missed]);
            }
            (
                values.into_iter().rfold(otherwise, |rest, (test, value)| it.terms.choose(test, value, rest)),
                it.terms.not(is_left),
            )
        };
        let new = self.bind(None, shape);
        let once = |it: &mut Self| {
            let place: Vec<Val<'a>> =
                variables.iter().zip(&indices).map(|(variable, index)| it.bind(variable.id, index)).collect();
            let otherwise = it.cell_at(new.term, &place);
            let (_, is_covered) = evaluate(it, &place, otherwise);
            let goal = if old.is_some() { Term::TRUE } else { is_covered };
            it.demand(goal, span, "an index of this array may get no value");
        };
        self.before_repeating(once);
        if !self.mode.is_quiet {
            self.scope(once);
        }
        self.define_cells(new.term, &indices, &mut |it, place| {
            let (before, after) = (it.cell_at(old.unwrap_or(new.term), place), it.cell_at(new.term, place));
            let (value, _) = evaluate(it, place, before);
            it.terms.eq(after, value)
        });
        new
    }

    /// `for (T i) ...` with no array type to go by: the indices are as written, and the elements have to be consistent.
    pub(super) fn free_comprehension(
        &mut self,
        variables: &'a [Parameter],
        cases: &'a [Case<Expr>],
        span: Span,
        env: Env,
    ) -> Val<'a> {
        if variables.iter().any(|variable| is_var(&variable.ty)) {
            return self
                .not_a_value(span, "no array type is expected here, so these indices need their types written out");
        }
        let element = self.trial(|it| {
            let inner = it.bind_parameters(variables, env);
            let types: Vec<Ty<'a>> = cases.iter().map(|case| it.expr(&case.body, inner).ty).collect();
            types.iter().try_fold(Shape::Never.into(), |common: Ty<'a>, ty| it.join(&common, ty)).map(|ty| it.base(&ty))
        });
        let element = match element {
            Some(None) => return self.not_a_value(span, "the cases of this array have no common type"),
            found => found.flatten().unwrap_or_else(any),
        };
        let shape = variables.iter().rfold(element, |element, variable| {
            Shape::Array(element, self.quietly(|it| it.ty(&variable.ty, env))).into()
        });
        self.comprehension(variables, cases, &shape, None, span, env)
    }

    /// `a + b + ...` on arrays: each index of `shape` has to be one of exactly one operand, which has no others.
    pub(super) fn array_union(&mut self, sum: &'a Expr, shape: &Ty<'a>, env: Env) -> Val<'a> {
        let (mut operands, mut work) = (Vec::new(), vec![sum]);
        while let Some(next) = work.pop() {
            match &next.kind {
                ExprKind::Binary(Binary::Add, left, right) => work.extend([&**right, &**left]),
                _ => operands.push((self.expr(next, env), next.span)),
            }
        }
        let (mut rank, mut element) = (0, shape.clone());
        while let Shape::Array(inner, _) = &*element.clone() {
            (rank, element) = (rank + 1, inner.clone());
        }
        let Some((indices, _)) = self.dimensions(shape, rank, sum.span) else { return self.anything() };
        let mut parts: Vec<(Term, Vec<Key<'a>>, bool)> = Vec::new();
        for (operand, span) in operands {
            let Some((own, inner)) = self.dimensions(&operand.ty, rank, span) else { return self.anything() };
            self.scope(|it| {
                let place: Vec<Val<'a>> = own.iter().map(|index| it.bind_as(Some("index"), span, index)).collect();
                place
                    .iter()
                    .zip(&indices)
                    .for_each(|(at, index)| drop(it.coerce(at, index, span, "an index of this array")));
                let cell = it.cell_at(operand.term, &place);
                let cell = it.typed(cell, &inner);
                it.coerce(&cell, &element, span, "an element of this array");
                let taken: Vec<Term> = parts.iter().map(|part| it.covers(&part.1, &place)).collect();
                let taken = it.terms.or(&taken);
                let is_free = it.terms.not(taken);
                it.demand(is_free, span, "this array may share an index with an earlier one");
            });
            parts.push((operand.term, own.into_iter().map(Key::Within).collect(), self.same(&inner, &element)));
        }
        self.demand_cover(&indices, sum.span, |it, place| {
            let covers: Vec<Term> = parts.iter().map(|part| it.covers(&part.1, place)).collect();
            it.terms.or(&covers)
        });
        let new = self.bind(None, shape);
        for (part, keys, _) in parts.iter().filter(|part| part.2) {
            self.define_cells(new.term, &indices, &mut |it, place| {
                let (is_its, old, after) =
                    (it.covers(keys, place), it.cell_at(*part, place), it.cell_at(new.term, place));
                let same = it.terms.eq(after, old);
                it.terms.implies(is_its, same)
            });
        }
        new
    }
}
