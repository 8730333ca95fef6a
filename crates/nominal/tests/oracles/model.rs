//! Random tables and queries, with a meaning that shares no code with the crate.

use std::fmt;

use typewright_testkit::{Rng, size};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ty {
    /// A parameter of a declaration, or a variable of a query.
    Hole(usize),
    /// A declaration, by its place in the table.
    App(usize, Vec<Ty>),
}

pub const OBJECT: Ty = Ty::App(0, Vec::new());
const WORDS: [&str; 4] = ["class", "struct", "unmanaged", "new()"];

#[derive(Clone, Debug)]
pub enum Prop {
    Below(Ty, Ty),
    Same(Ty, Ty),
    Is(Ty, &'static str),
    Not(Box<Prop>),
    And(Vec<Prop>),
    Or(Vec<Prop>),
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    /// The keyword with its modifiers.
    pub kind: &'static str,
    /// `""`, `"in "` or `"out "` for each parameter.
    variances: Vec<&'static str>,
    supertypes: Vec<Ty>,
    constraints: Vec<Prop>,
}

#[derive(Clone, Debug)]
pub struct Model(pub Vec<Declaration>);

impl Ty {
    fn fill(&self, values: &[Ty]) -> Ty {
        match self {
            Ty::Hole(at) => values[*at].clone(),
            Ty::App(head, arguments) => {
                Ty::App(*head, arguments.iter().map(|argument| argument.fill(values)).collect())
            }
        }
    }

    pub fn size(&self) -> usize {
        if let Ty::App(_, arguments) = self { 1 + arguments.iter().map(Ty::size).sum::<usize>() } else { 1 }
    }
}

impl Model {
    /// A table that grows by random declarations, keeping those after which `is_valid` still holds.
    pub fn random(rng: &mut Rng, is_valid: impl Fn(&str) -> bool) -> Model {
        let object = Declaration {
            name: "object".into(),
            kind: "class",
            variances: vec![],
            supertypes: vec![],
            constraints: vec![],
        };
        let mut model = Model(vec![object]);
        let kinds = [
            "interface",
            "interface",
            "interface",
            "class",
            "class",
            "sealed class",
            "abstract class",
            "struct",
            "unmanaged struct",
            "delegate",
        ];
        for _ in 0..rng.usize(3..8) * size() {
            let (kind, arity) = (kinds[rng.usize(..kinds.len())], [0, 0, 0, 1, 1, 1, 1, 2][rng.usize(..8)]);
            let choices =
                if matches!(kind, "interface" | "delegate") { &["", "in ", "in ", "out ", "out "][..] } else { &[""] };
            let variances = (0..arity).map(|_| choices[rng.usize(..choices.len())]).collect();
            model.0.push(Declaration { name: format!("D{}", model.0.len()), kind, variances, ..model.0[0].clone() });
        }
        if rng.u32(..4) == 0 {
            model.0.push(Declaration {
                name: "[]".into(),
                kind: "array",
                variances: vec!["out "],
                ..model.0[0].clone()
            });
        }
        for _ in 0..4 * model.0.len() {
            let (at, mut grown) = (rng.usize(1..model.0.len()), model.clone());
            let arity = model.0[at].variances.len();
            let ty = model.random_type(rng, arity, 2);
            match (rng.u32(..8), model.0[at].kind, arity) {
                (_, "array", _) | (_, _, 0) | (2.., ..) => grown.0[at].supertypes.push(ty),
                (0, ..) => grown.0[at].constraints.push(Prop::Is(Ty::Hole(rng.usize(..arity)), WORDS[rng.usize(..4)])),
                _ => grown.0[at].constraints.push(Prop::Below(Ty::Hole(rng.usize(..arity)), ty)),
            }
            if is_valid(&grown.to_string()) {
                model = grown;
            }
        }
        model
    }

    /// The table with one more class, below some random types.
    pub fn with_random_class(&self, rng: &mut Rng) -> Model {
        let mut grown = self.clone();
        let kind = ["class", "abstract class"][rng.usize(..2)];
        grown.0.push(Declaration { name: format!("D{}", self.0.len()), kind, ..self.0[0].clone() });
        grown.0[self.0.len()].supertypes = (0..rng.usize(..3)).map(|_| grown.random_type(rng, 0, 1)).collect();
        grown
    }

    fn random_type(&self, rng: &mut Rng, holes: usize, depth: usize) -> Ty {
        let heads = (0..self.0.len()).filter(|&at| depth > 0 || self.0[at].variances.is_empty()).collect::<Vec<_>>();
        let head = heads[rng.usize(..heads.len())];
        let mut argument = |_| match holes > 0 && rng.u32(..5) < 3 {
            true => Ty::Hole(rng.usize(..holes)),
            false => self.random_type(rng, holes, depth - 1),
        };
        Ty::App(head, (0..self.0[head].variances.len()).map(&mut argument).collect())
    }

    /// The conjuncts of a query.
    pub fn random_query(&self, rng: &mut Rng, variables: usize) -> Vec<Prop> {
        (0..rng.usize(1..5) * size()).map(|_| self.random_prop(rng, variables, 2)).collect()
    }

    fn random_prop(&self, rng: &mut Rng, variables: usize, depth: usize) -> Prop {
        let variable = Ty::Hole(rng.usize(..variables));
        let mut side = |odds| {
            if rng.u32(..10) < odds { Ty::Hole(rng.usize(..variables)) } else { self.random_type(rng, variables, 2) }
        };
        let (a, b) = (side(1), side(3));
        let prop = match rng.u32(if depth == 0 { 3 } else { 0 }..20) {
            0 | 1 => Prop::Or((0..2).map(|_| self.random_prop(rng, variables, depth - 1)).collect()),
            2 => Prop::And((0..2).map(|_| self.random_prop(rng, variables, depth - 1)).collect()),
            3 => Prop::Is(variable, WORDS[rng.usize(..4)]),
            4 => Prop::Same(variable, b),
            5 | 6 => Prop::Not(Box::new(Prop::Same(variable, b))),
            7 | 8 => Prop::Below(a, b),
            9..=12 => Prop::Below(b, variable),
            _ => Prop::Below(variable, b),
        };
        if rng.u32(..10) < 3 { Prop::Not(Box::new(prop)) } else { prop }
    }

    fn is(&self, ty: &Ty, word: &str) -> bool {
        let Ty::App(head, _) = ty else { unreachable!() };
        let kind = self.0[*head].kind;
        match word {
            "class" => !kind.ends_with("struct"),
            "struct" => kind.ends_with("struct"),
            "unmanaged" => kind == "unmanaged struct",
            _ => kind.ends_with("struct") || kind == "class" || kind == "sealed class",
        }
    }

    fn below(&self, a: &Ty, b: &Ty, open: &mut Vec<(Ty, Ty)>) -> bool {
        let (Ty::App(lower, lefts), Ty::App(upper, rights)) = (a, b) else { unreachable!() };
        if a == b || *b == OBJECT || open.iter().any(|goal| (&goal.0, &goal.1) == (a, b)) {
            return a == b || *b == OBJECT;
        }
        open.push((a.clone(), b.clone()));
        let holds = match lower == upper {
            false => self.0[*lower].supertypes.iter().any(|above| self.below(&above.fill(lefts), b, open)),
            true => lefts.iter().zip(rights).zip(&self.0[*lower].variances).all(|((x, y), &variance)| {
                let (x, y) = if variance == "in " { (y, x) } else { (x, y) };
                x == y || (!variance.is_empty() && self.is(x, "class") && self.below(x, y, open))
            }),
        };
        open.pop();
        holds
    }

    fn is_true(&self, prop: &Prop, values: &[Ty]) -> bool {
        match prop {
            Prop::Below(a, b) => self.below(&a.fill(values), &b.fill(values), &mut Vec::new()),
            Prop::Same(a, b) => a.fill(values) == b.fill(values),
            Prop::Is(a, word) => self.is(&a.fill(values), word),
            Prop::Not(inner) => !self.is_true(inner, values),
            Prop::And(parts) => parts.iter().all(|part| self.is_true(part, values)),
            Prop::Or(parts) => parts.iter().any(|part| self.is_true(part, values)),
        }
    }

    fn is_well_formed(&self, ty: &Ty) -> bool {
        let Ty::App(head, arguments) = ty else { unreachable!() };
        arguments.iter().all(|argument| self.is_well_formed(argument))
            && self.0[*head].constraints.iter().all(|constraint| self.is_true(constraint, arguments))
    }

    fn has_well_formed_types(&self, prop: &Prop, values: &[Ty]) -> bool {
        match prop {
            Prop::Below(a, b) | Prop::Same(a, b) => [a, b].iter().all(|side| self.is_well_formed(&side.fill(values))),
            Prop::Is(a, _) => self.is_well_formed(&a.fill(values)),
            Prop::Not(inner) => self.has_well_formed_types(inner, values),
            Prop::And(parts) | Prop::Or(parts) => parts.iter().all(|part| self.has_well_formed_types(part, values)),
        }
    }

    pub fn is_witness(&self, query: &[Prop], values: &[Ty]) -> bool {
        query.iter().all(|prop| self.is_true(prop, values) && self.has_well_formed_types(prop, values))
            && values.iter().all(|value| self.is_well_formed(value))
    }

    /// Every list of `count` well-formed types that has `total` names in all, given the types of each smaller size.
    fn lists(by_size: &[Vec<Ty>], count: usize, total: usize) -> Vec<Vec<Ty>> {
        if count == 0 {
            return if total == 0 { vec![Vec::new()] } else { Vec::new() };
        }
        let starting_with = |size: usize| {
            let tails = Model::lists(by_size, count - 1, total - size);
            by_size[size]
                .iter()
                .flat_map(move |first| tails.clone().into_iter().map(move |tail| [vec![first.clone()], tail].concat()))
        };
        (1..=total.min(by_size.len() - 1)).flat_map(starting_with).collect()
    }

    /// A smallest witness with at most `extra` names beyond one for each variable, found by trying them all.
    pub fn enumerate(&self, query: &[Prop], variables: usize, extra: usize) -> Option<Vec<Ty>> {
        let mut by_size = vec![Vec::new()];
        (0..=extra).find_map(|extra| {
            let built = |head: usize| {
                Model::lists(&by_size, self.0[head].variances.len(), extra)
                    .into_iter()
                    .map(move |arguments| Ty::App(head, arguments))
            };
            let types = (0..self.0.len()).flat_map(built).filter(|ty| self.is_well_formed(ty)).collect();
            by_size.push(types);
            Model::lists(&by_size, variables, variables + extra)
                .into_iter()
                .find(|values| self.is_witness(query, values))
        })
    }

    pub fn show(&self, ty: &Ty) -> String {
        match ty {
            Ty::Hole(at) => format!("X{at}"),
            Ty::App(head, arguments) if self.0[*head].kind == "array" => self.show(&arguments[0]) + "[]",
            Ty::App(head, arguments) => {
                self.0[*head].name.clone() + &angled(arguments.iter().map(|argument| self.show(argument)))
            }
        }
    }

    fn show_prop(&self, prop: &Prop) -> String {
        let all = |parts: &[Prop]| parts.iter().map(|part| self.show_prop(part)).collect::<Vec<_>>();
        match prop {
            Prop::Below(a, b) => format!("{} <: {}", self.show(a), self.show(b)),
            Prop::Same(a, b) => format!("{} == {}", self.show(a), self.show(b)),
            Prop::Is(a, word) => format!("{} : {word}", self.show(a)),
            Prop::Not(inner) => format!("!({})", self.show_prop(inner)),
            // The double negation keeps an inner conjunction one assertion.
            Prop::And(parts) => format!("!!({})", all(parts).join(" && ")),
            Prop::Or(parts) => format!("({})", all(parts).join(" || ")),
        }
    }

    pub fn show_query(&self, query: &[Prop], variables: usize) -> String {
        let parts: Vec<String> = query.iter().map(|prop| self.show_prop(prop)).collect();
        format!("query q{} {{ {} }}\n", angled((0..variables).map(|at| format!("X{at}"))), parts.join(" && "))
    }
}

fn angled(items: impl Iterator<Item = String>) -> String {
    let items: Vec<String> = items.collect();
    if items.is_empty() { String::new() } else { format!("<{}>", items.join(", ")) }
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Declaration { name, kind, variances, supertypes, constraints } in &self.0[1..] {
            match *kind {
                "array" => write!(out, "array X0[]")?,
                _ => write!(
                    out,
                    "{kind} {name}{}",
                    angled(variances.iter().enumerate().map(|(at, mark)| format!("{mark}X{at}")))
                )?,
            }
            for (at, above) in supertypes.iter().enumerate() {
                write!(out, "{} {}", if at == 0 { " :" } else { "," }, self.show(above))?;
            }
            for constraint in constraints {
                write!(out, " where {}", self.show_prop(constraint).replace("<:", ":"))?;
            }
            writeln!(out, " {{}}")?;
        }
        Ok(())
    }
}
