//! The languages built in. Each is one file here, with one entry in the list.

mod solving;
mod sprite;

use crate::Language;

/// Every language built in.
pub static LANGUAGES: &[Language] = &[sprite::LANGUAGE];
