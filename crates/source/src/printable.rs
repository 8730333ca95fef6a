use std::borrow::Cow;

/// Whether a terminal would act on `c` and not show it: a control character or an override of writing direction.
pub fn is_terminal_control(c: char) -> bool {
    (c.is_control() && c != '\n' && c != '\t') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with a visible stand-in for each character that a terminal would act on. Tabs and line ends stay.
pub fn printable(text: &str) -> Cow<'_, str> {
    if text.contains(is_terminal_control) { text.chars().map(visible).collect() } else { text.into() }
}

/// As [`printable`], and on one line.
pub fn printable_line(text: &str) -> String {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return text.to_owned();
    }
    text.chars().map(|c| if c == '\n' { '␊' } else { visible(c) }).collect()
}

/// The same JSON, with the control characters escaped that its strings may hold raw.
pub fn printable_json(json: &str) -> Cow<'_, str> {
    let escaped = |c| if is_terminal_control(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    if json.contains(is_terminal_control) { json.chars().map(escaped).collect() } else { json.into() }
}

/// "1 field" or "2 fields".
pub fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn visible(c: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match c {
        _ if !is_terminal_control(c) => c,
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + u32::from(c)).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ => char::REPLACEMENT_CHARACTER,
    }
}
