//! A check takes the library's signatures on trust, so here each module is proved as a program of its own.

use typewright_refine::{Backend, Options};
use typewright_sprite::{Settings, library};

#[test]
fn every_module_is_proved_total_and_certified() {
    let (mut settings, mut options) = (Settings::default(), Options::default());
    (settings.total, options.certify, options.solver) = (true, true, Backend::Embedded);
    for (name, text) in library() {
        assert_eq!(settings.check(text, &options).diagnostics, [], "{name}");
    }
}

#[test]
fn every_module_can_be_opened_at_once() {
    let text: String = library().map(|(name, _)| format!("open {name};\n")).collect();
    assert_eq!(typewright_sprite::check(&text, &Options::default()).diagnostics, []);
}
