//! Equality, and the keys that sets and tables go by.

use typewright_source::Span;

use super::data::{Atom, Key, Members, Table, Value};
use super::machine::{MOST_ELEMENTS, Machine, Run, fail, limit, unsupported};
use super::numbers::compare;

impl<'a> Machine<'a> {
    /// Two structs are compared by the fields that both have.
    pub fn equal(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Run<bool> {
        let pairs: Vec<(&Value<'a>, &Value<'a>)> = match (a, b) {
            (Value::Optional(None), other) | (other, Value::Optional(None)) => {
                return Ok(matches!(other, Value::Optional(None) | Value::Nil));
            }
            (Value::Optional(Some(_)), Value::Nil) | (Value::Nil, Value::Optional(Some(_))) => return Ok(false),
            (Value::Optional(Some(a)), Value::Optional(Some(b))) => vec![(a, b)],
            (Value::Optional(Some(there)), other) | (other, Value::Optional(Some(there))) => vec![(there, other)],
            (Value::Record(a), Value::Record(b)) if a.is(b) || a.case != b.case => return Ok(a.is(b)),
            (Value::Record(a), Value::Record(b)) => {
                let fields = a.fields.iter().enumerate();
                fields.filter_map(|(position, (name, own))| Some((own, b.counterpart(*name, position)?))).collect()
            }
            _ => match (a.items().zip(b.items()), compare(a, b)) {
                (Some((a, b)), _) if a.len() == b.len() => a.iter().zip(b).collect(),
                (Some(_), _) => return Ok(false),
                (_, Some(order)) => return Ok(order.is_some_and(|order| order.is_eq())),
                _ => return Ok(self.key(a, span)? == self.key(b, span)?),
            },
        };
        self.spend(pairs.len() / 8, span)?;
        for (a, b) in pairs {
            if !self.descend(span, |it| it.equal(a, b, span))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn key(&mut self, value: &Value<'a>, span: Span) -> Run<Key> {
        let mut key = Key::new();
        self.write_key(value, &mut key, span).map(|()| key)
    }

    fn write_key(&mut self, value: &Value<'a>, key: &mut Key, span: Span) -> Run<()> {
        if key.len() > 4 * MOST_ELEMENTS {
            return limit(span, "this value is too large to be compared");
        }
        let atom = match value {
            Value::Int(number) | Value::Real(number, _) => Atom::Number(number.clone()),
            &Value::Bool(truth) => Atom::Number(i64::from(truth).into()),
            &Value::Char(code) => Atom::Number(i64::from(code).into()),
            Value::NotFinite(float) => Atom::Identity(if float.is_nan() { 2 } else { usize::from(*float > 0.0) }),
            Value::Predicate(closure) => Atom::Identity(closure.address()),
            Value::Object(object, _) => Atom::Identity(object.address()),
            Value::Unset | Value::Optional(None) => Atom::Identity(3),
            Value::Optional(Some(there)) => return self.descend(span, |it| it.write_key(there, key, span)),
            _ => {
                key.push(Atom::Start);
                self.descend(span, |it| it.write_parts(value, key, span))?;
                Atom::End
            }
        };
        key.push(atom);
        self.spend(1, span)
    }

    fn write_parts(&mut self, value: &Value<'a>, key: &mut Key, span: Span) -> Run<()> {
        match value {
            Value::Record(record) => {
                key.extend(record.case.map(Atom::Name));
                let mut fields: Vec<_> = record.fields.iter().collect();
                fields.sort_by_key(|field| field.0);
                fields.into_iter().try_for_each(|field| self.write_key(&field.1, key, span))
            }
            Value::Set(set) => match &set.members {
                Members::Listed(members) => members.values().try_for_each(|it| self.write_key(it, key, span)),
                _ => unsupported(span, "this set has too many elements to be compared"),
            },
            Value::Table(table) => {
                let rest = table.rest.as_ref().map(|rest| self.key(rest, span)).transpose()?;
                let mut cells = Vec::new();
                match self.values(&table.keys, span)? {
                    Some(all) => {
                        for at in all {
                            let element = self.element(table, &at, span)?;
                            cells.push((self.key(&at, span)?, self.key(&element, span)?));
                        }
                        cells.sort();
                    }
                    None => {
                        for (at, (_, element)) in &table.cells {
                            let element = Some(self.key(element, span)?).filter(|it| Some(it) != rest.as_ref());
                            cells.extend(element.map(|element| (at.clone(), element)));
                        }
                    }
                }
                key.extend(cells.into_iter().flat_map(|(at, element)| at.into_iter().chain(element)));
                Ok(())
            }
            list => list.items().unwrap_or_default().iter().try_for_each(|item| self.write_key(item, key, span)),
        }
    }

    /// The element under a key that is of the table's type.
    pub fn element(&mut self, table: &Table<'a>, at: &Value<'a>, span: Span) -> Run<Value<'a>> {
        match table.cells.get(&self.key(at, span)?).map(|cell| &cell.1).or(table.rest.as_ref()) {
            Some(element) => Ok(element.clone()),
            None => {
                fail("unassigned", span, format!("the element at {} is read before it is assigned", self.glimpse(at)))
            }
        }
    }
}
