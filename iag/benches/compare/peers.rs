//! The same jobs, done by JastAdd with a hand-written parser or by CPython directly.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::Run;

/// A young generation so large that no collection runs, and a stack for the deep trees.
const JAVA: [&str; 5] = ["java", "-XX:+UseSerialGC", "-Xms1g", "-Xmn700m", "-Xss512m"];

const LOOPS: &str = "
def f():
    s = i = 0
    while i < 3000:
        j = 0
        while j < 1000:
            s = (s + i * j) % 1000003
            j = j + 1
        i = i + 1
    return s
print(f())";
const STREAM: &str = "
def f():
    s = n = 0
    while n != 1000000:
        s = (s + n) % 1000
        n = n + 1
    return s
print(f())";
const CALLS: &str = "
def f(n): return n if n < 2 else f(n - 1) + f(n - 2)
print(f(30))";

pub fn of(workload: &str, ours: &Run, input: &str, jastadd: Option<&Path>) -> Option<Run> {
    let peer = Run { command: Vec::new(), output: ours.output.clone() };
    let python = |program| Some(peer.with([interpreter().trim(), "-c", program]));
    let specification = match workload {
        "loops" => return python(LOOPS),
        "stream" => return python(STREAM),
        "calls" => return python(CALLS),
        "sum" | "chain" => "sum",
        "scopes" | "live" => workload,
        _ => return None,
    };
    let classes = format!("{input}-classes");
    compile(specification, jastadd?, Path::new(&classes));
    Some(peer.with(JAVA).with(["-cp", &classes, "Main", input]))
}

/// The interpreter itself, since `python3` may be a slow script that finds it.
pub fn interpreter() -> String {
    output_of(Command::new("python3").args(["-c", "import sys; print(sys.executable)"]))
}

/// Generates and compiles a specification beforehand, so that none of that is timed.
fn compile(specification: &str, jastadd: &Path, classes: &Path) {
    let all = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/jastadd");
    let source = all.join(specification);
    std::fs::create_dir(classes).unwrap();
    let options = ["--package=ast", "--visitCheck=false", &format!("--o={}", classes.display())];
    let files = ["G.ast", "A.jrag"].map(|file| source.join(file));
    output_of(Command::new("java").arg("-jar").arg(jastadd).args(options).args(files));
    let files = files_in(&classes.join("ast")).chain(files_in(&all.join("common")));
    output_of(
        Command::new("javac").arg("-d").arg(classes).args(files).arg(source.join("Parser.java")),
    );
}

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

pub fn output_of(command: &mut Command) -> String {
    let done = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(done.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&done.stderr));
    String::from_utf8_lossy(&done.stdout).into_owned()
}
