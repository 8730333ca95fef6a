//! The names of a program, for an editor.

use typewright_refine::{Head, Layout};
use typewright_source::{Definition, Index, Role, Span};

use crate::ast::{BinderId, ExprKind, Name, Program, TypeKind, TypeName};
use crate::lexer::split_name;
use crate::typing::{Target, TypeTarget, Typing};

/// The names in the file itself, which is the first `length` bytes of the program's text.
pub fn index(program: &Program<'_>, typing: &Typing, length: usize) -> Index {
    let is_own = |span: Span| span.end as usize <= length;
    let show = |binder: BinderId| typing.types.show(typing.binding(binder).ty, 12, program);
    let first = program.own().binders;
    let definition = |position: usize| {
        let mut definition = Definition::new(program.binders[position].span, Role::Local);
        definition.ty = Some(show(BinderId(position)));
        definition
    };
    let mut definitions: Vec<Definition> = (first..program.binders.len()).map(definition).collect();
    let mut change = |binder: BinderId, change: &dyn Fn(&mut Definition)| {
        binder.0.checked_sub(first).into_iter().for_each(|at| change(&mut definitions[at]));
    };
    for declaration in &program.lets {
        let is_function = matches!(program[declaration.value].kind, ExprKind::Lambda(..));
        change(declaration.binder, &|it| it.role = if is_function { Role::Function } else { Role::Variable });
        let variables = declaration.pattern.into_iter().flat_map(|it| program.variables(it));
        variables.for_each(|variable| change(variable, &|it| it.role = Role::Variable));
    }
    for declaration in program.all_lets() {
        let is_explicit = declaration.signature.as_ref().is_some_and(|it| !program.has_hole(it.span));
        change(declaration.binder, &|it| it.is_explicit = is_explicit);
    }
    let functions = program.measures.iter().map(|it| it.0).chain(program.inlines.iter().map(|it| it.binder));
    functions.for_each(|function| change(function, &|it| it.role = Role::Function));
    program.qualifiers.iter().for_each(|qualifier| change(qualifier.binder, &|it| it.ty = None));
    let constructors = program.data.iter().flat_map(|data| &data.constructors);
    constructors.for_each(|constructor| change(constructor.binder, &|it| it.role = Role::Constructor));

    let mut index = Index::default();
    // A record's constructor is its type's name.
    let is_record = |span: Span| program.data.iter().any(|data| data.layout == Layout::Record && data.span == span);
    let named = definitions.into_iter().zip(&program.binders[first..]).filter(|it| it.1.name.is_some()).map(|it| it.0);
    let named = named.filter(|it| it.role != Role::Constructor || !is_record(it.span));
    let types = program.data.iter().filter(|data| data.layout != Layout::Tuple).map(|data| data.span);
    let types = types.chain(program.aliases.iter().map(|alias| alias.name)).filter(|&span| is_own(span));
    index.definitions.extend(named.chain(types.map(|name| Definition::new(name, Role::Type))));

    let field = |data: usize, name: Span| {
        let mut fields = program.data[data].constructors[0].fields.iter().map(|field| field.0);
        Some((name, fields.find(|&it| program[it].name == Some(program.text(name)))?))
    };
    let mut uses: Vec<(Span, BinderId)> = Vec::new();
    for (id, expr) in (0..).map(crate::ast::ExprId).zip(&program.exprs).skip(program.own().exprs) {
        match (&expr.kind, typing.target(id)) {
            (ExprKind::Name(Name::Written), Target::Variable(binder) | Target::Logic(binder)) => {
                uses.push((expr.span, binder))
            }
            (ExprKind::Name(Name::Written), Target::Constructor(data, at)) => {
                uses.push((expr.span, program.data[data].constructors[at].binder))
            }
            (ExprKind::Name(Name::Written), Target::Unresolved) => index.foreign.push(foreign(program, expr.span)),
            (&ExprKind::Field(_, name), _) => uses.extend(typing.fields.get(&id).and_then(|it| field(it.0, name))),
            (ExprKind::Record(_, fields), _) => {
                // In `{x}` the name is a variable's.
                let named = fields.iter().filter(|it| program[it.1].span != it.0);
                uses.extend(named.filter_map(|it| field(typing.records.get(&id)?.data, it.0)));
            }
            _ => {}
        }
    }
    uses.extend(
        program
            .all_lets()
            .filter_map(|it| Some((it.signature.as_ref()?.name, it.binder)))
            .filter(|it| is_own(it.0) && it.0 != program[it.1].span),
    );
    for (span, binder) in uses {
        match program[binder].span {
            defined if is_own(defined) => index.uses.push((span, defined)),
            _ => index.imported.push((span, format!("{} : {}", program.qualified_name(binder), show(binder)))),
        }
    }
    for (ty, target) in program.types.iter().zip(&typing.type_targets).skip(program.own().types) {
        let TypeKind::Base { name: TypeName::Written(name), .. } = ty.kind else { continue };
        let defined = match *target {
            TypeTarget::Head(Head::Data(data)) => {
                Some(&program.data[data.0 as usize]).filter(|it| it.layout != Layout::Tuple).map(|it| it.span)
            }
            TypeTarget::Alias(alias) => Some(program.aliases[alias].name),
            _ => None,
        };
        index.uses.extend(defined.filter(|&it| is_own(it)).map(|it| (name, it)));
    }
    if let Some(module) = program.modules.last() {
        let opened = module.opens.iter().map(|open| program.text(open.0));
        index.includes.extend(opened.filter(|&name| module.imports.iter().all(|it| it.0 != name)).map(str::to_owned));
    }
    index
}

/// A name that a file beside this one may define.
fn foreign(program: &Program<'_>, span: Span) -> (Span, Option<String>) {
    let (module, name) = split_name(program.text(span));
    (Span::new(span.end as usize - name.len(), span.end as usize), module.map(str::to_owned))
}
