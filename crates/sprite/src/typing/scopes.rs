//! A table of names that can be rolled back.

use rustc_hash::FxHashMap;

pub struct Scopes<'t, V> {
    visible: FxHashMap<&'t str, V>,
    /// Each name bound, with what it hid.
    trail: Vec<(&'t str, Option<V>)>,
}

impl<V> Default for Scopes<'_, V> {
    fn default() -> Self {
        Self { visible: FxHashMap::default(), trail: Vec::new() }
    }
}

impl<'t, V: Copy> Scopes<'t, V> {
    pub fn get(&self, name: &str) -> Option<V> {
        self.visible.get(name).copied()
    }

    /// Returns what the name meant before.
    pub fn bind(&mut self, name: &'t str, meaning: V) -> Option<V> {
        let hidden = self.visible.insert(name, meaning);
        self.trail.push((name, hidden));
        hidden
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// The names bound since `mark`.
    pub fn since(&self, mark: usize) -> impl Iterator<Item = &'t str> {
        self.trail[mark..].iter().map(|it| it.0)
    }

    pub fn rewind(&mut self, mark: usize) {
        for (name, hidden) in self.trail.drain(mark..).rev() {
            match hidden {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(name),
            };
        }
    }
}
