//! Quantifiers at run time: each value is tried that the comparisons in the premise leave.

use typewright_refine::{Num, Operator};

use super::monitor::not_computable;
use super::value::{Env, Value};
use super::{Evaluated, Machine};
use crate::ast::{BinderId, ExprId, ExprKind};

/// The least and the greatest value of a variable, as far as they are known.
type Range = [Option<Num>; 2];

impl Machine<'_> {
    pub(super) fn for_all(&mut self, variables: &[BinderId], body: ExprId, env: &Env) -> Evaluated<bool> {
        let (program, span) = (self.program, self.program[body].span);
        let ExprKind::Operator(Operator::Implies | Operator::Not, parts) = &program[body].kind else {
            return Err(not_computable(span));
        };
        let mut ranges: Vec<Range> = vec![[None, None]; variables.len()];
        // A bound passes from one variable to the next in each round.
        for conjunct in (0..variables.len()).flat_map(|_| program.conjuncts(parts[0])) {
            let (sides, gap) = match &program[conjunct].kind {
                ExprKind::Operator(it @ (Operator::Lt | Operator::Le), sides) => {
                    ([sides[0], sides[1]], *it == Operator::Lt)
                }
                ExprKind::Operator(it @ (Operator::Gt | Operator::Ge), sides) => {
                    ([sides[1], sides[0]], *it == Operator::Gt)
                }
                _ => continue,
            };
            let place = |side: ExprId| variables.iter().position(|&it| self.typing.variable(side) == Some(it));
            let (places, gap) = (sides.map(place), Num::from(i64::from(gap)));
            for (end, own) in [(0, places[1]), (1, places[0])] {
                let Some(own) = own.filter(|&own| ranges[own][end].is_none()) else { continue };
                let bound = match places[end] {
                    Some(other) => ranges[other][end].clone(),
                    None => self
                        .eval(sides[end], env)
                        .ok()
                        .and_then(|it| if let Value::Int(it) = it { Some(it) } else { None }),
                };
                ranges[own][end] = bound.map(|bound| if end == 0 { &bound + &gap } else { &bound - &gap });
            }
        }
        let ranges: Option<Vec<_>> = ranges.into_iter().map(|[least, greatest]| least.zip(greatest)).collect();
        self.each(variables, &ranges.ok_or_else(|| not_computable(span))?, body, env)
    }

    fn each(&mut self, variables: &[BinderId], ranges: &[(Num, Num)], body: ExprId, env: &Env) -> Evaluated<bool> {
        let Some((least, greatest)) = ranges.first() else { return self.holds(body, env) };
        let (mut value, span) = (least.clone(), self.program[body].span);
        while value <= *greatest {
            self.tick(span)?;
            let env = env.with(variables[0], Value::Int(value.clone()));
            if !self.deeper(span, |it| it.each(&variables[1..], &ranges[1..], body, &env))? {
                return Ok(false);
            }
            value = &value + &Num::ONE;
        }
        Ok(true)
    }
}
