//! Types in the notation of `.type` files: in full, and as rigid formats.

use rustc_hash::FxHashMap;

use super::{Class, Hedge, Item, TermType, Types};
use crate::program::Program;
use crate::syntax::{Symbol, quoted};

/// Brackets are written out this deep. Below that a format has `(e)`, and a full type has a name.
const DEEPEST_FORMAT: usize = 6;
const DEEPEST_INLINE: usize = 2;
/// The most brackets in one rigid format.
const MOST_BRACKETS: usize = 200;

/// A rigid expression, and the measure by which the more telling of two is chosen.
#[derive(Default)]
struct Rigid {
    parts: Vec<Part>,
    complexity: i64,
}

enum Part {
    Char(char),
    Text(String),
}

/// Joins parts with spaces, and neighbouring characters into one string.
fn spaced(parts: &[Part]) -> String {
    let run = |run: &[Part]| match run {
        [Part::Text(text)] => text.clone(),
        _ => quoted('\'', run.iter().filter_map(|part| if let Part::Char(c) = part { Some(*c) } else { None })),
    };
    parts.chunk_by(|a, b| matches!((a, b), (Part::Char(_), Part::Char(_)))).map(run).collect::<Vec<_>>().join(" ")
}

pub(crate) struct Printer<'a> {
    program: &'a Program,
    types: &'a mut Types,
    /// The terms' types that have been given a name, in order.
    named: Vec<TermType>,
    numbers: FxHashMap<TermType, usize>,
    defined: usize,
    /// The brackets that are being written.
    open: Vec<TermType>,
    brackets_left: usize,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, types: &'a mut Types) -> Printer<'a> {
        Printer {
            program,
            types,
            named: Vec::new(),
            numbers: FxHashMap::default(),
            defined: 0,
            open: Vec::new(),
            brackets_left: 0,
        }
    }

    fn symbol(&self, symbol: Symbol) -> Part {
        match symbol {
            Symbol::Char(c) => Part::Char(c),
            other => Part::Text(self.program.show_symbol(other)),
        }
    }

    /// The most specific rigid expression that the generalisation of a type's rows gives.
    pub fn format(&mut self, hedge: &Hedge) -> String {
        self.brackets_left = MOST_BRACKETS;
        if hedge.is_void() {
            "@".into()
        } else {
            spaced(&self.generalise(hedge.rows().iter().map(|row| &row[..]).collect()).parts)
        }
    }

    /// Takes terms off whichever edge says more, for as long as every row has a term there.
    fn generalise(&mut self, mut rows: Vec<&[Item]>) -> Rigid {
        let (mut whole, mut right, mut edges) = (Rigid::default(), Vec::new(), [None, None]);
        while rows.iter().any(|row| !row.is_empty()) {
            for (side, edge) in edges.iter_mut().enumerate() {
                let items: Option<Vec<&Item>> = rows
                    .iter()
                    .map(|row| if side == 0 { row.first() } else { row.last() }.filter(|item| !item.repeats))
                    .collect();
                let term = items.map(|items| self.types.terms_of(items));
                *edge = term.map(|term| edge.take().unwrap_or_else(|| self.generalise_term(term)));
            }
            let side = match &edges {
                [Some(first), Some(last)] => usize::from(last.complexity > first.complexity),
                [None, None] => {
                    whole.parts.push(Part::Text("e".into()));
                    whole.complexity -= 1;
                    break;
                }
                [first, _] => usize::from(first.is_none()),
            };
            let taken: Rigid = edges[side].take().unwrap_or_default();
            whole.complexity += taken.complexity;
            if side == 0 { &mut whole.parts } else { &mut right }.extend(taken.parts);
            rows.iter_mut().for_each(|row| *row = if side == 0 { &row[1..] } else { &row[..row.len() - 1] });
        }
        whole.parts.extend(right.into_iter().rev());
        whole
    }

    fn generalise_term(&mut self, term: TermType) -> Rigid {
        let members = self.types.members(term).clone();
        let (part, complexity) = match (members.classes, &members.symbols[..], &members.sites[..]) {
            (0, &[only], []) => (self.symbol(only), 3),
            (classes, _, []) if classes & !Class::SYMBOL == 0 => (Part::Text("s".into()), 2),
            (0, [], _) if self.brackets_left > 0 && self.open.len() < DEEPEST_FORMAT && !self.open.contains(&term) => {
                let contents: Vec<Hedge> = self.types.contents(term).collect();
                self.brackets_left -= 1;
                self.open.push(term);
                let inner = self.generalise(contents.iter().flat_map(Hedge::rows).map(|row| &row[..]).collect());
                self.open.pop();
                (Part::Text(format!("({})", spaced(&inner.parts))), 3 + inner.complexity)
            }
            (0 | Class::BRACKET, [], _) => (Part::Text("(e)".into()), 2),
            _ => (Part::Text("t".into()), 1),
        };
        Rigid { parts: vec![part], complexity }
    }

    /// A type in full. It may use names, which [`Printer::definitions`] then gives.
    pub fn hedge(&mut self, hedge: &Hedge) -> String {
        let rows: Vec<String> = hedge.rows().iter().map(|row| self.row(row)).collect();
        match &rows[..] {
            [] => "@".into(),
            [only] => only.clone(),
            _ => rows.iter().map(|row| if row.is_empty() { "empty" } else { row }).collect::<Vec<_>>().join(" | "),
        }
    }

    fn row(&mut self, row: &[Item]) -> String {
        let (mut parts, mut at) = (Vec::new(), 0);
        while let Some(&Item { term, repeats }) = row.get(at) {
            let is_plus = term != TermType::ANY && row.get(at + 1) == Some(&Item { term, repeats: !repeats });
            at += if is_plus { 2 } else { 1 };
            let mut members = self.members(term, false);
            let part = if members.len() == 1 {
                members.remove(0)
            } else {
                Part::Text(format!("{{{}}}", alternatives(&members)))
            };
            parts.push(match (is_plus, repeats) {
                (false, false) => part,
                _ if term == TermType::ANY => Part::Text("e".into()),
                _ => Part::Text(spaced(&[part]) + if is_plus { "+" } else { "*" }),
            });
        }
        spaced(&parts)
    }

    /// The alternatives of a term's type, or its name.
    fn members(&mut self, term: TermType, is_definition: bool) -> Vec<Part> {
        let members = self.types.members(term).clone();
        let is_large = members.sites.len() > 1
            || members.symbols.len() > 6
            || (members.sites.len() == 1 && (self.open.len() >= DEEPEST_INLINE || self.open.contains(&term)));
        if members.classes & Class::ABSTRACT != 0 {
            return vec![Part::Text("t".into())];
        } else if !is_definition && (is_large || self.numbers.contains_key(&term)) {
            let number = *self.numbers.entry(term).or_insert_with(|| {
                self.named.push(term);
                self.named.len()
            });
            return vec![Part::Text(format!("t.T{number}"))];
        }
        let classes = [
            (Class::CHAR, "s.CHAR"),
            (Class::NUMBER, "s.NUMBER"),
            (Class::WORD, "s.WORD"),
            (Class::FUNCTION, "s.FUNCTION"),
        ];
        let mut parts: Vec<Part> = match members.classes & Class::SYMBOL {
            Class::SYMBOL => vec![Part::Text("s".into())],
            _ => classes
                .iter()
                .filter(|class| members.classes & class.0 != 0)
                .map(|class| Part::Text(class.1.into()))
                .collect(),
        };
        parts.extend(members.symbols.iter().map(|&symbol| self.symbol(symbol)));
        self.open.push(term);
        let mut brackets: Vec<String> = Vec::new();
        for content in self.types.contents(term).collect::<Vec<_>>() {
            let text = format!("({})", self.hedge(&content));
            brackets.extend((!brackets.contains(&text)).then_some(text));
        }
        self.open.pop();
        parts.into_iter().chain(brackets.into_iter().map(Part::Text)).collect()
    }

    /// The definitions of the names that have been used since the last call.
    pub fn definitions(&mut self) -> Vec<(String, String)> {
        let mut found = Vec::new();
        while let Some(&term) = self.named.get(self.defined) {
            self.defined += 1;
            found.push((format!("t.T{}", self.defined), alternatives(&self.members(term, true))));
        }
        found
    }
}

fn alternatives(parts: &[Part]) -> String {
    parts.chunks(1).map(spaced).collect::<Vec<_>>().join(" | ")
}
