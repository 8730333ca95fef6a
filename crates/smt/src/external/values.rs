//! The values in a solver's answer to `get-value`.

use std::collections::BTreeMap;
use typewright_logic::{Num, SmtLib, Sort, SortKind, Terms, Value};
use typewright_source::deep;
use typewright_source::sexpr::Sexpr;

/// The value of `sort` that an expression denotes. `None` for what a [`Value`] cannot be, such as an irrational number.
pub(super) fn read(terms: &mut Terms, printer: &mut SmtLib, expression: &Sexpr, sort: Sort) -> Option<Value> {
    Reader { terms, printer, parameters: Vec::new() }.value(expression, sort)
}

/// The parameter of a `lambda`, by which Z3 gives a map.
struct Parameter<'a> {
    name: &'a str,
    sort: Sort,
    /// `None` stands for a key that the body does not mention.
    value: Option<Value>,
    mentioned: Vec<Value>,
}

struct Reader<'a> {
    terms: &'a mut Terms,
    printer: &'a mut SmtLib,
    parameters: Vec<Parameter<'a>>,
}

impl<'a> Reader<'a> {
    fn value(&mut self, expression: &Sexpr<'a>, sort: Sort) -> Option<Value> {
        deep(|| match &expression.items[..] {
            [] => self.atom(expression.text, sort),
            [head, args @ ..] => self.application(head, args, sort),
        })
    }

    fn parameter(&self, name: &str) -> Option<usize> {
        self.parameters.iter().rposition(|parameter| parameter.name == name)
    }

    fn atom(&mut self, text: &str, sort: Sort) -> Option<Value> {
        if let Some(place) = self.parameter(text) {
            return self.parameters[place].value.clone();
        }
        match self.terms.kind(sort) {
            SortKind::Bool => text.parse().ok().map(Value::Bool),
            SortKind::Str => Some(Value::Str(self.unescape(text.strip_prefix('"')?.strip_suffix('"')?)?.into())),
            SortKind::Data(..) => self.construction(text, &[], sort),
            SortKind::BitVec(_) => match text.split_at_checked(2)? {
                ("#b", digits) => Num::parse_radix(digits, 2).map(Value::Num),
                ("#x", digits) => Num::parse_radix(digits, 16).map(Value::Num),
                _ => None,
            },
            SortKind::Map(..) => None,
            _ => Num::parse(text).map(Value::Num),
        }
    }

    fn unescape(&self, literal: &str) -> Option<String> {
        let literal = literal.replace("\"\"", "\"");
        let mut pieces = literal.split("\\u{");
        let mut text = pieces.next()?.to_owned();
        for piece in pieces {
            let (code, rest) = piece.split_once('}')?;
            text.push(self.printer.character(u32::from_str_radix(code, 16).ok()?)?);
            text.push_str(rest);
        }
        Some(text)
    }

    fn number(&mut self, expression: &Sexpr<'a>) -> Option<Num> {
        self.value(expression, Sort::REAL)?.as_num().cloned()
    }

    fn truth(&mut self, expression: &Sexpr<'a>) -> Option<bool> {
        self.value(expression, Sort::BOOL)?.as_bool()
    }

    fn application(&mut self, head: &Sexpr<'a>, args: &[Sexpr<'a>], sort: Sort) -> Option<Value> {
        Some(match (head.text, args) {
            ("-", [a]) => Value::Num(-&self.number(a)?),
            ("/", [a, b]) => Value::Num(&self.number(a)? / &self.number(b).filter(|b| !b.is_zero())?),
            ("_", [digits, _]) => Value::Num(Num::parse_radix(digits.text.strip_prefix("bv")?, 10)?),
            ("as", [inner, _]) => self.value(inner, sort)?,
            ("not", [a]) => Value::Bool(!self.truth(a)?),
            // No operand is skipped here or in `ite`, so that one pass meets every key that a `lambda` mentions.
            (junction @ ("and" | "or"), _) => {
                let parts: Vec<bool> = args.iter().map(|arg| self.truth(arg)).collect::<Option<_>>()?;
                Value::Bool(if junction == "and" { !parts.contains(&false) } else { parts.contains(&true) })
            }
            ("ite", [condition, a, b]) => {
                let (condition, a, b) = (self.truth(condition)?, self.value(a, sort), self.value(b, sort));
                if condition { a? } else { b? }
            }
            ("=", [a, b]) => {
                let (name, key) = if self.parameter(a.text).is_some() { (a, b) } else { (b, a) };
                let place = self.parameter(name.text)?;
                let key = self.value(key, self.parameters[place].sort)?;
                let parameter = &mut self.parameters[place];
                parameter.mentioned.push(key.clone());
                Value::Bool(parameter.value == Some(key))
            }
            ("lambda", [parameters, body]) => self.lambda(parameters.items.first()?.items.first()?.text, body, sort)?,
            ("store", _) => self.stores(args, sort)?,
            ("(", [default]) if head.items.get(1)?.text == "const" => {
                let default = self.value(default, self.terms.map_parts(sort)?.1)?;
                self.terms.map_value(sort, default, BTreeMap::new())
            }
            (name, _) => self.construction(name, args, sort)?,
        })
    }

    fn construction(&mut self, name: &str, args: &[Sexpr<'a>], sort: Sort) -> Option<Value> {
        let mut ctors = self.terms.constructors(sort).iter().copied();
        let ctor = ctors.find(|&ctor| self.printer.constructor(self.terms, sort, ctor) == name)?;
        let sorts = Some(self.terms.field_representations(sort, ctor)).filter(|sorts| sorts.len() == args.len())?;
        let fields: Option<Vec<Value>> = args.iter().zip(sorts).map(|(arg, sort)| self.value(arg, sort)).collect();
        Some(Value::Data(ctor, fields?.into()))
    }

    /// A chain of `store`s, from the arguments of the outermost.
    fn stores(&mut self, mut args: &[Sexpr<'a>], sort: Sort) -> Option<Value> {
        let ((key_sort, value_sort), mut entries) = (self.terms.map_parts(sort)?, BTreeMap::new());
        loop {
            let [inner, key, value] = args else { return None };
            entries.entry(self.value(key, key_sort)?).or_insert(self.value(value, value_sort)?);
            if let [head, rest @ ..] = &inner.items[..]
                && head.text == "store"
            {
                args = rest;
            } else {
                let Value::Map(base) = self.value(inner, sort)? else { return None };
                let entries = base.entries().clone().into_iter().chain(entries).collect();
                return Some(self.terms.map_value(sort, base.default_value().clone(), entries));
            }
        }
    }

    fn lambda(&mut self, name: &'a str, body: &Sexpr<'a>, sort: Sort) -> Option<Value> {
        let (key_sort, value_sort) = self.terms.map_parts(sort)?;
        let domain = self.terms.small_domain(key_sort);
        let mut at = |value: Option<Value>| {
            self.parameters.push(Parameter { name, sort: key_sort, value, mentioned: Vec::new() });
            let result = self.value(body, value_sort);
            self.parameters.pop().and_then(|parameter| Some((result?, parameter.mentioned)))
        };
        let (default, mentioned) = at(domain.as_ref().and_then(|keys| keys.first().cloned()))?;
        let keys = domain.unwrap_or(mentioned);
        let entries = keys.into_iter().map(|key| Some((key.clone(), at(Some(key))?.0))).collect::<Option<_>>()?;
        Some(self.terms.map_value(sort, default, entries))
    }
}
