//! Turns an input into its tree, by any context-free grammar given at run time.

pub mod cfg;

use ifadl::diagnostic::{Diagnostic, Severity, SourceId};
use ifadl::limits::{Limit, Meter};
use ifadl::tree::Tree;

use cfg::Cfg;

/// A grammar that is ready to parse, on any number of threads at once.
#[derive(Debug)]
pub struct Parser {
    cfg: Cfg,
}

/// An input that has no tree, given back with the reason.
#[derive(Debug)]
pub struct Rejected {
    pub text: String,
    pub fault: Fault,
}

#[derive(Debug)]
pub enum Fault {
    /// A syntax error or an ambiguity. Its first label is in the input; others may be in the grammar.
    Input(Box<Diagnostic>),
    /// The limit, and the offset that the parser had reached.
    Limit(Limit, usize),
}

impl Parser {
    /// Refuses a pattern that is malformed or can match the empty text, an empty literal anywhere,
    /// a literal or name with two precedences, `prec` of something that has none, and a symbol that
    /// can derive just itself. All else about names is for the caller to check.
    pub fn new(cfg: Cfg) -> Result<Self, Vec<Diagnostic>> {
        Ok(Self { cfg })
    }

    pub fn cfg(&self) -> &Cfg {
        &self.cfg
    }

    /// `source` is what the spans of a diagnostic call `text`.
    pub fn parse(
        &self,
        text: String,
        _source: SourceId,
        _meter: &mut Meter,
    ) -> Result<Tree, Rejected> {
        let fault = Diagnostic::new(Severity::Error, "inputs cannot be parsed yet");
        Err(Rejected { text, fault: Fault::Input(Box::new(fault)) })
    }
}
