//! Reads the files that a grammar or a program imports.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use iag::{Encoding, Import, Loader, Options, Source};

use super::files;
use crate::system::saves::Seen;

/// The imports of the latest load. A clone shares them.
#[derive(Clone, Default)]
pub struct Imports(Arc<Mutex<Record>>);

#[derive(Default)]
struct Record {
    /// The main file, and each that was read.
    files: Vec<File>,
    /// The paths that were tried, whether or not they led to a file.
    tried: Vec<Seen>,
    /// What each import got, by [`Import::name`].
    texts: Vec<(String, Source)>,
}

struct File {
    path: PathBuf,
    /// The same for all paths that lead to this file.
    canonical: Option<PathBuf>,
    source: Source,
}

impl Imports {
    /// Makes a loader read the imports of `main`, which was read from `path`, and forgets any earlier load. Without a
    /// path, imports are relative to the working folder.
    pub fn attach(
        &self,
        loader: Loader,
        path: Option<&Path>,
        main: &Source,
        encoding: Option<Encoding>,
    ) -> Loader {
        let path = path.filter(|path| !files::is_stdin(path)).unwrap_or(Path::new(""));
        let main = File {
            path: path.to_owned(),
            canonical: fs::canonicalize(path).ok(),
            source: main.clone(),
        };
        *self.record() = Record { files: vec![main], ..Record::default() };
        let imports = self.clone();
        loader.with_imports(move |import| imports.record().read(import, encoding))
    }

    /// Each imported file that was read or missed, also by a load that failed.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.seen().into_iter().map(|it| it.path).collect()
    }

    /// The same files, as they were then.
    pub fn seen(&self) -> Vec<Seen> {
        self.record().tried.clone()
    }

    /// Each [`Import::name`] that was asked for, with its text: all that is needed to repeat the load without files.
    pub fn texts(&self) -> Vec<(String, Source)> {
        self.record().texts.clone()
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Record {
    fn read(&mut self, import: &Import, encoding: Option<Encoding>) -> Result<Source, String> {
        let importer = self.files.iter().find(|file| file.source.name() == import.importer());
        let folder = importer.and_then(|file| file.path.parent()).unwrap_or(Path::new(""));
        let joined = folder.join(import.path());
        let canonical = fs::canonicalize(&joined).ok();
        // The shorter name leads elsewhere if a `..` follows a symbolic link.
        let is_same = fs::canonicalize(import.name()).ok() == canonical;
        let path = if is_same && !files::is_stdin(Path::new(import.name())) {
            PathBuf::from(import.name())
        } else {
            joined
        };
        if self.tried.iter().all(|it| it.path != path) {
            self.tried.push(Seen::now(&path));
        }
        let known =
            self.files.iter().find(|file| file.canonical.is_some() && file.canonical == canonical);
        let source = match known {
            Some(file) => file.source.clone(),
            None => {
                let source = read_file(&path, encoding)?;
                self.files.push(File { path, canonical, source: source.clone() });
                source
            }
        };
        if self.texts.iter().all(|(name, _)| name != import.name()) {
            self.texts.push((import.name().to_owned(), source.clone()));
        }
        Ok(source)
    }
}

/// A pipe or a device is refused, since reading it may never end.
fn read_file(path: &Path, encoding: Option<Encoding>) -> Result<Source, String> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => {
            return Err("it is a folder (a directory), not a file".to_owned());
        }
        Ok(found) if !found.is_file() => return Err("it is not an ordinary file".to_owned()),
        Err(_) if path.with_added_extension("iag").is_file() => {
            return Err("no such file; the path needs its ending, `.iag`".to_owned());
        }
        _ => {}
    }
    let path = if files::is_stdin(path) { &Path::new(".").join(path) } else { path };
    files::read_definitions(path, encoding, &Options::default()).map_err(|(_, refusal)| {
        let prefix = format!("cannot read {}: ", files::name(path));
        refusal.message().strip_prefix(&prefix).map_or_else(|| refusal.to_string(), str::to_owned)
    })
}
