//! One recursive-descent parser for both dialects. After an error it resumes at the next declaration.

mod declarations;
mod expressions;
mod literals;
mod patterns;
mod types;

use rustc_hash::FxHashMap;
use typewright_source::{Cursor, limits::MAX_NESTING};
use typewright_source::{Diagnostic, Input, Nesting, Span, code};

use crate::ast::{Binder, BinderId, Module, PatternId, Program, TypeId};
use crate::lexer::{Token, split_name};
use crate::sources::{Sources, Tokens};

/// More syntax errors than this suggest that the file is not Sprite at all.
const MOST_ERRORS: usize = 20;

type Parsed<T> = Result<T, Diagnostic>;

/// For each alias that has value parameters, which of its parameters those are.
type AliasShapes<'t> = FxHashMap<&'t str, Vec<bool>>;

struct Parser<'t> {
    input: Input<'t, Token>,
    /// For each opening bracket among the tokens, where it is closed.
    closers: Vec<u32>,
    /// Predicates have a few operators of their own, and application by juxtaposition.
    in_predicate: bool,
    /// The `=>` that ends the guard being read, or the `:` of the `?` being read. It starts no function.
    stop: usize,
    /// `fun` is a keyword only until something is given that name.
    fun_is_a_name: bool,
    /// For each module so far.
    alias_shapes: Vec<AliasShapes<'t>>,
    /// The data type of the tuples of each length.
    tuples: FxHashMap<usize, usize>,
    /// The function types that were written `(a, b) => c`, with how many parameters are in the brackets.
    spreads: FxHashMap<TypeId, usize>,
    /// The patterns that are one capitalised name in the place of a field.
    capitalised: Vec<PatternId>,
    program: Program<'t>,
}

/// The program, and warnings about it.
pub fn parse<'t>(
    sources: &'t Sources<'_>,
    tokens: Vec<Tokens>,
) -> Result<(Program<'t>, Vec<Diagnostic>), Vec<Diagnostic>> {
    let text = sources.text.as_str();
    let mut parser = Parser {
        input: Input::new(text, Vec::new(), MAX_NESTING),
        closers: Vec::new(),
        in_predicate: false,
        stop: 0,
        fun_is_a_name: false,
        alias_shapes: Vec::new(),
        tuples: FxHashMap::default(),
        spreads: FxHashMap::default(),
        capitalised: Vec::new(),
        program: Program { text, ..Program::default() },
    };
    let mut errors = Vec::new();
    for (unit, tokens) in sources.units.iter().zip(tokens) {
        let (start, is_library, imports) = (parser.program.extent(), unit.is_library, &unit.imports[..]);
        parser.program.modules.push(Module {
            name: &unit.name,
            is_library,
            imports,
            opens: Vec::new(),
            start,
            end: start,
        });
        (parser.closers, parser.fun_is_a_name) = (closers(&tokens), false);
        parser.input = Input::new(text, tokens, MAX_NESTING);
        parser.module(unit.name.is_empty(), &mut errors);
        parser.current().end = parser.program.extent();
        if is_library {
            parser.program.library = parser.program.extent();
        }
    }
    parser.program.holes.sort_unstable();
    let warnings = parser.settle_capitalised();
    if errors.is_empty() { Ok((parser.program, warnings)) } else { Err(errors) }
}

fn closers(tokens: &Tokens) -> Vec<u32> {
    let (mut closers, mut open) = (vec![u32::MAX; tokens.len()], Vec::new());
    for (index, token) in (0..).zip(tokens) {
        match token.0 {
            Token::Open | Token::OpenBracket | Token::OpenBrace => open.push(index as usize),
            Token::Close | Token::CloseBracket | Token::CloseBrace => {
                open.pop().into_iter().for_each(|it| closers[it] = index)
            }
            _ => {}
        }
    }
    closers
}

impl<'t> Cursor<'t> for Parser<'t> {
    type Kind = Token;

    fn input(&self) -> &Input<'t, Token> {
        &self.input
    }

    fn input_mut(&mut self) -> &mut Input<'t, Token> {
        &mut self.input
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let (span, text) = (self.span(), self.text());
        match self.peek() {
            Token::End => Diagnostic::expected(span, wanted, ""),
            Token::Invalid if text.starts_with("/*") => {
                Diagnostic::syntax(Span { end: span.start + 2, ..span }, "this comment is never closed")
            }
            Token::Invalid if text.starts_with('"') => {
                Diagnostic::syntax(span, "this string is not closed on its line")
            }
            Token::Invalid => Diagnostic::syntax(span, format!("`{}` has no meaning in Sprite", text.escape_debug())),
            _ => Diagnostic::expected(span, wanted, text),
        }
    }
}

impl<'t> Parser<'t> {
    fn module(&mut self, is_main: bool, errors: &mut Vec<Diagnostic>) {
        if self.peek() == Token::End && is_main {
            let error = Diagnostic::syntax(None, "there is no program in this file");
            errors.push(error.with_help("declare something with `let`"));
        }
        let shapes = self.find_alias_shapes();
        self.alias_shapes.push(shapes);
        while self.peek() != Token::End && errors.len() < MOST_ERRORS {
            let start = self.input.at;
            let Err(error) = self.item(is_main) else { continue };
            let fatal = error.code == code::LIMIT;
            if errors.last() != Some(&error) {
                errors.push(error);
            }
            if fatal {
                break;
            }
            self.recover(start);
        }
    }

    fn current(&mut self) -> &mut Module<'t> {
        self.program.modules.last_mut().expect("a module is being read")
    }

    /// The distance to the token after the brackets that open at `distance`.
    fn past_brackets(&self, distance: usize) -> usize {
        let closer = self.closers.get(self.input.at + distance).map_or(usize::MAX, |&it| it as usize);
        closer.min(self.input.tokens.len()) + 1 - self.input.at
    }

    /// Whether no space comes before the next token.
    fn is_attached(&self) -> bool {
        self.last().end == self.span().start
    }

    /// Skips to the next declaration that is outside all brackets, or is indented no more than the one at `start`.
    fn recover(&mut self, start: usize) {
        (self.input.nesting, self.in_predicate) = (Nesting::default(), false);
        let (failed, margin) = (self.input.at.max(start + 1), self.indentation(start).unwrap_or(0));
        let mut depth = 0_usize;
        self.input.at = start;
        loop {
            match self.peek() {
                Token::End => return,
                Token::Let | Token::Type | Token::Annotation
                    if self.input.at >= failed
                        && (depth == 0 || self.indentation(self.input.at).is_some_and(|it| it <= margin)) =>
                {
                    return;
                }
                Token::OpenBrace => depth += 1,
                Token::CloseBrace => depth = depth.saturating_sub(1),
                _ => {}
            }
            self.input.at += 1;
        }
    }

    /// The column of a token, if it is the first on its line.
    fn indentation(&self, token: usize) -> Option<usize> {
        let before = &self.program.text[..self.input.tokens[token].1.start as usize];
        let margin = before.trim_end_matches([' ', '\t']);
        (margin.is_empty() || margin.ends_with('\n')).then_some(before.len() - margin.len())
    }

    fn accept(&mut self, token: Token) -> bool {
        (self.peek() == token).then(|| self.bump()).is_some()
    }

    fn require(&mut self, token: Token, wanted: &str) -> Parsed<Span> {
        if self.peek() == token { Ok(self.bump()) } else { Err(self.unexpected(wanted)) }
    }

    /// `(item, item, ...)`, perhaps with none.
    fn list<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.require(Token::Open, "`(`")?;
        self.until(Token::Close, "`,` or `)`", item)
    }

    /// Items with commas between them, and then `close`.
    fn until<T>(&mut self, close: Token, wanted: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.accept(close) {
            items.push(item(self)?);
            if !self.accept(Token::Comma) {
                self.require(close, wanted)?;
                break;
            }
        }
        Ok(items)
    }

    /// A list, if one comes next.
    fn optional_list<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.peek() == Token::Open { self.list(item) } else { Ok(Vec::new()) }
    }

    /// A name with no module before it.
    fn plain_name(&mut self, wanted: &str) -> Parsed<Span> {
        if split_name(self.text()).0.is_some() {
            Err(self.unexpected(wanted))
        } else {
            self.require(Token::Name, wanted)
        }
    }

    fn binder(&mut self) -> Parsed<BinderId> {
        let span = self.plain_name("a name")?;
        self.fun_is_a_name |= self.program.text(span) == "fun";
        Ok(self.add_binder(Some(self.program.text(span)).filter(|&name| name != "_"), span))
    }

    fn add_binder(&mut self, name: Option<&'t str>, span: Span) -> BinderId {
        self.program.binders.push(Binder { name, span });
        BinderId(self.program.binders.len() - 1)
    }
}
