//! The assumptions that a clause can reach through its variables.
//!
//! A slice is a guess that keeps models small. Leaving an assumption out is sound, and whatever fails on slices is
//! tried again on everything.

use crate::context::Context;
use crate::{Kvar, Scope};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use typewright_logic::{Term, TermSet};

/// The nearest assumptions are always kept: they are the path's conditions.
const NEAREST: usize = 4;
/// How far out to look for assumptions that mention a variable in the slice but do not bind one.
const HORIZON: usize = 64;
/// A scope with no more assumptions than this is not worth slicing.
const SHALLOW: usize = 48;

#[derive(Default)]
pub(crate) struct Slicer {
    mentions: FxHashMap<Scope, Rc<[Term]>>,
    /// The variables at a kvar's home that its exact solution mentions.
    context: FxHashMap<Kvar, Rc<[Term]>>,
}

/// The assumptions in a slice, outermost first, and the variables that they and the clause mention.
pub(crate) struct Slice {
    pub(crate) binders: Vec<Scope>,
    pub(crate) vars: TermSet,
}

impl Slicer {
    fn mentions(&mut self, context: &mut Context, scope: Scope) -> Rc<[Term]> {
        if let Some(known) = self.mentions.get(&scope) {
            return known.clone();
        }
        let assumed = context.query.binders[scope.index()].assumed.clone();
        let mut vars = context.query.terms.free_vars(assumed.known);
        for app in &assumed.apps {
            for &param in &context.shape.kvars[app.kvar.index()].live {
                vars.extend(context.query.terms.free_vars(app.argument(param)));
            }
            vars.extend(self.context_of(context, app.kvar).iter());
        }
        vars.sort_unstable();
        vars.dedup();
        self.mentions.entry(scope).or_insert(vars.into()).clone()
    }

    fn context_of(&mut self, context: &mut Context, kvar: Kvar) -> Rc<[Term]> {
        if let Some(known) = self.context.get(&kvar) {
            return known.clone();
        }
        let (shape, home) = (context.shape, context.shape.home(kvar));
        let mut vars = Vec::new();
        if context.meanings.cut[kvar.index()] {
            vars.extend(context.query.params(kvar));
        } else {
            let mut seen = FxHashSet::default();
            for &rule in &shape.kvars[kvar.index()].rules {
                let rule = context.query.rules[rule].clone();
                let args = shape.kvars[kvar.index()].live.iter().map(|&param| rule.head.argument(param));
                vars.extend(args.flat_map(|arg| context.query.terms.free_vars(arg)));
                let inside = |&scope: &Scope| !shape.encloses(scope, home) && seen.insert(scope);
                for scope in shape.assumptions(context.query, rule.scope).take_while(inside).collect::<Vec<_>>() {
                    vars.extend(typewright_logic::deep(u32::MAX, || self.mentions(context, scope)).iter());
                }
            }
        }
        vars.sort_unstable();
        vars.dedup();
        vars.retain(|&var| shape.binder_of(var, home).is_some());
        self.context.entry(kvar).or_insert(vars.into()).clone()
    }

    /// As [`Slicer::slice`], or `None` if that would leave out little.
    pub(crate) fn worthwhile_slice(&mut self, context: &mut Context, scope: Scope, seeds: Vec<Term>) -> Option<Slice> {
        context.shape.assumptions(context.query, scope).nth(SHALLOW)?;
        let slice = self.slice(context, scope, seeds, NEAREST);
        context.shape.assumptions(context.query, scope).nth(slice.binders.len() * 5 / 4).map(|_| slice)
    }

    /// The binders of `seeds`, the `nearest` assumptions, the conditions on them, and so on.
    pub(crate) fn slice(&mut self, context: &mut Context, scope: Scope, seeds: Vec<Term>, nearest: usize) -> Slice {
        let shape = context.shape;
        let mut conditions: Vec<Scope> = shape.assumptions(context.query, scope).take(HORIZON).collect();
        let mut entering: Vec<Scope> = conditions.drain(..nearest.min(conditions.len())).collect();
        let (mut pending, mut vars, mut binders) = (seeds, TermSet::default(), FxHashSet::default());
        while !pending.is_empty() || !entering.is_empty() {
            while let Some(binder) = entering.pop() {
                if binders.insert(binder) {
                    pending.extend(self.mentions(context, binder).iter());
                }
            }
            entering
                .extend(pending.drain(..).filter(|&var| vars.insert(var)).filter_map(|v| shape.binder_of(v, scope)));
            if entering.is_empty() {
                entering.extend(conditions.extract_if(.., |&mut binder| {
                    let mentions = self.mentions(context, binder);
                    let own = &context.query.binders[binder.index()].vars;
                    let mut outer = mentions.iter().filter(|var| !own.contains(var) && !shape.is_constant(**var));
                    let is_known = context.query.binders[binder.index()].assumed.apps.is_empty();
                    let is_condition = !mentions.iter().any(|var| own.contains(var));
                    if is_condition {
                        outer.any(|var| vars.contains(var))
                    } else {
                        is_known && outer.all(|var| vars.contains(var))
                    }
                }));
            }
        }
        let informs = |&scope: &Scope| shape.assumptions(context.query, scope).next() == Some(scope);
        let mut binders: Vec<Scope> = binders.into_iter().filter(informs).collect();
        binders.sort_unstable();
        Slice { binders, vars }
    }
}
