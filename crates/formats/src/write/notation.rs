//! Sorts and terms in liquid-fixpoint's s-expressions.

use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;
use typewright_logic::{BitOp, Ctor, Datatype, Op, Sort, SortKind, StrOp, Term, Terms, deep};

/// Something with a name of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Named {
    Var(Term),
    /// An uninterpreted head, at this many arguments.
    Function(Op, usize),
    Datatype(Datatype),
    Constructor(Ctor),
    Field(Ctor, u16),
    Other(usize),
}

const KEYWORDS: &str = "and or not if then else mod let lam lit cast coerce forall exists true false tag app concat func \
    int bool real num frac list Int Bool Real Integer Frac Str BitVec _ _$ cast_as_int subString concatString";
/// The reader gives a meaning to names that start so.
const PREFIXES: [&str; 9] = ["Set_", "Map_", "Bag_", "arr_", "bv", "int_to_bv", "str", "is$", "lit$"];

/// The term cannot be said in this notation, or is too long.
#[derive(Debug)]
pub(super) struct Unsayable;

pub(super) struct Notation {
    /// Whether to keep to what Flux's reader of solutions accepts.
    pub(super) is_narrow: bool,
    names: FxHashMap<Named, String>,
    taken: FxHashSet<String>,
    /// The functions whose result sort has to be spelt out.
    pub(super) generic: FxHashSet<Named>,
    /// How many more subterms may be written. Sharing can make a term exponentially long as text.
    pub(super) room: usize,
    pub(super) out: String,
}

impl Notation {
    pub(super) fn new(is_narrow: bool) -> Notation {
        let taken = KEYWORDS.split_whitespace().map(str::to_owned).collect();
        let (names, generic) = Default::default();
        Notation { is_narrow, names, taken, generic, room: usize::MAX, out: String::new() }
    }

    /// A name for `what` that nothing else has: `wanted`, if that is free and well formed.
    pub(super) fn claim(&mut self, what: Named, wanted: &str) -> &str {
        if !self.names.contains_key(&what) {
            let is_allowed = |c: char| c.is_ascii_alphanumeric() || "_.%#$'".contains(c);
            let mut name: String = wanted.chars().map(|c| if is_allowed(c) { c } else { '_' }).collect();
            loop {
                let is_theory = !self.is_narrow && PREFIXES.iter().any(|start| name.starts_with(start));
                if is_theory || !name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
                    name.insert(0, '_');
                } else if name.ends_with('#') || !self.taken.insert(name.clone()) {
                    name = format!("{name}${}", self.names.len());
                } else {
                    break;
                }
            }
            self.names.insert(what, name);
        }
        &self.names[&what]
    }

    /// Gives a variable exactly its own name, as the text that it was read from does.
    pub(super) fn keep_name(&mut self, terms: &Terms, var: Term) {
        self.taken.insert(terms.name(var).to_owned());
        self.names.insert(Named::Var(var), terms.name(var).to_owned());
    }

    /// Has the function of a call written with a kvar's `$`.
    pub(super) fn name_as_kvar(&mut self, terms: &Terms, call: Term) {
        if let op @ Op::App(fun) = terms.op(call) {
            self.names.insert(Named::Function(op, terms.args(call).len()), format!("${}", terms.fun_name(fun)));
        }
    }

    pub(super) fn name(&mut self, terms: &Terms, what: Named) -> String {
        let wanted = match what {
            Named::Var(var) => terms.name(var),
            Named::Function(Op::App(fun), _) => terms.fun_name(fun),
            Named::Datatype(datatype) => terms.datatype_name(datatype),
            Named::Constructor(ctor) => &terms.constructor(ctor).name,
            Named::Field(ctor, index) => &terms.constructor(ctor).fields[index as usize].0,
            Named::Function(..) | Named::Other(_) => "convert",
        };
        self.claim(what, wanted).to_owned()
    }

    pub(super) fn sort(&mut self, terms: &Terms, sort: Sort) -> String {
        let sort = if self.is_narrow { sort } else { terms.representation(sort) };
        let args: Vec<String> = terms.kind(sort).arguments().into_iter().map(|arg| self.sort(terms, arg)).collect();
        let head = match terms.kind(sort) {
            SortKind::Map(_, Sort::BOOL) => return format!("(Set_Set {})", args[0]),
            SortKind::Map(..) => "Map_t".to_owned(),
            SortKind::Function(..) => return format!("(func 0 ({}) {})", args[0], args[1]),
            SortKind::Data(datatype, _) => self.name(terms, Named::Datatype(*datatype)),
            SortKind::Opaque(name, _) => name.to_string(),
            _ => return terms.display_sort(sort),
        };
        format!("({})", std::iter::once(head).chain(args).collect::<Vec<_>>().join(" "))
    }

    /// `((x sort) ...)`.
    pub(super) fn binders(&mut self, terms: &Terms, vars: &[Term]) -> String {
        let binder = |&var: &Term| {
            format!("({} {})", self.name(terms, Named::Var(var)), self.sort(terms, terms.declared_sort(var)))
        };
        format!("({})", vars.iter().map(binder).collect::<Vec<_>>().join(" "))
    }

    fn form(&mut self, terms: &Terms, head: &str, args: &[Term]) -> Result<(), Unsayable> {
        self.out.push('(');
        self.out.push_str(head);
        for &arg in args {
            self.out.push(' ');
            self.term(terms, arg)?;
        }
        self.out.push(')');
        Ok(())
    }

    /// The head of an application. Flux wants a list there, and makes nothing of the sort in it.
    fn callee(&self, name: &str) -> String {
        if self.is_narrow { format!("(cast {name} int)") } else { name.to_owned() }
    }

    fn call(&mut self, terms: &Terms, name: &str, args: &[Term]) -> Result<(), Unsayable> {
        if args.is_empty() {
            self.out.push_str(name);
            return Ok(());
        }
        self.form(terms, &self.callee(name), args)
    }

    /// Writes a term whose sort does not follow from its text.
    fn annotated(
        &mut self,
        terms: &Terms,
        term: Term,
        write: impl FnOnce(&mut Self) -> Result<(), Unsayable>,
    ) -> Result<(), Unsayable> {
        if self.is_narrow {
            return write(self);
        }
        self.out.push_str("(cast ");
        write(self)?;
        let sort = self.sort(terms, terms.sort_of(term));
        write!(self.out, " {sort})").map_err(|_| Unsayable)
    }

    fn literal(&mut self, terms: &Terms, term: Term) -> Result<String, Unsayable> {
        if let Some(text) = terms.as_str(term) {
            // There are no escapes, and control characters do not survive printing or decoding.
            let needs_escape = |c: char| c == '"' || typewright_source::is_terminal_control(c);
            return if text.contains(needs_escape) { Err(Unsayable) } else { Ok(format!("\"{text}\"")) };
        }
        let (value, sort) = (terms.as_num(term).ok_or(Unsayable)?, terms.sort_of(term));
        let size = match terms.width(sort) {
            Some(width @ (8 | 32 | 64)) if self.is_narrow => {
                format!("({} {value})", self.callee(&format!("int_to_bv{width}")))
            }
            _ if sort == Sort::INT => value.abs().to_string(),
            _ if self.is_narrow => return Err(Unsayable),
            Some(width) => {
                let bits: String = (0..width).rev().map(|index| if value.bit(index) { '1' } else { '0' }).collect();
                format!("(lit \"#b{bits}\" (BitVec Size{width}))")
            }
            None if value.is_integer() => format!("{}.0", value.abs()),
            None => format!("(/ {}.0 {}.0)", &value.abs() * &value.denominator(), value.denominator()),
        };
        Ok(if value.is_negative() { format!("(- {size})") } else { size })
    }

    pub(super) fn term(&mut self, terms: &Terms, term: Term) -> Result<(), Unsayable> {
        self.room = self.room.checked_sub(1).ok_or(Unsayable)?;
        deep(terms.height(term), || self.compound(terms, term))
    }

    fn compound(&mut self, terms: &Terms, term: Term) -> Result<(), Unsayable> {
        let (op, args) = (terms.op(term), terms.args(term));
        let head = match op {
            Op::Bool(value) => return self.call(terms, &value.to_string(), &[]),
            Op::Num(_) | Op::Text(_) => return self.literal(terms, term).map(|text| self.out.push_str(&text)),
            Op::Not if terms.op(args[0]) == Op::Forall => return self.quantifier(terms, "exists", args[0]),
            Op::Forall if self.is_narrow => return Err(Unsayable),
            Op::Forall => return self.quantifier(terms, "forall", term),
            Op::ToReal if self.is_narrow => return self.term(terms, args[0]),
            Op::ToReal => "+ 0.0",
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Ite => "if",
            Op::Eq if terms.sort_of(args[0]) == Sort::BOOL => "<=>",
            Op::Eq => "=",
            Op::Le => "<=",
            Op::Lt => "<",
            Op::Add => "+",
            Op::Sub => "-",
            Op::Mul => "*",
            Op::Div => "/",
            Op::Mod => "mod",
            Op::Is(ctor) => &format!("is${}", self.name(terms, Named::Constructor(ctor))),
            Op::Bits(op) => return self.bits(terms, op, args),
            Op::Var(_) | Op::App(_) | Op::Cast | Op::Construct(_) | Op::Field(..) => return self.named(terms, term),
            _ => return self.theory(terms, term),
        };
        self.form(terms, head, args)
    }

    fn quantifier(&mut self, terms: &Terms, word: &str, forall: Term) -> Result<(), Unsayable> {
        let (&body, vars) = terms.args(forall).split_last().ok_or(Unsayable)?;
        let binders = self.binders(terms, vars);
        if self.is_narrow && binders.contains("(Tuple") {
            return Err(Unsayable);
        }
        match (word, terms.op(body)) {
            ("forall", _) => self.form(terms, &format!("forall {binders}"), &[body]),
            (_, Op::Not) => self.form(terms, &format!("exists {binders}"), terms.args(body)),
            _ => self.form(terms, &format!("exists {binders} (not"), &[body]).map(|()| self.out.push(')')),
        }
    }

    fn named(&mut self, terms: &Terms, term: Term) -> Result<(), Unsayable> {
        let (op, args) = (terms.op(term), terms.args(term));
        let (what, is_generic) = match op {
            Op::Var(_) => (Named::Var(term), false),
            Op::Construct(ctor) => (Named::Constructor(ctor), !terms.kind(terms.sort_of(term)).arguments().is_empty()),
            Op::Field(ctor, index) => (Named::Field(ctor, index), false),
            Op::Cast if self.is_narrow => return Err(Unsayable),
            Op::App(fun) if self.is_narrow && terms.fun_name(fun) == "apply" && args.len() == 2 => {
                self.out.push_str("((cast ");
                self.term(terms, args[0])?;
                self.out.push_str(" int) ");
                return self.term(terms, args[1]).map(|()| self.out.push(')'));
            }
            _ => (Named::Function(op, args.len()), self.generic.contains(&Named::Function(op, args.len()))),
        };
        let name = self.name(terms, what);
        if is_generic {
            self.annotated(terms, term, |this| this.call(terms, &name, args))
        } else {
            self.call(terms, &name, args)
        }
    }

    fn bits(&mut self, terms: &Terms, op: BitOp, args: &[Term]) -> Result<(), Unsayable> {
        let name = op.smtlib_name();
        match op {
            BitOp::FromInt(width) => self.call(terms, &format!("int_to_bv{width}"), args),
            BitOp::ToInt => {
                self.call(terms, &format!("bv{}_to_int", terms.width(terms.sort_of(args[0])).ok_or(Unsayable)?), args)
            }
            BitOp::Extract(..) | BitOp::SignExtend(_) | BitOp::Concat if self.is_narrow => Err(Unsayable),
            BitOp::Extract(..) | BitOp::SignExtend(_) => self.form(terms, &format!("app {name}"), args),
            _ => self.call(terms, &name, args),
        }
    }

    fn theory(&mut self, terms: &Terms, term: Term) -> Result<(), Unsayable> {
        let (op, args) = (terms.op(term), terms.args(term));
        let subject = terms.sort_of(if op == Op::ConstMap { term } else { args[0] });
        let is_set = terms.map_parts(subject).is_some_and(|parts| parts.1 == Sort::BOOL);
        let name = match (op, args) {
            (Op::ConstMap, [Term::FALSE]) => {
                let head = format!("{} 0", self.callee("Set_empty"));
                return self.annotated(terms, term, |this| this.form(terms, &head, &[]));
            }
            (Op::ConstMap, _) => return self.annotated(terms, term, |this| this.call(terms, "Map_default", args)),
            (Op::Get, &[set, key]) if is_set => return self.call(terms, "Set_mem", &[key, set]),
            (Op::Put, &[set, key, Term::TRUE]) => {
                self.out.push_str(&format!("({} ", self.callee("Set_cup")));
                self.call(terms, "Set_sng", &[key])?;
                self.out.push(' ');
                return self.term(terms, set).map(|()| self.out.push(')'));
            }
            (Op::Get, _) => "Map_select",
            (Op::Put, _) => "Map_store",
            (Op::Union, _) => {
                if is_set {
                    "Set_cup"
                } else {
                    "Bag_union_max"
                }
            }
            (Op::Intersection, _) => {
                if is_set {
                    "Set_cap"
                } else {
                    "Bag_inter_min"
                }
            }
            (Op::Subset, _) => {
                if is_set {
                    "Set_sub"
                } else {
                    "Bag_sub"
                }
            }
            (Op::Difference, _) => "Set_dif",
            (Op::BagSum, _) => "Bag_union",
            (Op::Str(StrOp::Length), _) => "strLen",
            (Op::Str(StrOp::Concat), _) => "strConcat",
            (Op::Str(StrOp::PrefixOf), _) => "strPrefixOf",
            (Op::Str(StrOp::SuffixOf), _) => "strSuffixOf",
            (Op::Str(StrOp::Contains), _) => "strContains",
            (Op::Str(StrOp::Substring), _) => "subString",
            _ => return Err(Unsayable),
        };
        self.call(terms, name, args)
    }

    /// The text of a term.
    pub(super) fn text(&mut self, terms: &Terms, term: Term) -> Result<String, Unsayable> {
        self.out.clear();
        self.term(terms, term).map(|()| std::mem::take(&mut self.out))
    }
}
