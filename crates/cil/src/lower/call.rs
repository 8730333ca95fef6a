//! Arguments as people write them, and results as they read them.

use std::iter::Peekable;

use typewright_nominal::Core;
use typewright_source::{Diagnostic, Location, code};

use super::{Lowered, Model, list};

fn usage(message: String) -> Diagnostic {
    Diagnostic::malformed(code::USAGE, Location::File, message)
}

fn scalar(core: Core, text: &str) -> Option<String> {
    let word = match core {
        Core::Double => return Some(format!("(R8 {})", text.parse::<f64>().ok()?.to_bits())),
        Core::Int64 => return Some(format!("(I8 {})", text.parse::<i64>().ok()? as u64)),
        Core::UInt64 => return Some(format!("(I8 {})", text.parse::<u64>().ok()?)),
        Core::Boolean => u32::from(text.to_lowercase().parse::<bool>().ok()?),
        Core::Char => u16::try_from(text.parse::<char>().ok()?).ok()?.into(),
        Core::SByte => text.parse::<i8>().ok()? as u32,
        Core::Byte => text.parse::<u8>().ok()?.into(),
        Core::Int16 => text.parse::<i16>().ok()? as u32,
        Core::UInt16 => text.parse::<u16>().ok()?.into(),
        Core::UInt32 => text.parse::<u32>().ok()?,
        _ => text.parse::<i32>().ok()? as u32,
    };
    Some(format!("(I4 {word})"))
}

#[expect(clippy::cast_possible_truncation, reason = "a narrow value is the low bits of its slot")]
fn shown(core: Core, bits: u64) -> String {
    match core {
        Core::Double => match f64::from_bits(bits) {
            value if value.is_infinite() => if value < 0.0 { "-Infinity" } else { "Infinity" }.to_owned(),
            value => format!("{value:?}").trim_end_matches(".0").to_owned(),
        },
        Core::Boolean => (bits as u8 != 0).to_string(),
        Core::Char => match char::from_u32(u32::from(bits as u16)).filter(|character| !character.is_control()) {
            Some(character) => character.to_string(),
            None => format!("\\u{:04x}", bits as u16),
        },
        Core::SByte => (bits as i8).to_string(),
        Core::Byte => (bits as u8).to_string(),
        Core::Int16 => (bits as i16).to_string(),
        Core::UInt16 => (bits as u16).to_string(),
        Core::Int32 => (bits as i32).to_string(),
        Core::Int64 => (bits as i64).to_string(),
        _ => bits.to_string(),
    }
}

/// The type of a value that can cross the command line, and whether it is a vector of that.
fn shape(model: &Model) -> Option<(Core, bool)> {
    match model {
        Model::Primitive(core) => Some((*core, false)),
        Model::Vector(element) => shape(element).filter(|inner| !inner.1).map(|(core, _)| (core, true)),
        Model::ByRef(target) => shape(target),
    }
}

fn datum((core, is_vector): (Core, bool), text: &str) -> Option<String> {
    let text = if core == Core::Char && !is_vector { text } else { text.trim() };
    if !is_vector {
        return Some(format!("(Scalar {})", scalar(core, text)?));
    } else if text == "null" {
        return Some("(Scalar Null)".to_owned());
    }
    let inside = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text).trim();
    let elements: Option<Vec<_>> = inside.split_terminator(',').map(|element| scalar(core, element.trim())).collect();
    Some(format!("(Elements {})", list(elements?)))
}

fn read_datum<'a>(core: Core, words: &mut Peekable<impl Iterator<Item = &'a str>>) -> Option<String> {
    let is_vector = words.next()? == "Elements";
    if words.next_if_eq(&"Null").is_some() {
        return Some("null".to_owned());
    }
    let mut values = Vec::new();
    while words.next_if(|word| ["I4", "I8", "R8"].contains(word)).is_some() {
        values.push(shown(core, words.next()?.parse().ok()?));
    }
    if is_vector { Some(format!("[{}]", values.join(", "))) } else { values.pop() }
}

impl Lowered {
    fn location(&self) -> Location {
        Location::Method { method: self.full_name.clone(), offset: 0 }
    }

    /// The expression that calls the method on arguments such as `-1`, `0.5`, `true`, `[1,2]` or `null`.
    pub fn call(&self, arguments: &[String]) -> Result<String, Diagnostic> {
        let returns_pointer = matches!(self.result, Some(Model::ByRef(_)));
        if returns_pointer || self.parameters.iter().chain(&self.result).any(|model| shape(model).is_none()) {
            let message = "a vector of vectors, or a pointer that is returned, cannot be read or printed";
            return Err(Diagnostic::unknown(code::UNSUPPORTED, self.location(), message));
        } else if arguments.len() != self.parameters.len() {
            let (name, wanted, given) = (&self.full_name, self.parameters.len(), arguments.len());
            return Err(usage(format!("`{name}` takes {wanted} argument(s), and {given} stand after `--`")));
        }
        let data = (1..).zip(arguments).zip(self.parameters.iter().filter_map(shape)).map(|((number, text), shape)| {
            let ty = format!("{:?}{}", shape.0, if shape.1 { "[]" } else { "" });
            datum(shape, text).ok_or_else(|| usage(format!("argument {number}, `{text}`, is not of type {ty}")))
        });
        Ok(format!("({} {} {})", self.name, u64::MAX, list(data.collect::<Result<Vec<_>, _>>()?)))
    }

    /// The result and the by-reference arguments, from the normal form of a [call](Lowered::call).
    pub fn read(&self, normal_form: &str) -> Result<Vec<String>, Diagnostic> {
        let is_telling = |word: &&str| !["", "list-of", "Cons", "Nil"].contains(word);
        let mut words = normal_form.split([' ', '\n', '(', ')']).filter(is_telling).peekable();
        let unfinished = || Diagnostic::unknown("stuck", self.location(), format!("the call came to {normal_form}"));
        match (words.next(), words.peek()) {
            (Some("Returns"), _) => {
                let shared = self.parameters.iter().filter(|model| matches!(model, Model::ByRef(_)));
                let outputs = self.result.iter().chain(shared).filter_map(shape);
                outputs.map(|(core, _)| read_datum(core, &mut words).ok_or_else(unfinished)).collect()
            }
            (Some("Throws"), Some(&exception)) if exception != "Unverifiable" => {
                let message = format!("`{}` throws System.{exception}Exception", self.full_name);
                Err(Diagnostic::rejected("exception", Location::File, message))
            }
            _ => Err(unfinished()),
        }
    }
}
