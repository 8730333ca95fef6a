//! Unrefined types, with unification and generalisation by levels.

use std::rc::Rc;

use typewright_refine::{Head, Layout, TypeVar};
use typewright_source::{deep, narrow};

use crate::ast::Program;

/// To the logic, the characters are an ordered type of which it knows the literals.
pub const CHAR: Head = Head::Variable(TypeVar(0));

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(u32);

#[derive(Clone, Debug)]
pub enum Shape {
    /// Not determined yet. It may become any type whose variables are bound at this level or outside it.
    Open(u32),
    Base(Head, Rc<[Ty]>),
    Function(Ty, Ty),
}

enum Node {
    Is(Shape),
    Link(Ty),
}

/// Why two types cannot be made equal.
#[derive(Clone, Copy)]
pub enum Clash {
    Different,
    Infinite,
    Escapes(TypeVar),
}

struct Variable {
    name: String,
    level: u32,
}

pub struct Types {
    nodes: Vec<Node>,
    variables: Vec<Variable>,
    /// How many `let`s enclose the expression being inferred.
    pub level: u32,
    /// Types can grow exponentially, so every walk over one spends this.
    fuel: usize,
}

impl Ty {
    pub const INT: Self = Self(0);
    pub const BOOL: Self = Self(1);
    pub const CHAR: Self = Self(2);
}

impl Types {
    pub fn new(fuel: usize) -> Self {
        let nodes = [Head::Int, Head::Bool, CHAR].map(|head| Node::Is(Shape::Base(head, Rc::new([])))).into();
        Self { nodes, variables: vec![Variable { name: "char".to_owned(), level: 0 }], level: 0, fuel }
    }

    pub fn exhausted(&self) -> bool {
        self.fuel == 0
    }

    fn spend(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    fn add(&mut self, shape: Shape) -> Ty {
        self.nodes.push(Node::Is(shape));
        Ty(narrow(self.nodes.len()) - 1)
    }

    pub fn open(&mut self) -> Ty {
        self.add(Shape::Open(self.level))
    }

    pub fn base(&mut self, head: Head, arguments: &[Ty]) -> Ty {
        self.add(Shape::Base(head, arguments.into()))
    }

    pub fn function(&mut self, parameters: &[Ty], result: Ty) -> Ty {
        parameters.iter().rev().fold(result, |result, &parameter| self.add(Shape::Function(parameter, result)))
    }

    pub fn variable(&mut self, name: &str) -> TypeVar {
        self.variables.push(Variable { name: name.to_owned(), level: self.level });
        TypeVar(narrow(self.variables.len()) - 1)
    }

    pub fn name(&self, variable: TypeVar) -> &str {
        &self.variables[variable.0 as usize].name
    }

    fn root(&self, mut ty: Ty) -> (Ty, &Shape) {
        loop {
            match &self.nodes[ty.0 as usize] {
                Node::Link(next) => ty = *next,
                Node::Is(shape) => return (ty, shape),
            }
        }
    }

    pub fn shape(&self, ty: Ty) -> &Shape {
        self.root(ty).1
    }

    pub fn is_scalar(&self, ty: Ty) -> bool {
        matches!(self.shape(ty), Shape::Open(_) | Shape::Base(Head::Int | Head::Bool | CHAR, _))
    }

    /// The arguments of a base type; none for any other.
    pub fn arguments(&self, ty: Ty) -> &[Ty] {
        if let Shape::Base(_, arguments) = self.shape(ty) { arguments } else { &[] }
    }

    pub fn is_function(&self, ty: Ty) -> bool {
        matches!(self.shape(ty), Shape::Function(..))
    }

    /// The position of a data type in the program.
    pub fn data(&self, ty: Ty) -> Option<usize> {
        if let Shape::Base(Head::Data(data), _) = self.shape(ty) { Some(data.0 as usize) } else { None }
    }

    /// Up to `most` parameters of a function type, and what is left.
    pub fn split(&self, mut ty: Ty, most: usize) -> (Vec<Ty>, Ty) {
        let mut parameters = Vec::new();
        while let (&Shape::Function(parameter, result), true) = (self.shape(ty), parameters.len() < most) {
            parameters.push(parameter);
            ty = result;
        }
        (parameters, ty)
    }

    /// The type variables in `roots`, with or without those that stand only in function types.
    pub fn variables_in(&self, roots: impl IntoIterator<Item = Ty>, in_functions: bool) -> Vec<TypeVar> {
        let (mut work, mut seen, mut found) = (Vec::from_iter(roots), rustc_hash::FxHashSet::default(), Vec::new());
        while let Some(part) = work.pop() {
            match self.root(part) {
                (part, _) if !seen.insert(part) => {}
                (_, Shape::Base(CHAR, _)) => {}
                (_, &Shape::Base(Head::Variable(it), _)) => found.extend((!found.contains(&it)).then_some(it)),
                (_, Shape::Function(..)) if !in_functions => {}
                _ => work.extend(self.parts(part)),
            }
        }
        found
    }

    fn parts(&self, ty: Ty) -> Vec<Ty> {
        if let Shape::Function(from, to) = *self.shape(ty) { vec![from, to] } else { self.arguments(ty).to_vec() }
    }

    pub fn unify(&mut self, a: Ty, b: Ty) -> Result<(), Clash> {
        let ((a, left), (b, right)) = (self.root(a), self.root(b));
        let (left, right) = (left.clone(), right.clone());
        if a == b || !self.spend() {
            return Ok(());
        }
        match (left, right) {
            // The newer points to the older, which keeps chains of links short.
            (Shape::Open(_), Shape::Open(level)) if a.0 < b.0 => self.solve(b, level, a),
            (Shape::Open(level), _) => self.solve(a, level, b),
            (_, Shape::Open(level)) => self.solve(b, level, a),
            (Shape::Function(a, b), Shape::Function(c, d)) => deep(|| self.unify(a, c).and_then(|()| self.unify(b, d))),
            (Shape::Base(own, left), Shape::Base(other, right)) if own == other => {
                deep(|| left.iter().zip(right.iter()).try_for_each(|(&a, &b)| self.unify(a, b)))
            }
            _ => Err(Clash::Different),
        }
    }

    fn solve(&mut self, open: Ty, level: u32, ty: Ty) -> Result<(), Clash> {
        let mut work = vec![ty];
        while let Some(part) = work.pop() {
            if !self.spend() {
                return Ok(());
            }
            match self.root(part) {
                (part, _) if part == open => return Err(Clash::Infinite),
                (part, &Shape::Open(own)) => self.nodes[part.0 as usize] = Node::Is(Shape::Open(own.min(level))),
                (_, &Shape::Base(Head::Variable(it), _)) if self.variables[it.0 as usize].level > level => {
                    return Err(Clash::Escapes(it));
                }
                _ => work.extend(self.parts(part)),
            }
        }
        self.nodes[open.0 as usize] = Node::Link(ty);
        Ok(())
    }

    /// Turns what is open in `ty`, and belongs to no enclosing `let`, into new type variables.
    pub fn generalise(&mut self, ty: Ty) -> Vec<TypeVar> {
        let (mut work, mut variables) = (vec![ty], Vec::new());
        while let Some(part) = work.pop().filter(|_| self.spend()) {
            match self.root(part) {
                (part, &Shape::Open(level)) if level > self.level => {
                    let variable = self.variable(&match u8::try_from(variables.len()) {
                        Ok(index @ ..26) if self.level == 0 => format!("'{}", char::from(b'a' + index)),
                        Ok(index @ ..26) => format!("'{}{}", char::from(b'a' + index), self.level),
                        _ => format!("'t{}_{}", variables.len(), self.level),
                    });
                    self.nodes[part.0 as usize] = Node::Is(Shape::Base(Head::Variable(variable), Rc::new([])));
                    variables.push(variable);
                }
                _ => work.extend(self.parts(part).into_iter().rev()),
            }
        }
        variables
    }

    pub fn substitute(&mut self, ty: Ty, pairs: &[(TypeVar, Ty)]) -> Ty {
        if pairs.is_empty() || !self.spend() {
            return ty;
        }
        deep(|| match self.shape(ty).clone() {
            Shape::Base(Head::Variable(variable), _) => pairs.iter().find(|it| it.0 == variable).map_or(ty, |it| it.1),
            Shape::Base(head, arguments) if !arguments.is_empty() => {
                let arguments: Vec<Ty> = arguments.iter().map(|&it| self.substitute(it, pairs)).collect();
                self.base(head, &arguments)
            }
            Shape::Function(from, to) => {
                let shape = Shape::Function(self.substitute(from, pairs), self.substitute(to, pairs));
                self.add(shape)
            }
            _ => ty,
        })
    }

    /// The type as the user would write it, down to `depth` levels.
    pub fn show(&self, ty: Ty, depth: usize, program: &Program<'_>) -> String {
        let Some(depth) = depth.checked_sub(1) else { return "…".to_owned() };
        let show = |ty: Ty| self.show(ty, depth, program);
        let is_tuple = |ty: Ty| self.data(ty).is_some_and(|it| program.data[it].layout == Layout::Tuple);
        match self.shape(ty) {
            Shape::Open(_) => "_".to_owned(),
            &Shape::Function(from, to)
                if self.is_function(from) || is_tuple(from) && !self.arguments(from).is_empty() =>
            {
                format!("({}) => {}", show(from), show(to))
            }
            &Shape::Function(from, to) => format!("{} => {}", show(from), show(to)),
            Shape::Base(head, arguments) => {
                let name = self.head_name(*head, program);
                let arguments: Vec<_> = arguments.iter().take(depth.max(1)).map(|&it| show(it)).collect();
                if arguments.is_empty() { name } else { format!("{name}({})", arguments.join(", ")) }
            }
        }
    }

    /// What the file itself calls a type. Tuples have no name.
    pub fn head_name(&self, head: Head, program: &Program<'_>) -> String {
        match head {
            Head::Bool => "bool",
            Head::Set => "Set_Set",
            Head::Bag => "Bag_t",
            Head::Map => "Map_t",
            Head::Variable(variable) => self.name(variable),
            Head::Data(data) => return program.qualified(data.0 as usize),
            _ => "int",
        }
        .to_owned()
    }
}
