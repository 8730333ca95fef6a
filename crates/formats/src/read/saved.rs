//! What only the `.fq` files that LiquidHaskell saves have: a record of settings, Haskell's strings, and binders whose
//! keywords are names in any other file.

use super::scan::Parser;
use super::tree::Parsed;

/// The record in the comment that a saved query starts with.
pub(super) fn header(text: &str) -> Option<&str> {
    text.strip_prefix("// Config {")?.lines().next()?.trim_end().strip_suffix('}')
}

/// The flags that stand for those fields of the record which change what a query means.
pub(super) fn flags(record: &str) -> Vec<String> {
    let flag = |field: &str| match field.trim().split_once(" = ")? {
        (name @ ("rewriteAxioms" | "allowHO" | "allowHOqs" | "extensionality" | "etabeta"), "True") => {
            Some(format!("--{name}"))
        }
        ("fuel", value) => value.strip_prefix("Just ").map(|fuel| format!("--fuel={fuel}")),
        _ => None,
    };
    record.split(',').filter_map(flag).collect()
}

/// The characters of a string as Haskell shows it.
pub(super) fn unescape(written: &str) -> String {
    const CONTROLS: &str = "NUL SOH STX ETX EOT ENQ ACK a b t n v f r SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB \
                            ESC FS GS RS US";
    let (mut text, mut rest) = (String::new(), written);
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(plain);
        let digits = escape.bytes().take_while(u8::is_ascii_digit).count();
        let mut named = CONTROLS.split_whitespace().zip('\0'..).chain([("DEL", '\x7f'), ("\\", '\\'), ("\"", '"')]);
        let (meant, length) = match named.find(|(name, _)| escape.starts_with(name)) {
            Some((name, meant)) => (Some(meant), name.len()),
            None if escape.starts_with('&') => (None, 1),
            None => {
                escape[..digits].parse().ok().and_then(char::from_u32).map_or((Some('\\'), 0), |it| (Some(it), digits))
            }
        };
        text.extend(meant);
        rest = &escape[length..];
    }
    text + rest
}

impl Parser<'_> {
    /// Whether this is a saved query, and `keyword`, a name and `mark` come next.
    pub(super) fn opens_binder(&self, keyword: &str, mark: u8) -> bool {
        let mut words = self.rest().split_whitespace();
        self.document.saved_with.is_some()
            && words.next() == Some(keyword)
            && words.nth(1).map(str::as_bytes) == Some(&[mark])
    }

    /// Whether a coercion goes on as `(from ~ to) e`, and not as `from ~ to in e`.
    pub(super) fn is_bracketed_coercion(&self) -> bool {
        let before = self.rest().split('~').next().unwrap_or("");
        before.matches('(').count() > before.matches(')').count()
    }

    /// Parses something that ends at an `in`.
    pub(super) fn before_in<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.expects_in, true);
        let parsed = parse(self);
        self.expects_in = outer;
        parsed
    }
}
