//! Hash-consed terms. Constants are folded, so that the checker can tell a constant range when it sees one.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use typewright_refine::{Num, Operator};
use typewright_source::Span;

/// Of a product of more factors nothing is known, as the solver would have to multiply it out.
const MOST_FACTORS: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Bool,
    Int,
    Real,
    /// The values of unions. One without fields is the number of its constructor's name.
    Union,
    /// Everything else that is known only through functions, such as structs and lists.
    Object,
    Set(Rc<Sort>),
    Map(Rc<Sort>, Rc<Sort>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(pub(super) u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Bool(bool),
    Number(Num),
    /// With its name, where it gets its value, and a number that tells it from others of that place.
    Variable(Option<Rc<str>>, Span, u32),
    Function(Function),
    Operator(Operator),
    EmptySet,
    /// The last operand holds for all values of the others.
    Forall,
}

/// An uninterpreted function. One name at different sorts is different functions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub name: Rc<str>,
    /// Tells apart functions of one name.
    pub key: (Span, usize),
    /// Whether it stands for something of which only a part is known.
    pub approximate: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub operands: Rc<[Term]>,
    pub sort: Sort,
}

pub struct Terms {
    nodes: Vec<Node>,
    ids: FxHashMap<Node, Term>,
    /// For each term, the most factors that a product in it has once it is multiplied out.
    degrees: Vec<usize>,
    /// The names of constructors, by their numbers.
    pub constructors: Vec<String>,
    numbers: FxHashMap<String, usize>,
    layouts: FxHashMap<String, usize>,
}

impl Term {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn number(self) -> usize {
        self.0 as usize
    }

    pub fn from_bool(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }
}

/// The analysis stops when its fuel is spent, and the memory would be full, long before there are 2³² terms.
fn position(count: usize) -> u32 {
    u32::try_from(count).expect("there are fewer than 2³² terms")
}

impl std::ops::Index<Term> for Terms {
    type Output = Node;

    fn index(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }
}

impl Terms {
    pub fn new() -> Self {
        let mut terms = Self {
            nodes: Vec::new(),
            ids: FxHashMap::default(),
            degrees: Vec::new(),
            constructors: Vec::new(),
            numbers: FxHashMap::default(),
            layouts: FxHashMap::default(),
        };
        for value in [true, false] {
            terms.node(Op::Bool(value), &[], Sort::Bool);
        }
        terms
    }

    pub fn node(&mut self, op: Op, operands: &[Term], sort: Sort) -> Term {
        *self.ids.entry(Node { op, operands: operands.into(), sort }).or_insert_with_key(|node| {
            let degrees = operands.iter().map(|operand| self.degrees[operand.number()]);
            self.degrees.push(match node.op {
                Op::Operator(Operator::Mul) => degrees.sum(),
                Op::Operator(Operator::Div) if node.sort == Sort::Real => degrees.sum(),
                _ => degrees.max().unwrap_or(1),
            });
            self.nodes.push(node.clone());
            Term(position(self.nodes.len() - 1))
        })
    }

    /// Notes that `variable` may be equal to `value`, which a solver may then put in its place.
    pub fn note_equal(&mut self, variable: Term, value: Term) {
        self.degrees[variable.number()] = self.degrees[variable.number()].max(self.degrees[value.number()]);
    }

    /// A variable unlike every other.
    pub fn variable(&mut self, name: Option<&str>, span: Span, sort: Sort) -> Term {
        self.node(Op::Variable(name.map(Rc::from), span, position(self.nodes.len())), &[], sort)
    }

    /// The one variable of this place, which is the same in every pass over the program.
    pub fn stable_variable(&mut self, name: Option<&str>, span: Span, sort: Sort) -> Term {
        self.node(Op::Variable(name.map(Rc::from), span, 0), &[], sort)
    }

    pub fn call(&mut self, name: &str, operands: &[Term], sort: Sort) -> Term {
        self.keyed_call(name, Default::default(), false, operands, sort)
    }

    pub fn approximation(&mut self, name: &str, operands: &[Term], sort: Sort) -> Term {
        self.keyed_call(name, Default::default(), true, operands, sort)
    }

    pub fn keyed_call(
        &mut self,
        name: &str,
        key: (Span, usize),
        approximate: bool,
        operands: &[Term],
        sort: Sort,
    ) -> Term {
        self.node(Op::Function(Function { name: name.into(), key, approximate }), operands, sort)
    }

    pub fn constructor_number(&mut self, name: &str) -> Term {
        let number = *self.numbers.entry(name.to_owned()).or_insert_with(|| {
            self.constructors.push(name.to_owned());
            self.constructors.len() - 1
        });
        self.int(number as i64)
    }

    /// A number for each different text, such as a list of fields or a string.
    pub fn layout(&mut self, text: String) -> usize {
        let next = self.layouts.len() + 1;
        *self.layouts.entry(text).or_insert(next)
    }

    pub fn int(&mut self, value: impl Into<Num>) -> Term {
        self.node(Op::Number(value.into()), &[], Sort::Int)
    }

    pub fn number(&self, term: Term) -> Option<&Num> {
        if let Op::Number(value) = &self[term].op { Some(value) } else { None }
    }

    pub fn not(&mut self, term: Term) -> Term {
        match self[term].op {
            Op::Bool(value) => Term::from_bool(!value),
            Op::Operator(Operator::Not) => self[term].operands[0],
            _ => self.node(Op::Operator(Operator::Not), &[term], Sort::Bool),
        }
    }

    fn junction(&mut self, operator: Operator, unit: Term, parts: &[Term]) -> Term {
        let zero = Term::from_bool(unit == Term::FALSE);
        match &parts.iter().copied().filter(|&part| part != unit).collect::<Vec<_>>()[..] {
            [] => unit,
            [only] => *only,
            kept if kept.contains(&zero) => zero,
            kept => self.node(Op::Operator(operator), kept, Sort::Bool),
        }
    }

    pub fn and(&mut self, parts: &[Term]) -> Term {
        self.junction(Operator::And, Term::TRUE, parts)
    }

    pub fn or(&mut self, parts: &[Term]) -> Term {
        self.junction(Operator::Or, Term::FALSE, parts)
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let excuse = self.not(premise);
        self.or(&[excuse, conclusion])
    }

    pub fn choose(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match condition {
            Term::FALSE => otherwise,
            _ if condition == Term::TRUE || then == otherwise => then,
            _ => self.node(Op::Operator(Operator::If), &[condition, then, otherwise], self[then].sort.clone()),
        }
    }

    pub fn eq(&mut self, a: Term, b: Term) -> Term {
        self.compare(Operator::Eq, a, b)
    }

    pub fn le(&mut self, a: Term, b: Term) -> Term {
        self.compare(Operator::Le, a, b)
    }

    pub fn lt(&mut self, a: Term, b: Term) -> Term {
        self.compare(Operator::Lt, a, b)
    }

    pub fn between(&mut self, low: Term, value: Term, high: Term) -> Term {
        let bounds = [self.le(low, value), self.le(value, high)];
        self.and(&bounds)
    }

    fn compare(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        match (self.number(a), self.number(b)) {
            (Some(a), Some(b)) if a != b => Term::from_bool(operator != Operator::Eq && a < b),
            (Some(_), Some(_)) => Term::from_bool(operator != Operator::Lt),
            _ if a == b => Term::from_bool(operator != Operator::Lt),
            _ => self.node(Op::Operator(operator), &[a, b], Sort::Bool),
        }
    }

    pub fn as_real(&mut self, term: Term) -> Term {
        match self.number(term) {
            _ if self[term].sort == Sort::Real => term,
            Some(value) => self.node(Op::Number(value.clone()), &[], Sort::Real),
            None => self.node(Op::Operator(Operator::ToReal), &[term], Sort::Real),
        }
    }

    /// `+`, `-`, `*`, or the Euclidean `/` and `%`.
    pub fn arithmetic(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        let is_real = self[a].sort == Sort::Real || self[b].sort == Sort::Real;
        let sort = if is_real { Sort::Real } else { Sort::Int };
        // Folding stops at large numbers, as repeated squaring would fill the memory.
        let small = |term| self.number(term).filter(|it| it.to_i64().is_some() || it.to_string().len() < 400);
        let value = match (operator, small(a), small(b)) {
            (Operator::Add, Some(a), Some(b)) => a + b,
            (Operator::Sub, Some(a), Some(b)) => a - b,
            (Operator::Mul, Some(a), Some(b)) => a * b,
            (Operator::Div, Some(a), Some(b)) if !b.is_zero() && is_real => a / b,
            (Operator::Div, Some(a), Some(b)) if !b.is_zero() => a.div_euclid(b),
            (Operator::Mod, Some(a), Some(b)) if !b.is_zero() => a.rem_euclid(b),
            (Operator::Mul, ..) if self.number(a).and(self.number(b)).is_some() => {
                return self.approximation("*", &[a, b], sort);
            }
            (Operator::Mul | Operator::Div, ..)
                if self.degrees[a.number()] + self.degrees[b.number()] > MOST_FACTORS
                    && self.number(b).is_none()
                    && (is_real || operator == Operator::Mul)
                    && self.number(a).is_none() =>
            {
                return self.approximation(operator.spelling(), &[a, b], sort);
            }
            _ => return self.node(Op::Operator(operator), &[a, b], sort),
        };
        self.node(Op::Number(value), &[], sort)
    }

    pub fn plus(&mut self, term: Term, constant: i64) -> Term {
        let (operator, size) = (if constant < 0 { Operator::Sub } else { Operator::Add }, self.int(constant.abs()));
        if constant == 0 { term } else { self.arithmetic(operator, term, size) }
    }

    pub fn negative(&mut self, term: Term) -> Term {
        let zero = self.int(0);
        self.arithmetic(Operator::Sub, zero, term)
    }

    pub fn is_natural(&mut self, term: Term) -> Term {
        let zero = self.int(0);
        self.le(zero, term)
    }

    /// An operator whose result is of the sort of its first operand, such as a store or a union.
    pub fn update(&mut self, operator: Operator, operands: &[Term]) -> Term {
        self.node(Op::Operator(operator), operands, self[operands[0]].sort.clone())
    }

    pub fn select(&mut self, map: Term, key: Term) -> Term {
        let sort = if let Sort::Map(_, value) = &self[map].sort { (**value).clone() } else { Sort::Object };
        self.node(Op::Operator(Operator::Select), &[map, key], sort)
    }

    pub fn member(&mut self, element: Term, set: Term) -> Term {
        self.node(Op::Operator(Operator::Member), &[element, set], Sort::Bool)
    }

    pub fn for_all(&mut self, variables: &[Term], body: Term) -> Term {
        if let Op::Bool(_) = self[body].op {
            body
        } else {
            self.node(Op::Forall, &[variables, &[body]].concat(), Sort::Bool)
        }
    }
}
