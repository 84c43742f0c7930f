//! Compiles plain functions: their frames, their calls and their lazy slots.

use ifadl::program::FunctionId;

use super::compile::{Compiler, LATER};
use super::{Code, Op, Register};
use crate::plan::{Form, Term};

impl Compiler<'_> {
    pub(super) fn plain_function(&mut self, id: FunctionId, body: &Term) {
        let plan = self.plan;
        let around = std::iter::successors(Some(id), |id| plan.function(*id).captures);
        self.frames = around.map(Some).collect();
        self.frames.reverse();
        let function = plan.function(id);
        for (position, local) in function.locals.iter().enumerate() {
            self.site.rule = *local;
            self.delayed(&plan.rule(*local).body, function.local_slot(position));
        }
        self.site.rule = function.body;
        self.ending(body, function.local_slot(function.locals.len()), |from| Op::Return { from });
    }

    pub(super) fn plain_call(&mut self, id: FunctionId, arguments: &[Term], frame: Register) -> Op {
        let function = self.plan.function(id);
        if let Some(around) = function.captures {
            self.emit(Op::Link { to: frame, hops: self.hops(around) });
        }
        for (position, argument) in arguments.iter().enumerate() {
            let to = frame + function.parameter_slot(position);
            match *argument.form {
                _ if function.needs[position] => self.term(argument, to),
                Form::Constant(_) => self.term(argument, to),
                Form::Slot(owner, slot) => self.within(argument, to, |this| {
                    this.emit(Op::Forward { to, hops: this.hops(owner), slot });
                }),
                _ => self.delayed(argument, to),
            }
        }
        Op::CallPlain { to: frame, body: function.body }
    }

    /// Delayed code keeps its link in register 0, and the place of its slot in register 1.
    fn delayed(&mut self, term: &Term, to: Register) {
        self.code.widest = self.code.widest.max(to as usize + Code::SCRATCH);
        let delay = self.emit(Op::Delay { to, end: LATER });
        self.frames.push(None);
        self.ending(term, 2, |from| Op::Settle { from });
        self.frames.pop();
        self.patch(delay);
    }

    /// A parameter of the current frame that the caller has computed.
    pub(super) fn ready_slot(&self, term: &Term) -> Option<Register> {
        let Form::Slot(id, slot) = *term.form else { return None };
        let function = self.plan.function(id);
        let is_needed = function.needs.get((slot - function.parameter_slot(0)) as usize);
        (self.frames.last() == Some(&Some(id)) && is_needed == Some(&true)).then_some(slot)
    }

    pub(super) fn hops(&self, function: FunctionId) -> u32 {
        // Not found only in a variable that nothing reads.
        self.frames.iter().rev().position(|frame| *frame == Some(function)).unwrap_or(0) as u32
    }
}
