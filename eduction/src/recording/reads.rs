//! Takes down what the cells under computation read.

use ifadl::diagnostic::Span;
use ifadl::program::Property;
use ifadl::tree::NodeId;
use rustc_hash::FxHashSet;

use super::aspects::Aspects;
use super::graph::{CellId, Detail, Need};
use super::warehouse::Recorder;
use crate::machine::Observation;
use crate::plan::{Fact, Step};

/// A read takes no edge if it repeats one of so many before it.
const RECENT_NEEDS: usize = 4;
/// Beyond so many needs, those of one cell are searched for repeats before they get more memory.
const LONG_READING: usize = 1 << 16;

/// A cell under computation.
#[derive(Clone, Copy, Default)]
pub(super) struct Reader {
    pub cell: CellId,
    pub node: NodeId,
    /// Where its part of [`Recorder::needs`] starts.
    pub first_need: usize,
    /// What it has seen of its own node.
    pub seen: Aspects,
}

impl Recorder {
    /// The innermost reader demands a cell, by the term at `span`.
    #[inline(always)]
    pub(super) fn read_cell(&mut self, cell: CellId, span: impl FnOnce() -> Option<Span>) {
        let need = Need::on_cell(cell);
        if self.is_traced {
            return self.read_in_detail(need, span(), None);
        }
        let recent = self.reader.first_need.max(self.needs.len().saturating_sub(RECENT_NEEDS));
        if !self.needs[recent..].contains(&need) {
            self.push_need(need);
        }
    }

    /// The innermost reader has learnt something about a node, by the term at `span`.
    #[inline(always)]
    pub(super) fn read_node(
        &mut self,
        node: NodeId,
        observation: Observation,
        span: impl FnOnce() -> Option<Span>,
    ) {
        if self.graph.has_lists(node) {
            self.read_on_tree(node, &observation);
        } else {
            self.read_off_tree(node, &observation);
        }
        if self.is_traced && is_worth_showing(&observation) {
            self.read_in_detail(
                Need::on_node(node, Aspects::REMARK),
                span(),
                Some(Box::new(observation)),
            );
        }
    }

    #[inline(always)]
    pub(super) fn read_aspects(&mut self, node: NodeId, aspects: Aspects) {
        if node == self.reader.node && aspects != Aspects::ANY_EDIT {
            self.reader.seen |= aspects;
        } else if self.is_traced {
            self.read_in_detail(Need::on_node(node, aspects), None, None);
        } else {
            match self.needs[self.reader.first_need..].last_mut() {
                Some(last) if last.node() == Some(node) => last.aspects |= aspects,
                _ => self.push_need(Need::on_node(node, aspects)),
            }
        }
    }

    #[inline(always)]
    fn push_need(&mut self, need: Need) {
        if self.needs.len() == self.needs.capacity() {
            self.make_room();
        }
        self.needs.push(need);
    }

    /// A loop within one cell reads the same things again and again, and must not take memory for each turn.
    #[cold]
    fn make_room(&mut self) {
        if self.needs.len() - self.reader.first_need > LONG_READING {
            let mut seen = FxHashSet::default();
            let own = self.needs.split_off(self.reader.first_need);
            self.needs.extend(own.into_iter().filter(|need| seen.insert(*need)));
        }
        self.needs.reserve(self.needs.len());
    }

    #[inline(always)]
    fn read_on_tree(&mut self, node: NodeId, observation: &Observation) {
        let position = Aspects::PARENT | Aspects::NUMBER;
        let aspects = match *observation {
            Observation::Step(Step::Child(_), Some(child)) | Observation::Child(child) => {
                // All the items of a long list may look at one of them, and should not hear of the others.
                if node != self.reader.node && self.graph.has_lists(child) {
                    return self.read_aspects(child, position);
                }
                Aspects::CHILDREN
            }
            Observation::Step(step, target) => match step {
                Step::Stay | Step::Root => return,
                Step::Parent | Step::Up => Aspects::PARENT,
                Step::Previous => Aspects::PREVIOUS,
                Step::Next if target.is_some_and(|next| self.graph.has_lists(next)) => {
                    Aspects::NEXT
                }
                Step::Next => Aspects::NEXT | position,
                Step::Child(_) | Step::LastChild => Aspects::CHILDREN,
                // A walk goes through all the children of a node that it enters, and skims them by their kinds.
                Step::FirstChildInTree => Aspects::CHILDREN | Aspects::KINDS_OF_CHILDREN,
                Step::NextInTree => return,
                Step::Towards(_) | Step::Sibling(_) => {
                    unreachable!("a recording takes one step at a time")
                }
            },
            Observation::Kind if node != self.reader.node => return,
            Observation::Kind => Aspects::KIND,
            Observation::Absent { .. } | Observation::Held(..) => return,
            Observation::Rule(..) => Aspects::DEFINITIONS,
            Observation::Fact(Fact::Handle | Fact::Property(Property::ParseTree), _) => return,
            Observation::Fact(Fact::IsRoot, _) => Aspects::PARENT,
            Observation::Fact(Fact::Number, _) => Aspects::NUMBER,
            Observation::Fact(Fact::Index, _) | Observation::NamedBy => {
                self.has_seen_index = true;
                Aspects::INDEX
            }
            Observation::Fact(Fact::Property(Property::Label), _) => Aspects::KIND,
            Observation::Fact(Fact::Property(Property::Arity), _) => Aspects::CHILDREN,
            Observation::Fact(Fact::Property(property), ref value) => {
                let cell = self.graph.enter_property(property, node, value);
                return self.read_cell(cell, || None);
            }
        };
        self.read_aspects(node, aspects);
    }

    /// Most of what is so off the tree is so whatever the tree is.
    #[inline(never)]
    fn read_off_tree(&mut self, node: NodeId, observation: &Observation) {
        let is_index =
            matches!(observation, Observation::Fact(Fact::Index, _) | Observation::NamedBy);
        let looks_aside = matches!(observation, Observation::Step(Step::Next | Step::Previous, _));
        self.has_seen_index |= is_index;
        if (is_index || looks_aside) && !self.graph.nodes.is_empty() {
            self.read_aspects(node, Aspects::ANY_EDIT);
        }
    }

    #[inline(never)]
    pub(super) fn read_in_detail(
        &mut self,
        need: Need,
        span: Option<Span>,
        observation: Option<Box<Observation>>,
    ) {
        if self.needs.len() == self.needs.capacity() && self.calls.are_cut() {
            self.make_room_in_detail();
        }
        self.needs.push(need);
        self.details.push(Detail { span, needs: 0, observation });
    }

    /// As [`Self::make_room`], for a cell that reads on behalf of calls without end. Its latest reads stay as they are,
    /// since they explain its value.
    #[cold]
    fn make_room_in_detail(&mut self) {
        let first = self.reader.first_need;
        if self.needs.len() - first > LONG_READING {
            let (mut seen, latest) = (FxHashSet::default(), self.needs.len() - LONG_READING / 2);
            let own = (first..)
                .zip(self.needs.split_off(first).into_iter().zip(self.details.split_off(first)));
            let kept =
                own.filter(|(position, (need, _))| *position >= latest || seen.insert(*need));
            for (_, (need, detail)) in kept {
                self.needs.push(need);
                self.details.push(detail);
            }
        }
        self.needs.reserve(self.needs.len());
    }
}

fn is_worth_showing(observation: &Observation) -> bool {
    match observation {
        Observation::Step(step, target) => {
            target.is_none() && matches!(step, Step::Next | Step::Previous | Step::LastChild)
        }
        Observation::Rule(_, rule) => rule.is_none(),
        Observation::Fact(fact, _) => {
            matches!(fact, Fact::Property(it) if *it != Property::ParseTree)
        }
        _ => false,
    }
}
