//! The names of a `.subty` file, for an editor.

use rustc_hash::FxHashMap;
use typewright_source::{Definition, Index, Role, Span, deep};

use super::syntax::{Body, Bound, Former, FormulaSyntax, Name, Shape, TypeSyntax, parse};
use crate::Kind;

/// The names that `text` defines and uses, if it parses.
pub fn index(text: &str) -> Option<Index> {
    let (items, errors) = parse(text);
    errors.is_empty().then_some(())?;
    let mut walk = Walk::default();
    for item in &items {
        match item.body {
            Body::Query(_) => walk.index.definitions.push(Definition::new(item.name.span, Role::Function)),
            Body::Declaration(Kind::Class | Kind::Interface | Kind::Struct | Kind::Delegate) => {
                walk.types.entry((item.name.text, item.parameters.len())).or_insert(item.name.span);
                let mut definition = Definition::new(item.name.span, Role::Type);
                definition.is_explicit = true;
                walk.index.definitions.push(definition);
            }
            Body::Declaration(_) => {}
        }
    }
    for item in &items {
        // An array's element is named together with its brackets.
        let own = |name: Name| Span::new(name.span.range().start, name.span.range().start + name.text.len());
        walk.parameters = item.parameters.iter().map(|&(_, name)| (name.text, own(name))).collect();
        walk.index.definitions.extend(item.parameters.iter().map(|&(_, name)| Definition::new(own(name), Role::Local)));
        item.supertypes.iter().for_each(|ty| walk.ty(ty));
        for (parameter, bound) in &item.bounds {
            walk.name(*parameter, 0);
            if let Bound::Type(ty) = bound {
                walk.ty(ty);
            }
        }
        if let Body::Query(formula) = &item.body {
            walk.formula(formula);
        }
    }
    Some(walk.index)
}

#[derive(Default)]
struct Walk<'t> {
    index: Index,
    /// Names overload by arity.
    types: FxHashMap<(&'t str, usize), Span>,
    parameters: FxHashMap<&'t str, Span>,
}

impl<'t> Walk<'t> {
    fn name(&mut self, name: Name<'t>, arity: usize) {
        let found = self.parameters.get(name.text).filter(|_| arity == 0).or(self.types.get(&(name.text, arity)));
        self.index.uses.extend(found.map(|&definition| (name.span, definition)));
    }

    fn ty(&mut self, ty: &TypeSyntax<'t>) {
        if let Former::Name(name) = ty.former {
            self.name(name, ty.arguments.len());
        }
        ty.arguments.iter().for_each(|argument| deep(|| self.ty(argument)));
    }

    fn formula(&mut self, formula: &FormulaSyntax<'t>) {
        match &formula.shape {
            Shape::Subtype(left, right) | Shape::Equal(left, right) => {
                [left, right].into_iter().for_each(|ty| self.ty(ty))
            }
            Shape::Meets(ty, _) => self.ty(ty),
            Shape::Not(inner) => deep(|| self.formula(inner)),
            Shape::And(parts) | Shape::Or(parts) => parts.iter().for_each(|part| deep(|| self.formula(part))),
        }
    }
}
