//! From scope-safe predicates and types to the solver's terms and sorts.

use typewright_horn::KvarApp;
use typewright_logic::{Sort, SortKind, Term, Terms};
use typewright_scope::View;
use typewright_source::code;

use crate::context::State;
use crate::types::{Op, Origin, Tree};
use crate::{Context, Head, Operator, Pred, Type, TypeVar};

/// A conjunction, split into what is known and what is to be inferred.
#[derive(Default)]
pub(crate) struct Clause {
    pub known: Vec<(Term, Option<Origin>)>,
    pub unknown: Vec<KvarApp>,
    /// What is true of its terms in any case: of the arguments that had to be converted to the sorts of the unknowns'
    /// parameters, and of the calls whose results have types.
    pub givens: Vec<Term>,
}

impl Clause {
    pub fn conjunction(&self, terms: &mut Terms) -> Term {
        match self.known[..] {
            [] => Term::TRUE,
            [(only, _)] => only,
            _ => terms.and(&self.known.iter().map(|piece| piece.0).collect::<Vec<_>>()),
        }
    }
}

impl From<Term> for Clause {
    fn from(known: Term) -> Self {
        Self { known: vec![(known, None)], ..Self::default() }
    }
}

impl<'s> Context<'s> {
    pub(crate) fn lower_clause(&mut self, pred: &Pred<'s>) -> Clause {
        let mut clause = Clause::default();
        self.add_to_clause(&pred.0, None, &mut clause);
        clause
    }

    pub(crate) fn add_to_clause(&mut self, tree: &Tree<'s>, origin: Option<Origin>, clause: &mut Clause) {
        let origin = match tree.op() {
            Some(Op::Bool(true)) => return,
            Some(Op::Operator(Operator::And)) => origin,
            Some(&Op::From(origin)) => Some(origin),
            Some(&Op::Unknown(kvar)) => {
                let arguments: Vec<Term> = tree.children().map(|child| self.lower(&child)).collect();
                let state = self.state();
                let pairs: Vec<_> = state.query.params(kvar).iter().copied().zip(arguments).collect();
                let app = state.query.apply_sparse(kvar, &pairs);
                for (parameter, argument) in pairs {
                    state.note_measures(argument, &mut clause.givens);
                    state.note_conversion(argument, app.argument(parameter), &mut clause.givens);
                }
                return clause.unknown.push(app);
            }
            _ => {
                let (term, state) = (self.lower(tree), self.state());
                if state.query.terms.sort_of(term) != Sort::BOOL {
                    state.fault(code::TYPE, "a condition has to be a Boolean");
                } else if term != Term::TRUE {
                    state.note_results(term, &mut clause.givens);
                    clause.known.push((term, origin));
                }
                return;
            }
        };
        tree.descend(|| tree.children().for_each(|child| self.add_to_clause(&child, origin, clause)));
    }

    pub(crate) fn lower(&mut self, tree: &Tree<'s>) -> Term {
        let op = match tree.view() {
            View::Name(name) => return self.env.info(name).term,
            View::Node(op) => op,
        };
        let operands: Vec<Term> = tree.descend(|| tree.children().map(|child| self.lower(&child)).collect());
        let state = self.state();
        let terms = &mut state.query.terms;
        let lowered = match *op {
            Op::Bool(value) => Some(terms.bool(value)),
            Op::Number(ref value, sort) => Some(terms.num(value.clone(), sort)),
            Op::EmptySet(element) => Some(terms.empty_set(element)),
            Op::ConstantMap(key) => Some(terms.const_map(key, operands[0])),
            Op::Quantified(variable) => Some(variable),
            Op::From(_) => Some(operands[0]),
            Op::Forall => operands
                .split_last()
                .filter(|it| it.1.iter().all(|&bound| terms.is_var(bound)))
                .map(|(&body, bound)| terms.forall(bound, body)),
            Op::Operator(operator) => operate(terms, operator, &operands),
            Op::Call(symbol, sort) => state.symbols.call(terms, symbol, &operands, sort),
            Op::Is(symbol) => state.symbols.test(terms, symbol, operands[0]),
            Op::Field(symbol, index, sort) => state.symbols.field(terms, symbol, index, operands[0], sort),
            Op::Unknown(_) | Op::Base(..) | Op::Function(_) => None,
        };
        lowered.unwrap_or_else(|| {
            let message = match op {
                Op::Operator(operator) => format!("the operands of `{}` do not fit it", operator.spelling()),
                Op::Unknown(_) => "a predicate that is inferred can only be a conjunct of a refinement".to_owned(),
                _ => "a function in this predicate is applied to the wrong operands".to_owned(),
            };
            state.fault(code::TYPE, message);
            Term::FALSE
        })
    }
}

/// The term for an operator, if the operands have the number and the sorts that it takes.
fn operate(terms: &mut Terms, operator: Operator, operands: &[Term]) -> Option<Term> {
    use Operator::*;
    let sort = |term: &Term| terms.sort_of(*term);
    let alike = |a: &Term, b: &Term| sort(a) == sort(b) || (sort(a).is_numeric() && sort(b).is_numeric());
    let is_map = |term: &Term| terms.map_parts(sort(term)).is_some();
    let fits = match (operator, operands) {
        (Not | And | Or | Implies | Iff, _) => operands.iter().all(|term| sort(term) == Sort::BOOL),
        (Neg | Add | Sub | Mul | Div | Mod | ToReal, _) => operands.iter().all(|term| sort(term).is_numeric()),
        (Eq | Ne | Lt | Le | Gt | Ge, [a, b]) => alike(a, b),
        (If, [condition, a, b]) => sort(condition) == Sort::BOOL && alike(a, b),
        (Union | Intersection | Difference | Subset | BagSum, [a, b]) => is_map(a) && alike(a, b),
        (Insert | IsEmpty | Select | Store | BagAdd, [map, ..]) | (Member, [_, map]) => is_map(map),
        _ => operator == Singleton,
    };
    Some(match (operator, operands) {
        _ if !fits => return None,
        (And, _) => terms.and(operands),
        (Or, _) => terms.or(operands),
        (Not, &[a]) => terms.not(a),
        (Neg, &[a]) => terms.neg(a),
        (ToReal, &[a]) => terms.coerce(a, Sort::REAL),
        (Implies, &[a, b]) => terms.implies(a, b),
        (Iff | Eq, &[a, b]) => terms.eq(a, b),
        (Ne, &[a, b]) => terms.ne(a, b),
        (Lt, &[a, b]) => terms.lt(a, b),
        (Le, &[a, b]) => terms.le(a, b),
        (Gt, &[a, b]) => terms.gt(a, b),
        (Ge, &[a, b]) => terms.ge(a, b),
        (Add, &[a, b]) => terms.add(a, b),
        (Sub, &[a, b]) => terms.sub(a, b),
        (Mul, &[a, b]) => terms.mul(a, b),
        (Div, &[a, b]) => terms.div(a, b),
        (Mod, &[a, b]) => terms.modulo(a, b),
        (If, &[condition, a, b]) => terms.ite(condition, a, b),
        (Singleton, &[element]) => {
            let empty = terms.empty_set(terms.sort_of(element));
            terms.put(empty, element, Term::TRUE)
        }
        (Insert, &[set, element]) => terms.put(set, element, Term::TRUE),
        (Member, &[key, map]) | (Select, &[map, key]) => terms.get(map, key),
        (Store, &[map, key, value]) => terms.put(map, key, value),
        (IsEmpty, &[set]) => {
            let empty = terms.empty_set(terms.map_parts(terms.sort_of(set))?.0);
            terms.eq(set, empty)
        }
        (BagAdd, &[bag, element]) => {
            let (count, one) = (terms.get(bag, element), terms.int(1));
            let more = terms.add(count, one);
            terms.put(bag, element, more)
        }
        (BagSum, &[a, b]) => terms.bag_sum(a, b),
        (Union, &[a, b]) => terms.union(a, b),
        (Intersection, &[a, b]) => terms.intersection(a, b),
        (Difference, &[a, b]) => terms.difference(a, b),
        (Subset, &[a, b]) => terms.subset(a, b),
        _ => return None,
    })
}

impl State {
    /// A hole in a polymorphic type takes data at one instance only, so data of any other is converted to that. This
    /// changes the elements, but neither the constructor nor the measures that are numbers or truths.
    fn note_conversion(&mut self, original: Term, converted: Term, facts: &mut Vec<Term>) {
        let terms = &mut self.query.terms;
        let constructors = terms.constructors(terms.sort_of(original)).to_vec();
        if original == converted || constructors != terms.constructors(terms.sort_of(converted)) {
            return;
        }
        for &constructor in &constructors {
            let [before, after] = [original, converted].map(|value| terms.is(constructor, value));
            facts.push(terms.eq(before, after));
        }
        for &(_, measure, sort) in self.symbols.scalar_measures.iter().filter(|it| constructors.first() == Some(&it.0))
        {
            let [before, after] = [original, converted].map(|value| terms.app(measure, &[value], sort));
            facts.push(terms.eq(before, after));
        }
    }

    /// The sort of a type's values. All functions have one opaque sort.
    pub fn sort_of(&mut self, ty: &Type<'_>) -> Sort {
        let Some(&Op::Base(head, _)) = ty.0.op() else { return self.function_sort() };
        let arguments: Vec<Sort> = ty.0.descend(|| ty.0.children().map(|child| self.sort_of(&Type(child))).collect());
        self.apply_head(head, &arguments)
    }

    pub fn function_sort(&mut self) -> Sort {
        *self.symbols.function_sort.get_or_insert_with(|| self.query.terms.opaque_sort("function", &[]))
    }

    pub fn apply_head(&mut self, head: Head, arguments: &[Sort]) -> Sort {
        let terms = &mut self.query.terms;
        match (head, arguments) {
            (Head::Int, []) => Sort::INT,
            (Head::Bool, []) => Sort::BOOL,
            (Head::Real, []) => Sort::REAL,
            (Head::Set, &[element]) => terms.set_sort(element),
            (Head::Bag, &[element]) => terms.sort(SortKind::Map(element, Sort::INT)),
            (Head::Map, &[key, value]) => terms.sort(SortKind::Map(key, value)),
            (Head::Variable(variable), []) => self.variable_sort(variable),
            (Head::Data(data), _) if self.data.get(data.0 as usize).is_some_and(|it| it.takes(arguments.len())) => {
                self.data[data.0 as usize].sort(terms, arguments)
            }
            _ => {
                self.fault(code::TYPE, "a type is applied to the wrong number of arguments");
                Sort::INT
            }
        }
    }

    pub fn variable_sort(&mut self, variable: TypeVar) -> Sort {
        let sorts = &mut self.symbols.variable_sorts;
        *sorts.entry(variable).or_insert_with(|| self.query.terms.opaque_sort(&format!("a{}", variable.0), &[]))
    }

    /// Pairs the sort of each variable with the solver's sort parameter of that position.
    pub fn as_parameters(&mut self, variables: &[TypeVar]) -> Vec<(Sort, Sort)> {
        let pair = |(index, &variable)| (self.variable_sort(variable), self.query.terms.sort(SortKind::Param(index)));
        (0..).zip(variables).map(pair).collect()
    }
}

/// What `formulas` say of `actual`. They speak of `pattern`, which is the same head applied to variables.
pub(crate) fn instance_at<const N: usize>(
    terms: &mut Terms,
    pattern: Term,
    actual: Term,
    formulas: [Term; N],
) -> Option<[Term; N]> {
    let pairs: Vec<(Term, Term)> =
        terms.args(pattern).iter().copied().zip(terms.args(actual).iter().copied()).collect();
    let (mut sorts, mut both) = (Vec::new(), pairs.iter().copied().chain([(pattern, actual)]));
    both.all(|(a, b)| terms.match_sort(terms.sort_of(a), terms.sort_of(b), &mut sorts)).then_some(())?;
    let sorts: Vec<Sort> = sorts.into_iter().map(|sort| sort.unwrap_or(Sort::INT)).collect();
    Some(formulas.map(|formula| {
        terms.instantiate(formula, &sorts, |it| pairs.iter().find(|pair| pair.0 == it).map(|pair| pair.1))
    }))
}

/// `sort` with the first of each pair replaced by the second.
pub(crate) fn replace_sorts(terms: &mut Terms, sort: Sort, pairs: &[(Sort, Sort)]) -> Sort {
    if let Some(&(_, replacement)) = pairs.iter().find(|pair| pair.0 == sort) {
        return replacement;
    }
    let old = terms.kind(sort).arguments();
    let new: Vec<Sort> = old.iter().map(|&it| typewright_source::deep(|| replace_sorts(terms, it, pairs))).collect();
    if new == old { sort } else { terms.sort(terms.kind(sort).with_arguments(&new)) }
}
