//! The paths of a method as text in the `.subty` format.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use typewright_metadata::raw::{Rid, TableId, Token};
use typewright_metadata::{Assemblies, Mark};
use typewright_nominal::{Constraint, Parameter, Type};
use typewright_source::{Diagnostic, Finding, Location, Outcome, code, printable_line};

use super::{Atom, Explorer, Path, Symbol, identifier};
use crate::model::{Model, SUBJECT};
use crate::{MethodId, Methods, Options, Verified};

const MOST_QUERIES: usize = 256;
const MOST_STEPS: usize = 2_000_000;

impl Explorer<'_, '_> {
    fn write_query(&mut self, name: &str, (path, how): &(Path, String), parameters: &[Parameter], out: &mut String) {
        let mut variables: Vec<String> = parameters.iter().map(|parameter| parameter.name.to_string()).collect();
        let (mut clauses, mut objects) = (String::new(), vec![None; path.objects.len()]);
        let mut constrain = |explorer: &mut Self, name: &str, keywords: &[Constraint], bounds: &[Type]| {
            let bounds: Vec<Type> = bounds.iter().map(|&bound| explorer.close(bound)).collect();
            let bounds = bounds
                .into_iter()
                .filter(|&it| it != Type::OBJECT && explorer.is_nameable(it))
                .map(|it| explorer.model.show(it));
            let all: Vec<String> = keywords.iter().map(|it| it.keyword().into()).chain(bounds).collect();
            clauses.extend((!all.is_empty()).then(|| format!("\n  where {name} : {}", all.join(", "))));
        };
        parameters.iter().for_each(|it| constrain(self, &it.name, &it.constraints, &it.bounds));
        let mut atoms = Vec::new();
        for (atom, holds) in &path.conditions {
            atoms.push(match *atom {
                Atom::Same(a, b) => {
                    format!("{} {} {}", self.model.show(a), if *holds { "==" } else { "!=" }, self.model.show(b))
                }
                Atom::Is(object, ty) => {
                    let (source, declared) = &path.objects[object];
                    let class: &String = objects[object].get_or_insert_with(|| {
                        let name = unused(format!("class_of_{}", identifier(source)), &variables);
                        variables.push(name.clone());
                        constrain(self, &name, &[], &[*declared]);
                        name
                    });
                    let atom = format!("{class} <: {}", self.model.show(ty));
                    if *holds { atom } else { format!("!({atom})") }
                }
            });
        }
        let variables = if variables.is_empty() { String::new() } else { format!("<{}>", variables.join(", ")) };
        let _ = write!(
            out,
            "\n// This path {how}.\nquery {name}{variables}{clauses}\n{{\n  {}\n}}\n",
            atoms.join("\n  && ")
        );
    }
}

fn unused(mut name: String, taken: &[String]) -> String {
    while taken.contains(&name) {
        name.push('_');
    }
    name
}

/// The type parameters of a method's type and then its own, under names that a query can have, and where the two part.
fn parameters_in_scope(model: &mut Model, row: u32) -> Option<(Vec<Parameter>, usize)> {
    let (subject, method, mut names) = (model.subject, model.method_def(SUBJECT, row).ok()?, Vec::new());
    let mut parameters = model.table.declaration(method.owner).parameters.clone();
    let (of_type, owner) = (parameters.len(), Token::new(TableId::TypeDef, model.table.origin(method.owner)?.row));
    parameters.extend(method.generics.iter().cloned());
    let rows = [owner, Token::new(TableId::MethodDef, row)]
        .into_iter()
        .flat_map(|it| subject.tables().generic_params(it).unwrap_or_default());
    for (parameter, row) in parameters.iter_mut().zip(rows) {
        names.push(unused(identifier(&parameter.name), &names));
        parameter.name = names[names.len() - 1].clone().into();
        if subject.has_mark(Token::new(TableId::GenericParam, row), Mark::Unmanaged) {
            parameter.constraints.push(Constraint::Unmanaged);
        }
    }
    Some((parameters, of_type))
}

/// Adds the queries of a method. Returns whether they cover all its paths.
fn write_queries(
    model: &mut Model,
    id: MethodId,
    method: &Verified,
    names: &mut Vec<String>,
    out: &mut String,
) -> Option<bool> {
    let (parameters, of_type) = parameters_in_scope(model, id.0)?;
    let outer = model.table.rigid_types(&parameters[..of_type], None);
    let inner = model.table.rigid_types(&parameters[of_type..], Some(&outer));
    let (subject, header, mut start) = (model.subject, &method.header, Path::default());
    let arguments = usize::from(header.has_this) + header.parameters.len();
    let mut explorer = Explorer {
        model,
        method,
        rigid: [outer, inner],
        arguments,
        pending: Vec::new(),
        ended: Vec::new(),
        seen: FxHashSet::default(),
    };
    let rows = subject.tables().param_range(Rid::new(id.0)).ok()?.filter_map(|row| subject.tables().param(row).ok());
    let name_of = |position: usize| {
        rows.clone().find(|it| usize::from(it.sequence) == position).and_then(|it| subject.string(it.name).ok())
    };
    let declared = (1..).zip(&header.parameters).map(|(position, &ty)| (name_of(position).unwrap_or("argument"), ty));
    for (name, ty) in header.has_this.then_some(("this", header.owner)).into_iter().chain(declared) {
        start.variables.push(Symbol::Object(start.objects.len()));
        start.objects.push((name.into(), explorer.close(ty)));
    }
    start.variables.resize(arguments + method.locals.len(), Symbol::Unknown);
    explorer.pending.push(start);
    for _ in 0..MOST_STEPS {
        let Some(path) = explorer.pending.pop_if(|_| explorer.ended.len() < MOST_QUERIES) else { break };
        explorer.step(path);
    }
    let stem = unused(identifier(&header.name), names);
    names.push(stem.clone());
    let _ = writeln!(out, "\n// {}: {} paths that test types", printable_line(&method.full_name), explorer.ended.len());
    for (number, ended) in (1..).zip(std::mem::take(&mut explorer.ended)) {
        explorer.write_query(&format!("{stem}_{number}"), &ended, &parameters, out);
    }
    Some(explorer.pending.is_empty())
}

/// Writes, in the `.subty` format, a query for each path with type tests of each method that [`Options::methods`] picks.
pub fn queries(assemblies: &Arc<Assemblies>, options: &Options) -> Outcome {
    let write = || -> Result<Outcome, Vec<Diagnostic>> {
        if options.methods.is_empty() {
            return Err(vec![Diagnostic::malformed(code::USAGE, Location::File, "name a method with `--method`")]);
        }
        let mut methods = Methods::new(assemblies, options).map_err(|error| vec![error])?;
        let mut text =
            "// Solve these with the assembly as a `--reference`. Objects are taken not to be null.\n".to_owned();
        let (mut outcome, mut names) = (Outcome::default(), Vec::new());
        for id in methods.chosen().map_err(|error| vec![error])? {
            let method = methods.verify(id)?;
            if write_queries(&mut methods.worker.model, id, &method, &mut names, &mut text) != Some(true) {
                let message = format!("`{}` has too many paths, and only some are written", method.full_name);
                outcome.diagnostics.push(Diagnostic::unknown(code::LIMIT, Location::File, message));
            }
        }
        outcome.results.push(Finding::Output(text));
        Ok(outcome)
    };
    write().unwrap_or_else(Outcome::from)
}
