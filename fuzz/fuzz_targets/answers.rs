//! Reads any text as a value that Z3 or cvc5 has printed, in each kind of sort.
#![no_main]

// The reader is private to its crate.
#[path = "../../crates/smt/src/external/values.rs"]
mod values;

use typewright_logic::{Dialect, SmtLib, Sort, SortKind, Terms};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(Ok(root)) = typewright_source::sexpr::read(text).next() else { return };
    let (mut terms, mut printer) = (Terms::new(), SmtLib::new(Dialect::Z3));
    let datatype = terms.declare_datatype("list");
    let (list, bits, set) =
        (terms.data_sort(datatype, &[]), terms.sort(SortKind::BitVec(8)), terms.set_sort(Sort::INT));
    terms.declare_constructor(datatype, "nil", &[]);
    terms.declare_constructor(datatype, "cons", &[("head", Sort::INT), ("tail", list)]);
    let maps = [(Sort::BOOL, set), (bits, list), (set, Sort::REAL)].map(|it| terms.sort(SortKind::Map(it.0, it.1)));
    for sort in [Sort::BOOL, Sort::INT, Sort::REAL, Sort::STR, list, bits, set].into_iter().chain(maps) {
        printer.declare_sort(&mut terms, sort, &mut String::new());
        values::read(&mut terms, &mut printer, &root, sort);
    }
});
