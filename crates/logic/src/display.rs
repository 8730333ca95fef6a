//! Terms and values in infix notation, for people.

use crate::{Op, Term, Terms, Value, deep};
use std::fmt::{self, Write};

/// Subterms past this many are elided: a term with sharing can be exponentially long as text.
const MOST_SUBTERMS: usize = 2000;

struct Infix<'a>(&'a Terms, Term);

impl Terms {
    /// The term in infix notation. A very long one is cut short with `…`.
    pub fn display(&self, term: Term) -> impl fmt::Display {
        Infix(self, term)
    }

    /// A value in the notation of [`Terms::display`].
    pub fn display_value(&self, value: &Value) -> String {
        let list = |items: &mut dyn Iterator<Item = String>| items.collect::<Vec<_>>().join(", ");
        let show = |value: &Value| deep(u32::MAX, || self.display_value(value));
        match value {
            Value::Bool(b) => b.to_string(),
            Value::Num(n) => n.to_string(),
            Value::Str(text) => format!("{text:?}"),
            Value::Data(ctor, fields) if fields.is_empty() => self.constructor(*ctor).name.to_string(),
            Value::Data(ctor, fields) => {
                format!("{}({})", self.constructor(*ctor).name, list(&mut fields.iter().map(show)))
            }
            Value::Map(map) => match map.default_value() {
                Value::Bool(false) => format!("{{{}}}", list(&mut map.entries().keys().map(show))),
                Value::Bool(true) => format!("all but {{{}}}", list(&mut map.entries().keys().map(show))),
                default => {
                    let entries = map.entries().iter().map(|(key, value)| format!("{}: {}", show(key), show(value)));
                    format!("{{{}}}", list(&mut entries.chain([format!("_: {}", show(default))])))
                }
            },
        }
    }
}

impl fmt::Display for Infix<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        Printer { terms: self.0, out, left: MOST_SUBTERMS }.term(self.1, 0)
    }
}

struct Printer<'a, W> {
    terms: &'a Terms,
    out: W,
    left: usize,
}

impl<W: Write> Printer<'_, W> {
    /// Writes the term where operators looser than `level` need brackets.
    fn term(&mut self, term: Term, level: u8) -> fmt::Result {
        if self.left == 0 {
            return self.out.write_char('…');
        }
        self.left -= 1;
        deep(self.terms.height(term), || self.compound(term, level))
    }

    fn compound(&mut self, term: Term, level: u8) -> fmt::Result {
        let terms = self.terms;
        let args = terms.args(term);
        let name = match terms.op(term) {
            Op::Bool(value) => return write!(self.out, "{value}"),
            Op::Num(_) => return terms.as_num(term).map_or(Ok(()), |n| write!(self.out, "{n}")),
            Op::Text(_) => return terms.as_str(term).map_or(Ok(()), |text| write!(self.out, "{text:?}")),
            Op::Var(_) => return self.out.write_str(terms.name(term)),
            Op::Cast | Op::ToReal => return self.term(args[0], level),
            Op::Not => match (terms.op(args[0]), terms.args(args[0])) {
                (Op::Eq, both) => return self.infix(" != ", 3, both, level),
                (Op::Le, both) => return self.infix(" > ", 3, both, level),
                (Op::Lt, both) => return self.infix(" >= ", 3, both, level),
                _ => return self.out.write_char('!').and_then(|()| self.term(args[0], 6)),
            },
            Op::Or => return self.infix(" || ", 1, args, level),
            Op::And => return self.infix(" && ", 2, args, level),
            Op::Eq => return self.infix(" == ", 3, args, level),
            Op::Le => return self.infix(" <= ", 3, args, level),
            Op::Lt => return self.infix(" < ", 3, args, level),
            Op::Add => return self.infix(" + ", 4, args, level),
            Op::Sub => return self.infix(" - ", 4, args, level),
            Op::Mul => return self.infix(" * ", 5, args, level),
            Op::Div => return self.infix(" / ", 5, args, level),
            Op::Mod => return self.infix(" % ", 5, args, level),
            Op::App(fun) => terms.fun_name(fun).to_owned(),
            Op::Construct(ctor) => terms.constructor(ctor).name.to_string(),
            Op::Field(ctor, index) => terms.constructor(ctor).fields[index as usize].0.to_string(),
            Op::Is(ctor) => format!("is${}", terms.constructor(ctor).name),
            Op::Ite => "if".to_owned(),
            Op::Bits(op) => op.smtlib_name(),
            Op::Str(op) => format!("str{op:?}"),
            other => format!("{other:?}").to_lowercase(),
        };
        self.out.write_str(&name)?;
        if args.is_empty() { Ok(()) } else { self.infix(", ", 0, args, 1) }
    }

    fn infix(&mut self, symbol: &str, own: u8, args: &[Term], level: u8) -> fmt::Result {
        self.out.write_str(if own < level { "(" } else { "" })?;
        for (index, &arg) in args.iter().enumerate() {
            self.out.write_str(if index > 0 { symbol } else { "" })?;
            self.term(arg, if index == 0 && own > 3 { own } else { own + 1 })?;
        }
        self.out.write_str(if own < level { ")" } else { "" })
    }
}
