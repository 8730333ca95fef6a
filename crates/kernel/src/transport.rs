//! Transport, which computes by the head of its motive.
//!
//! The motive is applied to two fresh variables, the *probes*, for the end of the path and the path. Where no rule
//! applies the transport is stuck: no value is guessed. Numbers in brackets are those of the HoTT book.
//!
//! Each rule has to meet three demands:
//! 1. It is an equality of book HoTT, whose proof is `refl` when the path is.
//! 2. Each motive that it makes is well typed at the probes, and not only at the two ends.
//! 3. What it gives for a variable path or family stays what the rules give once that is known. Two results that are
//!    merely equal will not do: they can be two types, and `refl` between those proves `#0`.

use crate::paths::{Line, id, over_points, refl};
use crate::value::Args;
use crate::{Machine, Op, Value, View};

/// One transport: of `value` along `line` in `motive`, from the start to the end, or else back.
#[derive(Clone)]
pub(crate) struct Move {
    pub(crate) line: Line,
    pub(crate) motive: Value,
    pub(crate) is_back: bool,
    pub(crate) value: Value,
}

/// A motive at its probes.
pub(crate) struct Probed {
    pub(crate) point: Value,
    pub(crate) path: Value,
    pub(crate) body: Value,
}

impl Probed {
    pub(crate) fn probes(&self) -> [&Value; 2] {
        [&self.point, &self.path]
    }

    /// The motive that gives `body` at the probes.
    pub(crate) fn motive(&self, body: Value) -> Value {
        let probes = self.probes().map(Value::clone);
        Value::binary(move |machine, point, path| {
            machine.substitute(&body, &[(probes[0].clone(), point), (probes[1].clone(), path)])
        })
    }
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

/// A motive over the paths from the start of `line`, as one over the paths from its end.
fn beyond(line: &Line, motive: &Value) -> Value {
    let (line, motive) = (line.clone(), motive.clone());
    Value::binary(move |machine, point, path| {
        let whole = line.then(machine, &Line::new(&line.carrier, &line.to, &point, &path));
        machine.call(&motive, [&point, &whole.path])
    })
}

impl Move {
    fn new(machine: &mut Machine, is_back: bool, args: &[Value]) -> Move {
        let line = Line::new(&machine.force(&args[0]), &args[1], &args[2], &args[4]);
        Move { line, motive: args[3].clone(), is_back, value: args[5].clone() }
    }

    pub(crate) fn of(&self, motive: Value, value: Value) -> Move {
        Move { motive, value, ..self.clone() }
    }

    pub(crate) fn run(self, machine: &mut Machine) -> Value {
        machine.transport(&self.line, &self.motive, self.is_back, self.value)
    }

    fn lazy(self) -> Value {
        Value::lazy(move |machine| self.run(machine))
    }

    pub(crate) fn at_start(&self, machine: &mut Machine, motive: &Value) -> Value {
        machine.call(motive, [&self.line.from, &refl(&self.line.carrier, &self.line.from)])
    }

    pub(crate) fn at_end(&self, machine: &mut Machine, motive: &Value) -> Value {
        machine.call(motive, [&self.line.to, &self.line.path])
    }

    fn target(&self, machine: &mut Machine) -> Value {
        let target =
            if self.is_back { self.at_start(machine, &self.motive) } else { self.at_end(machine, &self.motive) };
        machine.force(&target)
    }

    /// The code of the path that is moved.
    fn code(&self, machine: &mut Machine) -> Value {
        let source = Move { is_back: !self.is_back, ..self.clone() }.target(machine);
        Line::new(&source.arg(0), &source.arg(1), &source.arg(2), &self.value).under(machine, Op::Itoe)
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
    pub(crate) fn in_two_steps(&self, machine: &mut Machine, mut steps: [(Line, Value); 2]) -> Value {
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

    fn probe(&mut self, task: &Move) -> Probed {
        let point = self.variable_of(|| task.line.carrier.clone());
        let path = self.variable_of(|| id(&task.line.carrier, &task.line.from, &point));
        Probed { body: self.call(&task.motive, [&point, &path]), point, path }
    }

    pub(crate) fn is_constant(&mut self, motive: &Value) -> bool {
        let (point, path) = (self.fresh(), self.fresh());
        let body = self.call(motive, [&point, &path]);
        !self.mentions(&body, &[&point, &path])
    }

    pub(crate) fn is_discrete(&mut self, carrier: &Value) -> bool {
        matches!(self.force(carrier).op(), Some(Op::Nat | Op::Fin(_)))
    }

    pub(crate) fn reduce_transport(&mut self, is_back: bool, args: Args) -> Value {
        let task = Move::new(self, is_back, &args);
        let result = self.try_transport(task).unwrap_or_else(|| self.stuck(Op::Tran(is_back), args.clone()));
        self.record_step(is_back, args, &result);
        result
    }

    /// Transport along `refl` is the identity [2.3.1], and so is transport in a constant family [2.3.5]. Along `p · q`
    /// it is that along `p` and then along `q` [2.3.9], and along `p⁻¹` it is that back along `p` [2.4.9].
    fn try_transport(&mut self, mut task: Move) -> Option<Value> {
        if self.is_round_trip(&task) {
            return Some(task.value);
        }
        task.line.path = self.force(&task.line.path);
        if task.line.path.op() == Some(Op::Refl) {
            return Some(task.value);
        }
        let mut probed = self.probe(&task);
        if !self.mentions(&probed.body, &probed.probes()) {
            return Some(task.value);
        }
        match &Line::parts(&task.line.path)[..] {
            _ if self.is_exhausted() => return None,
            [first, second] => {
                let rest = beyond(first, &task.motive);
                return Some(task.in_two_steps(self, [(first.clone(), task.motive.clone()), (second.clone(), rest)]));
            }
            [turned] if !self.mentions(&probed.body, &[&probed.path]) => {
                let motive = beyond(&task.line, &task.motive);
                return Some(self.transport(turned, &motive, !task.is_back, task.value));
            }
            _ => {}
        }
        probed.body = self.force(&probed.body);
        match probed.body.op() {
            Some(Op::Sigma(_)) => Some(self.transport_pair(task)),
            Some(Op::Pi(_)) => Some(transport_function(task)),
            Some(Op::Id) => self.transport_path(&task, &probed),
            Some(Op::Hit) => self.transport_point(&task),
            Some(Op::Mu) => self.transport_tree(&task),
            _ => self.transport_in_neutral(&task, &probed),
        }
    }

    /// A loop at a number is `refl` [7.2.5], so it moves nothing, if the motive cannot tell the two apart.
    fn is_round_trip(&mut self, task: &Move) -> bool {
        let line = &task.line;
        if !self.is_discrete(&line.carrier) || !self.plainly_equal(&line.from, &line.to) {
            return false;
        }
        let path = self.fresh();
        let fibre = self.call(&task.motive, [&line.from, &path]);
        !self.mentions(&fibre, &[&path]) || self.plainly_equal(&line.path, &refl(&line.carrier, &line.from))
    }

    /// `p⁎(elN a) = elN (p⁎ a)`: transport commutes with a family of maps [2.3.11].
    fn transport_point(&mut self, task: &Move) -> Option<Value> {
        let point = Some(self.force(&task.value)).filter(|value| value.op() == Some(Op::Point))?;
        let (target, moved) = (task.target(self), task.of(argument(&task.motive, 0), point.arg(2)).lazy());
        Some(Value::form(Op::Point, [target.arg(0), target.arg(1), moved]))
    }

    /// `p⁎(in node) = in (p⁎ node)`, likewise [2.3.11].
    fn transport_tree(&mut self, task: &Move) -> Option<Value> {
        let tree = Some(self.force(&task.value)).filter(|value| value.op() == Some(Op::In))?;
        let nodes =
            part(&task.motive, |machine, trees, _, _| machine.node_type(&trees.arg(0), &trees.arg(1), &trees.arg(2)));
        Some(Value::form(Op::In, [task.of(nodes, tree.arg(0)).lazy()]))
    }

    /// `p⁎(a, b) = (p⁎ a, (p, refl)⁎ b)` [2.7.4].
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

    /// In `l = r` over a constant type, `p⁎ q = (ap l p)⁻¹ · q · ap r p` [2.11.3]. A loop at a number is `refl` [7.2.5].
    /// Otherwise `p⁎ q = ua (p⁎ (itoe q))` [2.3.11], but for a path between types: see [`Machine::moved_equivalence`].
    fn transport_path(&mut self, task: &Move, probed: &Probed) -> Option<Value> {
        let (carrier, probes) = (self.force(&probed.body.arg(0)), probed.probes());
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
        } else if matches!(carrier.op(), Some(Op::Nat | Op::Fin(_) | Op::Type(_))) {
            return None;
        }
        self.code(&carrier, &probed.body.arg(1), &probed.body.arg(2))?;
        let code = task.code(self);
        let codes = part(&task.motive, |machine, paths, _, _| {
            machine.code(&paths.arg(0), &paths.arg(1), &paths.arg(2)).unwrap_or(paths)
        });
        Some(Value::form(Op::Ua, [home, from, to, task.of(codes, code).lazy()]))
    }

    /// If a path between types is a transport in `l = r`, its function and left inverse: they are those of the path
    /// that is moved, transported in `l → r` and in `r → l` [2.3.11]. The rest of its code must not compute: `ap id p`
    /// is `p`, whose right inverse transport knows nothing of.
    pub(crate) fn moved_equivalence(&mut self, path: &Value) -> Option<[Value; 2]> {
        let View::Form(Op::Tran(is_back), args) = path.view() else { return None };
        let task = Move::new(self, is_back, args);
        let paths = self.probe(&task).body;
        let paths = Some(self.force(&paths)).filter(|paths| paths.op() == Some(Op::Id))?;
        let Op::Type(_) = self.force(&paths.arg(0)).op()? else { return None };
        let code = task.code(self);
        Some([(false, 1, 2), (true, 2, 1)].map(|(is_inverse, from, to)| {
            let functions = part(&task.motive, move |_, paths, _, _| Value::arrow(paths.arg(from), paths.arg(to)));
            task.of(functions, self.function_of(&code, is_inverse)).lazy()
        }))
    }

    /// The line that one side of an equation sweeps out, where that is plain. `ap` of a constant is `refl`.
    fn image(&mut self, task: &Move, probed: &Probed, side: usize) -> Option<Line> {
        let point = self.force(&probed.body.arg(side));
        if self.mentions(&point, &probed.probes()) {
            return self.swept(&task.line, probed, &point);
        }
        let [carrier, point] = [0, side].map(|at| task.at_start(self, &argument(&task.motive, at)));
        Some(Line::new(&carrier, &point, &point, &refl(&carrier, &point)))
    }

    /// `ap term line`, for a term that takes the probe apart. `ap id p = p` and `ap (g ∘ f) p = ap g (ap f p)` [2.2.2];
    /// `ap fst` and `ap (λf. f c)` are parts of the code [2.7.2, 2.9.2]; `ap Hel (glue r)` is the coherence [6.2.2].
    pub(crate) fn swept(&mut self, line: &Line, probed: &Probed, term: &Value) -> Option<Line> {
        if term.is(&probed.point) {
            return Some(line.clone());
        }
        let View::Form(op @ (Op::Fst | Op::App(_) | Op::Hel), args) = term.view() else { return None };
        let at = op.scrutinee()?;
        let inner = self.nested(|machine| machine.swept(line, probed, &args[at]))?;
        if (0..args.len()).any(|other| other != at && self.mentions(&args[other], &probed.probes())) {
            return None;
        }
        match (op, args) {
            (Op::Fst, _) => Some(self.first_halves(&inner)),
            (Op::App(_), _) => Some(inner.at(self, &args[1])),
            (_, [_, _, family, ..]) if !self.is_constant(&over_points(family)) => None,
            (_, [_, _, family, on_points, coherence, of]) => match self.force(&inner.path).view() {
                View::Form(Op::Glue, [_, _, a, b, related]) => {
                    let (carrier, path) = (self.call(family, [&inner.from]), self.call(coherence, [a, b, related]));
                    Some(Line::new(&carrier, &self.call(on_points, [a]), &self.call(on_points, [b]), &path))
                }
                _ if of.is(&probed.point) => None,
                _ => Some(self.recursion_along(args[..at].to_vec(), inner)),
            },
            _ => None,
        }
    }

    /// The image of a line under a recursion into a constant type, which is given as all but the last argument of `Hel`.
    fn recursion_along(&mut self, recursion: Vec<Value>, line: Line) -> Line {
        let carrier = self.call(&recursion[2], [&line.from]);
        let function =
            Value::function(move |machine, at| machine.build(Op::Hel, recursion.iter().cloned().chain([at])));
        self.action(&line, &carrier, &over_points(&function))
    }

    /// The image of a line under a function of the end point and the path, into a constant type [2.2.1].
    pub(crate) fn action(&mut self, line: &Line, carrier: &Value, function: &Value) -> Line {
        let from = self.call(function, [&line.from, &refl(&line.carrier, &line.from)]);
        let to = self.call(function, [&line.to, &line.path]);
        let (home, start) = (carrier.clone(), from.clone());
        let motive = part(function, move |_, end, _, _| id(&home, &start, &end));
        Line::new(carrier, &from, &to, &self.transport(line, &motive, false, refl(carrier, &from)))
    }

    /// The type of [`Op::Cancel`].
    pub(crate) fn cancellation(&mut self, line: &Line, motive: &Value, value: &Value) -> Value {
        let back = self.transport(line, motive, true, value.clone());
        id(&self.call(motive, [&line.to, &line.path]), &self.transport(line, motive, false, back), value)
    }
}

/// The argument goes against the transport, and the result with it [2.9.4, 2.9.5].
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
