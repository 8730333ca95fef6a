//! What a signature says beyond its types. The runtime matches signatures as they are spelt, so a custom modifier or
//! the bounds of an array make a different member.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;
use typewright_metadata::raw::{CustomMod, MethodSig, Param, Signature, TableId};
use typewright_metadata::{AssemblyId, Fault};
use typewright_nominal::Core;

use super::Model;

/// A digest of the extras, each with its place in the signature; 0 if there are none. A place does not change when
/// type arguments are filled in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Spelling(u64);

impl Spelling {
    fn add(&mut self, place: u64, extra: impl Hash) {
        // The rotation keeps two extras from making up for each other.
        self.0 = self.0.wrapping_add(FxBuildHasher.hash_one((place, extra)).rotate_left(23).wrapping_mul(place | 1));
    }
}

fn within(place: u64, position: usize) -> u64 {
    FxBuildHasher.hash_one((place, position + 1))
}

impl Model<'_> {
    fn spell_modifiers(
        &mut self,
        from: AssemblyId,
        all: &[CustomMod],
        at: u64,
        out: &mut Spelling,
    ) -> Result<(), Fault> {
        for (position, CustomMod { required, type_token }) in all.iter().enumerate() {
            if type_token.table() == Some(TableId::TypeSpec) {
                self.assemblies.get(from)?.tables().type_spec(type_token.rid())?;
                out.add(at, (position, required));
                continue;
            }
            // The type of a modifier is not loaded, and so need not be at hand.
            let name = self.assemblies.get(from)?.type_name(*type_token)?;
            out.add(at, (position, required, name, self.table.token_def(from, *type_token).ok()));
        }
        Ok(())
    }

    fn spell_type(&mut self, from: AssemblyId, ty: &Signature, at: u64, out: &mut Spelling) -> Result<(), Fault> {
        match ty {
            Signature::Modified(modifiers, inner) => {
                self.spell_modifiers(from, modifiers, at, out)?;
                self.spell_type(from, inner, at, out)
            }
            Signature::Ptr(modifiers, inner) | Signature::SzArray(modifiers, inner) => {
                self.spell_modifiers(from, modifiers, within(at, 0), out)?;
                self.spell_type(from, inner, within(at, 0), out)
            }
            Signature::ByRef(inner) => self.spell_type(from, inner, within(at, 0), out),
            Signature::Array(inner, shape) => {
                let is_usual =
                    shape.lo_bounds.len() == shape.rank as usize && shape.lo_bounds.iter().all(|&it| it == 0);
                if self.is_dotnet && !(is_usual && shape.sizes.is_empty()) {
                    out.add(at, shape);
                }
                self.spell_type(from, inner, within(at, 0), out)
            }
            Signature::GenericInst { args, .. } => args
                .iter()
                .enumerate()
                .try_for_each(|(position, it)| self.spell_type(from, it, within(at, position), out)),
            Signature::FnPtr(method) => {
                let mut parts = method.params.iter().chain([&method.return_type]).enumerate();
                parts.try_for_each(|(position, part)| self.spell_parameter(from, part, within(at, position), out))
            }
            // A type that has a short form is another type by its name.
            Signature::Class(token) | Signature::ValueType(token) if self.is_dotnet => {
                let core = self.table.token_def(from, *token).map(|def| self.table.core_of(def))?;
                if core.is_some_and(|core| {
                    super::layout::width(core).is_some() || matches!(core, Core::Object | Core::String)
                }) {
                    out.add(at, ());
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn spell_parameter(&mut self, from: AssemblyId, it: &Param, at: u64, out: &mut Spelling) -> Result<(), Fault> {
        self.spell_modifiers(from, &it.custom_mods, at, out)?;
        self.spell_type(from, &it.type_, if it.by_ref { within(at, 0) } else { at }, out)
    }

    /// The spelling of a method's calling convention and parameters, and that of its result.
    pub(super) fn spell_method(&mut self, from: AssemblyId, raw: &MethodSig) -> Result<[Spelling; 2], Fault> {
        let [mut parameters, mut result] = [Spelling::default(); 2];
        let convention = raw.raw.first().copied().unwrap_or_default();
        if raw.calling_convention.is_unmanaged() || convention & 0xc0 != 0 || convention & 0x10 != 0 {
            parameters.add(1, convention & !0x20);
        }
        for (position, parameter) in raw.params.iter().enumerate() {
            self.spell_parameter(from, parameter, within(1, position), &mut parameters)?;
        }
        self.spell_parameter(from, &raw.return_type, 1, &mut result)?;
        Ok([parameters, result])
    }

    pub(super) fn spell_field(
        &mut self,
        from: AssemblyId,
        modifiers: &[CustomMod],
        ty: &Signature,
    ) -> Result<Spelling, Fault> {
        let mut spelling = Spelling::default();
        self.spell_modifiers(from, modifiers, 1, &mut spelling)?;
        self.spell_type(from, ty, 1, &mut spelling)?;
        Ok(spelling)
    }
}
