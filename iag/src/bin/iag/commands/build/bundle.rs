//! A grammar inside an executable: a copy of `iag`, then the bundle as JSON, its length, and a mark.
//!
//! Only the executable that holds a bundle reads it, so the layout may change from one version to the next.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use iag::Source;
use serde_json::json;

const MARK: [u8; 16] = *b"\0iag grammar end";
const TRAILER: u64 = 8 + MARK.len() as u64;

/// All that loading a grammar reads.
pub struct Bundle {
    pub grammar: Source,
    /// Each under the name by which it is asked for.
    pub imports: Vec<(String, Source)>,
    /// What `--let` gave, by name.
    pub variables: Vec<(String, String)>,
    pub start: Option<String>,
}

/// A source's name and text.
type Text = (String, String);
type Fields = (Text, Vec<(String, Text)>, Vec<(String, String)>, Option<String>);

impl Bundle {
    /// The bundle of the running executable. `None` if this is `iag` itself.
    pub fn own() -> Option<io::Result<Self>> {
        let mut file = own_executable().ok()?;
        let end = file.seek(SeekFrom::End(-(TRAILER as i64))).ok()?;
        let mut trailer = [0; TRAILER as usize];
        file.read_exact(&mut trailer).ok()?;
        let length = u64::from_le_bytes(trailer.strip_suffix(&MARK)?.try_into().ok()?);
        Some(Self::read(file, end, length))
    }

    /// Writes the running executable with this bundle.
    pub fn write(&self, tool: &mut File) -> io::Result<()> {
        let text = |source: &Source| json!([source.name(), source.text()]);
        let imports =
            Vec::from_iter(self.imports.iter().map(|(key, source)| json!([key, text(source)])));
        let fields = json!([text(&self.grammar), imports, self.variables, self.start]).to_string();
        io::copy(&mut own_executable()?, tool)?;
        tool.write_all(&[fields.as_bytes(), &(fields.len() as u64).to_le_bytes(), &MARK].concat())
    }

    fn read(mut file: File, end: u64, length: u64) -> io::Result<Self> {
        file.seek(SeekFrom::Start(end.checked_sub(length).ok_or(io::ErrorKind::InvalidData)?))?;
        let mut bytes = Vec::new();
        file.take(length).read_to_end(&mut bytes)?;
        let (grammar, imports, variables, start): Fields = serde_json::from_slice(&bytes)?;
        let source = |(name, text): Text| Source::new(name, text);
        let imports = imports.into_iter().map(|(key, text)| (key, source(text))).collect();
        Ok(Self { grammar: source(grammar), imports, variables, start })
    }
}

fn own_executable() -> io::Result<File> {
    // Linux has the file that is running even if its name has since been given to another.
    let running = cfg!(target_os = "linux").then(|| File::open("/proc/self/exe").ok()).flatten();
    running.map_or_else(|| File::open(std::env::current_exe()?), Ok)
}
