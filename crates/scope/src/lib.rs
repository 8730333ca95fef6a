//! Scope-safe syntax for any language: a name used outside its scope is a compile error.
//!
//! A language supplies only its operators. A [`Term`] is a [`Name`], or an operator applied to terms and to
//! [`Scoped`] terms, which bind variables. Substitution is written once, here, and cannot capture.
//!
//! Every scope is a lifetime `'s` that the compiler keeps apart from all others. An inner scope is a shorter
//! lifetime, so an outer term may be used in it at no cost, while an inner term cannot get out. A closed term is a
//! `Term<'static, _>`.
//!
//! ```
//! use typewright_scope::{Env, Host, Scoped, Term};
//!
//! #[derive(Clone, Debug, PartialEq)]
//! enum Op { Int, Lambda }
//!
//! struct Calculus;
//! impl Host for Calculus {
//!     type Key = &'static str;
//!     type Op = Op;
//!     type Info = ();
//! }
//!
//! fn lambda(body: Scoped<'_, Op>) -> Term<'_, Op> {
//!     Term::binding(Op::Lambda, [], [body])
//! }
//!
//! // x. λy. x
//! let constant = Scoped::unary(|x, _| lambda(Scoped::unary(|_y, _| x.clone())));
//!
//! Env::with(Calculus, |mut env| {
//!     let y = env.bind("y", Term::leaf(Op::Int), ());
//!     assert_eq!(env.classifier(y), Term::leaf(Op::Int));
//!
//!     // Putting `y` for `x` gives a constant function, not the identity.
//!     let applied = constant.instantiate(&[y.into()]);
//!     assert_eq!(applied, lambda(Scoped::unary(|_, _| y.into())));
//!     assert_ne!(applied, lambda(Scoped::unary(|y, _| y)));
//! });
//! ```
//!
//! # What does not compile
//!
//! An outer name may be used inside:
//!
//! ```
//! # use typewright_scope::*;
//! # struct L; impl Host for L { type Key = u8; type Op = (); type Info = (); }
//! Env::with(L, |mut env| {
//!     let outer = env.bind(0, Term::leaf(()), ());
//!     env.nested(|mut inner, _| {
//!         inner.bind(1, outer.into(), ());
//!         inner.classifier(outer);
//!     });
//! });
//! ```
//!
//! An inner name cannot be stored outside:
//!
//! ```compile_fail,E0521
//! # use typewright_scope::*;
//! # struct L; impl Host for L { type Key = u8; type Op = (); type Info = (); }
//! Env::with(L, |mut env| {
//!     let mut leaked = None;
//!     env.nested(|mut inner, _| leaked = Some(inner.bind(0, Term::leaf(()), ())));
//!     env.classifier(leaked.unwrap());
//! });
//! ```
//!
//! Nor can a term that mentions it be returned:
//!
//! ```compile_fail
//! # use typewright_scope::*;
//! # struct L; impl Host for L { type Key = u8; type Op = (); type Info = (); }
//! Env::with(L, |mut env| {
//!     env.nested(|mut inner, _| Term::node((), [inner.bind(0, Term::leaf(()), ()).into()]));
//! });
//! ```
//!
//! A name of one environment means nothing in another:
//!
//! ```compile_fail,E0521
//! # use typewright_scope::*;
//! # struct L; impl Host for L { type Key = u8; type Op = (); type Info = (); }
//! Env::with(L, |mut first| {
//!     let name = first.bind(0, Term::leaf(()), ());
//!     Env::with(L, |second| {
//!         second.classifier(name);
//!     });
//! });
//! ```
//!
//! A bound variable cannot leave its binder:
//!
//! ```compile_fail,E0521
//! # use typewright_scope::*;
//! let mut leaked = None;
//! Scoped::<()>::unary(|x, _| {
//!     leaked = Some(x.clone());
//!     x
//! });
//! ```
//!
//! And a term with a free name does not pass for a closed one:
//!
//! ```compile_fail,E0521
//! # use typewright_scope::*;
//! # struct L; impl Host for L { type Key = u8; type Op = (); type Info = (); }
//! Env::with(L, |mut env| {
//!     let name = env.bind(0, Term::leaf(()), ());
//!     let closed: Scoped<'static, ()> = Scoped::unary(|_, _| name.into());
//! });
//! ```

mod env;
mod term;
mod tree;

pub use env::{Env, Host};
pub use term::{Name, Scoped, Term, View, Within};
