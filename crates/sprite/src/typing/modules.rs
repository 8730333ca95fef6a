//! Modules, and the declarations that are in scope in the whole of one: types, measures, inlines and qualifiers.

use rustc_hash::FxHashMap;
use typewright_refine::{DataType, Head, Layout, TypeVar};
use typewright_source::{Span, code, narrow};

use super::{CHAR, Inference, Kind, Target, Ty, TypeTarget};
use crate::ast::{BinderId, Data, Module, groups};
use crate::sources::PRELUDE;

/// What a module itself declares.
#[derive(Default)]
pub struct Exports<'t> {
    pub values: FxHashMap<&'t str, Target>,
    pub named: FxHashMap<&'t str, BinderId>,
    pub functions: FxHashMap<&'t str, BinderId>,
    pub types: FxHashMap<&'t str, TypeTarget>,
}

impl<'t> Inference<'_, 't> {
    pub(super) fn module(&mut self, module: &Module<'t>) {
        let (program, &Module { start, end, .. }) = (self.program, module);
        self.exports.push(Exports::default());
        self.prelude();
        let opened =
            module.opens.iter().filter_map(|&(name, at)| Some((self.find_module(program.text(name), name)?, at)));
        let opened: Vec<(usize, usize)> = opened.collect();
        opened.iter().for_each(|&(other, _)| self.import(other, |_, is_let| !is_let));
        self.headings(module);

        self.scoped(|it| {
            let (mut opens, mut at) = (opened.iter().peekable(), start.lets);
            let mut open_up_to = |it: &mut Self, at: usize| {
                while let Some(&(other, _)) = opens.next_if(|open| open.1 <= at) {
                    it.import(other, |_, is_let| is_let);
                }
            };
            for group in groups(&program.lets[start.lets..end.lets]) {
                open_up_to(it, at);
                let mark = it.named.mark();
                it.group(group, true);
                it.export_since(mark);
                at += group.len();
            }
            open_up_to(it, at);
            if let Some(result) = program.result.filter(|_| it.exports.len() == program.modules.len()) {
                it.infer(result);
            }
        });
        opened.iter().for_each(|&(other, _)| self.import(other, |_, is_let| is_let));
        let own: Vec<BinderId> = self.own().functions.values().copied().collect();
        own.into_iter().for_each(|function| self.bind_function(function));
        self.qualifiers(module);
        if module.is_library && module.name == "String" {
            self.out.text_length = self.own().functions.get("length").copied();
        }
    }

    fn own(&mut self) -> &mut Exports<'t> {
        self.exports.last_mut().expect("a module is being read")
    }

    fn export_since(&mut self, mark: usize) {
        for name in self.named.since(mark).collect::<Vec<_>>() {
            let (Some(binder), Some(target)) = (self.named.get(name), self.values.get(name)) else { continue };
            self.out.bindings[binder.0].is_top_level = true;
            self.own().values.insert(name, target);
            self.own().named.insert(name, binder);
            if self.out.binding(binder).kind == Kind::Reflected {
                self.own().functions.insert(name, binder);
            } else if self
                .exports
                .last()
                .and_then(|own| own.functions.get(name))
                .is_some_and(|&it| self.out.binding(it).kind == Kind::Reflected)
            {
                self.own().functions.remove(name);
            }
        }
    }

    fn prelude(&mut self) {
        let heads = [("int", Head::Int), ("bool", Head::Bool), ("char", CHAR)];
        let unit = self.program.data.iter().position(|it| it.layout == Layout::Tuple && it.parameters.is_empty());
        let unit = unit.map(|data| ("unit", Head::Data(DataType(narrow(data)))));
        for (name, head) in
            heads.into_iter().chain([("Set_Set", Head::Set), ("Bag_t", Head::Bag), ("Map_t", Head::Map)]).chain(unit)
        {
            self.type_names.bind(name, TypeTarget::Head(head));
        }
        for (module, names) in PRELUDE {
            if let Some(module) = self.library_module(module) {
                self.import(module, |name, _| names.contains(&name));
            }
        }
    }

    /// Brings in those names of a module that `wanted` takes. It is also told whether a `let` declares the name.
    fn import(&mut self, module: usize, wanted: impl Fn(&str, bool) -> bool) {
        let exports = &self.exports[module];
        for (&name, &target) in exports.values.iter().filter(|it| wanted(it.0, exports.named.contains_key(it.0))) {
            self.values.bind(name, target);
            exports.named.get(name).into_iter().for_each(|&binder| _ = self.named.bind(name, binder));
        }
        for (&name, &binder) in &exports.functions {
            // A reflected function is also wanted in the types, which are in scope before any `let`.
            if wanted(name, false) || wanted(name, true) && exports.named.contains_key(name) {
                self.functions.bind(name, binder);
            }
        }
        for (&name, &target) in exports.types.iter().filter(|it| wanted(it.0, false)) {
            self.type_names.bind(name, target);
        }
    }

    fn headings(&mut self, module: &Module<'t>) {
        let (program, &Module { start, end, .. }) = (self.program, module);
        (self.in_heading, self.no_holes_in) = (true, Some("a type declaration"));
        (start.data..end.data).for_each(|index| self.name_data(index));
        (start.aliases..end.aliases).for_each(|index| self.name_alias(index));
        for &(binder, written) in &program.measures[start.measures..end.measures] {
            self.out.bindings[binder.0].variables = self.generic(|it| it.logic_function(binder, written, None));
            self.out.bindings[binder.0].kind = Kind::Measure;
            self.name_function(binder);
        }
        (start.data..end.data).for_each(|index| self.with_parameters(index, |it, data| it.data_shapes(index, data)));

        // What a reflected function means rests on no type, so types may mention it.
        let mark = self.functions.mark();
        for group in groups(&program.lets[start.lets..end.lets]) {
            for declaration in group.iter().filter(|it| it.is_reflected()) {
                self.out.types.level += 1;
                self.signature_shape(declaration, group.len() > 1);
                self.out.types.level -= 1;
                if !self.own().functions.contains_key(program.name(declaration.binder)) {
                    self.bind_function(declaration.binder);
                }
            }
        }
        (start.inlines..end.inlines).for_each(|index| self.inline(index));
        for index in start.aliases..end.aliases {
            self.with_alias_parameters(index, |it| it.refinements(program.aliases[index].ty));
        }
        (start.data..end.data)
            .for_each(|index| self.with_parameters(index, |it, data| it.data_refinements(index, data)));
        self.functions.rewind(mark);
        program.inlines[start.inlines..end.inlines].iter().for_each(|inline| self.bind_function(inline.binder));
        (self.in_heading, self.no_holes_in) = (false, None);
    }

    fn qualifiers(&mut self, module: &Module<'t>) {
        let program = self.program;
        self.in_heading = true;
        for qualifier in &program.qualifiers[module.start.qualifiers..module.end.qualifiers] {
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
        self.in_heading = false;
    }

    fn inline(&mut self, index: usize) {
        let inline = &self.program.inlines[index];
        self.distinct(&inline.parameters);
        self.out.types.level += 1;
        let (parameters, result) =
            (Vec::from_iter(inline.parameters.iter().map(|_| self.out.types.open())), self.out.types.open());
        self.last_reflected = None;
        self.scoped(|it| {
            inline.parameters.iter().zip(&parameters).for_each(|(&binder, &ty)| it.bind(binder, ty));
            it.predicate(inline.body, result);
        });
        self.reflected_by.insert(inline.binder, self.last_reflected);
        self.out.types.level -= 1;
        let binding = &mut self.out.bindings[inline.binder.0];
        (binding.ty, binding.arity, binding.kind) =
            (self.out.types.function(&parameters, result), parameters.len(), Kind::Inline(index));
        binding.variables = self.out.types.generalise(binding.ty);
        self.name_function(inline.binder);
    }

    pub(super) fn twice(&mut self, name: Span) {
        self.error(code::NAME, name, format!("`{}` is declared twice", self.program.text(name)));
    }

    fn name_function(&mut self, binder: BinderId) {
        self.bind_function(binder);
        if self.program[binder].name.is_some_and(|name| self.own().functions.insert(name, binder).is_some()) {
            self.twice(self.program[binder].span);
        }
    }

    fn name_type(&mut self, span: Span, target: TypeTarget) {
        let name = self.program.text(span);
        self.type_names.bind(name, target);
        if self.own().types.insert(name, target).is_some() || matches!(name, "int" | "bool" | "Set_Set") {
            self.twice(span);
        }
    }

    fn name_data(&mut self, index: usize) {
        let (program, data) = (self.program, &self.program.data[index]);
        let parameters = data.parameters.iter().map(|&name| self.out.types.variable(program.text(name))).collect();
        self.out.data_parameters.push(parameters);
        if data.layout == Layout::Tuple {
            return;
        }
        self.name_type(data.span, TypeTarget::Head(Head::Data(DataType(narrow(index)))));
        if let [only] = &data.constructors[..] {
            for name in only.fields.iter().filter_map(|field| program[field.0].name) {
                let owners = self.owners.entry(name).or_default();
                owners.push(index);
                owners.sort_by_key(|&owner| program.data[owner].layout == Layout::Record);
            }
        }
        if data.layout == Layout::Record {
            return self.distinct(&data.constructors[0].fields.iter().map(|field| field.0).collect::<Vec<_>>());
        }
        for (position, constructor) in data.constructors.iter().enumerate() {
            let (name, target) = (program.name(constructor.binder), Target::Constructor(index, position));
            self.values.bind(name, target);
            if self.own().values.insert(name, target).is_some() {
                self.twice(program[constructor.binder].span);
            }
        }
    }

    /// An alias sees only the earlier ones, so none can contain itself.
    fn name_alias(&mut self, index: usize) {
        let (program, alias) = (self.program, &self.program.aliases[index]);
        let parameters = alias.parameters.iter().map(|&name| self.out.types.variable(program.text(name))).collect();
        self.out.alias_parameters.push(parameters);
        self.distinct(&alias.values.iter().map(|value| value.0).collect::<Vec<_>>());
        let ty = self.with_alias_parameters(index, |it| {
            for &(binder, written) in &alias.values {
                it.out.bindings[binder.0].ty = written.map_or(Ty::INT, |written| it.plain_shape(written));
            }
            it.shape(alias.ty)
        });
        self.alias_types.push(ty);
        self.name_type(alias.name, TypeTarget::Alias(index));
    }

    /// Runs `read` in a scope where unknown type variables are introduced, and returns those.
    fn generic(&mut self, read: impl FnOnce(&mut Self)) -> Vec<TypeVar> {
        self.introduced = Some(Vec::new());
        self.scoped(read);
        self.introduced.take().unwrap_or_default().into_iter().map(|it| it.1).collect()
    }

    fn bind_type_parameters(&mut self, names: &[Span], variables: Vec<TypeVar>) {
        for (&name, variable) in names.iter().zip(variables).filter(|it| it.0.start < it.0.end) {
            if self.type_names.bind(self.program.text(name), TypeTarget::Head(Head::Variable(variable))).is_some() {
                self.twice(name);
            }
        }
    }

    fn with_parameters(&mut self, index: usize, read: impl FnOnce(&mut Self, &Data<'t>)) {
        let data = &self.program.data[index];
        self.scoped(|it| {
            it.bind_type_parameters(&data.parameters, it.out.data_parameters[index].clone());
            read(it, data);
        });
    }

    fn with_alias_parameters<R>(&mut self, index: usize, read: impl FnOnce(&mut Self) -> R) -> R {
        let alias = &self.program.aliases[index];
        self.scoped(|it| {
            // The second time, they are known to differ.
            let errors = it.errors.len();
            it.bind_type_parameters(&alias.parameters, it.out.alias_parameters[index].clone());
            it.errors.truncate(if index < it.alias_types.len() { errors } else { usize::MAX });
            alias.values.iter().for_each(|&(binder, _)| it.bind(binder, it.out.binding(binder).ty));
            read(it)
        })
    }

    fn data_type(&mut self, index: usize) -> Ty {
        let types = &mut self.out.types;
        let own: Vec<Ty> =
            self.out.data_parameters[index].iter().map(|&it| types.base(Head::Variable(it), &[])).collect();
        types.base(Head::Data(DataType(narrow(index))), &own)
    }

    fn data_shapes(&mut self, index: usize, data: &Data<'t>) {
        data.predicates.iter().for_each(|&(binder, written)| self.logic_function(binder, written, Some(Ty::BOOL)));
        let result = self.data_type(index);
        for constructor in &data.constructors {
            let fields: Vec<Ty> = constructor.fields.iter().map(|field| self.shape(field.1)).collect();
            let binding = &mut self.out.bindings[constructor.binder.0];
            binding.ty = self.out.types.function(&fields, result);
            (binding.variables, binding.arity) = (self.out.data_parameters[index].clone(), fields.len());
        }
    }

    fn data_refinements(&mut self, index: usize, data: &Data<'t>) {
        let result = self.data_type(index);
        self.refinement(&data.invariant, &[result]);
        data.predicates.iter().for_each(|predicate| self.bind_function(predicate.0));
        for constructor in &data.constructors {
            let (types, _) = self.out.types.split(self.out.binding(constructor.binder).ty, usize::MAX);
            self.scoped(|it| {
                for (&(binder, written), ty) in constructor.fields.iter().zip(types) {
                    it.refinements(written);
                    it.bind(binder, ty);
                }
                it.refinement(&constructor.refinement, &[result]);
            });
        }
    }
}
