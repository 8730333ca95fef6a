//! The languages built in. Each is one file here, with one entry in the list.

use crate::Language;

/// Every language built in.
pub static LANGUAGES: &[Language] = &[];
