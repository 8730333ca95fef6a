//! Inferred types as signatures, and a program with those pasted in.

use std::fmt::Write;

use typewright_refine::{Condition, Head, Layout, Outline, OutlinePart};
use typewright_source::deep;

use crate::ast::{Let, Program};
use crate::typing::Typing;

pub struct Printer<'a> {
    pub program: &'a Program<'a>,
    pub typing: &'a Typing,
    /// Which refinements are written as holes.
    pub is_hole: fn(&Condition) -> bool,
}

impl Printer<'_> {
    /// What follows `val name :` in the signature of `declaration`.
    pub fn signature(&self, declaration: &Let, outline: &Outline) -> String {
        let program = self.program;
        let mut out = String::new();
        let Some(signature) = &declaration.signature else {
            self.ty(&mut outline.parts.iter(), &mut out);
            return out;
        };
        if !program.has_hole(signature.span) {
            return one_line(program.text(signature.span));
        }
        self.ty(&mut outline.parts.iter(), &mut out);
        let metric: Vec<_> =
            signature.metric.iter().map(|&component| one_line(program.text(program[component].span))).collect();
        if metric.is_empty() { out } else { format!("{out} / {}", metric.join(", ")) }
    }

    fn ty(&self, parts: &mut std::slice::Iter<'_, OutlinePart>, out: &mut String) {
        deep(|| match parts.next() {
            None => {}
            Some(OutlinePart::Function(name)) => {
                let bracketed = match parts.as_slice() {
                    // `(a, b) => c` would take two arguments.
                    [OutlinePart::Base { head: Head::Data(data), arguments: 1.., .. }, ..] => {
                        name.is_none() && self.program.data[data.0 as usize].layout == Layout::Tuple
                    }
                    next => matches!(next, [OutlinePart::Function(_), ..]),
                };
                out.extend(name.iter().flat_map(|name| [name, ":"]));
                out.push_str(if bracketed { "(" } else { "" });
                self.ty(parts, out);
                out.push_str(if bracketed { ") => " } else { " => " });
                self.ty(parts, out);
            }
            Some(OutlinePart::Base { head, arguments, conditions }) => {
                out.push_str(&self.typing.types.head_name(*head, self.program));
                let predicates = &conditions[1..];
                let has_predicates = predicates.iter().any(|it| it.formula.is_some() || (self.is_hole)(it));
                if *arguments > 0 || has_predicates {
                    out.push('(');
                    for index in 0..*arguments {
                        out.push_str(if index > 0 { ", " } else { "" });
                        self.ty(parts, out);
                    }
                    out.push(')');
                }
                if has_predicates {
                    let _ = write!(
                        out,
                        "({})",
                        predicates.iter().map(|it| self.predicate(it)).collect::<Vec<_>>().join(", ")
                    );
                }
                match &conditions[0] {
                    condition if (self.is_hole)(condition) => out.push_str("[?]"),
                    Condition { operands, formula: Some(formula), .. } => {
                        let _ = write!(out, "[{} | {formula}]", operands[0]);
                    }
                    _ => {}
                }
            }
        });
    }

    fn predicate(&self, condition: &Condition) -> String {
        if (self.is_hole)(condition) {
            return "?".to_owned();
        }
        format!("({}) => {}", condition.operands.join(", "), condition.formula.as_deref().unwrap_or("true"))
    }
}

/// The program's text, with each declaration given its signature.
pub fn pasted(program: &Program<'_>, text: &str, signatures: &[(&Let, String)]) -> String {
    let (mut out, mut copied) = (String::new(), 0);
    for (declaration, ty) in signatures {
        let (replaced, new) = match &declaration.signature {
            Some(signature) => (signature.span.range(), ty.clone()),
            None => {
                let name = program.text(program[declaration.binder].span);
                (declaration.start..declaration.start, format!("/*@ val {name} : {ty} */ "))
            }
        };
        out.extend([&text[copied..replaced.start], &new]);
        copied = replaced.end;
    }
    out + &text[copied..]
}

/// `text` with each run of spaces and comments as one space.
fn one_line(text: &str) -> String {
    let (mut out, mut end) = (String::new(), 0);
    for (_, span) in crate::lexer::tokens(text, 0).into_iter().filter(|token| token.1.start < token.1.end) {
        out.extend([if span.start > end { " " } else { "" }, &text[span.range()]]);
        end = span.end;
    }
    out
}
