//! Transport in a motive that is stuck on a probe: it is followed into the part of the path that it looks at.
//!
//! The demands on a rule are those of [`crate::transport`]. Moving one part of a motive while another is held would
//! break two of them. The type of one part may depend on the other. And along `p · q` the parts would move in the
//! order 1 2 1 2 or 1 1 2 2, according to when the path became known.

use crate::paths::{Line, over_points, refl};
use crate::transport::{Move, Probed};
use crate::{Level, Machine, Op, Rule, Value, View};
use std::rc::Rc;

/// A change of variables along a function `f`.
struct Factoring {
    /// The line up to the probes.
    line: Line,
    /// `f` and `ap f` at the probes.
    core: Value,
    core_path: Option<Value>,
    /// The line up to the variables that stand for those.
    image: Line,
}

/// A stuck value, then what it takes apart, and so on to its head.
fn spine(value: &Value) -> Vec<Value> {
    std::iter::successors(Some(value.clone()), |outer| Some(outer.arg(outer.op()?.scrutinee()?))).collect()
}

/// The arguments of an eliminator, with another scrutinee.
fn aimed_at(eliminator: &Value, scrutinee: &Value) -> Option<(Op, Vec<Value>)> {
    let View::Form(op, args) = eliminator.view() else { return None };
    let mut args = args.to_vec();
    args[op.scrutinee()?] = scrutinee.clone();
    Some((op, args))
}

impl Machine {
    /// In the family of all types, transport is the path's function and transport back its left inverse [2.10.1].
    pub(crate) fn transport_in_neutral(&mut self, task: &Move, probed: &Probed) -> Option<Value> {
        if probed.body.is(&probed.point) {
            let code = task.line.under(self, Op::Itoe);
            let function = self.function_of(&code, task.is_back);
            return Some(self.apply(&function, task.value.clone()));
        }
        let spine = spine(&probed.body);
        if let Some(motive) = (0..spine.len()).rev().find_map(|at| self.with_number_fixed(task, probed, &spine, at)) {
            return Some(task.of(motive, task.value.clone()).run(self));
        }
        let [.., innermost, head] = &spine[..] else { return None };
        if matches!(task.line.carrier.op(), Some(Op::Sigma(_))) && probed.probes().iter().any(|probe| probe.is(head)) {
            return self.transport_by_halves(task);
        }
        self.transport_through(task, probed, innermost)
    }

    /// Transport in `D ∘ f` along `p` is transport in `D` along `ap f p` [2.3.10]. `core` is `f` at the probe, and the
    /// motive may see the probes through nothing but `f` and `ap f`.
    fn transport_through(&mut self, task: &Move, probed: &Probed, core: &Value) -> Option<Value> {
        let inner = self.swept(&task.line, probed, core)?;
        let motive = self.factored(&task.line, probed, core, &inner)?;
        Some(self.transport(&inner, &motive, task.is_back, task.value.clone()))
    }

    /// `D`, if the probed motive is `D ∘ f`. `inner` starts where `f` takes the start of `line`.
    fn factored(&mut self, line: &Line, probed: &Probed, core: &Value, inner: &Line) -> Option<Value> {
        let (point, path, line) = (self.fresh(), self.fresh(), line.up_to(&probed.point, &probed.path));
        let core_path = self.swept(&line, probed, core).map(|swept| self.force(&swept.path));
        let factoring = Factoring { line, core: core.clone(), core_path, image: inner.up_to(&point, &path) };
        let body = self.abstracted(&probed.body, &Rc::new(factoring));
        (!self.mentions(&body, &probed.probes())).then(|| Probed { point, path, body: body.clone() }.motive(body))
    }

    /// The normal form of `value`, over the image of the probes where it can be.
    fn abstracted(&mut self, value: &Value, by: &Rc<Factoring>) -> Value {
        let (value, by) = (value.clone(), by.clone());
        Value::lazy(move |machine| {
            let value = machine.force(&value);
            match value.view() {
                _ if machine.is_occurrence(&value, &by.core) => by.image.to.clone(),
                _ if by.core_path.as_ref().is_some_and(|path| machine.is_occurrence(&value, path)) => {
                    by.image.path.clone()
                }
                View::Form(op, args) => {
                    let args = machine.along_image(op, args, &by).unwrap_or_else(|| args.to_vec());
                    let args: Vec<Value> = args.iter().map(|arg| machine.abstracted(arg, &by)).collect();
                    machine.build(op, args)
                }
                View::Lam(_) => Value::function(move |machine, arg| {
                    let bound = machine.fresh();
                    let body = machine.apply(&value, bound.clone());
                    let body = machine.abstracted(&body, &by);
                    machine.substitute(&body, &[(bound, arg)])
                }),
                _ => value,
            }
        })
    }

    /// The arguments of a transport that is stuck on the path probe, as those of one along its image [2.3.10].
    fn along_image(&mut self, op: Op, args: &[Value], by: &Factoring) -> Option<Vec<Value>> {
        let (Op::Tran(_), [_, _, _, motive, path, value]) = (op, args) else { return None };
        if !self.force(path).is(&by.line.path) {
            return None;
        }
        let (point, path) = (self.fresh(), self.fresh());
        let core = self.substitute(&by.core, &[(by.line.to.clone(), point.clone())]);
        let (core, probed) = (self.force(&core), Probed { body: self.call(motive, [&point, &path]), point, path });
        let (motive, image) = (self.factored(&by.line, &probed, &core, &by.image)?, &by.image);
        Some([&image.carrier, &image.from, &image.to, &motive, &image.path, value].map(Value::clone).into())
    }

    /// Conversion skips annotations, as it compares values of one type. These two may have different types.
    fn is_occurrence(&mut self, value: &Value, core: &Value) -> bool {
        let (View::Form(op, args), View::Form(wanted, parts)) = (value.view(), core.view()) else { return false };
        std::mem::discriminant(&op) == std::mem::discriminant(&wanted)
            && op.scrutinee().is_some_and(|at| args[at].is(&parts[at]) || self.is_occurrence(&args[at], &parts[at]))
            && args.iter().zip(parts).all(|(arg, part)| self.plainly_equal(arg, part))
    }

    /// If `spine[at]` takes apart a number `n` that is the same at both ends, the motive in which it takes apart `n₀`,
    /// the number at the start. That is the same motive: `f n = (ap n η)⁎ (f n₀)` [2.3.4], and at the ends the
    /// transport is along a loop at a number.
    fn with_number_fixed(&mut self, task: &Move, probed: &Probed, spine: &[Value], at: usize) -> Option<Value> {
        let numbers = match spine[at].op()? {
            Op::Case(size) => Value::form(Op::Fin(size), []),
            Op::Iter => Value::form(Op::Nat, []),
            _ => return None,
        };
        if !self.mentions(&spine[at + 1], &probed.probes()) {
            return None;
        }
        let (number, family) = (probed.motive(spine[at + 1].clone()), spine[at].arg(0));
        let (start, end) = (task.at_start(self, &number), task.at_end(self, &number));
        let ty = self.call(&family, [&spine[at + 1]]);
        if !self.plainly_equal(&start, &end) || !self.take_any(&spine[..at], ty) {
            return None;
        }
        let drift = self.action(&task.line.up_to(&probed.point, &probed.path), &numbers, &number);
        let (op, args) = aimed_at(&spine[at], &start)?;
        let fixed = self.build(op, args);
        let fixed = self.transport(&drift, &over_points(&family), false, fixed);
        let body = spine[..at].iter().try_rfold(fixed, |inner, outer| {
            let (op, args) = aimed_at(outer, &inner)?;
            Some(self.build(op, args))
        })?;
        Some(probed.motive(body))
    }

    /// Whether `eliminators`, which are well typed at one value of `ty`, are so at any. The innermost comes last.
    fn take_any(&mut self, eliminators: &[Value], ty: Value) -> bool {
        let any = self.fresh();
        let step = |(value, ty): (Value, Value), outer: &Value| {
            let ((op, args), ty) = (aimed_at(outer, &value)?, self.force(&ty));
            let ty = match (op, ty.op()?) {
                (Op::Fst, Op::Sigma(_)) => ty.arg(0),
                (Op::Snd, Op::Sigma(_)) => {
                    let first = self.fst(&value);
                    self.apply(&ty.arg(1), first)
                }
                (Op::App(_), Op::Pi(_)) if !self.mentions(&ty.arg(0), &[&any]) => self.call(&ty.arg(1), [&args[1]]),
                _ if op.scrutinee() == Some(args.len() - 1) || matches!(op, Op::Case(_)) => {
                    let Rule::Result(result) = self.rule(op, &args, Level::ANY) else { return None };
                    Some(result).filter(|_| !self.mentions(&ty, &[&any]))?
                }
                _ => return None,
            };
            Some((self.build(op, args), ty))
        };
        eliminators.iter().try_rfold((any.clone(), ty), step).is_some()
    }

    /// A path between pairs is one between the first halves, with the second carried, and then one between the second
    /// halves [2.7.2, 2.3.9]. Where the motive sees both, the order matters, so the path must never prove composite.
    fn transport_by_halves(&mut self, task: &Move) -> Option<Value> {
        let (line, [first, second]) = (task.line.clone(), self.halves(&task.line));
        let (family, start, motive) = (line.carrier.arg(1), self.snd(&line.from), task.motive.clone());
        let at = move |machine: &mut Machine, point: Value, code: Value| {
            let path = Value::form(Op::Ua, [line.carrier.clone(), line.from.clone(), point.clone(), code]);
            machine.call(&motive, [&point, &path])
        };
        let [x, y, p, q] = [(); 4].map(|()| self.fresh());
        let body = at(self, Value::pair(x.clone(), y.clone()), Value::pair(p.clone(), q.clone()));
        let outside = self.fresh();
        if self.mentions(&body, &[&x, &p]) && self.mentions(&body, &[&y, &q]) && !self.is_spelt_out(&second, &outside) {
            return None;
        }
        let (along, arrived, at_first) = (first.clone(), first.clone(), at.clone());
        let by_first = Value::binary(move |machine, point, path| {
            let carried = machine.transport(&along.up_to(&point, &path), &over_points(&family), false, start.clone());
            let stays = refl(&machine.call(&family, [&point]), &carried);
            at_first(machine, Value::pair(point, carried), Value::pair(path, stays))
        });
        let by_second = Value::binary(move |machine, point, path| {
            at(machine, Value::pair(arrived.to.clone(), point), Value::pair(arrived.path.clone(), path))
        });
        Some(task.in_two_steps(self, [(first, by_first), (second, by_second)]))
    }

    /// Whether a path is given in full, so that no value of the variables older than `outside` makes it convertible with
    /// a stuck code. The second half of a `sym` or a `trans` between pairs is such a code, and `ua` has η.
    fn is_spelt_out(&mut self, line: &Line, outside: &Value) -> bool {
        if self.is_discrete(&line.carrier) {
            return true;
        }
        let (path, carrier) = (self.force(&line.path), self.force(&line.carrier));
        let parts = match (path.op(), carrier.op()) {
            _ if !self.tick(1) => return false,
            (Some(Op::Refl | Op::Glue), _) => return true,
            (Some(Op::Sym | Op::Trans), _) => Line::parts(&path),
            (Some(Op::Ua), Some(Op::Sigma(_))) => self.halves(line).into(),
            (Some(Op::Ua), Some(Op::Pi(_))) => {
                let arg = self.fresh();
                vec![line.at(self, &arg)]
            }
            (Some(Op::Ua), Some(Op::Type(_))) => {
                let function = self.fst(&path.arg(3));
                return self.has_lasting_head(&function, outside);
            }
            _ => return self.has_lasting_head(&path, outside),
        };
        parts.iter().all(|part| self.nested(|machine| machine.is_spelt_out(part, outside)))
    }

    /// Whether some part of a value is a constructor, or is stuck on an axiom or on a variable newer than `outside`.
    fn has_lasting_head(&mut self, value: &Value, outside: &Value) -> bool {
        let value = self.force(value);
        let parts = match (value.view(), spine(&value).pop().as_ref().map(Value::view), outside.view()) {
            _ if !self.tick(1) => return false,
            (View::Lam(_), ..) => {
                let arg = self.fresh();
                vec![self.apply(&value, arg)]
            }
            (View::Form(Op::Pair, halves), ..) => halves.to_vec(),
            (View::Numeral(_) | View::Form(Op::Elem(..) | Op::Succ | Op::In | Op::Point, _), ..) => return true,
            (_, Some(View::Var(head)), View::Var(newest)) => return head > newest,
            (_, head, _) => return matches!(head, Some(View::Form(Op::Extern(_), _))),
        };
        parts.iter().any(|part| self.nested(|machine| machine.has_lasting_head(part, outside)))
    }
}
