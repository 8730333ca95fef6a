//! Recursive types (the paper's section 4): every ring has to recur only in fields, and to have finite values.

use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Diagnostic, Span, code, deep};

use super::checker::Checker;
use super::data::{Entity, Env};
use crate::syntax::ast::{Container, Declaration, Expr, ExprKind, Module, Parameter, TypeDeclaration};

type Declared<'a> = (&'a TypeDeclaration, Env);

/// Where in a type another one is mentioned.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    /// It is the whole type.
    Top,
    /// It is reached through fields alone.
    Field,
    Forbidden,
}

/// What a name in a type declaration stands for.
#[derive(Clone, Copy)]
enum Mention<'a> {
    Parameter(usize),
    Type(Declared<'a>),
}

type Mentions<'a> = Vec<(Mention<'a>, Position, Span)>;

/// Whether each type, with arguments that have values or not, is known to have a finite value.
type Inhabited<'a> = FxHashMap<(Span, Vec<bool>), (Declared<'a>, bool)>;

struct Rings<'c, 'a> {
    checker: &'c mut Checker<'a>,
    mentions: FxHashMap<Span, Mentions<'a>>,
}

impl<'a> Checker<'a> {
    pub(super) fn check_rings(&mut self, modules: &[(&'a Module, Env)]) {
        let types = |&(module, env): &(&'a Module, Env)| {
            module
                .declarations
                .iter()
                .filter_map(move |it| if let Declaration::Type(it) = it { Some((it, env)) } else { None })
        };
        self.check_rings_among(&modules.iter().flat_map(types).collect::<Vec<_>>());
    }

    pub(super) fn check_rings_among(&mut self, types: &[Declared<'a>]) {
        let mut rings = Rings { checker: self, mentions: FxHashMap::default() };
        // The second graph has only the mentions that no field lies above.
        let (mut all, mut unguarded) = (DiGraphMap::<Span, ()>::new(), DiGraphMap::<Span, ()>::new());
        for &declared in types {
            for (mention, position, _) in rings.mentions(declared) {
                let Mention::Type((other, _)) = mention else { continue };
                all.add_edge(declared.0.id.span, other.id.span, ());
                if position == Position::Top {
                    unguarded.add_edge(declared.0.id.span, other.id.span, ());
                }
            }
        }
        let aliases: FxHashSet<Span> = cycles(&unguarded).into_iter().flatten().collect();
        let by_name: FxHashMap<Span, Declared<'a>> = types.iter().map(|&it| (it.0.id.span, it)).collect();
        for ring in cycles(&all) {
            let members: Vec<Declared<'a>> = ring.iter().filter_map(|member| by_name.get(member)).copied().collect();
            for member in &ring {
                rings.checker.known.broken.remove(member);
            }
            let mut errors = rings.ill_formed(&members, &aliases);
            if errors.is_empty() {
                errors = rings.empty(&members);
            }
            if !errors.is_empty() {
                rings.checker.known.broken.extend(ring);
                errors.into_iter().for_each(|error| rings.checker.report(error));
            }
        }
    }
}

fn cycles(graph: &DiGraphMap<Span, ()>) -> Vec<Vec<Span>> {
    let mut components = petgraph::algo::kosaraju_scc(graph);
    components.retain(|members| members.len() > 1 || graph.contains_edge(members[0], members[0]));
    components
}

impl<'a> Rings<'_, 'a> {
    fn meaning(&mut self, expr: &'a Expr, (owner, env): Declared<'a>) -> Option<(Mention<'a>, &'a [Expr])> {
        let (name, arguments) = expr.applied();
        let is_it = |parameter: &Parameter| matches!((parameter.id, &name.kind), (Some(id), &ExprKind::Name(name)) if id.name == name);
        match (owner.parameters.iter().position(is_it), self.checker.resolve(name, env)) {
            (Some(position), _) => Some((Mention::Parameter(position), arguments)),
            (None, Ok(Some(Entity::TypeDeclaration(declaration, env)))) => {
                Some((Mention::Type((declaration, env)), arguments))
            }
            _ => None,
        }
    }

    /// The types and parameters that a declaration mentions. Within its own ring, a parameter counts as a field.
    fn mentions(&mut self, declared: Declared<'a>) -> Mentions<'a> {
        let key = declared.0.id.span;
        if !self.mentions.contains_key(&key) {
            let meanwhile = (0..declared.0.parameters.len()).map(|it| (Mention::Parameter(it), Position::Field, key));
            self.mentions.insert(key, meanwhile.collect());
            let mut found = Vec::new();
            declared.0.body.iter().for_each(|body| self.walk(body, Position::Top, declared, &mut found));
            self.mentions.insert(key, found);
        }
        self.mentions[&key].clone()
    }

    fn walk(&mut self, expr: &'a Expr, position: Position, owner: Declared<'a>, found: &mut Mentions<'a>) {
        let types = |fields: &'a [Parameter]| fields.iter().map(|field| &*field.ty);
        let (inner, parts): (Position, Vec<&'a Expr>) = match &expr.kind {
            ExprKind::Struct(fields) => (Position::Field, types(fields).collect()),
            ExprKind::Union(cases) => (Position::Field, cases.iter().flat_map(|case| types(&case.1)).collect()),
            // These two are unions by definition.
            ExprKind::Container(Container::List | Container::Optional, parts) if position == Position::Field => {
                (position, parts.iter().collect())
            }
            ExprKind::Container(_, parts) => (Position::Forbidden, parts.iter().collect()),
            ExprKind::Subtype(variable, _) => (Position::Forbidden, vec![&variable.ty]),
            ExprKind::Class(class) => (Position::Forbidden, class.parent.iter().collect()),
            ExprKind::Predicate(signature) => {
                let results = signature.branches.iter().flat_map(|branch| types(&branch.results));
                (Position::Forbidden, types(&signature.parameters).chain(results).collect())
            }
            _ => {
                let Some((mention, arguments)) = self.meaning(expr, owner) else { return };
                found.push((mention, position, expr.span));
                let (Mention::Type(other), false) = (mention, arguments.is_empty()) else { return };
                let uses = deep(|| self.mentions(other));
                for (index, argument) in arguments.iter().enumerate() {
                    let places =
                        uses.iter().filter(|it| matches!(it.0, Mention::Parameter(own) if own == index)).map(|it| it.1);
                    let worst = places.max_by_key(|&place| (place == Position::Forbidden, place == Position::Top));
                    deep(|| self.walk(argument, position.max(worst.unwrap_or(Position::Field)), owner, found));
                }
                return;
            }
        };
        parts.into_iter().for_each(|part| deep(|| self.walk(part, position.max(inner), owner, found)));
    }

    fn ill_formed(&mut self, ring: &[Declared<'a>], aliases: &FxHashSet<Span>) -> Vec<Diagnostic> {
        let members: FxHashSet<Span> = ring.iter().map(|member| member.0.id.span).collect();
        let mut errors = Vec::new();
        for &member in ring {
            for (mention, position, span) in self.mentions(member) {
                let Mention::Type((other, _)) = mention else { continue };
                let is_alias = position == Position::Top && aliases.contains(&member.0.id.span);
                if members.contains(&other.id.span) && (is_alias || position == Position::Forbidden) {
                    let name = self.checker.program.spelling(member.0.id.name);
                    let error = Diagnostic::rejected(
                        code::TYPE,
                        span,
                        format!("`{name}` cannot be defined through itself here"),
                    );
                    errors.push(error.with_note("a type can recur only in the fields of structs and unions"));
                }
            }
        }
        errors
    }

    /// The least fixed point: a type has a finite value if one can be built from those that are known to have.
    fn empty(&mut self, ring: &[Declared<'a>]) -> Vec<Diagnostic> {
        let key = |member: &Declared<'a>| (member.0.id.span, vec![true; member.0.parameters.len()]);
        let mut table: Inhabited<'a> = ring.iter().map(|member| (key(member), (*member, false))).collect();
        let mut is_growing = true;
        while std::mem::take(&mut is_growing) && !self.checker.deadline.expired() {
            let (size, open): (_, Vec<_>) =
                (table.len(), table.iter().filter(|it| !it.1.1).map(|(key, it)| (key.clone(), it.0)).collect());
            for (key, declared) in open {
                if declared.0.body.as_ref().is_none_or(|body| self.is_inhabited(body, declared, &key.1, &mut table)) {
                    table.insert(key, (declared, true));
                    is_growing = true;
                }
            }
            is_growing |= table.len() > size;
        }
        let error = |(declaration, _): &Declared<'a>| {
            let message = format!("`{}` has no finite value", self.checker.program.spelling(declaration.id.name));
            match self.checker.deadline.expired() {
                true => Diagnostic::timeout(declaration.id.span),
                false => Diagnostic::rejected(code::TYPE, declaration.id.span, message)
                    .with_help("give the recursion a way to end"),
            }
        };
        ring.iter().filter(|member| !table[&key(member)].1).map(error).collect()
    }

    fn is_inhabited(&mut self, expr: &'a Expr, owner: Declared<'a>, given: &[bool], table: &mut Inhabited<'a>) -> bool {
        let mut all =
            |fields: &'a [Parameter]| fields.iter().all(|it| deep(|| self.is_inhabited(&it.ty, owner, given, table)));
        match &expr.kind {
            ExprKind::Struct(fields) => all(fields),
            ExprKind::Union(cases) => cases.iter().any(|case| all(&case.1)),
            ExprKind::Range(low, high) => {
                !matches!((&low.kind, &high.kind), (ExprKind::Integer(low), ExprKind::Integer(high)) if low > high)
            }
            _ => match self.meaning(expr, owner) {
                None => true,
                Some((Mention::Parameter(index), _)) => given.get(index) != Some(&false),
                Some((Mention::Type(other), arguments)) => {
                    let arguments =
                        arguments.iter().map(|it| deep(|| self.is_inhabited(it, owner, given, table))).collect();
                    self.checker.known.broken.contains(&other.0.id.span)
                        || table.entry((other.0.id.span, arguments)).or_insert((other, false)).1
                }
            },
        }
    }
}
