//! The reference evaluator: the denotational semantics, one clause per construct.
//!
//! It keeps a plain memo table on the whole context, and is meant to be read and trusted. The
//! engine is tested against it.

mod clauses;
mod context;
mod frames;
mod names;
mod switches;
mod walks;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use self::context::At;
use self::frames::{FrameId, Frames, Key, Subject};
use self::names::Invocation;
use crate::builtin::Origin;
use crate::diagnostic::Span;
use crate::evaluator::{Context, Counts, Demand, Evaluator, Stop};
use crate::limits::{Limit, Limits, Meter};
use crate::nodes::Nodes;
use crate::program::{Captures, Expr, Program, VariableId};
use crate::tree::{NodeId, Tree};
use crate::value::{Exact, Value};

pub struct Reference {
    program: Arc<Program>,
    captures: Captures,
    tree: Option<Arc<Tree>>,
    meter: Meter,
    counts: Counts,
    most_steps: u64,
}

impl Reference {
    pub fn new(program: Arc<Program>, tree: Option<Arc<Tree>>, limits: Limits) -> Self {
        Self {
            captures: Captures::new(&program),
            program,
            tree,
            meter: Meter::new(limits),
            counts: Counts::default(),
            most_steps: u64::MAX,
        }
    }

    /// Gives each demand a time limit that is the same on every machine, for tests.
    pub fn with_most_steps(self, most_steps: u64) -> Self {
        Self { most_steps, ..self }
    }

    fn start(&mut self, context: &Context) -> (Run<'_>, At) {
        let mut nodes = Nodes::new(self.tree.clone());
        let (node, identifier) = (nodes.at(&context.node), context.identifier.clone());
        let at = At { node, time: Vec::new(), identifier, frame: Frames::TOP }
            .time(context.time.clone());
        let run = Run {
            program: &self.program,
            nodes,
            meter: &mut self.meter,
            counts: &mut self.counts,
            captures: &self.captures,
            frames: Frames::new(),
            tail_call: None,
            pending: Vec::new(),
            steps_left: self.most_steps,
        };
        (run, at)
    }
}

impl Evaluator for Reference {
    fn demand(&mut self, query: VariableId, context: &Context) -> Result<Value, Stop> {
        let (mut run, at) = self.start(context);
        run.variable(query, &at)
    }

    fn survey(
        &mut self,
        query: VariableId,
        context: &Context,
    ) -> Result<Vec<(NodeId, Value)>, Stop> {
        let (mut run, at) = self.start(context);
        let mut found = Vec::new();
        if Nodes::is_on_tree(at.node) {
            for node in run.nodes.tree().clone().subtree(at.node) {
                let value = run.variable(query, &at.node(node))?;
                found.extend((!value.is_eod()).then_some((node, value)));
            }
        }
        Ok(found)
    }

    fn counts(&self) -> Counts {
        self.counts
    }
}

struct Run<'p> {
    program: &'p Program,
    captures: &'p Captures,
    nodes: Nodes,
    meter: &'p mut Meter,
    counts: &'p mut Counts,
    frames: Frames<'p>,
    /// The demands under way, the outermost first.
    pending: Vec<(FrameId, Key)>,
    /// What the body of an attribute with parameters has just ended in.
    tail_call: Option<Invocation>,
    steps_left: u64,
}

type Answer<T = Value> = Result<T, Stop>;

impl<'p> Run<'p> {
    const POLL_INTERVAL: u64 = 1024;
    /// The most characters of an argument that a message shows.
    const SHOWN: usize = 20;

    fn value(&mut self, expr: &'p Expr, at: &At) -> Answer {
        self.steps_left =
            self.steps_left.checked_sub(1).ok_or_else(|| self.stop(Limit::Timeout))?;
        if self.steps_left.is_multiple_of(Self::POLL_INTERVAL) {
            self.meter.poll().map_err(|limit| self.stop(limit))?;
        }
        crate::deep(|| self.clause(expr, at))
    }

    fn values(&mut self, exprs: &'p [Expr], at: &At) -> Answer<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr, at)).collect()
    }

    /// A demand whose answer is kept for as long as the frame of `at` lasts.
    fn remembered(
        &mut self,
        subject: Subject,
        at: &At,
        compute: impl FnOnce(&mut Self) -> Answer,
    ) -> Answer {
        let key = Self::key(subject.clone(), at);
        let memo = &self.frames[at.frame].memo;
        match memo.get(&key) {
            Some(Some(value)) => {
                self.counts.reused += 1;
                return Ok(value.clone());
            }
            Some(None) => return Err(self.cycle(&(at.frame, key))),
            None => {}
        }
        if memo.len() == memo.capacity() {
            self.reserve((4 * memo.len() * size_of::<(Key, Value)>()) as u64)?;
        }
        self.frames[at.frame].memo.insert(key.clone(), None);
        self.frames.stored += 1;
        let value = self.demanded(subject, at, compute)?;
        self.frames[at.frame].memo.insert(key, Some(value.clone()));
        self.counts.stored = self.counts.stored.max(self.frames.stored);
        Ok(value)
    }

    /// A demand, which counts towards the depth and shows in messages.
    fn demanded(
        &mut self,
        subject: Subject,
        at: &At,
        compute: impl FnOnce(&mut Self) -> Answer,
    ) -> Answer {
        if self.pending.len() as u64 > self.meter.limits.depth {
            return Err(self.stop(Limit::Depth));
        }
        self.pending.push((at.frame, Self::key(subject, at)));
        let value = compute(self)?;
        self.pending.pop();
        self.counts.computed += 1;
        self.meter.limits.monitor.computed.fetch_add(1, Relaxed);
        Ok(value)
    }

    fn key(subject: Subject, at: &At) -> Key {
        Key {
            subject,
            node: at.node,
            time: at.time.clone(),
            identifier: Exact(at.identifier.clone()),
        }
    }

    fn reserve(&mut self, bytes: u64) -> Answer<()> {
        self.meter.reserve(bytes).map_err(|limit| self.stop(limit))
    }

    fn origin(&self, expr: &Expr, at: &At) -> Origin {
        self.nodes.origin(expr.span, at.node, at.time.clone())
    }

    fn named_by(
        &mut self,
        value: &Value,
        key: Option<&Value>,
        expr: &Expr,
        at: &At,
    ) -> Result<NodeId, Value> {
        self.nodes.named_by(value, key, |nodes| nodes.origin(expr.span, at.node, at.time.clone()))
    }

    fn stop(&self, limit: Limit) -> Stop {
        Stop::Limit(limit, self.pending.last().map(|(_, key)| self.described(key).into()))
    }

    fn cycle(&self, repeated: &(FrameId, Key)) -> Stop {
        let demands = self.pending.iter().skip_while(|demand| *demand != repeated);
        Stop::Cycle(demands.map(|(_, key)| self.described(key)).collect())
    }

    fn described(&self, key: &Key) -> Demand {
        let (name, definition) = self.named(&key.subject);
        let (node, time, Exact(identifier)) =
            (self.nodes.place(key.node), key.time.clone(), &key.identifier);
        let identifier = identifier.clone();
        Demand { name, definition, context: Context { node, time, identifier } }
    }

    fn named(&self, subject: &Subject) -> (String, Span) {
        let Program { attributes, definitions, variables, functions, held, .. } = self.program;
        match subject {
            Subject::Definition(id, arguments) => {
                let definition = &definitions[id.index()];
                let attribute = &attributes[definition.attribute.index()];
                let shown: Vec<String> =
                    arguments.iter().map(|Exact(value)| value.preview(Self::SHOWN)).collect();
                let call = attribute
                    .parameters
                    .map(|_| format!("{}({})", attribute.name, shown.join(", ")));
                (call.unwrap_or_else(|| attribute.name.clone()), definition.span)
            }
            Subject::Variable(id) => {
                (variables[id.index()].name.clone(), variables[id.index()].span)
            }
            Subject::Held(id) => (held[id.index()].shown().to_owned(), held[id.index()].span),
            Subject::Result(id) => (functions[id.index()].name.clone(), functions[id.index()].span),
            Subject::Parameter(id, position) => {
                let function = &functions[id.index()];
                (function.parameters[*position as usize].clone(), function.span)
            }
        }
    }
}

/// Unwraps a [`Decision`](crate::builtin::operand::Decision), or gives the value that it ended in.
macro_rules! decided {
    ($decision:expr) => {
        match $decision {
            Ok(decision) => decision,
            Err(value) => return Ok(value),
        }
    };
}
use decided;
