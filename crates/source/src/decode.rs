//! From bytes as people save them to clean text: no byte-order mark, and `\n` for every line end.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    DecoderResult, ISO_8859_2, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254,
    WINDOWS_1257,
};

use crate::{Diagnostic, Location, code};

/// A character encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    /// The encoding with this WHATWG label, such as `utf-8`, `windows-1251`, `cp866` or `koi8-r`.
    pub fn named(label: &str) -> Option<Self> {
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Self)
    }
}

/// Decodes a file. A byte-order mark decides the encoding; then `encoding`, if given; then a guess.
///
/// No byte is ever replaced or dropped, so texts that differ stay different: what does not decode is an `encoding`
/// error.
pub fn decode(bytes: &[u8], encoding: Option<Encoding>) -> Result<String, Diagnostic> {
    let text = if let Some(rest) = bytes.strip_prefix(b"\xff\xfe\0\0") {
        decode_utf32(rest, u32::from_le_bytes)?
    } else if let Some(rest) = bytes.strip_prefix(b"\0\0\xfe\xff") {
        decode_utf32(rest, u32::from_be_bytes)?
    } else if let Some((marked, length)) = encoding_rs::Encoding::for_bom(bytes) {
        decode_as(&bytes[length..], marked)?
    } else if let Some(Encoding(given)) = encoding {
        decode_as(bytes, given)?
    } else {
        decode_as(bytes, guess(bytes)?)?
    };
    if text.contains('\0') {
        return Err(binary());
    }
    Ok(clean(text))
}

fn clean(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Some tools add a second byte-order mark, and DOS editors end a file with Ctrl-Z.
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    text.truncate(text.trim_end_matches('\x1a').len());
    text
}

fn decode_as(bytes: &[u8], encoding: &'static encoding_rs::Encoding) -> Result<String, Diagnostic> {
    if let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        return Ok(text.into_owned());
    }
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut valid = String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
    let offset = match decoder.decode_to_string_without_replacement(bytes, &mut valid, true) {
        (DecoderResult::Malformed(bad, after), read) => read.saturating_sub(usize::from(bad + after)),
        (_, read) => read,
    };
    let line = clean(valid).matches('\n').count() + 1;
    let message = format!("line {line} is not valid {} (at byte {offset} of the text)", encoding.name());
    Err(Diagnostic::malformed(code::ENCODING, Location::File, message)
        .with_help("save the file as UTF-8, or name its encoding with `--encoding`"))
}

fn decode_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Diagnostic> {
    let character = |chunk: &[u8]| char::from_u32(unit(chunk.try_into().ok()?));
    bytes.chunks(4).map(character).collect::<Option<String>>().ok_or_else(binary)
}

fn guess(bytes: &[u8]) -> Result<&'static encoding_rs::Encoding, Diagnostic> {
    if bytes.contains(&0) {
        return unmarked_utf16(bytes).ok_or_else(binary);
    }
    if std::str::from_utf8(bytes).is_ok() {
        return Ok(UTF_8);
    }
    let controls = bytes.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25 | 27..=31)).count();
    if controls * 32 > bytes.len() {
        return Err(binary());
    }
    Ok(if is_damaged_utf8(bytes) { UTF_8 } else { legacy_page(bytes) })
}

/// Programs are mostly ASCII, so in UTF-16 most units are an ASCII character beside a zero byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let mostly_ascii = |low: usize| {
        let is_ascii = |unit: &&[u8]| unit[1 - low] == 0 && matches!(unit[low], 9..=13 | 32..=126);
        bytes.len().is_multiple_of(2) && bytes.chunks_exact(2).filter(is_ascii).count() * 5 > bytes.len()
    };
    [(0, UTF_16LE), (1, UTF_16BE)].into_iter().find(|&(low, _)| mostly_ascii(low)).map(|(_, encoding)| encoding)
}

/// Text in a legacy page forms valid multi-byte sequences only by rare accident.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= 3 * invalid
}

fn legacy_page(bytes: &[u8]) -> &'static encoding_rs::Encoding {
    const SAMPLE: usize = 1 << 20;
    let first = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
    let sample = &bytes[first.saturating_sub(16)..bytes.len().min(first + SAMPLE)];

    // A program may hold just a word or two outside ASCII, too little for statistics alone. Accented Latin letters
    // stand among ASCII ones; words that stand apart are most likely Cyrillic.
    let high = sample.iter().filter(|byte| !byte.is_ascii()).count();
    let mixed = |a: u8, b: u8| !a.is_ascii() && b.is_ascii_alphabetic();
    let among_latin = sample.windows(2).filter(|pair| mixed(pair[0], pair[1]) || mixed(pair[1], pair[0])).count();
    let stand_apart = among_latin * 2 < high;

    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, bytes.len() <= first + SAMPLE);
    let page = detector.guess(stand_apart.then_some(b"ru"), Utf8Detection::Deny);
    let is_latin = [WINDOWS_1250, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257, ISO_8859_2].contains(&page);
    if stand_apart && is_latin { WINDOWS_1251 } else { page }
}

fn binary() -> Diagnostic {
    Diagnostic::malformed(code::ENCODING, Location::File, "this is a binary file, not text")
}
