//! The names of one file, for an editor.

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Definition, FileId, Index, Role, Span};

use crate::program::BUILTINS;
use crate::spec;
use crate::syntax::lexer::{self, Token};
use crate::syntax::{Node, Tables, parser};

/// The functions and variables of a Refal file, or the functions and named types of a `.type` file.
///
/// A word that is spelt as a function counts as a use of it, since it can be called by name.
pub fn index(text: &str) -> Option<Index> {
    let (mut tables, mut index) = (Tables::default(), Index::default());
    let module = parser::parse(&mut tables, FileId(0), text, false);
    let (specs, spec_errors) = spec::parse(&mut tables, FileId(0), text, false);
    let (mut entries, mut externals) = (FxHashSet::default(), FxHashMap::default());
    let spelt = |node: Node| &text[tables.places[node as usize].1.range()];
    let mut named: Vec<_> = if spec_errors.len() < module.errors.len() && module.items.len() <= specs.signatures.len() {
        let functions = specs.signatures.iter().map(|signature| (signature.node, Role::Function));
        functions.chain(specs.type_names().map(|node| (node, Role::Type))).collect()
    } else {
        let binders: FxHashSet<Span> = module.variables.iter().map(|(_, bound_at)| *bound_at).collect();
        index.definitions.extend(binders.into_iter().map(|span| Definition::new(span, Role::Local)));
        index.uses = module.variables;
        index.includes = module.includes.iter().flat_map(|(name, _)| [format!("{name}.refi"), name.clone()]).collect();
        entries.extend(module.entries.iter().map(|&(_, node)| spelt(node)));
        for item in &module.items {
            entries.extend(item.is_entry.then(|| spelt(item.node)));
            if let parser::Definition::External(from) = &item.definition {
                externals.insert(tables.places[item.node as usize].1, from.clone());
            }
        }
        let role = |item: &parser::Item| match item.definition {
            parser::Definition::External(_) => Role::Local,
            _ => Role::Function,
        };
        module.items.iter().map(|item| (item.node, role(item))).collect()
    };
    // A function may be declared before it is defined; its uses then lead to the definition.
    named.sort_by_key(|(_, role)| *role == Role::Local);
    let mut places = FxHashMap::default();
    for (span, role) in named.into_iter().map(|(node, role)| (tables.places[node as usize].1, role)) {
        if *places.entry(&text[span.range()]).or_insert(span) == span {
            let mut definition = Definition::new(span, role);
            // A format has no place in a program's text, so it is not offered as a hint.
            (definition.is_explicit, definition.is_entry) = (true, entries.contains(&text[span.range()]));
            index.definitions.push(definition);
        }
    }
    let builtins: FxHashMap<&str, &str> =
        BUILTINS.lines().filter_map(|line| Some((line.split_once(' ')?.0, line))).collect();
    for (token, span) in lexer::tokens(text, false).0 {
        let name = text.get(span.range()).unwrap_or_default();
        let declared = places.get(name).and_then(|place| externals.get(place));
        let may_be_included = !index.includes.is_empty() && !places.contains_key(name) && !builtins.contains_key(name);
        if matches!(token, Token::Name(_)) && (declared.is_some() || may_be_included) {
            index.foreign.push((span, declared.cloned().flatten()));
        }
        match (token, places.get(name)) {
            (Token::Name(_) | Token::Variable(..), Some(&place)) if place != span => index.uses.push((span, place)),
            (Token::Name(_), None) => index.imported.extend(builtins.get(name).map(|&spec| (span, spec.into()))),
            _ => {}
        }
    }
    index.definitions.sort_by_key(|definition| definition.span);
    index.uses.sort_unstable();
    Some(index)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listed(text: &str) -> Vec<(&str, Role)> {
        let definitions = index(text).unwrap().definitions.into_iter();
        definitions.filter(|it| it.role != Role::Local).map(|it| (&text[it.span.range()], it.role)).collect()
    }

    /// Where the name at the last `name` is defined.
    fn defined_at(text: &str, name: &str) -> Option<usize> {
        let start = text.rfind(name).unwrap();
        index(text).unwrap().uses.iter().find(|it| it.0.start as usize == start).map(|it| it.1.start as usize)
    }

    #[test]
    fn a_program_has_functions_and_variables() {
        let text = "$EXTERN Map, Twice;\nTwice { e.X = e.X e.X }\n$ENTRY Go { (e.X) = <Map Twice e.X> 'Go' }";
        assert_eq!(listed(text), [("Twice", Role::Function), ("Go", Role::Function)]);
        assert_eq!(defined_at(text, "Twice"), text.find("Twice {"));
        assert_eq!(defined_at(text, "Map"), text.find("Map"));
        assert_eq!(defined_at(text, "e.X"), text.find("e.X) ="));
        assert_eq!(defined_at(text, "Go"), None);
    }

    #[test]
    fn a_built_in_function_shows_its_spec_unless_it_is_replaced() {
        let shown = |text| Vec::from_iter(index(text).unwrap().imported.into_iter().map(|it| it.1));
        assert_eq!(shown("F { = <Add 1 2> Other }"), ["Add e.Operands = e.Result;"]);
        assert!(shown("F { = <Add 1 2> } Add { e.X = }").is_empty());
    }

    #[test]
    fn a_program_in_error_keeps_its_functions() {
        assert_eq!(listed("First { = ( }\nSecond { = }"), [("First", Role::Function), ("Second", Role::Function)]);
    }

    #[test]
    fn specs_have_functions_and_types() {
        let text = "t.Tree ::= Leaf | (t.Tree*);\nSize t.Tree = s.NUMBER;";
        assert_eq!(listed(text), [("t.Tree", Role::Type), ("Size", Role::Function)]);
        assert_eq!(defined_at(text, "t.Tree"), Some(0));
    }
}
