//! The built-in functions that reach outside a running program: to the real world, or to stand-ins for it.

use typewright_source::deep;

use super::builtins::{Maker, text};
use super::value::{Expression, Shape, Value};
use super::world::{Host, World};
use super::{Failure, Flow, Halt, Machine, image};
use crate::program::Program;
use crate::syntax::{Mode, Node, Symbol, bytes_of};

/// What a call that is not run is taken to return.
#[derive(Clone, Debug)]
pub(crate) struct Input<'p> {
    pub function: u32,
    pub value: Expression<'p>,
}

pub(crate) enum Outside<'p> {
    Real(World<'p>),
    /// Each function that cannot be run returns an unknown, which is noted here.
    Unknown(Vec<Input<'p>>),
    /// Each returns what is listed here, last first.
    Replayed(Vec<Input<'p>>),
}

/// The most that a program may print.
const MOST_OUTPUT: usize = 256 << 20;

impl<'p> Outside<'p> {
    pub fn is_real(&self) -> bool {
        matches!(self, Outside::Real(_))
    }

    pub fn real(host: &'p mut dyn Host) -> Outside<'p> {
        Outside::Real(World::new(host))
    }
}

fn path(terms: &[Value]) -> Option<String> {
    Some(String::from_utf8_lossy(&bytes_of(text(terms)?.chars())).into())
}

impl<'p> World<'p> {
    /// Writes the expression of `e.Path (s.Width e.Expression)` to its file.
    fn save(&mut self, program: &Program, argument: &[Value]) -> Option<Vec<Value<'p>>> {
        let (Value { shape: Shape::Bracket(None, inner), .. }, name) = argument.split_last()? else { return None };
        let lines = image::write(&program.tables, &inner[1.min(inner.len())..], inner.first()?.number()? as usize)?;
        self.host.write(&path(name)?, &lines, false).then(Vec::new)
    }
}

impl<'p> Machine<'p> {
    /// The result of a call that is not run.
    pub(super) fn input(&mut self, node: Node, function: u32) -> Flow<'p, Expression<'p>> {
        let unknown =
            matches!(self.outside, Outside::Unknown(_)).then(|| Expression::from(vec![self.unknown(Mode::Expression)]));
        let found = match &mut self.outside {
            Outside::Unknown(inputs) => unknown.inspect(|value| inputs.push(Input { function, value: value.clone() })),
            Outside::Replayed(inputs) => {
                inputs.pop().filter(|input| input.function == function).map(|input| input.value)
            }
            Outside::Real(_) => None,
        };
        found.ok_or_else(|| Box::new(Halt::Unavailable(node, Some(function))))
    }

    /// An expression as `Prout` writes it.
    fn printed(&self, terms: &[Value], out: &mut Vec<u8>) {
        for term in terms {
            match &term.shape {
                _ if out.len() > MOST_OUTPUT => return,
                &Shape::Symbol(Symbol::Char(c)) => out.extend(bytes_of([c])),
                &Shape::Symbol(Symbol::Word(word)) => {
                    out.extend(bytes_of(self.program.tables.text(word).chars().chain([' '])))
                }
                Shape::Bracket(_, inner) => {
                    out.push(b'(');
                    deep(|| self.printed(inner, out));
                    out.push(b')');
                }
                _ => out.extend((self.program.show(std::slice::from_ref(term)) + " ").bytes()),
            }
        }
    }

    /// Calls a built-in function that is not pure.
    pub(super) fn interact(
        &mut self,
        name: &str,
        function: u32,
        call: Failure<'p>,
        argument: Expression<'p>,
    ) -> Flow<'p, Expression<'p>> {
        let (has_channel, maker) = (matches!(name, "Put" | "Putout" | "Write"), Maker(call.node));
        let (shown, mut line) =
            (argument.part(usize::from(has_channel).min(argument.len())..argument.len()), Vec::new());
        let is_output = has_channel || matches!(name, "Print" | "Prout" | "Proud" | "Trout");
        if is_output && self.outside.is_real() {
            self.printed(&shown, &mut line);
            line.extend((name != "Write").then_some(b'\n'));
        }
        let echo = if matches!(name, "Print" | "Put") { shown } else { Expression::default() };
        let Outside::Real(world) = &mut self.outside else {
            return if is_output || matches!(name, "Open" | "Close") {
                Ok(echo)
            } else {
                self.input(call.node, function)
            };
        };
        let (tables, number) = (&self.program.tables, argument.first().and_then(Value::number));
        let (word, bytes) = (
            |text| maker.symbol(Symbol::Word(tables.word(text))),
            |bytes: &[u8]| maker.text(&bytes.iter().map(|&byte| char::from(byte)).collect::<String>()),
        );
        let unavailable = || Box::new(Halt::Unavailable(call.node, Some(function)));
        let result = match name {
            _ if world.output.len() > MOST_OUTPUT => return Err(Box::new(Halt::Spent)),
            _ if is_output => if has_channel { number } else { Some(0) }
                .and_then(|channel| world.write(channel, &line))
                .map(|()| echo.to_vec()),
            "Card" | "Get" => if name == "Card" { Some(0) } else { number }
                .and_then(|channel| world.read_line(channel))
                .map(|line| match line.strip_suffix(b"\n") {
                    Some(line) => bytes(line.strip_suffix(b"\r").unwrap_or(line)),
                    None => [bytes(&line), vec![maker.symbol(Symbol::Number(0))]].concat(),
                }),
            "Open" => match &argument[..] {
                [mode, channel, rest @ ..] => {
                    let mode = if let Some(Symbol::Word(word)) = mode.symbol() {
                        tables.text(word).chars().next()
                    } else {
                        mode.character()
                    };
                    mode.zip(channel.number())
                        .zip(path(rest))
                        .and_then(|((mode, channel), path)| world.open(mode, channel, path))
                        .map(|()| Vec::new())
                }
                _ => None,
            },
            "Close" => number.map(|channel| world.close(channel)).map(|()| Vec::new()),
            "ExistFile" => {
                path(&argument).map(|path| vec![word(if world.host.read(&path).is_some() { "True" } else { "False" })])
            }
            "RemoveFile" => path(&argument).map(|path| match world.host.remove(&path) {
                true => vec![word("True"), maker.bracket(Expression::default())],
                false => vec![word("False"), maker.bracket(maker.text("it cannot be removed").into())],
            }),
            "Arg" => number.map(|number| bytes(world.host.argument(number as usize).unwrap_or_default().as_bytes())),
            "GetEnv" => path(&argument).map(|name| bytes(world.host.variable(&name).unwrap_or_default().as_bytes())),
            "RandomDigit" => argument
                .last()
                .and_then(Value::number)
                .map(|most| vec![maker.symbol(Symbol::Number(world.rng.u32(..=most)))]),
            "Random" => argument.last().and_then(Value::number).map(|most| {
                (0..world.rng.u32(1..=most.clamp(1, 1 << 16)))
                    .map(|_| maker.symbol(Symbol::Number(world.rng.u32(..))))
                    .collect()
            }),
            "ListOfBuiltin" => {
                let builtins =
                    self.program.functions.iter().take_while(|function| function.unit == usize::MAX).zip(1..);
                let entry = |(name, at)| {
                    [
                        Symbol::Number(at),
                        Symbol::Word(name),
                        Symbol::Word(tables.word(if at <= 2 { "special" } else { "regular" })),
                    ]
                    .map(|symbol| maker.symbol(symbol))
                };
                Some(
                    builtins
                        .map(|(function, at)| maker.bracket(entry((function.name, at)).into_iter().collect()))
                        .collect(),
                )
            }
            "Time" => Some(maker.text(&world.time().ok_or_else(unavailable)?)),
            "TimeElapsed" => Some(maker.text(&world.elapsed(number == Some(0)).ok_or_else(unavailable)?)),
            "GetCurrentDirectory" => Some(bytes(world.host.folder().ok_or_else(unavailable)?.as_bytes())),
            "GetPID" => Some(vec![maker.symbol(Symbol::Number(world.host.process_id().ok_or_else(unavailable)?))]),
            "Sysfun" if number == Some(1) => path(&argument[1..])
                .and_then(|path| image::read(tables, &world.host.read(&path).unwrap_or_default(), maker)),
            "Sysfun" if number == Some(2) => world.save(self.program, &argument[1..]),
            "DeSysfun" => world.save(self.program, &argument),
            _ => return Err(unavailable()),
        };
        result.map(Expression::from).ok_or_else(|| Box::new(Halt::Failure(call)))
    }
}
