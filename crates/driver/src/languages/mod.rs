//! The languages built in. Each is one file here, one feature of the crate, and one entry in the list.

#[cfg(feature = "cil")]
mod cil;
#[cfg(feature = "core")]
pub mod core;
#[cfg(feature = "horn")]
mod horn;
#[cfg(feature = "p")]
mod p;
#[cfg(feature = "refal")]
mod refal;
#[cfg(feature = "sprite")]
mod sprite;
#[cfg(feature = "subty")]
mod subty;

use crate::Language;
#[cfg(feature = "horn")]
pub(crate) use horn::MODEL_FLAG;

/// Every language built in.
pub static LANGUAGES: &[Language] = &[
    #[cfg(feature = "sprite")]
    sprite::LANGUAGE,
    #[cfg(feature = "horn")]
    horn::HORN,
    #[cfg(feature = "horn")]
    horn::FQ,
    #[cfg(feature = "subty")]
    subty::LANGUAGE,
    #[cfg(feature = "cil")]
    cil::LANGUAGE,
    #[cfg(feature = "refal")]
    refal::LANGUAGE,
    #[cfg(feature = "p")]
    p::LANGUAGE,
    #[cfg(feature = "core")]
    core::LANGUAGE,
];
