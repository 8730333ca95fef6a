//! The equations that define functions, and their instances.

use typewright_logic::{Op, Sort, Term, Terms};

/// An equation that proof by logical evaluation unfolds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Definition {
    /// The function, applied to the patterns.
    pub left: Term,
    /// The arguments of `left`. Each is a variable, or a constructor applied to variables.
    pub patterns: Vec<Term>,
    /// What it says.
    pub body: Term,
}

/// The sorts that make the second of each pair an instance of the first, by parameter.
pub fn match_sorts(terms: &Terms, pairs: impl IntoIterator<Item = (Term, Term)>) -> Option<Vec<Sort>> {
    let mut bound = Vec::new();
    let fits = pairs.into_iter().all(|(a, b)| terms.match_sort(terms.sort_of(a), terms.sort_of(b), &mut bound));
    fits.then(|| bound.into_iter().map(|sort| sort.unwrap_or(Sort::INT)).collect())
}

/// A definition's patterns, laid against the arguments of a call.
pub struct Match {
    /// That each argument is built as its pattern is.
    pub conditions: Vec<Term>,
    pairs: Vec<(Term, Term)>,
}

impl Definition {
    /// `None` if the call cannot match.
    pub fn against(&self, terms: &mut Terms, call: Term) -> Option<Match> {
        let (mut conditions, mut pairs) = (Vec::new(), Vec::new());
        let args = Some(terms.args(call).to_vec()).filter(|args| args.len() == self.patterns.len())?;
        for (&pattern, arg) in self.patterns.iter().zip(args) {
            let fields = terms.args(pattern).to_vec();
            pairs.push((pattern, arg));
            match terms.op(pattern) {
                Op::Var(_) => {}
                op if op == terms.op(arg) && fields.len() == terms.args(arg).len() => {
                    pairs.extend(fields.into_iter().zip(terms.args(arg).iter().copied()));
                }
                Op::Construct(ctor) if terms.constructors(terms.sort_of(arg)).contains(&ctor) => {
                    conditions.push(Some(terms.is(ctor, arg)).filter(|&built| built != Term::FALSE)?);
                    pairs.extend(fields.iter().enumerate().map(|(index, &var)| (var, terms.field(ctor, index, arg))));
                }
                _ => return None,
            }
        }
        Some(Match { conditions, pairs })
    }

    /// What the call equals under the conditions of the match, if its sorts fit.
    pub fn body_at(&self, terms: &mut Terms, call: Term, Match { pairs, .. }: &Match) -> Option<Term> {
        let sorts = match_sorts(terms, pairs.iter().copied().chain([(self.body, call)]))?;
        Some(terms.instantiate(self.body, &sorts, |var| pairs.iter().find(|p| p.0 == var).map(|p| p.1)))
    }
}
