//! The type checker. Functions, pairs and trees are checked against a type, and all else has its type inferred.

use crate::levels::Graph;
use crate::{Definition, Env, Error, Level, Machine, Op, Rule, Term, Value, narrow};
use smallvec::SmallVec;
use std::collections::BTreeSet;
use typewright_source::deep;

pub(crate) struct Checker<'k> {
    pub(crate) machine: &'k mut Machine,
    pub(crate) definitions: &'k [Definition],
    pub(crate) graph: Graph,
    /// For each use of a polymorphic definition, the levels that it is used at.
    pub(crate) uses: Vec<Vec<Level>>,
    pub(crate) externs: BTreeSet<u32>,
    pub(crate) types: Vec<Value>,
}

impl<'k> Checker<'k> {
    pub(crate) fn new(machine: &'k mut Machine, definitions: &'k [Definition], graph: Graph) -> Checker<'k> {
        Checker { machine, definitions, graph, uses: Vec::new(), externs: BTreeSet::new(), types: Vec::new() }
    }

    /// Checks that `body` has the type `ty`. Returns both with their levels chosen, and the value of the type.
    pub(crate) fn check_closed(&mut self, ty: &Term, body: &Term) -> Result<(Term, Term, Value), Error> {
        let (ty, body) = (self.choose_levels(ty)?, self.choose_levels(body)?);
        let expected = self.check_type(&Env::default(), &ty)?;
        self.check(&Env::default(), &body, &expected).map(|()| (ty, body, expected))
    }

    /// Gives each open level, and each use of a definition, variables of its own.
    pub(crate) fn choose_levels(&mut self, term: &Term) -> Result<Term, Error> {
        let mut outcome = Ok(());
        let chosen = term.rewrite(true, &mut |term, _| {
            let mut choose = |level: Level| match level.fixed() {
                Some(_) if self.graph.has(level) => level,
                _ => self.graph.fresh(if level.var == Level::ANY.var { level.plus } else { 0 }),
            };
            match term.op() {
                _ if outcome.is_err() => Some(term.clone()),
                Op::Type(level) => Some(Term::new(Op::Type(choose(level)), term.args())),
                Op::Desc(level) => {
                    let op = Op::Desc(choose(level));
                    let args: Result<Vec<Term>, Error> =
                        term.args().iter().map(|arg| self.choose_levels(arg)).collect();
                    Some(Term::new(op, args.map_err(|error| outcome = Err(error)).unwrap_or_default()))
                }
                Op::Global(global, hint) => {
                    let Some(definition) = self.definitions.get(global as usize) else {
                        outcome = Err(Error::IllFormed("a definition that does not exist"));
                        return None;
                    };
                    self.externs.extend(&definition.externs);
                    let levels: Vec<Level> = (0..definition.parameters).map(|_| self.graph.fresh(hint)).collect();
                    outcome = definition.constraints.iter().try_for_each(|(low, high)| {
                        self.graph.require(low.at(&levels)?, high.at(&levels)?).map_err(Error::Universes)
                    });
                    let visible = definition.visible.iter().map(|&index| Term::new(Op::Type(levels[index]), []));
                    let used = Term::new(Op::Global(global, narrow(self.uses.len())), visible.collect::<Vec<_>>());
                    self.uses.push(levels);
                    Some(used)
                }
                Op::Extern(name) => (self.externs.insert(name), None).1,
                _ => None,
            }
        });
        outcome.map(|()| chosen)
    }

    fn require_subtype(&mut self, found: &Value, expected: &Value) -> Result<(), Error> {
        let fits = self.machine.is_subtype(found, expected);
        let mut assumed = self.machine.assumed.drain(..);
        if !fits {
            return Err(Error::Mismatch);
        }
        assumed.try_for_each(|(low, high)| self.graph.require(low, high)).map_err(Error::Universes)
    }

    pub(crate) fn check_type(&mut self, env: &Env, term: &Term) -> Result<Value, Error> {
        let universe = Value::form(Op::Type(self.graph.fresh(0)), []);
        self.check(env, term, &universe)?;
        Ok(self.machine.delay(env, term))
    }

    fn under<R>(&mut self, ty: Value, body: impl FnOnce(&mut Self) -> R) -> R {
        self.types.push(ty);
        let result = body(self);
        self.types.pop();
        result
    }

    /// Checks a `let` up to its body, and returns that with its environment and the type of its variable.
    fn enter_let<'t>(&mut self, env: &Env, args: &'t [Term]) -> Result<(Env, Value, &'t Term), Error> {
        let [ty, value, function] = args else { return Err(Error::IllFormed("a `let` without three parts")) };
        let (Op::Lam(_), [body]) = (function.op(), function.args()) else {
            return Err(Error::IllFormed("a `let` without a body"));
        };
        let ty = self.check_type(env, ty)?;
        self.check(env, value, &ty)?;
        Ok((env.with(self.machine.delay(env, value)), ty, body))
    }

    /// Γ ⊢ term ⇐ ty
    pub(crate) fn check(&mut self, env: &Env, term: &Term, ty: &Value) -> Result<(), Error> {
        deep(|| {
            let is_introduction = matches!(term.op(), Op::Lam(_) | Op::Pair | Op::In | Op::Pi(_) | Op::Sigma(_));
            let forced = if is_introduction { self.machine.force(ty) } else { ty.clone() };
            match (term.op(), term.args(), forced.op()) {
                (Op::Lam(_), [body], Some(Op::Pi(_))) => {
                    let var = self.machine.fresh();
                    let codomain = self.machine.apply(&forced.arg(1), var.clone());
                    self.under(forced.arg(0), |this| this.check(&env.with(var), body, &codomain))
                }
                (Op::Pair, [first, second], Some(Op::Sigma(_))) => {
                    self.check(env, first, &forced.arg(0))?;
                    let first = self.machine.delay(env, first);
                    let fibre = self.machine.apply(&forced.arg(1), first);
                    self.check(env, second, &fibre)
                }
                (Op::In, [node], Some(Op::Mu)) => {
                    let nodes = self.machine.node_type(&forced.arg(0), &forced.arg(1), &forced.arg(2));
                    self.check(env, node, &nodes)
                }
                (Op::Pi(_) | Op::Sigma(_), _, Some(Op::Type(level))) => self.follow_rule(env, term, level).map(drop),
                (Op::Let, args, _) => {
                    let (inner, bound, body) = self.enter_let(env, args)?;
                    self.under(bound, |this| this.check(&inner, body, ty))
                }
                (Op::Lam(_) | Op::Pair | Op::In, ..) => Err(Error::Mismatch),
                _ => {
                    let found = self.infer(env, term)?;
                    self.require_subtype(&found, ty)
                }
            }
        })
    }

    fn infer_as(&mut self, env: &Env, term: &Term, is_wanted: fn(Op) -> bool) -> Result<Value, Error> {
        let ty = deep(|| self.infer(env, term))?;
        Some(self.machine.force(&ty)).filter(|ty| ty.op().is_some_and(is_wanted)).ok_or(Error::Mismatch)
    }

    /// Γ ⊢ term ⇒ ty
    fn infer(&mut self, env: &Env, term: &Term) -> Result<Value, Error> {
        match (term.op(), term.args()) {
            _ if !self.machine.tick(1) => Err(Error::Exhausted),
            (Op::Var(index), []) => {
                self.types.iter().rev().nth(index as usize).cloned().ok_or(Error::IllFormed("a free variable"))
            }
            (Op::Global(global, used), _) => {
                let instance = self.machine.intern(self.uses[used as usize][..].into());
                Ok(self.machine.eval(&Env::at_instance(instance), &self.definitions[global as usize].ty))
            }
            (Op::App(_), [function, arg]) => {
                let ty = self.infer_as(env, function, |op| matches!(op, Op::Pi(_)))?;
                self.check(env, arg, &ty.arg(0))?;
                let arg = self.machine.delay(env, arg);
                Ok(self.machine.apply(&ty.arg(1), arg))
            }
            (half @ (Op::Fst | Op::Snd), [pair]) => {
                let (ty, pair) =
                    (self.infer_as(env, pair, |op| matches!(op, Op::Sigma(_)))?, self.machine.delay(env, pair));
                let first = Value::lazy(move |machine| machine.fst(&pair));
                Ok(if half == Op::Fst { ty.arg(0) } else { self.machine.apply(&ty.arg(1), first) })
            }
            (Op::Let, args) => {
                let (inner, bound, body) = self.enter_let(env, args)?;
                self.under(bound, |this| deep(|| this.infer(&inner, body)))
            }
            (Op::Numeral, _) if term.as_numeral().is_none() => Err(Error::IllFormed("a numeral without a number")),
            (Op::Fin(_) | Op::Nat | Op::Elem(..) | Op::Numeral | Op::Succ | Op::Type(_), _) => {
                self.follow_rule(env, term, Level::number(0))
            }
            _ => {
                let level = self.graph.fresh(0);
                self.follow_rule(env, term, level)
            }
        }
    }

    fn follow_rule(&mut self, env: &Env, term: &Term, level: Level) -> Result<Value, Error> {
        let mut values: SmallVec<[Value; 8]> = SmallVec::new();
        loop {
            match (self.machine.rule(term.op(), &values, level), term.args().get(values.len())) {
                (Rule::Argument(ty), Some(arg)) => {
                    self.check(env, arg, &ty)?;
                    values.push(self.machine.delay(env, arg));
                }
                (Rule::Result(ty), None) => return Ok(ty),
                (Rule::NoCode(_), _) => {
                    return Err(Error::IllFormed("`ua` or `itoe` at a type whose equality has no code"));
                }
                (Rule::Special, _) => return Err(Error::IllFormed("a term whose type cannot be inferred")),
                _ => return Err(Error::IllFormed("a primitive with the wrong number of arguments")),
            }
        }
    }
}
