//! A call-by-value evaluator, which can also hold values to their signatures as it goes.

mod monitor;
mod operators;
mod value;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use typewright_refine::{Head, Num, Operator};
use typewright_source::{Deadline, Diagnostic, Span, code, deep};

use crate::ast::{BinderId, Constructor, ExprId, ExprKind, Let, Program};
use crate::builtin::Builtin;
use crate::typing::{Shape, Target, Ty, Typing};
use value::{Code, Contract, Env, Fields, Value};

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
    /// The constructors, by binder.
    constructors: FxHashMap<BinderId, &'a Constructor>,
    /// Whether a call that a metric promises to end is under way.
    is_promised: bool,
    depth: usize,
    steps: u32,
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
    let globals = vec![None; program.binders.len()];
    let constructors = program.data.iter().flat_map(|data| &data.constructors).map(|it| (it.binder, it)).collect();
    let mut machine =
        Machine { program, typing, deadline, monitors, globals, constructors, is_promised: false, depth: 0, steps: 0 };
    for declaration in &program.lets {
        machine.globals[declaration.binder.0] = Some(machine.declaration(declaration, &Env::default())?);
    }
    let value = match program.result {
        Some(result) if arguments.is_empty() => machine.eval(result, &Env::default())?,
        _ => machine.main(arguments)?,
    };
    Ok(value.show(program))
}

impl Machine<'_> {
    fn main(&mut self, arguments: &[String]) -> Evaluated {
        let usage = |message: String| Diagnostic::malformed(code::USAGE, None, message);
        let main = self.program.lets.iter().map(|it| it.binder).rfind(|&it| self.program[it].name == Some("main"));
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
            Shape::Base(Head::Int | Head::Variable(_), _) => Value::Int(Num::parse(text).filter(Num::is_integer)?),
            _ => return None,
        };
        Some((value, result))
    }

    fn declaration(&mut self, declaration: &Let, env: &Env) -> Evaluated {
        let ty = declaration.signature.as_ref().filter(|_| self.monitors).map(|signature| signature.ty);
        let value = if declaration.recursive {
            Value::function(Code::Closure {
                lambda: declaration.value,
                taken: 0,
                env: env.clone(),
                own: Some((declaration.binder, ty)),
            })
        } else {
            self.eval(declaration.value, env)?
        };
        let Some(ty) = ty else { return Ok(value) };
        let mut contract = Contract::new(ty, env);
        if declaration.has_metric() {
            contract.promised_after = self.typing.binding(declaration.binder).arity;
        }
        self.monitor(value, &contract, self.program[declaration.value].span)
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
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(256) && self.deadline.expired() { Err(Diagnostic::timeout(span)) } else { Ok(()) }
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
        Ok(Step::Done(match &program[expr].kind {
            ExprKind::Int(value) => Value::Int(value.clone()),
            ExprKind::Bool(value) => Value::Bool(*value),
            ExprKind::Name(_) => self.name(expr, env)?,
            ExprKind::Lambda(..) => {
                Value::function(Code::Closure { lambda: expr, taken: 0, env: env.clone(), own: None })
            }
            ExprKind::Operator(operator @ (Operator::And | Operator::Or | Operator::Implies), operands) => {
                if self.holds(operands[0], env)? == (*operator == Operator::Or) {
                    return Ok(Step::Done(Value::Bool(*operator != Operator::And)));
                }
                return Ok(Step::Enter(operands[1], env.clone()));
            }
            ExprKind::Operator(Operator::If, parts) => return self.branch(parts[0], parts[1], parts[2], env),
            &ExprKind::If(condition, then, otherwise) => return self.branch(condition, then, otherwise, env),
            ExprKind::Operator(operator, operands) => operators::apply(*operator, &self.all(operands, env)?, span)?,
            ExprKind::Call(function, arguments) => return self.call(*function, arguments, env, span),
            ExprKind::Block(lets, result) => {
                let mut env = env.clone();
                for declaration in lets {
                    env = env.with(declaration.binder, self.declaration(declaration, &env)?);
                }
                return Ok(Step::Enter(*result, env));
            }
            ExprKind::Switch(matched, arms) => {
                let value = self.eval(*matched, env)?;
                for arm in arms {
                    match (arm.constructor, &value) {
                        (None, _) => return Ok(Step::Enter(arm.body, env.clone())),
                        (Some(name), Value::Data(built, fields)) if self.constructor(name) == Some(*built) => {
                            let bind = |env: Env, (&binder, field): (_, &Value)| env.with(binder, field.clone());
                            return Ok(Step::Enter(arm.body, arm.fields.iter().zip(&fields.0).fold(env.clone(), bind)));
                        }
                        _ => {}
                    }
                }
                let message = format!("there is no case for `{:.200}`", value.show(program));
                return Err(Diagnostic::rejected(RUNTIME, program[*matched].span, message));
            }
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

    fn constructor(&self, name: ExprId) -> Option<BinderId> {
        let Target::Constructor(data, position) = self.typing.target(name) else { return None };
        Some(self.program.data[data].constructors[position].binder)
    }

    fn name(&self, expr: ExprId, env: &Env) -> Evaluated {
        let value = match self.typing.target(expr) {
            Target::Variable(binder) | Target::Logic(binder) => {
                self.globals[binder.0].as_ref().or_else(|| env.get(binder)).cloned()
            }
            _ => self.constructor(expr).map(|binder| Value::Data(binder, Rc::new(Fields(Vec::new())))),
        };
        value.ok_or_else(|| monitor::not_computable(self.program[expr].span))
    }

    fn call(&mut self, function: ExprId, arguments: &[ExprId], env: &Env, span: Span) -> Evaluated<Step> {
        match self.typing.target(function) {
            Target::Builtin(builtin) => {
                let operands = self.all(arguments, env)?;
                return self.builtin(builtin, &operands, span).map(Step::Done);
            }
            Target::Logic(measure) if self.globals[measure.0].is_none() => {
                let operands = self.all(arguments, env)?;
                let step = self.given_predicate(measure, &operands, env).or_else(|| self.measure(measure, &operands));
                return step.ok_or_else(|| monitor::not_computable(span));
            }
            _ => {}
        }
        let mut step = Step::Enter(function, env.clone());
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
            Builtin::Set(operator) => operators::apply(operator, operands, span),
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
                return Ok(Step::Done(Value::Data(constructor, Rc::new(Fields(fields)))));
            }
            _ => unreachable!("inference lets only functions be called"),
        };
        let (&lambda, &taken, env, own) = match code {
            Code::Monitored { inner, contract } => {
                return self.monitored_call(inner, contract, argument, span).map(Step::Done);
            }
            Code::Predicate(..) => unreachable!("only a predicate can apply a predicate"),
            Code::Closure { lambda, taken, env, own } => (lambda, taken, env, own),
        };
        let ExprKind::Lambda(parameters, body) = &self.program[lambda].kind else {
            unreachable!("a closure has a lambda")
        };
        let env = match *own {
            Some((binder, Some(ty))) => {
                env.with(binder, self.monitor(function.clone(), &Contract::new(ty, env), span)?)
            }
            Some((binder, None)) => env.with(binder, function.clone()),
            None => env.clone(),
        };
        let env = env.with(parameters[taken], argument);
        Ok(if taken + 1 == parameters.len() {
            Step::Enter(*body, env)
        } else {
            Step::Done(Value::function(Code::Closure { lambda, taken: taken + 1, env, own: None }))
        })
    }
}
