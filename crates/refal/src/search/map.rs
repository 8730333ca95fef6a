//! Where the result of each sentence can go: to the calls of its function, or to the sentence around its block.

use typewright_source::deep;

use crate::analysis::Analysis;
use crate::syntax::{Callee, Form, Node, Sentence, Symbol, Term};

/// A sentence at any depth.
pub(super) struct Place<'p> {
    pub sentence: &'p Sentence,
    pub function: u32,
    /// For a sentence of a block or of a nested function, where that stands.
    pub inside: Option<Use>,
    /// Its own calls of defined functions, in the order in which they are made.
    pub calls: Vec<Node>,
}

/// A call that runs some sentences.
#[derive(Clone, Copy)]
pub(super) struct Use {
    /// The place of the sentence that has the call.
    pub place: usize,
    pub call: Node,
    /// Whether a pattern may see the result before that sentence returns.
    pub is_examined: bool,
}

pub(super) struct Map<'p> {
    pub places: Vec<Place<'p>>,
    /// By function: its calls, and the calls that are handed its name.
    pub uses: Vec<Vec<Use>>,
}

/// What is around a term.
#[derive(Clone, Copy)]
struct Context {
    place: usize,
    is_examined: bool,
    /// The innermost call, if it may call a function that it is given.
    applier: Option<Node>,
}

impl<'p> Map<'p> {
    pub fn of(analysis: &Analysis<'p>) -> Map<'p> {
        let functions = &analysis.program.functions;
        let mut map = Map { places: Vec::new(), uses: vec![Vec::new(); functions.len()] };
        for (function, at) in functions.iter().zip(0..) {
            map.add_sentences(analysis, function.sentences(), at, None);
        }
        map
    }

    fn add_sentences(&mut self, analysis: &Analysis<'p>, all: &'p [Sentence], function: u32, inside: Option<Use>) {
        for sentence in all {
            let context = Context { place: self.places.len(), is_examined: true, applier: None };
            self.places.push(Place { sentence, function, inside, calls: Vec::new() });
            sentence.steps.iter().for_each(|step| self.add_terms(analysis, &step.value, context));
            self.add_terms(analysis, &sentence.result, Context { is_examined: false, ..context });
        }
    }

    fn add_terms(&mut self, analysis: &Analysis<'p>, terms: &'p [Term], context: Context) {
        let (program, Context { place, is_examined, applier }) = (analysis.program, context);
        let (function, handed) =
            (self.places[place].function, applier.map(|call| Use { place, call, is_examined: true }));
        let unit = program.functions[function as usize].unit;
        for term in terms {
            let own = Use { place, call: term.node, is_examined };
            deep(|| match &term.form {
                Form::Bracket(_, inner) => self.add_terms(analysis, inner, context),
                Form::Call(callee, arguments) => {
                    let named = matches!(callee, Callee::Named(_)).then(|| program.target(term.node) as usize);
                    // Whatever makes a computed call may exit, for all that is known.
                    let applies = named.is_none_or(|named| analysis.facts[named].may_exit);
                    let inner = Context { place, is_examined: true, applier: applies.then_some(term.node) };
                    self.add_terms(analysis, arguments, inner);
                    if let Callee::Block(sentences) = callee {
                        self.add_sentences(analysis, sentences, function, Some(own));
                    } else if let Some(named) = named.filter(|&named| !program.functions[named].sentences().is_empty())
                    {
                        self.uses[named].push(own);
                        self.places[place].calls.push(term.node);
                    }
                }
                Form::Closure(sentences) => self.add_sentences(analysis, sentences, function, handed.or(Some(own))),
                Form::Reference(_) => self.uses[program.target(term.node) as usize].extend(handed),
                &Form::Symbol(Symbol::Word(word)) => {
                    if let Some((handed, named)) = handed.zip(program.lookup(unit, word)) {
                        self.uses[named as usize].push(handed);
                    }
                }
                _ => {}
            });
        }
    }
}
