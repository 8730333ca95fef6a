use std::collections::HashMap;

use crate::{Definition, Index, Role, Span};

/// Builds an [`Index`] during a walk over a tree with nested scopes. A name is the text at its span.
#[derive(Debug)]
pub struct Resolver<'t> {
    text: &'t str,
    index: Index,
    visible: HashMap<&'t str, Span>,
    /// Each name that was bound, with the definition that it hid.
    trail: Vec<(&'t str, Option<Span>)>,
}

impl<'t> Resolver<'t> {
    /// A resolver for `text`, with no name in scope.
    pub fn new(text: &'t str) -> Self {
        Self { text, index: Index::default(), visible: HashMap::new(), trail: Vec::new() }
    }

    /// Defines a name, and brings it into scope.
    pub fn define(&mut self, name: Span, role: Role) -> &mut Definition {
        self.reveal(name);
        let at = self.index.definitions.len();
        self.index.definitions.push(Definition::new(name, role));
        &mut self.index.definitions[at]
    }

    /// Brings a name that is defined already into scope again.
    pub fn reveal(&mut self, name: Span) {
        let text = &self.text[name.range()];
        self.trail.push((text, self.visible.insert(text, name)));
    }

    /// Notes a use of a name, and says whether the name is in scope.
    pub fn refer(&mut self, name: Span) -> bool {
        let found = self.visible.get(&self.text[name.range()]);
        self.index.uses.extend(found.map(|&definition| (name, definition)));
        found.is_some()
    }

    /// Opens a scope, which lasts until what this returns is given to [`leave`](Self::leave).
    pub fn enter(&self) -> usize {
        self.trail.len()
    }

    /// Closes a scope, and any that are open inside it.
    pub fn leave(&mut self, scope: usize) {
        for (name, hidden) in self.trail.drain(scope..).rev() {
            match hidden {
                Some(definition) => self.visible.insert(name, definition),
                None => self.visible.remove(name),
            };
        }
    }

    /// The definitions and the uses that were found.
    pub fn finish(self) -> Index {
        self.index
    }
}
