//! The syntax of Refal-5 and Refal-5λ. Variables are resolved to slots as they are read.

pub(crate) mod lexer;
pub(crate) mod parser;

use std::cell::RefCell;
use std::fmt::Write;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use typewright_source::{FileId, Span, deep, narrow};

/// A piece of syntax, by its place in [`Tables::places`].
pub(crate) type Node = u32;

/// An interned word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Word(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Symbol {
    /// A byte; or a letter of a file that has one byte for each.
    Char(char),
    Number(u32),
    Word(Word),
    /// `&F`, by its place among the program's functions.
    Function(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mode {
    Symbol,
    Term,
    Expression,
}

impl Mode {
    pub fn letter(self) -> char {
        ['s', 't', 'e'][self as usize]
    }
}

#[derive(Debug)]
pub(crate) struct Term {
    pub node: Node,
    pub form: Form,
}

#[derive(Debug)]
pub(crate) enum Form {
    Symbol(Symbol),
    Variable(Mode, usize),
    /// `(...)`, or with a tag `[Tag ...]`.
    Bracket(Option<Word>, Vec<Term>),
    Call(Callee, Vec<Term>),
    Closure(Vec<Sentence>),
    /// `&F`.
    Reference(Word),
}

#[derive(Debug)]
pub(crate) enum Callee {
    Named(Word),
    /// The first term of the argument.
    Computed,
    /// `Result : { ... }`.
    Block(Vec<Sentence>),
    /// Native code, of which nothing is known.
    Opaque,
}

/// `, value : pattern`, or if it commits, `= value : pattern`.
#[derive(Debug)]
pub(crate) struct Step {
    pub node: Node,
    pub commits: bool,
    pub value: Vec<Term>,
    pub pattern: Vec<Term>,
}

#[derive(Debug)]
pub(crate) struct Sentence {
    /// Its place is that of the pattern.
    pub node: Node,
    pub pattern: Vec<Term>,
    pub steps: Vec<Step>,
    pub result: Vec<Term>,
    /// The slots that it and the sentences inside it bind. Lower ones belong to the sentences around it.
    pub slots: std::ops::Range<usize>,
}

impl Term {
    /// Whether it stands for any number of terms.
    pub fn is_elastic(&self) -> bool {
        matches!(self.form, Form::Variable(Mode::Expression, _) | Form::Call(..))
    }
}

/// Calls `visit` on each term at any depth, those of inner sentences included.
pub(crate) fn walk<'p>(terms: &'p [Term], visit: &mut impl FnMut(&'p Term)) {
    for term in terms {
        visit(term);
        if let Form::Bracket(_, inner) | Form::Call(_, inner) = &term.form {
            deep(|| walk(inner, visit));
        }
        if let Form::Closure(sentences) | Form::Call(Callee::Block(sentences), _) = &term.form {
            deep(|| sentences.iter().for_each(|sentence| sentence.walk(visit)));
        }
    }
}

impl Sentence {
    pub fn walk<'p>(&'p self, visit: &mut impl FnMut(&'p Term)) {
        let steps = self.steps.iter().flat_map(|step| [&step.value, &step.pattern]);
        [&self.pattern].into_iter().chain(steps).chain([&self.result]).for_each(|terms| walk(terms, visit));
    }

    pub fn has_conditions(&self) -> bool {
        self.steps.first().is_some_and(|step| !step.commits)
    }
}

/// The words and places of a whole program.
#[derive(Debug, Default)]
pub(crate) struct Tables {
    /// A running program makes words too.
    texts: RefCell<Vec<Rc<str>>>,
    words: RefCell<FxHashMap<Rc<str>, Word>>,
    pub places: Vec<(FileId, Span)>,
}

/// The bytes that characters stand for.
pub(crate) fn bytes_of(characters: impl IntoIterator<Item = char>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for c in characters {
        match u8::try_from(c) {
            Ok(byte) => bytes.push(byte),
            Err(_) => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}

/// Characters between quotes, so that they read back the same.
pub(crate) fn quoted(quote: char, characters: impl IntoIterator<Item = char>) -> String {
    let mut out = String::from(quote);
    for chunk in bytes_of(characters).utf8_chunks() {
        for c in chunk.valid().chars() {
            let _ = match c {
                '\n' | '\r' | '\t' | '\\' => write!(out, "{}", c.escape_default()),
                _ if c == quote => write!(out, "\\{c}"),
                _ if typewright_source::is_terminal_control(c) => {
                    c.to_string().bytes().try_for_each(|byte| write!(out, "\\x{byte:02X}"))
                }
                _ => write!(out, "{c}"),
            };
        }
        let _ = chunk.invalid().iter().try_for_each(|byte| write!(out, "\\x{byte:02X}"));
    }
    out + quote.encode_utf8(&mut [0; 4])
}

pub(crate) fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') && text.chars().all(lexer::is_name_character)
}

impl Tables {
    /// The word with this text. It ends at a zero byte, as the implementations keep words as C strings.
    pub fn word(&self, text: &str) -> Word {
        let text = text.split('\0').next().unwrap_or_default();
        let (mut texts, mut words) = (self.texts.borrow_mut(), self.words.borrow_mut());
        words.get(text).copied().unwrap_or_else(|| {
            texts.push(text.into());
            *words.entry(texts[texts.len() - 1].clone()).or_insert(Word(narrow(texts.len()) - 1))
        })
    }

    pub fn text(&self, word: Word) -> Rc<str> {
        self.texts.borrow()[word.0 as usize].clone()
    }

    /// A word as it is written. Those that a `.type` file gives a meaning are quoted.
    pub fn show_word(&self, word: Word) -> String {
        let text = self.text(word);
        if is_identifier(&text) && !matches!(&*text, "s" | "t" | "e" | "empty") {
            text.to_string()
        } else {
            quoted('"', text.chars())
        }
    }

    pub fn node(&mut self, file: FileId, span: Span) -> Node {
        self.places.push((file, span));
        narrow(self.places.len()) - 1
    }
}
