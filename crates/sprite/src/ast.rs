//! The syntax tree. Its nodes lie in arenas, children before parents.

use std::ops::{Index, Range};

use typewright_refine::{Layout, Num, Operator};
use typewright_source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PatternId(pub usize);

/// One place that introduces a name: a variable, a constructor, a measure or an abstract predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BinderId(pub usize);

/// A file with all the modules that it uses.
#[derive(Default)]
pub struct Program<'t> {
    /// The file's text, and after it those of the modules.
    pub text: &'t str,
    /// Each after those that it uses: the library's first, and the file itself last. The arenas are in this order.
    pub modules: Vec<Module<'t>>,
    pub exprs: Vec<Expr>,
    pub types: Vec<TypeExpr>,
    pub patterns: Vec<Pattern>,
    pub binders: Vec<Binder<'t>>,
    pub data: Vec<Data<'t>>,
    pub aliases: Vec<Alias>,
    pub measures: Vec<(BinderId, TypeId)>,
    pub inlines: Vec<Inline>,
    pub qualifiers: Vec<Qualifier>,
    pub lets: Vec<Let>,
    pub result: Option<ExprId>,
    /// Where each hole is, in order.
    pub holes: Vec<Span>,
    /// How much of the arenas the library takes.
    pub library: Extent,
}

/// A length for each arena.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub exprs: usize,
    pub types: usize,
    pub binders: usize,
    pub data: usize,
    pub aliases: usize,
    pub measures: usize,
    pub inlines: usize,
    pub qualifiers: usize,
    pub lets: usize,
}

pub struct Module<'t> {
    pub name: &'t str,
    pub is_library: bool,
    /// The module that each name stands for here.
    pub imports: &'t [(String, usize)],
    /// Each `open`, with how many `let`s of the program come before it.
    pub opens: Vec<(Span, usize)>,
    pub start: Extent,
    pub end: Extent,
}

pub struct Binder<'t> {
    /// `None` for `_`, and where the syntax lets the name be left out.
    pub name: Option<&'t str>,
    pub span: Span,
}

/// A term, or a predicate.
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    Int(Num),
    Bool(bool),
    Char(char),
    /// A string, and the calls of constructors that build it.
    Text(Box<str>, ExprId),
    Name(Name),
    Operator(Operator, Vec<ExprId>),
    Call(ExprId, Vec<ExprId>),
    Lambda(Vec<BinderId>, ExprId),
    /// There is at least one `let`.
    Block(Vec<Let>, ExprId),
    If(ExprId, ExprId, ExprId),
    Switch(ExprId, Vec<Arm>),
    /// `{...base, field: value}`.
    Record(Option<ExprId>, Vec<(Span, ExprId)>),
    Field(ExprId, Span),
    /// A value that is held to a written type.
    Annotated(ExprId, TypeId),
    /// Only in predicates. The variables are integers.
    ForAll(Vec<BinderId>, ExprId),
    /// What an `external` declares.
    External,
}

/// Syntax such as `[a, b]` stands for calls of names that are not in the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Name {
    Written,
    /// A module of the built-in library, and a name in it.
    Library(&'static str, &'static str),
    /// The constructor of the tuples that are this data type.
    Tuple(usize),
    Bound(BinderId),
}

pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

pub enum PatternKind {
    Any,
    /// `x`, or `pattern as x`.
    Bind(BinderId, Option<PatternId>),
    Literal(ExprId),
    Constructor(ExprId, Vec<PatternId>),
    Record(Vec<(Span, PatternId)>),
    Or(Vec<PatternId>),
}

pub struct Arm {
    pub pattern: PatternId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

pub struct Let {
    /// The offset of the keyword.
    pub start: usize,
    /// It has no name if there is a pattern.
    pub binder: BinderId,
    pub pattern: Option<PatternId>,
    pub recursive: bool,
    /// Whether `and` joins it to the one before.
    pub joined: bool,
    pub signature: Option<Box<Signature>>,
    pub value: ExprId,
}

/// Each `let` with those that `and` joins to it.
pub fn groups(lets: &[Let]) -> impl Iterator<Item = &[Let]> {
    lets.chunk_by(|_, next| next.joined)
}

impl Let {
    pub fn new(start: Span, binder: BinderId, value: ExprId) -> Self {
        let start = start.start as usize;
        Self { start, binder, pattern: None, recursive: false, joined: false, signature: None, value }
    }

    pub fn is_reflected(&self) -> bool {
        self.signature.as_ref().is_some_and(|signature| signature.reflect)
    }

    pub fn has_metric(&self) -> bool {
        self.signature.as_ref().is_some_and(|signature| !signature.metric.is_empty())
    }
}

pub struct Signature {
    pub name: Span,
    /// Everything after the colon.
    pub span: Span,
    pub reflect: bool,
    pub predicates: Vec<(BinderId, TypeId)>,
    pub ty: TypeId,
    pub metric: Vec<ExprId>,
    /// The expressions in it.
    pub exprs: Range<usize>,
}

pub struct TypeExpr {
    pub kind: TypeKind,
    pub span: Span,
}

pub enum TypeKind {
    Base {
        name: TypeName,
        arguments: Vec<TypeId>,
        /// For the value parameters of an alias.
        values: Vec<ExprId>,
        predicates: Vec<Refinement>,
        refinement: Refinement,
    },
    Function(BinderId, TypeId, TypeId),
}

#[derive(Clone, Copy)]
pub enum TypeName {
    Written(Span),
    /// The tuples that are this data type.
    Tuple(usize),
    /// A data type, and the position of one of its parameters.
    Parameter(usize, usize),
}

pub enum Refinement {
    None,
    Hole(Span),
    Known(Condition),
}

/// `[v | body]`, or `(x: T, y: U) => body`.
pub struct Condition {
    pub parameters: Vec<(BinderId, Option<TypeId>)>,
    pub body: ExprId,
}

pub struct Alias {
    pub name: Span,
    pub parameters: Vec<Span>,
    /// One with no type is an integer.
    pub values: Vec<(BinderId, Option<TypeId>)>,
    pub ty: TypeId,
}

/// A predicate or a term of the logic with a name.
pub struct Inline {
    pub binder: BinderId,
    pub parameters: Vec<BinderId>,
    pub body: ExprId,
}

pub struct Data<'t> {
    /// Empty for tuples, which nobody declares.
    pub name: &'t str,
    pub span: Span,
    pub layout: Layout,
    pub parameters: Vec<Span>,
    pub predicates: Vec<(BinderId, TypeId)>,
    pub invariant: Refinement,
    pub constructors: Vec<Constructor>,
}

pub struct Constructor {
    pub binder: BinderId,
    pub fields: Vec<(BinderId, TypeId)>,
    pub refinement: Refinement,
}

pub struct Qualifier {
    pub binder: BinderId,
    pub parameters: Vec<(BinderId, TypeId)>,
    pub body: ExprId,
}

impl<'t> Program<'t> {
    pub fn text(&self, span: Span) -> &'t str {
        &self.text[span.range()]
    }

    pub fn has_hole(&self, span: Span) -> bool {
        self.holes
            .get(self.holes.partition_point(|hole| hole.start < span.start))
            .is_some_and(|hole| hole.end <= span.end)
    }

    pub fn extent(&self) -> Extent {
        Extent {
            exprs: self.exprs.len(),
            types: self.types.len(),
            binders: self.binders.len(),
            data: self.data.len(),
            aliases: self.aliases.len(),
            measures: self.measures.len(),
            inlines: self.inlines.len(),
            qualifiers: self.qualifiers.len(),
            lets: self.lets.len(),
        }
    }

    /// Where the declarations of the file itself start.
    pub fn own(&self) -> Extent {
        self.modules.last().map(|module| module.start).unwrap_or_default()
    }

    pub fn is_library(&self, binder: BinderId) -> bool {
        binder.0 < self.library.binders
    }

    pub fn name(&self, binder: BinderId) -> &'t str {
        self[binder].name.unwrap_or("_")
    }

    /// What the file itself calls a data type.
    pub fn qualified(&self, index: usize) -> String {
        let (data, own) = (&self.data[index], self.own().data);
        let is_hidden = || self.data[own..].iter().any(|it| it.name == data.name);
        match self.modules.iter().find(|module| index < module.end.data) {
            _ if data.layout == Layout::Tuple => if data.parameters.is_empty() { "unit" } else { "" }.to_owned(),
            Some(module) if index < own && (!module.is_library || data.name == "t" || is_hidden()) => {
                format!("{}.{}", module.name, data.name)
            }
            _ => data.name.to_owned(),
        }
    }

    /// What the file itself can call a top-level name.
    pub fn qualified_name(&self, binder: BinderId) -> String {
        let (name, own) = (self.name(binder), self.modules.len() - 1);
        let is_in_prelude = |module| crate::sources::PRELUDE.iter().any(|it| it.0 == module && it.1.contains(&name));
        match self.modules[..own].iter().find(|module| binder.0 < module.end.binders) {
            Some(module) if !module.is_library || !is_in_prelude(module.name) => format!("{}.{name}", module.name),
            _ => name.to_owned(),
        }
    }

    /// Every group of `let`s, at any depth.
    pub fn all_groups(&self) -> impl Iterator<Item = &[Let]> {
        let local = self
            .exprs
            .iter()
            .filter_map(|expr| if let ExprKind::Block(lets, _) = &expr.kind { Some(lets) } else { None });
        [&self.lets].into_iter().chain(local).flat_map(|lets| groups(lets))
    }

    /// Every `let`, at any depth.
    pub fn all_lets(&self) -> impl Iterator<Item = &Let> {
        self.all_groups().flatten()
    }

    /// `root` and the terms inside it, each before its parts.
    pub fn subterms(&self, root: ExprId) -> impl Iterator<Item = ExprId> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            let first = pending.len();
            match &self[expr].kind {
                ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Char(_) | ExprKind::Text(..) => {}
                ExprKind::Name(_) | ExprKind::External => {}
                ExprKind::Operator(_, operands) => pending.extend(operands),
                ExprKind::Call(function, arguments) => pending.extend([function].into_iter().chain(arguments)),
                ExprKind::Lambda(_, inner) | ExprKind::ForAll(_, inner) => pending.push(*inner),
                ExprKind::Field(inner, _) | ExprKind::Annotated(inner, _) => pending.push(*inner),
                ExprKind::Block(lets, result) => pending.extend(lets.iter().map(|it| it.value).chain([*result])),
                &ExprKind::If(condition, then, otherwise) => pending.extend([condition, then, otherwise]),
                ExprKind::Switch(matched, arms) => {
                    pending.push(*matched);
                    pending.extend(arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])));
                }
                ExprKind::Record(base, fields) => {
                    pending.extend(base.iter().copied().chain(fields.iter().map(|it| it.1)))
                }
            }
            pending[first..].reverse();
            Some(expr)
        })
    }

    /// `root` and the patterns inside it, each before its parts.
    pub fn subpatterns(&self, root: PatternId) -> impl Iterator<Item = PatternId> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let pattern = pending.pop()?;
            match &self[pattern].kind {
                PatternKind::Any | PatternKind::Literal(_) => {}
                PatternKind::Bind(_, inner) => pending.extend(inner),
                PatternKind::Constructor(_, parts) | PatternKind::Or(parts) => pending.extend(parts.iter().rev()),
                PatternKind::Record(fields) => pending.extend(fields.iter().rev().map(|field| field.1)),
            }
            Some(pattern)
        })
    }

    /// The variables of a pattern, in each of its alternatives.
    pub fn variables(&self, root: PatternId) -> impl Iterator<Item = BinderId> {
        self.subpatterns(root)
            .filter_map(|it| if let PatternKind::Bind(binder, _) = self[it].kind { Some(binder) } else { None })
    }

    /// The patterns that `expr` itself matches, each with what it is matched against.
    pub fn matches(&self, expr: ExprId) -> impl Iterator<Item = (PatternId, ExprId)> {
        let (lets, arms, matched) = match &self[expr].kind {
            ExprKind::Block(lets, _) => (&lets[..], &[][..], expr),
            ExprKind::Switch(matched, arms) => (&[][..], &arms[..], *matched),
            _ => (&[][..], &[][..], expr),
        };
        let of_lets = lets.iter().filter_map(|it| Some((it.pattern?, it.value)));
        of_lets.chain(arms.iter().map(move |arm| (arm.pattern, matched)))
    }

    /// The variables that `expr` itself binds.
    pub fn bound_by(&self, expr: ExprId) -> impl Iterator<Item = BinderId> {
        let (parameters, lets) = match &self[expr].kind {
            ExprKind::Lambda(parameters, _) | ExprKind::ForAll(parameters, _) => (&parameters[..], &[][..]),
            ExprKind::Block(lets, _) => (&[][..], &lets[..]),
            _ => (&[][..], &[][..]),
        };
        let named = parameters.iter().copied().chain(lets.iter().map(|it| it.binder));
        named.chain(self.matches(expr).flat_map(|it| self.variables(it.0)))
    }

    /// The components of `expr`, if it is written as a tuple.
    pub fn components(&self, expr: ExprId) -> Option<&[ExprId]> {
        let ExprKind::Call(function, arguments) = &self[expr].kind else { return None };
        matches!(self[*function].kind, ExprKind::Name(Name::Tuple(_))).then_some(arguments)
    }

    /// The conjuncts of a predicate, from left to right.
    pub fn conjuncts(&self, predicate: ExprId) -> Vec<ExprId> {
        let (mut pending, mut conjuncts) = (vec![predicate], Vec::new());
        while let Some(part) = pending.pop() {
            match &self[part].kind {
                ExprKind::Operator(Operator::And, parts) => pending.extend(parts.iter().rev()),
                _ => conjuncts.push(part),
            }
        }
        conjuncts
    }

    /// `root` and the types written inside it.
    pub fn subtypes(&self, root: TypeId) -> impl Iterator<Item = TypeId> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let ty = pending.pop()?;
            match &self[ty].kind {
                &TypeKind::Function(_, parameter, result) => pending.extend([result, parameter]),
                TypeKind::Base { arguments, .. } => pending.extend(arguments.iter().rev()),
            }
            Some(ty)
        })
    }

    /// The `p` of a base type that is written with `[v | p]`.
    pub fn condition(&self, ty: TypeId) -> Option<&Condition> {
        if let TypeKind::Base { refinement: Refinement::Known(it), .. } = &self[ty].kind { Some(it) } else { None }
    }

    /// The parameters of a function type as written, and its result.
    pub fn arrows(&self, mut ty: TypeId) -> (Vec<(BinderId, TypeId)>, TypeId) {
        let mut parameters = Vec::new();
        while let TypeKind::Function(binder, parameter, result) = self[ty].kind {
            parameters.push((binder, parameter));
            ty = result;
        }
        (parameters, ty)
    }

    /// The parameters that `expr` takes before it does any work, and its body.
    pub fn lambdas(&self, mut expr: ExprId) -> (Vec<BinderId>, ExprId) {
        let mut all = Vec::new();
        while let ExprKind::Lambda(parameters, body) = &self[expr].kind {
            all.extend(parameters);
            expr = *body;
        }
        (all, expr)
    }
}

impl Index<ExprId> for Program<'_> {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0]
    }
}

impl Index<TypeId> for Program<'_> {
    type Output = TypeExpr;

    fn index(&self, id: TypeId) -> &TypeExpr {
        &self.types[id.0]
    }
}

impl Index<PatternId> for Program<'_> {
    type Output = Pattern;

    fn index(&self, id: PatternId) -> &Pattern {
        &self.patterns[id.0]
    }
}

impl<'t> Index<BinderId> for Program<'t> {
    type Output = Binder<'t>;

    fn index(&self, id: BinderId) -> &Binder<'t> {
        &self.binders[id.0]
    }
}
