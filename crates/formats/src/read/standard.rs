//! The expressions that only SMT-LIB has: `match`, `to_int`, and a relation as a query.

use super::state::{Callee, Elaborator, Global, Step, type_error};
use super::tree::{Head, Id, Operator, Parsed, Symbol};
use super::unify::Ty;
use rustc_hash::FxHashSet;
use typewright_logic::{Op, Sort, SortKind, Term, TermMap, Terms};

impl Elaborator<'_, '_> {
    /// A chain of `ite`s over the subject's constructor, whose last case needs no test.
    pub(super) fn infer_match(&mut self, node: Id, subject: Id, cases: &[Id]) -> Parsed<Ty> {
        let (document, data) = (self.document, self.infer(subject)?);
        let (slot, result) = (self.slots.len(), self.unifier.unknown(&mut self.query.terms));
        self.slots.push((data, Term::FALSE));
        self.steps.push(Step::Store(slot));
        let (mut covered, mut has_default) = (FxHashSet::default(), false);
        for &case in cases {
            let (&body, vars) = document.children(case).split_last().expect("a case has a body");
            let (outer, is_tested) = (self.bound_count(), Some(&case) != cases.last());
            let bind = |this: &mut Self, var: Id, ty: Ty, selection: Option<Step>| {
                let Head::Name(name) = document.head(var) else { unreachable!("the parser puts a name here") };
                this.bind_slot(name, ty);
                this.steps.extend([Step::Load(slot)].into_iter().chain(selection));
                this.steps.push(Step::Store(this.slots.len() - 1));
            };
            if let Head::Case(Some(name)) = document.head(case) {
                let fault = |text| type_error(document.span(case), format!("`{}` {text}", document.name(name)));
                let Some(Global { callee: Callee::Construct(ctor), signature, sort, .. }) = self.global(name)?.cloned()
                else {
                    return Err(fault("is not a constructor".to_owned()));
                };
                if vars.len() + 1 != signature.len() {
                    return Err(fault(format!("has {} fields, and is given {}", signature.len() - 1, vars.len())));
                }
                let ty = self.unifier.instance(&self.query.terms, sort);
                self.unify(case, ty.with(signature[vars.len()]), data)?;
                covered.insert(ctor);
                self.steps.extend([Step::Load(slot), Step::Test(ctor)].into_iter().filter(|_| is_tested));
                for (index, &var) in vars.iter().enumerate() {
                    bind(self, var, ty.with(signature[index]), Some(Step::Field(ctor, index)));
                }
            } else {
                has_default = true;
                self.steps.extend(is_tested.then_some(Step::Push(Term::TRUE)));
                bind(self, vars[0], data, None);
            }
            self.check(body, result)?;
            self.unbind_to(outer);
        }
        let terms = &self.query.terms;
        let sort = self.unifier.head(terms, data).sort;
        if !matches!(terms.kind(sort), SortKind::Data(..)) {
            return Err(type_error(document.span(subject), "`match` needs a value of a datatype"));
        } else if let Some(&left) = terms.constructors(sort).iter().find(|it| !has_default && !covered.contains(it)) {
            return Err(type_error(document.span(node), format!("no case matches `{}`", terms.constructor(left).name)));
        }
        self.steps.extend(std::iter::repeat_n(Step::Operator(Operator::If, 3), cases.len() - 1));
        Ok(result)
    }

    /// That a relation holds of some arguments.
    pub(super) fn infer_inhabited(&mut self, node: Id, relation: Symbol) -> Parsed<Ty> {
        let Some(Global { callee: Callee::Function(_), signature, .. }) = self.global(relation)?.cloned() else {
            return self.infer_name(node, relation, &[]);
        };
        let var = |(index, &sort)| self.query.terms.var(format!("x{index}"), sort);
        let vars: Vec<Term> = signature[..signature.len() - 1].iter().enumerate().map(var).collect();
        self.steps.extend(vars.iter().map(|&var| Step::Push(var)));
        self.steps.push(Step::Call(relation, vars.len(), Ty::fixed(Sort::BOOL)));
        self.steps.push(Step::Quantify(Head::Exists, vars));
        Ok(Ty::fixed(Sort::BOOL))
    }

    /// The floor of a real, as a call that [`Elaborator::quantify`] takes out again.
    pub(super) fn floor(&mut self, real: Term) -> Term {
        let floor = *self.functions.floor.get_or_insert_with(|| self.query.terms.declare_fun("to_int"));
        self.query.terms.app(floor, &[real], Sort::INT)
    }

    /// A quantifier that also binds, as an integer `n` with `n <= r < n + 1`, the floor of each `r` that depends on
    /// `vars`. With no `vars`, it binds every floor.
    pub(super) fn quantify(&mut self, head: Head, mut vars: Vec<Term>, mut body: Term) -> Term {
        let (terms, mut bounds) = (&mut self.query.terms, Vec::new());
        if let Some(floor) = self.functions.floor {
            let takes_all = vars.is_empty();
            body = terms.rewrite(body, &mut TermMap::default(), &mut |terms: &mut Terms, term| {
                let depends = || takes_all || terms.free_vars(term).iter().any(|var| vars.contains(var));
                if terms.op(term) != Op::App(floor) || !depends() {
                    return term;
                }
                let (real, whole, one) = (terms.args(term)[0], terms.var("to_int", Sort::INT), terms.int(1));
                let next = terms.add(whole, one);
                bounds.extend([terms.le(whole, real), terms.lt(real, next)]);
                vars.push(whole);
                whole
            });
        }
        if !bounds.is_empty() {
            let bounds = terms.and(&bounds);
            body = if head == Head::Forall { terms.implies(bounds, body) } else { terms.and(&[bounds, body]) };
        }
        if head == Head::Forall { terms.forall(&vars, body) } else { terms.exists(&vars, body) }
    }
}
