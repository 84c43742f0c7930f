//! The meaning of names, of calls, and of the operators that hold values.

use super::frames::{Binding, Frames, Subject};
use super::{Answer, At, Run, decided};
use crate::builtin::Builtin;
use crate::limits::Limit;
use crate::program::{AttributeId, DefinitionId, Expr, FunctionId, HeldId, VariableId};
use crate::tree::NodeId;
use crate::value::{Exact, Value};

/// A call of an attribute with parameters, which is about to be made.
pub(super) struct Invocation {
    definition: DefinitionId,
    node: NodeId,
    arguments: Vec<Value>,
}

impl<'p> Run<'p> {
    pub(super) fn variable(&mut self, id: VariableId, at: &At) -> Answer {
        let variable = &self.program.variables[id.index()];
        let at =
            &at.frame(self.frames.find(at.frame, variable.owner, self.captures.of_variable(id)));
        self.remembered(Subject::Variable(id), at, |run| run.value(&variable.body, at))
    }

    pub(super) fn attribute(&mut self, attribute: AttributeId, at: &At) -> Answer {
        let Some(id) = self.definition_at(attribute, at.node) else { return Ok(Value::Eod) };
        let (body, at) = (&self.program.definitions[id.index()].body, &at.frame(Frames::TOP));
        self.remembered(Subject::Definition(id, [].into()), at, |run| run.value(body, at))
    }

    pub(super) fn parameter(&mut self, function: FunctionId, position: u32, at: &At) -> Answer {
        let call = self.frames.find(at.frame, Some(function), &[]);
        let Binding::Call { arguments, caller, .. } = self.frames[call].binding else {
            return Ok(Value::Eod);
        };
        let argument = |run: &mut Self| run.value(&arguments[position as usize], &at.frame(caller));
        self.remembered(Subject::Parameter(function, position), &at.frame(call), argument)
    }

    pub(super) fn call(&mut self, id: FunctionId, site: &'p Expr, at: &At) -> Answer {
        let function = &self.program.functions[id.index()];
        let outer = self.frames.find(at.frame, function.owner, self.captures.of_function(id));
        self.reserve(self.frames.growth())?;
        let at = &at.frame(self.frames.call(id, site, at.frame, outer));
        self.remembered(Subject::Result(id), at, |run| run.value(&function.body, at))
    }

    pub(super) fn held(&mut self, id: HeldId, at: &At) -> Answer {
        let frame = self.frames.find(at.frame, None, &[id]);
        let position = |ids: &[HeldId]| ids.iter().take_while(|other| **other != id).count();
        match &self.frames[frame].binding {
            Binding::Values(ids, values) => Ok(values[position(ids)].clone()),
            Binding::Lazy(ids, values, there) => {
                let (value, there) = (&values[position(ids)], &there.frame(frame));
                self.remembered(Subject::Held(id), there, |run| run.value(value, there))
            }
            Binding::Nothing | Binding::Call { .. } => Ok(Value::Eod),
        }
    }

    pub(super) fn hold(&mut self, names: &'p [HeldId], expr: &'p Expr, at: &At) -> Answer {
        let (values, body) = expr.operands.split_at(names.len());
        self.within(Binding::Lazy(names, values, at.clone()), &body[0], at)
    }

    pub(super) fn bind(&mut self, names: &'p [HeldId], expr: &'p Expr, at: &At) -> Answer {
        let (values, body) = expr.operands.split_at(names.len());
        let values = decided!(all_proper(self.values(values, at)?));
        self.within(Binding::Values(names, values), &body[0], at)
    }

    pub(super) fn for_each(
        &mut self,
        item: &'p HeldId,
        splices: bool,
        expr: &'p Expr,
        at: &At,
    ) -> Answer {
        let [list, body] = expr.parts();
        let items = match self.value(list, at)? {
            Value::List(items) => items,
            other => return Ok(other),
        };
        let mut found = Vec::new();
        for value in items.iter() {
            match self.within(
                Binding::Values(std::slice::from_ref(item), vec![value.clone()]),
                body,
                at,
            )? {
                Value::List(inner) if splices => found.extend(inner.iter().cloned()),
                other if splices || other.is_error() => return Ok(other),
                other => found.extend((!other.is_eod()).then_some(other)),
            }
        }
        self.apply(Builtin::MakeList, &found, expr, at)
    }

    /// A tail call is left for the call around it to make, and what it gives here is never looked at.
    pub(super) fn invoke(
        &mut self,
        attribute: AttributeId,
        is_tail: bool,
        expr: &'p Expr,
        at: &At,
    ) -> Answer {
        let mut arguments = decided!(all_proper(self.values(&expr.operands, at)?));
        let node = decided!(self.named_by(&arguments.remove(0), None, expr, at));
        let Some(definition) = self.definition_at(attribute, node) else { return Ok(Value::Eod) };
        let call = Invocation { definition, node, arguments };
        if is_tail {
            self.tail_call = Some(call);
            return Ok(Value::Eod);
        }
        let subject =
            Subject::Definition(definition, call.arguments.iter().cloned().map(Exact).collect());
        let at = &at.node(node).frame(Frames::TOP);
        if call.arguments.iter().all(|argument| self.nodes.is_key(argument)) {
            self.remembered(subject, at, |run| run.calls_in_turn(call, at))
        } else {
            self.demanded(subject, at, |run| run.calls_in_turn(call, at))
        }
    }

    /// Makes a call, and then the tail call that it ends in, and so on.
    fn calls_in_turn(&mut self, mut call: Invocation, at: &At) -> Answer {
        for _ in 0..=self.meter.limits.search {
            let definition = &self.program.definitions[call.definition.index()];
            let parameters = Binding::Values(&definition.parameters, call.arguments);
            let value = self.within(parameters, &definition.body, &at.node(call.node))?;
            let Some(next) = self.tail_call.take() else { return Ok(value) };
            call = next;
        }
        Err(self.stop(Limit::Search))
    }

    fn within(&mut self, binding: Binding<'p>, body: &'p Expr, at: &At) -> Answer {
        self.reserve(self.frames.growth())?;
        let frame = self.frames.open(binding, at.frame);
        let value = self.value(body, &at.frame(frame))?;
        self.frames.close(frame);
        Ok(value)
    }

    fn definition_at(&self, attribute: AttributeId, node: NodeId) -> Option<DefinitionId> {
        crate::tree::Nodes::is_on_tree(node)
            .then(|| self.program.definition_at(attribute, self.nodes.tree(), node))?
    }
}

/// The values, or else what a strict operator gives for them: the leftmost `error`, or `eod`.
pub(super) fn all_proper(values: Vec<Value>) -> Result<Vec<Value>, Value> {
    if values.iter().all(Value::is_proper) {
        return Ok(values);
    }
    Err(values.into_iter().find(Value::is_error).unwrap_or_default())
}
