//! The languages built in. Each is one file here, with one entry in the list.

mod cil;
pub mod core;
mod horn;
mod p;
mod refal;
mod references;
mod solving;
mod sprite;
mod subty;

use crate::Language;

/// Every language built in.
pub static LANGUAGES: &[Language] = &[
    sprite::LANGUAGE,
    horn::HORN,
    horn::FQ,
    subty::LANGUAGE,
    cil::LANGUAGE,
    refal::LANGUAGE,
    p::LANGUAGE,
    core::LANGUAGE,
];
