//! A query as Horn clauses over terms, with a positive predicate for each negation.

use rustc_hash::FxHashSet;
use typewright_source::{Diagnostic, code, narrow};

use crate::Arguments;
use crate::ground::Relation;
use crate::solve::goal::{Goal, Literal, Simplifier, Test};
use crate::solve::simplify;
use crate::{Constraint, Def, Formula, Kind, Query, Table, Type};

/// The clauses grow with the square of the number of types.
const MOST_TYPES: usize = 500;
const FUEL: i64 = 50_000_000;

/// The predicate that holds of every well-formed type.
pub(super) const WELL_FORMED: &str = "is_type";

/// `head` holds if `body` does and each of `well_formed` is a well-formed type.
pub(super) struct Clause {
    /// A predicate with its arguments; `None` for the query.
    pub head: Option<(String, Vec<Type>)>,
    pub body: Goal,
    pub well_formed: Vec<Type>,
    /// The variables are numbered from 0 up to this.
    pub variables: u32,
}

pub(super) struct Program {
    pub defs: Vec<Def>,
    pub clauses: Vec<Clause>,
    pub query: Clause,
}

/// The predicate for a literal, with its arguments. `None` for an equation, which the other tool has built in.
pub(super) fn atom(literal: Literal) -> Option<(String, Vec<Type>)> {
    let name = match literal.test {
        Test::Relates(Relation::Equal) if literal.positive => return None,
        Test::Relates(Relation::Equal) => "equal",
        Test::Relates(Relation::Subtype) => "subtype",
        Test::Relates(Relation::Variant) => "variant_subtype",
        Test::Relates(Relation::Element) => "element_subtype",
        Test::Meets(Constraint::Class) => "is_reference",
        Test::Meets(Constraint::Struct) => "is_valuetype",
        Test::Meets(Constraint::Unmanaged) => "is_unmanaged",
        Test::Meets(Constraint::New) => "def_constructor",
        Test::IsPlain => "holds_no_reference",
        Test::IsStorable => "is_storable",
        Test::IsMock => unreachable!("only the search marks mocks"),
    };
    let arguments =
        if let Test::Relates(_) = literal.test { vec![literal.left, literal.right] } else { vec![literal.left] };
    Some((format!("{}{name}", if literal.positive { "" } else { "not_" }), arguments))
}

/// What was declared in text or is in the query, closed under arguments, supertypes and bounds.
fn relevant_closure(table: &mut Table, query: &Query) -> Vec<Def> {
    let is_own = |def: &Def| {
        table.origin(*def).is_none() && !table.defs[def.index()].is_mock && table.kind(*def) != Kind::Parameter
    };
    let own: Vec<Def> = (0..narrow(table.defs.len())).map(Def).filter(is_own).collect();
    let mut pending: Vec<Type> = own.into_iter().map(|def| table.generic_type(def)).chain([Type::OBJECT]).collect();
    pending.extend(query.assertions.iter().flat_map(|assertion| assertion.0.operands()));
    let mut found = FxHashSet::default();
    while let Some(ty) = pending.pop() {
        pending.extend(table.arguments(ty));
        if let Some(def) = table.def_of(ty).filter(|&def| found.insert(def)) {
            let declaration = table.declaration(def);
            pending.extend(
                declaration.parameters.iter().flat_map(|parameter| &parameter.bounds).chain(&declaration.supertypes),
            );
        }
    }
    let mut defs = Vec::from_iter(found);
    defs.sort_unstable_by_key(|&def| (table.arity(def), def));
    defs
}

struct Encoder<'t> {
    rules: Simplifier<'t>,
    defs: Vec<Def>,
    clauses: Vec<Clause>,
    /// The predicates that some body uses, in order of first use.
    used: Vec<(Test, bool)>,
}

impl Encoder<'_> {
    /// A definition at variables numbered from `first`.
    fn pattern(&mut self, def: Def, first: usize) -> Type {
        let table = &mut *self.rules.table;
        let variables: Arguments =
            (first..first + table.arity(def)).map(|number| table.variable(narrow(number))).collect();
        table.apply(def, &variables)
    }

    fn note_uses(&mut self, body: &Goal) {
        body.for_each_literal(&mut |Literal { test, positive, .. }| {
            let is_built_in = (test, positive) == (Test::Relates(Relation::Equal), true);
            self.used.extend(Some((test, positive)).filter(|found| !is_built_in && !self.used.contains(found)));
        });
    }

    /// One clause for each alternative of `body`.
    fn add(&mut self, head: Literal, body: Goal, variables: usize) {
        self.note_uses(&body);
        let alternatives = if let Goal::Any(parts) = body { parts } else { vec![body] };
        let clause = |body| Clause { head: atom(head), body, well_formed: Vec::new(), variables: narrow(variables) };
        self.clauses.extend(alternatives.into_iter().map(clause));
    }

    fn define(&mut self, test: Test, positive: bool) {
        let [x, y] = [0, 1].map(|number| self.rules.table.variable(number));
        if test == Test::Relates(Relation::Variant) {
            let class = Literal::unary(Test::Meets(Constraint::Class), x);
            let [class, below, equal] =
                [class, Literal::relates(Relation::Subtype, x, y), Literal::relates(Relation::Equal, x, y)]
                    .map(|literal| move |positive: bool| Goal::Literal(literal.signed(positive)));
            let ways =
                vec![Goal::All(vec![class(false), equal(positive)]), Goal::All(vec![class(true), below(positive)])];
            return self.add(Literal { left: x, right: y, test, positive }, Goal::Any(ways), 2);
        }
        let defs = self.defs.clone();
        for &lower in &defs {
            let (left, taken) = (self.pattern(lower, 0), self.rules.table.arity(lower));
            for upper in if let Test::Relates(_) = test { &defs[..] } else { &[Def::OBJECT] } {
                let head = Literal { left, right: self.pattern(*upper, taken), test, positive };
                let head = if let Test::Relates(_) = test { head } else { Literal { right: left, ..head } };
                let body = self.rules.literal(head);
                self.add(head, body, taken + self.rules.table.arity(*upper));
            }
        }
    }
}

pub(super) fn encode(table: &mut Table, query: &Query) -> Result<Program, Diagnostic> {
    let defs = relevant_closure(table, query);
    if defs.len() > MOST_TYPES {
        let message =
            format!("the query concerns {} types, and clauses are written for at most {MOST_TYPES}", defs.len());
        return Err(Diagnostic::malformed(code::LIMIT, query.span, message));
    }
    let mut encoder = Encoder { rules: Simplifier::new(table, FUEL), defs, clauses: Vec::new(), used: Vec::new() };
    let assertions: Vec<&Formula> = query.assertions.iter().map(|assertion| &assertion.0).collect();
    let (body, variables) =
        (Goal::join(true, simplify(&mut encoder.rules, &assertions)), narrow(query.variables.len()));
    encoder.note_uses(&body);
    let well_formed = (0..variables).map(|number| encoder.rules.table.variable(number)).collect();
    let goal = Clause { head: None, body, well_formed, variables };

    for def in encoder.defs.clone() {
        let (ty, mut goals) = (encoder.pattern(def, 0), Vec::new());
        encoder.rules.well_formed(ty, &mut goals);
        let (body, well_formed) = (Goal::join(true, goals), encoder.rules.table.arguments(ty).to_vec());
        encoder.note_uses(&body);
        let head = Some((WELL_FORMED.to_owned(), vec![ty]));
        encoder.clauses.push(Clause { head, body, variables: narrow(well_formed.len()), well_formed });
    }
    let mut next = 0;
    while let Some(&(test, positive)) = encoder.used.get(next) {
        let known = encoder.clauses.len();
        encoder.define(test, positive);
        // Some tools refuse a predicate that has no clause.
        if encoder.clauses.len() == known {
            let head = atom(Literal { left: Type::OBJECT, right: Type::OBJECT, test, positive });
            encoder.clauses.push(Clause { head, body: Goal::constant(false), well_formed: Vec::new(), variables: 0 });
        }
        next += 1;
    }
    if encoder.rules.is_spent() {
        let reason =
            encoder.rules.table.take_fault().map_or("its types are too large".into(), |fault| fault.to_string());
        return Err(Diagnostic::unknown(code::UNDECIDED, query.span, format!("the query cannot be encoded: {reason}")));
    }
    Ok(Program { defs: encoder.defs, clauses: encoder.clauses, query: goal })
}
