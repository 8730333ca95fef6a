//! The names of a program, for an editor.

use std::collections::BTreeMap;

use typewright_source::{Definition, Index, Role, Span};

use crate::syntax::ast::{Declaration, Module, Program};

/// `uses` has the place of the definition for each name that the analysis looked up.
pub fn index(program: &Program, mut uses: Vec<(Span, Span)>) -> Index {
    uses.sort_unstable();
    uses.dedup();
    let mut definitions: BTreeMap<Span, Definition> =
        uses.iter().map(|it| (it.1, Definition::new(it.1, Role::Local))).collect();
    let mut define = |span: Span, role: Role, ty: Option<Span>| {
        let mut definition = Definition::new(span, role);
        definition.ty = ty.map(|written| program.quote(written));
        definitions.insert(span, definition);
    };
    program.typed.iter().for_each(|&(name, ty)| define(name, Role::Local, Some(ty)));
    let mut modules: Vec<&Module> = program.files.iter().collect();
    while let Some(module) = modules.pop() {
        module.id.into_iter().for_each(|id| define(id.span, Role::Module, None));
        module
            .constructors
            .iter()
            .for_each(|it| define(it.id.span, Role::Constructor, it.owner.map(|owner| owner.span)));
        for declaration in &module.declarations {
            match declaration {
                Declaration::Module(inner) => modules.push(inner),
                Declaration::Type(ty) => define(ty.id.span, Role::Type, ty.body.as_ref().map(|body| body.span)),
                Declaration::Variables(variables) => {
                    variables.iter().for_each(|it| define(it.id.span, Role::Variable, Some(it.ty.span)))
                }
                Declaration::Predicate(routine) => {
                    define(routine.place(), Role::Function, Some(routine.signature.span))
                }
                Declaration::Formula(formula) => define(formula.id.span, Role::Function, None),
                Declaration::Message(id, _) => define(id.span, Role::Constructor, None),
                Declaration::Import(_) | Declaration::Lemma(..) => {}
            }
        }
    }
    let mut index = Index::default();
    (index.definitions, index.uses) = (definitions.into_values().collect(), uses);
    index
}
