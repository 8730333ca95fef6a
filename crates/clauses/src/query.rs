//! Constraint trees.
//!
//! A query is a tree of scopes. Each scope binds variables and assumes a predicate, and each clause demands a predicate
//! in some scope. Predicates may apply *kvars*, the unknown relations that the solver has to find.

use crate::{Definition, Rewrite};
use smallvec::SmallVec;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use typewright_logic::{Fun, Op, Term, Terms};
use typewright_source::narrow;

/// A node of the constraint tree: it sees everything that its ancestors bind and assume.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Scope(pub u32);

impl Scope {
    /// The scope that binds nothing.
    pub const ROOT: Scope = Scope(0);

    /// Its place in the query.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An unknown relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kvar(pub u32);

impl Kvar {
    /// Its place in the query.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The caller's name for a demand, by which its failure is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag(pub u32);

/// A kvar at some arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct KvarApp {
    /// The relation.
    pub kvar: Kvar,
    /// Pairs of a parameter and its argument, sorted. A parameter that is not listed is its own argument.
    pub substitution: Arc<[(Term, Term)]>,
}

impl KvarApp {
    /// The relation applied.
    pub fn kvar(&self) -> Kvar {
        self.kvar
    }

    /// The argument for a parameter of the kvar.
    pub fn argument(&self, param: Term) -> Term {
        self.substitution.binary_search_by_key(&param, |pair| pair.0).map_or(param, |at| self.substitution[at].1)
    }
}

/// A conjunction of a known formula and applications of kvars.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pred {
    /// The formula.
    pub known: Term,
    /// The applications.
    pub apps: SmallVec<[KvarApp; 1]>,
}

impl Pred {
    /// The conjunction of `known` and `apps`.
    pub fn new(known: Term, apps: impl IntoIterator<Item = KvarApp>) -> Pred {
        Pred { known, apps: apps.into_iter().collect() }
    }
}

impl From<Term> for Pred {
    fn from(known: Term) -> Pred {
        Pred::new(known, [])
    }
}

impl From<KvarApp> for Pred {
    fn from(app: KvarApp) -> Pred {
        Pred::new(Term::TRUE, [app])
    }
}

/// What a qualifier's parameter ranges over, beyond having the right sort.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Range {
    /// The kvar's arguments.
    Arguments,
    /// The query's literals.
    Literals,
    /// The argument with this name.
    Named(Arc<str>),
    /// Arguments whose name is this prefix, a stem that all such parameters share, and this suffix.
    Pattern(Arc<str>, Arc<str>),
}

/// A template for the conjuncts of invariants.
#[derive(Clone, Debug)]
pub struct Qualifier {
    /// Its name, for people to read.
    pub name: Arc<str>,
    /// Its variables. The first is the subject.
    pub params: Vec<(Term, Range)>,
    /// What it says.
    pub body: Term,
}

/// A scope: for all its variables, if what it assumes holds, so does what is demanded inside.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Binder {
    /// The scope around it.
    pub parent: Scope,
    /// How many scopes are around it.
    pub depth: u32,
    /// What it binds.
    pub vars: SmallVec<[Term; 2]>,
    /// What it assumes.
    pub assumed: Pred,
}

/// What a query says of a kvar.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KvarDecl {
    /// Its name, for people to read.
    pub name: Arc<str>,
    /// Distinct variables.
    pub params: Vec<Term>,
    /// How many of the leading parameters may each be a qualifier's first.
    pub subjects: usize,
    /// Whether the query names it as the place to cut a cycle.
    pub prefers_cut: bool,
    /// Scopes that its solution may not look beyond.
    pub confines: Vec<Scope>,
}

/// A clause whose head is a known formula.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Goal {
    /// Where it is demanded.
    pub scope: Scope,
    /// What is demanded.
    pub formula: Term,
    /// What its failure is called.
    pub tag: Tag,
    /// Whether definitions may be unfolded to prove it.
    pub unfolds: bool,
    /// Which of the query's rewrites may be used while they are.
    pub rewrites: Vec<usize>,
}

/// A clause whose head is a kvar.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// Where it is demanded.
    pub scope: Scope,
    /// What is demanded.
    pub head: KvarApp,
}

/// A system of Horn constraints.
///
/// A variable that no scope binds is a constant of the whole query. A kvar's solution may also mention the variables
/// that are in scope at all its occurrences, unless it is [confined](Query::confine).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Query {
    /// The arena of all the query's terms.
    pub terms: Terms,
    /// The scopes, each after its parent. The first is the root.
    pub binders: Vec<Binder>,
    /// The unknown relations.
    pub kvars: Vec<KvarDecl>,
    /// The clauses whose heads are known.
    pub goals: Vec<Goal>,
    /// The clauses whose heads are kvars.
    pub rules: Vec<Rule>,
    /// What invariants may be made of.
    pub qualifiers: Vec<Qualifier>,
    /// Constants that qualifiers may mention, besides a kvar's arguments.
    pub constants: Vec<Term>,
    /// Whether a qualifier's parameter may be a function.
    pub higher_order_qualifiers: bool,
    /// The equations of each defined function.
    pub definitions: BTreeMap<Fun, Vec<Definition>>,
    /// Whether each definition holds at all arguments, and not only where the facts lead to its branch.
    pub definitions_are_total: bool,
    /// The equations that goals may name as their hints.
    pub rewrites: Vec<Rewrite>,
    /// The variables that their scopes bind for some value, which may depend on the variables around them. Until one is
    /// [settled](Query::settle) it stands for every value, which asks more.
    pub existentials: Vec<Term>,
    /// The functions whose values in a model may be impossible.
    pub loose: BTreeSet<Fun>,
    /// Whether a cast to the integers gives a value's place in a total order.
    pub casts_are_ranks: bool,
    /// How often, for one goal, a function may be unfolded past a condition that is not decided.
    pub fuel: Option<u32>,
    /// Whether a goal that is neither proved nor really broken leaves the answer open, which is worth a longer search.
    pub is_strict: bool,
}

impl Default for Query {
    fn default() -> Self {
        Query::new(Terms::new())
    }
}

impl Query {
    /// An empty query over an arena.
    pub fn new(terms: Terms) -> Query {
        let root = Binder { parent: Scope::ROOT, depth: 0, vars: SmallVec::new(), assumed: Term::TRUE.into() };
        Query {
            terms,
            binders: vec![root],
            kvars: Vec::new(),
            goals: Vec::new(),
            rules: Vec::new(),
            qualifiers: Vec::new(),
            constants: Vec::new(),
            higher_order_qualifiers: true,
            definitions: BTreeMap::new(),
            definitions_are_total: true,
            rewrites: Vec::new(),
            existentials: Vec::new(),
            loose: BTreeSet::new(),
            casts_are_ranks: false,
            fuel: None,
            is_strict: false,
        }
    }

    /// The scope around a scope.
    pub fn parent(&self, scope: Scope) -> Scope {
        self.binders[scope.index()].parent
    }

    /// A scope and those around it, innermost first, without the root.
    pub fn ancestors(&self, scope: Scope) -> impl Iterator<Item = Scope> {
        std::iter::successors(Some(scope), |&scope| Some(self.parent(scope))).take_while(|&scope| scope != Scope::ROOT)
    }

    /// Every kvar, in order.
    pub fn all_kvars(&self) -> impl Iterator<Item = Kvar> + use<> {
        (0..narrow(self.kvars.len())).map(Kvar)
    }

    /// Opens a scope under `parent`: for all `vars`, if `assumed` then whatever is demanded inside.
    ///
    /// No ancestor may bind one of `vars` already. Sibling scopes may bind the same variable.
    pub fn bind(&mut self, parent: Scope, vars: &[Term], assumed: impl Into<Pred>) -> Scope {
        let depth = self.binders[parent.index()].depth + 1;
        self.binders.push(Binder { parent, depth, vars: vars.into(), assumed: assumed.into() });
        Scope(narrow(self.binders.len()) - 1)
    }

    /// Demands `head` in `scope`. If its known formula cannot be proved, `tag` is reported.
    pub fn demand(&mut self, scope: Scope, head: impl Into<Pred>, tag: Tag) {
        let head = head.into();
        if head.known != Term::TRUE {
            self.goals.push(Goal { scope, formula: head.known, tag, unfolds: true, rewrites: Vec::new() });
        }
        self.rules.extend(head.apps.into_iter().map(|head| Rule { scope, head }));
    }

    /// A new kvar over distinct variables. The first is its subject, which a qualifier's first parameter matches.
    ///
    /// The parameters may be variables that scopes bind. Then [`Query::apply_sparse`] need not list those that stand
    /// for themselves.
    pub fn kvar(&mut self, name: &str, params: &[Term]) -> Kvar {
        self.kvars.push(KvarDecl {
            name: name.into(),
            params: params.to_vec(),
            subjects: 1,
            prefers_cut: false,
            confines: Vec::new(),
        });
        Kvar(narrow(self.kvars.len()) - 1)
    }

    /// Lets a kvar's solution mention, besides its parameters, only what `scope` sees.
    pub fn confine(&mut self, kvar: Kvar, scope: Scope) {
        self.kvars[kvar.index()].confines.push(scope);
    }

    /// The parameters of a kvar.
    pub fn params(&self, kvar: Kvar) -> &[Term] {
        &self.kvars[kvar.index()].params
    }

    /// A kvar at one argument for each parameter.
    pub fn apply(&mut self, kvar: Kvar, args: &[Term]) -> KvarApp {
        assert_eq!(self.params(kvar).len(), args.len(), "a kvar takes one argument for each parameter");
        let pairs: Vec<(Term, Term)> = self.params(kvar).iter().copied().zip(args.iter().copied()).collect();
        self.apply_sparse(kvar, &pairs)
    }

    /// A kvar with some parameters replaced by arguments. The others must be in scope where this is used.
    pub fn apply_sparse(&mut self, kvar: Kvar, pairs: &[(Term, Term)]) -> KvarApp {
        let changed = pairs.iter().filter(|(param, arg)| param != arg);
        let mut pairs: Vec<(Term, Term)> =
            changed.map(|&(param, arg)| (param, self.terms.coerce(arg, self.terms.sort_of(param)))).collect();
        pairs.sort_unstable();
        KvarApp { kvar, substitution: pairs.into() }
    }

    /// Offers `body` as a conjunct of invariants: with a kvar's subject for the first of `params`, and its other
    /// arguments for the rest. The declared sorts of `params` may mention sort parameters.
    pub fn qualifier(&mut self, name: &str, params: &[Term], body: Term) {
        let params = params.iter().map(|&param| (param, Range::Arguments)).collect();
        self.qualifiers.push(Qualifier { name: name.into(), params, body });
    }

    /// Says that `left = body`, for use when a goal does not follow otherwise (proof by logical evaluation).
    ///
    /// `left` is an uninterpreted function applied to patterns: variables, or constructors applied to variables. Their
    /// sorts may mention sort parameters. An application is unfolded when its arguments are known to match and the
    /// `if`s that lead to a recursive call are decided. The caller vouches that the function terminates.
    pub fn define(&mut self, left: Term, body: Term) {
        let Op::App(fun) = self.terms.op(left) else { panic!("only an uninterpreted function can be defined") };
        let patterns = self.terms.args(left).to_vec();
        self.definitions.entry(fun).or_default().push(Definition { left, patterns, body });
    }

    /// Says that `fun` means more than the query tells. Values that rest on it are no counterexample.
    pub fn loosen(&mut self, fun: Fun) {
        self.loose.insert(fun);
    }

    /// Says that the values of each sort are totally ordered, and that a cast to the integers keeps that order.
    pub fn order_all_sorts(&mut self) {
        self.casts_are_ranks = true;
    }
}
