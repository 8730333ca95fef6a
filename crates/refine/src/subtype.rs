//! Subtyping.

use typewright_logic::Sort;
use typewright_source::{code, deep};

use crate::context::Binding;
use crate::data::Directions;
use crate::site::Part;
use crate::types::{Binder, Shape, Tree, is_trivial};
use crate::{Context, Head, Ident, Pred, Site, Type, Value};

impl<'s> Context<'s> {
    /// Γ ⊢ value ⇐ expected.
    pub fn check(&mut self, value: &Value<'s>, expected: &Type<'s>, site: &Site) {
        self.check_part(value, expected, Part::Whole, site);
    }

    /// Demands only what `expected` says of the value itself, for one whose contents are known to fit.
    pub fn check_itself(&mut self, value: &Value<'s>, expected: &Type<'s>, site: &Site) {
        if !is_trivial(&expected.refinement()) {
            self.demand(&expected.holds_of(&value.term), Some(&value.term), Part::Whole, site);
        }
    }

    /// Γ ⊢ b{v | p} <: b{w | q}  when  ∀v: b. p ⇒ q[w := v], and likewise inside functions and data.
    pub fn subtype(&mut self, actual: &Type<'s>, expected: &Type<'s>, site: &Site) {
        self.subtype_part(actual, expected, Part::Whole, site);
    }

    /// Γ ⊢ f(a) ⇒ t[x := a]  when  f: (x: s => t)  and  Γ ⊢ a ⇐ s.
    pub fn apply(&mut self, function: &Type<'s>, argument: &Value<'s>, site: &Site) -> Type<'s> {
        let (Some(parameter), Some(result)) = (function.parameter(), function.result(&argument.term)) else {
            self.mismatch(site);
            return function.clone();
        };
        self.check(argument, &parameter, site);
        result
    }

    /// Demands what the function type `expected` says of the function itself, for one that is being made.
    ///
    /// That is nothing, unless the type is an instance of a refined type variable. A function of several parameters
    /// makes one more function with each but the last, so call this before binding each.
    pub fn check_closure(&mut self, expected: &Type<'s>, site: &Site) {
        if !is_trivial(&expected.refinement()) {
            self.nested(|cx, _| {
                let any = Type::function(Type::base(Head::Int, []), Type::base(Head::Int, []));
                let closure = cx.bind(Ident::temporary(site.span), &any).term;
                cx.demand(&expected.holds_of(&closure), None, Part::Whole, site);
            });
        }
    }

    fn check_part(&mut self, value: &Value<'s>, expected: &Type<'s>, part: Part, site: &Site) {
        if !is_trivial(&expected.refinement()) {
            self.demand(&expected.holds_of(&value.term), Some(&value.term), part, site);
        }
        match self.fields_against(value, expected) {
            Some(fields) => {
                deep(|| fields.iter().for_each(|(field, ty)| self.check_part(field, ty, Part::Inside, site)))
            }
            None => self.subtype_inside(&value.ty, expected, site),
        }
    }

    /// A variable for any value of `ty`.
    fn any(&mut self, name: std::sync::Arc<str>, ty: &Type<'s>, site: &Site) -> Value<'s> {
        let value = self.bind(Ident::new(name, site.span), ty);
        let variable = self.lower(&value.term.0);
        self.state().invented.insert(variable);
        value
    }

    fn subtype_part(&mut self, actual: &Type<'s>, expected: &Type<'s>, part: Part, site: &Site) {
        if is_trivial(&expected.refinement()) {
            return actual.0.descend(|| self.subtype_inside(actual, expected, site));
        }
        self.nested(|cx, _| {
            let value = cx.any(expected.value_name().cloned().unwrap_or("v".into()), actual, site);
            cx.check_part(&value, expected, part, site);
        });
    }

    /// Compares everything but the two outermost refinements.
    fn subtype_inside(&mut self, actual: &Type<'s>, expected: &Type<'s>, site: &Site) {
        self.at(site.span);
        if !self.state().step() {
            return;
        }
        match (actual.shape(), expected.shape()) {
            (
                Shape::Function { name: own, parameter: accepted, result: produced },
                Shape::Function { name, parameter, result },
            ) => {
                self.nested(|cx, _| {
                    let name = name.or(own).and_then(|name| name.shared_text().cloned());
                    let name = name.or_else(|| accepted.value_name().cloned()).unwrap_or("argument".into());
                    let argument = cx.any(name, &parameter, site);
                    cx.check_part(&argument, &accepted, Part::Input, site);
                    let [produced, result] =
                        [produced, result].map(|it| Type(it.instantiate(std::slice::from_ref(&argument.term.0))));
                    cx.subtype_part(&produced, &result, Part::Output, site);
                });
            }
            (
                Shape::Base { head: own, arguments: have, predicates: hold },
                Shape::Base { head, arguments, predicates },
            ) if own == head && have.len() == arguments.len() => {
                for (index, (have, want)) in have.iter().zip(&arguments).enumerate() {
                    for (from, to) in self.variance(head, index).directions(have, want) {
                        self.subtype_part(from, to, Part::Inside, site);
                    }
                }
                if predicates.is_empty() {
                    return;
                }
                let sorts: Vec<Sort> = arguments.iter().map(|argument| self.state().sort_of(argument)).collect();
                for (index, operands) in self.state().predicate_operands(head, &sorts).iter().enumerate() {
                    let anything = crate::types::trivial(operands.len());
                    let variance = self.variance(head, arguments.len() + index);
                    for (from, to) in variance.directions(hold.get(index).unwrap_or(&anything), &predicates[index]) {
                        self.imply(from, to, operands, site);
                    }
                }
            }
            (Shape::Base { head: Head::Int, .. }, Shape::Base { head: Head::Real, .. }) => {}
            _ => self.mismatch(site),
        }
    }

    /// Of a type's arguments followed by its predicate arguments.
    fn variance(&mut self, head: Head, index: usize) -> Directions {
        self.state().variance(head, index)
    }

    /// Γ ⊢ ∀operands. from ⇒ to.
    fn imply(&mut self, from: &Binder<'s>, to: &Binder<'s>, operands: &[Sort], site: &Site) {
        if is_trivial(to) {
            return;
        }
        self.nested(|cx, _| {
            let mut names: Vec<Tree<'_>> = Vec::new();
            let mut variables = Vec::new();
            for (index, &sort) in operands.iter().enumerate() {
                let name = ["first", "second", "third"].get(index).map_or(format!("v{index}"), |&it| it.to_owned());
                let ident = Ident::new(name, site.span);
                let term = cx.state().variable(&ident, sort);
                cx.state().invented.insert(term);
                variables.push(term);
                names.push(cx.env.bind(ident, Type::base(Head::Int, []).0, Binding { term, generics: None }).into());
            }
            let known = cx.lower_clause(&Pred(from.instantiate(&names)));
            cx.state().extend(&variables, known);
            cx.demand(&Pred(to.instantiate(&names)), None, Part::Inside, site);
        });
    }

    fn mismatch(&mut self, site: &Site) {
        self.at(site.span);
        self.state().fault(code::TYPE, "this value is of a different kind than is expected here");
    }
}
