//! `.type` files: what functions accept and return, with named types.

use rustc_hash::FxHashMap;
use typewright_source::{Cursor, Diagnostic, FileId, Input, code, deep};

use crate::syntax::lexer::{self, MOST_ERRORS, Token};
use crate::syntax::parser::MAX_NESTING;
use crate::syntax::{Mode, Node, Symbol, Tables, Word};
use crate::types::{Class, Hedge, Role, TermType, Types};

type Name = (Mode, String);
type Parsed<T> = Result<T, Diagnostic>;

#[derive(Debug)]
pub(crate) enum Shape {
    Symbol(Symbol),
    /// A named type; one that is not defined is anything of its mode.
    Named(Name),
    Bracket(Node, Box<Shape>),
    Sequence(Vec<Shape>),
    Union(Vec<Shape>),
    /// With whether it may be absent, and whether it may repeat.
    Repeated(Box<Shape>, bool, bool),
}

#[derive(Debug)]
pub(crate) struct Signature {
    pub name: Word,
    pub node: Node,
    argument: Shape,
    result: Shape,
}

#[derive(Debug, Default)]
pub(crate) struct Specs {
    pub signatures: Vec<Signature>,
    /// Each definition, with the names that it has.
    definitions: Vec<(Vec<Name>, Node, Shape)>,
}

/// A signature's meaning.
#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub node: Node,
    pub argument: Hedge,
    pub result: Hedge,
}

struct Parser<'a, 't> {
    input: Input<'a, Token<'a>>,
    tables: &'t mut Tables,
    id: FileId,
}

pub(crate) fn parse(tables: &mut Tables, id: FileId, text: &str, is_single_byte: bool) -> (Specs, Vec<Diagnostic>) {
    let ((mut tokens, mut errors), mut specs) = (lexer::tokens(text, is_single_byte), Specs::default());
    tokens.retain(|(token, _)| !matches!(token, Token::Pragma(_)));
    let mut parser = Parser { input: Input::new(text, tokens, MAX_NESTING), tables, id };
    while parser.peek() != Token::End && errors.len() < MOST_ERRORS {
        if !parser.eat(";")
            && let Err(error) = parser.item(&mut specs)
        {
            errors.push(error);
            while parser.peek() != Token::End && !parser.eat(";") {
                parser.bump();
            }
        }
    }
    let mut seen = FxHashMap::default();
    let functions = specs.signatures.iter().map(|signature| (tables.show_word(signature.name), signature.node));
    let types = specs
        .definitions
        .iter()
        .flat_map(|(names, node, _)| names.iter().map(|name| (format!("{}.{}", name.0.letter(), name.1), *node)));
    for (name, node) in functions.chain(types) {
        let span = tables.places[node as usize].1;
        if let Some(first) = seen.insert(name.clone(), span) {
            errors.push(
                Diagnostic::rejected(code::NAME, span, format!("`{name}` is specified twice"))
                    .with_label(first, "first here"),
            );
        }
    }
    (specs, errors)
}

impl<'a> Cursor<'a> for Parser<'a, '_> {
    type Kind = Token<'a>;

    fn input(&self) -> &Input<'a, Token<'a>> {
        &self.input
    }

    fn input_mut(&mut self) -> &mut Input<'a, Token<'a>> {
        &mut self.input
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        lexer::unexpected(self, wanted)
    }
}

impl Parser<'_, '_> {
    /// The names of the definition that starts here, if one does.
    fn defined_names(&self) -> Option<Vec<Name>> {
        let mut names = Vec::new();
        for pair in self.input.tokens[self.input.at..].chunks(2) {
            let [(Token::Variable(mode, index), _), (Token::Mark(mark @ ("," | "::=")), _)] = pair else { break };
            names.push((*mode, (*index).to_owned()));
            if *mark == "::=" {
                return Some(names);
            }
        }
        None
    }

    fn item(&mut self, specs: &mut Specs) -> Parsed<()> {
        if let Some(names) = self.defined_names() {
            let node = self.tables.node(self.id, self.span());
            self.input.at += 2 * names.len();
            specs.definitions.push((names, node, self.union()?));
            return Ok(());
        }
        let is_call = self.eat("<");
        let Token::Name(name) = self.peek() else {
            return Err(self.unexpected("a function's name, or a type's name and `::=`"));
        };
        let (name, node) = (self.tables.word(name), self.tables.node(self.id, self.span()));
        self.bump();
        let (argument, mut results) = (self.union()?, Vec::new());
        self.expect(if is_call { ">" } else { "=" })?;
        while (!is_call && results.is_empty()) || self.eat("==") {
            results.push(self.union()?);
        }
        if results.is_empty() {
            return Err(self.unexpected("`==`"));
        } else if !is_call && self.peek() != Token::End {
            self.expect(";")?;
        }
        specs.signatures.push(Signature { name, node, argument, result: Shape::Union(results) });
        Ok(())
    }

    fn union(&mut self) -> Parsed<Shape> {
        self.nested(|parser| {
            parser.eat("|");
            parser.separated("|", Self::sequence).map(Shape::Union)
        })
    }

    fn sequence(&mut self) -> Parsed<Shape> {
        let mut parts = Vec::new();
        while self.defined_names().is_none() {
            let (start, token) = (self.input.at, self.peek());
            match token {
                Token::Mark("(" | "{" | "@" | "ε" | "пусто") => _ = self.bump(),
                Token::Mark(_) | Token::Keyword(_) | Token::Native | Token::End => break,
                _ => _ = self.bump(),
            }
            let mut shape = match token {
                Token::Name("empty") | Token::Mark("ε" | "пусто") => Shape::Sequence(Vec::new()),
                Token::Name(bare @ ("s" | "t" | "e")) => Shape::Named((
                    [Mode::Symbol, Mode::Term, Mode::Expression]["ste".find(bare).unwrap_or(0)],
                    String::new(),
                )),
                Token::Name(text) => Shape::Symbol(Symbol::Word(self.tables.word(text))),
                Token::Compound(text) => Shape::Symbol(Symbol::Word(self.tables.word(&text))),
                Token::Characters(text) => {
                    Shape::Sequence(text.chars().map(|c| Shape::Symbol(Symbol::Char(c))).collect())
                }
                Token::Number(number) => Shape::Symbol(Symbol::Number(number)),
                Token::Variable(mode, index) => Shape::Named((mode, index.into())),
                Token::Mark("@") => Shape::Union(Vec::new()),
                Token::Mark("{") => self.union().and_then(|inner| self.expect("}").map(|()| inner))?,
                _ => {
                    let inner = self.union().and_then(|inner| self.expect(")").map(|()| inner))?;
                    Shape::Bracket(self.tables.node(self.id, self.since(self.input.tokens[start].1)), Box::new(inner))
                }
            };
            if let Some(mark) = ["*", "+", "?"].into_iter().find(|mark| self.eat(mark)) {
                shape = Shape::Repeated(Box::new(shape), mark != "+", mark != "?");
            }
            parts.push(shape);
        }
        Ok(Shape::Sequence(parts))
    }
}

struct Meaning<'a> {
    types: &'a mut Types,
    /// Each defined name's type so far, with how often it has grown.
    named: FxHashMap<&'a Name, (Hedge, u32)>,
}

impl Meaning<'_> {
    fn of(&mut self, shape: &Shape) -> Hedge {
        deep(|| match shape {
            Shape::Symbol(symbol) => Hedge::of(self.types.symbol(*symbol)),
            Shape::Named(name) => {
                self.named.get(name).map(|entry| entry.0.clone()).unwrap_or_else(|| match (name.0, &name.1[..]) {
                    (Mode::Symbol, "CHAR") => Hedge::of(self.types.class(Class::CHAR)),
                    (Mode::Symbol, "NUMBER") => Hedge::of(self.types.class(Class::NUMBER)),
                    (Mode::Symbol, "WORD") => Hedge::of(self.types.class(Class::WORD)),
                    (Mode::Symbol, "FUNCTION") => Hedge::of(self.types.class(Class::WORD | Class::FUNCTION)),
                    (mode, _) => self.types.anything(mode),
                })
            }
            Shape::Bracket(node, inner) => {
                let content = self.of(inner);
                if content.is_void() {
                    content
                } else {
                    Hedge::of(self.types.bracket(*node, Role::Built, &content, false))
                }
            }
            Shape::Sequence(parts) => {
                let parts: Vec<Hedge> = parts.iter().map(|part| self.of(part)).collect();
                self.types.concatenation(&parts)
            }
            Shape::Union(parts) => {
                let parts: Vec<Hedge> = parts.iter().map(|part| self.of(part)).collect();
                self.types.union_of(parts.iter().flat_map(Hedge::rows).cloned())
            }
            Shape::Repeated(inner, is_optional, repeats) => {
                let once = self.of(inner);
                let terms: TermType = self.types.terms_in(&once);
                match (is_optional, repeats) {
                    (true, true) => Hedge::repeating(terms),
                    (true, false) => self.types.union(&once, &Hedge::empty()),
                    _ => self.types.concatenation(&[once, Hedge::repeating(terms)]),
                }
            }
        })
    }
}

impl Specs {
    /// The first name of each named type, with its place.
    pub fn type_names(&self) -> impl Iterator<Item = Node> {
        self.definitions.iter().map(|definition| definition.1)
    }

    /// The meaning of each signature. Recursive definitions are solved from below.
    pub fn meanings(&self, types: &mut Types) -> Vec<(Word, Spec)> {
        let named = self
            .definitions
            .iter()
            .flat_map(|definition| &definition.0)
            .map(|name| (name, (Hedge::void(), 0)))
            .collect();
        let mut meaning = Meaning { types, named };
        loop {
            let (version, mut has_grown) = (meaning.types.version, false);
            // A definition usually comes before those that it uses.
            for (names, _, shape) in self.definitions.iter().rev() {
                let found = meaning.of(shape);
                for name in names {
                    if let Some((known, growths)) = meaning.named.get_mut(name) {
                        has_grown |= meaning.types.grow(known, growths, &found, true);
                    }
                }
            }
            if !has_grown && meaning.types.version == version {
                break;
            }
        }
        let spec = |signature: &Signature| {
            (
                signature.name,
                Spec {
                    node: signature.node,
                    argument: meaning.of(&signature.argument),
                    result: meaning.of(&signature.result),
                },
            )
        };
        self.signatures.iter().map(spec).collect()
    }
}
