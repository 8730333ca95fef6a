//! Modules, their variables, and what names stand for.

use typewright_source::{Span, code};

use super::data::{Declared, Entity, Env, Scope, Shape, Value};
use super::machine::{Machine, Run, fail, ill_typed};
use crate::syntax::ast::{Declaration, Expr, ExprKind, Id, Import, Module, Name, Routine};

fn inner_modules(module: &Module) -> impl Iterator<Item = &Module> {
    module.declarations.iter().filter_map(|it| if let Declaration::Module(inner) = it { Some(inner) } else { None })
}

fn imports(module: &Module) -> impl Iterator<Item = &Import> {
    module.declarations.iter().filter_map(|it| if let Declaration::Import(import) = it { Some(import) } else { None })
}

impl<'a> Machine<'a> {
    pub fn instance(&mut self, module: &'a Module, parent: &Env<'a>) -> Env<'a> {
        self.instantiate(std::ptr::from_ref(module).addr(), parent, module, parent, &[])
    }

    /// The module of this name, with the scope that it stands in. Those of other files come last.
    fn module(&mut self, env: &Env<'a>, name: Name) -> Option<(&'a Module, Env<'a>)> {
        let is_it = |module: &&Module| module.id.is_some_and(|id| id.name == name);
        let near = env.outwards().find_map(|env| Some((inner_modules(env.module?).find(is_it)?, env.clone())));
        let root = self.root.clone();
        near.or_else(|| {
            self.program.files.iter().rev().find_map(|file| match inner_modules(file).find(is_it) {
                Some(inner) => Some((inner, self.instance(file, &root))),
                None => is_it(&file).then(|| (file, root.clone())),
            })
        })
    }

    fn imported(&mut self, import: &'a Import, env: &Env<'a>) -> Run<Env<'a>> {
        let name = self.program.spelling(import.module.name);
        match self.module(env, import.module.name) {
            None => fail(code::NAME, import.module.span, format!("there is no module `{name}`")),
            Some((module, _)) if module.parameters.len() != import.arguments.len() => {
                self.miscounted(import.module.span, module.parameters.len(), import.arguments.len())
            }
            Some((module, parent)) if module.parameters.is_empty() => Ok(self.instance(module, &parent)),
            Some((module, parent)) => {
                Ok(self.instantiate(std::ptr::from_ref(import).addr(), env, module, &parent, &import.arguments))
            }
        }
    }

    fn instantiate(
        &mut self,
        key: usize,
        user: &Env<'a>,
        module: &'a Module,
        parent: &Env<'a>,
        arguments: &'a [Expr],
    ) -> Env<'a> {
        if let Some(env) = self.instances.get(&(key, user.address())) {
            return env.clone();
        }
        let env = Env::new(Scope { parent: Some(parent.clone()), module: Some(module), ..Scope::default() });
        self.instances.insert((key, user.address()), env.clone());
        self.steps += module.declarations.len() as u64;
        for constructor in module.constructors.iter().rev() {
            env.set(constructor.id.name, Entity::Constructor(constructor, env.clone()));
        }
        for (parameter, given) in module.parameters.iter().zip(arguments) {
            let Some(id) = parameter.id else { continue };
            let entity = match parameter.is_type() {
                true => Entity::TypeArgument(given, user.clone()),
                false => Entity::Dormant(id, &parameter.ty, env.clone(), Some((given, user.clone()))),
            };
            env.set(id.name, entity);
        }
        module.declarations.iter().for_each(|declaration| self.enter(declaration, &env));
        env
    }

    /// A forward declaration gives way to the full one, and a module to its import.
    fn enter(&self, declaration: &'a Declaration, env: &Env<'a>) {
        let home = env.clone();
        let (id, entity) = match declaration {
            Declaration::Module(module @ Module { id: Some(id), .. }) => match env.get(id.name) {
                Some(Entity::Import(..)) => return,
                _ => (id, Entity::Module(module, home)),
            },
            Declaration::Import(import) => (&import.alias, Entity::Import(import, home)),
            Declaration::Type(ty) => match env.get(ty.id.name) {
                Some(Entity::TypeDeclaration(..)) if ty.body.is_none() => return,
                _ => (&ty.id, Entity::TypeDeclaration(ty, home)),
            },
            Declaration::Formula(formula) => match env.get(formula.id.name) {
                Some(Entity::Formula(..)) if formula.body.is_none() => return,
                _ => (&formula.id, Entity::Formula(formula, home)),
            },
            Declaration::Variables(variables) => {
                for it in variables {
                    let value = it.value.as_ref().map(|value| (value, home.clone()));
                    env.set(it.id.name, Entity::Dormant(it.id, &it.ty, home.clone(), value));
                }
                return;
            }
            Declaration::Predicate(routine) => return self.declare_predicate(routine, &home, env),
            Declaration::Message(id, parameters) => (id, Entity::Message(*id, parameters, home)),
            _ => return,
        };
        env.set(id.name, entity);
    }

    pub fn declare_predicate(&self, routine: &'a Routine, home: &Env<'a>, env: &Env<'a>) {
        let Some(id) = routine.id else { return };
        let mut all = if let Some(Entity::Predicates(all)) = env.get(id.name) { all } else { Vec::new() };
        match all.iter_mut().find(|it| self.program.take_the_same(it.0, routine)) {
            Some(_) if routine.body.is_none() => {}
            Some(same) => *same = (routine, home.clone()),
            None => all.push((routine, home.clone())),
        }
        env.set(id.name, Entity::Predicates(all));
    }

    /// Gives the variables of a module, and of those that it has or imports, their initial values in order. One that
    /// is needed earlier gets it then. `around` are the modules that lead here.
    pub fn initialise(&mut self, env: &Env<'a>, around: &mut Vec<&'a Module>) -> Run<()> {
        let Some(module) = env.module.filter(|&module| !around.iter().any(|&it| std::ptr::eq(it, module))) else {
            return Ok(());
        };
        around.push(module);
        for id in module.parameters.iter().filter_map(|parameter| parameter.id) {
            self.own(env, id)?;
        }
        for declaration in &module.declarations {
            let (inner, span) = match declaration {
                Declaration::Import(import) => (self.imported(import, env)?, import.span),
                Declaration::Module(inner @ Module { id: Some(id), .. }) if inner.parameters.is_empty() => {
                    (self.instance(inner, env), id.span)
                }
                Declaration::Variables(variables) => {
                    variables.iter().try_for_each(|variable| self.own(env, variable.id).map(drop))?;
                    continue;
                }
                _ => continue,
            };
            self.descend(span, |it| it.initialise(&inner, around))?;
        }
        around.pop();
        Ok(())
    }

    /// What `id` stands for in this very scope.
    fn own(&mut self, env: &Env<'a>, id: Id) -> Run<Option<Entity<'a>>> {
        let entity = match env.get(id.name) {
            Some(Entity::Waking) => {
                return ill_typed(
                    id.span,
                    format!("the value of `{}` depends on itself", self.program.spelling(id.name)),
                );
            }
            Some(dormant @ (Entity::Dormant(..) | Entity::TypeArgument(..))) => {
                env.set(id.name, Entity::Waking);
                let branch = self.branch.take();
                let entity = self.wake(&dormant);
                self.branch = branch;
                env.set(id.name, entity.as_ref().unwrap_or(&dormant).clone());
                entity?
            }
            found => return Ok(found),
        };
        Ok(Some(entity))
    }

    fn wake(&mut self, dormant: &Entity<'a>) -> Run<Entity<'a>> {
        let (id, written, home, value) = match dormant {
            Entity::Dormant(id, written, home, value) => (*id, self.declared(written, id.span), home, value),
            Entity::TypeArgument(written, user) => return self.ty(written, user).map(Entity::Type),
            awake => return Ok(awake.clone()),
        };
        let mut ty = self.ty(written, home)?;
        if let (ExprKind::Var, Some(module)) = (&written.kind, home.module) {
            let bodies = module.declarations.iter().filter_map(|it| match it {
                Declaration::Predicate(routine) => routine.body.as_ref(),
                _ => None,
            });
            ty = self.type_of_var(id, bodies.collect(), home)?;
        }
        let value = match (value, &self.unfold(&ty)?.shape) {
            (Some((value, env)), _) => self.check(value, env, &ty, "this value")?,
            (None, Shape::Table(..)) => self.zero(&ty)?.unwrap_or(Value::Unset),
            (None, _) => Value::Unset,
        };
        Ok(Entity::Variable(self.cell(id, Declared::Known(ty), value)))
    }

    /// Failing all else, a name may be one of an imported module.
    pub fn lookup(&mut self, env: &Env<'a>, id: Id) -> Run<Option<Entity<'a>>> {
        for scope in env.outwards() {
            if let Some(found) = self.own(scope, id)? {
                return Ok(Some(found));
            }
        }
        for scope in env.outwards() {
            for import in scope.module.into_iter().flat_map(imports) {
                let inner = self.imported(import, scope)?;
                if let Some(found) = self.own(&inner, id)? {
                    return Ok(Some(found));
                }
            }
        }
        Ok(self.module(env, id.name).map(|(module, parent)| Entity::Module(module, parent)))
    }

    /// What a name, or a path through modules, stands for; `None` if `expr` is neither or is not defined.
    pub fn resolve(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Option<Entity<'a>>> {
        let (outer, id) = match &expr.kind {
            &ExprKind::Name(name) => return self.lookup(env, Id { name, span: expr.span }),
            ExprKind::Field(outer, id) => (outer, *id),
            _ => return Ok(None),
        };
        let module = match self.descend(expr.span, |it| it.resolve(outer, env))? {
            Some(Entity::Module(module, parent)) if module.parameters.is_empty() => self.instance(module, &parent),
            Some(Entity::Import(import, env)) => self.imported(import, &env)?,
            _ => return Ok(None),
        };
        self.own(&module, id)?.map_or_else(|| self.undefined(expr.span), |found| Ok(Some(found)))
    }

    pub fn undefined<T>(&self, span: Span) -> Run<T> {
        fail(code::NAME, span, format!("`{}` is not defined", self.program.quote(span)))
    }

    /// A scope in which the local names at `span` keep the meanings and the values that they have now.
    pub fn capture(&mut self, span: Span, env: &Env<'a>) -> Env<'a> {
        let module = env.outwards().find(|scope| scope.module.is_some()).unwrap_or(&self.root).clone();
        let mut captured = None;
        for (id, _) in if env.is(&module) { &[] } else { self.program.uses_in(span) } {
            self.steps += 1;
            let entity = match env.outwards().take_while(|scope| !scope.is(&module)).find_map(|it| it.get(id.name)) {
                Some(Entity::Variable(cell)) => Entity::Constant(cell.value.borrow().clone()),
                Some(entity) => entity,
                None => continue,
            };
            captured.get_or_insert_with(|| module.open()).set(id.name, entity);
        }
        captured.unwrap_or(module)
    }
}
