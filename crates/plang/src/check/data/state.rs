//! What is known at a point of a body: its variables, and where control can go.

use typewright_source::Span;

use super::types::{Env, Ty};
use crate::logic::{Sort, Term};
use crate::syntax::ast::{Expr, Id, Name, Routine};

/// The body that is running.
#[derive(Default)]
pub struct Body<'a> {
    pub routine: Option<&'a Routine>,
    pub span: Span,
    /// The scope in which the parameters have the values that they came with.
    pub arguments: Env,
    /// The slots of each branch's results, and where the last of those ends.
    pub results: Vec<Vec<usize>>,
    pub results_end: usize,
    /// Where the measure is written, and its value on entry.
    pub measure: Option<(Span, Vec<Term>)>,
    pub state: State<'a>,
    pub joins: Vec<Join>,
    /// The labels in scope, and the ends of the enclosing loops.
    pub labels: Vec<(Name, usize)>,
    pub breaks: Vec<Target>,
    /// What the branch of `||` at hand reads and writes.
    pub accesses: Option<Vec<Access>>,
    /// Whether that branch has been checked by itself already.
    pub is_repeated: bool,
}

#[derive(Clone)]
pub struct State<'a> {
    pub slots: Vec<Slot<'a>>,
    pub cache: Vec<(Shared, Term)>,
    /// The module variables that this body has certainly assigned.
    pub written: Vec<Shared>,
    pub is_reachable: bool,
}

impl Default for State<'_> {
    fn default() -> Self {
        Self { slots: Vec::new(), cache: Vec::new(), written: Vec::new(), is_reachable: true }
    }
}

/// A variable of the running body.
#[derive(Clone)]
pub struct Slot<'a> {
    pub id: Id,
    pub ty: Ty<'a>,
    /// `None` where it is certainly not assigned.
    pub term: Option<Term>,
    /// The condition under which it is assigned.
    pub assigned: Term,
    pub is_var: bool,
    /// For a result whose type mentions other results: that type, which is read anew when they change.
    pub dependent: Option<(&'a Expr, Env)>,
    /// For a struct that is filled in field by field: how many of the next slots hold its fields meanwhile.
    pub parts: usize,
}

/// A module variable, or a field with its object.
pub type Shared = (Span, Term);

/// Where control can go.
#[derive(Clone, Copy)]
pub enum Target {
    Join(usize),
    /// Out of the body, by this branch.
    Exit(usize),
    /// To the end of the body.
    End,
}

pub struct Join {
    pub number: usize,
    pub span: Span,
    pub carried: Vec<Carried>,
    /// The module variables that all the paths so far have assigned.
    pub written: Vec<Shared>,
    pub is_reached: bool,
    /// Whether the code after it has been entered, so that further jumps lead back.
    pub is_resumed: bool,
}

/// A variable that may differ between the paths to a join.
pub struct Carried {
    pub slot: usize,
    pub sort: Sort,
    /// Whether the join is also told if it is assigned.
    pub has_flag: bool,
    /// Whether it is assigned on all the paths so far, and on some.
    pub on_all: bool,
    pub on_some: bool,
    pub is_vague: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Touch {
    Read,
    Write,
    Call,
}

/// A use of a variable or a predicate, which goes by the place of its name.
#[derive(Clone, Copy)]
pub struct Access {
    pub target: Span,
    pub touch: Touch,
    pub span: Span,
}
