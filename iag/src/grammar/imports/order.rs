//! Which file's word counts, where several give the same thing.

use std::hash::Hash;

use ifadl::diagnostic::{Diagnostic, SourceId, Span};
use ifadl::resolve::twice;
use rustc_hash::{FxHashMap, FxHashSet};

/// Who imports whom.
#[derive(Clone, Default)]
pub struct ImportOrder {
    /// Each file after all that it imports, so the main file is last.
    files: Vec<SourceId>,
    /// The files that each names in its imports, in their order.
    direct: FxHashMap<SourceId, Vec<SourceId>>,
    /// With those that these import in turn.
    all: FxHashMap<SourceId, FxHashSet<SourceId>>,
}

impl ImportOrder {
    /// The imported files must have been added before.
    pub(super) fn add(&mut self, file: SourceId, imports: Vec<SourceId>) {
        let indirect = imports.iter().flat_map(|imported| &self.all[imported]);
        let all = indirect.chain(&imports).copied().collect();
        self.all.insert(file, all);
        self.direct.insert(file, imports);
        self.files.push(file);
    }

    /// The files in the order in which their texts count.
    pub fn files(&self) -> &[SourceId] {
        &self.files
    }

    /// Whether one file imports another, directly or not.
    pub fn imports(&self, importer: SourceId, imported: SourceId) -> bool {
        self.all[&importer].contains(&imported)
    }

    /// The file that gives the result, or the like: the main file if it `has` one, or else its last import that has
    /// one. An import does not bring back what an earlier import has replaced.
    pub fn last_with(&self, has: impl Fn(SourceId) -> bool) -> Option<SourceId> {
        let mut givers = FxHashMap::<SourceId, Option<SourceId>>::default();
        for file in &self.files {
            let mut giver = None;
            for imported in &self.direct[file] {
                let Some(offered) = givers[imported] else { continue };
                if offered == *imported || giver.is_none_or(|giver| !self.imports(giver, offered)) {
                    giver = Some(offered);
                }
            }
            givers.insert(*file, if has(*file) { Some(*file) } else { giver });
        }
        givers[&SourceId(0)]
    }

    /// Of the things that have one key, keeps the one whose file imports the files of the others, and puts it in the
    /// place of the first. `things` come in the order of [`Self::files`]. `describe` gives a key, a name and a place.
    pub fn settle<Thing, Key: Hash + Eq>(
        &self,
        things: impl IntoIterator<Item = Thing>,
        describe: impl Fn(&Thing) -> (Key, String, Span),
        mistakes: &mut Vec<Diagnostic>,
    ) -> Vec<Thing> {
        let mut places = FxHashMap::default();
        let mut rivals: Vec<Vec<(Thing, String, Span)>> = Vec::new();
        for thing in things {
            let (key, name, span) = describe(&thing);
            let place = *places.entry(key).or_insert(rivals.len());
            if place == rivals.len() {
                rivals.push(Vec::new());
            }
            let standing = &mut rivals[place];
            standing.retain(|(_, _, other)| !self.imports(span.source, other.source));
            if let Some((_, _, first)) =
                standing.iter().find(|(_, _, other)| other.source == span.source)
            {
                mistakes.push(twice(&name, span, *first));
                continue;
            }
            standing.push((thing, name, span));
        }
        for standing in &rivals {
            if let [(_, _, first), .., (_, name, last)] = &standing[..]
                && first.source != last.source
            {
                let message =
                    format!("`{name}` is defined in two files, and neither imports the other");
                let refusal = Diagnostic::error(*last, message).label(*first, "also defined here");
                mistakes
                    .push(refusal.hint(
                        "define it in a file that imports both, or let one import the other",
                    ));
            }
        }
        rivals
            .into_iter()
            .filter_map(|mut standing| standing.pop())
            .map(|(thing, ..)| thing)
            .collect()
    }
}
