//! Conversion, with η for functions, pairs and `ua`, and cumulativity.
//!
//! | Rule | Why it holds, with its number in the HoTT book |
//! |---|---|
//! | `f ≡ λx. f x` | It is judgemental there too |
//! | `p ≡ (fst p, snd p)` | [2.7.3] |
//! | `p ≡ ua (itoe p)` | `itoe` is an equivalence, with the inverse `ua` [2.10.3] |
//! | `(p · q) · r ≡ p · (q · r)` | [2.1.4]. Transport in `a = x` along `q · r` gives either, so they have to be one |
//! | Annotations are skipped | The type that both sides have fixes them, or they are a motive, which no result depends on |
//! | A definition at equal arguments and levels | Congruence |

use crate::paths::Line;
use crate::value::{Folded, Node};
use crate::{Machine, Op, Value, View};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    /// Equal without unfolding a definition.
    Alike,
    Equal,
    /// A subtype: smaller universes may stand in the codomains of `Π` and in the halves of `Σ`, and nowhere else.
    Below,
}

impl Relation {
    fn exact(self) -> Relation {
        if self == Relation::Below { Relation::Equal } else { self }
    }
}

fn are_calls_of_one_function(a: &Value, b: &Value) -> bool {
    matches!((&*a.0, &*b.0), (Node::Call([f, _], _), Node::Call([g, _], _)) if f.is(g))
}

impl Machine {
    /// Whether two values of one type are equal.
    pub fn convertible(&mut self, a: &Value, b: &Value) -> bool {
        self.relate(a, b, Relation::Equal)
    }

    /// For an elaborator, whose work the kernel repeats: as [`Machine::convertible`], but `None` if that takes more than
    /// `nodes` comparisons.
    pub fn skim(&mut self, a: &Value, b: &Value, nodes: u64) -> Option<bool> {
        self.patience = nodes;
        let equal = self.convertible(a, b);
        Some(equal).filter(|_| std::mem::replace(&mut self.patience, u64::MAX) > 0)
    }

    pub(crate) fn is_subtype(&mut self, a: &Value, b: &Value) -> bool {
        self.relate(a, b, Relation::Below)
    }

    /// As [`Machine::convertible`], but it neither fills a hole nor assumes anything of levels.
    pub fn plainly_equal(&mut self, a: &Value, b: &Value) -> bool {
        let (may_fill, assumed) = (std::mem::replace(&mut self.may_fill, false), self.assumed.len());
        let equal = self.convertible(a, b) && self.assumed.len() == assumed;
        self.assumed.truncate(assumed);
        self.may_fill = may_fill;
        equal
    }

    fn relate(&mut self, a: &Value, b: &Value, relation: Relation) -> bool {
        a.is(b) || self.nested(|machine| machine.relate_in_loop(a.clone(), b.clone(), relation))
    }

    fn same_spines(&mut self, a: &Folded, b: &Folded) -> bool {
        match (&a.applied, &b.applied) {
            (Some((f, x)), Some((g, y))) => self.relate(f, g, Relation::Alike) && self.relate(x, y, Relation::Alike),
            _ => {
                let levels = self.instances[a.instance as usize].iter().zip(&*self.instances[b.instance as usize]);
                self.assumed.extend(levels.filter(|(i, j)| i != j).flat_map(|(&i, &j)| [(i, j), (j, i)]));
                true
            }
        }
    }

    /// The last argument is compared by looping, so that a long spine takes no stack.
    fn relate_in_loop(&mut self, mut a: Value, mut b: Value, mut relation: Relation) -> bool {
        loop {
            let mut nodes = 1;
            while are_calls_of_one_function(&a, &b) && !a.is(&b) {
                (a, b) = (self.spares.take_argument(a), self.spares.take_argument(b));
                (relation, nodes) = (relation.exact(), nodes + 1);
            }
            (a, b) = (self.settle(&a), self.settle(&b));
            self.patience = self.patience.saturating_sub(if self.may_fill { nodes } else { 0 });
            if !self.tick(nodes) || self.patience == 0 && self.may_fill {
                return false;
            } else if a.is(&b) {
                return true;
            } else if let Some(holes) =
                self.holes.clone().filter(|_| self.may_fill && a.blocker().or(b.blocker()).is_some())
            {
                return holes.unify(self, &a, &b);
            }
            let folded = |value: &Value| if let Node::Folded(folded) = &*value.0 { Some(folded.global) } else { None };
            if let (Node::Folded(left), Node::Folded(right)) = (&*a.0, &*b.0)
                && (left.global, left.arity) == (right.global, right.arity)
                && (left.instance == right.instance || relation != Relation::Below)
                && left.unlike.get() != right.serial
            {
                let assumed = self.assumed.len();
                if self.same_spines(left, right) {
                    return true;
                }
                self.assumed.truncate(assumed);
                // Nested calls would otherwise be compared again at each unfolding. A hole may yet make them alike.
                if self.holes.is_none() {
                    left.unlike.set(right.serial);
                }
            }
            let (left, right) = (folded(&a), folded(&b));
            if left.or(right).is_some() {
                if relation == Relation::Alike {
                    return false;
                }
                // The later definition may unfold to the earlier.
                a = if left >= right { self.unfold(&a).unwrap_or(a) } else { a };
                b = if right >= left { self.unfold(&b).unwrap_or(b) } else { b };
                continue;
            }
            (a, b) = match (a.view(), b.view()) {
                (View::Var(x), View::Var(y)) => return x == y,
                (View::Numeral(m), View::Numeral(n)) => return m == n,
                (View::Lam(_), _) | (_, View::Lam(_)) => {
                    let var = self.fresh();
                    (self.apply(&a, var.clone()), self.apply(&b, var))
                }
                (View::Form(Op::Pair, _), _) | (_, View::Form(Op::Pair, _)) => {
                    let (x, y) = (self.fst(&a), self.fst(&b));
                    if !self.relate(&x, &y, relation) {
                        return false;
                    }
                    (self.snd(&a), self.snd(&b))
                }
                (View::Form(Op::Ua, path), _) | (_, View::Form(Op::Ua, path)) => {
                    let [x, y] = [&a, &b].map(|side| self.build(Op::Itoe, path[..3].iter().chain([side]).cloned()));
                    (x, y)
                }
                (View::Form(Op::Succ, below), View::Numeral(n)) | (View::Numeral(n), View::Form(Op::Succ, below))
                    if !n.is_zero() =>
                {
                    (below[0].clone(), Value::numeral(n - 1u8))
                }
                (View::Form(Op::Trans, _), View::Form(Op::Trans, _))
                    if let Some(equal) = self.same_steps(&a, &b, relation.exact()) =>
                {
                    return equal;
                }
                (View::Form(op, xs), View::Form(other, ys))
                    if self.same_head(op, other, relation) && xs.len() == ys.len() =>
                {
                    let Some(last) = xs.len().checked_sub(1) else { return true };
                    let first = if matches!(op, Op::Sigma(_)) { relation } else { relation.exact() };
                    if !(op.annotations()..last).all(|at| self.relate(&xs[at], &ys[at], first)) {
                        return false;
                    }
                    relation = if matches!(op, Op::Pi(_) | Op::Sigma(_)) { relation } else { relation.exact() };
                    (xs[last].clone(), ys[last].clone())
                }
                _ => return false,
            };
        }
    }

    /// Compares two composite paths step by step, if they have as many steps. If not, a hole may stand for several.
    fn same_steps(&mut self, a: &Value, b: &Value, relation: Relation) -> Option<bool> {
        let (left, right) = (Line::steps(self, a), Line::steps(self, b));
        if left.len() != right.len() {
            return self.holes.is_none().then_some(false);
        }
        let same =
            |(x, y): (&Line, &Line)| self.relate(&x.from, &y.from, relation) && self.relate(&x.path, &y.path, relation);
        Some(left.iter().zip(&right).all(same))
    }

    fn same_head(&mut self, a: Op, b: Op, relation: Relation) -> bool {
        match (a, b) {
            (Op::App(_), Op::App(_)) | (Op::Pi(_), Op::Pi(_)) | (Op::Sigma(_), Op::Sigma(_)) => true,
            (Op::Type(i), Op::Type(j)) | (Op::Desc(i), Op::Desc(j)) => {
                if i != j && !self.ignores_levels {
                    self.assumed.push((i, j));
                    self.assumed.extend((relation != Relation::Below).then_some((j, i)));
                }
                true
            }
            _ => a == b,
        }
    }
}
