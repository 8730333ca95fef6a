//! Type parameters: their numbers, constraints and variance.

use typewright_metadata::raw::{TableId, Token};
use typewright_nominal::{Constraint, Head, Kind, Parameter, Type, Variance};

use super::Checker;
use crate::model::MethodDef;
use crate::problem::{Code, Stop};

impl Checker<'_, '_> {
    /// Reports a parameter that is bounded by itself. `place` gives the position of a head among `parameters`.
    fn has_circular_bounds(&mut self, parameters: &[Parameter], place: fn(Head) -> Option<u32>) -> bool {
        let table = &self.model.table;
        let mut bounds: Vec<Vec<usize>> = vec![Vec::new(); parameters.len()];
        let mut open = vec![0; parameters.len()];
        for (at, parameter) in parameters.iter().enumerate() {
            let others = parameter.bounds.iter().filter_map(|&bound| place(table.head(bound)));
            for other in others.map(|other| other as usize).filter(|&other| other < parameters.len()) {
                bounds[other].push(at);
                open[at] += 1;
            }
        }
        // What is left once those with no open bound have been taken away, again and again, leads to a cycle.
        let mut settled: Vec<usize> = (0..parameters.len()).filter(|&at| open[at] == 0).collect();
        while let Some(at) = settled.pop() {
            for &below in &bounds[at] {
                open[below] -= 1;
                settled.extend((open[below] == 0).then_some(below));
            }
        }
        let Some(at) = open.iter().position(|&count| count > 0) else { return false };
        self.report(Code::BadTypeParameter, format!("the constraints of `{}` lead in a circle", parameters[at].name));
        true
    }

    pub(super) fn check_recursion(&mut self) -> Result<(), Stop> {
        if self.of_type.is_empty() {
            return Ok(());
        }
        let declaration = self.model.table.declaration(self.def);
        self.has_circular_bounds(
            &declaration.parameters,
            |head| if let Head::Parameter(at) = head { Some(at) } else { None },
        );
        if let Some(argument) = self.model.table.expansion(self.def) {
            let message =
                format!("inheritance is expansive: `{argument}` comes back as a parameter, and grows without end");
            self.report(Code::BadSupertype, message);
        }
        Ok(())
    }

    /// Checks the parameters of `owner`, which is the type or one of its methods.
    fn check_parameters(&mut self, owner: Token, parameters: &[Parameter], of_method: &[Type]) -> Result<(), Stop> {
        const KNOWN: u16 = 0x3f;
        const VARIANCE: u16 = 0x3;
        let tables = self.model.subject.tables();
        let may_vary = owner.table() == Some(TableId::TypeDef) && matches!(self.kind, Kind::Interface | Kind::Delegate);
        let rows = tables.rows_for_parent(TableId::GenericParam, owner)?;
        for ((position, row), parameter) in rows.into_iter().enumerate().zip(parameters) {
            let row = tables.generic_param(row)?;
            let objections = [
                (usize::from(row.number) != position, "is not numbered by its position"),
                (row.flags & !KNOWN != 0, "has flags that mean nothing"),
                (row.flags & VARIANCE == VARIANCE, "is both covariant and contravariant"),
                (
                    row.flags & VARIANCE != 0 && !may_vary,
                    "is variant, as only those of interfaces and delegates can be",
                ),
            ];
            self.object(Code::BadTypeParameter, || format!("the type parameter `{}`", parameter.name), &objections);
            for &bound in &parameter.bounds {
                let bound = self.close(bound, of_method)?;
                let is_type = !self.model.is_by_ref(bound) && bound != self.model.void;
                let reason = match self.model.hidden_part(self.def, bound) {
                    _ if !is_type => Some(format!("nothing can be below `{}`", self.model.show(bound))),
                    Some(hidden) => Some(format!("`{}` is not visible here", self.model.show(hidden))),
                    None => self.model.ill_formed(bound),
                };
                if let Some(reason) = reason {
                    self.report(
                        Code::BadTypeParameter,
                        format!("a constraint of `{}` is unfit: {reason}", parameter.name),
                    );
                }
            }
        }
        Ok(())
    }

    pub(super) fn check_type_parameters(&mut self) -> Result<(), Stop> {
        if self.of_type.is_empty() {
            return Ok(());
        }
        let declaration = self.model.table.declaration(self.def);
        self.check_parameters(Token::new(TableId::TypeDef, self.row), &declaration.parameters, &[])?;
        if self.is_variant() {
            declaration
                .supertypes
                .iter()
                .for_each(|&above| self.check_variance(above, Variance::Covariant, "a supertype"));
        }
        Ok(())
    }

    pub(super) fn is_variant(&mut self) -> bool {
        matches!(self.kind, Kind::Interface | Kind::Delegate)
            && self.model.table.declaration(self.def).parameters.iter().any(|it| it.variance != Variance::Invariant)
    }

    fn check_variance(&mut self, ty: Type, position: Variance, place: &str) {
        if let Some(reason) = self.model.table.misplaced_parameter(self.def, ty, position) {
            self.report(Code::BadTypeParameter, format!("in {place}, {reason}"));
        }
    }

    /// Checks a method's own parameters, and its use of the type's. Returns the stand-ins for the former.
    pub(super) fn check_generic_method(&mut self, token: Token, method: &MethodDef) -> Result<Vec<Type>, Stop> {
        let mut of_method = Vec::new();
        if !method.generics.is_empty() {
            let place = |head| if let Head::MethodParameter(at) = head { Some(at) } else { None };
            of_method = self.model.table.rigid_types(&method.generics, Some(&self.of_type));
            if !self.has_circular_bounds(&method.generics, place) {
                self.check_parameters(token, &method.generics, &of_method)?;
            }
        }
        // A static method that is not virtual is never reached through a converted reference.
        if (!method.is_static() || method.is_virtual()) && self.is_variant() {
            let place = format!("the method `{}`", method.name);
            let bounds = method.generics.iter().flat_map(|parameter| &parameter.bounds);
            for &ty in method.signature.parameters.iter().chain(bounds) {
                self.check_variance(ty, Variance::Contravariant, &place);
            }
            self.check_variance(method.signature.result, Variance::Covariant, &place);
        }
        Ok(of_method)
    }

    /// A type parameter of which an override asks more than the method that it stands in for. Each comes with its owner.
    pub(super) fn stricter_parameter(&mut self, old: (&MethodDef, Type), new: (&MethodDef, Type)) -> Option<Box<str>> {
        for (wanted, given) in old.0.generics.iter().zip(&new.0.generics) {
            let is_struct = wanted.constraints.contains(&Constraint::Struct);
            let is_met = |it: &Constraint| wanted.constraints.contains(it) || (*it == Constraint::New && is_struct);
            let [granted, asked] = [(wanted, old.1), (given, new.1)].map(|(parameter, owner)| {
                let of_type = self.model.arguments(owner);
                parameter.bounds.iter().map(|&it| self.model.table.instantiate(it, &of_type, &[])).collect::<Vec<_>>()
            });
            let value_type = self.model.table.core(typewright_nominal::Core::ValueType).ok().filter(|_| is_struct);
            let is_granted = |it: &Type| *it == Type::OBJECT || Some(*it) == value_type || granted.contains(it);
            if !given.constraints.iter().all(is_met)
                || !asked.iter().all(is_granted)
                || (wanted.allows_stack_only && !given.allows_stack_only)
            {
                return Some(given.name.clone());
            }
        }
        None
    }
}
