//! Which definitions a run has evaluated.

use std::sync::Arc;

use ifadl::diagnostic::Span;
use ifadl::limits::Limits;
use ifadl::program::Program;
use ifadl::tree::Tree;
use rustc_hash::FxHashSet;

use super::{Engine, Session, Tuning};
use crate::plan::{Plan, Purpose};

impl Engine {
    /// An engine for [`Session::literal`]. Its plan gives each definition a rule that is demanded as it was written.
    pub fn literal(program: Arc<Program>) -> Self {
        Self { plan: Arc::new(Plan::new(program, Purpose::Record)) }
    }
}

impl Session {
    /// A session that takes no shortcut, so that it can tell what it has [`reached`](Self::reached).
    pub fn literal(engine: &Engine, tree: Option<Arc<Tree>>, limits: Limits) -> Self {
        Self::tuned(engine, tree, limits, 1, Tuning::Literal)
    }

    /// The equations of the attributes and functions that a literal session has begun to evaluate, among others.
    ///
    /// A rule is compiled when it is first demanded, so these are the rules that have code.
    pub fn reached(&self) -> FxHashSet<Span> {
        let sites = self.machine.code.sites.iter().filter(|site| site.span != Span::default());
        sites.map(|site| self.machine.world.plan.rule(site.rule).span).collect()
    }
}
