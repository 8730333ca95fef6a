//! Random SMT-LIB scripts, as tokens, in every theory and with the oddest names that the standard allows.

use typewright_testkit::Rng;

#[rustfmt::skip]
const NAMES: &[&str] = &[
    "//", "/*", "*/", "//x", "<=>", "!=", "==", "~~", "$k", "@p", "-x", "+1", "a.b", "%", "?v", "if", "then", "lit", "lam",
    "cast", "func", "app", "int", "tag", "Set_cup", "strLen", "is$c", "lit$a", "x", "y", "z", "f", "g", "|a b|", "|;|", "|(|",
    "|)|", "|\"|", "|1|", "|#x1|", "|é|", "|:k|", "|a\nb|",
];
const STRING_PARTS: &[&str] =
    &["a", "b", "\\u{61}", "\\u0062", "\\u{0062}", "\"\"", "\\u{22}", ";", "|", ")", "//", " ", "\\u{5c}u0061"];
/// What damage puts in a token's place.
#[rustfmt::skip]
const STRAYS: &[&str] = &[
    "1.5", "2", "true", "0x1", "#x", "#b2", "1e1", "\"a\"", "/*", "*/", "//", "/* */", ":k", "()", "a'", "é", "int", "Str",
    "Real", "Int", "div", "<", "abs", "and", "bvadd", "const", "_", "!", "as", "|", "\"",
];
const BLANKS: &[&str] = &[" ", " ", " ", " ", " ", " ", "\n", "\t", "\r\n", " ; ) \" | /*\n", ";\n"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sort {
    Bool,
    Int,
    Real,
    Bits,
    Array,
    List,
    Text,
}

type Tokens = Vec<String>;

/// Splits at spaces, and puts each of `parts` in place of a `{}`.
fn fill(template: &str, parts: impl IntoIterator<Item = Tokens>) -> Tokens {
    let (spaced, mut parts) = (template.replace('(', " ( ").replace(')', " ) "), parts.into_iter());
    let expand = |word: &str| if word == "{}" { parts.next().expect("a part for each gap") } else { vec![word.into()] };
    spaced.split_whitespace().flat_map(expand).collect()
}

/// The forms of a sort's terms. A capital letter alone is a term of the sort with that initial; `V` is a bit-vector.
#[rustfmt::skip]
fn forms(sort: Sort) -> &'static [&'static str] {
    match sort {
        Sort::Bool => &[
            "(not B)", "(and B B)", "(or B B B)", "(=> B B B)", "(xor B B B)", "(= B B B)", "(distinct B B)", "(and B)",
            "(< I I)", "(<= I I I)", "(> I R)", "(>= R R)", "(= I I)", "(= R I)", "(distinct I I I)", "(is_int R)",
            "(bvult V V)", "(bvule V V)", "(bvugt V V)", "(bvuge V V)", "(bvslt V V)", "(bvsle V V)", "(bvsgt V V)",
            "(bvsge V V)", "(= V V)", "(= L L)", "(is-cons L)", "(is-nil L)", "(= T T)", "(! B :mark 1)",
            // Z3 has this tester only in the logic that has strings.
            "(xor ((_ is cons) L) (= T T))", "(str.prefixof T T)", "(str.suffixof T T)", "(str.contains T T)",
        ],
        Sort::Int => &[
            "(+ I I I)", "(- I)", "(- I I I)", "(* 2 I)", "(* I -1)", "(div I 2)", "(div I (- 3))", "(div I 2 2)", "(mod I 3)",
            "(mod I -2)", "(abs I)", "(to_int R)", "(select A I)", "(bv2nat V)", "(str.len T)",
        ],
        Sort::Real => &["(+ R I)", "(- R R)", "(- R)", "(* 0.5 R)", "(/ R 2)", "(/ I 2 2)", "(to_real I)"],
        Sort::Bits => &[
            "(bvadd V V V)", "(bvsub V V)", "(bvmul V V)", "(bvneg V)", "(bvnot V)", "(bvand V V)", "(bvor V V)", "(bvxor V V)",
            "(bvnand V V)", "(bvnor V V)", "(bvxnor V V)", "(bvudiv V V)", "(bvurem V V)", "(bvsdiv V V)", "(bvsrem V V)",
            "(bvsmod V V)", "(bvudiv_i V V)", "(bvurem_i V V)", "(bvsdiv_i V V)", "(bvsrem_i V V)", "(bvsmod_i V V)",
            "(bvshl V V)", "(bvlshr V V)", "(bvashr V V)", "((_ rotate_left 1) V)", "((_ rotate_right 7) V)",
            "((_ extract 5 2) (concat V V))", "((_ sign_extend 2) ((_ extract 2 1) V))", "((_ zero_extend 3) (bvcomp V V))",
            "((_ repeat 2) ((_ extract 1 0) V))", "((_ int2bv 4) I)",
        ],
        Sort::Array => &["(store A I I)"],
        Sort::List => &["(cons I L)"],
        Sort::Text => &["(str.++ T T)", "(str.++ T T T)", "(str.substr T I I)"],
    }
}

fn sort_of(letter: &str) -> Option<Sort> {
    let all = [Sort::Bool, Sort::Int, Sort::Real, Sort::Bits, Sort::Array, Sort::List, Sort::Text];
    ["B", "I", "R", "V", "A", "L", "T"].iter().position(|&known| known == letter).map(|at| all[at])
}

struct Generator {
    rng: Rng,
    sorts: Vec<Sort>,
    /// Functions and variables, the innermost last, with the sorts of their parameters and of their results.
    scope: Vec<(&'static str, Vec<Sort>, Sort)>,
    alias: Option<(&'static str, Sort)>,
    /// The name of the unknown relation, which nothing may hide.
    relation: &'static str,
}

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn any_sort(&mut self) -> Sort {
        self.sorts[self.rng.usize(..self.sorts.len())]
    }

    fn unused_name(&mut self) -> &'static str {
        let free: Vec<&str> = NAMES
            .iter()
            .copied()
            .filter(|&name| name != self.relation && self.scope.iter().all(|it| it.0 != name))
            .collect();
        self.pick(&free)
    }

    fn spell(&mut self, name: &str) -> Tokens {
        vec![if name.starts_with('|') || self.rng.u32(..5) > 0 { name.to_owned() } else { format!("|{name}|") }]
    }

    /// Puts a variable in scope. It may hide another, or a constant of the theories.
    fn variable(&mut self, sort: Sort) -> Tokens {
        let is_free =
            |name: &&str| *name != self.relation && self.scope.iter().all(|it| it.0 != *name || it.1.is_empty());
        let names: Vec<&str> = NAMES.iter().copied().filter(is_free).collect();
        let name = if sort == Sort::Bool && self.rng.u32(..6) == 0 { "true" } else { self.pick(&names) };
        self.scope.push((name, Vec::new(), sort));
        self.spell(name)
    }

    fn sort(&mut self, sort: Sort) -> Tokens {
        let text = match (sort, self.alias) {
            (_, Some((name, meant))) if meant == sort && self.rng.bool() => return self.spell(name),
            (Sort::Bits, _) => "(_ BitVec 4)",
            (Sort::Array, _) => "(Array Int Int)",
            (Sort::List, _) => "Chain",
            (Sort::Text, _) => "String",
            _ => &format!("{sort:?}"),
        };
        fill(text, [])
    }

    fn literal(&mut self, sort: Sort) -> Tokens {
        let choices: &[&str] = match sort {
            Sort::Bool => &["true", "false"],
            Sort::Int => &["0", "1", "2", "3", "-1", "(- 2)", "01"],
            Sort::Real => &["0.0", "1.0", "0.5", "2.50", "-1.5", "(- 0.25)", "2."],
            Sort::Bits => &["#x0", "#x1", "#x8", "#xF", "#xa", "#b0011", "(_ bv7 4)", "(_ bv18 4)"],
            Sort::Array => &["((as const (Array Int Int)) 0)", "((as const (Array Int Int)) 1)"],
            Sort::List => &["nil", "(as nil Chain)", "(cons 1 nil)"],
            Sort::Text => {
                return vec![format!(
                    "\"{}\"",
                    (0..self.rng.usize(..3)).map(|_| self.pick(STRING_PARTS)).collect::<String>()
                )];
            }
        };
        fill(self.pick(choices), [])
    }

    fn call(&mut self, name: &str, params: &[Sort], depth: usize) -> Tokens {
        // Z3 takes an integer for a real.
        let mut arg = |sort| {
            let sort = if sort == Sort::Real && self.rng.u32(..4) == 0 { Sort::Int } else { sort };
            self.term(sort, depth)
        };
        let args: Tokens = params.iter().flat_map(|&sort| arg(sort)).collect();
        if args.is_empty() { self.spell(name) } else { fill("({} {})", [self.spell(name), args]) }
    }

    fn term(&mut self, sort: Sort, depth: usize) -> Tokens {
        let is_visible = |at: &usize| self.scope[at + 1..].iter().all(|inner| inner.0 != self.scope[*at].0);
        let fits = |at: &usize| self.scope[*at].2 == sort && (depth > 0 || self.scope[*at].1.is_empty());
        let named: Vec<usize> = (0..self.scope.len()).filter(is_visible).filter(fits).collect();
        let (outer, choice) = (self.scope.len(), self.rng.u32(..if depth == 0 { 3 } else { 14 }));
        let tokens = match choice {
            0 | 1 if !named.is_empty() => {
                let at = self.pick(&named);
                let (name, params, _) = self.scope[at].clone();
                self.call(name, &params, depth.saturating_sub(1))
            }
            0..=2 => self.literal(sort),
            3 => fill("(ite {} {} {})", [Sort::Bool, sort, sort].map(|sort| self.term(sort, depth - 1))),
            4 => {
                let sorts = [self.any_sort(), self.any_sort()];
                let [a, b] = sorts.map(|sort| self.term(sort, depth - 1));
                let (x, name) = (self.variable(sorts[0]), self.unused_name());
                self.scope.push((name, Vec::new(), sorts[1]));
                fill("(let (({} {}) ({} {})) {})", [x, a, self.spell(name), b, self.term(sort, depth - 1)])
            }
            5 if self.sorts.contains(&Sort::List) => {
                let (subject, empty) = (self.term(Sort::List, depth - 1), self.term(sort, depth - 1));
                if self.rng.bool() {
                    // Z3 takes a function's name here for a constructor.
                    let name = self.unused_name();
                    self.scope.push((name, Vec::new(), Sort::List));
                    let other = self.spell(name);
                    fill("(match {} ((nil {}) ({} {})))", [subject, empty, other, self.term(sort, depth - 1)])
                } else {
                    let (head, tail) = (self.variable(Sort::Int), self.unused_name());
                    self.scope.push((tail, Vec::new(), Sort::List));
                    let parts = [subject, head, self.spell(tail), self.term(sort, depth - 1), empty];
                    fill("(match {} (((cons {} {}) {}) (nil {})))", parts)
                }
            }
            _ => {
                let is_allowed =
                    |form: &&str| fill(form, []).iter().filter_map(|it| sort_of(it)).all(|it| self.sorts.contains(&it));
                let allowed: Vec<&str> = forms(sort).iter().copied().filter(is_allowed).collect();
                let words = fill(self.pick(&allowed), []).into_iter();
                words.flat_map(|word| sort_of(&word).map_or(vec![word], |sort| self.term(sort, depth - 1))).collect()
            }
        };
        self.scope.truncate(outer);
        tokens
    }

    /// `(x sort)...` for variables with different names, which it leaves in scope, and their names.
    fn parameters(&mut self, sorts: &[Sort]) -> (Tokens, Tokens) {
        let (mut pairs, mut names) = (Vec::new(), Vec::new());
        for &sort in sorts {
            let name = self.unused_name();
            self.scope.push((name, Vec::new(), sort));
            pairs.extend(fill("({} {})", [self.spell(name), self.sort(sort)]));
            names.extend(self.spell(name));
        }
        (pairs, names)
    }

    fn declarations(&mut self) -> Vec<Tokens> {
        // Z3 has no strings in the logic of Horn clauses.
        let logic = if self.sorts.contains(&Sort::Text) { "(set-logic ALL)" } else { "(set-logic HORN)" };
        let notes = ["(set-info :source {})", "(set-info :smt-lib-version 2.6)", "(set-option :produce-models true)"];
        let mut commands = vec![fill(self.pick(&notes), [vec!["|a ( b|".into()]]), fill(logic, [])];
        let datatypes = [
            "(declare-datatypes ((Chain 0)) (((nil) (cons (head Int) (tail Chain)))))",
            "(declare-datatypes () ((Chain nil (cons (head Int) (tail Chain)))))",
            "(declare-datatype Chain ((cons (head Int) (tail Chain)) (nil)))",
        ];
        let datatype = self.pick(&datatypes);
        commands.extend(self.sorts.contains(&Sort::List).then(|| fill(datatype, [])));
        if self.rng.bool() {
            let (name, sort) = (self.pick(NAMES), self.any_sort());
            commands.push(fill("(define-sort {} () {})", [self.spell(name), self.sort(sort)]));
            self.alias = Some((name, sort));
        }
        for _ in 0..self.rng.usize(..3) {
            let (params, result): (Vec<Sort>, _) =
                ((0..self.rng.usize(..3)).map(|_| self.any_sort()).collect(), self.any_sort());
            let (outer, (pairs, _), body) = (self.scope.len(), self.parameters(&params), self.term(result, 2));
            self.scope.truncate(outer);
            let name = self.unused_name();
            commands.push(fill("(define-fun {} ({}) {} {})", [self.spell(name), pairs, self.sort(result), body]));
            self.scope.push((name, params, result));
        }
        commands
    }

    fn clauses(&mut self) -> Vec<Tokens> {
        let (name, params): (_, Vec<Sort>) =
            (self.unused_name(), (0..self.rng.usize(1..3)).map(|_| self.any_sort()).collect());
        let sorts: Tokens = params.iter().flat_map(|&sort| self.sort(sort)).collect();
        self.relation = name;
        let is_datalog = !self.sorts.contains(&Sort::Text) && self.rng.u32(..8) == 0;
        let declaration = if is_datalog { "(declare-rel {} ({}))" } else { "(declare-fun {} ({}) Bool)" };
        let mut commands = vec![fill(declaration, [self.spell(name), sorts])];
        if is_datalog {
            commands.push(fill("(rule (=> {} {}))", [self.term(Sort::Bool, 3), self.call(name, &params, 1)]));
            commands.push(fill("(query {})", [self.spell(name)]));
            return commands;
        }
        commands.push(fill("(assert {})", [self.call(name, &params, 2)]));
        let queries = [
            "(assert (forall ({}) (=> (and ({} {}) {}) false)))",
            "(assert (forall ({}) (! (=> ({} {}) {}) :weight 1)))",
            "(assert (not (exists ({}) (and ({} {}) {}))))",
        ];
        let (query, (pairs, names)) = (self.pick(&queries), self.parameters(&params));
        commands.push(fill(query, [pairs, self.spell(name), names, self.term(Sort::Bool, 3)]));
        if self.sorts.contains(&Sort::Text) {
            // Few other atoms depend on how a string is spelt.
            let (text, length) = (self.literal(Sort::Text), self.rng.usize(2..5).to_string());
            commands.push(fill("(assert (<= (str.len {}) {}))", [text, vec![length]]));
        }
        commands.push(fill("(check-sat)", []));
        commands
    }
}

/// The commands of a valid script.
pub fn script(rng: &mut Rng) -> Vec<Tokens> {
    let others = [Sort::Real, Sort::Bits, Sort::Array, Sort::List, Sort::Text];
    let sorts = [Sort::Bool, Sort::Int].into_iter().chain(others.into_iter().filter(|_| rng.u32(..3) == 0)).collect();
    let mut generator = Generator { rng: rng.fork(), sorts, scope: Vec::new(), alias: None, relation: "" };
    [generator.declarations(), generator.clauses()].concat()
}

/// The tokens of a script with one token or command dropped, doubled, moved or replaced.
pub fn damage(rng: &mut Rng, mut commands: Vec<Tokens>) -> Tokens {
    if rng.u32(..5) == 0 {
        typewright_testkit::disturb(rng, &mut commands);
        return commands.concat();
    }
    let mut tokens = commands.concat();
    let places = |wanted: fn(&str) -> bool| (0..tokens.len()).filter(|&at| wanted(&tokens[at])).collect::<Vec<_>>();
    let (closing, atoms) = (places(|token| token == ")"), places(|token| !matches!(token, "(" | ")")));
    match rng.u32(..4) {
        0 => {
            tokens.remove(closing[rng.usize(..closing.len())]);
            let after_command = tokens.len() - commands[rng.usize(..commands.len())..].concat().len().min(tokens.len());
            tokens.insert(after_command, ")".into());
        }
        1 => tokens[atoms[rng.usize(..atoms.len())]] = STRAYS[rng.usize(..STRAYS.len())].into(),
        _ => typewright_testkit::disturb(rng, &mut tokens),
    }
    tokens
}

/// Tokens with blanks and comments between them, and beside a bracket sometimes nothing.
pub fn lay_out(rng: &mut Rng, tokens: &[String]) -> String {
    let mut text = String::new();
    for token in tokens {
        let may_touch = text.is_empty() || text.ends_with(['(', ')']) || token == ")" || token == "(";
        text += if may_touch && rng.u32(..8) > 0 { "" } else { BLANKS[rng.usize(..BLANKS.len())] };
        text += token;
    }
    text + "\n"
}
