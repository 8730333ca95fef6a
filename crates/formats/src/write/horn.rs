//! A whole query in liquid-fixpoint's Horn syntax. Opaque sorts and functions as values come out as integers.

use super::notation::{Named, Notation, Unsayable};
use rustc_hash::{FxHashMap, FxHashSet};
use typewright_clauses::Range;
use typewright_clauses::Shape;
use typewright_clauses::{KvarApp, Query, Scope};
use typewright_logic::{Op, Sort, SortKind, Term, TermSet, Terms};

const MOST_SUBTERMS: usize = 50_000_000;

struct Writer<'q> {
    query: &'q Query,
    terms: &'q Terms,
    notation: Notation,
    params: Vec<Vec<Term>>,
    lines: Vec<String>,
}

pub(super) fn write(query: &Query) -> Result<String, Unsayable> {
    let shape = Shape::new(query);
    let params = shape.closed_params(query, false);
    let mut notation = Notation::new(false);
    notation.room = MOST_SUBTERMS;
    let mut writer = Writer { query, terms: &query.terms, notation, params, lines: Vec::new() };
    writer.declarations(&shape);
    writer.definitions()?;
    for qualifier in &query.qualifiers {
        let mut params = Vec::new();
        for (param, range) in &qualifier.params {
            let (name, sort) = (writer.name(Named::Var(*param)), writer.sort(*param));
            params.push(format!("({name}{} {sort})", if *range == Range::Literals { "#" } else { "" }));
        }
        let name =
            writer.notation.claim(Named::Other(query.kvars.len() + writer.lines.len()), &qualifier.name).to_owned();
        let body = writer.text(qualifier.body)?;
        writer.lines.push(format!("(qualif {name} ({}) ({body}))", params.join(" ")));
    }
    for (index, declared) in query.kvars.iter().enumerate() {
        let name = writer.notation.claim(Named::Other(index), &declared.name).to_owned();
        let sorts: Vec<String> = writer.params[index].clone().into_iter().map(|param| writer.sort(param)).collect();
        let subjects = declared.subjects.min(sorts.len());
        let subjects = if subjects > 1 { format!(" :self {subjects}") } else { String::new() };
        writer.lines.push(format!("(var ${name} ({}){subjects})", sorts.join(" ")));
        writer.lines.extend(declared.prefers_cut.then(|| format!("(cut ${name})")));
    }
    writer.tree()?;
    Ok(writer.lines.join("\n"))
}

impl Writer<'_> {
    fn name(&mut self, what: Named) -> String {
        self.notation.name(self.terms, what)
    }

    fn sort(&mut self, term: Term) -> String {
        self.notation.sort(self.terms, self.terms.sort_of(term))
    }

    fn text(&mut self, term: Term) -> Result<String, Unsayable> {
        self.notation.text(self.terms, term)
    }

    fn declarations(&mut self, shape: &Shape) {
        let (query, terms) = (self.query, self.terms);
        let mut local: TermSet = query.qualifiers.iter().flat_map(|q| &q.params).map(|param| param.0).collect();
        let mut formulas: Vec<Term> = query.formulas().chain(query.qualifiers.iter().map(|q| q.body)).collect();
        for definition in query.definitions.values().flatten() {
            local.extend(definition.patterns.iter().flat_map(|&pattern| terms.free_vars(pattern)));
            formulas.extend([definition.left, definition.body]);
        }
        formulas.extend(query.binders.iter().flat_map(|binder| &binder.vars));
        let assumed = query.binders.iter().flat_map(|binder| &binder.assumed.apps);
        let apps = assumed.chain(query.rules.iter().map(|rule| &rule.head));
        formulas.extend(apps.flat_map(|app| self.params[app.kvar.index()].iter().map(|&param| app.argument(param))));

        let (mut seen, mut constants, mut functions) = (TermSet::default(), Vec::new(), Vec::new());
        let mut sorts: Vec<Sort> = self.params.iter().flatten().map(|&param| terms.sort_of(param)).collect();
        // For each function, the sort in each position, or `None` if that varies.
        let mut signatures: FxHashMap<Named, Vec<Option<Sort>>> = FxHashMap::default();
        for formula in formulas {
            terms.visit(formula, &mut seen, |term| {
                sorts.push(terms.sort_of(term));
                match (terms.op(term), terms.args(term)) {
                    (Op::Forall, [vars @ .., _]) => local.extend(vars),
                    (Op::Var(_), _) if shape.is_constant(term) && !local.contains(&term) => constants.push(term),
                    (op @ (Op::App(_) | Op::Cast), args) => {
                        let found = args
                            .iter()
                            .chain([&term])
                            .map(|&t| Some(terms.sort_of(t)).filter(|&s| !terms.has_params(s)));
                        let what = Named::Function(op, args.len());
                        functions.extend((!signatures.contains_key(&what)).then_some(what));
                        let known = signatures.entry(what).or_insert_with(|| found.clone().collect());
                        known
                            .iter_mut()
                            .zip(found)
                            .for_each(|(known, found)| *known = found.filter(|_| *known == found));
                    }
                    _ => {}
                }
            });
        }
        self.datatypes(sorts);
        for constant in constants {
            let line = format!("(constant {} {})", self.name(Named::Var(constant)), self.sort(constant));
            self.lines.push(line);
        }
        for what in functions {
            let (signature, mut open) = (&signatures[&what], 0);
            let spell = |sort: &Option<Sort>| match *sort {
                Some(sort) => self.notation.sort(terms, sort),
                None => format!("@({})", (open, open += 1).0),
            };
            let mut sorts: Vec<String> = signature.iter().map(spell).collect();
            self.notation.generic.extend((signature.last() == Some(&None)).then_some(what));
            let (result, name) = (sorts.pop().unwrap_or_default(), self.name(what));
            self.lines.push(format!("(constant {name} (func {open} ({}) {result}))", sorts.join(" ")));
        }
    }

    fn datatypes(&mut self, mut pending: Vec<Sort>) {
        let (terms, mut seen, mut declared) = (self.terms, FxHashSet::default(), FxHashSet::default());
        while let Some(sort) = pending.pop().map(|sort| terms.representation(sort)) {
            if !seen.insert(sort) {
                continue;
            }
            pending.extend(terms.kind(sort).arguments());
            let SortKind::Data(datatype, args) = terms.kind(sort) else { continue };
            if declared.insert(*datatype) {
                let mut line = format!("(datatype ({} {}) (", self.name(Named::Datatype(*datatype)), args.len());
                for &ctor in terms.constructors(sort) {
                    let fields = terms.constructor(ctor).fields.iter().zip(0..).map(|(field, index)| {
                        pending.push(field.1);
                        format!("({} {})", self.name(Named::Field(ctor, index)), self.notation.sort(terms, field.1))
                    });
                    let fields = fields.collect::<Vec<_>>().join(" ");
                    line += &format!("({} ({fields}))", self.name(Named::Constructor(ctor)));
                }
                self.lines.push(line + "))");
            }
        }
    }

    fn definitions(&mut self) -> Result<(), Unsayable> {
        let (query, terms) = (self.query, self.terms);
        if !query.definitions.is_empty() && query.goals.iter().any(|goal| goal.unfolds) {
            self.lines.push("(fixpoint \"--rewrite\")".into());
            self.lines.extend(query.fuel.map(|fuel| format!("(fixpoint \"--fuel={fuel}\")")));
        }
        for definition in query.definitions.values().flatten() {
            let name = self.name(Named::Function(terms.op(definition.left), definition.patterns.len()));
            let body = self.text(definition.body)?;
            let line = match definition.patterns[..] {
                ref vars if vars.iter().all(|&var| terms.is_var(var)) => {
                    format!(
                        "(define {name} {} {} {body})",
                        self.notation.binders(terms, vars),
                        self.sort(definition.left)
                    )
                }
                [pattern] => {
                    let head = match terms.op(pattern) {
                        Op::Construct(ctor) => Named::Constructor(ctor),
                        op => Named::Function(op, terms.args(pattern).len()),
                    };
                    let names = std::iter::once(head).chain(terms.args(pattern).iter().map(|&var| Named::Var(var)));
                    format!(
                        "(match {name} ({}) {body})",
                        names.map(|what| self.name(what)).collect::<Vec<_>>().join(" ")
                    )
                }
                _ => format!("; an equation of {name} has patterns that this syntax lacks"),
            };
            self.lines.push(line);
        }
        Ok(())
    }

    fn application(&mut self, app: &KvarApp) -> Result<String, Unsayable> {
        let mut text = format!("(${}", self.name(Named::Other(app.kvar.index())));
        for param in self.params[app.kvar.index()].clone() {
            text = text + " " + &self.text(app.argument(param))?;
        }
        Ok(text + ")")
    }

    fn tree(&mut self) -> Result<(), Unsayable> {
        let query = self.query;
        let (mut heads, mut children) = (vec![Vec::new(); query.binders.len()], vec![Vec::new(); query.binders.len()]);
        for goal in &query.goals {
            heads[goal.scope.index()].push(format!("(tag ({}) \"{}\")", self.text(goal.formula)?, goal.tag.0));
        }
        for rule in &query.rules {
            heads[rule.scope.index()].push(self.application(&rule.head)?);
        }
        for index in (1..query.binders.len()).rev() {
            if !heads[index].is_empty() || !children[index].is_empty() {
                children[query.binders[index].parent.index()].push(Scope(typewright_source::narrow(index)));
            }
        }
        // Each entry is a scope to write, or how many brackets to close.
        let mut pending = vec![Ok(Scope::ROOT)];
        while let Some(entry) = pending.pop() {
            let Ok(scope) = entry
                .inspect_err(|&count| self.lines.last_mut().into_iter().for_each(|line| *line += &")".repeat(count)))
            else {
                continue;
            };
            let binder = &query.binders[scope.index()];
            let mut assumed = vec![format!("({})", self.text(binder.assumed.known)?)];
            for app in &binder.assumed.apps {
                assumed.push(self.application(app)?);
            }
            let assumed = if assumed.len() == 1 { assumed.remove(0) } else { format!("(and {})", assumed.join(" ")) };
            let mut vars: Vec<String> =
                binder.vars.iter().map(|&v| format!("({} {})", self.name(Named::Var(v)), self.sort(v))).collect();
            let last = vars.pop().unwrap_or("(_$ int)".into());
            let outer: String = vars.iter().map(|var| format!("(forall ({var} (true)) ")).collect();
            self.lines.push(if scope == Scope::ROOT {
                "(constraint (and".into()
            } else {
                format!("{outer}(forall ({last} {assumed}) (and")
            });
            self.lines.extend(heads[scope.index()].drain(..).map(|head| format!("  {head}")));
            pending.push(Err(vars.len() + 2));
            pending.extend(children[scope.index()].drain(..).map(Ok));
        }
        Ok(())
    }
}
