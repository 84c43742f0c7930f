//! The buffer that rules are compiled into when they are first demanded.

mod choices;
mod compile;
mod loops;
mod names;
mod op;
pub(crate) mod registers;

use ifadl::diagnostic::Span;
use ifadl::program::AttributeId;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

pub(crate) use self::compile::{MOST_ATTEMPTED, is_comparison};
pub(crate) use self::op::{Address, Coordinate, Op, Register, RuleIdPlusOne, Stub};
use crate::plan::{Name, Plan, Presence, RuleId, Term};

/// A quicker way to evaluate some terms, which compiled code tries before its own instructions.
pub(crate) trait Attempts {
    /// Gives the index for an [`Op::Attempt`] at a term of the rule, if it can have one. The values of the names will
    /// stand in the registers from its `to`.
    fn add(&self, _: &Term, _: &[Name], _: RuleId, _: &Plan) -> Option<u32> {
        None
    }
}

impl Attempts for () {}

/// What an instruction was compiled from.
#[derive(Clone, Copy, Default)]
pub(crate) struct Site {
    pub span: Span,
    pub rule: RuleId,
}

pub(crate) struct Code {
    pub ops: Vec<Op>,
    pub sites: Vec<Site>,
    pub constants: Vec<Value>,
    /// No frame needs more registers than this.
    pub widest: usize,
    /// For each [`Op::Skim`], where in each kind of node its walk may find something.
    pub skims: Vec<Vec<Presence>>,
    skims_by_reads: FxHashMap<(AttributeId, Option<AttributeId>), Option<u32>>,
    /// Whether each held name that has a written name gets an [`Op::Remark`].
    has_remarks: bool,
    /// By rule; 0 until it is compiled.
    starts: Vec<Address>,
}

impl Code {
    /// Room for what an instruction keeps above `to`.
    const SCRATCH: usize = 8;

    pub fn new() -> Self {
        let ops = [Stub::Halt, Stub::Cycle, Stub::Resume].map(Op::Stub).to_vec();
        let sites = vec![Site::default(); ops.len()];
        Self {
            ops,
            sites,
            constants: Vec::new(),
            widest: Self::SCRATCH,
            skims: Vec::new(),
            skims_by_reads: FxHashMap::default(),
            has_remarks: false,
            starts: Vec::new(),
        }
    }

    pub fn with_remarks() -> Self {
        Self { has_remarks: true, ..Self::new() }
    }

    #[inline]
    pub fn start(&mut self, plan: &Plan, attempts: &dyn Attempts, rule: RuleId) -> Address {
        match self.starts.get(rule.index()) {
            Some(start) if *start != 0 => *start,
            _ => self.compile_rule(plan, attempts, rule),
        }
    }

    /// Where a call of an attribute with parameters starts, if it is not remembered.
    #[inline]
    pub fn start_of_call(&mut self, plan: &Plan, attempts: &dyn Attempts, rule: RuleId) -> Address {
        self.start(plan, attempts, rule) + 1
    }

    #[cold]
    fn compile_rule(&mut self, plan: &Plan, attempts: &dyn Attempts, rule: RuleId) -> Address {
        let start = self.ops.len() as Address;
        compile::rule(self, plan, attempts, rule);
        self.starts.resize(self.starts.len().max(plan.rules.len()), 0);
        self.starts[rule.index()] = start;
        start
    }
}
