//! Reflection: a function's body becomes an equation of the logic.
//!
//! The equation is assumed for all arguments, also those that break the signature, for which termination is not
//! proved. So unless the recursion is structural, a recursive call counts only where the metric does decrease.

use std::rc::Rc;

use typewright_refine::{Context, Definition, Ident, Metric, Operator, Pred, TypeVar};
use typewright_source::{Diagnostic, Span, code, deep, narrow};

use super::Checker;
use super::functions::Lifted;
use super::view::{Frame, TypeCursor};
use crate::ast::{Arm, BinderId, ExprId, ExprKind, Let, PatternId, PatternKind};
use crate::builtin::Builtin;
use crate::decision::{Node, Tree};
use crate::typing::{Kind, Target};

struct Reflection<'a, 'd, 'c, 's> {
    checker: &'a Checker<'a>,
    definition: &'d mut Definition<'c, 's>,
    /// The functions whose calls need a guard, each with its metric.
    guarded: &'d [(BinderId, Metric<'s>)],
    /// The metric of the function being defined.
    bounds: Vec<Pred<'s>>,
    /// Whether it is a lambda's, which may call any function as a value.
    is_lambda: bool,
}

type Reflected<'s> = Result<Pred<'s>, Diagnostic>;

fn unsupported(span: Span, message: &str) -> Diagnostic {
    Diagnostic::unknown(code::UNSUPPORTED, span, message)
}

const UNGUARDED: &str = "a reflected function that needs its metric can use itself only in a call, outside any lambda";
const POLYMORPHIC: &str = "the logic cannot hold a polymorphic value here, unless it is a reflected function";

impl<'a> Checker<'a> {
    /// Defines those functions of `group` that are reflected.
    pub(super) fn reflect(&'a self, cx: &mut Context<'_>, group: &[Let]) {
        let program = self.program;
        let reflected: Vec<&Let> = group.iter().filter(|it| self.usage.is_defined(program, it)).collect();
        let mut guarded = Vec::new();
        for &declaration in &reflected {
            declaration.signature.iter().for_each(|signature| _ = self.declare_predicates(cx, &signature.predicates));
            let metric =
                self.metric(cx, declaration).filter(|_| !self.endings.structural.contains(&declaration.binder));
            guarded.extend(metric.map(|metric| (declaration.binder, metric)));
        }
        let unusable: Vec<BinderId> = guarded.iter().map(|it| it.0).collect();
        for &Let { binder, value, .. } in reflected {
            let (parameters, body) = program.lambdas(value);
            cx.at(program[binder].span);
            self.lift_all(cx, body, &unusable);
            let (hidden, mut error) = (self.hidden(binder), None);
            let operands = self.operands(&hidden, &parameters);
            cx.define(self.symbol(binder), &self.typing.binding(binder).variables, &operands, |definition, _| {
                let own = guarded.iter().find(|it| it.0 == binder);
                let bounds = own.map_or(Vec::new(), |it| it.1.at(&definition.parameters()[hidden.len()..]));
                let mut reflection =
                    Reflection { checker: self, definition, guarded: &guarded, bounds, is_lambda: false };
                reflection.expr(body).map_err(|found| error = Some(found)).ok()
            });
            error.into_iter().for_each(|error| cx.report(error));
        }
    }

    fn operands(&'a self, hidden: &[TypeVar], variables: &[BinderId]) -> Vec<(Ident, TypeCursor<'a>)> {
        let witness = |(index, ty)| (Ident::from("type").version(narrow(index)), ty);
        let variables = variables.iter().map(|&it| (self.ident(it), self.plain(self.typing.binding(it).ty)));
        self.own_witnesses(hidden).enumerate().map(witness).chain(variables).collect()
    }

    /// Lifts the outermost lambdas in `body`.
    fn lift_all(&'a self, cx: &mut Context<'_>, body: ExprId, unusable: &[BinderId]) {
        for expr in self.program.subterms(body).filter(|&it| matches!(self.program[it].kind, ExprKind::Lambda(..))) {
            deep(|| self.lift(cx, expr, unusable)).ok();
        }
    }

    /// Makes a lambda a function of the logic, once. It must not mention the `unusable` functions.
    pub(super) fn lift(
        &'a self,
        cx: &mut Context<'_>,
        lambda: ExprId,
        unusable: &[BinderId],
    ) -> Result<Rc<Lifted>, Diagnostic> {
        if let Some(known) = self.functions.lifted.borrow().get(&lambda) {
            return known.clone();
        }
        let lifted = self.lift_anew(cx, lambda, unusable).map(Rc::new);
        self.functions.lifted.borrow_mut().insert(lambda, lifted.clone());
        lifted
    }

    fn lift_anew(&'a self, cx: &mut Context<'_>, lambda: ExprId, unusable: &[BinderId]) -> Result<Lifted, Diagnostic> {
        let (program, typing, span) = (self.program, self.typing, self.program[lambda].span);
        let ExprKind::Lambda(ref parameters, body) = program[lambda].kind else {
            unreachable!("only a lambda is lifted")
        };
        let is_abstract = |it| matches!(typing.target(it), Target::Logic(it) if typing.binding(it).kind == Kind::Local);
        let mut captured = typing.free_variables(program, lambda);
        if captured.iter().any(|it| unusable.contains(it)) {
            return Err(unsupported(span, UNGUARDED));
        } else if program.subterms(body).any(|it| is_abstract(it) || !self.spend(span)) {
            return Err(unsupported(span, "a `fun` in a predicate cannot apply an abstract predicate"));
        }
        captured.retain(|&it| self.symbols[it.0].get().is_none() && typing.equation(program, it).is_none());
        if captured.iter().any(|&it| typing.binding(it).generic) {
            return Err(unsupported(span, POLYMORPHIC));
        }
        self.lift_all(cx, body, unusable);
        let variables = [&captured[..], parameters].concat();
        let (types, result) =
            (Vec::from_iter(variables.iter().map(|&it| typing.binding(it).ty)), typing.of_expr[body.0]);
        let inside = program.subterms(lambda).map(|it| typing.of_expr[it.0]);
        let generic = typing.types.variables_in(inside.chain(types.iter().copied()), true);
        let hidden = self.hidden_among(cx, generic.clone(), &types, result);
        let function = cx.declare_function("lambda", hidden.len() + variables.len(), &self.plain(result));
        let (is_predicate, mut error) = (typing.logic_lambdas.binary_search_by_key(&lambda.0, |it| it.0).is_ok(), None);
        cx.define(function, &generic, &self.operands(&hidden, &variables), |definition, _| {
            if is_predicate {
                return Some(definition.pred(&self.predicate(body)));
            }
            let mut reflection =
                Reflection { checker: self, definition, guarded: &[], bounds: Vec::new(), is_lambda: true };
            reflection.expr(body).map_err(|found| error = Some(found)).ok()
        });
        error.map_or(Ok(()), Err)?;
        let closure =
            self.declare_closures(cx, "lambda", function, (&generic, &hidden), &types, result)[captured.len()];
        Ok(Lifted { closure, hidden, captured })
    }
}

impl<'a, 's> Reflection<'a, '_, '_, 's> {
    fn expr(&mut self, expr: ExprId) -> Reflected<'s> {
        let (checker, typing, span) = (self.checker, self.checker.typing, self.checker.program[expr].span);
        deep(|| match &checker.program[expr].kind {
            ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Char(_) | ExprKind::Text(..) => Ok(self.literal(expr)),
            ExprKind::Name(_) => self.call(expr, expr, &[]),
            ExprKind::Call(function, arguments) => self.call(expr, *function, arguments),
            ExprKind::Operator(operator, operands) => Ok(Pred::apply(*operator, self.all(operands)?)),
            &ExprKind::If(test, then, otherwise) => Ok(Pred::apply(Operator::If, self.all(&[test, then, otherwise])?)),
            ExprKind::Block(lets, result) => {
                let mut tests = Vec::new();
                for declaration in lets.iter().filter(|it| !typing.binding(it.binder).alias) {
                    if declaration.recursive {
                        return Err(unsupported(
                            checker.program[declaration.binder].span,
                            "a reflected function cannot have a `let rec` inside",
                        ));
                    }
                    let value = self.expr(declaration.value)?;
                    let value = self.definition.name(checker.ident(declaration.binder), &value);
                    declaration
                        .pattern
                        .into_iter()
                        .for_each(|it| self.destructure(it, &value, &checker.sort(declaration.value), &mut tests));
                }
                let result = self.expr(*result)?;
                if tests.is_empty() {
                    return Ok(result);
                }
                // The equation is taken for all arguments, also those at which a pattern fails and nothing gets smaller.
                let otherwise = self.definition.unspecified(&checker.sort(expr));
                Ok(Pred::apply(Operator::If, [Pred::apply(Operator::And, tests), result, otherwise]))
            }
            ExprKind::Switch(_, arms) => {
                let tree = &checker.decisions[&arms[0].pattern];
                let mut slots = Vec::new();
                for &root in &tree.roots {
                    let value = self.expr(root)?;
                    slots.push((self.definition.name(Ident::temporary(span), &value), checker.sort(root)));
                }
                self.decide(expr, (tree, arms), tree.start(), &mut slots)
            }
            ExprKind::Lambda(..) => {
                let lifted = checker.functions.lifted.borrow().get(&expr).cloned();
                let lifted = lifted.unwrap_or_else(|| Err(unsupported(span, UNGUARDED)))?;
                let mut operands = self.witnesses(checker.own_witnesses(&lifted.hidden));
                for &variable in &lifted.captured {
                    operands.push(
                        self.definition
                            .variable(&checker.ident(variable))
                            .ok_or_else(|| unsupported(span, UNGUARDED))?,
                    );
                }
                Ok(self.definition.call(lifted.closure, operands, &checker.sort(expr)))
            }
            &ExprKind::Field(record, _) => {
                let ((data, index), record) = (typing.fields[&expr], self.expr(record)?);
                Ok(self.definition.field(checker.constructor(data, 0), index, record, &checker.sort(expr)))
            }
            ExprKind::Record(base, _) => {
                let (parts, sort) = (&typing.records[&expr], checker.sort(expr));
                let (constructor, base) =
                    (checker.constructor(parts.data, 0), base.map(|it| self.expr(it)).transpose()?);
                let (base, mut fields) = (base.map(|it| self.definition.name(Ident::temporary(span), &it)), Vec::new());
                for (index, given) in parts.fields.iter().enumerate() {
                    let kept = base
                        .clone()
                        .map(|it| self.definition.field(constructor, index, it, &sort.field(parts.data, 0, index)));
                    fields.extend(given.map(|it| self.expr(it)).transpose()?.or(kept));
                }
                Ok(self.definition.call(constructor, fields, &sort))
            }
            &ExprKind::Annotated(inner, _) => self.expr(inner),
            ExprKind::ForAll(..) | ExprKind::External => unreachable!("no function's body has these"),
        })
    }

    fn literal(&mut self, expr: ExprId) -> Pred<'s> {
        match &self.checker.program[expr].kind {
            ExprKind::Bool(value) => Pred::bool(*value),
            _ => self.definition.pred(&self.checker.predicate(expr)),
        }
    }

    fn all(&mut self, exprs: &[ExprId]) -> Result<Vec<Pred<'s>>, Diagnostic> {
        exprs.iter().map(|&expr| self.expr(expr)).collect()
    }

    fn witnesses(&mut self, types: impl IntoIterator<Item = TypeCursor<'a>>) -> Vec<Pred<'s>> {
        types.into_iter().map(|ty| self.definition.call(self.checker.witness(), Vec::new(), &ty)).collect()
    }

    fn call(&mut self, expr: ExprId, function: ExprId, arguments: &[ExprId]) -> Reflected<'s> {
        let (checker, mut operands) = (self.checker, self.all(arguments)?);
        let (sort, name) = (checker.sort(expr), checker.program[function].span);
        let head = match (checker.typing.target(function), checker.defined(function)) {
            (Target::Builtin(builtin), _) => return Ok(self.builtin(expr, builtin, operands)),
            (_, Some(defined)) => {
                let rest = operands.split_off(operands.len().min(checker.typing.binding(defined).arity));
                let given = std::mem::replace(&mut operands, rest);
                self.defined(defined, function, given)?
            }
            (Target::Variable(variable), _) => match checker.typing.equation(checker.program, variable) {
                Some((parameters, term)) if parameters.len() == operands.len() => {
                    for (parameter, operand) in parameters.into_iter().zip(std::mem::take(&mut operands)) {
                        self.definition.name(checker.ident(parameter), &operand);
                    }
                    let frame = Frame::default().with(checker.chosen(function, &Frame::default()), Vec::new());
                    self.definition.pred(&checker.predicate(term).within(&frame))
                }
                _ => self.variable(variable, name, !operands.is_empty())?,
            },
            _ => self.expr(function)?,
        };
        let result = match operands.len() {
            0 => head,
            count => self.definition.call(checker.application(count), [vec![head], operands].concat(), &sort),
        };
        Ok(self.definition.name(Ident::temporary(name), &result))
    }

    fn variable(&mut self, variable: BinderId, name: Span, is_called: bool) -> Reflected<'s> {
        let (checker, binding) = (self.checker, self.checker.typing.binding(variable));
        if is_called && binding.is_top_level && !self.is_lambda {
            let error =
                Diagnostic::rejected(code::TYPE, name, format!("`{}` is not reflected", checker.program.text(name)));
            return Err(error.with_note(
                "a reflected function can call only constructors, its parameters and other reflected functions",
            ));
        }
        self.definition
            .variable(&checker.ident(variable))
            .filter(|_| !binding.generic)
            .ok_or_else(|| unsupported(name, POLYMORPHIC))
    }

    /// A constructor or a reflected function, at no more operands than it takes.
    fn defined(&mut self, function: BinderId, name: ExprId, operands: Vec<Pred<'s>>) -> Reflected<'s> {
        let (checker, typing) = (self.checker, self.checker.typing);
        let sort = checker.plain(typing.types.split(typing.of_expr[name.0], operands.len()).1);
        let metric = self.guarded.iter().find(|it| it.0 == function).map(|it| &it.1);
        let is_saturated = operands.len() == typing.binding(function).arity;
        let symbol = checker.try_stage(function, operands.len()).filter(|_| is_saturated || metric.is_none());
        let symbol = symbol.ok_or_else(|| unsupported(checker.program[name].span, UNGUARDED))?;
        let guard = metric.map(|metric| metric.is_below(&operands, &self.bounds));
        let witnesses = self.witnesses(checker.witnesses(function, name, &Frame::default()));
        let call = self.definition.call(symbol, [witnesses, operands].concat(), &sort);
        Ok(match guard {
            Some(guard) => Pred::apply(Operator::If, [guard, call, self.definition.unspecified(&sort)]),
            None => call,
        })
    }

    fn builtin(&mut self, expr: ExprId, builtin: Builtin, mut operands: Vec<Pred<'s>>) -> Pred<'s> {
        match builtin {
            Builtin::Collection(operator) => Pred::apply(operator, operands),
            Builtin::EmptySet => self.definition.empty_set(&self.checker.element(expr)),
            Builtin::EmptyBag => self.definition.empty_bag(&self.checker.element(expr)),
            Builtin::CharCode | Builtin::CharOfCode => operands.remove(0),
            Builtin::Assert => Pred::int(0),
            _ => self.definition.unspecified(&self.checker.sort(expr)),
        }
    }

    /// Names the parts of a value that matches `pattern`, and adds the `tests` under which it has those parts.
    fn destructure(&mut self, pattern: PatternId, value: &Pred<'s>, ty: &TypeCursor<'a>, tests: &mut Vec<Pred<'s>>) {
        let checker = self.checker;
        if let PatternKind::Bind(binder, inner) = checker.program[pattern].kind {
            self.definition.name(checker.ident(binder), value);
            inner.into_iter().for_each(|inner| deep(|| self.destructure(inner, value, ty, tests)));
        } else if let Some(parts) = checker.typing.patterns.get(&pattern) {
            tests.push(value.clone().is(checker.constructor(parts.data, parts.position)));
            for (index, &field) in parts.fields.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?)))
            {
                let (value, ty) = self.field((value, ty), parts.data, parts.position, index);
                deep(|| self.destructure(field, &value, &ty, tests));
            }
        }
    }

    fn field(
        &mut self,
        (value, ty): (&Pred<'s>, &TypeCursor<'a>),
        data: usize,
        position: usize,
        index: usize,
    ) -> (Pred<'s>, TypeCursor<'a>) {
        let ty = ty.field(data, position, index);
        (self.definition.field(self.checker.constructor(data, position), index, value.clone(), &ty), ty)
    }

    fn decide(
        &mut self,
        switch: ExprId,
        (tree, arms): (&Tree, &[Arm]),
        node: usize,
        slots: &mut Vec<(Pred<'s>, TypeCursor<'a>)>,
    ) -> Reflected<'s> {
        let checker = self.checker;
        let next =
            |it: &mut Self, node: usize, slots: &mut Vec<_>| deep(|| it.decide(switch, (tree, arms), node, slots));
        let (mut cases, rest) = match &tree.nodes[node] {
            Node::Arm { arm, bindings, otherwise } if checker.spend(checker.program[switch].span) => {
                bindings
                    .iter()
                    .for_each(|&(binder, slot)| _ = self.definition.name(checker.ident(binder), &slots[slot].0));
                let guard = arms[*arm].guard.map_or(Ok(Pred::bool(true)), |guard| self.expr(guard))?;
                (vec![(guard, self.expr(arms[*arm].body)?)], *otherwise)
            }
            Node::Arm { .. } | Node::Missing(_) => (Vec::new(), None),
            Node::Data { slot, data, cases, rest } => {
                let ((value, ty), mut branches) = (slots[*slot].clone(), Vec::new());
                for case in cases {
                    slots.resize(case.first, (value.clone(), ty.clone()));
                    slots.extend(
                        (0..case.names.len()).map(|index| self.field((&value, &ty), *data, case.position, index)),
                    );
                    branches.push((
                        value.clone().is(checker.constructor(*data, case.position)),
                        next(self, case.next, slots)?,
                    ));
                }
                (branches, rest.as_ref().map(|rest| rest.1))
            }
            Node::Literal { slot, cases, rest } => {
                let mut branches = Vec::new();
                for &(literal, node) in cases {
                    branches.push((slots[*slot].0.clone().equals(self.literal(literal)), next(self, node, slots)?));
                }
                (branches, *rest)
            }
        };
        let last = rest.map(|rest| next(self, rest, slots)).transpose()?.or_else(|| cases.pop().map(|case| case.1));
        let last = last.unwrap_or_else(|| self.definition.unspecified(&checker.sort(switch)));
        Ok(cases.into_iter().rfold(last, |rest, (test, body)| Pred::apply(Operator::If, [test, body, rest])))
    }
}
