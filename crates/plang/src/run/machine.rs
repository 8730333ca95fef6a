//! The state of a run, its limits, and the ways that it stops.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use typewright_refine::Num;
use typewright_source::{Deadline, Diagnostic, Span, code, deep};

use super::data::{Cell, Declared, Deep, Env, Ty, Value};
use crate::syntax::ast::{Expr, Id, Program, Routine, Statement};

/// How deep statements, expressions and values may nest, through all the calls at hand.
const MOST_DEPTH: usize = 400_000;
/// The most elements of a list, a set or an array, and the most bits of a number.
pub const MOST_ELEMENTS: usize = 1 << 22;
pub const MOST_BITS: u32 = 1 << 18;
/// How many steps a branch of `||` first takes before another is started beside it.
const PATIENCE: u64 = 2000;

pub type Run<T> = Result<T, Box<Diagnostic>>;

/// The call whose body is running.
pub struct Frame<'a> {
    pub routine: &'a Routine,
    /// The scope of the results, inside that of the arguments as they came.
    pub results: Env<'a>,
}

/// The measure of the innermost call of each predicate and formula that has one.
pub type Measures = FxHashMap<Span, Vec<Num>>;

/// What a branch of `||` has done to the cells that were there before it.
pub struct Accesses {
    pub first_own: usize,
    /// For each cell, its name, whether it has been written, and where.
    pub seen: BTreeMap<usize, (Id, bool, Span)>,
}

/// A branch of `||`, with all that it needs to be started at any time.
pub struct Branch<'a> {
    pub statement: &'a Statement,
    pub env: Env<'a>,
    pub frame: Option<Rc<Frame<'a>>>,
    pub measures: Measures,
    pub accesses: RefCell<Accesses>,
    pub is_started: std::cell::Cell<bool>,
}

pub struct Machine<'a> {
    pub program: &'a Program,
    /// Whether postconditions and measures are held to.
    pub contracts: bool,
    /// The types that stand for `var`, by the places of the variables' names.
    pub restored: FxHashMap<Span, &'a Expr>,
    pub root: Env<'a>,
    /// The scope of each module or import, by its address and that of the scope that it stands in.
    pub instances: FxHashMap<(usize, usize), Env<'a>>,
    /// What the types of modules stand for, if they have no parameters.
    pub unfolded: FxHashMap<(Span, usize), Ty<'a>>,
    pub frame: Option<Rc<Frame<'a>>>,
    pub measures: Measures,
    pub messages: VecDeque<(Span, Vec<Value<'a>>)>,
    /// The branches of the `||`s at hand, and the one that is running.
    pub branches: Vec<Rc<Branch<'a>>>,
    pub branch: Option<Rc<Branch<'a>>>,
    /// The step at which a waiting branch is started, and how long the next one then waits.
    pub turn: (u64, u64),
    /// The conditions that could not be evaluated, and so were passed over.
    pub warnings: BTreeMap<Span, Diagnostic>,
    pub largest: Num,
    pub cells: usize,
    pub steps: u64,
    deadline: &'a Deadline,
    most_steps: u64,
    next_look: u64,
    depth: usize,
}

/// The program does what its types or contracts rule out.
pub fn broken<T>(span: Span, message: impl Into<String>) -> Run<T> {
    fail(code::REFINEMENT, span, message)
}

pub fn ill_typed<T>(span: Span, message: impl Into<String>) -> Run<T> {
    fail(code::TYPE, span, message)
}

pub fn fail<T>(code: &'static str, span: Span, message: impl Into<String>) -> Run<T> {
    Err(Diagnostic::rejected(code, span, message).into())
}

/// The program may be right, but this has no value that can be computed.
pub fn unsupported<T>(span: Span, message: impl Into<String>) -> Run<T> {
    Err(Diagnostic::unknown(code::UNSUPPORTED, span, message).into())
}

pub fn limit<T>(span: Span, message: impl Into<String>) -> Run<T> {
    Err(Diagnostic::malformed(code::LIMIT, span, message).into())
}

/// `None` where the program is at fault. A limit or a time-out still stops the run.
pub fn attempt<T>(result: Run<T>) -> Run<Option<T>> {
    match result {
        Err(stop) if [code::LIMIT, code::TIMEOUT].contains(&stop.code) => Err(stop),
        result => Ok(result.ok()),
    }
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, contracts: bool, most_steps: Option<u64>, deadline: &'a Deadline) -> Self {
        Self {
            program,
            contracts,
            restored: FxHashMap::default(),
            root: Env::new(Default::default()),
            instances: FxHashMap::default(),
            unfolded: FxHashMap::default(),
            frame: None,
            measures: Measures::default(),
            messages: VecDeque::new(),
            branches: Vec::new(),
            branch: None,
            turn: (PATIENCE, PATIENCE),
            warnings: BTreeMap::new(),
            largest: Num::power_of_two(MOST_BITS),
            cells: 0,
            steps: 0,
            deadline,
            most_steps: most_steps.unwrap_or(u64::MAX),
            next_look: 0,
            depth: 0,
        }
    }

    /// Counts the steps of work at `span`. All work that can grow is counted.
    pub fn spend(&mut self, steps: usize, span: Span) -> Run<()> {
        self.steps += steps as u64;
        if self.steps >= self.next_look {
            self.next_look = self.steps + 1024;
            if self.steps > self.most_steps {
                return limit(span, format!("the run takes more than {} steps", self.most_steps));
            } else if self.deadline.expired() {
                return Err(Diagnostic::timeout(span).into());
            }
        }
        Ok(())
    }

    /// Counts the making of a collection of `size` elements.
    pub fn allot(&mut self, size: usize, span: Span) -> Run<()> {
        if size > MOST_ELEMENTS {
            return limit(span, format!("this has more than {MOST_ELEMENTS} elements"));
        }
        self.spend(size / 8, span)
    }

    /// Runs one level of a recursion.
    pub fn descend<T>(&mut self, span: Span, step: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        self.spend(1, span)?;
        if self.depth == MOST_DEPTH {
            return limit(span, "the calls or the values here nest too deeply");
        }
        self.depth += 1;
        let result = deep(|| step(self));
        self.depth -= 1;
        result
    }

    pub fn cell(&mut self, id: Id, ty: Declared<'a>, value: Value<'a>) -> Deep<Cell<'a>> {
        self.cells += 1;
        Deep::new(Cell { number: self.cells, id, ty, value: RefCell::new(value) })
    }

    pub fn note_access(&self, number: usize, id: Id, is_write: bool, span: Span) {
        let Some(mut accesses) = self.branch.as_ref().map(|branch| branch.accesses.borrow_mut()) else { return };
        if number < accesses.first_own {
            let seen = accesses.seen.entry(number).or_insert((id, is_write, span));
            if is_write && !seen.1 {
                *seen = (id, true, span);
            }
        }
    }

    /// What `cell` holds, which may be nothing yet.
    pub fn load(&self, cell: &Cell<'a>, span: Span) -> Value<'a> {
        self.note_access(cell.number, cell.id, false, span);
        cell.value.borrow().clone()
    }

    pub fn assigned(&self, value: Value<'a>, span: Span) -> Run<Value<'a>> {
        match value.is_assigned() {
            true => Ok(value),
            false => fail("unassigned", span, format!("`{}` is read before it is assigned", self.program.quote(span))),
        }
    }
}

impl Drop for Machine<'_> {
    /// What a module declares holds the module's scope.
    fn drop(&mut self) {
        self.instances.values().for_each(|env| drop(env.names.take()));
    }
}
