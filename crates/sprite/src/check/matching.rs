//! The rules for patterns. Each way through a decision tree is checked with all that its tests tell.

use typewright_refine::{Context, Ident, Operator, Pred, Site, Type, Value};
use typewright_source::Span;

use super::Checker;
use crate::ast::{Arm, BinderId, ExprId, PatternId};
use crate::decision::{Case, Node, Slot, Tree};

/// The values of some slots from `first` on, each with whether a variable of the user's names it.
struct Slots<'o, 's> {
    first: Slot,
    values: Vec<(Value<'s>, bool)>,
    outer: Option<&'o Slots<'o, 's>>,
}

impl<'s> Slots<'_, 's> {
    fn get(&self, slot: Slot) -> &(Value<'s>, bool) {
        let own = std::iter::successors(Some(self), |it| it.outer).find(|it| it.first <= slot).unwrap_or(self);
        &own.values[slot - own.first]
    }
}

#[derive(Clone, Copy)]
struct Switch<'m> {
    tree: &'m Tree,
    arms: &'m [Arm],
    matched: Span,
    site: &'m Site,
}

impl<'a> Checker<'a> {
    /// Each value has an arm, or is ruled out by what is known of it.
    pub(super) fn switch<'s>(
        &'a self,
        cx: &mut Context<'s>,
        matched: ExprId,
        arms: &[Arm],
        expected: &Type<'s>,
        site: &Site,
    ) {
        let tree = &self.decisions[&arms[0].pattern];
        let values = tree.roots.iter().map(|&root| (self.synth(cx, root), false)).collect();
        let switch = Switch { tree, arms, matched: self.program[matched].span, site };
        cx.nested(|cx, _| self.decide(cx, switch, tree.start(), &Slots { first: 0, values, outer: None }, expected));
    }

    fn decide<'s>(
        &'a self,
        cx: &mut Context<'s>,
        switch: Switch<'_>,
        node: usize,
        slots: &Slots<'_, 's>,
        expected: &Type<'s>,
    ) {
        if !self.spend(switch.matched) {
            return;
        }
        let assuming = |cx: &mut Context<'s>, fact: &Pred<'s>, node: usize| {
            cx.nested(|cx, _| {
                cx.assume(fact);
                self.decide(cx, switch, node, slots, expected);
            });
        };
        match &switch.tree.nodes[node] {
            Node::Missing(witness) => missing(cx, witness, switch.matched),
            Node::Arm { arm, bindings, otherwise } => {
                let Arm { pattern, guard, body } = switch.arms[*arm];
                cx.at(self.program[pattern].span);
                bindings.iter().for_each(|&(binder, slot)| self.bind_slot(cx, binder, slots.get(slot)));
                let (Some(guard), &Some(otherwise)) = (guard, otherwise) else {
                    return self.check(cx, body, expected, switch.site);
                };
                let holds = self.synth(cx, guard).term();
                cx.nested(|cx, _| {
                    cx.assume(&holds);
                    self.check(cx, body, expected, switch.site);
                });
                assuming(cx, &!holds, otherwise);
            }
            Node::Data { slot, data, cases, rest } => {
                let value = &slots.get(*slot).0;
                for case in cases {
                    cx.nested(|cx, _| {
                        let values = self.take_apart(cx, value, *data, case);
                        self.decide(
                            cx,
                            switch,
                            case.next,
                            &Slots { first: case.first, values, outer: Some(slots) },
                            expected,
                        );
                    });
                }
                if let Some((left, next)) = rest {
                    cx.nested(|cx, _| {
                        cx.assume_any(value, &left.iter().map(|&it| self.constructor(*data, it)).collect::<Vec<_>>());
                        self.decide(cx, switch, *next, slots, expected);
                    });
                }
            }
            Node::Literal { slot, cases, rest } => {
                let tests: Vec<_> =
                    cases.iter().map(|case| slots.get(*slot).0.term().equals(self.synth(cx, case.0).term())).collect();
                tests.iter().zip(cases).for_each(|(test, case)| assuming(cx, test, case.1));
                let none = Pred::apply(Operator::And, tests.into_iter().map(|test| !test));
                rest.iter().for_each(|&rest| assuming(cx, &none, rest));
            }
        }
    }

    fn take_apart<'s>(
        &self,
        cx: &mut Context<'s>,
        value: &Value<'s>,
        data: usize,
        case: &Case,
    ) -> Vec<(Value<'s>, bool)> {
        let idents =
            case.names.iter().map(|name| name.map_or_else(|| Ident::temporary(Span::default()), |it| self.ident(it)));
        let fields = cx.take_apart(value, self.constructor(data, case.position), idents);
        fields.into_iter().zip(case.names.iter().map(Option::is_some)).collect()
    }

    fn bind_slot<'s>(&self, cx: &mut Context<'s>, binder: BinderId, (value, is_named): &(Value<'s>, bool)) {
        let ident = self.ident(binder);
        if !is_named {
            self.bind_value(cx, ident, value);
        } else if cx.resolve(&ident).map(Pred::from) != Some(value.term()) {
            cx.abbreviate(ident, &value.term(), value.ty());
        }
    }

    /// `let pattern = value`. The one way that matches goes on in this scope, and the others have to be impossible.
    pub(super) fn let_pattern<'s>(&'a self, cx: &mut Context<'s>, pattern: PatternId, value: ExprId) {
        let (tree, span) = (&self.decisions[&pattern], self.program[value].span);
        let mut slots: Vec<(Value<'s>, bool)> = tree.roots.iter().map(|&root| (self.synth(cx, root), false)).collect();
        let fails = |cx: &mut Context<'_>, node: usize| {
            if let Node::Missing(witness) = &tree.nodes[node] {
                missing(cx, witness, span);
            }
        };
        let mut node = tree.start();
        loop {
            node = match &tree.nodes[node] {
                Node::Missing(_) => return fails(cx, node),
                Node::Arm { bindings, .. } => {
                    return bindings.iter().for_each(|it| self.bind_slot(cx, it.0, &slots[it.1]));
                }
                Node::Data { slot, data, cases, .. } => {
                    let value = slots[*slot].0.clone();
                    for case in &cases[1..] {
                        cx.nested(|cx, _| {
                            self.take_apart(cx, &value, *data, case);
                            fails(cx, case.next);
                        });
                    }
                    slots.extend(self.take_apart(cx, &value, *data, &cases[0]));
                    cases[0].next
                }
                Node::Literal { slot, cases, rest } => {
                    let test = slots[*slot].0.term().equals(self.synth(cx, cases[0].0).term());
                    cx.nested(|cx, _| {
                        cx.assume(&!test.clone());
                        rest.iter().for_each(|&rest| fails(cx, rest));
                    });
                    cx.assume(&test);
                    cases[0].1
                }
            };
        }
    }
}

fn missing(cx: &mut Context<'_>, witness: &str, matched: Span) {
    let complaint = match witness {
        "_" => "this value may have no case".to_owned(),
        _ => format!("this value may be `{witness}`, which has no case"),
    };
    cx.require(
        &Pred::bool(false),
        &Site::claim(matched, complaint).with_help("add the case, or rule it out with a refinement"),
    );
}
