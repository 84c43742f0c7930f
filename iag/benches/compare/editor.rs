//! How soon the language server answers on a Tiger file of 10,000 lines, beside a fresh `iag run`.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use serde_json::json;

use crate::lsp::Editor;
use crate::process::{Run, median};
use crate::workloads::real;
use crate::written;

pub const GRAMMAR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/tiger/tiger.iag");
const FILE: &str = "large.tig";
const UNITS: u32 = 715;
const LINES_OF_UNIT: u32 = 14;
/// In a unit, the place of `sum` in `sum + walk…`.
const USE: [u32; 2] = [12, 5];
const EDITS: u32 = 10_000;

pub fn print_table(folder: &Path, runs: usize) {
    let text = real::tiger(UNITS as usize);
    let fresh = Run::iag(["run", GRAMMAR, &written(folder, FILE, &text)], "int\n".into());
    let mut command = Command::new(env!("CARGO_BIN_EXE_iag"));
    let mut editor = Editor::start(command.args(["lsp", GRAMMAR]).current_dir(folder), json!({}));
    let opening = seconds(|| {
        editor.open(FILE, &text);
        assert!(editor.diagnostics(FILE).is_empty());
    });
    // Each round works in another function, so that none finds its answers ready.
    let cursor = |round: u32| [1 + (round * 37 + 300) % UNITS * LINES_OF_UNIT + USE[0], USE[1]];
    let rounds = Vec::from_iter((0..runs as u32).map(|round| {
        let fresh = fresh.measure().seconds;
        let [misspelling, mending] = type_and_delete(&mut editor, cursor(round), "z", 1);
        let [breaking, _] = type_and_delete(&mut editor, cursor(round), "(", 1);
        let mut ask =
            |method| seconds(|| assert!(!editor.ask(method, FILE, cursor(round)).is_null()));
        [fresh, opening, misspelling, mending, breaking, ask("definition"), ask("hover")]
    }));
    let steps = [
        "a fresh `iag run`",
        "opening the file",
        "a keystroke that misspells a name",
        "one that mends it",
        "one that makes a syntax error",
        "a definition",
        "a hover",
    ];
    print_shares(steps, &rounds);
    let mut memory = Vec::new();
    for round in 0..EDITS / 2 {
        type_and_delete(&mut editor, cursor(round), &format!("new{round}"), 1);
        memory.extend(
            (round == EDITS / 20 || round + 1 == EDITS / 2).then(|| resident(editor.server.id())),
        );
    }
    println!("\nResident after {} edits: {}. After {EDITS}: {}.", EDITS / 10, memory[0], memory[1]);
}

/// Each round has the seconds of each step, of which the first is a fresh run.
pub fn print_shares<const STEPS: usize>(steps: [&str; STEPS], rounds: &[[f64; STEPS]]) {
    println!("\n| step | ms | share of a fresh run |\n|---|--:|--:|");
    for (step, name) in steps.iter().enumerate() {
        let time = median(rounds.iter().map(|round| Some(1000.0 * round[step])), 1);
        let share = median(rounds.iter().map(|round| Some(round[step] / round[0])), 3);
        println!("| {name} | {time} | {share} |");
    }
}

/// The seconds from each of the two edits to its messages.
fn type_and_delete(
    editor: &mut Editor,
    [line, column]: [u32; 2],
    text: &str,
    messages: usize,
) -> [f64; 2] {
    [(0, text, messages), (text.len() as u32, "", 0)].map(|(length, text, messages)| {
        seconds(|| {
            editor.edit(FILE, [line, column, line, column + length], text);
            assert_eq!(editor.diagnostics(FILE).len(), messages);
        })
    })
}

fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

/// As Linux reports it.
fn resident(process: u32) -> String {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))
        .unwrap_or("unknown")
        .trim()
        .to_owned()
}
