//! The built-in functions that depend on nothing but their argument and what is buried.

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};
use typewright_source::{deep, narrow};

use super::value::{Expression, GIVEN, Shape, Value};
use super::{Failure, Flow, Halt, Machine, Outside};
use crate::program::Body;
use crate::syntax::lexer::is_name_character;
use crate::syntax::{Mode, Node, Symbol, is_identifier};

/// Makes terms with one origin.
#[derive(Clone, Copy)]
pub(super) struct Maker(pub Node);

impl Maker {
    pub fn symbol<'p>(self, symbol: Symbol) -> Value<'p> {
        Value { shape: Shape::Symbol(symbol), origin: self.0 }
    }

    pub fn bracket(self, inner: Expression) -> Value {
        Value { shape: Shape::Bracket(None, inner), origin: self.0 }
    }

    pub fn text<'p>(self, text: &str) -> Vec<Value<'p>> {
        text.chars().map(|c| self.symbol(Symbol::Char(c))).collect()
    }

    pub fn integer<'p>(self, number: IBig) -> Vec<Value<'p>> {
        let (sign, bytes) =
            (self.text(if number < IBig::ZERO { "-" } else { "" }), number.unsigned_abs().to_le_bytes());
        let digit = |bytes: &[u8]| bytes.iter().rev().fold(0, |digit, &byte| digit << 8 | u32::from(byte));
        let digits = bytes.chunks(4).rev().map(digit).chain(bytes.is_empty().then_some(0));
        sign.into_iter().chain(digits.map(|digit| self.symbol(Symbol::Number(digit)))).collect()
    }
}

pub(super) fn text(terms: &[Value]) -> Option<String> {
    terms.iter().map(Value::character).collect()
}

pub(super) fn integer(terms: &[Value]) -> Option<IBig> {
    let sign = terms.first()?.character();
    let digits = if let Some('+' | '-') = sign { &terms[1..] } else { terms };
    let bytes: Option<Vec<[u8; 4]>> = digits.iter().map(|digit| digit.number().map(u32::to_be_bytes)).collect();
    let size = IBig::from(UBig::from_be_bytes(bytes.filter(|bytes| !bytes.is_empty())?.as_flattened()));
    Some(if sign == Some('-') { -size } else { size })
}

fn operands(terms: &[Value]) -> Option<(IBig, IBig)> {
    let (first, length) = match &terms.first()?.shape {
        Shape::Bracket(None, inner) => (&inner[..], 1),
        Shape::Symbol(Symbol::Char(_)) => (terms.get(..2)?, 2),
        _ => (&terms[..1], 1),
    };
    Some((integer(first)?, integer(&terms[length..])?))
}

/// A number of one macrodigit, with or without brackets.
fn short_operand(term: &Value) -> Option<u32> {
    match &term.shape {
        Shape::Bracket(None, inner) if inner.len() == 1 => inner[0].number(),
        _ => term.number(),
    }
}

fn map_symbols<'p>(terms: &[Value<'p>], change: fn(Symbol) -> Symbol) -> Vec<Value<'p>> {
    let map = |term: &Value<'p>| match &term.shape {
        &Shape::Symbol(symbol) => Shape::Symbol(change(symbol)),
        Shape::Bracket(tag, inner) => Shape::Bracket(*tag, deep(|| map_symbols(inner, change)).into()),
        other => other.clone(),
    };
    terms.iter().map(|term| Value { shape: map(term), ..*term }).collect()
}

fn is_same(a: &[Value], b: &[Value]) -> bool {
    let same = |(a, b): (&Value, &Value)| match (&a.shape, &b.shape) {
        (Shape::Bracket(p, x), Shape::Bracket(q, y)) => p == q && deep(|| is_same(x, y)),
        _ => a.symbol().is_some() && a.symbol() == b.symbol(),
    };
    a.len() == b.len() && a.iter().zip(b).all(same)
}

impl<'p> Machine<'p> {
    /// Calls a function that has no sentences.
    pub(super) fn primitive(&mut self, function: u32, call: Failure<'p>) -> Flow<'p, Expression<'p>> {
        match (&self.program.functions[function as usize].body, &self.outside) {
            (Body::Swap, Outside::Real(_)) => {
                return Ok(self.boxes.insert(function, call.argument).unwrap_or_default());
            }
            (Body::Builtin, _) => {}
            _ => return self.input(call.node, function),
        }
        let name = self.program.name_of(function);
        let is_given = call.argument.iter().any(Value::is_given);
        let argument = self.fit_argument(&name, &call.argument)?;
        // The form of a product, and which of a few tags comes back, are the program's business.
        let is_shaped =
            matches!(&*name, "Compare" | "Type") || (&*name == "Mul" && call.argument.iter().all(Value::is_given));
        let maker = Maker(if is_given && !is_shaped { GIVEN } else { call.node });
        self.spend(if matches!(&*name, "Mul" | "Div" | "Mod" | "Divmod" | "Symb" | "Numb") {
            argument.len().pow(2) / 64
        } else {
            argument.len() / 4
        })?;
        let result = match &*name {
            "Br" | "Rp" | "Dg" | "Cp" | "Dgall" => match self.bury(&name, &argument, maker) {
                // What was buried before the function was called is not known.
                Some(found) if found.is_empty() && matches!(&*name, "Dg" | "Cp") && !self.outside.is_real() => {
                    return self.input(call.node, function);
                }
                found => found,
            },
            "Exit" => match integer(&argument) {
                Some(code) => return Err(Box::new(Halt::Exit(code.try_into().unwrap_or(1)))),
                None => None,
            },
            "Step" if self.outside.is_real() => {
                Some(vec![maker.symbol(Symbol::Number(u32::try_from(self.calls - 1).unwrap_or(u32::MAX)))])
            }
            name => match self.compute(name, &argument, maker) {
                Ok(result) => result,
                Err(()) => return self.interact(name, function, call, argument),
            },
        };
        result.map(Expression::from).ok_or_else(|| Box::new(Halt::Failure(call)))
    }

    /// Gives the unknowns in an argument values that the function is likely to take.
    fn fit_argument(&mut self, name: &str, argument: &Expression<'p>) -> Flow<'p, Expression<'p>> {
        let Some(mut rng) = self.guide.as_mut().map(|guide| guide.rng.fork()) else { return Ok(argument.clone()) };
        let takes_numbers =
            matches!(name, "Add" | "Sub" | "Mul" | "Div" | "Mod" | "Divmod" | "Compare" | "Symb" | "Chr" | "Exit");
        // These look at no more than a term or two, so the rest stays free.
        let looked_at = match name {
            "Type" | "First" | "Last" => self.flatten(argument.clone()).iter().take(1).cloned().collect(),
            "Br" | "Rp" | "Print" | "Prout" | "Put" | "Putout" | "Write" => return Ok(self.flatten(argument.clone())),
            _ => argument.clone(),
        };
        // The outcome of these changes around the other operand.
        let threshold = matches!(name, "Compare" | "Sub" | "Div" | "Mod" | "Divmod")
            .then(|| argument.iter().find_map(short_operand))
            .flatten();
        let mut has_chosen = false;
        let settled = self.settle(&looked_at, &mut |program, mode| {
            has_chosen = true;
            if let Some(threshold) = threshold.filter(|_| rng.bool()) {
                return Some(Symbol::Number(threshold.saturating_add_signed(rng.i32(-1..=1))));
            }
            let word = || Symbol::Word(program.tables.word("X"));
            match name {
                "Mul" if rng.bool() => Some(Symbol::Number(u32::MAX)),
                _ if takes_numbers || matches!(name, "First" | "Last") => Some(Symbol::Number(rng.u32(1..4))),
                "Explode" | "Explode_Ext" => Some(word()),
                "SizeOf" => Some(Symbol::Char('i')),
                _ if mode == Mode::Expression && rng.bool() => None,
                "Type" if rng.u32(..3) == 0 => Some(if rng.bool() { word() } else { Symbol::Number(1) }),
                _ => rng.choice(['a', 'Z', '1', ' ', '?']).map(Symbol::Char),
            }
        })?;
        self.guide.iter_mut().for_each(|guide| guide.has_chosen |= has_chosen);
        Ok(if matches!(name, "Type" | "First" | "Last") { self.flatten(argument.clone()) } else { settled })
    }

    fn bury(&mut self, name: &str, argument: &Expression<'p>, maker: Maker) -> Option<Vec<Value<'p>>> {
        let is_sign = |term: &Value| term.character() == Some('=');
        let key = if matches!(name, "Br" | "Rp") { &argument[..argument.iter().position(is_sign)?] } else { argument };
        let found = self
            .buried
            .iter()
            .rposition(|entry| entry.get(key.len()).is_some_and(is_sign) && is_same(&entry[..key.len()], key));
        let value = found.map(|at| self.buried[at][key.len() + 1..].to_vec()).unwrap_or_default();
        match (name, found) {
            ("Dgall", _) => return Some(self.buried.drain(..).rev().map(|entry| maker.bracket(entry)).collect()),
            ("Rp", Some(at)) => self.buried[at] = argument.clone(),
            ("Br" | "Rp", _) => self.buried.push(argument.clone()),
            ("Dg", Some(at)) => drop(self.buried.remove(at)),
            _ => {}
        }
        Some(if matches!(name, "Br" | "Rp") { Vec::new() } else { value })
    }

    fn kind_of(&self, first: Option<&Value>) -> &'static str {
        match first.map(|first| &first.shape) {
            None => "*0",
            Some(&Shape::Symbol(Symbol::Char(c))) => match c {
                'A'..='Z' => "Lu",
                'a'..='z' => "Ll",
                '0'..='9' => "D0",
                ' '..='~' => "Pl",
                _ => "Ol",
            },
            Some(Shape::Symbol(Symbol::Number(_))) => "N0",
            Some(&Shape::Symbol(Symbol::Word(word))) if is_identifier(&self.program.tables.text(word)) => "Wi",
            Some(Shape::Symbol(Symbol::Word(_))) => "Wq",
            Some(Shape::Symbol(Symbol::Function(_))) => "Fg",
            Some(Shape::Closure(_)) => "Fc",
            Some(Shape::Bracket(Some(_), _)) => "Ba",
            Some(_) => "B0",
        }
    }

    /// The result of a pure function, or `None` if it refuses the argument. An error if the function is not pure.
    fn compute(&self, name: &str, argument: &Expression<'p>, maker: Maker) -> Result<Option<Vec<Value<'p>>>, ()> {
        let (tables, divisible) = (&self.program.tables, || operands(argument).filter(|pair| pair.1 != IBig::ZERO));
        let before = |first: Vec<Value<'p>>, rest: &[Value<'p>]| Some([&first[..], rest].concat());
        let leading = |test: fn(char) -> bool, from: usize| -> String {
            argument[from..].iter().map_while(|term| term.character().filter(|&c| test(c))).collect()
        };
        Ok(match name {
            "Add" => operands(argument).map(|(a, b)| maker.integer(a + b)),
            "Sub" => operands(argument).map(|(a, b)| maker.integer(a - b)),
            "Mul" => operands(argument).map(|(a, b)| maker.integer(a * b)),
            "Div" => divisible().map(|(a, b)| maker.integer(a / b)),
            "Mod" => divisible().map(|(a, b)| maker.integer(a % b)),
            "Divmod" => divisible()
                .and_then(|(a, b)| before(vec![maker.bracket(maker.integer(&a / &b).into())], &maker.integer(a % b))),
            "Compare" => operands(argument).map(|(a, b)| maker.text(["-", "0", "+"][(a.cmp(&b) as i8 + 1) as usize])),
            "Symb" => integer(argument)
                .map(|number| maker.text(&format!("{}{}", leading(|_| true, 0), number.unsigned_abs()))),
            "Numb" => {
                let blanks = leading(|c| c == ' ' || c == '\t', 0).len();
                let sign: String = leading(|c| c == '+' || c == '-', blanks).chars().take(1).collect();
                Some(maker.integer(
                    (sign.clone() + &leading(|c| c.is_ascii_digit(), blanks + sign.len())).parse().unwrap_or_default(),
                ))
            }
            "Chr" => Some(map_symbols(argument, |symbol| {
                if let Symbol::Number(code) = symbol { Symbol::Char(char::from(code.to_le_bytes()[0])) } else { symbol }
            })),
            "Ord" => Some(map_symbols(argument, |symbol| {
                if let Symbol::Char(c) = symbol { Symbol::Number(c.into()) } else { symbol }
            })),
            "Lower" => Some(map_symbols(argument, |symbol| {
                if let Symbol::Char(c) = symbol { Symbol::Char(c.to_ascii_lowercase()) } else { symbol }
            })),
            "Upper" => Some(map_symbols(argument, |symbol| {
                if let Symbol::Char(c) = symbol { Symbol::Char(c.to_ascii_uppercase()) } else { symbol }
            })),
            "Explode" | "Explode_Ext" => match argument[..] {
                [Value { shape: Shape::Symbol(Symbol::Word(word)), .. }] => Some(maker.text(&tables.text(word))),
                _ => None,
            },
            "Implode_Ext" => text(argument).map(|text| vec![maker.symbol(Symbol::Word(tables.word(&text)))]),
            "Implode" => match leading(|c| is_name_character(c) || c == '$', 0) {
                name if name.starts_with(|c: char| c.is_ascii_alphabetic()) => {
                    before(vec![maker.symbol(Symbol::Word(tables.word(&name)))], &argument[name.len()..])
                }
                _ => before(vec![maker.symbol(Symbol::Number(0))], argument),
            },
            "First" | "Last" => argument.first().and_then(Value::number).and_then(|count| {
                let count = (count as usize).min(argument.len() - 1);
                let cut = if name == "First" { 1 + count } else { argument.len() - count };
                before(vec![maker.bracket(argument.part(1..cut))], &argument[cut..])
            }),
            "SizeOf" => ["c", "s", "i", "l", "p"]
                .into_iter()
                .zip([1, 2, 4, 8, 8])
                .find(|(name, _)| text(argument).as_deref() == Some(name))
                .map(|(_, bytes)| vec![maker.symbol(Symbol::Number(bytes))]),
            "Lenw" => before(vec![maker.symbol(Symbol::Number(narrow(argument.len())))], argument),
            "Type" => before(maker.text(self.kind_of(argument.first())), argument),
            _ => return Err(()),
        })
    }
}
