//! Checks that a Horn query holds, from an invariant for each kvar and a proof of each clause. It searches for nothing.
//!
//! A proof is a sequence of calls on a [`Checker`]. Each adds to what the checker knows, or is refused with a [`Flaw`].
//! No call takes a formula on trust: assumptions come from the query, and axioms are built here from their rules.
//!
//! ```
//! use typewright_certify::{Checker, Clause, Hint, Row};
//! use typewright_clauses::{Query, Scope, Tag};
//! use typewright_logic::{Num, Sort};
//!
//! // For all x, if 0 < x then 1 <= x.
//! let mut query = Query::default();
//! let (x, zero, one) = (query.terms.var("x", Sort::INT), query.terms.int(0), query.terms.int(1));
//! let (positive, goal) = (query.terms.lt(zero, x), query.terms.le(one, x));
//! let scope = query.bind(Scope::ROOT, &[x], positive);
//! query.demand(scope, goal, Tag(0));
//!
//! let mut checker = Checker::new(&mut query, Vec::new())?;
//! let terms = &mut query.terms;
//! checker.assume(terms, scope)?;
//! assert!(checker.conclude(terms, Clause::Goal(0)).is_err());
//!
//! let broken = terms.not(goal);
//! let rows = vec![Row::Given(positive), Row::Given(broken), Row::Sum(vec![(0, Num::ONE), (1, Num::ONE)])];
//! checker.lemma(terms, &[positive, broken], &Hint::Farkas(rows))?;
//! checker.conclude(terms, Clause::Goal(0))?;
//! checker.finish()?;
//! # Ok::<(), typewright_certify::Flaw>(())
//! ```

mod arithmetic;
mod axioms;
mod bits;
mod congruence;
mod derivation;
mod obligations;
mod products;
mod propagation;

use std::fmt;

pub use arithmetic::Row;
pub use axioms::Axiom;
pub use derivation::{Inference, check_derivation};
pub use obligations::{Clause, Premise};
use typewright_clauses::{Query, Scope};
use typewright_logic::{Term, Terms};

/// Why a step is refused: the rule, and what about it does not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flaw {
    /// The rule that the step named.
    pub rule: &'static str,
    /// What is wrong.
    pub complaint: &'static str,
}

impl fmt::Display for Flaw {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "in a step by {}, {}", self.rule, self.complaint)
    }
}

impl std::error::Error for Flaw {}

fn flaw(rule: &'static str, complaint: &'static str) -> Flaw {
    Flaw { rule, complaint }
}

fn ensure(holds: bool, rule: &'static str, complaint: &'static str) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw(rule, complaint)) }
}

/// Why some literals cannot all hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Hint {
    /// Their equations, closed under congruence and the laws of constructors, break one of them.
    Congruence,
    /// By their equations, some data contains itself.
    Cycle,
    /// They say `a <= b` and `b <= a`, and `a = b` gives a conflict of congruence.
    Antisymmetry(Term, Term),
    /// These inequalities follow from them, and the last is false.
    Farkas(Vec<Row>),
}

/// The state of one proof. Every call must be given the arena of the query.
#[derive(Debug)]
pub struct Checker {
    known: propagation::Clauses,
    obligations: obligations::Obligations,
    inventions: axioms::Inventions,
}

impl Checker {
    /// Starts on a query, with a formula for each kvar that is claimed to hold wherever its rules derive it.
    pub fn new(query: &mut Query, invariants: Vec<Term>) -> Result<Checker, Flaw> {
        let inventions = axioms::Inventions::new(&mut query.terms);
        Ok(Checker {
            known: Default::default(),
            obligations: obligations::Obligations::new(query, invariants)?,
            inventions,
        })
    }

    /// Opens a level. What is assumed and derived in it ends with it, but a clause that is concluded stays so.
    pub fn push(&mut self) {
        self.known.push();
        self.obligations.push();
    }

    /// Closes the innermost level.
    pub fn pop(&mut self) {
        self.known.pop();
        self.obligations.pop();
    }

    /// Assumes what a scope does, and returns that. Until the level ends, only clauses inside the scope can be concluded.
    pub fn assume(&mut self, terms: &mut Terms, scope: Scope) -> Result<(Term, Vec<Premise>), Flaw> {
        let (fact, premises) = self.obligations.assume(terms, scope)?;
        self.known.add(terms, &[fact]);
        Ok((fact, premises))
    }

    /// Adds that a premise was derived by one of its kvar's rules, and returns that, with the premises of those.
    pub fn invert(&mut self, terms: &mut Terms, premise: Premise) -> Result<(Term, Vec<Premise>), Flaw> {
        let (fact, premises) = self.obligations.invert(terms, premise)?;
        self.known.add(terms, &[fact]);
        Ok((fact, premises))
    }

    /// Adds that if any of these premises of one kvar is in use, a new one stands for the first that is. Returns that,
    /// and the new premise. Inverting it then does for them all, as long as no two are in use together.
    pub fn share(&mut self, terms: &mut Terms, premises: &[Premise]) -> Result<(Term, Premise), Flaw> {
        let (fact, shared) = self.obligations.share(terms, premises)?;
        self.known.add(terms, &[fact]);
        Ok((fact, shared))
    }

    /// Adds the formulas that an axiom stands for, and returns them.
    pub fn axiom(&mut self, terms: &mut Terms, axiom: &Axiom) -> Result<Vec<Term>, Flaw> {
        let facts = axiom.formulas(terms, &mut self.inventions, &self.obligations.query)?;
        facts.iter().for_each(|&fact| self.known.add(terms, &[fact]));
        Ok(facts)
    }

    /// Adds that the literals do not all hold, for the reason given.
    pub fn lemma(&mut self, terms: &mut Terms, literals: &[Term], hint: &Hint) -> Result<(), Flaw> {
        match hint {
            Hint::Congruence => congruence::conflict(terms, literals, None)?,
            Hint::Cycle => congruence::cycle(terms, literals)?,
            &Hint::Antisymmetry(a, b) => arithmetic::antisymmetry(terms, literals, a, b)?,
            Hint::Farkas(rows) => arithmetic::farkas(terms, literals, rows)?,
        }
        self.known.add_negations(terms, literals);
        Ok(())
    }

    /// Adds a disjunction whose negation gives a conflict by unit propagation.
    pub fn learn(&mut self, terms: &mut Terms, literals: &[Term]) -> Result<(), Flaw> {
        ensure(self.known.implies(terms, literals), "unit propagation", "the clause does not follow")?;
        self.known.add(terms, literals);
        Ok(())
    }

    /// What a clause demands: a goal's formula, or the invariant at a rule's arguments.
    pub fn claim(&mut self, terms: &mut Terms, clause: Clause) -> Result<Term, Flaw> {
        self.obligations.claim(terms, clause)
    }

    /// Takes a clause as proved, if unit propagation gives its claim from the assumptions of its own scopes.
    pub fn conclude(&mut self, terms: &mut Terms, clause: Clause) -> Result<(), Flaw> {
        let claim = self.claim(terms, clause)?;
        ensure(self.known.implies(terms, &[claim]), "conclusion", "the claim does not follow")?;
        self.obligations.conclude(clause)
    }

    /// Adds the claim of a goal that was concluded in the very scope that is assumed now, and returns it.
    pub fn recall(&mut self, terms: &mut Terms, clause: Clause) -> Result<Term, Flaw> {
        let claim = self.obligations.recall(clause)?;
        self.known.add(terms, &[claim]);
        Ok(claim)
    }

    /// The clauses that are not concluded yet. A rule whose kvar's invariant is `true` needs no proof.
    pub fn open(&self) -> impl Iterator<Item = Clause> {
        self.obligations.open()
    }

    /// Succeeds exactly if every clause is concluded. Then the query holds.
    pub fn finish(&self) -> Result<(), Flaw> {
        ensure(self.open().next().is_none(), "conclusion", "a clause has no proof")
    }
}
