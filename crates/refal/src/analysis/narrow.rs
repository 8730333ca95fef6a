//! Matching an expression with variables against a type, which narrows the variables' types.

use smallvec::SmallVec;
use typewright_source::deep;

use crate::syntax::{Form, Mode, Term};
use crate::types::{Class, Hedge, Role, Row, TermType, Types, align};

/// The types of variables, by slot. One that has none is anything of its mode.
#[derive(Clone, Debug, Default)]
pub(crate) struct Environment(Vec<Option<Hedge>>);

/// An open variable that could cover more parts of a row than this is given any number of their terms.
const MOST_STRETCHES: usize = 6;
/// Brackets deeper than this in a pattern are looked into only once the outer ones have matched.
const LOOK_AHEAD: u32 = 3;

impl Environment {
    pub fn get(&self, slot: usize) -> Option<&Hedge> {
        self.0.get(slot)?.as_ref()
    }

    fn set(&mut self, slot: usize, hedge: Hedge) {
        self.0.resize(self.0.len().max(slot + 1), None);
        self.0[slot] = Some(hedge);
    }

    pub fn forget_from(&mut self, slot: usize) {
        self.0.truncate(slot);
    }

    /// Allows what `other` does too.
    pub fn join(&mut self, types: &mut Types, other: &Environment) {
        for (slot, own) in self.0.iter_mut().enumerate() {
            *own = own.as_ref().zip(other.get(slot)).map(|(own, other)| types.union(own, other));
        }
    }
}

impl Types {
    fn fits(&mut self, term: &Term, ty: TermType, known: &Environment, depth: u32) -> bool {
        let members = self.members(ty);
        match &term.form {
            _ if term.is_elastic() || ty == TermType::ANY => true,
            Form::Symbol(symbol) => self.has_symbol(ty, *symbol),
            &Form::Variable(mode, slot) => {
                let own = known
                    .get(slot)
                    .map_or(if mode == Mode::Symbol { TermType::SYMBOL } else { TermType::ANY }, |hedge| {
                        self.terms_in(hedge)
                    });
                self.may_overlap(own, ty)
            }
            Form::Bracket(Some(_), _) => members.classes & Class::ABSTRACT != 0,
            Form::Bracket(None, _) if members.classes & Class::BRACKET != 0 => true,
            Form::Bracket(None, inner) => members.clone().sites.iter().any(|&site| {
                let content = self.sites[site as usize].content.clone();
                depth == 0
                    || content.rows().iter().any(|row| {
                        align(
                            inner.len(),
                            |at| inner[at].is_elastic(),
                            row,
                            |at, ty| self.fits(&inner[at], ty, known, depth - 1),
                        )
                        .is_some()
                    })
            }),
            _ => members.classes & Class::FUNCTION != 0,
        }
    }

    /// Narrows the variables of `terms` to what lets them be in one of `hedges`. False if nothing does. A call among
    /// the terms stands for anything.
    pub(crate) fn narrow(&mut self, terms: &[Term], hedges: &[Hedge], known: &mut Environment) -> bool {
        if hedges.iter().any(Hedge::is_anything) {
            return true;
        }
        let mut found: SmallVec<[(TermType, Vec<Row>); 8]> =
            terms.iter().map(|_| (TermType::NONE, Vec::new())).collect();
        let mut is_matched = false;
        for row in hedges.iter().flat_map(Hedge::rows) {
            self.steps += 1;
            let Some(reaches) = align(
                terms.len(),
                |at| terms[at].is_elastic(),
                row,
                |at, ty| self.fits(&terms[at], ty, known, LOOK_AHEAD),
            ) else {
                continue;
            };
            is_matched = true;
            for ((term, reach), (single, rows)) in terms.iter().zip(reaches).zip(&mut found) {
                match term.form {
                    Form::Variable(Mode::Expression, _)
                        if (reach.starts.count_ones() * reach.ends.count_ones()) as usize <= MOST_STRETCHES =>
                    {
                        rows.extend(reach.stretches(row))
                    }
                    Form::Variable(Mode::Expression, _) => {
                        rows.extend_from_slice(Hedge::repeating(self.terms_of(reach.items_of(row))).rows())
                    }
                    Form::Variable(..) | Form::Bracket(None, _) => {
                        reach.items_of(row).for_each(|item| *single = self.either(*single, item.term))
                    }
                    _ => {}
                }
            }
        }
        is_matched
            && terms.iter().zip(found).all(|(term, (single, rows))| match &term.form {
                &Form::Variable(mode, slot) => {
                    let (own, allowed) = (
                        known.get(slot).cloned().unwrap_or_else(|| self.anything(mode)),
                        if mode == Mode::Expression { self.union_of(rows) } else { Hedge::of(single) },
                    );
                    let narrowed = self.meet(&own, &allowed);
                    known.set(slot, narrowed.clone());
                    !narrowed.is_void()
                }
                Form::Bracket(None, inner) => {
                    deep(|| self.narrow(inner, &self.contents(single).collect::<Vec<_>>(), known))
                }
                _ => true,
            })
    }

    /// Whether some value of a type may match a pattern, whatever the variables around it are.
    pub(crate) fn may_match(&mut self, pattern: &[Term], hedge: &Hedge) -> bool {
        self.narrow(pattern, std::slice::from_ref(hedge), &mut Environment::default())
    }

    /// The type of an expression, given those of its variables and of its calls.
    pub(crate) fn describe(
        &mut self,
        terms: &[Term],
        role: Role,
        known: &Environment,
        widens: bool,
        call: &impl Fn(&Term) -> Hedge,
    ) -> Hedge {
        let part = |term: &Term| match &term.form {
            &Form::Symbol(symbol) => Hedge::of(self.symbol(symbol)),
            &Form::Variable(mode, slot) => known.get(slot).cloned().unwrap_or_else(|| self.anything(mode)),
            Form::Bracket(Some(_), _) => Hedge::of(self.class(Class::ABSTRACT)),
            Form::Bracket(None, inner) => {
                let content = deep(|| self.describe(inner, role, known, widens, call));
                Hedge::of(self.bracket(term.node, role, &content, widens))
            }
            Form::Call(..) => call(term),
            Form::Closure(_) | Form::Reference(_) => Hedge::of(self.class(Class::FUNCTION)),
        };
        let parts: SmallVec<[Hedge; 8]> = terms.iter().map(part).collect();
        self.concatenation(&parts)
    }

    /// The type of a pattern, given those of its variables.
    pub(crate) fn of_pattern(&mut self, pattern: &[Term], role: Role, known: &Environment, widens: bool) -> Hedge {
        self.describe(pattern, role, known, widens, &|_| Hedge::void())
    }
}
