//! Shares a large walk among threads.
//!
//! The leading machine works through the pieces in order, as it would alone. Helpers take pieces from the far end, and
//! leave their values for the leader to pick up. All share the cells that vary only with the node. The leader never
//! waits, and a helper that meets a cycle or a limit just gives up. So every value, message and stop is the one that a
//! single thread gives.
//!
//! What all pieces need should be computed once. So the first helper starts when the leader has done a piece, and the
//! others when that helper has.

use std::error::Error;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicIsize, AtomicU64, AtomicUsize};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use dashmap::DashMap;
use ifadl::evaluator::{Counts, Stop};
use ifadl::limits::{Limit, Limits, Meter};
use ifadl::tree::{NodeId, Nodes, Tree};
use ifadl::value::{List, Value};
use rustc_hash::FxBuildHasher;

use super::stack::with_stack;
use super::store::{Allowance, SharedCells, Store};
use super::tuning::Tuning;
use crate::context::{At, CallId};
use crate::machine::{Crew, Machine, Work, World};
use crate::plan::{Plan, RuleId};

/// Less work than this is done before a helper would have started.
const LEAST_BYTES: usize = 64 << 10;
pub(crate) const LEAST_ITEMS: usize = 512;
/// A subtree is cut into pieces of at most this fraction.
const PIECES: usize = 128;
/// Helpers give up once the run has used this fraction of its memory.
const HELPER_MEMORY: u64 = 4;
/// A helper may nest this many demands, and one more for so many nodes. A deeper chain leads back to the leader, who is
/// computing it already.
const HELPER_DEPTH: (u64, u64) = (4096, 32);

static PROCESSORS: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// Starts rayon's global pool if need be. To use the pool where the system refuses threads would panic.
pub fn has_pool() -> bool {
    static HAS_POOL: LazyLock<bool> = LazyLock::new(|| {
        let refusal = rayon::ThreadPoolBuilder::new().build_global().err();
        // A refusal with no cause says that the pool is there already.
        refusal.is_none_or(|refusal| refusal.source().is_none())
    });
    *HAS_POOL
}

/// The leader's side of the sharing. A helper has none, since it never splits its own work.
pub(crate) struct Helpers {
    common: Arc<Common>,
    helpers: usize,
    tuning: Tuning,
    split: Option<Split>,
    /// Offers to pass over, and how many to pass over after the next split that brings nothing.
    pause: u32,
    next_pause: u32,
}

struct Common {
    cells: Arc<SharedCells>,
    /// Helpers keep their warehouses from one job to the next.
    idle: Mutex<Vec<Machine<Store>>>,
    computed: AtomicU64,
    reused: AtomicU64,
    stored: AtomicU64,
}

/// The leader's side of a job.
struct Split {
    /// The register of the walk that was split.
    walk: usize,
    job: Arc<Job>,
    position: usize,
    taken: usize,
}

struct Job {
    plan: Arc<Plan>,
    limits: Limits,
    rule: RuleId,
    at: At,
    identifier: Value,
    /// Either the nodes or the names are the pieces.
    nodes: Vec<NodeId>,
    names: Option<List>,
    values: DashMap<usize, Value, FxBuildHasher>,
    /// The leader has started on the pieces before this one.
    front: AtomicUsize,
    /// Helpers have started on the pieces from this one on.
    back: AtomicIsize,
}

impl Helpers {
    pub fn new(helpers: usize, cells: Arc<SharedCells>, tuning: Tuning) -> Self {
        let [computed, reused, stored] = Default::default();
        let common = Arc::new(Common { cells, idle: Mutex::default(), computed, reused, stored });
        Self { common, helpers, tuning, split: None, pause: 0, next_pause: 0 }
    }

    /// Adds the helpers' work to the leader's.
    pub fn with_helpers(&self, own: Counts) -> Counts {
        Counts {
            computed: own.computed + self.common.computed.load(Relaxed),
            reused: own.reused + self.common.reused.load(Relaxed),
            stored: own.stored + self.common.stored.load(Relaxed),
        }
    }

    fn start(&mut self, walk: usize, job: Job) {
        self.split = Some(Split { walk, job: Arc::new(job), position: 0, taken: 0 });
    }
}

impl Crew for Helpers {
    /// Splits the walk in this register, if it is the outermost that is large enough.
    #[inline]
    fn offer(
        &mut self,
        walk: usize,
        rule: RuleId,
        work: Work,
        at: At,
        world: &World,
        meter: &Meter,
    ) {
        // A grafted node's id means nothing in another thread.
        if self.split.is_some() || !at.is_portable() || world.plan.program.has_graft {
            return;
        }
        let (children, tree) = (world.nodes.children(at.node), world.nodes.tree());
        let on_tree = || world.nodes.anchor(at.node) == Some(at.node);
        let (size, least) = match work {
            _ if !on_tree() && at.node != Nodes::NOWHERE => return,
            Work::Names(names) => (names.len(), LEAST_ITEMS),
            Work::Children => (children.len(), LEAST_ITEMS),
            Work::Subtree if children.is_empty() => return,
            Work::Subtree => (tree.range(at.node).len(), LEAST_BYTES),
        };
        if size < if self.tuning == Tuning::Eager { 2 } else { least }
            || !world.plan.rule(rule).parameters.is_empty()
            || !has_pool()
        {
            return;
        }
        if self.pause > 0 {
            self.pause -= 1;
            return;
        }
        let (nodes, names) = match work {
            Work::Names(names) => (Vec::new(), Some(names.clone())),
            Work::Children => (children.to_vec(), None),
            Work::Subtree => (pieces(tree, children, size / PIECES), None),
        };
        let memory = meter.limits.memory / HELPER_MEMORY;
        let depth = meter.limits.depth.min(HELPER_DEPTH.0 + tree.size() as u64 / HELPER_DEPTH.1);
        self.start(
            walk,
            Job {
                plan: world.plan.clone(),
                limits: Limits { memory, depth, monitor: Arc::default(), ..meter.limits },
                rule,
                at,
                identifier: world.identifiers.text(at.identifier),
                back: AtomicIsize::new(names.as_ref().map_or(nodes.len(), List::len) as isize),
                front: AtomicUsize::new(0),
                nodes,
                names,
                values: DashMap::default(),
            },
        );
    }

    /// The next piece that the walk in this register will come to.
    #[inline(always)]
    fn next_piece(&self, walk: usize) -> Option<NodeId> {
        let split = self.split.as_ref().filter(|split| split.walk == walk)?;
        split.job.nodes.get(split.position).copied()
    }

    /// Tells the helpers that the leader has come to a node, and takes its value if they have it.
    #[inline(always)]
    fn reach_node(&mut self, walk: usize, node: NodeId) -> Option<Value> {
        self.next_piece(walk).filter(|piece| *piece == node)?;
        self.reach(walk, self.split.as_ref()?.position)
    }

    #[inline(never)]
    fn reach(&mut self, walk: usize, position: usize) -> Option<Value> {
        let split = self.split.as_mut().filter(|split| split.walk == walk)?;
        split.position = position + 1;
        split.job.front.store(split.position, Relaxed);
        if self.tuning == Tuning::Eager {
            // Small tests end before a helper could have started.
            split.job.help(&self.common, self.tuning, 1, 0);
        }
        if position == 1 {
            // More threads than the processors can run would only take memory.
            let helpers = if self.tuning == Tuning::Eager {
                self.helpers
            } else {
                self.helpers.min(*PROCESSORS - 1)
            };
            if let Some(others) = helpers.checked_sub(1) {
                split.job.spawn(&self.common, self.tuning, others);
            }
        }
        if (position as isize) < split.job.back.load(Relaxed) {
            return None;
        }
        let (_, value) = split.job.values.remove(&position)?;
        split.taken += 1;
        Some(value)
    }

    #[inline]
    fn finish(&mut self, walk: usize) {
        if self.split.as_ref().is_some_and(|split| split.walk == walk) {
            self.dismiss();
        }
    }

    fn dismiss(&mut self) {
        let Some(split) = self.split.take() else { return };
        split.job.front.store(usize::MAX, Relaxed);
        split.job.limits.monitor.interrupted.store(true, Relaxed);
        let was_worth_it = split.taken * 8 > split.position || self.tuning == Tuning::Eager;
        self.pause = if was_worth_it { 0 } else { self.next_pause };
        self.next_pause = self.pause.saturating_mul(2).saturating_add(u32::from(!was_worth_it));
    }
}

impl Job {
    /// Starts a helper, which starts the `others` after its first piece.
    fn spawn(self: &Arc<Self>, common: &Arc<Common>, tuning: Tuning, others: usize) {
        let (job, common) = (self.clone(), common.clone());
        rayon::spawn(move || job.help(&common, tuning, usize::MAX, others));
    }

    fn help(
        self: &Arc<Self>,
        common: &Arc<Common>,
        tuning: Tuning,
        most_pieces: usize,
        others: usize,
    ) {
        let idle = || common.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let rested = idle().pop();
        let fresh =
            || Machine::fresh(self.plan.clone(), common.cells.clone(), self.limits.clone(), tuning);
        let mut machine = rested.unwrap_or_else(fresh);
        if machine.world.plan.rules.len() < self.plan.rules.len() {
            machine.adopt(self.plan.clone());
        }
        machine.set_limits(self.limits.clone());
        let balance = machine.warehouse.allowance.take().map_or(Allowance::START, |it| it.balance);
        machine.warehouse.allowance =
            Some(Allowance { piece: 0..0, balance, monitor: self.limits.monitor.clone() });
        let mut is_worth_keeping = true;
        for piece in 0..most_pieces {
            let Some(fits) = self.take_piece(&mut machine) else { break };
            is_worth_keeping = fits;
            if !fits {
                break;
            }
            if piece == 0 {
                (0..others).for_each(|_| self.spawn(common, tuning, 0));
            }
        }
        is_worth_keeping &= machine.warehouse.allowance.as_ref().is_some_and(|it| it.balance >= 0);
        let counts = machine.take_counts();
        common.computed.fetch_add(counts.computed, Relaxed);
        common.reused.fetch_add(counts.reused, Relaxed);
        common.stored.fetch_add(counts.stored, Relaxed);
        if is_worth_keeping {
            idle().push(machine);
        }
    }

    /// `None` once there is no more to do; false if memory ran short.
    fn take_piece(&self, machine: &mut Machine<Store>) -> Option<bool> {
        let position = usize::try_from(self.back.fetch_sub(1, Relaxed) - 1).ok()?;
        if position < self.front.load(Relaxed) {
            return None;
        }
        let name = self.names.as_ref().and_then(|names| names.get(position));
        let at = At {
            node: self.nodes.get(position).copied().unwrap_or(self.at.node),
            identifier: machine.world.identifiers.of(name.unwrap_or(&self.identifier)),
            call: CallId(0),
            ..self.at
        };
        if let (Some(allowance), Some(node)) =
            (&mut machine.warehouse.allowance, self.nodes.get(position))
        {
            allowance.begin(machine.world.nodes.tree().range(*node));
        }
        match with_stack(|| machine.evaluate(self.rule, at)) {
            Ok(value) => {
                self.values.insert(position, value);
                Some(true)
            }
            Err(Stop::Limit(Limit::Memory, _)) => Some(false),
            Err(_) => None,
        }
    }
}

/// The largest subtrees of at most `most_bytes` that are no leaves, in document order.
fn pieces(tree: &Tree, tops: &[NodeId], most_bytes: usize) -> Vec<NodeId> {
    let mut pieces = Vec::new();
    let mut pending: Vec<_> = tops.iter().rev().copied().collect();
    while let Some(node) = pending.pop() {
        let children = tree.children(node);
        let is_large = tree.range(node).len() > most_bytes;
        if is_large && children.iter().any(|child| !tree.children(*child).is_empty()) {
            pending.extend(children.iter().rev());
        } else if !children.is_empty() {
            pieces.push(node);
        }
    }
    pieces
}
