//! The typing rules of the primitives, as telescopes: the type of each argument given those before it, and then the
//! type of the whole. `Type` in a rule is one universe, as large as need be.

use crate::paths::{Line, id, over_points, refl};
use crate::trees::trees;
use crate::{Level, Machine, Op, Value};

/// What a rule says next.
#[derive(Debug)]
pub enum Rule {
    /// There is another argument, of this type.
    Argument(Value),
    /// That was all, and the whole has this type.
    Result(Value),
    /// Equality in this type has no code, so `ua` and `itoe` do not apply.
    NoCode(Value),
    /// The head is not a primitive with a rule of this form.
    Special,
}

fn form<const N: usize>(op: Op, args: [&Value; N]) -> Value {
    Value::form(op, args.map(Value::clone))
}

/// `Π (x : domain). codomain(x, rest...)`.
fn pi<const N: usize>(
    domain: &Value,
    rest: [&Value; N],
    codomain: fn(&mut Machine, &Value, &[Value; N]) -> Value,
) -> Value {
    let rest = rest.map(Value::clone);
    Value::pi(domain.clone(), move |machine, x| codomain(machine, &x, &rest))
}

/// `Π a b (r : I a b). tran C (glue r) (f a) = f b`.
fn coherence(points: &Value, relation: &Value, family: &Value, on_points: &Value) -> Value {
    pi(points, [points, relation, family, on_points], |_, a, [points, relation, family, f]| {
        pi(points, [points, relation, family, f, a], |machine, b, [points, relation, family, f, a]| {
            pi(
                &machine.call(relation, [a, b]),
                [points, relation, family, f, a, b],
                |machine, r, [points, relation, family, f, a, b]| {
                    let [from, to] = [a, b].map(|point| form(Op::Point, [points, relation, point]));
                    let line = Line::new(
                        &form(Op::Hit, [points, relation]),
                        &from,
                        &to,
                        &form(Op::Glue, [points, relation, a, b, r]),
                    );
                    let (start, end) = (machine.call(f, [a]), machine.call(f, [b]));
                    id(
                        &machine.call(family, [&to]),
                        &machine.transport(&line, &over_points(family), false, start),
                        &end,
                    )
                },
            )
        })
    })
}

/// `Π (i : I) (x : X i). result(i, x)`.
fn over_trees(index: &Value, family: &Value, result: Value) -> Value {
    pi(index, [family, &result], |machine, i, [family, result]| {
        Value::form(Op::Pi(false), [machine.call(family, [i]), machine.call(result, [i])])
    })
}

impl Machine {
    /// The next part of the rule for `op`, after the arguments `args`.
    pub fn rule(&mut self, op: Op, args: &[Value], level: Level) -> Rule {
        use Rule::{Argument, Result};
        let (universe, nat) = (Value::form(Op::Type(level), []), || Value::form(Op::Nat, []));
        let family = |over: &Value| Value::arrow(over.clone(), universe.clone());
        match (op, args) {
            (Op::Fin(_) | Op::Nat, []) | (Op::Pi(_) | Op::Sigma(_) | Op::Hit, [_, _]) | (Op::Id, [_, _, _]) => {
                Result(universe)
            }
            (Op::Type(inner), []) => Result(self.universe_above(inner)),
            (Op::Elem(index, size), []) if index < size => Result(Value::form(Op::Fin(size), [])),
            (Op::Numeral, []) | (Op::Succ, [_]) => Result(nat()),
            (Op::Succ, []) | (Op::Iter, [_, _, _]) => Argument(nat()),
            (Op::Pi(_) | Op::Sigma(_), [domain]) => Argument(family(domain)),
            (Op::Extern(_), [ty]) => Result(ty.clone()),

            (Op::Case(size), []) => Argument(family(&Value::form(Op::Fin(size), []))),
            (Op::Case(size), [_]) => Argument(Value::form(Op::Fin(size), [])),
            (Op::Case(size), [motive, of, branches @ ..]) => match u32::try_from(branches.len()) {
                Ok(next) if next < size => Argument(self.apply(motive, Value::form(Op::Elem(next, size), []))),
                _ => Result(self.call(motive, [of])),
            },
            (Op::Iter, []) => Argument(family(&nat())),
            (Op::Iter, [motive]) => Argument(self.apply(motive, Value::numeral(0u8.into()))),
            (Op::Iter, [motive, _]) => Argument(pi(&nat(), [motive], |machine, n, [motive]| {
                Value::arrow(machine.call(motive, [n]), machine.apply(motive, form(Op::Succ, [n])))
            })),
            (Op::Iter, [motive, _, _, n]) => Result(self.call(motive, [n])),

            (Op::Refl, [carrier, a]) => Result(id(carrier, a, a)),
            (
                Op::Id | Op::Refl | Op::Ua | Op::Itoe | Op::Sym | Op::Trans | Op::Tran(_) | Op::Cancel,
                [carrier] | [carrier, _],
            )
            | (Op::Trans, [carrier, _, _]) => Argument(carrier.clone()),
            (Op::Ua, [carrier, a, b]) => self.code(carrier, a, b).map_or(Rule::NoCode(carrier.clone()), Argument),
            (Op::Itoe, [carrier, a, b, _]) => self.code(carrier, a, b).map_or(Rule::NoCode(carrier.clone()), Result),
            (Op::Itoe | Op::Sym, [carrier, a, b])
            | (Op::Trans, [carrier, a, _, b] | [carrier, _, b, a, _])
            | (Op::Tran(_) | Op::Cancel, [carrier, a, b, _]) => Argument(id(carrier, a, b)),
            (Op::Ua, [carrier, a, b, _]) | (Op::Sym, [carrier, b, a, _]) | (Op::Trans, [carrier, a, b, _, _, _]) => {
                Result(id(carrier, a, b))
            }
            (Op::Tran(_) | Op::Cancel, [carrier, a, _]) => {
                Argument(pi(carrier, [carrier, a, &universe], |_, h, [carrier, a, universe]| {
                    Value::arrow(id(carrier, a, h), universe.clone())
                }))
            }
            (Op::Tran(false), [carrier, a, _, motive, _]) => Argument(self.call(motive, [a, &refl(carrier, a)])),
            (Op::Tran(true) | Op::Cancel, [_, _, b, motive, p]) => Argument(self.call(motive, [b, p])),
            (Op::Tran(false), [_, _, b, motive, p, _]) => Result(self.call(motive, [b, p])),
            (Op::Tran(true), [carrier, a, _, motive, _, _]) => Result(self.call(motive, [a, &refl(carrier, a)])),
            (Op::Cancel, [carrier, a, b, motive, p, y]) => {
                Result(self.cancellation(&Line::new(carrier, a, b, p), motive, y))
            }

            (Op::Hit | Op::Point | Op::Glue | Op::Hel | Op::Heq, [points]) => {
                Argument(Value::arrow(points.clone(), family(points)))
            }
            (Op::Point | Op::Glue, [points, _]) | (Op::Glue, [points, _, _]) => Argument(points.clone()),
            (Op::Point, [points, relation, _]) => Result(form(Op::Hit, [points, relation])),
            (Op::Glue, [_, relation, a, b]) => Argument(self.call(relation, [a, b])),
            (Op::Glue, [points, relation, a, b, _]) => {
                let [a, b] = [a, b].map(|point| form(Op::Point, [points, relation, point]));
                Result(id(&form(Op::Hit, [points, relation]), &a, &b))
            }
            (Op::Hel | Op::Heq, [points, relation]) => Argument(family(&form(Op::Hit, [points, relation]))),
            (Op::Hel | Op::Heq, [points, relation, motive]) => {
                Argument(pi(points, [points, relation, motive], |machine, a, [points, relation, motive]| {
                    machine.apply(motive, form(Op::Point, [points, relation, a]))
                }))
            }
            (Op::Hel | Op::Heq, [points, relation, motive, f]) => Argument(coherence(points, relation, motive, f)),
            (Op::Hel | Op::Heq, [points, relation, _, _, _]) | (Op::Heq, [points, relation, _, _, _, _]) => {
                Argument(form(Op::Hit, [points, relation]))
            }
            (Op::Hel, [_, _, motive, _, _, e]) => Result(self.call(motive, [e])),
            (Op::Heq, [points, relation, _, _, _, a, b]) => Argument(id(&form(Op::Hit, [points, relation]), a, b)),
            (Op::Heq, [points, relation, motive, _, _, a, b, p]) => {
                let [start, end] = [a, b].map(|e| self.build(Op::Hel, args[..5].iter().chain([e]).cloned()));
                let line = Line::new(&form(Op::Hit, [points, relation]), a, b, p);
                Result(id(&self.call(motive, [b]), &self.transport(&line, &over_points(motive), false, start), &end))
            }

            (Op::Desc(inner), []) => Argument(Value::form(Op::Type(inner), [])),
            (Op::Desc(inner), [_]) => Result(self.universe_above(inner)),
            (Op::Var(_) | Op::Global(..) | Op::Hole(_) | Op::Elem(..) | Op::Let | Op::Lam(_), _) => Rule::Special,
            (Op::App(_) | Op::Pair | Op::Fst | Op::Snd | Op::In, _) => Rule::Special,
            (_, []) => Argument(universe),
            (_, [index, rest @ ..]) => self.tree_rule(op, index, rest, level),
        }
    }

    fn universe_above(&mut self, level: Level) -> Value {
        Value::form(Op::Type(self.or_give_up(level.raised(1))), [])
    }

    fn tree_rule(&mut self, op: Op, index: &Value, args: &[Value], level: Level) -> Rule {
        use Rule::{Argument, Result};
        let (universe, description) = (Value::form(Op::Type(level), []), form(Op::Desc(level), [index]));
        match (op, args) {
            (Op::Rec, []) | (Op::Mu, [_]) | (Op::Ind, [_, _, _]) => Argument(index.clone()),
            (Op::Const | Op::Field | Op::Each, []) => Argument(universe),
            (Op::Field | Op::Each, [domain]) => Argument(Value::arrow(domain.clone(), description)),
            (Op::Both, [] | [_]) | (Op::Node, [_]) | (Op::All, [_, _]) | (Op::Map, [_, _, _]) => Argument(description),
            (Op::Rec | Op::Const, [_]) | (Op::Field | Op::Each | Op::Both, [_, _]) => Result(description),
            (Op::Node | Op::All | Op::Map, []) => Argument(Value::arrow(index.clone(), universe)),
            (Op::Node | Op::Mu, [_, _]) | (Op::All, [_, _, _, _]) => Result(universe),
            (Op::All | Op::Map, [family]) => Argument(over_trees(index, family, universe.constant().constant())),
            (Op::Map, [family, motive]) => Argument(over_trees(index, family, motive.clone())),
            (Op::All, [family, _, of]) | (Op::Map, [family, _, _, of]) => {
                Argument(self.build(Op::Node, [index, family, of].map(Value::clone)))
            }
            (Op::Map, [family, motive, _, of, node]) => {
                Result(self.build(Op::All, [index, family, motive, of, node].map(Value::clone)))
            }
            (Op::Mu | Op::Ind, []) => Argument(Value::arrow(index.clone(), description)),
            (Op::Ind, [rules]) => Argument(over_trees(index, &trees(index, rules), universe.constant().constant())),
            (Op::Ind, [rules, motive]) => {
                Argument(pi(index, [index, rules, motive], |machine, i, [index, rules, motive]| {
                    pi(
                        &machine.node_type(index, rules, i),
                        [index, rules, motive, i],
                        |machine, node, [index, rules, motive, i]| {
                            let of = machine.call(rules, [i]);
                            let below = machine
                                .build(Op::All, [index, &trees(index, rules), motive, &of, node].map(Value::clone));
                            Value::arrow(below, machine.call(motive, [i, &form(Op::In, [node])]))
                        },
                    )
                }))
            }
            (Op::Ind, [rules, _, _, i]) => Argument(form(Op::Mu, [index, rules, i])),
            (Op::Ind, [_, motive, _, i, tree]) => Result(self.call(motive, [i, tree])),
            _ => Rule::Special,
        }
    }
}
