//! Taking data apart, and what is known of it afterwards.

use rustc_hash::FxHashMap;
use typewright_logic::Term;
use typewright_source::code;

use crate::lower::Clause;
use crate::types::{Op, Shape, trivial};
use crate::{Context, Head, Ident, Layout, Pred, Symbol, Type, Value};

/// How far into records and tuples the types of the fields are known without taking them apart.
const PRODUCT_DEPTH: usize = 3;

/// Of up to this many constructors that may have built a value, the refinements are assumed too.
const DETAILED: usize = 4;

/// A constructor, and the positions in the scope of the variables for its fields.
type Parts = (Symbol, Vec<usize>);

/// The values that have been taken apart on the way here.
#[derive(Default)]
pub(crate) struct Matched {
    parts: FxHashMap<Term, Parts>,
    trail: Vec<(Term, Option<Parts>)>,
}

impl Matched {
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Says that `copy` is another variable for `value`.
    pub fn share(&mut self, value: Term, copy: Term) {
        if let Some(parts) = self.parts.get(&value).cloned() {
            self.trail.push((copy, self.parts.insert(copy, parts)));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn rewind(&mut self, mark: usize) {
        for (value, earlier) in self.trail.drain(mark..).rev() {
            match earlier {
                Some(parts) => self.parts.insert(value, parts),
                None => self.parts.remove(&value),
            };
        }
    }
}

impl<'s> Context<'s> {
    /// The type of `constructor` where it builds a `ty`.
    fn constructor_of(&mut self, ty: &Type<'s>, constructor: Symbol) -> Option<Type<'s>> {
        let Shape::Base { head, arguments, predicates } = ty.shape() else { return None };
        let (_, generics, declared) = self.declared_type(constructor).filter(|it| it.0 == head)?;
        let mut instance = self.state().instance(generics.types.iter().copied().zip(arguments).collect());
        for (index, predicate) in generics.predicates.iter().enumerate() {
            let given = predicates.get(index).cloned().unwrap_or_else(|| trivial(predicate.operands.len()));
            instance.predicates.push((predicate.symbol, given));
        }
        Some(Type(self.state().substitute(&declared.0, &instance)))
    }

    /// The type of `constructor` where it is to build a value of `expected`, if the fields alone decide that.
    ///
    /// What it builds then needs only [`check_itself`](Self::check_itself), and nothing has to be inferred.
    pub fn constructor_for(&mut self, expected: &Type<'s>, constructor: Symbol) -> Option<Type<'s>> {
        let (data, _) = self.state().symbols.get(constructor).owner?;
        self.state().data[data.0 as usize].is_structural.then(|| self.constructor_of(expected, constructor))?
    }

    /// Assumes that one of `constructors` built `value`.
    pub fn assume_any(&mut self, value: &Value<'s>, constructors: &[Symbol]) {
        let mut cases = Vec::new();
        for &constructor in constructors {
            let mut clause = self.lower_clause(&value.term().is(constructor));
            let parts = (constructors.len() <= DETAILED).then(|| self.projections(&value.term, &value.ty, constructor));
            if let Some((fields, built)) = parts.flatten().filter(|_| self.says_more(constructor)) {
                for field in fields {
                    self.add_to_clause(&field.ty.holds_of(&field.term).0, None, &mut clause);
                    self.add_standing_facts(&field.term, &field.ty, 0, &mut clause);
                }
                self.add_to_clause(&built.holds_of(&value.term).0, None, &mut clause);
            }
            cases.push(clause.conjunction(&mut self.state().query.terms));
        }
        let state = self.state();
        let any = state.query.terms.or(&cases);
        state.extend(&[], any.into());
    }

    /// Whether the declaration of a constructor has a refinement.
    fn says_more(&mut self, constructor: Symbol) -> bool {
        self.declared_type(constructor).is_some_and(|it| it.2.0.contains(|op| matches!(op, Op::From(_))))
    }

    /// Assumes that `constructor` built `value`, and binds its fields, for which there is one identifier each.
    pub fn destructure(&mut self, value: &Value<'s>, constructor: Symbol, fields: impl IntoIterator<Item = Ident>) {
        self.take_apart(value, constructor, fields);
    }

    /// As [`destructure`](Self::destructure), and returns the fields.
    ///
    /// For the rest of the scope, `value` has every type that its fields give it: an empty list is a list of anything.
    pub fn take_apart(
        &mut self,
        value: &Value<'s>,
        constructor: Symbol,
        fields: impl IntoIterator<Item = Ident>,
    ) -> Vec<Value<'s>> {
        let (mut rest, mut values, mut positions) =
            (self.constructor_of(&value.ty, constructor), Vec::new(), Vec::new());
        for ident in fields {
            let ty = rest.as_ref().and_then(Type::parameter);
            positions.push(self.env.names().len());
            let field = self.bind(ident, &ty.unwrap_or_else(|| Type::base(Head::Int, [])));
            rest = rest.and_then(|rest| rest.result(&field.term));
            values.push(field);
        }
        match rest {
            Some(built) if !built.is_function() => {
                self.assume(&built.holds_of(&value.term));
                let term = self.lower(&value.term.0);
                let matched = &mut self.state().matched;
                matched.trail.push((term, matched.parts.insert(term, (constructor, positions))));
            }
            _ => self.state().fault(code::TYPE, "this pattern does not fit the value"),
        }
        values
    }

    /// C(x) ⇐ D(t)  when  x ⇐ the type of C's field at t. Gives those checks, if `value` has been taken apart.
    pub(crate) fn fields_against(
        &mut self,
        value: &Value<'s>,
        expected: &Type<'s>,
    ) -> Option<Vec<(Value<'s>, Type<'s>)>> {
        let Some(&Op::Base(Head::Data(data), _)) = expected.0.op() else { return None };
        let state = self.state();
        if state.matched.parts.is_empty()
            || !state.data.get(data.0 as usize)?.is_structural
            || expected.is_plain_inside()
        {
            return None;
        }
        let term = self.lower(&value.term.0);
        let (constructor, positions) = self.state().matched.parts.get(&term)?.clone();
        let (mut rest, mut checks) = (self.constructor_of(expected, constructor)?, Vec::new());
        for position in positions {
            let field = self.lookup(self.env.name_at(position)?);
            let ty = rest.parameter()?;
            rest = rest.result(&field.term)?;
            checks.push((field, ty));
        }
        Some(checks)
    }

    /// The fields that `value` has if `constructor` built it, and its type then. Nothing is assumed of them.
    fn projections(
        &mut self,
        value: &Pred<'s>,
        ty: &Type<'s>,
        constructor: Symbol,
    ) -> Option<(Vec<Value<'s>>, Type<'s>)> {
        let (mut rest, mut fields) = (self.constructor_of(ty, constructor)?, Vec::new());
        while let Some(ty) = rest.parameter() {
            let term = Pred::node(Op::Field(constructor, fields.len(), self.state().sort_of(&ty)), [value.clone()]);
            rest = rest.result(&term)?;
            fields.push(Value { term, ty });
        }
        Some((fields, rest))
    }

    /// The fields of a value whose type has only one constructor.
    fn components(&mut self, value: &Pred<'s>, ty: &Type<'s>) -> Option<Vec<Value<'s>>> {
        let Some(&Op::Base(Head::Data(data), _)) = ty.0.op() else { return None };
        let &[constructor] = &self.state().data.get(data.0 as usize)?.symbols[..] else { return None };
        Some(self.projections(value, ty, constructor)?.0)
    }

    /// The field at `index` of a value whose type has only one constructor, as a record's has.
    pub fn field(&mut self, value: &Value<'s>, index: usize) -> Value<'s> {
        let Some(field) = self.components(&value.term, &value.ty).and_then(|it| it.into_iter().nth(index)) else {
            self.state().fault(code::TYPE, "this value has no such field");
            return value.clone();
        };
        let mut clause = self.lower_clause(&field.ty.holds_of(&field.term));
        self.add_standing_facts(&field.term, &field.ty, 0, &mut clause);
        self.state().extend(&[], clause);
        field
    }

    /// Adds what holds of any value of `ty` besides its refinement: the invariant, and the types of a product's fields.
    pub(crate) fn add_standing_facts(&mut self, value: &Pred<'s>, ty: &Type<'s>, depth: usize, clause: &mut Clause) {
        let Some(&Op::Base(Head::Data(data), _)) = ty.0.op() else { return };
        if let Some(invariant) = self.invariant(value, ty) {
            self.add_to_clause(&invariant.0, None, clause);
        }
        let layout = self.state().data.get(data.0 as usize).map(|info| info.layout);
        if matches!(layout, Some(Layout::Record | Layout::Tuple)) && depth < PRODUCT_DEPTH && self.state().step() {
            for field in self.components(value, ty).unwrap_or_default() {
                // An unknown is assumed only where the field is read, which keeps exact solutions small.
                let Clause { known, givens, unknown } = self.lower_clause(&field.ty.holds_of(&field.term));
                clause.known.extend(known);
                clause.givens.extend(givens.into_iter().filter(|_| unknown.is_empty()));
                self.add_standing_facts(&field.term, &field.ty, depth + 1, clause);
            }
        }
    }
}
