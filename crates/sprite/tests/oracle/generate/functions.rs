//! Declarations of functions, with their signatures and recursions.

use super::{Feature, Generator, Variable};
use crate::types::Ty;

impl Generator {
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
    pub(super) fn function(&mut self, depth: u32, is_top_level: bool) -> String {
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
            // Its recursive calls may go by way of a partner, which only calls it back.
            let partner = (is_recursive && it.likes(Feature::Mutual)).then(|| format!("m{}", it.number()));
            if partner.is_some() {
                it.bind_as(&name, &Ty::Variable(usize::MAX));
            }
            names.iter().zip(&parameters).for_each(|(name, ty)| _ = it.bind_as(name, ty));
            let own = Variable {
                name: name.clone(),
                ty,
                generic,
                is_reflected,
                is_declared: true,
                is_local: !is_top_level,
                smaller: None,
            };
            let body = match is_recursive {
                true => {
                    let callee =
                        Variable { name: partner.clone().unwrap_or(name.clone()), generic: Vec::new(), ..own.clone() };
                    it.recursion(callee, &names[0], &result, depth)
                }
                false if !is_reflected && it.one_in(3) => format!("{} {}", it.trial(), it.expr(&result, depth)),
                false => it.expr(&result, depth),
            };
            let keyword = if is_reflected { "reflect" } else { "val" };
            let annotation = |name: &str, rank: &str| {
                let signature =
                    signature.as_ref().map(|it| (it, if partner.is_some() && it.contains(" / ") { rank } else { "" }));
                signature.map(|(it, rank)| format!("/*@ {keyword} {name} : {it} {rank} */")).unwrap_or_default()
            };
            let (keyword, names) = (if is_recursive { "let rec" } else { "let" }, names.join(" , "));
            let and = partner
                .as_ref()
                .map(|it| format!("{} and {it} = ( {names} ) => {name} ( {names} )", annotation(it, ", 1")));
            let and = and.unwrap_or_default();
            (format!("{} {keyword} {name} = ( {names} ) => {{ {body} }} {and} ; \n", annotation(&name, ", 0")), own)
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
            _ => ["/ len".into(), String::new(), format!("/ {}", names[0]), format!("/ len ( {} )", names[0])]
                [self.rng.usize(..4)]
            .clone(),
        };
        let written = self.refined(ty, names, forall.is_none());
        format!("{} {written} {metric}", forall.unwrap_or_default())
    }
}
