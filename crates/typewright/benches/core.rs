//! Writes each workload for the base language and for Coq, and times both. Coq is left out if `coqc` is absent.

use std::error::Error;
use std::fs;
use std::process::Command;

use typewright_testkit::{is_installed, measure};

/// One program in the base language and in Coq's.
type Both = [String; 2];

fn church_conversion() -> Both {
    let ours = "(define Church (Π {N Type} (Π N N) N N))
(define {ten Church} (λ {N s z _} (s (s (s (s (s (s (s (s (s (s z))))))))))))
(define {times (Π Church Church Church)} (λ {a b N s _} (a N (b N s))))
(define hundred (times ten ten))
(define myriad (times hundred hundred))
(check (refl _) (= (times myriad hundred) (times hundred myriad)))";
    let coq = "Definition Church := forall N : Type, (N -> N) -> N -> N.
Definition ten : Church := fun N s z => s (s (s (s (s (s (s (s (s (s z))))))))).
Definition times (a b : Church) : Church := fun N s => a N (b N s).
Definition hundred := times ten ten.
Definition myriad := times hundred hundred.
Definition same : times myriad hundred = times hundred myriad := eq_refl.";
    [ours, coq].map(str::to_owned)
}

/// Two full binary trees of this depth, one of them grown in two halves.
fn tree_conversion(depth: usize) -> Both {
    let applied = |times: usize| format!("{}z{}", "(s ".repeat(times), ")".repeat(times));
    let (whole, half) = (applied(depth), applied(depth / 2));
    let ours = format!(
        "(define Church (Π {{N Type}} (Π N N) N N))
(define Tree (Π {{T Type}} (Π T T T) T T))
(define {{leaf Tree}} (λ {{T n l _}} l))
(define {{node (Π Tree Tree Tree)}} (λ {{a b T n l _}} (n (a T n l) (b T n l))))
(define {{full (Π Church Tree)}} (λ {{depth}} (depth Tree (λ {{t}} (node t t)) leaf)))
(define {{whole Church}} (λ {{N s z _}} {whole}))
(define {{half Church}} (λ {{N s z _}} {half}))
(define {{grown Tree}} (half Tree (λ {{t}} (node t t)) (full half)))
(check (refl _) (= (full whole) grown))"
    );
    let coq = format!(
        "Definition Church := forall N : Type, (N -> N) -> N -> N.
Definition Tree := forall T : Type, (T -> T -> T) -> T -> T.
Definition leaf : Tree := fun T n l => l.
Definition node (a b : Tree) : Tree := fun T n l => n (a T n l) (b T n l).
Definition full (depth : Church) : Tree := depth Tree (fun t => node t t) leaf.
Definition whole : Church := fun N s z => {whole}.
Definition half : Church := fun N s z => {half}.
Definition grown : Tree := half Tree (fun t => node t t) (full half).
Definition same : full whole = grown := eq_refl."
    );
    [ours, coq]
}

/// The simply typed λ-calculus in Church's encoding, with implicit arguments. `@` stands for the copy's number.
const SYNTAX: [&str; 2] = [
    "(define Ty@ (Π {T Type} T (Π T T T) T))
(define {base@ Ty@} (λ {T b a _} b))
(define {arrow@ (Π Ty@ Ty@ Ty@)} (λ {A B T b a _} (a (A T b a) (B T b a))))
(define Con@ (Π {C Type} C (Π C Ty@ C) C))
(define {snoc@ (Π Con@ Ty@ Con@)} (λ {G A C n s _} (s (G C n s) A)))
(define Var@ (λ {G Con@} {A Ty@} (Π {V (Π Con@ Ty@ Type)} (Π {G Con@} {A Ty@} (V (snoc@ G A) A))
  (Π {G Con@} {B A Ty@} (V G A) (V (snoc@ G B) A)) (V G A))))
(define {here@ (Π [G Con@] [A Ty@] (Var@ (snoc@ G A) A))} (λ {V z s _} (z _ _)))
(define {there@ (Π [G Con@] [B A Ty@] (Var@ G A) (Var@ (snoc@ G B) A))} (λ {x V z s _} (s _ _ _ (x V z s))))
(define Tm@ (λ {G Con@} {A Ty@} (Π {T (Π Con@ Ty@ Type)} (Π {G Con@} {A Ty@} (Var@ G A) (T G A))
  (Π {G Con@} {A B Ty@} (T (snoc@ G A) B) (T G (arrow@ A B)))
  (Π {G Con@} {A B Ty@} (T G (arrow@ A B)) (T G A) (T G B)) (T G A))))
(define {use@ (Π [G Con@] [A Ty@] (Var@ G A) (Tm@ G A))} (λ {x T v l a _} (v _ _ x)))
(define {lam@ (Π [G Con@] [A B Ty@] (Tm@ (snoc@ G A) B) (Tm@ G (arrow@ A B)))} (λ {t T v l a _} (l _ _ _ (t T v l a))))
(define {app@ (Π [G Con@] [A B Ty@] (Tm@ G (arrow@ A B)) (Tm@ G A) (Tm@ G B))} (λ {t u T v l a _} (a _ _ _ (t T v l a) (u T v l a))))
(define {three@ (Π [G Con@] [A Ty@] (Tm@ G (arrow@ (arrow@ A A) (arrow@ A A))))}
  (lam@ (lam@ (app@ (use@ (there@ here@)) (app@ (use@ (there@ here@)) (app@ (use@ (there@ here@)) (use@ here@)))))))
",
    "Definition Ty@ := forall T : Type, T -> (T -> T -> T) -> T.
Definition base@ : Ty@ := fun T b a => b.
Definition arrow@ (A B : Ty@) : Ty@ := fun T b a => a (A T b a) (B T b a).
Definition Con@ := forall C : Type, C -> (C -> Ty@ -> C) -> C.
Definition snoc@ (G : Con@) (A : Ty@) : Con@ := fun C n s => s (G C n s) A.
Definition Var@ (G : Con@) (A : Ty@) := forall V : Con@ -> Ty@ -> Type, (forall G A, V (snoc@ G A) A) ->
  (forall G B A, V G A -> V (snoc@ G B) A) -> V G A.
Definition here@ {G A} : Var@ (snoc@ G A) A := fun V z s => z _ _.
Definition there@ {G B A} (x : Var@ G A) : Var@ (snoc@ G B) A := fun V z s => s _ _ _ (x V z s).
Definition Tm@ (G : Con@) (A : Ty@) := forall T : Con@ -> Ty@ -> Type, (forall G A, Var@ G A -> T G A) ->
  (forall G A B, T (snoc@ G A) B -> T G (arrow@ A B)) ->
  (forall G A B, T G (arrow@ A B) -> T G A -> T G B) -> T G A.
Definition use@ {G A} (x : Var@ G A) : Tm@ G A := fun T v l a => v _ _ x.
Definition lam@ {G A B} (t : Tm@ (snoc@ G A) B) : Tm@ G (arrow@ A B) := fun T v l a => l _ _ _ (t T v l a).
Definition app@ {G A B} (t : Tm@ G (arrow@ A B)) (u : Tm@ G A) : Tm@ G B := fun T v l a => a _ _ _ (t T v l a) (u T v l a).
Definition three@ {G A} : Tm@ G (arrow@ (arrow@ A A) (arrow@ A A)) :=
  lam@ (lam@ (app@ (use@ (there@ here@)) (app@ (use@ (there@ here@)) (app@ (use@ (there@ here@)) (use@ here@))))).
",
];

fn typed_syntax(copies: usize) -> Both {
    SYNTAX.map(|unit| (0..copies).map(|number| unit.replace('@', &number.to_string())).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let workloads = [
        ("Church numerals, a million steps", church_conversion()),
        ("trees of depth 22", tree_conversion(22)),
        ("typed syntax, 5,100 lines", typed_syntax(300)),
        ("an import of the library", ["(import \"std\")".to_owned(), "Require Import Arith List.".to_owned()]),
    ];
    for (name, [ours, coq]) in workloads {
        fs::write(folder.path().join("work.twc"), ours)?;
        fs::write(folder.path().join("work.v"), coq)?;
        let mut check = Command::new(env!("CARGO_BIN_EXE_typewright"));
        let ours = measure(check.args(["check", "--type-in-type", "work.twc"]).current_dir(&folder), 5)?;
        println!("{name}\n  typewright {ours}, exit code {:?}", ours.exit_code);
        if is_installed("coqc") {
            // With the usual stack, Coq overflows on the numerals.
            let script = "ulimit -s unlimited; exec coqc -type-in-type work.v";
            let coq = measure(Command::new("sh").args(["-c", script]).current_dir(&folder), 1)?;
            println!("  coqc       {coq}, exit code {:?}: {:.1}x", coq.exit_code, coq.cpu.div_duration_f64(ours.cpu));
        }
    }
    Ok(())
}
