//! The functions of the theories, under liquid-fixpoint's names and under SMT-LIB's.

use typewright_logic::{BitOp, Num, Sort, SortKind, StrOp, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Builtin {
    /// The empty set or bag. It takes a dummy argument.
    Empty,
    IsEmpty,
    Singleton,
    BagSingleton,
    Insert,
    Member,
    Complement,
    Union,
    Intersection,
    Difference,
    BagSum,
    Subset,
    Constant,
    Get,
    Put,
    Text(StrOp),
    Abs,
    ToReal,
    /// These two need a quantifier, so the caller builds them.
    Floor,
    IsInteger,
    /// The argument as one of the result's sort.
    Convert,
}

/// A built-in function with the sorts of its arguments and then of its result.
pub(super) fn builtin(terms: &mut Terms, name: &str, is_standard: bool) -> Option<(Builtin, Vec<Sort>)> {
    use Builtin::*;
    let [a, b] = [0, 1].map(|index| terms.sort(SortKind::Param(index)));
    let [set, bag, map] = [Sort::BOOL, Sort::INT, b].map(|value| terms.sort(SortKind::Map(a, value)));
    let (int, bool, text) = (Sort::INT, Sort::BOOL, Sort::STR);
    Some(match (name, is_standard) {
        ("Set_empty", false) => (Empty, vec![b, set]),
        ("Set_emp", false) => (IsEmpty, vec![set, bool]),
        ("Set_sng", false) => (Singleton, vec![a, set]),
        ("Set_add", false) => (Insert, vec![set, a, set]),
        ("Set_mem", false) => (Member, vec![a, set, bool]),
        ("Set_com", false) => (Complement, vec![set, set]),
        ("Set_cup", false) => (Union, vec![set; 3]),
        ("Set_cap", false) => (Intersection, vec![set; 3]),
        ("Set_dif", false) => (Difference, vec![set; 3]),
        ("Set_sub", false) => (Subset, vec![set, set, bool]),
        ("Bag_empty", false) => (Empty, vec![b, bag]),
        ("Bag_sng", false) => (BagSingleton, vec![a, int, bag]),
        ("Bag_count", false) => (Get, vec![bag, a, int]),
        ("Bag_sub", false) => (Subset, vec![bag, bag, bool]),
        ("Bag_union", false) => (BagSum, vec![bag; 3]),
        ("Bag_union_max", false) => (Union, vec![bag; 3]),
        ("Bag_inter_min", false) => (Intersection, vec![bag; 3]),
        ("Map_default" | "arr_const_m", false) | ("const", true) => (Constant, vec![b, map]),
        ("Map_select" | "arr_select_m", false) | ("select", true) => (Get, vec![map, a, b]),
        ("Map_store" | "arr_store_m", false) | ("store", true) => (Put, vec![map, a, b, map]),
        ("strLen", false) | ("str.len", true) => (Text(StrOp::Length), vec![text, int]),
        ("strConcat" | "concatString", false) | ("str.++", true) => (Text(StrOp::Concat), vec![text; 3]),
        ("strPrefixOf", false) | ("str.prefixof", true) => (Text(StrOp::PrefixOf), vec![text, text, bool]),
        ("strSuffixOf", false) | ("str.suffixof", true) => (Text(StrOp::SuffixOf), vec![text, text, bool]),
        ("strContains", false) | ("str.contains", true) => (Text(StrOp::Contains), vec![text, text, bool]),
        ("subString", false) | ("str.substr", true) => (Text(StrOp::Substring), vec![text, int, int, text]),
        ("abs", true) => (Abs, vec![a, a]),
        ("to_real", true) => (ToReal, vec![int, Sort::REAL]),
        ("to_int", true) => (Floor, vec![Sort::REAL, int]),
        ("is_int", true) => (IsInteger, vec![Sort::REAL, bool]),
        ("cast_as_int", false) => (Convert, vec![a, int]),
        _ => return None,
    })
}

impl Builtin {
    pub(super) fn build(self, terms: &mut Terms, args: &[Term], result: Sort) -> Term {
        let key_of = |terms: &Terms, sort: Sort| terms.map_parts(sort).unwrap_or((Sort::INT, Sort::BOOL));
        let empty = |terms: &mut Terms, sort: Sort| {
            let (key, value) = key_of(terms, sort);
            let nothing = if value == Sort::BOOL { Term::FALSE } else { terms.int(0) };
            terms.const_map(key, nothing)
        };
        match self {
            Builtin::Empty => empty(terms, result),
            Builtin::IsEmpty => {
                let empty = empty(terms, terms.sort_of(args[0]));
                terms.eq(args[0], empty)
            }
            Builtin::Singleton | Builtin::BagSingleton => {
                let empty = empty(terms, result);
                terms.put(empty, args[0], args.get(1).copied().unwrap_or(Term::TRUE))
            }
            Builtin::Insert => terms.put(args[0], args[1], Term::TRUE),
            Builtin::Member => terms.get(args[1], args[0]),
            Builtin::Complement => {
                let everything = terms.const_map(key_of(terms, result).0, Term::TRUE);
                terms.difference(everything, args[0])
            }
            Builtin::Union => terms.union(args[0], args[1]),
            Builtin::Intersection => terms.intersection(args[0], args[1]),
            Builtin::Difference => terms.difference(args[0], args[1]),
            Builtin::BagSum => terms.bag_sum(args[0], args[1]),
            Builtin::Subset => terms.subset(args[0], args[1]),
            Builtin::Constant => {
                let (key, value) = key_of(terms, result);
                let value = terms.coerce(args[0], value);
                terms.const_map(key, value)
            }
            Builtin::Get => terms.get(args[0], args[1]),
            Builtin::Put => terms.put(args[0], args[1], args[2]),
            Builtin::Text(op) => terms.string_op(op, args),
            Builtin::Abs => {
                let (zero, negated) = (terms.int(0), terms.neg(args[0]));
                let negative = terms.lt(args[0], zero);
                terms.ite(negative, negated, args[0])
            }
            Builtin::Floor | Builtin::IsInteger => unreachable!("the caller builds a floor"),
            Builtin::ToReal | Builtin::Convert => terms.coerce(args[0], result),
        }
    }
}

/// `int_to_bv32` and `bv32_to_int` give their widths; so do SMT-LIB's names, as zero.
fn conversion(name: &str) -> Option<(bool, u16)> {
    let to_bits = name.strip_prefix("int_to_bv").and_then(|width| Some((true, width.parse().ok()?)));
    let to_int = || Some((false, name.strip_prefix("bv")?.strip_suffix("_to_int")?.parse().ok()?));
    to_bits.or_else(to_int).or(matches!(name, "bv2nat" | "bv2int" | "ubv_to_int").then_some((false, 0)))
}

pub(super) fn is_bit_operation(name: &str, is_standard: bool) -> bool {
    const NAMES: &str = "not neg and or xor nand nor xnor comp add sub mul udiv urem sdiv srem smod shl lshr ashr \
                         ult ule ugt uge slt sle sgt sge udiv_i urem_i sdiv_i srem_i smod_i";
    let is_listed = |rest: &str| NAMES.split_whitespace().any(|known| known == rest);
    let converts = conversion(name).is_some_and(|(_, width)| width == 0 || !is_standard);
    name == "concat" || converts || name.strip_prefix("bv").is_some_and(is_listed)
}

/// An operation on bit-vectors, by its name. `None` if the operands do not fit it.
pub(super) fn bit_operation(terms: &mut Terms, name: &str, indices: &[u16], args: &[Term]) -> Option<Term> {
    let a = *args.first()?;
    // Z3 prints a division with this suffix once it has dealt with a zero divisor, and reads it as the plain one.
    let name = name.strip_suffix("_i").unwrap_or(name);
    match (conversion(name).filter(|_| indices.is_empty()), name, indices) {
        (Some((true, width)), ..) | (_, "int2bv" | "int_to_bv", &[width]) => {
            return terms.bits(BitOp::FromInt(width), args);
        }
        (Some((false, width)), ..) if width == 0 || terms.width(terms.sort_of(a)) == Some(width.into()) => {
            return terms.bits(BitOp::ToInt, args);
        }
        _ => {}
    }
    let (sort, width) = (terms.sort_of(a), u16::try_from(terms.width(terms.sort_of(a))?).ok()?);
    let zero = terms.num(Num::ZERO, sort);
    let negate = |terms: &mut Terms, word: Term| terms.bits(BitOp::Sub, &[zero, word]);
    let b = match (name, indices, args) {
        ("bvnot", [], [_]) => return terms.bits(BitOp::Not, args),
        ("bvneg", [], [_]) => return negate(terms, a),
        ("extract", &[high, low], [_]) => return terms.bits(BitOp::Extract(high, low), args),
        ("zero_extend" | "sign_extend" | "rotate_left" | "rotate_right", [0], [_]) => return Some(a),
        ("sign_extend", &[more], [_]) => return terms.bits(BitOp::SignExtend(more), args),
        ("zero_extend", &[more], [_]) => {
            let padding = terms.sort(SortKind::BitVec(more.into()));
            let padding = terms.num(Num::ZERO, padding);
            return terms.bits(BitOp::Concat, &[padding, a]);
        }
        ("repeat", &[times @ 1..=u16::MAX], [_]) => {
            return (1..times).try_fold(a, |all, _| terms.bits(BitOp::Concat, &[all, a]));
        }
        ("rotate_left" | "rotate_right", &[by], [_]) => {
            let low = if name == "rotate_right" { by % width } else { (width - by % width) % width };
            let Some(high) = low.checked_sub(1) else { return Some(a) };
            let parts = [terms.bits(BitOp::Extract(high, 0), args)?, terms.bits(BitOp::Extract(width - 1, low), args)?];
            return terms.bits(BitOp::Concat, &parts);
        }
        (_, [], &[_, b]) => b,
        ("bvand" | "bvor" | "bvxor" | "bvadd" | "bvmul" | "concat", [], [_, rest @ ..]) if rest.len() > 1 => {
            return rest.iter().try_fold(a, |all, &next| bit_operation(terms, name, &[], &[all, next]));
        }
        _ => return None,
    };
    let op = match name.strip_prefix("bv").unwrap_or(name) {
        "and" => BitOp::And,
        "or" => BitOp::Or,
        "xor" => BitOp::Xor,
        "add" => BitOp::Add,
        "sub" => BitOp::Sub,
        "mul" => BitOp::Mul,
        "udiv" => BitOp::UnsignedDiv,
        "urem" => BitOp::UnsignedRem,
        "shl" => BitOp::ShiftLeft,
        "lshr" => BitOp::LogicalShiftRight,
        "ashr" => BitOp::ArithmeticShiftRight,
        "concat" => BitOp::Concat,
        inverted @ ("nand" | "nor" | "xnor") => {
            let plain = bit_operation(terms, &inverted.replacen('n', "", 1), &[], args)?;
            return terms.bits(BitOp::Not, &[plain]);
        }
        "comp" if terms.sort_of(b) == sort => {
            let bit = terms.sort(SortKind::BitVec(1));
            let (same, one, zero) = (terms.eq(a, b), terms.num(Num::ONE, bit), terms.num(Num::ZERO, bit));
            return Some(terms.ite(same, one, zero));
        }
        order @ ("ult" | "ule" | "ugt" | "uge" | "slt" | "sle" | "sgt" | "sge") => {
            let less = if order.starts_with('u') { BitOp::UnsignedLess } else { BitOp::SignedLess };
            let is_less = terms.bits(less, &if matches!(&order[1..], "lt" | "ge") { [a, b] } else { [b, a] })?;
            return Some(if order.ends_with('t') { is_less } else { terms.not(is_less) });
        }
        signed @ ("sdiv" | "srem" | "smod") => {
            let negative = [terms.bits(BitOp::SignedLess, &[a, zero])?, terms.bits(BitOp::SignedLess, &[b, zero])?];
            let negate_if =
                |terms: &mut Terms, when: Term, word: Term| negate(terms, word).map(|n| terms.ite(when, n, word));
            let sizes = [negate_if(terms, negative[0], a)?, negate_if(terms, negative[1], b)?];
            let signs_differ = terms.ne(negative[0], negative[1]);
            if signed == "sdiv" {
                let quotient = terms.bits(BitOp::UnsignedDiv, &sizes)?;
                return negate_if(terms, signs_differ, quotient);
            }
            let rest = terms.bits(BitOp::UnsignedRem, &sizes)?;
            let rest = negate_if(terms, negative[0], rest)?;
            let (inexact, shifted) = (terms.ne(rest, zero), terms.bits(BitOp::Add, &[rest, b])?);
            let adjusts = terms.and(&[terms.bool(signed == "smod"), signs_differ, inexact]);
            return Some(terms.ite(adjusts, shifted, rest));
        }
        _ => return None,
    };
    terms.bits(op, args)
}
