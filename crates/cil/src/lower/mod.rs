//! Verified methods as modules of the base language, whose library gives them their meaning.

mod call;
mod instructions;

use std::fmt::{self, Display, Write};
use std::sync::Arc;

use typewright_metadata::Assemblies;
use typewright_nominal::{Core, Kind, Type};
use typewright_source::{Diagnostic, Location, code, printable_line};

use crate::{MethodId, Methods, Options, Verified};

/// A type that the semantics has.
#[derive(Clone, Debug, PartialEq)]
enum Model {
    Primitive(Core),
    Vector(Box<Model>),
    ByRef(Box<Model>),
}

impl Model {
    /// Whether it is narrower than the stack's integers.
    fn is_narrow(&self) -> bool {
        use Core::{Boolean, Byte, Char, Int16, SByte, UInt16};
        matches!(self, Model::Primitive(Boolean | Char | SByte | Byte | Int16 | UInt16))
    }
}

impl Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Model::Primitive(Core::Boolean | Core::Byte) => out.write_str("UInt8"),
            Model::Primitive(Core::SByte) => out.write_str("Int8"),
            Model::Primitive(Core::Char) => out.write_str("UInt16"),
            Model::Primitive(Core::Double) => out.write_str("Float64"),
            Model::Primitive(other) => write!(out, "{other:?}"),
            Model::Vector(element) => write!(out, "(VectorOf {element})"),
            Model::ByRef(target) => write!(out, "(ByRef {target})"),
        }
    }
}

/// A method and all that it calls, in the base language.
#[derive(Clone, Debug)]
pub struct Lowered {
    text: String,
    name: String,
    full_name: String,
    parameters: Vec<Model>,
    result: Option<Model>,
}

impl Lowered {
    /// The module. It defines `Type::Name`, which takes fuel and a list of arguments.
    pub fn module(&self) -> &str {
        &self.text
    }
}

struct Lowering<'a> {
    methods: Methods<'a>,
    /// In the order of their numbers in the program.
    reached: Vec<MethodId>,
    statics: Vec<((Type, String), Model)>,
}

fn unsupported(method: &Verified, offset: u32, what: impl Display) -> Diagnostic {
    let location = Location::Method { method: method.full_name.clone(), offset };
    Diagnostic::unknown(code::UNSUPPORTED, location, format!("{what} is outside the subset that has a semantics"))
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: String = items.into_iter().map(|item| format!(" {item}")).collect();
    if items.is_empty() { "Nil".to_owned() } else { format!("(list-of{items})") }
}

/// A name from metadata as one symbol. Each has `::` in it, as no name of the library does.
fn symbol(full_name: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || ".:_+<>`".contains(character);
    let name: String = full_name.chars().map(|character| if is_plain(character) { character } else { '_' }).collect();
    if name.starts_with(char::is_numeric) { format!("_{name}") } else { name }
}

fn place_in<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

impl Lowering<'_> {
    /// The error names the type.
    fn model(&mut self, ty: Type) -> Result<Model, String> {
        use Core::{Boolean, Byte, Char, Double, Int16, Int32, Int64, SByte, UInt16, UInt32, UInt64};
        let table = self.methods.table();
        match (table.kind_of(ty), table.underlying(ty), table.arguments(ty).first().copied()) {
            (Some(Kind::Vector), _, Some(element)) => Ok(Model::Vector(self.model(element)?.into())),
            (Some(Kind::ByRef), _, Some(target)) => Ok(Model::ByRef(self.model(target)?.into())),
            (_, Some(core @ (Boolean | Char | SByte | Byte | Int16 | UInt16 | Int32 | UInt32)), _)
            | (_, Some(core @ (Int64 | UInt64 | Double)), _) => Ok(Model::Primitive(core)),
            _ => Err(format!("the type `{}`", table.display(ty))),
        }
    }

    fn models(&mut self, method: &Verified, types: &[Type]) -> Result<Vec<Model>, Diagnostic> {
        types.iter().map(|&ty| self.model(ty).map_err(|what| unsupported(method, 0, what))).collect()
    }

    /// A method's definition, as a value of the library's `Method`.
    fn method(&mut self, method: &Verified) -> Result<String, Diagnostic> {
        let obstacles = [
            (method.header.has_this, "an instance method"),
            (method.instructions.is_empty(), "a method without a body"),
            (method.has_handlers, "an exception handler"),
        ];
        if let Some((_, what)) = obstacles.iter().find(|obstacle| obstacle.0) {
            return Err(unsupported(method, 0, what));
        }
        let body = self.body(method)?;
        let parameters = list(self.models(method, &method.header.parameters)?);
        let locals = list(self.models(method, &method.locals)?);
        let result = self.models(method, method.header.result.as_slice())?.pop();
        let result = result.map_or("None".to_owned(), |result| format!("(Some {result})"));
        Ok(format!(
            "(method\n  {parameters} ; parameters\n  {result} ; result\n  {locals} ; locals\n  (list-of\n{body}  ))"
        ))
    }
}

/// Lowers the one method that [`Options::methods`] picks, if it and all that it calls are verified.
pub fn lower(assemblies: &Arc<Assemblies>, options: &Options) -> Result<Lowered, Vec<Diagnostic>> {
    let one = |error| vec![error];
    let mut methods = Methods::new(assemblies, options).map_err(one)?;
    let reached = methods.chosen().map_err(one)?;
    if options.methods.is_empty() || reached.len() != 1 {
        let message = match options.methods.is_empty() {
            true => "say which method, with `--method Type::Name`".to_owned(),
            false => format!("`--method` has to pick one method, and picks {}", reached.len()),
        };
        return Err(one(Diagnostic::malformed(code::USAGE, Location::File, message)));
    }
    let entry = methods.verify(reached[0])?;
    let mut lowering = Lowering { methods, reached, statics: Vec::new() };
    let (mut text, mut names) = (String::from("(import \"semantics/cil\")\n"), Vec::new());
    while let Some(&id) = lowering.reached.get(names.len()) {
        let method = lowering.methods.verify(id)?;
        let name = format!("{}/{}", symbol(&method.full_name), names.len());
        let _ = write!(text, "\n(define {name} {})\n", lowering.method(&method).map_err(one)?);
        names.push(name);
    }
    let name = symbol(&entry.full_name);
    let _ = write!(text, "\n(define {{{name}/program Program}} (tuple _\n  {}\n  (list-of\n", list(names));
    for (number, ((_, field), model)) in lowering.statics.iter().enumerate() {
        let _ = writeln!(text, "    {model} ; static {number}: {}", printable_line(field));
    }
    let _ = write!(text, "  )))\n\n(define {{{name} (Π Nat (List Datum) Outcome)}} (invoke {name}/program 0))\n");
    let parameters = lowering.models(&entry, &entry.header.parameters).map_err(one)?;
    let result = lowering.models(&entry, entry.header.result.as_slice()).map_err(one)?.pop();
    Ok(Lowered { text, name, full_name: entry.full_name, parameters, result })
}
