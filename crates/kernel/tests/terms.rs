//! The kernel on terms that no elaborator has seen.

use typewright_kernel::{Error, Kernel, Level, Op, Operation, Term};
use typewright_source::Deadline;

fn term<const N: usize>(op: Op, args: [&Term; N]) -> Term {
    Term::new(op, args.map(Term::clone))
}

fn leaf(op: Op) -> Term {
    Term::new(op, [])
}

fn lam(body: &Term) -> Term {
    term(Op::Lam(0), [body])
}

fn arrow(domain: &Term, codomain: &Term) -> Term {
    term(Op::Pi(false), [domain, &lam(codomain)])
}

fn universe(number: u16) -> Term {
    leaf(Op::Type(Level::number(number)))
}

fn number(value: u64) -> Term {
    Term::numeral(value.into())
}

fn holds(kernel: &mut Kernel, carrier: &Term, left: &Term, right: &Term) -> Result<(), Error> {
    kernel.define(&term(Op::Id, [carrier, left, right]), &term(Op::Refl, [carrier, left])).map(drop)
}

#[test]
fn malformed_terms_are_refused_with_their_fault() {
    let (nat, zero) = (leaf(Op::Nat), number(0));
    let table = [
        (leaf(Op::Var(0)), "a free variable"),
        (leaf(Op::Global(7, 0)), "a definition that does not exist"),
        (leaf(Op::Numeral), "a numeral without a number"),
        (leaf(Op::Hole(0)), "a term whose type cannot be inferred"),
        (leaf(Op::Elem(2, 2)), "a term whose type cannot be inferred"),
        (term(Op::Succ, [&zero, &zero]), "a primitive with the wrong number of arguments"),
        (
            term(Op::Case(2), [&lam(&nat), &leaf(Op::Elem(0, 2)), &zero]),
            "a primitive with the wrong number of arguments",
        ),
        (term(Op::Let, [&nat, &zero, &zero]), "a `let` without a body"),
    ];
    for (body, fault) in table {
        assert_eq!(Kernel::new(false).define(&nat, &body), Err(Error::IllFormed(fault)));
    }
}

#[test]
fn a_type_is_no_smaller_than_its_parts() {
    let (small, nat) = (universe(0), leaf(Op::Nat));
    let large = [
        arrow(&small, &nat),
        term(Op::Sigma(0), [&nat, &lam(&small)]),
        term(Op::Id, [&small, &nat, &nat]),
        term(Op::Hit, [&nat, &lam(&lam(&small))]),
        term(Op::Desc(Level::number(0)), [&nat]),
    ];
    for ty in large {
        assert!(matches!(Kernel::new(false).define(&small, &ty), Err(Error::Universes(_))), "{ty:?}");
        assert_eq!(Kernel::new(false).define(&universe(1), &ty), Ok(0), "{ty:?}");
    }
}

#[test]
fn transport_in_an_identity_type_keeps_its_type_along_a_composite() {
    let carrier = term(Op::Extern(0), [&universe(0)]);
    let a = term(Op::Extern(1), [&carrier]);
    let loops = term(Op::Id, [&carrier, &a, &a]);
    let [p, q, r] = [2, 3, 4].map(|name| term(Op::Extern(name), [&loops]));
    let then = |p: &Term, q: &Term| term(Op::Trans, [&carrier, &a, &a, &a, p, q]);
    let motive = lam(&lam(&term(Op::Id, [&carrier, &a, &leaf(Op::Var(1))])));
    let moved = term(Op::Tran(false), [&carrier, &a, &a, &motive, &then(&q, &r), &p]);
    let mut kernel = Kernel::new(false);
    assert_eq!(holds(&mut kernel, &loops, &moved, &then(&p, &then(&q, &r))), Ok(()));
    assert_eq!(holds(&mut kernel, &loops, &moved, &then(&p, &then(&r, &q))), Err(Error::Mismatch));
    let global = kernel.define(&loops, &moved).unwrap();
    assert_eq!(kernel.check_steps(global), Ok(3));
    assert_eq!(Vec::from_iter(kernel.externs(global)), [0, 1, 2, 3, 4]);
}

#[test]
fn only_what_satisfies_the_equations_is_computed_natively() {
    let (nat, mut kernel) = (leaf(Op::Nat), Kernel::new(false));
    let binary = arrow(&nat, &arrow(&nat, &nat));
    let step = lam(&lam(&term(Op::Succ, [&leaf(Op::Var(0))])));
    let sum = lam(&lam(&term(Op::Iter, [&lam(&nat), &leaf(Op::Var(1)), &step, &leaf(Op::Var(0))])));
    let [axiom, add] = [term(Op::Extern(0), [&binary]), sum].map(|body| kernel.define(&binary, &body).unwrap());
    let half = number(1 << 40);
    let twice = term(Op::App(false), [&term(Op::App(false), [&leaf(Op::Global(add, 0)), &half]), &half]);
    kernel.refuel(10_000, &Deadline::default());
    assert_eq!(holds(&mut kernel, &nat, &twice, &number(1 << 41)), Err(Error::Exhausted));
    kernel.refuel(10_000, &Deadline::default());
    assert!(!kernel.accelerate(axiom, Operation::Add) && !kernel.accelerate(add, Operation::Sub));
    assert!(kernel.accelerate(add, Operation::Add));
    assert_eq!(holds(&mut kernel, &nat, &twice, &number(1 << 41)), Ok(()));
    assert_eq!(holds(&mut kernel, &nat, &twice, &number(0)), Err(Error::Mismatch));
}
