//! Terms in the language's own syntax.

use crate::Session;
use crate::hints::Name;
use typewright_kernel::{Op, Term};
use typewright_source::deep;

/// How a primitive is written: its keyword, and for each written argument its place among the kernel's.
pub(crate) const PRIMITIVES: &[(&str, Op, &[usize])] = &[
    ("succ", Op::Succ, &[0]),
    ("iter", Op::Iter, &[3, 0, 1, 2]),
    ("=", Op::Id, &[0, 1, 2]),
    ("eq", Op::Id, &[0, 1, 2]),
    ("refl", Op::Refl, &[0, 1]),
    ("ua", Op::Ua, &[0, 1, 2, 3]),
    ("itoe", Op::Itoe, &[3]),
    ("sym", Op::Sym, &[3]),
    ("trans", Op::Trans, &[4, 5]),
    ("tran", Op::Tran(false), &[0, 1, 2, 3, 4, 5]),
    ("tran-back", Op::Tran(true), &[0, 1, 2, 3, 4, 5]),
    ("tran-cancel", Op::Cancel, &[0, 1, 2, 3, 4, 5]),
    ("HIT", Op::Hit, &[0, 1]),
    ("elN", Op::Point, &[2, 0, 1]),
    ("glue", Op::Glue, &[2, 3, 4, 0, 1]),
    ("Hel", Op::Hel, &[0, 1, 2, 3, 4, 5]),
    ("Heq", Op::Heq, &[0, 1, 2, 3, 4, 5, 6, 7]),
    ("Desc", Op::Desc(typewright_kernel::Level::ANY), &[0]),
    ("desc-rec", Op::Rec, &[1]),
    ("desc-const", Op::Const, &[1]),
    ("desc-field", Op::Field, &[1, 2]),
    ("desc-each", Op::Each, &[1, 2]),
    ("desc-both", Op::Both, &[1, 2]),
    ("desc-node", Op::Node, &[2, 1]),
    ("desc-all", Op::All, &[3, 1, 2, 4]),
    ("desc-map", Op::Map, &[4, 1, 2, 3, 5]),
    ("Mu", Op::Mu, &[0, 1, 2]),
    ("mu-ind", Op::Ind, &[5, 2, 3]),
];

fn uses(term: &Term, index: u32) -> bool {
    let inner = index + u32::from(matches!(term.op(), Op::Lam(_)));
    term.op() == Op::Var(index) || term.args().iter().any(|arg| deep(|| uses(arg, inner)))
}

struct Printer<'s> {
    session: &'s Session,
    names: Vec<Name>,
    out: String,
    /// Text past this length is left out.
    limit: usize,
}

impl Session {
    /// A term over variables with these names, cut short after about `limit` bytes.
    pub(crate) fn print(&self, names: Vec<Name>, term: &Term, limit: usize) -> String {
        let mut printer = Printer { session: self, names, out: String::new(), limit };
        printer.term(term);
        printer.out
    }
}

impl Printer<'_> {
    fn term(&mut self, term: &Term) {
        if self.out.len() < self.limit { deep(|| self.layer(term)) } else { self.out.push('…') }
    }

    fn list<'t>(&mut self, head: &str, args: impl IntoIterator<Item = &'t Term>) {
        self.out.extend(["(", head]);
        for (at, arg) in args.into_iter().enumerate() {
            self.out.extend((at > 0 || !head.is_empty()).then_some(' '));
            self.term(arg);
        }
        self.out.push(')');
    }

    fn layer(&mut self, term: &Term) {
        let (session, args) = (self.session, term.args());
        let atom = match term.op() {
            Op::Var(index) => self.names.iter().rev().nth(index as usize).map_or("?".into(), |name| name.to_string()),
            Op::Global(global, _) => session.names[global as usize].to_string(),
            Op::Hole(_) => "_".into(),
            Op::Type(level) => match level.fixed() {
                Some((0, number)) => format!("(Type {number})"),
                Some((named, 0)) => format!("(Type {})", session.levels[named as usize - 1].0),
                _ => "Type".into(),
            },
            Op::Fin(size) => format!("#{size}"),
            Op::Elem(index, size) => format!("{index}#{size}"),
            Op::Nat => "Nat".into(),
            Op::Numeral => term.as_numeral().map(ToString::to_string).unwrap_or_default(),
            Op::Extern(name) => return self.list(&format!("extern {}", session.externs[name as usize]), args),
            Op::Lam(_) | Op::Pi(_) | Op::Sigma(_) => return self.binders(term),
            Op::App(_) => return self.application(term),
            Op::Let => return self.list("", [&args[2], &args[1]]),
            Op::Pair => {
                let mut parts: Vec<&Term> =
                    std::iter::successors(Some(term), |t| t.args().get(1).filter(|_| t.op() == Op::Pair)).collect();
                let count = parts.len() - 1;
                parts[..count].iter_mut().for_each(|pair| *pair = &pair.args()[0]);
                return self.list(if count == 1 { "pair _" } else { "tuple _" }, parts);
            }
            Op::Fst => return self.list("fst", args),
            Op::Snd => return self.list("snd", args),
            Op::In => return self.list("mu-in", args),
            Op::Case(size) => return self.list(&format!("case {size}"), args),
            op => {
                let is_it = |known: Op| known == op || matches!((known, op), (Op::Desc(_), Op::Desc(_)));
                let (keyword, _, order) =
                    PRIMITIVES.iter().find(|primitive| is_it(primitive.1)).unwrap_or(&("?", Op::Nat, &[]));
                return self.list(keyword, order.iter().filter_map(|&at| args.get(at)));
            }
        };
        self.out.push_str(&atom);
    }

    fn application(&mut self, mut term: &Term) {
        let mut parts = Vec::new();
        while let Op::App(is_implicit) = term.op() {
            parts.extend((!is_implicit).then_some(&term.args()[1]));
            term = &term.args()[0];
        }
        if parts.is_empty() || matches!(term.op(), Op::Hole(_)) {
            return self.term(term);
        }
        parts.push(term);
        self.list("", parts.into_iter().rev());
    }

    fn fresh_name(&self, hint: u32) -> Name {
        let mut name =
            self.session.hints.name(hint).filter(|name| &***name != "_").map_or("x".into(), |name| name.to_string());
        while self.names.iter().rev().take(64).any(|taken| **taken == name) {
            name.push('\'');
        }
        name.into()
    }

    fn binders(&mut self, mut term: &Term) {
        let keyword = |term: &Term| match term.op() {
            Op::Lam(_) => "λ",
            Op::Pi(_) => "Π",
            Op::Sigma(_) => "Σ",
            _ => "",
        };
        let (own, outer) = (keyword(term), self.names.len());
        if let Op::Sigma(hint) = term.op()
            && let Some(constructors) = self.session.hints.constructors(hint)
            && let [case] = term.args()[1].args()
            && matches!(case.op(), Op::Case(_))
        {
            self.out.push_str("(adt");
            self.names.push("tag".into());
            for (name, payload) in constructors.iter().zip(&case.args()[2..]) {
                self.out.extend([" {", name, " "]);
                self.term(payload);
                self.out.push('}');
            }
            self.names.pop();
            return self.out.push(')');
        }
        self.out.extend(["(", own]);
        while keyword(term) == own && self.out.len() < self.limit {
            let (domain, function) = if own == "λ" { (None, term) } else { (Some(&term.args()[0]), &term.args()[1]) };
            let (Op::Lam(hint), [body]) = (function.op(), function.args()) else {
                // A family that is not a `λ` is shown as applied to its variable.
                let name = self.fresh_name(0);
                self.out.extend([" {", &name, " "]);
                domain.into_iter().for_each(|domain| self.term(domain));
                self.out.push_str("} (");
                self.term(function);
                self.names.truncate(outer);
                return self.out.extend([" ", &name, "))"]);
            };
            let is_used = self.limit == usize::MAX && domain.is_none() || uses(body, 0);
            let name = if is_used || own == "Σ" && hint != 0 { self.fresh_name(hint) } else { "_".into() };
            let brackets = match term.op() {
                Op::Pi(true) => ["[", "]"],
                _ if &*name == "_" && domain.is_some() => ["", ""],
                _ => ["{", "}"],
            };
            self.out.extend([" ", brackets[0]]);
            self.out.extend(if brackets[0].is_empty() { ["", ""] } else { [&name, " "] });
            match domain {
                Some(domain) => self.term(domain),
                None => self.out.push('_'),
            }
            self.out.push_str(brackets[1]);
            self.names.push(name);
            term = body;
        }
        self.out.push(' ');
        self.term(term);
        self.out.push(')');
        self.names.truncate(outer);
    }
}
