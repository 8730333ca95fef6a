//! Patterns and records.

use typewright_refine::Layout;
use typewright_source::{Diagnostic, Span, code, counted, deep};

use super::{Inference, Parts, Target, Ty};
use crate::ast::{BinderId, ExprId, ExprKind, PatternId, PatternKind};

impl Inference<'_, '_> {
    /// Infers a pattern, and binds its variables for the rest of the scope.
    pub(super) fn bind_pattern(&mut self, pattern: PatternId, matched: Ty) {
        let mut variables = Vec::new();
        self.pattern(pattern, matched, &mut variables);
        self.distinct(&variables);
        variables.into_iter().for_each(|binder| self.bind(binder, self.out.binding(binder).ty));
    }

    fn pattern(&mut self, pattern: PatternId, matched: Ty, variables: &mut Vec<BinderId>) {
        let (program, span) = (self.program, self.program[pattern].span);
        let (parts, types) = match &program[pattern].kind {
            PatternKind::Any => return,
            &PatternKind::Bind(binder, inner) => {
                self.out.bindings[binder.0].ty = matched;
                variables.push(binder);
                return inner.into_iter().for_each(|inner| deep(|| self.pattern(inner, matched, variables)));
            }
            PatternKind::Literal(literal) => {
                self.refuse_in_predicate(span);
                return self.expr(*literal, matched);
            }
            PatternKind::Or(alternatives) => return deep(|| self.alternatives(alternatives, matched, variables)),
            PatternKind::Constructor(name, fields) => self.constructor_pattern(*name, fields, span, matched),
            PatternKind::Record(fields) => match self.record_parts(fields, matched) {
                Some(parts) => {
                    let types = self.fields_at(parts.data, None, span, matched);
                    (Some(parts), types)
                }
                None => (None, Vec::new()),
            },
        };
        let Some(parts) = parts else {
            // Its variables are bound all the same, so that one error leads to no others.
            for binder in program.variables(pattern) {
                self.out.bindings[binder.0].ty = self.out.types.open();
                variables
                    .extend(variables.iter().all(|&it| program[it].name != program[binder].name).then_some(binder));
            }
            return;
        };
        if program.data[parts.data].constructors.len() > 1 {
            self.refuse_in_predicate(span);
        }
        for (field, ty) in parts.fields.iter().zip(types) {
            field.iter().for_each(|&field| deep(|| self.pattern(field, ty, variables)));
        }
        self.out.patterns.insert(pattern, parts);
    }

    fn refuse_in_predicate(&mut self, pattern: Span) {
        if self.in_predicate {
            self.error(code::TYPE, pattern, "in a predicate, a pattern has to match every value");
        }
    }

    fn constructor_pattern(
        &mut self,
        name: ExprId,
        fields: &[PatternId],
        span: Span,
        matched: Ty,
    ) -> (Option<Parts<PatternId>>, Vec<Ty>) {
        let program = self.program;
        let ExprKind::Name(written) = program[name].kind else { return (None, Vec::new()) };
        let Some((data, position)) = self.constructor(written, program[name].span) else { return (None, Vec::new()) };
        self.out.targets[name.0] = Target::Constructor(data, position);
        let ty = self.instantiate(name, program.data[data].constructors[position].binder);
        let (types, built) = self.out.types.split(ty, usize::MAX);
        self.expect(span, built, matched);
        let fields = match fields {
            _ if fields.len() == types.len() => fields.iter().copied().map(Some).collect(),
            [only] if !types.is_empty() && matches!(program[*only].kind, PatternKind::Any) => vec![None; types.len()],
            _ => {
                let name = program.text(program[name].span);
                self.error(
                    code::TYPE,
                    span,
                    format!("`{name}` has {}, not {}", counted(types.len(), "field"), fields.len()),
                );
                return (None, types);
            }
        };
        (Some(Parts { data, position, fields }), types)
    }

    fn alternatives(&mut self, alternatives: &[PatternId], matched: Ty, variables: &mut Vec<BinderId>) {
        let (program, mut first) = (self.program, Vec::new());
        self.pattern(alternatives[0], matched, &mut first);
        for &alternative in &alternatives[1..] {
            let mut own = Vec::new();
            self.pattern(alternative, matched, &mut own);
            self.distinct(&own);
            let twin = |binder: BinderId, among: &[BinderId]| {
                among.iter().copied().find(|&it| program[it].name == program[binder].name)
            };
            for &binder in &own {
                if let Some(twin) = twin(binder, &first) {
                    self.expect(program[binder].span, self.out.binding(binder).ty, self.out.binding(twin).ty);
                    self.out.same_as.insert(binder, twin);
                }
            }
            let lone = own
                .iter()
                .find(|&&it| twin(it, &first).is_none())
                .or(first.iter().find(|&&it| twin(it, &own).is_none()));
            if let Some(&lone) = lone {
                let message = format!("`{}` has to be bound in each alternative", program.name(lone));
                self.error(code::NAME, program[alternative].span, message);
            }
        }
        variables.extend(first);
    }

    /// The data type that has the field `name`: that of `ty` if it is known, or else the last that has all of `others`.
    fn owner(&mut self, name: Span, others: &[Span], ty: Ty) -> Option<usize> {
        let text = self.program.text(name);
        let owners = self.owners.get(text).map_or(&[][..], Vec::as_slice);
        let has_all = |&&data: &&usize| others.iter().all(|&other| self.field_position(data, other).is_some());
        let known = self.out.types.data(ty);
        let found = known.filter(|it| owners.contains(it)).or(owners.iter().rfind(has_all).or(owners.last()).copied());
        if found.is_none() {
            let message = match known {
                Some(_) => format!("`{}` has no field `{text}`", self.show(ty)),
                None => format!("no record has a field `{text}`"),
            };
            self.error(code::NAME, name, message);
        }
        found
    }

    fn field_position(&self, data: usize, name: Span) -> Option<usize> {
        let fields = &self.program.data[data].constructors[0].fields;
        fields.iter().position(|field| self.program[field.0].name == Some(self.program.text(name)))
    }

    /// Puts named things in the order of their record's fields.
    fn record_parts<T: Copy>(&mut self, named: &[(Span, T)], ty: Ty) -> Option<Parts<T>> {
        let data = self.owner(named[0].0, &named.iter().map(|it| it.0).collect::<Vec<_>>(), ty)?;
        let mut fields = vec![None; self.program.data[data].constructors[0].fields.len()];
        for &(name, item) in named {
            let Some(position) = self.field_position(data, name) else {
                let message = format!("`{}` has no field `{}`", self.program.data[data].name, self.program.text(name));
                self.error(code::NAME, name, message);
                return None;
            };
            if fields[position].replace(item).is_some() {
                self.error(code::NAME, name, format!("`{}` is given twice", self.program.text(name)));
                return None;
            }
        }
        Some(Parts { data, position: 0, fields })
    }

    /// The types of the fields of a `whole`, which has one constructor. The choice of types is recorded under `expr`.
    fn fields_at(&mut self, data: usize, expr: Option<ExprId>, span: Span, whole: Ty) -> Vec<Ty> {
        let binding = &self.out.bindings[self.program.data[data].constructors[0].binder.0];
        let pairs: Vec<_> = binding.variables.iter().map(|&variable| (variable, self.out.types.open())).collect();
        let ty = self.out.types.substitute(binding.ty, &pairs);
        self.out.instances.extend(expr.map(|expr| (expr, pairs)));
        let (types, built) = self.out.types.split(ty, usize::MAX);
        self.expect(span, built, whole);
        types
    }

    pub(super) fn record(&mut self, expr: ExprId, base: Option<ExprId>, fields: &[(Span, ExprId)], expected: Ty) {
        let (program, span) = (self.program, self.program[expr].span);
        base.into_iter().for_each(|base| self.expr(base, expected));
        let Some(parts) = self.record_parts(fields, expected) else { return };
        let data = &program.data[parts.data];
        if data.layout != Layout::Record {
            let message =
                format!("`{}` is not a record: write `{}(...)`", data.name, program.name(data.constructors[0].binder));
            return self.error(code::TYPE, span, message);
        }
        let types = self.fields_at(parts.data, Some(expr), span, expected);
        for ((field, ty), declared) in parts.fields.iter().zip(types).zip(&data.constructors[0].fields) {
            match field {
                Some(field) => self.expr(*field, ty),
                None if base.is_some() => {}
                None => {
                    let error = Diagnostic::rejected(
                        code::TYPE,
                        span,
                        format!("the field `{}` is missing", program.name(declared.0)),
                    );
                    self.errors.push(error.with_label(program[declared.0].span, "declared here"));
                }
            }
        }
        self.out.records.insert(expr, parts);
    }

    pub(super) fn field(&mut self, expr: ExprId, record: ExprId, name: Span, expected: Ty) {
        let whole = self.infer(record);
        let Some(parts) = self.record_parts(&[(name, ())], whole) else { return };
        let position = parts.fields.iter().position(Option::is_some).unwrap_or_default();
        let types = self.fields_at(parts.data, None, self.program[record].span, whole);
        self.expect(self.program[expr].span, types[position], expected);
        self.out.fields.insert(expr, (parts.data, position));
    }
}
