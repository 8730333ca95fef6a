//! Between byte offsets and the protocol's positions, whose columns count UTF-16 units; and between paths and URIs.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};
use typewright_source::{Span, narrow};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// A text with `\n` for every line end.
pub struct Lines<'t> {
    pub text: &'t str,
    starts: Vec<usize>,
    /// The offset of each character outside ASCII, with how many more bytes than units the text has up to its end. A
    /// generated file may be one line, which is too long to count along for each name.
    surplus: Vec<(usize, usize)>,
}

impl<'t> Lines<'t> {
    pub fn new(text: &'t str) -> Self {
        let starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let surplus = text.char_indices().filter(|it| !it.1.is_ascii()).scan(0, |sum, (at, character)| {
            *sum += character.len_utf8() - character.len_utf16();
            Some((at, *sum))
        });
        Self { text, starts, surplus: surplus.collect() }
    }

    /// The units of all the characters that start before `offset`.
    fn units_before(&self, offset: usize) -> usize {
        let end = (offset..self.text.len()).find(|&at| self.text.is_char_boundary(at)).unwrap_or(self.text.len());
        let passed = &self.surplus[..self.surplus.partition_point(|it| it.0 < end)];
        end - passed.last().map_or(0, |it| it.1)
    }

    fn line_of(&self, offset: u32) -> usize {
        self.starts.partition_point(|&start| start <= offset as usize) - 1
    }

    /// The line that holds `offset`, without its end.
    pub fn line_around(&self, offset: u32) -> &'t str {
        self.text[self.starts[self.line_of(offset)]..].split('\n').next().unwrap_or_default()
    }

    pub fn position(&self, offset: u32) -> Value {
        let line = self.line_of(offset);
        json!({ "line": line, "character": self.units_before(offset as usize) - self.units_before(self.starts[line]) })
    }

    pub fn range(&self, span: Span) -> Value {
        json!({ "start": self.position(span.start), "end": self.position(span.end) })
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub fn offset(&self, position: &Value) -> u32 {
        let number = |key: &str| position[key].as_u64().unwrap_or(0).try_into().unwrap_or(usize::MAX);
        let Some(&start) = self.starts.get(number("line")) else { return narrow(self.text.len()) };
        let mut units = 0;
        let before = self.line_around(narrow(start)).chars().take_while(|character| {
            units += character.len_utf16();
            units <= number("character")
        });
        narrow(start + before.map(char::len_utf8).sum::<usize>())
    }
}

/// The path that a `file:` URI names. Any other URI is kept as it is, for the sake of its extension.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(path) = uri.strip_prefix("file://").map(|rest| rest.trim_start_matches("localhost")) else {
        return uri.into();
    };
    let path = percent_decode_str(path).decode_utf8_lossy();
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    path[usize::from(has_drive)..].into()
}

pub fn uri_of(path: &Path) -> String {
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
}

#[test]
fn columns_count_utf16_units() {
    let lines = Lines::new("a\nλ я𝒳b\n");
    let at = narrow(lines.text.find('b').unwrap());
    assert_eq!(lines.position(at), json!({ "line": 1, "character": 5 }));
    assert_eq!(lines.offset(&lines.position(at)), at);
    assert_eq!(lines.offset(&json!({ "line": 0, "character": 99 })), 1);
}

#[test]
fn every_offset_has_the_column_that_counting_gives() {
    let lines = Lines::new("я𝒳 a\n\nλ€b𝒳");
    for offset in 0..lines.text.len() + 2 {
        let before: String = lines.text.char_indices().take_while(|it| it.0 < offset).map(|it| it.1).collect();
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        assert_eq!(
            lines.position(narrow(offset)),
            json!({ "line": before.matches('\n').count(), "character": column })
        );
    }
}

#[test]
fn a_path_survives_its_uri() {
    let path = Path::new("/моя папка/100%.re");
    assert_eq!(path_of(&uri_of(path)), path);
}
