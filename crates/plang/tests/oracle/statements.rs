//! The steps by which a program grows: a declaration, or a statement at the end of some block.

use crate::draft::{Draft, Feature, Scope, Variable};
use crate::types::{INT, T, Ty};

impl Draft {
    /// A body for a predicate of type `ty`, which keeps the values of the variables in `outer`.
    pub fn body(&mut self, name: Option<&str>, ty: &Ty, outer: &Scope) -> String {
        let mut scope = Scope { is_body: true, is_generic: outer.is_generic, ..Scope::default() };
        for variable in outer.variables.iter().filter(|it| it.text != "r") {
            scope.add(&variable.text, &variable.ty, variable.text == "field");
        }
        let (argument, result) = match ty {
            Ty::Predicate(argument, result) => (&**argument, result),
            Ty::Generic(result) => (&T, result),
            _ => unreachable!("only predicates have bodies"),
        };
        scope.own = name.map(|name| Variable { text: name.to_owned(), ty: ty.clone(), is_writable: false });
        scope.is_generic |= *argument == T;
        scope.add("n", &Ty::Int("nat"), false);
        scope.add("x", argument, true);
        let first = if self.one_in(2) { self.literal(result, &scope, 0) } else { self.expr(result, &scope, 1) };
        let shared =
            self.path(&Scope::default(), 0, |it| it.is_writable && it.ty.is_like(&INT)).filter(|_| self.one_in(2));
        let effect = shared.map_or(String::new(), |it| format!("{} = {}; ", it.text, self.below(2)));
        format!("{{ r = {first}; {effect}{} }}", self.block(scope.with("r", result, true)))
    }

    /// A named predicate, perhaps with a contract.
    fn predicate(&mut self, name: &str, ty: &Ty, outer: &Scope) -> String {
        let mut text = format!("{name}{} {}", ty.signature(), self.body(Some(name), ty, outer));
        if self.has(Feature::Contracts) {
            let is_plain = matches!(ty, Ty::Predicate(argument, result) if **argument == INT && result.is_like(&INT));
            if is_plain && self.one_in(2) {
                text += self.pick(&[
                    " post r = 1",
                    " post r > 0",
                    " post r >= 0",
                    " post r != x",
                    " pre x > 0",
                    " pre n < 3",
                ]);
            }
            text += if self.one_in(4) { "" } else { " measure n" };
        }
        text
    }

    fn share(&mut self, name: &str, ty: &Ty, is_writable: bool) {
        self.blocks[0].scope.add(name, ty, is_writable);
    }

    /// A predicate that can be run from outside.
    pub fn entry(&mut self) -> String {
        let (name, file) = (self.name("f"), Scope::default());
        let result = if self.one_in(4) { self.ty(&file, 1) } else { self.int_type(&file) };
        let ty = Ty::Predicate(Box::new(INT), Box::new(result));
        let text = self.predicate(&name, &ty, &file);
        self.entries.push(name.clone());
        self.share(&name, &ty, false);
        text
    }

    pub fn declaration(&mut self) -> Option<String> {
        let (file, generic) = (Scope::default(), Scope { is_generic: true, ..Scope::default() });
        Some(match self.pick(&self.features) {
            Feature::Globals | Feature::Stored if !self.one_in(3) => {
                let (name, ty) =
                    (self.name("g"), self.ty(&file, usize::from(self.has(Feature::Stored) || self.one_in(3))));
                let value = if self.one_in(8) { String::new() } else { format!(" = {}", self.initial_value(&ty)) };
                self.share(&name, &ty, !self.one_in(3));
                format!("{ty} {name}{value}")
            }
            Feature::Generics => {
                let (name, ty) = (self.name("h"), Ty::Generic(Box::new(self.ty(&generic, 0))));
                let text = self.predicate(&name, &ty, &file);
                self.share(&name, &ty, false);
                text
            }
            Feature::Modules => self.module(&generic),
            Feature::Classes => self.class(),
            Feature::Jumps => {
                let (name, ty) = (self.name("choose"), self.int_type(&file));
                let jumps = vec!["#no".to_owned(), "{ r = 1; #yes }".to_owned()];
                let scope = Scope { is_body: true, jumps, ..file }.with("n", &INT, false).with("x", &INT, true);
                let block = self.block(scope.with("r", &ty, true));
                self.hyperfunctions.push(name.clone());
                format!("{name}(nat n, int x : {ty} r #yes : #no) {{ {block} if (x > 0) {{ r = 1; #yes }} else #no }}")
            }
            _ if self.has(Feature::Stored) || self.has(Feature::Globals) => {
                let (name, ty) = (self.name("f"), Ty::Predicate(Box::new(INT), Box::new(self.int_type(&file))));
                self.share(&name, &ty, false);
                self.predicate(&name, &ty, &file)
            }
            _ => return None,
        })
    }

    fn initial_value(&mut self, ty: &Ty) -> String {
        let other = self.path(&Scope::default(), 0, |it| it.ty.is_like(ty)).filter(|_| self.one_in(2));
        other.map_or_else(|| self.expr(ty, &Scope::default(), self.below(2)), |it| it.text)
    }

    /// A generic module, perhaps with another inside it, and an import of it.
    fn module(&mut self, generic: &Scope) -> String {
        let (name, ty) = (self.name("M"), Ty::Predicate(Box::new(T), Box::new(self.ty(generic, 0))));
        let (mut scope, mut inner) = (generic.clone(), String::new());
        if !self.one_in(3) {
            let (parameter, argument) = self.pick(&[("", ""), ("(nat k)", "(1)"), ("(type U)", "(T)")]);
            let predicate = self.predicate("inner", &ty, generic);
            inner = format!("module Inner{parameter} {{ {predicate} }} import Inner{argument} as In;");
            scope.add("In.inner", &ty, false);
        }
        let (outer, actual) = (self.predicate("outer", &ty, &scope), self.actual_type(&Scope::default()));
        for path in ["outer"].into_iter().chain((!inner.is_empty()).then_some("In.inner")) {
            self.share(&format!("I{name}.{path}"), &ty.at(&actual), false);
        }
        format!("module {name}(type T) {{ {inner} {outer} }} import {name}({actual}) as I{name}")
    }

    /// The class `Base`, or an heir that replaces its method.
    fn class(&mut self) -> String {
        let scope = Scope::default().with("field", &INT, true);
        let method = self.predicate("method", &Ty::Predicate(Box::new(INT), Box::new(INT)), &scope);
        let (name, head) = match self.classes.is_empty() {
            true => ("Base".to_owned(), format!("{{ {} field;", self.int_type(&Scope::default()))),
            false => (self.name("Heir"), format!("extends {} {{", self.pick(&self.classes))),
        };
        self.classes.push(name.clone());
        let object = self.name("o");
        self.share(&object, &Ty::Object, false);
        format!("class {name} {head} {method} }} Base {object} = new {name}(1)")
    }

    /// Adds a statement to `block`.
    pub fn extend(&mut self, block: usize) {
        let mut scope = self.blocks[block].scope.clone();
        let statement = match self.below(20) {
            0..3 => self.local(&mut scope),
            3..7 => self.assignment(&mut scope),
            7..10 => self.probe(&scope),
            10 => self.dead_end(&scope),
            11..14 => self.call(&mut scope),
            14 => format!("if ({}) {} else {}", self.condition(&scope, 1), self.inner(&scope), self.inner(&scope)),
            _ => self.construct(&mut scope),
        };
        self.blocks[block].statements.push(statement);
        self.blocks[block].scope = scope;
    }

    /// A block in braces, which may have a first statement.
    fn inner(&mut self, scope: &Scope) -> String {
        let (number, block) = (self.blocks.len(), self.block(scope.clone()));
        while self.below(5) < 2 {
            self.extend(number);
        }
        format!("{{ {block} }}")
    }

    /// A claim about a value that the program has come by. If the checker is wrong about that, it may accept this.
    fn probe(&mut self, scope: &Scope) -> String {
        let name = self.name("p");
        let found = self.path(scope, 1, |_| true);
        match (found, self.below(4)) {
            (Some(Variable { text, ty: ty @ (Ty::Predicate(..) | Ty::Generic(_)), .. }), _) => {
                let copy = Variable { text: name.clone(), ty: self.similar(&ty, scope), is_writable: false };
                let call = self.component(&copy, scope, 0).unwrap();
                format!("{} {name} = {text}; {} {} = {}", copy.ty, call.ty, self.name("p"), call.text)
            }
            (Some(Variable { text, ty: Ty::Int(_) | Ty::Real, .. }), 0..3) => format!("real {name} = 6 / {text}"),
            (Some(Variable { text, ty: Ty::Opaque(_), .. }), 0 | 1) => {
                format!("{} {name} = {text}", self.int_type(scope))
            }
            (Some(found), _) => format!("{} {name} = {}", self.similar(&found.ty, scope), found.text),
            (None, _) => "{}".to_owned(),
        }
    }

    /// A claim that a condition always holds, or never.
    fn dead_end(&mut self, scope: &Scope) -> String {
        format!(
            "if ({}) {}{{ real {} = 6 / 0 }}",
            self.condition(scope, 0),
            self.pick(&["", "{} else "]),
            self.name("p")
        )
    }

    fn local(&mut self, scope: &mut Scope) -> String {
        let (name, like) = (self.name("v"), self.variable(scope).filter(|_| self.one_in(4)));
        let ty = like.map_or_else(|| self.ty(scope, 2), |it| self.similar(&it.ty, scope));
        let whole = Variable { text: name.clone(), ty: ty.clone(), is_writable: true };
        let is_filled = matches!(ty, Ty::Struct(..) | Ty::Array(..) | Ty::Map(..)) && self.one_in(2);
        let text = match if is_filled { self.component(&whole, scope, 0) } else { None } {
            Some(part) if self.one_in(2) => {
                let other = self.component(&whole, scope, 0).unwrap();
                format!("{ty} {name}; {}; {} {} = {}", self.store(part, scope), other.ty, self.name("p"), other.text)
            }
            Some(part) => format!("{ty} {name}; {}", self.store(part, scope)),
            None if self.one_in(12) => format!("{ty} {name}"),
            None if self.one_in(8) => format!("var {name} = {}", self.expr(&ty, scope, 1)),
            None => format!("{ty} {name} = {}", self.expr(&ty, scope, 2)),
        };
        scope.add(&name, &ty, true);
        text
    }

    /// Gives `place` a plain value.
    fn store(&mut self, place: Variable, scope: &mut Scope) -> String {
        let text = format!("{} = {}", place.text, self.literal(&place.ty, scope, usize::from(place.ty == T)));
        scope.focus = Some(place).filter(|it| matches!(it.ty, Ty::Int(_))).or(scope.focus.take());
        text
    }

    fn assignment(&mut self, scope: &mut Scope) -> String {
        let whole = self.variable(scope).filter(|it| it.is_writable && self.one_in(2));
        let Some(first) = whole.or_else(|| self.path(scope, 0, |it| it.is_writable)) else { return "{}".to_owned() };
        let mut targets = vec![first.clone()];
        match self.component(&first, scope, 0).filter(|part| part.is_writable) {
            Some(part) if self.one_in(2) => targets.push(part),
            _ if first.ty.is_like(&INT) && self.one_in(4) => {
                let other = self.known_number(&Scope { focus: None, ..scope.clone() }, 0);
                let claim = format!("if ({other} != {}) {{ real {} = 6 / 0 }}", first.text, self.name("p"));
                return format!("{}; {claim}", self.store(first, scope));
            }
            _ if self.one_in(2) => return self.store(first, scope),
            _ if self.one_in(2) => targets.extend(self.path(scope, 0, |it| it.is_writable)),
            _ => {}
        }
        let values: Vec<_> = targets
            .iter()
            .map(|it| (self.below(3), it))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|(depth, it)| self.expr(&it.ty, scope, depth))
            .collect();
        format!("{} = {}", targets.iter().map(|it| &it.text[..]).collect::<Vec<_>>().join(", "), values.join(", "))
    }

    /// A statement of one of the program's features.
    fn construct(&mut self, scope: &mut Scope) -> String {
        let mut looping = scope.clone();
        looping.jumps.push("break".to_owned());
        match self.pick(&self.features) {
            Feature::Loops if self.has(Feature::Parallel) || self.one_in(4) => {
                format!("while ({}) {}", self.condition(scope, 0), self.inner(&looping))
            }
            Feature::Loops => {
                let (i, bound) = (self.name("i"), self.pick(&["2", "3", "n"]));
                let counted = if self.one_in(3) { looping.with(&i, &INT, false) } else { looping };
                // Later rounds have to keep what the first has found.
                let first = if self.one_in(2) { self.probe(scope) } else { "{}".to_owned() };
                format!("for (nat {i} = 0; {i} < {bound}; {i} = {i} + 1) {{ {first}; {} }}", self.inner(&counted))
            }
            Feature::Parallel => {
                let apart = Scope { jumps: Vec::new(), ..scope.clone() };
                format!("{} || {}", self.inner(&apart), self.inner(&apart))
            }
            Feature::Jumps => self.jumping(scope),
            Feature::Arrays | Feature::Quantifiers if scope.focus.is_some() => {
                let (name, keys, each) = (self.name("p"), self.pick(&["1..2", "1..20"]), self.quotient_and_call(scope));
                if self.one_in(4) {
                    return format!("bool {name} = forall {keys} q. {each} > -9");
                }
                format!("array(int, {keys}) {name} = for (i) {each}")
            }
            Feature::Arrays | Feature::Structs | Feature::Maps | Feature::Sets => self.local(scope),
            Feature::Globals => self.assignment(scope),
            Feature::Unions | Feature::Lists if self.one_in(2) => self.local(scope),
            Feature::Unions | Feature::Lists => self.switch(scope),
            Feature::Stored if self.one_in(2) => {
                let (name, ty) =
                    (self.name("local"), Ty::Predicate(Box::new(INT), Box::new(self.int_type(&Scope::default()))));
                scope.add(&name, &ty, false);
                self.predicate(&name, &ty, scope)
            }
            _ => self.call(scope),
        }
    }

    fn call(&mut self, scope: &mut Scope) -> String {
        if let Some(own) = scope.own.clone().filter(|_| self.one_in(if scope.is_generic { 2 } else { 16 })) {
            let (actual, ty) = if let Ty::Predicate(argument, _) = own.ty { ("", *argument) } else { ("T, ", T) };
            return format!("if (n > 0) r = {}({actual}n - 1, {})", own.text, self.literal(&ty, scope, 1));
        }
        let Some(call) = self.some_call(scope) else { return self.assignment(scope) };
        let (name, open) = (self.name("v"), call.text.strip_suffix(')').unwrap().to_owned());
        if self.one_in(6) {
            return format!("if (n > 0) r = {}", call.text);
        }
        scope.add(&name, &call.ty, true);
        if self.one_in(2) || open.starts_with('(') {
            format!("{} {name} = {}", call.ty, call.text)
        } else {
            format!("{open} : var {name})")
        }
    }

    fn jumping(&mut self, scope: &Scope) -> String {
        let (label, mut inner) = (self.name("L"), scope.clone());
        inner.jumps.push(format!("#{label}"));
        match self.below(5) {
            0 | 1 if !scope.jumps.is_empty() => {
                format!("if ({}) {}", self.condition(scope, 0), self.pick(&scope.jumps))
            }
            2 if !self.hyperfunctions.is_empty() => {
                let (callee, argument) = (self.pick(&self.hyperfunctions), self.expr(&INT, scope, 1));
                let (name, count) = (self.name("v"), self.count(scope));
                let (yes, no) = (self.inner(&scope.with(&name, &INT, true)), self.inner(scope));
                format!("{callee}({count}, {argument} : var {name} #1 : #2) case 1: {yes} case 2: {no}")
            }
            3 => {
                let (rounds, body) = (self.name("i"), self.inner(scope));
                format!("{{ nat {rounds} = 0; {label}: {body}; {rounds} = {rounds} + 1; if ({rounds} < 3) #{label} }}")
            }
            _ => format!("{{ if ({}) #{label}; {}; {label}: {{}} }}", self.condition(scope, 0), self.inner(&inner)),
        }
    }

    fn switch(&mut self, scope: &Scope) -> String {
        let found = self.path(scope, 0, |it| matches!(it.ty, Ty::Union(_) | Ty::List(_)));
        let (text, name) = (found.as_ref().map_or("x", |it| &it.text), self.name("v"));
        let (first, second, ty) = match found.as_ref().map(|it| &it.ty) {
            Some(Ty::Union(value)) => {
                (format!("one({name})"), self.pick(&["case none, two", "case none", "default"]), &**value)
            }
            Some(Ty::List(item)) => (format!("cons({name}, _)"), "case nil", &**item),
            _ => return format!("switch (x) {{ case 0, 2..3: {} default: {} }}", self.inner(scope), self.inner(scope)),
        };
        format!(
            "switch ({text}) {{ case {first}: {} {second}: {} }}",
            self.inner(&scope.with(&name, ty, true)),
            self.inner(scope)
        )
    }
}
