//! Substitution against a textbook oracle, and the behaviour of scopes.

use typewright_scope::{Env, Host, Name, Scoped, Term};

#[derive(Clone, Debug, PartialEq)]
enum Op {
    Unit,
    Apply,
    Lambda,
}

struct Calculus;

impl Host for Calculus {
    type Key = u32;
    type Op = Op;
    type Info = &'static str;
}

/// Lambda terms with ordinary names.
#[derive(Clone, Debug)]
enum Named {
    Var(u32),
    Apply(Box<Named>, Box<Named>),
    Lambda(u32, Box<Named>),
}

/// Few enough that binders collide all the time.
const NAMES: u32 = 3;

fn random(seed: &mut u64, depth: u32) -> Named {
    *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    let (choice, name) = ((*seed >> 33) % 5, (*seed >> 45) as u32 % NAMES);
    match choice {
        _ if depth == 0 => Named::Var(name),
        0 => Named::Var(name),
        1 | 2 => Named::Lambda(name, Box::new(random(seed, depth - 1))),
        _ => Named::Apply(Box::new(random(seed, depth - 1)), Box::new(random(seed, depth - 1))),
    }
}

/// `term[x := value]`, renaming every binder on the way.
fn textbook(term: &Named, x: u32, value: &Named, fresh: &mut u32) -> Named {
    match term {
        Named::Var(y) if *y == x => value.clone(),
        Named::Var(_) => term.clone(),
        Named::Apply(f, a) => {
            Named::Apply(Box::new(textbook(f, x, value, fresh)), Box::new(textbook(a, x, value, fresh)))
        }
        Named::Lambda(y, body) => {
            *fresh += 1;
            let renamed = *fresh;
            let body = textbook(body, *y, &Named::Var(renamed), fresh);
            Named::Lambda(renamed, Box::new(textbook(&body, x, value, fresh)))
        }
    }
}

fn convert<'s>(term: &Named, scope: &[(u32, Term<'s, Op>)]) -> Term<'s, Op> {
    match term {
        Named::Var(x) => scope.iter().rfind(|(name, _)| name == x).unwrap().1.clone(),
        Named::Apply(f, a) => Term::node(Op::Apply, [convert(f, scope), convert(a, scope)]),
        Named::Lambda(x, body) => Term::binding(Op::Lambda, [], [abstraction(*x, body, scope)]),
    }
}

fn abstraction<'s>(x: u32, body: &Named, scope: &[(u32, Term<'s, Op>)]) -> Scoped<'s, Op> {
    Scoped::unary(|bound, _| convert(body, &[scope, &[(x, bound)]].concat()))
}

#[test]
fn substitution_agrees_with_renaming() {
    Env::with(Calculus, |mut env| {
        let names: Vec<Name> = (0..NAMES).map(|x| env.bind(x, Term::leaf(Op::Unit), "")).collect();
        let scope: Vec<_> = (0..NAMES).zip(names.iter().map(|&name| name.into())).collect();
        let mut seed = 1;
        for round in 0..5000 {
            let (term, value, x) = (random(&mut seed, 5), random(&mut seed, 3), round % NAMES);
            let expected = convert(&textbook(&term, x, &value, &mut { NAMES }), &scope);
            let value = convert(&value, &scope);
            assert_eq!(convert(&term, &scope).substitute(names[x as usize], &value), expected);
            let scoped = abstraction(x, &term, &scope);
            assert_eq!(scoped.map(|body, _| body), scoped);
            assert_eq!(scoped.instantiate(&[value]), expected);
        }
    });
}

#[test]
fn arguments_are_substituted_at_once() {
    Env::with(Calculus, |mut env| {
        let [x, y] = [0, 1].map(|key| Term::from(env.bind(key, Term::leaf(Op::Unit), "")));
        let pair = Scoped::new(2, |variables, _| Term::node(Op::Apply, variables));
        assert_eq!(pair.instantiate(&[y.clone(), x.clone()]), Term::node(Op::Apply, [y, x]));
    });
}

#[test]
fn shadowing_ends_with_its_scope() {
    Env::with(Calculus, |mut env| {
        let outer = env.bind(0, Term::leaf(Op::Unit), "outer");
        env.nested(|mut env, _| {
            let inner = env.bind(0, outer.into(), "inner");
            env.bind(1, Term::leaf(Op::Unit), "other");
            assert_ne!(inner, outer);
            assert_eq!(env.resolve(&0), Some(inner));
            assert_eq!((*env.info(outer), *env.info(inner)), ("outer", "inner"));
        });
        assert_eq!((env.resolve(&0), env.resolve(&1)), (Some(outer), None));
    });
}

#[test]
fn tall_terms_do_not_overflow_the_stack() {
    fn tower(base: Term<'_, Op>) -> Term<'_, Op> {
        (0..300_000).fold(base, |term, _| Term::node(Op::Apply, [term]))
    }
    let scoped = Scoped::unary(|x, _| tower(x));
    assert!(scoped.instantiate(&[Term::leaf(Op::Unit)]) == tower(Term::leaf(Op::Unit)));
}
