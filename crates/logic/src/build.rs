//! Builders for compound terms, which simplify as they go.

use crate::{BitOp, Ctor, Fun, Num, Op, Sort, SortKind, StrOp, Term, Terms};
use smallvec::SmallVec;

impl Terms {
    /// `true` or `false`.
    pub fn bool(&self, value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }

    /// The term as one of `sort`. Integers become reals, Booleans become 0 and 1 and back, and any other change of
    /// representation is an uninterpreted function.
    pub fn coerce(&mut self, term: Term, sort: Sort) -> Term {
        let (from, to) = (self.sort_of(term), self.representation(sort));
        match (from, to) {
            _ if from == to => term,
            (Sort::INT, Sort::REAL) => match self.as_num(term) {
                Some(value) => self.num(value.clone(), to),
                None => self.intern(Op::ToReal, to, &[term]),
            },
            (Sort::BOOL, Sort::INT) => {
                let (one, zero) = (self.int(1), self.int(0));
                self.ite(term, one, zero)
            }
            (Sort::INT, Sort::BOOL) => {
                let one = self.int(1);
                self.eq(term, one)
            }
            _ => self.intern(Op::Cast, to, &[term]),
        }
    }

    /// Both terms at one sort.
    fn align(&mut self, a: Term, b: Term) -> (Term, Term) {
        let sort = match (self.sort_of(a), self.sort_of(b)) {
            (left, right) if left == right => return (a, b),
            (Sort::REAL, _) | (_, Sort::REAL) => Sort::REAL,
            (Sort::INT, _) | (_, Sort::INT) => Sort::INT,
            (left, right) => left.min(right),
        };
        (self.coerce(a, sort), self.coerce(b, sort))
    }

    /// Both terms at one sort that has, or after instantiation may have, arithmetic.
    fn align_numbers(&mut self, a: Term, b: Term) -> (Term, Term) {
        let (a, b) = match (self.kind(self.sort_of(a)), self.kind(self.sort_of(b))) {
            // A cast here would outlive the instantiation of the parameter.
            (SortKind::Param(_), _) | (_, SortKind::Param(_)) => return (a, b),
            _ => self.align(a, b),
        };
        if self.sort_of(a).is_numeric() { (a, b) } else { (self.coerce(a, Sort::INT), self.coerce(b, Sort::INT)) }
    }

    /// An uninterpreted function at `args`, with a result of `sort`.
    pub fn app(&mut self, fun: Fun, args: &[Term], sort: Sort) -> Term {
        self.intern(Op::App(fun), self.representation(sort), args)
    }

    /// `!a`.
    pub fn not(&mut self, a: Term) -> Term {
        let a = self.coerce(a, Sort::BOOL);
        match self.op(a) {
            Op::Bool(value) => self.bool(!value),
            Op::Not => self.args(a)[0],
            _ => self.intern(Op::Not, Sort::BOOL, &[a]),
        }
    }

    fn junction(&mut self, op: Op, unit: Term, zero: Term, parts: &[Term]) -> Term {
        // Longer lists stay nested: copying them would make a chain of `and`s quadratic.
        const FLATTEN_UP_TO: usize = 16;
        // Often all parts but one are the unit.
        let mut others = parts.iter().filter(|&&part| part != unit);
        match (others.next(), others.next()) {
            (None, _) => return unit,
            (Some(&only), None) if self.op(only) != op => return self.coerce(only, Sort::BOOL),
            _ => {}
        }
        let mut kept: SmallVec<[Term; 8]> = SmallVec::new();
        for &part in parts {
            let part = self.coerce(part, Sort::BOOL);
            if part == zero {
                return zero;
            } else if self.op(part) == op && self.args(part).len() <= FLATTEN_UP_TO {
                kept.extend_from_slice(self.args(part));
            } else if part != unit {
                kept.push(part);
            }
        }
        if kept.len() <= FLATTEN_UP_TO {
            let all = std::mem::take(&mut kept);
            for (position, &part) in all.iter().enumerate() {
                if self.op(part) == Op::Not && all.contains(&self.args(part)[0]) {
                    return zero;
                }
                if !all[..position].contains(&part) {
                    kept.push(part);
                }
            }
        }
        match kept[..] {
            [] => unit,
            [only] => only,
            _ => self.intern(op, Sort::BOOL, &kept),
        }
    }

    /// The conjunction of `parts`.
    pub fn and(&mut self, parts: &[Term]) -> Term {
        self.junction(Op::And, Term::TRUE, Term::FALSE, parts)
    }

    /// The disjunction of `parts`.
    pub fn or(&mut self, parts: &[Term]) -> Term {
        self.junction(Op::Or, Term::FALSE, Term::TRUE, parts)
    }

    /// `a => b`, as `!a || b`.
    pub fn implies(&mut self, a: Term, b: Term) -> Term {
        let not_a = self.not(a);
        self.or(&[not_a, b])
    }

    /// `if condition then a else b`.
    pub fn ite(&mut self, condition: Term, a: Term, b: Term) -> Term {
        let condition = self.coerce(condition, Sort::BOOL);
        let (a, b) = self.align(a, b);
        match (condition, a, b) {
            (Term::TRUE, ..) => a,
            (Term::FALSE, ..) => b,
            _ if a == b => a,
            (_, Term::TRUE, _) => self.or(&[condition, b]),
            (_, _, Term::FALSE) => self.and(&[condition, a]),
            (_, _, Term::TRUE) => self.implies(condition, a),
            (_, Term::FALSE, _) => {
                let otherwise = self.not(condition);
                self.and(&[otherwise, b])
            }
            _ => self.intern(Op::Ite, self.sort_of(a), &[condition, a, b]),
        }
    }

    /// `a = b`; on Booleans, `a <=> b`.
    pub fn eq(&mut self, a: Term, b: Term) -> Term {
        let generic = |term| matches!(self.kind(self.sort_of(term)), SortKind::Param(_));
        let (a, b) = if generic(a) || generic(b) { (a, b) } else { self.align(a, b) };
        match (a, b) {
            _ if a == b => Term::TRUE,
            (Term::TRUE, other) | (other, Term::TRUE) if self.sort_of(other) == Sort::BOOL => other,
            (Term::FALSE, other) | (other, Term::FALSE) if self.sort_of(other) == Sort::BOOL => self.not(other),
            _ if self.is_literal(a) && self.is_literal(b) => Term::FALSE,
            (choice, literal) | (literal, choice) if self.is_literal(literal) && self.chooses_literal(choice) => {
                let [condition, yes, no] = [0, 1, 2].map(|index| self.args(choice)[index]);
                self.ite(condition, self.bool(yes == literal), self.bool(no == literal))
            }
            _ => self.intern(Op::Eq, Sort::BOOL, &[a, b]),
        }
    }

    /// `a = b` for terms of one sort, not simplified.
    pub fn eq_atom(&mut self, a: Term, b: Term) -> Term {
        self.intern(Op::Eq, Sort::BOOL, &[a, b])
    }

    fn chooses_literal(&self, term: Term) -> bool {
        self.op(term) == Op::Ite && self.args(term)[1..].iter().all(|&branch| self.is_literal(branch))
    }

    /// `a != b`.
    pub fn ne(&mut self, a: Term, b: Term) -> Term {
        let equal = self.eq(a, b);
        self.not(equal)
    }

    fn compare(&mut self, op: Op, a: Term, b: Term) -> Term {
        let (a, b) = self.align_numbers(a, b);
        match (self.as_num(a), self.as_num(b)) {
            _ if a == b => self.bool(op == Op::Le),
            (Some(a), Some(b)) => self.bool(a < b),
            _ => self.intern(op, Sort::BOOL, &[a, b]),
        }
    }

    /// `a <= b`.
    pub fn le(&mut self, a: Term, b: Term) -> Term {
        self.compare(Op::Le, a, b)
    }

    /// `a < b`.
    pub fn lt(&mut self, a: Term, b: Term) -> Term {
        self.compare(Op::Lt, a, b)
    }

    /// `a >= b`, as `b <= a`.
    pub fn ge(&mut self, a: Term, b: Term) -> Term {
        self.le(b, a)
    }

    /// `a > b`, as `b < a`.
    pub fn gt(&mut self, a: Term, b: Term) -> Term {
        self.lt(b, a)
    }

    fn arithmetic(&mut self, op: Op, a: Term, b: Term) -> Term {
        let (a, b) = self.align_numbers(a, b);
        let sort = if self.has_params(self.sort_of(b)) { self.sort_of(b) } else { self.sort_of(a) };
        match (op, self.as_num(a), self.as_num(b)) {
            (_, Some(x), Some(y)) if !(matches!(op, Op::Div | Op::Mod) && y.is_zero()) && x.can_combine(y) => {
                let value = crate::eval::arithmetic(op, sort, x, y);
                self.num(value, sort)
            }
            (Op::Add | Op::Sub, _, Some(y)) if y.is_zero() => a,
            (Op::Add, Some(x), _) if x.is_zero() => b,
            (Op::Mul | Op::Div, _, Some(y)) if y.is_one() => a,
            (Op::Mul, Some(x), _) if x.is_one() => b,
            _ => self.intern(op, sort, &[a, b]),
        }
    }

    /// `a + b`.
    pub fn add(&mut self, a: Term, b: Term) -> Term {
        self.arithmetic(Op::Add, a, b)
    }

    /// `a - b`.
    pub fn sub(&mut self, a: Term, b: Term) -> Term {
        self.arithmetic(Op::Sub, a, b)
    }

    /// `-a`, as `0 - a`.
    pub fn neg(&mut self, a: Term) -> Term {
        let zero = self.int(0);
        self.sub(zero, a)
    }

    /// `a * b`.
    pub fn mul(&mut self, a: Term, b: Term) -> Term {
        self.arithmetic(Op::Mul, a, b)
    }

    /// `a / b`: Euclidean on integers, exact on reals.
    pub fn div(&mut self, a: Term, b: Term) -> Term {
        self.arithmetic(Op::Div, a, b)
    }

    /// The Euclidean remainder of two integers.
    pub fn modulo(&mut self, a: Term, b: Term) -> Term {
        let [a, b] = [a, b].map(|x| if self.has_params(self.sort_of(x)) { x } else { self.coerce(x, Sort::INT) });
        self.arithmetic(Op::Mod, a, b)
    }

    /// A value of the datatype `sort`, from one term for each of the constructor's fields.
    pub fn construct(&mut self, ctor: Ctor, args: &[Term], sort: Sort) -> Term {
        let sort = self.representation(sort);
        let fields = self.field_sorts(sort, ctor);
        assert_eq!(fields.len(), args.len(), "a constructor takes one argument for each field");
        let args: SmallVec<[Term; 4]> = args.iter().zip(&*fields).map(|(&arg, &to)| self.coerce(arg, to)).collect();
        self.intern(Op::Construct(ctor), sort, &args)
    }

    /// The term at an instance of the constructor's datatype.
    fn as_data(&mut self, ctor: Ctor, term: Term) -> Term {
        let datatype = self.constructor(ctor).datatype;
        if matches!(self.kind(self.sort_of(term)), SortKind::Data(actual, _) if *actual == datatype) {
            return term;
        }
        let sort = self.data_sort(datatype, &[]);
        self.coerce(term, sort)
    }

    /// Field `index` of a value that `ctor` built.
    pub fn field(&mut self, ctor: Ctor, index: usize, term: Term) -> Term {
        let term = self.as_data(ctor, term);
        if self.op(term) == Op::Construct(ctor) {
            return self.args(term)[index];
        }
        self.unreduced_field(ctor, index, term)
    }

    /// As [`Terms::field`], but kept as a selection even from a constructor term.
    pub fn unreduced_field(&mut self, ctor: Ctor, index: usize, term: Term) -> Term {
        let sort = self.field_sorts(self.sort_of(term), ctor)[index];
        let index = u16::try_from(index).expect("a declared constructor has no more fields than this can count");
        self.intern(Op::Field(ctor, index), self.representation(sort), &[term])
    }

    /// Whether `ctor` built the term.
    pub fn is(&mut self, ctor: Ctor, term: Term) -> Term {
        let term = self.as_data(ctor, term);
        match self.op(term) {
            Op::Construct(actual) => self.bool(actual == ctor),
            _ if self.constructors(self.sort_of(term)).len() == 1 => Term::TRUE,
            _ => self.intern(Op::Is(ctor), Sort::BOOL, &[term]),
        }
    }

    /// The map from `key` that has `value` everywhere.
    pub fn const_map(&mut self, key: Sort, value: Term) -> Term {
        let sort = self.sort(SortKind::Map(self.representation(key), self.sort_of(value)));
        self.intern(Op::ConstMap, sort, &[value])
    }

    /// The empty set of `element`s.
    pub fn empty_set(&mut self, element: Sort) -> Term {
        self.const_map(element, Term::FALSE)
    }

    /// The term as a map, with its key and value sorts.
    fn as_map(&mut self, map: Term) -> (Term, Sort, Sort) {
        match self.map_parts(self.sort_of(map)) {
            Some((key, value)) => (map, key, value),
            None => {
                let sort = self.set_sort(Sort::INT);
                (self.coerce(map, sort), Sort::INT, Sort::BOOL)
            }
        }
    }

    /// `map[key]`; for a set, whether `key` is a member.
    pub fn get(&mut self, map: Term, key: Term) -> Term {
        let (map, key_sort, value_sort) = self.as_map(map);
        let key = self.coerce(key, key_sort);
        match (self.op(map), self.args(map)) {
            (Op::ConstMap, &[value]) => value,
            (Op::Put, &[_, written, value]) if written == key => value,
            _ => self.intern(Op::Get, value_sort, &[map, key]),
        }
    }

    /// As [`Terms::get`], but kept as a lookup even where the result is plain.
    pub fn unreduced_get(&mut self, map: Term, key: Term) -> Term {
        let (map, key_sort, value_sort) = self.as_map(map);
        let key = self.coerce(key, key_sort);
        self.intern(Op::Get, value_sort, &[map, key])
    }

    /// `map[key := value]`; for a set, [`Term::TRUE`] adds the key.
    pub fn put(&mut self, map: Term, key: Term, value: Term) -> Term {
        let (map, key_sort, value_sort) = self.as_map(map);
        let args = [map, self.coerce(key, key_sort), self.coerce(value, value_sort)];
        self.intern(Op::Put, self.sort_of(map), &args)
    }

    fn pointwise(&mut self, op: Op, a: Term, b: Term) -> Term {
        let (a, ..) = self.as_map(a);
        let b = self.coerce(b, self.sort_of(a));
        match op {
            Op::Subset if a == b => Term::TRUE,
            Op::Subset => self.intern(op, Sort::BOOL, &[a, b]),
            Op::Union | Op::Intersection if a == b => a,
            _ => self.intern(op, self.sort_of(a), &[a, b]),
        }
    }

    /// The union of sets, or the pointwise maximum of bags.
    pub fn union(&mut self, a: Term, b: Term) -> Term {
        self.pointwise(Op::Union, a, b)
    }

    /// The intersection of sets, or the pointwise minimum of bags.
    pub fn intersection(&mut self, a: Term, b: Term) -> Term {
        self.pointwise(Op::Intersection, a, b)
    }

    /// The difference of sets.
    pub fn difference(&mut self, a: Term, b: Term) -> Term {
        self.pointwise(Op::Difference, a, b)
    }

    /// The pointwise sum of bags.
    pub fn bag_sum(&mut self, a: Term, b: Term) -> Term {
        self.pointwise(Op::BagSum, a, b)
    }

    /// Inclusion of sets or bags.
    pub fn subset(&mut self, a: Term, b: Term) -> Term {
        self.pointwise(Op::Subset, a, b)
    }

    /// What the pointwise operation `op` makes of two values under one key.
    pub fn at_point(&mut self, op: Op, a: Term, b: Term) -> Term {
        match (op, self.sort_of(a) == Sort::BOOL) {
            (Op::Union, true) => self.or(&[a, b]),
            (Op::Intersection, true) => self.and(&[a, b]),
            (Op::Difference, _) => {
                let absent = self.not(b);
                self.and(&[a, absent])
            }
            (Op::Union | Op::Intersection, false) => {
                let first = if op == Op::Union { self.le(b, a) } else { self.le(a, b) };
                self.ite(first, a, b)
            }
            _ => self.add(a, b),
        }
    }

    /// An operation on bit-vectors, or `None` if the operands do not fit it.
    pub fn bits(&mut self, op: BitOp, args: &[Term]) -> Option<Term> {
        let sorts: SmallVec<[Sort; 2]> = args.iter().map(|&arg| self.sort_of(arg)).collect();
        let sort = op.result_sort(self, &sorts)?;
        let values: Option<SmallVec<[Num; 2]>> = args.iter().map(|&arg| self.as_num(arg).cloned()).collect();
        let Some(values) = values else { return Some(self.intern(Op::Bits(op), sort, args)) };
        let widths: SmallVec<[u32; 2]> = sorts.iter().map(|&sort| self.width(sort).unwrap_or(0)).collect();
        let value = op.evaluate(&values, &widths);
        Some(if sort == Sort::BOOL { self.bool(value.is_one()) } else { self.num(value, sort) })
    }

    /// An operation on strings, with as many operands as it takes.
    pub fn string_op(&mut self, op: StrOp, args: &[Term]) -> Term {
        let (operands, result): (&[Sort], Sort) = match op {
            StrOp::Length => (&[Sort::STR], Sort::INT),
            StrOp::Concat => (&[Sort::STR; 2], Sort::STR),
            StrOp::Substring => (&[Sort::STR, Sort::INT, Sort::INT], Sort::STR),
            StrOp::PrefixOf | StrOp::SuffixOf | StrOp::Contains => (&[Sort::STR; 2], Sort::BOOL),
        };
        assert_eq!(operands.len(), args.len(), "a string operation takes all its operands");
        let args: SmallVec<[Term; 3]> = args.iter().zip(operands).map(|(&arg, &to)| self.coerce(arg, to)).collect();
        self.intern(Op::Str(op), result, &args)
    }

    /// `body` holds for all values of `vars`, which must be variables made for this quantifier alone.
    pub fn forall(&mut self, vars: &[Term], body: Term) -> Term {
        let body = self.coerce(body, Sort::BOOL);
        if vars.is_empty() || self.is_literal(body) {
            return body;
        }
        self.intern(Op::Forall, Sort::BOOL, &[vars, &[body]].concat())
    }

    /// `body` holds for some values of `vars`, as `!forall vars. !body`.
    pub fn exists(&mut self, vars: &[Term], body: Term) -> Term {
        let never = self.not(body);
        let never = self.forall(vars, never);
        self.not(never)
    }

    /// Applies `op` again, to other arguments. `sort` is the result's, for the heads that do not determine it.
    pub fn rebuild(&mut self, op: Op, sort: Sort, args: &[Term]) -> Term {
        match op {
            Op::Bool(_) | Op::Num(_) | Op::Text(_) | Op::Var(_) => unreachable!("a leaf has no arguments to change"),
            Op::App(fun) => self.app(fun, args, sort),
            Op::Cast | Op::ToReal => self.coerce(args[0], sort),
            Op::Not => self.not(args[0]),
            Op::And => self.and(args),
            Op::Or => self.or(args),
            Op::Ite => self.ite(args[0], args[1], args[2]),
            Op::Eq => self.eq(args[0], args[1]),
            Op::Le | Op::Lt => self.compare(op, args[0], args[1]),
            Op::Add | Op::Sub | Op::Mul | Op::Div => self.arithmetic(op, args[0], args[1]),
            Op::Mod => self.modulo(args[0], args[1]),
            Op::Construct(ctor) => self.construct(ctor, args, sort),
            Op::Field(ctor, index) => self.field(ctor, index.into(), args[0]),
            Op::Is(ctor) => self.is(ctor, args[0]),
            Op::ConstMap => self.const_map(self.map_parts(sort).map_or(Sort::INT, |parts| parts.0), args[0]),
            Op::Get => self.get(args[0], args[1]),
            Op::Put => self.put(args[0], args[1], args[2]),
            Op::Union | Op::Intersection | Op::Difference | Op::BagSum | Op::Subset => {
                self.pointwise(op, args[0], args[1])
            }
            Op::Bits(op) => self.bits(op, args).expect("substitution keeps the sorts of bit-vectors"),
            Op::Str(op) => self.string_op(op, args),
            Op::Forall => self.forall(&args[..args.len() - 1], args[args.len() - 1]),
        }
    }
}
