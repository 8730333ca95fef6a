//! Numbers with an infinitesimal part, which make a strict bound a weak one.

use typewright_logic::Num;

/// `real + tiny · δ` for a positive δ smaller than anything that matters.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Delta {
    pub(crate) real: Num,
    pub(crate) tiny: Num,
}

impl From<Num> for Delta {
    fn from(real: Num) -> Delta {
        Delta { real, tiny: Num::ZERO }
    }
}

impl Delta {
    #[inline]
    pub(crate) fn add_scaled(&mut self, other: &Delta, factor: &Num) {
        self.real = &self.real + &(&other.real * factor);
        if !other.tiny.is_zero() {
            self.tiny = &self.tiny + &(&other.tiny * factor);
        }
    }

    pub(crate) fn minus(&self, other: &Delta) -> Delta {
        Delta { real: &self.real - &other.real, tiny: &self.tiny - &other.tiny }
    }

    pub(crate) fn over(&self, divisor: &Num) -> Delta {
        let tiny = if self.tiny.is_zero() { Num::ZERO } else { &self.tiny / divisor };
        Delta { real: &self.real / divisor, tiny }
    }

    pub(crate) fn is_integer(&self) -> bool {
        self.real.is_integer() && self.tiny.is_zero()
    }

    pub(crate) fn floor(&self) -> Num {
        if self.real.is_integer() && self.tiny.is_negative() { &self.real - &Num::ONE } else { self.real.floor() }
    }

    pub(crate) fn ceil(&self) -> Num {
        if self.real.is_integer() && self.tiny.is_positive() { &self.real + &Num::ONE } else { self.real.ceil() }
    }
}
