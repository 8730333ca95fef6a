//! The names of a program, for an editor.

use typewright_refine::{DataType, Head};
use typewright_source::{Definition, Index, Role};

use crate::ast::{BinderId, ExprKind, Program, TypeKind};
use crate::typing::{Target, TypeTarget, Typing};

pub fn index(program: &Program<'_>, typing: &Typing) -> Index {
    let data_name = |data: DataType| program.text(program.data[data.0 as usize].name);
    let definition = |position: usize| {
        let mut definition = Definition::new(program.binders[position].span, Role::Local);
        definition.ty = Some(typing.types.show(typing.binding(BinderId(position)).ty, 12, &data_name));
        definition
    };
    let mut definitions: Vec<Definition> = (0..program.binders.len()).map(definition).collect();
    for declaration in &program.lets {
        let is_function = matches!(program[declaration.value].kind, ExprKind::Lambda(..));
        definitions[declaration.binder.0].role = if is_function { Role::Function } else { Role::Variable };
    }
    for declaration in program.all_lets() {
        definitions[declaration.binder.0].is_explicit =
            declaration.signature.as_ref().is_some_and(|it| !program.has_hole(it.span));
    }
    program.measures.iter().for_each(|measure| definitions[measure.0.0].role = Role::Function);
    program.qualifiers.iter().for_each(|qualifier| definitions[qualifier.binder.0].ty = None);
    let constructors = program.data.iter().flat_map(|data| &data.constructors);
    constructors.for_each(|constructor| definitions[constructor.binder.0].role = Role::Constructor);

    let mut index = Index::default();
    let named = definitions.into_iter().zip(&program.binders).filter(|(_, binder)| binder.name.is_some());
    let types = program.data.iter().map(|data| data.name).chain(program.aliases.iter().map(|alias| alias.0));
    index.definitions.extend(named.map(|it| it.0).chain(types.map(|name| Definition::new(name, Role::Type))));
    for (expr, target) in program.exprs.iter().zip(&typing.targets) {
        let binder = match *target {
            Target::Variable(binder) | Target::Logic(binder) => binder,
            Target::Constructor(data, position) => program.data[data].constructors[position].binder,
            _ => continue,
        };
        index.uses.push((expr.span, program[binder].span));
    }
    for (ty, target) in program.types.iter().zip(&typing.type_targets) {
        let TypeKind::Base { name, .. } = ty.kind else { continue };
        index.uses.extend(match *target {
            TypeTarget::Head(Head::Data(data)) => Some((name, program.data[data.0 as usize].name)),
            TypeTarget::Alias(aliased) => program.aliases.iter().find(|it| it.1 == aliased).map(|it| (name, it.0)),
            TypeTarget::Head(_) => None,
        });
    }
    index.uses.extend(program.all_lets().filter_map(|it| Some((it.signature.as_ref()?.name, program[it.binder].span))));
    index
}
