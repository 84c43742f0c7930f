//! Follows a name of a grammar into the files that import its own, which that file knows nothing of.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use iag::Source;
use iag::editor::Occurrence;
use walkdir::{DirEntry, WalkDir};

use super::files::{self, Files};

/// Bounds the search of a workspace that is as large as a home folder.
const MOST_ENTRIES: usize = 50_000;
const BUILD_FOLDERS: [&str; 2] = ["target", "node_modules"];

/// `found` and the other occurrences of the same name, in the open files, in `folders` and beside `found`.
///
/// With a `new_name`, it fails if an importer knows a reason against that name.
pub fn widen(
    mut found: Vec<Occurrence>,
    new_name: Option<&str>,
    files: &Files,
    folders: &[PathBuf],
) -> Result<Vec<Occurrence>, String> {
    let key = |it: &Occurrence| (it.place.source.name().to_owned(), it.place.range.start);
    let mut known = BTreeSet::from_iter(found.iter().map(key));
    let importers =
        Vec::from_iter(candidates(&known, files, folders).map(|it| files.read_definitions(it)));
    let mut searched = BTreeSet::new();
    // One occurrence leads an importer to all the rest, and these may lie in files that others import.
    while let Some((file, offset)) =
        known.iter().find(|(file, _)| !searched.contains(file)).cloned()
    {
        for importer in &importers {
            if let Some(reason) =
                new_name.and_then(|name| importer.refuse_rename_in(&file, offset, name))
            {
                return Err(reason);
            }
            found.extend(
                importer
                    .occurrences_in(&file, offset)
                    .into_iter()
                    .filter(|it| known.insert(key(it))),
            );
        }
        searched.insert(file);
    }
    Ok(found)
}

/// The grammars and programs that may import something.
fn candidates(
    known: &BTreeSet<(String, usize)>,
    files: &Files,
    folders: &[PathBuf],
) -> impl Iterator<Item = Source> {
    let beside = BTreeSet::from_iter(known.iter().filter_map(|(file, _)| Path::new(file).parent()));
    let walks = folders
        .iter()
        .map(WalkDir::new)
        .chain(beside.into_iter().map(|it| WalkDir::new(it).max_depth(1)));
    let entries = walks.flat_map(|walk| {
        walk.into_iter().filter_entry(is_worth_a_look).take(MOST_ENTRIES).flatten()
    });
    let on_disk = entries
        .filter(|it| it.path().extension().is_some_and(|end| end == "iag" || end == "ifadl"));
    let mut closed = BTreeSet::from_iter(on_disk.map(|entry| files::name_of(entry.path())));
    closed.retain(|name| files.iter().all(|file| file.name != *name));
    let open = files.iter().filter(|file| !file.is_input()).map(|file| file.source());
    let sources =
        Vec::from_iter(open.chain(closed.iter().filter_map(|name| files::read(name).ok())));
    sources.into_iter().filter(|source| source.text().contains("import"))
}

fn is_worth_a_look(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    entry.depth() == 0 || !(name.starts_with('.') || BUILD_FOLDERS.contains(&&*name))
}
