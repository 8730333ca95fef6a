//! The order in which functions are analysed, and which recursive calls surely make progress.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;
use typewright_source::narrow;

use crate::program::Program;
use crate::syntax::{Callee, Form, Mode, Node, Term, walk};

pub(super) struct Order {
    /// Sets of functions that call each other, callees first.
    pub groups: Vec<Vec<u32>>,
    pub group_of: Vec<usize>,
    /// The calls of each function, by callee; `None` for one that is computed.
    pub callees: Vec<Vec<Option<u32>>>,
    /// Calls of which no endless chain can be made: along every cycle of them the argument shrinks.
    pub shrinking: FxHashSet<Node>,
}

/// How many symbols and brackets an expression has at least, and its variables; `None` if it has a call.
fn measure(terms: &[Term]) -> Option<(usize, Vec<usize>)> {
    let (mut size, mut slots, mut is_passive) = (0, Vec::new(), true);
    walk(terms, &mut |term| {
        size += usize::from(!matches!(term.form, Form::Variable(Mode::Expression, _)));
        match term.form {
            Form::Variable(_, slot) => slots.push(slot),
            Form::Call(..) | Form::Closure(_) => is_passive = false,
            _ => {}
        }
    });
    slots.sort_unstable();
    is_passive.then_some((size, slots))
}

fn components(count: usize, edges: impl Iterator<Item = (u32, u32)>) -> (Vec<Vec<u32>>, Vec<usize>) {
    let mut graph = DiGraph::<(), ()>::from_edges(edges);
    while graph.node_count() < count {
        graph.add_node(());
    }
    let numbers = |group: Vec<NodeIndex>| group.into_iter().map(|node| narrow(node.index())).collect();
    let (groups, mut group_of): (Vec<Vec<u32>>, _) =
        (petgraph::algo::kosaraju_scc(&graph).into_iter().map(numbers).collect(), vec![0; count]);
    groups
        .iter()
        .enumerate()
        .for_each(|(at, group)| group.iter().for_each(|&function| group_of[function as usize] = at));
    (groups, group_of)
}

impl Order {
    pub fn of(program: &Program) -> Order {
        let count = program.functions.len();
        let (mut callees, mut shrinking, mut level) = (vec![Vec::new(); count], FxHashSet::default(), Vec::new());
        for (caller, function) in program.functions.iter().enumerate() {
            for sentence in function.sentences() {
                let (size, slots) = measure(&sentence.pattern).unwrap_or_default();
                sentence.walk(&mut |term| match &term.form {
                    Form::Call(Callee::Computed, _) => callees[caller].push(None),
                    Form::Call(Callee::Named(_), arguments) => {
                        let (callee, mut unused) = (program.target(term.node), slots.iter());
                        callees[caller].push(Some(callee));
                        let is_passive = arguments.iter().all(|argument| !matches!(argument.form, Form::Call(..)));
                        match is_passive
                            .then(|| measure(arguments))
                            .flatten()
                            .filter(|(_, used)| used.iter().all(|slot| unused.any(|own| own == slot)))
                        {
                            Some((passed, _)) if passed < size => shrinking.extend([term.node]),
                            Some((passed, _)) if passed == size => level.push((narrow(caller), callee, term.node)),
                            _ => {}
                        }
                    }
                    _ => {}
                });
            }
        }
        // A call that only keeps the size will do too, unless such calls alone make a cycle.
        let (_, level_group) = components(count, level.iter().map(|call| (call.0, call.1)));
        shrinking.extend(
            level.iter().filter(|call| level_group[call.0 as usize] != level_group[call.1 as usize]).map(|call| call.2),
        );
        let edges =
            callees.iter().zip(0..).flat_map(|(all, caller)| all.iter().flatten().map(move |&callee| (caller, callee)));
        let (groups, group_of) = components(count, edges);
        Order { groups, group_of, callees, shrinking }
    }
}
