//! The functions that every program has. A program's own names hide them.

use typewright_refine::Operator;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Assert,
    Diverge,
    Impossible,
    EmptySet,
    Set(Operator),
}

const ALL: [(&str, Builtin); 12] = [
    ("assert", Builtin::Assert),
    ("diverge", Builtin::Diverge),
    ("impossible", Builtin::Impossible),
    ("Set_empty", Builtin::EmptySet),
    ("Set_sng", Builtin::Set(Operator::Singleton)),
    ("Set_add", Builtin::Set(Operator::Insert)),
    ("Set_mem", Builtin::Set(Operator::Member)),
    ("Set_emp", Builtin::Set(Operator::IsEmpty)),
    ("Set_cup", Builtin::Set(Operator::Union)),
    ("Set_cap", Builtin::Set(Operator::Intersection)),
    ("Set_dif", Builtin::Set(Operator::Difference)),
    ("Set_sub", Builtin::Set(Operator::Subset)),
];

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        ALL.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    /// Whether predicates may use it.
    pub fn is_pure(self) -> bool {
        matches!(self, Self::EmptySet | Self::Set(_))
    }
}

/// How Sprite writes an operator.
pub fn spelling(operator: Operator) -> &'static str {
    ALL.iter().find(|entry| entry.1 == Builtin::Set(operator)).map_or(operator.spelling(), |entry| entry.0)
}
