//! Patterns, and the other ways to take data apart.

use super::{Feature, Generator};
use crate::types::{TUPLE, Ty, built, constructors};

impl Generator {
    /// A variable with a spelling of its own, as a pattern cannot bind one twice.
    fn fresh(&mut self, ty: &Ty) -> String {
        let name = format!("w{}", self.number());
        self.bind_as(&name, ty);
        name
    }

    /// A pattern that matches every value.
    pub(super) fn sure_pattern(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Data(name @ (TUPLE | "span" | "pair" | "range" | "unit" | "knot"), arguments) => {
                let (name, fields) = constructors(name, arguments).remove(0);
                built(name, &fields.iter().map(|it| self.sure_pattern(it)).collect::<Vec<_>>(), false)
            }
            _ => self.fresh(ty),
        }
    }

    fn pattern(&mut self, ty: &Ty, depth: u32, may_bind: bool) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| !self.one_in(5)) else {
            return if may_bind && !self.one_in(3) { self.fresh(ty) } else { "_".into() };
        };
        match (self.rng.u8(..8), ty) {
            (0, _) => format!("( {} | {} )", self.pattern(ty, depth + 1, false), self.pattern(ty, depth, false)),
            (1, _) if may_bind => format!("( {} as {} )", self.pattern(ty, depth + 1, true), self.fresh(ty)),
            (2 | 3, Ty::Data(name @ (TUPLE | "pair"), both)) if may_bind && both[0] == both[1] => {
                let (name, own, other) =
                    (constructors(name, both)[0].0, self.fresh(&both[0]), self.pattern(&both[0], depth, false));
                format!("( {name} ( {own} , {other} ) | {name} ( {other} , {own} ) )")
            }
            (_, Ty::Int) => self.pick(&["0", "1", "2", "- 1"]).into(),
            (_, Ty::Bool) => self.pick(&["true", "false"]).into(),
            (_, Ty::Data(name, arguments)) if *name != "array" => {
                let mut all = constructors(name, arguments);
                let (name, fields) = all.swap_remove(self.rng.usize(..all.len()));
                let fields: Vec<_> = fields.iter().map(|it| self.pattern(it, depth, may_bind)).collect();
                built(name, &fields, self.likes(Feature::Sugar))
            }
            _ => self.pattern(ty, 0, may_bind),
        }
    }

    /// Cases for a `matched`, which nearly always cover it.
    pub(super) fn arms(&mut self, matched: &Ty, ty: &Ty, depth: u32) -> String {
        let arm = |it: &mut Self, is_last: bool| {
            it.scoped(|it| {
                let pattern =
                    if is_last && !it.one_in(12) { it.pattern(matched, 0, true) } else { it.pattern(matched, 3, true) };
                let guard = (!is_last && it.one_in(3)).then(|| format!("when {}", it.introduce(&Ty::Bool, 0)));
                let body = it.variable(ty).filter(|_| it.rng.bool()).unwrap_or_else(|| it.expr(ty, depth));
                format!("| {pattern} {} => {{ {body} }} ", guard.unwrap_or_default())
            })
        };
        (0..self.rng.usize(2..4)).rev().map(|left| arm(self, left == 0)).collect()
    }

    pub(super) fn matching(&mut self, ty: &Ty, depth: u32) -> String {
        let mut operand = || {
            let known =
                self.visible().into_iter().filter(|it| it.is_local && it.generic.is_empty() && it.smaller.is_none());
            let known: Vec<_> = known.filter(|it| !matches!(it.ty, Ty::Function(..) | Ty::Variable(_))).collect();
            self.rng.choice(known).map_or(("1".to_owned(), Ty::Int), |it| (it.name, it.ty))
        };
        let [first, second] = [operand(), operand()];
        let (value, matched) = match self.one_in(3) {
            true => (format!("{} , {}", first.0, second.0), Ty::Data(TUPLE, vec![first.1, second.1])),
            false => first,
        };
        format!("( switch ( {value} ) {{ {} }} )", self.arms(&matched, ty, depth))
    }

    /// A field of a record or an element of an array, if the program has those.
    pub(super) fn part(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        let kinds: Vec<_> = self.data.iter().map(|it| it.0).filter(|it| ["span", "array"].contains(it)).collect();
        let whole = Ty::Data(self.rng.choice(kinds)?, vec![ty.clone()]);
        let value = self.expr(&whole, depth);
        if let Ty::Data("span", _) = whole {
            let field = if *ty == Ty::Int { self.pick(&["start", "stop", "load"]) } else { "load" };
            return Some(format!("( {value} ) . {field}"));
        }
        let ([array, index], at, other) =
            ([0; 2].map(|_| format!("w{}", self.number())), self.expr(&Ty::Int, 0), self.expr(ty, 0));
        let read = match self.is_pure || self.rng.bool() {
            true => format!("{array}[ {index} ]"),
            false => format!("Array.get ( Array.set ( {array} , 0 , {other} ) , {index} )"),
        };
        Some(format!(
            "{{ let ( {array} , {index} ) = ( {value} , {at} ) ; \
             if ( 0 <= {index} && {index} < Array.length ( {array} ) ) {{ {read} }} else {{ {other} }} }}"
        ))
    }
}
