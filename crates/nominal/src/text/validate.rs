//! The rules that a class table has to keep.

use std::collections::VecDeque;

use petgraph::graphmap::{DiGraphMap, NodeTrait};
use rustc_hash::{FxBuildHasher, FxHashMap};
use typewright_source::{Diagnostic, Span, code};

use crate::recursion::Flow;
use crate::{Def, Head, Kind, Table, Type, Variance};

/// A declaration with the places of its parts.
pub(super) struct Declared {
    pub def: Def,
    pub span: Span,
    /// One for each supertype that was written.
    pub supertypes: Vec<Span>,
    /// For each parameter, one for each of its bounds.
    pub bounds: Vec<Vec<Span>>,
}

type Graph<N, E> = DiGraphMap<N, E, FxBuildHasher>;

/// The most steps of a cycle that are pointed at.
const MOST_SHOWN: usize = 8;

/// What is wrong with the declarations. Constraints are looked at last, because that needs subtyping to end.
pub(super) fn validate(table: &mut Table, declared: &[Declared]) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for one in declared {
        check_supertypes(table, one, &mut errors);
        check_bounds(table, one, &mut errors);
    }
    check_cycles(table, declared, &mut errors);
    if errors.is_empty() {
        check_expansion(table, declared, &mut errors);
    }
    if errors.is_empty() {
        declared.iter().for_each(|one| check_constraints(table, one, &mut errors));
    }
    errors
}

fn written_supertypes(table: &mut Table, one: &Declared) -> Vec<(Type, Span)> {
    table.declaration(one.def).supertypes.iter().copied().zip(one.supertypes.iter().copied()).collect()
}

fn check_supertypes(table: &mut Table, one: &Declared, errors: &mut Vec<Diagnostic>) {
    let (kind, mut has_base) = (table.kind(one.def), false);
    for (above, span) in written_supertypes(table, one) {
        let objection = match table.def_of(above).map(|def| (table.kind(def), table.is_sealed(def))) {
            None => Some(("inheritance", "which is a type parameter")),
            Some((Kind::Interface, _)) => None,
            Some((Kind::Class, true)) => Some(("sealed", "which is sealed")),
            Some((_, true)) => Some(("sealed", "because structs, delegates and arrays are sealed")),
            _ if above == Type::OBJECT => None,
            _ if kind == Kind::Interface => Some(("inheritance", "because an interface has no base class")),
            _ => {
                std::mem::replace(&mut has_base, true).then_some(("inheritance", "because it has a base class already"))
            }
        };
        if let Some((code, reason)) = objection {
            let name = table.display_in(one.def, above);
            errors.push(Diagnostic::rejected(
                code,
                span,
                format!("`{}` cannot inherit from `{name}`, {reason}", table.name(one.def)),
            ));
        } else if matches!(kind, Kind::Interface | Kind::Delegate) {
            // Arrays are exempt, as in .NET: they are covariant, and yet below the invariant `IList<T>`.
            errors.extend(
                table
                    .misplaced_parameter(one.def, above, Variance::Covariant)
                    .map(|message| Diagnostic::rejected("variance", span, message)),
            );
        }
    }
}

/// For each knot of the graph that has an edge which `counts`, a shortest cycle through one, as its edges.
fn cycles<N: NodeTrait, E: Copy>(graph: &Graph<N, E>, counts: impl Fn(&E) -> bool) -> Vec<Vec<E>> {
    let knots = petgraph::algo::kosaraju_scc(graph);
    let knot_of: FxHashMap<N, usize> =
        knots.iter().enumerate().flat_map(|(at, knot)| knot.iter().map(move |&node| (node, at))).collect();
    let (mut found, mut is_reported) = (Vec::new(), vec![false; knots.len()]);
    for (from, to, edge) in graph.all_edges() {
        let knot = knot_of[&from];
        if knot != knot_of[&to] || !counts(edge) || std::mem::replace(&mut is_reported[knot], true) {
            continue;
        }
        let (mut reached_from, mut queue) = (FxHashMap::from_iter([(to, from)]), VecDeque::from([to]));
        while let Some(node) = queue.pop_front() {
            for next in graph.neighbors(node).filter(|next| knot_of[next] == knot) {
                reached_from.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    node
                });
            }
        }
        let backwards = std::iter::successors(Some(from), |node| (*node != to).then(|| reached_from[node]));
        let mut cycle: Vec<E> = backwards.map(|node| graph[(reached_from[&node], node)]).collect();
        cycle.reverse();
        found.push(cycle);
    }
    found
}

/// A diagnostic at the first step of a cycle, with the others as labels.
fn along(code: &'static str, message: String, steps: Vec<(Span, String)>) -> Diagnostic {
    let mut error = Diagnostic::rejected(code, steps[0].0, message).with_caption(&steps[0].1);
    for (span, label) in steps.iter().take(MOST_SHOWN).skip(1) {
        error = error.with_label(*span, label);
    }
    if steps.len() > MOST_SHOWN {
        error.with_note(format!("the cycle has {} steps in all", steps.len()))
    } else {
        error
    }
}

fn check_bounds(table: &mut Table, one: &Declared, errors: &mut Vec<Diagnostic>) {
    let (declaration, mut graph) = (table.declaration(one.def), Graph::default());
    for (at, (parameter, spans)) in declaration.parameters.iter().zip(&one.bounds).enumerate() {
        for (&bound, &span) in parameter.bounds.iter().zip(spans) {
            if let Head::Parameter(other) = table.head(bound) {
                graph.add_edge(at, other as usize, (at, span));
            }
        }
    }
    for cycle in if graph.edge_count() == 0 { Vec::new() } else { cycles(&graph, |_| true) } {
        let name = |at: usize| &declaration.parameters[at].name;
        let steps = cycle.iter().map(|&(at, span)| (span, format!("a bound of `{}`", name(at)))).collect();
        errors.push(along("cycle", format!("`{}` is bounded by itself", name(cycle[0].0)), steps));
    }
}

fn check_cycles(table: &mut Table, declared: &[Declared], errors: &mut Vec<Diagnostic>) {
    let mut graph = Graph::default();
    for one in declared {
        for (above, span) in written_supertypes(table, one) {
            if let Some(def) = table.def_of(above) {
                graph.add_edge(one.def, def, (one.def, def, span));
            }
        }
    }
    for cycle in cycles(&graph, |_| true) {
        let step = |&(below, above, span): &_| {
            (span, format!("`{}` inherits from `{}`", table.name(below), table.name(above)))
        };
        let message = format!("`{}` inherits from itself", table.name(cycle[0].0));
        errors.push(along("cycle", message, cycle.iter().map(step).collect()));
    }
}

/// Kennedy and Pierce's test: no parameter may flow back to itself while it is wrapped in something larger.
fn check_expansion(table: &mut Table, declared: &[Declared], errors: &mut Vec<Diagnostic>) {
    let mut graph = Graph::<(Def, u32), (Flow, Span)>::default();
    for one in declared {
        for (above, span) in written_supertypes(table, one) {
            for flow in table.flows(one.def, above) {
                if table.size(flow.argument) > 1 || !graph.contains_edge(flow.from, flow.to) {
                    graph.add_edge(flow.from, flow.to, (flow, span));
                }
            }
        }
    }
    for cycle in cycles(&graph, |(flow, _)| table.size(flow.argument) > 1) {
        let describe = |table: &mut Table, (def, at): (Def, u32)| {
            format!("`{}` of `{}`", table.declaration(def).parameters[at as usize].name, table.name(def))
        };
        let message = format!("inheritance is expansive: {} grows without end", describe(table, cycle[0].0.from));
        let step = |&(flow, span): &(Flow, Span)| {
            let argument = table.display_in(flow.from.0, flow.argument);
            (
                span,
                format!(
                    "`{}` passes `{argument}` as {}",
                    table.name(flow.from.0).into_owned(),
                    describe(table, flow.to)
                ),
            )
        };
        let error = along("expansive", message, cycle.iter().map(step).collect());
        errors.push(error.with_note("subtyping cannot be decided in such a table, and the runtime refuses to load it"));
    }
}

/// The types in a declaration must be well formed for all arguments that meet its own constraints.
fn check_constraints(table: &mut Table, one: &Declared, errors: &mut Vec<Diagnostic>) {
    let (declaration, mut written) = (table.declaration(one.def), written_supertypes(table, one));
    for (parameter, spans) in declaration.parameters.iter().zip(&one.bounds) {
        written.extend(parameter.bounds.iter().copied().zip(spans.iter().copied()));
    }
    written.retain(|&(ty, _)| table.size(ty) > 1);
    let rigid = if written.is_empty() { return } else { table.rigid_types(&declaration.parameters, None) };
    for (ty, span) in written {
        let ty = table.instantiate(ty, &rigid, &[]);
        let found = table.ill_formed_part(ty);
        if let Some(fault) = table.take_fault() {
            errors.push(Diagnostic::unknown(code::UNDECIDED, one.span, fault.to_string()));
        } else if let Some((part, position, unmet)) = found {
            let reason = table.explain_unmet(table.arguments(part)[position], unmet);
            errors.push(Diagnostic::rejected(
                "constraint",
                span,
                format!("`{}` is ill formed: {reason}", table.display(part)),
            ));
        }
    }
}
