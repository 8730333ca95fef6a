//! The definitions that a variable may be built with, indexed by what lies above and below them.

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::narrow;

use super::goal::{Literal, Test};
use crate::ground::Relation;
use crate::stores::{Candidates, Catalog, Selection};
use crate::{Constraint, Core, Def, Kind, Table, Type};

/// All that `next` leads to from `start`, and `start` itself.
fn reach(start: impl IntoIterator<Item = Def>, mut next: impl FnMut(Def, &mut Vec<Def>)) -> Vec<Def> {
    let (mut pending, mut seen, mut found) = (Vec::from_iter(start), FxHashSet::default(), Vec::new());
    while let Some(def) = pending.pop() {
        if seen.insert(def) {
            found.push(def);
            next(def, &mut pending);
        }
    }
    found
}

fn push_supertypes(table: &mut Table, def: Def, out: &mut Vec<Def>) {
    out.extend(table.declaration(def).supertypes.iter().filter_map(|&above| table.def_of(above)));
}

/// The shape `to`, if it exists and a definition is the shape `from`. The runtime puts a vector below `T[*]`.
fn twin(table: &mut Table, def: Def, from: Kind, to: Kind) -> Option<Def> {
    (table.runtime.is_some() && table.kind(def) == from && table.has_shape(to)).then(|| table.shape_of(to))
}

impl Catalog {
    pub fn of(table: &mut Table) -> Catalog {
        let (exported, mut gap) = table.exported_types();
        if table.runtime.is_some() {
            table.shape_of(Kind::Vector);
            table.shape_of(Kind::Array(2));
        }
        let mut roots: Vec<Def> = exported.into_iter().filter_map(|id| table.import(id).ok()).collect();
        let is_own = |def: &Def| table.origin(*def).is_none() && !table.defs[def.index()].is_mock;
        roots.extend((0..narrow(table.defs.len())).map(Def).filter(is_own).chain([Def::OBJECT]));
        roots.retain(|&def| {
            !matches!(table.kind(def), Kind::Parameter | Kind::Pointer | Kind::ByRef | Kind::Function(..))
        });

        let (mut edges, mut broken) = (Vec::new(), Vec::new());
        let mut all = reach(roots, |def, pending| {
            let known = pending.len();
            push_supertypes(table, def, pending);
            edges.extend(pending[known..].iter().map(|&above| (above, def)));
            if let Some(fault) = table.take_fault() {
                gap.get_or_insert(fault);
                broken.push(def);
            }
        });
        let mut heirs = vec![Vec::new(); table.defs.len()];
        edges.into_iter().for_each(|(above, below)| heirs[above.index()].push(below));
        let mut is_member = vec![false; table.defs.len()];
        for &def in &all {
            is_member[def.index()] = table.is_storable(def);
        }
        for def in reach(broken, |def, pending| pending.extend(&heirs[def.index()])) {
            is_member[def.index()] = false;
        }
        all.retain(|def| is_member[def.index()]);
        Catalog { all: ordered(table, all), is_member, heirs, selections: FxHashMap::default(), gap }
    }

    fn select(&mut self, table: &mut Table, selection: Selection) -> Candidates {
        if let Some(known) = self.selections.get(&selection) {
            return known.clone();
        }
        let all = self.all.iter().copied();
        let nullable = table.core(Core::Nullable).ok().and_then(|ty| table.def_of(ty));
        let mut found: Vec<Def> = match selection {
            Selection::Below(def) if Some(def) == nullable => {
                all.filter(|&def| table.kind(def) == Kind::Struct).collect()
            }
            Selection::Below(def) => {
                reach([def].into_iter().chain(twin(table, def, Kind::Array(1), Kind::Vector)), |def, out| {
                    out.extend(self.heirs.get(def.index()).into_iter().flatten())
                })
            }
            Selection::Above(def) => {
                let start = [def, Def::OBJECT].into_iter().chain(nullable.filter(|_| table.kind(def) == Kind::Struct));
                let start = start.chain(twin(table, def, Kind::Vector, Kind::Array(1)));
                reach(start.collect::<Vec<_>>(), |def, out| push_supertypes(table, def, out))
            }
            Selection::Meeting(constraint, meets) => {
                let mut fits = |&def: &Def| {
                    let may_fail =
                        constraint == Constraint::Unmanaged && table.arity(def) > 0 && table.origin(def).is_some();
                    let fits = table.def_meets(def, constraint) == meets || (!meets && may_fail);
                    table.take_fault().map(|fault| self.gap.get_or_insert(fault)).is_none() && fits
                };
                all.filter(&mut fits).collect()
            }
            Selection::MaybePlain => all.filter(|&def| table.kind(def) == Kind::Struct).collect(),
            Selection::IntegersOf(size) => {
                let mut size_of = |def: Def| {
                    let ty = table.generic_type(def);
                    table.integer_size(ty)
                };
                all.filter(|&def| size_of(def) == Some(size)).collect()
            }
        };
        found.retain(|def| self.is_member.get(def.index()) == Some(&true));
        self.selections.entry(selection).or_insert(ordered(table, found)).clone()
    }

    /// A variable that a stuck literal restricts, with all the definitions that it leaves possible.
    pub fn restriction(&mut self, table: &mut Table, literal: Literal) -> Option<(Type, Candidates)> {
        let Literal { left, right, test, positive } = literal;
        let (variable, selection) = match (test, table.def_of(left), table.def_of(right)) {
            (Test::Meets(constraint), ..) => (left, Selection::Meeting(constraint, positive)),
            _ if !positive => return None,
            (Test::IsPlain, ..) => (left, Selection::MaybePlain),
            (Test::Relates(Relation::Subtype), None, Some(def)) => (left, Selection::Below(def)),
            (Test::Relates(Relation::Subtype), Some(def), None) => (right, Selection::Above(def)),
            (Test::Relates(Relation::Element), None, Some(_)) => {
                (left, Selection::IntegersOf(table.integer_size(right)?))
            }
            (Test::Relates(Relation::Element), Some(_), None) => {
                (right, Selection::IntegersOf(table.integer_size(left)?))
            }
            _ => return None,
        };
        Some((variable, self.select(table, selection)))
    }
}

fn ordered(table: &Table, mut defs: Vec<Def>) -> Candidates {
    defs.sort_unstable_by_key(|&def| {
        (
            table.arity(def),
            !table.defs[def.index()].is_public,
            table.origin(def).is_some() && table.core_of(def).is_none(),
            def,
        )
    });
    defs.into()
}
