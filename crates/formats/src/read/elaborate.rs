//! Names, and the sorts of expressions.
//!
//! Inference leaves a list of [`Step`]s. They are run once the whole expression has been seen, since the sort of
//! something like an empty set is known only from its surroundings.

use super::builtins::{Builtin, bit_operation, builtin, is_bit_operation};
use super::state::{Callee, Elaborator, Global, Local, SortScope, Step, type_error};
use super::tree::{Head, Id, Operator, Parsed, Symbol};
use super::unify::Ty;
use typewright_logic::{Num, Sort, SortKind, Term};
use typewright_source::{Diagnostic, Span, code, deep};

const BOOL: Ty = Ty::fixed(Sort::BOOL);

/// A decimal, perhaps with an exponent that a double can have.
fn parse_scientific(text: &str) -> Option<Num> {
    let Some((mantissa, exponent)) = text.split_once('e') else { return Num::parse(text) };
    let exponent = exponent.parse::<i16>().ok().filter(|exponent| exponent.unsigned_abs() <= 400)?;
    let (mantissa, scale) =
        (Num::parse(mantissa)?, Num::parse(&format!("1{}", "0".repeat(exponent.unsigned_abs().into())))?);
    Some(if exponent < 0 { &mantissa / &scale } else { &mantissa * &scale })
}

impl Elaborator<'_, '_> {
    /// The declaration of a name that is not local.
    pub(super) fn global(&mut self, name: Symbol) -> Parsed<Option<&Global>> {
        if self.globals[name.index()].is_none() {
            let (text, is_standard) = (self.document.name(name), self.document.is_standard);
            // Programs declare the theories' functions too, which must not make them uninterpreted.
            let is_reserved = self.dormant[name.index()].is_none() || text.contains('_') || text.starts_with("str");
            if let Some((builtin, sorts)) =
                is_reserved.then(|| builtin(&mut self.query.terms, text, is_standard)).flatten()
            {
                self.declare(name, Callee::Builtin(builtin), &sorts[..sorts.len() - 1], sorts[sorts.len() - 1]);
            } else if let Some(sort) = self.dormant[name.index()] {
                let sort = self.sort_in(sort, &mut SortScope::default())?;
                self.declare_constant(name, sort);
            }
        }
        Ok(self.globals[name.index()].as_ref())
    }

    /// A new variable for a [`Head::Binding`] with a sort, which it also binds.
    pub(super) fn bind_variable(&mut self, binding: Id) -> Parsed<Term> {
        let (name, sort) = self.document.binding(binding);
        let sort = self.sort(sort)?;
        let var = self.query.terms.var(self.document.name(name), sort);
        self.bind(name, Local::Term(var, sort));
        Ok(var)
    }

    pub(super) fn begin(&mut self) {
        self.unifier.clear();
        self.slots.clear();
        self.steps.clear();
    }

    /// An expression of a known sort, or of any.
    pub(super) fn term(&mut self, node: Id, sort: Option<Sort>) -> Parsed<Term> {
        self.begin();
        match sort {
            Some(sort) => self.check(node, Ty::fixed(sort))?,
            None => drop(self.infer(node)?),
        }
        let term = self.run_steps(self.document.span(node))?[0];
        Ok(sort.map_or(term, |sort| self.query.terms.coerce(term, sort)))
    }

    pub(super) fn formula(&mut self, node: Id) -> Parsed<Term> {
        self.term(node, Some(Sort::BOOL))
    }

    fn show(&mut self, ty: Ty) -> String {
        let sort = self.unifier.resolve(&mut self.query.terms, ty);
        self.query.terms.display_sort(sort)
    }

    pub(super) fn unify(&mut self, node: Id, found: Ty, expected: Ty) -> Parsed<()> {
        if self.unifier.unify(&self.query.terms, found, expected) {
            return Ok(());
        }
        self.unifier.generalised = Some(0);
        let message = format!("expected `{}`, found `{}`", self.show(expected), self.show(found));
        Err(type_error(self.document.span(node), message))
    }

    pub(super) fn check(&mut self, node: Id, expected: Ty) -> Parsed<()> {
        let found = self.infer(node)?;
        self.unify(node, found, expected)
    }

    /// As [`Elaborator::check`], but an integer passes for a real. Whatever takes the argument converts it.
    fn check_argument(&mut self, node: Id, expected: Ty) -> Parsed<()> {
        let found = self.infer(node)?;
        if self.sort_of(found) == Sort::INT && self.sort_of(expected) == Sort::REAL {
            Ok(())
        } else {
            self.unify(node, found, expected)
        }
    }

    fn sort_of(&self, ty: Ty) -> Sort {
        self.unifier.head(&self.query.terms, ty).sort
    }

    pub(super) fn infer(&mut self, node: Id) -> Parsed<Ty> {
        let ty = match self.document.children(node) {
            [] => self.infer_form(node),
            _ => deep(|| self.infer_form(node)),
        }?;
        if self.functions.is_extensional {
            self.steps.push(Step::Observe(ty));
        }
        Ok(ty)
    }

    fn constant(&mut self, term: Term) -> Parsed<Ty> {
        self.steps.push(Step::Push(term));
        Ok(Ty::fixed(self.query.terms.sort_of(term)))
    }

    fn infer_form(&mut self, node: Id) -> Parsed<Ty> {
        let document = self.document;
        let (head, children, span) = (document.head(node), document.children(node), document.span(node));
        match head {
            Head::Name(name) => self.infer_name(node, name, children),
            Head::Operator(operator) => self.infer_operator(operator, children),
            Head::Bool(value) => self.constant(self.query.terms.bool(value)),
            Head::Numeral => {
                let mut numeral = self.numeral(document.source(node));
                if document.has_only_reals && !document.source(node).starts_with('#') {
                    numeral = numeral.map(|numeral| self.query.terms.coerce(numeral, Sort::REAL));
                }
                self.constant(numeral.ok_or_else(|| Diagnostic::syntax(span, "this is not a number"))?)
            }
            Head::Text => {
                let text = self.query.terms.text(&document.string(node));
                self.constant(text)
            }
            Head::Literal => {
                let (value, sort) = (self.numeral(document.source(children[0])), self.sort(children[1])?);
                let fits = value.filter(|&value| self.query.terms.sort_of(value) == sort);
                self.constant(fits.ok_or_else(|| type_error(span, "this literal does not have this sort"))?)
            }
            Head::Cast | Head::Coerce => {
                let (found, sort) = (self.infer(children[0])?, self.sort(children[1])?);
                let target = self.unifier.instance(&self.query.terms, sort);
                if head == Head::Cast {
                    self.unify(children[0], found, target)?;
                }
                self.steps.push(Step::Convert(target));
                Ok(target)
            }
            Head::Apply | Head::Indexed(_) => self.infer_application(node),
            Head::Let | Head::Forall | Head::Exists | Head::Lambda => self.infer_binder(head, children),
            Head::Match => self.infer_match(node, children[0], &children[1..]),
            Head::Inhabited(relation) => self.infer_inhabited(node, relation),
            Head::Kvar(_) => Err(type_error(span, "a kvar may only be a conjunct of a hypothesis or of a head")),
            _ => Err(Diagnostic::syntax(span, "this is not an expression")),
        }
    }

    fn numeral(&mut self, text: &str) -> Option<Term> {
        let terms = &mut self.query.terms;
        let (value, sort) = match (text.get(..2), text.get(2..)) {
            (Some("0x"), Some(digits)) => (Num::parse_radix(digits, 16)?, Sort::INT),
            (Some(base @ ("#x" | "#b")), Some(digits)) => {
                let bits = if base == "#x" { 4 } else { 1 };
                let width = u16::try_from(bits * digits.len()).ok()?;
                (Num::parse_radix(digits, 1 << bits)?, terms.sort(SortKind::BitVec(width.into())))
            }
            _ => (parse_scientific(text)?, if text.contains(['.', 'e', 'E']) { Sort::REAL } else { Sort::INT }),
        };
        Some(terms.num(value, sort))
    }

    fn infer_binder(&mut self, head: Head, children: &[Id]) -> Parsed<Ty> {
        let (outer, (&body, bindings)) = (self.bound_count(), children.split_last().expect("a binder has a body"));
        let mut vars = Vec::new();
        if head == Head::Let {
            let values: Vec<Ty> =
                bindings.iter().map(|&b| self.infer(self.document.binding(b).1)).collect::<Parsed<_>>()?;
            for (&binding, ty) in bindings.iter().zip(values).rev() {
                self.bind_slot(self.document.binding(binding).0, ty);
                self.steps.push(Step::Store(self.slots.len() - 1));
            }
        } else {
            vars = bindings.iter().map(|&binding| self.bind_variable(binding)).collect::<Parsed<_>>()?;
        }
        let mut ty = self.infer(body)?;
        self.unbind_to(outer);
        if head == Head::Lambda {
            let (function, from, to) = self.unknown_function();
            self.unify(body, from, Ty::fixed(self.query.terms.declared_sort(vars[0])))?;
            self.unify(body, to, ty)?;
            ty = function;
            self.steps.push(Step::Lambda(vars[0], ty));
        } else if head != Head::Let {
            self.unify(body, ty, BOOL)?;
            self.steps.push(Step::Quantify(head, vars));
        }
        Ok(ty)
    }

    fn unknown_function(&mut self) -> (Ty, Ty, Ty) {
        let terms = &mut self.query.terms;
        let [from, to] = [0, 1].map(|index| terms.sort(SortKind::Param(index)));
        let function = terms.sort(SortKind::Function(from, to));
        let function = self.unifier.instance(terms, function);
        (function, function.with(from), function.with(to))
    }

    fn infer_operator(&mut self, operator: Operator, operands: &[Id]) -> Parsed<Ty> {
        use Operator::*;
        let mut ty = BOOL;
        if matches!(operator, And | Or | Not | Xor | Implies | Iff) {
            operands.iter().try_for_each(|&operand| self.check(operand, BOOL))?;
        } else if matches!(operator, Similar | Dissimilar) {
            let (a, b) = (self.infer(operands[0])?, self.infer(operands[1])?);
            self.unifier.unify(&self.query.terms, a, b);
        } else {
            if operator == If {
                self.check(operands[0], BOOL)?;
            }
            let computes = matches!(operator, Add | Sub | Mul | Div | Ratio | Mod);
            let mut common: Option<Ty> = None;
            for &operand in &operands[usize::from(operator == If)..] {
                let found = self.infer(operand)?;
                let is_real = self.sort_of(found) == Sort::REAL;
                let needs_integer = match operator {
                    _ if !self.document.is_standard => computes && !self.unifier.is_unknown(&self.query.terms, found),
                    If | Eq | Ne => false,
                    _ => !is_real || matches!(operator, Div | Mod),
                };
                if needs_integer {
                    self.unify(operand, found, Ty::fixed(Sort::INT))?;
                }
                // Integers and reals mix here, as they do in Z3.
                let are_numbers = |common: &Ty| self.sort_of(*common).is_numeric() && self.sort_of(found).is_numeric();
                common
                    .filter(|common| !are_numbers(common))
                    .map_or(Ok(()), |common| self.unify(operand, found, common))?;
                if common.is_none() || is_real {
                    common = Some(found);
                }
            }
            if computes || operator == If {
                ty = if operator == Ratio { Ty::fixed(Sort::REAL) } else { common.unwrap_or(BOOL) };
            }
        }
        self.steps.push(Step::Operator(operator, operands.len()));
        Ok(ty)
    }

    pub(super) fn infer_name(&mut self, node: Id, name: Symbol, args: &[Id]) -> Parsed<Ty> {
        let (document, span) = (self.document, self.document.span(node));
        if let Some(local) = self.locals[name.index()] {
            self.consulted.iter_mut().for_each(|consulted| consulted.push((name, span)));
            let ty = match local {
                Local::Slot(slot) => {
                    self.steps.push(Step::Load(slot));
                    self.slots[slot].0
                }
                Local::Term(term, sort) => self.value(term, sort),
            };
            return self.apply_value(node, ty, args);
        }
        let text = document.name(name);
        let Some(&Global { callee, sort, ref signature, phantoms }) = self.global(name)? else {
            return match args {
                [indexed, args @ ..]
                    if text == "app"
                        && !document.is_standard
                        && matches!(document.head(*indexed), Head::Indexed(_)) =>
                {
                    self.infer_indexed(node, *indexed, args)
                }
                _ if is_bit_operation(text, document.is_standard) => self.infer_bits(node, name, Vec::new(), args),
                _ => Err(Diagnostic::malformed(code::NAME, span, format!("`{text}` is not declared"))),
            };
        };
        let given = args.len().min(signature.len() - 1 - phantoms);
        if let Callee::Value(term) = callee {
            let ty = self.value(term, sort);
            return self.apply_value(node, ty, args);
        } else if given < signature.len() - 1 && document.is_standard {
            return Err(type_error(
                span,
                format!("`{text}` takes {} arguments, and is given {given}", signature.len() - 1),
            ));
        }
        let mut ty = self.instantiate(sort, phantoms);
        for &arg in &args[..given] {
            let &SortKind::Function(from, to) = self.query.terms.kind(ty.sort) else { break };
            self.check_argument(arg, ty.with(from))?;
            ty = ty.with(to);
        }
        if callee == Callee::Builtin(Builtin::Abs) && self.sort_of(ty) != Sort::REAL {
            self.unify(args[0], ty, Ty::fixed(Sort::INT))?;
        }
        self.steps.push(Step::Call(name, phantoms + given, ty));
        self.apply_value(node, ty, &args[given..])
    }

    /// A defined function at the first `count` slots.
    pub(super) fn infer_call_on_slots(&mut self, name: Symbol, count: usize, span: Span) -> Parsed<Ty> {
        let global =
            self.global(name)?.filter(|g| g.phantoms + count < g.signature.len()).map(|g| (g.sort, g.phantoms));
        let (sort, phantoms) =
            global.ok_or_else(|| type_error(span, "this has more parameters than its declared sort"))?;
        let mut ty = self.instantiate(sort, phantoms);
        for slot in 0..count {
            let &SortKind::Function(from, to) = self.query.terms.kind(ty.sort) else { break };
            self.unifier.unify(&self.query.terms, self.slots[slot].0, ty.with(from));
            self.steps.push(Step::Load(slot));
            ty = ty.with(to);
        }
        self.steps.push(Step::Call(name, phantoms + count, ty));
        Ok(ty)
    }

    /// An instance of a global's sort, after its phantom arguments.
    fn instantiate(&mut self, sort: Sort, phantoms: usize) -> Ty {
        let mut ty = self.unifier.instance(&self.query.terms, sort);
        for _ in 0..phantoms {
            let &SortKind::Function(from, to) = self.query.terms.kind(ty.sort) else { break };
            self.steps.push(Step::Phantom(ty.with(from)));
            ty = ty.with(to);
        }
        ty
    }

    fn value(&mut self, term: Term, sort: Sort) -> Ty {
        let ty = self.unifier.instance(&self.query.terms, sort);
        self.steps.push(Step::Push(term));
        if self.query.terms.has_params(self.query.terms.representation(sort)) {
            self.steps.push(Step::Convert(ty));
        }
        ty
    }

    fn apply_value(&mut self, node: Id, mut ty: Ty, args: &[Id]) -> Parsed<Ty> {
        for &arg in args {
            let (function, from, to) = self.unknown_function();
            if !self.unifier.unify(&self.query.terms, function, ty) {
                let message = format!("too many arguments: `{}` is not a function", self.show(ty));
                return Err(type_error(self.document.span(node), message));
            }
            self.check(arg, from)?;
            self.steps.extend([Step::Convert(from), Step::Apply(to)]);
            ty = to;
        }
        Ok(ty)
    }

    fn infer_application(&mut self, node: Id) -> Parsed<Ty> {
        let document = self.document;
        let (function, args) = match (document.head(node), document.children(node)) {
            (Head::Apply, [function, args @ ..]) => (*function, args),
            _ => (node, &[][..]),
        };
        match (document.head(function), document.children(function)) {
            (Head::Indexed(_), _) => self.infer_indexed(node, function, args),
            // In SMT-LIB, `((as f S) x)` gives the sort of the result.
            (Head::Cast, &[inner, sort])
                if document.is_standard
                    && let Head::Name(name) = document.head(inner) =>
            {
                let (ty, sort) = (self.infer_name(node, name, args)?, self.sort(sort)?);
                self.unify(node, ty, Ty::fixed(sort)).map(|()| ty)
            }
            _ => {
                let ty = self.infer(function)?;
                self.apply_value(node, ty, args)
            }
        }
    }

    fn infer_indexed(&mut self, node: Id, indexed: Id, args: &[Id]) -> Parsed<Ty> {
        let document = self.document;
        let (Head::Indexed(name), indices) = (document.head(indexed), document.children(indexed)) else {
            unreachable!("the caller has matched the head")
        };
        if let ("is", &[index], &[arg]) = (document.name(name), indices, args)
            && let Head::Name(ctor) = document.head(index)
            && let Some(Global { callee: Callee::Construct(ctor), signature, .. }) = self.global(ctor)?.cloned()
        {
            let data = self.unifier.instance(&self.query.terms, signature[signature.len() - 1]);
            self.check(arg, data)?;
            self.steps.push(Step::Test(ctor));
            return Ok(BOOL);
        } else if let ("divisible", &[divisor], &[arg]) = (document.name(name), indices, args)
            && document.source(divisor).contains(|digit| ('1'..='9').contains(&digit))
        {
            [arg, divisor].into_iter().try_for_each(|operand| self.check(operand, Ty::fixed(Sort::INT)))?;
            let zero = self.query.terms.int(0);
            self.steps.extend([Step::Operator(Operator::Mod, 2), Step::Push(zero), Step::Operator(Operator::Eq, 2)]);
            return Ok(BOOL);
        }
        let indices: Option<Vec<u16>> = indices.iter().map(|&index| document.source(index).parse().ok()).collect();
        let indices = indices.ok_or_else(|| type_error(document.span(indexed), "an index is a number up to 65535"))?;
        match (
            document.name(name).strip_prefix("bv").and_then(|digits| Num::parse_radix(digits, 10)),
            &indices[..],
            args,
        ) {
            (Some(value), &[width @ 1..=u16::MAX], []) => {
                let sort = self.query.terms.sort(SortKind::BitVec(width.into()));
                let literal = self.query.terms.num(value, sort);
                self.constant(literal)
            }
            _ => self.infer_bits(node, name, indices, args),
        }
    }

    fn infer_bits(&mut self, node: Id, name: Symbol, indices: Vec<u16>, args: &[Id]) -> Parsed<Ty> {
        let tys: Vec<Ty> = args.iter().map(|&arg| self.infer(arg)).collect::<Parsed<_>>()?;
        let (terms, text) = (&mut self.query.terms, self.document.name(name));
        if let [a, b] = tys[..]
            && text != "concat"
        {
            self.unifier.unify(terms, a, b);
        }
        // The result's sort is found by trying the operation on stand-ins.
        let sorts: Vec<Sort> = tys.into_iter().map(|ty| self.unifier.resolve(terms, ty)).collect();
        let stand_in = |sort: Sort| *self.functions.stand_ins.entry(sort).or_insert_with(|| terms.var("_", sort));
        let stand_ins: Vec<Term> = sorts.iter().copied().map(stand_in).collect();
        let Some(result) = bit_operation(terms, text, &indices, &stand_ins) else {
            let found: Vec<String> = sorts.iter().map(|&sort| format!("`{}`", terms.display_sort(sort))).collect();
            return Err(type_error(
                self.document.span(node),
                format!("`{text}` does not apply to ({})", found.join(", ")),
            ));
        };
        self.steps.push(Step::Bits(name, indices, args.len()));
        Ok(Ty::fixed(terms.sort_of(result)))
    }
}
