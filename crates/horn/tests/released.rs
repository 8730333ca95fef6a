//! The released items that are now re-exported from other crates, where `cargo-semver-checks` cannot follow them.

use std::fmt::Debug;
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use typewright_horn::{Backend, Format, Kvar, KvarApp, Label, Origin, Pred, Scope, Settings, Solution, Tag, index};
use typewright_logic::Term;
use typewright_source::{Index, Span};

trait Data: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Data for T {}

fn data<T: Data>() {}
fn comparable<T: Data + Eq>() {}
fn key<T: Data + Eq + Hash>() {}
fn choice<T: Data + Eq + Copy>(_: &[T]) {}
fn id<T: Data + Copy + Ord + Hash>() {}

#[test]
fn moved_items_keep_their_paths_and_shapes() {
    let _ = [id::<Scope>, id::<Kvar>, id::<Tag>, key::<KvarApp>, comparable::<Pred>, comparable::<Label>];
    let _ = [data::<Solution>, data::<Origin>, data::<Settings>];
    choice(&[Format::Horn, Format::Fq]);
    choice::<typewright_smt::Backend>(&[Backend::AutoPreferringCvc5, Backend::Embedded, Backend::Z3, Backend::Cvc5]);
    let _ = (Scope::ROOT, Tag(0_u32).0, [Label::None, Label::Text(String::new()), Label::Numbers(vec![0_i64])]);
    let _: fn(Solution) -> (Kvar, Term, bool) = |it| (it.kvar, it.formula, it.exact);
    let _: fn(Origin) -> (i64, Label, Span) = |it| (it.id, it.label, it.span);
    let _: fn(&KvarApp, Term) -> (Kvar, Term) = |app, parameter| (app.kvar(), app.argument(parameter));
    let _: fn(Term, KvarApp) -> [Pred; 3] = |term, app| [Pred::new(term, [app.clone()]), term.into(), app.into()];
    let _: fn(&str, Format) -> Option<Index> = index;

    let mut settings = Settings::default();
    assert_eq!(settings.apply(["--timeout=2", "--json", "a.fq"]), Ok::<(), String>(()));
    let Settings { stdin, quiet, save, help, version, numeric_version, declared_qualifiers, .. } = settings;
    assert_eq!([stdin, quiet, save, help, version, numeric_version, declared_qualifiers], [false; 7]);
    assert_eq!((settings.solver, Backend::default()), (Backend::Auto, Backend::Auto));
    assert_eq!((settings.timeout, settings.json, settings.files), (Some(2.0_f64), true, vec!["a.fq".to_owned()]));
}
