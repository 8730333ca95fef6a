//! The rules on how a definition may use its own parameters, which hold for text and for assemblies alike.

use rustc_hash::FxHashSet;

use crate::{Def, Head, Table, Type, Variance};

/// A parameter that is passed, in a supertype, to another.
#[derive(Clone, Copy)]
pub(crate) struct Flow {
    pub from: (Def, u32),
    pub to: (Def, u32),
    pub argument: Type,
}

impl Table {
    /// A type over a definition's parameters, by their names.
    pub(crate) fn display_in(&mut self, owner: Def, ty: Type) -> String {
        let declaration = self.declaration(owner);
        self.display_with(ty, &declaration.parameters.iter().map(|parameter| &*parameter.name).collect::<Vec<_>>())
    }

    /// Describes a variant parameter of `owner` that occurs against its variance in a type at a position.
    pub fn misplaced_parameter(&mut self, owner: Def, whole: Type, position: Variance) -> Option<String> {
        use Variance::{Contravariant, Covariant, Invariant};
        let (own, mut pending) = (self.declaration(owner), vec![(whole, position)]);
        while let Some((part, position)) = pending.pop() {
            if let Head::Parameter(at) = self.head(part) {
                let parameter = own.parameters.get(at as usize)?;
                if parameter.variance != Invariant && parameter.variance != position {
                    let [declared, used] =
                        [parameter.variance, position].map(|variance| format!("{variance:?}").to_lowercase());
                    let whole = self.display_in(owner, whole);
                    return Some(format!(
                        "`{}` is {declared}, but its position in `{whole}` is {used}",
                        parameter.name
                    ));
                }
            } else if let Some(def) = self.def_of(part).filter(|_| self.has_parameters(part)) {
                let inner = self.declaration(def);
                pending.extend(self.arguments(part).iter().zip(&inner.parameters).map(
                    |(&argument, parameter)| match (position, parameter.variance) {
                        (Invariant, _) | (_, Invariant) => (argument, Invariant),
                        (outer, inner) => (argument, if outer == inner { Covariant } else { Contravariant }),
                    },
                ));
            }
        }
        None
    }

    /// Where a supertype of `owner` passes its parameters.
    pub(crate) fn flows(&self, owner: Def, above: Type) -> Vec<Flow> {
        // Each part, with the arguments that it lies in.
        let (mut pending, mut flows) = (vec![(above, Vec::new())], Vec::new());
        while let Some((part, around)) = pending.pop() {
            if let Head::Parameter(at) = self.head(part) {
                flows.extend(around.into_iter().map(|(to, argument)| Flow { from: (owner, at), to, argument }));
            } else if let Some(def) = self.def_of(part) {
                let open = (0..).zip(self.arguments(part)).filter(|(_, argument)| self.has_parameters(**argument));
                pending
                    .extend(open.map(|(at, &argument)| (argument, [&around[..], &[((def, at), argument)]].concat())));
            }
        }
        flows
    }

    fn all_flows(&mut self, owner: Def) -> Vec<Flow> {
        self.declaration(owner).supertypes.iter().flat_map(|&above| self.flows(owner, above)).collect()
    }

    /// Describes an argument in a definition's supertypes that wraps one of its parameters and comes back to it.
    pub fn expansion(&mut self, owner: Def) -> Option<String> {
        for start in self.all_flows(owner) {
            let mut pending = Vec::from_iter((self.size(start.argument) > 1).then_some(start.to));
            let mut seen = FxHashSet::default();
            while let Some(place) = pending.pop() {
                if place == start.from {
                    return Some(self.display_in(owner, start.argument));
                } else if seen.insert(place) {
                    pending
                        .extend(self.all_flows(place.0).iter().filter(|flow| flow.from == place).map(|flow| flow.to));
                }
            }
        }
        None
    }
}
