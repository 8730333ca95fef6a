//! The names of a program, for an editor.

use std::collections::{BTreeMap, HashMap, HashSet};

use typewright_source::{Definition, Index, Role, Span};

use crate::syntax::ast::{Declaration, Import, Module, Program};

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
    let (mut modules, mut imports): (Vec<&Module>, _) = (program.files.iter().collect(), Vec::new());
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
                Declaration::Import(import) if !program.declared.contains(&import.module.name) => imports.push(import),
                Declaration::Import(_) | Declaration::Lemma(..) => {}
            }
        }
    }
    let mut index = Index::default();
    (index.definitions, index.uses) = (definitions.into_values().collect(), uses);
    if !imports.is_empty() {
        add_imported(&mut index, program, &imports);
    }
    index
}

/// The analysis sees one file, and passes over a construct that needs another. The names left over go by their spelling.
fn add_imported(index: &mut Index, program: &Program, imports: &[&Import]) {
    let spelt = |span: Span| &program.text[span.range()];
    let file = |import: &Import| spelt(import.module.span).to_owned();
    let files: HashMap<&str, String> =
        imports.iter().flat_map(|it| [it.module, it.alias].map(|id| (spelt(id.span), file(it)))).collect();
    index.includes = imports.iter().map(|import| file(import)).collect();
    let mut places = HashMap::<&str, Vec<Span>>::new();
    index.definitions.iter().for_each(|it| places.entry(spelt(it.span)).or_default().push(it.span));
    let resolved: HashSet<Span> =
        index.uses.iter().map(|it| it.0).chain(index.definitions.iter().map(|it| it.span)).collect();
    let mut previous = Span::default();
    for span in program.uses.iter().map(|it| it.0.span) {
        let owner = std::mem::replace(&mut previous, span);
        let is_selected = program.text.get(owner.end as usize..span.start as usize).is_some_and(|it| it.trim() == ".");
        if let Some(file) = files.get(spelt(if is_selected { owner } else { span })) {
            index.foreign.push((span, Some(file.clone())));
        } else if !is_selected && !resolved.contains(&span) {
            match places.get(spelt(span)) {
                Some(own) => index.uses.push((span, own[own.partition_point(|&it| it < span).saturating_sub(1)])),
                None => index.foreign.push((span, None)),
            }
        }
    }
}
