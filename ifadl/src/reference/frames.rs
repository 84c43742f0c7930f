//! What the names in scope stand for, and the values that depend on them.
//!
//! No value refers to a frame. So a frame of held names ends with the expression that opened it, and takes along all
//! that was remembered within it. That is why a loop by tail calls runs in constant space.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use super::At;
use crate::program::{DefinitionId, Expr, FunctionId, HeldId, VariableId};
use crate::tree::NodeId;
use crate::value::{Exact, Value};

crate::id_type!(pub(super) FrameId);

#[derive(Default)]
pub(super) struct Frame<'p> {
    pub binding: Binding<'p>,
    /// The frame around this one in the text.
    pub outer: FrameId,
    /// `None` while the value is being computed.
    pub memo: FxHashMap<Key, Option<Value>>,
    /// The calls of functions that were made from this frame, by their site.
    calls: FxHashMap<*const Expr, FrameId>,
}

#[derive(Default)]
pub(super) enum Binding<'p> {
    #[default]
    Nothing,
    /// A call of a function. Its arguments are intensions, so it is the same call at every context.
    Call { function: FunctionId, arguments: &'p [Expr], caller: FrameId },
    /// Held names with their values.
    Values(&'p [HeldId], Vec<Value>),
    /// Held names with their expressions, and the context at which those are evaluated.
    Lazy(&'p [HeldId], &'p [Expr], At),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    /// With its arguments, if the attribute has parameters.
    Definition(DefinitionId, Box<[Exact]>),
    Variable(VariableId),
    Held(HeldId),
    Parameter(FunctionId, u32),
    Result(FunctionId),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub subject: Subject,
    pub node: NodeId,
    pub time: Vec<u64>,
    pub identifier: Exact,
}

pub(super) struct Frames<'p> {
    all: Vec<Frame<'p>>,
    free: Vec<FrameId>,
    /// The entries of all memo tables.
    pub stored: u64,
}

impl<'p> Frames<'p> {
    /// Binds nothing, and lasts as long as the run.
    pub const TOP: FrameId = FrameId(0);

    pub fn new() -> Self {
        Self { all: vec![Frame::default()], free: Vec::new(), stored: 0 }
    }

    /// The bytes that opening one more frame may allocate.
    pub fn growth(&self) -> u64 {
        let is_full = self.free.is_empty() && self.all.len() == self.all.capacity();
        if is_full { 2 * size_of_val(&self.all[..]) as u64 } else { 0 }
    }

    pub fn open(&mut self, binding: Binding<'p>, outer: FrameId) -> FrameId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.all.push(Frame::default());
            FrameId::new(self.all.len() - 1)
        });
        self[id] = Frame { binding, outer, ..Frame::default() };
        id
    }

    /// Ends a frame, and the calls that were made from it.
    pub fn close(&mut self, id: FrameId) {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            let frame = std::mem::take(&mut self[id]);
            self.stored -= frame.memo.len() as u64;
            pending.extend(frame.calls.into_values());
            self.free.push(id);
        }
    }

    /// The frame of the call at `site` from the frame `caller`. The function is defined in the frame `outer`.
    pub fn call(
        &mut self,
        function: FunctionId,
        site: &'p Expr,
        caller: FrameId,
        outer: FrameId,
    ) -> FrameId {
        if let Some(known) = self[caller].calls.get(&std::ptr::from_ref(site)) {
            return *known;
        }
        let call = self.open(Binding::Call { function, arguments: &site.operands, caller }, outer);
        self[caller].calls.insert(site, call);
        call
    }

    /// The innermost frame around `from` that is a call of `function`, or that binds one of `names`.
    pub fn find(
        &self,
        mut from: FrameId,
        function: Option<FunctionId>,
        names: &[HeldId],
    ) -> FrameId {
        if function.is_none() && names.is_empty() {
            return Self::TOP;
        }
        loop {
            match &self[from].binding {
                Binding::Nothing => return from,
                Binding::Call { function: called, .. } if Some(*called) == function => return from,
                Binding::Values(ids, _) | Binding::Lazy(ids, ..)
                    if names.iter().any(|id| ids.contains(id)) =>
                {
                    return from;
                }
                _ => from = self[from].outer,
            }
        }
    }
}

impl<'p> Index<FrameId> for Frames<'p> {
    type Output = Frame<'p>;

    fn index(&self, id: FrameId) -> &Frame<'p> {
        &self.all[id.index()]
    }
}

impl IndexMut<FrameId> for Frames<'_> {
    fn index_mut(&mut self, id: FrameId) -> &mut Self::Output {
        &mut self.all[id.index()]
    }
}
