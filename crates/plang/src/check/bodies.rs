//! Predicates, processes, methods and lambdas: entering their bodies, and leaving them.

use typewright_source::{Span, code};

use super::checker::Checker;
use super::data::{Body, Claim, Entity, Env, Polarity, Shape, State, Target, Val, any, is_var};
use crate::logic::Term;
use crate::syntax::ast::{Id, Parameter, Routine, Signature};

impl<'a> Checker<'a> {
    /// Checks a predicate that is declared in `env`.
    pub(super) fn routine(&mut self, routine: &'a Routine, env: Env) {
        let owner = self.mode.owner;
        self.mode.owner = routine.place();
        self.pass.watched.extend(self.contracts.then(|| routine.place()));
        self.note_generic(&routine.signature.parameters);
        let is_specification = std::mem::take(&mut self.mode.is_specification);
        self.scope(|it| {
            let arguments = it.check_signature(&routine.signature, env);
            it.run_routine(routine, arguments);
        });
        (self.mode.owner, self.mode.is_specification) = (owner, is_specification);
    }

    /// Checks the types and the contract of a signature. Returns the scope of its parameters, of which the
    /// precondition is then known.
    pub(super) fn check_signature(&mut self, signature: &'a Signature, env: Env) -> Env {
        let arguments = self.specification(|it| it.entry_parameters(&signature.parameters, env));
        self.check_contract(signature, arguments);
        arguments
    }

    fn check_contract(&mut self, signature: &'a Signature, arguments: Env) {
        self.specification(|it| {
            for condition in &signature.pre {
                let fact = it.formula(condition, arguments, Polarity::Assumed);
                it.assume(fact);
            }
            for branch in &signature.branches {
                it.scope(|it| {
                    let results = it.bind_parameters(&branch.results, arguments);
                    for condition in &branch.post {
                        let fact = it.formula(condition, results, Polarity::Assumed);
                        it.assume(fact);
                    }
                });
                for id in branch.results.iter().filter_map(|result| result.id) {
                    if it.names.own(arguments, id.name).is_some() {
                        it.declare(arguments, id, Entity::Type(any()));
                    }
                }
            }
        });
    }

    /// Checks all of a generic predicate again, with the actual types that are in `arguments`.
    pub(super) fn routine_instance(&mut self, routine: &'a Routine, arguments: Env) {
        let (owner, accesses) = (std::mem::replace(&mut self.mode.owner, routine.place()), self.body.accesses.take());
        let is_specification = std::mem::take(&mut self.mode.is_specification);
        self.check_parameter_types(&routine.signature.parameters, arguments);
        self.check_contract(&routine.signature, arguments);
        self.run_routine(routine, arguments);
        (self.mode.owner, self.mode.is_specification, self.body.accesses) = (owner, is_specification, accesses);
    }

    /// As `bind_parameters`, with values that restored types may mention.
    fn entry_parameters(&mut self, parameters: &'a [Parameter], env: Env) -> Env {
        let inner = self.names.open(env);
        for parameter in parameters {
            let entity = match parameter.id {
                _ if parameter.is_type() => Entity::Type(Shape::Parameter(parameter.span()).into()),
                None => Entity::Type(self.declared_type(parameter, inner)),
                Some(id) => {
                    let ty = self.declared_type(parameter, inner);
                    let sort = self.sort(&ty);
                    let term = self.version(id, id.span, sort);
                    Entity::Constant(self.typed(term, &ty), Term::TRUE)
                }
            };
            parameter.id.into_iter().for_each(|id| self.declare(inner, id, entity.clone()));
        }
        inner
    }

    /// Runs the body of `routine`, whose parameters are in `arguments`.
    fn run_routine(&mut self, routine: &'a Routine, arguments: Env) {
        let measure = routine.measure.as_ref().map(|measure| (measure.span, self.measure(measure, arguments)));
        let Some(block) = &routine.body else { return };
        // A lambda runs as part of the predicate around it.
        let measure = if routine.id.is_none() { self.body.measure.clone() } else { measure };
        let state = State { is_reachable: self.body.state.is_reachable, ..State::default() };
        let outer = std::mem::replace(
            &mut self.body,
            Body { routine: Some(routine), span: block.span, arguments, measure, state, ..Body::default() },
        );
        let env = self.names.open(arguments);
        for (parameter, id) in routine.signature.parameters.iter().filter_map(|it| Some((it, it.id?))) {
            if let Some((_, Entity::Constant(value, _))) = self.names.own(arguments, id.name).cloned() {
                let index = self.add_slot(id, &value.ty, env, is_var(&parameter.ty));
                let slot = &mut self.body.state.slots[index];
                (slot.term, slot.assigned) = (Some(value.term), Term::TRUE);
            }
        }
        self.declare_results(&routine.signature, env);
        self.statement(block, env, Some(Target::End));
        self.body = outer;
    }

    /// Branches share the results that they name alike.
    fn declare_results(&mut self, signature: &'a Signature, env: Env) {
        let (types, first) = (self.names.open(self.body.arguments), self.body.state.slots.len());
        for branch in &signature.branches {
            let mut slots = Vec::new();
            for result in &branch.results {
                let Some(id) = result.id else {
                    self.error(code::NAME, result.ty.span, "a result needs a name where there is a body");
                    continue;
                };
                if let Some(&(_, Entity::Slot(shared))) = self.names.own(env, id.name) {
                    slots.push(shared);
                    continue;
                }
                let is_dependent =
                    self.body.state.slots[first..].iter().any(|it| self.program.mentions(result.ty.span, it.id.name));
                let ty = self.quietly(|it| it.declared_type(result, types));
                let index = self.add_slot(id, &ty, env, is_var(&result.ty));
                self.names.set(types, id, Entity::Slot(index));
                match is_dependent {
                    true => self.body.state.slots[index].dependent = Some((&result.ty, types)),
                    false => self.allow_filling(index),
                }
                slots.push(index);
            }
            self.body.results.push(slots);
        }
        self.body.results_end = self.body.state.slots.len();
    }

    /// Each exit has to assign all the results of its branch, and with contracts, to meet its postcondition.
    pub(super) fn exit(&mut self, branch: usize, span: Span) {
        let Some(routine) = self.body.routine else { return };
        let (own, env) = (&routine.signature.branches[branch], self.names.open(self.body.arguments));
        let mut is_complete = true;
        for (result, index) in own.results.iter().filter(|it| it.id.is_some()).zip(self.body.results[branch].clone()) {
            let (Id { name, span: declared }, Entity::Constant(value, assigned)) =
                (self.body.state.slots[index].id, self.slot_as_constant(index))
            else {
                continue;
            };
            let complaint =
                |it: &mut Self| format!("the result `{}` may be left without a value", it.program.spelling(name));
            self.demand_with(assigned, Some(result.span()), span, complaint, |site| site.with_code("unassigned"));
            self.assume(assigned);
            is_complete &= assigned != Term::FALSE;
            let value: Val<'a> = if declared == result.span() || !is_complete {
                value
            } else {
                let ty = self.quietly(|it| it.declared_type(result, env));
                self.coerce(&value, &ty, span, "a result of this branch")
            };
            self.names.set_value(env, result.id, value);
        }
        for condition in own.post.iter().filter(|_| self.contracts && is_complete).collect::<Vec<_>>() {
            self.prove(
                condition,
                env,
                Claim { span: Some(span), complaint: "the postcondition may not hold after this" },
            );
            self.assume_condition(condition, env);
        }
    }

    pub(super) fn fall_off(&mut self, span: Span) {
        if self.body.results.len() == 1 {
            return self.exit(0, span);
        }
        let complaint = |_: &mut Self| "the hyperfunction may end here without choosing a branch".to_owned();
        self.demand_with(Term::FALSE, None, span, complaint, |site| {
            site.with_code("unassigned").with_help("leave by a jump, such as `#1`")
        });
    }
}
