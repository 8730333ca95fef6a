//! Every way of saving a text gives the same text.

use typewright_source::{Encoding, Verdict, decode};

const CLEAN: &str = "// Длина списка не бывает отрицательной\nlet длина = 0;\n";

fn in_page(text: &str, label: &str) -> Vec<u8> {
    encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(text).0.into_owned()
}

fn refusal(bytes: &[u8], encoding: Option<Encoding>) -> String {
    let error = decode(bytes, encoding).unwrap_err();
    assert_eq!((error.code, error.verdict), ("encoding", Verdict::Malformed));
    error.message.clone()
}

#[test]
fn unicode_forms() {
    let marked = format!("\u{feff}{CLEAN}");
    let forms: [Vec<u8>; 7] = [
        CLEAN.into(),
        marked.clone().into(),
        format!("\u{feff}{marked}").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
    ];
    for bytes in forms {
        assert_eq!(decode(&bytes, None).unwrap(), CLEAN);
    }
}

#[test]
fn utf16_without_a_mark() {
    let text = "let x = 1; // да\n";
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_eq!(decode(&text.encode_utf16().flat_map(order).collect::<Vec<_>>(), None).unwrap(), text);
    }
}

#[test]
fn line_ends() {
    assert_eq!(decode(b"a\r\nb\rc\n\r\nd\x1a", None).unwrap(), "a\nb\nc\n\nd");
    assert_eq!(decode(b"", None).unwrap(), "");
}

#[test]
fn legacy_pages_are_guessed() {
    let samples = [
        (CLEAN, "windows-1251"),
        (CLEAN, "koi8-r"),
        (CLEAN, "ibm866"),
        ("let да = 1;", "windows-1251"),
        ("F { 'я' = ; }", "windows-1251"),
        ("nat Сумма(nat а, nat б)", "windows-1251"),
        ("// la moitié, arrondie à zéro\n", "windows-1252"),
        ("// Größe\n", "windows-1252"),
    ];
    for (text, page) in samples {
        assert_eq!(decode(&in_page(text, page), None).unwrap(), text, "{page}");
    }
}

#[test]
fn a_named_encoding_beats_the_guess_but_not_a_mark() {
    let greek = Encoding::named("ISO-8859-7");
    assert_eq!(decode(b"\xeb", greek).unwrap(), "λ");
    assert_eq!(decode("\u{feff}λ".as_bytes(), greek).unwrap(), "λ");
    assert_eq!(Encoding::named("klingon"), None);
}

#[test]
fn undecodable_text_names_its_line() {
    assert!(refusal(b"a\r\nb\r\n\xff", Encoding::named("utf-8")).starts_with("line 3 is not valid UTF-8 (at byte 6 "));
    assert!(refusal(&[CLEAN.as_bytes(), b"\xd0;"].concat(), None).starts_with("line 3 is not valid UTF-8"));
    assert!(refusal(b"\xff\xfea\0b", None).starts_with("line 1 is not valid UTF-16LE"));
}

#[test]
fn binary_files_are_refused() {
    let without_zero: Vec<u8> = (1..=255).collect();
    for bytes in [&b"\x7fELF\x02\x01\x01\0\0\0\0\0"[..], b"\0", &[0; 64], b"let x\0 = 1;", &without_zero] {
        assert_eq!(refusal(bytes, None), "this is a binary file, not text");
    }
}
