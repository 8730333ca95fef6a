//! Choosing methods by name.

/// Whether `text` is `pattern`, in which `*` stands for any run of characters.
fn is_like(pattern: &str, text: &str) -> bool {
    let mut pieces = pattern.split('*');
    let Some(mut rest) = text.strip_prefix(pieces.next().unwrap_or_default()) else { return false };
    let Some(last) = pieces.next_back() else { return rest.is_empty() };
    for piece in pieces {
        let Some(at) = rest.find(piece) else { return false };
        rest = &rest[at + piece.len()..];
    }
    rest.ends_with(last)
}

/// A type's name with `.` between nested types and without arities.
fn plain(name: &str) -> String {
    let without_arity = |part| str::split_once(part, '`').map_or(part, |parts| parts.0);
    name.split(['+', '/', '.']).map(without_arity).collect::<Vec<_>>().join(".")
}

/// Whether a pattern, `Name` or `Type::Name`, picks a method. The type may be given by any tail of its full name.
pub(crate) fn picks(pattern: &str, owner: &str, method: &str) -> bool {
    let (of_type, of_method) = pattern.split_once("::").unwrap_or(("*", pattern));
    is_like(of_method, method) && {
        let (of_type, owner) = (plain(of_type), plain(owner));
        let tails = owner.match_indices('.').map(|(at, _)| &owner[at + 1..]);
        [&owner[..]].into_iter().chain(tails).any(|tail| is_like(&of_type, tail))
    }
}

#[test]
fn patterns_pick_methods() {
    let picks = |pattern| picks(pattern, "Shop.Cart`1+Line", "Add");
    for pattern in ["Add", "A*", "Line::Add", "Cart.Line::*", "Shop.Cart`1+Line::Add", "Shop.*::*d*", "Cart/Line::Add"]
    {
        assert!(picks(pattern), "{pattern}");
    }
    for pattern in ["Ad", "Cart::Add", "ine::Add", "Line::Ad*dd", "Line"] {
        assert!(!picks(pattern), "{pattern}");
    }
}
