//! Values, and models that give them to variables and functions.

use crate::{Ctor, Num, Op, Sort, SortKind, Term, TermMap, Terms};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::Arc;
use typewright_source::narrow;

/// The value of a term. Equal values are equal as data.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An integer, a real, an element of an opaque sort, or a bit-vector read as unsigned.
    Num(Num),
    /// A string.
    Str(Arc<String>),
    /// A constructor with its fields.
    Data(Ctor, Arc<Vec<Value>>),
    /// A map, set or bag.
    Map(Arc<MapValue>),
}

/// A map that has one value under all but finitely many keys.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MapValue {
    default: Value,
    entries: BTreeMap<Value, Value>,
}

impl MapValue {
    /// The value under the keys that have no entry.
    pub fn default_value(&self) -> &Value {
        &self.default
    }

    /// The keys whose value is not the default.
    pub fn entries(&self) -> &BTreeMap<Value, Value> {
        &self.entries
    }

    /// The value under a key.
    pub fn get(&self, key: &Value) -> &Value {
        self.entries.get(key).unwrap_or(&self.default)
    }
}

impl Value {
    /// The number, if this is one.
    pub fn as_num(&self) -> Option<&Num> {
        if let Value::Num(n) = self { Some(n) } else { None }
    }

    /// The truth value, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(b) = self { Some(*b) } else { None }
    }
}

/// The most keys for which a map is written out key by key.
const SMALL_DOMAIN: i64 = 256;

impl Terms {
    /// The map value of `sort` with these entries.
    pub fn map_value(&mut self, sort: Sort, mut default: Value, mut entries: BTreeMap<Value, Value>) -> Value {
        // Over few keys the entries may cover them all, so the default has to be chosen canonically.
        if let Some(keys) = self.map_parts(sort).and_then(|(key, _)| self.small_domain(key)) {
            for key in &keys {
                entries.entry(key.clone()).or_insert_with(|| default.clone());
            }
            default = keys.first().map_or(default, |first| entries[first].clone());
        }
        entries.retain(|_, value| *value != default);
        Value::Map(Arc::new(MapValue { default, entries }))
    }

    /// All the values of a sort that has only a few.
    pub fn small_domain(&mut self, sort: Sort) -> Option<Vec<Value>> {
        let count = self.cardinality(sort)?.to_i64().filter(|&count| count <= SMALL_DOMAIN)?;
        Some(match *self.kind(sort) {
            SortKind::Bool => vec![Value::Bool(false), Value::Bool(true)],
            SortKind::Map(_, value) if count == 1 => {
                let only = self.small_domain(value)?.remove(0);
                vec![self.map_value(sort, only, BTreeMap::new())]
            }
            SortKind::Map(key, value) => {
                let keys = self.small_domain(key)?;
                let mut maps = Vec::new();
                for row in self.tuples(&vec![value; keys.len()])? {
                    maps.push(self.map_value(sort, row[0].clone(), keys.iter().cloned().zip(row).collect()));
                }
                maps
            }
            SortKind::Data(..) => {
                let mut values = Vec::new();
                for ctor in self.constructors(sort).to_vec() {
                    let fields = self.field_representations(sort, ctor);
                    values.extend(self.tuples(&fields)?.into_iter().map(|row| Value::Data(ctor, row.into())));
                }
                values
            }
            _ => (0..count).map(|n| Value::Num(n.into())).collect(),
        })
    }

    fn tuples(&mut self, sorts: &[Sort]) -> Option<Vec<Vec<Value>>> {
        sorts.iter().try_fold(vec![Vec::new()], |rows, &sort| {
            let values = self.small_domain(sort)?;
            Some(
                rows.iter()
                    .flat_map(|row| values.iter().map(|v| [&row[..], std::slice::from_ref(v)].concat()))
                    .collect(),
            )
        })
    }

    /// Some value of the sort that does not go through the sorts in `open`.
    pub(crate) fn simplest_value(&mut self, sort: Sort, open: &mut Vec<Sort>) -> Option<Value> {
        if open.contains(&sort) || open.len() > 64 {
            return None;
        }
        open.push(sort);
        let value = match *self.kind(sort) {
            SortKind::Bool => Some(Value::Bool(false)),
            SortKind::Str => Some(Value::Str(Arc::default())),
            SortKind::Map(_, value) => {
                self.simplest_value(value, open).map(|value| self.map_value(sort, value, BTreeMap::new()))
            }
            SortKind::Data(..) => {
                let mut ctors = self.constructors(sort).to_vec();
                ctors.sort_by_key(|&ctor| self.constructor(ctor).fields.len());
                ctors.into_iter().find_map(|ctor| {
                    let fields = self.field_representations(sort, ctor);
                    let values: Option<Vec<Value>> = fields.iter().map(|&f| self.simplest_value(f, open)).collect();
                    Some(Value::Data(ctor, values?.into()))
                })
            }
            _ => Some(Value::Num(Num::ZERO)),
        };
        open.pop();
        value
    }

    /// Whether `value` is one of the sort's.
    pub fn has_sort(&mut self, value: &Value, sort: Sort) -> bool {
        match (value, self.kind(sort)) {
            (Value::Bool(_), SortKind::Bool) | (Value::Num(_), SortKind::Real) | (Value::Str(_), SortKind::Str) => true,
            (Value::Num(n), SortKind::Int) => n.is_integer(),
            (Value::Num(n), &SortKind::BitVec(width)) => {
                n.is_integer() && !n.is_negative() && *n < Num::power_of_two(width)
            }
            (Value::Data(ctor, fields), _) if self.constructors(sort).contains(ctor) => {
                let sorts = self.field_representations(sort, *ctor);
                let fits = |(field, &sort)| crate::deep(u32::MAX, || self.has_sort(field, sort));
                sorts.len() == fields.len() && fields.iter().zip(&sorts).all(fits)
            }
            (Value::Map(map), &SortKind::Map(key, held)) => {
                self.has_sort(&map.default, held)
                    && map.entries.iter().all(|it| self.has_sort(it.0, key) && self.has_sort(it.1, held))
            }
            _ => false,
        }
    }

    /// Some value of the sort: zero, `false`, the empty map.
    pub fn default_value(&mut self, sort: Sort) -> Value {
        self.simplest_value(sort, &mut Vec::new()).unwrap_or(Value::Num(Num::ZERO))
    }

    /// A value of the sort with the integer `n` inside it, so that different `n` give different values. `None` if
    /// the sort has no place for an integer.
    pub fn numbered_value(&mut self, sort: Sort, n: i64) -> Option<Value> {
        self.numbered_within(sort, n, &mut Vec::new())
    }

    fn numbered_within(&mut self, sort: Sort, n: i64, open: &mut Vec<Sort>) -> Option<Value> {
        if sort.is_numeric() {
            return Some(Value::Num(n.into()));
        } else if open.contains(&sort) || open.len() > 64 {
            return None;
        }
        open.push(sort);
        match *self.kind(sort) {
            SortKind::Str => Some(Value::Str(format!("s{n}").into())),
            SortKind::Map(key, Sort::BOOL) => {
                let entries = BTreeMap::from([(self.numbered_within(key, n, open)?, Value::Bool(true))]);
                Some(self.map_value(sort, Value::Bool(false), entries))
            }
            SortKind::Map(_, value) => {
                let everywhere = self.numbered_within(value, n, open)?;
                Some(self.map_value(sort, everywhere, BTreeMap::new()))
            }
            SortKind::Data(..) => self.constructors(sort).to_vec().into_iter().find_map(|ctor| {
                let fields = self.field_representations(sort, ctor);
                let mut numbered = fields.iter().enumerate();
                let (index, value) = numbered.find_map(|(i, &f)| Some((i, self.numbered_within(f, n, open)?)))?;
                let mut values: Vec<Value> = fields.iter().map(|&field| self.default_value(field)).collect();
                values[index] = value;
                Some(Value::Data(ctor, values.into()))
            }),
            _ => None,
        }
    }

    /// A term of `sort` that has this value in every model.
    pub fn value_term(&mut self, value: &Value, sort: Sort) -> Term {
        let sort = self.representation(sort);
        match value {
            Value::Bool(b) => self.bool(*b),
            Value::Num(n) => self.num(n.clone(), sort),
            Value::Str(text) => self.text(text),
            Value::Data(ctor, fields) => {
                let sorts = self.field_sorts(sort, *ctor);
                let field = |(value, &sort)| crate::deep(u32::MAX, || self.value_term(value, sort));
                let args: Vec<Term> = fields.iter().zip(&*sorts).map(field).collect();
                self.construct(*ctor, &args, sort)
            }
            Value::Map(map) => {
                let (key_sort, value_sort) = self.map_parts(sort).unwrap_or((Sort::INT, Sort::INT));
                let default = self.value_term(&map.default, value_sort);
                map.entries.iter().fold(self.const_map(key_sort, default), |term, (key, value)| {
                    let (key, value) = (self.value_term(key, key_sort), self.value_term(value, value_sort));
                    self.put(term, key, value)
                })
            }
        }
    }
}

/// An application's head, with the sorts at which it is applied folded into one word.
type Head = (Op, u64);

#[derive(Clone, Debug)]
struct Entry {
    hash: u64,
    head: Head,
    args: std::ops::Range<u32>,
    result: Value,
}

/// Values for variables and for the points of uninterpreted functions. Whatever it does not list has an arbitrary but
/// fixed value, so a model interprets every term.
#[derive(Clone, Debug, Default)]
pub struct Model {
    vars: TermMap<Value>,
    points: HashTable<Entry>,
    args: Vec<Value>,
    scatter: u64,
    is_partial: bool,
}

fn head(terms: &Terms, application: Term) -> Head {
    let mix = |state: u64, sort: Sort| FxBuildHasher.hash_one((state, sort));
    let result = mix(0, terms.sort_of(application));
    (terms.op(application), terms.args(application).iter().map(|&arg| terms.sort_of(arg)).fold(result, mix))
}

impl Model {
    /// A model in which a function has no value at a point that is not listed, a division by zero for one. What has a
    /// value in it has that value whatever the functions mean.
    pub fn partial() -> Model {
        Model { is_partial: true, ..Model::default() }
    }

    /// Each point that is listed: the function, its arguments and its result.
    pub fn points(&self) -> impl Iterator<Item = (Op, &[Value], &Value)> {
        self.points.iter().map(|it| (it.head.0, &self.args[it.args.start as usize..it.args.end as usize], &it.result))
    }

    /// Forgets everything, keeping the memory.
    pub fn clear(&mut self) {
        self.vars.clear();
        self.points.clear();
        self.args.clear();
    }

    /// With a non-zero `seed`, what the model does not list gets scattered values, not zeros. Such a model satisfies
    /// fewer formulas by accident.
    pub fn scatter(&mut self, seed: u64) {
        self.scatter = seed;
    }

    /// Gives a variable its value.
    pub fn set(&mut self, var: Term, value: Value) {
        self.vars.insert(var, value);
    }

    /// The value that was given to a variable.
    pub fn get(&self, var: Term) -> Option<&Value> {
        self.vars.get(&var)
    }

    fn find(&self, hash: u64, head: Head, args: &[Value]) -> Option<&Entry> {
        let same = |e: &Entry| e.head == head && self.args[e.args.start as usize..e.args.end as usize] == *args;
        self.points.find(hash, same)
    }

    /// Makes the head of `application` give `result` at `args`. Returns false, and changes nothing, if it already
    /// gives something else there.
    pub fn define(&mut self, terms: &Terms, application: Term, args: &[Value], result: Value) -> bool {
        let head = head(terms, application);
        let hash = FxBuildHasher.hash_one((head, args));
        if let Some(entry) = self.find(hash, head, args) {
            return entry.result == result;
        }
        let start = narrow(self.args.len());
        self.args.extend_from_slice(args);
        let entry = Entry { hash, head, args: start..narrow(self.args.len()), result };
        self.points.insert_unique(hash, entry, |entry| entry.hash);
        true
    }

    fn unlisted(&self, terms: &mut Terms, sort: Sort, hash: u64) -> Value {
        let noise = FxBuildHasher.hash_one((hash, self.scatter)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40;
        match sort {
            Sort::BOOL => Value::Bool(self.scatter != 0 && noise & 1 == 1),
            _ if self.scatter == 0 => terms.default_value(sort),
            _ => terms.numbered_value(sort, noise as i64 % 4001 - 2000).unwrap_or_else(|| terms.default_value(sort)),
        }
    }

    pub(crate) fn var(&self, terms: &mut Terms, var: Term) -> Value {
        match self.vars.get(&var) {
            Some(value) => value.clone(),
            None => self.unlisted(terms, terms.sort_of(var), var.index() as u64),
        }
    }

    pub(crate) fn apply(&self, terms: &mut Terms, application: Term, args: &[Value]) -> Option<Value> {
        let head = head(terms, application);
        let hash = FxBuildHasher.hash_one((head, args));
        match self.find(hash, head, args) {
            Some(entry) => Some(entry.result.clone()),
            None => (!self.is_partial).then(|| self.unlisted(terms, terms.sort_of(application), hash)),
        }
    }
}
