//! `let` and its signature.

use rustc_hash::FxHashSet;
use typewright_refine::Head;
use typewright_source::{Diagnostic, code};

use super::{Inference, Kind, Shape, Target, Ty, TypeTarget};
use crate::ast::{BinderId, ExprId, ExprKind, Let, Name, Signature};

impl Inference<'_, '_> {
    pub(super) fn distinct(&mut self, binders: &[BinderId]) {
        let mut seen = FxHashSet::default();
        for &binder in binders {
            if self.program[binder].name.is_some_and(|name| !seen.insert(name)) {
                self.twice(self.program[binder].span);
            }
        }
    }

    /// Infers the `let`s that `and` joins, and binds their names for the rest of the scope.
    pub(super) fn group(&mut self, group: &[Let], top_level: bool) {
        let (program, is_mutual) = (self.program, group.len() > 1);
        let is_function = |it: &Let| matches!(program[it.value].kind, ExprKind::Lambda(..));
        for declaration in group {
            let binding = &mut self.out.bindings[declaration.binder.0];
            binding.kind = match declaration.is_reflected() {
                true => Kind::Reflected,
                false if self.in_predicate => Kind::Local,
                false => Kind::Let,
            };
            binding.arity = program.lambdas(declaration.value).0.len();
            if declaration.recursive && !is_function(declaration) {
                self.error(
                    code::TYPE,
                    program[declaration.binder].span,
                    "only a function can be defined with `let rec`",
                );
            }
        }
        match group {
            [only]
                if only.signature.is_none() && (!is_function(only) || only.pattern.is_some() || self.in_predicate) =>
            {
                return self.value_declaration(only);
            }
            [_] => {}
            _ => self.distinct(&group.iter().map(|it| it.binder).collect::<Vec<_>>()),
        }
        self.out.types.level += 1;
        for declaration in group {
            match &declaration.signature {
                Some(signature) => {
                    self.signature_shape(declaration, is_mutual);
                    self.inside(declaration, is_mutual, |it| {
                        it.signature(declaration, signature, group[0].binder, top_level)
                    });
                }
                None => self.out.bindings[declaration.binder.0].ty = self.out.types.open(),
            }
        }
        self.scoped(|it| {
            group.iter().filter(|it| it.recursive).for_each(|own| it.bind(own.binder, it.out.binding(own.binder).ty));
            for declaration in group {
                let outer = it.in_reflected;
                it.in_reflected |= declaration.is_reflected();
                it.inside(declaration, is_mutual, |it| {
                    it.expr(declaration.value, it.out.binding(declaration.binder).ty)
                });
                it.in_reflected = outer;
            }
        });
        self.out.types.level -= 1;
        let unsigned = || group.iter().filter(|it| it.signature.is_none());
        let variables: Vec<_> =
            unsigned().flat_map(|it| self.out.types.generalise(self.out.bindings[it.binder.0].ty)).collect();
        for binding in unsigned().map(|it| it.binder.0) {
            (self.out.bindings[binding].generic, self.out.bindings[binding].variables) =
                (!variables.is_empty(), variables.clone());
        }
        for &Let { binder, .. } in group {
            self.out.bindings[binder.0].used = false;
            if self.out.binding(binder).kind == Kind::Reflected {
                self.bind_function(binder);
            }
            self.bind(binder, self.out.binding(binder).ty);
        }
    }

    fn value_declaration(&mut self, &Let { binder, value, pattern, .. }: &Let) {
        let ty = self.infer(value);
        self.bind(binder, ty);
        if let Some(pattern) = pattern {
            self.bind_pattern(pattern, ty);
        }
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

    /// Reads the unrefined type of a signature, once.
    ///
    /// Among several functions its type variables lie one level deeper, so that one with no signature cannot take them.
    pub(super) fn signature_shape(&mut self, declaration: &Let, is_mutual: bool) {
        let Some(signature) =
            declaration.signature.as_ref().filter(|_| !self.signatures.contains_key(&declaration.binder))
        else {
            return;
        };
        self.introduced = Some(Vec::new());
        self.out.types.level += u32::from(is_mutual);
        let ty = self.scoped(|it| {
            it.distinct(&signature.predicates.iter().map(|predicate| predicate.0).collect::<Vec<_>>());
            signature
                .predicates
                .iter()
                .for_each(|&(binder, written)| it.logic_function(binder, written, Some(Ty::BOOL)));
            it.shape(signature.ty)
        });
        self.out.types.level -= u32::from(is_mutual);
        let introduced = self.introduced.take().unwrap_or_default();
        let binding = &mut self.out.bindings[declaration.binder.0];
        binding.generic = !introduced.is_empty() || !signature.predicates.is_empty();
        (binding.ty, binding.variables) = (ty, introduced.iter().map(|it| it.1).collect());
        if signature.reflect {
            (binding.kind, binding.arity) = (Kind::Reflected, self.program.lambdas(declaration.value).0.len());
        }
        self.signatures.insert(declaration.binder, introduced);
    }

    /// Runs `read` with the type variables and predicates of a declaration's signature in scope.
    fn inside(&mut self, declaration: &Let, is_mutual: bool, read: impl FnOnce(&mut Self)) {
        let Some(signature) = &declaration.signature else { return self.scoped(read) };
        self.out.types.level += u32::from(is_mutual);
        self.scoped(|it| {
            for &(name, variable) in &it.signatures[&declaration.binder] {
                it.type_names.bind(name, TypeTarget::Head(Head::Variable(variable)));
            }
            signature.predicates.iter().for_each(|predicate| it.bind_function(predicate.0));
            read(it);
        });
        self.out.types.level -= u32::from(is_mutual);
    }

    /// Checks the refinements and the metric of a signature. `first` is the first function of its group.
    fn signature(&mut self, declaration: &Let, signature: &Signature, first: BinderId, top_level: bool) {
        let program = self.program;
        let (described, defined) = (program.text(signature.name), program[declaration.binder].span);
        if described != program.text(defined) {
            let message = format!("this signature is for `{described}`, but `{}` is defined", program.text(defined));
            self.errors.push(Diagnostic::rejected(code::NAME, signature.name, message).with_label(defined, "here"));
        }
        self.no_holes_in = (!signature.predicates.is_empty()).then_some("a signature with `forall`");
        self.refinements(signature.ty);
        self.no_holes_in = None;

        let (parameters, arity) = (program.arrows(signature.ty).0, self.out.binding(declaration.binder).arity);
        let taken: Vec<BinderId> = parameters.iter().take(arity).map(|parameter| parameter.0).collect();
        self.scoped(|it| {
            taken.iter().for_each(|&binder| it.bind(binder, it.out.binding(binder).ty));
            for &component in &signature.metric {
                it.last_reflected = None;
                it.metric(component, &taken);
                if it.last_reflected >= Some(first) {
                    it.error(code::TERMINATION, program[component].span, "a metric can use only earlier functions");
                }
            }
        });
        if !signature.metric.is_empty() && declaration.recursive && parameters.len() < arity {
            self.error(code::TYPE, signature.name, "a signature with a metric has to list all the parameters");
        } else if signature.reflect && (!top_level || arity == 0 || arity != parameters.len()) {
            let message = "only a top-level function that takes all the parameters of its signature can be reflected";
            self.error(code::TYPE, signature.name, message);
        }
    }

    /// An integer; or a measure, of the first parameter that has it; or a parameter, by its first measure.
    fn metric(&mut self, component: ExprId, parameters: &[BinderId]) {
        let (program, span) = (self.program, self.program[component].span);
        let counts = |it: &Self, measure: BinderId, parameter: BinderId| {
            let (types, binding) = (&it.out.types, it.out.binding(measure));
            let (operands, result) = types.split(binding.ty, 2);
            let data = types.data(it.out.binding(parameter).ty);
            let is_general = |&ty: &Ty| {
                types.arguments(ty).iter().all(|&it| matches!(types.shape(it), Shape::Base(Head::Variable(_), _)))
            };
            binding.kind == Kind::Measure
                && matches!(types.shape(result), Shape::Base(Head::Int, _))
                && matches!(&operands[..], [only] if data.is_some() && types.data(*only) == data && is_general(only))
        };
        let ExprKind::Name(Name::Written) = program[component].kind else { return self.predicate(component, Ty::INT) };
        let (value, function) = self.lookup(span);
        let found = match (value, function) {
            (Some(Target::Variable(it)), _)
                if parameters.contains(&it) && self.out.types.data(self.out.binding(it).ty).is_some() =>
            {
                let measure =
                    program.measures.iter().map(|measure| measure.0).find(|&measure| counts(self, measure, it));
                let Some(measure) = measure else {
                    let error =
                        Diagnostic::rejected(code::TYPE, span, "this is data of which no measure gives an integer");
                    return self.errors.push(error.with_help("a recursion on parts of a parameter needs no metric"));
                };
                Some((measure, it))
            }
            (Some(Target::Variable(it)), _) if self.out.binding(it).kind == Kind::Local => None,
            (_, Some(measure)) => parameters.iter().find(|&&it| counts(self, measure, it)).map(|&it| (measure, it)),
            _ => None,
        };
        match found {
            Some(found) => _ = self.out.measured.insert(component, found),
            None => self.predicate(component, Ty::INT),
        }
    }
}
