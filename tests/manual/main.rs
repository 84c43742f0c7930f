//! Runs what the README, the manual and the examples show, and compares the output.
//!
//! `IAG_BLESS=1` rewrites the outputs that differ. `page` says which parts of a page are run.

mod checkers;
mod page;
#[path = "../support/mod.rs"]
mod support;
mod transcript;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};

use support::{Folder, root};
use transcript::Transcript;

/// The transcript in each folder of `examples`.
const EXPECTED: &str = "expected.txt";
/// The examples as the last release had them. They keep running, whatever becomes of today's.
const RELEASED: &str = "tests/fixtures/released";
/// The timeout ends a run that hangs, which would outlive its shell.
const MODES: [(&str, &str); 2] =
    [("default", "--timeout 120"), ("reference", "--timeout 120 --engine reference")];

fn main() -> ExitCode {
    let mut pages = vec![PathBuf::from("README.md"), PathBuf::from("examples/README.md")];
    pages.extend(entries("docs").filter(|path| path.extension().is_some_and(|end| end == "md")));
    let mut trials = Vec::new();
    for path in pages {
        trials.push(Trial::test(format!("page::{}", path.display()), move || page::check(&path)));
    }
    for folder in entries(RELEASED) {
        let title = format!("released::{}", folder.file_name().unwrap().display());
        trials
            .push(Trial::test(title, move || example_prints_what_is_expected(&folder, MODES[0].1)));
    }
    for folder in entries("examples").filter(|path| root().join(path).is_dir()) {
        let name = folder.file_name().unwrap().display().to_string();
        for (mode, flags) in MODES {
            let folder = folder.clone();
            trials.push(Trial::test(format!("example::{name}::{mode}"), move || {
                example_prints_what_is_expected(&folder, flags)
            }));
        }
        let checked = folder.clone();
        trials.push(Trial::test(format!("example::{name}::clean"), move || {
            example_has_no_warnings(&checked)
        }));
        trials.push(Trial::test(format!("example::{name}::complete"), move || {
            example_is_listed_and_all_of_it_runs(&folder)
        }));
    }
    trials.extend(checkers::trials());
    trials.push(Trial::test("every_page_is_linked", every_page_is_linked));
    trials.push(Trial::test("wildcards", transcript::wildcards_match_no_more_than_they_should));
    // Transcripts are written for `sh`.
    let trials = trials.into_iter().map(|trial| trial.with_ignored_flag(!cfg!(unix))).collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn example_prints_what_is_expected(folder: &Path, flags: &str) -> Result<(), Failed> {
    let scratch = Folder::new();
    // An example may import another's files.
    copy(&root().join(folder.parent().unwrap()), scratch.path());
    let path = root().join(folder).join(EXPECTED);
    let mut transcript = Transcript::parse(&fs::read_to_string(&path)?)?;
    let differences = transcript.run(&scratch.path().join(folder.file_name().unwrap()), flags);
    if is_blessing() && flags == MODES[0].1 && !folder.starts_with(RELEASED) {
        return Ok(fs::write(path, transcript.to_string())?);
    }
    let is_excused = is_blessing() && flags != MODES[0].1;
    if differences.is_empty() || is_excused { Ok(()) } else { Err(differences.concat().into()) }
}

fn example_has_no_warnings(folder: &Path) -> Result<(), Failed> {
    let is_code =
        |path: &PathBuf| path.extension().is_some_and(|end| end == "iag" || end == "ifadl");
    for path in entries(folder).filter(is_code).map(|path| root().join(path)) {
        let outcome = Folder::new().iag(&["check", "--deny-warnings", path.to_str().unwrap()]);
        if outcome.status != 0 {
            return Err(outcome.err.into());
        }
    }
    Ok(())
}

fn example_is_listed_and_all_of_it_runs(folder: &Path) -> Result<(), Failed> {
    let name = folder.file_name().unwrap().display();
    if !fs::read_to_string(root().join("examples/README.md"))?.contains(&format!("]({name}/")) {
        return Err(format!("examples/README.md does not link to {name}/").into());
    }
    let transcript = fs::read_to_string(root().join(folder).join(EXPECTED))?;
    if transcript.contains("$ iag run") && !transcript.contains("$ iag test") {
        return Err(format!("{EXPECTED} runs a grammar, but not `iag test`").into());
    }
    for path in entries(folder) {
        let file = path.file_name().unwrap().display().to_string();
        let is_tested = file.ends_with(".expected")
            || root().join(path.with_added_extension("expected")).exists();
        let imports = |it: PathBuf| {
            fs::read_to_string(root().join(it))
                .is_ok_and(|it| it.contains(&format!("import \"{file}\"")))
        };
        if file != EXPECTED
            && !is_tested
            && !entries(folder).any(imports)
            && !transcript.contains(&file)
        {
            return Err(format!("{EXPECTED} does not use {file}").into());
        }
    }
    Ok(())
}

fn every_page_is_linked() -> Result<(), Failed> {
    let readme = fs::read_to_string(root().join("README.md"))?;
    match entries("docs").find(|path| !readme.contains(&format!("]({})", path.display()))) {
        Some(path) => Err(format!("README.md does not link to {}", path.display()).into()),
        None => Ok(()),
    }
}

fn is_blessing() -> bool {
    std::env::var_os("IAG_BLESS").is_some()
}

/// What a folder of the repository holds, as sorted paths from its top.
fn entries(folder: impl AsRef<Path>) -> impl Iterator<Item = PathBuf> {
    let listing = fs::read_dir(root().join(&folder)).unwrap();
    let mut names: Vec<_> = listing.map(|entry| entry.unwrap().file_name()).collect();
    names.retain(|name| !name.to_string_lossy().starts_with('.'));
    names.sort();
    names.into_iter().map(move |name| folder.as_ref().join(name))
}

fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        fs::copy(from, to).unwrap();
        return;
    }
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap() {
        let name = entry.unwrap().file_name();
        copy(&from.join(&name), &to.join(&name));
    }
}
