//! Control flow. Where paths meet, the variables that may differ become the operands of an unknown relation: the
//! framework solves it exactly after a branch, and finds an invariant for it at a loop.

use typewright_source::{Span, code};

use super::checker::Checker;
use super::data::{Carried, Join, Target};
use crate::logic::{Command, Sort, Term};
use crate::syntax::ast::{Id, Use};

impl<'a> Checker<'a> {
    /// A join for the paths through the text at `span`. At a loop, variables that are not assigned before it do not count.
    pub(super) fn new_join(&mut self, span: Span, is_loop: bool) -> usize {
        let uses = self.program.uses_in(span).iter().filter(|it| matches!(it.1, Use::Assigned | Use::Updated));
        let written: rustc_hash::FxHashSet<_> = uses.map(|it| it.0.name).collect();
        let (mut carried, mut operands) = (Vec::new(), Vec::new());
        for index in 0..if written.is_empty() { 0 } else { self.body.state.slots.len() } {
            let slot = &self.body.state.slots[index];
            if !(written.contains(&slot.id.name) || slot.dependent.is_some())
                || (is_loop && slot.assigned == Term::FALSE)
            {
                continue;
            }
            let (id, has_flag) = (slot.id, slot.assigned != Term::TRUE || (slot.dependent.is_some() && !is_loop));
            let ty = self.slot_type(index);
            let sort = self.sort(&ty);
            operands.push(self.terms.variable(Some(self.program.spelling(id.name)), id.span, sort.clone()));
            operands.extend(has_flag.then(|| self.terms.variable(None, Span::default(), Sort::Bool)));
            carried.push(Carried { slot: index, sort, has_flag, on_all: true, on_some: false, is_vague: false });
        }
        self.pass.joins += 1;
        let (start, length) = (span.range().start, self.program.text[span.range()].find([' ', '(', ':', '\n']));
        let keyword = Span::new(start, start + length.unwrap_or(0));
        self.script.commands.push(Command::Unknown(self.pass.joins, operands, keyword));
        self.body.joins.push(Join {
            number: self.pass.joins,
            span: keyword,
            carried,
            written: Vec::new(),
            is_reached: false,
            is_resumed: false,
        });
        self.body.joins.len() - 1
    }

    /// Goes to `target` from the text at `span`. What follows cannot be reached.
    pub(super) fn jump(&mut self, target: Target, span: Span) {
        if self.body.state.is_reachable {
            match target {
                Target::Join(join) => self.arrive(join, span),
                Target::Exit(branch) => self.exit(branch, span),
                Target::End => self.fall_off(span),
            }
        }
        self.body.state.is_reachable = false;
    }

    fn arrive(&mut self, join: usize, span: Span) {
        let (mut carried, mut values) = (std::mem::take(&mut self.body.joins[join].carried), Vec::new());
        for it in &mut carried {
            let slot = self.body.state.slots[it.slot].clone();
            if !self.body.joins[join].is_resumed {
                (it.on_all, it.on_some) =
                    (it.on_all && slot.assigned == Term::TRUE, it.on_some || slot.assigned != Term::FALSE);
            } else if it.on_all {
                let complaint = |own: &mut Self| {
                    format!("`{}` may have no value when this leads back", own.program.spelling(slot.id.name))
                };
                self.demand_with(slot.assigned, None, span, complaint, |site| site.with_code("unassigned"));
            }
            let value = slot.term.filter(|&term| self.terms[term].sort == it.sort);
            it.is_vague |= value.is_some_and(|value| self.is_vague(value));
            values.push(value.unwrap_or_else(|| self.fresh(None, Span::default(), it.sort.clone())));
            values.extend(it.has_flag.then_some(slot.assigned));
        }
        let join = &mut self.body.joins[join];
        match join.is_reached {
            true => join.written.retain(|it| self.body.state.written.contains(it)),
            false => join.written.clone_from(&self.body.state.written),
        }
        (join.carried, join.is_reached) = (carried, true);
        self.script.commands.push(Command::Establish(join.number, values));
    }

    /// Goes on from any state that reaches `join`. With `is_revisited`, later jumps may reach it too.
    pub(super) fn resume(&mut self, join: usize, is_revisited: bool) {
        let Join { number, span, is_reached, .. } = self.body.joins[join];
        let (mut carried, mut variables) = (std::mem::take(&mut self.body.joins[join].carried), Vec::new());
        for it in &mut carried {
            let version = self.version(self.body.state.slots[it.slot].id, span, it.sort.clone());
            self.pass.vague.extend(it.is_vague.then_some(version));
            let flag = it.has_flag.then(|| self.fresh(None, Span::default(), Sort::Bool));
            variables.extend([Some(version), flag].into_iter().flatten());
            it.on_all &= is_reached || !it.has_flag;
            let assigned = match flag {
                Some(flag) if !it.on_all => {
                    if it.on_some {
                        flag
                    } else {
                        Term::FALSE
                    }
                }
                _ => Term::TRUE,
            };
            let slot = &mut self.body.state.slots[it.slot];
            (slot.term, slot.assigned) = (Some(version).filter(|_| assigned != Term::FALSE), assigned);
            let ty = self.slot_type(it.slot);
            self.guarded(assigned, |it| it.typed(version, &ty));
        }
        self.script.commands.push(Command::Resume(number, variables));
        let join = &mut self.body.joins[join];
        (join.carried, join.is_resumed) = (carried, true);
        if !is_revisited {
            self.body.state.written.clone_from(&join.written);
        }
        self.body.state.cache.clear();
        self.body.state.is_reachable = is_reached || is_revisited;
    }

    /// Runs one path, which has to end in a jump, and comes back to the state before it.
    pub(super) fn path(&mut self, condition: Term, run: impl FnOnce(&mut Self)) {
        let (before, was_vague) = (self.body.state.clone(), self.script.is_vague);
        self.script.is_vague |= self.is_vague(condition);
        self.scope(|it| {
            it.assume(condition);
            run(it);
        });
        (self.body.state, self.script.is_vague) = (before, was_vague);
    }

    /// Runs `paths`, which lead to `next` if there is one, and otherwise to what follows the text at `span`.
    pub(super) fn branching(&mut self, span: Span, next: Option<Target>, paths: impl FnOnce(&mut Self, Target)) {
        if let Some(next) = next {
            paths(self, next);
            return self.body.state.is_reachable = false;
        }
        let join = self.new_join(span, false);
        paths(self, Target::Join(join));
        self.resume(join, false);
    }

    pub(super) fn find_label(&mut self, label: Id) -> Option<Target> {
        let local = self.body.labels.iter().rfind(|it| it.0 == label.name).map(|it| Target::Join(it.1));
        let exit = self
            .body
            .routine
            .and_then(|routine| self.program.branch_named(&routine.signature, label.name))
            .map(Target::Exit);
        if local.or(exit).is_none() {
            self.error(
                code::NAME,
                label.span,
                format!("there is no label `{}` here", self.program.spelling(label.name)),
            );
        } else if local.is_none() && self.body.accesses.is_some() {
            self.error("parallel", label.span, "a branch of `||` cannot leave the predicate");
        }
        local.or(exit)
    }
}
