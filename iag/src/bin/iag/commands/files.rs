//! Reads the files that the command line names.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use iag::{Diagnostic, Encoding, Grammar, Loader, Options, Program, Severity, Source};
use ifadl::limits::reserve_if_possible;

use super::flags::LoadFlags;
use crate::status::{BAD_COMMAND, BAD_INPUT, EVALUATION_FAILED};
use crate::terminal::output::Output;
use crate::terminal::wording::RAISE_MEMORY;

/// The library takes no longer text.
const MAX_BYTES: u64 = 1 << 31;

/// Why a file can't be read, and the status for that.
pub type Refusal = (u8, Diagnostic);

/// What messages and results call a file.
pub fn name(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn is_grammar(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "iag")
}

/// Why it can't be read goes to `output`.
pub fn read_input(
    path: &Path,
    encoding: Option<Encoding>,
    options: &Options,
    output: &mut Output,
) -> Option<Source> {
    let decode = |bytes| Source::decode(name(path), bytes, encoding).map_err(|it| (BAD_INPUT, it));
    accept(bytes(path, options, BAD_INPUT).and_then(decode), output)
}

/// Reads a grammar or a program. `--encoding` is meant for inputs, so it is only a second resort.
pub fn read_definitions(
    path: &Path,
    encoding: Option<Encoding>,
    options: &Options,
) -> Result<Source, Refusal> {
    let bytes = bytes(path, options, BAD_COMMAND)?;
    let is_utf8 = !bytes.contains(&0) && str::from_utf8(&bytes).is_ok();
    let source = Source::decode(name(path), bytes, encoding.filter(|_| !is_utf8));
    source.map_err(|refusal| (BAD_COMMAND, refusal))
}

/// The grammar with `-e` and `--let` applied. Its mistakes and warnings go to `output`.
pub fn load_grammar(
    path: &Path,
    input: &Path,
    flags: &LoadFlags,
    options: &Options,
    output: &mut Output,
) -> Option<Grammar> {
    let grammar = grammar(path, flags, options, output);
    if grammar.is_none() && !is_grammar(path) && is_grammar(input) {
        let message =
            format!("{} was read as the grammar, and {} as an input", name(path), name(input));
        let hint = format!("the grammar comes first: `{} {}`", input.display(), path.display());
        output.refuse(BAD_COMMAND, &Diagnostic::new(Severity::Note, message).with_hint(hint));
    }
    grammar
}

fn grammar(
    path: &Path,
    flags: &LoadFlags,
    options: &Options,
    output: &mut Output,
) -> Option<Grammar> {
    let source = accept(read_definitions(path, flags.encoding, options), output)?;
    let loader = flags.loader_for(Some(path), &source);
    grammar_of(source, &loader, flags, output)
}

/// The grammar of a text, with `-e` applied. Its mistakes and warnings go to `output`.
pub fn grammar_of(
    source: Source,
    loader: &Loader,
    flags: &LoadFlags,
    output: &mut Output,
) -> Option<Grammar> {
    let grammar = loader.grammar(source).and_then(|grammar| match flags.expression() {
        Some(expression) => grammar.with_result(expression),
        None => Ok(grammar),
    });
    let grammar = output.accept(grammar)?;
    output.messages(grammar.warnings());
    Some(grammar)
}

/// The program with `-e` and `--let` applied; without a file, `-e` is the program.
pub fn load_program(
    path: Option<&Path>,
    flags: &LoadFlags,
    options: &Options,
    output: &mut Output,
) -> Option<Program> {
    let mut expression = flags.expression();
    let source = match path {
        Some(path) => accept(read_definitions(path, flags.encoding, options), output)?,
        None => expression.take().unwrap_or_else(|| Source::new("<expression>", "eod")),
    };
    let loader = flags.loader_for(path, &source);
    let program = loader.program(source.clone());
    if let Some(path) = path.filter(|_| program.is_err())
        && (is_grammar(path) || loader.grammar(source).is_ok())
    {
        let message = format!("{} is a grammar, which needs an input", name(path));
        let hint = format!("write `iag run {} INPUT`", path.display());
        output.refuse(BAD_COMMAND, &Diagnostic::new(Severity::Error, message).with_hint(hint));
        return None;
    }
    let program = program.and_then(|program| match expression {
        Some(expression) => program.with_result(expression),
        None => Ok(program),
    });
    let program = output.accept(program)?;
    output.messages(program.warnings());
    Some(program)
}

pub fn accept(read: Result<Source, Refusal>, output: &mut Output) -> Option<Source> {
    read.map_err(|(status, refusal)| output.refuse(status, &refusal)).ok()
}

/// `status` says who is at fault if the file can't be read.
pub fn bytes(path: &Path, options: &Options, status: u8) -> Result<Vec<u8>, Refusal> {
    let refusal = |cause: &str| {
        Diagnostic::new(Severity::Error, format!("cannot read {}: {cause}", name(path)))
    };
    let most = options.max_memory().min(MAX_BYTES);
    let mut bytes = Vec::new();
    let read = if is_stdin(path) {
        io::stdin().take(most).read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|file| {
            if !reserve_if_possible(&mut bytes, file.metadata()?.len().min(most) as usize) {
                return Err(io::ErrorKind::OutOfMemory.into());
            }
            file.take(most).read_to_end(&mut bytes)
        })
    };
    Err(match read {
        Ok(length) if (length as u64) < most => return Ok(bytes),
        Ok(_) if most == MAX_BYTES => (status, refusal("a text must be under 2 GB")),
        Ok(_) => {
            let refusal = refusal("it is larger than the memory limit");
            (EVALUATION_FAILED, refusal.with_hint(RAISE_MEMORY))
        }
        Err(_) if path.is_dir() => {
            let hint = format!("name the files in it, as in {}", path.join("*").display());
            (status, refusal("it is a folder (a directory), not a file").with_hint(hint))
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => (status, refusal("no such file")),
        Err(error) => (status, refusal(&error.to_string())),
    })
}
