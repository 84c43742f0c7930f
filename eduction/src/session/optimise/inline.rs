//! Rewrites names and their scopes, and takes small calls in line.

use ifadl::nodes::Nodes;
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::lazy::delayed;
use super::specialise::{Known, Optimiser};
use crate::machine::{handle, node_of};
use crate::plan::{Binding, Form, Name, RuleId, Term};
use crate::session::store::Content;

impl Optimiser<'_> {
    /// What stands for the name, at the place of `like`.
    pub fn read_name(&self, name: Name, like: &Term) -> Term {
        let form = match self.known.get(&name) {
            Some(Known::Constant(value)) => Form::Constant(value.clone()),
            Some(Known::Name(other)) => Form::Slot(*other),
            None => Form::Slot(name),
        };
        Term { form: Box::new(form), ..*like }
    }

    pub fn with_known<T>(
        &mut self,
        known: Vec<(Name, Known)>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let hidden: Vec<_> =
            known.into_iter().map(|(name, known)| (name, self.known.insert(name, known))).collect();
        let result = work(self);
        for (name, old) in hidden {
            match old {
                Some(old) => self.known.insert(name, old),
                None => self.known.remove(&name),
            };
        }
        result
    }

    /// A `Let` or a `Delay`.
    pub fn scope(&mut self, term: &mut Term, node: Option<NodeId>) -> Term {
        match std::mem::replace(&mut *term.form, Form::Error) {
            Form::Let { mut bindings, is_strict, body } => {
                bindings.iter_mut().for_each(|binding| self.term(&mut binding.value, node));
                self.bind(bindings, Binds::eager(is_strict), body, node)
            }
            Form::Delay { mut bindings, mut body } => {
                let renamed = bindings.iter_mut().map(|binding| {
                    let name = self.fresh_name();
                    self.lazy.insert(name);
                    (std::mem::replace(&mut binding.name, name), Known::Name(name))
                });
                let known = renamed.collect();
                self.with_known(known, |this| {
                    bindings.iter_mut().for_each(|binding| this.anywhere(&mut binding.value, node));
                    this.term(&mut body, node);
                });
                delayed(bindings, body)
            }
            form => Term { form: Box::new(form), ..*term },
        }
    }

    /// Rewrites a lazy value, which may be computed within any [`Form::Pin`].
    fn anywhere(&mut self, value: &mut Term, node: Option<NodeId>) {
        self.pinned_if(true, None, |this| this.term(value, node));
    }

    /// Rewrites the body in the scope of values that have been rewritten already. A constant or another name needs no
    /// slot, unless a strict binding still has to look at it.
    fn bind(
        &mut self,
        bindings: Vec<Binding>,
        binds: Binds,
        mut body: Term,
        node: Option<NodeId>,
    ) -> Term {
        let (mut known, mut eager, mut lazy, is_strict) =
            (Vec::new(), Vec::new(), Vec::new(), binds == Binds::Strictly);
        for Binding { name, value, rule } in bindings {
            let is_lazy = binds == Binds::Parameters && self.plan.names.is_lazy(name);
            known.push((
                name,
                match *value.form {
                    Form::Constant(ref value) if value.is_proper() || !is_strict => {
                        Known::Constant(value.clone())
                    }
                    Form::Slot(other)
                        if self.proper.contains(&other)
                            || !is_strict && (is_lazy || !self.lazy.contains(&other)) =>
                    {
                        Known::Name(other)
                    }
                    _ => {
                        let name = self.fresh_name();
                        self.proper.extend(is_strict.then_some(name));
                        self.lazy.extend(is_lazy.then_some(name));
                        if is_lazy { &mut lazy } else { &mut eager }.push(Binding {
                            name,
                            value,
                            rule,
                        });
                        Known::Name(name)
                    }
                },
            ));
        }
        self.with_known(known, |this| this.term(&mut body, node));
        let (span, body) = (body.span, delayed(lazy, body));
        match (&mut eager[..], &*body.form) {
            ([], _) => body,
            ([only], Form::Slot(name)) if only.name == *name => only.value.take(),
            _ => Term::new(Form::Let { bindings: eager, is_strict, body }, span),
        }
    }

    /// Whether a call's body may be taken in. A recursion is unrolled only while its constant lists get shorter.
    fn has_room_for(
        &mut self,
        rule: RuleId,
        node: Option<NodeId>,
        arguments: &[Term],
    ) -> Option<(RuleId, Option<NodeId>, usize)> {
        let length = |it: &Term| match it.as_constant() {
            Some(Value::List(list)) if list.as_index().is_none() => list.len() + 1,
            _ => 0,
        };
        let size: usize = arguments.iter().map(length).sum();
        let is_open =
            |it: &(RuleId, _, usize)| (it.0, it.1) == (rule, node) && (size == 0 || size >= it.2);
        if !self.may_nest() || self.calls.iter().any(is_open) {
            return None;
        }
        self.call_room = self.call_room.checked_sub(self.plan.rule(rule).body.size)?;
        Some((rule, node, size))
    }

    fn take_in(
        &mut self,
        call: (RuleId, Option<NodeId>, usize),
        arguments: Vec<Term>,
        binds: Binds,
        node: Option<NodeId>,
    ) -> Term {
        let rule = self.plan.rule(call.0);
        let bind = |(name, value): (&Name, Term)| Binding { name: *name, value, rule: None };
        self.calls.push(call);
        let body = self.bind(
            rule.parameters.iter().zip(arguments).map(bind).collect(),
            binds,
            Term::clone(&rule.body),
            node,
        );
        self.calls.pop();
        body
    }

    pub fn call(&mut self, term: &mut Term, node: Option<NodeId>) -> Option<Term> {
        let like = Term::constant(Value::Eod, term.span);
        let Form::Call { function, arguments } = &mut *term.form else { return None };
        let id = self.plan.function(*function);
        arguments.iter_mut().for_each(|argument| self.anywhere(argument, node));
        let outer = &self.plan.rule(id).parameters[arguments.len()..];
        arguments.extend(outer.iter().map(|name| self.read_name(*name, &like)));
        match self.has_room_for(id, None, arguments) {
            Some(call) => {
                Some(self.take_in(call, std::mem::take(arguments), Binds::Parameters, node))
            }
            None => self.pin(term, node),
        }
    }

    pub fn invoke(&mut self, term: &mut Term, node: Option<NodeId>) -> Option<Term> {
        let Form::Invoke { call, target, arguments } = &mut *term.form else { return None };
        [&mut *target]
            .into_iter()
            .chain(&mut *arguments)
            .for_each(|operand| self.term(operand, node));
        let machine = self.machine.as_ref()?;
        let (nodes, store) = (&machine.world.nodes, &machine.warehouse);
        let there = if call.has_handle {
            node_of(target.as_constant()?)
        } else {
            nodes.node_of(target.as_constant()?)
        }?;
        (*target.form, call.has_handle) = (Form::Constant(handle(there)), true);
        let Some(rule) = self.plan.rule_at(call.attribute, nodes.tree(), there) else {
            let bind = |value| Binding { name: self.fresh_name(), value, rule: None };
            let bindings = std::mem::take(arguments).into_iter().map(bind).collect();
            return Some(self.bind(
                bindings,
                Binds::Strictly,
                Term::constant(Value::Eod, term.span),
                node,
            ));
        };
        // A call that climbs is counted, and one that is remembered keeps its cells. A cold one is not worth the room.
        let is_above =
            |caller: NodeId| Nodes::is_on_tree(caller) && nodes.parent(caller) == Some(there);
        let climbs =
            call.climbs || self.calls.iter().rev().find_map(|it| it.1).is_some_and(is_above);
        let is_remembered =
            !call.is_tail && !matches!(store.content(call.attribute.0, there), Content::Nothing);
        if climbs
            || is_remembered
            || store.called.get(there.index()).is_none_or(|calls| *calls == 0)
        {
            return None;
        }
        let call = self.has_room_for(rule, Some(there), &[])?;
        Some(self.take_in(call, std::mem::take(arguments), Binds::Strictly, Some(there)))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Binds {
    Eagerly,
    Strictly,
    /// As the parameters of a function: lazily unless it needs them.
    Parameters,
}

impl Binds {
    fn eager(is_strict: bool) -> Self {
        if is_strict { Self::Strictly } else { Self::Eagerly }
    }
}
