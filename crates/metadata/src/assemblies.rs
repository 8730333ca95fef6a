//! A set of assemblies, and the way from a name in one to a definition in another.

use std::sync::{Arc, OnceLock};

use cildec::{TableId, Token};
use rustc_hash::FxHashMap;
use typewright_source::narrow;

use crate::assembly::MAX_NESTING;
use crate::{Assembly, Fault};

/// The names under which a runtime offers its core library, or forwards to it.
const CORE_NAMES: [&str; 4] = ["System.Runtime", "mscorlib", "netstandard", "System.Private.CoreLib"];

pub(crate) const CONTENT_TYPE: u32 = 0xe00;

type Reader = Box<dyn Fn() -> Result<Arc<Assembly>, Fault> + Send + Sync>;

/// A file that may be needed.
pub struct Source {
    /// The file name, without a `.dll` or `.exe`.
    name: String,
    is_given: bool,
    is_stand_in: bool,
    read: Reader,
    opened: OnceLock<Result<Arc<Assembly>, Fault>>,
}

impl Source {
    /// A file of this name, which `read` supplies at most once.
    pub fn new(file_name: &str, read: impl Fn() -> Result<Vec<u8>, String> + Send + Sync + 'static) -> Source {
        Source::shared(file_name, move || Assembly::parse(read().map_err(Fault::damaged)?).map(Arc::new))
    }

    /// A file of this name, which `read` supplies at most once, and which other sets may hold too.
    pub fn shared(file_name: &str, read: impl Fn() -> Result<Arc<Assembly>, Fault> + Send + Sync + 'static) -> Source {
        let is_usual = |extension: &str| ["dll", "exe"].iter().any(|usual| usual.eq_ignore_ascii_case(extension));
        let name = file_name.rsplit_once('.').filter(|parts| is_usual(parts.1)).map_or(file_name, |parts| parts.0);
        Source {
            name: name.to_owned(),
            is_given: false,
            is_stand_in: false,
            read: Box::new(read),
            opened: OnceLock::new(),
        }
    }

    /// Marks a file that the user asked for, as opposed to one that merely lies where dependencies are looked for.
    #[must_use]
    pub fn given(self) -> Source {
        Source { is_given: true, ..self }
    }

    /// Marks a file of another runtime than the one that was built against, so that what it lacks proves nothing.
    #[must_use]
    pub fn stand_in(self) -> Source {
        Source { is_stand_in: true, ..self }
    }
}

impl From<Assembly> for Source {
    fn from(assembly: Assembly) -> Source {
        Arc::new(assembly).into()
    }
}

impl From<Arc<Assembly>> for Source {
    fn from(assembly: Arc<Assembly>) -> Source {
        let source = Source::new(assembly.name(), || Ok(Vec::new())).given();
        let name = if assembly.is_bare_module() { source.name } else { assembly.name().to_owned() };
        Source { name, opened: OnceLock::from(Ok(assembly)), ..source }
    }
}

/// A place in the list from which an [`Assemblies`] was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AssemblyId(pub u32);

/// The definition of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId {
    /// The assembly that defines it.
    pub assembly: AssemblyId,
    /// Its row in the `TypeDef` table.
    pub row: u32,
}

/// Assemblies that refer to each other by simple name. Of several with one name, the first is taken.
pub struct Assemblies {
    sources: Vec<Source>,
    by_name: FxHashMap<String, AssemblyId>,
}

impl Assemblies {
    /// The set of these files, none of which is read yet.
    pub fn new(sources: Vec<Source>) -> Assemblies {
        let entry = |(at, source): (usize, &Source)| (source.name.to_lowercase(), AssemblyId(narrow(at)));
        Assemblies { by_name: sources.iter().enumerate().rev().map(entry).collect(), sources }
    }

    /// The files marked as [given](Source::given), without those that an earlier one of the same name hides.
    pub fn given(&self) -> impl Iterator<Item = AssemblyId> {
        let is_first = |id: &AssemblyId| self.by_name.get(&self.sources[id.0 as usize].name.to_lowercase()) == Some(id);
        (0..narrow(self.sources.len()))
            .filter(|&at| self.sources[at as usize].is_given)
            .map(AssemblyId)
            .filter(is_first)
    }

    /// An assembly, which is read now if it has not been.
    pub fn get(&self, id: AssemblyId) -> Result<&Assembly, Fault> {
        let source = &self.sources[id.0 as usize];
        let open = || {
            (source.read)().map_err(|fault| {
                Fault::Unresolved(format!("the assembly `{}` cannot be used: {fault}", source.name).into())
            })
        };
        source.opened.get_or_init(open).as_deref().map_err(Fault::clone)
    }

    /// Whether an assembly was marked as a [stand-in](Source::stand_in).
    pub fn is_stand_in(&self, id: AssemblyId) -> bool {
        self.sources[id.0 as usize].is_stand_in
    }

    /// The assemblies that `from` refers to in a later version than the one at hand, each with the version that it wants.
    pub fn outdated(&self, from: AssemblyId) -> impl Iterator<Item = (&Assembly, [u16; 4])> {
        let references = self.get(from).into_iter().flat_map(Assembly::referenced_versions);
        references.filter_map(|(name, wanted)| {
            let found = self.get(self.find(name).ok()?).ok()?;
            // The greatest number stands for any.
            let stated = wanted.iter().take_while(|&&part| part != u16::MAX).count();
            (found.version()[..stated] < wanted[..stated]).then_some((found, wanted))
        })
    }

    /// The assembly or module of this name.
    pub fn find(&self, name: &str) -> Result<AssemblyId, Fault> {
        // A file need not be named as its assembly is, but only a given one is opened to find out.
        let is_it = |id: &AssemblyId| self.get(*id).is_ok_and(|assembly| assembly.name().eq_ignore_ascii_case(name));
        let by_file_name = self.by_name.get(&name.to_lowercase()).copied();
        by_file_name.or_else(|| self.given().find(is_it)).ok_or_else(|| Fault::Missing(name.into()))
    }

    /// The assembly that defines `System.Object`, as the first in the list sees it.
    pub fn core_library(&self) -> Result<AssemblyId, Fault> {
        let object_in = |id: AssemblyId| self.find_type(id, "System", "Object").map(|object| object.assembly);
        let first = self.given().find_map(|id| Some((id, self.get(id).ok()?)));
        if let Some(Ok(core)) = first.map(|(id, _)| object_in(id)) {
            return Ok(core);
        }
        let preferred = first.into_iter().flat_map(|(_, assembly)| assembly.references());
        let names = preferred.filter(|name| CORE_NAMES.contains(name)).chain(CORE_NAMES);
        let mut fault = None;
        for name in names {
            match self.find(name).and_then(object_in) {
                Ok(core) => return Ok(core),
                Err(found) => fault = fault.or(Some(found)),
            }
        }
        Err(fault.unwrap_or_else(|| Fault::Missing(CORE_NAMES[0].into())))
    }

    /// The type of this name that an assembly defines or forwards.
    pub fn find_type(&self, mut id: AssemblyId, namespace: &str, name: &str) -> Result<TypeId, Fault> {
        for _ in 0..MAX_NESTING {
            let assembly = self.get(id)?;
            let Some(token) = assembly.find_type(0, (namespace, name)) else {
                let (dot, owner) = (if namespace.is_empty() { "" } else { "." }, assembly.name());
                return Err(Fault::Absent(id, format!("`{owner}` has no type `{namespace}{dot}{name}`").into()));
            };
            if token.table() == Some(TableId::TypeDef) {
                return Ok(TypeId { assembly: id, row: token.rid() });
            }
            id = self.scope(id, assembly.tables().exported_type(token.rid())?.implementation)?;
        }
        Err(Fault::Unresolved(format!("the type `{name}` is forwarded in a circle").into()))
    }

    /// The assembly or module that a token of `from` names.
    pub fn scope(&self, from: AssemblyId, token: Token) -> Result<AssemblyId, Fault> {
        let assembly = self.get(from)?;
        let name = match token.table() {
            Some(TableId::AssemblyRef) => {
                let row = assembly.tables().assembly_ref(token.rid())?;
                let (name, culture) = (assembly.string(row.name)?, assembly.string(row.culture)?);
                // Only resources come in cultures, and only Windows has other types of content.
                if !matches!(culture, "" | "neutral") {
                    return Err(Fault::Missing(format!("{culture}/{name}").into()));
                } else if row.flags & CONTENT_TYPE != 0 {
                    return Err(Fault::Unresolved(
                        format!("`{name}` is referred to as Windows Runtime metadata").into(),
                    ));
                }
                row.name
            }
            Some(TableId::ModuleRef) => assembly.tables().module_ref(token.rid())?.name,
            Some(TableId::File) => assembly.tables().file(token.rid())?.name,
            _ => return Ok(from),
        };
        self.find(assembly.string(name)?)
    }

    /// The definition that a `TypeDef`, `TypeRef` or outermost `ExportedType` token of `from` leads to.
    pub fn resolve_type(&self, from: AssemblyId, mut token: Token) -> Result<TypeId, Fault> {
        let (assembly, mut inner) = (self.get(from)?, Vec::new());
        let outermost = loop {
            let name = assembly.type_name(token)?;
            let scope = match token.table() {
                Some(TableId::TypeDef) => break TypeId { assembly: from, row: token.rid() },
                Some(TableId::TypeRef) => assembly.tables().type_ref(token.rid())?.resolution_scope,
                _ => break self.find_type(from, name.0, name.1)?,
            };
            if scope.table() != Some(TableId::TypeRef) || scope.is_null() {
                break self.find_type(self.scope(from, scope)?, name.0, name.1)?;
            } else if inner.len() == MAX_NESTING {
                return Err(Fault::damaged("a reference to a type is nested in itself"));
            }
            inner.push(name);
            token = scope;
        };
        let owner = self.get(outermost.assembly)?;
        inner.into_iter().rev().try_fold(outermost, |outer, name| match owner.find_type(outer.row, name) {
            Some(found) => Ok(TypeId { row: found.rid(), ..outer }),
            None => Err(Fault::Absent(
                outer.assembly,
                format!("`{}` has no type `{}`", owner.full_name(outer.row), name.1).into(),
            )),
        })
    }
}

impl std::fmt::Debug for Assemblies {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_list().entries(self.sources.iter().map(|source| &source.name)).finish()
    }
}
