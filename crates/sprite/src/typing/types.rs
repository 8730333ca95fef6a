//! Types as written: their names, their unrefined shapes, and the sorts of their refinements.

use typewright_refine::{DataType, Head};
use typewright_source::{code, counted, narrow};

use super::{Inference, Shape, Ty, TypeTarget};
use crate::ast::{BinderId, ExprId, Refinement, TypeId, TypeKind, TypeName};
use crate::lexer::split_name;

impl<'t> Inference<'_, 't> {
    /// The unrefined type. Its refinements are left for [`refinements`](Self::refinements), which needs every measure.
    pub(super) fn shape(&mut self, id: TypeId) -> Ty {
        let program = self.program;
        typewright_source::deep(|| match &program[id].kind {
            &TypeKind::Function(binder, parameter, result) => {
                let (parameter, result) = (self.shape(parameter), self.shape(result));
                self.out.bindings[binder.0].ty = parameter;
                self.out.types.function(&[parameter], result)
            }
            TypeKind::Base { name, arguments, values, .. } => {
                let arguments: Vec<Ty> = arguments.iter().map(|&argument| self.shape(argument)).collect();
                let Some(target) = self.type_name(*name) else { return self.out.types.open() };
                let takes = match target {
                    TypeTarget::Head(Head::Set | Head::Bag) => (1, 0),
                    TypeTarget::Head(Head::Map) => (2, 0),
                    TypeTarget::Head(Head::Data(data)) => (program.data[data.0 as usize].parameters.len(), 0),
                    TypeTarget::Alias(alias) => {
                        (program.aliases[alias].parameters.len(), program.aliases[alias].values.len())
                    }
                    _ => (0, 0),
                };
                if takes != (arguments.len(), values.len()) {
                    let (name, wanted) = (self.written_name(*name), counted(takes.0, "type argument"));
                    let message = match takes.1 {
                        0 => format!("`{name}` takes {wanted}, not {}", arguments.len() + values.len()),
                        count => format!("`{name}` takes {wanted} and {}", counted(count, "value")),
                    };
                    self.error(code::TYPE, program[id].span, message);
                    return self.out.types.open();
                }
                self.out.type_targets[id.0] = target;
                let ty = match target {
                    TypeTarget::Alias(alias) => self.at_arguments(alias, self.alias_types[alias], &arguments),
                    TypeTarget::Inferred(ty) => ty,
                    TypeTarget::Head(head) => self.out.types.base(head, &arguments),
                };
                self.written.insert(id, ty);
                if !values.is_empty() {
                    self.alias_arguments.insert(id, arguments);
                }
                ty
            }
        })
    }

    /// `ty`, which is written in an alias, at a use of that.
    fn at_arguments(&mut self, alias: usize, ty: Ty, arguments: &[Ty]) -> Ty {
        let pairs: Vec<_> = self.out.alias_parameters[alias].iter().copied().zip(arguments.iter().copied()).collect();
        self.out.types.substitute(ty, &pairs)
    }

    /// The type of an alias's value parameter, of which nothing could be demanded.
    pub(super) fn plain_shape(&mut self, id: TypeId) -> Ty {
        let span = self.program[id].span;
        if self.program.text(span).contains('[') {
            self.error(code::TYPE, span, "the type of a value parameter cannot be refined");
        }
        self.shape(id)
    }

    /// The type after the `:` of a variable or a result.
    pub(super) fn annotation(&mut self, id: TypeId) -> Ty {
        let program = self.program;
        // As in ReasonML, a type variable that no signature has introduced stands for whatever fits.
        self.scoped(|it| {
            for part in program.subtypes(id) {
                let TypeKind::Base { name, .. } = program[part].kind else { continue };
                let name = it.written_name(name);
                if name.starts_with('\'') && it.type_names.get(name).is_none() {
                    it.type_names.bind(name, TypeTarget::Inferred(it.out.types.open()));
                }
            }
            let ty = it.shape(id);
            it.refinements(id);
            ty
        })
    }

    fn written_name(&self, name: TypeName) -> &'t str {
        if let TypeName::Written(span) = name { self.program.text(span) } else { "" }
    }

    fn type_name(&mut self, name: TypeName) -> Option<TypeTarget> {
        let span = match name {
            TypeName::Written(span) => span,
            TypeName::Tuple(data) => return Some(TypeTarget::Head(Head::Data(DataType(narrow(data))))),
            TypeName::Parameter(data, index) => {
                return Some(TypeTarget::Head(Head::Variable(self.out.data_parameters[data][index])));
            }
        };
        let name = self.program.text(span);
        let known = match split_name(name) {
            (Some(module), name) => {
                self.find_module(module, span).map(|module| self.exports[module].types.get(name).copied())?
            }
            _ => self.type_names.get(name),
        };
        match &mut self.introduced {
            _ if known.is_some() => return known,
            Some(introduced) if name.starts_with('\'') => {
                let variable = self.out.types.variable(name);
                introduced.push((name, variable));
                self.type_names.bind(name, TypeTarget::Head(Head::Variable(variable)));
            }
            _ => self.error(code::NAME, span, format!("the type `{name}` is not defined")),
        }
        self.type_names.get(name)
    }

    /// Checks the refinements of a type whose [`shape`](Self::shape) has been read.
    pub(super) fn refinements(&mut self, id: TypeId) {
        let program = self.program;
        self.scoped(|it| match &program[id].kind {
            &TypeKind::Function(binder, parameter, result) => {
                it.refinements(parameter);
                it.bind(binder, it.out.binding(binder).ty);
                it.refinements(result);
            }
            TypeKind::Base { name, arguments, values, predicates, refinement } => {
                arguments.iter().for_each(|&argument| it.refinements(argument));
                let Some(&ty) = it.written.get(&id) else { return };
                let (name, target) = (it.written_name(*name), it.out.type_targets[id.0]);
                if let (TypeTarget::Alias(alias), Some(arguments)) = (target, it.alias_arguments.remove(&id)) {
                    for (&value, &(parameter, _)) in values.iter().zip(&program.aliases[alias].values) {
                        let expected = it.at_arguments(alias, it.out.binding(parameter).ty, &arguments);
                        it.predicate(value, expected);
                    }
                }
                it.refinement(refinement, &[ty]);
                let operands =
                    if matches!(target, TypeTarget::Head(_)) { it.predicate_operands(ty) } else { Vec::new() };
                if predicates.len() > operands.len() {
                    let takes = counted(operands.len(), "predicate");
                    it.error(code::TYPE, program[id].span, format!("`{name}` takes {takes}, not {}", predicates.len()));
                }
                predicates.iter().zip(operands).for_each(|(predicate, operands)| it.refinement(predicate, &operands));
            }
        });
    }

    /// For each predicate that the data type `ty` abstracts over, the types of its operands.
    fn predicate_operands(&mut self, ty: Ty) -> Vec<Vec<Ty>> {
        let Shape::Base(Head::Data(data), arguments) = self.out.types.shape(ty).clone() else { return Vec::new() };
        let parameters = self.out.data_parameters[data.0 as usize].iter().copied();
        let pairs: Vec<_> = parameters.zip(arguments.iter().copied()).collect();
        let declared = &self.program.data[data.0 as usize].predicates;
        let operands = |&(binder, _): &(BinderId, TypeId)| {
            let ty = self.out.types.substitute(self.out.binding(binder).ty, &pairs);
            self.out.types.split(ty, usize::MAX).0
        };
        declared.iter().map(operands).collect()
    }

    pub(super) fn refinement(&mut self, refinement: &Refinement, operands: &[Ty]) {
        match (refinement, self.no_holes_in) {
            (Refinement::Hole(span), Some(place)) => {
                self.error(code::TYPE, *span, format!("{place} can have no holes"))
            }
            (Refinement::Known(condition), _) if condition.parameters.len() != operands.len() => {
                let message = format!("this predicate has to take {}", counted(operands.len(), "operand"));
                self.error(code::TYPE, self.program[condition.body].span, message);
            }
            (Refinement::Known(condition), _) => self.scoped(|it| {
                for (&(binder, written), &operand) in condition.parameters.iter().zip(operands) {
                    if let Some(written) = written {
                        let found = it.shape(written);
                        it.expect(it.program[written].span, found, operand);
                    }
                    it.bind(binder, operand);
                }
                it.predicate(condition.body, Ty::BOOL);
            }),
            _ => {}
        }
    }

    pub(super) fn predicate(&mut self, predicate: ExprId, expected: Ty) {
        let outer = std::mem::replace(&mut self.in_predicate, true);
        self.expr(predicate, expected);
        self.in_predicate = outer;
    }

    /// Brings a function of the logic into scope: a measure, or with `result`, an abstract predicate.
    pub(super) fn logic_function(&mut self, binder: BinderId, written: TypeId, result: Option<Ty>) {
        let ty = self.shape(written);
        let (parameters, own_result) = self.out.types.split(ty, usize::MAX);
        let span = self.program[written].span;
        if parameters.is_empty() || parameters.len() != self.program.arrows(written).0.len() {
            self.error(code::TYPE, span, "this has to be written as a function type, as in `int => bool`");
        } else if let Some(result) = result {
            self.expect(span, own_result, result);
        }
        let binding = &mut self.out.bindings[binder.0];
        (binding.ty, binding.arity) = (ty, parameters.len());
        self.bind_function(binder);
    }

    pub(super) fn bind_function(&mut self, binder: BinderId) {
        if let Some(name) = self.program[binder].name {
            self.functions.bind(name, binder);
        }
    }
}
