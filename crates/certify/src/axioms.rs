//! The laws of the theories. A step names a law and its terms, and the formulas are built here.

use rustc_hash::FxHashMap;
use typewright_clauses::Query;
use typewright_logic::{Fun, Linear, Num, Op, Sort, StrOp, Term, TermSet, Terms};

use crate::bits::{self, Words};
use crate::{Checker, Flaw, ensure, flaw, products};

/// An instance of a law.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Axiom {
    /// An `if` equals the branch that its condition picks.
    Branches(Term),
    /// One of its type's constructors built this value, from its fields.
    Constructors(Term),
    /// What an operation on maps holds under a key.
    Read(Term, Term),
    /// What a write holds under its own key.
    Written(Term),
    /// What an operation on maps holds under [a key that nothing writes](Checker::elsewhere).
    Elsewhere(Term),
    /// Maps that agree at [their witness](Checker::witness) are equal.
    Extensionality(Term, Term),
    /// What an inclusion of sets or bags means.
    Inclusion(Term),
    /// What is known of the length of a string, or of a length.
    Length(Term),
    /// What a quotient or a remainder is.
    Division(Term),
    /// Two terms are the same polynomial.
    Identity(Term, Term),
    /// A product equals that of these terms, if they equal its factors.
    Factors(Term, [Term; 2]),
    /// On which side of its tangent plane at a point a product lies.
    Tangent {
        /// The product of the factors, plus `(u - w) * m` if there is an offset.
        product: Term,
        /// Its factors.
        factors: [Term; 2],
        /// Values for them.
        point: [Num; 2],
        /// `[u, w, m]`. The facts then hold where `u = w`.
        offset: Option<[Term; 3]>,
    },
    /// A comparison of words, in terms of [their bits](Checker::bits).
    Comparison(Term),
    /// The value of a word, in terms of its bits.
    Digits(Term),
    /// A word or a comparison of words, in terms of the values of its operands.
    WordArithmetic(Term),
    /// A universal formula holds exactly if it does at new constants.
    Witnesses(Term),
    /// A universal formula holds at these terms.
    Instance(Term, Vec<Term>),
    /// A call equals the body of its function's definition with this number, where the patterns match.
    Unfolding(Term, usize),
    /// Two casts to the integers are equal only if what they cast is, in a query that orders all sorts.
    Ranks(Term, Term),
    /// The query's rewrite with this number, at these terms.
    Rewriting(usize, Vec<Term>),
    /// An `if` lies between its branches, which are numbers a constant apart.
    Between(Term),
}

/// The symbols that the laws bring in. Each has one meaning for the whole proof.
#[derive(Debug)]
pub(crate) struct Inventions {
    elsewhere: Fun,
    /// The keys that `elsewhere` has to avoid.
    written: TermSet,
    witnesses: FxHashMap<(Term, Term), Term>,
    pub(crate) words: Words,
}

impl Inventions {
    pub(crate) fn new(terms: &mut Terms) -> Inventions {
        let (written, witnesses, words) = Default::default();
        Inventions { elsewhere: terms.declare_fun("default"), written, witnesses, words }
    }

    fn witness(&mut self, terms: &mut Terms, a: Term, b: Term) -> Result<Term, Flaw> {
        let parts = terms.map_parts(terms.sort_of(a)).filter(|_| terms.sort_of(a) == terms.sort_of(b));
        let (key, _) = parts.ok_or(flaw("extensionality", "the terms are not maps of one sort"))?;
        Ok(*self.witnesses.entry((a, b)).or_insert_with(|| terms.var("key", key)))
    }
}

impl Checker {
    /// The function that reads a map under a key that no write in the proof is to.
    pub fn elsewhere(&self) -> Fun {
        self.inventions.elsewhere
    }

    /// A key under which two maps differ, if there is one.
    pub fn witness(&mut self, terms: &mut Terms, a: Term, b: Term) -> Result<Term, Flaw> {
        self.inventions.witness(terms, a, b)
    }
}

type Facts = Result<Vec<Term>, Flaw>;

impl Axiom {
    pub(crate) fn formulas(&self, terms: &mut Terms, inventions: &mut Inventions, query: &Query) -> Facts {
        match *self {
            Axiom::Branches(term) => branches(terms, term),
            Axiom::Between(term) => between(terms, term),
            Axiom::Constructors(term) => constructors(terms, term),
            Axiom::Read(map, key) => read(terms, map, key),
            Axiom::Written(map) => written(terms, map),
            Axiom::Elsewhere(map) => elsewhere(terms, inventions, map),
            Axiom::Extensionality(a, b) => extensionality(terms, inventions, a, b),
            Axiom::Inclusion(atom) => inclusion(terms, atom),
            Axiom::Length(term) => length(terms, term),
            Axiom::Division(term) => products::division(terms, term),
            Axiom::Identity(a, b) => products::identity(terms, a, b),
            Axiom::Factors(product, others) => products::factors(terms, product, others),
            Axiom::Tangent { product, factors, ref point, offset } => {
                products::tangent(terms, product, factors, point, offset)
            }
            Axiom::Comparison(atom) => inventions.words.comparison(terms, atom),
            Axiom::Digits(word) => inventions.words.value(terms, word),
            Axiom::WordArithmetic(term) => bits::arithmetic_of(terms, term),
            Axiom::Witnesses(formula) => witnesses(terms, formula),
            Axiom::Instance(formula, ref values) => instance(terms, formula, values),
            Axiom::Unfolding(call, number) => unfolding(terms, query, call, number),
            Axiom::Rewriting(number, ref values) => rewriting(terms, query, number, values),
            Axiom::Ranks(a, b) => ranks(terms, query, a, b),
        }
    }
}

/// c ⇒ (if c then a else b) = a, and ¬c ⇒ (if c then a else b) = b.
fn branches(terms: &mut Terms, term: Term) -> Facts {
    let (Op::Ite, &[condition, a, b]) = (terms.op(term), terms.args(term)) else {
        return Err(flaw("branches", "the term is no `if`"));
    };
    let (otherwise, is_first, is_second) = (terms.not(condition), terms.eq_atom(term, a), terms.eq_atom(term, b));
    Ok(vec![terms.implies(condition, is_first), terms.implies(otherwise, is_second)])
}

/// a <= (if c then a else b) <= b, if a - b is a constant that is not positive; and the other way round.
fn between(terms: &mut Terms, term: Term) -> Facts {
    let (Op::Ite, &[_, a, b], true) = (terms.op(term), terms.args(term), terms.sort_of(term).is_numeric()) else {
        return Err(flaw("branches", "the term is no `if` of numbers"));
    };
    let gap = Linear::difference(terms, a, b);
    ensure(gap.parts.is_empty(), "branches", "they are not a constant apart")?;
    let (low, high) = if gap.constant.is_negative() { (a, b) } else { (b, a) };
    Ok(vec![terms.le(low, term), terms.le(term, high)])
}

/// is-C(t) ⇒ t = C(fields of t) for each constructor C, and one of these equations holds.
fn constructors(terms: &mut Terms, term: Term) -> Facts {
    let sort = terms.sort_of(term);
    let mut ctors = terms.constructors(sort).to_vec();
    ensure(!ctors.is_empty(), "constructors", "the term is not data")?;
    ctors.sort_by_key(|&ctor| terms.constructor(ctor).fields.len());
    let (mut facts, mut cases) = (Vec::new(), Vec::new());
    for ctor in ctors {
        let count = terms.constructor(ctor).fields.len();
        let fields: Vec<Term> = (0..count).map(|index| terms.unreduced_field(ctor, index, term)).collect();
        let (rebuilt, tested) = (terms.construct(ctor, &fields, sort), terms.is(ctor, term));
        let case = terms.eq_atom(term, rebuilt);
        facts.push(terms.implies(tested, case));
        cases.push(case);
    }
    facts.push(terms.or(&cases));
    Ok(facts)
}

/// What `at` gives for a constant map or a pointwise operation, from what it gives for the operands.
fn pointwise(terms: &mut Terms, map: Term, at: impl Fn(&mut Terms, Term) -> Term) -> Facts {
    let value = match (terms.op(map), terms.args(map)) {
        (Op::ConstMap, &[value]) => value,
        (op @ (Op::Union | Op::Intersection | Op::Difference | Op::BagSum), &[a, b]) => {
            let (a, b) = (at(terms, a), at(terms, b));
            terms.at_point(op, a, b)
        }
        _ => return Err(flaw("maps", "the term is no operation on maps")),
    };
    let own = at(terms, map);
    Ok(vec![terms.eq(own, value)])
}

/// m[i := v][k] = m[k] unless i = k. Any other operation is pointwise.
fn read(terms: &mut Terms, map: Term, key: Term) -> Facts {
    let (Op::Put, &[older, written, _]) = (terms.op(map), terms.args(map)) else {
        return pointwise(terms, map, |terms, map| terms.unreduced_get(map, key));
    };
    ensure(terms.sort_of(written) == terms.sort_of(key), "maps", "the key is of another sort")?;
    let (new, old) = (terms.unreduced_get(map, key), terms.unreduced_get(older, key));
    let cases = [terms.eq(new, old), terms.eq(written, key)];
    Ok(vec![terms.or(&cases)])
}

/// m[i := v][i] = v.
fn written(terms: &mut Terms, map: Term) -> Facts {
    let (Op::Put, &[_, key, value]) = (terms.op(map), terms.args(map)) else {
        return Err(flaw("maps", "the term is no write"));
    };
    let read = terms.unreduced_get(map, key);
    Ok(vec![terms.eq(read, value)])
}

/// As [`read`], at a key that differs from all that are written. There is one if the sort has more keys than that.
fn elsewhere(terms: &mut Terms, inventions: &mut Inventions, map: Term) -> Facts {
    let (key, value) = terms.map_parts(terms.sort_of(map)).ok_or(flaw("maps", "the term is no map"))?;
    let fun = inventions.elsewhere;
    let at = move |terms: &mut Terms, map: Term| terms.app(fun, &[map], value);
    let (Op::Put, &[older, written, _]) = (terms.op(map), terms.args(map)) else { return pointwise(terms, map, at) };
    inventions.written.insert(written);
    let writes = Num::from(i64::try_from(inventions.written.len()).unwrap_or(i64::MAX));
    if terms.cardinality(key).is_some_and(|keys| keys <= writes) {
        return Ok(Vec::new());
    }
    let (new, old) = (at(terms, map), at(terms, older));
    Ok(vec![terms.eq(new, old)])
}

/// a[k] = b[k] ⇒ a = b, for the k that is chosen to tell them apart.
fn extensionality(terms: &mut Terms, inventions: &mut Inventions, a: Term, b: Term) -> Facts {
    let key = inventions.witness(terms, a, b)?;
    let (left, right) = (terms.unreduced_get(a, key), terms.unreduced_get(b, key));
    let (agree, equal) = (terms.eq(left, right), terms.eq_atom(a, b));
    Ok(vec![terms.implies(agree, equal)])
}

/// a ⊆ b ⇔ a ∩ b = a.
fn inclusion(terms: &mut Terms, atom: Term) -> Facts {
    let (Op::Subset, &[a, b]) = (terms.op(atom), terms.args(atom)) else {
        return Err(flaw("inclusion", "the term is no inclusion"));
    };
    let common = terms.intersection(a, b);
    let meaning = terms.eq(common, a);
    Ok(vec![terms.eq_atom(atom, meaning)])
}

/// 0 <= |s|, and only "" has |s| = 0; |a ++ b| = |a| + |b|; a literal has as many characters as it shows.
fn length(terms: &mut Terms, term: Term) -> Facts {
    let length = |terms: &mut Terms, text: Term| terms.string_op(StrOp::Length, &[text]);
    let expected = match (terms.op(term), terms.args(term), terms.as_str(term)) {
        (Op::Str(StrOp::Length), &[text], _) => {
            let (zero, empty) = (terms.int(0), terms.text(""));
            let (is_zero, is_empty) = (terms.le(term, zero), terms.eq(text, empty));
            return Ok(vec![terms.le(zero, term), terms.implies(is_zero, is_empty)]);
        }
        (Op::Str(StrOp::Concat), &[a, b], _) => {
            let (a, b) = (length(terms, a), length(terms, b));
            terms.add(a, b)
        }
        (_, _, Some(text)) => terms.int(i64::try_from(text.chars().count()).unwrap_or(i64::MAX)),
        _ => return Ok(Vec::new()),
    };
    let own = length(terms, term);
    Ok(vec![terms.eq(own, expected)])
}

/// The body of a universal formula at `values`.
fn body_at(terms: &mut Terms, formula: Term, values: &[Term]) -> Result<Term, Flaw> {
    let (Op::Forall, [vars @ .., body]) = (terms.op(formula), terms.args(formula)) else {
        return Err(flaw("quantifiers", "the formula is not universal"));
    };
    ensure(vars.len() == values.len(), "quantifiers", "there is not one term for each variable")?;
    let (body, pairs): (Term, Vec<_>) = (*body, vars.iter().copied().zip(values.iter().copied()).collect());
    Ok(terms.substitute(body, &pairs))
}

/// p(c) ⇔ ∀x. p(x), for a new c that is chosen to break p if anything does.
fn witnesses(terms: &mut Terms, formula: Term) -> Facts {
    let vars = terms.args(formula).split_last().map_or(Vec::new(), |parts| parts.1.to_vec());
    let fresh: Vec<Term> = vars.into_iter().map(|var| terms.fresh_copy(var)).collect();
    let instance = body_at(terms, formula, &fresh)?;
    Ok(vec![terms.eq_atom(instance, formula)])
}

/// (∀x. p(x)) ⇒ p(t).
fn instance(terms: &mut Terms, formula: Term, values: &[Term]) -> Facts {
    let instance = body_at(terms, formula, values)?;
    Ok(vec![terms.implies(formula, instance)])
}

/// The arguments match the patterns ⇒ f(arguments) = body. The query vouches for its equations.
fn unfolding(terms: &mut Terms, query: &Query, call: Term, number: usize) -> Facts {
    let misfit = flaw("unfolding", "the call does not fit the definition");
    let Op::App(fun) = terms.op(call) else { return Err(misfit) };
    let definition = query.definitions.get(&fun).and_then(|all| all.get(number)).ok_or(misfit)?;
    let found = definition.against(terms, call).ok_or(misfit)?;
    let body = definition.body_at(terms, call, &found).ok_or(misfit)?;
    let (matches, equation) = (terms.and(&found.conditions), terms.eq(call, body));
    Ok(vec![terms.implies(matches, equation)])
}

/// The condition ⇒ left = right. The query vouches for this too.
fn rewriting(terms: &mut Terms, query: &Query, number: usize, values: &[Term]) -> Facts {
    let instance = query.rewrites.get(number).and_then(|rewrite| rewrite.at(terms, values));
    let [condition, left, right] = instance.ok_or(flaw("rewriting", "the terms do not fit the rewrite"))?;
    let equation = terms.eq(left, right);
    Ok(vec![terms.implies(condition, equation)])
}

/// rank(a) = rank(b) ⇒ a = b.
fn ranks(terms: &mut Terms, query: &Query, a: Term, b: Term) -> Facts {
    let is_rank = |term: Term| terms.op(term) == Op::Cast && terms.sort_of(term) == Sort::INT;
    ensure(query.casts_are_ranks && is_rank(a) && is_rank(b), "ranks", "the terms are no ranks")?;
    let (left, right) = (terms.args(a)[0], terms.args(b)[0]);
    ensure(terms.sort_of(left) == terms.sort_of(right), "ranks", "the values are of different sorts")?;
    let (same_rank, same) = (terms.eq(a, b), terms.eq(left, right));
    Ok(vec![terms.implies(same_rank, same)])
}
