//! The solver's terms, written in a language's own notation.

use typewright_logic::{Op, Sort, Term, Terms, deep};

use crate::context::State;
use crate::example::quoted;
use crate::symbols::{Symbols, is_activation};
use crate::{Layout, Operator};

/// A term with sharing can be exponentially long as text, so printing stops after this many subterms.
const MOST_SUBTERMS: usize = 400;

/// How a language writes predicates. Operators bind as they do in C.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Notation {
    /// The spelling of each operator. Those on sets and maps are written as calls.
    pub operator: fn(Operator) -> &'static str,
    /// The empty set.
    pub empty_set: &'static str,
    /// The empty bag.
    pub empty_bag: &'static str,
    /// What to suggest when no strong enough invariant is found.
    pub invariant_help: &'static str,
}

impl Default for Notation {
    fn default() -> Self {
        Self {
            operator: Operator::spelling,
            empty_set: "{}",
            empty_bag: "{}",
            invariant_help: "state the invariant, or declare a qualifier for it",
        }
    }
}

const OR: u8 = 1;
const AND: u8 = 2;
const RELATION: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const PREFIX: u8 = 6;

struct Printer<'a> {
    terms: &'a Terms,
    symbols: &'a Symbols,
    notation: &'a Notation,
    name: &'a dyn Fn(Term) -> Option<String>,
    out: String,
    left: usize,
}

impl Notation {
    /// `term` as text, or `None` if it is vast, or has a part that the user has no name or notation for.
    pub(crate) fn print(&self, state: &State, term: Term, name: &dyn Fn(Term) -> Option<String>) -> Option<String> {
        let (terms, symbols) = (&state.query.terms, &state.symbols);
        let mut printer = Printer { terms, symbols, notation: self, name, out: String::new(), left: MOST_SUBTERMS };
        printer.term(term, 0)?;
        Some(printer.out)
    }
}

/// Whether `count` is one more than `bag` has of `element`.
fn is_one_more(terms: &Terms, bag: Term, element: Term, count: Term) -> bool {
    matches!((terms.op(count), terms.args(count)), (Op::Add, &[old, one])
        if terms.op(old) == Op::Get && terms.args(old) == [bag, element] && terms.as_num(one).is_some_and(|it| it.is_one()))
}

impl Printer<'_> {
    /// Writes `term` where operators looser than `level` need brackets.
    fn term(&mut self, term: Term, level: u8) -> Option<()> {
        self.left = self.left.checked_sub(1)?;
        deep(self.terms.height(term), || self.compound(term, level))
    }

    fn compound(&mut self, term: Term, level: u8) -> Option<()> {
        let terms = self.terms;
        let is_empty_set = |set: Term| terms.op(set) == Op::ConstMap && terms.args(set) == [Term::FALSE];
        match (terms.op(term), terms.args(term)) {
            (Op::Bool(value), _) => self.write(if value { "true" } else { "false" }),
            (Op::Num(_), _) => self.write(&terms.as_num(term)?.to_string()),
            (Op::Var(_), _) => self.write(&(self.name)(term)?),
            (Op::Cast | Op::ToReal, &[inner]) => self.term(inner, level),
            (Op::Not, &[inner]) => match (terms.op(inner), terms.args(inner)) {
                (Op::Eq, both) => self.infix(Operator::Ne, RELATION, both, level),
                (Op::Le, both) => self.infix(Operator::Gt, RELATION, both, level),
                (Op::Lt, both) => self.infix(Operator::Ge, RELATION, both, level),
                _ => self.prefix(Operator::Not, inner),
            },
            (Op::Or, parts) => self.infix(Operator::Or, OR, parts, level),
            (Op::And, parts) => self.infix(Operator::And, AND, parts, level),
            (Op::Eq, &[a, b]) if terms.height(a) > terms.height(b) && terms.is_var(b) || terms.is_literal(a) => {
                self.infix(Operator::Eq, RELATION, &[b, a], level)
            }
            (Op::Eq, both) => self.infix(Operator::Eq, RELATION, both, level),
            (Op::Le, both) => self.infix(Operator::Le, RELATION, both, level),
            (Op::Lt, both) => self.infix(Operator::Lt, RELATION, both, level),
            (Op::Add, both) => self.infix(Operator::Add, SUM, both, level),
            (Op::Sub, &[a, b]) if terms.as_num(a).is_some_and(|it| it.is_zero()) => self.prefix(Operator::Neg, b),
            (Op::Sub, both) => self.infix(Operator::Sub, SUM, both, level),
            (Op::Mul, both) => self.infix(Operator::Mul, PRODUCT, both, level),
            (Op::Div, both) => self.infix(Operator::Div, PRODUCT, both, level),
            (Op::Mod, both) => self.infix(Operator::Mod, PRODUCT, both, level),
            (Op::Ite, &[condition, then, otherwise]) => {
                for (word, part) in [("(if ", condition), (" then ", then), (" else ", otherwise)] {
                    self.write(word)?;
                    self.term(part, 0)?;
                }
                self.write(")")
            }
            (Op::App(fun), _) if terms.fun_name(fun).is_empty() => None,
            (Op::App(fun), &[operand]) if terms.fun_name(fun).starts_with('.') => {
                self.term(operand, PREFIX)?;
                self.write(terms.fun_name(fun))
            }
            (Op::App(fun), &[hidden, ref operands @ ..]) if is_activation(terms, hidden) => {
                self.call(terms.fun_name(fun), operands)
            }
            (Op::App(fun), &[function, ref operands @ ..])
                if self.symbols.applications.iter().any(|it| it.1 == fun) =>
            {
                self.term(function, PREFIX)?;
                self.call("", operands)
            }
            (Op::App(fun), operands) => {
                let is_witness = |it: &&Term| self.symbols.witness.is_some_and(|own| terms.op(**it) == Op::App(own.1));
                self.call(terms.fun_name(fun), &operands[operands.iter().take_while(is_witness).count()..])
            }
            (Op::Construct(ctor), _) if self.symbols.layouts.contains_key(&ctor) => {
                let symbols = self.symbols;
                self.laid_out(term, symbols.layouts[&ctor].0, &symbols.layouts[&ctor].1)
            }
            (Op::Field(ctor, index), &[whole]) => match (self.symbols.layouts.get(&ctor)?, usize::from(index)) {
                ((Layout::Record, names), index) => {
                    let name = format!(".{}", names[index]);
                    self.term(whole, PREFIX)?;
                    self.write(&name)
                }
                ((Layout::Tuple, names), index) if names.len() == 2 => self.call(["fst", "snd"][index], &[whole]),
                _ => None,
            },
            (Op::Forall, [variables @ .., body]) => {
                let (outer, names) = (self.name, variables.iter().map(|&it| terms.name(it)).collect::<Vec<_>>());
                let name = |it: Term| if variables.contains(&it) { Some(terms.name(it).to_owned()) } else { outer(it) };
                let mut inner = Printer { name: &name, out: String::new(), ..*self };
                inner.term(*body, 0)?;
                self.left = inner.left;
                self.write(&format!("(forall ({}). {})", names.join(", "), inner.out))
            }
            (Op::ConstMap, &[count]) if terms.as_num(count).is_some_and(|it| it.is_zero()) => {
                self.write(self.notation.empty_bag)
            }
            (Op::Put, &[bag, element, count]) if is_one_more(terms, bag, element, count) => {
                self.word(Operator::BagAdd, &[bag, element])
            }
            (Op::BagSum, both) => self.word(Operator::BagSum, both),
            (Op::Construct(ctor), fields) => self.call(&terms.constructor(ctor).name, fields),
            (Op::ConstMap, _) if is_empty_set(term) => self.write(self.notation.empty_set),
            (Op::Put, &[set, element, Term::TRUE]) if is_empty_set(set) => self.word(Operator::Singleton, &[element]),
            (Op::Put, &[set, element, Term::TRUE]) => self.word(Operator::Insert, &[set, element]),
            (Op::Put, operands) => self.word(Operator::Store, operands),
            (Op::Get, &[cells, index]) if let Some(array) = self.array_of(cells) => self.indexed(array, index),
            (Op::Get, &[set, key]) if terms.sort_of(term) == Sort::BOOL => self.word(Operator::Member, &[key, set]),
            (Op::Get, &[map, key]) => self.indexed(map, key),
            (Op::Union, both) => self.word(Operator::Union, both),
            (Op::Intersection, both) => self.word(Operator::Intersection, both),
            (Op::Difference, both) => self.word(Operator::Difference, both),
            (Op::Subset, both) => self.word(Operator::Subset, both),
            _ => None,
        }
    }

    /// The array of which `map` is a measure, if it is one.
    fn array_of(&self, map: Term) -> Option<Term> {
        let (Op::App(fun), &[array]) = (self.terms.op(map), self.terms.args(map)) else { return None };
        let layout = self.symbols.layouts.get(self.terms.constructors(self.terms.sort_of(array)).first()?)?.0;
        (layout == Layout::Array && self.symbols.is_measure(fun)).then_some(array)
    }

    fn indexed(&mut self, map: Term, key: Term) -> Option<()> {
        self.term(map, PREFIX)?;
        self.write("[")?;
        self.term(key, 0)?;
        self.write("]")
    }

    fn laid_out(&mut self, term: Term, layout: Layout, names: &[String]) -> Option<()> {
        let terms = self.terms;
        let (mut items, mut rest) = (terms.args(term).to_vec(), None);
        if matches!(layout, Layout::List | Layout::Text | Layout::Array) {
            let (element, mut tail) = (usize::from(layout == Layout::Array), term);
            items.clear();
            while let (Op::Construct(_), fields @ [_, _]) = (terms.op(tail), terms.args(tail)) {
                items.push(fields[element]);
                tail = fields[1 - element];
            }
            rest = (!matches!(terms.op(tail), Op::Construct(_))).then_some(tail);
        }
        let (open, close) = match layout {
            Layout::Text if rest.is_none() && items.iter().all(|&it| terms.is_literal(it)) => {
                return self.write(&quoted(items.iter().map(|&it| terms.as_num(it))));
            }
            Layout::Array if rest.is_none() => {
                items.reverse();
                ("[|", "|]")
            }
            Layout::List => ("[", "]"),
            Layout::Record => ("{", "}"),
            Layout::Tuple => ("(", ")"),
            _ => return None,
        };
        self.write(open)?;
        for (index, &item) in items.iter().enumerate() {
            self.write(if index > 0 { ", " } else { "" })?;
            if layout == Layout::Record {
                self.write(&format!("{}: ", names[index]))?;
            }
            self.term(item, 0)?;
        }
        if let Some(rest) = rest {
            self.write(", ...")?;
            self.term(rest, 0)?;
        }
        self.write(close)
    }

    fn write(&mut self, text: &str) -> Option<()> {
        self.out.push_str(text);
        Some(())
    }

    fn prefix(&mut self, operator: Operator, operand: Term) -> Option<()> {
        self.write((self.notation.operator)(operator))?;
        self.term(operand, PREFIX)
    }

    fn infix(&mut self, operator: Operator, own: u8, operands: &[Term], level: u8) -> Option<()> {
        // `&&` inside `||` is bracketed too, for the reader.
        let bracketed = own < level || (own == AND && level == AND);
        self.write(if bracketed { "(" } else { "" })?;
        for (index, &operand) in operands.iter().enumerate() {
            if index > 0 {
                self.write(&format!(" {} ", (self.notation.operator)(operator)))?;
            }
            self.term(operand, if index == 0 && own > RELATION { own } else { own + 1 })?;
        }
        self.write(if bracketed { ")" } else { "" })
    }

    fn word(&mut self, operator: Operator, operands: &[Term]) -> Option<()> {
        self.call((self.notation.operator)(operator), operands)
    }

    fn call(&mut self, function: &str, operands: &[Term]) -> Option<()> {
        self.write(function)?;
        for (index, &operand) in operands.iter().enumerate() {
            self.write(if index == 0 { "(" } else { ", " })?;
            self.term(operand, 0)?;
        }
        self.write(if operands.is_empty() { "" } else { ")" })
    }
}
