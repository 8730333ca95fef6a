//! Matching values against patterns, and building records.

use typewright_source::deep;

use super::value::{Env, Value};
use super::{Evaluated, Machine};
use crate::ast::{ExprId, PatternId, PatternKind};

impl Machine<'_> {
    /// `env` with the variables of `pattern`, if `value` matches it.
    pub(super) fn matches(&mut self, pattern: PatternId, value: &Value, mut env: Env) -> Evaluated<Option<Env>> {
        let (program, typing) = (self.program, self.typing);
        match &program[pattern].kind {
            PatternKind::Any => Ok(Some(env)),
            &PatternKind::Bind(binder, inner) => {
                let env = env.with(typing.canonical(binder), value.clone());
                let Some(inner) = inner else { return Ok(Some(env)) };
                deep(|| self.matches(inner, value, env))
            }
            PatternKind::Literal(literal) => Ok((self.eval(*literal, &env)? == *value).then_some(env)),
            PatternKind::Or(all) => {
                all.iter().find_map(|&it| deep(|| self.matches(it, value, env.clone())).transpose()).transpose()
            }
            PatternKind::Constructor(..) | PatternKind::Record(_) => {
                let parts = &typing.patterns[&pattern];
                if !matches!(value, Value::Data(built, _) if *built == program.data[parts.data].constructors[parts.position].binder)
                {
                    return Ok(None);
                }
                for (index, &field) in
                    parts.fields.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?)))
                {
                    let Some(more) = deep(|| self.matches(field, value.field(index), env))? else { return Ok(None) };
                    env = more;
                }
                Ok(Some(env))
            }
        }
    }

    /// The base comes first, and then the fields in the order of their declaration.
    pub(super) fn record(&mut self, expr: ExprId, base: Option<ExprId>, env: &Env) -> Evaluated {
        let (program, parts) = (self.program, &self.typing.records[&expr]);
        let base = base.map(|base| self.eval(base, env)).transpose()?;
        let mut record = Value::data(program.data[parts.data].constructors[0].binder, Vec::new());
        for (index, given) in parts.fields.iter().enumerate() {
            let field =
                given.map(|it| self.eval(it, env)).transpose()?.or_else(|| Some(base.as_ref()?.field(index).clone()));
            if let Some(field) = field {
                record = self.apply(record, field, program[given.unwrap_or(expr)].span)?;
            }
        }
        Ok(record)
    }
}
