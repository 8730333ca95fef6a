//! The shape of SMT-LIB text. What it means is tested in `smt`, against the solvers that read it.

use typewright_logic::{Dialect, SmtLib, Sort, SortKind, Term, Terms};

fn script(terms: &mut Terms, fact: Term) -> String {
    let mut out = String::new();
    SmtLib::new(Dialect::Z3).assert(terms, fact, &mut out);
    out
}

#[test]
fn a_declaration_is_forgotten_with_its_scope() {
    let mut terms = Terms::new();
    let (outer, inner) = (terms.var("p", Sort::BOOL), terms.var("p", Sort::BOOL));
    let both = terms.and(&[outer, inner]);
    let (mut printer, mut out) = (SmtLib::default(), String::new());
    printer.declare(&mut terms, outer, &mut out);
    printer.push();
    printer.declare(&mut terms, both, &mut out);
    printer.declare(&mut terms, both, &mut out);
    printer.pop();
    printer.declare(&mut terms, both, &mut out);
    assert_eq!(out, "(declare-fun p!2 () Bool)\n(declare-fun p!3 () Bool)\n(declare-fun p!3 () Bool)\n");
}

#[test]
fn names_and_strings_stay_text() {
    let mut terms = Terms::new();
    let var = terms.var("1|) (assert false", Sort::STR);
    let text = terms.text("\") \\u{41}\né\u{10ffff}");
    let fact = terms.eq(var, text);
    assert_eq!(
        script(&mut terms, fact),
        "(declare-fun _1____assert_false!2 () String)\n\
         (assert (= _1____assert_false!2 \"\\u{22}) \\u{5c}u{41}\\u{a}\\u{e9}\\u{d800}\"))\n"
    );
}

#[test]
fn instances_of_mutually_recursive_datatypes_are_declared_together() {
    let mut terms = Terms::new();
    let (tree, forest) = (terms.declare_datatype("Tree"), terms.declare_datatype("Forest"));
    let a = terms.sort(SortKind::Param(0));
    let (trees, forests) = (terms.data_sort(tree, &[a]), terms.data_sort(forest, &[a]));
    terms.declare_constructor(tree, "Node", &[("label", a), ("below", forests)]);
    terms.declare_constructor(forest, "None", &[]);
    terms.declare_constructor(forest, "Some", &[("first", trees)]);
    let (sort, mut out) = (terms.data_sort(tree, &[Sort::REAL]), String::new());
    SmtLib::default().declare_sort(&mut terms, sort, &mut out);
    assert_eq!(
        out,
        "(declare-datatypes ((Tree!d0 0) (Forest!d1 0)) (((Node!d0c0 (label!d0c0f0 Real) (below!d0c0f1 Forest!d1))) \
         ((None!d1c0) (Some!d1c1 (first!d1c1f0 Tree!d0)))))\n"
    );
}

#[test]
fn a_deep_term_is_written() {
    let mut terms = Terms::new();
    let x = terms.var("x", Sort::INT);
    let sum = (0..200_000).fold(x, |sum, _| terms.add(sum, x));
    let fact = terms.le(sum, x);
    assert_eq!(script(&mut terms, fact).matches("(+ ").count(), 200_000);
}

#[test]
fn sharing_between_quantifiers_is_kept() {
    let mut terms = Terms::new();
    let mut fact = terms.var("p", Sort::BOOL);
    for _ in 0..60 {
        let branches = [0, 1].map(|_| {
            let var = terms.var("q", Sort::BOOL);
            let body = terms.eq(var, fact);
            terms.forall(&[var], body)
        });
        fact = terms.or(&branches);
    }
    assert_eq!(script(&mut terms, fact).matches("forall").count(), 120);
}

#[test]
fn a_let_stays_under_the_quantifier_of_its_variables() {
    let mut terms = Terms::new();
    let x = terms.var("x", Sort::INT);
    let square = terms.mul(x, x);
    let (above, below) = (terms.le(x, square), terms.le(square, x));
    let either = terms.or(&[above, below]);
    let once = terms.forall(&[x], either);
    let expected = "(assert (forall ((x!2 Int)) (let ((t!s3 (* x!2 x!2))) (or (<= x!2 t!s3) (<= t!s3 x!2)))))\n";
    assert_eq!(script(&mut terms, once), expected);

    let both = [above, below].map(|body| terms.forall(&[x], body));
    let twice = terms.and(&both);
    assert!(!script(&mut terms, twice).contains("let"));
}
