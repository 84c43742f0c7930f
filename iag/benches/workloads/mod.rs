//! The benchmark inputs, each with its answer worked out here, without iag.

mod live;
#[allow(dead_code, reason = "only whole runs use all of it")]
pub mod real;
mod scopes;

use std::fmt::Write;

use fastrand::Rng;

const PRIME: i64 = 1_000_003;

pub const NAMES: [&str; 13] = [
    "sum",
    "chain",
    "scopes",
    "live",
    "constants",
    "straight",
    "loops",
    "stream",
    "calls",
    "sieve",
    "scopes-by-maps",
    "pieces",
    "big-map",
];

pub struct Workload {
    /// Without one, the text is a program.
    pub grammar: Option<&'static str>,
    /// Stands in for the grammar's result.
    pub result: Option<&'static str>,
    pub text: String,
    pub answer: String,
}

macro_rules! grammar {
    ($name:literal) => {
        Some(include_str!(concat!("../../../tests/fixtures/grammars/", $name, ".iag")))
    };
}

/// `scale` multiplies the work.
pub fn make(name: &str, scale: f64) -> Workload {
    let rng = &mut Rng::with_seed(1);
    let size = |usual: u32| ((f64::from(usual) * scale).round() as i64).max(1);
    let (grammar, result, (text, answer)) = match name {
        "sum" => (grammar!("sum"), None, balanced_sum(rng, size(250_001))),
        "chain" => (
            grammar!("sum"),
            None,
            (vec!["1"; size(500_000) as usize].join("+"), size(500_000) % PRIME),
        ),
        "scopes" => {
            (grammar!("scopes"), Some("length(collect(fault))"), scopes::make(rng, size(2000)))
        }
        "live" => (grammar!("live"), None, live::make(rng, size(20_000))),
        "constants" => {
            let result = Some("sum(values(tabulate(final-table, collect(name))))");
            (grammar!("constants-agg"), result, constants(rng, size(2000) as usize))
        }
        "straight" => {
            let text = "x = 0;\n".to_owned() + &"x = x + 1;\n".repeat(size(100_000) as usize);
            (grammar!("while"), Some("get(after, 'x')"), (text, size(100_000)))
        }
        "loops" => (grammar!("while"), Some("get(after, 's')"), loops(size(3000))),
        "stream" => (None, None, stream(size(1_000_000))),
        "calls" => {
            (None, None, calls(30 + scale.log(std::f64::consts::GOLDEN_RATIO).round() as i64))
        }
        "sieve" => (None, None, sieve((300.0 * scale.sqrt()).round() as usize)),
        "scopes-by-maps" => (grammar!("scopes-by-maps"), None, scopes::make(rng, size(2000))),
        "pieces" => {
            let count = size(200_000);
            let result =
                Some("length(backwards) + length(forwards) + length(text) + sum(backwards)");
            (grammar!("pieces"), result, ("7 ".repeat(count as usize), count * (1 + 1 + 2 + 7)))
        }
        "big-map" => {
            let text = (0..size(100_000)).map(|k| format!("v{} = v{k} + 1;\n", k + 1));
            let text = "v0 = 0;\n".to_owned() + &text.collect::<String>();
            (grammar!("while"), Some("max(values(after))"), (text, size(100_000)))
        }
        _ => panic!("there is no workload named {name}"),
    };
    Workload { grammar, result, text, answer: answer.to_string() }
}

fn balanced_sum(rng: &mut Rng, leaves: i64) -> (String, i64) {
    if leaves == 1 {
        let number = rng.i64(1..100);
        return (number.to_string(), number);
    }
    let ((a, x), (b, y)) = (balanced_sum(rng, leaves / 2), balanced_sum(rng, leaves - leaves / 2));
    let (sign, value) = [('+', x + y), ('-', x - y), ('*', x * y)][rng.usize(..3)];
    (format!("( {a} {sign} {b} )"), value.rem_euclid(PRIME))
}

/// Ten layers, each defined from the one below, in random order.
fn constants(rng: &mut Rng, width: usize) -> (String, i64) {
    let mut values: Vec<_> = (0..width as i64).collect();
    let mut lines: Vec<_> = (0..width).map(|k| format!("c{k} = {k};\n")).collect();
    for k in width..10 * width {
        let [a, b] = [(); 2].map(|()| k / width * width - 1 - rng.usize(..width));
        values.push(values[a] + values[b]);
        lines.push(format!("c{k} = c{a} + c{b};\n"));
    }
    rng.shuffle(&mut lines);
    (lines.concat(), values.iter().sum())
}

fn loops(outer: i64) -> (String, i64) {
    let mut text = format!("s = 0; i = 0; while i < {outer} do j = 0; while j < 1000 do ");
    write!(text, "s = (s + i * j) % {PRIME}; j = j + 1; end; i = i + 1; end;").unwrap();
    (text, (0..outer).sum::<i64>() * (0..1000).sum::<i64>() % PRIME)
}

fn stream(turns: i64) -> (String, i64) {
    let text = format!("s asa n eq {turns} where n = 0 fby n + 1; s = 0 fby (s + n) mod 1000; end");
    (text, (0..turns).sum::<i64>() % 1000)
}

fn calls(n: i64) -> (String, i64) {
    let text = format!("f({n}) where f(n) = if n < 2 then n else f(n - 1) + f(n - 2) fi; end");
    (text, (0..n).fold((0, 1), |(a, b), _| (b, a + b)).0)
}

fn sieve(count: usize) -> (String, i64) {
    let sieve = "sieve(x) = x fby sieve(x whenever x mod first x ne 0)";
    let text = format!("sieve(n) attime {} where n = 2 fby n + 1; {sieve}; end", count - 1);
    let mut primes = (2..).filter(|n| (2..*n).all(|divisor| n % divisor != 0));
    (text, primes.nth(count - 1).unwrap())
}
