//! Where an obligation arises, in the user's terms.

use std::sync::Arc;

use typewright_logic::Term;
use typewright_source::{Span, code};

use crate::context::Focus;
use crate::types::Origin;

/// The place to blame if an obligation fails, with the words for it.
#[derive(Clone, Debug)]
pub struct Site {
    pub(crate) span: Span,
    pub(crate) code: &'static str,
    pub(crate) wording: Wording,
    pub(crate) help: Option<&'static str>,
    /// Why a failure would refute nothing.
    pub(crate) doubt: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub(crate) enum Wording {
    Value { role: &'static str, owner: Option<Span> },
    Claim(Arc<str>),
}

impl Site {
    /// A value that has to meet a type. The message reads "`role` may not satisfy …", as in "this index".
    pub fn value(span: Span, role: &'static str) -> Self {
        Self { span, code: code::REFINEMENT, wording: Wording::Value { role, owner: None }, help: None, doubt: None }
    }

    /// As [`value`](Self::value), with the text at `owner` quoted after the role, as in "the result of `f`".
    pub fn value_of(span: Span, role: &'static str, owner: Span) -> Self {
        Self { wording: Wording::Value { role, owner: Some(owner) }, ..Self::value(span, role) }
    }

    /// An obligation with a message of its own, such as "the divisor may be zero".
    pub fn claim(span: Span, complaint: impl Into<Arc<str>>) -> Self {
        Self { wording: Wording::Claim(complaint.into()), ..Self::value(span, "") }
    }

    /// The same words for another place.
    #[must_use]
    pub fn at(&self, span: Span) -> Self {
        Self { span, ..self.clone() }
    }

    /// Reports under `code` and not under `refinement`.
    #[must_use]
    pub fn with_code(self, code: &'static str) -> Self {
        Self { code, ..self }
    }

    /// For a goal that is stronger than what is needed, for this reason. Its failure is `unknown`, not `rejected`.
    #[must_use]
    pub fn inconclusive(self, reason: &'static str) -> Self {
        Self { doubt: Some(reason), ..self }
    }

    /// Says what would fix a failure.
    #[must_use]
    pub fn with_help(self, help: &'static str) -> Self {
        Self { help: Some(help), ..self }
    }
}

/// Which part of a value an obligation is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Whole,
    Inside,
    Input,
    Output,
}

/// A goal that was handed to the solver. Its tag is its position.
pub(crate) struct Obligation {
    pub site: Site,
    pub part: Part,
    pub pieces: Vec<(Term, Option<Origin>)>,
    /// The value that the goal is about.
    pub subject: Option<Term>,
    pub fact: Option<usize>,
    pub focus: Focus,
}
