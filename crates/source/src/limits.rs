//! Bounds on input, and recursion that cannot overflow the stack.
//!
//! A parser counts its depth with [`Nesting`], and every recursive function over its trees runs its body in [`deep`].
//! A chain that a parser builds in a loop, such as `a + b + c + ...`, deepens the tree too and has to be counted.

use crate::{Diagnostic, Location, Span, code};

/// The largest file that is read, in bytes.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// The deepest nesting that a parser accepts, unless its language sets another limit.
pub const MAX_NESTING: usize = 20_000;

/// The stack that a checker is given to start with, so that recursion which [`deep`] cannot guard (dropping or comparing
/// a tree within the nesting limit) fits. Only the pages that it touches cost memory.
pub const STACK: usize = 64 << 20;

/// Left free for the frames between two calls of [`deep`].
const RED_ZONE: usize = 256 << 10;
const SEGMENT: usize = 32 << 20;

/// Runs `body`, on a new stretch of stack if this one is nearly used up.
#[inline]
pub fn deep<R>(body: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, SEGMENT, body)
}

/// A count of things that are held in memory, or an index among them, in 32 bits.
///
/// # Panics
/// At 2³², which the limits on input and on work keep out of reach. It never wraps, as it would then name something else.
#[inline]
#[track_caller]
pub fn narrow(count: usize) -> u32 {
    u32::try_from(count).expect("fewer than 2³² things of one kind are in memory")
}

/// Whether [`deep`] would move to a new stretch of stack.
#[inline]
pub fn is_stack_low() -> bool {
    stacker::remaining_stack().is_none_or(|left| left < RED_ZONE)
}

/// Runs a checker on a new stack of [`STACK`] bytes.
pub fn on_new_stack<R>(body: impl FnOnce() -> R) -> R {
    stacker::grow(STACK, body)
}

/// The `limit` diagnostic for a file of more than [`MAX_FILE_BYTES`].
pub fn too_large() -> Diagnostic {
    Diagnostic::malformed(code::LIMIT, Location::File, format!("the file is larger than {} MiB", MAX_FILE_BYTES >> 20))
}

/// The `limit` diagnostic for nesting that passes `limit` levels at `span`.
pub fn too_deep(span: Span, limit: usize) -> Diagnostic {
    Diagnostic::malformed(code::LIMIT, span, format!("this is nested more than {limit} levels deep"))
}

/// A parser's current depth.
#[derive(Clone, Copy, Debug)]
pub struct Nesting {
    depth: usize,
    limit: usize,
}

impl Default for Nesting {
    fn default() -> Self {
        Self::up_to(MAX_NESTING)
    }
}

impl Nesting {
    /// A counter at depth zero that allows `limit` levels.
    pub fn up_to(limit: usize) -> Self {
        Self { depth: 0, limit }
    }

    /// Goes one level down at `span`. On an error the depth is unchanged, and the parser should stop, not recover.
    pub fn enter(&mut self, span: Span) -> Result<(), Diagnostic> {
        if self.depth >= self.limit {
            return Err(too_deep(span, self.limit));
        }
        self.depth += 1;
        Ok(())
    }

    /// Comes one level back up.
    pub fn leave(&mut self) {
        self.depth = self.depth.saturating_sub(1);
    }
}
