//! Compiles frames: the slots of names, the forms that bind them, and calls.

use ifadl::program::{FunctionId, HeldId};

use super::compile::{Compiler, End, LATER};
use super::{Coordinate, Op, Register};
use crate::context::Dimensions;
use crate::plan::{Binding, Entry, Fact, Form, Invocation, Name, RuleId, Step, Term};

/// Where a name has its value.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    register: Register,
    /// Within how much delayed code it was bound. Each piece of that runs in a frame of its own.
    level: u32,
    is_lazy: bool,
}

impl Compiler<'_> {
    pub(super) fn rule(&mut self, id: RuleId, body: &Term) {
        let (plan, parameters) = (self.plan, &self.plan.rule(id).parameters);
        for (register, name) in (0..).zip(parameters) {
            self.bind(*name, register, plan.names.is_lazy(*name));
        }
        let end = match plan.entry(id) {
            Entry::Demand => {
                self.of_call = parameters;
                if !parameters.is_empty() {
                    self.emit(Op::Unpack);
                }
                End::Finish
            }
            Entry::Call => End::Return,
            Entry::Invocation => {
                self.emit(Op::BeginRemembered);
                End::Leave
            }
        };
        self.ending(body, parameters.len() as Register, end);
    }

    pub(super) fn bind(&mut self, name: Name, register: Register, is_lazy: bool) {
        self.slots.insert(name, Slot { register, level: self.level, is_lazy });
    }

    /// Puts the bindings in the registers from `to`. Gives the jump that a strict `Let` takes when it has no body.
    pub(super) fn bindings(
        &mut self,
        form: &Form,
        bindings: &[Binding],
        to: Register,
    ) -> Option<u32> {
        let is_lazy = matches!(form, Form::Delay { .. });
        for (register, binding) in (to..).zip(bindings) {
            self.bind(binding.name, register, is_lazy);
        }
        for (register, Binding { name, value, rule }) in (to..).zip(bindings) {
            let around = self.site.rule;
            self.site.rule = rule.unwrap_or(around);
            match (self.remarked(*name, value), is_lazy) {
                (None, true) => self.delayed(value, register),
                (None, false) => self.term(value, register),
                (Some(name), _) => self.with_remark(name, value, register, is_lazy),
            }
            self.site.rule = around;
        }
        let count = bindings.len() as u32;
        matches!(form, Form::Let { is_strict: true, .. })
            .then(|| self.emit(Op::Require { to, count, end: LATER }))
    }

    /// The name, if a trace is to show its value. That of a child says nothing new.
    fn remarked(&self, name: Name, value: &Term) -> Option<HeldId> {
        let (Name::Held(id), true) = (name, self.code.has_remarks) else { return None };
        let is_node = matches!(*value.path().1.form, Form::Fact(Fact::Index));
        (!is_node && !self.plan.program.held[id.index()].name.is_empty()).then_some(id)
    }

    fn with_remark(&mut self, name: HeldId, value: &Term, to: Register, is_lazy: bool) {
        self.reach(to);
        let delay = is_lazy.then(|| self.emit(Op::Delay { to, end: LATER }));
        let from = if is_lazy { 2 } else { to };
        self.level += u32::from(is_lazy);
        self.term(value, from);
        self.emit(Op::Remark { from, name });
        if let Some(delay) = delay {
            self.emit(Op::Settle { from, size: from + 1 });
            self.level -= 1;
            self.patch(delay);
        }
    }

    /// Delayed code keeps its link in register 0, and the place of its slot in register 1.
    fn delayed(&mut self, term: &Term, to: Register) {
        self.reach(to);
        let delay = self.emit(Op::Delay { to, end: LATER });
        self.level += 1;
        self.ending(term, 2, End::Settle);
        self.level -= 1;
        self.patch(delay);
    }

    pub(super) fn read(&self, name: Name, to: Register) -> Op {
        let Slot { register: slot, level, is_lazy } = self.slots[&name];
        match self.level - level {
            hops if is_lazy => Op::Force { to, hops, slot },
            0 => Op::Copy { to, from: slot },
            hops => Op::Fetch { to, hops, slot },
        }
    }

    /// Puts the names in the registers from `first`, and leaves the lazy ones so.
    pub(super) fn hand_on(&mut self, names: &[Name], first: Register) {
        for (to, name) in (first..).zip(names) {
            self.reach(to);
            self.emit(match self.read(*name, to) {
                Op::Force { to, hops, slot } => Op::Forward { to, hops, slot },
                read => read,
            });
        }
    }

    /// The register of this frame that holds the term's value already.
    pub(super) fn ready_slot(&self, term: &Term) -> Option<Register> {
        let Form::Slot(name) = *term.form else { return None };
        if let Op::Copy { from, .. } = self.read(name, 0) { Some(from) } else { None }
    }

    /// Whether the machine's call has all that the rule reads.
    pub(super) fn is_in_call_of(&self, rule: RuleId) -> bool {
        let parameters = &self.plan.rule(rule).parameters;
        parameters.is_empty() || parameters == self.of_call
    }

    pub(super) fn demand(&mut self, rule: RuleId, to: Register) -> Op {
        if self.is_in_call_of(rule) {
            return Op::Rule { to, step: Step::Stay, rule };
        }
        self.hand_on(&self.plan.rule(rule).parameters, to + 1);
        self.enclosed(rule, to)
    }

    /// Demands a rule whose parameters stand in the registers above `to`.
    fn enclosed(&mut self, rule: RuleId, to: Register) -> Op {
        self.emit(Op::Enclose { to, count: self.plan.rule(rule).parameters.len() as u32 });
        self.emit(Op::Rule { to: to + 1, step: Step::Stay, rule });
        Op::Restore { to, coordinate: Coordinate::NodeAndCall }
    }

    pub(super) fn stream(&mut self, name: Name, to: Register) -> Op {
        self.hand_on(&[name], to);
        self.emit(Op::Stream { to });
        Op::Restore { to, coordinate: Coordinate::NodeAndCall }
    }

    pub(super) fn suspend(&mut self, rule: RuleId, to: Register) -> Op {
        let parameters = &self.plan.rule(rule).parameters;
        if !parameters.is_empty() && self.is_in_call_of(rule) {
            return Op::SuspendHere { to, rule };
        }
        self.hand_on(parameters, to);
        Op::Suspend { to, rule }
    }

    pub(super) fn revisit(&mut self, context: Name, rule: RuleId, to: Register) -> Op {
        self.hand_on(&[context], to);
        self.emit(Op::Revisit { to });
        let demand = self.demand(rule, to + 4);
        self.emit(demand);
        if self.plan.program.is_grammar()
            && !self.plan.rule(rule).varies.least.meets(Dimensions::NODE)
        {
            self.emit(Op::Anchor { to: to + 4 });
        }
        Op::Restore { to, coordinate: Coordinate::All }
    }

    pub(super) fn call(&mut self, function: FunctionId, arguments: &[Term], to: Register) -> Op {
        let (plan, body) = (self.plan, self.plan.function(function));
        let (is_demand, parameters) =
            (plan.entry(body) == Entry::Demand, &plan.rule(body).parameters);
        let first = to + Register::from(is_demand);
        for ((to, name), argument) in (first..).zip(parameters).zip(arguments) {
            match *argument.form {
                _ if !plan.names.is_lazy(*name) => self.term(argument, to),
                Form::Constant(_) => self.term(argument, to),
                Form::Slot(name) => self.hand_on(&[name], to),
                _ => self.delayed(argument, to),
            }
        }
        self.hand_on(&parameters[arguments.len()..], first + arguments.len() as Register);
        if !is_demand {
            return Op::Call { to, body };
        }
        let restore = self.enclosed(body, to);
        self.emit(restore);
        Op::Anchor { to }
    }

    pub(super) fn invoke(&mut self, call: Invocation, term: &Term, to: Register) -> Op {
        let invoke = self.after(term.operands(), to, Op::Invoke { to, call });
        self.emit(invoke);
        Op::Restore { to, coordinate: Coordinate::NodeAndCall }
    }
}
