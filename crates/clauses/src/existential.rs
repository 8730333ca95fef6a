//! Variables for which some value has to do, and not every one.

use typewright_logic::Term;

use crate::{Query, Shape, Tag};

impl Shape {
    /// Whether the value of an existential variable may depend on `other`: each scope that binds it sees that already.
    pub fn precedes(&self, query: &Query, other: Term, existential: Term) -> bool {
        self.binders_of(existential).iter().all(|&scope| self.is_in_scope(other, query.parent(scope)))
    }
}

impl Query {
    /// Lets an existential variable be any value that has `property`, and demands under `tag` that there is one.
    ///
    /// Whatever the property is, the query as it was holds if this one does. One that mentions a variable which does
    /// not [precede](Shape::precedes) `var` is taken as `true`. `shape` is out of date afterwards.
    pub fn settle(&mut self, shape: &Shape, var: Term, property: Term, tag: Tag) {
        self.existentials.retain(|&other| other != var);
        let is_visible = |other: Term| other == var || shape.precedes(self, other, var);
        if !self.terms.free_vars(property).into_iter().all(is_visible) {
            return;
        }
        let is_possible = self.terms.eliminate(&[var], property);
        for &scope in shape.binders_of(var) {
            let known = &mut self.binders[scope.index()].assumed.known;
            *known = self.terms.and(&[*known, property]);
            self.demand(self.parent(scope), is_possible, tag);
        }
    }
}
