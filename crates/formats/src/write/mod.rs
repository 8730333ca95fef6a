//! Queries and solutions, written for other tools.

mod certificate;
mod chc;
mod horn;
mod notation;
mod values;

pub use certificate::certificate;
pub use chc::to_chc;
use notation::Notation;
use rustc_hash::FxHashSet;
use typewright_clauses::{NamedSolution, Query};
use typewright_logic::{Dialect, Op, SmtLib, Term, Terms};
pub use values::{show_model, show_value};

/// The longest solution that is written, in subterms.
const LONGEST_SOLUTION: usize = 20_000;

/// The query in liquid-fixpoint's Horn syntax, with each tag as its number. `None` if a string in it has a quote or a
/// control character, which that syntax cannot say, or if it is vast.
pub fn to_horn(query: &Query) -> Option<String> {
    horn::write(query).ok()
}

fn lambda(terms: &Terms, params: &[Term], formula: Term, is_narrow: bool) -> Option<String> {
    let mut notation = Notation::new(is_narrow);
    notation.room = LONGEST_SOLUTION;
    let free = terms.free_vars(formula);
    free.into_iter().filter(|var| !params.contains(var)).for_each(|var| notation.keep_name(terms, var));
    let (binders, body) = (notation.binders(terms, params), notation.text(terms, formula).ok()?);
    (!is_narrow || !binders.contains("(Tuple")).then(|| format!("(lambda {binders} {body})"))
}

/// The solution of a kvar with these parameters, as `(lambda ((x int)...) body)`. `None` if it is very long.
pub fn show_solution(terms: &Terms, params: &[Term], formula: Term) -> Option<String> {
    lambda(terms, params, formula, false)
}

/// As [`show_solution`], in the part of that syntax which Flux reads. `None` if it needs more.
pub fn show_solution_to_flux(terms: &Terms, params: &[Term], formula: Term) -> Option<String> {
    lambda(terms, params, formula, true)
}

/// Each solution as a `define-fun`, in the names of the file that was read: in SMT-LIB if `is_standard`, and otherwise
/// with liquid-fixpoint's sorts and expressions. `None` for one that is very long.
pub fn show_definitions(terms: &Terms, definitions: &[NamedSolution], is_standard: bool) -> Vec<Option<String>> {
    if is_standard {
        let mut printer = SmtLib::new(Dialect::Source);
        return definitions.iter().map(|it| Some(printer.define(terms, it.fun, &it.params, it.body))).collect();
    }
    let kvars: FxHashSet<Op> = definitions.iter().map(|definition| Op::App(definition.fun)).collect();
    let show = |NamedSolution { fun, params, body, .. }: &NamedSolution| {
        let mut notation = Notation::new(false);
        notation.room = LONGEST_SOLUTION;
        terms
            .free_vars(*body)
            .into_iter()
            .filter(|var| !params.contains(var))
            .for_each(|var| notation.keep_name(terms, var));
        terms.for_each_subterm(*body, &mut |part| {
            if kvars.contains(&terms.op(part)) {
                notation.name_as_kvar(terms, part);
            }
        });
        let (binders, body) = (notation.binders(terms, params), notation.text(terms, *body).ok()?);
        Some(format!("(define-fun ${} {binders} bool {body})", terms.fun_name(*fun)))
    };
    definitions.iter().map(show).collect()
}
