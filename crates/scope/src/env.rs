//! An environment whose lookup cannot fail.

use std::hash::Hash;
use std::marker::PhantomData;

use rustc_hash::FxHashMap;
use typewright_source::narrow;

use crate::term::{Name, Term, Within};
use crate::tree::{Free, Tree};

/// What an environment holds. The implementing value is state that all of its scopes share.
pub trait Host: 'static {
    /// How the source text refers to a variable.
    type Key: Clone + Eq + Hash;
    /// The operators of the terms that classify variables.
    type Op;
    /// Anything else to remember about a variable. It outlives every scope, so it cannot hold a name.
    type Info;
}

struct Entry<H: Host> {
    key: H::Key,
    classifier: Tree<H::Op>,
    info: H::Info,
    shadows: Option<u32>,
}

/// One stack serves all scopes: opening one copies nothing, and closing it pops what it bound.
struct Stack<H: Host> {
    entries: Vec<Entry<H>>,
    visible: FxHashMap<H::Key, u32>,
    host: H,
}

/// The variables of scope `'s`, each with the term that classifies it, such as its type.
///
/// A scope only grows, so a [`Name<'s>`] stays valid for as long as there is an `Env<'s, _>` to ask.
pub struct Env<'s, H: Host> {
    stack: &'s mut Stack<H>,
    /// Invariant: an environment must not pass for that of an inner scope.
    brand: PhantomData<fn(&'s ()) -> &'s ()>,
}

impl<H: Host> Env<'_, H> {
    /// Runs `body` in a new, empty scope, and hands `host` back with its result.
    pub fn with<R>(host: H, body: impl for<'s> FnOnce(Env<'s, H>) -> R) -> (R, H) {
        let mut stack = Stack { entries: Vec::new(), visible: FxHashMap::default(), host };
        let result = body(Env { stack: &mut stack, brand: PhantomData });
        (result, stack.host)
    }
}

impl<'s, H: Host> Env<'s, H> {
    /// Runs `body` in a scope inside this one. What it binds is gone afterwards.
    pub fn nested<R>(&mut self, body: impl for<'i> FnOnce(Env<'i, H>, Within<'i, 's>) -> R) -> R {
        let outer = self.stack.entries.len();
        let result = body(Env { stack: self.stack, brand: PhantomData }, Within(PhantomData));
        for entry in self.stack.entries.drain(outer..).rev() {
            match entry.shadows {
                Some(level) => self.stack.visible.insert(entry.key, level),
                None => self.stack.visible.remove(&entry.key),
            };
        }
        result
    }

    /// Adds a variable. An earlier one with the same key keeps its name, but is no longer found by
    /// [`resolve`](Self::resolve).
    pub fn bind(&mut self, key: H::Key, classifier: Term<'s, H::Op>, info: H::Info) -> Name<'s> {
        let level = narrow(self.stack.entries.len());
        let shadows = self.stack.visible.insert(key.clone(), level);
        self.stack.entries.push(Entry { key, classifier: classifier.0, info, shadows });
        name(level)
    }

    /// The innermost variable bound with `key`. This is the one step that can fail.
    pub fn resolve(&self, key: &H::Key) -> Option<Name<'s>> {
        self.stack.visible.get(key).copied().map(name)
    }

    /// The term that `name` was bound with.
    pub fn classifier(&self, name: Name<'s>) -> Term<'s, H::Op> {
        Term(self.stack.entries[self.position(name)].classifier.clone(), PhantomData)
    }

    /// The key that `name` was bound with.
    pub fn key(&self, name: Name<'s>) -> &H::Key {
        &self.stack.entries[self.position(name)].key
    }

    /// The information that `name` was bound with.
    pub fn info(&self, name: Name<'s>) -> &H::Info {
        &self.stack.entries[self.position(name)].info
    }

    /// Changes the information about `name`.
    pub fn info_mut(&mut self, name: Name<'s>) -> &mut H::Info {
        let position = self.position(name);
        &mut self.stack.entries[position].info
    }

    /// How many variables were bound before `name`.
    pub fn position(&self, name: Name<'s>) -> usize {
        match name.0 {
            Free::Level(level) => level as usize,
            Free::Pending { .. } => unreachable!("no environment has the brand of a binder"),
        }
    }

    /// Every variable in scope, shadowed or not, outermost first.
    pub fn names(&self) -> impl ExactSizeIterator<Item = Name<'s>> + DoubleEndedIterator + use<'s, H> {
        (0..narrow(self.stack.entries.len())).map(name)
    }

    /// The variable at `position` among [`names`](Self::names).
    pub fn name_at(&self, position: usize) -> Option<Name<'s>> {
        (position < self.stack.entries.len()).then(|| name(narrow(position)))
    }

    /// The shared state.
    pub fn host(&self) -> &H {
        &self.stack.host
    }

    /// Changes the shared state.
    pub fn host_mut(&mut self) -> &mut H {
        &mut self.stack.host
    }
}

fn name<'s>(level: u32) -> Name<'s> {
    Name(Free::Level(level), PhantomData)
}
