//! Finds or makes the instance of a rule at a node.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use ifadl::limits::Monitor;
use ifadl::tree::{NodeId, Nodes};

use super::{Content, Instance, Store, Word};
use crate::context::Dimensions;
use crate::machine::World;
use crate::plan::{Form, InstanceId, RuleId, Storage};
use crate::session::tuning::Tuning;

/// Stops a helper that makes many instances outside its piece. Those are its own, so the leader would make them again.
pub(crate) struct Allowance {
    /// The bytes of the input that the piece covers.
    pub piece: Range<usize>,
    pub balance: isize,
    pub monitor: Arc<Monitor>,
}

impl Allowance {
    /// The balance of a new helper: enough for the instances at the root and at the ancestors of its pieces.
    pub const START: isize = 512 * Self::OUTSIDE;
    /// An instance within the piece earns 1, and one outside costs this much.
    const OUTSIDE: isize = 8;

    /// So many bytes of a piece earn 1 too, since any text refers to some declarations that are far away.
    const BYTES: usize = 4;

    pub fn begin(&mut self, piece: Range<usize>) {
        self.balance += (piece.len() / Self::BYTES) as isize;
        self.piece = piece;
    }

    fn charge(&mut self, node: NodeId, nodes: &Nodes) {
        let Some(node) = nodes.anchor(node) else { return };
        let range = nodes.tree().range(node);
        let is_within = self.piece.start <= range.start && range.end <= self.piece.end;
        self.balance += if is_within { 1 } else { -Self::OUTSIDE };
        if self.balance < 0 {
            self.monitor.interrupted.store(true, Relaxed);
        }
    }
}

impl Store {
    /// Finds the instance for a rule at a node. A chain of copy rules shares the one at its end.
    #[inline(never)]
    pub(crate) fn bind(
        &mut self,
        world: &mut World,
        mut rule: RuleId,
        mut node: NodeId,
    ) -> InstanceId {
        // Each link names the instance that would be made next, and that also shows up a cycle.
        let fresh = InstanceId::new(self.instances.len());
        let mut links = Vec::new();
        let mut dimensions = world.plan.rule(rule).varies.most;
        loop {
            self.link(world, rule, node, fresh);
            let Some((source, there)) = self.copied_from(world, rule, node) else { break };
            let (column, storage) =
                (world.plan.rule(source).column, world.plan.rule(source).storage);
            if storage != Storage::Instances {
                dimensions = Dimensions::NODE;
                break;
            }
            match self.content(column, there) {
                Content::Instance(known) if known == fresh => break,
                Content::Instance(known) => {
                    for (rule, node) in links.into_iter().chain([(rule, node)]) {
                        self.link(world, rule, node, known);
                    }
                    return known;
                }
                _ => links.push((rule, node)),
            }
            (rule, node, dimensions) = (source, there, world.plan.rule(source).varies.most);
        }
        if let Some(allowance) = &mut self.allowance {
            allowance.charge(node, &world.nodes);
        }
        self.instances.push(Instance::new(rule, world.plan.rule(rule), node, dimensions, self));
        fresh
    }

    pub(crate) fn instance_at(
        &mut self,
        world: &mut World,
        rule: RuleId,
        node: NodeId,
    ) -> InstanceId {
        match self.content(world.plan.rule(rule).column, node) {
            Content::Instance(id) => id,
            _ => self.bind(world, rule, node),
        }
    }

    fn link(&mut self, world: &mut World, rule: RuleId, node: NodeId, instance: InstanceId) {
        let column = &mut self.columns[world.plan.rule(rule).column as usize];
        column.set(node, Word::of_instance(instance), &self.shared.layout);
    }

    /// The rule and node whose value this rule only copies.
    fn copied_from(
        &mut self,
        world: &mut World,
        id: RuleId,
        node: NodeId,
    ) -> Option<(RuleId, NodeId)> {
        let rule = world.plan.rule(id);
        if !rule.is_copy || self.tuning == Tuning::Literal {
            return None;
        }
        let body = rule.body.clone();
        let (steps, read) = body.path();
        let node = steps.into_iter().try_fold(node, |node, step| world.step(step, node))?;
        let plan = &world.plan;
        match *read.form {
            Form::Attribute(read) => Some((plan.rule_at(read, world.nodes.tree(), node)?, node)),
            Form::Rule(read) if plan.rule(read).varies.most.meets(Dimensions::NODE) => {
                Some((read, node))
            }
            Form::Rule(read) if !world.nodes.has_tree() => Some((read, Nodes::NOWHERE)),
            _ => None,
        }
    }
}
