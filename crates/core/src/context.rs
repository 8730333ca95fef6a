//! The state of elaborating one declaration: its variables, its holes, and the equations that wait.

use crate::Session;
use crate::hints::Name;
use crate::quote::{Quoter, applied};
use std::rc::Rc;
use typewright_kernel::{Env, Holes, Level, Machine, Op, Term, Value, narrow};
use typewright_source::{Diagnostic, FileId, Span, code, deep};

pub(crate) type Elaborated<T> = Result<T, Diagnostic>;

/// The most bytes of a type that a message shows.
pub(crate) const SHOWN: usize = 600;

/// A conversion with more steps than this is at first left to the kernel, which has to do it anyway.
const LONG_CONVERSION: u64 = 5000;

pub(crate) struct Local {
    pub(crate) name: Option<Name>,
    pub(crate) ty: Value,
    pub(crate) value: Value,
    /// Whether it is a variable, and not a `let`.
    is_variable: bool,
    outer: Scope,
}

/// The variables in scope, innermost first.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    innermost: Option<Rc<Local>>,
    pub(crate) env: Env,
}

impl Drop for Local {
    fn drop(&mut self) {
        while let Some(mut local) = self.outer.innermost.take().and_then(Rc::into_inner) {
            self.outer.innermost = local.outer.innermost.take();
        }
    }
}

impl Scope {
    pub(crate) fn locals(&self) -> impl Iterator<Item = &Local> {
        std::iter::successors(self.innermost.as_deref(), |local| local.outer.innermost.as_deref())
    }

    pub(crate) fn with(&self, name: Option<&Name>, ty: Value, value: Value, is_variable: bool) -> Scope {
        let env = self.env.with(value.clone());
        Scope {
            innermost: Some(Rc::new(Local { name: name.cloned(), ty, value, is_variable, outer: self.clone() })),
            env,
        }
    }

    fn outermost_first<T>(&self, map: impl Fn(&Local) -> T) -> Vec<T> {
        let mut all: Vec<T> = self.locals().map(map).collect();
        all.reverse();
        all
    }

    pub(crate) fn variables(&self) -> Vec<Option<Value>> {
        self.outermost_first(|local| local.is_variable.then(|| local.value.clone()))
    }

    fn names(&self) -> Vec<Name> {
        self.outermost_first(|local| local.name.clone().unwrap_or("_".into()))
    }
}

/// A hole as the user should hear of it.
struct Origin {
    hole: u32,
    scope: Scope,
    goal: Value,
    span: Span,
    is_written: bool,
}

/// A place where one type had to be another.
struct Occasion {
    scope: Scope,
    span: Span,
    found: Value,
    expected: Value,
}

pub(crate) struct Elaborator<'s> {
    pub(crate) session: &'s mut Session,
    pub(crate) file: Option<FileId>,
    origins: Vec<Origin>,
    occasions: Vec<Occasion>,
    /// The name of the definition, which an `adt` in it may mention.
    pub(crate) defining: Option<Name>,
}

pub(crate) fn type_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::rejected(code::TYPE, span, message)
}

pub(crate) fn universe() -> Value {
    Value::form(Op::Type(Level::ANY), [])
}

pub(crate) fn var(index: usize) -> Term {
    Term::new(Op::Var(narrow(index)), [])
}

/// A term together with its type, which the kernel can then infer.
pub(crate) fn annotated(ty: Term, term: Term) -> Term {
    Term::new(Op::Let, [ty, term, Term::new(Op::Lam(0), [var(0)])])
}

/// The two parts of what [`annotated`] made.
pub(crate) fn annotation(term: &Term) -> Option<[Term; 2]> {
    match (term.op(), term.args()) {
        (Op::Let, [ty, value, body]) if body.args()[0].op() == Op::Var(0) => Some([ty.clone(), value.clone()]),
        _ => None,
    }
}

impl<'s> Elaborator<'s> {
    pub(crate) fn new(session: &'s mut Session, file: Option<FileId>, defining: Option<Name>) -> Self {
        session.store.clear();
        Elaborator { session, file, origins: Vec::new(), occasions: Vec::new(), defining }
    }

    pub(crate) fn machine(&mut self) -> &mut Machine {
        &mut self.session.machine
    }

    pub(crate) fn value(&mut self, scope: &Scope, term: &Term) -> Value {
        self.machine().delay(&scope.env, term)
    }

    /// The scope with a new variable, and that variable.
    pub(crate) fn bind(&mut self, scope: &Scope, name: Option<&Name>, ty: Value) -> (Scope, Value) {
        let var = self.machine().fresh();
        (scope.with(name, ty, var.clone(), true), var)
    }

    pub(crate) fn quote(&mut self, scope: &Scope, value: &Value, span: Span) -> Elaborated<Term> {
        let quoted = Quoter::new(self.machine(), scope.variables()).quote(value);
        quoted.ok_or_else(|| type_error(span, "this type mentions a variable that is not in scope here"))
    }

    pub(crate) fn show(&mut self, scope: &Scope, value: &Value) -> String {
        let quoted = Quoter::new(self.machine(), scope.variables()).quote(value);
        quoted.map_or("…".into(), |term| self.session.print(scope.names(), &term, SHOWN))
    }

    pub(crate) fn hole(&mut self, scope: &Scope, goal: Value, span: Span, is_written: bool) -> Term {
        let hole = self.session.store.add();
        self.origins.push(Origin { hole, scope: scope.clone(), goal, span, is_written });
        let indices: Vec<usize> =
            scope.locals().enumerate().filter(|(_, local)| local.is_variable).map(|(index, _)| index).collect();
        applied(Term::new(Op::Hole(hole), []), indices.into_iter().rev())
    }

    pub(crate) fn unknown_type(&mut self, scope: &Scope, span: Span) -> Value {
        let hole = self.hole(scope, universe(), span, false);
        self.machine().eval(&scope.env, &hole)
    }

    fn mismatch(&mut self, occasion: usize) -> Diagnostic {
        let Occasion { scope, span, found, expected } = &self.occasions[occasion];
        let (scope, span, found, expected) = (scope.clone(), *span, found.clone(), expected.clone());
        let (found, expected) = (self.show(&scope, &found), self.show(&scope, &expected));
        type_error(span, "the types do not match")
            .with_note(format!("expected: {expected}"))
            .with_note(format!("   found: {found}"))
    }

    pub(crate) fn unify(&mut self, scope: &Scope, span: Span, found: &Value, expected: &Value) -> Elaborated<()> {
        let (occasion, store) = (self.occasions.len(), self.session.store.clone());
        store.occasion.set(occasion);
        let (waiting, filled) = (store.postponed.borrow().len(), store.filled());
        let patience = if self.session.is_hasty { LONG_CONVERSION } else { u64::MAX };
        let verdict = self.machine().skim(found, expected, patience);
        self.session.has_skipped |= verdict.is_none();
        let is_equal = verdict.unwrap_or(true);
        if !is_equal || store.postponed.borrow().len() > waiting {
            self.occasions.push(Occasion {
                scope: scope.clone(),
                span,
                found: found.clone(),
                expected: expected.clone(),
            });
        }
        if !is_equal {
            return Err(self.mismatch(occasion));
        }
        if store.filled() > filled { self.wake() } else { Ok(()) }
    }

    /// Tries the waiting equations again, for as long as that fills holes.
    fn wake(&mut self) -> Elaborated<()> {
        let store = self.session.store.clone();
        loop {
            let filled = store.filled();
            for equation in store.postponed.take() {
                store.occasion.set(equation.occasion);
                if !self.machine().convertible(&equation.sides[0], &equation.sides[1]) {
                    return Err(self.mismatch(equation.occasion));
                }
            }
            if store.filled() == filled {
                return Ok(());
            }
        }
    }

    /// The type with its head computed. If that waits on a hole, a guess is made where an equation suggests one.
    pub(crate) fn head_of(&mut self, ty: &Value) -> Elaborated<Value> {
        let forced = self.machine().force(ty);
        if forced.blocker().is_some() && !self.session.store.postponed.borrow().is_empty() {
            self.guess()?;
            return Ok(self.machine().force(&forced));
        }
        Ok(forced)
    }

    fn guess(&mut self) -> Elaborated<()> {
        self.session.store.guesses.set(true);
        let outcome = self.wake();
        self.session.store.guesses.set(false);
        outcome
    }

    /// The closed terms with every hole replaced by what fills it.
    pub(crate) fn finish<const N: usize>(&mut self, terms: [Term; N]) -> Elaborated<[Term; N]> {
        if self.origins.is_empty() {
            return Ok(terms);
        }
        self.guess()?;
        let mut unfilled = Vec::new();
        let terms = terms.map(|term| self.fill(&Env::default(), &mut Vec::new(), &term, &mut unfilled));
        let store = self.session.store.clone();
        let open = self.origins.iter().filter(|origin| unfilled.iter().any(|&hole| store.origin(hole) == origin.hole));
        if let Some(Origin { scope, goal, span, is_written, .. }) = open.min_by_key(|origin| !origin.is_written) {
            let (scope, goal, span) = (scope.clone(), goal.clone(), *span);
            let message = if *is_written {
                "nothing says what this hole is"
            } else {
                "nothing says what an implicit argument here is"
            };
            let mut error =
                Diagnostic::rejected("hole", span, message).with_note(format!("goal: {}", self.show(&scope, &goal)));
            let named: Vec<&Local> = scope.locals().filter(|local| local.name.is_some()).take(12).collect();
            for local in named.into_iter().rev() {
                let name = local.name.as_deref().unwrap_or("_");
                error = error.with_note(format!("{name} : {}", self.show(&local.outer, &local.ty)));
            }
            return Err(error);
        }
        let waiting = store.postponed.borrow().first().map(|equation| equation.occasion);
        waiting.map_or(Ok(terms), |occasion| Err(self.mismatch(occasion)))
    }

    fn fill(&mut self, env: &Env, vars: &mut Vec<Option<Value>>, term: &Term, unfilled: &mut Vec<u32>) -> Term {
        let mut head = term;
        while let Op::App(_) = head.op() {
            head = &head.args()[0];
        }
        if let Op::Hole(hole) = head.op() {
            let value = self.machine().eval(env, term);
            let mut quoter = Quoter::new(self.machine(), std::mem::take(vars));
            let filled = quoter.quote(&value);
            *vars = quoter.scope;
            let mut pending = Vec::from_iter(filled.as_ref());
            while let Some(part) = pending.pop() {
                unfilled.extend(if let Op::Hole(inner) = part.op() { Some(inner) } else { None });
                pending.extend(part.args());
            }
            unfilled.extend(filled.is_none().then_some(hole));
            return filled.unwrap_or_else(|| term.clone());
        }
        let mut under =
            |this: &mut Self, function: &Term, value: Value, var: Option<Value>, unfilled: &mut Vec<u32>| {
                vars.push(var);
                let body = deep(|| this.fill(&env.with(value), vars, &function.args()[0], unfilled));
                vars.pop();
                Term::new(function.op(), [body])
            };
        match (term.op(), term.args()) {
            (_, []) => term.clone(),
            (Op::Lam(_), _) => {
                let var = self.machine().fresh();
                under(self, term, var.clone(), Some(var), unfilled)
            }
            (Op::Let, [ty, bound, function]) => {
                let value = self.machine().delay(env, bound);
                let function = under(self, function, value, None, unfilled);
                let [ty, bound] = [ty, bound].map(|part| deep(|| self.fill(env, vars, part, unfilled)));
                Term::new(Op::Let, [ty, bound, function])
            }
            (op, args) => {
                Term::new(op, args.iter().map(|arg| deep(|| self.fill(env, vars, arg, unfilled))).collect::<Vec<_>>())
            }
        }
    }
}
