//! Large inputs for real languages. All but `imp` are run by the examples as they were first released, so that an
//! older binary can run them too.

use std::fmt::Write;

use fastrand::Rng;
use serde_json::json;

pub const NAMES: [&str; 16] = [
    "json",
    "tiger",
    "modula",
    "compiler",
    "live",
    "propagate",
    "constants",
    "stream-types",
    "while-primes",
    "while-collatz",
    "while-gcd",
    "machine",
    "imp-calls",
    "imp-loop",
    "primes",
    "tally",
];

const RELEASED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/released");
const IMP: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/imp/imp.iag");

/// `{k}` numbers the unit, `{j}` is an earlier unit or this one, and `{n}` is any number.
const TIGER: &str = r#"type node{k} = {key : int, name : string, next : node{k}, other : node{j}}
type row{k} = array of node{k}
var total{k} := {n}
function make{k}(key : int, name : string) : node{k} =
  node{k}{key = key * {n}, name = concat(name, "x"), next = nil, other = nil}
function walk{k}(list : node{k}, limit : int) : int =
  let var sum := 0
      var row := row{k}[limit] of nil
  in while list <> nil & sum < limit do
       (if list.other.key > {n} then sum := sum + size(list.name) else total{j} := total{j} - 1;
        list := list.next);
     for i := 0 to limit - 1 do row[i] := make{k}(i + total{k}, chr(i));
     sum + walk{j}(make{j}(row[0].key, "seed"), limit / 2)
  end
"#;
const MODULA: &str = "VAR total{k}: INTEGER; rate{k}: REAL;
PROCEDURE Work{k}(VAR x: INTEGER; limit: INTEGER): INTEGER;
  VAR i, sum: INTEGER; done: BOOLEAN;
  PROCEDURE Fits(d: INTEGER): BOOLEAN;
  BEGIN RETURN (limit MOD d = 0) OR (d > total{j}) END Fits;
BEGIN
  sum := {n}; done := FALSE;
  FOR i := 1 TO limit DO
    IF Fits(i) AND NOT done THEN sum := sum + i * x ELSE rate{k} := rate{j} / 2.0 END
  END;
  WHILE sum > {n} DO sum := sum DIV 2 - Work{j}(total{k}, i) END;
  RETURN sum
END Work{k};
";

/// The bodies of a loop over `n`, in Python with one blank for each level.
const PRIMES: &str = "d = 2; prime = 1\nwhile d * d * prime + (1 - prime) * (n + 1) < n + 1:\n if n % d == 0:
  prime = 0\n d = d + 1; steps = steps + 1\nif prime == 1:\n count = count + 1; total = total + n; at = n";
const COLLATZ: &str =
    "x = n; steps = 0\nwhile x != 1:\n if x % 2 == 0:\n  x = x // 2; even = even + 1\n else:
  x = 3 * x + 1; odd = odd + 1\n steps = steps + 1\nif steps > best:\n best = steps; at = n";
const GCD: &str = "a = n * 7919 % 10007 + 1; b = n * 104729 % 9973 + 1\nwhile a != b:\n if a > b:
  a = a - b; odd = odd + 1\n else:\n  b = b - a; even = even + 1\ntotal = total + a\nif a == 1:\n count = count + 1";

pub struct Real {
    /// The path of a grammar. Without one, the text is a program.
    pub grammar: Option<String>,
    pub text: String,
    /// The path of a grammar that makes the real input from the text.
    pub compiler: Option<String>,
    pub flags: &'static [&'static str],
    pub check: Check,
}

/// Where the right answer comes from.
pub enum Check {
    Known(String),
    /// It is what `jq -c .` prints, which is also the peer.
    Jq,
    /// It is what this Python program prints, which is also the peer.
    Python(String),
    /// It is what the older binary prints, if there is one.
    Baseline,
}

pub fn make(name: &str) -> Real {
    let rng = &mut Rng::with_seed(1);
    let released = |path: &str| Some(format!("{RELEASED}/{path}.iag"));
    let (grammar, text, check) = match name {
        "json" => (released("json/json"), records(rng, 24_400), Check::Jq),
        "tiger" => (released("tiger/tiger"), tiger(3600), Check::Known("int".into())),
        "modula" => {
            let text = format!("MODULE Big;\n{}END Big.", units(MODULA, 3850));
            (released("modula/modula"), text, Check::Known("accepted".into()))
        }
        "compiler" => (released("compiler/compiler"), statements(rng, 40_000, 0), Check::Baseline),
        "live" | "propagate" => (released(&format!("while/{name}")), statements(rng, 10_000, 0), Check::Baseline),
        "constants" => {
            let (text, answer) = chains(rng, "1", "{} + 2", |link| (2 * link + 1).to_string());
            (released("constants/constants"), text, Check::Known(answer))
        }
        "stream-types" => {
            let (text, answer) = chains(rng, "'a'", "if 1 < 2 then {} else next {} fi", |_| "\"char\"".into());
            (released("stream-types/stream-types"), text, Check::Known(answer))
        }
        "while-primes" | "while-collatz" | "while-gcd" => {
            let (body, limit) = match name {
                "while-primes" => (PRIMES, 60_000),
                "while-collatz" => (COLLATZ, 12_000),
                _ => (GCD, 20_000),
            };
            let (text, python) = while_program(body, limit, "json.dumps(locals(), sort_keys=True)");
            (released("while/while"), text, python)
        }
        "machine" => {
            let (text, python) = while_program(COLLATZ, 1476, "dict(enumerate(v for _, v in sorted(locals().items())))");
            (released("compiler/machine"), text, python)
        }
        "imp-calls" => (
            Some(IMP.into()),
            "fun fib(n) { if n < 2 then return n; return fib(n - 1) + fib(n - 2); } { x = fib(30); }".into(),
            python("def fib(n):\n if n < 2: return n\n return fib(n - 1) + fib(n - 2)", "json.dumps({'x': fib(30)})"),
        ),
        "imp-loop" => (
            Some(IMP.into()),
            "fun mix(a, b) { return (a * 31 + b) % 1000003; }
             { i = 0; x = 0; while i < 2000000 do { x = mix(x, i); i = i + 1; } }"
                .into(),
            python(
                "def mix(a, b): return (a * 31 + b) % 1000003\ni = x = 0\nwhile i < 2000000:\n x = mix(x, i); i = i + 1",
                "json.dumps({'i': i, 'x': x})",
            ),
        ),
        "primes" => (
            None,
            std::fs::read_to_string(format!("{RELEASED}/streams/primes.ifadl")).unwrap(),
            python(
                "primes, n = [], 1\nwhile len(primes) < 3000:\n n += 1\n for p in primes:\n  if n % p == 0: break
 else: primes.append(n)",
                r"'\n'.join(map(str, primes))",
            ),
        ),
        "tally" => (
            None,
            "length(m attime 1000000) where
                k = now * 7919 mod 500001;  m = {} fby put(m, k, orelse(get(m, k), 0) + 1);
            end"
            .into(),
            python("m = {}\nfor t in range(1000000):\n k = t * 7919 % 500001\n m[k] = m.get(k, 0) + 1", "len(m)"),
        ),
        _ => panic!("there is no workload named {name}"),
    };
    let compiler = released("compiler/compiler").filter(|_| name == "machine");
    Real {
        grammar,
        text,
        compiler,
        flags: if name == "primes" { &["--times", "3000"] } else { &[] },
        check,
    }
}

/// A well-typed Tiger program, of 14 lines for each unit.
pub fn tiger(count: usize) -> String {
    format!("let\n{}in total0 end", units(TIGER, count))
}

fn units(template: &str, count: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let unit = |k: usize| {
        let numbers = [("{k}", k), ("{j}", rng.usize(..=k)), ("{n}", rng.usize(..100))];
        numbers.iter().fold(template.to_owned(), |text, (mark, number)| {
            text.replace(mark, &number.to_string())
        })
    };
    (0..count).map(unit).collect()
}

fn records(rng: &mut Rng, count: usize) -> String {
    const WORDS: [&str; 10] =
        ["alpha", "beta", "gamma", "order", "price", "café", "naïve", "Zürich", "東京", "item"];
    let words =
        |rng: &mut Rng, count| Vec::from_iter((0..count).map(|_| WORDS[rng.usize(..10)])).join(" ");
    let record = |id| {
        // jq spells a number anew, so these have no zero to lose.
        let at = [(); 2].map(|()| f64::from(10 * rng.i32(1000..900_000) + 1) / 1e5);
        let orders = (0..rng.usize(..5)).map(
            |_| json!({"sku": format!("A-{}", rng.u32(..1 << 20)), "quantity": rng.u8(1..10)}),
        );
        let orders = Vec::from_iter(orders);
        json!({
            "id": id, "name": words(rng, 2), "active": rng.bool(), "note": rng.bool().then(|| words(rng, 9) + "\n\"x\""),
            "address": {"street": words(rng, 3), "zip": rng.u32(..99_999), "at": at}, "orders": orders,
        })
    };
    serde_json::to_string_pretty(&Vec::from_iter((0..count).map(record))).unwrap()
}

/// Assignments among 200 variables, in loops and branches up to three deep.
fn statements(rng: &mut Rng, mut count: usize, depth: u32) -> String {
    let atom = |rng: &mut Rng| {
        if rng.f64() < 0.4 { rng.u8(..20).to_string() } else { format!("v{}", rng.u8(..200)) }
    };
    let mut text = String::new();
    while count > 0 {
        let inner = if depth < 3 && rng.f64() < 0.15 { rng.usize(2..=20 >> depth) } else { 0 };
        let (a, b) = (atom(rng), atom(rng));
        if inner == 0 {
            let value =
                [format!("{a} + {b}"), format!("{a} - {b}"), a.clone(), a][rng.usize(..4)].clone();
            writeln!(text, "v{} = {value};", rng.u8(..200))
        } else if rng.f64() < 0.4 {
            writeln!(text, "while {a} < {b} do\n{}end", statements(rng, inner, depth + 1))
        } else {
            let [yes, no] = [(); 2].map(|()| statements(rng, inner / 2, depth + 1));
            writeln!(text, "if {a} < {b} then\n{yes}else\n{no}end")
        }
        .unwrap();
        count = count.saturating_sub(inner + 1);
    }
    text
}

/// 10,000 definitions in random order, in chains of 20, and the table of their values by their place in a chain.
fn chains(rng: &mut Rng, first: &str, link: &str, value: fn(usize) -> String) -> (String, String) {
    let body = |k: usize| {
        if k.is_multiple_of(20) { first.into() } else { link.replace("{}", &format!("c{}", k - 1)) }
    };
    let mut lines = Vec::from_iter((0..10_000).map(|k| format!("c{k} = {};\n", body(k))));
    rng.shuffle(&mut lines);
    let mut entries = Vec::from_iter((0..10_000).map(|k| format!("\"c{k}\": {}", value(k % 20))));
    entries.sort();
    (lines.concat(), format!("{{{}}}", entries.join(", ")))
}

/// The same loop in the while language and in Python.
fn while_program(body: &str, limit: u32, result: &str) -> (String, Check) {
    let start = "count = 0; total = 0; best = 0; at = 0; odd = 0; even = 0; steps = 0; n = 2";
    let source = format!(
        "limit = {limit}; {start}\nwhile n < limit:\n {}\n n = n + 1",
        body.replace('\n', "\n ")
    );
    let (mut text, mut open) = (String::new(), 0);
    for line in source.lines() {
        let code = line.trim_start().replace("//", "/");
        let depth = line.len() - line.trim_start().len();
        text += &"end\n".repeat(open - depth - usize::from(code == "else:"));
        open = depth + usize::from(code.ends_with(':'));
        text += &match code.strip_suffix(':') {
            Some("else") => "else\n".to_owned(),
            Some(head) => {
                format!("{head} {}\n", if head.starts_with("if") { "then" } else { "do" })
            }
            None => code + ";\n",
        };
    }
    (text + &"end\n".repeat(open), python(&source, result))
}

/// In a function, whose variables are quicker than global ones.
fn python(body: &str, result: &str) -> Check {
    Check::Python(format!(
        "import json\ndef main():\n {}\n return {result}\nprint(main())",
        body.replace('\n', "\n ")
    ))
}
