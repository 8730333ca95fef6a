//! The typing of the evaluation stack, as a data-flow analysis over basic blocks (ECMA-335, III.1.8).
//!
//! An error that leaves the shape of the stack clear is reported, and the analysis goes on as if the instruction had
//! been right. Any other ends its path.

mod allocation;
mod calls;
mod control;
mod delegates;
mod instructions;
mod lifetimes;
mod memory;
mod unreached;
mod value;
mod variables;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use smallvec::SmallVec;
use typewright_metadata::Fault;
use typewright_metadata::raw::{MethodBody, OpCode, Token};
use typewright_nominal::{Arguments, Def, Kind, Type};
use typewright_source::Deadline;

use control::Prefixes;
use lifetimes::Held;
use value::{Alternatives, Provenance, Rights, Slot, Value};
use variables::Variable;

use crate::StackType;
use crate::graph::{Graph, Region, RegionKind, Transfer};
use crate::model::{MethodDef, Model};
use crate::problem::{Code, Grade, Problem, Reason, Stop};

/// The most errors kept for one method.
const MOST_ERRORS: usize = 100;
const STEPS_A_LOOK: usize = 1 << 16;

/// The bounds on verifying one method.
struct Budget {
    /// The steps, multiplied by the deadline's effort. The largest real methods take a thousandth of them.
    steps: usize,
    /// The stack entries kept over all the blocks. This bounds memory, so effort does not raise it.
    saved: usize,
}

impl Budget {
    fn of(deadline: &Deadline) -> Budget {
        Budget { steps: deadline.steps(200_000_000).try_into().unwrap_or(usize::MAX), saved: 4_000_000 }
    }
}

/// Whether a constructor has called another on `this`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Initialised {
    No,
    OnSomePaths,
    Yes,
}

#[derive(Clone, Debug)]
struct State {
    stack: Vec<Value>,
    this: Initialised,
    /// What is in each variable that may hold a pointer.
    held: Vec<Held>,
}

/// An error at an instruction.
#[derive(Clone, Debug)]
pub(crate) struct Flaw {
    /// A place in [`Graph::instructions`].
    pub at: usize,
    pub problem: Problem,
    /// The stack before the instruction.
    pub stack: String,
}

pub(crate) struct Verifier<'m, 'a> {
    model: &'m mut Model<'a>,
    graph: &'m Graph,
    deadline: &'m Deadline,
    budget: Budget,
    method: Rc<MethodDef<'a>>,
    /// The method's type, as its own code sees it.
    owner: Type,
    of_type: Arguments,
    of_method: Arguments,
    result: Type,
    arguments: SmallVec<[Variable; 8]>,
    locals: Vec<Variable>,
    max_stack: usize,
    zeroes_locals: bool,
    /// Whether argument 0 is `this` throughout.
    keeps_this: bool,

    /// The state on entry to each block that has been reached.
    entries: Vec<Option<State>>,
    pending: BTreeSet<usize>,
    unions: Vec<Alternatives>,
    variable_sets: Vec<SmallVec<[u16; 2]>>,
    /// By region and variable, what a filter or a `finally` or `fault` handler may store.
    effects: BTreeMap<(usize, u16), Held>,
    facts: Vec<allocation::Fact>,
    /// The place of each `localloc`, and whether a span is laid over its memory.
    allocations: BTreeMap<usize, bool>,
    is_unreached: bool,
    steps: usize,
    next_look: usize,
    saved: usize,

    /// The instruction at hand, its prefixes, and the state as far as it has got.
    at: usize,
    prefixes: Prefixes,
    state: State,
    /// What it has popped, top first, and how deep the stack was before.
    popped: SmallVec<[Value; 4]>,
    depth_before: usize,

    pub flaws: Vec<Flaw>,
    /// If asked for, the stack before each instruction that is reached.
    trace: Option<Vec<Option<Vec<Value>>>>,
}

impl<'m, 'a> Verifier<'m, 'a> {
    pub fn new(
        model: &'m mut Model<'a>,
        graph: &'m Graph,
        deadline: &'m Deadline,
        method: Rc<MethodDef<'a>>,
        body: &MethodBody,
    ) -> Result<Self, Stop> {
        let owner = model.own_type(method.owner)?;
        let of_type = model.arguments(owner);
        let of_method = if method.generics.is_empty() {
            Arguments::new()
        } else {
            model.table.rigid_types(&method.generics, Some(&of_type)).into()
        };
        let is_constructing =
            method.is_constructor() && model.table.kind(method.owner) != Kind::Struct && owner != Type::OBJECT;
        let mut verifier = Verifier {
            graph,
            deadline,
            budget: Budget::of(deadline),
            owner,
            of_type,
            of_method,
            result: model.void,
            arguments: SmallVec::new(),
            locals: Vec::new(),
            max_stack: body.max_stack.into(),
            zeroes_locals: body.flags.init_locals(),
            keeps_this: false,
            entries: vec![None; graph.blocks.len()],
            pending: BTreeSet::new(),
            unions: Vec::new(),
            variable_sets: Vec::new(),
            effects: BTreeMap::new(),
            facts: Vec::new(),
            allocations: BTreeMap::new(),
            is_unreached: false,
            steps: 0,
            next_look: STEPS_A_LOOK,
            saved: 0,
            at: 0,
            prefixes: Prefixes::default(),
            state: State {
                stack: Vec::with_capacity(8),
                this: if is_constructing { Initialised::No } else { Initialised::Yes },
                held: Vec::new(),
            },
            popped: SmallVec::new(),
            depth_before: 0,
            flaws: Vec::new(),
            trace: None,
            model,
            method,
        };
        verifier.declare_variables(body.local_var_sig.filter(|token| !token.is_null()))?;
        Ok(verifier)
    }

    /// A type with the method's own parameters in their places.
    #[inline]
    fn close(&mut self, ty: Type) -> Result<Type, Stop> {
        self.model.close(ty, &self.of_type, &self.of_method)
    }

    fn user(&self) -> Def {
        self.method.owner
    }

    /// Finds the state at each block, and the flaws. It stops only for a reason that is not the code's fault.
    pub fn run(&mut self) -> Result<(), Stop> {
        self.graph.crossings(None, 0, Transfer::Fallthrough).for_each(|problem| self.report(problem));
        self.arrive(0);
        while let Some(block) = self.pending.pop_first() {
            let walked = self.walk(block);
            self.model.check_table()?;
            match walked.map_err(|stop| self.model.judge(*stop)) {
                Ok(()) => {}
                Err(Reason::Problem(problem)) => self.report(problem),
                Err(other) => return Err(Box::new(other)),
            }
            if self.steps > self.budget.steps || self.saved > self.budget.saved {
                return Err(Fault::Limit("the method is too large to verify").into());
            } else if self.steps > self.next_look {
                self.next_look = self.steps + STEPS_A_LOOK;
                if self.deadline.expired() {
                    return Err(Box::new(Reason::Timeout));
                }
            }
        }
        self.check_allocations();
        // After such an error, the rest of its path only seems not to be reached.
        if self.entries.iter().any(Option::is_none)
            && self.flaws.iter().all(|flaw| flaw.problem.grade != Grade::Invalid)
        {
            self.check_unreached();
        }
        if self.steps > self.budget.steps {
            return Err(Fault::Limit("the method is too large to verify").into());
        }
        self.flaws.sort_by_key(|flaw| flaw.at);
        Ok(())
    }

    /// Asks that [`Verifier::run`] keep the stack before each instruction.
    pub fn keep_stacks(&mut self) {
        self.trace = Some(vec![None; self.graph.instructions.len()]);
    }

    /// Those stacks as text; `None` for an instruction that cannot be reached.
    pub fn shown_stacks(&self) -> Vec<Option<String>> {
        self.trace.iter().flatten().map(|stack| Some(self.show_stack(stack.as_ref()?))).collect()
    }

    /// Those stacks as data.
    pub fn typed_stacks(&self) -> Vec<Option<Vec<StackType>>> {
        let convert = |value: &Value| match value.slot {
            Slot::Int32 => StackType::Int32,
            Slot::Int64 => StackType::Int64,
            Slot::NativeInt | Slot::Function => StackType::NativeInt,
            Slot::Float => StackType::Float,
            Slot::Null | Slot::Object(_) | Slot::OneOf(_) => {
                StackType::Object(self.alternatives(value.slot).into_vec())
            }
            Slot::Struct(ty) => StackType::Struct(ty),
            Slot::Address(ty, _) => StackType::Address(ty),
        };
        self.trace.iter().flatten().map(|stack| Some(stack.as_ref()?.iter().map(convert).collect())).collect()
    }

    fn spend(&mut self, steps: usize) {
        self.steps = self.steps.saturating_add(steps);
    }

    fn walk(&mut self, block: usize) -> Result<(), Stop> {
        let (graph, Some(entry)) = (self.graph, &self.entries[block]) else { return Ok(()) };
        self.state.stack.clone_from(&entry.stack);
        self.state.held.clone_from(&entry.held);
        (self.state.this, self.prefixes) = (entry.this, Prefixes::default());
        let places = graph.blocks[block].instructions.clone();
        self.spend(places.len() + self.state.stack.len() + self.state.held.len() + 4 * graph.regions.len());
        self.begin(places.start);
        if !self.state.stack.is_empty() && !graph.blocks[block].is_foreseen {
            let message = "only a later instruction leads here, so the stack has to be empty";
            self.report(Problem::invalid(Code::BackwardBranch, message));
        }
        if !graph.regions.is_empty() {
            self.reach_handlers(graph.offset_of(block))?;
        }
        for at in places {
            self.begin(at);
            if let Some(trace) = &mut self.trace {
                let earlier = trace[at].replace(self.state.stack.clone());
                self.saved += if earlier.is_none() { self.state.stack.len() } else { 0 };
                if self.saved > self.budget.saved {
                    return Ok(());
                }
            }
            self.step(&graph.instructions[at])?;
        }
        self.leave_block()
    }

    #[inline]
    fn begin(&mut self, at: usize) {
        (self.at, self.depth_before) = (at, self.state.stack.len());
        self.popped.clear();
    }

    /// Makes the handlers of each `try` that starts at `offset` reachable.
    fn reach_handlers(&mut self, offset: u32) -> Result<(), Stop> {
        for region in self.graph.regions.iter().filter(|region| region.protected.start == offset) {
            let caught = match region.kind {
                RegionKind::Try => {
                    // Where it starts a `catch` handler, the exception cannot have been popped yet. Only .NET minds.
                    let is_caught =
                        |other: &Region| other.offsets.start == offset && matches!(other.kind, RegionKind::Catch(_));
                    if !self.state.stack.is_empty()
                        && (self.model.is_dotnet || !self.graph.regions.iter().any(is_caught))
                    {
                        self.report(Problem::invalid(
                            Code::TryNonEmptyStack,
                            "the stack is not empty on entry to a `try` block",
                        ));
                    }
                    continue;
                }
                RegionKind::Catch(Some(token)) => Some(self.type_operand(token)?),
                RegionKind::Catch(None) | RegionKind::Filter => Some(Type::OBJECT),
                RegionKind::Finally | RegionKind::Fault => None,
            };
            if let Some(ty) =
                caught.filter(|&ty| self.is_unmanaged_pointer(ty) || self.model.is_by_ref(ty) || ty == self.model.void)
            {
                return Err(Problem::invalid(
                    Code::CatchByRef,
                    format!("a `{}` cannot be caught", self.model.show(ty)),
                )
                .into());
            }
            // The exception may come before or after a constructor is called in the `try`.
            let this = if self.state.this == Initialised::Yes { Initialised::Yes } else { Initialised::OnSomePaths };
            if caught.is_some() && self.max_stack == 0 {
                self.report(Problem::invalid(Code::StackOverflow, "`.maxstack 0` leaves no room for the exception"));
            }
            let stack = Vec::from_iter(caught.map(|ty| Slot::Object(ty).into()));
            let handler = State { stack, this, held: self.state.held.clone() };
            let own = std::mem::replace(&mut self.state, handler);
            self.undergo(|region| region.kind == RegionKind::Filter);
            self.arrive(region.offsets.start);
            self.state = own;
        }
        Ok(())
    }

    /// Merges the state at hand into that of the block at `offset`.
    fn arrive(&mut self, offset: u32) {
        let Some(block) = self.graph.block_at(offset).filter(|_| !self.is_unreached) else { return };
        self.spend(self.state.stack.len() + self.state.held.len());
        let Some(mut entry) = self.entries[block].take() else {
            self.saved += self.state.stack.len() + self.state.held.len() / 2;
            self.entries[block] = (self.saved <= self.budget.saved).then(|| self.state.clone());
            self.pending.insert(block);
            return;
        };
        let mut has_changed = entry.this != self.state.this && entry.this != Initialised::OnSomePaths;
        entry.this = if has_changed { Initialised::OnSomePaths } else { entry.this };
        let mut disagreement = (entry.stack.len() != self.state.stack.len()).then_some((Code::PathStackDepth, false));
        for at in 0..if disagreement.is_none() { entry.stack.len() } else { 0 } {
            let (known, new) = (entry.stack[at], self.state.stack[at]);
            // An object that is not yet initialised must stay recognisable.
            let hides_this = known.is_this != new.is_this && entry.this != Initialised::Yes;
            match self.merge(known.slot, new.slot).filter(|_| !hides_this) {
                Some(slot) => {
                    let (home, fact) = (known.home.max(new.home), known.fact.or_none(new.fact));
                    entry.stack[at] = Value { slot, is_this: known.is_this && new.is_this, home, fact };
                }
                None => disagreement = Some((Code::PathStackUnexpected, known.slot.resembles(new.slot))),
            }
            has_changed |= entry.stack[at] != known;
        }
        for (at, known) in entry.held.iter_mut().enumerate() {
            let joined = self.join_held(*known, self.state.held[at]);
            has_changed |= std::mem::replace(known, joined) != joined;
        }
        if let Some((code, runs)) = disagreement {
            let (found, expected) = (self.show_stack(&self.state.stack), self.show_stack(&entry.stack));
            let message =
                format!("this path reaches IL_{offset:04x} with the stack {found}, and another with {expected}");
            self.report(if runs { Problem::unverifiable(code, message) } else { Problem::invalid(code, message) });
        }
        self.entries[block] = Some(entry);
        self.pending.extend(has_changed.then_some(block));
    }

    /// Looks at every block again, because a handler is now known to store more than was allowed for.
    fn start_over(&mut self) {
        self.spend(self.entries.len());
        self.pending.extend((0..self.entries.len()).filter(|&block| self.entries[block].is_some()));
    }

    #[cold]
    fn report(&mut self, problem: Problem) {
        // These go for a whole method, and saying so at each instruction would bury the rest.
        let is_once = matches!(problem.code, Code::UnmanagedPointer | Code::InitLocals);
        let is_same = |flaw: &Flaw| {
            (is_once || flaw.at == self.at) && flaw.problem.code == problem.code && flaw.problem.grade == problem.grade
        };
        // A method full of pointers must not crowd out an error of another kind.
        let alike =
            self.flaws.iter().filter(|flaw| flaw.problem.code == problem.code && flaw.problem.grade == problem.grade);
        if alike.count() < MOST_ERRORS && !self.flaws.iter().any(is_same) {
            let kept =
                &self.state.stack[..self.depth_before.saturating_sub(self.popped.len()).min(self.state.stack.len())];
            let before: Vec<Value> = kept.iter().chain(self.popped.iter().rev()).copied().collect();
            self.flaws.push(Flaw { at: self.at, problem, stack: self.show_stack(&before) });
        }
    }

    fn has_reported(&self, code: Code) -> bool {
        self.flaws.iter().any(|flaw| flaw.problem.code == code)
    }

    #[cold]
    fn note_pointer(&mut self, ty: Type) {
        if !self.has_reported(Code::UnmanagedPointer) {
            let message = format!("the method uses unmanaged pointers, first a `{}` here", self.model.show(ty));
            self.report(Problem::unverifiable(Code::UnmanagedPointer, message));
        }
    }

    #[inline]
    fn push(&mut self, value: impl Into<Value>) {
        if self.state.stack.len() == self.max_stack {
            self.report(Problem::invalid(
                Code::StackOverflow,
                format!("the stack grows past `.maxstack {}`", self.max_stack),
            ));
        }
        self.state.stack.push(value.into());
    }

    /// Pushes a value of a type.
    #[inline]
    fn load(&mut self, ty: Type, provenance: Provenance) {
        let slot = match self.slot_of(ty) {
            Slot::Address(target, _) => Slot::Address(target, provenance),
            Slot::NativeInt if self.is_unmanaged_pointer(ty) => {
                self.note_pointer(ty);
                Slot::NativeInt
            }
            slot @ Slot::Struct(_) if self.model.is_stack_only(ty) => {
                return self.push(Value { home: provenance.home, ..slot.into() });
            }
            other => other,
        };
        self.push(slot);
    }

    /// Pops a value for a use that can take any: one that only reads through a pointer, and does not let an
    /// uninitialised `this` escape.
    #[inline]
    fn pop_any(&mut self) -> Result<Value, Stop> {
        let Some(value) = self.state.stack.pop() else {
            return Err(
                Problem::invalid(Code::StackUnderflow, "the stack has too few values for this instruction").into()
            );
        };
        self.popped.push(value);
        Ok(value)
    }

    /// Pops a value for a use that needs these rights, if it is a pointer.
    #[inline]
    fn pop_with(&mut self, needed: Rights) -> Result<Value, Stop> {
        let value = self.pop_any()?;
        self.require_initialised(value);
        self.require_rights(value, needed, Code::StackUnexpected);
        Ok(value)
    }

    #[inline]
    fn pop(&mut self) -> Result<Value, Stop> {
        self.pop_with(Rights::Any)
    }

    #[inline]
    fn require_initialised(&mut self, value: Value) {
        if value.is_this && self.state.this != Initialised::Yes {
            self.report(Problem::unverifiable(
                Code::UninitStack,
                "`this` is used before a constructor has been called on it",
            ));
        }
    }

    #[inline]
    fn require_rights(&mut self, value: Value, needed: Rights, code: Code) {
        match value.slot {
            Slot::Address(_, Provenance { rights, .. }) if rights > needed => self.report(match rights {
                Rights::Read => Problem::unverifiable(
                    Code::ReadOnlyIllegalWrite,
                    "a read-only reference, from `in` or `ref readonly`, is used for more than reading",
                ),
                Rights::InitOnly => Problem::unverifiable(
                    Code::InitOnly,
                    "the address of an `initonly` field is used for more than reading",
                ),
                _ => Problem::unverifiable(
                    code,
                    format!("found {}, expected a pointer that may be written through", self.show(value.slot)),
                ),
            }),
            _ => {}
        }
    }

    /// Reports a value that is not of the sort that `wanted` describes.
    #[cold]
    fn unexpected(&mut self, code: Code, value: Value, wanted: &str, runs: bool) {
        let message = format!("found {}, expected {wanted}", self.show(value.slot));
        self.report(if runs { Problem::unverifiable(code, message) } else { Problem::invalid(code, message) });
    }

    fn require_visible(&mut self, ty: Type) {
        if let Some(hidden) = self.model.hidden_part(self.user(), ty) {
            let message = format!("the type `{}` is not visible here", self.model.show(hidden));
            self.report(Problem::invalid(Code::TypeAccess, message));
        }
    }

    /// The type that an instruction names, which the method must be allowed to name.
    fn type_operand(&mut self, token: Token) -> Result<Type, Stop> {
        let open = self.model.token_type(token)?;
        let ty = self.close(open)?;
        self.require_visible(ty);
        if self.model.table.size(ty) > 1
            && !self.model.is_by_ref(ty)
            && let Some(reason) = self.model.ill_formed(ty)
        {
            let is_boxing =
                matches!(self.graph.instructions[self.at].opcode, OpCode::Box | OpCode::Unbox | OpCode::UnboxAny);
            self.report(Problem::invalid(
                if is_boxing { Code::UnsatisfiedBoxOperand } else { Code::BadSignature },
                reason,
            ));
        }
        Ok(ty)
    }
}
