//! A query's Horn clauses, in the syntax of another tool.

mod clauses;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Diagnostic, deep, narrow};

use crate::solve::goal::Goal;
use crate::{Def, Head, Kind, Query, Table, Type};
use clauses::{Clause, Program, WELL_FORMED, atom};

/// A syntax for Horn clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// SMT-LIB with `(set-logic HORN)`. The script is `unsat` if the query has a witness.
    SmtLib,
    /// TPTP first-order form. The conjecture is a theorem if the query has a witness.
    Tptp,
    /// SWI-Prolog, with a `main` that searches by iterative deepening.
    Prolog,
    /// OCanren, the relational language embedded in OCaml.
    Ocanren,
    /// Prover9. The goal is proved if the query has a witness.
    Prover9,
}

const PROLOG_MAIN: &str = "
search(Depth) :-
    call_with_depth_limit(query(Witness), Depth, Reached), Reached \\== depth_limit_exceeded, !,
    writeln(sat), print(Witness), nl.
search(Depth) :- call_with_depth_limit(query(_), Depth, _), !, Deeper is Depth + 1, search(Deeper).
search(_) :- writeln(unsat).
main :- search(1).
";

/// A type is its constructor's name with a list of arguments.
const OCANREN_PRELUDE: &str = "\
open OCanren

@type ('name, 'arguments) shape = Type of 'name * 'arguments with gmap, show

let ty (name : string) arguments = inj (Type (inj name, Std.list (fun argument -> argument) arguments))
";

struct Writer<'a> {
    table: &'a Table,
    format: Format,
    /// Plain identifiers, distinct from each other and from every predicate.
    names: FxHashMap<Def, String>,
}

/// Writes a query, and the part of the table that it needs, as Horn clauses.
pub fn emit(table: &mut Table, query: &Query, format: Format) -> Result<String, Diagnostic> {
    let program = clauses::encode(table, query)?;
    let (mut names, mut taken) = (FxHashMap::default(), FxHashSet::default());
    for &def in &program.defs {
        let mut name = match (table.kind(def), table.arity(def)) {
            (Kind::Vector, _) => "t_array".to_owned(),
            (Kind::Array(rank), _) => format!("t_array{rank}"),
            (_, arity) => {
                let plain = table.name(def).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
                if arity == 0 { format!("t_{plain}") } else { format!("t_{plain}_{arity}") }
            }
        };
        while !taken.insert(name.clone()) {
            name.push('x');
        }
        names.insert(def, name);
    }
    let writer = Writer { table, format, names };
    Ok(match format {
        Format::SmtLib => writer.smtlib(&program),
        Format::Tptp => writer.tptp(&program),
        Format::Prolog => writer.prolog(&program),
        Format::Ocanren => writer.ocanren(&program),
        Format::Prover9 => writer.prover9(&program),
    })
}

fn lines<T>(items: impl IntoIterator<Item = T>, line: impl FnMut(T) -> String) -> String {
    items.into_iter().map(line).map(|line| line + "\n").collect()
}

/// The clauses of each predicate, with its name and arity.
fn predicates(program: &Program) -> impl Iterator<Item = (&str, usize, &[Clause])> {
    let name = |clause: &Clause| clause.head.as_ref().map(|head| head.0.clone());
    let groups = program.clauses.chunk_by(move |a, b| name(a) == name(b));
    groups.filter_map(|group| group[0].head.as_ref().map(|(name, arguments)| (name.as_str(), arguments.len(), group)))
}

impl Writer<'_> {
    fn variable(&self, number: u32) -> String {
        format!("{}{number}", if matches!(self.format, Format::Tptp | Format::Prolog) { "X" } else { "x" })
    }

    fn variables(&self, clause: &Clause, separator: &str) -> String {
        (0..clause.variables).map(|number| self.variable(number)).collect::<Vec<_>>().join(separator)
    }

    fn call(&self, name: &str, arguments: &[Type]) -> String {
        let arguments: Vec<String> = deep(|| arguments.iter().map(|&argument| self.term(argument)).collect());
        match self.format {
            _ if arguments.is_empty() => name.to_owned(),
            Format::SmtLib | Format::Ocanren => format!("({name} {})", arguments.join(" ")),
            _ => format!("{name}({})", arguments.join(", ")),
        }
    }

    fn term(&self, ty: Type) -> String {
        match self.table.head(ty) {
            Head::Def(def) => self.call(&self.names[&def], self.table.arguments(ty)),
            Head::Variable(number) | Head::Parameter(number) | Head::MethodParameter(number) => self.variable(number),
        }
    }

    fn join(&self, is_conjunction: bool, mut parts: Vec<String>) -> String {
        let words = match self.format {
            Format::SmtLib => [("true", "and"), ("false", "or")],
            Format::Tptp => [("$true", " & "), ("$false", " | ")],
            Format::Prolog => [("true", ", "), ("fail", " ; ")],
            Format::Ocanren => [("success", " &&& "), ("failure", " ||| ")],
            Format::Prover9 => [("$T", " & "), ("$F", " | ")],
        };
        let (unit, operator) = words[usize::from(!is_conjunction)];
        match parts.len() {
            0 => unit.to_owned(),
            1 => parts.remove(0),
            _ if self.format == Format::SmtLib => format!("({operator} {})", parts.join(" ")),
            _ => format!("({})", parts.join(operator)),
        }
    }

    fn goal(&self, goal: &Goal) -> String {
        match goal {
            Goal::All(parts) | Goal::Any(parts) => {
                self.join(matches!(goal, Goal::All(_)), deep(|| parts.iter().map(|part| self.goal(part)).collect()))
            }
            &Goal::Literal(literal) => match (atom(literal), self.format) {
                (Some((name, arguments)), _) => self.call(&name, &arguments),
                (None, Format::SmtLib) => self.call("=", &[literal.left, literal.right]),
                (None, Format::Ocanren) => format!("({} === {})", self.term(literal.left), self.term(literal.right)),
                (None, _) => format!("({} = {})", self.term(literal.left), self.term(literal.right)),
            },
        }
    }

    fn conjuncts(&self, clause: &Clause) -> Vec<String> {
        let parts = if let Goal::All(parts) = &clause.body { parts } else { std::slice::from_ref(&clause.body) };
        let well_formed = clause.well_formed.iter().map(|&ty| self.call(WELL_FORMED, &[ty]));
        parts.iter().map(|part| self.goal(part)).chain(well_formed).collect()
    }

    fn body(&self, clause: &Clause) -> String {
        self.join(true, self.conjuncts(clause))
    }

    /// The clause without its quantifier.
    fn implication(&self, clause: &Clause) -> String {
        let head = clause.head.as_ref().map_or("false".to_owned(), |(name, arguments)| self.call(name, arguments));
        let is_fact = clause.body.as_constant() == Some(true) && clause.well_formed.is_empty();
        match self.format {
            _ if is_fact => head,
            Format::SmtLib => format!("(=> {} {head})", self.body(clause)),
            Format::Prolog => format!("{head} :- {}", self.conjuncts(clause).join(", ")),
            Format::Prover9 => format!("({} -> {head})", self.body(clause)),
            _ => format!("({} => {head})", self.body(clause)),
        }
    }

    fn smtlib(&self, program: &Program) -> String {
        let constructors = lines(&program.defs, |&def| {
            let name = &self.names[&def];
            let fields: String = (0..self.table.arity(def)).map(|at| format!(" ({name}.{at} Type)")).collect();
            format!("  ({name}{fields})")
        });
        let declarations = lines(predicates(program), |(name, arity, _)| {
            format!("(declare-fun {name} ({}) Bool)", vec!["Type"; arity].join(" "))
        });
        let assertions = lines(program.clauses.iter().chain([&program.query]), |clause| match clause.variables {
            0 => format!("(assert {})", self.implication(clause)),
            _ => format!(
                "(assert (forall (({} Type)) {}))",
                self.variables(clause, " Type) ("),
                self.implication(clause)
            ),
        });
        format!(
            "; `unsat` means that the query has a witness.\n(set-logic HORN)\n\
             (declare-datatypes ((Type 0)) ((\n{constructors})))\n{declarations}{assertions}(check-sat)\n"
        )
    }

    fn tptp(&self, program: &Program) -> String {
        let closed = |quantifier: &str, clause: &Clause, formula: String| match clause.variables {
            0 => formula,
            _ => format!("{quantifier} [{}] : {formula}", self.variables(clause, ", ")),
        };
        let axioms = lines(program.clauses.iter().zip(1..), |(clause, number)| {
            format!("fof(rule{number}, axiom, {}).", closed("!", clause, self.implication(clause)))
        });
        let conjecture = closed("?", &program.query, self.body(&program.query));
        format!("% `Theorem` means that the query has a witness.\n{axioms}fof(query, conjecture, {conjecture}).\n")
    }

    fn prolog(&self, program: &Program) -> String {
        let clauses = lines(&program.clauses, |clause| self.implication(clause) + ".");
        let (variables, body) = (self.variables(&program.query, ", "), self.body(&program.query));
        format!(
            "% Run with `swipl -g main -t halt FILE`.\n:- style_check(-singleton).\n\
             :- set_prolog_flag(occurs_check, true).\n{clauses}query([{variables}]) :- {body}.\n{PROLOG_MAIN}"
        )
    }

    fn prover9(&self, program: &Program) -> String {
        let clauses = lines(&program.clauses, |clause| format!("  {}.", self.implication(clause)));
        let binders: String =
            (0..program.query.variables).map(|number| format!("exists {} ", self.variable(number))).collect();
        format!(
            "% A proof means that the query has a witness.\nformulas(assumptions).\n{clauses}end_of_list.\n\
             formulas(goals).\n  {binders}({}).\nend_of_list.\n",
            self.body(&program.query)
        )
    }

    fn ocanren(&self, program: &Program) -> String {
        let constructors = lines(&program.defs, |&def| {
            let parameters: Vec<String> =
                (0..narrow(self.table.arity(def))).map(|number| self.variable(number)).collect();
            let (name, list) = (&self.names[&def], parameters.join("; "));
            format!("let {} = ty \"{name}\" [{list}]", [std::slice::from_ref(name), &parameters].concat().join(" "))
        });
        let with_variables = |clause: &Clause, body: String| {
            (0..clause.variables)
                .rev()
                .fold(body, |body, number| format!("call_fresh (fun {} -> {body})", self.variable(number)))
        };
        let relations = lines(predicates(program).enumerate(), |(position, (name, arity, clauses))| {
            let alternatives = lines(clauses, |clause| {
                let arguments = clause.head.iter().flat_map(|head| &head.1).zip(["a", "b"]);
                let matches =
                    arguments.map(|(&pattern, parameter)| format!("({parameter} === {})", self.term(pattern)));
                format!(
                    "  {};",
                    with_variables(clause, self.join(true, matches.chain(self.conjuncts(clause)).collect()))
                )
            });
            let (keyword, parameters) = (if position == 0 { "let rec" } else { "and" }, ["a", "b"][..arity].join(" "));
            format!("{keyword} {name} {parameters} = delay (fun () -> conde [\n{alternatives}])")
        });
        let witness = format!("(witness === ty \"witness\" [{}])", self.variables(&program.query, "; "));
        let query =
            with_variables(&program.query, self.join(true, [vec![witness], self.conjuncts(&program.query)].concat()));
        format!(
            "{OCANREN_PRELUDE}\n{constructors}\n{relations}\nlet query witness = {query}\n\n\
             let () = print_endline (if Stream.is_empty (run q query (fun _ -> ())) then \"unsat\" else \"sat\")\n"
        )
    }
}
