//! Finds the inputs under a folder, and the expected file of each.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use clap::Args;
use rustc_hash::FxHashSet;
use walkdir::{DirEntry, WalkDir};

use crate::commands::files;

const SUFFIX: &str = "expected";

/// Which files are inputs, and what their expected files are called.
#[derive(Args)]
pub struct CaseFlags {
    /// The folders of inputs, or single inputs
    #[arg(required = true, value_name = "FOLDER")]
    pub paths: Vec<PathBuf>,

    /// Take only the files that end in .EXT as inputs; may be repeated
    #[arg(long = "extension", value_name = "EXT")]
    extensions: Vec<String>,

    /// Use INPUT.NAME.expected, so that several grammars or flags can share inputs
    #[arg(long, value_name = "NAME", value_parser = variant)]
    variant: Option<String>,
}

/// One input.
pub struct Case {
    pub input: PathBuf,
    pub expected: PathBuf,
}

/// What the folders hold.
#[derive(Default)]
pub struct Found {
    /// In the order of their names, and each once.
    pub cases: Vec<Case>,
    /// Expected files whose input is gone.
    pub orphans: Vec<PathBuf>,
}

impl CaseFlags {
    /// `grammar` is the grammar's own files, which are no inputs. Fails with a message, so that no input goes unseen.
    pub fn find(&self, grammar: &[PathBuf]) -> Result<Found, String> {
        let grammar: FxHashSet<_> = grammar.iter().map(|path| identity(path)).collect();
        let mut seen = FxHashSet::default();
        let mut found = Found::default();
        for top in &self.paths {
            let is_entered = |entry: &DirEntry| {
                entry.depth() == 0 || !entry.file_type().is_dir() || !is_hidden(entry)
            };
            let mut has_input = false;
            for entry in WalkDir::new(top)
                .follow_links(true)
                .sort_by_file_name()
                .into_iter()
                .filter_entry(is_entered)
            {
                let entry = match entry {
                    // What lies behind a link to a folder above has been seen, and editors lock files with dead links.
                    Err(error) if error.loop_ancestor().is_some() || is_hidden_link(&error) => {
                        continue;
                    }
                    Err(error) => return Err(unreadable(&error, top)),
                    Ok(entry) if entry.file_type().is_file() => entry,
                    Ok(_) => continue,
                };
                if entry.path().extension() == Some(OsStr::new(SUFFIX)) {
                    found.orphans.extend(is_orphan(entry.path()).then(|| entry.into_path()));
                    continue;
                }
                let case =
                    Case { expected: self.expected(entry.path()), input: entry.path().to_owned() };
                let identity = identity(&case.input);
                if self.is_input(&entry, &case) && !grammar.contains(&identity) {
                    has_input = true;
                    found.cases.extend(seen.insert(identity).then_some(case));
                }
            }
            if !has_input {
                return Err(format!("there is no input in {}", top.display()));
            }
        }
        Ok(found)
    }

    fn is_input(&self, entry: &DirEntry, case: &Case) -> bool {
        let name = entry.file_name().to_string_lossy();
        let has_extension =
            |extension: &String| name.ends_with(&format!(".{}", extension.trim_start_matches('.')));
        match self.extensions[..] {
            _ if entry.depth() == 0 => true,
            [] => !(is_hidden(entry) || files::is_grammar(&case.input)) || case.expected.exists(),
            _ => {
                self.extensions.iter().any(has_extension)
                    && (!is_hidden(entry) || case.expected.exists())
            }
        }
    }

    fn expected(&self, input: &Path) -> PathBuf {
        let variant =
            self.variant.as_ref().map_or(input.to_owned(), |name| input.with_added_extension(name));
        variant.with_added_extension(SUFFIX)
    }
}

/// Whether an expected file, of any variant, has no input.
fn is_orphan(expected: &Path) -> bool {
    let input = expected.with_extension("");
    !input.exists() && !input.with_extension("").is_file()
}

/// The same for all paths to one entry of one folder. Two links to one file are two inputs.
fn identity(path: &Path) -> PathBuf {
    let entry = || {
        Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    entry().unwrap_or_else(|| path.to_owned())
}

fn is_hidden(entry: &DirEntry) -> bool {
    entry.file_name().as_encoded_bytes().starts_with(b".")
}

fn is_hidden_link(error: &walkdir::Error) -> bool {
    let name = error.path().and_then(Path::file_name);
    error.depth() > 0 && name.is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

fn unreadable(error: &walkdir::Error, top: &Path) -> String {
    let cause = match error.io_error() {
        Some(cause) if cause.kind() == std::io::ErrorKind::NotFound => {
            "no such file or folder".to_owned()
        }
        cause => cause.map_or_else(|| error.to_string(), ToString::to_string),
    };
    format!("cannot read {}: {cause}", error.path().unwrap_or(top).display())
}

fn variant(name: &str) -> Result<String, &'static str> {
    let is_plain = |character: char| character.is_alphanumeric() || "-_".contains(character);
    if name.is_empty() || !name.chars().all(is_plain) {
        return Err("write letters, digits, `-` and `_`");
    }
    Ok(name.to_owned())
}
