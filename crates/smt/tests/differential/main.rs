//! Holds the solver to Z3 and cvc5 on random sessions of assertions, scopes and checks under assumptions.
//!
//! `TYPEWRIGHT_CASES` sets how many sessions each family tries, `TYPEWRIGHT_SEED` the first seed, and
//! `TYPEWRIGHT_SIZE` how large they are. A failure is shrunk and printed as SMT-LIB.

mod generate;
mod oracle;
mod session;

use generate::Family;
use oracle::Oracle;
use session::{Finding, Session};
use std::process::ExitCode;
use std::time::{Duration, Instant};
use typewright_logic::Dialect;
use typewright_smt::Backend;
use typewright_testkit::{Failed, Trial, needing, seeds, tell};

const BATCH: usize = 50;
const SHRINKING_TIME: Duration = Duration::from_secs(40);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fault {
    Panic,
    BadModel,
    GaveUp,
    WrongAnswer,
}

#[derive(Debug, Default)]
struct Tally {
    sat: usize,
    unsat: usize,
    unknown: usize,
    /// Answers of `sat` from a child process whose model could not be read in full.
    partial_models: usize,
    /// Answers of `unsat` that neither oracle could confirm or deny.
    unconfirmed: usize,
    /// Checks on which the oracles contradict each other.
    disputed: usize,
}

#[derive(Clone, Copy)]
struct Subject {
    backend: Backend,
    family: Family,
}

impl Subject {
    /// The fault that a finding shows by itself.
    fn own_fault(self, finding: &Finding) -> Option<Fault> {
        let is_embedded = self.backend == Backend::Embedded;
        match finding {
            Finding::Panic => Some(Fault::Panic),
            Finding::BadModel if is_embedded => Some(Fault::BadModel),
            Finding::Unknown(_) if is_embedded && self.family != Family::NonLinear => Some(Fault::GaveUp),
            _ => None,
        }
    }

    /// The first fault among the findings of one session. An answer is wrong if one oracle denies it and the other
    /// does not confirm it.
    fn judge(self, findings: &[Finding], oracles: [&[Option<bool>]; 2], tally: &mut Tally) -> Option<Fault> {
        for (at, finding) in findings.iter().enumerate() {
            if let Some(fault) = self.own_fault(finding) {
                return Some(fault);
            } else if let Finding::Unknown(_) = finding {
                tally.unknown += 1;
                continue;
            }
            let is_sat = *finding != Finding::Unsat;
            *if is_sat { &mut tally.sat } else { &mut tally.unsat } += 1;
            tally.partial_models += usize::from(*finding == Finding::BadModel);
            let says = |answer: bool| oracles.iter().any(|answers| answers.get(at) == Some(&Some(answer)));
            match (says(is_sat), says(!is_sat)) {
                (false, true) => return Some(Fault::WrongAnswer),
                (true, true) => tally.disputed += 1,
                (false, false) => tally.unconfirmed += usize::from(!is_sat),
                (true, false) => {}
            }
        }
        None
    }

    fn shows(self, session: &Session, fault: Fault) -> Result<bool, Failed> {
        let findings = session.run(self.backend);
        if fault != Fault::WrongAnswer {
            return Ok(findings.iter().any(|finding| self.own_fault(finding) == Some(fault)));
        }
        let one = std::slice::from_ref(session);
        let z3 = Oracle::Z3.answers(one)?.remove(0);
        Ok(self.judge(&findings, [&z3, &Oracle::Cvc5.answers(one)?[0]], &mut Tally::default()) == Some(fault))
    }

    fn report(self, seed: u64, mut session: Session, fault: Fault) -> Result<String, Failed> {
        let (started, mut skip, mut shrank) = (Instant::now(), 0, false);
        while started.elapsed() < SHRINKING_TIME {
            let mut found = None;
            for (at, simpler) in session.simplifications().into_iter().enumerate().skip(skip) {
                if started.elapsed() < SHRINKING_TIME && self.shows(&simpler, fault)? {
                    found = Some((at, simpler));
                    break;
                }
            }
            match found {
                Some(step) => ((skip, session), shrank) = (step, true),
                None if shrank => (skip, shrank) = (0, false),
                None => break,
            }
        }
        let one = std::slice::from_ref(&session);
        Ok(format!(
            "{fault:?} with TYPEWRIGHT_SEED={seed}\n{}; found {:?}\n; satisfiable for z3 {:?}, for cvc5 {:?}",
            session.script(Dialect::Z3),
            session.run(self.backend),
            Oracle::Z3.answers(one)?[0],
            Oracle::Cvc5.answers(one)?[0],
        ))
    }

    fn test(self, name: &str, usual: u64) -> Result<(), Failed> {
        let (mut tally, started) = (Tally::default(), Instant::now());
        for batch in seeds(usual).collect::<Vec<u64>>().chunks(BATCH) {
            let sessions: Vec<Session> = batch.iter().map(|&seed| generate::session(self.family, seed)).collect();
            // cvc5 is slow on the axioms for maps, so there it is only asked for a second opinion.
            let has_axioms = matches!(self.family, Family::Maps | Family::Sets | Family::Bags);
            let z3 = Oracle::Z3.answers(&sessions)?;
            let cvc5 = if has_axioms { vec![Vec::new(); batch.len()] } else { Oracle::Cvc5.answers(&sessions)? };
            for (at, session) in sessions.into_iter().enumerate() {
                if let Some(fault) = self.judge(&session.run(self.backend), [&z3[at], &cvc5[at]], &mut tally)
                    && (fault != Fault::WrongAnswer || self.shows(&session, fault)?)
                {
                    return Err(self.report(batch[at], session, fault)?.into());
                }
            }
        }
        tell(&format!("{name}: {tally:?} in {:.1?}", started.elapsed()));
        // A test in which little is decided, or few models can be read, holds the solver to nothing.
        let doubtful = tally.unknown + tally.partial_models + tally.unconfirmed + tally.disputed;
        if doubtful > 20 + tally.sat + tally.unsat {
            return Err(format!("too little was decided: {tally:?}").into());
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    let mut tests = Vec::new();
    for (backend, solver, usual) in
        [(Backend::Embedded, "embedded", 50), (Backend::Z3, "z3", 4), (Backend::Cvc5, "cvc5", 4)]
    {
        for (family, theory) in Family::ALL {
            let name = format!("{solver}::{theory}");
            tests.push(needing(&["z3", "cvc5"], name.clone(), move || Subject { backend, family }.test(&name, usual)));
        }
    }
    // Unbounded integer problems on which plain branching never ends.
    for (family, seed) in [(Family::Maps, 1477), (Family::Mixed, 725), (Family::Integers, 710)] {
        tests.push(Trial::test(format!("decides::{seed}"), move || {
            let subject = Subject { backend: Backend::Embedded, family };
            let findings = generate::session(family, seed).run(subject.backend);
            assert_eq!(findings.iter().find_map(|finding| subject.own_fault(finding)), None);
            Ok(())
        }));
    }
    typewright_testkit::run(tests)
}
