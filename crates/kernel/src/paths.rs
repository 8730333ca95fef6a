//! Paths, and their *codes*: what equality amounts to in each type that has a structure.
//!
//! The demands on a rule, and the numbers in brackets, are as in [`crate::transport`].

use crate::eval::TICKS_PER_STEP;
use crate::value::{Args, Wait};
use crate::{Level, Machine, Op, Value, View};

/// A path with its type: `path : from = to` in `carrier`.
#[derive(Clone)]
pub(crate) struct Line {
    pub(crate) carrier: Value,
    pub(crate) from: Value,
    pub(crate) to: Value,
    pub(crate) path: Value,
}

pub(crate) fn id(carrier: &Value, from: &Value, to: &Value) -> Value {
    Value::form(Op::Id, [carrier, from, to].map(Value::clone))
}

pub(crate) fn refl(carrier: &Value, point: &Value) -> Value {
    Value::form(Op::Refl, [carrier, point].map(Value::clone))
}

fn fin(size: u32) -> Value {
    Value::form(Op::Fin(size), [])
}

pub(crate) fn unit() -> Value {
    Value::form(Op::Elem(0, 1), [])
}

impl Line {
    pub(crate) fn new(carrier: &Value, from: &Value, to: &Value, path: &Value) -> Line {
        Line { carrier: carrier.clone(), from: from.clone(), to: to.clone(), path: path.clone() }
    }

    /// The line from the same start to a point on the way.
    pub(crate) fn up_to(&self, point: &Value, path: &Value) -> Line {
        Line::new(&self.carrier, &self.from, point, path)
    }

    /// `op` at the line, which for `Itoe` gives its code and for `Sym` its inverse.
    pub(crate) fn under(&self, machine: &mut Machine, op: Op) -> Value {
        machine.build(op, [&self.carrier, &self.from, &self.to, &self.path].map(Value::clone))
    }

    pub(crate) fn inverse(&self, machine: &mut Machine) -> Line {
        Line::new(&self.carrier, &self.to, &self.from, &self.under(machine, Op::Sym))
    }

    pub(crate) fn then(&self, machine: &mut Machine, next: &Line) -> Line {
        let args = [&self.carrier, &self.from, &next.to, &self.to, &self.path, &next.path].map(Value::clone);
        self.up_to(&next.to, &machine.build(Op::Trans, args))
    }

    /// The two lines that a `Trans` is made of, or the one that a `Sym` turns round.
    pub(crate) fn parts(path: &Value) -> Vec<Line> {
        match path.view() {
            View::Form(Op::Trans, [carrier, a, c, b, p, q]) => {
                vec![Line::new(carrier, a, b, p), Line::new(carrier, b, c, q)]
            }
            View::Form(Op::Sym, [carrier, a, b, p]) => vec![Line::new(carrier, a, b, p)],
            _ => Vec::new(),
        }
    }

    /// The lines that a `Trans` is made of however it is bracketed, last first.
    pub(crate) fn steps(machine: &mut Machine, path: &Value) -> Vec<Line> {
        let (mut steps, mut pending) = (Vec::new(), Line::parts(path));
        while let Some(line) = pending.pop().filter(|_| machine.tick(TICKS_PER_STEP)) {
            match machine.force(&line.path) {
                path if path.op() == Some(Op::Trans) => pending.extend(Line::parts(&path)),
                _ => steps.push(line),
            }
        }
        steps
    }

    /// The line of a path between functions, at an argument.
    pub(crate) fn at(&self, machine: &mut Machine, arg: &Value) -> Line {
        let (family, code) = (machine.force(&self.carrier).arg(1), self.under(machine, Op::Itoe));
        let [carrier, from, to, path] = [&family, &self.from, &self.to, &code].map(|f| machine.call(f, [arg]));
        Line { carrier, from, to, path }
    }
}

/// A motive that ignores its path.
pub(crate) fn over_points(family: &Value) -> Value {
    let family = family.clone();
    Value::binary(move |machine, point, _| machine.apply(&family, point))
}

fn equivalence(a: Value, b: Value) -> Value {
    Value::sigma(Value::arrow(a.clone(), b.clone()), move |_, f| {
        let inverse = |home: &Value, is_left: bool| {
            let (home, f) = (home.clone(), f.clone());
            Value::sigma(Value::arrow(b.clone(), a.clone()), move |_, g| {
                let (first, second) = if is_left { (f.clone(), g) } else { (g, f.clone()) };
                let carrier = home.clone();
                Value::pi(home.clone(), move |machine, x| {
                    let there = machine.call(&first, [&x]);
                    id(&carrier, &machine.apply(&second, there), &x)
                })
            })
        };
        Value::form(Op::Sigma(0), [inverse(&a, true), inverse(&b, false).constant()])
    })
}

impl Machine {
    /// The type of the codes of paths from `a` to `b`, if the carrier has a structure. It is equivalent to `a = b`: by
    /// univalence [2.10.3, 4.3.1], by extensionality [2.9.3], and by [2.7.2], [2.11.1], [2.12.5] and [2.13.1].
    pub fn code(&mut self, carrier: &Value, a: &Value, b: &Value) -> Option<Value> {
        let (carrier, a, b) = (self.force(carrier), a.clone(), b.clone());
        let types = || Value::form(Op::Type(Level::ANY), []);
        Some(match carrier.op()? {
            Op::Type(_) => equivalence(a, b),
            Op::Pi(_) => Value::pi(carrier.arg(0), move |machine, x| {
                let [fibre, left, right] = [&carrier.arg(1), &a, &b].map(|f| machine.call(f, [&x]));
                id(&fibre, &left, &right)
            }),
            Op::Sigma(_) => {
                let (base, [from, to]) = (carrier.arg(0), [&a, &b].map(|pair| self.fst(pair)));
                Value::sigma(id(&base, &from, &to), move |machine, path| {
                    let (start, end) = (machine.snd(&a), machine.snd(&b));
                    let moved = machine.transport(
                        &Line::new(&base, &from, &to, &path),
                        &over_points(&carrier.arg(1)),
                        false,
                        start,
                    );
                    id(&machine.call(&carrier.arg(1), [&to]), &moved, &end)
                })
            }
            Op::Id => {
                let [inner, from, to] = [0, 1, 2].map(|at| carrier.arg(at));
                let codes = self.nested(|machine| machine.code(&inner, &from, &to))?;
                let [left, right] = [&a, &b].map(|path| Line::new(&inner, &from, &to, path).under(self, Op::Itoe));
                id(&codes, &left, &right)
            }
            Op::Fin(size) => {
                let case = move |machine: &mut Machine, of: Value, branch: &dyn Fn(u32) -> Value| {
                    machine.build(Op::Case(size), [types().constant(), of].into_iter().chain((0..size).map(branch)))
                };
                let row = |i: u32| {
                    let b = b.clone();
                    Value::lazy(move |machine| case(machine, b, &|j| fin(u32::from(i == j))))
                };
                match (self.force(&a).op(), self.force(&b).op()) {
                    (Some(Op::Elem(i, _)), Some(Op::Elem(j, _))) => fin(u32::from(i == j)),
                    _ if !self.tick(size.into()) => fin(0),
                    _ => case(self, a, &row),
                }
            }
            Op::Nat => match (self.numeral(&a), self.numeral(&b)) {
                (Some(m), Some(n)) => fin(u32::from(m == n)),
                _ => {
                    let is = move |zero: u32, above: Value| {
                        let step = Value::binary(move |machine, below, _| machine.apply(&above, below));
                        Value::function(move |machine, n| {
                            machine.build(Op::Iter, [types().constant(), fin(zero), step.clone(), n])
                        })
                    };
                    let motive = Value::arrow(carrier, types()).constant();
                    let test = self.build(
                        Op::Iter,
                        [motive, is(1, fin(0).constant()), Value::binary(move |_, _, below| is(0, below)), a],
                    );
                    self.apply(&test, b)
                }
            },
            _ => return None,
        })
    }

    /// `refl` is a unit and its own inverse, `(p⁻¹)⁻¹ = p` [2.1.4], and `(p · q)⁻¹ = q⁻¹ · p⁻¹`. `Cancel` is defined by
    /// path induction, and is `refl` where both transports are the identity. `p · p⁻¹` is never cancelled, as
    /// transport along it is the identity only up to a path.
    pub(crate) fn reduce_path(&mut self, op: Op, mut args: Args) -> Value {
        let first = if op == Op::Sym { 3 } else { 4 };
        args[first] = self.force(&args[first]);
        let path = args[first].clone();
        match (op, path.op()) {
            (Op::Sym, Some(Op::Refl)) => path,
            (Op::Sym, Some(Op::Sym)) => path.arg(3),
            (Op::Sym, Some(Op::Trans)) if self.tick(TICKS_PER_STEP) => self.nested(|machine| {
                let parts = Line::parts(&path);
                let (last, first) = (parts[0].inverse(machine), parts[1].inverse(machine));
                first.then(machine, &last).path
            }),
            (Op::Trans, Some(Op::Refl)) => args[5].clone(),
            (Op::Trans, _) if self.force(&args[5]).op() == Some(Op::Refl) => path,
            (Op::Cancel, _) if path.op() == Some(Op::Refl) || self.is_constant(&args[3]) => {
                refl(&self.call(&args[3], [&args[2], &path]), &args[5])
            }
            _ => self.stuck(op, args),
        }
    }

    /// The code of a path. Where a part of it is only a proof, that part stays a projection of the stuck code.
    ///
    /// `itoe (ua c) = c`. On `sym` and `trans`, `happly` and `ap fst` are functors [2.2.2], and the function of a path
    /// is transport [2.10.1]. The code of a path between equal numbers lies in `#1`, which is contractible.
    pub(crate) fn reduce_itoe(&mut self, args: Args) -> Value {
        let line = Line::new(&self.force(&args[0]), &args[1], &args[2], &args[3]);
        let (carrier, parts, stuck) = (line.carrier.clone(), Line::parts(&line.path), self.stuck(Op::Itoe, args));
        match (line.path.op(), carrier.op()) {
            (Some(Op::Ua), _) => line.path.arg(3),
            (Some(Op::Refl), _) => self.code_of_refl(&carrier, &line.from).unwrap_or(stuck),
            (_, Some(Op::Nat | Op::Fin(_))) => {
                match self.code(&carrier, &line.from, &line.to).and_then(|code| self.force(&code).op()) {
                    Some(Op::Fin(1)) => unit(),
                    _ => stuck,
                }
            }
            (Some(Op::Tran(_)), Some(Op::Type(_))) => match self.moved_equivalence(&line.path) {
                Some(functions) => self.partial_equivalence(functions, &stuck),
                None => stuck,
            },
            _ if parts.is_empty() => stuck,
            (_, Some(Op::Pi(_))) => Value::function(move |machine, x| match &parts[..] {
                [first, second] => {
                    let second = second.at(machine, &x);
                    first.at(machine, &x).then(machine, &second).path
                }
                _ => parts[0].at(machine, &x).under(machine, Op::Sym),
            }),
            (_, Some(Op::Type(_))) => {
                let along = |is_back: bool| {
                    let line = line.clone();
                    Value::function(move |machine, x| machine.transport(&line, &Value::binary(|_, h, _| h), is_back, x))
                };
                self.partial_equivalence([false, true].map(along), &stuck)
            }
            (_, Some(Op::Sigma(_))) => {
                let firsts: Vec<Line> = parts.iter().map(|part| self.first_halves(part)).collect();
                let path =
                    if let [first, second] = &firsts[..] { first.then(self, second) } else { firsts[0].inverse(self) }
                        .path;
                Value::pair(path, self.snd(&stuck))
            }
            _ => stuck,
        }
    }

    /// An equivalence of which the function and the left inverse are known. The right inverse is another function,
    /// equal to the left one only up to a path, so it stays stuck with the proofs.
    fn partial_equivalence(&mut self, [function, inverse]: [Value; 2], stuck: &Value) -> Value {
        let inverses = self.snd(stuck);
        let (left, right) = (self.fst(&inverses), self.snd(&inverses));
        Value::pair(function, Value::pair(Value::pair(inverse, self.snd(&left)), right))
    }

    /// The function of an equivalence, or its left inverse.
    pub(crate) fn function_of(&mut self, equivalence: &Value, is_inverse: bool) -> Value {
        let halves: &[Op] = if is_inverse { &[Op::Snd, Op::Fst, Op::Fst] } else { &[Op::Fst] };
        halves.iter().fold(equivalence.clone(), |pair, &half| self.build(half, [pair]))
    }

    /// The two lines that the code of a line between pairs has.
    pub(crate) fn halves(&mut self, line: &Line) -> [Line; 2] {
        let (first, family, code) =
            (self.first_halves(line), self.force(&line.carrier).arg(1), line.under(self, Op::Itoe));
        let [start, end, path] = [&line.from, &line.to, &code].map(|pair| self.snd(pair));
        let carried = self.transport(&first, &over_points(&family), false, start);
        let second = Line::new(&self.call(&family, [&first.to]), &carried, &end, &path);
        [first, second]
    }

    /// The line between the first halves of a line between pairs.
    pub(crate) fn first_halves(&mut self, line: &Line) -> Line {
        let code = line.under(self, Op::Itoe);
        let [from, to, path] = [&line.from, &line.to, &code].map(|pair| self.fst(pair));
        Line { carrier: self.force(&line.carrier).arg(0), from, to, path }
    }

    /// `itoe` is defined by path induction, and this is its case for `refl`.
    fn code_of_refl(&mut self, carrier: &Value, point: &Value) -> Option<Value> {
        let (carrier, point) = (carrier.clone(), point.clone());
        let diagonal = || {
            let carrier = carrier.clone();
            Value::function(move |machine, x| machine.code(&carrier, &x, &x).unwrap_or(x))
        };
        Some(match carrier.op().filter(|_| carrier.wait() == Wait::Nothing)? {
            Op::Type(_) => {
                let inverse = Value::pair(Value::function(|_, x| x), Value::function(move |_, x| refl(&point, &x)));
                Value::pair(inverse.arg(0), Value::pair(inverse.clone(), inverse))
            }
            Op::Pi(_) => {
                Value::function(move |machine, x| refl(&machine.call(&carrier.arg(1), [&x]), &machine.apply(&point, x)))
            }
            Op::Sigma(_) => {
                let (first, second) = (self.fst(&point), self.snd(&point));
                Value::pair(refl(&carrier.arg(0), &first), refl(&self.apply(&carrier.arg(1), first), &second))
            }
            Op::Id => {
                let line = Line::new(&carrier.arg(0), &carrier.arg(1), &carrier.arg(2), &point);
                refl(&self.code(&line.carrier, &line.from, &line.to)?, &line.under(self, Op::Itoe))
            }
            Op::Nat if self.numeral(&point).is_some() => unit(),
            Op::Nat => self.build(Op::Iter, [diagonal(), unit(), Value::binary(|_, _, below| below), point]),
            Op::Fin(_) if matches!(self.force(&point).op(), Some(Op::Elem(..))) => unit(),
            Op::Fin(size) if self.tick(size.into()) => {
                self.build(Op::Case(size), [diagonal(), point].into_iter().chain((0..size).map(|_| unit())))
            }
            _ => return None,
        })
    }
}
