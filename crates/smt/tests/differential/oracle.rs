//! What Z3 and cvc5 answer when they read a session as a script.

use crate::session::Session;
use typewright_logic::Dialect;
use typewright_testkit::{Failed, ask};

#[derive(Clone, Copy)]
pub enum Oracle {
    Z3,
    Cvc5,
}

const END: &str = "end-of-session";

impl Oracle {
    /// For each session, whether each check is satisfiable. The list is cut short where the oracle gave up.
    pub fn answers(self, sessions: &[Session]) -> Result<Vec<Vec<Option<bool>>>, Failed> {
        let cvc5 = ["--lang=smt2", "--incremental", "--strings-exp", "--no-dt-share-sel", "--tlimit-per=300"];
        let (program, arguments, dialect) = match self {
            Oracle::Z3 => ("z3", &["-in", "-t:500", "-T:120"][..], Dialect::Z3),
            Oracle::Cvc5 => {
                ("cvc5", &[&cvc5[..], &["--tlimit=120000", "--inst-max-rounds=4"]].concat()[..], Dialect::Cvc5)
            }
        };
        // Z3 remembers a datatype's name past its scope, so each session gets names of its own.
        let script = |(at, session): (usize, &Session)| {
            let commands = session.script(dialect).replace("!d", &format!("!{at}d"));
            format!("(push 1)\n{commands}(pop 1)\n(echo \"{END}\")\n")
        };
        let (scripts, mut answers): (Vec<String>, _) = (sessions.iter().enumerate().map(script).collect(), Vec::new());
        while answers.len() < sessions.len() {
            let output = ask(program, arguments, &format!("(set-logic ALL)\n{}", scripts[answers.len()..].concat()))?;
            for part in output.split(END).take(sessions.len() - answers.len()) {
                if part.contains("Parse Error") || part.contains("unknown constant") || part.contains("mismatch") {
                    return Err(format!("{program} cannot read this:\n{}{part}", scripts[answers.len()]).into());
                }
                let words = part.lines().map(|line| line.trim_matches('"').trim()).filter(|line| !line.is_empty());
                let verdicts = words.map_while(|word| match word {
                    "sat" | "unsat" => Some(Some(word == "sat")),
                    _ => (word == "unknown").then_some(None),
                });
                answers.push(verdicts.collect());
                // After an error the oracle's scopes cannot be trusted, so the rest goes to a new process.
                if part.contains("(error") {
                    break;
                }
            }
        }
        Ok(answers)
    }
}
