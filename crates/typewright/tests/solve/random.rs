//! Random incremental scripts. Z3 has to give the same answers, accept each model and refute each core.

use fastrand::Rng;
use typewright_testkit::{Failed, ask, seeds};

use crate::solve;

const SORTS: &str = "(declare-datatypes ((L 0)) (((nil) (cons (head Int) (tail L)))))
    (define-fun twice ((n Int)) Int (+ n n))\n";
const SYMBOLS: &str = "(declare-const x Int) (declare-const y Int) (declare-const r Real) (declare-const p Bool)
    (declare-const l L) (declare-const a (Array Int Int)) (declare-const w (_ BitVec 3)) (declare-fun f (Int Bool) Int)\n";

/// A term of the sort that `hole` stands for. A `%` and a letter is such a hole.
fn term(rng: &mut Rng, hole: char, depth: usize) -> String {
    let (leaves, forms) = match hole {
        'i' => ("x,y,0,1,(- 2)", "(+ %i %i),(twice %i),(f %i %b),(select %a %i),(ite %b %i %i),(mod %i 3),(to_int %r)"),
        'r' => ("r,0.5", "(+ %r %r),(to_real %i)"),
        'l' => ("l,nil", "(cons %i %l)"),
        'a' => ("a", "(store %a %i %i)"),
        'w' => ("w,#b101", "(bvadd %w %w),(bvnot %w)"),
        _ => (
            "p,(< x y),(= x 1)",
            "(not %b),(or %b %b),(< %i %i),(= %i %i),(<= %r %r),(= %l %l),(= %a %a),(bvult %w %w)",
        ),
    };
    let choices: Vec<&str> = if depth == 0 || rng.u8(..5) == 0 { leaves } else { forms }.split(',').collect();
    let mut pieces = choices[rng.usize(..choices.len())].split('%');
    let start = pieces.next().unwrap().to_owned();
    pieces.fold(start, |text, piece| text + &term(rng, piece.chars().next().unwrap(), depth - 1) + &piece[1..])
}

/// A script, and the formulas in force at each of its checks.
fn script(rng: &mut Rng) -> (Vec<String>, Vec<Vec<(String, String)>>) {
    let (mut parts, mut checks, mut levels) = (Vec::new(), Vec::new(), vec![Vec::new()]);
    for round in 0..8 {
        let mut text = String::new();
        if levels.len() > 1 && rng.bool() {
            text += "(pop 1)";
            levels.pop();
        }
        if rng.u8(..4) > 0 {
            text += "(push 1)";
            levels.push(Vec::new());
        }
        for index in 0..rng.usize(1..4) {
            let (name, formula) = (format!("n{round}_{index}"), term(rng, 'b', 3));
            let name = if rng.bool() { name } else { String::new() };
            text += &if name.is_empty() {
                format!("(assert {formula})")
            } else {
                format!("(assert (! {formula} :named {name}))")
            };
            levels.last_mut().unwrap().push((name, formula));
        }
        parts.push(text + "(check-sat)");
        checks.push(levels.concat());
    }
    (parts, checks)
}

pub fn agree_with_z3() -> Result<(), Failed> {
    let (mut models, mut cores) = (0, 0);
    for seed in seeds(40) {
        let (parts, checks) = script(&mut Rng::with_seed(seed));
        let asked: String = parts
            .iter()
            .map(|it| format!("{it}(echo \"\")(get-model)(echo \"\")(get-unsat-core)(echo \"\")"))
            .collect();
        let printed = solve(&format!("(set-option :produce-unsat-cores true){SORTS}{SYMBOLS}{asked}"), &[])?;
        let replies: Vec<&str> = printed.split("\"\"\n").map(str::trim).collect();
        assert_eq!(replies.len(), 3 * checks.len() + 1, "seed {seed}: {printed}");
        let mut claims = SORTS.to_owned();
        for (reply, formulas) in replies.chunks(3).zip(checks) {
            let is_sat = reply[0] == "sat";
            assert!(is_sat || reply[0] == "unsat", "seed {seed}: {printed}");
            let evidence = reply[if is_sat { 1 } else { 2 }];
            let inside = &evidence[1..evidence.len() - 1];
            let is_used = |name: &str| is_sat || name.is_empty() || inside.split(' ').any(|it| it == name);
            let all: String = formulas.iter().filter(|it| is_used(&it.0)).map(|it| format!(" {}", it.1)).collect();
            *if is_sat { &mut models } else { &mut cores } += 1;
            claims += &match is_sat {
                true => format!("(push 1){inside}(assert (not (and true{all})))(check-sat)(pop 1)\n"),
                false => format!("(push 1){SYMBOLS}(assert (and true{all}))(check-sat)(pop 1)\n"),
            };
        }
        assert_eq!(ask("z3", &["-in", "-T:20"], &claims)?, "unsat\n".repeat(parts.len()), "seed {seed}: {claims}");
    }
    assert!(models > 0 && cores > 0);
    Ok(())
}
