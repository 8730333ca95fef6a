//! An SMT-LIB script, answered a command at a time.

mod clauses;
mod formulas;
mod settings;

use crate::Options;
use formulas::Formulas;
use settings::Settings;
use typewright_formats::Request;
use typewright_source::sexpr::{self, Sexpr};
use typewright_source::{Answer, Diagnostic, Span, code};

/// The most levels that may be pushed.
const MOST_LEVELS: usize = 100_000;

/// What a solver says to one command.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reply {
    /// The answer, if the command was a check.
    pub answer: Option<Answer>,
    /// What is printed after that, if anything.
    pub text: Option<String>,
    /// An error in the command, or why the answer is `unknown`.
    pub diagnostic: Option<Diagnostic>,
}

/// What the last check found.
struct Verdict {
    answer: Answer,
    /// Why the answer is `unknown`.
    doubt: Option<Diagnostic>,
    /// Whether the assertions were solved as Horn clauses.
    is_of_clauses: bool,
    /// The model or the derivation of Horn clauses, if it was looked for.
    evidence: Option<Result<String, Diagnostic>>,
}

impl Verdict {
    fn new(answer: Answer) -> Verdict {
        Verdict { answer, doubt: None, is_of_clauses: false, evidence: None }
    }

    fn unknown(doubt: Diagnostic) -> Verdict {
        Verdict { doubt: Some(doubt), ..Verdict::new(Answer::Unknown) }
    }
}

/// The state that `reset` clears.
#[derive(Default)]
struct State {
    settings: Settings,
    /// Not used once the script is known to have Horn clauses.
    formulas: Formulas,
    /// The declarations and assertions that are in force.
    in_force: Vec<Span>,
    /// For each level, how many of those there were before it.
    levels: Vec<usize>,
    /// The outermost command in force that was not carried out, and how many levels there were then.
    failed: Option<(Span, usize)>,
    verdict: Option<Verdict>,
}

/// A solver of SMT-LIB scripts: of Horn clauses, and of formulas in the theories of the embedded solver.
///
/// ```
/// use typewright_horn::{Options, Session};
/// use typewright_source::Answer;
///
/// let mut session = Session::default();
/// session.feed("(declare-const x Int) (assert (= (* 2 x) 14)) (check-sat) (get-value (x))");
/// let replies: Vec<_> = std::iter::from_fn(|| session.step(&Options::default())).collect();
/// assert_eq!(replies[2].answer, Some(Answer::Sat));
/// assert_eq!(replies[3].text.as_deref(), Some("((x 7))"));
/// ```
#[derive(Default)]
pub struct Session {
    text: String,
    /// Where the next command is looked for.
    next: usize,
    /// A place in the text, and how many lines end before it.
    counted: (usize, usize),
    has_ended: bool,
    state: State,
}

fn misuse(span: Span, message: &str) -> Diagnostic {
    Diagnostic::malformed(code::USAGE, span, message)
}

fn unsupported(span: Span, what: &str) -> Diagnostic {
    Diagnostic::unknown(code::UNSUPPORTED, span, format!("{what} is not supported"))
}

fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// A list with an item on each line.
fn block(head: &str, items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().fold(format!("({head}"), |text, item| text + "\n  " + &item) + "\n)"
}

impl Session {
    /// Adds whole commands to the script. The spans of diagnostics are in all the text that was added.
    pub fn feed(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// Whether the script has met its `exit`, or text that cannot be split into commands.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Carries out the next command, if there is one. With [`Options::solution`], each check prints its model, or the
    /// derivation that refutes Horn clauses.
    pub fn step(&mut self, options: &Options) -> Option<Reply> {
        let text = &self.text[..];
        let read = sexpr::read_from::<Sexpr>(text, self.next).next().filter(|_| !self.has_ended)?;
        self.has_ended = read.is_err();
        let replied = read.and_then(|form| {
            self.next = form.span.range().end;
            let request = Request::read(&form);
            self.has_ended = matches!(request, Ok(Request::Exit));
            let only_asks = form.items.first().is_some_and(|it| it.text.starts_with("get-") || it.text == "echo");
            request.and_then(|request| self.state.obey(request, &form, text, options)).inspect_err(|_| {
                if !only_asks {
                    self.state.failed.get_or_insert((form.span, self.state.levels.len()));
                    self.state.verdict = None;
                }
            })
        });
        Some(match replied {
            Ok(Reply { answer: None, text: None, .. }) if self.state.settings.is_on(":print-success") => {
                Reply { text: Some("success".into()), ..Reply::default() }
            }
            Ok(mut reply) => {
                let error = reply.diagnostic.as_ref().filter(|it| it.verdict == typewright_source::Verdict::Malformed);
                reply.text = error.map(|error| self.complaint(error)).or(reply.text);
                reply
            }
            Err(error) => {
                let text = if error.code == code::UNSUPPORTED { "unsupported".into() } else { self.complaint(&error) };
                Reply { answer: None, text: Some(text), diagnostic: Some(error) }
            }
        })
    }

    /// `(error "...")`.
    fn complaint(&mut self, error: &Diagnostic) -> String {
        let place = error.span().map_or(self.next, |span| span.range().start).min(self.text.len());
        let (from, lines) = Some(self.counted).filter(|counted| counted.0 <= place).unwrap_or_default();
        self.counted = (place, lines + self.text.as_bytes()[from..place].iter().filter(|&&it| it == b'\n').count());
        format!("(error {})", string(&format!("line {}: {}", self.counted.1 + 1, error.message.replace('\n', " "))))
    }
}

impl State {
    fn obey<'t>(
        &mut self,
        request: Request<'_, 't>,
        form: &Sexpr<'t>,
        text: &'t str,
        options: &Options,
    ) -> Result<Reply, Diagnostic> {
        let (span, has_clauses) = (form.span, self.settings.has_clauses);
        let said = match request {
            Request::SetInfo | Request::Exit => None,
            Request::SetLogic(_) if self.settings.has_logic || !self.in_force.is_empty() => {
                return Err(misuse(span, "the logic is set once, before any declaration"));
            }
            Request::SetLogic(logic) => {
                self.formulas.signature.has_only_reals = self.settings.set_logic(logic, span)?;
                None
            }
            Request::SetOption(keyword, value) => self.settings.set(keyword, value),
            Request::GetOption(keyword) => Some(self.settings.get(keyword)),
            Request::GetInfo(keyword) => Some(self.info(keyword)),
            Request::Echo(text) => Some(text.to_owned()),
            Request::Declare | Request::Assert(_) | Request::Rule => {
                match request {
                    Request::Rule => self.settings.has_clauses = true,
                    _ if has_clauses => {}
                    Request::Assert(formula) => self.formulas.assert(text, formula, &self.settings, options)?,
                    _ => self.formulas.signature.declare(text, form)?,
                }
                self.in_force.push(span);
                self.verdict.take_if(|_| has_clauses || !matches!(request, Request::Declare));
                None
            }
            Request::Push(count) => self.push(count, span, options).map(|()| None)?,
            Request::Pop(count) => self.pop(count, span).map(|()| None)?,
            Request::Reset | Request::ResetAssertions => {
                let (old, mut reply) = (std::mem::take(self), Reply::default());
                if matches!(request, Request::Reset) {
                    reply.text = old.settings.is_on(":print-success").then(|| "success".into());
                } else {
                    (self.settings, self.formulas.signature.has_only_reals) =
                        (old.settings, old.formulas.signature.has_only_reals);
                }
                return Ok(reply);
            }
            Request::Check(_) | Request::Query => return Ok(self.check(request, span, text, options)),
            Request::GetModel => Some(self.evidence(Answer::Sat, span, text, options)?),
            Request::GetProof => Some(self.evidence(Answer::Unsat, span, text, options)?),
            Request::GetValue(terms) => Some(self.after(Answer::Sat, span)?.values(text, terms)?),
            Request::GetUnsatCore if !self.settings.is_on(":produce-unsat-cores") => {
                return Err(misuse(span, "set `:produce-unsat-cores` to `true` before the assertions"));
            }
            Request::GetUnsatCore => Some(self.after(Answer::Unsat, span)?.core()),
            Request::GetUnsatAssumptions => Some(self.after(Answer::Unsat, span)?.unsat_assumptions()),
            _ => return Err(unsupported(form.items[0].span, "this command")),
        };
        Ok(Reply { text: said, ..Reply::default() })
    }

    fn info(&self, keyword: &str) -> String {
        let value = match (keyword, self.verdict.as_ref().and_then(|verdict| verdict.doubt.as_ref())) {
            (":name", _) => string("Typewright"),
            (":version", _) => string(env!("CARGO_PKG_VERSION")),
            (":authors", _) => string("The Typewright project"),
            (":error-behavior", _) => "continued-execution".into(),
            (":assertion-stack-levels", _) => self.levels.len().to_string(),
            (":reason-unknown", doubt) => string(doubt.map_or("", |doubt| &doubt.message)),
            _ => return "unsupported".into(),
        };
        format!("({keyword} {value})")
    }

    fn push(&mut self, count: usize, span: Span, options: &Options) -> Result<(), Diagnostic> {
        if count > MOST_LEVELS - self.levels.len() {
            return Err(Diagnostic::malformed(code::LIMIT, span, format!("this makes more than {MOST_LEVELS} levels")));
        }
        self.levels.extend(std::iter::repeat_n(self.in_force.len(), count));
        (0..count).for_each(|_| self.formulas.push(options));
        self.verdict = None;
        Ok(())
    }

    fn pop(&mut self, count: usize, span: Span) -> Result<(), Diagnostic> {
        let Some(left) = self.levels.len().checked_sub(count) else {
            // No later `pop` can tell which assertions were meant to go.
            self.failed = Some((span, 0));
            return Err(misuse(span, "this pops more levels than were pushed"));
        };
        self.levels.drain(left..).take(1).for_each(|kept| self.in_force.truncate(kept));
        (0..count).for_each(|_| self.formulas.pop());
        self.failed.take_if(|failed| failed.1 > left);
        self.verdict = None;
        Ok(())
    }

    fn check<'t>(&mut self, request: Request<'_, 't>, span: Span, text: &'t str, options: &Options) -> Reply {
        let wants_evidence = options.solution || text[span.range().end..].trim_start().starts_with("(get-model");
        let verdict = match (request, self.failed) {
            (_, Some((failed, _))) => {
                let doubt = Diagnostic::unknown(code::UNSUPPORTED, span, "an earlier command was not carried out");
                Verdict::unknown(doubt.with_label(failed, "this one"))
            }
            (Request::Check([]), _) if self.settings.has_clauses => {
                clauses::solve(text, &self.in_force, options, wants_evidence)
            }
            (Request::Check(_), _) if self.settings.has_clauses => {
                Verdict::unknown(unsupported(span, "an assumption beside Horn clauses"))
            }
            (Request::Check(assumptions), _) => Some(assumptions)
                .filter(|assumptions| assumptions.is_empty() && self.formulas.may_be_clauses())
                .map(|_| clauses::solve(text, &self.in_force, options, wants_evidence))
                .filter(|verdict| verdict.answer != Answer::Unknown)
                .unwrap_or_else(|| self.formulas.check(text, assumptions, span, options)),
            _ => clauses::solve(text, &[&self.in_force[..], &[span]].concat(), options, true),
        };
        let (answer, diagnostic, is_of_clauses) = (verdict.answer, verdict.doubt.clone(), verdict.is_of_clauses);
        self.verdict = Some(verdict);
        let mut reply = Reply { answer: Some(answer), text: None, diagnostic };
        if options.solution && (answer == Answer::Sat || answer == Answer::Unsat && is_of_clauses) {
            match self.evidence(answer, span, text, options) {
                Ok(evidence) => reply.text = Some(evidence),
                Err(error) => {
                    (reply.text, reply.diagnostic) = (Some(format!("(error {})", string(&error.message))), Some(error))
                }
            }
        }
        // Z3's `query` asks whether a relation can be derived, which is whether the clauses have no model.
        reply.answer = Some(match (request, answer) {
            (Request::Query, Answer::Sat) => Answer::Unsat,
            (Request::Query, Answer::Unsat) => Answer::Sat,
            _ => answer,
        });
        reply
    }

    fn verdict(&mut self, answer: Answer, span: Span) -> Result<&mut Verdict, Diagnostic> {
        let message = format!("this has to follow a check that gives `{}`", answer.as_str());
        // Scripts ask for a model before they know the answer, so this is no fault of theirs.
        let verdict = self.verdict.as_mut().filter(|verdict| verdict.answer == answer);
        verdict.ok_or_else(|| Diagnostic::warning(code::USAGE, span, message))
    }

    /// The formulas, if their last check gave `answer`.
    fn after(&mut self, answer: Answer, span: Span) -> Result<&mut Formulas, Diagnostic> {
        match self.verdict(answer, span)?.is_of_clauses {
            true => Err(unsupported(span, "for Horn clauses, this command")),
            false => Ok(&mut self.formulas),
        }
    }

    /// The model after `sat`, or the derivation after `unsat`.
    fn evidence(&mut self, answer: Answer, span: Span, text: &str, options: &Options) -> Result<String, Diagnostic> {
        match self.verdict(answer, span)? {
            Verdict { evidence: Some(evidence), .. } => evidence.clone(),
            Verdict { is_of_clauses: true, .. } => {
                let Verdict { evidence, doubt, .. } = clauses::solve(text, &self.in_force, options, true);
                evidence.unwrap_or_else(|| Err(doubt.unwrap_or_else(|| Diagnostic::timeout(span))))
            }
            _ if answer == Answer::Sat => self.formulas.model(span),
            _ => Err(unsupported(span, "a proof of anything but Horn clauses")),
        }
    }
}
