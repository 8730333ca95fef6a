//! The sorts and terms of SMT-LIB.

use super::lexemes::{
    exactly, expected, is_keyword, is_number, is_numeral, is_string, is_value, leading, list, missing, require, symbol,
};
use super::script::{Script, Space};
use crate::read::tree::{Head, Id, Ids, Operator, Parsed, Symbol};
use typewright_source::sexpr::Sexpr;
use typewright_source::{Diagnostic, Span, code, deep};

/// The most pairs that the `distinct`s of one file may compare, as each pair becomes a term.
const MOST_PAIRS: usize = 2_000_000;

type Read<'t> = fn(&mut Script<'t>, &Sexpr<'t>) -> Parsed<Id>;

fn head_of<'t>(form: &Sexpr<'t>) -> &'t str {
    form.items.first().and_then(symbol).unwrap_or("")
}

impl<'t> Script<'t> {
    pub(super) fn each(&mut self, items: &[Sexpr<'t>], read: Read<'t>) -> Parsed<Ids> {
        deep(|| items.iter().map(|item| read(self, item)).collect())
    }

    pub(super) fn sort(&mut self, sort: &Sexpr<'t>) -> Parsed<Id> {
        let (head, args) = match &sort.items[..] {
            _ if head_of(sort) == "_" => return self.indexed(sort),
            [head, args @ ..] if !args.is_empty() => (head, args),
            _ => (sort, &[][..]),
        };
        require(head, |head| symbol(head).is_some(), "a sort")?;
        let (name, args) = (self.refer(Space::Sorts, head)?, self.each(args, Self::sort)?);
        Ok(self.document.add(Head::Name(name), sort.span, &args))
    }

    /// `(_ name index...)`.
    fn indexed(&mut self, form: &Sexpr<'t>) -> Parsed<Id> {
        let ([_, name, first], others) = leading(form, ["", "a name", "an index"])?;
        let indices = if symbol(name) == Some("is") && others.is_empty() {
            let mut constructor = first;
            // Z3 prints the constructor with its signature.
            if !first.items.is_empty() {
                let [name, fields, result] = exactly(first, ["a constructor", "`(`", "a sort"])?;
                (constructor, _, _) = (name, self.each(list(fields)?, Self::sort)?, self.sort(result)?);
            }
            let name = self.refer(Space::Functions, constructor)?;
            Ids::from_slice(&[self.document.add(Head::Name(name), constructor.span, &[])])
        } else {
            self.each(&form.items[2..], |script, index| {
                require(index, is_numeral, "a numeral").and_then(|()| script.term(index))
            })?
        };
        let name = self.name(name)?;
        Ok(self.document.add(Head::Indexed(name), form.span, &indices))
    }

    /// `((name child)...)`, as [`Head::Binding`]s.
    pub(super) fn bindings(&mut self, pairs: &[Sexpr<'t>], what: &str, read: Read<'t>) -> Parsed<Vec<Id>> {
        let binding = |pair: &Sexpr<'t>| {
            let [name, child] = exactly(pair, ["a name", what])?;
            let (name, child) = (self.name(name)?, read(self, child)?);
            Ok(self.document.add(Head::Binding(name), pair.span, &[child]))
        };
        pairs.iter().map(binding).collect()
    }

    pub(super) fn term(&mut self, term: &Sexpr<'t>) -> Parsed<Id> {
        let head = match symbol(term) {
            None if term.text == "(" => return deep(|| self.form(term)),
            None if is_string(term) => {
                if !term.text.is_ascii() {
                    self.document.unsupported.get_or_insert((term.span, "a character outside ASCII with no escape"));
                }
                let inside = Span { start: term.span.start + 1, end: term.span.end - 1 };
                return Ok(self.document.add(Head::Text, inside, &[]));
            }
            None if !is_number(term) => return Err(expected(term, "an expression")),
            None if term.text.starts_with('-') && self.has_taken(term.text) => {
                let message = format!("`{0}` is a number to Z3, and the symbol `|{0}|` in the standard", term.text);
                return Err(Diagnostic::malformed(code::NAME, term.span, message));
            }
            None => Head::Numeral,
            Some(truth @ ("true" | "false")) if !self.has_taken(truth) => Head::Bool(truth == "true"),
            Some(_) => Head::Name(self.refer(Space::Functions, term)?),
        };
        Ok(self.document.add(head, term.span, &[]))
    }

    fn form(&mut self, form: &Sexpr<'t>) -> Parsed<Id> {
        let (head, children): (Head, Vec<Id>) = match head_of(form) {
            "_" => return self.indexed(form),
            "!" => return self.annotated(form, false),
            "as" => {
                let [_, name, sort] = exactly(form, ["", "a name", "a sort"])?;
                let function = Head::Name(self.refer(Space::Functions, name)?);
                (Head::Cast, vec![self.document.add(function, name.span, &[]), self.sort(sort)?])
            }
            "let" => {
                let [_, pairs, body] = exactly(form, ["", "`(`", "an expression"])?;
                let mut children = self.bindings(list(pairs)?, "an expression", Self::term)?;
                let names = self.distinct(pairs.items.iter().map(|pair| &pair.items[0]))?;
                children.push(self.under(Space::Functions, &names, |script| script.term(body))?);
                (Head::Let, children)
            }
            word @ ("forall" | "exists") => {
                let [_, pairs, body] = exactly(form, ["", "`(`", "an expression"])?;
                leading(pairs, ["a variable with its sort"])?;
                let mut children = self.bindings(&pairs.items, "a sort", Self::sort)?;
                let names: Vec<Symbol> = children.iter().map(|&child| self.document.binding(child).0).collect();
                children.push(self.under(Space::Functions, &names, |script| match head_of(body) {
                    "!" => script.annotated(body, true),
                    _ => script.term(body),
                })?);
                (if word == "forall" { Head::Forall } else { Head::Exists }, children)
            }
            "match" if !self.has_taken("match") => {
                let [_, subject, cases] = exactly(form, ["", "an expression", "`(`"])?;
                leading(cases, ["a case"])?;
                let subject = self.term(subject)?;
                (Head::Match, [subject].into_iter().chain(self.each(&cases.items, Self::case)?).collect())
            }
            _ => return self.application(form),
        };
        Ok(self.document.add(head, form.span, &children))
    }

    fn application(&mut self, form: &Sexpr<'t>) -> Parsed<Id> {
        let (([function, _], _), word) = (leading(form, ["a function", "an argument"])?, head_of(form));
        require(function, |it| symbol(it).is_some() || matches!(head_of(it), "_" | "as"), "a function")?;
        let count = form.items.len() - 1;
        let head = match Operator::named(word, true) {
            Some((operator, counts)) if !self.has_taken(word) => {
                Operator::check_count(word, counts, count, form.span)?;
                if operator == Operator::Ne {
                    self.pairs = self.pairs.saturating_add(count.saturating_mul(count - 1) / 2);
                    if self.pairs > MOST_PAIRS {
                        let message = format!("`distinct` compares more than {MOST_PAIRS} pairs in this file");
                        return Err(Diagnostic::malformed(code::LIMIT, form.span, message));
                    }
                }
                Head::Operator(operator)
            }
            _ if word == "const" && !self.has_taken(word) => return Err(expected(function, "`(as const SORT)`")),
            _ if function.text == "(" => Head::Apply,
            _ => Head::Name(self.refer(Space::Functions, function)?),
        };
        let args = self.each(&form.items[usize::from(head != Head::Apply)..], Self::term)?;
        if word == "str.++" && count > 2 && !self.has_taken(word) {
            return Ok(args[1..]
                .iter()
                .fold(args[0], |left, &right| self.document.add(head, form.span, &[left, right])));
        }
        Ok(self.document.add(head, form.span, &args))
    }

    fn case(&mut self, case: &Sexpr<'t>) -> Parsed<Id> {
        let [pattern, body] = exactly(case, ["a pattern", "an expression"])?;
        let (constructor, vars) = match &pattern.items[..] {
            [constructor, vars @ ..] if !vars.is_empty() => (Some(self.name(constructor)?), vars),
            _ => match self.name(pattern)? {
                name if self.constructors.contains(&name) => (Some(name), &[][..]),
                _ => (None, std::slice::from_ref(pattern)),
            },
        };
        self.distinct(vars.iter().filter(|var| var.text != "_"))?;
        let names: Vec<Symbol> = vars.iter().map(|var| self.name(var)).collect::<Parsed<_>>()?;
        let mut children: Vec<Id> =
            names.iter().zip(vars).map(|(&name, var)| self.document.add(Head::Name(name), var.span, &[])).collect();
        children.push(self.under(Space::Functions, &names, |script| script.term(body))?);
        Ok(self.document.add(Head::Case(constructor), pattern.span, &children))
    }

    /// `(! term attribute...)`. Patterns mean nothing here, but are bound to a name so that they are checked.
    fn annotated(&mut self, form: &Sexpr<'t>, is_quantified: bool) -> Parsed<Id> {
        let ([_, term], attributes) = leading(form, ["", "an expression"])?;
        let (term, mut attributes, mut patterns) = (self.term(term)?, attributes.iter(), Ids::new());
        while let Some(keyword) = attributes.next() {
            require(keyword, is_keyword, "an attribute or `)`")?;
            let value = attributes.next().ok_or_else(|| missing(form, "a value"))?;
            match keyword.text {
                ":pattern" | ":no-pattern" | ":weight" | ":qid" | ":skolemid" if !is_quantified => {
                    return Err(Diagnostic::syntax(keyword.span, "this attribute belongs on the body of a quantifier"));
                }
                ":pattern" => patterns.extend(self.each(list(value)?, Self::term)?),
                ":no-pattern" => patterns.push(self.term(value)?),
                ":weight" => require(value, is_numeral, "a numeral")?,
                ":qid" | ":skolemid" => require(value, is_value, "a name")?,
                ":named" => {
                    let name = self.declare(Space::Functions, value)?;
                    self.named.extend((self.binders == 0).then_some((name, term)));
                }
                _ => require(value, is_value, "a symbol, a number or a string")?,
            }
        }
        let unused = Head::Binding(self.document.intern("|"));
        patterns.iter_mut().for_each(|pattern| *pattern = self.document.add(unused, Span::default(), &[*pattern]));
        patterns.push(term);
        Ok(if patterns.len() == 1 { term } else { self.document.add(Head::Let, form.span, &patterns) })
    }
}
