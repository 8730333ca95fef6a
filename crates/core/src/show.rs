//! Closed values, written with the constructors of their types.

use crate::context::Elaborator;
use crate::quote::Quoter;
use typewright_kernel::{Op, Value};
use typewright_source::deep;

/// A value with its type.
type Datum = (Value, Value);

impl Elaborator<'_> {
    /// `None` if the fuel runs out.
    pub(crate) fn write_out(&mut self, datum: &Datum, out: &mut String) -> Option<()> {
        let (head, parts) = match self.constructor_of(datum) {
            Some((name, payload)) => match self.elements(datum) {
                Some(elements) if !elements.is_empty() => ("list-of".to_owned(), elements),
                _ if self.machine().force(&payload.1).op() == Some(Op::Fin(1)) => (name, Vec::new()),
                _ => (name, self.fields(payload)),
            },
            None => match self.fields(datum.clone()) {
                fields if fields.len() > 1 => (if fields.len() == 2 { "pair _" } else { "tuple _" }.to_owned(), fields),
                _ => {
                    let normal = Quoter { unfolds: true, ..Quoter::new(self.machine(), Vec::new()) }.quote(&datum.0)?;
                    (self.session.print(Vec::new(), &normal, usize::MAX), Vec::new())
                }
            },
        };
        out.extend([if parts.is_empty() { "" } else { "(" }, &head]);
        for part in &parts {
            out.push(' ');
            deep(|| self.write_out(part, out))?;
        }
        out.extend((!parts.is_empty()).then_some(')'));
        (!self.machine().is_exhausted()).then_some(())
    }

    /// The constructor's name and the payload, if this is an element of an `adt` that is not stuck.
    fn constructor_of(&mut self, (value, ty): &Datum) -> Option<(String, Datum)> {
        let variants = self.variants(ty)?;
        let machine = self.machine();
        let node = match machine.force(value) {
            tree if tree.op() == Some(Op::In) => tree.arg(0),
            pair if pair.op() == Some(Op::Pair) => pair,
            _ => return None,
        };
        let tag = machine.fst(&node);
        let Op::Elem(index, _) = machine.force(&tag).op()? else { return None };
        let payload = (machine.snd(&node), machine.apply(&variants.payloads, tag));
        Some((variants.names.get(index as usize)?.to_string(), payload))
    }

    /// The components of nested pairs, or else the datum itself.
    fn fields(&mut self, mut datum: Datum) -> Vec<Datum> {
        let mut fields = Vec::new();
        while self.variants(&datum.1).is_none()
            && let (pair, ty) = (self.machine().force(&datum.0), self.machine().force(&datum.1))
            && let (Some(Op::Pair), Some(Op::Sigma(_))) = (pair.op(), ty.op())
        {
            fields.push((pair.arg(0), ty.arg(0)));
            datum = (pair.arg(1), self.machine().apply(&ty.arg(1), pair.arg(0)));
        }
        fields.push(datum);
        fields
    }

    /// The elements, if this is made of `Cons` and `Nil`.
    fn elements(&mut self, list: &Datum) -> Option<Vec<Datum>> {
        let (mut elements, mut list) = (Vec::new(), list.clone());
        loop {
            let (name, payload) = self.constructor_of(&list)?;
            match (&*name, <[Datum; 2]>::try_from(self.fields(payload.clone()))) {
                ("Nil", _) if self.machine().force(&payload.1).op() == Some(Op::Fin(1)) => return Some(elements),
                ("Cons", Ok([first, rest])) => {
                    elements.push(first);
                    list = rest;
                }
                _ => return None,
            }
        }
    }
}
