//! Unification of sorts.
//!
//! A sort under inference is a [`Sort`] whose parameters stand for a run of unknowns, so that using a polymorphic
//! function builds nothing.

use typewright_logic::{Sort, SortKind, Terms};
use typewright_source::{Diagnostic, Span, code, narrow};

/// The most parts of a sort, written out. Sorts are walked as trees, and each alias or `let` can double the last.
const LARGEST_SORT: usize = 10_000;

pub(super) fn is_vast(terms: &Terms, sort: Sort) -> bool {
    let mut pending = vec![sort];
    let mut parts = std::iter::from_fn(|| pending.pop().map(|sort| pending.extend(terms.kind(sort).arguments())));
    parts.nth(LARGEST_SORT).is_some()
}

pub(super) fn too_large(span: Span) -> Diagnostic {
    Diagnostic::malformed(code::LIMIT, span, format!("a sort here has more than {LARGEST_SORT} parts"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ty {
    pub(super) sort: Sort,
    /// Parameter `i` is unknown `base + i`.
    base: u32,
}

impl Ty {
    /// A sort whose parameters, if it has any, are rigid.
    pub(super) const fn fixed(sort: Sort) -> Ty {
        Ty { sort, base: u32::MAX }
    }

    /// Another sort over the same unknowns.
    pub(super) fn with(self, sort: Sort) -> Ty {
        Ty { sort, base: self.base }
    }
}

#[derive(Debug, Default)]
pub(super) struct Unifier {
    solved: Vec<Option<Ty>>,
    /// Whether sorts agree only if they are the same, as in SMT-LIB.
    is_strict: bool,
    /// How many parts the current walk has seen.
    walked: usize,
    /// Whether some walk was given up, which makes all that has been inferred void.
    pub(super) has_overflowed: bool,
    /// If set, each unknown that is left becomes a parameter, and this is how many have. Otherwise it becomes `int`.
    pub(super) generalised: Option<u32>,
    /// Type variables that a bind equates with some other sort, and that therefore go with any.
    pub(super) vague: Vec<Sort>,
}

/// Whether a sort is a type variable of the program, such as `a`, which may stand for a number.
fn is_type_variable(kind: &SortKind) -> bool {
    matches!(kind, SortKind::Opaque(name, args) if args.is_empty() && !name.starts_with(char::is_uppercase))
}

pub(super) fn parameter_count(terms: &Terms, sort: Sort) -> u32 {
    match terms.kind(sort) {
        _ if !terms.has_params(sort) => 0,
        SortKind::Param(index) => index + 1,
        SortKind::Map(a, b) | SortKind::Function(a, b) => parameter_count(terms, *a).max(parameter_count(terms, *b)),
        SortKind::Data(_, args) | SortKind::Opaque(_, args) => {
            args.iter().map(|&arg| parameter_count(terms, arg)).max().unwrap_or(0)
        }
        _ => 0,
    }
}

impl Unifier {
    pub(super) fn new(is_strict: bool) -> Unifier {
        Unifier { is_strict, ..Unifier::default() }
    }

    fn gives_up(&mut self) -> bool {
        self.walked += 1;
        self.has_overflowed |= self.walked > LARGEST_SORT;
        self.has_overflowed
    }

    pub(super) fn clear(&mut self) {
        self.solved.clear();
        (self.generalised, self.has_overflowed) = (None, false);
    }

    /// The sorts with a new unknown for each parameter.
    pub(super) fn instance_of_all(&mut self, terms: &Terms, sorts: &[Sort]) -> Ty {
        let base = self.solved.len();
        let count = sorts.iter().map(|&sort| parameter_count(terms, sort)).max().unwrap_or(0);
        self.solved.resize(base + count as usize, None);
        Ty { sort: sorts.first().copied().unwrap_or(Sort::INT), base: narrow(base) }
    }

    pub(super) fn instance(&mut self, terms: &Terms, sort: Sort) -> Ty {
        if terms.has_params(sort) { self.instance_of_all(terms, &[sort]) } else { Ty::fixed(sort) }
    }

    pub(super) fn unknown(&mut self, terms: &mut Terms) -> Ty {
        let param = terms.sort(SortKind::Param(0));
        self.instance(terms, param)
    }

    fn index(terms: &Terms, ty: Ty) -> Option<usize> {
        match terms.kind(ty.sort) {
            SortKind::Param(index) if ty.base != u32::MAX => Some((ty.base + index) as usize),
            _ => None,
        }
    }

    /// The same sort, with its head solved as far as it is.
    pub(super) fn head(&self, terms: &Terms, mut ty: Ty) -> Ty {
        while let Some(solution) = Unifier::index(terms, ty).and_then(|index| self.solved[index]) {
            ty = solution;
        }
        ty
    }

    pub(super) fn is_unknown(&self, terms: &Terms, ty: Ty) -> bool {
        Unifier::index(terms, self.head(terms, ty)).is_some()
    }

    fn occurs(&mut self, terms: &Terms, unknown: usize, ty: Ty) -> bool {
        let ty = self.head(terms, ty);
        ty.base != u32::MAX
            && terms.has_params(ty.sort)
            && !self.gives_up()
            && (Unifier::index(terms, ty) == Some(unknown)
                || terms.kind(ty.sort).arguments().iter().any(|&arg| self.occurs(terms, unknown, ty.with(arg))))
    }

    /// Makes two sorts the same, if they can be. Integers mix with reals, and both with type variables.
    pub(super) fn unify(&mut self, terms: &Terms, a: Ty, b: Ty) -> bool {
        self.walked = 0;
        self.unify_parts(terms, a, b)
    }

    fn unify_parts(&mut self, terms: &Terms, a: Ty, b: Ty) -> bool {
        if a.sort == b.sort && !terms.has_params(a.sort) || self.gives_up() {
            return true;
        }
        let (a, b) = (self.head(terms, a), self.head(terms, b));
        match (Unifier::index(terms, a).map(|index| (index, b)), Unifier::index(terms, b).map(|index| (index, a))) {
            (Some((left, _)), Some((right, _))) if left == right => return true,
            (Some((unknown, other)), _) | (_, Some((unknown, other))) => {
                let is_finite = !self.occurs(terms, unknown, other);
                self.solved[unknown] = Some(other).filter(|_| is_finite);
                return is_finite;
            }
            _ if self.vague.contains(&a.sort) || self.vague.contains(&b.sort) => return true,
            _ => {}
        }
        let is_strict = self.is_strict;
        // A sort may be written without its arguments.
        let mut all = |left: &[Sort], right: &[Sort]| {
            left.iter().zip(right).all(|(&x, &y)| self.unify_parts(terms, a.with(x), b.with(y)))
        };
        let is_loose = |ty: Ty| ty.sort.is_numeric() || is_type_variable(terms.kind(ty.sort));
        match (terms.kind(a.sort), terms.kind(b.sort)) {
            (SortKind::Map(w, x), SortKind::Map(y, z)) | (SortKind::Function(w, x), SortKind::Function(y, z)) => {
                all(&[*w, *x], &[*y, *z])
            }
            (SortKind::Data(x, left), SortKind::Data(y, right)) => x == y && all(left, right),
            (SortKind::Opaque(x, left), SortKind::Opaque(y, right)) if x == y => all(left, right),
            (SortKind::Opaque(name, left), other) if &**name == Sort::APPLICATION => match other {
                SortKind::Data(_, args) | SortKind::Opaque(_, args) => {
                    !args.is_empty() && all(&left[1..], &args[args.len() - 1..])
                }
                SortKind::Map(element, _) => all(&left[1..], &[*element]),
                other => *other == SortKind::Str,
            },
            (_, SortKind::Opaque(name, _)) if &**name == Sort::APPLICATION => self.unify_parts(terms, b, a),
            (SortKind::Str, SortKind::Opaque(name, _)) | (SortKind::Opaque(name, _), SortKind::Str) => {
                &**name == "list"
            }
            _ => a.sort == b.sort || !is_strict && is_loose(a) && is_loose(b),
        }
    }

    /// The sort that has been inferred.
    pub(super) fn resolve(&mut self, terms: &mut Terms, ty: Ty) -> Sort {
        self.walked = 0;
        self.resolve_parts(terms, ty)
    }

    fn resolve_parts(&mut self, terms: &mut Terms, ty: Ty) -> Sort {
        let ty = self.head(terms, ty);
        if self.gives_up() || ty.base == u32::MAX || !terms.has_params(ty.sort) {
            return ty.sort;
        } else if let Some(unknown) = Unifier::index(terms, ty) {
            let sort = self.generalised.map_or(Sort::INT, |count| terms.sort(SortKind::Param(count)));
            self.generalised = self.generalised.map(|count| count + 1);
            self.solved[unknown] = Some(Ty::fixed(sort));
            return sort;
        }
        let kind = terms.kind(ty.sort).clone();
        let args: Vec<Sort> = kind.arguments().into_iter().map(|arg| self.resolve_parts(terms, ty.with(arg))).collect();
        terms.sort(kind.with_arguments(&args))
    }
}
