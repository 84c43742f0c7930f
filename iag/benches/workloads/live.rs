//! Assignments in loops three deep. The answer adds up the variables live before each statement.

use fastrand::Rng;

enum Statement {
    Assign([u8; 3]),
    While(u8, Vec<Statement>),
}

pub fn make(rng: &mut Rng, count: i64) -> (String, i64) {
    let body = statements(rng, count, 0);
    (spelled(&body), liveness(&body, 0).1)
}

fn statements(rng: &mut Rng, mut count: i64, depth: usize) -> Vec<Statement> {
    let mut made = Vec::new();
    while count > 0 {
        if depth < 3 && count > 2 && rng.u8(..10) == 0 {
            let inner = rng.i64([20..=100, 8..=30, 3..=8][depth].clone()).min(count - 1);
            made.push(Statement::While(rng.u8(..50), statements(rng, inner, depth + 1)));
            count -= inner;
        } else {
            made.push(Statement::Assign([(); 3].map(|()| rng.u8(..50))));
        }
        count -= 1;
    }
    made
}

fn spelled(body: &[Statement]) -> String {
    let lines = body.iter().map(|statement| match statement {
        Statement::Assign([a, b, c]) => format!("v{a} = v{b} + v{c} ;\n"),
        Statement::While(condition, body) => format!("while v{condition} {}", spelled(body)),
    });
    format!("{{\n{}}}\n", lines.collect::<String>())
}

/// The variables live on entry, a bit each, and the total.
fn liveness(body: &[Statement], mut live: u64) -> (u64, i64) {
    let mut total = 0;
    for statement in body.iter().rev() {
        match statement {
            Statement::Assign([a, b, c]) => live = live & !(1 << a) | 1 << b | 1 << c,
            Statement::While(condition, body) => {
                live |= 1 << condition;
                while liveness(body, live).0 & !live != 0 {
                    live |= liveness(body, live).0;
                }
                total += liveness(body, live).1;
            }
        }
        total += i64::from(live.count_ones());
    }
    (live, total)
}
