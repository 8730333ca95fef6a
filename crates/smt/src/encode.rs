//! From terms to literals, nodes and linear forms. All of it happens at the base.
//!
//! A fact `x = t` about a variable that has not been seen makes `x` another name for `t`, and costs nothing later. A
//! node becomes known to arithmetic only when a sum or a comparison mentions it.

use crate::egraph::Node;
use crate::engine::{Engine, Meaning};
use crate::sat::{Duty, Lit};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use typewright_certify::Axiom;
use typewright_logic::{BitOp, Linear, Num, Op, Sort, Term, Terms, deep};
use typewright_source::narrow;

/// The longest sum that a variable is replaced by.
const LONGEST_ALIAS: usize = 6;

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    lit: Option<Lit>,
    node: Option<Node>,
    form: Option<u32>,
    alias: Option<Term>,
    /// In a proof, what would have been its alias.
    equals: Option<Term>,
    /// Whether it was asserted false, and whether true.
    asserted: [bool; 2],
    /// Whether it has been said that some constructor built it.
    is_split: bool,
    touched: bool,
}

/// What each term has been encoded as.
#[derive(Debug, Default)]
pub(crate) struct Slots {
    slots: Vec<Slot>,
    trail: Vec<(Term, Slot)>,
    forms: Vec<Linear>,
    /// The node of each sum that has one, and the order in which they were made.
    sums: FxHashMap<Linear, Node>,
    sum_forms: Vec<u32>,
    /// Each variable that is another name for a term, after those that the term mentions.
    pub(crate) aliases: Vec<(Term, Term)>,
    /// Each quantified formula, with its body at the variables that witness it if it is false.
    pub(crate) quantifiers: Vec<(Term, Term)>,
    pub(crate) comparisons: Vec<(BitOp, Term, Term)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    trail: usize,
    forms: usize,
    sums: usize,
    aliases: usize,
    quantifiers: usize,
    comparisons: usize,
}

impl Slots {
    #[inline]
    fn get(&self, term: Term) -> Slot {
        self.slots.get(term.index()).copied().unwrap_or_default()
    }

    fn edit(&mut self, term: Term) -> &mut Slot {
        if self.slots.len() <= term.index() {
            self.slots.resize((term.index() + 1).next_multiple_of(256), Slot::default());
        }
        let slot = &mut self.slots[term.index()];
        self.trail.push((term, *slot));
        slot.touched = true;
        slot
    }

    pub(crate) fn lit_of(&self, term: Term) -> Option<Lit> {
        self.get(term).lit
    }

    /// Whether this is the first time in the scope.
    pub(crate) fn split(&mut self, term: Term) -> bool {
        !self.get(term).is_split && !std::mem::replace(&mut self.edit(term).is_split, true)
    }

    /// The form of a term that arithmetic knows.
    pub(crate) fn form_of(&self, term: Term) -> &Linear {
        &self.forms[self.get(term).form.expect("a number has a form") as usize]
    }

    pub(crate) fn mark(&self) -> Mark {
        let (aliases, quantifiers) = (self.aliases.len(), self.quantifiers.len());
        Mark {
            trail: self.trail.len(),
            forms: self.forms.len(),
            sums: self.sum_forms.len(),
            aliases,
            quantifiers,
            comparisons: self.comparisons.len(),
        }
    }

    pub(crate) fn truncate(&mut self, mark: Mark) {
        for (term, slot) in self.trail.drain(mark.trail..).rev() {
            self.slots[term.index()] = slot;
        }
        for form in self.sum_forms.drain(mark.sums..) {
            self.sums.remove(&self.forms[form as usize]);
        }
        self.forms.truncate(mark.forms);
        self.aliases.truncate(mark.aliases);
        self.quantifiers.truncate(mark.quantifiers);
        self.comparisons.truncate(mark.comparisons);
    }
}

impl Engine {
    /// Makes the nodes of `true` and `false`, before any scope is open.
    pub(crate) fn add_constants(&mut self, terms: &Terms) {
        for (term, lit) in [(Term::TRUE, Lit::TRUE), (Term::FALSE, Lit::FALSE)] {
            let node = self.graph.add(terms, term, &[], None);
            let slot = self.slots.edit(term);
            (slot.node, slot.lit) = (Some(node), Some(lit));
        }
    }

    pub(crate) fn assert(&mut self, terms: &mut Terms, fact: Term) {
        if !self.is_refuted() {
            self.facts.push(fact);
            self.require_term(terms, fact, true);
            self.drain_axioms(terms);
            self.settle();
            self.flush(terms);
        }
    }

    /// Asserts a valid formula, unless that has been done.
    pub(crate) fn add_axiom(&mut self, terms: &mut Terms, axiom: Term) -> bool {
        let new = self.is_news(axiom);
        self.axioms.push(axiom);
        self.drain_axioms(terms);
        new
    }

    pub(crate) fn is_news(&self, axiom: Term) -> bool {
        axiom != Term::TRUE && !self.slots.get(axiom).asserted[1]
    }

    pub(crate) fn drain_axioms(&mut self, terms: &mut Terms) {
        loop {
            if let Some(axiom) = self.axioms.pop() {
                self.require_term(terms, axiom, false);
            } else if let Some(lit) = self.proof.as_mut().and_then(|proof| proof.comparisons.pop()) {
                let equation = self.formula_of(terms, lit);
                self.adopt(terms, || Axiom::Comparison(equation));
            } else {
                return;
            }
        }
    }

    pub(crate) fn assumption(&mut self, terms: &mut Terms, assumption: Term) -> Lit {
        let lit = self.lit(terms, assumption);
        self.drain_axioms(terms);
        lit
    }

    fn require_term(&mut self, terms: &mut Terms, fact: Term, may_define: bool) {
        let mut pending: SmallVec<[(Term, bool); 8]> = SmallVec::from_slice(&[(fact, true)]);
        while let Some((term, holds)) = pending.pop() {
            let slot = self.slots.get(term);
            if slot.asserted[usize::from(holds)] {
                continue;
            }
            self.slots.edit(term).asserted[usize::from(holds)] = true;
            let args: SmallVec<[Term; 8]> = terms.args(term).into();
            match (terms.op(term), holds) {
                _ if slot.lit.is_some() => self.require(&[slot.lit.map_or(Lit::TRUE, |lit| lit.when(holds))]),
                (Op::Not, _) => pending.push((args[0], !holds)),
                (Op::And, true) | (Op::Or, false) => pending.extend(args.iter().rev().map(|&arg| (arg, holds))),
                (Op::Or, true) | (Op::And, false) => {
                    let clause: SmallVec<[Lit; 8]> = args.iter().map(|&arg| self.lit(terms, arg).when(holds)).collect();
                    self.require(&clause);
                }
                (Op::Eq, true) if may_define && self.define(terms, args[0], args[1]) => {}
                _ => {
                    let lit = self.lit(terms, term);
                    self.require(&[lit.when(holds)]);
                }
            }
        }
    }

    /// Makes one side of an equation a name for the other, if it is a variable that nothing has mentioned.
    fn define(&mut self, terms: &mut Terms, a: Term, b: Term) -> bool {
        let unseen = |engine: &Engine, terms: &Terms, term: Term| terms.is_var(term) && !engine.slots.get(term).touched;
        let (var, value) = if unseen(self, terms, a) && (a > b || !unseen(self, terms, b)) { (a, b) } else { (b, a) };
        if !unseen(self, terms, var) {
            return false;
        } else if self.is_proving() {
            // Only noted, for the sake of products.
            if terms.sort_of(var).is_numeric() && !terms.contains(value, var) {
                let value = self.unaliased(terms, value);
                self.slots.edit(var).equals =
                    Some(value).filter(|_| Linear::of(terms, value).parts.len() <= LONGEST_ALIAS);
            }
            return false;
        }
        let (mut lit, mut short) = (None, true);
        if terms.sort_of(value) == Sort::BOOL {
            lit = Some(self.lit(terms, value));
        } else if Linear::decomposes(terms, value) {
            let form = self.form(terms, value);
            short = self.slots.forms[form as usize].parts.len() <= LONGEST_ALIAS;
        } else {
            self.node(terms, value);
        }
        self.drain_axioms(terms);
        if !short || !unseen(self, terms, var) {
            return false;
        }
        let target = self.slots.get(value).alias.unwrap_or(value);
        let slot = self.slots.edit(var);
        (slot.lit, slot.alias) = (lit, Some(target));
        self.slots.aliases.push((var, value));
        true
    }

    /// In a proof, a sum with each variable replaced by what would have been its alias.
    pub(crate) fn unaliased(&self, terms: &mut Terms, sum: Term) -> Term {
        let form = Linear::of(terms, sum);
        if form.parts.iter().all(|part| self.slots.get(part.0).equals.is_none()) {
            return sum;
        }
        let mut resolved = Linear { parts: SmallVec::new(), constant: form.constant };
        for (leaf, k) in form.parts {
            resolved.add_scaled(&Linear::of(terms, self.slots.get(leaf).equals.unwrap_or(leaf)), &k);
        }
        let resolved = resolved.to_term(terms);
        terms.coerce(resolved, terms.sort_of(sum))
    }

    pub(crate) fn lit(&mut self, terms: &mut Terms, term: Term) -> Lit {
        if let Some(lit) = self.slots.get(term).lit {
            return lit;
        }
        self.work += 4;
        if !self.may_encode() {
            return Lit::TRUE;
        }
        let lit = deep(terms.height(term), || self.encode_formula(terms, term));
        let lit = self.name(terms, term, lit);
        self.slots.edit(term).lit = Some(lit);
        lit
    }

    fn encode_formula(&mut self, terms: &mut Terms, term: Term) -> Lit {
        let (op, args): (Op, SmallVec<[Term; 4]>) = (terms.op(term), terms.args(term).into());
        match (op, &args[..]) {
            (Op::Not, &[a]) => !self.lit(terms, a),
            (Op::And | Op::Or, _) => {
                let mut lits: SmallVec<[Lit; 8]> = SmallVec::new();
                for &arg in &args {
                    lits.push(self.lit(terms, arg).when(op == Op::And));
                    if lits.last().is_some_and(|&lit| self.sat.value(lit) == Some(false)) {
                        break;
                    }
                }
                self.and(&lits).when(op == Op::And)
            }
            (Op::Ite, &[condition, a, b]) => {
                let condition = self.lit(terms, condition);
                if let Some(holds) = self.sat.value(condition) {
                    return self.lit(terms, if holds { a } else { b });
                }
                let (a, b) = (self.lit(terms, a), self.lit(terms, b));
                let [a, b] = [a, b].map(|branch| self.apart_from(terms, branch, condition));
                self.choose(condition, a, b)
            }
            (Op::Eq, &[a, b]) if terms.sort_of(a) == Sort::BOOL => {
                let (a, b) = (self.lit(terms, a), self.lit(terms, b));
                let b = self.apart_from(terms, b, a);
                !self.xor(a, b)
            }
            (Op::Eq, &[a, b]) if self.is_proving() || !self.is_sum(terms, a) && !self.is_sum(terms, b) => {
                let (a, b) = (self.node(terms, a), self.node(terms, b));
                self.equality(a, b)
            }
            (Op::Eq | Op::Le | Op::Lt, &[a, b]) => {
                let form = self.resolve(terms, Linear::difference(terms, a, b));
                if op == Op::Eq { self.zero(&form) } else { self.bound(&form, op == Op::Lt, true) }
            }
            (Op::Subset, &[a, b]) => {
                self.cite(terms, || Axiom::Inclusion(term));
                let common = terms.intersection(a, b);
                let inclusion = terms.eq(common, a);
                self.lit(terms, inclusion)
            }
            (Op::Bits(op @ (BitOp::UnsignedLess | BitOp::SignedLess)), &[a, b]) => {
                self.compare_bits(terms, term, op, [a, b])
            }
            (Op::Forall, [vars @ .., body]) => {
                let witnesses: Vec<(Term, Term)> = vars.iter().map(|&var| (var, terms.fresh_copy(var))).collect();
                let instance = match self.cite(terms, || Axiom::Witnesses(term)).as_deref() {
                    Some(&[instance]) => terms.args(instance)[0],
                    _ => terms.substitute(*body, &witnesses),
                };
                self.axioms.push(terms.implies(instance, term));
                self.slots.quantifiers.push((term, instance));
                self.census.quantifiers += 1;
                self.new_lit(Meaning::Nothing)
            }
            _ => {
                let args: SmallVec<[Node; 4]> = args.iter().map(|&arg| self.node(terms, arg)).collect();
                let lit = self.add_predicate(terms, term, &args);
                self.introduce(terms, term, &args);
                lit
            }
        }
    }

    /// In a proof, a gate's inputs are different variables, so that it is not simplified beyond what the checker follows.
    fn apart_from(&mut self, terms: &mut Terms, input: Lit, other: Lit) -> Lit {
        if !self.is_proving() || input.var() != other.var() {
            return input;
        }
        let formula = self.formula_of(terms, input);
        self.twin(formula, input)
    }

    fn add_predicate(&mut self, terms: &Terms, term: Term, args: &[Node]) -> Lit {
        let lit = self.new_lit(Meaning::Nothing);
        let node = self.graph.add(terms, term, args, Some(lit));
        self.meanings[lit.var()] = Meaning::Node(node);
        self.slots.edit(term).node = Some(node);
        lit
    }

    fn is_sum(&self, terms: &Terms, term: Term) -> bool {
        let term = self.slots.get(term).alias.unwrap_or(term);
        Linear::decomposes(terms, term) && !terms.is_literal(term)
    }

    pub(crate) fn node(&mut self, terms: &mut Terms, term: Term) -> Node {
        let slot = self.slots.get(term);
        if terms.sort_of(term) == Sort::BOOL {
            return self.argument_node(terms, term);
        } else if let Some(node) = slot.node {
            return node;
        }
        let node = match slot.alias {
            Some(target) => self.node(terms, target),
            None => deep(terms.height(term), || self.encode_term(terms, term)),
        };
        self.slots.edit(term).node = Some(node);
        node
    }

    /// The node of a formula that is an argument, and so must be given a truth value.
    fn argument_node(&mut self, terms: &mut Terms, term: Term) -> Node {
        let lit = self.lit(terms, term);
        if let Some(holds) = self.sat.value(lit).filter(|_| !self.is_proving()) {
            return Node::constant(holds);
        }
        if self.slots.get(term).node.is_none() {
            let proxy = self.add_predicate(terms, term, &[]);
            self.require(&[!proxy, lit]);
            self.require(&[proxy, !lit]);
        }
        self.sat.add_duty(Duty::Assign(lit));
        self.slots.get(term).node.expect("the node was just made")
    }

    fn encode_term(&mut self, terms: &mut Terms, term: Term) -> Node {
        if Linear::decomposes(terms, term) {
            return self.sum_node(terms, term);
        }
        let mut args: SmallVec<[Term; 4]> = terms.args(term).into();
        if let (Op::Ite, &[condition, a, b]) = (terms.op(term), &args[..]) {
            let lit = self.lit(terms, condition);
            self.cite(terms, || Axiom::Branches(term));
            if let Some(holds) = self.sat.value(lit).filter(|_| !self.is_proving()) {
                return self.node(terms, if holds { a } else { b });
            }
            let cases = [(condition, a), (terms.not(condition), b)];
            for (case, branch) in cases {
                let taken = terms.eq_atom(term, branch);
                self.axioms.push(terms.implies(case, taken));
            }
            self.census.choices += u32::from(terms.sort_of(term).is_numeric());
            args.clear();
        }
        let mut args: SmallVec<[Node; 4]> = args.iter().map(|&arg| self.node(terms, arg)).collect();
        if terms.op(term) == Op::Mul {
            args.sort_unstable();
        }
        let node = self.graph.add(terms, term, &args, None);
        self.slots.edit(term).node = Some(node);
        if terms.width(terms.sort_of(term)).is_some() {
            self.blast(terms, node);
        }
        self.introduce(terms, term, &args);
        node
    }

    /// Queues what the theories have to say of a new term.
    fn introduce(&mut self, terms: &mut Terms, term: Term, args: &[Node]) {
        match terms.op(term) {
            Op::Mul | Op::Div | Op::Mod => self.introduce_product(terms, term),
            // Where the facts have built the value already, the e-graph knows its fields.
            Op::Field(..) | Op::Is(_) if self.graph.class(args[0]).value.is_some() => {}
            Op::Field(..) | Op::Is(_) => self.split_constructors(terms, self.graph[args[0]].term),
            Op::Construct(_) => self.census.constructors += 1,
            Op::Bits(BitOp::ToInt | BitOp::FromInt(_)) => self.introduce_conversion(terms, term),
            Op::Str(_) | Op::Text(_) => self.introduce_string(terms, term),
            _ => {}
        }
        let sort = terms.sort_of(term);
        if terms.map_parts(sort).is_some() {
            self.introduce_map(terms, term);
        } else if !terms.constructors(sort).is_empty()
            && *self.scarce.entry(sort).or_insert_with(|| crate::datatypes::is_scarce(terms, sort))
        {
            self.split_constructors(terms, term);
        }
    }

    fn sum_node(&mut self, terms: &mut Terms, term: Term) -> Node {
        let (index, sort) = (self.form(terms, term), terms.sort_of(term));
        let form = &self.slots.forms[index as usize];
        match &form.parts[..] {
            [] if !terms.is_literal(term) => {
                let numeral = terms.num(form.constant.clone(), sort);
                return self.node(terms, numeral);
            }
            [(leaf, k)] if k.is_one() && form.constant.is_zero() && terms.sort_of(*leaf) == sort => {
                return self.node(terms, *leaf);
            }
            _ => {}
        }
        let shared = sort == Sort::INT && !form.parts.is_empty();
        if let Some(&node) = self.slots.sums.get(form).filter(|_| shared) {
            return node;
        }
        let node = self.graph.add(terms, term, &[], None);
        self.graph.make_number(node);
        if shared {
            self.slots.sums.insert(form.clone(), node);
            self.slots.sum_forms.push(index);
        }
        node
    }

    /// The linear form of a numeric term, over the terms of nodes that arithmetic knows.
    pub(crate) fn linear(&mut self, terms: &mut Terms, term: Term) -> Linear {
        let index = self.form(terms, term);
        self.slots.forms[index as usize].clone()
    }

    fn form(&mut self, terms: &mut Terms, term: Term) -> u32 {
        let slot = self.slots.get(term);
        if let Some(index) = slot.form {
            return index;
        } else if let Some(target) = slot.alias {
            return self.form(terms, target);
        }
        let form = if Linear::decomposes(terms, term) {
            self.resolve(terms, Linear::of(terms, term))
        } else {
            let node = self.node(terms, term);
            if self.graph[node].term != term {
                return self.form(terms, self.graph[node].term);
            }
            self.arith.add_leaf(term, terms.sort_of(term) == Sort::INT);
            self.graph.make_number(node);
            Linear { parts: [(term, Num::ONE)].into_iter().collect(), constant: Num::ZERO }
        };
        self.slots.forms.push(form);
        let index = narrow(self.slots.forms.len()) - 1;
        self.slots.edit(term).form = Some(index);
        index
    }

    fn resolve(&mut self, terms: &mut Terms, form: Linear) -> Linear {
        let mut resolved = Linear { parts: SmallVec::new(), constant: form.constant };
        for (leaf, k) in form.parts {
            let index = self.form(terms, leaf);
            resolved.add_scaled(&self.slots.forms[index as usize], &k);
        }
        resolved
    }
}
