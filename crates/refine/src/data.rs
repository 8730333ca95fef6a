//! Data types: their sorts, the types of their constructors, their variance, and pattern matching.

use std::rc::Rc;

use typewright_logic::{Constructor, Datatype, Sort, Terms};
use typewright_source::{Diagnostic, Span, code, deep, narrow};

use crate::context::State;
use crate::elaborate::{Local, Locals, locals};
use crate::lower::replace_sorts;
use crate::symbols::Meaning;
use crate::types::{Binder, Op, Tree, is_trivial};
use crate::{
    AbstractPredicate, Context, DataType, Generics, Head, Ident, Layout, Operator, Pred, Symbol, Type, TypeSyntax,
    TypeVar,
};

/// A data type as a language declares it.
#[non_exhaustive]
pub struct DataSyntax<T: TypeSyntax> {
    /// Its name.
    pub name: String,
    /// Its type parameters.
    pub parameters: Vec<TypeVar>,
    /// The variance of its type parameters, in order; the fields may make one stricter. Where none is given, the fields
    /// alone decide, and the parameter of an opaque type is invariant.
    pub variance: Vec<Variance>,
    /// Its constructors. A type with none is opaque: the language's primitives make and change its values.
    pub constructors: Vec<ConstructorSyntax<T>>,
    /// What holds of every value of the type. It is proved for each constructor, and then assumed.
    pub invariant: Option<(Ident, T::Pred)>,
    /// How messages write its values.
    pub layout: Layout,
}

/// A constructor as a language declares it.
#[non_exhaustive]
pub struct ConstructorSyntax<T: TypeSyntax> {
    /// Its name, and where it is declared.
    pub name: Ident,
    /// Its fields. The type of each may mention the earlier ones.
    pub fields: Vec<(Ident, T)>,
    /// What the measures of the value that it builds are.
    pub refinement: Option<(Ident, T::Pred)>,
}

impl<T: TypeSyntax> DataSyntax<T> {
    /// A data type with no invariant.
    pub fn new(name: &str, parameters: Vec<TypeVar>, constructors: Vec<ConstructorSyntax<T>>) -> Self {
        Self {
            name: name.to_owned(),
            parameters,
            variance: Vec::new(),
            constructors,
            invariant: None,
            layout: Layout::Named,
        }
    }
}

impl<T: TypeSyntax> ConstructorSyntax<T> {
    /// A constructor that says nothing of measures.
    pub fn new(name: Ident, fields: Vec<(Ident, T)>) -> Self {
        Self { name, fields, refinement: None }
    }
}

/// How a type's subtyping follows that of one of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variance {
    /// The same way: values of the argument are only read.
    Covariant,
    /// The other way: they are only written.
    Contravariant,
    /// Both ways: they are read and written.
    Invariant,
}

/// The directions in which a parameter's argument is compared.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Directions {
    co: bool,
    contra: bool,
}

impl Directions {
    const CO: Self = Self { co: true, contra: false };
    const CONTRA: Self = Self { co: false, contra: true };
    const BOTH: Self = Self { co: true, contra: true };

    pub fn directions<T: Copy>(self, actual: T, expected: T) -> impl Iterator<Item = (T, T)> {
        self.co.then_some((actual, expected)).into_iter().chain(self.contra.then_some((expected, actual)))
    }

    fn then(self, inner: Self) -> Self {
        Self {
            co: (self.co && inner.co) || (self.contra && inner.contra),
            contra: (self.co && inner.contra) || (self.contra && inner.co),
        }
    }

    fn include(&mut self, other: Self) {
        *self = Self { co: self.co || other.co, contra: self.contra || other.contra };
    }
}

pub(crate) struct DataInfo {
    name: String,
    /// `None` if the solver's theory of data cannot express the type.
    datatype: Option<Datatype>,
    pub generics: Rc<Generics>,
    /// Of the type parameters and then the predicate parameters.
    variance: Vec<Directions>,
    pub symbols: Vec<Symbol>,
    pub layout: Layout,
    /// Whether a value has a type exactly if its fields have theirs.
    pub is_structural: bool,
    /// Whether the logic can write a term of its sort that no program can make.
    pub is_constrained: bool,
    pub constructors: Vec<Type<'static>>,
    pub invariant: Option<Binder<'static>>,
    has_refined_fields: bool,
}

impl DataInfo {
    pub fn takes(&self, arguments: usize) -> bool {
        self.generics.types.len() == arguments
    }

    pub fn is_opaque(&self) -> bool {
        self.datatype.is_none()
    }

    pub fn sort(&self, terms: &mut Terms, arguments: &[Sort]) -> Sort {
        match self.datatype {
            Some(datatype) => terms.data_sort(datatype, arguments),
            None => terms.opaque_sort(&self.name, arguments),
        }
    }
}

impl State {
    pub fn variance(&self, head: Head, index: usize) -> Directions {
        match head {
            Head::Data(data) => {
                let declared = self.data.get(data.0 as usize).and_then(|info| info.variance.get(index));
                declared.copied().unwrap_or(Directions::BOTH)
            }
            Head::Map if index == 0 => Directions::CONTRA,
            _ => Directions::CO,
        }
    }

    /// Whether `ty` is data of whose contents it, or its declaration, says something.
    pub fn is_refined_inside(&self, ty: &Type<'_>) -> bool {
        let Some(&Op::Base(Head::Data(data), _)) = ty.0.op() else { return false };
        self.data.get(data.0 as usize).is_some_and(|info| info.has_refined_fields)
            || ty.0.children().map(Type).any(|it| !it.is_plain() || deep(|| self.is_refined_inside(&it)))
    }

    /// The sorts of the operands of each predicate parameter of `head`, when it is applied to `arguments`.
    pub fn predicate_operands(&mut self, head: Head, arguments: &[Sort]) -> Vec<Vec<Sort>> {
        let Head::Data(data) = head else { return Vec::new() };
        let Some(info) = self.data.get(data.0 as usize).filter(|it| !it.generics.predicates.is_empty()) else {
            return Vec::new();
        };
        let generics = info.generics.clone();
        let pairs: Vec<_> = generics.types.iter().map(|&it| self.variable_sort(it)).zip(arguments.to_vec()).collect();
        let operands = |predicate: &AbstractPredicate| {
            predicate.operands.iter().map(|&sort| replace_sorts(&mut self.query.terms, sort, &pairs)).collect()
        };
        generics.predicates.iter().map(operands).collect()
    }

    /// Adds to `found` how `generics` occur in `tree`, which stands in a position of variance `outer`.
    fn occurrences(&self, tree: &Tree<'_>, outer: Directions, generics: &Generics, found: &mut [Directions]) {
        let under = |binder: Binder<'_>, position: Directions, found: &mut [Directions]| {
            let body = binder.instantiate(&vec![Pred::bool(true).0; binder.arity()]);
            self.occurrences(&body, outer.then(position), generics, found);
        };
        tree.descend(|| match tree.op() {
            Some(Op::Function(_)) => {
                tree.children().for_each(|it| self.occurrences(&it, outer.then(Directions::CONTRA), generics, found));
                tree.binders().for_each(|binder| under(binder, Directions::CO, found));
            }
            Some(&Op::Base(head, _)) => {
                if let Some(index) = generics.types.iter().position(|&it| Head::Variable(it) == head) {
                    found[index].include(outer);
                }
                for (index, argument) in tree.children().enumerate() {
                    self.occurrences(&argument, outer.then(self.variance(head, index)), generics, found);
                }
                for (index, binder) in tree.binders().enumerate() {
                    let argument = (index > 0).then(|| self.variance(head, tree.children().len() + index - 1));
                    under(binder, argument.unwrap_or(Directions::CO), found);
                }
            }
            Some(Op::From(_) | Op::Operator(Operator::And)) => {
                tree.children().for_each(|child| self.occurrences(&child, outer, generics, found));
            }
            op => {
                if let Some(Op::Call(symbol, _)) = op
                    && let Some(index) = generics.predicates.iter().position(|it| it.symbol == *symbol)
                {
                    found[generics.types.len() + index].include(outer);
                }
                tree.children().for_each(|it| self.occurrences(&it, outer.then(Directions::BOTH), generics, found));
            }
        });
    }

    /// The least variances that agree with every field, which may refer to types whose variance is still growing.
    fn compute_variance(&mut self, first: usize) {
        let mut changed = true;
        while std::mem::take(&mut changed) && self.step() {
            for index in first..self.data.len() {
                let info = &self.data[index];
                let mut found = info.variance.clone();
                for constructor in &info.constructors {
                    let mut rest = constructor.clone();
                    while let (Some(field), Some(next)) = (rest.parameter(), rest.result(&Pred::bool(true))) {
                        self.occurrences(&field.0, Directions::CO, &info.generics, &mut found);
                        rest = next;
                    }
                    self.occurrences(&rest.holds_of(&Pred::bool(true)).0, Directions::CO, &info.generics, &mut found);
                }
                changed |= found != info.variance;
                self.data[index].variance = found;
            }
        }
    }
}

impl<'s> Context<'s> {
    /// Declares a group of data types, which may refer to each other, and returns their constructors' symbols.
    ///
    /// Data types are numbered in the order declared. Only the shapes of the fields are read here. Declare the
    /// measures and predicates next, and then call [`refine_data`](Self::refine_data).
    pub fn declare_data<T: TypeSyntax>(&mut self, group: &[DataSyntax<T>]) -> Vec<Vec<Symbol>> {
        let state = self.state();
        let first = state.data.len();
        for (data, expressible) in group.iter().zip(crate::regular::expressible(group, first)) {
            let vast = data.constructors.iter().find(|it| it.fields.len() > Constructor::MOST_FIELDS);
            if let Some(vast) = vast {
                let message = format!("a constructor can have at most {} fields", Constructor::MOST_FIELDS);
                state.give_up(Diagnostic::malformed(code::LIMIT, vast.name.span(), message));
            }
            let expressible = expressible && vast.is_none();
            state.data.push(DataInfo {
                name: data.name.clone(),
                datatype: expressible.then(|| state.query.terms.declare_datatype(&data.name)),
                generics: Rc::new(Generics::new(data.parameters.clone(), Vec::new())),
                variance: Vec::new(),
                symbols: Vec::new(),
                layout: data.layout,
                is_structural: data.variance.is_empty(),
                is_constrained: !expressible,
                constructors: Vec::new(),
                invariant: None,
                has_refined_fields: false,
            });
        }
        for (index, data) in (first..).zip(group) {
            let pairs = state.as_parameters(&data.parameters);
            let own: Vec<Sort> = pairs.iter().map(|pair| pair.0).collect();
            let result = state.apply_head(Head::Data(DataType(narrow(index))), &own);
            let mut tag = None;
            for (position, constructor) in data.constructors.iter().enumerate() {
                let name = constructor.name.text().unwrap_or("_");
                let mut fields = Vec::new();
                for (number, (_, syntax)) in (1..).zip(&constructor.fields) {
                    let sort = state.sort_of_syntax(syntax);
                    fields.push((format!("{name}_{number}"), replace_sorts(&mut state.query.terms, sort, &pairs)));
                }
                let terms = &mut state.query.terms;
                let meaning = match state.data[index].datatype {
                    Some(datatype) => {
                        let fields: Vec<_> = fields.iter().map(|(name, sort)| (name.as_str(), *sort)).collect();
                        let ctor = terms.declare_constructor(datatype, name, &fields);
                        if data.layout != Layout::Named {
                            let names = constructor.fields.iter().map(|it| it.0.text().unwrap_or("_").to_owned());
                            state.symbols.layouts.insert(ctor, (data.layout, names.collect()));
                        }
                        Meaning::Constructor(ctor)
                    }
                    None => {
                        let (build, tag) = (terms.declare_fun(name), *tag.get_or_insert_with(|| terms.declare_fun("")));
                        let fields = fields.iter().map(|_| terms.declare_fun("")).collect();
                        // Nothing tells the solver that such data is finite, or that these are all its constructors.
                        state.query.loosen(build);
                        Meaning::OpaqueConstructor { build, tag, position: position as i64, fields }
                    }
                };
                let symbol = state.symbols.add(meaning, fields.len(), result);
                state.symbols.all[symbol.0 as usize].owner = Some((DataType(narrow(index)), position));
                state.data[index].symbols.push(symbol);
            }
        }
        state.data[first..].iter().map(|info| info.symbols.clone()).collect()
    }

    /// Reads the refinements of the group declared last, given each type's predicate parameters.
    ///
    /// Computes variance, and demands that constructors define their measures consistently and keep the invariants.
    /// The declarations must mention no variable of the program, and have no holes.
    pub fn refine_data<T: TypeSyntax>(&mut self, group: &[DataSyntax<T>], predicates: Vec<Vec<AbstractPredicate>>) {
        let first = self.state().data.len() - group.len();
        for ((info, data), predicates) in self.state().data[first..].iter_mut().zip(group).zip(predicates) {
            let least = |index| match data.variance.get(index).filter(|_| index < data.parameters.len()) {
                Some(Variance::Covariant) => Directions::CO,
                Some(Variance::Contravariant) => Directions::CONTRA,
                None if !data.constructors.is_empty() => Directions::default(),
                Some(Variance::Invariant) | None => Directions::BOTH,
            };
            info.variance = (0..data.parameters.len() + predicates.len()).map(least).collect();
            info.generics = Rc::new(Generics::new(data.parameters.clone(), predicates));
        }
        for (index, data) in (first..).zip(group) {
            for (position, syntax) in data.constructors.iter().enumerate() {
                self.at(syntax.name.span());
                let symbol = self.state().data[index].symbols[position];
                let ty = self.constructor_from(symbol, syntax, 0, None);
                let ty = Type(self.closed(&ty.0).unwrap_or_else(|| Type::base(Head::Int, []).0));
                self.state().data[index].constructors.push(ty);
            }
            if let Some((name, body)) = &data.invariant {
                let invariant = Tree::binding(Op::Bool(true), [], [self.known(std::slice::from_ref(name), body, None)]);
                self.state().data[index].invariant = self.closed(&invariant).and_then(|it| it.binders().next());
            }
        }
        self.state().compute_variance(first);
        self.state().find_constrained(first);
        for (index, data) in (first..).zip(group) {
            for (position, syntax) in data.constructors.iter().enumerate() {
                self.check_constructor(index, position, syntax);
                let symbol = self.state().data[index].symbols[position];
                self.define_measures(symbol, &data.parameters, syntax);
            }
        }
    }

    fn closed(&mut self, tree: &Tree<'s>) -> Option<Tree<'static>> {
        let closed = tree.closed().filter(|it| !it.contains(|op| matches!(op, Op::Unknown(_))));
        if closed.is_none() {
            self.state().fault(code::TYPE, "a data type can have no holes, and mention no variable of the program");
        }
        closed
    }

    /// `fields => data(parameters)(predicates)[v | v = C(fields) ∧ refinement]`, from field `next` on.
    fn constructor_from<'i, T: TypeSyntax>(
        &mut self,
        symbol: Symbol,
        syntax: &ConstructorSyntax<T>,
        next: usize,
        outer: Locals<'_, 'i>,
    ) -> Type<'i>
    where
        's: 'i,
    {
        if !self.state().step() {
            return Type::base(Head::Int, []);
        } else if let Some((ident, field)) = syntax.fields.get(next) {
            let field = self.elaborate(field, outer);
            let state = self.state();
            let (sort, info) = (state.sort_of(&field), state.symbols.get(symbol));
            if let (&Meaning::Constructor(ctor), Some((data, _))) = (&info.meaning, info.owner) {
                state.data[data.0 as usize].has_refined_fields |= !field.is_plain() || state.is_refined_inside(&field);
                state.symbols.refined_fields.extend((!is_trivial(&field.refinement())).then_some((ctor, next)));
            }
            let rest = Binder::unary(|term, _| {
                let local = Local { ident: Some(ident), term, sort, outer };
                deep(|| self.constructor_from(symbol, syntax, next + 1, Some(&local)).0)
            });
            return Type::dependent(Some(ident.clone()), field, rest);
        }
        let mut fields: Vec<_> = locals(outer).map(|local| (local.term.clone(), local.sort)).collect();
        fields.reverse();
        let state = self.state();
        let (data, _) = state.symbols.get(symbol).owner.expect("a constructor belongs to a data type");
        let generics = state.data[data.0 as usize].generics.clone();
        let built = Tree::node(Op::Call(symbol, state.symbols.result(symbol)), fields.iter().map(|it| it.0.clone()));
        let is_opaque = state.data[data.0 as usize].datatype.is_none();
        let itself = Binder::unary(|value, _| {
            let equal = |left, right| Tree::node(Op::Operator(Operator::Eq), [left, right]);
            let mut facts = vec![equal(value.clone(), built)];
            if !is_opaque {
                return facts.remove(0);
            }
            // The theory of data would know these by itself.
            facts.push(Tree::node(Op::Is(symbol), [value.clone()]));
            for (index, (field, sort)) in fields.into_iter().enumerate() {
                facts.push(equal(Tree::node(Op::Field(symbol, index, sort), [value.clone()]), field));
            }
            Tree::node(Op::Operator(Operator::And), facts)
        });
        let arguments = generics.types.iter().map(|&variable| Type::base(Head::Variable(variable), []).0);
        let predicates = generics.predicates.iter().map(|predicate| {
            let call = Op::Call(predicate.symbol, Sort::BOOL);
            Binder::new(predicate.operands.len(), |operands, _| Tree::node(call, operands))
        });
        let binders = std::iter::once(itself).chain(predicates);
        let result = Type(Tree::binding(Op::Base(Head::Data(data), None), arguments, binders));
        match &syntax.refinement {
            Some((name, body)) => {
                let own = self.known(std::slice::from_ref(name), body, outer);
                let is_abstract =
                    |op: &Op| matches!(op, Op::Call(it, _) if generics.predicates.iter().any(|p| p.symbol == *it));
                self.state().data[data.0 as usize].is_structural &= !own.contains(is_abstract);
                result.and(&own)
            }
            None => result,
        }
    }

    pub(crate) fn declared_type(&mut self, constructor: Symbol) -> Option<(Head, Rc<Generics>, Type<'static>)> {
        let state = self.state();
        let (data, position) = state.symbols.get(constructor).owner?;
        let info = &state.data[data.0 as usize];
        Some((Head::Data(data), info.generics.clone(), info.constructors.get(position)?.clone()))
    }

    /// The type of a constructor used at `span`, with `types` for its data type's parameters.
    pub fn constructor(&mut self, constructor: Symbol, types: Vec<(TypeVar, Type<'s>)>, span: Span) -> Type<'s> {
        self.at(span);
        let Some((_, generics, ty)) = self.declared_type(constructor) else {
            self.state().fault(code::TYPE, "this is not a constructor");
            return Type::base(Head::Int, []);
        };
        self.state().specialise(&generics, &ty, types)
    }

    /// What the invariant of `ty`, if it has one, says of `value`.
    pub(crate) fn invariant(&mut self, value: &Pred<'s>, ty: &Type<'s>) -> Option<Pred<'s>> {
        let Some(&Op::Base(Head::Data(data), _)) = ty.0.op() else { return None };
        let state = self.state();
        let info = state.data.get(data.0 as usize)?;
        let (invariant, generics): (Binder<'s>, _) = (info.invariant.clone()?, info.generics.clone());
        let instance = state.instance(generics.types.iter().copied().zip(ty.0.children().map(Type)).collect());
        Some(Pred(state.substitute_under(&invariant, &instance).instantiate(std::slice::from_ref(&value.0))))
    }
}
