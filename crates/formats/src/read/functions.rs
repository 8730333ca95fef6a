//! Calls, and functions as values.
//!
//! A function value is an integer that one uninterpreted `apply` takes. A lambda or a partial application is a
//! *closure*: an uninterpreted function of what it captures, with a definition that says what `apply` makes of it.

use super::builtins::Builtin;
use super::state::{Callee, Closure, Elaborator, Global, Local, type_error};
use super::tree::{Parsed, Symbol};
use super::unify::parameter_count;
use smallvec::SmallVec;
use typewright_logic::{Fun, Op, Sort, SortKind, Term};
use typewright_source::{Diagnostic, Span, code};

/// The most terms that the calls of one file's macros and lambdas may make. Each macro can double the last.
const MOST_EXPANDED: usize = 2_000_000;
/// The most function values of one predicate that extensionality is applied to.
const MOST_COMPARED: usize = 12;

/// The text that liquid-fixpoint means by a constant named `lit$...`.
fn literal_text(name: &str) -> Option<String> {
    let mut pieces = name.strip_prefix("lit$")?.split('$');
    let mut text = pieces.next()?.to_owned();
    while let Some(code) = pieces.next() {
        text.push(char::from_u32(code.parse().ok()?)?);
        text.push_str(pieces.next()?);
    }
    Some(text)
}

impl Elaborator<'_, '_> {
    pub(super) fn declare_constant(&mut self, name: Symbol, sort: Sort) {
        let (terms, text) = (&mut self.query.terms, self.document.name(name));
        let (mut params, mut result) = (Vec::new(), sort);
        while let &SortKind::Function(from, to) = terms.kind(result) {
            params.push(from);
            result = to;
        }
        // One that is passed around is a value throughout, so that what is known of it holds of its copies.
        let escapes = (self.functions.fewest_arguments[name.index()] as usize) < params.len();
        let is_value = (escapes || params.is_empty()) && !self.functions.has_definition.contains(&name);
        if let Some(literal) = literal_text(text).filter(|_| sort == Sort::STR) {
            let literal = terms.text(&literal);
            self.declare(name, Callee::Value(literal), &[], sort);
        } else if is_value && !terms.has_params(terms.representation(sort)) {
            let var = terms.var(text, sort);
            self.declare(name, Callee::Value(var), &[], sort);
        } else {
            let fun = terms.declare_fun(text);
            // A function argument is an integer whatever its sort, but unfolding a definition has to know that sort.
            let hides_sorts =
                |&param: &Sort| matches!(terms.kind(param), SortKind::Function(..)) && terms.has_params(param);
            let is_hidden = self.functions.has_definition.contains(&name) && params.iter().any(hides_sorts);
            let phantoms = if is_hidden && self.document.definitions.iter().any(|d| d.name == name) {
                parameter_count(terms, sort)
            } else {
                0
            };
            params.splice(0..0, (0..phantoms).map(|index| terms.sort(SortKind::Param(index))));
            self.declare(name, Callee::Function(fun), &params, result);
            self.globals[name.index()].iter_mut().for_each(|global| global.phantoms = phantoms as usize);
        }
    }

    pub(super) fn phantom(&mut self, sort: Sort) -> Term {
        let fun = *self.functions.phantom.get_or_insert_with(|| self.query.terms.declare_fun("sort"));
        self.query.terms.app(fun, &[], sort)
    }

    /// A constant as the subject of a bind that gives it `sort`.
    pub(super) fn constant_at(&mut self, name: Symbol, sort: Sort, span: Span) -> Parsed<Local> {
        self.global(name)?;
        let ground = self.query.terms.instantiate_sort(sort, &[Sort::INT; 16]);
        let is_data = |global: &Global| matches!(global.callee, Callee::Construct(_)) && global.signature.len() == 1;
        if self.globals[name.index()].as_ref().is_some_and(is_data) && self.query.terms.constructors(ground).is_empty()
        {
            return Err(type_error(span, format!("`{}` is a constructor of another sort", self.document.name(name))));
        }
        Ok(Local::Term(self.call(name, &[], ground, span)?, sort))
    }

    fn canonical(&mut self, position: usize, sort: Sort) -> Term {
        let sort = self.query.terms.representation(sort);
        *self.functions.canonical.entry((position, sort)).or_insert_with(|| self.query.terms.var("x", sort))
    }

    fn apply_function(&mut self) -> Fun {
        *self.functions.apply.get_or_insert_with(|| self.query.terms.declare_fun("apply"))
    }

    /// A global at some arguments, with a result of `sort`.
    pub(super) fn call(&mut self, name: Symbol, args: &[Term], sort: Sort, span: Span) -> Parsed<Term> {
        let global = self.globals[name.index()].as_ref().expect("inference has looked the name up");
        if args.len() + 1 < global.signature.len() {
            return self.partial(name, args, sort, span);
        }
        let terms = &mut self.query.terms;
        let fit = |(&arg, &param): (&Term, &Sort)| {
            if terms.has_params(terms.representation(param)) || terms.has_params(terms.sort_of(arg)) {
                arg
            } else {
                terms.coerce(arg, param)
            }
        };
        let args: SmallVec<[Term; 4]> = args.iter().zip(&*global.signature).map(fit).collect();
        Ok(match global.callee {
            Callee::Value(term) => term,
            Callee::Function(fun) => terms.app(fun, &args, sort),
            Callee::Construct(ctor) => terms.construct(ctor, &args, sort),
            Callee::Field(ctor, index) => terms.field(ctor, index, args[0]),
            Callee::Is(ctor) => terms.is(ctor, args[0]),
            Callee::Builtin(Builtin::Floor) => self.floor(args[0]),
            Callee::Builtin(Builtin::IsInteger) => {
                let floor = self.floor(args[0]);
                self.query.terms.eq(floor, args[0])
            }
            Callee::Builtin(builtin) => builtin.build(terms, &args, sort),
            Callee::Macro(index) => {
                let recursive = || type_error(span, format!("the macro `{}` is recursive", self.document.name(name)));
                let (params, body) = self.functions.macros.get(&index).ok_or_else(recursive)?;
                let mut sorts = Vec::new();
                for (&pattern, actual) in params
                    .iter()
                    .chain([body])
                    .zip(args.iter().map(|&a| terms.sort_of(a)).chain([terms.representation(sort)]))
                {
                    terms.match_sort(terms.sort_of(pattern), actual, &mut sorts);
                }
                let sorts: Vec<Sort> = sorts.into_iter().map(|sort| sort.unwrap_or(Sort::INT)).collect();
                let (before, arg) = (terms.count(), |var| params.iter().position(|&it| it == var).map(|at| args[at]));
                let expanded = terms.instantiate(*body, &sorts, arg);
                self.count_expansion(before, span).map(|()| expanded)?
            }
        })
    }

    /// Counts the terms that were made since there were `before`.
    fn count_expansion(&mut self, before: usize, span: Span) -> Parsed<()> {
        self.functions.expanded += self.query.terms.count() - before;
        if self.functions.expanded <= MOST_EXPANDED + self.document.text.len() {
            return Ok(());
        }
        let message = format!("the calls in this file expand to more than {MOST_EXPANDED} terms");
        Err(Diagnostic::malformed(code::LIMIT, span, message))
    }

    fn partial(&mut self, name: Symbol, args: &[Term], sort: Sort, span: Span) -> Parsed<Term> {
        let terms = &mut self.query.terms;
        let fun = *self
            .functions
            .partials
            .entry((name, args.len()))
            .or_insert_with(|| terms.declare_fun(self.document.name(name)));
        self.functions.closures.insert(fun, Closure::Partial(name));
        if let &SortKind::Function(from, to) = terms.kind(sort) {
            let sorts: Vec<Sort> = args.iter().map(|&arg| terms.sort_of(arg)).chain([from]).collect();
            let vars: Vec<Term> = sorts.into_iter().enumerate().map(|(at, sort)| self.canonical(at, sort)).collect();
            let body = self.call(name, &vars, to, span)?;
            self.define_closure(fun, &vars, body);
        }
        Ok(self.query.terms.app(fun, args, Sort::INT))
    }

    fn define_closure(&mut self, fun: Fun, vars: &[Term], body: Term) {
        let (apply, terms) = (self.apply_function(), &mut self.query.terms);
        let closure = terms.app(fun, &vars[..vars.len() - 1], Sort::INT);
        let left = terms.app(apply, &[closure, vars[vars.len() - 1]], terms.sort_of(body));
        if self.functions.defined.insert(left) {
            self.query.define(left, body);
        }
    }

    pub(super) fn lambda(&mut self, param: Term, body: Term) -> Term {
        let mut captured = self.query.terms.free_vars(body);
        captured.retain(|&var| var != param);
        let renamed = captured.iter().chain([&param]).enumerate();
        let pairs: Vec<(Term, Term)> =
            renamed.map(|(at, &var)| (var, self.canonical(at, self.query.terms.sort_of(var)))).collect();
        let (vars, terms): (Vec<Term>, _) = (pairs.iter().map(|pair| pair.1).collect(), &mut self.query.terms);
        let body = terms.substitute(body, &pairs);
        let fun = *self.functions.lambdas.entry(body).or_insert_with(|| terms.declare_fun("lambda"));
        // One body can come from lambdas that differ in an unused parameter's sort, or in which variable they bind.
        let is_other = |closure: &Closure| !matches!(closure, Closure::Lambda(known, _) if *known == vars);
        let fun =
            if self.functions.closures.get(&fun).is_some_and(is_other) { terms.declare_fun("lambda") } else { fun };
        self.functions.closures.insert(fun, Closure::Lambda(vars.clone(), body));
        self.define_closure(fun, &vars, body);
        self.query.terms.app(fun, &captured, Sort::INT)
    }

    /// A function value at one argument, with a result of `sort`.
    pub(super) fn apply(&mut self, function: Term, arg: Term, sort: Sort, span: Span) -> Parsed<Term> {
        let (apply, terms) = (self.apply_function(), &mut self.query.terms);
        let closure = if let Op::App(fun) = terms.op(function) { self.functions.closures.get(&fun) } else { None };
        let args = [terms.args(function), &[arg]].concat();
        match closure {
            Some(&Closure::Partial(name)) => self.call(name, &args, sort, span),
            Some(Closure::Lambda(vars, body)) => {
                let pairs: Vec<(Term, Term)> = vars.iter().copied().zip(args).collect();
                let (before, expanded) = (terms.count(), terms.substitute(*body, &pairs));
                self.count_expansion(before, span).map(|()| expanded)
            }
            None => Ok(terms.app(apply, &[function, arg], sort)),
        }
    }

    pub(super) fn observe(&mut self, term: Term, sort: Sort) -> Term {
        let observed = &mut self.functions.observed;
        if matches!(self.query.terms.kind(sort), SortKind::Function(..)) && !observed.contains(&(term, sort)) {
            observed.push((term, sort));
        }
        term
    }

    pub(super) fn forget_observed(&mut self) {
        self.functions.observed.clear();
    }

    /// What extensionality says of the function values in the formulas since the last call: two are equal exactly if
    /// they agree at the argument where they would differ, and then they agree at the other such arguments too.
    pub(super) fn extensionality(&mut self, span: Span) -> Parsed<Term> {
        let mut observed = std::mem::take(&mut self.functions.observed);
        if observed.len() < 2 {
            return Ok(Term::TRUE);
        }
        observed.truncate(MOST_COMPARED);
        let difference = *self.functions.difference.get_or_insert_with(|| self.query.terms.declare_fun("difference"));
        let (mut facts, mut witnesses, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
        for (at, &(f, sort)) in observed.iter().enumerate() {
            pairs.extend(observed[..at].iter().filter(|other| other.1 == sort).map(|other| (f, other.0, sort)));
        }
        for &(f, g, mut sort) in &pairs {
            let (equal, mut sides) = (self.query.terms.eq(f, g), [f, g]);
            while let &SortKind::Function(from, to) = self.query.terms.kind(sort) {
                let witness = self.query.terms.app(difference, &sides, from);
                witnesses.push((witness, from));
                (sides, sort) =
                    ([self.apply(sides[0], witness, to, span)?, self.apply(sides[1], witness, to, span)?], to);
            }
            let agree = self.query.terms.eq(sides[0], sides[1]);
            facts.push(self.query.terms.eq(equal, agree));
        }
        for (f, g, sort) in pairs {
            let &SortKind::Function(from, to) = self.query.terms.kind(sort) else { continue };
            for arg in self.arguments_from(&witnesses, from) {
                let results = [self.apply(f, arg, to, span)?, self.apply(g, arg, to, span)?];
                let terms = &mut self.query.terms;
                let (equal, agree) = (terms.eq(f, g), terms.eq(results[0], results[1]));
                facts.push(terms.implies(equal, agree));
            }
        }
        Ok(self.query.terms.and(&facts))
    }

    /// The witnesses of a sort, and values of it that have one as a field.
    fn arguments_from(&mut self, witnesses: &[(Term, Sort)], sort: Sort) -> Vec<Term> {
        let terms = &mut self.query.terms;
        let of_sort = |sort: Sort| witnesses.iter().filter(move |witness| witness.1 == sort).map(|witness| witness.0);
        let mut args: Vec<Term> = of_sort(sort).collect();
        for (ctor, filler) in
            terms.constructors(sort).to_vec().into_iter().zip(args.first().copied().into_iter().cycle())
        {
            let sorts = terms.field_sorts(sort, ctor);
            let fields: Vec<Term> = (0..sorts.len()).map(|index| terms.field(ctor, index, filler)).collect();
            for (index, witness) in sorts.iter().enumerate().flat_map(|(at, &sort)| of_sort(sort).map(move |w| (at, w)))
            {
                let mut fields = fields.clone();
                fields[index] = witness;
                args.push(terms.construct(ctor, &fields, sort));
            }
        }
        args
    }
}
