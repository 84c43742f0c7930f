//! Runs one page of Markdown, in a folder with copies of `examples` and `tests/fixtures/grammars`.
//!
//! | the page has | the test |
//! |---|---|
//! | a `console` block | runs it as a [`Transcript`] |
//! | a block marked `file=NAME` or `append=NAME` | writes it to that file |
//! | a block marked `from=PATH` | looks for its lines in that file; a line `...` skips some |
//! | an `iag` or `ifadl` block without a mark | fails |
//! | a table with the columns `example` and `value` | evaluates each row |
//! | a link within the repository | looks for its file |

use std::fs;
use std::path::Path;

use libtest_mimic::Failed;

use crate::support::{Folder, root};
use crate::transcript::Transcript;

const FENCE: &str = "```";

pub fn check(path: &Path) -> Result<(), Failed> {
    let path = root().join(path);
    let text = fs::read_to_string(&path)?;
    let mut page = Page { scratch: Folder::new(), faults: Vec::new(), differences: Vec::new() };
    for folder in ["examples", "tests/fixtures/grammars"] {
        crate::copy(&root().join(folder), &page.scratch.path().join(folder));
    }

    let mut actual = String::new();
    let mut in_examples = false;
    let mut lines = text.split_inclusive('\n');
    while let Some(line) = lines.next() {
        actual += line;
        if let Some(heading) = line.strip_prefix(FENCE) {
            let body: String = lines.by_ref().take_while(|line| line.trim() != FENCE).collect();
            actual += &format!("{}{FENCE}\n", page.block(heading.trim(), body)?);
            continue;
        }
        page.links(line, path.parent().unwrap());
        in_examples &= line.starts_with('|');
        if in_examples && !line.starts_with("|-") {
            page.row(line);
        }
        in_examples |= line.trim_end().ends_with("| example | value |");
    }

    if !crate::is_blessing() {
        page.faults.append(&mut page.differences);
    } else if !page.differences.is_empty() {
        fs::write(path, actual)?;
    }
    if page.faults.is_empty() { Ok(()) } else { Err(page.faults.join("\n").into()) }
}

struct Page {
    scratch: Folder,
    faults: Vec<String>,
    /// The faults that blessing mends.
    differences: Vec<String>,
}

impl Page {
    /// Returns the block as it should read.
    fn block(&mut self, heading: &str, body: String) -> Result<String, Failed> {
        let (language, mark) = heading.split_once(' ').unwrap_or((heading, ""));
        let file = |name| self.scratch.path().join(name);
        match (language, mark.split_once('=')) {
            ("console", None) => {
                let mut transcript = Transcript::parse(&body)?;
                self.differences.extend(transcript.run(self.scratch.path(), ""));
                return Ok(transcript.to_string());
            }
            (_, Some(("file", name))) => fs::write(file(name), &body)?,
            (_, Some(("append", name))) => {
                fs::write(file(name), fs::read_to_string(file(name))? + &body)?;
            }
            (_, Some(("from", name))) => {
                let whole = fs::read_to_string(file(name))?;
                if let Some(part) = body.split("...\n").find(|part| !whole.contains(part.trim())) {
                    self.faults.push(format!("{name} does not hold:\n{part}"));
                }
            }
            ("iag" | "ifadl", _) | (_, Some(_)) => {
                self.faults.push(format!("no `file=`, `append=` or `from=` on:\n{body}"));
            }
            _ => {}
        }
        Ok(body)
    }

    fn row(&mut self, line: &str) {
        let mut cells = line.trim_end().trim_end_matches('|').rsplit(" | ");
        let mut code = || cells.next().unwrap_or_default().trim_matches(['|', ' ', '`']);
        let (value, example) = (code(), code());
        let outcome = self.scratch.iag(&["eval", "-e", example]);
        if outcome.out.trim_end() != value || outcome.status != 0 {
            self.faults.push(format!("`{example}` is not `{value}`: {outcome:?}"));
        }
    }

    fn links(&mut self, line: &str, folder: &Path) {
        let prose: String = line.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap_or_default();
            if !target.contains("://") && !folder.join(target).exists() {
                self.faults.push(format!("a link to {target}, which does not exist"));
            }
        }
    }
}
