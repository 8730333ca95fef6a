//! The sorts that a document writes, and its datatypes.

use super::state::{Callee, Elaborator, SortScope, type_error};
use super::tree::{Data, Head, Id, Parsed, Symbol};
use super::unify::{is_vast, too_large};
use rustc_hash::{FxHashMap, FxHashSet};
use typewright_logic::{Datatype, Sort, SortKind};
use typewright_source::{Diagnostic, code, limits, narrow};

/// The most parts of the smallest value of a datatype. Each datatype can double the last.
const LARGEST_VALUE: usize = 100_000;
/// A term names its field in 16 bits.
const MOST_FIELDS: usize = u16::MAX as usize;
/// Sorts are compared and printed recursively.
const DEEPEST_SORT: usize = 200;

/// Where the parameters that an open scope invents start.
const FIRST_NAMED: usize = 32;

impl Elaborator<'_, '_> {
    pub(super) fn sort(&mut self, node: Id) -> Parsed<Sort> {
        let mut scope = std::mem::take(&mut self.sort_scope);
        let sort = self.sort_in(node, &mut scope);
        self.sort_scope = scope;
        sort
    }

    pub(super) fn sort_in(&mut self, node: Id, scope: &mut SortScope) -> Parsed<Sort> {
        let document = self.document;
        let (head, children) = (document.head(node), document.children(node));
        if let (Head::Name(name), []) = (head, children)
            && let Some(sort) = self.plain_sorts[name.index()].filter(|_| !scope.is_open && scope.names.is_empty())
        {
            return Ok(sort);
        } else if let Some(width) = self.bit_vector_width(node) {
            let width = width.parse().ok().filter(|width| (1..=u16::MAX.into()).contains(width));
            let width = width.ok_or_else(|| type_error(document.span(node), "a bit-vector has 1 to 65535 bits"))?;
            return Ok(self.query.terms.sort(SortKind::BitVec(width)));
        } else if scope.depth > DEEPEST_SORT || children.len() > DEEPEST_SORT {
            return Err(limits::too_deep(document.span(node), DEEPEST_SORT));
        }
        scope.depth += 1;
        let args: Parsed<smallvec::SmallVec<[Sort; 4]>> =
            children.iter().map(|&arg| self.sort_in(arg, scope)).collect();
        scope.depth -= 1;
        let (args, terms) = (args?, &mut self.query.terms);
        let sort = match head {
            Head::Name(name) => return self.named_sort(node, name, &args, scope),
            Head::SortParam(index) => Some(terms.sort(SortKind::Param(index))),
            Head::Function(_) => args.iter().copied().rev().reduce(|to, from| terms.sort(SortKind::Function(from, to))),
            Head::Apply => args.iter().copied().reduce(|head, arg| terms.opaque_sort(Sort::APPLICATION, &[head, arg])),
            _ => None,
        };
        sort.ok_or_else(|| Diagnostic::syntax(document.span(node), "this is not a sort"))
    }

    fn bit_vector_width(&self, node: Id) -> Option<&str> {
        match (self.document.head(node), self.document.children(node)) {
            (Head::Name(_), _) if self.document.is_standard => None,
            (Head::Name(name) | Head::Indexed(name), &[size]) if self.document.name(name) == "BitVec" => {
                let size = self.document.source(size);
                Some(size.strip_prefix("Size").unwrap_or(size))
                    .filter(|size| size.starts_with(|c: char| c.is_ascii_digit()))
            }
            _ => None,
        }
    }

    fn named_sort(&mut self, node: Id, symbol: Symbol, args: &[Sort], scope: &mut SortScope) -> Parsed<Sort> {
        let (document, terms) = (self.document, &mut self.query.terms);
        let name = document.name(symbol);
        let miscounted = |arity| {
            type_error(document.span(node), format!("`{name}` takes {arity} sorts, and is given {}", args.len()))
        };
        if let Some(index) = scope.names.iter().position(|&other| other == symbol).filter(|_| args.is_empty()) {
            return Ok(terms.sort(SortKind::Param(narrow(index + if scope.is_open { FIRST_NAMED } else { 0 }))));
        } else if let Some(&(datatype, arity)) = self.datatypes.get(&symbol) {
            let is_bare_inside = args.is_empty() && scope.names.len() == arity;
            if args.len() > arity || document.is_standard && args.len() < arity && !is_bare_inside {
                return Err(miscounted(arity));
            }
            // SMT-LIB before 2.6 leaves out a datatype's own parameters.
            let missing =
                |index: usize| if index < scope.names.len() { SortKind::Param(narrow(index)) } else { SortKind::Int };
            let args: Vec<Sort> =
                (0..arity).map(|at| args.get(at).copied().unwrap_or_else(|| terms.sort(missing(at)))).collect();
            return Ok(terms.data_sort(datatype, &args));
        } else if let Some(&(body, arity)) = self.aliases.get(&symbol) {
            let sort =
                (args.len() == arity).then(|| terms.instantiate_sort(body, args)).ok_or_else(|| miscounted(arity))?;
            return if is_vast(terms, sort) { Err(too_large(document.span(node))) } else { Ok(sort) };
        }
        let sort = match (name, args) {
            ("Int", []) => Sort::INT,
            ("Bool", []) => Sort::BOOL,
            ("Real", []) => Sort::REAL,
            ("String", []) if document.is_standard => Sort::STR,
            ("Array", &[key, value]) if document.is_standard => terms.sort(SortKind::Map(key, value)),
            _ if document.is_standard => {
                return Err(Diagnostic::malformed(code::NAME, document.span(node), format!("unknown sort `{name}`")));
            }
            ("int" | "Integer" | "num", []) => Sort::INT,
            ("bool", []) => Sort::BOOL,
            ("real" | "frac" | "Frac", []) => Sort::REAL,
            ("Str", []) => Sort::STR,
            ("Set_Set", &[element]) => terms.set_sort(element),
            ("Bag_t", &[element]) => terms.sort(SortKind::Map(element, Sort::INT)),
            ("Map_t" | "Array_t", &[key, value]) => terms.sort(SortKind::Map(key, value)),
            ("list", &[element]) if terms.display_sort(element) == "Char" => Sort::STR,
            (_, []) if self.numeric.contains(&symbol) => Sort::INT,
            (_, []) if scope.is_open && !name.starts_with(char::is_uppercase) => {
                scope.names.push(symbol);
                return self.named_sort(node, symbol, args, scope);
            }
            _ => terms.opaque_sort(name, args),
        };
        if args.is_empty() {
            self.unifier.vague.extend(
                (self.is_bind[symbol.index()] && !name.starts_with(char::is_uppercase))
                    .then_some(sort)
                    .filter(|s| !s.is_numeric()),
            );
            self.plain_sorts[symbol.index()] = Some(sort);
        }
        Ok(sort)
    }

    pub(super) fn declare_datatypes(&mut self) -> Parsed<()> {
        let document = self.document;
        // One with no constructors says nothing, and stays an opaque sort.
        let declared: Vec<&Data> = document.datatypes.iter().filter(|data| !data.constructors.is_empty()).collect();
        for data in &declared {
            let datatype = self.query.terms.declare_datatype(document.name(data.name));
            if self.datatypes.insert(data.name, (datatype, data.arity as usize)).is_some() {
                let message = format!("the datatype `{}` is declared twice", document.name(data.name));
                return Err(Diagnostic::malformed(code::NAME, data.span, message));
            }
        }
        for (name, params, body) in &document.sort_aliases {
            let body = self.sort_in(*body, &mut SortScope::of(params))?;
            self.aliases.insert(*name, (body, params.len()));
        }
        let mut sorts = Vec::new();
        for data in &declared {
            let datatype = self.datatypes[&data.name].0;
            let params: Vec<Sort> =
                (0..data.arity).map(|index| self.query.terms.sort(SortKind::Param(index))).collect();
            let sort = self.query.terms.data_sort(datatype, &params);
            sorts.push(sort);
            for (name, bindings) in &data.constructors {
                if let Some(&extra) = bindings.get(MOST_FIELDS) {
                    let message = format!("`{}` has more than {MOST_FIELDS} fields", document.name(*name));
                    return Err(Diagnostic::malformed(code::LIMIT, document.span(extra), message));
                }
                let mut fields = Vec::new();
                for (field, written) in bindings.iter().map(|&binding| document.binding(binding)) {
                    let sort = self.sort_in(written, &mut SortScope::of(&data.params))?;
                    // A field that is polymorphic by itself holds one opaque value.
                    let padded: Vec<Sort> = params.iter().copied().chain([Sort::INT; FIRST_NAMED]).collect();
                    fields.push((document.name(field), self.query.terms.instantiate_sort(sort, &padded)));
                }
                let ctor = self.query.terms.declare_constructor(datatype, document.name(*name), &fields);
                let field_sorts: Vec<Sort> = fields.iter().map(|field| field.1).collect();
                self.declare(*name, Callee::Construct(ctor), &field_sorts, sort);
                for (index, &binding) in bindings.iter().enumerate() {
                    self.declare(document.binding(binding).0, Callee::Field(ctor, index), &[sort], field_sorts[index]);
                }
                let prefix = if document.is_standard { "is-" } else { "is$" };
                if let Some(tester) = document.find(&format!("{prefix}{}", document.name(*name))) {
                    self.declare(tester, Callee::Is(ctor), &[sort], Sort::BOOL);
                }
            }
        }
        let smallest = self.smallest_values(&sorts);
        let is_vast = |data: &&&Data| smallest.get(&self.datatypes[&data.name].0) > Some(&LARGEST_VALUE);
        if let Some(data) = declared.iter().find(is_vast) {
            let message = format!("every value of `{}` has more than {LARGEST_VALUE} parts", document.name(data.name));
            return Err(Diagnostic::malformed(code::LIMIT, data.span, message));
        }
        for (data, sort) in declared.into_iter().zip(sorts) {
            let name = document.name(data.name);
            if !self.is_regular(sort) {
                return Err(type_error(
                    data.span,
                    format!("`{name}` is not regular: it contains itself at ever larger sorts"),
                ));
            } else if !self.query.terms.is_inhabited(sort) {
                return Err(type_error(data.span, format!("`{name}` has no finite value")));
            }
        }
        Ok(())
    }

    /// How many parts the smallest value of each datatype has, if it has one. A parameter counts as one part.
    fn smallest_values(&self, sorts: &[Sort]) -> FxHashMap<Datatype, usize> {
        let (terms, mut smallest, mut has_changed) = (&self.query.terms, FxHashMap::default(), true);
        while std::mem::take(&mut has_changed) {
            for declared in sorts.iter().flat_map(|&sort| terms.constructors(sort)).map(|&ctor| terms.constructor(ctor))
            {
                let parts = declared.fields.iter().try_fold(1_usize, |sum, field| match terms.kind(field.1) {
                    SortKind::Data(inner, _) => smallest.get(inner).map(|&parts| sum.saturating_add(parts)),
                    _ => Some(sum.saturating_add(1)),
                });
                if let Some(parts) = parts.filter(|parts| smallest.get(&declared.datatype).is_none_or(|it| parts < it))
                {
                    smallest.insert(declared.datatype, parts);
                    has_changed = true;
                }
            }
        }
        smallest
    }

    /// Whether only so many sorts occur in the values of a datatype.
    fn is_regular(&mut self, sort: Sort) -> bool {
        let (terms, mut seen, mut pending) = (&mut self.query.terms, FxHashSet::default(), vec![sort]);
        let most = 64 + 8 * self.datatypes.len();
        while let Some(sort) = pending.pop().filter(|_| seen.len() <= most) {
            if !matches!(terms.kind(sort), SortKind::Data(..) | SortKind::Map(..)) || !seen.insert(sort) {
                continue;
            }
            for ctor in terms.constructors(sort).to_vec() {
                pending.extend(terms.field_sorts(sort, ctor).iter());
            }
            pending.extend(terms.map_parts(sort).into_iter().flat_map(|(key, value)| [key, value]));
        }
        seen.len() <= most
    }
}
