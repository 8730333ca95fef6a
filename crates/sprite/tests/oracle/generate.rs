//! Programs of the whole language. Their unrefined types nearly always fit, and what they claim is random.

use typewright_testkit::Rng;

use crate::types::{DATA, Ty, constructors};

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
    taste: [u8; 9],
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
        if depth > 0 && !self.is_pure && self.likes(Feature::HigherOrder) {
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
        match self.rng.u8(..6) {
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
                .filter(|&count| !self.is_pure || count == arity && (count == 0 || variable.is_reflected))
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
            0..5 => self.call(ty, depth, 1),
            5 => self.call(ty, depth, 0),
            6 | 7 => {
                let condition = self.expr(&Ty::Bool, depth.min(1));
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
                format!("let {} = {value} ;", it.bind(&[bound])[0])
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
                format!("( ( {} ) => {} )", it.bind(&parameters).join(" , "), it.expr(&result, depth + 1))
            }),
            Ty::Data(name, arguments) => {
                let mut all = constructors(name, arguments);
                let (name, fields) = all.swap_remove(if depth == 0 && (self.size > LARGEST || self.rng.bool()) {
                    0
                } else {
                    self.rng.usize(..all.len())
                });
                if fields.is_empty() {
                    name.into()
                } else {
                    format!("{name} ( {} )", self.all(&fields, depth).join(" , "))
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
        let mut text = format!("( switch ( {} ) {{", self.expr(&matched, depth.min(self.rng.clone().u32(..2))));
        for (position, (name, fields)) in constructors(name, arguments).into_iter().enumerate() {
            if position > 0 && self.one_in(5) {
                text += &if self.one_in(4) { String::new() } else { format!(" | _ => {}", self.expr(ty, depth)) };
                break;
            }
            text += &self.scoped(|it| {
                let names = it.bind(&fields).join(" , ");
                let pattern = if fields.is_empty() { name.into() } else { format!("{name} ( {names} )") };
                format!(
                    " | {pattern} => {}",
                    it.call(ty, depth, 0).filter(|_| it.rng.bool()).unwrap_or_else(|| it.expr(ty, depth))
                )
            });
        }
        Some(text + " } )")
    }

    /// The body of a function that calls itself, with a number or a list to count down as its first parameter.
    fn recursion(&mut self, own: Variable, counter: &str, result: &Ty, depth: u32) -> String {
        let (at, counted) = (self.scope.iter().position(|it| it.name == counter).unwrap(), own.ty.split(1).0);
        // The base case cannot call it, but its name hides others there too.
        self.scope.insert(at, Variable { ty: Ty::Variable(usize::MAX), ..own.clone() });
        let base = self.expr(result, depth - 1);
        let tail = format!("n{}", self.number());
        let smaller = if counted[0] == Ty::Int { format!("{counter} - 1") } else { tail.clone() };
        self.scope[at] = Variable { smaller: Some(smaller), ..own };
        let Ty::Data(_, element) = &counted[0] else {
            // Two calls at each level would take for ever from a large number, and pass for a loop.
            return format!(
                "if ( {counter} <= 0 || 8 < {counter} ) {{ {base} }} else {{ {} }}",
                self.expr(result, depth)
            );
        };
        let head = self.bind(element).remove(0);
        format!("switch ( {counter} ) {{ | Nil => {base} | Cons ( {head} , {tail} ) => {} }}", self.expr(result, depth))
    }

    /// Declares a function.
    fn function(&mut self, depth: u32, is_top_level: bool) -> String {
        let is_reflected = is_top_level && self.likes(Feature::Reflection);
        let (is_signed, is_recursive) =
            (is_reflected || self.likes(Feature::Signature), self.likes(Feature::Recursion));
        let name = self.name(&Ty::function(&[Ty::Int], Ty::Int));
        let was_pure = std::mem::replace(&mut self.is_pure, is_reflected);
        let (text, own) = self.scoped(|it| {
            let generic = Vec::from_iter(it.likes(Feature::Generic).then(|| 1 + it.number()));
            it.type_variables.extend(&generic);
            let mut parameters: Vec<Ty> = (0..it.rng.usize(1..3)).map(|_| it.ty(2)).collect();
            let mut result = it.ty(1);
            if is_reflected && generic.is_empty() && it.rng.bool() {
                (parameters, result) = (vec![Ty::Int], Ty::Int);
            } else if is_recursive {
                let on_list = it.data.contains(&("list", 1)) && it.rng.bool();
                parameters.insert(0, if on_list { Ty::Data("list", vec![it.ty(0)]) } else { Ty::Int });
            }
            parameters.extend(generic.iter().map(|&variable| Ty::Variable(variable)));
            let ty = Ty::function(&parameters, result.clone());
            let mut names = it.scoped(|it| it.bind(&parameters));
            if is_recursive {
                names[0] = format!("n{}", it.number());
            }
            let signature = is_signed.then(|| it.signature(&ty, &names, is_recursive, is_reflected));
            names.iter().zip(&parameters).for_each(|(name, ty)| _ = it.bind_as(name, ty));
            let own = Variable { name: name.clone(), ty, generic, is_reflected, is_declared: true, smaller: None };
            let body = match is_recursive {
                true => it.recursion(Variable { generic: Vec::new(), ..own.clone() }, &names[0], &result, depth),
                false if !is_reflected && it.one_in(3) => format!("{} {}", it.trial(), it.expr(&result, depth)),
                false => it.expr(&result, depth),
            };
            let keyword = if is_reflected { "reflect" } else { "val" };
            let signature = signature.map(|it| format!("/*@ {keyword} {name} : {it} */")).unwrap_or_default();
            let keyword = if is_recursive { "let rec" } else { "let" };
            (format!("{signature} {keyword} {name} = ( {} ) => {{ {body} }} ; \n", names.join(" , ")), own)
        });
        self.is_pure = was_pure;
        self.scope.push(own);
        text
    }

    /// Leaves its abstract predicate in scope.
    fn signature(&mut self, ty: &Ty, names: &[String], is_recursive: bool, needs_metric: bool) -> String {
        let forall = self.likes(Feature::Forall).then(|| {
            let operand = self.ty(0);
            let written =
                if let Ty::Variable(it) = operand { format!("'t{it}") } else { format!("{operand:?}").to_lowercase() };
            let predicate = format!("p§{}", self.number());
            self.predicates.push((predicate.clone(), operand));
            format!("forall ( {predicate} : {written} => bool ) .")
        });
        let metric = match &ty.split(1).0[0] {
            _ if !is_recursive && self.one_in(4) => "/ 0".into(),
            _ if !is_recursive || !needs_metric && self.one_in(3) => String::new(),
            Ty::Int => format!("/ {}", names[0]),
            _ => format!("/ len ( {} )", names[0]),
        };
        let written = self.refined(ty, names, forall.is_none());
        format!("{} {written} {metric}", forall.unwrap_or_default())
    }

    /// A program whose `main` takes two integers, and has a metric or not.
    pub fn program(seed: u64) -> String {
        let mut rng = Rng::with_seed(seed);
        let taste = [0; 9].map(|_| rng.choice([0, 10, 35, 70, 90]).unwrap());
        let mut it = Self {
            scope: Vec::new(),
            type_variables: Vec::new(),
            predicates: Vec::new(),
            data: DATA.iter().filter(|_| rng.u8(..5) == 0).map(|data| (data.0, data.1)).collect(),
            is_pure: false,
            taste,
            count: 0,
            size: 0,
            rng,
        };
        it.taste[Feature::Signature as usize] = it.rng.choice([50, 70, 90]).unwrap();
        it.taste[Feature::HigherOrder as usize] /= 2;
        it.taste[Feature::Looping as usize] /= 3;
        let is_used = |name: &str| it.data.iter().any(|used| used.0 == name || (used.0, name) == ("nest", "sink"));
        let mut text: String =
            DATA.iter().filter(|data| is_used(data.0)).map(|data| format!("{} \n ", data.2)).collect();
        text = text.replace("CLAIM", &format!("item {} top(v)", it.pick(&["==", "==", "<=", "<", ">"])));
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
