//! A program that is being grown: blocks that take further statements, and what is in scope in each.

use std::cell::RefCell;
use std::rc::Rc;

use typewright_testkit::Rng;

use crate::types::{INT, Ty};

/// Each program uses a few of these, so that they meet each other often.
#[derive(Clone, Copy, Debug, PartialEq)]
#[rustfmt::skip]
pub enum Feature {
    Loops, Jumps, Parallel, Globals, Structs, Unions, Lists, Arrays, Maps, Sets, Reals, Generics, Modules, Abstract,
    Classes, Stored, Contracts, Quantifiers,
}

#[derive(Clone)]
pub struct Variable {
    pub text: String,
    pub ty: Ty,
    pub is_writable: bool,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    pub is_generic: bool,
    pub is_body: bool,
    /// The statements that leave the construct at hand.
    pub jumps: Vec<String>,
    /// The number that was last assigned, of which the checker now knows most.
    pub focus: Option<Variable>,
    /// The predicate whose body this is.
    pub own: Option<Variable>,
}

/// In the text of a statement, `@N@` stands for the block of that number. Block 0 is the file.
#[derive(Clone, Default)]
pub struct Block {
    pub statements: Vec<String>,
    pub scope: Scope,
}

#[derive(Clone)]
pub struct Draft {
    /// Shared, so that a step that is taken back is not tried again.
    rng: Rc<RefCell<Rng>>,
    pub features: Vec<Feature>,
    pub blocks: Vec<Block>,
    /// The predicates that take two integers, and so can be run from outside.
    pub entries: Vec<String>,
    pub hyperfunctions: Vec<String>,
    pub classes: Vec<String>,
    /// Using a condition again makes one place depend on another.
    pub last_condition: Option<String>,
    names: usize,
}

impl Scope {
    pub fn with(&self, text: &str, ty: &Ty, is_writable: bool) -> Self {
        let mut inner = self.clone();
        inner.add(text, ty, is_writable);
        inner
    }

    pub fn add(&mut self, text: &str, ty: &Ty, is_writable: bool) {
        self.variables.retain(|variable| variable.text != text);
        self.variables.push(Variable { text: text.to_owned(), ty: ty.clone(), is_writable });
    }
}

impl Draft {
    pub fn new(seed: u64) -> Self {
        use Feature::*;
        let mut rng = Rng::with_seed(seed);
        #[rustfmt::skip]
        let pairs = [
            [Loops, Structs], [Loops, Parallel], [Loops, Jumps], [Globals, Arrays], [Globals, Parallel], [Generics, Arrays],
            [Generics, Quantifiers], [Generics, Stored], [Classes, Contracts], [Stored, Contracts], [Modules, Modules],
            [Lists, Lists], [Lists, Unions], [Globals, Globals], [Maps, Sets], [Reals, Abstract],
        ];
        let mut features = pairs[rng.usize(..pairs.len())].to_vec();
        for _ in 0..[0, 0, 0, 1, 2, 6][rng.usize(..6)] {
            features.push(pairs[rng.usize(..pairs.len())][rng.usize(..2)]);
        }
        let (rng, blocks) = (Rc::new(RefCell::new(rng)), vec![Block::default()]);
        Self {
            rng,
            features,
            blocks,
            entries: Vec::new(),
            hyperfunctions: Vec::new(),
            classes: Vec::new(),
            last_condition: None,
            names: 0,
        }
    }

    pub fn below(&self, bound: usize) -> usize {
        self.rng.borrow_mut().usize(..bound)
    }

    pub fn one_in(&self, chances: usize) -> bool {
        self.below(chances) == 0
    }

    pub fn pick<X: Clone>(&self, all: &[X]) -> X {
        all[self.below(all.len())].clone()
    }

    /// The later ones are likelier.
    pub fn recent(&self, count: usize) -> usize {
        self.below(count).max(self.below(count))
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    pub fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// A new block, as its placeholder.
    pub fn block(&mut self, scope: Scope) -> String {
        self.blocks.push(Block { statements: Vec::new(), scope });
        format!("@{}@", self.blocks.len() - 1)
    }

    pub fn text(&self) -> String {
        self.render(0, "")
    }

    fn render(&self, block: usize, indent: &str) -> String {
        let part = |(position, part): (usize, &str)| match position % 2 {
            0 => part.to_owned(),
            _ => format!("\n{}{indent}", self.render(part.parse().unwrap(), &format!("{indent}    "))),
        };
        let line = |it: &String| format!("{indent}{};\n", it.split('@').enumerate().map(part).collect::<String>());
        self.blocks[block].statements.iter().map(line).collect()
    }

    pub fn int_type(&self, scope: &Scope) -> Ty {
        match self.below(12) {
            0 if scope.is_body => Ty::Int(self.pick(&["0..n", "1..n"])),
            0..5 => INT,
            _ => Ty::Int(self.pick(&["nat", "0..3", "1..3", "1..3", "1..1", "nat(2)", "subtype(int v: v != 0)"])),
        }
    }

    pub fn keys(&self) -> &'static str {
        self.pick(&["int", "nat", "1..2", "0..3"])
    }

    pub fn ty(&self, scope: &Scope, depth: usize) -> Ty {
        let inner = || Box::new(if self.one_in(4) { self.ty(scope, depth - 1) } else { self.ty(scope, 0) });
        match self.pick(&self.features) {
            _ if scope.is_generic && self.one_in(if depth == 0 { 2 } else { 4 }) => crate::types::T,
            Feature::Reals if self.one_in(2) => Ty::Real,
            Feature::Abstract if self.one_in(2) => Ty::Opaque("A"),
            _ if self.one_in(24) => Ty::Bool,
            _ if depth == 0 => self.int_type(scope),
            Feature::Structs if self.one_in(6) => Ty::Counted,
            Feature::Structs => Ty::Struct(inner(), inner()),
            Feature::Unions if self.one_in(3) => Ty::Optional(Box::new(self.ty(scope, 0))),
            Feature::Unions => Ty::Union(inner()),
            Feature::Lists => Ty::List(inner()),
            Feature::Arrays => Ty::Array(self.pick(&["1..2", "1..2", "0..2", "1..20", "1..20"]), inner()),
            Feature::Maps => Ty::Map(self.keys(), inner()),
            Feature::Sets => Ty::Set(self.keys()),
            Feature::Classes if !self.classes.is_empty() => Ty::Object,
            Feature::Stored if self.has(Feature::Generics) && !scope.is_generic && self.one_in(2) => {
                Ty::Generic(Box::new(self.int_type(&Scope::default())))
            }
            Feature::Stored => Ty::Predicate(Box::new(INT), Box::new(self.int_type(&Scope::default()))),
            _ => self.int_type(scope),
        }
    }

    /// A type of the same shape.
    pub fn similar(&self, ty: &Ty, scope: &Scope) -> Ty {
        match ty {
            Ty::Map(_, value) if self.one_in(2) => Ty::Map(self.keys(), value.clone()),
            Ty::Set(_) => Ty::Set(self.keys()),
            Ty::Predicate(argument, result) => {
                Ty::Predicate(argument.clone(), Box::new(self.similar(result, &Scope::default())))
            }
            _ => ty.map(&mut |leaf| {
                if matches!(leaf, Ty::Int(_)) && !self.one_in(3) { self.int_type(scope) } else { leaf.clone() }
            }),
        }
    }
}
