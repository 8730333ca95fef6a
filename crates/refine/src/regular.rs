//! Which data types the solver's theory of data can express: those with a finite value and finitely many instances.

use typewright_source::deep;

use crate::{DataSyntax, Head, TypeSyntax, TypeView};

/// A field's type, reduced to what matters here.
enum Skeleton {
    Parameter(usize),
    /// A member of the group, at some arguments.
    Member(usize, Vec<Skeleton>),
    /// A set, a map, or a data type of an earlier group.
    Container(Vec<Skeleton>),
    Other,
}

/// Fields within constructors within data types.
type Group = Vec<Vec<Vec<Skeleton>>>;

/// One answer for each type of `group`, whose first type has the number `first`.
pub(crate) fn expressible<T: TypeSyntax>(group: &[DataSyntax<T>], first: usize) -> Vec<bool> {
    let skeletons = |data: &DataSyntax<T>| {
        let field = |(_, ty): &(_, T)| skeleton(ty, data, first);
        data.constructors.iter().map(|constructor| constructor.fields.iter().map(field).collect()).collect()
    };
    let reduced: Group = group.iter().map(skeletons).collect();
    let check = |(index, data): (usize, &DataSyntax<T>)| {
        reduced[index].iter().flatten().all(|field| regular(&reduced, index, field, false))
            && inhabited(&reduced, index, vec![true; data.parameters.len()], &mut Vec::new(), &mut 10_000)
    };
    group.iter().enumerate().map(check).collect()
}

fn skeleton<T: TypeSyntax>(ty: &T, owner: &DataSyntax<T>, first: usize) -> Skeleton {
    let TypeView::Base { head, arguments, .. } = ty.view() else { return Skeleton::Other };
    let arguments: Vec<_> = arguments.iter().map(|argument| deep(|| skeleton(argument, owner, first))).collect();
    match head {
        Head::Variable(variable) => {
            owner.parameters.iter().position(|&it| it == variable).map_or(Skeleton::Other, Skeleton::Parameter)
        }
        Head::Data(data) if data.0 as usize >= first => Skeleton::Member(data.0 as usize - first, arguments),
        _ if arguments.is_empty() => Skeleton::Other,
        _ => Skeleton::Container(arguments),
    }
}

impl Skeleton {
    fn arguments(&self) -> &[Self] {
        if let Self::Member(_, arguments) | Self::Container(arguments) = self { arguments } else { &[] }
    }

    /// Itself and everything in it.
    fn parts(&self) -> Vec<&Self> {
        let (mut parts, mut next) = (vec![self], 0);
        while let Some(part) = parts.get(next) {
            parts.extend(part.arguments());
            next += 1;
        }
        parts
    }
}

impl Drop for Skeleton {
    fn drop(&mut self) {
        if let Self::Member(_, arguments) | Self::Container(arguments) = self
            && !arguments.is_empty()
        {
            deep(|| arguments.clear());
        }
    }
}

/// Whether `field` leads back to `owner` neither at ever larger arguments nor through a container.
fn regular(group: &Group, owner: usize, field: &Skeleton, contained: bool) -> bool {
    if let Skeleton::Member(member, arguments) = field {
        let grows = arguments.iter().any(|argument| !argument.arguments().is_empty());
        if (grows || contained) && reaches(group, *member, owner) {
            return false;
        }
    }
    let contained = contained || matches!(field, Skeleton::Container(_));
    field.arguments().iter().all(|argument| deep(|| regular(group, owner, argument, contained)))
}

fn reaches(group: &Group, from: usize, to: usize) -> bool {
    let (mut seen, mut work) = (rustc_hash::FxHashSet::default(), vec![from]);
    while let Some(next) = work.pop() {
        if next == to {
            return true;
        }
        for part in group.get(next).into_iter().flatten().flatten().flat_map(Skeleton::parts) {
            if let Skeleton::Member(member, _) = part
                && seen.insert(*member)
            {
                work.push(*member);
            }
        }
    }
    false
}

/// Whether `member` has a finite value, given which of its arguments have. Out of fuel, the answer is no.
fn inhabited(
    group: &Group,
    member: usize,
    given: Vec<bool>,
    open: &mut Vec<(usize, Vec<bool>)>,
    fuel: &mut u32,
) -> bool {
    fn field(group: &Group, it: &Skeleton, given: &[bool], open: &mut Vec<(usize, Vec<bool>)>, fuel: &mut u32) -> bool {
        match it {
            Skeleton::Parameter(index) => given.get(*index) == Some(&true),
            Skeleton::Member(member, arguments) => deep(|| {
                let arguments = arguments.iter().map(|argument| field(group, argument, given, open, fuel)).collect();
                inhabited(group, *member, arguments, open, fuel)
            }),
            Skeleton::Container(_) | Skeleton::Other => true,
        }
    }
    let key = (member, given.clone());
    if *fuel == 0 || open.contains(&key) {
        return false;
    }
    *fuel -= 1;
    open.push(key);
    let mut constructors = group.get(member).into_iter().flatten();
    let found = constructors.any(|fields| fields.iter().all(|it| field(group, it, &given, open, fuel)));
    open.pop();
    found
}
