//! The texts of a program: its file, the modules beside it, and those of the library that it may need.
//!
//! They are laid end to end, so that a span needs no file until a diagnostic leaves the crate.

use typewright_source::{Diagnostic, FileId, Span, code};

use crate::Files;
use crate::lexer::{Token, is_capitalised, split_name, tokens};

/// The built-in modules.
pub const LIBRARY: [(&str, &str); 10] = [
    ("Array", include_str!("../library/Array.re")),
    ("Bag", include_str!("../library/Bag.re")),
    ("Char", include_str!("../library/Char.re")),
    ("Int", include_str!("../library/Int.re")),
    ("List", include_str!("../library/List.re")),
    ("Map", include_str!("../library/Map.re")),
    ("Option", include_str!("../library/Option.re")),
    ("Pair", include_str!("../library/Pair.re")),
    ("Set", include_str!("../library/Set.re")),
    ("String", include_str!("../library/String.re")),
];

/// The names of the library that need no `open`, once their module is loaded.
pub const PRELUDE: [(&str, &[&str]); 6] = [
    ("Array", &["array"]),
    ("Int", &["abs", "min", "max"]),
    ("List", &["list", "Nil", "Cons", "len", "elems", "bag"]),
    ("Option", &["option", "None", "Some"]),
    ("Pair", &["fst", "snd"]),
    ("String", &["string"]),
];

/// How long a chain of modules, each of which uses the next, may be.
const DEEPEST: usize = 200;

pub struct Unit {
    pub name: String,
    pub span: Span,
    pub is_library: bool,
    file: Option<FileId>,
    /// The unit that each name of a module stands for.
    pub imports: Vec<(String, usize)>,
}

pub struct Sources<'f> {
    pub text: String,
    /// Each after those that it uses: the library's first, and the file itself last.
    pub units: Vec<Unit>,
    files: Option<&'f dyn Files>,
}

pub type Tokens = Vec<(Token, Span)>;

struct Loader<'f> {
    sources: Sources<'f>,
    /// The units that are read to their end, with their tokens.
    done: Vec<(usize, Tokens)>,
    /// The units that are being read, outermost first.
    open: Vec<usize>,
}

/// Reads all that `text` may use. A module that does not exist is left for the resolution of names to report.
pub fn load<'f>(text: &str, files: Option<&'f dyn Files>) -> Result<(Sources<'f>, Vec<Tokens>), Diagnostic> {
    let sources = Sources { text: String::new(), units: Vec::new(), files };
    let mut loader = Loader { sources, done: Vec::new(), open: Vec::new() };
    let loaded = loader.add("", text, None, false);
    let Loader { mut sources, mut done, .. } = loader;
    loaded.map_err(|error| sources.locate(error))?;
    done.sort_by_key(|it| !sources.units[it.0].is_library);
    let mut place = vec![0; done.len()];
    done.iter().enumerate().for_each(|(new, it)| place[it.0] = new);
    let mut units: Vec<(usize, Unit)> = place.iter().copied().zip(std::mem::take(&mut sources.units)).collect();
    units.sort_by_key(|it| it.0);
    sources.units = units.into_iter().map(|it| it.1).collect();
    sources.units.iter_mut().flat_map(|unit| &mut unit.imports).for_each(|import| import.1 = place[import.1]);
    Ok((sources, done.into_iter().map(|it| it.1).collect()))
}

impl Loader<'_> {
    fn add(&mut self, name: &str, text: &str, file: Option<FileId>, is_library: bool) -> Result<usize, Diagnostic> {
        let (offset, unit) = (self.sources.text.len(), self.sources.units.len());
        if u32::try_from(offset + text.len() + 1).is_err() || self.open.len() > DEEPEST {
            return Err(Diagnostic::malformed(
                code::LIMIT,
                None,
                "the program has too many modules, or too much in them",
            ));
        }
        self.sources.text.extend([text, "\n"]);
        let span = Span::new(offset, offset + text.len());
        self.sources.units.push(Unit { name: name.to_owned(), span, is_library, file, imports: Vec::new() });
        self.open.push(unit);
        let tokens = tokens(text, offset);
        let (named, implied) = wanted(&self.sources.text, &tokens);
        for module in implied.into_iter().filter(|&module| !is_library || module != name) {
            self.built_in(module)?;
        }
        for (module, at) in named {
            let found = if is_library { None } else { self.beside(&module, at)? };
            let found = if found.is_some() { found } else { self.built_in(&module)? };
            self.sources.units[unit].imports.extend(found.map(|found| (module, found)));
        }
        self.open.pop();
        self.done.push((unit, tokens));
        Ok(unit)
    }

    fn built_in(&mut self, name: &str) -> Result<Option<usize>, Diagnostic> {
        match self.sources.units.iter().position(|unit| unit.is_library && unit.name == name) {
            None => LIBRARY.iter().find(|it| it.0 == name).map(|it| self.add(name, it.1, None, true)).transpose(),
            known => Ok(known),
        }
    }

    fn beside(&mut self, name: &str, at: Span) -> Result<Option<usize>, Diagnostic> {
        let Some(files) = self.sources.files else { return Ok(None) };
        let known = match self.sources.units.iter().position(|unit| !unit.is_library && unit.name == name) {
            Some(known) => known,
            None => {
                let Some(read) = files.module(name) else { return Ok(None) };
                let (file, text) = read.map_err(|mut error| {
                    error.location = at.into();
                    error
                })?;
                if files.main() != Some(file) {
                    return self.add(name, &text, Some(file), false).map(Some);
                }
                0
            }
        };
        match self.open.iter().position(|&unit| unit == known) {
            None => Ok(Some(known)),
            // So a file can extend the built-in module whose name it has.
            Some(place) if place + 1 == self.open.len() => Ok(None),
            Some(place) => {
                let between = self.open[place + 1..].iter().map(|&unit| self.sources.units[unit].name.as_str());
                let cycle: Vec<&str> = [name].into_iter().chain(between).chain([name]).collect();
                Err(Diagnostic::rejected(
                    "cycle",
                    at,
                    format!("modules cannot use each other: {}", cycle.join(" uses ")),
                ))
            }
        }
    }
}

/// The modules that a text names, each with its first mention, and the built-in ones that its syntax or its use of the
/// prelude may need. One too many of those costs only time.
fn wanted(text: &str, tokens: &[(Token, Span)]) -> (Vec<(String, Span)>, Vec<&'static str>) {
    let at = |index: usize| tokens.get(index).map_or(Token::End, |it| it.0);
    let word = |index: usize| tokens.get(index).map_or("", |it| &text[it.1.range()]);
    let (mut named, mut implied) = (Vec::<(String, Span)>::new(), Vec::new());
    let (mut used, mut declared, mut seen, mut in_type) =
        (Vec::new(), Vec::new(), rustc_hash::FxHashSet::default(), false);
    for (index, &(token, span)) in tokens.iter().enumerate() {
        let previous = index.wrapping_sub(1);
        let needed = match token {
            Token::Type | Token::Semicolon | Token::Let => {
                in_type = token == Token::Type;
                continue;
            }
            Token::Text | Token::Concat => "String",
            Token::At => "List",
            Token::OpenBracket => {
                let follows =
                    matches!(at(previous), Token::Name | Token::TypeVariable | Token::Close | Token::CloseBracket);
                match (at(index + 1), at(index + 2)) {
                    (Token::Question | Token::Star, _) => continue,
                    (Token::Name, Token::Bar) if follows && word(previous) != "fun" || at(previous) == Token::Arrow => {
                        continue;
                    }
                    (Token::Bar | Token::Or, _) => "Array",
                    _ if follows && tokens[previous].1.end == span.start => "Array",
                    _ => "List",
                }
            }
            Token::Name => {
                let name = word(index);
                if is_capitalised(name) {
                    let module = split_name(name).0.or((word(previous) == "open").then_some(name));
                    named.extend(module.filter(|&it| seen.insert(it)).map(|it| (it.to_owned(), span)));
                }
                let (module, declares) = match name {
                    "Nil" | "Cons" => ("List", in_type && matches!(at(previous), Token::Bar | Token::Equals)),
                    "None" | "Some" => ("Option", in_type && matches!(at(previous), Token::Bar | Token::Equals)),
                    "list" => ("List", at(previous) == Token::Type),
                    "option" => ("Option", at(previous) == Token::Type),
                    "array" => ("Array", at(previous) == Token::Type),
                    "string" => ("String", at(previous) == Token::Type),
                    "fst" | "snd" => ("Pair", matches!(word(previous), "let" | "rec" | "measure" | "inline" | "/*M")),
                    "abs" | "min" | "max" => {
                        ("Int", matches!(word(previous), "let" | "rec" | "measure" | "inline" | "/*M"))
                    }
                    _ => continue,
                };
                let list = if declares { &mut declared } else { &mut used };
                list.extend((!list.contains(&(module, name))).then_some((module, name)));
                continue;
            }
            _ => continue,
        };
        implied.extend((!implied.contains(&needed)).then_some(needed));
    }
    implied.extend(used.into_iter().filter(|it| !declared.contains(it)).map(|it| it.0));
    (named, implied)
}

impl Sources<'_> {
    /// The file of a span, unless that is the main one, and the span within it. `None` if the file has no id.
    fn place(&self, span: Span) -> Option<(Option<FileId>, Span)> {
        let unit = self.units.iter().find(|unit| unit.span.start <= span.start && span.start <= unit.span.end)?;
        let file = match unit.is_library {
            true => Some(self.files?.built_in(&unit.name, &self.text[unit.span.range()])?),
            false => unit.file,
        };
        Some((file, Span { start: span.start - unit.span.start, end: span.end.min(unit.span.end) - unit.span.start }))
    }

    /// Makes the spans of a diagnostic point into their own files.
    pub fn locate(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        if self.units.len() == 1 {
            return diagnostic;
        }
        if let Some(span) = diagnostic.span() {
            let place = self.place(span);
            (diagnostic.file, diagnostic.location) = (place.and_then(|it| it.0), place.map(|it| it.1).into());
        }
        let own = diagnostic.file;
        diagnostic.labels.retain_mut(|label| {
            let Some((file, span)) = self.place(label.span) else { return false };
            let main = || self.files.and_then(Files::main);
            (label.file, label.span) = (if file == own { None } else { file.or_else(main) }, span);
            file == own || label.file.is_some()
        });
        diagnostic
    }
}
