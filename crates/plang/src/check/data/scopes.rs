//! Scopes, and what names stand for in them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::types::{Env, Ty, Val};
use crate::logic::Term;
use crate::syntax::ast::{Constructor, Expr, Formula, Id, Import, Module, Name, Parameter, Routine, TypeDeclaration};

#[derive(Clone)]
pub enum Entity<'a> {
    /// A value that cannot change, with the condition under which it has been assigned.
    Constant(Val<'a>, Term),
    /// A variable of the running body.
    Slot(usize),
    Global(Global<'a>),
    /// A field of the object that a method is called on.
    Member(Val<'a>, Name),
    Type(Ty<'a>),
    /// A type as an import gives it.
    TypeArgument(&'a Expr, Env),
    TypeDeclaration(&'a TypeDeclaration, Env),
    Predicates(Rc<[(&'a Routine, Env)]>),
    Formula(&'a Formula, Env),
    Message(&'a [Parameter], Env),
    Constructor(&'a Constructor, Env),
    Module(&'a Module, Env),
    Import(&'a Import, Env),
}

/// A variable or a parameter of a module.
#[derive(Clone, Copy)]
pub struct Global<'a> {
    pub id: Id,
    pub ty: &'a Expr,
    pub env: Env,
    pub value: Option<(&'a Expr, Env)>,
    pub is_parameter: bool,
}

#[derive(Default)]
pub struct Frame<'a> {
    pub parent: Env,
    /// The innermost scope of a module, which may be this one.
    pub module: Env,
    pub own: Vec<(Id, Entity<'a>)>,
    pub imports: Vec<&'a Import>,
}

pub struct Names<'a> {
    pub frames: Vec<Frame<'a>>,
    pub positions: FxHashMap<(Env, Name), usize>,
    /// Modules are found apart from other names, as `import A` declares an `A` of its own.
    pub modules: FxHashMap<(Env, Name), (&'a Module, Env)>,
    /// The scope of each module or import, by its address and the scope that it stands in.
    pub instances: FxHashMap<(usize, Env), Env>,
}

impl Default for Names<'_> {
    fn default() -> Self {
        Self {
            frames: vec![Frame::default()],
            positions: FxHashMap::default(),
            modules: FxHashMap::default(),
            instances: FxHashMap::default(),
        }
    }
}

impl<'a> Names<'a> {
    pub fn open(&mut self, parent: Env) -> Env {
        self.frames.push(Frame { parent, module: self.frames[parent.0].module, ..Frame::default() });
        Env(self.frames.len() - 1)
    }

    /// Gives `id` a meaning, in place of any that it has in this scope.
    pub fn set(&mut self, env: Env, id: Id, entity: Entity<'a>) {
        let own = &mut self.frames[env.0].own;
        let position = *self.positions.entry((env, id.name)).or_insert(own.len());
        if position == own.len() { own.push((id, entity)) } else { own[position] = (id, entity) }
    }

    pub fn set_value(&mut self, env: Env, id: Option<Id>, value: Val<'a>) {
        id.into_iter().for_each(|id| self.set(env, id, Entity::Constant(value.clone(), Term::TRUE)));
    }

    pub fn own(&self, env: Env, name: Name) -> Option<&(Id, Entity<'a>)> {
        self.positions.get(&(env, name)).map(|&position| &self.frames[env.0].own[position])
    }

    pub fn is_module(&self, env: Env) -> bool {
        self.frames[env.0].module == env
    }

    pub fn contents(&self, env: Env) -> (Env, &[(Id, Entity<'a>)]) {
        (self.frames[env.0].parent, &self.frames[env.0].own)
    }

    pub fn outwards(&self, env: Env) -> impl Iterator<Item = Env> {
        std::iter::successors(Some(env), |&env| (env != Env::default()).then(|| self.frames[env.0].parent))
    }

    pub fn module(&self, env: Env, name: Name) -> Option<(&'a Module, Env)> {
        self.outwards(env).find_map(|env| self.modules.get(&(env, name))).copied()
    }
}
