//! Sorts and datatypes.
//!
//! A variable is declared with a rich sort, such as an opaque `list a`, which decides the qualifiers that apply to it.
//! A term has only that sort's *representation*, in which opaque and function sorts are integers. So type
//! variables are ordered, and a polymorphic measure is one function.

use crate::{Num, Terms};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use typewright_source::narrow;

/// An interned sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sort(u32);

impl Sort {
    /// The Booleans.
    pub const BOOL: Sort = Sort(0);
    /// The unbounded integers.
    pub const INT: Sort = Sort(1);
    /// The reals.
    pub const REAL: Sort = Sort(2);
    /// Strings.
    pub const STR: Sort = Sort(3);

    /// The name of the opaque sort whose two arguments are an unknown sort constructor and that one's last argument.
    pub const APPLICATION: &str = "@";

    /// Whether arithmetic applies.
    pub fn is_numeric(self) -> bool {
        self == Sort::INT || self == Sort::REAL
    }
}

/// What a sort is made of.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SortKind {
    /// The Booleans.
    Bool,
    /// The integers.
    Int,
    /// The reals.
    Real,
    /// Strings.
    Str,
    /// Bit-vectors of a positive width.
    BitVec(u32),
    /// Total maps. A set is a map to Booleans, and a bag is a map to integers.
    Map(Sort, Sort),
    /// A datatype at some arguments.
    Data(Datatype, Arc<[Sort]>),
    /// A named sort with no known structure, or a rigid type variable.
    Opaque(Arc<str>, Arc<[Sort]>),
    /// Functions of one argument, as values.
    Function(Sort, Sort),
    /// A parameter of the enclosing datatype, qualifier or definition.
    Param(u32),
}

/// A declared datatype.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Datatype(u32);

/// A constructor of a datatype.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ctor(u32);

/// The declaration behind a [`Ctor`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Constructor {
    /// Its name.
    pub name: Arc<str>,
    /// The datatype that it builds.
    pub datatype: Datatype,
    /// Its position among that datatype's constructors.
    pub index: usize,
    /// The name and sort of each field, over the datatype's parameters.
    pub fields: Vec<(Arc<str>, Sort)>,
}

impl Constructor {
    /// The most fields that one can have.
    pub const MOST_FIELDS: usize = u16::MAX as usize;
}

#[derive(Clone, Debug)]
struct DatatypeInfo {
    name: Arc<str>,
    constructors: Vec<Ctor>,
}

#[derive(Clone, Debug)]
struct SortInfo {
    kind: SortKind,
    representation: Sort,
    has_params: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sorts {
    sorts: Vec<SortInfo>,
    index: FxHashMap<SortKind, Sort>,
    datatypes: Vec<DatatypeInfo>,
    constructors: Vec<Constructor>,
    field_sorts: FxHashMap<(Sort, Ctor), Arc<[Sort]>>,
    pub(crate) cardinalities: FxHashMap<Sort, Option<Num>>,
}

impl SortKind {
    /// The sorts that this one is applied to.
    pub fn arguments(&self) -> Vec<Sort> {
        match self {
            SortKind::Map(a, b) | SortKind::Function(a, b) => vec![*a, *b],
            SortKind::Data(_, args) | SortKind::Opaque(_, args) => args.to_vec(),
            _ => Vec::new(),
        }
    }

    /// The same head applied to as many other sorts.
    pub fn with_arguments(&self, args: &[Sort]) -> SortKind {
        match self {
            SortKind::Map(..) => SortKind::Map(args[0], args[1]),
            SortKind::Function(..) => SortKind::Function(args[0], args[1]),
            SortKind::Data(data, _) => SortKind::Data(*data, args.into()),
            SortKind::Opaque(name, _) => SortKind::Opaque(name.clone(), args.into()),
            other => other.clone(),
        }
    }
}

impl Terms {
    /// The sort with this structure.
    pub fn sort(&mut self, kind: SortKind) -> Sort {
        if let Some(&sort) = self.sorts.index.get(&kind) {
            return sort;
        }
        let args = kind.arguments();
        let has_params = matches!(kind, SortKind::Param(_)) || args.iter().any(|&arg| self.has_params(arg));
        let erased: Vec<Sort> = args.iter().map(|&arg| self.representation(arg)).collect();
        let other = match kind {
            SortKind::Opaque(..) | SortKind::Function(..) => Some(Sort::INT),
            _ if erased != args => Some(self.sort(kind.with_arguments(&erased))),
            _ => None,
        };
        let sort = Sort(narrow(self.sorts.sorts.len()));
        self.sorts.sorts.push(SortInfo { kind: kind.clone(), representation: other.unwrap_or(sort), has_params });
        self.sorts.index.insert(kind, sort);
        sort
    }

    /// The structure of a sort.
    pub fn kind(&self, sort: Sort) -> &SortKind {
        &self.sorts.sorts[sort.0 as usize].kind
    }

    /// The sort that terms have when their variables are declared with `sort`.
    pub fn representation(&self, sort: Sort) -> Sort {
        self.sorts.sorts[sort.0 as usize].representation
    }

    /// Whether a [`SortKind::Param`] occurs in the sort.
    pub fn has_params(&self, sort: Sort) -> bool {
        self.sorts.sorts[sort.0 as usize].has_params
    }

    /// An uninterpreted sort, or a type variable.
    pub fn opaque_sort(&mut self, name: &str, args: &[Sort]) -> Sort {
        self.sort(SortKind::Opaque(name.into(), args.into()))
    }

    /// Sets of `element`.
    pub fn set_sort(&mut self, element: Sort) -> Sort {
        self.sort(SortKind::Map(element, Sort::BOOL))
    }

    /// The key and value sorts of a map, set or bag.
    pub fn map_parts(&self, sort: Sort) -> Option<(Sort, Sort)> {
        if let SortKind::Map(key, value) = self.kind(sort) { Some((*key, *value)) } else { None }
    }

    /// The width of a bit-vector sort.
    pub fn width(&self, sort: Sort) -> Option<u32> {
        if let SortKind::BitVec(width) = self.kind(sort) { Some(*width) } else { None }
    }

    /// Replaces parameter `i` by `args[i]`, where that is given.
    pub fn instantiate_sort(&mut self, sort: Sort, args: &[Sort]) -> Sort {
        if !self.has_params(sort) {
            return sort;
        }
        let kind = self.kind(sort).clone();
        if let SortKind::Param(index) = kind {
            return args.get(index as usize).copied().unwrap_or(sort);
        }
        let inner: Vec<Sort> = kind.arguments().iter().map(|&arg| self.instantiate_sort(arg, args)).collect();
        self.sort(kind.with_arguments(&inner))
    }

    /// Matches `pattern` against `actual`, recording in `bound` what each parameter stands for.
    pub fn match_sort(&self, pattern: Sort, actual: Sort, bound: &mut Vec<Option<Sort>>) -> bool {
        if !self.has_params(pattern) {
            return pattern == actual;
        }
        let mut all = |left: &[Sort], right: &[Sort]| {
            left.len() == right.len() && left.iter().zip(right).all(|(&a, &b)| self.match_sort(a, b, bound))
        };
        match (self.kind(pattern), self.kind(actual)) {
            (SortKind::Map(a, b), SortKind::Map(c, d)) | (SortKind::Function(a, b), SortKind::Function(c, d)) => {
                all(&[*a, *b], &[*c, *d])
            }
            (SortKind::Opaque(name, left), SortKind::Opaque(_, right)) if &**name == Sort::APPLICATION => {
                all(&left[left.len().min(1)..], &right[right.len().saturating_sub(1)..])
            }
            (SortKind::Data(a, left), SortKind::Data(b, right)) => a == b && all(left, right),
            (SortKind::Opaque(a, left), SortKind::Opaque(b, right)) => a == b && all(left, right),
            (&SortKind::Param(index), _) => {
                bound.resize(bound.len().max(index as usize + 1), None);
                *bound[index as usize].get_or_insert(actual) == actual
            }
            _ => false,
        }
    }

    /// Starts a datatype. Add its constructors before any term of it is solved.
    ///
    /// Every datatype must have a finite value ([`Terms::is_inhabited`]), and must be regular: it refers to
    /// itself only at its own parameters. A type that is neither can be an opaque sort instead.
    pub fn declare_datatype(&mut self, name: &str) -> Datatype {
        self.sorts.datatypes.push(DatatypeInfo { name: name.into(), constructors: Vec::new() });
        Datatype(narrow(self.sorts.datatypes.len()) - 1)
    }

    /// Adds a constructor, whose field sorts may mention [`SortKind::Param`].
    ///
    /// # Panics
    /// If it has more than [`Constructor::MOST_FIELDS`].
    pub fn declare_constructor(&mut self, datatype: Datatype, name: &str, fields: &[(&str, Sort)]) -> Ctor {
        assert!(fields.len() <= Constructor::MOST_FIELDS, "a front end refuses a constructor with so many fields");
        let ctor = Ctor(narrow(self.sorts.constructors.len()));
        let siblings = &mut self.sorts.datatypes[datatype.0 as usize].constructors;
        let fields = fields.iter().map(|&(name, sort)| (name.into(), sort)).collect();
        self.sorts.constructors.push(Constructor { name: name.into(), datatype, index: siblings.len(), fields });
        siblings.push(ctor);
        ctor
    }

    /// A datatype at some arguments.
    pub fn data_sort(&mut self, datatype: Datatype, args: &[Sort]) -> Sort {
        self.sort(SortKind::Data(datatype, args.into()))
    }

    /// The name of a datatype.
    pub fn datatype_name(&self, datatype: Datatype) -> &str {
        &self.sorts.datatypes[datatype.0 as usize].name
    }

    /// The declaration of a constructor.
    pub fn constructor(&self, ctor: Ctor) -> &Constructor {
        &self.sorts.constructors[ctor.0 as usize]
    }

    /// The constructors of a sort: none unless it is a datatype.
    pub fn constructors(&self, sort: Sort) -> &[Ctor] {
        match self.kind(sort) {
            SortKind::Data(datatype, _) => &self.sorts.datatypes[datatype.0 as usize].constructors,
            _ => &[],
        }
    }

    /// The sorts of a constructor's fields when it builds a `sort`.
    pub fn field_sorts(&mut self, sort: Sort, ctor: Ctor) -> Arc<[Sort]> {
        if let Some(known) = self.sorts.field_sorts.get(&(sort, ctor)) {
            return known.clone();
        }
        let args = self.kind(sort).arguments();
        let declared: Vec<Sort> = self.constructor(ctor).fields.iter().map(|field| field.1).collect();
        let fields: Arc<[Sort]> = declared.iter().map(|&field| self.instantiate_sort(field, &args)).collect();
        self.sorts.field_sorts.insert((sort, ctor), fields.clone());
        fields
    }

    /// The representations of [`Terms::field_sorts`].
    pub fn field_representations(&mut self, sort: Sort, ctor: Ctor) -> Vec<Sort> {
        self.field_sorts(sort, ctor).iter().map(|&field| self.representation(field)).collect()
    }

    /// Whether the sort has a finite value.
    pub fn is_inhabited(&mut self, sort: Sort) -> bool {
        self.simplest_value(sort, &mut Vec::new()).is_some()
    }

    /// The number of values of a sort, or `None` if it is infinite or vast.
    pub fn cardinality(&mut self, sort: Sort) -> Option<Num> {
        if sort.is_numeric() {
            return None;
        }
        if let Some(known) = self.sorts.cardinalities.get(&sort) {
            return known.clone();
        }
        // A sort that reaches itself is infinite, which is what this entry answers meanwhile.
        self.sorts.cardinalities.insert(sort, None);
        let count = match *self.kind(sort) {
            SortKind::Bool => Some(2.into()),
            SortKind::BitVec(width) => Some(Num::power_of_two(width)),
            SortKind::Map(key, value) => self.cardinality(value).and_then(|values| {
                let keys = if values.is_one() { 1 } else { self.cardinality(key)?.to_i64().filter(|&n| n <= 64)? };
                Some((0..keys).fold(Num::ONE, |count, _| &count * &values))
            }),
            SortKind::Data(..) => self.constructors(sort).to_vec().into_iter().try_fold(Num::ZERO, |sum, ctor| {
                let fields = self.field_representations(sort, ctor);
                let product = fields.iter().try_fold(Num::ONE, |n, &field| Some(&n * &self.cardinality(field)?))?;
                Some(&sum + &product)
            }),
            _ => None,
        };
        self.sorts.cardinalities.insert(sort, count.clone());
        count
    }

    /// The sort as a person would write it.
    pub fn display_sort(&self, sort: Sort) -> String {
        let applied = |name: &str, args: &[Sort]| match args {
            [] => name.to_owned(),
            _ => format!("({name} {})", args.iter().map(|&arg| self.display_sort(arg)).collect::<Vec<_>>().join(" ")),
        };
        match self.kind(sort) {
            SortKind::Bool => "bool".into(),
            SortKind::Int => "int".into(),
            SortKind::Real => "real".into(),
            SortKind::Str => "Str".into(),
            SortKind::BitVec(width) => format!("(BitVec Size{width})"),
            SortKind::Map(key, Sort::BOOL) => applied("Set_Set", &[*key]),
            SortKind::Map(key, value) => applied("Map_t", &[*key, *value]),
            SortKind::Data(datatype, args) => applied(self.datatype_name(*datatype), args),
            SortKind::Opaque(name, args) => applied(name, args),
            SortKind::Function(from, to) => {
                format!("(func 0 ({}) {})", self.display_sort(*from), self.display_sort(*to))
            }
            SortKind::Param(index) => format!("@({index})"),
        }
    }
}
