//! The values of a type, smallest first, and the values that are a little smaller than a given one.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use typewright_refine::{Example, Head, Num, Symbol, TypeVar};
use typewright_source::{Span, deep};

use super::Machine;
use super::value::{Code, Made, Table, Value};
use crate::ast::BinderId;
use crate::typing::{CHAR, Shape, Ty, Typing};

/// The most values of one type and size, and the most rows of them.
const MOST: usize = 60;
/// How deeply a type is looked into.
const DEEPEST: usize = 12;

/// A type with no variables. Those of a signature stand for the integers.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Sample {
    Of(Head, Rc<[Sample]>),
    /// A parameter that is a function of which nothing is demanded: what it takes, and what it gives.
    Function(Rc<[Sample; 2]>),
    /// Any other function, or something too deep.
    None,
}

impl Sample {
    /// As [`new`](Self::new), for a type that says no more than `ty` does.
    pub fn unrefined(typing: &Typing, ty: Ty, depth: usize) -> Self {
        match *typing.types.shape(ty) {
            Shape::Function(from, to) if depth < DEEPEST => {
                Self::Function(Rc::new([Self::new(typing, from, &[], depth), Self::unrefined(typing, to, depth + 1)]))
            }
            _ => Self::new(typing, ty, &[], depth),
        }
    }

    pub fn new(typing: &Typing, ty: Ty, given: &[(TypeVar, Self)], depth: usize) -> Self {
        match typing.types.shape(ty) {
            _ if depth > DEEPEST => Self::None,
            Shape::Function(..) => Self::None,
            Shape::Base(CHAR, _) => Self::Of(CHAR, Rc::new([])),
            Shape::Base(Head::Variable(variable), _) => {
                given.iter().find(|it| it.0 == *variable).map_or(Self::Of(Head::Int, Rc::new([])), |it| it.1.clone())
            }
            Shape::Open(_) => Self::Of(Head::Int, Rc::new([])),
            Shape::Base(head, arguments) => {
                Self::Of(*head, arguments.iter().map(|&it| Self::new(typing, it, given, depth + 1)).collect())
            }
        }
    }
}

pub struct Sampler<'m, 'a> {
    pub machine: &'m mut Machine<'a>,
    pub known: FxHashMap<(Sample, usize), Rc<[Value]>>,
}

impl Sampler<'_, '_> {
    /// A value of a constructor, if the fields have the types that it declares.
    pub fn build(&mut self, constructor: BinderId, fields: Vec<Value>) -> Option<Value> {
        self.machine.is_unsure = false;
        let start = Value::data(constructor, Vec::new());
        let built =
            fields.into_iter().try_fold(start, |so_far, field| self.machine.apply(so_far, field, Span::default()));
        built.ok().filter(|_| !self.machine.is_unsure)
    }

    fn field_types(&self, constructor: BinderId, arguments: &[Sample]) -> Vec<Sample> {
        let (typing, binding) = (self.machine.typing, self.machine.typing.binding(constructor));
        let given: Vec<_> = binding.variables.iter().copied().zip(arguments.iter().cloned()).collect();
        typing
            .types
            .split(binding.ty, binding.arity)
            .0
            .into_iter()
            .map(|it| Sample::new(typing, it, &given, 0))
            .collect()
    }

    /// Some values of exactly this size. A number counts by its magnitude, and each constructor with fields as one.
    fn values(&mut self, ty: &Sample, size: usize) -> Rc<[Value]> {
        if let Some(known) = self.known.get(&(ty.clone(), size)) {
            return known.clone();
        }
        let (program, number) = (self.machine.program, |it: i64| Value::Int(Num::from(it)));
        let values: Vec<Value> = match (ty, size) {
            _ if self.machine.tick(Span::default()).is_err() => Vec::new(),
            (Sample::Of(Head::Int, _), 0) => vec![number(0)],
            (Sample::Of(Head::Int, _), _) => vec![number(size as i64), number(-(size as i64))],
            (Sample::Of(Head::Bool, _), 0 | 1) => vec![Value::Bool(size == 1)],
            (Sample::Of(CHAR, _), _) => "ab0A ".chars().nth(size).map(Value::Char).into_iter().collect(),
            (Sample::Function(ends), _) => {
                let is_arithmetic = ends.iter().all(|it| matches!(it, Sample::Of(Head::Int, _)));
                let others = [&[][..], &[Made::Shift(0), Made::Shift(1)], &[Made::Negation]];
                let others = others.get(size).filter(|_| is_arithmetic).map_or(Vec::new(), |it| it.to_vec());
                let constants = self.values(&ends[1], size);
                let all = others.into_iter().chain(constants.iter().cloned().map(Made::Constant));
                all.map(|it| Value::function(Code::Made(it))).collect()
            }
            (Sample::Of(Head::Set, _), 0) => vec![Value::Set(Rc::default())],
            (Sample::Of(Head::Set, element), _) => {
                self.values(&element[0], size - 1).iter().map(|it| Value::Set(Rc::new([it.clone()].into()))).collect()
            }
            (Sample::Of(Head::Bag, _), 0) => {
                vec![Value::Map(Rc::new(Table { default: Some(number(0)), ..Table::default() }))]
            }
            (Sample::Of(Head::Data(data), arguments), _) => {
                let mut all = Vec::new();
                for constructor in program.data[data.0 as usize].constructors.iter().take(MOST) {
                    let Some(inside) = size.checked_sub(usize::from(!constructor.fields.is_empty())) else { continue };
                    let rows = deep(|| self.rows(&self.field_types(constructor.binder, arguments), inside));
                    all.extend(rows.into_iter().filter_map(|fields| self.build(constructor.binder, fields)));
                }
                all
            }
            _ => Vec::new(),
        };
        self.known.entry((ty.clone(), size)).or_insert(values.into_iter().take(MOST).collect()).clone()
    }

    /// Some rows of one value of each type, whose sizes add up to `size`.
    pub fn rows(&mut self, types: &[Sample], size: usize) -> Vec<Vec<Value>> {
        let Some((last, earlier)) = types.split_last() else {
            return if size == 0 { vec![Vec::new()] } else { Vec::new() };
        };
        let mut rows = Vec::new();
        for own in if earlier.is_empty() { size } else { 0 }..=size {
            let values = self.values(last, own);
            if !values.is_empty() && self.machine.tick(Span::default()).is_ok() {
                let starts = deep(|| self.rows(earlier, size - own));
                let all = starts
                    .iter()
                    .flat_map(|start| values.iter().map(move |it| [start, std::slice::from_ref(it)].concat()));
                rows.extend(all.take(MOST));
            }
        }
        rows.truncate(4 * MOST);
        rows
    }

    /// The smallest value of a type, if it has a small one.
    pub fn least(&mut self, ty: &Sample) -> Option<Value> {
        (0..6).find_map(|size| self.values(ty, size).first().cloned())
    }

    /// A value of the solver's, if a program could have it.
    pub fn convert(&mut self, example: &Example, ty: &Sample, constructors: &[(Symbol, BinderId)]) -> Option<Value> {
        match (example, ty) {
            (Example::Number(number), Sample::Of(Head::Int, _)) => Some(Value::Int(number.clone())),
            (Example::Number(number), Sample::Of(CHAR, _)) => Value::Int(number.clone()).as_char(),
            (Example::Bool(truth), Sample::Of(Head::Bool, _)) => Some(Value::Bool(*truth)),
            (Example::Data(symbol, fields), Sample::Of(Head::Data(_), arguments)) => {
                let constructor = constructors.iter().find(|it| it.0 == *symbol)?.1;
                let typed = fields.iter().zip(self.field_types(constructor, arguments));
                let fields =
                    typed.map(|(field, ty)| deep(|| self.convert(field, &ty, constructors))).collect::<Option<_>>()?;
                self.build(constructor, fields)
            }
            _ => None,
        }
    }

    /// Values of the same type that are smaller, the smallest first.
    pub fn smaller(&mut self, value: &Value, ty: &Sample) -> Vec<Value> {
        match (value, ty) {
            (Value::Int(number), _) if !number.is_zero() => {
                let (size, two) = (number.abs(), Num::from(2));
                let steps = std::iter::successors(Some(size.clone()), |it| {
                    Some(it.div_euclid(&two)).filter(|it| !it.is_zero())
                });
                let nearer = steps.take(MOST).map(|step| if *number == size { number - &step } else { number + &step });
                nearer.chain((*number != size).then(|| size.clone())).map(Value::Int).collect()
            }
            (Value::Bool(true), _) => vec![Value::Bool(false)],
            (Value::Data(constructor, fields), Sample::Of(_, arguments)) => {
                let types = self.field_types(*constructor, arguments);
                let mut all: Vec<Value> =
                    fields.0.iter().zip(&types).filter(|it| it.1 == ty).map(|it| it.0.clone()).collect();
                for (index, (field, ty)) in fields.0.iter().zip(&types).enumerate() {
                    for smaller in deep(|| self.smaller(field, ty)).into_iter().take(MOST) {
                        let mut changed = fields.0.clone();
                        changed[index] = smaller;
                        all.extend(self.build(*constructor, changed));
                    }
                }
                all
            }
            _ => Vec::new(),
        }
    }
}
