//! The unrefined types of generated programs, and the data types that they all declare.

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Int,
    Bool,
    Variable(usize),
    Function(Box<Ty>, Box<Ty>),
    Data(&'static str, Vec<Ty>),
}

/// The type variables of the declarations in [`DATA`]. A program's own come after them.
pub const FIRST: Ty = Ty::Variable(0);
pub const SECOND: Ty = Ty::Variable(1);

/// What is written before the brackets of a tuple, and of its type.
pub const TUPLE: &str = "";

/// Each data type with its number of parameters, and its declaration. `CLAIM` is for the generator to fill.
pub const DATA: [(&str, usize, &str); 15] = [
    (
        "list",
        1,
        "/*@ measure len : list('a) => int */ type list('a) [v | 0 <= len(v) ] = | Nil => [v | len(v) == 0 ] \
         | Cons(head:'a, tail:list('a)) => [v | len(v) == 1 + len(tail) ] ;",
    ),
    ("pair", 2, "type pair('a, 'b)(q : 'a => 'b => bool) = | Pair(left:'a, right:'b[v | q(left, v) ]) ;"),
    ("cell", 1, "/*@ measure top : cell('a) => 'a */ type cell('a) = | Cell(item:'a) => [v | CLAIM ] ;"),
    ("colour", 0, "type colour = | Red | Green | Blue ;"),
    ("sink", 1, "type sink('a) = | Sink(take:'a => int) ;"),
    ("knot", 0, "type knot = | Knot(call:knot => int) ;"),
    ("range", 0, "type range = | Range(low:int, high:int[v | low <= v ]) ;"),
    ("nest", 1, "type nest('a) = | Flat(only:'a) | Deep(more:nest(sink('a))) ;"),
    ("span", 1, "type span('a) = { start : int , stop : int[v | start <= v ] , load : 'a } ;"),
    (TUPLE, 2, ""),
    ("unit", 0, ""),
    ("option", 1, ""),
    ("array", 1, ""),
    ("string", 0, ""),
    ("char", 0, ""),
];

/// The constructors of a data type with their fields. The first is not recursive.
pub fn constructors(name: &'static str, arguments: &[Ty]) -> Vec<(&'static str, Vec<Ty>)> {
    let itself = Ty::Data(name, arguments.to_vec());
    let declared = match name {
        "list" => vec![("Nil", vec![]), ("Cons", vec![FIRST, Ty::Data("list", vec![FIRST])])],
        "pair" => vec![("Pair", vec![FIRST, SECOND])],
        "cell" => vec![("Cell", vec![FIRST])],
        "colour" => vec![("Red", vec![]), ("Green", vec![]), ("Blue", vec![])],
        "sink" => vec![("Sink", vec![Ty::function(&[FIRST], Ty::Int)])],
        "knot" => vec![("Knot", vec![Ty::function(&[itself], Ty::Int)])],
        "range" => vec![("Range", vec![Ty::Int, Ty::Int])],
        "span" => vec![("{", vec![Ty::Int, Ty::Int, FIRST])],
        TUPLE => vec![(TUPLE, vec![FIRST, SECOND])],
        "unit" => vec![("( )", vec![])],
        "option" => vec![("None", vec![]), ("Some", vec![FIRST])],
        "array" => vec![("[||]", vec![]), ("[|", vec![FIRST]), ("[|", vec![FIRST, FIRST])],
        "string" => vec![("\"\"", vec![]), ("\"a\"", vec![]), ("\"ab\"", vec![])],
        "char" => vec![("'a'", vec![]), ("'b'", vec![]), ("'0'", vec![])],
        _ => vec![("Flat", vec![FIRST]), ("Deep", vec![Ty::Data("nest", vec![Ty::Data("sink", vec![FIRST])])])],
    };
    let chosen: Vec<_> = arguments.iter().cloned().enumerate().collect();
    declared.into_iter().map(|(name, fields)| (name, fields.iter().map(|it| it.at(&chosen)).collect())).collect()
}

/// A constructor with its fields, as a term or a pattern. With `in_brackets`, so are lists.
pub fn built(name: &str, fields: &[String], in_brackets: bool) -> String {
    match (name, fields) {
        ("Nil", _) if in_brackets => "[ ]".into(),
        ("Cons", [head, tail]) if in_brackets && tail == "[ ]" => format!("[ {head} ]"),
        ("Cons", [head, tail]) if in_brackets => format!("[ {head} , ... {tail} ]"),
        ("{", [start, stop, load]) => format!("{{ load : {load} , start : {start} , stop : {stop} }}"),
        ("[|", _) => format!("[| {} |]", fields.join(" , ")),
        (_, []) => name.into(),
        _ => format!("{name} ( {} )", fields.join(" , ")),
    }
}

impl Ty {
    pub fn function(parameters: &[Ty], result: Ty) -> Ty {
        parameters.iter().rfold(result, |result, it| Ty::Function(it.clone().into(), result.into()))
    }

    /// Up to `most` parameters, and what is left.
    pub fn split(&self, most: usize) -> (Vec<Ty>, Ty) {
        let (mut parameters, mut rest) = (Vec::new(), self);
        while let (Ty::Function(parameter, result), true) = (rest, parameters.len() < most) {
            parameters.push((**parameter).clone());
            rest = result;
        }
        (parameters, rest.clone())
    }

    pub fn at(&self, chosen: &[(usize, Ty)]) -> Ty {
        match self {
            Ty::Variable(variable) => chosen.iter().find(|it| it.0 == *variable).map_or(self, |it| &it.1).clone(),
            Ty::Function(from, to) => Ty::function(&[from.at(chosen)], to.at(chosen)),
            Ty::Data(name, arguments) => Ty::Data(name, arguments.iter().map(|it| it.at(chosen)).collect()),
            _ => self.clone(),
        }
    }

    /// Whether `wanted` is this type at some choice of `generic`, which is added to `chosen`.
    pub fn fits(&self, wanted: &Ty, generic: &[usize], chosen: &mut Vec<(usize, Ty)>) -> bool {
        match (self, wanted) {
            (Ty::Variable(variable), _) if generic.contains(variable) => {
                chosen.push((*variable, wanted.clone()));
                self.at(chosen) == *wanted
            }
            (Ty::Function(a, b), Ty::Function(c, d)) => a.fits(c, generic, chosen) && b.fits(d, generic, chosen),
            (Ty::Data(own, left), Ty::Data(other, right)) => {
                own == other && left.iter().zip(right).all(|(a, b)| a.fits(b, generic, chosen))
            }
            _ => self == wanted,
        }
    }
}
