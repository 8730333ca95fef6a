use crate::Span;

/// The names of a file, for an editor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Index {
    /// Every name that the file defines.
    pub definitions: Vec<Definition>,
    /// Each use of a name, with the place of its definition.
    pub uses: Vec<(Span, Span)>,
    /// Each use of a name that is defined elsewhere, with what to show of it.
    pub imported: Vec<(Span, String)>,
    /// Each use of a name that another file may define, with that file if the text says which.
    pub foreign: Vec<(Span, Option<String>)>,
    /// The files whose names it can use. Each is relative to its folder, and may lack the extension.
    pub includes: Vec<String>,
}

/// A name where it is defined.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Definition {
    /// The name.
    pub span: Span,
    /// What it names.
    pub role: Role,
    /// Its type, as far as that is known without solving anything.
    pub ty: Option<String>,
    /// Whether its type is written out in full, so that what is inferred for it says nothing new.
    pub is_explicit: bool,
    /// Whether a file that is linked with this one can use it without including it.
    pub is_entry: bool,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Role {
    Module,
    Type,
    Constructor,
    Function,
    Variable,
    /// Anything that is not listed among the file's symbols, such as a parameter.
    Local,
}

impl Definition {
    /// A name with no type given.
    pub fn new(span: Span, role: Role) -> Self {
        Self { span, role, ty: None, is_explicit: false, is_entry: false }
    }
}
