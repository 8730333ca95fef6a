//! Random expressions of a given shape.

use crate::draft::{Draft, Feature, Scope, Variable};
use crate::types::{INT, T, Ty};

impl Draft {
    fn small(&self) -> String {
        self.pick(&["0", "0", "1", "1", "1", "2", "2", "3", "-1"]).to_owned()
    }

    /// A variable of the scope or of the file.
    pub fn variable(&self, scope: &Scope) -> Option<Variable> {
        let shared = &self.blocks[0].scope.variables;
        match &scope.variables[..] {
            own if !shared.is_empty() && (own.is_empty() || self.one_in(2)) => Some(self.pick(shared)),
            [] => None,
            own => Some(own[self.recent(own.len())].clone()),
        }
    }

    /// A component of `whole`, or a call of it.
    pub fn component(&mut self, whole: &Variable, scope: &Scope, depth: usize) -> Option<Variable> {
        let (text, inner) = (&whole.text, depth.saturating_sub(1));
        let (suffix, ty, is_writable) = match &whole.ty {
            Ty::Struct(a, _) if self.one_in(2) => (".a".to_owned(), (**a).clone(), whole.is_writable),
            Ty::Struct(_, b) => (".b".to_owned(), (**b).clone(), whole.is_writable),
            Ty::Counted if self.one_in(3) => (".k".to_owned(), INT, whole.is_writable),
            Ty::Counted => (format!(".all[{}]", self.index(scope)), INT, whole.is_writable),
            Ty::Union(value) => (".v".to_owned(), (**value).clone(), false),
            Ty::Optional(value) => (String::new(), (**value).clone(), false),
            Ty::List(item) if self.one_in(5) => (".car".to_owned(), (**item).clone(), false),
            Ty::List(_) if self.one_in(5) => (".cdr".to_owned(), whole.ty.clone(), false),
            Ty::List(item) | Ty::Array(_, item) | Ty::Map(_, item) => {
                (format!("[{}]", self.index(scope)), (**item).clone(), whole.is_writable)
            }
            Ty::Object if self.one_in(2) => (".field".to_owned(), INT, true),
            Ty::Object => (".method".to_owned(), Ty::Predicate(Box::new(INT), Box::new(INT)), false),
            Ty::Predicate(argument, result) => (
                format!("({}, {})", self.count(scope), self.argument(argument, scope, inner)),
                (**result).clone(),
                false,
            ),
            Ty::Generic(result) => {
                let actual = if scope.is_generic && !self.one_in(4) { T } else { self.actual_type(scope) };
                let (count, argument) = (self.count(scope), self.argument(&actual, scope, inner));
                (format!("({actual}, {count}, {argument})"), result.at(&actual), false)
            }
            _ => return None,
        };
        Some(Variable { text: format!("{text}{suffix}"), ty, is_writable })
    }

    fn argument(&mut self, ty: &Ty, scope: &Scope, depth: usize) -> String {
        if *ty == T && self.one_in(2) { self.literal(ty, scope, 1) } else { self.expr(ty, scope, depth) }
    }

    pub fn actual_type(&self, scope: &Scope) -> Ty {
        match self.below(6) {
            0 => self.ty(scope, 1),
            1 => self.int_type(&Scope::default()),
            _ => Ty::Int(self.pick(&["int", "nat", "1..1", "1..3", "0..3"])),
        }
    }

    /// The first argument of a call, which recursions count down.
    pub fn count(&self, scope: &Scope) -> &'static str {
        if scope.is_body && !self.one_in(3) {
            self.pick(&["n", "n", "n - 1"])
        } else {
            self.pick(&["0", "1", "2", "5"])
        }
    }

    fn index(&mut self, scope: &Scope) -> String {
        if self.one_in(4) { self.expr(&INT, scope, 0) } else { self.pick(&["0", "1", "1", "2", "2"]).to_owned() }
    }

    /// A variable, or a way into one, that `is_wanted`. At depth 0 it has no call.
    pub fn path(&mut self, scope: &Scope, depth: usize, is_wanted: impl Fn(&Variable) -> bool) -> Option<Variable> {
        if let Some(focus) = scope.focus.clone().filter(|it| is_wanted(it) && self.one_in(3)) {
            return Some(focus);
        }
        for _ in 0..6 {
            let (mut next, mut found) = (self.variable(scope), None);
            while let Some(part) = next.take() {
                let is_call = matches!(part.ty, Ty::Predicate(..) | Ty::Generic(_));
                if is_wanted(&part) {
                    found = Some(part.clone());
                }
                if (found.is_none() || !self.one_in(3)) && (depth > 0 || !is_call) {
                    // Its indices are made of fewer variables, so that this ends.
                    let fewer = if self.one_in(3) {
                        scope.clone()
                    } else {
                        Scope {
                            variables: scope
                                .variables
                                .iter()
                                .filter(|it| matches!(it.ty, Ty::Int(_) | Ty::Opaque(_)))
                                .cloned()
                                .collect(),
                            ..scope.clone()
                        }
                    };
                    next = self.component(&part, &fewer, depth);
                }
            }
            if found.is_some() {
                return found;
            }
        }
        None
    }

    pub fn expr(&mut self, ty: &Ty, scope: &Scope, depth: usize) -> String {
        if depth > 0 && self.one_in(14) {
            let [then, otherwise] = [0, 1].map(|_| self.expr(ty, scope, depth - 1));
            return format!("({} ? {then} : {otherwise})", self.condition(scope, depth - 1));
        }
        // A value of an opaque type that is taken for a number puts a bound on that type.
        let is_lax = matches!(ty, Ty::Int(_)) && self.one_in(3);
        let is_wanted = |it: &Variable| it.ty.is_like(ty) || is_lax && matches!(it.ty, Ty::Opaque(_));
        match if self.one_in(2) { self.path(scope, depth, is_wanted) } else { None } {
            Some(path) => path.text,
            None => self.literal(ty, scope, depth),
        }
    }

    fn several(&mut self, count: usize, ty: &Ty, scope: &Scope, depth: usize) -> String {
        (0..count).map(|_| self.expr(ty, scope, depth)).collect::<Vec<_>>().join(", ")
    }

    /// A number that the program has come by.
    pub fn known_number(&mut self, scope: &Scope, depth: usize) -> String {
        let found = self.path(scope, depth, |it| matches!(it.ty, Ty::Int(_) | Ty::Real));
        found.map_or_else(|| self.small(), |path| path.text)
    }

    /// A call of some predicate.
    pub fn some_call(&mut self, scope: &Scope) -> Option<Variable> {
        // Most calls of the predicate at hand would never end.
        let own = scope.own.as_ref().filter(|_| !self.one_in(6)).map_or("", |own| &own.text);
        let callee = self.path(scope, 0, |it| matches!(it.ty, Ty::Predicate(..) | Ty::Generic(_)) && it.text != own)?;
        self.component(&callee, scope, 1)
    }

    /// A sum that divides by a number, and makes a call that may change that.
    pub fn quotient_and_call(&mut self, scope: &Scope) -> String {
        let divisor = scope.focus.clone().map_or_else(|| self.known_number(scope, 0), |it| it.text);
        let call = self.some_call(scope).filter(|it| it.ty.is_like(&INT)).map_or_else(|| self.small(), |it| it.text);
        if self.one_in(3) { format!("({call} + 6 / {divisor})") } else { format!("(6 / {divisor} + {call})") }
    }

    /// An expression that is no plain variable.
    pub fn literal(&mut self, ty: &Ty, scope: &Scope, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match ty {
            Ty::Opaque("T") if depth > 0 && self.one_in(2) => format!("x {} 1", self.pick(&["+", "-"])),
            Ty::Opaque("T") if !self.one_in(8) => "x".to_owned(),
            Ty::Real if self.one_in(2) => self.pick(&["0.5", "1.0", "2.5"]).to_owned(),
            Ty::Int(_) | Ty::Real if depth > 0 && self.one_in(2) => match self.below(8) {
                0 => match self.path(scope, 0, |it| matches!(it.ty, Ty::List(_))) {
                    Some(list) => format!("len({})", list.text),
                    None => self.small(),
                },
                1 => self.quotient_and_call(scope),
                _ => {
                    let operator = self.pick(&["+", "+", "-", "-", "*", "/", "%", ">>", "&"]);
                    format!("({} {operator} {})", self.expr(ty, scope, inner), self.expr(ty, scope, inner))
                }
            },
            Ty::Int(_) if scope.is_generic && self.one_in(6) => "x".to_owned(),
            Ty::Int("1..1") => "1".to_owned(),
            Ty::Int(range) if range.starts_with(['1', 's']) => self.pick(&["1", "2", "3"]).to_owned(),
            Ty::Int(_) | Ty::Real | Ty::Opaque(_) => self.small(),
            Ty::Bool => self.condition(scope, depth),
            Ty::Struct(..) | Ty::Array(..) | Ty::Map(..) if depth > 0 && self.one_in(5) => {
                self.replacement(ty, scope, inner)
            }
            Ty::Struct(a, b) => format!("({}, {})", self.expr(a, scope, inner), self.expr(b, scope, inner)),
            Ty::Counted => format!("({}, for (i) {})", self.pick(&[1, 2, 3]), self.pick(&["i", "1", "0"])),
            Ty::Union(value) => match self.below(3) {
                0 => "none".to_owned(),
                1 => format!("one({})", self.expr(value, scope, inner)),
                _ => format!("two({}, {})", self.expr(value, scope, inner), self.small()),
            },
            Ty::Optional(_) | Ty::List(_) if self.one_in(4) => "nil".to_owned(),
            Ty::Optional(value) => self.expr(value, scope, inner),
            Ty::List(item) if depth > 0 && self.one_in(4) => {
                let other = if self.one_in(2) { ty } else { item };
                format!("({} + {})", self.expr(ty, scope, inner), self.expr(other, scope, inner))
            }
            Ty::List(item) => format!("[[ {} ]]", self.several(1 + self.below(3), item, scope, inner)),
            Ty::Set(_) if depth > 0 && self.one_in(3) => match self.path(scope, 0, |it| it.ty.is_like(ty)) {
                Some(set) if self.one_in(3) => format!("(!{})", set.text),
                Some(set) => {
                    format!("({} {} {})", set.text, self.pick(&["+", "-", "&", "xor"]), self.expr(ty, scope, inner))
                }
                None => "{}".to_owned(),
            },
            Ty::Set(_) => format!("{{{}}}", self.several(self.below(3), &INT, scope, inner)),
            Ty::Array("1..2", element) if self.one_in(2) => format!("[ {} ]", self.several(2, element, scope, inner)),
            Ty::Array(_, element) => {
                let body = if depth > 0 && self.one_in(2) { Self::literal } else { Self::expr };
                let scope = if self.one_in(2) { scope.with("i", &INT, false) } else { scope.clone() };
                format!("(for (i) {})", body(self, element, &scope, depth))
            }
            Ty::Map(_, value) => {
                let entries: Vec<_> =
                    (1..=self.below(3)).map(|key| format!("{key}: {}", self.expr(value, scope, inner))).collect();
                format!("[{{{}}}]", entries.join(", "))
            }
            Ty::Predicate(..) | Ty::Generic(_) => match self.path(scope, 0, |it| it.ty.is_like(ty)) {
                Some(named) if self.one_in(3) => format!("{}{}", named.text, if self.one_in(4) { "(...)" } else { "" }),
                _ => format!("{ty} {}", self.body(None, ty, scope)),
            },
            Ty::Object => format!("new {}({})", self.pick(&self.classes), self.expr(&INT, scope, inner)),
        }
    }

    fn replacement(&mut self, ty: &Ty, scope: &Scope, depth: usize) -> String {
        let Some(old) = self.path(scope, 0, |it| it.ty.is_like(ty)) else { return self.literal(ty, scope, 0) };
        let changes = match ty {
            Ty::Struct(a, _) => format!("(a: {})", self.expr(a, scope, depth)),
            Ty::Array(_, element) => format!("[{}: {}]", self.index(scope), self.expr(element, scope, depth)),
            Ty::Map(_, value) => format!("[{{{}: {}}}]", self.index(scope), self.expr(value, scope, depth)),
            _ => unreachable!("nothing else has parts to replace"),
        };
        format!("({} with {changes})", old.text)
    }

    pub fn condition(&mut self, scope: &Scope, depth: usize) -> String {
        let again = self.last_condition.clone().filter(|_| scope.is_body && self.one_in(3));
        let condition = again.unwrap_or_else(|| self.new_condition(scope, depth));
        // A block belongs to one place.
        self.last_condition = Some(condition.clone()).filter(|it| !it.contains('@'));
        condition
    }

    fn new_condition(&mut self, scope: &Scope, depth: usize) -> String {
        let relation = self.pick(&["=", "=", "!=", "!=", "<", ">", "<="]);
        if self.has(Feature::Quantifiers) && self.one_in(2) {
            let (ty, other) = match scope.is_generic {
                true => (T, "x".to_owned()),
                false => (Ty::Int(self.pick(&["1..2", "1..0", "0..30"])), self.known_number(scope, depth)),
            };
            return format!("({} {ty} q. q {relation} {other})", self.pick(&["forall", "exists"]));
        } else if depth > 0 && self.one_in(5) {
            let [a, b] = [0, 1].map(|_| self.condition(scope, depth - 1));
            return format!("({a} {} {b})", self.pick(&["&", "or", "=>"]));
        } else if scope.is_body && self.one_in(4) {
            return "n > 0".to_owned();
        }
        let Some(Variable { text, ty, .. }) =
            self.path(scope, depth, |it| !matches!(it.ty, Ty::Predicate(..) | Ty::Generic(_)))
        else {
            return "true".to_owned();
        };
        match ty {
            Ty::Bool => text,
            Ty::Int(_) | Ty::Real => format!("{text} {relation} {}", self.expr(&INT, scope, 0)),
            Ty::Union(_) if self.one_in(2) => format!("{}?({text})", self.pick(&["none", "one", "two"])),
            Ty::List(_) if self.one_in(2) => format!("len({text}) > {}", self.below(3)),
            Ty::Set(_) | Ty::Map(..) if self.one_in(2) => format!("{} in {text}", self.index(scope)),
            _ => format!("{text} {} {}", self.pick(&["=", "!="]), self.expr(&ty, scope, 0)),
        }
    }
}
