//! Programs on integers, on which counterexamples can be run and inferred signatures pasted back.

use typewright_source::{Deadline, Finding, Outcome, Verdict};
use typewright_sprite::{check, infer, run};
use typewright_testkit::{Rng, seeds, tell};

use crate::options;

/// Writes programs whose only signature is that of `main`, so that every counterexample is a whole run.
struct Generator {
    rng: Rng,
    /// The integer variables in scope. Few names are used, so that many are shadowed.
    scope: Vec<&'static str>,
    has_helpers: bool,
}

impl Generator {
    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.rng.usize(..words.len())]
    }

    fn atom(&mut self) -> String {
        if self.rng.u8(..3) == 0 { self.rng.i32(-3..4).to_string() } else { self.pick(&self.scope.clone()).into() }
    }

    fn under(&mut self, names: &[&'static str], depth: u32) -> String {
        self.scope.extend(names);
        let body = self.number(depth);
        self.scope.truncate(self.scope.len() - names.len());
        body
    }

    fn number(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.atom() };
        let (first, name) = (self.number(depth), self.pick(&["a", "b", "v", "x"]));
        match self.rng.u8(..if self.has_helpers { 13 } else { 10 }) {
            0 | 1 => format!("({first} {} {})", self.pick(&["+", "-"]), self.number(depth)),
            2 => format!("({first} {} {})", self.pick(&["*", "/", "%"]), self.pick(&["2", "3", "-2"])),
            3 | 4 => format!("(if ({}) {{ {first} }} else {{ {} }})", self.condition(depth), self.number(depth)),
            5 => format!("{{ let {name} = {first}; {} }}", self.under(&[name], depth)),
            6 => format!("{{ let f = ({name}) => {}; f({first}) + f({}) }}", self.under(&[name], depth), self.atom()),
            7 => format!("(switch (Box({first})) {{ | Box({name}) => {} }})", self.under(&[name], depth)),
            8 => format!("{{ assert({} || {}); {first} }}", self.condition(depth), self.condition(0)),
            9 => first,
            10 => format!("helper({first}, {})", self.atom()),
            11 => format!("apply({name} => {}, {first})", self.under(&[name], depth)),
            _ => format!("count({first}, {})", self.atom()),
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        let comparison = format!("{} {} {}", self.number(depth), self.pick(&["<", "<=", "==", "!="]), self.atom());
        match self.rng.u8(..6) {
            0 => format!("({comparison} {} {})", self.pick(&["&&", "||"]), self.condition(0)),
            1 => format!("!({comparison})"),
            _ => comparison,
        }
    }

    fn program(seed: u64) -> String {
        let mut it = Self { rng: Rng::with_seed(seed), scope: vec!["a", "b"], has_helpers: false };
        let (helper, step) = (it.number(2), it.pick(&["b + 1", "b + a", "b - 2", "a"]));
        it.has_helpers = true;
        let (body, before) = (it.number(3), it.condition(0));
        it.scope.push("v");
        let after = format!("v {} {} || {}", it.pick(&["<=", ">=", "!="]), it.atom(), it.condition(0));
        let mut text = "type box('a) = | Box('a);\n".to_owned();
        for (name, definition) in [
            ("helper", format!("let helper = (a, b) => {helper};\n")),
            ("apply", "let apply = (f, x) => f(x);\n".to_owned()),
            ("count", format!("let rec count = (a, b) => if (a <= 0) {{ b }} else {{ count(a - 1, {step}) }};\n")),
        ] {
            text += if body.contains(name) { &definition } else { "" };
        }
        text + &format!(
            "/*@ val main : a:int => b:int[b | {before}] => int[v | {after}] */\nlet main = (a, b) => {body};"
        )
    }
}

/// Whether `main` fails on these arguments, if they meet its precondition.
fn fails(text: &str, arguments: &[String]) -> Option<bool> {
    let outcome = run(text, arguments, true, &Deadline::default());
    let precondition = text.find("b:int[b").unwrap()..text.find("=> int[v").unwrap();
    let mut labels = outcome.diagnostics.iter().flat_map(|error| &error.labels);
    let is_refused = labels.any(|label| precondition.contains(&(label.span.start as usize)));
    (!is_refused).then(|| outcome.verdict() == Verdict::Rejected)
}

fn small_inputs() -> impl Iterator<Item = [String; 2]> {
    (-4..5).flat_map(|a: i32| (-4..5).map(move |b: i32| [a.to_string(), b.to_string()]))
}

#[test]
fn accepted_programs_never_fail_and_counterexamples_do() {
    let (mut accepted, mut refuted) = (0, 0);
    for seed in seeds(300) {
        let text = Generator::program(seed);
        let outcome = check(&text, &options());
        assert!(outcome.diagnostics.iter().all(|it| it.code == "refinement"), "seed {seed}\n{text}\n{outcome:?}");
        if outcome.verdict() == Verdict::Ok {
            accepted += 1;
            let failing = small_inputs().find(|input| fails(&text, input) == Some(true));
            assert_eq!(failing, None, "seed {seed} is accepted\n{text}");
        }
        // Only an error in the body of `main` has its parameters in scope.
        let main = text.find("let main").unwrap();
        for error in outcome.diagnostics.iter().filter(|error| error.span().unwrap().start as usize > main) {
            let value = |name: &str| {
                let mut values = error.counterexample.iter().filter(|it| it.0.split(" (line").next() == Some(name));
                values.next().map(|it| it.1.clone())
            };
            let is_shadowed =
                ["let a", "let b", "(a)", "(b)", "a =>", "b =>"].iter().any(|it| text[main..].contains(it));
            if let (Some(a), Some(b), false) = (value("a"), value("b"), is_shadowed) {
                refuted += 1;
                assert_eq!(fails(&text, &[a, b]), Some(true), "seed {seed}\n{text}\n{error:?}");
            }
        }
    }
    tell(&format!("{accepted} accepted, {refuted} counterexamples run"));
    assert!(accepted >= 20 && refuted >= 20, "{accepted} accepted, {refuted} counterexamples run");
}

fn pasted(text: &str, inferred: &Outcome) -> String {
    let mut text = text.to_owned();
    for result in inferred.results.iter().rev() {
        if let Finding::Inferred { name, ty, span: Some(span) } = result
            && name != "main"
        {
            let keyword = text[..span.start as usize].rfind("let").unwrap();
            text.insert_str(keyword, &format!("/*@ val {name} : {ty} */ "));
        }
    }
    text
}

#[test]
fn inferred_signatures_check_when_pasted_back() {
    let mut signatures = 0;
    for seed in seeds(200) {
        let text = Generator::program(seed);
        if check(&text, &options()).verdict() == Verdict::Ok {
            let inferred = infer(&text, &options());
            signatures += inferred.results.len() - 1;
            let text = pasted(&text, &inferred);
            assert_eq!(check(&text, &options()).diagnostics, [], "seed {seed}\n{text}");
        }
    }
    assert!(signatures >= 10, "{signatures} signatures pasted");
}
