//! The grammar of the language that is served, which follows its files as they are saved.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use gen_lsp_types::{MessageType, Uri};
use iag::{Diagnostic, Grammar, Severity};

use super::{files, uri};
use crate::system::saves::{Saves, Seen};

/// The outcome of reading a grammar from its files.
pub struct Loaded {
    pub grammar: Result<Grammar, Vec<Diagnostic>>,
    /// Each file that was read or missed.
    pub read: Vec<Seen>,
}

pub struct Language {
    /// The last one that had no mistake.
    grammar: Option<Grammar>,
    /// `None` for a grammar that is built into this executable.
    on_disk: Option<OnDisk>,
}

struct OnDisk {
    load: Box<dyn Fn() -> Loaded>,
    watch: Watch,
    /// Empty until the first load.
    paths: Vec<PathBuf>,
    is_broken: bool,
}

/// Tells any thread whether a file of the grammar has been saved.
#[derive(Clone)]
pub struct Watch(Arc<Mutex<Saves>>);

/// What came of reading the grammar again.
pub struct News {
    pub has_new_grammar: bool,
    /// For the user.
    pub message: Option<(MessageType, String)>,
}

impl Language {
    pub fn fixed(grammar: Grammar) -> Self {
        Self { grammar: Some(grammar), on_disk: None }
    }

    /// `load` is first called once there is a client to tell of mistakes.
    pub fn on_disk(load: impl Fn() -> Loaded + 'static) -> Self {
        let watch = Watch(Arc::new(Mutex::new(Saves::new(&[]))));
        Self {
            grammar: None,
            on_disk: Some(OnDisk {
                load: Box::new(load),
                watch,
                paths: Vec::new(),
                is_broken: false,
            }),
        }
    }

    pub(super) fn grammar(&self) -> Option<&Grammar> {
        self.grammar.as_ref()
    }

    pub(super) fn watch(&self) -> Option<Watch> {
        self.on_disk.as_ref().map(|files| files.watch.clone())
    }

    /// Whether this is the grammar's own file, or one of its imports.
    pub(super) fn is_written_in(&self, file: &Uri) -> bool {
        let name = uri::to_path(file).map(|path| files::name_of(&path));
        self.on_disk
            .iter()
            .flat_map(|files| &files.paths)
            .any(|path| Some(files::name_of(path)) == name)
    }

    /// Reads the grammar if it has not been read since its last save.
    pub(super) fn reload(&mut self) -> Option<News> {
        let files = self
            .on_disk
            .as_mut()
            .filter(|files| files.paths.is_empty() || files.watch.is_saved())?;
        let mut saves = files.watch.lock();
        if !files.paths.is_empty() {
            saves.next();
        }
        let Loaded { grammar, read } = (files.load)();
        saves.follow(&read);
        files.paths = read.into_iter().map(|it| it.path).collect();
        let was_broken = std::mem::replace(&mut files.is_broken, grammar.is_err());
        let message = match grammar {
            Ok(grammar) => {
                self.grammar = Some(grammar);
                was_broken
                    .then(|| (MessageType::Info, "The grammar is mended, and in use.".to_owned()))
            }
            Err(mistakes) => {
                let first = mistakes
                    .iter()
                    .find(|it| it.severity() == Severity::Error)
                    .map(ToString::to_string);
                let outcome = if self.grammar.is_some() {
                    "the last good one stays in use"
                } else {
                    "it can't be used"
                };
                let message = format!(
                    "The grammar has a mistake, so {outcome}. {}",
                    first.unwrap_or_default()
                );
                Some((MessageType::Error, message))
            }
        };
        Some(News { has_new_grammar: !files.is_broken, message })
    }
}

impl Watch {
    pub fn is_saved(&self) -> bool {
        self.lock().is_pending()
    }

    fn lock(&self) -> MutexGuard<'_, Saves> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
