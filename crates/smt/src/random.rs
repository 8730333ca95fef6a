//! A fixed sequence of numbers that look random, so that every run gives the same answers.

#[derive(Debug, Default)]
pub(crate) struct Random(u64);

impl Random {
    /// A number in `0..limit`.
    pub(crate) fn below(&mut self, limit: i64) -> i64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as i64 % limit.max(1)
    }
}
