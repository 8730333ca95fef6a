//! Transport, which computes by the head of its motive.
//!
//! The motive is applied to two fresh variables, the *probes*, for the end of the path and the path. Each rule mirrors
//! an equation that is provable by path induction. Where none applies the transport is stuck: no value is guessed.

use crate::paths::{Line, id, over_points, refl};
use crate::value::Args;
use crate::{Machine, Op, Value, View};

/// One transport: of `value` along `line` in `motive`, from the start to the end, or else back.
#[derive(Clone)]
struct Move {
    line: Line,
    motive: Value,
    is_back: bool,
    value: Value,
}

/// A motive at its probes.
struct Probed {
    point: Value,
    path: Value,
    body: Value,
}

/// The motive that gives `pick` of what `motive` gives. Its head is the same at every point.
fn part(motive: &Value, pick: impl Fn(&mut Machine, Value, &Value, &Value) -> Value + 'static) -> Value {
    let motive = motive.clone();
    Value::binary(move |machine, point, path| {
        let whole = machine.call(&motive, [&point, &path]);
        let whole = machine.force(&whole);
        pick(machine, whole, &point, &path)
    })
}

fn argument(motive: &Value, index: usize) -> Value {
    part(motive, move |_, whole, _, _| whole.arg(index))
}

impl Move {
    fn of(&self, motive: Value, value: Value) -> Move {
        Move { motive, value, ..self.clone() }
    }

    fn run(self, machine: &mut Machine) -> Value {
        machine.transport(&self.line, &self.motive, self.is_back, self.value)
    }

    fn lazy(self) -> Value {
        Value::lazy(move |machine| self.run(machine))
    }

    fn at_start(&self, machine: &mut Machine, motive: &Value) -> Value {
        machine.call(motive, [&self.line.from, &refl(&self.line.carrier, &self.line.from)])
    }

    fn at_end(&self, machine: &mut Machine, motive: &Value) -> Value {
        machine.call(motive, [&self.line.to, &self.line.path])
    }

    fn target(&self, machine: &mut Machine) -> Value {
        let target =
            if self.is_back { self.at_start(machine, &self.motive) } else { self.at_end(machine, &self.motive) };
        machine.force(&target)
    }

    /// The second component of a `Σ` or `Π` motive, over a first that starts as `start` and is carried along.
    fn over(&self, start: Value) -> Value {
        let (line, first) = (self.line.clone(), argument(&self.motive, 0));
        part(&self.motive, move |machine, whole, point, path| {
            let carried =
                Move { line: line.up_to(point, path), motive: first.clone(), is_back: false, value: start.clone() };
            machine.apply(&whole.arg(1), carried.lazy())
        })
    }

    /// Moves `second` between the fibres over `end` and over `end` carried back and forth, which are only equal.
    fn correct(&self, machine: &mut Machine, end: &Value, start: &Value, second: Value) -> Value {
        let (first, line) = (argument(&self.motive, 0), &self.line);
        let whole = self.at_end(machine, &self.motive);
        let whole = machine.force(&whole);
        let returned = Move { is_back: false, ..self.of(first.clone(), start.clone()) }.lazy();
        let args = [&line.carrier, &line.from, &line.to, &first, &line.path, end].map(Value::clone);
        let cancel =
            Line::new(&whole.arg(0), &returned, end, &Value::lazy(move |machine| machine.build(Op::Cancel, args)));
        machine.transport(&cancel, &over_points(&whole.arg(1)), self.is_back, second)
    }

    /// Along two lines in turn.
    fn in_two_steps(&self, machine: &mut Machine, mut steps: [(Line, Value); 2]) -> Value {
        if self.is_back {
            steps.reverse();
        }
        steps
            .iter()
            .fold(self.value.clone(), |value, (line, motive)| machine.transport(line, motive, self.is_back, value))
    }
}

impl Machine {
    pub(crate) fn transport(&mut self, line: &Line, motive: &Value, is_back: bool, value: Value) -> Value {
        self.build(
            Op::Tran(is_back),
            [&line.carrier, &line.from, &line.to, motive, &line.path, &value].map(Value::clone),
        )
    }

    fn probe(&mut self, motive: &Value) -> Probed {
        let (point, path) = (self.fresh(), self.fresh());
        Probed { body: self.call(motive, [&point, &path]), point, path }
    }

    pub(crate) fn is_constant(&mut self, motive: &Value) -> bool {
        let Probed { point, path, body } = self.probe(motive);
        !self.mentions(&body, &[&point, &path])
    }

    fn is_discrete(&mut self, carrier: &Value) -> bool {
        matches!(self.force(carrier).op(), Some(Op::Nat | Op::Fin(_)))
    }

    pub(crate) fn reduce_transport(&mut self, is_back: bool, args: Args) -> Value {
        let line = Line::new(&self.force(&args[0]), &args[1], &args[2], &args[4]);
        let task = Move { line, motive: args[3].clone(), is_back, value: args[5].clone() };
        self.try_transport(task).unwrap_or_else(|| self.stuck(Op::Tran(is_back), args))
    }

    fn try_transport(&mut self, mut task: Move) -> Option<Value> {
        // Between numbers there is at most one path, so it need not be looked at.
        if self.is_discrete(&task.line.carrier) && self.plainly_equal(&task.line.from, &task.line.to) {
            let (start, end) = (task.at_start(self, &task.motive), task.at_end(self, &task.motive));
            if self.plainly_equal(&start, &end) {
                return Some(task.value);
            }
        }
        task.line.path = self.force(&task.line.path);
        if task.line.path.op() == Some(Op::Refl) || self.is_constant(&task.motive) {
            return Some(task.value);
        }
        let mut probed = self.probe(&task.motive);
        match &Line::parts(&task.line.path)[..] {
            _ if self.is_exhausted() => return None,
            [first, second] => {
                let (before, motive) = (first.clone(), task.motive.clone());
                let rest = Value::binary(move |machine, point, path| {
                    let whole = before.then(machine, &Line::new(&before.carrier, &before.to, &point, &path));
                    machine.call(&motive, [&point, &whole.path])
                });
                return Some(task.in_two_steps(self, [(first.clone(), task.motive.clone()), (second.clone(), rest)]));
            }
            [turned] if !self.mentions(&probed.body, &[&probed.path]) => {
                let motive = part(&task.motive, |_, whole, _, _| whole);
                return Some(self.transport(turned, &motive, !task.is_back, task.value));
            }
            _ => {}
        }
        probed.body = self.force(&probed.body);
        match probed.body.op() {
            Some(Op::Sigma(_)) => Some(self.transport_pair(task)),
            Some(Op::Pi(_)) => Some(transport_function(task)),
            Some(Op::Id) => self.transport_path(&task, &probed),
            Some(Op::Hit) => {
                let point = Some(self.force(&task.value)).filter(|value| value.op() == Some(Op::Point))?;
                let target = task.target(self);
                Some(Value::form(
                    Op::Point,
                    [target.arg(0), target.arg(1), task.of(argument(&task.motive, 0), point.arg(2)).lazy()],
                ))
            }
            Some(Op::Mu) => {
                let tree = Some(self.force(&task.value)).filter(|value| value.op() == Some(Op::In))?;
                let nodes = part(&task.motive, |machine, trees, _, _| {
                    machine.node_type(&trees.arg(0), &trees.arg(1), &trees.arg(2))
                });
                Some(Value::form(Op::In, [task.of(nodes, tree.arg(0)).lazy()]))
            }
            _ => self.transport_in_neutral(&task, &probed),
        }
    }

    fn transport_pair(&mut self, task: Move) -> Value {
        let (first, second) = (self.fst(&task.value), self.snd(&task.value));
        let moved = task.of(argument(&task.motive, 0), first.clone()).lazy();
        let arrived = moved.clone();
        let rest = Value::lazy(move |machine| match task.is_back {
            false => task.of(task.over(first), second).run(machine),
            true => task.of(task.over(arrived.clone()), task.correct(machine, &first, &arrived, second)).run(machine),
        });
        Value::pair(moved, rest)
    }

    fn transport_path(&mut self, task: &Move, probed: &Probed) -> Option<Value> {
        let (carrier, probes) = (self.force(&probed.body.arg(0)), [&probed.point, &probed.path]);
        if !self.mentions(&carrier, &probes)
            && let [Some(left), Some(right)] = [1, 2].map(|side| self.image(task, probed, side))
        {
            let [before, after] = if task.is_back { [left, right.inverse(self)] } else { [left.inverse(self), right] };
            let middle = Line::new(&before.carrier, &before.to, &after.from, &task.value);
            return Some(before.then(self, &middle).then(self, &after).path);
        }
        let target = task.target(self);
        let [home, from, to] = [0, 1, 2].map(|at| target.arg(at));
        if self.is_discrete(&home)
            && self.plainly_equal(&from, &to)
            && matches!(self.force(&task.value).op(), Some(Op::Refl | Op::Ua))
        {
            return Some(refl(&home, &from));
        } else if self.is_discrete(&carrier) {
            return None;
        }
        self.code(&carrier, &probed.body.arg(1), &probed.body.arg(2))?;
        let source = Move { is_back: !task.is_back, ..task.clone() }.target(self);
        let code = Line::new(&source.arg(0), &source.arg(1), &source.arg(2), &task.value).under(self, Op::Itoe);
        let codes = part(&task.motive, |machine, paths, _, _| {
            machine.code(&paths.arg(0), &paths.arg(1), &paths.arg(2)).unwrap_or(paths)
        });
        Some(Value::form(Op::Ua, [home, from, to, task.of(codes, code).lazy()]))
    }

    /// The line that one side of an equation sweeps out, where that is plain.
    fn image(&mut self, task: &Move, probed: &Probed, side: usize) -> Option<Line> {
        let point = self.force(&probed.body.arg(side));
        if point.is(&probed.point) {
            return Some(task.line.clone());
        } else if self.mentions(&point, &[&probed.point, &probed.path]) {
            return self.glued_image(&task.line, probed, &point);
        }
        let [carrier, point] = [0, side].map(|at| task.at_start(self, &argument(&task.motive, at)));
        Some(Line::new(&carrier, &point, &point, &refl(&carrier, &point)))
    }

    /// The line that a recursion on the probe sweeps out along `glue`, which its coherence gives.
    fn glued_image(&mut self, line: &Line, probed: &Probed, term: &Value) -> Option<Line> {
        let (View::Form(Op::Hel, [recursion @ .., of]), View::Form(Op::Glue, [_, _, a, b, related])) =
            (term.view(), line.path.view())
        else {
            return None;
        };
        let [_, _, family, on_points, coherence] = recursion else { return None };
        let varies = recursion.iter().any(|part| self.mentions(part, &[&probed.point, &probed.path]));
        if varies || !self.is_constant(&over_points(family)) {
            return None;
        } else if !of.is(&probed.point) {
            let inner = self.nested(|machine| machine.glued_image(line, probed, of))?;
            return Some(self.recursion_along(recursion.to_vec(), inner));
        }
        let (carrier, path) = (self.call(family, [&line.from]), self.call(coherence, [a, b, related]));
        Some(Line::new(&carrier, &self.call(on_points, [a]), &self.call(on_points, [b]), &path))
    }

    /// The image of a line under a recursion into a constant type, which is given as all but the last argument of `Hel`.
    fn recursion_along(&mut self, recursion: Vec<Value>, line: Line) -> Line {
        let carrier = self.call(&recursion[2], [&line.from]);
        let function =
            Value::function(move |machine, at| machine.build(Op::Hel, recursion.iter().cloned().chain([at])));
        let [from, to] = [&line.from, &line.to].map(|end| self.call(&function, [end]));
        let (home, start) = (carrier.clone(), from.clone());
        let motive = Value::binary(move |machine, at, _| {
            Value::form(Op::Id, [home.clone(), start.clone(), machine.apply(&function, at)])
        });
        let path =
            self.build(Op::Tran(false), [line.carrier, line.from, line.to, motive, line.path, refl(&carrier, &from)]);
        Line::new(&carrier, &from, &to, &path)
    }

    /// The motive that is `probed` with `core` in place of the innermost `depth` eliminators of `spine`.
    fn with_core(&mut self, probed: &Probed, spine: &[Value], depth: usize, core: &Value) -> Value {
        let body = spine[..spine.len() - 1 - depth].iter().rfold(core.clone(), |inner, outer| match outer.view() {
            View::Form(op, args) => {
                let args =
                    args.iter().enumerate().map(|(at, arg)| if Some(at) == op.scrutinee() { &inner } else { arg });
                self.build(op, args.cloned())
            }
            _ => inner,
        });
        let probes = [probed.point.clone(), probed.path.clone()];
        Value::binary(move |machine, point, path| {
            machine.substitute(&body, &[(probes[0].clone(), point), (probes[1].clone(), path)])
        })
    }

    /// A motive that is stuck on a probe is followed into the part of the path that it looks at.
    fn transport_in_neutral(&mut self, task: &Move, probed: &Probed) -> Option<Value> {
        let (line, probes) = (&task.line, [&probed.point, &probed.path]);
        if probed.body.is(&probed.point) {
            let code = line.under(self, Op::Itoe);
            let halves: &[Op] = if task.is_back { &[Op::Snd, Op::Fst, Op::Fst] } else { &[Op::Fst] };
            let function = halves.iter().fold(code, |pair, &half| self.build(half, [pair]));
            return Some(self.apply(&function, task.value.clone()));
        }
        let inward = |outer: &Value| Some(outer.arg(outer.op()?.scrutinee()?));
        let spine: Vec<Value> = std::iter::successors(Some(probed.body.clone()), inward).collect();
        if let Some(at) = spine.iter().rposition(|outer| matches!(outer.op(), Some(Op::Case(_) | Op::Iter)))
            && self.mentions(&spine[at + 1], &probes)
        {
            // A number that is the same at both ends is the same all along.
            let number = self.with_core(probed, &spine[at + 1..at + 2], 0, &spine[at + 1]);
            let (start, end) = (task.at_start(self, &number), task.at_end(self, &number));
            if self.plainly_equal(&start, &end) {
                let motive = self.with_core(probed, &spine, spine.len() - 2 - at, &start);
                return Some(task.of(motive, task.value.clone()).run(self));
            }
        }
        let head = &spine[spine.len() - 1];
        if matches!(line.carrier.op(), Some(Op::Sigma(_))) && probes.iter().any(|probe| probe.is(head)) {
            return Some(self.transport_by_halves(task));
        }
        let innermost = spine.len().checked_sub(2).map(|at| &spine[at]).filter(|_| head.is(&probed.point))?;
        let (fixed, inner) = match innermost.op()? {
            Op::App(_) => {
                let arg = self.with_core(probed, &spine[..1], 0, &innermost.arg(1));
                let arg = task.at_end(self, &arg);
                (self.apply(&line.from, innermost.arg(1)), line.at(self, &arg))
            }
            _ => self.glued_image(line, probed, innermost).map(|inner| (inner.from.clone(), inner))?,
        };
        // First all else moves while the head is held, and then the head alone.
        let (held, core) = (self.with_core(probed, &spine, 1, &fixed), self.fresh());
        let rest = self.with_core(probed, &spine, 1, &core);
        let rest = task.at_end(self, &rest);
        let alone = Value::binary(move |machine, point, _| machine.substitute(&rest, &[(core.clone(), point)]));
        Some(task.in_two_steps(self, [(line.clone(), held), (inner, alone)]))
    }

    /// Along a path between pairs: first along the first halves, with the second carried, and then along the second.
    fn transport_by_halves(&mut self, task: &Move) -> Value {
        let (line, first) = (task.line.clone(), self.first_halves(&task.line));
        let (family, start, code) = (line.carrier.arg(1), self.snd(&line.from), line.under(self, Op::Itoe));
        let carried = self.transport(&first, &over_points(&family), false, start.clone());
        let second = Line::new(&self.call(&family, [&first.to]), &carried, &self.snd(&line.to), &self.snd(&code));
        let motive = task.motive.clone();
        let at = move |machine: &mut Machine, point: Value, code: Value| {
            let path = Value::form(Op::Ua, [line.carrier.clone(), line.from.clone(), point.clone(), code]);
            machine.call(&motive, [&point, &path])
        };
        let (along, arrived, at_first) = (first.clone(), first.clone(), at.clone());
        let by_first = Value::binary(move |machine, point, path| {
            let carried = machine.transport(&along.up_to(&point, &path), &over_points(&family), false, start.clone());
            let stays = refl(&machine.call(&family, [&point]), &carried);
            at_first(machine, Value::pair(point, carried), Value::pair(path, stays))
        });
        let by_second = Value::binary(move |machine, point, path| {
            at(machine, Value::pair(arrived.to.clone(), point), Value::pair(arrived.path.clone(), path))
        });
        task.in_two_steps(self, [(first, by_first), (second, by_second)])
    }

    /// The type of [`Op::Cancel`].
    pub(crate) fn cancellation(&mut self, line: &Line, motive: &Value, value: &Value) -> Value {
        let back = self.transport(line, motive, true, value.clone());
        id(&self.call(motive, [&line.to, &line.path]), &self.transport(line, motive, false, back), value)
    }
}

/// The argument goes against the transport, and the result with it.
fn transport_function(task: Move) -> Value {
    Value::function(move |machine, arg| {
        let moved = Move { is_back: !task.is_back, ..task.of(argument(&task.motive, 0), arg.clone()) }.lazy();
        let result = machine.apply(&task.value, moved.clone());
        if task.is_back {
            return task.of(task.over(arg), result).run(machine);
        }
        let result = task.of(task.over(moved.clone()), result).run(machine);
        task.correct(machine, &arg, &moved, result)
    })
}
