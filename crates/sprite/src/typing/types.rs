//! Types as written: their names, their unrefined shapes, and the sorts of their refinements.

use typewright_refine::Head;
use typewright_source::{Span, code, counted};

use super::{Inference, Shape, Ty, TypeTarget};
use crate::ast::{BinderId, ExprId, Refinement, TypeId, TypeKind};

impl Inference<'_, '_> {
    /// The unrefined type. Its refinements are left for [`refinements`](Self::refinements), which needs every measure.
    pub(super) fn shape(&mut self, id: TypeId) -> Ty {
        let program = self.program;
        typewright_source::deep(|| match &program[id].kind {
            &TypeKind::Function(binder, parameter, result) => {
                let (parameter, result) = (self.shape(parameter), self.shape(result));
                self.out.bindings[binder.0].ty = parameter;
                self.out.types.function(&[parameter], result)
            }
            TypeKind::Base { name, arguments, .. } => {
                let arguments: Vec<Ty> = arguments.iter().map(|&argument| self.shape(argument)).collect();
                let Some(target) = self.type_name(*name) else { return self.out.types.open() };
                let takes = match target {
                    TypeTarget::Head(Head::Set) => 1,
                    TypeTarget::Head(Head::Data(data)) => program.data[data.0 as usize].parameters.len(),
                    _ => 0,
                };
                if takes != arguments.len() {
                    let (name, takes) = (program.text(*name), counted(takes, "type argument"));
                    self.error(
                        code::TYPE,
                        program[id].span,
                        format!("`{name}` takes {takes}, not {}", arguments.len()),
                    );
                    return self.out.types.open();
                }
                self.out.type_targets[id.0] = target;
                let ty = match target {
                    TypeTarget::Alias(aliased) => self.alias_types[&aliased],
                    TypeTarget::Head(head) => self.out.types.base(head, &arguments),
                };
                self.written.insert(id, ty);
                ty
            }
        })
    }

    fn type_name(&mut self, span: Span) -> Option<TypeTarget> {
        let name = self.program.text(span);
        let known = self.type_names.get(name);
        match &mut self.introduced {
            _ if known.is_some() => return known,
            Some(introduced) if name.starts_with('\'') => {
                let variable = self.out.types.variable(name);
                introduced.push(variable);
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
            TypeKind::Base { name, arguments, predicates, refinement } => {
                arguments.iter().for_each(|&argument| it.refinements(argument));
                let Some(&ty) = it.written.get(&id) else { return };
                let (name, target) = (program.text(*name), it.out.type_targets[id.0]);
                if matches!(target, TypeTarget::Alias(_)) && !matches!(refinement, Refinement::None) {
                    let message = format!("`{name}` is an alias, and cannot be refined further");
                    return it.error(code::TYPE, program[id].span, message);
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
            self.split(ty, usize::MAX).0
        };
        declared.iter().map(operands).collect()
    }

    /// Up to `most` parameters of a function type, and what is left.
    pub(super) fn split(&self, mut ty: Ty, most: usize) -> (Vec<Ty>, Ty) {
        let mut parameters = Vec::new();
        while let (&Shape::Function(parameter, result), true) = (self.out.types.shape(ty), parameters.len() < most) {
            parameters.push(parameter);
            ty = result;
        }
        (parameters, ty)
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
        self.in_predicate = true;
        self.expr(predicate, expected);
        self.in_predicate = false;
    }

    /// Brings a function of the logic into scope: a measure, or with `result`, an abstract predicate.
    pub(super) fn logic_function(&mut self, binder: BinderId, written: TypeId, result: Option<Ty>) {
        let ty = self.shape(written);
        let (parameters, own_result) = self.split(ty, usize::MAX);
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
