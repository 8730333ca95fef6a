//! Data types, measures and qualifiers.

use typewright_refine::{AbstractPredicate, ConstructorSyntax, Context, DataSyntax, Ident};

use super::Checker;
use super::view::TypeCursor;
use crate::ast::{BinderId, Constructor, TypeId};

impl<'a> Checker<'a> {
    pub(super) fn declare_types(&'a self, cx: &mut Context<'_>) {
        let program = self.program;
        let syntax = |index: usize| {
            let data = &program.data[index];
            let constructors = data.constructors.iter().map(|it| self.constructor_syntax(it)).collect();
            let parameters = self.typing.data_parameters[index].clone();
            let tuple = || format!("Tuple{}", data.parameters.len());
            let mut syntax = DataSyntax::new(
                &if data.name.is_empty() { tuple() } else { program.qualified(index) },
                parameters,
                constructors,
            );
            if data.name.is_empty() {
                syntax.constructors[0].name = Ident::new(tuple(), data.span);
            }
            syntax.layout = data.layout;
            syntax.invariant = self.condition(&data.invariant);
            syntax
        };
        let group: Vec<_> = (0..program.data.len()).map(syntax).collect();
        let constructors = program.data.iter().flat_map(|data| &data.constructors);
        for (constructor, symbol) in constructors.zip(cx.declare_data(&group).concat()) {
            self.set_symbol(constructor.binder, symbol);
        }
        for &(binder, ty) in &program.measures {
            let (parameters, result) = program.arrows(ty);
            let name = program.qualified_name(binder);
            self.set_symbol(binder, cx.declare_measure(&name, parameters.len(), &self.written(result)));
            if let ([(_, operand)], true) = (&parameters[..], self.usage.is_live(program, binder)) {
                cx.suggest_qualifiers(
                    self.symbol(binder),
                    &self.typing.binding(binder).variables,
                    &self.written(*operand),
                );
            }
        }
        self.declare_functions(cx);
        let own = |index| if self.usage.is_related(program, index) { &program.data[index].predicates[..] } else { &[] };
        let predicates = (0..program.data.len()).map(|index| self.declare_predicates(cx, own(index))).collect();
        cx.refine_data(&group, predicates);
    }

    fn constructor_syntax(&'a self, constructor: &Constructor) -> ConstructorSyntax<TypeCursor<'a>> {
        let mut syntax = ConstructorSyntax::new(self.ident(constructor.binder), self.typed(&constructor.fields));
        syntax.refinement = self.condition(&constructor.refinement);
        syntax
    }

    pub(super) fn typed(&'a self, binders: &[(BinderId, TypeId)]) -> Vec<(Ident, TypeCursor<'a>)> {
        binders.iter().map(|&(binder, ty)| (self.ident(binder), self.written(ty))).collect()
    }

    pub(super) fn declare_predicates(
        &'a self,
        cx: &mut Context<'_>,
        predicates: &[(BinderId, TypeId)],
    ) -> Vec<AbstractPredicate> {
        let declare = |&(binder, ty): &(BinderId, TypeId)| {
            // By its name alone, so that the framework can let top-level signatures share one qualifier.
            let ident = Ident::from(self.program.text(self.program[binder].span));
            let operands: Vec<_> = self.program.arrows(ty).0.iter().map(|operand| self.written(operand.1)).collect();
            let predicate = cx.declare_predicate(ident, &operands);
            self.set_symbol(binder, predicate.symbol());
            predicate
        };
        predicates.iter().map(declare).collect()
    }

    pub(super) fn declare_qualifiers(&'a self, cx: &mut Context<'_>) {
        for qualifier in &self.program.qualifiers {
            // One over a function only serves to apply abstract predicates, which inference does by itself.
            if qualifier.parameters.iter().all(|parameter| self.program.arrows(parameter.1).0.is_empty()) {
                let span = self.program[qualifier.binder].span;
                let generic = &self.typing.binding(qualifier.binder).variables;
                let (parameters, body) = (self.typed(&qualifier.parameters), self.predicate(qualifier.body));
                cx.at(span);
                cx.declare_qualifier(self.program.text(span), generic, &parameters, &body);
            }
        }
    }
}
