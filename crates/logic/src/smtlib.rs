//! Terms as SMT-LIB 2 text.
//!
//! Every name that is written is a simple symbol with a `!` and a number in it, so no user's name can collide with
//! another or with a word of the solver. Datatypes are written once for each instance, without parameters.

mod sharing;
mod source;

use crate::{Ctor, Num, Op, Sort, SortKind, StrOp, Term, Terms, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use sharing::Sharing;
pub use source::quote;
use std::fmt::Write;

/// How to write what the standard has no word for: constant maps, and the pointwise operations on sets and bags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// With Z3's `(_ map f)`, which it decides.
    #[default]
    Z3,
    /// With functions defined by quantified axioms, which Z3 reads too. Over these a solver proves much, but seldom
    /// answers `sat`.
    Cvc5,
    /// For whoever wrote the SMT-LIB script that the terms came from: with its names, and with nothing to declare.
    Source,
}

/// Something that has to be declared before it is used.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Symbol {
    Var(Term),
    Datatype(Sort),
    /// A head, with the sorts of its arguments and then of its result.
    Function(Op, Vec<Sort>),
}

/// A printer of SMT-LIB 2 that remembers what it has declared.
///
/// ```
/// use typewright_logic::{Dialect, SmtLib, Sort, Terms};
///
/// let mut terms = Terms::new();
/// let x = terms.var("x", Sort::INT);
/// let square = terms.mul(x, x);
/// let twice = terms.add(square, square);
/// let fact = terms.lt(twice, x);
///
/// let mut script = String::new();
/// SmtLib::new(Dialect::Z3).assert(&mut terms, fact, &mut script);
/// assert_eq!(script, "(declare-fun x!2 () Int)\n(assert (let ((t!s3 (* x!2 x!2))) (< (+ t!s3 t!s3) x!2)))\n");
/// ```
#[derive(Clone, Debug, Default)]
pub struct SmtLib {
    dialect: Dialect,
    /// The number in each function's and datatype's name. These outlive scopes.
    numbers: FxHashMap<Symbol, usize>,
    declared: FxHashSet<Symbol>,
    trail: Vec<Symbol>,
    scopes: Vec<usize>,
    /// Characters past SMT-LIB's last. Each is written as a surrogate, which no other string holds.
    rare_characters: Vec<char>,
}

const LAST_CHARACTER: char = '\u{2ffff}';
const SURROGATES: std::ops::Range<usize> = 0xd800..0xe000;

/// The part of a user's name that is safe in a symbol.
fn stem(name: &str) -> String {
    let safe = name.chars().take(48).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
    let prefix = if name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') { "" } else { "_" };
    prefix.chars().chain(safe).collect()
}

fn write_number(terms: &Terms, value: &Num, sort: Sort, out: &mut String) {
    let (open, close) = if value.is_negative() { ("(- ", ")") } else { ("", "") };
    let (size, denominator) = (value.abs(), value.denominator());
    let _ = match terms.width(sort) {
        Some(width) => write!(out, "(_ bv{value} {width})"),
        None if sort != Sort::REAL => write!(out, "{open}{size}{close}"),
        None if value.is_integer() => write!(out, "{open}{size}.0{close}"),
        None => write!(out, "{open}(/ {}.0 {denominator}.0){close}", &size * &denominator),
    };
}

impl SmtLib {
    /// A printer that has declared nothing.
    pub fn new(dialect: Dialect) -> SmtLib {
        SmtLib { dialect, ..SmtLib::default() }
    }

    /// Opens a scope. The caller writes the `(push 1)`.
    pub fn push(&mut self) {
        self.scopes.push(self.trail.len());
    }

    /// Forgets what was declared since the matching [`SmtLib::push`]. The caller writes the `(pop 1)`.
    pub fn pop(&mut self) {
        let start = self.scopes.pop().unwrap_or(self.trail.len());
        for symbol in self.trail.drain(start..) {
            self.declared.remove(&symbol);
        }
    }

    /// Writes the declarations that `fact` still needs, and then its assertion.
    pub fn assert(&mut self, terms: &mut Terms, fact: Term, out: &mut String) {
        let sharing = Sharing::of(terms, fact);
        self.declare_parts(terms, &sharing, out);
        out.push_str("(assert ");
        self.write_region(terms, &sharing, None, fact, out);
        out.push_str(")\n");
    }

    /// Writes the declarations that `term` still needs, one a line.
    pub fn declare(&mut self, terms: &mut Terms, term: Term, out: &mut String) {
        self.declare_parts(terms, &Sharing::of(terms, term), out);
    }

    /// Writes a term on one line, with each shared subterm once, and declares nothing.
    pub fn write(&mut self, terms: &Terms, term: Term, out: &mut String) {
        self.write_region(terms, &Sharing::of(terms, term), None, term, out);
    }

    /// The text of a sort's representation.
    pub fn sort(&mut self, terms: &Terms, sort: Sort) -> String {
        let sort = terms.representation(sort);
        match *terms.kind(sort) {
            SortKind::Bool => "Bool".into(),
            SortKind::Real => "Real".into(),
            SortKind::Str => "String".into(),
            SortKind::BitVec(width) => format!("(_ BitVec {width})"),
            SortKind::Map(key, value) => {
                deep(u32::MAX, || format!("(Array {} {})", self.sort(terms, key), self.sort(terms, value)))
            }
            SortKind::Data(..) if self.dialect == Dialect::Source => self.source_datatype(terms, sort),
            SortKind::Data(datatype, _) => {
                format!("{}!d{}", stem(terms.datatype_name(datatype)), self.number(Symbol::Datatype(sort)))
            }
            SortKind::Int | SortKind::Opaque(..) | SortKind::Function(..) | SortKind::Param(_) => "Int".into(),
        }
    }

    /// The name of a constructor when it builds a `sort`.
    pub fn constructor(&mut self, terms: &Terms, sort: Sort, ctor: Ctor) -> String {
        let (declaration, number) = (terms.constructor(ctor), self.number(Symbol::Datatype(sort)));
        format!("{}!d{number}c{}", stem(&declaration.name), declaration.index)
    }

    /// The character that a solver means by a code point in a string.
    pub fn character(&self, code: u32) -> Option<char> {
        char::from_u32(code).or_else(|| self.rare_characters.get(code as usize - SURROGATES.start).copied())
    }

    /// Writes the declarations of the datatypes that `sort` still needs.
    pub fn declare_sort(&mut self, terms: &mut Terms, sort: Sort, out: &mut String) {
        let (mut pending, mut fresh) = (vec![terms.representation(sort)], Vec::new());
        while let Some(sort) = pending.pop() {
            match *terms.kind(sort) {
                SortKind::Map(key, value) => pending.extend([key, value]),
                SortKind::Data(..) if self.first_use(Symbol::Datatype(sort)) => {
                    fresh.push(sort);
                    for ctor in terms.constructors(sort).to_vec() {
                        pending.extend(terms.field_representations(sort, ctor));
                    }
                }
                _ => {}
            }
        }
        if !fresh.is_empty() {
            let names: Vec<String> = fresh.iter().map(|&sort| format!("({} 0)", self.sort(terms, sort))).collect();
            let bodies: Vec<String> = fresh.iter().map(|&sort| self.alternatives(terms, sort)).collect();
            let _ = writeln!(out, "(declare-datatypes ({}) ({}))", names.join(" "), bodies.join(" "));
        }
    }

    fn alternatives(&mut self, terms: &mut Terms, sort: Sort) -> String {
        let mut alternatives = Vec::new();
        for ctor in terms.constructors(sort).to_vec() {
            let mut text = self.constructor(terms, sort, ctor);
            for (index, field) in terms.field_representations(sort, ctor).into_iter().enumerate() {
                let _ = write!(text, " ({} {})", self.selector(terms, sort, ctor, index), self.sort(terms, field));
            }
            alternatives.push(format!("({text})"));
        }
        format!("({})", alternatives.join(" "))
    }

    fn selector(&mut self, terms: &Terms, sort: Sort, ctor: Ctor, index: usize) -> String {
        let (declaration, number) = (terms.constructor(ctor), self.number(Symbol::Datatype(sort)));
        format!("{}!d{number}c{}f{index}", stem(&declaration.fields[index].0), declaration.index)
    }

    fn number(&mut self, symbol: Symbol) -> usize {
        let next = self.numbers.len();
        *self.numbers.entry(symbol).or_insert(next)
    }

    fn first_use(&mut self, symbol: Symbol) -> bool {
        let is_new = self.declared.insert(symbol.clone());
        self.trail.extend(is_new.then_some(symbol));
        is_new
    }

    /// The name and symbol of the term's head, if that is a function which the script has to introduce.
    fn function(&mut self, terms: &Terms, term: Term) -> Option<(String, Symbol)> {
        let (op, args, by_axiom) = (terms.op(term), terms.args(term), self.dialect == Dialect::Cvc5);
        let name = match op {
            Op::App(fun) => terms.fun_name(fun),
            Op::Cast => "cast",
            Op::Div | Op::Mod if terms.as_num(args[1]).is_some_and(|divisor| !divisor.is_zero()) => return None,
            Op::Div => "div",
            Op::Mod => "mod",
            // cvc5 has constant arrays of literals alone, and counts no fraction as one.
            Op::ConstMap if by_axiom && (!terms.is_literal(args[0]) || terms.sort_of(args[0]) == Sort::REAL) => "const",
            Op::Union => "union",
            Op::Intersection => "intersection",
            Op::Difference => "difference",
            Op::BagSum => "sum",
            Op::Subset => "subset",
            _ => return None,
        };
        let symbol = Symbol::Function(op, args.iter().chain([&term]).map(|&part| terms.sort_of(part)).collect());
        Some((format!("{}!f{}", stem(name), self.number(symbol.clone())), symbol))
    }

    fn declare_parts(&mut self, terms: &mut Terms, sharing: &Sharing, out: &mut String) {
        for &term in sharing.subterms() {
            let sort = terms.sort_of(term);
            if sort > Sort::STR {
                self.declare_sort(terms, sort, out);
            }
            if terms.is_var(term) {
                if !sharing.is_bound(term) && self.first_use(Symbol::Var(term)) {
                    let (name, sort) = (stem(terms.name(term)), self.sort(terms, sort));
                    let _ = writeln!(out, "(declare-fun {name}!{} () {sort})", term.index());
                }
            } else if let Some((name, symbol)) = self.function(terms, term)
                && self.first_use(symbol)
            {
                self.declare_function(terms, term, &name, out);
            }
        }
    }

    fn declare_function(&mut self, terms: &Terms, term: Term, name: &str, out: &mut String) {
        let sorts: Vec<String> = terms.args(term).iter().map(|&arg| self.sort(terms, terms.sort_of(arg))).collect();
        let result = self.sort(terms, terms.sort_of(term));
        let _ = match terms.op(term) {
            // Spelt out, because solvers differ on what else holds of a division by zero.
            op @ (Op::Div | Op::Mod) => {
                let (zero, operator) = (if result == "Real" { "0.0" } else { "0" }, operator(terms, op, term));
                writeln!(
                    out,
                    "(declare-fun {name}z ({result}) {result})\n\
                     (define-fun {name} ((a {result}) (b {result})) {result} \
                     (ite (= b {zero}) ({name}z a) ({operator} a b)))"
                )
            }
            Op::ConstMap => {
                let key = self.sort(terms, terms.map_parts(terms.sort_of(term)).map_or(Sort::INT, |parts| parts.0));
                let (value, entry) = (&sorts[0], format!("(select ({name} v) k)"));
                writeln!(
                    out,
                    "(declare-fun {name} ({value}) {result})\n\
                     (assert (forall ((v {value}) (k {key})) (! (= {entry} v) :pattern ({entry}))))"
                )
            }
            Op::App(_) | Op::Cast => writeln!(out, "(declare-fun {name} ({}) {result})", sorts.join(" ")),
            op => self.define_pointwise(terms, op, terms.sort_of(terms.args(term)[0]), name, out),
        };
    }

    fn define_pointwise(
        &mut self,
        terms: &Terms,
        op: Op,
        sort: Sort,
        name: &str,
        out: &mut String,
    ) -> std::fmt::Result {
        let (key, value) = terms.map_parts(sort).unwrap_or((Sort::INT, Sort::BOOL));
        let (map, key, number) = (self.sort(terms, sort), self.sort(terms, key), self.sort(terms, value));
        let (a, b) = if self.dialect == Dialect::Z3 { ("a", "b") } else { ("(select a k)", "(select b k)") };
        let lift = |function: &str, signature: &str| match (self.dialect, signature) {
            (Dialect::Cvc5 | Dialect::Source, _) => function.to_owned(),
            (Dialect::Z3, "") => format!("(_ map {function})"),
            (Dialect::Z3, _) => format!("(_ map ({function} {signature}))"),
        };
        let choose = |smaller: &str, larger: &str| {
            let ite = lift("ite", &format!("(Bool {number} {number}) {number}"));
            format!("({ite} ({} {a} {b}) {smaller} {larger})", lift("<=", &format!("({number} {number}) Bool")))
        };
        let body = match (op, value == Sort::BOOL) {
            (Op::Union, true) => format!("({} {a} {b})", lift("or", "")),
            (Op::Intersection | Op::Subset, true) => format!("({} {a} {b})", lift("and", "")),
            (Op::Union, false) => choose(b, a),
            (Op::Intersection | Op::Subset, false) => choose(a, b),
            (Op::Difference, _) => format!("({} {a} ({} {b}))", lift("and", ""), lift("not", "")),
            _ => format!("({} {a} {b})", lift("+", &format!("({number} {number}) {number}"))),
        };
        // Inclusion is `a = a ∩ b`.
        let (function, params) =
            (if op == Op::Subset { format!("{name}i") } else { name.into() }, format!("(a {map}) (b {map})"));
        if self.dialect == Dialect::Z3 {
            writeln!(out, "(define-fun {function} ({params}) {map} {body})")?;
        } else {
            let (whole, entry) = (format!("({function} a b)"), format!("(select ({function} a b) k)"));
            let patterns = format!(":pattern ({entry}) :pattern ({whole} {a}) :pattern ({whole} {b})");
            writeln!(out, "(declare-fun {function} ({map} {map}) {map})")?;
            writeln!(out, "(assert (forall ({params} (k {key})) (! (= {entry} {body}) {patterns})))")?;
        }
        if op == Op::Subset {
            writeln!(out, "(define-fun {name} ({params}) Bool (= a ({function} a b)))")?;
        }
        Ok(())
    }

    /// Writes the whole term, or a quantifier's body, under the `let`s that belong there.
    fn write_region(&mut self, terms: &Terms, sharing: &Sharing, binder: Option<Term>, body: Term, out: &mut String) {
        let mut open = 0;
        // Terms of one height cannot contain each other, so they share a `let`.
        for layer in sharing.named_under(binder).chunk_by(|&a, &b| terms.height(a) == terms.height(b)) {
            for (position, &term) in layer.iter().enumerate() {
                let _ = write!(out, "{}(t!s{} ", if position == 0 { "(let (" } else { " " }, term.index());
                self.write_compound(terms, sharing, term, out);
                out.push(')');
            }
            out.push_str(") ");
            open += 1;
        }
        self.write_term(terms, sharing, body, out);
        out.extend(std::iter::repeat_n(')', open));
    }

    fn write_term(&mut self, terms: &Terms, sharing: &Sharing, term: Term, out: &mut String) {
        match (terms.op(term), terms.as_num(term), terms.as_str(term)) {
            (Op::Bool(value), ..) => out.push_str(if value { "true" } else { "false" }),
            (Op::Var(_), ..) => drop(write!(out, "{}!{}", stem(terms.name(term)), term.index())),
            (_, Some(value), _) => write_number(terms, value, terms.sort_of(term), out),
            (_, _, Some(text)) => self.write_text(text, out),
            _ if sharing.is_named(term) => drop(write!(out, "t!s{}", term.index())),
            _ => deep(terms.height(term), || self.write_compound(terms, sharing, term, out)),
        }
    }

    fn write_text(&mut self, text: &str, out: &mut String) {
        out.push('"');
        for c in text.chars() {
            let mut code = c as usize;
            if c > LAST_CHARACTER {
                if !self.rare_characters.contains(&c) && self.rare_characters.len() < SURROGATES.len() {
                    self.rare_characters.push(c);
                }
                match self.rare_characters.iter().position(|&rare| rare == c) {
                    Some(place) => code = SURROGATES.start + place,
                    // An undeclared symbol makes the solver refuse the script, where a wrong string would mislead it.
                    None => return out.push_str("\" too_many_rare_characters"),
                }
            }
            match c {
                ' '..='~' if c != '"' && c != '\\' => out.push(c),
                _ => drop(write!(out, "\\u{{{code:x}}}")),
            }
        }
        out.push('"');
    }

    fn write_compound(&mut self, terms: &Terms, sharing: &Sharing, term: Term, out: &mut String) {
        let args = terms.args(term);
        let is_existential = self.dialect == Dialect::Source && source::is_existential(terms, sharing, term);
        let quantified = if is_existential { args[0] } else { term };
        if let (Op::Forall, [vars @ .., body]) = (terms.op(quantified), terms.args(quantified)) {
            let (word, body) =
                if is_existential { ("(exists ((", terms.args(*body)[0]) } else { ("(forall ((", *body) };
            for (position, &var) in vars.iter().enumerate() {
                out.push_str(if position == 0 { word } else { " (" });
                self.write_term(terms, sharing, var, out);
                let _ = write!(out, " {})", self.sort(terms, terms.sort_of(var)));
            }
            out.push_str(") ");
            deep(terms.height(term), || self.write_region(terms, sharing, Some(quantified), body, out));
            return out.push(')');
        }
        out.push_str(if args.is_empty() { "" } else { "(" });
        self.write_head(terms, term, out);
        for &arg in args {
            out.push(' ');
            self.write_term(terms, sharing, arg, out);
        }
        out.push_str(if args.is_empty() { "" } else { ")" });
    }

    fn write_head(&mut self, terms: &Terms, term: Term, out: &mut String) {
        let (sort, subject) = (terms.sort_of(term), || terms.sort_of(terms.args(term)[0]));
        if let Some(head) = (self.dialect == Dialect::Source).then(|| self.source_head(terms, term)).flatten() {
            return out.push_str(&head);
        }
        let head = match (self.function(terms, term), terms.op(term)) {
            (Some((name, _)), _) => name,
            (_, Op::Construct(ctor)) => self.constructor(terms, sort, ctor),
            (_, Op::Field(ctor, index)) => self.selector(terms, subject(), ctor, index.into()),
            (_, Op::Is(ctor)) => format!("(_ is {})", self.constructor(terms, subject(), ctor)),
            (_, Op::ConstMap) => format!("(as const {})", self.sort(terms, sort)),
            (_, Op::Bits(op)) => op.smtlib_name(),
            (_, op) => return out.push_str(operator(terms, op, term)),
        };
        out.push_str(&head);
    }
}

/// The standard's word for a head.
fn operator(terms: &Terms, op: Op, term: Term) -> &'static str {
    match op {
        Op::Not => "not",
        Op::And => "and",
        Op::Or => "or",
        Op::Ite => "ite",
        Op::Eq => "=",
        Op::Le => "<=",
        Op::Lt => "<",
        Op::Add => "+",
        Op::Sub => "-",
        Op::Mul => "*",
        Op::Div if terms.sort_of(term) == Sort::REAL => "/",
        Op::Div => "div",
        Op::Mod => "mod",
        Op::ToReal => "to_real",
        Op::Get => "select",
        Op::Put => "store",
        Op::Str(StrOp::Length) => "str.len",
        Op::Str(StrOp::Concat) => "str.++",
        Op::Str(StrOp::PrefixOf) => "str.prefixof",
        Op::Str(StrOp::SuffixOf) => "str.suffixof",
        Op::Str(StrOp::Contains) => "str.contains",
        Op::Str(StrOp::Substring) => "str.substr",
        _ => unreachable!("{op:?} has a name of its own"),
    }
}
