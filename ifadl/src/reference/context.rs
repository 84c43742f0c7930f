//! Where an expression is evaluated.

use super::frames::FrameId;
use crate::tree::NodeId;
use crate::value::Value;

/// A context, and the frame that gives the parameters and held names in scope their meaning.
#[derive(Clone)]
pub(super) struct At {
    pub node: NodeId,
    /// t0 first, without trailing zeros.
    pub time: Vec<u64>,
    pub identifier: Value,
    pub frame: FrameId,
}

impl At {
    pub fn node(&self, node: NodeId) -> Self {
        Self { node, ..self.clone() }
    }

    pub fn now(&self) -> u64 {
        self.time.first().copied().unwrap_or(0)
    }

    pub fn outer_time(&self) -> &[u64] {
        self.time.get(1..).unwrap_or_default()
    }

    pub fn time(&self, mut time: Vec<u64>) -> Self {
        while time.pop_if(|level| *level == 0).is_some() {}
        Self { time, ..self.clone() }
    }

    pub fn t0(&self, t0: u64) -> Self {
        self.time([&[t0], self.outer_time()].concat())
    }

    pub fn identifier(&self, identifier: &Value) -> Self {
        Self { identifier: identifier.clone(), ..self.clone() }
    }

    pub fn frame(&self, frame: FrameId) -> Self {
        Self { frame, ..self.clone() }
    }
}
