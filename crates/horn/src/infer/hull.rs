//! The linear equations that some points all satisfy (Karr's affine hull).

use typewright_logic::{Linear, Num, Term, Terms};

/// An equation with a longer coefficient is given up: the next point would be as long, and their digits keep doubling.
const MOST_BITS: u32 = 1024;

#[derive(Clone, Debug, Default)]
pub(crate) struct Hull {
    pub(crate) features: Vec<Term>,
    /// Forms that are zero at every point so far. `None` before the first.
    equations: Option<Vec<Linear>>,
}

impl Hull {
    pub(crate) fn over(features: Vec<Term>) -> Hull {
        Hull { features, equations: None }
    }

    pub(crate) fn is_everything(&self) -> bool {
        self.equations.as_ref().is_none_or(Vec::is_empty)
    }

    /// Grows to hold a point, which gives each feature its value.
    pub(crate) fn add_point(&mut self, point: &[Num]) {
        let Some(equations) = &mut self.equations else {
            let fix = |(&feature, value): (&Term, &Num)| Linear {
                parts: [(feature, Num::ONE)].into_iter().collect(),
                constant: -value,
            };
            self.equations = Some(self.features.iter().zip(point).map(fix).collect());
            return;
        };
        let value_of = |leaf: Term| self.features.iter().position(|&feature| feature == leaf).map(|at| &point[at]);
        let error = |form: &Linear| {
            form.parts
                .iter()
                .filter_map(|(leaf, k)| Some(k * value_of(*leaf)?))
                .fold(form.constant.clone(), |sum, part| &sum + &part)
        };
        let broken = equations.iter().enumerate().filter(|(_, form)| !error(form).is_zero());
        let Some((at, _)) = broken.min_by_key(|(_, form)| form.parts.len()) else { return };
        let pivot = equations.remove(at);
        let scale = error(&pivot);
        let huge = Num::power_of_two(MOST_BITS);
        equations.retain_mut(|form| {
            form.add_scaled(&pivot, &-&(&error(form) / &scale));
            form.parts.iter().all(|(_, k)| k.abs() < huge && k.denominator() < huge)
        });
    }

    /// The equations, each with whole coefficients.
    pub(crate) fn formulas(&self, terms: &mut Terms) -> Vec<Term> {
        let whole =
            self.equations.iter().flatten().map(|form| form.scaled(&(&Num::ONE / &form.content().gcd(&form.constant))));
        let formula = |form: Linear| {
            let (left, right) = form.sides(terms);
            terms.eq(left, right)
        };
        whole.map(formula).collect()
    }
}
