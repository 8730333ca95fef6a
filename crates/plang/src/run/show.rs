//! Values and types as P writes them.

use typewright_refine::Num;
use typewright_source::Span;

use super::data::{Actual, Entity, Env, Members, Shape, Table, Ty, Value};
use super::machine::{Machine, Run, limit};
use super::types::at_ordinal;
use crate::syntax::ast::{Binary, Name};

/// The most bytes of a result, and of a value in a message.
const MOST_BYTES: usize = 64 << 20;
const GLIMPSE: usize = 120;
const MOST_VARIABLES: usize = 8;

struct Page {
    text: String,
    room: usize,
    span: Span,
    /// The objects that are being written, which may hold themselves.
    objects: Vec<usize>,
}

/// As a decimal if it has one, and otherwise as a quotient.
fn real(number: &Num) -> String {
    let (denominator, ten) = (number.denominator(), Num::from(10));
    // A denominator of d digits has fewer than 4d factors.
    let places = 4 * denominator.to_string().len();
    let scaled = Num::parse(&format!("1{}", "0".repeat(places))).map_or(ten, |scale| &number.abs() * &scale);
    if !scaled.is_integer() {
        return format!("{}.0 / {denominator}", number * &denominator);
    }
    let digits = scaled.to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{}{whole}.{:0<1}", if number.is_negative() { "-" } else { "" }, fraction.trim_end_matches('0'))
}

fn quoted(codes: impl Iterator<Item = u32>, quote: char) -> String {
    let escaped = |code| match char::from_u32(code) {
        Some('\n') => "\\n".to_owned(),
        Some('\r') => "\\r".to_owned(),
        Some('\t') => "\\t".to_owned(),
        Some(mark) if mark == quote || mark == '\\' => format!("\\{mark}"),
        Some(character) if !character.is_control() => character.into(),
        _ => format!("\\x{code:03x}"),
    };
    format!("{quote}{}{quote}", codes.map(escaped).collect::<String>())
}

impl<'a> Machine<'a> {
    pub fn show(&mut self, value: &Value<'a>, span: Span) -> Run<String> {
        let mut page = Page { text: String::new(), room: MOST_BYTES, span, objects: Vec::new() };
        self.write(value, &mut page).map(|()| page.text)
    }

    /// The start of a value, for a message.
    pub fn glimpse(&mut self, value: &Value<'a>) -> String {
        let mut page = Page { text: String::new(), room: GLIMPSE, span: Span::default(), objects: Vec::new() };
        let is_whole = self.write(value, &mut page).is_ok() && page.text.chars().nth(GLIMPSE).is_none();
        if is_whole { page.text } else { format!("{:.GLIMPSE$}…", page.text) }
    }

    fn write(&mut self, value: &Value<'a>, page: &mut Page) -> Run<()> {
        if page.text.len() > page.room {
            return limit(page.span, format!("a result takes more than {} MiB to print", MOST_BYTES >> 20));
        }
        let character = |item: &Value<'a>| if let Value::Char(code) = item { Some(*code) } else { None };
        let plain = |item: &Value<'a>| (String::new(), item.clone());
        let named = |it: &Self, name: Option<Name>| {
            name.map_or(String::new(), |name| format!("{}: ", it.program.spelling(name)))
        };
        let text = match value {
            Value::Unset => "_".to_owned(),
            Value::Bool(truth) => truth.to_string(),
            Value::Int(number) => number.to_string(),
            Value::Real(number, _) => real(number),
            Value::NotFinite(float) => float.to_string().to_lowercase(),
            &Value::Char(code) => quoted([code].into_iter(), '\''),
            Value::Nil | Value::Optional(None) => "nil".to_owned(),
            Value::Optional(Some(there)) => return self.descend(page.span, |it| it.write(there, page)),
            Value::Predicate(closure) => format!("predicate{}", self.program.quote(closure.signature.span)),
            Value::Record(record) => match record.case.map(|case| self.program.spelling(case)) {
                Some(case) if record.fields.is_empty() => case.to_owned(),
                Some(case) => {
                    return self.write_all(
                        [&format!("{case}("), ")"],
                        record.fields.iter().map(|it| plain(&it.1)),
                        page,
                    );
                }
                None => {
                    let fields: Vec<_> = record.fields.iter().map(|it| (named(self, it.0), it.1.clone())).collect();
                    return self.write_all(["(", ")"], fields, page);
                }
            },
            Value::List(list) => {
                let items = value.items().unwrap_or_default();
                if matches!(self.base(&list.element)?.shape, Shape::Char) || items.first().and_then(character).is_some()
                {
                    quoted(items.iter().filter_map(character).take(page.room + 1), '"')
                } else {
                    return self.write_all(
                        if items.is_empty() { ["nil", ""] } else { ["[[", "]]"] },
                        items.iter().map(plain),
                        page,
                    );
                }
            }
            Value::Set(set) => match &set.members {
                Members::Listed(members) => return self.write_all(["{", "}"], members.values().map(plain), page),
                Members::Outside(_, inner) => {
                    return self.write_all(["!", ""], [plain(&Value::Set(inner.clone()))], page);
                }
                Members::Combined(operator, a, b) => {
                    let mark = match operator {
                        Binary::Sub => " - ",
                        Binary::And => " & ",
                        Binary::Xor => " xor ",
                        _ => " + ",
                    };
                    let sides = [("(", a, ""), (mark, b, ")")];
                    return sides
                        .into_iter()
                        .try_for_each(|it| self.write_all([it.0, it.2], [plain(&Value::Set(it.1.clone()))], page));
                }
            },
            Value::Table(table) => return self.write_table(table, page),
            Value::Object(object, _) if page.objects.contains(&object.address()) => "object(…)".to_owned(),
            Value::Object(object, _) => {
                let fields = object.fields.borrow().clone();
                let fields: Vec<_> =
                    fields.iter().map(|it| (named(self, Some(it.id.name)), it.value.borrow().clone())).collect();
                self.spend(page.objects.len() / 8, page.span)?;
                page.objects.push(object.address());
                return self
                    .write_all(["object(", ")"], fields, page)
                    .map(|()| page.objects.truncate(page.objects.len() - 1));
            }
        };
        page.text.push_str(&text);
        self.spend(text.len() / 8, page.span)
    }

    /// An array whose indices are too many to go through shows, like a map, the elements that it has been given.
    fn write_table(&mut self, table: &Table<'a>, page: &mut Page) -> Run<()> {
        let mut entries = Vec::new();
        if let Some(indices) = if table.is_map { None } else { self.values(&table.keys, page.span)? } {
            for at in indices.iter().take(page.room) {
                let cell = table.cells.get(&self.key(at, page.span)?).map(|cell| &cell.1);
                entries.push((String::new(), cell.or(table.rest.as_ref()).cloned().unwrap_or(Value::Unset)));
            }
        } else {
            for (key, value) in table.cells.values().take(page.room) {
                let mut label = Page { text: String::new(), objects: page.objects.clone(), ..*page };
                self.descend(page.span, |it| it.write(key, &mut label))?;
                entries.push((label.text + ": ", value.clone()));
            }
        }
        let brackets = match &entries[..] {
            _ if table.is_map => ["[{", "}]"],
            // Brackets that touch would be those of a list or a map.
            [(_, Value::Table(_) | Value::List(_) | Value::Set(_))] => ["[ ", " ]"],
            _ => ["[", "]"],
        };
        self.write_all(brackets, entries, page)
    }

    fn write_all(
        &mut self,
        brackets: [&str; 2],
        entries: impl IntoIterator<Item = (String, Value<'a>)>,
        page: &mut Page,
    ) -> Run<()> {
        page.text.push_str(brackets[0]);
        for (position, (label, value)) in entries.into_iter().enumerate() {
            page.text.extend([if position == 0 { "" } else { ", " }, &label]);
            self.descend(page.span, |it| it.write(&value, page))?;
        }
        page.text.push_str(brackets[1]);
        Ok(())
    }

    pub fn show_type(&mut self, ty: &Ty<'a>) -> String {
        match &ty.shape {
            Shape::Range(base, low, high) => {
                let [low, high] =
                    [low, high].map(|end| at_ordinal(end, base).map_or(end.to_string(), |it| self.glimpse(&it)));
                format!("{low}..{high}")
            }
            Shape::Named(declaration, _, arguments, _) if !arguments.is_empty() => {
                self.show_applied(declaration.id.name, arguments)
            }
            Shape::Bool => "bool".to_owned(),
            Shape::Char => "char".to_owned(),
            Shape::Number(kind, None) => format!("{kind:?}").to_lowercase(),
            _ => self.program.quote(ty.written),
        }
    }

    pub fn show_applied(&mut self, name: Name, arguments: &[Actual<'a>]) -> String {
        let argument = |argument: &Actual<'a>| match argument {
            Actual::Value(value, _) => self.glimpse(value),
            Actual::Type(ty) if matches!(ty.shape, Shape::Range(..)) => self.show_type(ty),
            Actual::Type(ty) => self.program.quote(ty.written),
            Actual::Written(expr, _) => self.program.quote(expr.span),
        };
        let arguments: Vec<String> = arguments.iter().map(argument).collect();
        format!("{}({})", self.program.spelling(name), arguments.join(", "))
    }

    /// The variables that the text at `span` mentions, with their values.
    pub fn variables_at(&mut self, span: Span, env: &Env<'a>) -> Vec<(String, String)> {
        let mut found: Vec<(String, String)> = Vec::new();
        for (id, _) in self.program.uses_in(span).iter().take(GLIMPSE) {
            let value = match env.outwards().find_map(|scope| scope.get(id.name)) {
                Some(Entity::Constant(value)) => value,
                Some(Entity::Variable(cell)) => cell.value.borrow().clone(),
                Some(Entity::Member(Value::Object(object, _), name)) => {
                    object.cell(name).map_or(Value::Unset, |cell| cell.value.borrow().clone())
                }
                _ => continue,
            };
            let name = self.program.spelling(id.name);
            if value.is_assigned() && found.len() < MOST_VARIABLES && found.iter().all(|it| it.0 != name) {
                found.push((name.to_owned(), self.glimpse(&value)));
            }
        }
        found
    }
}
