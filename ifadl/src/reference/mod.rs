//! The reference evaluator: the denotational semantics, one clause per construct.
//!
//! It keeps a plain memo table on the whole context, and is meant to be read and trusted. The
//! engine is tested against it.

mod clauses;
mod walks;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::FxHashMap;

use crate::builtin::Origin;
use crate::diagnostic::Span;
use crate::evaluator::{Context, Counts, Demand, Evaluator, Stop};
use crate::limits::{Limit, Limits, Meter};
use crate::nodes::Nodes;
use crate::program::{DefinitionId, Expr, FunctionId, Program, VariableId};
use crate::tree::{NodeId, Tree};
use crate::value::Value;

pub struct Reference {
    program: Arc<Program>,
    tree: Option<Arc<Tree>>,
    meter: Meter,
    counts: Counts,
    most_steps: u64,
}

impl Reference {
    pub fn new(program: Arc<Program>, tree: Option<Arc<Tree>>, limits: Limits) -> Self {
        Self {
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
        let at = At {
            node: nodes.at(&context.node),
            time: trimmed(context.time.clone()),
            identifier: context.identifier.as_str().into(),
            call: None,
        };
        let run = Run {
            program: &self.program,
            nodes,
            meter: &mut self.meter,
            counts: &mut self.counts,
            memo: FxHashMap::default(),
            calls: Vec::new(),
            calls_by_site: FxHashMap::default(),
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

/// A context, and the call that gives the parameters in scope their meaning.
#[derive(Clone)]
struct At {
    node: NodeId,
    /// t0 first, without trailing zeros.
    time: Vec<u64>,
    identifier: Value,
    call: Option<usize>,
}

impl At {
    fn node(&self, node: NodeId) -> Self {
        Self { node, ..self.clone() }
    }

    fn now(&self) -> u64 {
        self.time.first().copied().unwrap_or(0)
    }

    fn outer_time(&self) -> &[u64] {
        self.time.get(1..).unwrap_or_default()
    }

    fn time(&self, time: Vec<u64>) -> Self {
        Self { time: trimmed(time), ..self.clone() }
    }

    fn t0(&self, t0: u64) -> Self {
        self.time([&[t0], self.outer_time()].concat())
    }

    fn identifier(&self, identifier: &Value) -> Self {
        Self { identifier: identifier.clone(), ..self.clone() }
    }

    fn call(&self, call: Option<usize>) -> Self {
        Self { call, ..self.clone() }
    }
}

fn trimmed(mut time: Vec<u64>) -> Vec<u64> {
    while time.pop_if(|level| *level == 0).is_some() {}
    time
}

/// One call of a function. Its arguments are intensions, so it is the same call at every context.
struct Call<'p> {
    function: FunctionId,
    arguments: &'p [Expr],
    caller: Option<usize>,
    /// The call of the function in whose body this function is defined.
    outer: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Definition(DefinitionId),
    Variable(VariableId),
    Parameter(FunctionId, u32),
    Result(FunctionId),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    subject: Subject,
    call: Option<usize>,
    node: NodeId,
    time: Vec<u64>,
    identifier: String,
}

struct Run<'p> {
    program: &'p Program,
    nodes: Nodes,
    meter: &'p mut Meter,
    counts: &'p mut Counts,
    /// `None` while the value is being computed.
    memo: FxHashMap<Key, Option<Value>>,
    calls: Vec<Call<'p>>,
    calls_by_site: FxHashMap<(*const Expr, Option<usize>), usize>,
    pending: Vec<Key>,
    steps_left: u64,
}

type Answer<T = Value> = Result<T, Stop>;

impl<'p> Run<'p> {
    const POLL_INTERVAL: u64 = 1024;

    fn variable(&mut self, id: VariableId, at: &At) -> Answer {
        let variable = &self.program.variables[id.index()];
        let at = at.call(self.call_of(variable.owner, at));
        self.remembered(Subject::Variable(id), at.call, &variable.body, &at)
    }

    fn definition(&mut self, id: DefinitionId, at: &At) -> Answer {
        let body = &self.program.definitions[id.index()].body;
        self.remembered(Subject::Definition(id), None, body, &at.call(None))
    }

    fn parameter(&mut self, function: FunctionId, position: u32, at: &At) -> Answer {
        let Some(call) = self.call_of(Some(function), at) else { return Ok(Value::Eod) };
        let Call { arguments, caller, .. } = self.calls[call];
        let subject = Subject::Parameter(function, position);
        self.remembered(subject, Some(call), &arguments[position as usize], &at.call(caller))
    }

    fn call(&mut self, id: FunctionId, site: &'p Expr, at: &At) -> Answer {
        let function = &self.program.functions[id.index()];
        let outer = self.call_of(function.owner, at);
        let call = *self.calls_by_site.entry((site, at.call)).or_insert_with(|| {
            self.calls.push(Call {
                function: id,
                arguments: &site.operands,
                caller: at.call,
                outer,
            });
            self.calls.len() - 1
        });
        self.remembered(Subject::Result(id), Some(call), &function.body, &at.call(Some(call)))
    }

    fn call_of(&self, function: Option<FunctionId>, at: &At) -> Option<usize> {
        let mut around = std::iter::successors(at.call, |call| self.calls[*call].outer);
        around.find(|call| Some(self.calls[*call].function) == function)
    }

    fn remembered(
        &mut self,
        subject: Subject,
        call: Option<usize>,
        body: &'p Expr,
        at: &At,
    ) -> Answer {
        let identifier = at.identifier.as_text().unwrap_or_default().into_owned();
        let key = Key { subject, call, node: at.node, time: at.time.clone(), identifier };
        match self.memo.get(&key) {
            Some(Some(value)) => {
                self.counts.reused += 1;
                return Ok(value.clone());
            }
            Some(None) => return Err(self.cycle(&key)),
            None => {}
        }
        if self.pending.len() as u64 > self.meter.limits.depth {
            return Err(self.stop(Limit::Depth));
        }
        if self.memo.len() == self.memo.capacity() {
            let grown = 4 * self.memo.len() * size_of::<(Key, Value)>();
            self.meter.reserve(grown as u64).map_err(|limit| self.stop(limit))?;
        }
        self.memo.insert(key.clone(), None);
        self.pending.push(key);
        let value = self.value(body, at)?;
        self.memo.extend(self.pending.pop().map(|key| (key, Some(value.clone()))));
        self.counts.computed += 1;
        self.meter.limits.monitor.computed.fetch_add(1, Relaxed);
        self.counts.stored = self.counts.stored.max(self.memo.len() as u64);
        Ok(value)
    }

    fn value(&mut self, expr: &'p Expr, at: &At) -> Answer {
        self.steps_left =
            self.steps_left.checked_sub(1).ok_or_else(|| self.stop(Limit::Timeout))?;
        if self.steps_left.is_multiple_of(Self::POLL_INTERVAL) {
            self.meter.poll().map_err(|limit| self.stop(limit))?;
        }
        crate::deep(|| self.clause(expr, at))
    }

    fn origin(&self, expr: &Expr, at: &At) -> Origin {
        self.nodes.origin(expr.span, at.node)
    }

    fn stop(&self, limit: Limit) -> Stop {
        Stop::Limit(limit, self.pending.last().map(|key| self.described(key).into()))
    }

    fn cycle(&self, repeated: &Key) -> Stop {
        let keys = self.pending.iter().skip_while(|key| *key != repeated);
        Stop::Cycle(keys.map(|key| self.described(key)).collect())
    }

    fn described(&self, key: &Key) -> Demand {
        let (name, definition) = self.named(key.subject);
        let (node, time) = (self.nodes.place(key.node), key.time.clone());
        let context = Context { node, time, identifier: key.identifier.clone() };
        Demand { name: name.to_owned(), definition, context }
    }

    fn named(&self, subject: Subject) -> (&'p str, Span) {
        let Program { attributes, definitions, variables, functions, .. } = self.program;
        match subject {
            Subject::Definition(id) => {
                let definition = &definitions[id.index()];
                (&attributes[definition.attribute.index()].name, definition.span)
            }
            Subject::Variable(id) => (&variables[id.index()].name, variables[id.index()].span),
            Subject::Result(id) => (&functions[id.index()].name, functions[id.index()].span),
            Subject::Parameter(id, position) => {
                let function = &functions[id.index()];
                (&function.parameters[position as usize], function.span)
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
