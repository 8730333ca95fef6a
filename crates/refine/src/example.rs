//! The solver's values, as a user would write them.

use typewright_logic::{Num, Terms, Value};
use typewright_source::{Span, deep};

use crate::symbols::{Meaning, Symbols};
use crate::{Ident, Symbol};

/// How the values of a data type are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// `Name(a, b)`.
    #[default]
    Named,
    /// `(a, b)`. The type has one constructor.
    Tuple,
    /// `{x: a, y: b}`. The type has one constructor.
    Record,
    /// `[a, b]`. One constructor has no fields, and the other an element and then the rest.
    List,
    /// `"ab"`, built as a list of code points.
    Text,
    /// `[|a, b|]`. One constructor has no fields, and the other the rest and then the last element.
    Array,
}

/// A value of a counterexample.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Example {
    /// A number, or a value of a type variable.
    Number(Num),
    /// A truth value.
    Bool(bool),
    /// A constructor with its fields.
    Data(Symbol, Vec<Example>),
}

/// The values that the solver found for one failure, for a language that can run them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Examples {
    /// Where the failure is reported.
    pub span: Span,
    /// What its diagnostic says.
    pub message: String,
    /// What it would say if the failure were known to be real.
    pub if_refuted: String,
    /// A value for some of the variables in scope there.
    pub values: Vec<(Ident, Example)>,
}

/// Values may share their parts, so only this many are looked at.
const MOST_PARTS: usize = 500;

impl Symbols {
    pub fn example(&self, value: &Value) -> Option<Example> {
        self.example_within(value, &mut { MOST_PARTS })
    }

    fn example_within(&self, value: &Value, left: &mut usize) -> Option<Example> {
        *left = left.checked_sub(1)?;
        Some(match value {
            Value::Num(number) => Example::Number(number.clone()),
            Value::Bool(truth) => Example::Bool(*truth),
            Value::Data(ctor, fields) => {
                let at = self.all.iter().position(|it| matches!(it.meaning, Meaning::Constructor(own) if own == *ctor));
                let fields = fields.iter().map(|it| deep(|| self.example_within(it, left))).collect::<Option<_>>()?;
                Example::Data(Symbol(typewright_source::narrow(at?)), fields)
            }
            _ => return None,
        })
    }

    pub fn show(&self, terms: &Terms, value: &Value) -> String {
        let Value::Data(ctor, fields) = value else { return terms.display_value(value) };
        if self.layouts.is_empty() || self.example(value).is_none() {
            return terms.display_value(value);
        }
        let all = |values: Vec<&Value>| values.iter().map(|it| deep(|| self.show(terms, it))).collect::<Vec<_>>();
        let chain = |element: usize| {
            let (mut elements, mut rest) = (Vec::new(), value);
            while let Value::Data(_, fields) = rest
                && fields.len() == 2
            {
                elements.push(&fields[element]);
                rest = &fields[1 - element];
            }
            elements
        };
        match self.layouts.get(ctor) {
            Some((Layout::Tuple, _)) => format!("({})", all(fields.iter().collect()).join(", ")),
            Some((Layout::Record, names)) => {
                let named = names.iter().zip(all(fields.iter().collect())).map(|(name, it)| format!("{name}: {it}"));
                format!("{{{}}}", named.collect::<Vec<_>>().join(", "))
            }
            Some((Layout::List, _)) => format!("[{}]", all(chain(0)).join(", ")),
            Some((Layout::Array, _)) => format!("[|{}|]", all(chain(1).into_iter().rev().collect()).join(", ")),
            Some((Layout::Text, _)) => quoted(chain(0).into_iter().map(Value::as_num)),
            _ if fields.is_empty() => terms.constructor(*ctor).name.to_string(),
            _ => format!("{}({})", terms.constructor(*ctor).name, all(fields.iter().collect()).join(", ")),
        }
    }
}

/// The string of these code points.
pub(crate) fn quoted<'a>(codes: impl Iterator<Item = Option<&'a Num>>) -> String {
    let character = |code: Option<&Num>| char::from_u32(u32::try_from(code?.to_i64()?).ok()?);
    format!("{:?}", codes.map(|code| character(code).unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>())
}
