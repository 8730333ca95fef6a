//! Types and values: membership, examples, and the type of what a program has built.

use fastrand::Rng;
use typewright_source::deep;

use super::{Class, Hedge, Item, Members, Row, TermType, Types, align};
use crate::machine::Machine;
use crate::machine::value::{Expression, GIVEN, GIVEN_TERM, Shape, Value};
use crate::program::Program;
use crate::syntax::{Mode, Node, Symbol};

/// An example has no more brackets than this, and is kept short after the first few.
const MOST_BRACKETS: u32 = 60;
const FREE_BRACKETS: u32 = 4;
/// Of a long or deep value, only this much is given a type.
const LONGEST: usize = 40;
const DEEPEST: u32 = 8;

struct Sampler<'a> {
    types: &'a Types,
    program: &'a Program,
    rng: &'a mut Rng,
    is_least: bool,
    brackets: u32,
}

impl Sampler<'_> {
    fn expression<'p>(&mut self, hedge: &Hedge) -> Option<Expression<'p>> {
        let is_least = self.is_least || self.brackets > FREE_BRACKETS;
        let weight =
            |row: &&Row| (if is_least { row.iter().filter(|item| !item.repeats).count() } else { 0 }, self.rng.u8(..));
        let (row, mut terms) = (hedge.rows().iter().min_by_key(weight)?, Vec::new());
        for item in row {
            for _ in 0..if !item.repeats {
                1
            } else if is_least {
                0
            } else {
                self.rng.u32(..3)
            } {
                terms.push(self.term(item.term)?);
            }
        }
        Some(terms.into())
    }

    fn term<'p>(&mut self, term: TermType) -> Option<Value<'p>> {
        let (members, word) = (self.types.members(term), Symbol::Word(self.program.tables.word("X")));
        let classes = [
            (Class::WORD, word),
            (Class::NUMBER, Symbol::Number(1)),
            (Class::CHAR, Symbol::Char('a')),
            (Class::FUNCTION, Symbol::Function(0)),
        ];
        let plain = classes.into_iter().filter(|class| members.classes & class.0 != 0).map(|class| class.1);
        let symbols: Vec<Symbol> =
            members.symbols.iter().copied().chain(plain.take(if self.is_least { 1 } else { 3 })).collect();
        let prefers_symbol = !symbols.is_empty() && (self.is_least || self.brackets > FREE_BRACKETS);
        let choice = self.rng.usize(..(symbols.len() + if prefers_symbol { 0 } else { members.sites.len() }).max(1));
        if let Some(&symbol) = symbols.get(choice) {
            return Some(Value { shape: Shape::Symbol(symbol), origin: GIVEN });
        }
        self.brackets += 1;
        let Some(site) = members.sites.get(choice - symbols.len()).map(|&site| &self.types.sites[site as usize]) else {
            let tag = (members.classes & Class::BRACKET == 0).then(|| self.program.tables.word("X"));
            return Some(Value { shape: Shape::Bracket(tag, Expression::default()), origin: GIVEN });
        };
        let content = if self.brackets > MOST_BRACKETS { None } else { self.expression(&site.content) };
        Some(Value { shape: Shape::Bracket(None, content?), origin: site.node })
    }
}

impl Types {
    /// Some value of a type: if `is_least`, a short one.
    pub fn example<'p>(
        &self,
        program: &Program,
        hedge: &Hedge,
        rng: &mut Rng,
        is_least: bool,
    ) -> Option<Expression<'p>> {
        (0..20).find_map(|_| Sampler { types: self, program, rng, is_least, brackets: 0 }.expression(hedge))
    }

    /// Whether an expression without unknowns is of a type.
    pub fn has_value(&self, hedge: &Hedge, value: &[Value]) -> bool {
        let has_term = |at: usize, term: TermType| match &value[at].shape {
            Shape::Symbol(symbol) => self.has_symbol(term, *symbol),
            Shape::Bracket(None, inner) => self.contents(term).any(|content| deep(|| self.has_value(&content, inner))),
            Shape::Bracket(..) => self.members(term).classes & Class::ABSTRACT != 0,
            _ => self.members(term).classes & Class::FUNCTION != 0,
        };
        hedge.is_anything() || hedge.rows().iter().any(|row| align(value.len(), |_| false, row, has_term).is_some())
    }

    /// The type of a value in which the terms that come from `blurred` may be any. Unless it `keeps_given`, only what
    /// the program built is known, and all that it was given may be anything.
    pub fn of_value(
        &mut self,
        machine: &Machine,
        value: &[Value],
        blurred: Node,
        keeps_given: bool,
        depth: u32,
    ) -> Hedge {
        let (any, mut row) = (Item { term: TermType::ANY, repeats: true }, Row::new());
        for (at, term) in value.iter().enumerate() {
            let single = match &term.shape {
                _ if at == LONGEST || depth == DEEPEST => {
                    row.push(any);
                    break;
                }
                &Shape::Unknown(unknown) if machine.mode_of(unknown) == Mode::Expression => None,
                _ if term.origin == GIVEN && !keeps_given => None,
                _ if (term.origin == GIVEN_TERM && !keeps_given) || term.origin == blurred => Some(TermType::ANY),
                Shape::Symbol(symbol) => Some(self.symbol(*symbol)),
                Shape::Bracket(None, inner) => {
                    let content = self.of_value(machine, inner, blurred, keeps_given, depth + 1);
                    Some(self.fresh_bracket(term.origin, content))
                }
                Shape::Closure(_) => Some(self.class(Class::FUNCTION)),
                _ => Some(TermType::ANY),
            };
            row.push(single.map_or(any, |term| Item { term, repeats: false }));
        }
        self.union_of([row])
    }

    /// The parts of a type in which one term is a single symbol or bracket, as well as each row whole.
    pub fn cases(&mut self, hedge: &Hedge) -> Vec<Hedge> {
        let mut cases = Vec::new();
        for row in hedge.rows() {
            cases.push(Hedge::from_row(row.clone()));
            for (at, item) in row.iter().enumerate().filter(|(_, item)| !item.repeats) {
                let members = self.members(item.term).clone();
                let symbols =
                    members.symbols.iter().map(|&symbol| Members { symbols: vec![symbol], ..Default::default() });
                for single in
                    symbols.chain(members.sites.iter().map(|&site| Members { sites: vec![site], ..Default::default() }))
                {
                    let mut case = row.clone();
                    case[at].term = self.intern(single);
                    cases.push(Hedge::from_row(case));
                }
            }
        }
        cases
    }
}
