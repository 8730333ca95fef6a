//! Statements.

use typewright_source::{Cursor, Diagnostic, Span};

use super::ast::{Call, Expr, ExprKind, Id, Statement, StatementKind};
use super::{Parsed, Parser};

impl Parser<'_, '_> {
    fn statement_node(&self, kind: StatementKind, start: Span) -> Statement {
        Statement { kind, span: self.since(start) }
    }

    pub(super) fn block(&mut self) -> Parsed<Statement> {
        let (start, mut statements) = (self.bump(), Vec::new());
        let outer = (self.widths, std::mem::take(&mut self.in_switch));
        self.statements(&mut statements)?;
        (self.widths, self.in_switch) = outer;
        self.expect("}").map_err(|error| error.with_label(start, "to close this"))?;
        Ok(self.statement_node(StatementKind::Block(statements), start))
    }

    fn statements(&mut self, statements: &mut Vec<Statement>) -> Parsed<()> {
        self.items(|it| {
            if it.is("pragma") {
                return it.nested(|it| it.pragma(|it| it.statements(statements)));
            }
            it.labelled(statements, false)?;
            it.separator()
        })
    }

    /// Labels, a statement or several in parallel, and perhaps a jump straight after.
    fn labelled(&mut self, statements: &mut Vec<Statement>, is_body: bool) -> Parsed<()> {
        while self.is_label(0) && self.text_ahead(1) == ":" {
            let label = self.any_id();
            self.bump();
            statements.push(Statement { kind: StatementKind::Label(label), span: label.span });
            if self.is("}") || self.is(";") {
                return Ok(());
            }
        }
        let start = self.span();
        let mut parts = vec![self.nested(Self::statement)?];
        while self.eat("||") {
            parts.push(self.nested(Self::statement)?);
        }
        match parts.len() {
            1 => statements.append(&mut parts),
            _ => statements.push(self.statement_node(StatementKind::Parallel(parts), start)),
        }
        // After the braces of a body, a jump is the next statement, unless the construct goes on.
        let is_over = is_body
            && self.input.text(self.last()) == "}"
            && !["else", "case", "or", "after"].contains(&self.text_ahead(2));
        if self.is("#") && !is_over {
            statements.push(self.statement()?);
        }
        Ok(())
    }

    /// The body of a branch or a loop, as a block.
    fn body(&mut self) -> Parsed<Statement> {
        let (start, mut statements) = (self.span(), Vec::new());
        self.labelled(&mut statements, true)?;
        Ok(self.statement_node(StatementKind::Block(statements), start))
    }

    /// Takes `word`, with a `;` before it if there is one.
    fn eat_continuation(&mut self, word: &str) -> bool {
        self.input.at += usize::from(self.is(";") && self.text_ahead(1) == word);
        self.eat(word)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let start = self.span();
        let kind = match self.text() {
            "{" => return self.block(),
            "for" => return self.counted_loop(),
            "type" | "class" => StatementKind::Type(Box::new(self.type_declaration()?)),
            _ if self.eat("#") => StatementKind::Jump(self.jump_label()?),
            _ if self.eat("break") => StatementKind::Break,
            _ if self.eat("if") => {
                let (condition, then) = (self.condition()?, Box::new(self.body()?));
                let otherwise = if self.eat_continuation("else") { Some(Box::new(self.body()?)) } else { None };
                StatementKind::If(condition, then, otherwise)
            }
            _ if self.eat("switch") => StatementKind::Switch(self.condition()?, self.cases(Self::case_body)?),
            _ if self.eat("while") => {
                StatementKind::Loop { condition: Some(self.condition()?), body: Box::new(self.body()?), step: None }
            }
            _ if self.eat("with") => StatementKind::With(self.list(Self::expr)?, Box::new(self.body()?)),
            _ if self.eat("|") => {
                let targets = self.separated(",", Self::postfix)?;
                ["|", "=", "|"].into_iter().try_for_each(|mark| self.expect(mark))?;
                let assignment = self.assignment(targets)?;
                self.expect("|").map(|()| assignment)?
            }
            "send" if self.is_name(1) => self.send()?,
            "receive" if self.is_name(1) || self.text_ahead(1) == "{" => self.receive()?,
            _ if self.starts_predicate(false) => StatementKind::Predicate(Box::new(self.predicate()?)),
            _ => self.simple_statement()?,
        };
        Ok(self.statement_node(kind, start))
    }

    /// A declaration of variables, an assignment or a call, which all start alike.
    fn simple_statement(&mut self) -> Parsed<StatementKind> {
        let (start, is_mutable) = (self.span(), self.eat("mutable"));
        let mut first = self.opening_type(start, "a statement")?;
        if is_mutable || self.is_name(0) && !(self.is("after") && matches!(first.kind, ExprKind::Call(_))) {
            return Ok(StatementKind::Variables(self.variables(first)?));
        }
        if !self.is("=") && !self.is(",") {
            let ExprKind::Call(call) = std::mem::replace(&mut first.kind, ExprKind::Nil) else {
                return Err(self.unexpected("`=`, or a name to declare"));
            };
            let handlers = self.handlers(&call)?;
            return Ok(StatementKind::Call(call, handlers));
        }
        let mut targets = vec![first];
        while self.eat(",") {
            targets.push(self.postfix()?);
        }
        self.expect("=")?;
        self.assignment(targets)
    }

    fn assignment(&mut self, targets: Vec<Expr>) -> Parsed<StatementKind> {
        targets.iter().for_each(|target| self.note_target(target));
        let (start, values) = (self.span(), self.separated(",", Self::expr)?);
        if values.len() != targets.len() {
            let message =
                format!("the numbers of variables and of values differ: {} and {}", targets.len(), values.len());
            return Err(Diagnostic::syntax(self.since(start), message));
        }
        Ok(StatementKind::Assign(targets, values))
    }

    /// A `case` belongs to the call if it names one of the call's labels.
    fn handlers(&mut self, call: &Call) -> Parsed<Vec<(Id, Statement)>> {
        let mut handlers: Vec<(Id, Statement)> = Vec::new();
        loop {
            let skip = usize::from(self.is(";") && !handlers.is_empty());
            if self.text_ahead(skip) != "case" || !self.is_label(skip + 1) || self.text_ahead(skip + 2) != ":" {
                return Ok(handlers);
            }
            let label = self.program.intern(self.text_ahead(skip + 1));
            let is_open = call.results.len() > 1 && !self.in_switch;
            let is_own = call.results.iter().any(|group| group.1.map_or(is_open, |it| it.name == label));
            if !is_own || handlers.iter().any(|handler| handler.0.name == label) {
                return Ok(handlers);
            }
            self.input.at += skip + 1;
            let label = self.any_id();
            self.bump();
            handlers.push((label, self.body()?));
        }
    }

    fn case_body(&mut self) -> Parsed<Statement> {
        let (start, mut statements) = (self.span(), Vec::new());
        let outer = std::mem::replace(&mut self.in_switch, true);
        self.labelled(&mut statements, false)?;
        while self.eat(";") && !["case", "default", "}"].contains(&self.text()) {
            self.labelled(&mut statements, false)?;
        }
        self.in_switch = outer;
        Ok(self.statement_node(StatementKind::Block(statements), start))
    }

    /// `for (first; condition; step) body` is a block of `first` and a loop.
    fn counted_loop(&mut self) -> Parsed<Statement> {
        let (start, mut statements) = (self.bump(), Vec::new());
        self.expect("(")?;
        if !self.is(";") {
            statements.push(self.nested(Self::statement)?);
        }
        self.expect(";")?;
        let rest = self.span();
        let condition = if self.is(";") { None } else { Some(self.expr()?) };
        self.expect(";")?;
        let step = if self.is(")") { None } else { Some(Box::new(self.body()?)) };
        self.expect(")")?;
        let body = Box::new(self.body()?);
        statements.push(self.statement_node(StatementKind::Loop { condition, body, step }, rest));
        Ok(self.statement_node(StatementKind::Block(statements), start))
    }

    fn send(&mut self) -> Parsed<StatementKind> {
        self.bump();
        let mut message = self.postfix()?;
        Ok(match std::mem::replace(&mut message.kind, ExprKind::Nil) {
            ExprKind::Call(call) if call.results.is_empty() => StatementKind::Send(call.callee, call.arguments),
            kind => StatementKind::Send(Expr { kind, span: message.span }, Vec::new()),
        })
    }

    /// A message with the variables that take its values.
    fn awaited(&mut self) -> Parsed<Expr> {
        let message = self.postfix()?;
        if let ExprKind::Call(call) = &message.kind {
            call.arguments.iter().for_each(|variable| self.note_target(variable));
        }
        Ok(message)
    }

    fn receive(&mut self) -> Parsed<StatementKind> {
        let start = self.bump();
        if !self.eat("{") {
            let message = self.awaited()?;
            return Ok(StatementKind::Receive(
                vec![(message, self.statement_node(StatementKind::Parallel(Vec::new()), start))],
                None,
            ));
        }
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat_continuation("or") {
            let message = self.awaited()?;
            self.expect(":")?;
            alternatives.push((message, self.body()?));
        }
        let mut timeout = None;
        if self.eat_continuation("after") {
            let time = self.expr()?;
            self.expect(":")?;
            timeout = Some((time, Box::new(self.body()?)));
        }
        self.eat(";");
        self.expect("}").map(|()| StatementKind::Receive(alternatives, timeout))
    }
}
