//! Deep input ends in a diagnostic, not in a stack overflow.

use typewright_source::limits::MAX_NESTING;
use typewright_source::{Diagnostic, Nesting, Span, Verdict, deep};

#[test]
fn endless_recursion_with_large_frames_meets_the_limit() {
    fn descend(nesting: &mut Nesting, depth: usize) -> Result<u8, Diagnostic> {
        nesting.enter(Span::at(depth))?;
        let frame = std::hint::black_box([0_u8; 1024]);
        Ok(deep(|| descend(nesting, depth + 1))? + std::hint::black_box(&frame)[0])
    }
    let error = descend(&mut Nesting::default(), 0).unwrap_err();
    assert_eq!((error.code, error.verdict, error.span()), ("limit", Verdict::Malformed, Some(Span::at(MAX_NESTING))));
}

#[test]
fn leaving_makes_room() {
    let mut nesting = Nesting::up_to(1);
    assert!(nesting.enter(Span::at(0)).is_ok() && nesting.enter(Span::at(1)).is_err());
    nesting.leave();
    assert!(nesting.enter(Span::at(2)).is_ok());
}
