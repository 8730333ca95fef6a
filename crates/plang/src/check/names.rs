//! Declaring names, looking them up, and the instances of modules.

use std::rc::Rc;

use typewright_source::{Diagnostic, Span, code};

use super::checker::Checker;
use super::data::{Entity, Env, Global, Shape, Touch};
use crate::syntax::ast::{Declaration, Expr, ExprKind, Id, Import, Module, Name, Routine};

impl<'a> Checker<'a> {
    /// Every module of every file, with its parameters left abstract.
    pub(super) fn declare_modules(&mut self) -> Vec<(&'a Module, Env)> {
        let root = Env::default();
        let mut modules: Vec<_> = self.program.files.iter().map(|file| (file, self.instance(file, root))).collect();
        for &(file, env) in &modules {
            let inner = file
                .declarations
                .iter()
                .filter_map(|it| if let Declaration::Module(it) = it { Some((it, env)) } else { None });
            // The modules inside a generic one exist only in its instances.
            for (module, parent) in [(file, root)].into_iter().chain(inner.filter(|_| file.parameters.is_empty())) {
                self.names.modules.extend(module.id.map(|id| ((root, id.name), (module, parent))));
            }
        }
        let mut next = 0;
        while let Some(&(module, env)) = modules.get(next) {
            for declaration in &module.declarations {
                if let Declaration::Module(inner) = declaration {
                    modules.push((inner, self.instance(inner, env)));
                }
            }
            next += 1;
        }
        modules
    }

    pub(super) fn instance(&mut self, module: &'a Module, parent: Env) -> Env {
        self.instantiate(std::ptr::from_ref(module).addr(), parent, module, parent, None)
    }

    /// The module that `import`, which stands in `env`, names, and its scope with the import's arguments.
    pub(super) fn imported(&mut self, import: &'a Import, env: Env) -> Option<(&'a Module, Env)> {
        let (module, parent) = self.names.module(env, import.module.name)?;
        if module.parameters.is_empty() {
            return Some((module, self.instance(module, parent)));
        }
        let (key, arguments) = (std::ptr::from_ref(import).addr(), Some(&import.arguments[..]));
        Some((module, self.quietly(|it| it.instantiate(key, env, module, parent, arguments))))
    }

    fn instantiate(
        &mut self,
        key: usize,
        user: Env,
        module: &'a Module,
        parent: Env,
        arguments: Option<&'a [Expr]>,
    ) -> Env {
        if let Some(&env) = self.names.instances.get(&(key, user)) {
            return env;
        }
        let env = self.names.open(parent);
        self.names.frames[env.0].module = env;
        self.names.instances.insert((key, user), env);
        for (position, parameter) in module.parameters.iter().enumerate() {
            let (Some(id), given) = (parameter.id, arguments.and_then(|all| all.get(position))) else { continue };
            let entity = match given {
                Some(ty) if parameter.is_type() => Entity::TypeArgument(ty, user),
                None if parameter.is_type() => Entity::Type(Shape::Parameter(id.span).into()),
                _ => Entity::Global(Global {
                    id,
                    ty: &parameter.ty,
                    env,
                    value: given.map(|it| (it, user)),
                    is_parameter: true,
                }),
            };
            self.declare(env, id, entity);
        }
        module.declarations.iter().for_each(|declaration| self.enter(declaration, env));
        for constructor in &module.constructors {
            if self.names.own(env, constructor.id.name).is_none() {
                self.names.set(env, constructor.id, Entity::Constructor(constructor, env));
            }
        }
        env
    }

    fn enter(&mut self, declaration: &'a Declaration, env: Env) {
        match declaration {
            Declaration::Module(module @ Module { id: Some(id), .. }) => {
                self.names.modules.entry((env, id.name)).or_insert((module, env));
                self.declare(env, *id, Entity::Module(module, env));
            }
            Declaration::Import(import) => {
                self.names.frames[env.0].imports.push(import);
                self.declare(env, import.alias, Entity::Import(import, env));
            }
            Declaration::Type(ty) => self.declare(env, ty.id, Entity::TypeDeclaration(ty, env)),
            Declaration::Variables(variables) => {
                for it in variables {
                    let value = it.value.as_ref().map(|value| (value, env));
                    self.declare(
                        env,
                        it.id,
                        Entity::Global(Global { id: it.id, ty: &it.ty, env, value, is_parameter: false }),
                    );
                }
            }
            Declaration::Predicate(routine @ Routine { id: Some(id), .. }) => {
                self.declare(env, *id, Entity::Predicates(Rc::new([(routine, env)])));
            }
            Declaration::Formula(formula) => self.declare(env, formula.id, Entity::Formula(formula, env)),
            Declaration::Message(id, parameters) => self.declare(env, *id, Entity::Message(parameters, env)),
            _ => {}
        }
    }

    /// Adds a name. It may be there already only as a forward declaration, or as a predicate of other arguments.
    pub(super) fn declare(&mut self, env: Env, id: Id, entity: Entity<'a>) {
        let Some((first, earlier)) = self.names.own(env, id.name).cloned() else {
            return self.names.set(env, id, entity);
        };
        // Which of the two stands, if one of them is only announced.
        let completed = |had_body: bool, has_body: bool| match (had_body, has_body) {
            (true, true) => None,
            (false, true) => Some(entity.clone()),
            (_, false) => Some(earlier.clone()),
        };
        let merged = match (&earlier, &entity) {
            (Entity::TypeDeclaration(old, _), Entity::TypeDeclaration(new, _)) => {
                completed(old.body.is_some(), new.body.is_some())
            }
            (Entity::Formula(old, _), Entity::Formula(new, _)) => completed(old.body.is_some(), new.body.is_some()),
            (Entity::Predicates(old), Entity::Predicates(new)) => self.overloads(old, new[0]).map(Entity::Predicates),
            (Entity::Module(..), Entity::Import(import, _)) | (Entity::Import(import, _), Entity::Module(..))
                if import.module.name == id.name =>
            {
                Some(Entity::Import(import, env))
            }
            _ => None,
        };
        match merged {
            Some(merged) => self.names.set(env, id, merged),
            None => {
                let message = format!("`{}` is declared twice", self.program.spelling(id.name));
                self.report(Diagnostic::rejected(code::NAME, id.span, message).with_label(first.span, "first here"));
            }
        }
    }

    fn overloads(&self, old: &[(&'a Routine, Env)], new: (&'a Routine, Env)) -> Option<Rc<[(&'a Routine, Env)]>> {
        let mut all = old.to_vec();
        match all.iter_mut().find(|it| self.program.take_the_same(it.0, new.0)) {
            Some(same) if same.0.body.is_none() && new.0.body.is_some() => *same = new,
            Some(_) if new.0.body.is_some() => return None,
            Some(_) => {}
            None => all.push(new),
        }
        Some(all.into())
    }

    pub(super) fn lookup(&mut self, env: Env, name: Name) -> Option<Entity<'a>> {
        self.definition(env, name).map(|it| it.1)
    }

    /// Where `name` is defined for `env`, and as what. Failing all else, it may be a name of an imported module.
    fn definition(&mut self, env: Env, name: Name) -> Option<(Id, Entity<'a>)> {
        if let Some(found) = self.names.outwards(env).find_map(|env| self.names.own(env, name)) {
            return Some(found.clone());
        }
        let imports = |env: Env| self.names.frames[env.0].imports.iter().map(move |&import| (import, env));
        let imports: Vec<_> = self.names.outwards(env).flat_map(imports).collect();
        let in_import =
            |(import, env)| self.imported(import, env).and_then(|(_, env)| self.names.own(env, name)).cloned();
        let found = imports.into_iter().find_map(in_import);
        found.or_else(|| {
            self.names.module(env, name).and_then(|(module, env)| Some((module.id?, Entity::Module(module, env))))
        })
    }

    fn used(&mut self, span: Span, (id, entity): (Id, Entity<'a>)) -> Option<Entity<'a>> {
        if !self.mode.is_quiet && self.pass.uses.last() != Some(&(span, id.span)) {
            self.pass.uses.push((span, id.span));
        }
        Some(entity)
    }

    /// What a name, or a path through modules, stands for. `Err` is a name that is not defined; `Ok(None)` no path.
    pub(super) fn resolve(&mut self, expr: &'a Expr, env: Env) -> Result<Option<Entity<'a>>, Diagnostic> {
        let undefined = |span, message: String| Diagnostic::rejected(code::NAME, span, message);
        let (outer, id) = match &expr.kind {
            &ExprKind::Name(name) => {
                let found = self.definition(env, name).map(|found| self.used(expr.span, found));
                return found
                    .ok_or_else(|| undefined(expr.span, format!("`{}` is not defined", self.program.spelling(name))));
            }
            ExprKind::Field(outer, id) => (outer, id),
            _ => return Ok(None),
        };
        let module = match typewright_source::deep(|| self.resolve(outer, env))? {
            Some(Entity::Module(module, parent)) if module.parameters.is_empty() => Some(self.instance(module, parent)),
            Some(Entity::Module(..)) => {
                return Err(undefined(
                    outer.span,
                    "this module has parameters, so it has to be imported first".to_owned(),
                ));
            }
            Some(Entity::Import(import, env)) => self.imported(import, env).map(|it| it.1),
            _ => return Ok(None),
        };
        let found =
            module.and_then(|module| self.names.own(module, id.name)).cloned().map(|found| self.used(id.span, found));
        found.ok_or_else(|| {
            undefined(
                id.span,
                format!("`{}` has no `{}`", self.program.quote(outer.span), self.program.spelling(id.name)),
            )
        })
    }

    /// A scope in which the local names at `span` keep the meanings and the values that they have now.
    pub(super) fn capture(&mut self, span: Span, env: Env) -> Env {
        let module = self.names.frames[env.0].module;
        let mut captured = module;
        for &(id, _) in if env == module { &[] } else { self.program.uses_in(span) } {
            let mut locals = self.names.outwards(env).take_while(|&env| env != module);
            let Some((own, entity)) = locals.find_map(|env| self.names.own(env, id.name)).cloned() else { continue };
            drop(locals);
            if captured == module {
                captured = self.names.open(module);
            }
            if self.body.accesses.is_some()
                && matches!(entity, Entity::Slot(_))
                && !self.program.declares(span, id.name)
            {
                self.note_access(own.span, Touch::Read, id.span);
            }
            let entity = if let Entity::Slot(index) = entity { self.slot_as_constant(index) } else { entity };
            self.names.set(captured, own, entity);
        }
        captured
    }
}
