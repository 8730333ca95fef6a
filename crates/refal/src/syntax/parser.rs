//! From tokens to the definitions of one file.

use rustc_hash::FxHashMap;
use typewright_source::{Cursor, Diagnostic, FileId, Input, Span, code};

use super::lexer::{self, MOST_ERRORS, Token};
use super::{Callee, Form, Mode, Node, Sentence, Step, Symbol, Tables, Term, Word};

/// The deepest nesting of brackets, calls and blocks, and the longest chain of conditions.
pub(crate) const MAX_NESTING: usize = 2_000;

pub(crate) const OPERATORS: [(&str, &str); 6] =
    [("+", "Add"), ("-", "Sub"), ("*", "Mul"), ("/", "Div"), ("%", "Mod"), ("?", "Residue")];

#[derive(Debug)]
pub(crate) enum Definition {
    Sentences(Vec<Sentence>),
    /// Written in another language, or supplied by the runtime.
    Native,
    /// `$SWAP`: returns the argument of its previous call.
    Swap,
    /// `$EXTERN`, with the module that a `*$FROM` comment names.
    External(Option<String>),
}

#[derive(Debug)]
pub(crate) struct Item {
    pub name: Word,
    pub node: Node,
    pub is_entry: bool,
    pub definition: Definition,
}

/// What a file shows of its language. Refal-5λ allows empty bodies, and a built-in function's name to be defined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Dialect {
    #[default]
    Unmarked,
    /// It has `*$CLASSIC`.
    Classic,
    /// It has `*$EXTENDED`, or uses something of Refal-5λ.
    Lambda,
}

#[derive(Debug, Default)]
pub(crate) struct File {
    pub items: Vec<Item>,
    /// The names in `$ENTRY A, B;`.
    pub entries: Vec<(Word, Node)>,
    pub includes: Vec<(String, Node)>,
    pub dialect: Dialect,
    pub empty_bodies: Vec<Span>,
    /// Each use of a variable, with the place that binds it.
    pub variables: Vec<(Span, Span)>,
    pub errors: Vec<Diagnostic>,
}

type Parsed<T> = Result<T, Diagnostic>;
/// A variable's slot, and the place that binds it.
type Binding = (usize, Span);

struct Parser<'a, 't> {
    input: Input<'a, Token<'a>>,
    tables: &'t mut Tables,
    id: FileId,
    file: File,
    /// The variables in scope, and what to restore when scopes end.
    scope: FxHashMap<(Mode, &'a str), Binding>,
    shadowed: Vec<((Mode, &'a str), Option<Binding>)>,
    next_slot: usize,
    is_extended: bool,
}

/// Reads a file. After a syntax error, reading goes on at the next definition.
pub(crate) fn parse(tables: &mut Tables, id: FileId, text: &str, is_single_byte: bool) -> File {
    let (all, errors) = lexer::tokens(text, is_single_byte);
    let (mut tokens, mut homes, mut is_extended) = (Vec::with_capacity(all.len()), FxHashMap::default(), false);
    let mut dialect = Dialect::Unmarked;
    for (token, span) in all {
        match token {
            Token::Pragma(text) => {
                is_extended |= text.starts_with("EXTENDED");
                dialect = if text.starts_with("CLASSIC") { Dialect::Classic } else { dialect };
                homes.extend(
                    text.strip_prefix("FROM ")
                        .and_then(|rest| rest.split_whitespace().next())
                        .map(|home| (tokens.len(), home)),
                );
            }
            _ => tokens.push((token, span)),
        }
    }
    let (input, file) = (Input::new(text, tokens, MAX_NESTING), File { errors, ..File::default() });
    let (scope, shadowed) = Default::default();
    let mut parser = Parser { input, tables, id, file, scope, shadowed, next_slot: 0, is_extended };
    while parser.peek() != Token::End && parser.file.errors.len() < MOST_ERRORS {
        let start = parser.input.at;
        if let Err(error) = parser.item(homes.get(&start).copied()) {
            let is_final = error.code == code::LIMIT;
            parser.file.errors.push(error);
            if is_final {
                break;
            }
            parser.recover(start, text);
        }
    }
    File { dialect: if parser.is_extended { Dialect::Lambda } else { dialect }, ..parser.file }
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

impl<'a> Parser<'a, '_> {
    /// Skips to a definition that starts a line.
    fn recover(&mut self, start: usize, text: &str) {
        self.input.at = self.input.at.max(start + 1).min(self.input.tokens.len() - 1);
        self.scope.clear();
        loop {
            match &self.input.tokens[self.input.at..] {
                [(Token::Keyword(_), span), ..] | [(Token::Name(_), span), (Token::Mark("{"), _), ..]
                    if text[..span.start as usize].ends_with('\n') =>
                {
                    return;
                }
                [(Token::End, _), ..] => return,
                _ => _ = self.bump(),
            }
        }
    }

    fn node_since(&mut self, start: usize) -> Node {
        self.tables.node(self.id, self.since(self.input.tokens[start].1))
    }

    fn name(&mut self) -> Parsed<(Word, Node)> {
        let Token::Name(name) = self.peek() else { return Err(self.unexpected("a function's name")) };
        self.bump();
        Ok((self.tables.word(name), self.node_since(self.input.at - 1)))
    }

    /// The rest of `A, B;` after its first name.
    fn names(&mut self, first: (Word, Node)) -> Parsed<Vec<(Word, Node)>> {
        let mut names = vec![first];
        while self.eat(",") {
            names.push(self.name()?);
        }
        self.expect(";").map(|()| names)
    }

    fn item(&mut self, home: Option<&str>) -> Parsed<()> {
        let (keyword, span) = match self.peek() {
            Token::Keyword(keyword) => (keyword, self.span()),
            Token::Name(_) => return self.name().and_then(|name| self.function(name, false)),
            Token::Mark(";") | Token::Native => {
                self.is_extended |= self.peek() == Token::Native;
                self.bump();
                return Ok(());
            }
            _ => return Err(self.unexpected("a function, `$ENTRY` or `$EXTERN`")),
        };
        self.bump();
        self.is_extended |= !matches!(keyword, "ENTRY" | "EXTERN" | "EXTRN" | "EXTERNAL");
        if keyword == "INCLUDE" {
            let Token::Compound(name) = self.peek() else {
                return Err(self.unexpected("a file's name in double quotes"));
            };
            self.bump();
            let node = self.node_since(self.input.at - 1);
            self.file.includes.push((String::from_utf8_lossy(&super::bytes_of(name.chars())).into(), node));
            return self.expect(";");
        }
        let definition = || match keyword {
            "EXTERN" | "EXTRN" | "EXTERNAL" => Some(Definition::External(home.map(str::to_owned))),
            "ENUM" | "EENUM" => Some(Definition::Sentences(Vec::new())),
            "SWAP" | "ESWAP" => Some(Definition::Swap),
            "META" => Some(Definition::Native),
            _ => None,
        };
        if definition().is_none() && !matches!(keyword, "ENTRY" | "SPEC" | "INLINE" | "DRIVE" | "INTRINSIC" | "LABEL") {
            return Err(Diagnostic::syntax(span, format!("there is no keyword `${keyword}`")));
        }
        let first = self.name()?;
        if keyword == "ENTRY" && self.is("{") {
            return self.function(first, true);
        } else if keyword == "SPEC" && !self.is(",") {
            self.scoped(|parser| parser.terms(true))?;
        }
        let names = self.names(first)?;
        if keyword == "ENTRY" {
            self.file.entries.extend(&names);
            self.is_extended = true;
        }
        let is_entry = matches!(keyword, "EENUM" | "ESWAP");
        self.file.items.extend(
            names.into_iter().filter_map(|(name, node)| Some(Item { name, node, is_entry, definition: definition()? })),
        );
        Ok(())
    }

    fn function(&mut self, (name, node): (Word, Node), is_entry: bool) -> Parsed<()> {
        // A function whose body is in error is still defined, so that its callers are not blamed.
        self.file.items.push(Item { name, node, is_entry, definition: Definition::Native });
        if self.skip_native_body()? {
            return Ok(());
        }
        let sentences = self.body(true)?;
        self.file
            .items
            .last_mut()
            .into_iter()
            .zip([sentences])
            .for_each(|(item, body)| item.definition = Definition::Sentences(body));
        Ok(())
    }

    fn skip_native_body(&mut self) -> Parsed<bool> {
        let [(Token::Mark("{"), _), (Token::Native, _), ..] = self.input.tokens[self.input.at..] else {
            return Ok(false);
        };
        (self.input.at, self.is_extended) = (self.input.at + 2, true);
        self.expect("}").map(|()| true)
    }

    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let known = self.shadowed.len();
        let parsed = inner(self);
        for (variable, outer) in self.shadowed.drain(known..).rev() {
            match outer {
                Some(binding) => self.scope.insert(variable, binding),
                None => self.scope.remove(&variable),
            };
        }
        parsed
    }

    fn body(&mut self, is_outermost: bool) -> Parsed<Vec<Sentence>> {
        let (start, mut sentences) = (self.input.at, Vec::new());
        self.expect("{")?;
        while !self.eat("}") {
            self.next_slot = if is_outermost { 0 } else { self.next_slot };
            sentences.push(self.nested(|parser| parser.scoped(Self::sentence))?);
            if !self.eat(";") && !self.is("}") {
                return Err(self.unexpected("`;` or `}`").with_label(self.input.tokens[start].1, "in this body"));
            }
        }
        self.file.empty_bodies.extend(sentences.is_empty().then(|| self.since(self.input.tokens[start].1)));
        Ok(sentences)
    }

    fn sentence(&mut self) -> Parsed<Sentence> {
        let (start, first_slot) = (self.input.at, self.next_slot);
        let (pattern, node, mut steps) = (self.terms(true)?, self.node_since(start), Vec::new());
        loop {
            let commits = self.eat("=");
            if !commits && !self.eat(",") {
                return Err(self.unexpected("`=` or `,`"));
            }
            let (start, mut value, mut blocks) = (self.input.at, self.terms(false)?, 0);
            while let [(Token::Mark(":"), _), (Token::Mark("{"), _), ..] = self.input.tokens[self.input.at..] {
                let node =
                    self.tables.node(self.id, self.input.tokens[start].1.to(self.input.tokens[self.input.at + 1].1));
                self.bump();
                let callee = if self.skip_native_body()? { Callee::Opaque } else { Callee::Block(self.body(false)?) };
                value = vec![Term { node, form: Form::Call(callee, value) }];
                blocks += 1;
                if blocks > MAX_NESTING {
                    return Err(typewright_source::limits::too_deep(self.span(), MAX_NESTING));
                }
            }
            self.is_extended |= commits && (blocks > 0 || self.is(":"));
            if !self.is(":") && (commits || blocks > 0) {
                return Ok(Sentence { node, pattern, steps, result: value, slots: first_slot..self.next_slot });
            } else if steps.len() == MAX_NESTING {
                return Err(typewright_source::limits::too_deep(self.span(), MAX_NESTING));
            }
            self.expect(":")?;
            steps.push(Step { pattern: self.terms(true)?, node: self.node_since(start), commits, value });
        }
    }

    fn enclosed(&mut self, is_pattern: bool, closing: &str, start: usize) -> Parsed<Vec<Term>> {
        let inner = self.nested(|parser| parser.terms(is_pattern))?;
        self.expect(closing).map_err(|error| error.with_label(self.input.tokens[start].1, "to close this"))?;
        Ok(inner)
    }

    fn variable(&mut self, variable: (Mode, &'a str), is_pattern: bool, span: Span) -> Form {
        let is_new = is_pattern && (self.eat("^") || variable.1.starts_with('_'));
        if let Some(&(slot, bound_at)) = self.scope.get(&variable).filter(|_| !is_new) {
            self.file.variables.push((span, bound_at));
            return Form::Variable(variable.0, slot);
        } else if !is_pattern {
            let name = format!("{}.{}", variable.0.letter(), variable.1);
            self.file.errors.push(Diagnostic::rejected(
                code::NAME,
                span,
                format!("no pattern before this binds `{name}`"),
            ));
        }
        self.is_extended |= is_new;
        self.shadowed.push((variable, self.scope.insert(variable, (self.next_slot, span))));
        self.next_slot += 1;
        Form::Variable(variable.0, self.next_slot - 1)
    }

    fn callee(&mut self) -> Callee {
        let name = match self.peek() {
            Token::Name(name) => Some(name),
            Token::Mark(mark) => OPERATORS.iter().find(|operator| operator.0 == mark).map(|operator| operator.1),
            _ => None,
        };
        self.is_extended |= name.is_none();
        name.inspect(|_| _ = self.bump()).map_or(Callee::Computed, |name| Callee::Named(self.tables.word(name)))
    }

    fn terms(&mut self, is_pattern: bool) -> Parsed<Vec<Term>> {
        let mut terms = Vec::new();
        loop {
            let (start, token) = (self.input.at, self.peek());
            match token {
                Token::Mark("{") if !is_pattern => {}
                Token::Mark("<") if is_pattern => {
                    return Err(Diagnostic::syntax(self.span(), "a pattern cannot have a call; is a `=` missing?"));
                }
                Token::Mark("(" | "[" | "<" | "&") => _ = self.bump(),
                Token::Keyword("EASTEREGG" | "SCOPEID") => _ = self.bump(),
                Token::Mark(_) | Token::Keyword(_) | Token::Native | Token::Pragma(_) | Token::End => return Ok(terms),
                _ => _ = self.bump(),
            }
            self.is_extended |= matches!(token, Token::Mark("{" | "[" | "&"));
            let form = match token {
                Token::Characters(text) => {
                    let node = self.node_since(start);
                    terms.extend(text.chars().map(|c| Term { node, form: Form::Symbol(Symbol::Char(c)) }));
                    continue;
                }
                Token::Name(text) => Form::Symbol(Symbol::Word(self.tables.word(text))),
                Token::Compound(text) => Form::Symbol(Symbol::Word(self.tables.word(&text))),
                Token::Number(number) => Form::Symbol(Symbol::Number(number)),
                Token::Variable(mode, index) => self.variable((mode, index), is_pattern, self.input.tokens[start].1),
                Token::Mark("(") => Form::Bracket(None, self.enclosed(is_pattern, ")", start)?),
                Token::Mark("[") => Form::Bracket(Some(self.name()?.0), self.enclosed(is_pattern, "]", start)?),
                Token::Mark("<") => Form::Call(self.callee(), self.enclosed(false, ">", start)?),
                Token::Mark("&") => Form::Reference(self.name()?.0),
                // Two numbers that tell one file from another.
                Token::Keyword("SCOPEID") => {
                    terms.push(Term { node: self.node_since(start), form: Form::Symbol(Symbol::Number(0)) });
                    Form::Symbol(Symbol::Number(self.id.0))
                }
                Token::Keyword(text) => Form::Symbol(Symbol::Word(self.tables.word(text))),
                _ if self.skip_native_body()? => Form::Call(Callee::Opaque, Vec::new()),
                _ => Form::Closure(self.body(false)?),
            };
            terms.push(Term { node: self.node_since(start), form });
        }
    }
}
