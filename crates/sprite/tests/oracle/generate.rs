//! Programs of the whole language. Their unrefined types nearly always fit, and what they claim is random.

mod functions;
mod library;
mod patterns;

use typewright_testkit::Rng;

use crate::types::{DATA, Ty, built, constructors};
pub use library::MODULE;

/// After this many expressions, only the smallest are made.
const LARGEST: usize = 250;

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
    generic: Vec<usize>,
    is_reflected: bool,
    /// Whether a signature binds it, and so surely gives it this type.
    is_declared: bool,
    /// Whether it is no top-level function, so that reflected code may call it.
    is_local: bool,
    /// In its own body: what to pass first, so that the recursion ends.
    smaller: Option<String>,
}

pub struct Generator {
    rng: Rng,
    scope: Vec<Variable>,
    type_variables: Vec<usize>,
    /// The abstract predicates in scope, each with its operand. The last hides the others.
    predicates: Vec<(String, Ty)>,
    /// The data types that this program uses. Few, so that they meet often.
    data: Vec<(&'static str, usize)>,
    /// Whether the code has to be fit for reflection.
    is_pure: bool,
    /// In how many hundredths of the choices each feature is taken. They differ from program to program.
    taste: [u8; 13],
    count: usize,
    size: usize,
}

#[derive(Clone, Copy)]
enum Feature {
    Signature,
    Forall,
    Generic,
    Recursion,
    Reflection,
    HigherOrder,
    Looping,
    Nesting,
    /// Little but variables and calls, so that values pass unchanged from one signature to the next.
    Plumbing,
    Patterns,
    /// Brackets, pipes, aliases and the like, for what can be written without.
    Sugar,
    Library,
    Mutual,
}

impl Generator {
    fn likes(&mut self, feature: Feature) -> bool {
        self.rng.u8(..100) < self.taste[feature as usize]
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.rng.usize(..words.len())]
    }

    fn number(&mut self) -> usize {
        self.count += 1;
        self.count
    }

    fn name(&mut self, ty: &Ty) -> String {
        let spellings: &[_] =
            if let Ty::Function(..) = ty { &["f", "g", "h"] } else { &["a", "b", "x", "v", "y", "z"] };
        format!("{}§{}", self.pick(spellings), self.number())
    }

    /// Binds variables of these types, under different names.
    fn bind(&mut self, types: &[Ty]) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for ty in types {
            let mut name = self.name(ty);
            if names.iter().any(|other| other[..1] == name[..1]) {
                name = format!("w{}", self.number());
            }
            self.bind_as(&name, ty);
            names.push(name);
        }
        names
    }

    fn bind_as(&mut self, name: &str, ty: &Ty) -> &mut Variable {
        let (name, ty) = (name.to_owned(), ty.clone());
        self.scope.push(Variable {
            name,
            ty,
            generic: Vec::new(),
            is_reflected: false,
            is_declared: false,
            is_local: true,
            smaller: None,
        });
        self.scope.last_mut().unwrap()
    }

    fn scoped<R>(&mut self, inner: impl FnOnce(&mut Self) -> R) -> R {
        let marks = (self.scope.len(), self.type_variables.len(), self.predicates.len());
        let result = inner(self);
        self.scope.truncate(marks.0);
        self.type_variables.truncate(marks.1);
        self.predicates.truncate(marks.2);
        result
    }

    /// What the spelling of a name means here.
    fn innermost(&self, name: &str) -> &Variable {
        self.scope.iter().rfind(|it| it.name.split('§').next() == name.split('§').next()).unwrap()
    }

    fn visible(&self) -> Vec<Variable> {
        self.scope.iter().filter(|it| self.innermost(&it.name).name == it.name).cloned().collect()
    }

    fn variable(&mut self, ty: &Ty) -> Option<String> {
        let fitting: Vec<_> = self.visible().into_iter().filter(|it| it.ty == *ty && it.generic.is_empty()).collect();
        let fitting: Vec<_> = fitting.into_iter().filter(|it| it.smaller.is_none()).collect();
        self.rng.choice(fitting).map(|it| it.name)
    }

    fn ty(&mut self, depth: u32) -> Ty {
        if depth > 0 && self.likes(Feature::HigherOrder) {
            Ty::function(&[self.ty(depth - 1)], self.ty(depth - 1))
        } else if depth > 0 && !self.data.is_empty() && self.one_in(3) {
            let (name, arity) = self.data[self.rng.usize(..self.data.len())];
            Ty::Data(name, (0..arity).map(|_| self.ty(depth - 1)).collect())
        } else if !self.type_variables.is_empty() && self.one_in(2) {
            Ty::Variable(self.type_variables[self.rng.usize(..self.type_variables.len())])
        } else if self.one_in(6) && !self.likes(Feature::Plumbing) {
            Ty::Bool
        } else {
            Ty::Int
        }
    }

    /// An integer of the logic.
    fn quantity(&mut self) -> String {
        let atom = self.variable(&Ty::Int).filter(|_| !self.one_in(4)).unwrap_or_else(|| self.rng.u8(..4).to_string());
        let lists =
            self.visible().into_iter().filter(|it| matches!(it.ty, Ty::Data("list", _)) && it.generic.is_empty());
        let is_unary = |it: &&Variable| {
            it.is_reflected && self.innermost(&it.name).is_declared && it.ty == Ty::function(&[Ty::Int], Ty::Int)
        };
        let functions: Vec<_> =
            self.scope.iter().filter(is_unary).map(|it| self.innermost(&it.name).name.clone()).collect();
        match self.rng.u8(..8) {
            6 | 7 => self.applied(&atom).unwrap_or(atom),
            0 => format!("{atom} {} {}", self.pick(&["+", "-"]), self.rng.u8(1..3)),
            1 | 2 => self.rng.choice(lists.collect::<Vec<_>>()).map_or(atom, |it| format!("len ( {} )", it.name)),
            // By its spelling, which something else may have taken since.
            3 | 4 => self.rng.choice(functions).map_or(atom.clone(), |function| format!("{function} ( {atom} )")),
            _ => atom,
        }
    }

    /// Something to say of `value`, which is in scope.
    fn claim(&mut self, value: &str, ty: &Ty) -> String {
        let relation = self.pick(&["<", "<=", "==", "!=", ">=", "<=", ">"]);
        let abstracted: Vec<_> =
            self.predicates.last().into_iter().filter(|it| it.1 == *ty).map(|it| it.0.clone()).collect();
        match (self.rng.choice(abstracted).filter(|_| !self.one_in(4)), ty) {
            (Some(predicate), _) => format!("{predicate} ( {value} )"),
            _ if self.one_in(6) => {
                format!("{} {} {}", self.claim(value, ty), self.pick(&["&&", "&&", "||"]), self.claim(value, ty))
            }
            _ if self.rng.bool()
                && let Some(claim) = self.claim_of_parts(value, ty, relation) =>
            {
                claim
            }
            (_, Ty::Int) => format!("{value} {relation} {}", self.quantity()),
            (_, Ty::Bool) => format!("{value} == ( {} {relation} {} )", self.quantity(), self.quantity()),
            (_, Ty::Data("list", _)) => format!("len ( {value} ) {relation} {}", self.quantity()),
            _ => match self.variable(ty).filter(|other| other != value && self.rng.bool()) {
                Some(other) => format!("{value} {relation} {other}"),
                None => format!("{} {relation} {}", self.quantity(), self.quantity()),
            },
        }
    }

    /// A type with random refinements. The names of its first parameters are given.
    fn refined(&mut self, ty: &Ty, names: &[String], may_have_holes: bool) -> String {
        let head = match ty {
            Ty::Int if self.likes(Feature::Sugar) && self.rng.bool() => self.alias(),
            Ty::Int => "int".to_owned(),
            Ty::Bool => "bool".to_owned(),
            Ty::Variable(variable) => format!("'t{variable}"),
            Ty::Function(from, to) => {
                return self.scoped(|it| {
                    let parameter = it.refined(from, &[], may_have_holes);
                    let name = names.first().cloned().unwrap_or_else(|| it.name(from));
                    it.bind_as(&name, from).is_declared = true;
                    format!(
                        "{name} : ( {parameter} ) => {}",
                        it.refined(to, names.get(1..).unwrap_or(&[]), may_have_holes)
                    )
                });
            }
            Ty::Data(name, arguments) if arguments.is_empty() => name.to_string(),
            Ty::Data(name, arguments) => {
                let written: Vec<_> = arguments.iter().map(|it| self.refined(it, &[], may_have_holes)).collect();
                let relation = (*name == "pair" && self.rng.bool()).then(|| {
                    self.scoped(|it| {
                        let names = it.bind(arguments);
                        format!("( ( {} ) => {} )", names.join(" , "), it.claim(&names[1], &arguments[1]))
                    })
                });
                format!("{name} ( {} ) {}", written.join(" , "), relation.unwrap_or_default())
            }
        };
        let is_abstracted = self.predicates.last().is_some_and(|it| it.1 == *ty);
        match self.rng.u8(..10) {
            0 if may_have_holes => format!("{head} [ ? ]"),
            0..4 if !is_abstracted || self.rng.bool() => head,
            _ => self.scoped(|it| {
                let value = format!("v§{}", it.number());
                it.bind_as(&value, ty);
                format!("{head} [ {value} | {} ]", it.claim(&value, ty))
            }),
        }
    }

    fn all(&mut self, types: &[Ty], depth: u32) -> Vec<String> {
        types.iter().map(|ty| self.expr(ty, depth)).collect()
    }

    /// A variable, at as many arguments as give a `ty`.
    fn call(&mut self, ty: &Ty, depth: u32, least: usize) -> Option<String> {
        let mut ways = Vec::new();
        for variable in self.visible().into_iter().filter(|it| it.name != "main") {
            let arity = variable.ty.split(usize::MAX).0.len();
            let least = least.max(usize::from(variable.smaller.is_some()));
            for count in (least..=arity)
                .filter(|_| !self.is_pure || variable.is_reflected || variable.is_local && variable.generic.is_empty())
            {
                let mut chosen = Vec::new();
                if variable.ty.split(count).1.fits(ty, &variable.generic, &mut chosen) {
                    ways.push((variable.clone(), count, chosen));
                }
            }
        }
        // Later ones more often, so that what is declared gets called.
        let at = self.rng.choice(0..ways.len())?.max(self.rng.usize(..ways.len()));
        let (variable, count, mut chosen) = ways.swap_remove(at);
        chosen.extend(variable.generic.iter().map(|&it| (it, self.ty(1))).collect::<Vec<_>>());
        let parameters: Vec<Ty> = variable.ty.split(count).0.iter().map(|it| it.at(&chosen)).collect();
        let mut arguments = self.all(&parameters, depth);
        if let Some(smaller) = variable.smaller.filter(|_| !self.likes(Feature::Looping)) {
            arguments[0] = smaller;
        }
        if count > 1 && self.likes(Feature::Sugar) && self.one_in(3) {
            return Some(format!("( {} |> {} ( {} ) )", arguments.pop()?, variable.name, arguments.join(" , ")));
        }
        let separator = if self.is_pure || !self.one_in(5) { " , " } else { " ) ( " };
        Some(if count == 0 { variable.name } else { format!("{} ( {} )", variable.name, arguments.join(separator)) })
    }

    fn expr(&mut self, ty: &Ty, depth: u32) -> String {
        self.size += 1;
        let depth = if self.size > LARGEST { 0 } else { depth };
        let Some(depth) = depth.checked_sub(1) else {
            return self.variable(ty).filter(|_| !self.one_in(5)).unwrap_or_else(|| self.introduce(ty, 0));
        };
        let made = match self.rng.u8(..14) {
            12 if self.likes(Feature::Looping) => Some("diverge ( 0 )".into()),
            0..5 if self.likes(Feature::Plumbing) && self.rng.bool() => self.variable(ty),
            5..10 | 12.. if self.likes(Feature::Plumbing) => match self.rng.u8(..5) {
                0 | 1 => self.call(ty, depth, 1),
                2 => self.variable(ty),
                3 => Some(self.block(ty, depth)),
                _ => self.variable(&Ty::Int).map(|tested| {
                    format!(
                        "( if ( {tested} <= 0 ) {{ {} }} else {{ {} }} )",
                        self.expr(ty, depth),
                        self.expr(ty, depth)
                    )
                }),
            },
            0 | 1 if self.likes(Feature::Patterns) => Some(self.matching(ty, depth)),
            2 if !self.data.is_empty()
                && let Some(part) = self.part(ty, depth) =>
            {
                Some(part)
            }
            0..5 => self.call(ty, depth, 1),
            5 => self.call(ty, depth, 0),
            6 | 7 => {
                let condition = self.expr(&Ty::Bool, depth.min(1));
                if self.likes(Feature::Sugar) {
                    return format!("( ( {condition} ) ? {} : {} )", self.expr(ty, depth), self.expr(ty, depth));
                }
                Some(format!(
                    "( if ( {condition} ) {{ {} }} else {{ {} }} )",
                    self.expr(ty, depth),
                    self.expr(ty, depth)
                ))
            }
            8 | 9 => self.switch(ty, depth),
            10 | 11 => Some(self.block(ty, depth)),
            _ => None,
        };
        made.unwrap_or_else(|| self.introduce(ty, depth))
    }

    /// Calls one of the last functions, and claims something afterwards.
    fn trial(&mut self) -> String {
        let functions: Vec<_> = self.visible().into_iter().filter(|it| matches!(it.ty, Ty::Function(..))).collect();
        let Some(function) = functions.iter().rfind(|_| !self.one_in(4)) else { return String::new() };
        let chosen: Vec<_> = function.generic.iter().map(|&it| (it, self.ty(1))).collect();
        let ty = function.ty.at(&chosen).split(self.rng.usize(1..6)).1;
        let Some(value) = self.call(&ty, 1, 1).filter(|_| self.size < LARGEST) else { return String::new() };
        format!("let {} = {value} ; assert ( {} ) ; ", self.bind(&[ty])[0], self.introduce(&Ty::Bool, 0))
    }

    fn block(&mut self, ty: &Ty, depth: u32) -> String {
        self.scoped(|it| {
            let statement = if !it.is_pure && it.likes(Feature::Nesting) {
                format!("{} {}", it.function(depth + 1, false), it.trial())
            } else if it.one_in(3) {
                format!("assert ( {} ) ;", it.introduce(&Ty::Bool, depth))
            } else {
                let bound = it.ty(1);
                let value = it.expr(&bound, depth + 1);
                if it.likes(Feature::Patterns) {
                    format!("let {} = {value} ;", it.sure_pattern(&bound))
                } else if bound == Ty::Int && it.likes(Feature::Sugar) {
                    let written = it.refined(&bound, &[], false);
                    format!("let {} : {written} = {value} ;", it.bind(&[bound])[0])
                } else {
                    format!("let {} = {value} ;", it.bind(&[bound])[0])
                }
            };
            format!("{{ {statement} {} }}", it.call(ty, depth, 0).unwrap_or_else(|| it.expr(ty, depth)))
        })
    }

    /// A literal, an operator, a constructor or a lambda.
    fn introduce(&mut self, ty: &Ty, depth: u32) -> String {
        match ty {
            Ty::Int if depth == 0 && (self.size > LARGEST || !self.one_in(4)) => self.rng.u8(..4).to_string(),
            Ty::Int => format!(
                "( {} {} {} )",
                self.expr(ty, depth),
                self.pick(&["+", "-", "-", "/", "%"]),
                self.expr(ty, depth)
            ),
            Ty::Bool if self.one_in(8) => self.pick(&["true", "false"]).into(),
            Ty::Bool if depth > 0 && self.one_in(4) => {
                format!("( {} {} {} )", self.expr(ty, depth), self.pick(&["&&", "||"]), self.expr(ty, depth))
            }
            Ty::Bool => {
                let compared = if self.one_in(4) { self.ty(depth.min(1)) } else { Ty::Int };
                let relation = self.pick(&["<", "<=", "==", "!="]);
                format!("( {} {relation} {} )", self.expr(&compared, depth), self.expr(&compared, depth))
            }
            Ty::Variable(_) => self.variable(ty).unwrap_or_else(|| "diverge ( 0 )".into()),
            Ty::Function(..) => self.scoped(|it| {
                let (parameters, result) = ty.split(it.rng.usize(1..4));
                let names = match it.likes(Feature::Patterns) {
                    true if parameters.len() == 1 && it.one_in(3) => {
                        return format!("( fun {} )", it.arms(&parameters[0], &result, depth));
                    }
                    true => parameters.iter().map(|ty| it.sure_pattern(ty)).collect(),
                    false => it.bind(&parameters),
                };
                format!("( ( {} ) => {} )", names.join(" , "), it.expr(&result, depth + 1))
            }),
            Ty::Data(name, arguments) => {
                let mut all = constructors(name, arguments);
                let (name, fields) = all.swap_remove(if depth == 0 && (self.size > LARGEST || self.rng.bool()) {
                    0
                } else {
                    self.rng.usize(..all.len())
                });
                let fields = self.all(&fields, depth);
                match self.variable(ty).filter(|_| name == "{") {
                    Some(base) => format!("{{ ... {base} , start : {} }}", fields[0]),
                    None => built(name, &fields, self.likes(Feature::Sugar)),
                }
            }
        }
    }

    fn switch(&mut self, ty: &Ty, depth: u32) -> Option<String> {
        let in_scope: Vec<Ty> = self.visible().into_iter().filter(|it| it.generic.is_empty()).map(|it| it.ty).collect();
        let candidates: Vec<Ty> =
            in_scope.into_iter().chain([self.ty(1)]).filter(|it| matches!(it, Ty::Data(..))).collect();
        let matched = self.rng.choice(candidates)?;
        let Ty::Data(name, arguments) = &matched else { return None };
        if ["array", "string", "char"].contains(name) {
            return Some(self.matching(ty, depth));
        }
        let mut text = format!("( switch ( {} ) {{", self.expr(&matched, depth.min(self.rng.clone().u32(..2))));
        for (position, (name, fields)) in constructors(name, arguments).into_iter().enumerate() {
            if position > 0 && self.one_in(5) {
                text += &if self.one_in(4) { String::new() } else { format!(" | _ => {}", self.expr(ty, depth)) };
                break;
            }
            text += &self.scoped(|it| {
                let pattern = built(name, &it.bind(&fields), it.likes(Feature::Sugar));
                format!(
                    " | {pattern} => {}",
                    it.call(ty, depth, 0).filter(|_| it.rng.bool()).unwrap_or_else(|| it.expr(ty, depth))
                )
            });
        }
        Some(text + " } )")
    }

    /// A program whose `main` takes two integers, and has a metric or not.
    pub fn program(seed: u64) -> String {
        let mut rng = Rng::with_seed(seed);
        let taste = [0; 13].map(|_| rng.choice([0, 10, 35, 70, 90]).unwrap());
        let mut it = Self {
            scope: Vec::new(),
            type_variables: Vec::new(),
            predicates: Vec::new(),
            data: DATA.iter().filter(|_| rng.u8(..6) == 0).map(|data| (data.0, data.1)).collect(),
            is_pure: false,
            taste,
            count: 0,
            size: 0,
            rng,
        };
        it.taste[Feature::Signature as usize] = it.rng.choice([50, 70, 90]).unwrap();
        it.taste[Feature::HigherOrder as usize] /= 2;
        it.taste[Feature::Looping as usize] /= 3;
        let has_library = it.likes(Feature::Library);
        if has_library {
            it.data.extend([("list", 1)].into_iter().filter(|list| !it.data.contains(list)).collect::<Vec<_>>());
        }
        let is_used = |name: &str| {
            (name, has_library) != ("list", true)
                && it.data.iter().any(|used| used.0 == name || (used.0, name) == ("nest", "sink"))
        };
        let mut text: String =
            DATA.iter().filter(|data| is_used(data.0)).map(|data| format!("{} \n ", data.2)).collect();
        text = text.replace("CLAIM", &format!("item {} top(v)", it.pick(&["==", "==", "<=", "<", ">"])));
        text += &it.preamble(has_library);
        for _ in 0..it.rng.usize(1..4) {
            let depth = it.rng.u32(1..4);
            text += &format!(" {}", it.function(depth, true));
        }
        let (names, metric) = (it.bind(&[Ty::Int, Ty::Int]).join(" , "), it.pick(&["", "/ 0"]));
        it.size = it.size.min(LARGEST - 50);
        let body: String = (0..it.rng.usize(1..4)).map(|_| it.trial()).collect();
        let result = it.expr(&Ty::Int, 2);
        format!("{text} /*@ val main : int => int => int {metric} */ let main = ( {names} ) => {{ {body} {result} }} ;")
    }
}
