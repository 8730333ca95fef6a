//! P's grammar: a recursive-descent parser that looks no name up, and resumes after an error.

pub mod ast;
mod declarations;
mod expressions;
mod lexer;
mod statements;
mod types;

use typewright_source::{Cursor, Diagnostic, Input, Span, code};

use ast::{Constructor, Expr, Id, Program, Use};
use lexer::Kind;

const MOST_ERRORS: usize = 20;
const MOST_NESTING: usize = 2000;

type Parsed<T> = Result<T, Diagnostic>;

struct Parser<'t, 'p> {
    input: Input<'t, Kind>,
    /// For each opening bracket, the position of the one that closes it.
    partners: Vec<usize>,
    program: &'p mut Program,
    errors: Vec<Diagnostic>,
    /// Those of the module being read.
    constructors: Vec<Constructor>,
    /// The widths that pragmas give to bare integer and real types.
    widths: (Option<u32>, Option<u32>),
    /// Whether a `case` here may belong to a `switch`.
    in_switch: bool,
}

/// Adds a file to `program`, and returns its syntax errors.
pub fn parse(program: &mut Program, text: &str) -> Vec<Diagnostic> {
    let mut parser = parser(program, text);
    match parser.file() {
        Ok(module) => parser.program.files.push(module),
        Err(error) => parser.errors.push(error),
    }
    parser.errors.dedup();
    parser.errors
}

/// Adds to the text of `program` an expression or a type that stands by itself.
pub fn parse_expression(program: &mut Program, text: &str) -> Result<Expr, Diagnostic> {
    let mut parser = parser(program, text);
    let expr = parser.expr()?;
    let rest = (!parser.at_end()).then(|| parser.unexpected("the end"));
    parser.errors.into_iter().chain(rest).next().map_or(Ok(expr), Err)
}

fn parser<'t, 'p>(program: &'p mut Program, text: &'t str) -> Parser<'t, 'p> {
    let mut input = Input::new(text, lexer::tokens(text, program.text.len()), MOST_NESTING);
    input.offset = program.text.len();
    program.text.extend([text, "\n"]);
    program.list_fields = ["car", "cdr"].map(|field| Some(program.intern(field)));
    let (mut partners, mut open) = (vec![input.tokens.len() - 1; input.tokens.len()], Vec::new());
    for (position, &(kind, span)) in input.tokens.iter().enumerate() {
        match (kind, input.text(span)) {
            (Kind::Name, text) => {
                let id = Id { name: program.intern(text), span };
                program.uses.push((id, Use::Read));
            }
            (_, "(") => open.push(position),
            (_, ")") => open.pop().into_iter().for_each(|start| partners[start] = position),
            _ => {}
        }
    }
    let (errors, constructors) = (Vec::new(), Vec::new());
    Parser { input, partners, program, errors, constructors, widths: (None, None), in_switch: false }
}

impl<'t> Cursor<'t> for Parser<'t, '_> {
    type Kind = Kind;

    fn input(&self) -> &Input<'t, Kind> {
        &self.input
    }

    fn input_mut(&mut self) -> &mut Input<'t, Kind> {
        &mut self.input
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let (kind, text, span) = (self.peek(), self.text(), self.span());
        let start = Span { end: span.start + 1, ..span };
        match kind {
            Kind::End => Diagnostic::expected(span, wanted, ""),
            Kind::Invalid if text.starts_with("/*") => Diagnostic::syntax(start, "this comment is never closed"),
            Kind::Invalid if text.starts_with(['"', '\'']) => Diagnostic::syntax(start, "this quote is never closed"),
            Kind::Invalid => Diagnostic::syntax(span, format!("`{}` has no meaning in P", text.escape_debug())),
            _ => Diagnostic::expected(span, wanted, text),
        }
    }
}

impl<'t> Parser<'t, '_> {
    fn is_name(&self, distance: usize) -> bool {
        self.ahead(distance) == Kind::Name
    }

    /// The distance to the token after the `)` that closes the `(` at `distance`.
    fn after_brackets(&self, distance: usize) -> usize {
        self.partners[self.input.at + distance] - self.input.at + 1
    }

    /// The type that opens the `construct` at `start`. If none begins there, the error asks for the construct.
    fn opening_type(&mut self, start: Span, construct: &str) -> Parsed<Expr> {
        self.ty().map_err(|error| {
            if error.code == code::SYNTAX && self.span() == start { self.unexpected(construct) } else { error }
        })
    }

    fn id(&mut self) -> Parsed<Id> {
        if self.is_name(0) { Ok(self.any_id()) } else { Err(self.unexpected("a name")) }
    }

    fn any_id(&mut self) -> Id {
        Id { name: self.program.intern(self.text()), span: self.bump() }
    }

    fn is_label(&self, distance: usize) -> bool {
        matches!(self.ahead(distance), Kind::Name | Kind::Integer)
    }

    fn label(&mut self) -> Parsed<Id> {
        if self.is_label(0) { Ok(self.any_id()) } else { Err(self.unexpected("a label")) }
    }

    fn note_use(&mut self, id: Id, how: Use) {
        let uses = &mut self.program.uses;
        match uses.binary_search_by_key(&id.span.start, |it| it.0.span.start) {
            Ok(position) => uses[position].1 = how,
            Err(position) => uses.insert(position, (id, how)),
        }
    }

    /// `(item, ...)`, perhaps with none.
    fn list<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("(")?;
        let items = if self.is(")") { Vec::new() } else { self.separated(",", item)? };
        self.expect(")").map(|()| items)
    }

    /// Reads items up to a `}` or the end. After an error it skips to the next `;` or `}` of the item's own level.
    fn items(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        loop {
            while self.eat(";") {}
            if self.is("}") || self.at_end() {
                return Ok(());
            }
            let start = self.input.at;
            let Err(error) = item(self) else { continue };
            if error.code == code::LIMIT || self.errors.len() >= MOST_ERRORS {
                return Err(error);
            }
            self.errors.push(error);
            let (failed, mut depth) = (std::mem::replace(&mut self.input.at, start), 0_usize);
            while !(self.at_end() || self.is("}") && depth == 0) {
                depth = depth + usize::from(self.is("{")) - usize::from(self.is("}"));
                let ends_item = self.input.at >= failed && depth == 0 && (self.is(";") || self.is("}"));
                self.bump();
                if ends_item && !["else", "post", "measure", "case", ")"].contains(&self.text()) {
                    break;
                }
            }
        }
    }

    /// The `;` after an item, which may be left out next to a brace.
    fn separator(&mut self) -> Parsed<()> {
        let last = self.last();
        if self.eat(";") || self.input.text(last) == "}" || self.is("}") || self.is("{") || self.at_end() {
            return Ok(());
        }
        Err(self.unexpected("`;`").with_label(last, "after this"))
    }
}
