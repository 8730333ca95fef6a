//! The functions that every program has. A program's own names hide them.

use typewright_refine::Operator;

/// The greatest code of a character.
pub const LAST_CHAR: i64 = char::MAX as i64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Assert,
    Diverge,
    Impossible,
    EmptySet,
    EmptyBag,
    ConstantMap,
    /// On sets and bags.
    Collection(Operator),
    /// On the total maps of the logic.
    Map(Operator),
    CharCode,
    CharOfCode,
}

const ALL: [(&str, Builtin); 21] = [
    ("assert", Builtin::Assert),
    ("diverge", Builtin::Diverge),
    ("impossible", Builtin::Impossible),
    ("Set_empty", Builtin::EmptySet),
    ("Set_sng", Builtin::Collection(Operator::Singleton)),
    ("Set_add", Builtin::Collection(Operator::Insert)),
    ("Set_mem", Builtin::Collection(Operator::Member)),
    ("Set_emp", Builtin::Collection(Operator::IsEmpty)),
    ("Set_cup", Builtin::Collection(Operator::Union)),
    ("Set_cap", Builtin::Collection(Operator::Intersection)),
    ("Set_dif", Builtin::Collection(Operator::Difference)),
    ("Set_sub", Builtin::Collection(Operator::Subset)),
    ("Bag_empty", Builtin::EmptyBag),
    ("Bag_add", Builtin::Collection(Operator::BagAdd)),
    ("Bag_sum", Builtin::Collection(Operator::BagSum)),
    ("Bag_count", Builtin::Collection(Operator::Select)),
    ("Map_default", Builtin::ConstantMap),
    ("Map_select", Builtin::Map(Operator::Select)),
    ("Map_store", Builtin::Map(Operator::Store)),
    ("Char_code", Builtin::CharCode),
    ("Char_chr", Builtin::CharOfCode),
];

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        ALL.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    /// Whether predicates, or else terms, may use it.
    pub fn is_allowed(self, in_predicate: bool) -> bool {
        match self {
            Self::Assert | Self::Diverge | Self::Impossible | Self::CharOfCode => !in_predicate,
            Self::ConstantMap | Self::Map(_) => in_predicate,
            _ => true,
        }
    }
}

/// How Sprite writes an operator.
pub fn spelling(operator: Operator) -> &'static str {
    let is_it = |builtin| matches!(builtin, Builtin::Collection(it) | Builtin::Map(it) if it == operator);
    ALL.iter().find(|entry| is_it(entry.1)).map_or(operator.spelling(), |entry| entry.0)
}
