//! The instructions that gather values from many nodes or identifiers.

use ifadl::builtin::operand;
use ifadl::limits::Limit;
use ifadl::nodes::Nodes;
use ifadl::program::AttributeId;
use ifadl::tree::NodeId;
use ifadl::value::{List, Map, Value};

use super::registers::{each, walk};
use super::{Machine, Observation, Warehouse};
use crate::code::Address;
use crate::context::Identifier;
use crate::plan::{Each, Presence, RuleId, Step, Storage, Walk};
use crate::threads::Work;
use crate::world::{handle, node_of};

/// In `found`, this comes before a list whose elements are to be taken without a copy.
const SPLICED: Value = Value::Private(0);
/// A shorter list is cheaper to copy than to share.
const SHARED_LIST: usize = 16;
/// A walk that keeps subtrees has cells for the children of each node with more bytes than this.
const KEPT_SUBTREE: usize = 48;
/// A rule's walks start to keep subtrees once they have covered the input this many times.
const REPEATED_WALKS: usize = 8;

impl<W: Warehouse> Machine<W> {
    pub(super) fn begin_walk(&mut self, walk: Walk, to: usize, rule: Option<RuleId>) {
        self.put_word(to, self.at.node.0.into());
        self.put_word(to + walk::FIRST_FOUND, self.found.len() as u64);
        let keeps_subtrees = W::RECORDS || rule.is_some_and(|rule| self.is_repeated(walk, rule));
        self.put_word(to + walk::KEEPS_SUBTREES, keeps_subtrees.into());
        if let (Some(rule), Some(crew), false) = (rule, &mut self.crew, keeps_subtrees) {
            let work = if walk == Walk::Children { Work::Children } else { Work::Subtree };
            crew.offer(to, rule, work, self.at, &self.world, &self.meter);
        }
    }

    /// Whether nested walks go over the same nodes again and again, as they do when one starts at
    /// each level of a deep tree.
    fn is_repeated(&mut self, walk: Walk, rule: RuleId) -> bool {
        let (tree, node) = (self.world.nodes.tree(), self.at.node);
        if !matches!(walk, Walk::Collect | Walk::Globally)
            || self.world.plan.rule(rule).storage != Storage::Column
            || !Nodes::is_on_tree(node)
        {
            return false;
        }
        let walked = self.walked.entry(rule).or_default();
        *walked = walked.saturating_add(tree.range(node).len());
        *walked > REPEATED_WALKS * tree.text().len()
    }

    /// Goes to the next node, from this one on, that defines one of the attributes, if there is one.
    #[inline(never)]
    pub(super) fn skim(&mut self, to: usize, attributes: [u16; 2]) -> bool {
        let (top, mut node) = (self.top(to), self.at.node);
        if !Nodes::is_on_tree(node) {
            return true;
        }
        if self.word(to + walk::KEEPS_SUBTREES) != 0 {
            return self.skim_subtrees(to, attributes);
        }
        let piece = self.crew.as_ref().and_then(|crew| crew.next_piece(to));
        let (plan, tree) = (&*self.world.plan, &**self.world.nodes.tree());
        let [a, b] = attributes.map(|attribute| plan.presence(AttributeId(attribute.into())));
        loop {
            let kind = tree.kind(node).index();
            let presence = a[kind].max(b[kind]);
            if presence == Presence::Here || Some(node) == piece {
                self.at.node = node;
                return true;
            }
            let below = || tree.children(node).first();
            let mut next = if presence == Presence::Below { below() } else { None };
            while next.is_none() {
                let Some(parent) = tree.parent(node).filter(|_| node != top) else { return false };
                next = tree.children(parent).get(tree.number(node) as usize + 1);
                node = parent;
            }
            node = next.copied().unwrap_or(top);
        }
    }

    /// Passes over only whole subtrees, and takes each step where the warehouse sees it.
    fn skim_subtrees(&mut self, to: usize, attributes: [u16; 2]) -> bool {
        loop {
            let (node, plan) = (self.at.node, &self.world.plan);
            let kind = self.world.nodes.tree().kind(node);
            let presence =
                |attribute: u16| plan.presence(AttributeId(attribute.into()))[kind.index()];
            if attributes.map(presence) != [Presence::Nowhere; 2] {
                return true;
            }
            self.warehouse.observe(node, || Observation::Kind(kind));
            if !self.advance(to, false) {
                return false;
            }
        }
    }

    /// Where to go if the current subtree is not to be walked here.
    #[inline(always)]
    pub(super) fn delegate(&mut self, to: usize, ask: Address) -> Option<Address> {
        let node = self.at.node;
        if self.word(to + walk::KEEPS_SUBTREES) != 0 {
            let tree = self.world.nodes.tree();
            let is_large = |node| tree.range(node).len() > KEPT_SUBTREE;
            let has_cell = node != self.top(to)
                && !tree.children(node).is_empty()
                && tree.parent(node).is_some_and(is_large);
            return has_cell.then_some(ask);
        }
        let value = self.crew.as_mut()?.reach_node(to, node)?;
        self.put(to + walk::VALUE, value);
        Some(ask + 1)
    }

    #[inline]
    pub(super) fn shape_admits(&self, to: usize) -> bool {
        self.registers[to + walk::VALUE].is_proper()
    }

    /// Takes what was read at one node, and says whether there is another.
    #[inline(always)]
    pub(super) fn visit(&mut self, walk: Walk, to: usize, here: Address) -> bool {
        if !self.registers[to + walk::VALUE].is_eod() {
            return self.visit_value(walk, to, here);
        }
        if !self.world.nodes.has_tree() && self.at.node != self.top(to) {
            // In a program there is no such node, so its parent has no more children.
            self.at.node = self.world.nodes.parent(self.at.node).unwrap_or(self.at.node);
            return self.advance(to, false);
        }
        self.advance(to, matches!(walk, Walk::Collect | Walk::Survey))
    }

    #[inline(never)]
    fn visit_value(&mut self, walk: Walk, to: usize, here: Address) -> bool {
        let value = self.take(to + walk::VALUE);
        let enters = match walk {
            Walk::Children | Walk::Collect => {
                self.found.push(value);
                walk == Walk::Collect
            }
            Walk::Survey => {
                let value = super::anchored(value, || Some(self.at.node));
                self.found.extend([handle(self.at.node), value]);
                true
            }
            Walk::Globally => {
                let verdict = operand::condition(&value, || self.origin(here));
                return self.keep_verdict(to, verdict.map_or_else(|error| error, Value::from))
                    && self.advance(to, true);
            }
            Walk::Names if value.is_error() => {
                self.found.push(value);
                false
            }
            Walk::Names => self.visit_name(to, here),
        };
        self.advance(to, enters)
    }

    /// Says whether `globally` has to look further.
    fn keep_verdict(&mut self, to: usize, verdict: Value) -> bool {
        let holds = verdict == Value::True;
        self.found.truncate(self.word(to + walk::FIRST_FOUND) as usize);
        self.found.push(verdict);
        holds
    }

    /// Says whether to enter the node.
    fn visit_name(&mut self, to: usize, here: Address) -> bool {
        let (scope, name) = (self.take(to + walk::VALUE + 1), self.take(to + walk::VALUE + 2));
        let enters = scope.is_eod();
        self.found.extend(scope.is_error().then_some(scope));
        if !name.is_eod() {
            match operand::identifier(&name, || self.origin(here)) {
                Ok(_) => self.found.extend([name, handle(self.at.node)]),
                Err(error) => self.found.push(error),
            }
        }
        enters
    }

    /// Takes the value of a whole subtree, and says whether there is another node.
    #[inline(never)]
    pub(super) fn splice(&mut self, walk: Walk, to: usize) -> bool {
        match self.take(to + walk::VALUE) {
            Value::Eod => {}
            verdict if walk == Walk::Globally => {
                return self.keep_verdict(to, verdict) && self.advance(to, false);
            }
            Value::List(list) if walk != Walk::Children && list.len() < SHARED_LIST => {
                self.found.extend(list.iter().cloned());
            }
            list @ Value::List(_) if walk != Walk::Children => self.found.extend([SPLICED, list]),
            value => self.found.push(value),
        }
        self.advance(to, false)
    }

    /// Moves on in document order, and says whether there was a node to move to.
    #[inline(always)]
    pub(super) fn advance(&mut self, to: usize, enters: bool) -> bool {
        let (down, across) = match self.world.nodes.has_tree() {
            true => (Step::FirstChildInTree, Step::NextInTree),
            false => (Step::Child(0), Step::Next),
        };
        let (top, mut node) = (self.top(to), self.at.node);
        let mut next = if enters { self.step_from(down, node) } else { None };
        while next.is_none() && node != top {
            next = self.step_from(across, node);
            node = self.world.nodes.parent(node).unwrap_or(top);
        }
        self.at.node = next.unwrap_or(top);
        next.is_some()
    }

    pub(super) fn end_walk(&mut self, walk: Walk, to: usize) -> Result<(), Limit> {
        self.at.node = self.top(to);
        let first = self.word(to + walk::FIRST_FOUND) as usize;
        self.meter.reserve(size_of_val(&self.found[first..]) as u64)?;
        let value = match walk {
            Walk::Globally => self.found.drain(first..).next().unwrap_or_default(),
            Walk::Survey => joined(self.found.split_off(first)),
            _ => self.gathered(first, joined),
        };
        self.end_loop(to, value);
        Ok(())
    }

    /// Says whether there is a list to go through. If not, the result is in place.
    pub(super) fn begin_each(
        &mut self,
        each: Each,
        to: usize,
        rule: Option<RuleId>,
        here: Address,
    ) -> bool {
        if each == Each::Identifier {
            let names = operand::names(&self.registers[to], || self.origin(here));
            self.put(to, names.map_or_else(|other| other, Value::List));
        }
        let Value::List(items) = &self.registers[to] else { return false };
        if let (Some(rule), Some(crew)) = (rule, &mut self.crew) {
            crew.offer(to, rule, Work::Names(items), self.at, &self.world, &self.meter);
        }
        let old = if each == Each::Handle { self.at.node.0.into() } else { self.at.identifier.0 };
        self.put_word(to + each::OLD_COORDINATE, old);
        self.put_word(to + each::FIRST_FOUND, self.found.len() as u64);
        self.put_word(to + each::POSITION, 0);
        true
    }

    /// Goes to the next item that is left to compute. If there is none, the result is in place.
    pub(super) fn next_item(&mut self, each: Each, to: usize) -> bool {
        while let Some(item) = self.item(to) {
            let position = self.word(to + each::POSITION) as usize;
            if let Some(value) = self.crew.as_mut().and_then(|crew| crew.reach(to, position)) {
                self.put(to + each::VALUE, value);
                self.keep_item(each, to);
                continue;
            }
            match node_of(&item) {
                Some(node) => self.at.node = node,
                None => self.at.identifier = self.world.identifiers.of(&item),
            }
            return true;
        }
        let old = self.word(to + each::OLD_COORDINATE);
        let first = self.word(to + each::FIRST_FOUND) as usize;
        let value = if each == Each::Handle {
            self.at.node = NodeId(old as u32);
            self.gathered(first, Value::list)
        } else {
            self.at.identifier = Identifier(old);
            self.gathered(first, |found| Value::Map(Map::new(pairs(found))))
        };
        self.end_loop(to, value);
        false
    }

    pub(super) fn keep_item(&mut self, each: Each, to: usize) {
        let value = self.take(to + each::VALUE);
        if !value.is_eod() {
            self.found.extend(self.item(to).filter(|_| each == Each::Identifier));
            self.found.push(value);
        }
        self.put_word(to + each::POSITION, self.word(to + each::POSITION) + 1);
    }

    /// The sort is stable, so equal names stay in document order.
    pub(super) fn sort_names(&mut self, to: usize) {
        let Value::List(found) = &self.registers[to] else { return };
        let mut entries: Vec<_> = pairs(found.iter().cloned()).collect();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        let sorted = entries.into_iter().flat_map(<[Value; 2]>::from).collect();
        self.put(to, Value::List(sorted));
    }

    pub fn find_name(&self, all: bool, index: &Value) -> Value {
        let Value::List(index) = index else { return index.clone() };
        let name = self.world.identifiers.text(self.at.identifier);
        let entries = index.as_slice().unwrap_or_default().as_chunks::<2>().0;
        let from = entries.partition_point(|[other, _]| *other < name);
        let matches = entries[from..].iter().take_while(|[other, _]| *other == name);
        let mut handles = matches.map(|[_, handle]| handle.clone());
        if all { Value::List(handles.collect()) } else { handles.next().unwrap_or_default() }
    }

    #[inline(always)]
    fn top(&self, to: usize) -> NodeId {
        NodeId(self.word(to) as u32)
    }

    fn item(&self, to: usize) -> Option<Value> {
        let Value::List(items) = &self.registers[to] else { return None };
        items.get(self.word(to + each::POSITION) as usize).cloned()
    }

    /// The first `error` that was found, or else what `build` makes of it all.
    fn gathered(&mut self, first: usize, build: impl FnOnce(Vec<Value>) -> Value) -> Value {
        let found: Vec<_> = self.found.drain(first..).collect();
        found.iter().find(|value| value.is_error()).cloned().unwrap_or_else(|| build(found))
    }

    fn end_loop(&mut self, to: usize, value: Value) {
        self.put(to, value);
        if let Some(crew) = &mut self.crew {
            crew.finish(to);
        }
    }
}

fn pairs(values: impl IntoIterator<Item = Value>) -> impl Iterator<Item = (Value, Value)> {
    let mut values = values.into_iter();
    std::iter::from_fn(move || values.next().zip(values.next()))
}

fn joined(found: Vec<Value>) -> Value {
    let is_mark = |value: &Value| matches!(value, Value::Private(_));
    if !found.iter().any(is_mark) {
        return Value::list(found);
    }
    let mut runs = found.split(is_mark);
    let mut whole = List::from(runs.next().unwrap_or_default().to_vec());
    for run in runs {
        if let [Value::List(shared), plain @ ..] = run {
            whole = whole.concat(shared).concat(&plain.to_vec().into());
        }
    }
    Value::List(whole)
}
