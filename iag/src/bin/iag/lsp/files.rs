//! The files that the client has open, and what is known of each.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gen_lsp_types::{Location, TextDocumentContentChangeEvent as Change, Uri};
use iag::editor::{Answers, GrammarFile, InputFile, Place};
use iag::{Error, Grammar, Loader, Options, Source};

use super::positions::{BYTE_ORDER_MARK, Encoding, Positions};
use super::uri;

#[derive(Default)]
pub struct Files {
    open: Vec<OpenFile>,
    pub encoding: Encoding,
}

pub struct OpenFile {
    pub uri: Uri,
    /// What its [`Source`] is called: its path with every link resolved, or else its URI.
    pub name: String,
    pub version: i32,
    /// Whether the client has the messages about this version.
    pub is_diagnosed: bool,
    /// Letter for letter as the client has it.
    text: String,
    role: Role,
}

/// What a file is taken for, and what is known of its latest text.
enum Role {
    /// A grammar or a program. It is read afresh after an edit to it or to any other.
    Definitions(Option<Box<GrammarFile>>),
    /// A text in the served language.
    Input { known: Option<Box<InputFile>>, is_current: bool },
}

/// Turns places into the protocol's, and indexes each file just once for that.
pub struct Locator<'f> {
    files: &'f Files,
    indexed: BTreeMap<String, (Uri, Positions)>,
}

impl Files {
    pub fn open(&mut self, uri: Uri, version: i32, text: String, is_input: bool) {
        self.close(&uri);
        let role = if is_input {
            Role::Input { known: None, is_current: false }
        } else {
            Role::Definitions(None)
        };
        let name = uri::to_path(&uri).map_or_else(|| uri.0.clone(), |path| name_of(&path));
        self.open.push(OpenFile { uri, name, version, is_diagnosed: false, text, role });
    }

    pub fn close(&mut self, uri: &Uri) {
        self.open.retain(|file| file.uri != *uri);
        self.forget_definitions();
    }

    /// Applies the changes in turn. The edited file becomes the last, so that its messages come first.
    pub fn change(&mut self, uri: &Uri, version: i32, changes: Vec<Change>) {
        let Some(place) = self.open.iter().position(|file| file.uri == *uri) else { return };
        let mut file = self.open.remove(place);
        for change in changes {
            match change {
                Change::TextDocumentContentChangeWholeDocument(change) => file.text = change.text,
                Change::TextDocumentContentChangePartial(change) => {
                    let positions = Positions::of_client_text(&file.text, self.encoding);
                    let (start, end) =
                        (positions.offset(change.range.start), positions.offset(change.range.end));
                    file.text.replace_range(start.min(end)..end.max(start), &change.text);
                }
            }
        }
        (file.version, file.is_diagnosed) = (version, false);
        let may_be_imported = match &mut file.role {
            Role::Definitions(_) => true,
            Role::Input { is_current, .. } => {
                *is_current = false;
                false
            }
        };
        self.open.push(file);
        if may_be_imported {
            self.forget_definitions();
        }
    }

    /// Call this when a file may have changed that a grammar or a program imports.
    pub fn forget_definitions(&mut self) {
        for file in &mut self.open {
            if let Role::Definitions(known) = &mut file.role {
                (*known, file.is_diagnosed) = (None, false);
            }
        }
    }

    /// Call this when the served language has changed.
    pub fn forget_inputs(&mut self) {
        for file in self.open.iter_mut().filter(|file| file.is_input()) {
            (file.role, file.is_diagnosed) =
                (Role::Input { known: None, is_current: false }, false);
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &OpenFile> {
        self.open.iter()
    }

    pub fn get(&self, uri: &Uri) -> Option<&OpenFile> {
        self.open.iter().find(|file| file.uri == *uri)
    }

    pub fn get_mut(&mut self, uri: &Uri) -> Option<&mut OpenFile> {
        self.open.iter_mut().find(|file| file.uri == *uri)
    }

    /// Brings what is known of a file up to date. `None` if it is not open, or there is no grammar for it yet.
    pub fn answers(
        &mut self,
        uri: &Uri,
        language: Option<&Grammar>,
        options: &Options,
    ) -> Result<Option<&mut dyn Answers>, Error> {
        let is_unread =
            self.get(uri).is_some_and(|file| matches!(file.role, Role::Definitions(None)));
        let read =
            self.get(uri).filter(|_| is_unread).map(|file| self.read_definitions(file.source()));
        let Some(OpenFile { name, text, role, .. }) = self.get_mut(uri) else { return Ok(None) };
        Ok(match role {
            Role::Definitions(known) => {
                *known = known.take().or(read.map(Box::new));
                known.as_deref_mut().map(|known| known as _)
            }
            Role::Input { known, is_current } => {
                let Some(grammar) = language else { return Ok(None) };
                let known = known.get_or_insert_with(|| Box::new(InputFile::new(grammar.clone())));
                known.set_limits(options);
                if !*is_current {
                    known.set_text(Source::new(&*name, &*text))?;
                    *is_current = true;
                }
                Some(&mut **known)
            }
        })
    }

    /// Reads a grammar or a program. An import that is open is taken as it stands in the editor, saved or not.
    pub fn read_definitions(&self, source: Source) -> GrammarFile {
        let unsaved: Arc<[Source]> =
            self.open.iter().filter(|it| !it.is_input()).map(OpenFile::source).collect();
        let loader = Loader::default().with_imports(move |import| {
            let name = name_of(Path::new(import.name()));
            unsaved
                .iter()
                .find(|source| source.name() == name)
                .cloned()
                .map_or_else(|| read(&name), Ok)
        });
        let is_grammar = !source.name().ends_with(".ifadl");
        GrammarFile::new(source, &loader, is_grammar)
    }

    pub fn locator(&self) -> Locator<'_> {
        Locator { files: self, indexed: BTreeMap::new() }
    }
}

impl OpenFile {
    pub fn is_input(&self) -> bool {
        matches!(self.role, Role::Input { .. })
    }

    pub fn source(&self) -> Source {
        Source::new(&*self.name, &*self.text)
    }

    pub fn positions(&self, encoding: Encoding) -> Positions {
        Positions::of_source(&self.source(), self.text.starts_with(BYTE_ORDER_MARK), encoding)
    }

    /// What went wrong in the grammar's `editor` declarations since this was last called.
    pub fn take_faults(&mut self) -> Vec<Error> {
        match &mut self.role {
            Role::Input { known: Some(known), .. } => known.take_faults(),
            _ => Vec::new(),
        }
    }
}

impl Locator<'_> {
    pub fn locate(&mut self, place: &Place) -> Location {
        let (files, source) = (self.files, &place.source);
        let (uri, positions) = self.indexed.entry(source.name().to_owned()).or_insert_with(|| {
            let name = name_of(Path::new(source.name()));
            let open = files.iter().find(|file| file.name == name || file.name == source.name());
            let had_mark = open.is_some_and(|file| file.text.starts_with(BYTE_ORDER_MARK));
            let uri =
                open.map_or_else(|| uri::from_path(Path::new(&name)), |file| file.uri.clone());
            (uri, Positions::of_source(source, had_mark, files.encoding))
        });
        Location { uri: uri.clone(), range: positions.range(&place.range) }
    }
}

/// The one name of a file, however its path is spelt.
pub fn name_of(path: &Path) -> String {
    fs::canonicalize(path).unwrap_or_else(|_| PathBuf::from(path)).display().to_string()
}

/// Reads a plain file. Reading a pipe or a device might never end.
pub fn read(name: &str) -> Result<Source, String> {
    if !Path::new(name).is_file() {
        return Err("no such file".to_owned());
    }
    let bytes = fs::read(name).map_err(|error| error.to_string())?;
    Source::decode(name, bytes, None).map_err(|refusal| refusal.message().to_owned())
}
