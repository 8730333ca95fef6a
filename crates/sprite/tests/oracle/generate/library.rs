//! What programs take from modules, and what their predicates say of it.

use super::{Feature, Generator};
use crate::types::{TUPLE, Ty};

/// The module `Helper`, which lies beside every program.
pub const MODULE: &str = "/*@ val above : x:int => int[v | x < v] */ let above = (x) => x + 1;
/*@ reflect thrice : ('a => 'a) => 'a => 'a */ let thrice = (f, x) => f(f(f(x)));";

const ALIASES: &str = "type nat = int[v | 0 <= v ] ; type upto ( 'a , n : 'a ) = 'a[v | v <= n ] ; \
                       /*@ inline near ( a , b ) = a <= b + 1 && b <= a + 1 */ \n ";

impl Generator {
    /// Declares what all programs of this taste have, and brings the functions of modules into scope.
    pub(super) fn preamble(&mut self, has_library: bool) -> String {
        let mut text = if self.taste[Feature::Sugar as usize] > 0 { ALIASES } else { "" }.to_owned();
        let (a, b) = (Ty::Variable(1000), Ty::Variable(1001));
        let data = |name, arguments: &[&Ty]| Ty::Data(name, arguments.iter().copied().cloned().collect());
        let to = |parameters: &[&Ty], result: &Ty| {
            Ty::function(&Vec::from_iter(parameters.iter().copied().cloned()), result.clone())
        };
        let (list, string, int) = (data("list", &[&a]), data("string", &[]), &Ty::Int);
        // Each with the data that it needs, and whether reflected code may call it.
        let functions = [
            ("List.length", "list", to(&[&list], int), true),
            ("List.mem", "list", to(&[&a, &list], &Ty::Bool), true),
            ("List.append", "list", to(&[&list, &list], &list), true),
            ("List.rev", "list", to(&[&list], &list), true),
            ("List.sort", "list", to(&[&list], &list), false),
            ("List.map", "list", to(&[&to(&[&b], &a), &data("list", &[&b])], &list), true),
            ("List.filter", "list", to(&[&to(&[&a], &Ty::Bool), &list], &list), true),
            ("List.fold_left", "list", to(&[&to(&[&b, &a], &b), &b, &list], &b), true),
            ("Array.of_list", "array", to(&[&list], &data("array", &[&a])), false),
            ("Option.value", "option", to(&[&data("option", &[&a]), &a], &a), true),
            ("fst", TUPLE, to(&[&data(TUPLE, &[&a, &b])], &a), true),
            ("String.concat", "string", to(&[&string, &string], &string), true),
            ("String.length", "string", to(&[&string], int), true),
            ("Char.code", "char", to(&[&data("char", &[])], int), true),
            ("max", "list", to(&[int, int], int), true),
            ("Helper.above", "list", to(&[int], int), false),
            ("thrice", "list", to(&[&to(&[&a], &a), &a], &a), true),
            ("outside", "list", to(&[int], int), false),
        ];
        for (name, needs, ty, is_reflected) in functions {
            if has_library && self.data.iter().any(|it| it.0 == needs) && self.one_in(3) {
                text += match name {
                    "thrice" => "open Helper ; ",
                    "outside" => "external outside : int => int[v | 0 <= v ] ; ",
                    _ => "",
                };
                let is_generic = |it: &usize| format!("{ty:?}").contains(&it.to_string());
                let variable = self.bind_as(name, &ty);
                variable.generic = [1000, 1001].into_iter().filter(is_generic).collect();
                (variable.is_reflected, variable.is_local) = (is_reflected, false);
            }
        }
        text
    }

    pub(super) fn alias(&mut self) -> String {
        if self.rng.bool() { "nat".into() } else { format!("upto ( int , {} )", self.quantity()) }
    }

    /// A function that is a parameter, or a lambda, applied in a predicate.
    pub(super) fn applied(&mut self, argument: &str) -> Option<String> {
        let unary = Ty::function(&[Ty::Int], Ty::Int);
        let known = self
            .visible()
            .into_iter()
            .filter(|it| it.ty == unary && it.is_declared && (it.is_local || it.is_reflected));
        let function = self.rng.choice(known.collect::<Vec<_>>()).map(|it| it.name);
        if self.scope.iter().any(|it| it.name == "thrice") {
            let function = function.unwrap_or_else(|| format!("fun w0 => w0 + {argument}"));
            return Some(format!("thrice ( {function} , {argument} )"));
        }
        Some(format!("{} ( {argument} )", function?))
    }

    /// Something to say of what is inside `value`.
    pub(super) fn claim_of_parts(&mut self, value: &str, ty: &Ty, relation: &str) -> Option<String> {
        let (quantity, name) = (self.quantity(), format!("w{}", self.number()));
        let has_library = self.scope.iter().any(|it| it.name.starts_with("List."));
        Some(match ty {
            Ty::Int if self.likes(Feature::Sugar) => format!("near ( {value} , {quantity} )"),
            Ty::Data("span", _) => format!("{value} . {} {relation} {quantity}", self.pick(&["start", "stop"])),
            Ty::Data(TUPLE, parts) if parts[0] == Ty::Int => {
                format!("( let ( {name} , _ ) = {value} ; {name} {relation} {quantity} )")
            }
            Ty::Data("option", _) => format!("{value} {} None", self.pick(&["==", "!="])),
            Ty::Data("string", _) => format!("String.length ( {value} ) {relation} {quantity}"),
            Ty::Data("char", _) => format!("{value} {relation} 'a'"),
            Ty::Data("array", element) if element[0] == Ty::Int => format!(
                "( forall ( {name} ) . 0 <= {name} && {name} < Array.length ( {value} ) \
                 => Array.get ( {value} , {name} ) {relation} {quantity} )"
            ),
            Ty::Data("array", _) => format!("Array.length ( {value} ) {relation} {quantity}"),
            Ty::Data("list", element) if has_library && element[0] == Ty::Int => match self.rng.bool() {
                true => format!("Set.mem ( {quantity} , elems ( {value} ) )"),
                false => format!("Bag.count ( {quantity} , bag ( {value} ) ) {relation} 1"),
            },
            _ => return None,
        })
    }
}
