//! Which subterms get a `let`, and where it stands.

use crate::{Op, Term, TermMap, TermSet, Terms};
use rustc_hash::FxHashMap;

/// The body of a quantifier, or with `None` the whole term.
type Region = Option<Term>;

#[derive(Clone, Copy)]
struct Place {
    /// The innermost region that holds all the term's occurrences.
    region: Region,
    /// How many quantifiers enclose that region.
    depth: u32,
    uses: u32,
}

/// The subterms of one term.
pub(super) struct Sharing {
    subterms: Vec<Term>,
    bound: TermSet,
    named: TermSet,
    lets: FxHashMap<Region, Vec<Term>>,
}

/// The innermost region that holds two places.
fn common(places: &TermMap<Place>, mut a: Place, mut b: Place) -> Place {
    while a.region != b.region && a.depth.min(b.depth) > 0 {
        let deeper = if a.depth >= b.depth { &mut a } else { &mut b };
        *deeper = deeper.region.map_or(*deeper, |quantifier| places[&quantifier]);
    }
    if a.depth <= b.depth { a } else { b }
}

impl Sharing {
    pub(super) fn of(terms: &Terms, root: Term) -> Sharing {
        let mut subterms = Vec::new();
        terms.visit(root, &mut TermSet::default(), |term| subterms.push(term));
        subterms.sort_unstable();

        let mut places = TermMap::from_iter([(root, Place { region: None, depth: 0, uses: 1 })]);
        let mut binders: TermMap<Term> = TermMap::default();
        for &term in subterms.iter().rev() {
            let mut inside = Place { uses: 1, ..places[&term] };
            if let (Op::Forall, [vars @ .., _]) = (terms.op(term), terms.args(term)) {
                inside = Place { region: Some(term), depth: inside.depth + 1, uses: 1 };
                binders.extend(vars.iter().map(|&var| (var, term)));
            }
            for &arg in terms.args(term) {
                let merge = |&known: &Place| Place { uses: known.uses + 1, ..common(&places, known, inside) };
                places.insert(arg, places.get(&arg).map_or(inside, merge));
            }
        }

        let (mut bound, mut named) = (TermSet::default(), TermSet::default());
        let mut lets: FxHashMap<Region, Vec<Term>> = FxHashMap::default();
        // A variable that also occurs outside its quantifier means several things, and so does a term that has it.
        let mut ambiguous = TermSet::default();
        for &term in &subterms {
            let (place, args) = (places[&term], terms.args(term));
            if let Some(&binder) = binders.get(&term) {
                if place.region == Some(binder) { &mut bound } else { &mut ambiguous }.insert(term);
            } else if !ambiguous.is_empty() && args.iter().any(|arg| ambiguous.contains(arg)) {
                ambiguous.insert(term);
            } else if place.uses > 1 && !args.is_empty() {
                named.insert(term);
                lets.entry(place.region).or_default().push(term);
            }
        }
        lets.values_mut().for_each(|list| list.sort_by_key(|&term| terms.height(term)));
        Sharing { subterms, bound, named, lets }
    }

    /// Every subterm, after its arguments.
    pub(super) fn subterms(&self) -> &[Term] {
        &self.subterms
    }

    /// Whether a variable occurs only under its quantifier.
    pub(super) fn is_bound(&self, var: Term) -> bool {
        self.bound.contains(&var)
    }

    pub(super) fn is_named(&self, term: Term) -> bool {
        self.named.contains(&term)
    }

    /// The terms to name at the start of a region, lowest first.
    pub(super) fn named_under(&self, region: Region) -> &[Term] {
        self.lets.get(&region).map_or(&[], Vec::as_slice)
    }
}
