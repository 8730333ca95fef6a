//! The standard library, which is written in the language and checked whenever it is imported.

/// The name of what one step of `eqI` means. No program can write it.
pub(crate) const CHAIN_STEP: &str = "eqI step";

pub(crate) const CHAIN_STEP_SOURCE: &str = "
(λ {A Type} {I (Π A A Type)} {a b A} {step (Σ {kind #3} (case 3 Type kind (= a b) (I a b) (I b a)))}
  ((case 3 (λ {kind #3} (Π (case 3 Type kind (= a b) (I a b) (I b a)) (= (elN a A I) (elN b A I)))) (fst step)
    (λ {p _} (tran a b (λ {h _} {_ _} (= (elN a A I) (elN h A I))) p (refl _)))
    (λ {r _} (glue a b r A I))
    (λ {r _} (sym (glue b a r A I)))) (snd step)))";

macro_rules! modules {
    ($($name:literal),* $(,)?) => {
        /// Each module, by the name under which it is imported.
        pub const MODULES: &[(&str, &str)] = &[$(($name, include_str!(concat!("../library/", $name, ".twc")))),*];
    };
}

modules![
    "std",
    "std/path",
    "std/equiv",
    "std/bool",
    "std/sum",
    "std/arithmetic",
    "std/nat",
    "std/binary",
    "std/int",
    "std/list",
    "std/vector",
    "std/map",
    "std/string",
    "std/quotient",
    "std/circle",
    "std/w",
    "std/fixed-points",
    "std/monad",
    "std/monad-laws",
    "std/resumption",
    "semantics/float",
    "semantics/word",
    "semantics/cil-model",
    "semantics/cil-values",
    "semantics/cil-machine",
    "semantics/cil",
    "semantics/parallel"
];
