//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::Path;

/// What a new file may be used for. The user's `umask` narrows that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Text,
    Program,
}

/// Fills a hidden file beside `path`, and then renames it. Until then, and after any failure, `path` is as it was.
/// A link at `path` is replaced, and never written through.
pub fn replace(
    path: &Path,
    purpose: Purpose,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is not a plain file"));
    }
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = |path: &Path| {
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if purpose == Purpose::Program { 0o777 } else { 0o666 },
        );
        options.write(true).create_new(true).open(path)
    };
    let mut draft = tempfile::Builder::new().prefix(".iag-").make_in(folder, create)?;
    fill(draft.as_file_mut())?;
    if let Some(old) = old.filter(|_| purpose == Purpose::Text) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.into_temp_path().persist(path).map_err(|failure| failure.error)
}

/// Whether both paths lead to one file that exists.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}
