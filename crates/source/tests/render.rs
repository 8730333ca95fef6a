//! What diagnostics look like.

use std::sync::Arc;

use typewright_source::{Diagnostic, FileId, Location, Position, SourceFile, Sources, Span, is_terminal_control};

fn sources(text: &str) -> Sources {
    SourceFile::new("a.re", text).into()
}

fn span_of(text: &str, part: &str) -> Span {
    let start = text.find(part).unwrap();
    Span::new(start, start + part.len())
}

#[test]
fn columns_count_characters() {
    let file = SourceFile::new("a", "λx\n\tдa");
    let at = |line, column| Position { line, column };
    assert_eq!([0, 1, 2, 3, 4, 7, 99].map(|offset| file.position(offset)), {
        [at(1, 1), at(1, 1), at(1, 2), at(1, 3), at(2, 1), at(2, 3), at(2, 4)]
    });
}

#[test]
fn every_part_is_drawn() {
    let text = "val f : pos\nlet f = n - 1;\n";
    let diagnostic = Diagnostic::rejected("refinement", span_of(text, "n - 1"), "this may be negative")
        .with_caption("here")
        .with_label(span_of(text, "pos"), "required by this")
        .with_counterexample([("n", "0"), ("b", "true")])
        .with_note("a fact")
        .with_help("a fix");
    let expected = "\
error[refinement]: this may be negative
 --> a.re:2:9
  |
1 | val f : pos
  |         --- required by this
2 | let f = n - 1;
  |         ^^^^^ here
  |
  = counterexample: n = 0, b = true
  = note: a fact
  = help: a fix";
    assert_eq!(sources(text).render(&diagnostic, false), expected);
    assert!(sources(text).render(&diagnostic, true).contains("\x1b["));
    assert_eq!(
        sources(text).render_short(&diagnostic),
        "a.re:2:9: error[refinement]: this may be negative (counterexample: n = 0, b = true)"
    );
}

#[test]
fn other_files_and_methods_are_named() {
    let library = Arc::new(SourceFile::new("lib.re", "\nlet one = 1;"));
    let sources = Sources::new(Arc::new(SourceFile::new("a.re", "one(2)")), Arc::new([library]));
    let call = Diagnostic::rejected("type", Span::new(0, 3), "no").with_label_in(FileId(0), Span::new(5, 8), "defined");
    let drawn = sources.render(&call, false);
    assert!(drawn.contains("a.re:1:1") && drawn.contains("lib.re:2:5") && drawn.contains("2 | let one"), "{drawn}");

    let inside = Diagnostic::warning("name", Span::new(5, 8), "unused").in_file(FileId(0));
    assert_eq!(sources.render_short(&inside), "lib.re:2:5: warning[name]: unused");
    let method = Diagnostic::rejected("stack", Location::Method { method: "T::M".into(), offset: 26 }, "empty");
    assert_eq!(sources.render_short(&method), "a.re: T::M at IL_001a: error[stack]: empty");
}

#[test]
fn a_huge_line_is_trimmed_and_keeps_its_column() {
    let text = format!("{}culprit{}", "λ ".repeat(250_000), " y".repeat(250_000));
    let drawn = sources(&text).render(&Diagnostic::syntax(span_of(&text, "culprit"), "x".repeat(100_000)), false);
    assert!(drawn.len() < 2500 && drawn.contains("a.re:1:500001"), "{drawn}");
    let column = |part: &str| drawn.lines().find_map(|line| Some(line[..line.find(part)?].chars().count()));
    assert_eq!(column("culprit"), column("^^^^^^^"));
}

#[test]
fn a_tall_span_is_folded() {
    let text = "line\n".repeat(100_000);
    let drawn = sources(&text).render(&Diagnostic::syntax(Span::new(0, text.len()), "tall"), false);
    assert!(drawn.lines().count() < 16 && drawn.contains("100000 | | line"), "{drawn}");
}

#[test]
fn any_span_draws_and_no_control_character_gets_out() {
    let nasty = "\x1b[2J\u{9b}\u{202e}\x07\r";
    let text = format!("λ\t{nasty}\n\n漢e\u{301}\n");
    let sources = Sources::from(SourceFile::new(nasty, &*text));
    for start in 0..text.len() + 3 {
        for end in 0..text.len() + 3 {
            let diagnostic = Diagnostic::syntax(Span::new(start, end), nasty)
                .with_caption(nasty)
                .with_label(Span::new(end / 2, start), nasty)
                .with_counterexample([(nasty, nasty)])
                .with_note(nasty)
                .with_help(nasty);
            let drawn = sources.render(&diagnostic, false) + &sources.render_short(&diagnostic);
            assert!(!drawn.contains(is_terminal_control), "{drawn:?}");
        }
    }
}
