//! The `.subty` format, read into a tree that still has names.

use logos::{Filter, Lexer, Logos};
use typewright_source::{Cursor, Diagnostic, Input, Span};

use crate::{Constraint, Kind, Variance};

/// The deepest nesting of types and formulas.
const MAX_NESTING: usize = 2_000;
const MAX_RANK: u32 = 32;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+|//[^\n]*")]
enum Token {
    #[regex(r"[\p{Alphabetic}0-9_]+([.+][\p{Alphabetic}0-9_]+)*")]
    Word,
    #[regex(r"<:|==|!=|&&|\|\||[<>(){}\[\],:!?*]")]
    Mark,
    #[token("/*", comment)]
    Stray,
    End,
}

/// Skips a comment. One that is never closed is a stray token.
fn comment(lexer: &mut Lexer<Token>) -> Filter<()> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    if end.is_some() { Filter::Skip } else { Filter::Emit(()) }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Former<'a> {
    Name(Name<'a>),
    Array(Kind),
}

#[derive(Debug)]
pub(crate) struct TypeSyntax<'a> {
    pub former: Former<'a>,
    pub arguments: Vec<TypeSyntax<'a>>,
    pub span: Span,
    height: usize,
}

#[derive(Debug)]
pub(crate) enum Bound<'a> {
    Constraint(Constraint, Span),
    Type(TypeSyntax<'a>),
}

#[derive(Debug)]
pub(crate) enum Shape<'a> {
    Subtype(TypeSyntax<'a>, TypeSyntax<'a>),
    Equal(TypeSyntax<'a>, TypeSyntax<'a>),
    Meets(TypeSyntax<'a>, Constraint),
    Not(Box<FormulaSyntax<'a>>),
    And(Vec<FormulaSyntax<'a>>),
    Or(Vec<FormulaSyntax<'a>>),
}

#[derive(Debug)]
pub(crate) struct FormulaSyntax<'a> {
    pub shape: Shape<'a>,
    pub span: Span,
}

/// A declaration or a query.
#[derive(Debug)]
pub(crate) struct Item<'a> {
    pub modifiers: Vec<Name<'a>>,
    pub is_enum: bool,
    pub name: Name<'a>,
    pub parameters: Vec<(Variance, Name<'a>)>,
    pub supertypes: Vec<TypeSyntax<'a>>,
    /// Each `where` clause's parameter with one of its bounds.
    pub bounds: Vec<(Name<'a>, Bound<'a>)>,
    pub body: Body<'a>,
}

#[derive(Debug)]
pub(crate) enum Body<'a> {
    Declaration(Kind),
    Query(FormulaSyntax<'a>),
}

const MODIFIERS: [&str; 4] = ["sealed", "abstract", "noctor", "unmanaged"];
const ITEMS: [&str; 7] = ["class", "interface", "struct", "enum", "delegate", "array", "query"];
const RESERVED: [&str; 4] = ["class", "struct", "where", "new"];

type Parsed<T> = Result<T, Diagnostic>;

struct Parser<'a> {
    input: Input<'a, Token>,
}

/// The items of a file, and its syntax errors. After an error, reading goes on from the end of the item.
pub(crate) fn parse(text: &str) -> (Vec<Item<'_>>, Vec<Diagnostic>) {
    let (mut parser, mut items, mut errors) = (Parser::new(text), Vec::new(), Vec::new());
    while !parser.at_end() && errors.len() < 20 {
        match parser.item() {
            Ok(item) => items.push(item),
            Err(error) => {
                errors.push(error);
                while !parser.at_end() && parser.advance().text != "}" {}
            }
        }
    }
    (items, errors)
}

/// One type, with nothing after it.
pub(crate) fn parse_type(text: &str) -> Parsed<TypeSyntax<'_>> {
    let mut parser = Parser::new(text);
    let ty = parser.ty()?;
    if parser.at_end() { Ok(ty) } else { Err(parser.unexpected("the end of the type")) }
}

impl<'a> Cursor<'a> for Parser<'a> {
    type Kind = Token;

    fn input(&self) -> &Input<'a, Token> {
        &self.input
    }

    fn input_mut(&mut self) -> &mut Input<'a, Token> {
        &mut self.input
    }

    fn unexpected(&self, what: &str) -> Diagnostic {
        let (text, span) = (self.text(), self.span());
        if text.starts_with("/*") {
            return Diagnostic::syntax(Span { end: span.start + 2, ..span }, "this comment is never closed");
        }
        Diagnostic::expected(span, what, text)
    }
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Parser<'a> {
        let lexed = Token::lexer(text).spanned().map(|(token, range)| (token.unwrap_or(Token::Stray), range.into()));
        let mut tokens: Vec<(Token, Span)> = lexed.collect();
        tokens.push((Token::End, Span::at(tokens.last().map_or(0, |last| last.1.range().end))));
        Parser { input: Input::new(text, tokens, MAX_NESTING) }
    }

    fn advance(&mut self) -> Name<'a> {
        Name { text: self.text(), span: self.bump() }
    }

    fn name(&mut self, what: &str) -> Parsed<Name<'a>> {
        let is_name = self.peek() == Token::Word && !RESERVED.contains(&self.text());
        if is_name { Ok(self.advance()) } else { Err(self.unexpected(what)) }
    }

    fn angled<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let items = if self.eat("<") { self.separated(",", item)? } else { return Ok(Vec::new()) };
        if self.eat(">") { Ok(items) } else { Err(self.unexpected("`,` or `>`")) }
    }

    fn item(&mut self) -> Parsed<Item<'a>> {
        let mut modifiers = Vec::new();
        while MODIFIERS.contains(&self.text()) {
            modifiers.push(self.advance());
        }
        if !ITEMS.contains(&self.text()) {
            return Err(self.unexpected("`class`, `interface`, `struct`, `enum`, `delegate`, `array` or `query`"));
        }
        let (keyword, mut name) = (self.advance().text, self.name("a name")?);
        let (kind, parameters) = match keyword {
            "array" => {
                let element = name;
                let kind = self.brackets()?;
                name.span = name.span.to(self.last());
                (kind, vec![(Variance::Covariant, element)])
            }
            "interface" => (Kind::Interface, self.angled(Self::parameter)?),
            "struct" => (Kind::Struct, self.angled(Self::parameter)?),
            "enum" => (Kind::Struct, Vec::new()),
            "delegate" => (Kind::Delegate, self.angled(Self::parameter)?),
            _ => (Kind::Class, self.angled(Self::parameter)?),
        };
        let supertypes = if keyword != "query" && self.eat(":") { self.separated(",", Self::ty)? } else { Vec::new() };
        let mut bounds = Vec::new();
        while self.eat("where") {
            let parameter = self.name("a type parameter")?;
            self.expect(":")?;
            bounds.extend(self.separated(",", Self::bound)?.into_iter().map(|bound| (parameter, bound)));
        }
        self.expect("{")?;
        let body = if keyword == "query" { Body::Query(self.formula()?) } else { Body::Declaration(kind) };
        // The names of an enum's values say nothing of types.
        while keyword == "enum" && self.peek() == Token::Word {
            self.advance();
            if !self.eat(",") {
                break;
            }
        }
        if !self.eat("}") {
            return Err(self.unexpected(if keyword == "query" {
                "`&&`, `||` or `}`"
            } else {
                "`}` (a type has no members)"
            }));
        }
        Ok(Item { modifiers, is_enum: keyword == "enum", name, parameters, supertypes, bounds, body })
    }

    fn parameter(&mut self) -> Parsed<(Variance, Name<'a>)> {
        let marks = [("in", Variance::Contravariant), ("out", Variance::Covariant)];
        let variance = marks.into_iter().find(|mark| self.eat(mark.0)).map_or(Variance::Invariant, |mark| mark.1);
        Ok((variance, self.name("a type parameter")?))
    }

    fn constraint(&mut self) -> Parsed<Option<Constraint>> {
        if self.eat("new") {
            return self.expect("(").and_then(|()| self.expect(")")).map(|()| Some(Constraint::New));
        }
        let words = [Constraint::Class, Constraint::Struct, Constraint::Unmanaged];
        let found = words.into_iter().find(|constraint| self.eat(constraint.keyword()));
        // Whether a reference may be null is nothing to the runtime, so `class?` is `class`.
        if found == Some(Constraint::Class) {
            self.eat("?");
        }
        Ok(found)
    }

    fn bound(&mut self) -> Parsed<Bound<'a>> {
        let start = self.span();
        match self.constraint()? {
            Some(constraint) => Ok(Bound::Constraint(constraint, start.to(self.last()))),
            None => self.ty().map(Bound::Type),
        }
    }

    fn brackets(&mut self) -> Parsed<Kind> {
        self.expect("[")?;
        if self.eat("*") {
            return self.expect("]").map(|()| Kind::Array(1));
        }
        let mut rank = 1;
        while rank < MAX_RANK && self.eat(",") {
            rank += 1;
        }
        self.expect("]")?;
        Ok(if rank == 1 { Kind::Vector } else { Kind::Array(rank) })
    }

    fn ty(&mut self) -> Parsed<TypeSyntax<'a>> {
        let name = self.name("a type")?;
        let arguments = self.nested(|parser| parser.angled(Self::ty))?;
        let height = arguments.iter().map(|argument| argument.height + 1).max().unwrap_or(0);
        let mut ty = TypeSyntax { former: Former::Name(name), arguments, span: name.span.to(self.last()), height };
        while self.text() == "[" {
            let (former, span, height) = (Former::Array(self.brackets()?), ty.span.to(self.last()), ty.height + 1);
            if height > MAX_NESTING {
                return Err(typewright_source::limits::too_deep(self.last(), MAX_NESTING));
            }
            ty = TypeSyntax { former, arguments: vec![ty], span, height };
        }
        Ok(ty)
    }

    fn formula(&mut self) -> Parsed<FormulaSyntax<'a>> {
        self.chain("||", Shape::Or, |parser| parser.chain("&&", Shape::And, Self::literal))
    }

    fn chain(
        &mut self,
        operator: &str,
        join: fn(Vec<FormulaSyntax<'a>>) -> Shape<'a>,
        part: impl FnMut(&mut Self) -> Parsed<FormulaSyntax<'a>>,
    ) -> Parsed<FormulaSyntax<'a>> {
        let (start, mut parts) = (self.span(), self.separated(operator, part)?);
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            FormulaSyntax { shape: join(parts), span: start.to(self.last()) }
        })
    }

    fn literal(&mut self) -> Parsed<FormulaSyntax<'a>> {
        let start = self.span();
        let shape = if self.eat("!") {
            Shape::Not(Box::new(self.nested(Self::literal)?))
        } else if self.eat("(") {
            let inner = self.nested(Self::formula)?;
            self.expect(")")?;
            inner.shape
        } else {
            self.atom()?
        };
        Ok(FormulaSyntax { shape, span: start.to(self.last()) })
    }

    fn atom(&mut self) -> Parsed<Shape<'a>> {
        let left = self.ty()?;
        if self.eat("<:") {
            Ok(Shape::Subtype(left, self.ty()?))
        } else if self.eat("==") {
            Ok(Shape::Equal(left, self.ty()?))
        } else if self.eat("!=") {
            let (start, shape) = (left.span, Shape::Equal(left, self.ty()?));
            Ok(Shape::Not(Box::new(FormulaSyntax { shape, span: start.to(self.last()) })))
        } else if self.eat(":") {
            let wrong =
                self.unexpected("`class`, `struct`, `unmanaged` or `new()`").with_help("subtyping is written `<:`");
            Ok(Shape::Meets(left, self.constraint()?.ok_or(wrong)?))
        } else {
            Err(self.unexpected("`<:`, `==`, `!=` or `:`"))
        }
    }
}
