//! Horn queries of any size. Each family grows in one way, and ends in a claim about the variable `last`.

const QUALIFIERS: &str = "(qualif Natural ((v int)) ((<= 0 v))) (qualif Zero ((v int)) ((= v 0)))
(qualif AtMost ((v int) (w int)) ((<= v w))) (qualif AtLeast ((v int) (w int)) ((>= v w)))
(qualif Below ((v int) (w int)) ((< v w))) (qualif Same ((v int) (w int)) ((= v w)))\n";

/// A query as it is written, statement by statement.
#[derive(Default)]
pub struct Text {
    declarations: String,
    body: String,
    open: usize,
}

impl Text {
    fn declare(&mut self, item: &str) {
        self.declarations += &format!("{item}\n");
    }

    fn demand(&mut self, constraint: &str) {
        self.body += &format!("{constraint}\n");
    }

    /// Binds a variable for the rest of the query.
    fn bind(&mut self, name: &str, sort: &str, assumed: &str) {
        self.demand(&format!("(forall (({name} {sort}) {assumed}) (and"));
        self.open += 2;
    }

    fn last(&mut self, value: &str) {
        self.bind("last", "int", &format!("((= last {value}))"));
    }
}

pub struct Family {
    pub name: &'static str,
    /// The least of the three sizes at which it is measured.
    pub size: usize,
    write: fn(&mut Text, usize),
}

impl Family {
    /// The query of a size. It is safe, unless it is `broken`: then its last head fails.
    pub fn query(&self, size: usize, broken: bool) -> String {
        let mut text = Text::default();
        text.bind("size", "int", &format!("((< {} size))", 2 * size));
        text.bind("v0", "int", "((= v0 0))");
        (self.write)(&mut text, size);
        text.demand(if broken { "(tag ((< last 0)) \"0\")" } else { "(tag ((<= 0 last)) \"0\")" });
        format!("{}(constraint {}{})\n", text.declarations, text.body, ")".repeat(text.open))
    }
}

pub const FAMILIES: [Family; 14] = [
    Family { name: "joins", size: 100, write: joins },
    Family { name: "loops", size: 40, write: loops },
    Family { name: "indices", size: 100, write: indices },
    Family { name: "silent joins", size: 100, write: silent_joins },
    Family { name: "links", size: 100, write: links },
    Family { name: "arms", size: 100, write: arms },
    Family { name: "functions", size: 100, write: functions },
    Family { name: "nested loops", size: 4, write: nested_loops },
    Family { name: "ring", size: 100, write: ring },
    Family { name: "arguments", size: 10, write: arguments },
    Family { name: "qualifiers", size: 100, write: qualifiers },
    Family { name: "constructors", size: 10, write: constructors },
    Family { name: "stores", size: 100, write: stores },
    Family { name: "conditionals", size: 100, write: conditionals },
];

fn each(count: usize, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect::<Vec<_>>().join(" ")
}

/// `let v = if c { previous + 3 } else { previous + 1 }`
fn join(text: &mut Text, n: usize) {
    let arm = |test, step| format!("(forall ((_$ int) ({test})) ($k{n} (+ v{} {step}) v0))", n - 1);
    text.declare(&format!("(var $k{n} (int int))"));
    text.demand(&format!("(forall ((c bool) (true)) (and {} {}))", arm("c", 3), arm("(not c)", 1)));
    text.bind(&format!("v{n}"), "int", &format!("($k{n} v{n} v0)"));
}

/// Joins in a row, with an assertion after each.
fn joins(text: &mut Text, size: usize) {
    text.declare(QUALIFIERS);
    for n in 1..=size {
        join(text, n);
        text.demand(&format!("(tag ((< v0 v{n})) \"{n}\")"));
    }
    text.last(&format!("v{size}"));
}

/// The same with no assertion on the way, and a claim that is tight.
fn silent_joins(text: &mut Text, size: usize) {
    text.declare(QUALIFIERS);
    (1..=size).for_each(|n| join(text, n));
    text.last(&format!("(- v{size} {size})"));
}

/// `let mut v = 0; while v < size { items[v]; v += 1 }`
fn count(text: &mut Text, n: usize) {
    text.declare(&format!("(var $k{n} (int int int))"));
    text.demand(&format!("($k{n} 0 size v0)"));
    text.bind(&format!("v{n}"), "int", &format!("($k{n} v{n} size v0)"));
    text.demand(&format!(
        "(forall ((_$ int) ((< v{n} size))) (and (tag ((<= 0 v{n})) \"{n}\") ($k{n} (+ v{n} 1) size v0)))"
    ));
}

fn loops(text: &mut Text, size: usize) {
    text.declare(QUALIFIERS);
    (1..=size).for_each(|n| count(text, n));
    text.last(&format!("v{size}"));
}

/// `let v = previous + (one of 0, 1, 2); items[v]`
fn indices(text: &mut Text, size: usize) {
    for n in 1..=size {
        text.bind(&format!("v{n}"), "int", &format!("((and (<= v{0} v{n}) (<= v{n} (+ v{0} 2))))", n - 1));
        text.demand(&format!("(tag ((and (<= 0 v{n}) (< v{n} size))) \"{n}\")"));
    }
    text.last(&format!("v{size}"));
}

/// Flat clauses that reach each kvar from the one before in two ways, with no qualifiers.
fn links(text: &mut Text, size: usize) {
    text.declare(&format!("(var $k0 (int)) {}", each(size, |n| format!("(var $k{n} (int))"))));
    text.demand("($k0 0)");
    for (n, step) in (1..=size).flat_map(|n| [(n, 2), (n, 3)]) {
        text.demand(&format!("(forall ((x int) ($k{} x)) (forall ((y int) ((= y (+ x {step})))) ($k{n} y)))", n - 1));
    }
    text.bind("end", "int", &format!("($k{size} end)"));
    text.last(&format!("(- {} end)", 3 * size));
}

/// One `match` with many arms.
fn arms(text: &mut Text, size: usize) {
    text.declare(&format!("{QUALIFIERS} (var $k (int int))"));
    text.bind("tag", "int", "(true)");
    text.demand(&each(size, |n| format!("(forall ((_$ int) ((= tag {n}))) ($k (+ tag {n}) tag))")));
    text.bind("result", "int", "($k result tag)");
    text.last("(- result (* 2 tag))");
}

/// Loops side by side, which share nothing.
fn functions(text: &mut Text, size: usize) {
    text.declare(QUALIFIERS);
    for n in 1..=size {
        count(text, n);
        text.demand("))");
        text.open -= 2;
    }
    text.last("v0");
}

/// Each loop starts at the counter of the one around it, and hands its own back.
fn nested_loops(text: &mut Text, size: usize) {
    text.declare(QUALIFIERS);
    for n in 1..=size {
        text.declare(&format!("(var $k{n} (int int))"));
        text.demand(&format!("($k{n} v{} size)", n - 1));
        text.bind(&format!("v{n}"), "int", &format!("(and ($k{n} v{n} size) ((< v{n} size)))"));
        text.demand(&format!("($k{n} (+ v{n} 1) size) ($k{} (+ v{n} 1) size)", (n - 1).max(1)));
    }
    text.last(&format!("v{size}"));
}

/// One cycle through many kvars, as in a state machine.
fn ring(text: &mut Text, size: usize) {
    text.declare(&format!("{QUALIFIERS} {}", each(size, |n| format!("(var $k{n} (int int))"))));
    text.demand("($k1 0 size)");
    let step = |n| format!("(forall ((x int) (and ($k{n} x size) ((< x size)))) ($k{} (+ x 1) size))", n % size + 1);
    text.demand(&each(size, step));
    text.bind("end", "int", "($k2 end size)");
    text.last("(- size end)");
}

/// One loop with many variables alive.
fn arguments(text: &mut Text, size: usize) {
    let live = each(size, |n| format!("v{n}"));
    text.declare(&format!("{QUALIFIERS} (var $k (int {}))", each(size, |_| "int".into())));
    (1..=size).for_each(|n| text.bind(&format!("v{n}"), "int", &format!("((<= {} v{n}))", n % 3)));
    text.demand(&format!("($k 0 {live})"));
    text.bind("i", "int", &format!("($k i {live})"));
    text.demand(&format!("(forall ((_$ int) ((< i v{size}))) ($k (+ i 1) {live}))"));
    text.last(&format!("(- v{size} i)"));
}

/// One loop with many qualifiers.
fn qualifiers(text: &mut Text, size: usize) {
    text.declare(&each(size, |n| format!("(qualif Q{n} ((v int) (w int)) ((<= (+ v {}) (+ w {n}))))", size / 2)));
    text.declare(QUALIFIERS);
    count(text, 1);
    text.last("(- size v1)");
}

/// A `match` on a type with many constructors.
fn constructors(text: &mut Text, size: usize) {
    text.declare(&format!("(datatype (T 0) ({})) (var $k (int))", each(size, |n| format!("(C{n} ((f{n} int)))"))));
    text.bind("t", "(T)", "(true)");
    text.demand(&each(size, |n| format!("(forall ((x int) ((= t (C{n} x)))) (tag ((= (f{n} t) x)) \"{n}\"))")));
    text.demand(&each(size, |n| format!("(forall ((_$ int) ((is$C{n} t))) ($k {n}))")));
    text.bind("end", "int", "($k end)");
    text.last("end");
}

/// Writes to a map in a row, and a read of the first.
fn stores(text: &mut Text, size: usize) {
    text.bind("m0", "(Map_t int int)", "(true)");
    for n in 1..=size {
        text.bind(&format!("m{n}"), "(Map_t int int)", &format!("((= m{n} (Map_store m{} (+ size {n}) {n})))", n - 1));
    }
    text.last(&format!("(Map_select m{size} (+ size 1))"));
}

/// Conditional expressions in a row, with no kvars.
fn conditionals(text: &mut Text, size: usize) {
    for n in 1..=size {
        text.bind(&format!("c{n}"), "bool", "(true)");
        text.bind(&format!("v{n}"), "int", &format!("((= v{n} (if c{n} (+ v{0} 1) (+ v{0} 2))))", n - 1));
    }
    text.last(&format!("(- v{size} {size})"));
}
