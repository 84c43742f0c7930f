//! Runs the built `iag` as a user would.

#![allow(dead_code, reason = "each test target uses a part of this")]

pub mod lsp;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Once;
use std::time::Duration;

use tempfile::TempDir;
use wait_timeout::ChildExt;

pub const IAG: &str = env!("CARGO_BIN_EXE_iag");
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(300);

/// A folder of files to run commands in.
pub struct Folder(TempDir);

#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// The top of the repository.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The files of `tests/cases` that hold cases.
pub fn case_files() -> impl Iterator<Item = PathBuf> {
    let paths =
        fs::read_dir(root().join("tests/cases")).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "toml"))
}

/// The text of a grammar in `tests/fixtures/grammars`.
pub fn grammar(name: &str) -> String {
    fs::read_to_string(root().join("tests/fixtures/grammars").join(name)).unwrap()
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        allow_interrupts();
        let mut command = Command::new(IAG);
        command.args(arguments).current_dir(self.path());
        command
    }

    pub fn iag(&self, arguments: &[&str]) -> Outcome {
        run(&mut self.command(arguments), "")
    }
}

/// Lets the commands that tests start be interrupted, even where the tests run as a background job. Such a job ignores
/// the signal, and its children would inherit that, but they inherit no handler.
fn allow_interrupts() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| ctrlc::set_handler(|| std::process::exit(130)).unwrap());
}

/// Runs a command to its end with `input` on standard input. Panics if it hangs or a signal ends it.
pub fn run(command: &mut Command, input: impl AsRef<[u8]>) -> Outcome {
    let streams = Folder::new().with("in", input);
    let path = |name| streams.path().join(name);
    command.stdin(File::open(path("in")).unwrap());
    command.stdout(File::create(path("out")).unwrap()).stderr(File::create(path("err")).unwrap());
    let mut child = command.spawn().unwrap();
    let Some(status) = child.wait_timeout(PATIENCE).unwrap() else {
        child.kill().and_then(|()| child.wait()).unwrap();
        panic!("no answer from {command:?}");
    };
    let [out, err] = ["out", "err"].map(|name| fs::read_to_string(path(name)).unwrap());
    let status = status.code().unwrap_or_else(|| panic!("{status} from {command:?}: {err}"));
    Outcome { status, out, err }
}

impl Outcome {
    #[track_caller]
    pub fn prints(&self, out: &str) {
        assert_eq!((self.status, self.out.as_str(), self.err.as_str()), (0, out, ""));
    }

    #[track_caller]
    pub fn fails(&self, status: i32, texts: &[&str]) {
        assert_eq!(self.status, status, "{}", self.err);
        for text in texts {
            assert!(self.err.contains(text), "standard error lacks {text:?}:\n{}", self.err);
        }
    }
}
