//! Inputs that change, and evaluations that follow them.

use std::convert::Infallible;
use std::fmt;
use std::ops::Range;

use eduction::Recording;
use ifadl::limits::Meter;

use crate::definitions::INPUT;
use crate::diagnostic::{Diagnostic, Severity};
use crate::error::{Error, ErrorKind};
use crate::evaluation::Evaluation;
use crate::evaluation::backend::Backend;
use crate::evaluation::explain::Subject;
use crate::evaluation::recorded::Recorded;
use crate::input::Input;
use crate::load::Grammar;
use crate::options::Options;
use crate::parser::Trail;
use crate::source::Source;

const SWAPPED: &str = "the evaluation of a document was swapped for another";

/// An input that takes edits. After each, only what it changed is parsed and computed again.
///
/// ```
/// use iag::{Grammar, Options, Source};
///
/// let text = "sum(children(number(lex))$0)  Numbers -> {Int ','}+";
/// let grammar = Grammar::load(Source::new("sum.iag", text))?;
/// let mut document = grammar.open(Source::new("input", "1, 2"), &Options::default())?;
/// assert_eq!(document.evaluation().result()?.as_i64(), Some(3));
///
/// // Halfway through typing, the answers are still those of the last text that parsed.
/// assert!(document.edit(4..4, ", ").is_err());
/// assert_eq!(document.evaluation().result()?.as_i64(), Some(3));
///
/// document.edit(6..6, "39")?;
/// assert_eq!(document.source().text(), "1, 2, 39");
/// assert_eq!(document.evaluation().result()?.as_i64(), Some(42));
/// # Ok::<(), iag::Error>(())
/// ```
///
/// An [`Input`], [`Source`], [`Error`] or [`Diagnostic`] from before an edit goes on showing the
/// text that it came from. While one is kept, the next edit has to copy the tree.
pub struct Document {
    evaluation: Evaluation,
    trail: Trail,
    /// The latest text, if it has no tree.
    unparsed: Option<Source>,
}

impl Grammar {
    /// Parses an input that is going to change.
    ///
    /// # Errors
    ///
    /// As [`parse`](Self::parse). A document needs one text that parses, unless it is opened
    /// [`with_repair`](Options::with_repair).
    pub fn open(&self, source: Source, options: &Options) -> Result<Document, Error> {
        source.check_size().map_err(|refusal| Error::new(ErrorKind::Input, [refusal]))?;
        let (name, text) = source.into_parts();
        let limits = options.limits.clone();
        let (tree, trail, mistakes) = match self.parser.parse_for_edits(
            options.recovery,
            text,
            INPUT,
            &mut Meter::new(limits.clone()),
        ) {
            Ok(parsed) => parsed,
            Err(rejected) => return Err(self.explain_rejection(name, rejected, &limits)),
        };
        let input = Some(self.input(name, tree, options.recovery, mistakes));
        let subject = Subject { definitions: self.definitions.clone(), input, limits };
        let backend = Backend::Recorded(Box::new(Recorded::new(&subject, options)));
        Ok(Document { evaluation: Evaluation { subject, backend }, trail, unparsed: None })
    }
}

impl Document {
    /// Replaces a range of bytes of [`source`](Self::source).
    ///
    /// # Errors
    ///
    /// As [`replace`](Self::replace). A range that is not in the text, or that splits a character,
    /// is refused and changes nothing.
    pub fn edit(&mut self, range: Range<usize>, replacement: &str) -> Result<(), Error> {
        let (name, text) = (self.source().name(), self.source().text());
        if text.get(range.clone()).is_none() {
            let length = text.len();
            let message = format!(
                "cannot edit bytes {range:?} of {name}: they are no run of whole characters in its {length} bytes"
            );
            return Err(Error::new(ErrorKind::Input, [Diagnostic::new(Severity::Error, message)]));
        }
        self.replace(Source::new(
            name,
            [&text[..range.start], replacement, &text[range.end..]].concat(),
        ))
    }

    /// Takes a whole new text, and finds out what has changed.
    ///
    /// # Errors
    ///
    /// A syntax error, an ambiguity or a limit. Later edits go on from the new text even so, while
    /// the input and the evaluation stay those of the last text that parsed.
    pub fn replace(&mut self, source: Source) -> Result<(), Error> {
        let Evaluation { subject, backend } = &mut self.evaluation;
        let recording = backend.recorded().expect(SWAPPED).before_edit();
        self.unparsed = None;
        replace_text(subject, recording, &mut self.trail, source).map_err(|(error, source)| {
            self.unparsed = Some(source);
            error
        })
    }

    /// The latest text, whether or not it parses.
    pub fn source(&self) -> &Source {
        self.unparsed.as_ref().unwrap_or_else(|| self.input().source())
    }

    /// The last text that parsed, with its tree.
    pub fn input(&self) -> &Input {
        self.evaluation.subject.input.as_ref().expect(SWAPPED)
    }

    /// The values of [`input`](Self::input). Its queries stay valid, its statistics add up over
    /// all edits, and its limits hold for reparsing too. Do not swap it for another.
    pub fn evaluation(&mut self) -> &mut Evaluation {
        &mut self.evaluation
    }
}

/// Gives the subject's input and its recording a new text. If that has no tree, nothing changes,
/// and the text comes back with the error.
pub(crate) fn replace_text(
    subject: &mut Subject,
    recording: &mut Recording,
    trail: &mut Trail,
    source: Source,
) -> Result<(), (Error, Source)> {
    if let Err(refusal) = source.check_size() {
        return Err((Error::new(ErrorKind::Input, [refusal]), source));
    }
    let (name, text) = source.into_parts();
    let input = subject.input.as_ref().expect(SWAPPED);
    let (grammar, meter) = (input.grammar.clone(), &mut Meter::new(subject.limits.clone()));
    let recovery = input.recovery;
    let (patch, mistakes) =
        match grammar.parser.reparse(&input.tree, trail, recovery, text, INPUT, meter) {
            Ok(parsed) => parsed,
            Err(rejected) => {
                let source = Source::verbatim(name.clone(), rejected.text.clone());
                return Err((grammar.explain_rejection(name, rejected, &subject.limits), source));
            }
        };
    // The tree is edited in place only if nothing else holds it.
    subject.input = None;
    let Ok(()) = recording.edit_tree(|tree| Ok::<_, Infallible>(patch.apply(tree, trail)));
    subject.input =
        recording.tree().map(|tree| Input::new(grammar, name, tree, recovery, mistakes));
    Ok(())
}

impl fmt::Debug for Document {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Document").field(&self.source().name()).finish()
    }
}

#[cfg(test)]
mod tests {
    use crate::{Grammar, Options, Source};

    #[test]
    fn memory_levels_off_over_edits_that_each_bring_a_new_identifier_and_new_calls() {
        let text = "length(collect(fault)) * size({lex: 1})
            report error fault;
            Top -> Decl* Use*   types = agg(type, name, parsetree); size(m) = count(head(keys(m)));
                count(text) = length({text});
            Decl -> 'let' Id ':' Id   name = lex$0; type = lex$1;
            Use -> Id   fault = if iseod((root types) ati lex) then 'undeclared ' ++ lex fi;";
        let grammar = Grammar::load(Source::new("grammar", text)).unwrap();
        let input = |edit: usize| {
            let uses = format!("name{edit} ").repeat(1 + edit % 3);
            Source::new("input", format!("let a: int let name{edit}: t{edit} a {uses} b"))
        };
        let mut document = grammar.open(input(0), &Options::default()).unwrap();
        let mut held = Vec::new();
        for edit in 1..=10_000 {
            document.replace(input(edit)).unwrap();
            assert_eq!(document.evaluation().result().unwrap().as_i64(), Some(1));
            assert_eq!(document.evaluation().reports().diagnostics().len(), 1);
            let tree = &document.input().tree;
            let nodes = tree.id_bound() + tree.link_count();
            held.push(
                nodes + document.evaluation.backend.recorded().unwrap().before_edit().footprint(),
            );
        }
        let (early, late) =
            (held[..2000].iter().max().unwrap(), held[2000..].iter().max().unwrap());
        assert!(*late <= early + early / 10, "held {early} early on, and {late} later");
    }
}
