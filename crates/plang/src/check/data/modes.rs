//! The modes that evaluation runs in, and the script and the comparison that it adds to.

use typewright_source::Span;

use super::types::{Env, Ty};
use crate::logic::{Command, Term};

/// How a formula is used. Facts about what stands under a quantifier have to be put on the side where they help.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Polarity {
    Assumed,
    Demanded,
    #[default]
    Both,
}

impl Polarity {
    pub fn flipped(self) -> Self {
        match self {
            Self::Assumed => Self::Demanded,
            Self::Demanded => Self::Assumed,
            Self::Both => Self::Both,
        }
    }
}

#[derive(Clone, Default)]
pub struct Mode<'a> {
    /// Whether this text has been checked elsewhere, so that what it demands is known to hold.
    pub is_quiet: bool,
    /// Whether this is only a question, which leaves no trace.
    pub is_trial: bool,
    /// Whether this is a type, a contract or a formula, which can depend on nothing that changes.
    pub is_specification: bool,
    pub polarity: Polarity,
    /// The declaration being checked.
    pub owner: Span,
    /// The uses of generic declarations that are being checked again, and the actual type of each parameter there.
    pub instances: Vec<Span>,
    pub actuals: Vec<(Span, Ty<'a>)>,
    /// The positions in `actuals` of the uses that are checked for any values of their other arguments.
    pub general: Vec<usize>,
    /// The formulas, contracts and module variables being evaluated, and how many there have been since the first.
    pub unfolding: Vec<Span>,
    pub unfolded: usize,
    /// How many times over the text at hand is evaluated, for the values of small types.
    pub spread: usize,
}

pub struct Script {
    pub commands: Vec<Command>,
    /// The condition under which the expression at hand is evaluated.
    pub guard: Term,
    /// The variables of the enclosing quantifiers.
    pub bound: Vec<Term>,
    /// The module variables whose values this scope knows.
    pub loaded: Vec<((Span, Env), Term)>,
    /// The conditions under which a recursive formula was left folded.
    pub cut_off: Vec<Term>,
    /// Whether the way here depends on a value that is known only in part.
    pub is_vague: bool,
    pub faults: usize,
}

impl Default for Script {
    fn default() -> Self {
        Self {
            commands: Vec::new(),
            guard: Term::TRUE,
            bound: Vec::new(),
            loaded: Vec::new(),
            cut_off: Vec::new(),
            is_vague: false,
            faults: 0,
        }
    }
}

/// What to say if a condition is not proved, and where.
#[derive(Clone, Copy)]
pub struct Claim<'c> {
    /// `None` blames the part of the condition that fails.
    pub span: Option<Span>,
    pub complaint: &'c str,
}

/// One comparison, with all the pairs of types that it leads to.
pub struct Comparison<'a> {
    pub span: Span,
    pub subject: &'static str,
    pub found: Ty<'a>,
    pub expected: Ty<'a>,
    /// How many named structs and unions, and how many components, lie above the pair at hand.
    pub depth: usize,
    pub inside: usize,
    /// Pairs that mention no variable. Each is compared once, after the value.
    pub closed: Vec<(Ty<'a>, Ty<'a>)>,
    /// The other pairs being compared, which are taken to hold further in.
    pub open: Vec<(Ty<'a>, Ty<'a>)>,
    pub pairs: usize,
    pub has_failed: bool,
}
