//! The solver against an enumeration of all small types.

use typewright_nominal::{Answer, Doubt, Options, Query, Table, Type, World};
use typewright_testkit::{Failed, Rng, seeds, tell};

use crate::model::{Model, Prop, Ty};

/// A random table with one query.
pub struct Case {
    pub model: Model,
    pub conjuncts: Vec<Prop>,
    pub variables: usize,
    pub text: String,
    pub table: Table,
    pub query: Query,
}

fn is_valid(text: &str) -> bool {
    Table::new().declare(text).is_ok()
}

impl Case {
    pub fn random(rng: &mut Rng, model: &Model) -> Case {
        let variables = rng.usize(1..4);
        let (conjuncts, mut table) = (model.random_query(rng, variables), Table::new());
        let text = model.to_string() + &model.show_query(&conjuncts, variables);
        let query = table.declare(&text).unwrap_or_else(|errors| panic!("{}\n{text}", errors[0])).remove(0);
        Case { model: model.clone(), conjuncts, variables, text, table, query }
    }

    pub fn of_seed(seed: u64) -> impl Iterator<Item = Case> {
        let mut rng = Rng::with_seed(seed);
        let model = Model::random(&mut rng, is_valid);
        std::iter::repeat_with(move || Case::random(&mut rng, &model))
    }

    pub fn solve(&mut self, world: World) -> Answer {
        self.query.solver(&mut self.table, options(world)).check(&mut self.table)
    }

    fn to_model(&self, ty: Type) -> Ty {
        let name = self.table.name(self.table.def_of(ty).unwrap());
        let head = self.model.0.iter().position(|declaration| declaration.name == name).unwrap();
        Ty::App(head, self.table.arguments(ty).iter().map(|&argument| self.to_model(argument)).collect())
    }

    fn failure(&self, seed: u64, what: impl std::fmt::Display) -> Failed {
        format!("{what}, with TYPEWRIGHT_SEED={seed}\n{}", self.text).into()
    }

    fn smallest(&self, model: &Model, conjuncts: &[Prop]) -> Option<Vec<Ty>> {
        model.enumerate(conjuncts, self.variables, if self.variables == 1 { 3 } else { 4 - self.variables })
    }
}

fn options(world: World) -> Options {
    let mut options = Options::default();
    (options.world, options.effort) = (world, 300_000);
    options
}

const QUERIES_A_TABLE: usize = 8;

#[derive(Debug, Default)]
struct Tally {
    sat: usize,
    unsat: usize,
    unknown: usize,
}

impl Tally {
    fn add(&mut self, answer: &Answer) {
        *match answer {
            Answer::Sat(_) => &mut self.sat,
            Answer::Unsat => &mut self.unsat,
            Answer::Unknown(_) => &mut self.unknown,
        } += 1;
    }

    fn judge(&self, name: &str) -> Result<(), Failed> {
        tell(&format!("{name}: {self:?}"));
        let is_enough = 20 * self.unknown < 40 + self.sat + self.unsat;
        if is_enough { Ok(()) } else { Err(format!("5% or more are unknown: {self:?}").into()) }
    }
}

pub fn closed_world() -> Result<(), Failed> {
    let mut tally = Tally::default();
    for (seed, mut case) in
        seeds(250).flat_map(|seed| Case::of_seed(seed).take(QUERIES_A_TABLE).map(move |case| (seed, case)))
    {
        let (answer, found) = (case.solve(World::Closed), case.smallest(&case.model, &case.conjuncts));
        let size = |values: &[Ty]| values.iter().map(Ty::size).sum::<usize>();
        tally.add(&answer);
        match (answer, found) {
            (Answer::Sat(witness), found) => {
                let values: Vec<Ty> = witness.values.iter().map(|&value| case.to_model(value)).collect();
                if !case.model.is_witness(&case.conjuncts, &values) {
                    return Err(case.failure(seed, format!("{values:?} is no witness")));
                } else if let Some(smaller) = found.filter(|found| size(found) < size(&values)) {
                    return Err(case.failure(seed, format!("{smaller:?} is smaller than {values:?}")));
                }
            }
            (Answer::Unsat, None) => {
                let clash = case.query.solver(&mut case.table, options(World::Closed)).clash(&mut case.table);
                let blamed: Vec<Prop> = clash.iter().map(|&at| case.conjuncts[at].clone()).collect();
                if let Some(values) = case.smallest(&case.model, &blamed) {
                    return Err(case.failure(seed, format!("{values:?} satisfies the clash {clash:?}")));
                }
            }
            (Answer::Unknown(Doubt::Unfinished), None) => tell(&format!("unknown:\n{}", case.text)),
            (answer, found) => return Err(case.failure(seed, format!("{answer:?}, but enumeration gives {found:?}"))),
        }
    }
    tally.judge("closed world")
}

/// A witness must hold in the table with its declarations, and `unsat` in tables with random classes added.
pub fn open_world() -> Result<(), Failed> {
    let mut tally = Tally::default();
    for (seed, mut case) in
        seeds(120).flat_map(|seed| Case::of_seed(seed).take(QUERIES_A_TABLE).map(move |case| (seed, case)))
    {
        let answer = case.solve(World::Open);
        tally.add(&answer);
        let solve = |text: &str| {
            let mut table = Table::new();
            let query = table.declare(text).map_err(|errors| errors[0].to_string())?.remove(0);
            Ok::<_, String>(query.solver(&mut table, options(World::Closed)).check(&mut table))
        };
        match answer {
            Answer::Sat(witness) => {
                let values = witness.values.iter().enumerate();
                let pinned: String =
                    values.map(|(at, &ty)| format!(" && X{at} == {}", case.table.display(ty))).collect();
                let text =
                    format!("{}{pinned} }}\n{}", case.text.trim_end_matches("}\n"), witness.declarations.join("\n"));
                let again = solve(&text);
                if !matches!(again, Ok(Answer::Sat(_))) {
                    return Err(case.failure(seed, format!("{again:?} for the witness in\n{text}\n")));
                }
            }
            Answer::Unsat => {
                let (mut rng, mut model) = (Rng::with_seed(seed), case.model.clone());
                for _ in 0..20 {
                    model = Some(model.with_random_class(&mut rng))
                        .filter(|grown| is_valid(&grown.to_string()))
                        .unwrap_or(model);
                }
                let text = model.to_string() + &model.show_query(&case.conjuncts, case.variables);
                if let Ok(Answer::Sat(_)) = solve(&text) {
                    return Err(case.failure(seed, format!("unsat, but not with more classes:\n{text}")));
                }
            }
            Answer::Unknown(Doubt::Unfinished) => tell(&format!("unknown:\n{}", case.text)),
            Answer::Unknown(doubt) => return Err(case.failure(seed, doubt)),
        }
    }
    tally.judge("open world")
}
