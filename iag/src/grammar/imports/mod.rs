//! Finds the files of a grammar or a program, and merges what they say.

mod merge;
mod order;

use ifadl::diagnostic::{Diagnostic, SourceId, Span};
use ifadl::syntax::{Token, Tokens};
use rustc_hash::FxHashMap;

use super::cfg::Text;
use super::syntax::{FileKind, Outline};
use crate::source::Source;
pub use merge::{Alternative, Merged};
pub use order::ImportOrder;

/// Ends the search where a caller makes up ever new names.
const MAX_FILES: usize = 4096;

/// An `import` whose text is wanted. See [`Loader::with_imports`](crate::Loader::with_imports).
#[derive(Clone, Debug)]
pub struct Import {
    importer: String,
    path: String,
    name: String,
}

/// Gives the text of an import, or a few words on why there is none.
pub type ReadImport = dyn Fn(&Import) -> Result<Source, String> + Send + Sync;

/// A main file, and all that it imports.
#[derive(Clone)]
pub struct Files {
    /// By [`SourceId`]. The first is the main file.
    pub sources: Vec<Source>,
    pub kind: FileKind,
    pub order: ImportOrder,
    /// Each import's path, and the file that it led to.
    pub links: Vec<(Span, SourceId)>,
    /// About the imports that could not be followed.
    pub mistakes: Vec<Diagnostic>,
}

/// A file whose imports are being followed.
struct OpenFile {
    id: SourceId,
    remaining: std::vec::IntoIter<Text>,
    /// The import that was taken last.
    current: Span,
}

impl Import {
    /// The path as it is written, relative to the importing file.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The [name](Source::name) of the importing file.
    pub fn importer(&self) -> &str {
        &self.importer
    }

    /// The path joined to the importer's folder, without needless `.` and `..`. If `lib/a.iag` imports `../b.iag`,
    /// this is `b.iag`.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn new(importer: &str, path: &str) -> Self {
        let is_absolute = std::path::Path::new(path).is_absolute() || path.starts_with('/');
        let folder = importer.rfind(std::path::is_separator).filter(|_| !is_absolute);
        let joined = format!("{}{path}", folder.map_or("", |last| &importer[..=last]));
        let mut parts: Vec<&str> = Vec::new();
        for part in joined.split(std::path::is_separator) {
            match part {
                "." => {}
                ".." if parts.last().is_some_and(|last| !matches!(*last, "" | "..")) => {
                    parts.pop();
                }
                _ => parts.push(part),
            }
        }
        Self { importer: importer.to_owned(), path: path.to_owned(), name: parts.join("/") }
    }
}

impl Files {
    /// Follows the imports depth first. Two sources of one name are one file.
    pub fn read(main: Source, kind: FileKind, read: &ReadImport) -> Self {
        let mut ids = FxHashMap::from_iter([(main.name().to_owned(), SourceId(0))]);
        let mut open = vec![OpenFile::new(SourceId(0), &main, kind)];
        let (order, links, mistakes) = Default::default();
        let mut files = Self { sources: vec![main], kind, order, links, mistakes };
        while let Some(file) = open.last_mut() {
            let importer = file.id;
            let Some(path) = file.remaining.next() else {
                let links = files.links.iter().filter(|(span, _)| span.source == importer);
                files.order.add(importer, links.map(|(_, imported)| *imported).collect());
                open.pop();
                continue;
            };
            file.current = path.span;
            let import = Import::new(files.sources[importer.index()].name(), &path.text);
            let source = match files.fetch(&import, read) {
                Ok(source) => source,
                Err(reason) => {
                    let message = format!("cannot import {}: {reason}", import.name);
                    let refusal = Diagnostic::error(path.span, message);
                    let is_elsewhere = import.name != import.path;
                    let note =
                        is_elsewhere.then(|| "a path is relative to the importing file".to_owned());
                    files.mistakes.push(Diagnostic { notes: Vec::from_iter(note), ..refusal });
                    continue;
                }
            };
            let new = SourceId::new(files.sources.len());
            let id = *ids.entry(source.name().to_owned()).or_insert(new);
            if let Some(first) = open.iter().position(|file| file.id == id) {
                files.mistakes.push(files.circle(&open[first..], path.span));
                continue;
            }
            files.links.push((path.span, id));
            if id == new {
                open.push(OpenFile::new(id, &source, FileKind::Grammar));
                files.sources.push(source);
            }
        }
        files
    }

    /// How the file of this number is read.
    pub fn kind_of(&self, file: usize) -> FileKind {
        if file == 0 { self.kind } else { FileKind::Grammar }
    }

    fn fetch(&self, import: &Import, read: &ReadImport) -> Result<Source, String> {
        if self.sources.len() == MAX_FILES {
            return Err(format!("there are more than {MAX_FILES} files"));
        }
        let source = read(import)?;
        source.check_size().map_err(|refusal| refusal.message().to_owned())?;
        Ok(source)
    }

    /// `open` starts with the file that the import at `closing` leads back to.
    fn circle(&self, open: &[OpenFile], closing: Span) -> Diagnostic {
        let name = |file: &OpenFile| self.sources[file.id.index()].name();
        let names: Vec<&str> = open.iter().chain(&open[..1]).map(name).collect();
        let refusal = Diagnostic::error(
            closing,
            format!("these imports form a circle: {}", names.join(" -> ")),
        );
        let earlier = open[..open.len() - 1].iter();
        let refusal =
            earlier.fold(refusal, |refusal, file| refusal.label(file.current, "imported here"));
        refusal.hint("all names are shared, so a file need not import the one that imports it")
    }
}

impl OpenFile {
    fn new(id: SourceId, source: &Source, kind: FileKind) -> Self {
        Self { id, remaining: paths(id, source, kind).into_iter(), current: Span::default() }
    }
}

/// The paths that a file imports. Its mistakes are found when it is read again, together with the other files.
fn paths(id: SourceId, source: &Source, kind: FileKind) -> Vec<Text> {
    if !source.text().contains("import") {
        return Vec::new();
    }
    let tokens = Tokens::new(id, source.text());
    let mut all = (0..).take_while(|at| tokens.kind(*at) != Token::EndOfText);
    if !all.any(|at| tokens.text(at) == "import" && tokens.kind(at + 1) == Token::Text) {
        return Vec::new();
    }
    let outline = Outline::read(&tokens, kind, &mut Vec::new(), |failure| failure.state(&tokens));
    outline.imports().cloned().collect()
}

#[cfg(test)]
mod tests {
    use super::Import;

    #[test]
    fn a_name_is_the_path_from_the_importers_folder() {
        for (importer, path, name) in [
            ("main.iag", "a.iag", "a.iag"),
            ("lib/a.iag", "./b.iag", "lib/b.iag"),
            ("lib/a.iag", "../b.iag", "b.iag"),
            ("../a.iag", "../x/../b.iag", "../../b.iag"),
            ("/top/lib/a.iag", "../b.iag", "/top/b.iag"),
            ("lib/a.iag", "/b.iag", "/b.iag"),
        ] {
            assert_eq!(Import::new(importer, path).name(), name);
        }
    }
}
