//! What a program uses of the library. The rest is not declared to the solver.
//!
//! The library's lists say what their set and their bag of elements are, and can relate their elements. Each of those
//! costs the solver time at every constructor, so it is left out unless something asks about it. That only takes away
//! facts.

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_refine::Head;

use crate::ast::{BinderId, ExprId, Let, Program, Refinement, TypeId, TypeKind};
use crate::typing::{Kind, Shape, Target, TypeTarget, Typing};

#[derive(Default)]
pub struct Usage {
    /// The library's `let`s and measures that are used.
    live: FxHashSet<BinderId>,
    /// Its data types whose abstract predicates are.
    related: FxHashSet<usize>,
    /// The conjuncts of its refinements that are left out.
    dropped: FxHashSet<ExprId>,
    /// Whether the logic has to know of functions as values.
    pub is_higher_order: bool,
}

struct Search<'a> {
    program: &'a Program<'a>,
    typing: &'a Typing,
    lets: FxHashMap<BinderId, &'a Let>,
    usage: Usage,
    seen: FxHashSet<ExprId>,
    /// The conjuncts that are needed only if one of their measures is.
    optional: Vec<ExprId>,
}

impl Usage {
    /// With `all_sets`, measures that give sets count as used.
    pub fn new(program: &Program<'_>, typing: &Typing, all_sets: bool) -> Self {
        let library = program.library;
        let lets = program.lets[..library.lets].iter().map(|it| (it.binder, it)).collect();
        let mut search =
            Search { program, typing, lets, usage: Self::default(), seen: FxHashSet::default(), optional: Vec::new() };
        if library.binders > 0 {
            search.run(all_sets);
        }
        let is_used = |expr: &ExprId| expr.0 >= library.exprs || search.seen.contains(expr);
        Self { is_higher_order: typing.higher_order.iter().any(is_used), ..search.usage }
    }

    pub fn is_live(&self, program: &Program<'_>, binder: BinderId) -> bool {
        !program.is_library(binder) || self.live.contains(&binder)
    }

    /// Whether the logic has this `let` as a function.
    pub fn is_defined(&self, program: &Program<'_>, declaration: &Let) -> bool {
        declaration.is_reflected() && self.is_live(program, declaration.binder)
    }

    pub fn is_related(&self, program: &Program<'_>, data: usize) -> bool {
        data >= program.library.data || self.related.contains(&data)
    }

    pub fn is_dropped(&self, expr: ExprId) -> bool {
        !self.dropped.is_empty() && self.dropped.contains(&expr)
    }
}

impl Search<'_> {
    fn run(&mut self, all_sets: bool) {
        let (program, typing, library) = (self.program, self.typing, self.program.library);
        for &(measure, _) in &program.measures[..library.measures] {
            let result = typing.types.split(typing.binding(measure).ty, usize::MAX).1;
            match typing.types.shape(result) {
                Shape::Base(Head::Set, _) if all_sets => _ = self.usage.live.insert(measure),
                Shape::Base(Head::Set | Head::Bag | Head::Map, _) => {}
                _ => _ = self.usage.live.insert(measure),
            }
        }
        for constructor in program.data[..library.data].iter().flat_map(|data| &data.constructors) {
            if let Refinement::Known(condition) = &constructor.refinement {
                self.optional.extend(program.conjuncts(condition.body));
            }
        }
        (library.exprs..program.exprs.len()).for_each(|expr| self.name(ExprId(expr)));
        (library.types..program.types.len()).for_each(|ty| self.ty(TypeId(ty)));
        while let Some(at) = self.optional.iter().position(|&conjunct| self.is_needed(conjunct)) {
            let conjunct = self.optional.swap_remove(at);
            self.logic(conjunct);
        }
        self.usage.dropped.extend(&self.optional);
        for (_, data) in
            program.data[..library.data].iter().enumerate().filter(|it| !self.usage.related.contains(&it.0))
        {
            let fields = data.constructors.iter().flat_map(|it| &it.fields).flat_map(|field| program.subtypes(field.1));
            let is_abstract = |expr| data.predicates.iter().any(|it| typing.target(expr) == Target::Logic(it.0));
            let conditions = fields.filter_map(|ty| Some(program.condition(ty)?.body));
            self.usage.dropped.extend(conditions.filter(|&body| program.subterms(body).any(is_abstract)));
        }
    }

    /// The measures that give collections in a predicate.
    fn collections(&self, predicate: ExprId, found: &mut Vec<BinderId>) {
        for expr in self.program.subterms(predicate) {
            let Target::Logic(function) = self.typing.target(expr) else { continue };
            let binding = self.typing.binding(function);
            let result = self.typing.types.shape(self.typing.types.split(binding.ty, usize::MAX).1);
            match binding.kind {
                Kind::Inline(inline) => self.collections(self.program.inlines[inline].body, found),
                Kind::Measure if matches!(result, Shape::Base(Head::Set | Head::Bag | Head::Map, _)) => {
                    found.push(function)
                }
                _ => {}
            }
        }
    }

    fn is_needed(&self, conjunct: ExprId) -> bool {
        let mut measures = Vec::new();
        self.collections(conjunct, &mut measures);
        measures.is_empty() || measures.iter().any(|it| self.usage.live.contains(it))
    }

    /// A predicate or a reflected body of the library.
    fn logic(&mut self, root: ExprId) {
        let program = self.program;
        program.subterms(root).for_each(|expr| self.library(expr));
    }

    fn library(&mut self, expr: ExprId) {
        if self.seen.insert(expr) {
            self.name(expr);
        }
    }

    fn name(&mut self, expr: ExprId) {
        let (Target::Variable(binder) | Target::Logic(binder)) = self.typing.target(expr) else { return };
        if !self.program.is_library(binder) || !self.usage.live.insert(binder) {
            return;
        }
        let (program, typing) = (self.program, self.typing);
        if let Kind::Inline(inline) = typing.binding(binder).kind {
            self.logic(program.inlines[inline].body);
        }
        let Some(&declaration) = self.lets.get(&binder) else { return };
        let result = typing.types.split(typing.binding(binder).ty, usize::MAX).1;
        if let Some(signature) = &declaration.signature {
            // What a function says of the data that it makes matters only to those who look into that.
            let made =
                program.condition(program.arrows(signature.ty).1).filter(|_| typing.types.data(result).is_some());
            let optional = made.map_or(Vec::new(), |it| program.conjuncts(it.body));
            let inside: FxHashSet<ExprId> = optional.iter().flat_map(|&it| program.subterms(it)).collect();
            self.optional.extend(optional);
            signature.exprs.clone().map(ExprId).filter(|it| !inside.contains(it)).for_each(|it| self.library(it));
            program.subtypes(signature.ty).for_each(|ty| self.ty(ty));
        }
        if declaration.is_reflected() {
            self.logic(declaration.value);
        }
    }

    fn ty(&mut self, ty: TypeId) {
        let program = self.program;
        let TypeKind::Base { predicates, .. } = &program[ty].kind else { return };
        match self.typing.type_targets[ty.0] {
            TypeTarget::Head(Head::Data(data)) if !predicates.is_empty() => {
                _ = self.usage.related.insert(data.0 as usize)
            }
            TypeTarget::Alias(alias) if alias < program.library.aliases => {
                for part in program.subtypes(program.aliases[alias].ty) {
                    program.condition(part).into_iter().for_each(|it| self.logic(it.body));
                    self.ty(part);
                }
            }
            _ => {}
        }
    }
}
