//! Evaluation. A definition stays folded until something takes it apart, and is then unfolded once for all its uses.

use crate::arithmetic::Operation;
use crate::checked::Trace;
use crate::value::{Args, Closure, Folded, Node, Spares, Wait};
use crate::{Env, Error, Level, Op, Term, Value, View, narrow};
use rustc_hash::FxHashMap;
use smallvec::smallvec;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use typewright_source::Deadline;
use typewright_source::deep;

/// The steps that one definition or expression may take, unless [`Machine::refuel`] says otherwise.
pub const DEFAULT_FUEL: u64 = 40_000_000;
/// Comparing two nodes allocates nothing, and costs this fraction of a step.
pub(crate) const TICKS_PER_STEP: u64 = 8;
const DEEPEST: u32 = 2_000_000;
/// The stack is looked at once in this many levels, which together need far less than its red zone.
const LEVELS_A_LOOK: u32 = 8;

/// How an elaborator gives meaning to [`Op::Hole`]. The kernel's own machine has none.
pub trait Holes {
    /// What a hole has been filled with.
    fn solution(&self, hole: u32) -> Option<Value>;
    /// How many holes have been filled.
    fn filled(&self) -> u32;
    /// Makes two values equal, one of which is [stuck on a hole](Value::blocker), or says that it cannot.
    fn unify(&self, machine: &mut Machine, a: &Value, b: &Value) -> bool;
}

/// What evaluation needs of a definition.
#[derive(Clone)]
pub(crate) struct Body {
    pub(crate) term: Term,
    pub(crate) operation: Option<Operation>,
    folded: Option<Value>,
}

/// An evaluator. When its fuel runs out it stops computing, and nothing that it then says may be believed.
pub struct Machine {
    pub(crate) bodies: Vec<Body>,
    /// Lists of levels for the parameters of definitions. The first stands for the parameters themselves.
    pub(crate) instances: Vec<Rc<[Level]>>,
    instance_ids: FxHashMap<Rc<[Level]>, u32>,
    polymorphic: FxHashMap<(u32, u32), Value>,
    /// Whether all universes are taken to be one.
    pub(crate) ignores_levels: bool,
    /// Each says that the first is at most the second, which conversion has assumed.
    pub(crate) assumed: Vec<(Level, Level)>,
    pub(crate) holes: Option<Rc<dyn Holes>>,
    pub(crate) may_fill: bool,
    /// For an elaborator: how many more nodes it compares before it takes the rest on trust.
    pub(crate) patience: u64,
    pub(crate) spares: Spares,
    /// In the checked mode, what has been done.
    pub(crate) trace: Option<Box<Trace>>,
    next_var: u64,
    serial: u32,
    ticks: u64,
    depth: u32,
    deadline: Deadline,
}

impl Machine {
    pub(crate) fn new(ignores_levels: bool, holes: Option<Rc<dyn Holes>>) -> Machine {
        Machine {
            bodies: Vec::new(),
            instances: vec![[].into()],
            instance_ids: FxHashMap::default(),
            polymorphic: FxHashMap::default(),
            ignores_levels,
            assumed: Vec::new(),
            holes,
            may_fill: true,
            patience: u64::MAX,
            spares: Spares::default(),
            trace: None,
            next_var: 1,
            serial: 0,
            ticks: DEFAULT_FUEL * TICKS_PER_STEP,
            depth: 0,
            deadline: Deadline::default(),
        }
    }

    pub(crate) fn add_body(&mut self, term: Term) {
        self.bodies.push(Body { term, operation: None, folded: None });
    }

    /// Allows this many more steps, until the deadline.
    pub fn refuel(&mut self, steps: u64, deadline: &Deadline) {
        if self.is_exhausted() {
            // What was cut short has been remembered as if it were a value.
            self.polymorphic.clear();
            self.bodies.iter_mut().for_each(|body| body.folded = None);
        }
        (self.ticks, self.deadline) = (steps.saturating_mul(TICKS_PER_STEP), deadline.clone());
    }

    /// Whether the fuel, the time or the stack has run out.
    pub fn is_exhausted(&self) -> bool {
        self.ticks == 0
    }

    /// Spends fuel, and returns whether there was enough.
    #[inline]
    pub fn tick(&mut self, ticks: u64) -> bool {
        let before = self.ticks;
        self.ticks = before.saturating_sub(ticks);
        if (before ^ self.ticks) >> 16 != 0 && self.deadline.expired() {
            self.ticks = 0;
        }
        self.ticks > 0
    }

    /// Runs one level of a recursion.
    #[inline]
    pub fn nested<R>(&mut self, body: impl FnOnce(&mut Machine) -> R) -> R {
        self.depth += 1;
        let result = if self.depth.is_multiple_of(LEVELS_A_LOOK) { self.with_room(body) } else { body(self) };
        self.depth -= 1;
        result
    }

    #[inline(never)]
    fn with_room<R>(&mut self, body: impl FnOnce(&mut Machine) -> R) -> R {
        if self.depth > DEEPEST {
            self.ticks = 0;
        }
        deep(|| body(self))
    }

    /// A variable that is distinct from every other.
    pub fn fresh(&mut self) -> Value {
        self.next_var += 1;
        Value::new(Node::Var(self.next_var))
    }

    pub(crate) fn intern(&mut self, levels: Rc<[Level]>) -> u32 {
        if levels.is_empty() || self.ignores_levels {
            return 0;
        }
        *self.instance_ids.entry(levels).or_insert_with_key(|levels| {
            self.instances.push(levels.clone());
            narrow(self.instances.len() - 1)
        })
    }

    fn level(&mut self, env: &Env, level: Level) -> Level {
        if env.instance == 0 { level } else { self.or_give_up(level.at(&self.instances[env.instance as usize])) }
    }

    /// A level that does not fit stops the machine, as the end of its fuel does.
    pub(crate) fn or_give_up(&mut self, level: Result<Level, Error>) -> Level {
        level.unwrap_or_else(|_| {
            self.ticks = 0;
            Level::ANY
        })
    }

    pub(crate) fn global(&mut self, global: u32, instance: u32) -> Value {
        let make = || {
            let (applied, unfolded, serial, unlike) = (None, OnceCell::new(), 0, Cell::new(u32::MAX));
            let folded = Folded { global, instance, arity: 0, is_implicit: false, serial, unlike, applied, unfolded };
            Value::new(Node::Folded(folded))
        };
        match instance {
            0 => self.bodies[global as usize].folded.get_or_insert_with(make).clone(),
            _ => self.polymorphic.entry((global, instance)).or_insert_with(make).clone(),
        }
    }

    /// The value of a term whose variables and definitions exist, and whose heads have their arguments.
    #[inline]
    pub fn eval(&mut self, env: &Env, term: &Term) -> Value {
        match (term.op(), &term.0.value) {
            (Op::Var(index), _) => env.get(index).expect("a checked term is closed").clone(),
            (_, Some(value)) => value.clone(),
            (Op::Lam(hint), _) => Value::new(Node::Lam(hint, Closure::Term(env.clone(), term.args()[0].clone()))),
            (Op::App(is_implicit), _) => self.nested(|machine| machine.eval_call(env, term.args(), is_implicit)),
            _ => self.nested(|machine| machine.eval_compound(env, term)),
        }
    }

    fn eval_call(&mut self, env: &Env, args: &[Term], is_implicit: bool) -> Value {
        let function = self.eval(env, &args[0]);
        let arg = self.eval(env, &args[1]);
        if matches!(&*function.0, Node::Var(_)) && self.tick(TICKS_PER_STEP) {
            return self.spares.call(function, arg, is_implicit);
        }
        self.apply_as(&function, arg, is_implicit)
    }

    /// As [`Machine::eval`], but nothing is computed until it is needed.
    pub fn delay(&mut self, env: &Env, term: &Term) -> Value {
        if term.args().is_empty() || matches!(term.op(), Op::Lam(_)) {
            return self.eval(env, term);
        }
        let (env, term) = (env.clone(), term.clone());
        Value::lazy(move |machine| machine.eval(&env, &term))
    }

    fn eval_compound(&mut self, env: &Env, term: &Term) -> Value {
        let (op, args) = (term.op(), term.args());
        match op {
            Op::Global(global, _) if args.is_empty() || self.ignores_levels => self.global(global, 0),
            Op::Global(global, _) => {
                let level =
                    |arg: &Term| if let Op::Type(level) = arg.op() { self.level(env, level) } else { Level::ANY };
                let levels = args.iter().map(level).collect();
                let instance = self.intern(levels);
                self.global(global, instance)
            }
            Op::Let => {
                let value = self.delay(env, &args[1]);
                self.eval(&env.with(value), &args[2].args()[0])
            }
            Op::Case(_) => {
                let scrutinee = self.eval(env, &args[1]);
                let scrutinee = self.force(&scrutinee);
                if let Some(Op::Elem(index, _)) = scrutinee.op()
                    && let Some(branch) = args.get(2 + index as usize)
                {
                    return self.eval(env, branch);
                }
                let mut values: Args = args.iter().map(|arg| self.delay(env, arg)).collect();
                values[1] = scrutinee;
                self.stuck(op, values)
            }
            _ => self.eval_form(env, op, args),
        }
    }

    #[inline(never)]
    fn eval_form(&mut self, env: &Env, op: Op, args: &[Term]) -> Value {
        let op = match op {
            Op::Type(level) => Op::Type(self.level(env, level)),
            Op::Desc(level) => Op::Desc(self.level(env, level)),
            other => other,
        };
        let skipped = op.annotations();
        let values = args
            .iter()
            .enumerate()
            .map(|(at, arg)| if at < skipped { self.delay(env, arg) } else { self.eval(env, arg) });
        let values = values.collect();
        self.reduce(op, values)
    }

    /// A function at an argument.
    #[inline]
    pub fn apply(&mut self, function: &Value, arg: Value) -> Value {
        self.apply_as(function, arg, false)
    }

    /// A function at several arguments.
    pub fn call<const N: usize>(&mut self, function: &Value, args: [&Value; N]) -> Value {
        args.into_iter().fold(function.clone(), |function, arg| self.apply(&function, arg.clone()))
    }

    fn apply_as(&mut self, function: &Value, arg: Value, is_implicit: bool) -> Value {
        match &*function.0 {
            _ if !self.tick(TICKS_PER_STEP) => self.fresh(),
            Node::Lam(_, Closure::Term(env, body)) => self.eval(&env.with(arg), body),
            Node::Lam(_, Closure::Native(body)) => self.nested(|machine| body(machine, arg)),
            &Node::Folded(Folded { global, instance, arity, .. }) => {
                let (applied, unfolded) = (Some((function.clone(), arg)), OnceCell::new());
                self.serial = self.serial.wrapping_add(1);
                let (arity, serial, unlike) = (arity + 1, self.serial, Cell::new(u32::MAX));
                let folded = Folded { global, instance, arity, is_implicit, serial, unlike, applied, unfolded };
                Value::new(Node::Folded(folded))
            }
            Node::Var(_) | Node::Call(..) | Node::Form(_, _, Wait::Nothing) => {
                self.spares.call(function.clone(), arg, is_implicit)
            }
            _ => match self.settle(function) {
                settled if settled.is(function) => self.stuck(Op::App(is_implicit), smallvec![settled, arg]),
                settled => self.apply_as(&settled, arg, is_implicit),
            },
        }
    }

    pub(crate) fn stuck(&self, op: Op, args: Args) -> Value {
        let wait = match (op, op.scrutinee(), &self.holes) {
            (_, _, None) => Wait::Nothing,
            (Op::Hole(hole), ..) => Wait::Hole(hole),
            (_, Some(at), _) if op != Op::Itoe || args[at].blocker().is_some() => args[at].wait(),
            (_, _, Some(holes)) => Wait::Any(holes.filled()),
        };
        Value::new(Node::Form(op, args, wait))
    }

    /// The value of a head at values.
    pub fn build(&mut self, op: Op, args: impl IntoIterator<Item = Value>) -> Value {
        self.reduce(op, args.into_iter().collect())
    }

    /// The first half of a pair.
    pub fn fst(&mut self, pair: &Value) -> Value {
        self.build(Op::Fst, [pair.clone()])
    }

    /// The second half of a pair.
    pub fn snd(&mut self, pair: &Value) -> Value {
        self.build(Op::Snd, [pair.clone()])
    }

    /// An eliminator at a constructor. These are the defining equations of the HoTT book (A.2, and 6.10 for `Hel` at a
    /// point). `Heq` is `apd`: it is `refl` at `refl` [2.3.4], and the coherence at `glue` [6.2]. An `extern` is a
    /// constant with no equation.
    fn reduce(&mut self, op: Op, mut args: Args) -> Value {
        let scrutinee = match (op, op.scrutinee()) {
            (Op::App(is_implicit), _) => return self.apply_as(&args[0], args[1].clone(), is_implicit),
            (Op::Hole(_), _) => return self.stuck(op, args),
            (Op::Succ, _) if let View::Numeral(number) = args[0].view() => return Value::numeral(number + 1u8),
            (Op::Sym | Op::Trans | Op::Cancel, _) => return self.reduce_path(op, args),
            (Op::Tran(is_back), _) => return self.nested(|machine| machine.reduce_transport(is_back, args)),
            (_, None) => return Value::new(Node::Form(op, args, Wait::Nothing)),
            (_, Some(at)) => {
                args[at] = self.force(&args[at]);
                args[at].clone()
            }
        };
        match (op, scrutinee.view()) {
            (Op::Fst, View::Form(Op::Pair, halves)) => halves[0].clone(),
            (Op::Snd, View::Form(Op::Pair, halves)) => halves[1].clone(),
            (Op::Case(_), View::Form(Op::Elem(index, _), _)) if 2 + (index as usize) < args.len() => {
                args[2 + index as usize].clone()
            }
            (Op::Iter, View::Numeral(number)) if number.is_zero() => args[1].clone(),
            (Op::Iter, View::Numeral(number)) => self.iterate(args, Value::numeral(number - 1u8)),
            (Op::Iter, View::Form(Op::Succ, below)) => self.iterate(args, below[0].clone()),
            (Op::Hel, View::Form(Op::Point, point)) => self.apply(&args[3], point[2].clone()),
            (Op::Heq, View::Form(Op::Glue, glued)) => self.call(&args[4], [&glued[2], &glued[3], &glued[4]]),
            (Op::Heq, View::Form(Op::Refl, _)) => Value::form(
                Op::Refl,
                [self.apply(&args[2], args[5].clone()), self.build(Op::Hel, args.into_iter().take(6))],
            ),
            (Op::Itoe, _) => self.nested(|machine| machine.reduce_itoe(args)),
            (Op::Node | Op::All | Op::Map | Op::Ind, _) => self.nested(|machine| machine.reduce_tree(op, args)),
            _ => self.stuck(op, args),
        }
    }

    /// One step of `iter`. The rest is computed only if the step asks for it.
    fn iterate(&mut self, mut args: Args, below: Value) -> Value {
        let step = self.apply(&args[2], below.clone());
        args[3] = below;
        self.apply(&step, Value::lazy(move |machine| machine.reduce(Op::Iter, args)))
    }

    /// Computes what was delayed, and what a filled hole has set free. Definitions stay folded.
    pub fn settle(&mut self, value: &Value) -> Value {
        let mut value = value.clone();
        loop {
            value = match (&*value.0, &self.holes) {
                (Node::Lazy(compute, known), _) => match (known.get(), compute.take()) {
                    (Some(known), _) => known.clone(),
                    (None, Some(compute)) if self.tick(TICKS_PER_STEP) => {
                        let computed = self.nested(compute);
                        known.get_or_init(|| computed).clone()
                    }
                    _ => return (self.ticks = 0, self.fresh()).1,
                },
                (Node::Form(op, args, wait @ (Wait::Hole(_) | Wait::Any(_))), Some(holes)) => {
                    let solution = if let Wait::Hole(hole) = *wait { holes.solution(hole) } else { None };
                    match (op, solution) {
                        (Op::Hole(_), Some(solution)) => solution,
                        (_, None) if *wait == Wait::Any(holes.filled()) || matches!(wait, Wait::Hole(_)) => {
                            return value;
                        }
                        _ if self.is_exhausted() => return value,
                        _ => self.nested(|machine| machine.reduce(*op, args.clone())),
                    }
                }
                _ => return value,
            };
        }
    }

    /// One step of unfolding, if the value is a folded definition.
    pub fn unfold(&mut self, value: &Value) -> Option<Value> {
        let Node::Folded(folded) = &*value.0 else { return None };
        if let Some(known) = folded.unfolded.get() {
            return Some(known.clone());
        }
        let unfolded = self.nested(|machine| match &folded.applied {
            _ if !machine.tick(TICKS_PER_STEP) => machine.fresh(),
            None => {
                machine.eval(&Env::at_instance(folded.instance), &machine.bodies[folded.global as usize].term.clone())
            }
            Some((function, arg)) => machine.compute_natively(folded).unwrap_or_else(|| {
                let function = machine.unfold(function).unwrap_or_else(|| function.clone());
                machine.apply_as(&function, arg.clone(), folded.is_implicit)
            }),
        });
        Some(folded.unfolded.get_or_init(|| unfolded).clone())
    }

    /// The weak head normal form.
    #[inline]
    pub fn force(&mut self, value: &Value) -> Value {
        if matches!(
            &*value.0,
            Node::Var(_) | Node::Numeral(_) | Node::Lam(..) | Node::Call(..) | Node::Form(_, _, Wait::Nothing)
        ) {
            return value.clone();
        }
        let mut value = self.settle(value);
        while let Some(unfolded) = self.unfold(&value) {
            value = self.settle(&unfolded);
        }
        value
    }

    /// The value with some variables replaced.
    pub fn substitute(&mut self, value: &Value, pairs: &[(Value, Value)]) -> Value {
        let (value, pairs) = (value.clone(), pairs.to_vec());
        Value::lazy(move |machine| {
            let value = machine.settle(&value);
            match value.view() {
                View::Var(_) => {
                    pairs.iter().find(|pair| pair.0.is(&value)).map_or(value.clone(), |pair| pair.1.clone())
                }
                View::Lam(hint) => {
                    let body = move |machine: &mut Machine, arg: Value| {
                        let var = machine.fresh();
                        let body = machine.apply(&value, var.clone());
                        machine.substitute(&body, &[&pairs[..], &[(var, arg)]].concat())
                    };
                    Value::new(Node::Lam(hint, Closure::Native(Rc::new(body))))
                }
                View::Form(op, args) => {
                    let args = args.iter().map(|arg| machine.substitute(arg, &pairs)).collect();
                    machine.reduce(op, args)
                }
                View::Applied(function, arg, is_implicit) => {
                    let [function, arg] = [function, arg].map(|part| machine.substitute(part, &pairs));
                    machine.apply_as(&function, arg, is_implicit)
                }
                _ => value.clone(),
            }
        })
    }

    /// Whether one of the variables occurs in the normal form, or may once a hole is filled.
    pub fn mentions(&mut self, value: &Value, vars: &[&Value]) -> bool {
        self.occurs(value, vars, true)
    }

    fn occurs(&mut self, value: &Value, vars: &[&Value], unfolds: bool) -> bool {
        let value = self.settle(value);
        !self.tick(1)
            || self.nested(|machine| match value.view() {
                View::Var(_) => vars.iter().any(|var| var.is(&value)),
                View::Lam(_) => {
                    let var = machine.fresh();
                    let body = machine.apply(&value, var);
                    machine.occurs(&body, vars, unfolds)
                }
                View::Form(_, args) => args.iter().any(|arg| machine.occurs(arg, vars, unfolds)),
                View::Applied(function, arg, _) => {
                    (machine.occurs(arg, vars, false) || machine.occurs(function, vars, false))
                        && (!unfolds || machine.unfold(&value).is_none_or(|next| machine.occurs(&next, vars, true)))
                }
                _ => false,
            })
    }
}
