//! Declarations: types, measures, qualifiers and `let`.

use rustc_hash::FxHashSet;
use typewright_refine::{DataType, Head, TypeVar};
use typewright_source::{Diagnostic, Span, code, narrow};

use super::{Inference, Target, Ty, TypeTarget};
use crate::ast::{BinderId, Data, ExprKind, Let, Signature};

impl Inference<'_, '_> {
    /// Types, measures and qualifiers are in scope in the whole file, and each `let` from there on.
    pub(super) fn program(&mut self) {
        let program = self.program;
        self.name_types();
        self.no_holes_in = Some("a type declaration");
        for &(binder, written) in &program.measures {
            if program[binder].name.is_some_and(|name| self.functions.get(name).is_some()) {
                self.twice(program[binder].span);
            }
            self.out.bindings[binder.0].variables = self.generic(|it| it.logic_function(binder, written, None));
            self.out.bindings[binder.0].is_measure = true;
            self.bind_function(binder);
        }
        (0..program.data.len()).for_each(|index| self.with_parameters(index, |it, data| it.data_shapes(index, data)));
        (0..program.data.len())
            .for_each(|index| self.with_parameters(index, |it, data| it.data_refinements(index, data)));
        program.aliases.iter().for_each(|&(_, aliased)| self.refinements(aliased));
        self.no_holes_in = None;

        let outermost = (self.values.mark(), self.named.mark());
        program.lets.iter().for_each(|declaration| self.declaration(declaration, true));
        if let Some(result) = program.result {
            self.infer(result);
        }
        self.values.rewind(outermost.0);
        self.named.rewind(outermost.1);
        for qualifier in &program.qualifiers {
            self.out.bindings[qualifier.binder.0].variables = self.generic(|it| {
                for &(binder, written) in &qualifier.parameters {
                    if program.arrows(written).0.is_empty() {
                        let ty = it.shape(written);
                        it.bind(binder, ty);
                    } else {
                        it.logic_function(binder, written, None);
                    }
                }
                it.predicate(qualifier.body, Ty::BOOL);
            });
        }
    }

    fn twice(&mut self, name: Span) {
        self.error(code::NAME, name, format!("`{}` is declared twice", self.program.text(name)));
    }

    fn name_type(&mut self, name: Span, target: TypeTarget) {
        if self.type_names.bind(self.program.text(name), target).is_some() {
            self.twice(name);
        }
    }

    fn name_types(&mut self) {
        let program = self.program;
        for (name, head) in [("int", Head::Int), ("bool", Head::Bool), ("Set_Set", Head::Set)] {
            self.type_names.bind(name, TypeTarget::Head(head));
        }
        for (index, data) in program.data.iter().enumerate() {
            self.name_type(data.name, TypeTarget::Head(Head::Data(DataType(narrow(index)))));
            let parameters = data.parameters.iter().map(|&name| self.out.types.variable(program.text(name))).collect();
            self.out.data_parameters.push(parameters);
            for (position, constructor) in data.constructors.iter().enumerate() {
                let name = program[constructor.binder].span;
                if self.values.bind(program.text(name), Target::Constructor(index, position)).is_some() {
                    self.twice(name);
                }
            }
        }
        // An alias sees only the earlier ones, so none can contain itself.
        for &(name, aliased) in &program.aliases {
            let ty = self.shape(aliased);
            self.alias_types.insert(aliased, ty);
            self.name_type(name, TypeTarget::Alias(aliased));
        }
    }

    /// Runs `read` in a scope where unknown type variables are introduced, and returns those.
    fn generic(&mut self, read: impl FnOnce(&mut Self)) -> Vec<TypeVar> {
        self.introduced = Some(Vec::new());
        self.scoped(read);
        self.introduced.take().unwrap_or_default()
    }

    fn with_parameters(&mut self, index: usize, read: impl FnOnce(&mut Self, &Data)) {
        let data = &self.program.data[index];
        self.scoped(|it| {
            for (&name, variable) in data.parameters.iter().zip(it.out.data_parameters[index].clone()) {
                it.name_type(name, TypeTarget::Head(Head::Variable(variable)));
            }
            read(it, data);
        });
    }

    fn data_type(&mut self, index: usize) -> Ty {
        let types = &mut self.out.types;
        let own: Vec<Ty> =
            self.out.data_parameters[index].iter().map(|&it| types.base(Head::Variable(it), &[])).collect();
        types.base(Head::Data(DataType(narrow(index))), &own)
    }

    fn data_shapes(&mut self, index: usize, data: &Data) {
        data.predicates.iter().for_each(|&(binder, written)| self.logic_function(binder, written, Some(Ty::BOOL)));
        let result = self.data_type(index);
        for constructor in &data.constructors {
            let fields: Vec<Ty> = constructor.fields.iter().map(|field| self.shape(field.1)).collect();
            let binding = &mut self.out.bindings[constructor.binder.0];
            binding.ty = self.out.types.function(&fields, result);
            (binding.variables, binding.arity) = (self.out.data_parameters[index].clone(), fields.len());
        }
    }

    fn data_refinements(&mut self, index: usize, data: &Data) {
        let result = self.data_type(index);
        self.refinement(&data.invariant, &[result]);
        data.predicates.iter().for_each(|predicate| self.bind_function(predicate.0));
        for constructor in &data.constructors {
            let (types, _) = self.split(self.out.binding(constructor.binder).ty, usize::MAX);
            self.scoped(|it| {
                for (&(binder, written), ty) in constructor.fields.iter().zip(types) {
                    it.refinements(written);
                    it.bind(binder, ty);
                }
                it.refinement(&constructor.refinement, &[result]);
            });
        }
    }

    pub(super) fn distinct(&mut self, binders: &[BinderId]) {
        let mut seen = FxHashSet::default();
        for &binder in binders {
            if self.program[binder].name.is_some_and(|name| !seen.insert(name)) {
                self.twice(self.program[binder].span);
            }
        }
    }

    /// Infers a `let`, and binds its name for the rest of the scope.
    pub(super) fn declaration(&mut self, declaration: &Let, top_level: bool) {
        let Let { binder, recursive, value, .. } = *declaration;
        let is_function = matches!(self.program[value].kind, ExprKind::Lambda(..));
        self.out.bindings[binder.0].is_let = true;
        if recursive && !is_function {
            self.error(code::TYPE, self.program[binder].span, "only a function can be defined with `let rec`");
        }
        if declaration.signature.is_none() && !is_function {
            return self.value_declaration(declaration);
        }
        self.out.types.level += 1;
        let ty = self.scoped(|it| {
            let ty = match &declaration.signature {
                Some(signature) => it.signature(declaration, signature, top_level),
                None => it.out.types.open(),
            };
            if recursive {
                it.bind(binder, ty);
            }
            it.expr(value, ty);
            ty
        });
        self.out.types.level -= 1;
        let binding = &mut self.out.bindings[binder.0];
        binding.used = false;
        match &declaration.signature {
            Some(signature) if signature.reflect => self.bind_function(binder),
            Some(_) => {}
            None => {
                binding.variables = self.out.types.generalise(ty);
                binding.generic = !binding.variables.is_empty();
            }
        }
        self.bind(binder, ty);
    }

    fn value_declaration(&mut self, &Let { binder, value, .. }: &Let) {
        let ty = self.infer(value);
        self.bind(binder, ty);
        let target = self.out.target(value);
        let is_generic = match target {
            Target::Variable(other) => self.out.binding(other).generic,
            Target::Constructor(data, _) => !self.program.data[data].parameters.is_empty(),
            _ => false,
        };
        if let Some(name) = self.program[binder].name.filter(|_| is_generic) {
            self.out.bindings[binder.0].alias = true;
            self.values.bind(name, target);
        }
    }

    /// Reads a signature, and leaves its type variables and predicates in scope.
    fn signature(&mut self, declaration: &Let, signature: &Signature, top_level: bool) -> Ty {
        let program = self.program;
        let (described, defined) = (program.text(signature.name), program[declaration.binder].span);
        if described != program.text(defined) {
            let message = format!("this signature is for `{described}`, but `{}` is defined", program.text(defined));
            self.errors.push(Diagnostic::rejected(code::NAME, signature.name, message).with_label(defined, "here"));
        }
        self.introduced = Some(Vec::new());
        self.distinct(&signature.predicates.iter().map(|predicate| predicate.0).collect::<Vec<_>>());
        signature.predicates.iter().for_each(|&(binder, written)| self.logic_function(binder, written, Some(Ty::BOOL)));
        let ty = self.shape(signature.ty);
        let variables = self.introduced.take().unwrap_or_default();
        self.no_holes_in = (!signature.predicates.is_empty()).then_some("a signature with `forall`");
        self.refinements(signature.ty);
        self.no_holes_in = None;

        let (parameters, _) = program.arrows(signature.ty);
        let arity = program.lambdas(declaration.value).0.len();
        let binding = &mut self.out.bindings[declaration.binder.0];
        binding.generic = !variables.is_empty() || !signature.predicates.is_empty();
        (binding.ty, binding.variables, binding.arity) = (ty, variables, arity);
        self.scoped(|it| {
            parameters.iter().take(arity).for_each(|&(binder, _)| it.bind(binder, it.out.binding(binder).ty));
            signature.metric.iter().for_each(|&component| it.predicate(component, Ty::INT));
        });
        if !signature.metric.is_empty() && declaration.recursive && parameters.len() < arity {
            self.error(code::TYPE, signature.name, "a signature with a metric has to list all the parameters");
        } else if signature.reflect && (!top_level || arity == 0 || arity != parameters.len()) {
            let message = "only a top-level function that takes all the parameters of its signature can be reflected";
            self.error(code::TYPE, signature.name, message);
        } else if signature.reflect && declaration.recursive && signature.metric.is_empty() {
            let error = Diagnostic::rejected(code::TERMINATION, signature.name, "a reflected recursion needs a metric");
            self.errors.push(error.with_help("end the signature with what gets smaller at each call, as in `/ n`"));
        }
        ty
    }
}
