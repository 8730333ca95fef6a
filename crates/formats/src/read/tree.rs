//! The syntax tree that all the formats are parsed to. Sorts, expressions and constraints share one kind of node.

use super::{json, saved, smtlib};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};
use typewright_source::{Diagnostic, Span, narrow};

pub(super) type Parsed<T> = Result<T, Diagnostic>;
pub(super) type Ids = smallvec::SmallVec<[Id; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Symbol(u32);

impl Symbol {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Id(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    And,
    Or,
    Not,
    Xor,
    Implies,
    Iff,
    If,
    Eq,
    Ne,
    /// Equality across sorts.
    Similar,
    Dissimilar,
    Lt,
    Le,
    Gt,
    Ge,
    Add,
    Sub,
    Mul,
    Div,
    /// SMT-LIB's `/`, which is exact on integers too.
    Ratio,
    Mod,
}

impl Operator {
    /// The operator that heads an s-expression, with how many operands it takes.
    pub(super) fn named(word: &str, is_standard: bool) -> Option<(Operator, RangeInclusive<usize>)> {
        const ANY: usize = usize::MAX;
        Some(match word {
            "and" => (Operator::And, 0..=ANY),
            "or" => (Operator::Or, 0..=ANY),
            "not" => (Operator::Not, 1..=1),
            "=>" => (Operator::Implies, 2..=ANY),
            "=" => (Operator::Eq, 2..=ANY),
            "<" => (Operator::Lt, 2..=ANY),
            "<=" => (Operator::Le, 2..=ANY),
            ">" => (Operator::Gt, 2..=ANY),
            ">=" => (Operator::Ge, 2..=ANY),
            "+" => (Operator::Add, 1..=ANY),
            "-" => (Operator::Sub, 1..=ANY),
            "*" => (Operator::Mul, 1..=ANY),
            "mod" => (Operator::Mod, 2..=2),
            "/" if is_standard => (Operator::Ratio, 2..=ANY),
            "div" if is_standard => (Operator::Div, 2..=ANY),
            "ite" if is_standard => (Operator::If, 3..=3),
            "xor" if is_standard => (Operator::Xor, 2..=ANY),
            "distinct" if is_standard => (Operator::Ne, 2..=ANY),
            _ if is_standard => return None,
            "/" => (Operator::Div, 2..=2),
            "if" => (Operator::If, 3..=3),
            "==" => (Operator::Eq, 2..=2),
            "!=" | "/=" => (Operator::Ne, 2..=2),
            "<=>" => (Operator::Iff, 2..=2),
            "~~" => (Operator::Similar, 2..=2),
            "!~" => (Operator::Dissimilar, 2..=2),
            _ => return None,
        })
    }

    pub(super) fn check_count(word: &str, counts: RangeInclusive<usize>, count: usize, span: Span) -> Parsed<()> {
        if counts.contains(&count) {
            Ok(())
        } else {
            Err(Diagnostic::syntax(span, format!("`{word}` cannot take {count} operands")))
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Head {
    /// A name at its arguments, if any.
    Name(Symbol),
    /// Numerals and strings are read from their spans.
    Numeral,
    Text,
    Bool(bool),
    Operator(Operator),
    /// The first child at the others.
    Apply,
    /// An expression and its sort.
    Cast,
    /// An expression, and a sort to take it at.
    Coerce,
    /// The text of a bit-vector literal, and its sort.
    Literal,
    /// `(_ name index...)`.
    Indexed(Symbol),
    /// These four have [`Head::Binding`]s and then a body.
    Lambda,
    Forall,
    Exists,
    Let,
    /// A subject, and its [`Head::Case`]s.
    Match,
    /// Names for the fields of a constructor, or with none a name for the subject, and then a body.
    Case(Option<Symbol>),
    /// That a relation holds of something.
    Inhabited(Symbol),
    /// A name with its sort or its value.
    Binding(Symbol),
    /// A kvar at its arguments, or in `.fq` at [`Head::Binding`]s.
    Kvar(Symbol),
    SortParam(u32),
    /// The sorts of a function's arguments and result, over this many parameters.
    Function(u32),
    /// A constraint: the variable's sort, what is assumed, and the constraint inside.
    Bind(Symbol),
    /// As [`Head::Bind`], for some value. Its predicate is demanded.
    Choose(Symbol),
    /// Several constraints.
    All,
    /// A predicate to prove, and perhaps the text of its tag.
    Demand,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    head: Head,
    span: Span,
    first: u32,
    count: u32,
}

/// `{name : sort | predicate}`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Refinement {
    pub(super) name: Symbol,
    pub(super) sort: Id,
    pub(super) predicate: Id,
}

#[derive(Clone, Debug)]
pub(super) struct Data {
    pub(super) name: Symbol,
    pub(super) span: Span,
    /// The names of its parameters, if they have any.
    pub(super) params: Vec<Symbol>,
    pub(super) arity: u32,
    /// Each constructor, with a [`Head::Binding`] for each field.
    pub(super) constructors: Vec<(Symbol, Vec<Id>)>,
}

#[derive(Clone, Debug)]
pub(super) struct Function {
    pub(super) name: Symbol,
    pub(super) span: Span,
    pub(super) params: Vec<Id>,
    pub(super) result: Id,
    pub(super) body: Id,
}

#[derive(Clone, Debug)]
pub(super) struct Qualifier {
    pub(super) name: Symbol,
    pub(super) params: Vec<(Id, typewright_clauses::Range)>,
    pub(super) body: Id,
}

/// One equation of a measure: `name (constructor vars...) = body`.
#[derive(Clone, Debug)]
pub(super) struct Match {
    pub(super) left: Id,
    pub(super) vars: Vec<Symbol>,
    pub(super) body: Id,
}

/// An `autorewrite`.
#[derive(Clone, Debug)]
pub(super) struct Rewrite {
    pub(super) id: i64,
    pub(super) vars: Vec<Refinement>,
    pub(super) sides: [Id; 2],
}

#[derive(Clone, Debug)]
pub(super) struct KvarDeclaration {
    pub(super) name: Symbol,
    pub(super) span: Span,
    pub(super) sorts: Vec<Id>,
    pub(super) subjects: usize,
}

/// A `.fq` constraint.
#[derive(Clone, Debug)]
pub(super) struct Subtyping {
    pub(super) environment: Environment,
    pub(super) left: Refinement,
    pub(super) right: Refinement,
    pub(super) id: i64,
    pub(super) tag: Vec<i64>,
}

/// Some entries of [`Document::bind_ids`].
#[derive(Clone, Debug)]
pub(super) struct Environment {
    pub(super) ids: Range<usize>,
    pub(super) span: Span,
}

#[derive(Debug, Default)]
pub(super) struct Document<'t> {
    pub(super) text: &'t str,
    names: Vec<&'t str>,
    symbols: FxHashMap<&'t str, Symbol>,
    nodes: Vec<Node>,
    children: Vec<Id>,
    /// Whether it is standard SMT-LIB.
    pub(super) is_standard: bool,
    pub(super) is_json: bool,
    /// Whether a numeral is a real.
    pub(super) has_only_reals: bool,
    pub(super) pragmas: Vec<Span>,
    pub(super) datatypes: Vec<Data>,
    /// [`Head::Binding`]s.
    pub(super) constants: Vec<Id>,
    pub(super) distinct: Vec<Id>,
    /// Variables that every rule quantifies.
    pub(super) rule_vars: Vec<Id>,
    pub(super) numeric: Vec<Symbol>,
    pub(super) sort_aliases: Vec<(Symbol, Vec<Symbol>, Id)>,
    pub(super) qualifiers: Vec<Qualifier>,
    pub(super) macros: Vec<Function>,
    pub(super) definitions: Vec<Function>,
    pub(super) matches: Vec<Match>,
    pub(super) kvars: Vec<KvarDeclaration>,
    pub(super) cuts: Vec<Symbol>,
    pub(super) axioms: Vec<Id>,
    /// Constraints; in standard SMT-LIB, formulas.
    pub(super) constraints: Vec<Id>,
    pub(super) binds: Vec<(i64, Symbol, Refinement)>,
    pub(super) bind_ids: Vec<i64>,
    /// Equations that hold wherever a bind is in scope, as [`Head::Binding`]s.
    pub(super) local_definitions: Vec<(i64, Id)>,
    pub(super) well_formed: Vec<(Environment, Refinement)>,
    pub(super) subtypings: Vec<Subtyping>,
    /// The constraints for which definitions may be unfolded.
    pub(super) expanded: Vec<i64>,
    /// The numbers of the binds that are `ebind`s.
    pub(super) existentials: Vec<i64>,
    pub(super) rewrites: Vec<Rewrite>,
    /// The number of a constraint with that of a rewrite that it may use, and where that is said.
    pub(super) rewritten: Vec<(i64, i64, Span)>,
    /// The record of settings that heads a saved query.
    pub(super) saved_with: Option<&'t str>,
    /// A construct that rules out any verdict.
    pub(super) unsupported: Option<(Span, &'static str)>,
    /// A construct that was left out, so that a failure may be a false alarm.
    pub(super) ignored: Option<(Span, &'static str)>,
}

impl<'t> Document<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        let nodes = text.len() / 12;
        let symbols = FxHashMap::with_capacity_and_hasher((nodes / 16).min(1 << 14), Default::default());
        Document {
            text,
            symbols,
            nodes: Vec::with_capacity(nodes),
            children: Vec::with_capacity(nodes),
            ..Document::default()
        }
    }

    pub(super) fn intern(&mut self, name: &'t str) -> Symbol {
        *self.symbols.entry(name).or_insert_with(|| {
            self.names.push(name);
            Symbol(narrow(self.names.len()) - 1)
        })
    }

    pub(super) fn find(&self, name: &str) -> Option<Symbol> {
        self.symbols.get(name).copied()
    }

    pub(super) fn name(&self, symbol: Symbol) -> &'t str {
        self.names[symbol.index()]
    }

    pub(super) fn symbol_count(&self) -> usize {
        self.names.len()
    }

    pub(super) fn add(&mut self, head: Head, span: Span, children: &[Id]) -> Id {
        self.nodes.push(Node { head, span, first: narrow(self.children.len()), count: narrow(children.len()) });
        // Mostly there is one or none, for which a call to copy them costs more than a loop.
        children.iter().for_each(|&child| self.children.push(child));
        Id(narrow(self.nodes.len()) - 1)
    }

    /// `function` at `args`. Applications are kept flat, however they were bracketed.
    pub(super) fn apply(&mut self, function: Id, args: &[Id], span: Span) -> Id {
        match self.head(function) {
            _ if args.is_empty() => function,
            head @ (Head::Name(_) | Head::Apply | Head::Kvar(_)) => {
                let all: smallvec::SmallVec<[Id; 8]> = self.children(function).iter().chain(args).copied().collect();
                // The old node must not be taken for a partial application.
                self.nodes[function.0 as usize].head = Head::All;
                self.add(head, span, &all)
            }
            _ => self.add(Head::Apply, span, &[&[function], args].concat()),
        }
    }

    pub(super) fn head(&self, node: Id) -> Head {
        self.nodes[node.0 as usize].head
    }

    pub(super) fn span(&self, node: Id) -> Span {
        self.nodes[node.0 as usize].span
    }

    pub(super) fn source(&self, node: Id) -> &'t str {
        &self.text[self.span(node).range()]
    }

    /// Whether it declares the four comparisons that every query of Flux does.
    pub(super) fn is_from_flux(&self) -> bool {
        let declares = |name: &str| self.constants.iter().any(|&constant| self.name(self.binding(constant).0) == name);
        ["gt", "ge", "lt", "le"].into_iter().all(declares)
    }

    /// Whether a backslash in a string starts an escape.
    pub(super) fn has_escapes(&self) -> bool {
        self.is_json || self.saved_with.is_some()
    }

    /// The characters of a [`Head::Text`].
    pub(super) fn string(&self, node: Id) -> Cow<'t, str> {
        let written = self.source(node);
        if self.is_standard {
            smtlib::unescape(written).into()
        } else if self.is_json {
            json::unescape(written).map_or(written.into(), Cow::Owned)
        } else if self.has_escapes() {
            saved::unescape(written).into()
        } else {
            written.into()
        }
    }

    pub(super) fn children(&self, node: Id) -> &[Id] {
        let Node { first, count, .. } = self.nodes[node.0 as usize];
        &self.children[first as usize..(first + count) as usize]
    }

    /// The name and the child of a [`Head::Binding`].
    pub(super) fn binding(&self, node: Id) -> (Symbol, Id) {
        let Head::Binding(name) = self.head(node) else { unreachable!("the parser puts a binding here") };
        (name, self.children(node)[0])
    }

    /// For each name, the fewest arguments that it is ever given.
    pub(super) fn fewest_arguments(&self) -> Vec<u32> {
        let mut fewest = vec![u32::MAX; self.names.len()];
        for node in &self.nodes {
            if let Head::Name(name) = node.head {
                fewest[name.index()] = fewest[name.index()].min(node.count);
            }
        }
        fewest
    }

    /// The parts of a predicate that `and` joins at its top.
    pub(super) fn conjuncts(&self, predicate: Id) -> Ids {
        let (mut parts, mut pending) = (Ids::new(), Ids::from_slice(&[predicate]));
        while let Some(node) = pending.pop() {
            match self.head(node) {
                Head::Operator(Operator::And) => pending.extend(self.children(node).iter().rev().copied()),
                Head::Bool(true) => {}
                _ => parts.push(node),
            }
        }
        parts
    }
}
