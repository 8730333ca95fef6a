//! Random files with `exists` constraints, held to Z3's decision of the same quantified formula; and with closed kvars,
//! held to its Horn engine on a clause for each head.

use typewright_horn::{Backend, Cause, Format, Options, Settings};
use typewright_testkit::{Failed, Rng, ask, seeds, tell};

/// One constraint, in liquid-fixpoint's syntax and in SMT-LIB.
struct Generator {
    rng: Rng,
    has_kvars: bool,
    /// What is assumed of each variable in scope.
    assumed: Vec<String>,
    clauses: String,
}

impl Generator {
    fn atom(&mut self) -> String {
        let (rng, newest) = (&mut self.rng, self.assumed.len() - 1);
        let subject = if rng.u8(..4) == 0 { rng.usize(..=newest) } else { newest };
        if self.has_kvars && rng.bool() {
            return format!("($k{} v{subject})", rng.u8(..2));
        }
        let other = match rng.usize(..=newest) {
            other if other == subject => rng.u8(..3).to_string(),
            other if rng.u8(..6) == 0 => format!("(* 2 v{other})"),
            other => format!("(+ v{other} {})", rng.u8(..2)),
        };
        format!("(({} v{subject} {other}))", ["=", "=", "<=", ">="][rng.usize(..4)])
    }

    fn constraint(&mut self, depth: usize) -> [String; 2] {
        let standard =
            |atom: &str| atom.strip_prefix("((").map_or(atom.into(), |it| format!("({}", &it[..it.len() - 1]));
        let at = self.assumed.len();
        if at > 0 && (depth == 0 || self.rng.u8(..4) == 0) {
            let (head, vars) = (self.atom(), String::from_iter((0..at).map(|it| format!("(v{it} Int)"))));
            let body = self.assumed.join(" ");
            self.clauses += &format!("(assert (forall ({vars}) (=> (and {body}) {})))\n", standard(&head));
            return [head.clone(), standard(&head)];
        }
        self.assumed.push(String::new());
        let guard = if self.rng.u8(..3) == 0 { "((<= 0 1))".into() } else { self.atom() };
        self.assumed[at] = standard(&guard);
        let parts = Vec::from_iter((0..self.rng.usize(1..3)).map(|_| self.constraint(depth - 1)));
        let [ours, theirs] = [0, 1].map(|side| String::from_iter(parts.iter().map(|part| format!(" {}", part[side]))));
        let is_existential = !self.has_kvars && at > 0 && self.rng.bool();
        let (binder, joint) = if is_existential { ("exists", "and") } else { ("forall", "=>") };
        let assumed = self.assumed.pop().unwrap();
        [
            format!("({binder} ((v{at} int) {guard}) (and{ours}))"),
            format!("({binder} ((v{at} Int)) ({joint} {assumed} (and true{theirs})))"),
        ]
    }
}

pub fn agree(has_kvars: bool) -> Result<(), Failed> {
    let (mut script, mut claims, mut options) = (String::new(), Vec::new(), Options::default());
    options.solver = Backend::Embedded;
    for seed in seeds(200) {
        let mut generator = Generator { rng: Rng::with_seed(seed), has_kvars, assumed: vec![], clauses: String::new() };
        let [ours, theirs] = generator.constraint(3);
        let text = format!("(fixpoint \"--closed-kvars\") (var $k0 (int)) (var $k1 (int)) (constraint {ours})");
        let mut problem = typewright_horn::read(&text, Format::Horn, &mut Settings::default()).unwrap();
        let failures = problem.query.solve(&options).failures;
        if failures.is_empty() || failures.iter().any(|failure| failure.cause == Cause::Counterexample) {
            claims.push((seed, failures.is_empty(), text));
            let declared = "(set-logic HORN) (declare-fun $k0 (Int) Bool) (declare-fun $k1 (Int) Bool)";
            script += &match has_kvars {
                true => format!("(reset) {declared}\n{}(check-sat)\n", generator.clauses),
                false => format!("(reset) (assert {theirs}) (check-sat-using (then qe smt))\n"),
            };
        }
    }
    let printed = ask("z3", &["-in", "-t:2000"], &script)?;
    assert_eq!(printed.lines().count(), claims.len(), "{printed}");
    let mut confirmed = [0; 2];
    for ((seed, holds, text), answer) in claims.iter().zip(printed.lines()).filter(|it| it.1 != "unknown") {
        assert_eq!(answer, if *holds { "sat" } else { "unsat" }, "seed {seed}: {text}");
        confirmed[usize::from(*holds)] += 1;
    }
    tell(&format!("Z3 confirms {} refutations and {} proofs", confirmed[0], confirmed[1]));
    assert!(!confirmed.contains(&0));
    Ok(())
}
