//! From `.subty` text to a table and its queries.

mod index;
mod syntax;
mod validate;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Diagnostic, Span, code, deep, narrow};

use crate::Arguments;
use crate::definitions::Definition;
use crate::{
    Constraint, Declaration, Def, Formula, Head, Kind, NameError, Options, Parameter, Solver, Table, Type, Variance,
};
pub use index::index;
use syntax::{Body, Bound, Former, FormulaSyntax, Item, Name, Shape, TypeSyntax};
use validate::Declared;

/// A query of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Query {
    /// Its name.
    pub name: String,
    /// Where its name stands.
    pub span: Span,
    /// The names of its variables.
    pub variables: Vec<String>,
    /// Its `where` constraints and the conjuncts of its body, each with its place.
    pub assertions: Vec<(Formula, Span)>,
}

impl Query {
    /// A solver that has the query's variables and assertions, in their order.
    pub fn solver(&self, table: &mut Table, options: Options) -> Solver {
        let mut solver = Solver::new(options);
        for _ in &self.variables {
            solver.variable(table);
        }
        self.assertions.iter().for_each(|(formula, _)| solver.assert(formula.clone()));
        solver
    }
}

/// The type parameters or variables in scope.
type Scope<'a> = FxHashMap<&'a str, (usize, Type)>;

struct Resolver<'t> {
    table: &'t mut Table,
    errors: Vec<Diagnostic>,
}

impl Table {
    /// Adds the declarations in `.subty` text, and returns its queries. If there is any error, in the text or in what
    /// it declares, the table is left as it was.
    pub fn declare(&mut self, text: &str) -> Result<Vec<Query>, Vec<Diagnostic>> {
        let (items, errors) = syntax::parse(text);
        if !errors.is_empty() {
            return Err(errors);
        }
        let declares = items.iter().any(|item| matches!(item.body, Body::Declaration(_)));
        let before = declares.then(|| self.clone());
        if declares {
            self.catalog = None;
        }
        let mut resolver = Resolver { table: self, errors };
        let queries = resolver.items(&items);
        let mut errors = resolver.errors;
        if errors.is_empty() {
            return Ok(queries);
        } else if let Some(before) = before {
            *self = before;
        }
        errors.sort_by_key(|error| error.span());
        Err(errors)
    }

    /// The type that some text names, such as `IList<int[]>`.
    pub fn parse_type(&mut self, text: &str) -> Result<Type, Diagnostic> {
        let mut resolver = Resolver { table: self, errors: Vec::new() };
        let ty = resolver.ty(&syntax::parse_type(text)?, &Scope::default());
        resolver.errors.into_iter().next().map_or(Ok(ty), Err)
    }
}

impl Resolver<'_> {
    fn error(&mut self, code: &'static str, span: Span, message: String) {
        self.errors.push(Diagnostic::rejected(code, span, message));
    }

    fn items(&mut self, items: &[Item]) -> Vec<Query> {
        let mut places = FxHashMap::default();
        let defs: Vec<Option<Def>> = items.iter().map(|item| self.introduce(item, &mut places)).collect();
        let declared: Vec<Declared> =
            items.iter().zip(defs).filter_map(|(item, def)| Some(self.declaration(item, def?))).collect();
        let (mut queries, mut names) = (Vec::new(), FxHashSet::default());
        for item in items {
            let Body::Query(formula) = &item.body else { continue };
            if !names.insert(item.name.text) {
                self.error(code::NAME, item.name.span, format!("there is already a query `{}`", item.name.text));
            }
            queries.push(self.query(item, formula));
        }
        if self.errors.is_empty() {
            self.errors = validate::validate(self.table, &declared);
        }
        queries
    }

    /// Makes an item's name known.
    fn introduce(&mut self, item: &Item, places: &mut FxHashMap<Def, Span>) -> Option<Def> {
        let kind = if let Body::Declaration(kind) = item.body { Some(kind) } else { None };
        let has = |word: &str| item.modifiers.iter().any(|modifier| modifier.text == word);
        for &Name { text, span } in &item.modifiers {
            let (fits, holder) = match text {
                "unmanaged" => (kind == Some(Kind::Struct), "a struct"),
                "abstract" => (kind == Some(Kind::Class), "a class"),
                "noctor" => (matches!(kind, Some(Kind::Class | Kind::Struct)), "a class or struct"),
                _ => (kind.is_some_and(|kind| kind != Kind::Interface), "a class"),
            };
            if !fits {
                self.error("modifier", span, format!("`{text}` belongs on {holder}"));
            }
        }
        let (kind, Name { text, span }, arity) = (kind?, item.name, item.parameters.len());
        let (def, is_new) = if let Kind::Vector | Kind::Array(_) = kind {
            let is_new = !self.table.has_shape(kind) && self.table.runtime.is_none();
            (self.table.shape_of(kind), is_new)
        } else if let Some(&def) =
            self.table.declared.get(text).into_iter().flatten().find(|&&def| self.table.arity(def) == arity)
        {
            (def, false)
        } else {
            let mut definition = Definition::new(text, kind, arity);
            definition.is_sealed |= has("sealed");
            definition.meets[Constraint::Unmanaged as usize] = Some(has("unmanaged") || item.is_enum);
            if has("abstract") || has("noctor") {
                definition.meets[Constraint::New as usize] = Some(false);
            }
            let def = self.table.define(definition);
            self.table.declared.entry(text.into()).or_default().push(def);
            (def, true)
        };
        if is_new {
            places.insert(def, span);
            return Some(def);
        }
        let error = Diagnostic::rejected(code::NAME, span, format!("`{}` is already declared", self.table.name(def)));
        self.errors.push(match places.get(&def) {
            Some(&first) => error.with_label(first, "first declared here"),
            None => error.with_note("it is built in, or comes from an earlier text"),
        });
        None
    }

    fn scope<'a>(&mut self, item: &Item<'a>, head: fn(u32) -> Head) -> Scope<'a> {
        let mut scope = Scope::default();
        for (position, (_, name)) in item.parameters.iter().enumerate() {
            if scope.insert(name.text, (position, self.table.intern(head(narrow(position)), &[]))).is_some() {
                self.error(code::NAME, name.span, format!("`{}` has two parameters `{}`", item.name.text, name.text));
            }
        }
        scope
    }

    fn parameter(&mut self, name: Name, scope: &Scope) -> Option<(usize, Type)> {
        if !scope.contains_key(name.text) {
            self.error(code::NAME, name.span, format!("there is no type parameter `{}` here", name.text));
        }
        scope.get(name.text).copied()
    }

    fn declaration(&mut self, item: &Item, def: Def) -> Declared {
        let (scope, kind) = (self.scope(item, Head::Parameter), self.table.kind(def));
        let mut parameters = Vec::new();
        for &(variance, name) in &item.parameters {
            if variance != Variance::Invariant && matches!(kind, Kind::Class | Kind::Struct) {
                self.error(
                    "variance",
                    name.span,
                    "only the parameters of interfaces and delegates can be variant".into(),
                );
            }
            parameters.push(Parameter { name: name.text.into(), variance, ..Parameter::default() });
        }
        let mut bounds = vec![Vec::new(); parameters.len()];
        for (name, bound) in &item.bounds {
            match (self.parameter(*name, &scope), bound) {
                (Some((at, _)), Bound::Constraint(constraint, span)) => {
                    let is_opposed = |other: &Constraint| {
                        (*other == Constraint::Class) != (*constraint == Constraint::Class)
                            && ![*other, *constraint].contains(&Constraint::New)
                    };
                    if parameters[at].constraints.iter().any(is_opposed) {
                        self.error("constraint", *span, format!("`{}` cannot be both a class and a struct", name.text));
                    }
                    parameters[at].constraints.push(*constraint);
                }
                (Some((at, _)), Bound::Type(bound)) => {
                    parameters[at].bounds.push(self.ty(bound, &scope));
                    bounds[at].push(bound.span);
                }
                (None, _) => {}
            }
        }
        let mut supertypes: Vec<Type> = item.supertypes.iter().map(|above| self.ty(above, &scope)).collect();
        if item.is_enum && self.table.runtime.is_some() {
            // As in C#, what follows the colon is the integer that holds the value.
            let integer = supertypes.pop_if(|&mut ty| self.table.integer_size(ty).is_some());
            let underlying = integer.map_or(Some(crate::Core::Int32), |ty| self.table.underlying(ty));
            self.table.runtime_mut().underlying.insert(def, underlying);
            if supertypes.iter().all(|&above| self.table.kind_of(above) != Some(Kind::Class)) {
                supertypes.extend(self.table.core(crate::Core::Enum));
            }
        }
        // Beside real assemblies, the runtime's own base class is implied.
        if supertypes.iter().all(|&above| self.table.kind_of(above) != Some(Kind::Class)) {
            match kind {
                Kind::Struct => supertypes.extend(self.table.core(crate::Core::ValueType)),
                Kind::Delegate => supertypes.extend(self.table.core(crate::Core::MulticastDelegate)),
                _ => {}
            }
        }
        self.table.defs[def.index()].declaration = Some(Arc::new(Declaration { parameters, supertypes }));
        Declared {
            def,
            span: item.name.span,
            supertypes: item.supertypes.iter().map(|above| above.span).collect(),
            bounds,
        }
    }

    fn query(&mut self, item: &Item, formula: &FormulaSyntax) -> Query {
        let (scope, mut assertions) = (self.scope(item, Head::Variable), Vec::new());
        for (_, name) in item.parameters.iter().filter(|parameter| parameter.0 != Variance::Invariant) {
            self.error("variance", name.span, "a query's variable has no variance".into());
        }
        for (name, bound) in &item.bounds {
            let Some((_, variable)) = self.parameter(*name, &scope) else { continue };
            assertions.push(match bound {
                Bound::Constraint(constraint, span) => (Formula::Meets(variable, *constraint), *span),
                Bound::Type(bound) => (Formula::Subtype(variable, self.ty(bound, &scope)), bound.span),
            });
        }
        let mut pending = vec![formula];
        while let Some(part) = pending.pop() {
            match &part.shape {
                Shape::And(parts) => pending.extend(parts.iter().rev()),
                _ => assertions.push((self.formula(part, &scope), part.span)),
            }
        }
        let variables = item.parameters.iter().map(|parameter| parameter.1.text.to_owned()).collect();
        Query { name: item.name.text.into(), span: item.name.span, variables, assertions }
    }

    fn formula(&mut self, formula: &FormulaSyntax, scope: &Scope) -> Formula {
        deep(|| match &formula.shape {
            Shape::Subtype(a, b) => Formula::Subtype(self.ty(a, scope), self.ty(b, scope)),
            Shape::Equal(a, b) => Formula::Equal(self.ty(a, scope), self.ty(b, scope)),
            Shape::Meets(a, constraint) => Formula::Meets(self.ty(a, scope), *constraint),
            Shape::Not(inner) => !self.formula(inner, scope),
            Shape::And(parts) => Formula::And(parts.iter().map(|part| self.formula(part, scope)).collect()),
            Shape::Or(parts) => Formula::Or(parts.iter().map(|part| self.formula(part, scope)).collect()),
        })
    }

    /// After an error the type is `object`.
    fn ty(&mut self, ty: &TypeSyntax, scope: &Scope) -> Type {
        let arguments: Arguments = deep(|| ty.arguments.iter().map(|argument| self.ty(argument, scope)).collect());
        let name = match ty.former {
            Former::Array(kind) => return self.table.wrap(kind, arguments[0]),
            Former::Name(name) => name,
        };
        let found = match scope.get(name.text) {
            Some(&(_, parameter)) if arguments.is_empty() => Ok(parameter),
            Some(_) => Err(NameError::Arity(name.text.into(), vec![0], arguments.len())),
            None => self.table.named(name.text, &arguments),
        };
        found.unwrap_or_else(|error| {
            let message = error.to_string();
            self.errors.push(match error {
                NameError::Arity(..) => Diagnostic::rejected("arity", ty.span, message),
                NameError::Ambiguous(..) => {
                    Diagnostic::rejected(code::NAME, name.span, message).with_help("write its full name")
                }
                NameError::Unknown(_) => Diagnostic::rejected(code::NAME, name.span, message)
                    .with_help("declare it, or name the assembly that has it with `--reference`"),
            });
            Type::OBJECT
        })
    }
}
