//! The names of a file, for an editor. They are resolved from the syntax alone, so types are as they are written.

use rustc_hash::FxHashMap;
use typewright_source::{Index, Resolver, Role, Span, deep};

use crate::MODULES;
use crate::binders::binders;
use crate::elaborate::is_keyword;
use crate::syntax::{Bracket, Expr, Kind, parse};

/// The most characters kept of a type or a definition.
const LONGEST: usize = 600;

/// The names that `text` defines and uses, if it parses.
pub fn index(text: &str) -> Option<Index> {
    let (library, described, foreign) = Default::default();
    let (mut walk, mut includes) = (Walk { text, names: Resolver::new(text), library, described, foreign }, Vec::new());
    for form in &parse(text).ok()? {
        walk.library.import(form);
        if let Some((path, span)) = import(form).filter(|(path, _)| MODULES.iter().all(|it| it.0 != *path)) {
            includes.push(path.to_owned());
            walk.foreign.push((span, Some(path.to_owned())));
        }
        match definition(form) {
            Some((name, ty, body)) => walk.definition(name, ty, body),
            None => walk.expr(form),
        }
    }
    let mut index = walk.names.finish();
    (index.imported, index.foreign, index.includes) = (walk.described, walk.foreign, includes);
    Some(index)
}

/// The path that an import names, and where.
fn import(form: &Expr) -> Option<(&str, Span)> {
    let ("import", [Expr { kind: Kind::Text(path), span }]) = form.form()? else { return None };
    Some((path, *span))
}

/// `name`, or `{name type}`.
fn annotated(pattern: &Expr) -> (&Expr, Option<&Expr>) {
    if let Some([name, ty]) = pattern.list(Bracket::Curly) { (name, Some(ty)) } else { (pattern, None) }
}

/// The name, the type and the body of a definition.
fn definition(form: &Expr) -> Option<(&Expr, Option<&Expr>, &Expr)> {
    let ("define" | "def", [head, body]) = form.form()? else { return None };
    let (name, ty) = annotated(head);
    name.symbol().map(|_| (name, ty, body))
}

/// The `adt` that a definition is, or that it returns.
fn data_type(mut body: &Expr) -> Option<&[Expr]> {
    loop {
        match body.form()? {
            ("adt", variants) => return Some(variants),
            ("λ" | "fn", [.., last]) => body = last,
            _ => return None,
        }
    }
}

fn written(text: &str, expr: &Expr) -> String {
    format!("{:.LONGEST$}", &text[expr.span.range()])
}

/// What to show of each name that comes from the library.
#[derive(Default)]
struct Library {
    modules: Vec<&'static str>,
    names: FxHashMap<String, String>,
}

impl Library {
    fn import(&mut self, form: &Expr) {
        let Some((path, _)) = import(form) else { return };
        let Some(&(module, text)) = MODULES.iter().find(|it| it.0 == path && !self.modules.contains(&it.0)) else {
            return;
        };
        self.modules.push(module);
        for form in &parse(text).unwrap_or_default() {
            self.import(form);
            let Some((name, ty, body)) = definition(form) else { continue };
            let shown =
                ty.map_or_else(|| written(text, form), |ty| format!("{} : {}", written(text, name), written(text, ty)));
            let variants = data_type(body).into_iter().flatten().filter_map(|it| it.list(Bracket::Curly)?.first());
            self.names.extend(variants.map(|variant| (written(text, variant), written(text, form))));
            self.names.insert(written(text, name), shown);
        }
    }
}

struct Walk<'t> {
    text: &'t str,
    names: Resolver<'t>,
    library: Library,
    described: Vec<(Span, String)>,
    foreign: Vec<(Span, Option<String>)>,
}

impl Walk<'_> {
    fn define(&mut self, name: &Expr, role: Role, ty: Option<&Expr>) {
        if name.symbol().is_some() && !name.is_hole() {
            self.define_at(name.span, role, ty);
        }
    }

    fn define_at(&mut self, name: Span, role: Role, ty: Option<&Expr>) {
        let definition = self.names.define(name, role);
        definition.ty = ty.filter(|ty| !ty.is_hole()).map(|ty| written(self.text, ty));
        definition.is_explicit = role != Role::Local && ty.is_some_and(|ty| !ty.any(Expr::is_hole));
    }

    fn definition(&mut self, name: &Expr, ty: Option<&Expr>, body: &Expr) {
        ty.into_iter().for_each(|ty| self.expr(ty));
        if let Some(variants) = data_type(body) {
            self.define(name, Role::Type, ty);
            self.expr(body);
            for variant in variants.iter().filter_map(|variant| variant.list(Bracket::Curly)?.first()) {
                self.define(variant, Role::Constructor, None);
            }
        } else {
            self.expr(body);
            let is_function = matches!(body.form(), Some(("λ" | "fn", _)));
            self.define(name, if is_function { Role::Function } else { Role::Variable }, ty);
        }
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            // The names that `list-of` stands for are not in the text.
            Kind::Symbol(name) if self.text[expr.span.range()] == **name && !self.names.refer(expr.span) => {
                match self.library.names.get(&**name) {
                    Some(shown) => self.described.push((expr.span, shown.clone())),
                    None if !is_keyword(name) => self.foreign.push((expr.span, None)),
                    None => {}
                }
            }
            Kind::List(_, items) => deep(|| {
                let scope = self.names.enter();
                match expr.form() {
                    Some((keyword, args)) if self.binding_form(keyword, args).is_some() => {}
                    _ => items.iter().for_each(|item| self.expr(item)),
                }
                self.names.leave(scope);
            }),
            _ => {}
        }
    }

    /// `None` if it is no such form.
    fn binding_form(&mut self, keyword: &str, args: &[Expr]) -> Option<()> {
        match keyword {
            "λ" | "fn" | "Π" | "pi" | "Σ" | "sigma" => {
                for binder in binders(args).ok()? {
                    binder.ty.filter(|_| binder.siblings == 0).into_iter().for_each(|ty| self.expr(ty));
                    binder.name.into_iter().for_each(|_| self.define_at(binder.span, Role::Local, binder.ty));
                }
            }
            "let" | "do" => args.iter().for_each(|step| match step.list(Bracket::Square) {
                Some([pattern, value]) => {
                    let (name, ty) = annotated(pattern);
                    ty.into_iter().chain([value]).for_each(|part| self.expr(part));
                    self.define(name, Role::Local, ty);
                }
                _ => self.expr(step),
            }),
            "match" | "induct" => args.iter().for_each(|part| match part.list(Bracket::Square) {
                Some([constructor, fields @ .., body]) => {
                    let scope = self.names.enter();
                    self.expr(constructor);
                    fields.iter().for_each(|field| self.define(field, Role::Local, None));
                    self.expr(body);
                    self.names.leave(scope);
                }
                _ => self.expr(part),
            }),
            "adt" => {
                let payloads = args.iter().filter_map(|variant| variant.list(Bracket::Curly)?.get(1..));
                payloads.flatten().for_each(|payload| self.expr(payload));
            }
            "." => args.iter().take(1).chain(args.iter().skip(2)).for_each(|part| self.expr(part)),
            _ => return None,
        }
        Some(())
    }
}
