//! A call-by-value evaluator, which can also hold values to their signatures as it goes.

mod monitor;
mod operators;
mod patterns;
mod quantifiers;
pub mod replay;
mod samples;
mod value;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use typewright_refine::{Head, Num, Operator};
use typewright_source::{Deadline, Diagnostic, Span, code, deep};

use crate::ast::{BinderId, ExprId, ExprKind, Let, Program, groups};
use crate::builtin::Builtin;
use crate::typing::{Kind, Shape, Target, Ty, Typing};
use value::{Closure, Code, Constructors, Contract, Env, Table, Value};

/// The most evaluations that may wait for each other. A call in tail position does not wait.
const MOST_DEPTH: usize = 500_000;

/// The code of an error at run time.
const RUNTIME: &str = "runtime";

struct Machine<'a> {
    program: &'a Program<'a>,
    typing: &'a Typing,
    deadline: &'a Deadline,
    monitors: bool,
    /// The top-level variables, by binder.
    globals: Vec<Option<Value>>,
    constructors: Constructors<'a>,
    /// The `let rec` of each recursive function.
    groups: FxHashMap<BinderId, &'a [Let]>,
    /// The variables on which the closures of each lambda depend.
    reads: FxHashMap<ExprId, Rc<[BinderId]>>,
    /// Whether a call that a metric promises to end is under way.
    is_promised: bool,
    depth: usize,
    steps: u64,
    /// The step after which the run is given up.
    last_step: u64,
    most_bits: u32,
    /// A place, and whether an expression there has been evaluated.
    watched: (Span, bool),
    /// Whether a monitor has passed over something of a value that is written nowhere.
    is_unsure: bool,
}

type Evaluated<T = Value> = Result<T, Diagnostic>;

/// A call's result, or the body that will give it.
enum Step {
    Done(Value),
    Enter(ExprId, Env),
}

/// The value of the final expression, or of `main` at `arguments`, as text.
pub fn run(
    program: &Program<'_>,
    typing: &Typing,
    arguments: &[String],
    monitors: bool,
    deadline: &Deadline,
) -> Evaluated<String> {
    let mut machine = Machine::new(program, typing, monitors, deadline);
    groups(&program.lets).try_for_each(|group| machine.define(group))?;
    let value = match program.result {
        Some(result) if arguments.is_empty() => machine.eval(result, &Env::default())?,
        _ => machine.main(arguments)?,
    };
    Ok(value.show(&machine.constructors))
}

impl<'a> Machine<'a> {
    fn new(program: &'a Program<'a>, typing: &'a Typing, monitors: bool, deadline: &'a Deadline) -> Self {
        let recursive = program.all_groups().filter(|group| group[0].recursive);
        Self {
            program,
            typing,
            deadline,
            monitors,
            globals: vec![None; program.binders.len()],
            constructors: Constructors::new(program),
            groups: recursive.flat_map(|group| group.iter().map(move |it| (it.binder, group))).collect(),
            reads: FxHashMap::default(),
            is_promised: false,
            depth: 0,
            steps: 0,
            last_step: u64::MAX,
            most_bits: operators::MOST_BITS,
            watched: (Span::default(), false),
            is_unsure: false,
        }
    }

    /// Evaluates top-level `let`s. An `external` has no value, which matters only if it is used.
    fn define(&mut self, group: &[Let]) -> Evaluated<()> {
        if !matches!(self.program[group[0].value].kind, ExprKind::External) {
            let env = self.group(group, &Env::default())?;
            for binder in group
                .iter()
                .flat_map(|it| it.pattern.into_iter().flat_map(|it| self.program.variables(it)).chain([it.binder]))
            {
                self.globals[binder.0] = env.get(binder).cloned();
            }
        }
        Ok(())
    }

    fn main(&mut self, arguments: &[String]) -> Evaluated {
        let usage = |message: String| Diagnostic::malformed(code::USAGE, None, message);
        let main = self.program.lets[self.program.own().lets..]
            .iter()
            .map(|it| it.binder)
            .rfind(|&it| self.program[it].name == Some("main"));
        let Some((main, Some(mut value))) = main.map(|main| (main, self.globals[main.0].clone())) else {
            return Err(usage("there is nothing to run".into())
                .with_help("end the program with an expression, or define `main`"));
        };
        let mut ty = self.typing.binding(main).ty;
        for text in arguments {
            let (argument, rest) =
                self.argument(ty, text).ok_or_else(|| usage(format!("`main` cannot take `{text}` here")))?;
            (value, ty) = (self.apply(value, argument, self.program[main].span)?, rest);
        }
        Ok(value)
    }

    /// `text` as the first argument of a function of type `ty`, and the type of the result.
    fn argument(&self, ty: Ty, text: &str) -> Option<(Value, Ty)> {
        let &Shape::Function(parameter, result) = self.typing.types.shape(ty) else { return None };
        let value = match self.typing.types.shape(parameter) {
            Shape::Base(Head::Bool, _) => Value::Bool(text.parse().ok()?),
            Shape::Base(crate::typing::CHAR, _) => Value::Char(text.parse().ok()?),
            Shape::Base(Head::Int | Head::Variable(_), _) => Value::Int(Num::parse(text).filter(Num::is_integer)?),
            _ => return None,
        };
        Some((value, result))
    }

    /// `env`, with the variables of a `let` and those that `and` joins to it.
    fn group(&mut self, group: &[Let], env: &Env) -> Evaluated<Env> {
        let mut all = env.clone();
        for declaration in group {
            let value = match declaration.recursive {
                true => self.closure(declaration.value, env, Some(declaration.binder)),
                false => self.eval(declaration.value, env)?,
            };
            if let Some(pattern) = declaration.pattern {
                all = self.matches(pattern, &value, all)?.ok_or_else(|| self.no_case(&value, declaration.value))?;
            }
            all = all.with(declaration.binder, self.held_to_signature(declaration, value, env)?);
        }
        Ok(all)
    }

    fn held_to_signature(&mut self, declaration: &Let, value: Value, env: &Env) -> Evaluated {
        let is_inside_library =
            self.program.is_library(declaration.binder) && !self.typing.binding(declaration.binder).is_top_level;
        let Some(signature) = declaration.signature.as_ref().filter(|_| self.monitors && !is_inside_library) else {
            return Ok(value);
        };
        let mut contract = Contract::new(signature.ty, env);
        if declaration.has_metric() && !self.program.is_library(declaration.binder) {
            contract.promised_after = self.typing.binding(declaration.binder).arity;
        }
        self.monitor(value, &contract, self.program[declaration.value].span)
    }

    fn closure(&mut self, lambda: ExprId, env: &Env, own: Option<BinderId>) -> Value {
        let (program, typing) = (self.program, self.typing);
        let reads = self.reads.entry(lambda).or_insert_with(|| {
            let lambdas = own.map_or(vec![lambda], |own| self.groups[&own].iter().map(|it| it.value).collect());
            let free = lambdas.into_iter().flat_map(|it| typing.free_variables(program, it));
            free.filter(|&it| !typing.binding(it).is_top_level).chain(program.bound_by(lambda)).collect()
        });
        Value::function(Code::Closure(Closure { lambda, taken: 0, env: env.clone(), own, reads: reads.clone() }))
    }

    fn no_case(&self, value: &Value, matched: ExprId) -> Diagnostic {
        let message = format!("there is no case for `{:.200}`", value.show(&self.constructors));
        Diagnostic::rejected(RUNTIME, self.program[matched].span, message)
    }

    fn eval(&mut self, expr: ExprId, env: &Env) -> Evaluated {
        self.deeper(self.program[expr].span, |it| {
            let mut step = it.step(expr, env)?;
            loop {
                match step {
                    Step::Enter(expr, env) => step = it.step(expr, &env)?,
                    Step::Done(value) => return Ok(value),
                }
            }
        })
    }

    fn tick(&mut self, span: Span) -> Evaluated<()> {
        self.steps += 1;
        let is_over = self.steps > self.last_step || self.steps.is_multiple_of(256) && self.deadline.expired();
        if is_over { Err(Diagnostic::timeout(span)) } else { Ok(()) }
    }

    /// Runs `inner` while one more evaluation waits for it.
    fn deeper<T>(&mut self, span: Span, inner: impl FnOnce(&mut Self) -> Evaluated<T>) -> Evaluated<T> {
        if self.depth >= MOST_DEPTH {
            return Err(Diagnostic::malformed(code::LIMIT, span, "the calls here nest too deeply"));
        }
        self.depth += 1;
        let result = deep(|| inner(self));
        self.depth -= 1;
        result
    }

    fn step(&mut self, expr: ExprId, env: &Env) -> Evaluated<Step> {
        let (program, span) = (self.program, self.program[expr].span);
        self.tick(span)?;
        self.watched.1 |= self.watched.0 == span;
        Ok(Step::Done(match &program[expr].kind {
            ExprKind::Int(value) => Value::Int(value.clone()),
            ExprKind::Bool(value) => Value::Bool(*value),
            ExprKind::Char(value) => Value::Char(*value),
            ExprKind::Text(_, built) => return Ok(Step::Enter(*built, env.clone())),
            ExprKind::Name(_) if matches!(self.typing.target(expr), Target::Logic(_)) => {
                return self.call(expr, &[], env, span);
            }
            ExprKind::Name(_) => self.name(expr, env)?,
            ExprKind::Lambda(..) => self.closure(expr, env, None),
            ExprKind::Operator(operator @ (Operator::And | Operator::Or | Operator::Implies), operands) => {
                if self.holds(operands[0], env)? == (*operator == Operator::Or) {
                    return Ok(Step::Done(Value::Bool(*operator != Operator::And)));
                }
                return Ok(Step::Enter(operands[1], env.clone()));
            }
            ExprKind::Operator(Operator::If, parts) => return self.branch(parts[0], parts[1], parts[2], env),
            &ExprKind::If(condition, then, otherwise) => return self.branch(condition, then, otherwise, env),
            ExprKind::Operator(operator, operands) => {
                operators::apply(*operator, &self.all(operands, env)?, self.most_bits, span)?
            }
            ExprKind::Call(function, arguments) => return self.call(*function, arguments, env, span),
            ExprKind::Block(lets, result) => {
                let env = groups(lets).try_fold(env.clone(), |env, group| self.group(group, &env))?;
                return Ok(Step::Enter(*result, env));
            }
            ExprKind::Switch(matched, arms) => {
                let value = self.eval(*matched, env)?;
                for arm in arms {
                    let Some(env) = self.matches(arm.pattern, &value, env.clone())? else { continue };
                    if arm.guard.map_or(Ok(true), |guard| self.holds(guard, &env))? {
                        return Ok(Step::Enter(arm.body, env));
                    }
                }
                return Err(self.no_case(&value, *matched));
            }
            ExprKind::Record(base, _) => self.record(expr, *base, env)?,
            &ExprKind::Field(record, _) => self.eval(record, env)?.field(self.typing.fields[&expr].1).clone(),
            &ExprKind::Annotated(inner, ty) if self.monitors => {
                let value = self.eval(inner, env)?;
                self.monitor(value, &Contract::new(ty, env), program[inner].span)?
            }
            &ExprKind::Annotated(inner, _) => return Ok(Step::Enter(inner, env.clone())),
            ExprKind::ForAll(variables, body) => Value::Bool(self.for_all(variables, *body, env)?),
            ExprKind::External => return Err(monitor::not_computable(span)),
        }))
    }

    fn holds(&mut self, condition: ExprId, env: &Env) -> Evaluated<bool> {
        Ok(self.eval(condition, env)? == Value::Bool(true))
    }

    fn branch(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId, env: &Env) -> Evaluated<Step> {
        Ok(Step::Enter(if self.holds(condition, env)? { then } else { otherwise }, env.clone()))
    }

    fn all(&mut self, exprs: &[ExprId], env: &Env) -> Evaluated<Vec<Value>> {
        exprs.iter().map(|&expr| self.eval(expr, env)).collect()
    }

    fn name(&self, expr: ExprId, env: &Env) -> Evaluated {
        let span = self.program[expr].span;
        match self.typing.target(expr) {
            Target::Constructor(data, position) => {
                Ok(Value::data(self.program.data[data].constructors[position].binder, Vec::new()))
            }
            Target::Variable(binder) | Target::Logic(binder) => {
                match self.globals[binder.0].as_ref().or_else(|| env.get(binder)) {
                    // The library is held to its signatures only where it is entered.
                    Some(value) if expr.0 < self.program.library.exprs => Ok(value.unmonitored().clone()),
                    Some(value) => Ok(value.clone()),
                    None if self.typing.binding(binder).kind == Kind::Let => Err(Diagnostic::unknown(
                        RUNTIME,
                        span,
                        format!("`{}` is external, so it cannot be run", self.program.text(span)),
                    )),
                    None => Err(monitor::not_computable(span)),
                }
            }
            _ => Err(monitor::not_computable(span)),
        }
    }

    fn call(&mut self, function: ExprId, arguments: &[ExprId], env: &Env, span: Span) -> Evaluated<Step> {
        let mut step = Step::Enter(function, env.clone());
        match self.typing.target(function) {
            Target::Builtin(builtin) => {
                let operands = self.all(arguments, env)?;
                return self.builtin(builtin, &operands, span).map(Step::Done);
            }
            Target::Logic(reflected) if self.typing.binding(reflected).kind == Kind::Reflected => {
                step = Step::Done(self.name(function, env)?);
            }
            Target::Logic(function) => {
                let operands = self.all(arguments, env)?;
                if let Kind::Inline(inline) = self.typing.binding(function).kind {
                    let inline = &self.program.inlines[inline];
                    let env = inline
                        .parameters
                        .iter()
                        .zip(operands)
                        .fold(Env::default(), |env, (&it, value)| env.with(it, value));
                    return Ok(Step::Enter(inline.body, env));
                }
                let step = self.given_predicate(function, &operands, env).or_else(|| self.measure(function, &operands));
                return step.ok_or_else(|| monitor::not_computable(span));
            }
            _ => {}
        }
        for &argument in arguments {
            let function = self.finish(step)?;
            let value = self.eval(argument, env)?;
            step = self.enter(function, value, self.program[argument].span)?;
        }
        Ok(step)
    }

    fn builtin(&self, builtin: Builtin, operands: &[Value], span: Span) -> Evaluated {
        match builtin {
            Builtin::Assert if operands == [Value::Bool(true)] => Ok(Value::Int(Num::ZERO)),
            Builtin::Assert => Err(Diagnostic::rejected(RUNTIME, span, "this assertion fails")),
            Builtin::Impossible => Err(Diagnostic::rejected(RUNTIME, span, "this call of `impossible` is reached")),
            Builtin::Diverge if self.is_promised => Err(Diagnostic::rejected(
                code::TERMINATION,
                span,
                "a function that has a metric comes to this `diverge`",
            )),
            Builtin::Diverge => Err(Diagnostic::unknown("diverges", span, "this call of `diverge` never returns")),
            Builtin::EmptySet => Ok(Value::Set(Rc::default())),
            Builtin::EmptyBag | Builtin::ConstantMap => {
                let default = if builtin == Builtin::EmptyBag { Value::Int(Num::ZERO) } else { operands[0].clone() };
                Ok(Value::Map(Rc::new(Table { default: Some(default), ..Table::default() })))
            }
            Builtin::Collection(operator) | Builtin::Map(operator) => {
                operators::apply(operator, operands, self.most_bits, span)
            }
            Builtin::CharCode | Builtin::CharOfCode => match &operands[0] {
                Value::Char(character) => Ok(Value::Int(Num::from(i64::from(u32::from(*character))))),
                code => code
                    .as_char()
                    .ok_or_else(|| Diagnostic::rejected(RUNTIME, span, "this is the code of no character")),
            },
        }
    }

    fn finish(&mut self, step: Step) -> Evaluated {
        match step {
            Step::Done(value) => Ok(value),
            Step::Enter(body, env) => self.eval(body, &env),
        }
    }

    fn apply(&mut self, function: Value, argument: Value, span: Span) -> Evaluated {
        let step = deep(|| self.enter(function, argument, span))?;
        self.finish(step)
    }

    /// Gives a function one argument, which is written at `span`.
    fn enter(&mut self, function: Value, argument: Value, span: Span) -> Evaluated<Step> {
        let code = match &function {
            Value::Function(function) => &**function,
            &Value::Data(constructor, ref fields) => {
                let argument =
                    if self.monitors { self.monitor_field(constructor, &fields.0, argument, span)? } else { argument };
                let fields = fields.0.iter().cloned().chain([argument]).collect();
                return Ok(Step::Done(Value::data(constructor, fields)));
            }
            _ => unreachable!("inference lets only functions be called"),
        };
        let &Closure { lambda, taken, ref env, own, ref reads } = match code {
            Code::Monitored { inner, contract } => {
                return self.monitored_call(inner, contract, argument, span).map(Step::Done);
            }
            Code::Predicate(..) => unreachable!("only a predicate can apply a predicate"),
            Code::Made(made) => return Ok(Step::Done(made.at(argument))),
            Code::Closure(closure) => closure,
        };
        let ExprKind::Lambda(parameters, body) = &self.program[lambda].kind else {
            unreachable!("a closure has a lambda")
        };
        let env = match own.filter(|&own| !self.typing.binding(own).is_top_level || self.globals[own.0].is_none()) {
            Some(own) => self.group(self.groups[&own], env)?,
            None => env.clone(),
        };
        let env = env.with(parameters[taken], argument);
        Ok(if taken + 1 == parameters.len() {
            Step::Enter(*body, env)
        } else {
            Step::Done(Value::function(Code::Closure(Closure {
                lambda,
                taken: taken + 1,
                env,
                own: None,
                reads: reads.clone(),
            })))
        })
    }
}
