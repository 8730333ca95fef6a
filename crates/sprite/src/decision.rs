//! Patterns as decision trees, in which each part of a value is tested once.
//!
//! The refinement rules and reflection follow a tree. The evaluator tries the patterns in turn, and so is their oracle.

use rustc_hash::FxHashMap;
use typewright_refine::{Layout, Num};
use typewright_source::{Diagnostic, code, deep};

use crate::ast::{BinderId, ExprId, ExprKind, PatternId, PatternKind, Program};
use crate::typing::Typing;

/// The work allowed for any program, and for each of its patterns. A tree can be exponentially large.
const FREE_STEPS: usize = 2_000_000;
const STEPS_PER_PATTERN: usize = 50;

/// A part of the matched value. The first ones are the [roots](Tree::roots).
pub type Slot = usize;

pub struct Tree {
    /// What is matched: one expression, or the components of a tuple that need not be built.
    pub roots: Vec<ExprId>,
    /// Each after those that it leads to.
    pub nodes: Vec<Node>,
}

pub enum Node {
    /// With where to go on if the arm's guard fails.
    Arm {
        arm: usize,
        bindings: Vec<(BinderId, Slot)>,
        otherwise: Option<usize>,
    },
    /// `rest` is for the constructors that have no case, of which there are several.
    Data {
        slot: Slot,
        data: usize,
        cases: Vec<Case>,
        rest: Option<(Vec<usize>, usize)>,
    },
    Literal {
        slot: Slot,
        cases: Vec<(ExprId, usize)>,
        rest: Option<usize>,
    },
    /// No arm matches the values of this pattern.
    Missing(String),
}

pub struct Case {
    pub position: usize,
    /// The slot of the first field.
    pub first: Slot,
    /// For each field, a variable that is bound to it, if all those are spelt alike.
    pub names: Vec<Option<BinderId>>,
    pub next: usize,
}

impl Tree {
    pub fn start(&self) -> usize {
        self.nodes.len() - 1
    }
}

/// The tree of each `switch` and each `let` with a pattern, under its first pattern.
pub type Decisions = FxHashMap<PatternId, Tree>;

/// What is still to be tested for one arm.
#[derive(Clone)]
struct Row {
    arm: usize,
    tests: Vec<(Slot, PatternId)>,
    bindings: Vec<(BinderId, Slot)>,
}

/// What the tests on the way have found a slot to be.
#[derive(Clone)]
enum Found {
    Anything,
    Built(usize, usize, Slot),
    Literal(String),
}

#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Int(&'a Num),
    Bool(bool),
    Char(char),
    Text(&'a str),
}

struct Builder<'a> {
    program: &'a Program<'a>,
    typing: &'a Typing,
    steps: &'a mut usize,
    guarded: Vec<bool>,
    roots: usize,
    nodes: Vec<Node>,
    found: Vec<Found>,
}

/// The trees, with a warning for each case that is never taken.
pub fn decide(program: &Program<'_>, typing: &Typing, warnings: &mut Vec<Diagnostic>) -> Result<Decisions, Diagnostic> {
    let (mut decisions, mut steps) = (Decisions::default(), FREE_STEPS + STEPS_PER_PATTERN * program.patterns.len());
    let of_lets = program.all_lets().filter_map(|it| Some((it.value, vec![(it.pattern?, false)])));
    let of_switches = program.exprs.iter().filter_map(|expr| match &expr.kind {
        ExprKind::Switch(matched, arms) => {
            Some((*matched, arms.iter().map(|it| (it.pattern, it.guard.is_some())).collect()))
        }
        _ => None,
    });
    for (matched, arms) in of_lets.chain(of_switches) {
        let is_tuple = |pattern: PatternId| {
            let mut pending = vec![pattern];
            std::iter::from_fn(|| {
                pending.pop().inspect(|&it| {
                    if let PatternKind::Or(all) = &program[it].kind {
                        pending.extend(all)
                    }
                })
            })
            .all(|it| !matches!(program[it].kind, PatternKind::Bind(..)))
        };
        let components = program.components(matched).filter(|_| arms.iter().all(|arm| is_tuple(arm.0)));
        let roots = components.map_or(vec![matched], <[_]>::to_vec);
        let mut builder = Builder {
            program,
            typing,
            steps: &mut steps,
            guarded: arms.iter().map(|arm| arm.1).collect(),
            roots: roots.len(),
            nodes: Vec::new(),
            found: vec![Found::Anything; roots.len()],
        };
        let mut rows = Vec::new();
        for (arm, &(pattern, _)) in arms.iter().enumerate() {
            let row = Row { arm, tests: Vec::new(), bindings: Vec::new() };
            match components {
                Some(_) => builder.add_tuple(row, pattern, &mut rows),
                None => builder.add(row, vec![(0, pattern)], &mut rows),
            }
        }
        builder.node(rows);
        let nodes = builder.nodes;
        if steps == 0 {
            return Err(Diagnostic::malformed(
                code::LIMIT,
                program[matched].span,
                "these patterns make too many cases",
            ));
        }
        let mut is_taken = vec![false; arms.len()];
        nodes.iter().for_each(|node| {
            if let Node::Arm { arm, .. } = node {
                is_taken[*arm] = true
            }
        });
        for (&(pattern, _), _) in arms.iter().zip(is_taken).filter(|it| !it.1) {
            warnings.push(Diagnostic::warning(
                "unreachable",
                program[pattern].span,
                "an earlier case always matches first",
            ));
        }
        decisions.insert(arms[0].0, Tree { roots, nodes });
    }
    Ok(decisions)
}

impl<'a> Builder<'a> {
    fn spend(&mut self, steps: usize) -> bool {
        *self.steps = self.steps.saturating_sub(steps + 1);
        *self.steps > 0
    }

    fn add_tuple(&mut self, row: Row, pattern: PatternId, rows: &mut Vec<Row>) {
        match &self.program[pattern].kind {
            PatternKind::Or(all) => all.iter().for_each(|&it| deep(|| self.add_tuple(row.clone(), it, rows))),
            _ => self.add(row, self.fields(pattern, 0), rows),
        }
    }

    /// The patterns for the fields of `pattern`, last first, when those start at the slot `first`.
    fn fields(&self, pattern: PatternId, first: Slot) -> Vec<(Slot, PatternId)> {
        let fields = self.typing.patterns.get(&pattern).map_or(&[][..], |parts| &parts.fields);
        fields.iter().enumerate().rev().filter_map(|(index, field)| Some((first + index, (*field)?))).collect()
    }

    /// Adds `row` with the `pending` patterns, once for each choice among their alternatives.
    fn add(&mut self, mut row: Row, mut pending: Vec<(Slot, PatternId)>, rows: &mut Vec<Row>) {
        if !self.spend(row.tests.len() + row.bindings.len() + pending.len()) {
            return;
        }
        while let Some((slot, pattern)) = pending.pop() {
            match &self.program[pattern].kind {
                PatternKind::Any => {}
                &PatternKind::Bind(binder, inner) => {
                    row.bindings.push((self.typing.canonical(binder), slot));
                    pending.extend(inner.map(|inner| (slot, inner)));
                }
                PatternKind::Or(all) => {
                    return all
                        .iter()
                        .for_each(|&it| deep(|| self.add(row.clone(), [&pending[..], &[(slot, it)]].concat(), rows)));
                }
                _ => row.tests.push((slot, pattern)),
            }
        }
        rows.push(row);
    }

    fn node(&mut self, mut rows: Vec<Row>) -> usize {
        let node =
            deep(|| match rows.first().filter(|_| *self.steps > 0).map(|row| (row.arm, row.tests.first().copied())) {
                None => Node::Missing(self.witness()),
                Some((arm, None)) => {
                    let bindings = std::mem::take(&mut rows[0].bindings);
                    self.spend(rows.len());
                    rows.retain(|row| row.arm != arm);
                    Node::Arm { arm, bindings, otherwise: self.guarded[arm].then(|| self.node(rows)) }
                }
                Some((_, Some((slot, pattern)))) => match self.typing.patterns.get(&pattern) {
                    Some(parts) => self.on_data(slot, parts.data, rows),
                    None => self.on_literal(slot, pattern, rows),
                },
            });
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Sorts the rows by what they ask of a slot. Those that ask nothing join each kind, and are also returned alone.
    #[allow(clippy::type_complexity)]
    fn split<K: Eq + std::hash::Hash>(
        &mut self,
        slot: Slot,
        rows: Vec<Row>,
        key: impl Fn(PatternId) -> K,
    ) -> (Vec<(PatternId, Vec<(Row, Option<PatternId>)>)>, Vec<Row>) {
        let (mut kinds, mut places, mut others) = (Vec::<(_, Vec<_>)>::new(), FxHashMap::default(), Vec::<Row>::new());
        for mut row in rows {
            let test = row.tests.iter().position(|test| test.0 == slot).map(|at| row.tests.remove(at).1);
            let size = 1 + row.tests.len() + row.bindings.len();
            let Some(pattern) = test else {
                if !self.spend(kinds.len() * size) {
                    break;
                }
                kinds.iter_mut().for_each(|kind| kind.1.push((row.clone(), None)));
                others.push(row);
                continue;
            };
            let place = *places.entry(key(pattern)).or_insert(kinds.len());
            if place == kinds.len() {
                if !self.spend(others.len() * size) {
                    break;
                }
                kinds.push((pattern, others.iter().map(|other| (other.clone(), None)).collect()));
            }
            kinds[place].1.push((row, test));
        }
        (kinds, others)
    }

    fn on_data(&mut self, slot: Slot, data: usize, rows: Vec<Row>) -> Node {
        let (typing, count) = (self.typing, self.program.data[data].constructors.len());
        let (kinds, others) = self.split(slot, rows, |pattern| typing.patterns[&pattern].position);
        let (mut cases, mut is_left) = (Vec::new(), vec![true; count]);
        for (pattern, rows) in kinds {
            is_left[typing.patterns[&pattern].position] = false;
            cases.push(self.case(slot, data, typing.patterns[&pattern].position, rows));
        }
        let mut left: Vec<usize> = (0..count).filter(|&position| is_left[position]).collect();
        if left.len() == 1 || others.is_empty() {
            for position in std::mem::take(&mut left) {
                cases.push(self.case(slot, data, position, others.iter().map(|row| (row.clone(), None)).collect()));
            }
        }
        let rest = left.first().copied().map(|position| {
            let first = self.fresh(slot, data, position);
            let next = self.node(others);
            self.found.truncate(first);
            (left, next)
        });
        self.found[slot] = Found::Anything;
        Node::Data { slot, data, cases, rest }
    }

    /// Takes `slot` to be built by a constructor, and returns the first of the slots of its fields.
    fn fresh(&mut self, slot: Slot, data: usize, position: usize) -> Slot {
        let first = self.found.len();
        self.found[slot] = Found::Built(data, position, first);
        self.found.resize(first + self.program.data[data].constructors[position].fields.len(), Found::Anything);
        first
    }

    fn case(&mut self, slot: Slot, data: usize, position: usize, matching: Vec<(Row, Option<PatternId>)>) -> Case {
        let (first, mut rows) = (self.fresh(slot, data, position), Vec::new());
        for (row, pattern) in matching {
            self.add(row, pattern.map_or(Vec::new(), |pattern| self.fields(pattern, first)), &mut rows);
        }
        let mut names = vec![(None, true); self.found.len() - first];
        for &(binder, slot) in rows.iter().flat_map(|row| &row.bindings).filter(|it| it.1 >= first) {
            let (name, agree) = &mut names[slot - first];
            *agree &= self.program[*name.get_or_insert(binder)].name == self.program[binder].name;
        }
        let next = self.node(rows);
        self.found.truncate(first);
        Case { position, first, names: names.into_iter().map(|it| it.0.filter(|_| it.1)).collect(), next }
    }

    fn literal(program: &'a Program<'a>, pattern: PatternId) -> (ExprId, Key<'a>) {
        let PatternKind::Literal(literal) = program[pattern].kind else {
            unreachable!("the tests of one slot have one type")
        };
        let key = match &program[literal].kind {
            ExprKind::Int(value) => Key::Int(value),
            ExprKind::Char(value) => Key::Char(*value),
            ExprKind::Text(value, _) => Key::Text(value),
            other => Key::Bool(matches!(other, ExprKind::Bool(true))),
        };
        (literal, key)
    }

    fn on_literal(&mut self, slot: Slot, first: PatternId, rows: Vec<Row>) -> Node {
        let program = self.program;
        let (kinds, others) = self.split(slot, rows, |pattern| Self::literal(program, pattern).1);
        // Which other number or text reaches the rest is for the solver to say.
        let rest = match (Self::literal(program, first).1, kinds.len()) {
            (Key::Bool(truth), 1) => Some(Found::Literal((!truth).to_string())),
            (Key::Bool(_), _) => None,
            _ => Some(Found::Anything),
        };
        let mut cases = Vec::new();
        for (pattern, rows) in kinds {
            self.found[slot] = Found::Literal(program.text(program[pattern].span).to_owned());
            cases.push((Self::literal(program, pattern).0, self.node(rows.into_iter().map(|it| it.0).collect())));
        }
        let rest = rest.map(|found| {
            self.found[slot] = found;
            self.node(others)
        });
        self.found[slot] = Found::Anything;
        Node::Literal { slot, cases, rest }
    }

    /// A pattern for the values that pass the tests so far.
    fn witness(&self) -> String {
        let mut left = 200;
        let roots: Vec<String> = (0..self.roots).map(|slot| self.describe(slot, &mut left)).collect();
        if let [only] = &roots[..] { only.clone() } else { format!("({})", roots.join(", ")) }
    }

    fn describe(&self, slot: Slot, left: &mut usize) -> String {
        *left = left.saturating_sub(1);
        let (data, constructor, first) = match self.found[slot] {
            Found::Built(data, position, first) if *left > 0 => {
                (&self.program.data[data], &self.program.data[data].constructors[position], first)
            }
            Found::Literal(ref text) => return text.clone(),
            _ => return "_".to_owned(),
        };
        let fields: Vec<String> = (first..first + constructor.fields.len()).map(|it| self.describe(it, left)).collect();
        match (data.layout, &fields[..]) {
            (Layout::Tuple, _) => format!("({})", fields.join(", ")),
            (Layout::Record, _) => {
                let named = constructor
                    .fields
                    .iter()
                    .zip(&fields)
                    .map(|(it, field)| format!("{}: {field}", self.program.name(it.0)));
                format!("{{{}}}", named.collect::<Vec<_>>().join(", "))
            }
            (Layout::List, []) => "[]".to_owned(),
            (Layout::List, [head, tail]) => match tail.strip_prefix('[') {
                Some("]") => format!("[{head}]"),
                Some(more) => format!("[{head}, {more}"),
                None => format!("[{head}, ...{tail}]"),
            },
            (_, []) => self.program.name(constructor.binder).to_owned(),
            _ => format!("{}({})", self.program.name(constructor.binder), fields.join(", ")),
        }
    }
}
