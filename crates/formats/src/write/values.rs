//! Values and models, as an SMT-LIB solver prints them.

use crate::Declared;
use rustc_hash::FxHashMap;
use typewright_logic::{Dialect, Evaluator, Model, Op, SmtLib, Sort, SortKind, Terms, Value, quote_symbol};
use typewright_source::deep;

fn applied(head: String, args: impl IntoIterator<Item = String>) -> String {
    let args: Vec<String> = args.into_iter().collect();
    if args.is_empty() { head } else { format!("({head} {})", args.join(" ")) }
}

fn show_sort(terms: &Terms, sort: Sort) -> String {
    let head = match terms.kind(sort) {
        SortKind::Opaque(name, _) => quote_symbol(name.trim_matches('|')),
        SortKind::Data(datatype, _) => quote_symbol(terms.datatype_name(*datatype)),
        SortKind::Map(..) => "Array".into(),
        _ => return SmtLib::new(Dialect::Source).sort(terms, sort),
    };
    applied(head, terms.kind(sort).arguments().into_iter().map(|arg| deep(|| show_sort(terms, arg))))
}

/// A value of `sort`. One of a declared sort is an abstract value, such as `(as @U_0 U)`.
pub fn show_value(terms: &mut Terms, value: &Value, sort: Sort) -> String {
    let inner = |terms: &mut Terms, value: &Value, sort: Sort| deep(|| show_value(terms, value, sort));
    match (value, terms.kind(sort).clone()) {
        (Value::Num(number), SortKind::Opaque(name, _)) => {
            format!(
                "(as {} {})",
                quote_symbol(&format!("@{}_{number}", name.trim_matches('|'))),
                show_sort(terms, sort)
            )
        }
        (Value::Data(ctor, fields), SortKind::Data(_, args)) => {
            let (name, sorts) = (quote_symbol(&terms.constructor(*ctor).name), terms.field_sorts(sort, *ctor));
            let head = if args.is_empty() { name } else { format!("(as {name} {})", show_sort(terms, sort)) };
            applied(head, fields.iter().zip(&*sorts).map(|(field, &sort)| inner(terms, field, sort)))
        }
        (Value::Map(map), SortKind::Map(keys, values)) => {
            let mut text = "(store ".repeat(map.entries().len());
            text += &format!("((as const {}) ", show_sort(terms, sort));
            text += &(inner(terms, map.default_value(), values) + ")");
            for (key, value) in map.entries() {
                text += &format!(" {} {})", inner(terms, key, keys), inner(terms, value, values));
            }
            text
        }
        _ => {
            let (term, mut text) = (terms.value_term(value, sort), String::new());
            SmtLib::new(Dialect::Source).write(terms, term, &mut text);
            text
        }
    }
}

/// A `define-fun` for each of `declared`, with the meaning that `model` gives it.
pub fn show_model(terms: &mut Terms, model: &Model, declared: &[Declared]) -> Vec<String> {
    let (mut tables, mut evaluator) = (FxHashMap::<Op, Vec<(&[Value], &Value)>>::default(), Evaluator::default());
    model.points().for_each(|(op, args, result)| tables.entry(op).or_default().push((args, result)));
    let define = |Declared { name, symbol, sorts }: &Declared| {
        let (&result, params) = sorts.split_last().unwrap_or((&Sort::BOOL, &[]));
        let mut table = symbol.err().and_then(|fun| tables.remove(&Op::App(fun))).unwrap_or_default();
        let constant = symbol.ok().and_then(|constant| evaluator.value(terms, model, constant));
        let usual = constant.unwrap_or_else(|| terms.default_value(terms.representation(result)));
        table.retain(|point| *point.1 != usual);
        table.sort();
        let mut body = String::new();
        for (args, value) in &table {
            let test = |(at, (arg, &sort))| format!("(= x!{at} {})", show_value(terms, arg, sort));
            let tests: Vec<String> = args.iter().zip(params).enumerate().map(test).collect();
            let condition = if let [only] = &tests[..] { only.clone() } else { applied("and".into(), tests) };
            body += &format!("(ite {condition} {} ", show_value(terms, value, result));
        }
        body += &(show_value(terms, &usual, result) + &")".repeat(table.len()));
        let params: Vec<String> =
            params.iter().enumerate().map(|(at, &sort)| format!("(x!{at} {})", show_sort(terms, sort))).collect();
        format!("(define-fun {} ({}) {} {body})", quote_symbol(name), params.join(" "), show_sort(terms, result))
    };
    declared.iter().map(define).collect()
}
