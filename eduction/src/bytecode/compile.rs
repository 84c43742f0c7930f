//! Compiles terms to instructions.

use ifadl::builtin::Builtin;
use ifadl::value::Value;
use rustc_hash::FxHashMap;

use super::names::Slot;
use super::{Address, Attempts, Code, Coordinate, Op, Register, Site};
use crate::context::Dimensions;
use crate::plan::{Cost, Form, Name, Plan, Reads, RuleId, Selector, Step, Term};

pub(super) fn rule(code: &mut Code, plan: &Plan, attempts: &dyn Attempts, id: RuleId) {
    let body = &plan.rule(id).body;
    let (site, slots) = (Site { span: body.span, rule: id }, FxHashMap::default());
    Compiler { code, plan, attempts, site, slots, level: 0, of_call: &[], may_attempt: true }
        .rule(id, body);
}

pub(super) struct Compiler<'a> {
    pub code: &'a mut Code,
    pub plan: &'a Plan,
    attempts: &'a dyn Attempts,
    pub site: Site,
    pub slots: FxHashMap<Name, Slot>,
    /// Within how much delayed code the current term stands.
    pub level: u32,
    /// The names whose values are known to make up the machine's call.
    pub of_call: &'a [Name],
    /// False inside an attempt: where the whole has failed, a part is seldom worth another try.
    pub may_attempt: bool,
}

/// The instruction that ends a frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Finish,
    Return,
    Leave,
    Settle,
}

/// The most terms in one attempt. The parts of a larger one are tried by themselves.
pub(crate) const MOST_ATTEMPTED: u32 = 2048;

/// A jump's target until [`Compiler::patch`] sets it.
pub(super) const LATER: Address = Address::MAX;

impl Compiler<'_> {
    pub fn term(&mut self, term: &Term, to: Register) {
        self.within(term, to, |this| {
            let attempt = this.attempt(term, to);
            this.form(term, to);
            this.end_attempt(attempt);
        });
    }

    pub fn here(&self) -> Address {
        self.code.ops.len() as Address
    }

    pub fn emit(&mut self, op: Op) -> Address {
        self.code.ops.push(op);
        self.code.sites.push(self.site);
        self.here() - 1
    }

    /// Makes the first open target of an instruction lead here.
    pub fn patch(&mut self, jump: Address) {
        let here = self.here();
        let targets = match &mut self.code.ops[jump as usize] {
            Op::Test { otherwise: first, end, .. } | Op::Match { body: first, end, .. } => {
                [Some(first), Some(end)]
            }
            Op::Jump { target }
            | Op::JumpUnlessEod { target, .. }
            | Op::JumpUnlessProper { target, .. }
            | Op::QuickTest { otherwise: target, .. }
            | Op::StepBack { later: target }
            | Op::Delegate { ask: target, .. }
            | Op::Delay { end: target, .. }
            | Op::Require { end: target, .. }
            | Op::Dot { end: target, .. }
            | Op::BeginFor { end: target, .. }
            | Op::NextElement { end: target, .. }
            | Op::Attempt { end: target, .. }
            | Op::Move { end: target, .. }
            | Op::Switch { end: target, .. }
            | Op::BeginSearch { end: target, .. }
            | Op::EnterWalk { end: target, .. }
            | Op::Shape { end: target, .. }
            | Op::Skim { end: target, .. }
            | Op::Visit { end: target, .. }
            | Op::Splice { end: target, .. }
            | Op::BeginEach { end: target, .. }
            | Op::NextItem { end: target, .. } => [Some(target), None],
            _ => [None, None],
        };
        let open = targets.into_iter().flatten().find(|target| **target == LATER);
        *open.expect("only an open jump is patched") = here;
    }

    pub(super) fn within(&mut self, term: &Term, to: Register, compile: impl FnOnce(&mut Self)) {
        let around = self.site;
        self.site = Site { span: term.span, ..around };
        self.reach(to);
        ifadl::deep(|| compile(self));
        self.site = around;
    }

    /// Makes frames wide enough for an instruction that computes into this register.
    pub(super) fn reach(&mut self, to: Register) {
        self.code.widest = self.code.widest.max(to as usize + Code::SCRATCH);
    }

    /// A term that is one instruction anyway gains nothing by an attempt, nor does a small one whose names would have to
    /// be copied for it.
    pub(super) fn attempt(&mut self, term: &Term, to: Register) -> Option<Address> {
        const SMALL: u32 = 8;
        let is_straight = || term.walk().all(|it| it.form.signature().cost < Cost::Repeats);
        let is_small = term.size <= SMALL && term.varies.names != Reads::None && is_straight();
        if !self.may_attempt || term.size > MOST_ATTEMPTED || is_small || term.path().1.is_leaf() {
            return None;
        }
        let names = self.plan.free_names(term);
        let index = self.attempts.add(term, &names, self.site.rule, self.plan)?;
        self.hand_on(&names, to);
        self.may_attempt = false;
        Some(self.emit(Op::Attempt { to, index, end: LATER }))
    }

    pub(super) fn end_attempt(&mut self, attempt: Option<Address>) {
        if let Some(attempt) = attempt {
            self.patch(attempt);
            self.may_attempt = true;
        }
    }

    /// Compiles the last term of a body, so that each branch ends for itself.
    pub(super) fn ending(&mut self, term: &Term, to: Register, end: End) {
        self.within(term, to, |this| {
            let from = this.ready_slot(term).unwrap_or_else(|| {
                let attempt = this.attempt(term, to);
                this.branches(term, to, end);
                this.end_attempt(attempt);
                to
            });
            let size = to + 1;
            this.emit(match end {
                End::Finish => Op::Finish { from, size },
                End::Return => Op::Return { from, size },
                End::Leave => Op::Leave { from, size },
                End::Settle => Op::Settle { from, size },
            });
        });
    }

    /// Compiles the term so that it either ends the frame, or leaves its value in `to`.
    fn branches(&mut self, term: &Term, to: Register, end: End) {
        let early = match &*term.form {
            Form::If { condition, then, otherwise } => {
                let test = self.test(condition, to);
                self.ending(then, to, end);
                self.otherwise(test);
                self.ending(otherwise, to, end);
                Some(test.1)
            }
            Form::Case { subject, arms, default } => {
                return self
                    .case(subject, arms, default, to, |this, arm| this.ending(arm, to, end));
            }
            Form::Let { bindings, body, .. } | Form::Delay { bindings, body } => {
                let early = self.bindings(&term.form, bindings, to);
                self.ending(body, to + bindings.len() as Register, end);
                early
            }
            _ => return self.form(term, to),
        };
        early.into_iter().for_each(|jump| self.patch(jump));
    }

    fn form(&mut self, term: &Term, to: Register) {
        let op = match *term.form {
            Form::Constant(ref value) => self.constant(value, to),
            Form::Error => Op::Error { to },
            Form::Now => Op::Now { to },
            Form::IdIndex => Op::IdIndex { to },
            Form::Defines(attribute) => Op::Defines { to, attribute },
            Form::Instance { .. }
            | Form::Take(_)
            | Form::Pin { .. }
            | Form::Gather(_)
            | Form::Enclose { .. } => {
                unreachable!("the optimiser's terms are not compiled")
            }
            Form::Rule(rule) => {
                let demand = self.demand(rule, to);
                return self.anchored(demand, term, to);
            }
            Form::Stream(name) => {
                let demand = self.stream(name, to);
                return self.anchored(demand, term, to);
            }
            Form::Attribute(attribute) => Op::Attribute { to, step: Step::Stay, attribute },
            Form::Fact(fact) => Op::Fact { to, step: Step::Stay, fact },
            Form::Slot(name) => self.read(name, to),
            Form::Let { ref bindings, ref body, .. } | Form::Delay { ref bindings, ref body } => {
                let (early, from) =
                    (self.bindings(&term.form, bindings, to), to + bindings.len() as Register);
                self.term(body, from);
                self.emit(Op::Unbind { to, from });
                return early.into_iter().for_each(|jump| self.patch(jump));
            }
            Form::For { item, splices, ref list, ref body } => {
                return self.comprehension(item, splices, list, body, to);
            }
            Form::Call { function, ref arguments } => self.call(function, arguments, to),
            Form::Invoke { call, .. } => self.invoke(call, term, to),
            Form::Suspend(rule) => self.suspend(rule, to),
            Form::Snapshot(_) => Op::Snapshot { to, dimensions: term.varies.most },
            Form::Revisit { context, rule } => self.revisit(context, rule, to),

            Form::Strict { builtin, ref operands } => self.strict(builtin, operands, to),
            Form::IsEod(_) => self.after(term.operands(), to, Op::IsEod { to }),
            Form::IsError(_) => self.after(term.operands(), to, Op::IsError { to }),
            Form::Same { .. } => self.after(term.operands(), to, Op::Same { to }),
            Form::Graft(_) => self.after(term.operands(), to, Op::Graft { to }),
            Form::FindName { all, .. } => self.after(term.operands(), to, Op::FindName { all, to }),
            Form::If { ref condition, ref then, ref otherwise } => {
                return self.choice(condition, to, |this, truth| {
                    this.term(if truth { then } else { otherwise }, to)
                });
            }
            Form::Logic { decider, ref left, ref right } => {
                return self.logic(decider, left, right, to);
            }
            Form::OrElse { ref first, ref fallback } => {
                self.term(first, to);
                let skip = self.emit(Op::JumpUnlessEod { to, target: LATER });
                self.term(fallback, to);
                return self.patch(skip);
            }
            Form::Case { ref subject, ref arms, ref default } => {
                return self.case(subject, arms, default, to, |this, arm| this.term(arm, to));
            }

            Form::Move { step, ref body } => match *body.form {
                Form::Attribute(attribute) => Op::Attribute { to, step, attribute },
                Form::Fact(fact) => Op::Fact { to, step, fact },
                Form::Rule(rule) if !self.needs_anchor(body) && self.is_in_call_of(rule) => {
                    Op::Rule { to, step, rule }
                }
                _ => {
                    return self.switched(
                        Op::Move { to, step, end: LATER },
                        body,
                        to,
                        Coordinate::Node,
                    );
                }
            },
            Form::Switch { selector, ref body, ref target } => {
                self.term(target, to);
                let coordinate = match selector {
                    Selector::Time => Coordinate::Now,
                    Selector::Identifier => Coordinate::Identifier,
                    Selector::Child | Selector::Index | Selector::Handle => Coordinate::Node,
                };
                return self.switched(
                    Op::Switch { to, selector, end: LATER },
                    body,
                    to,
                    coordinate,
                );
            }
            Form::Dot { ref key, ref body, ref subject } => {
                self.term(subject, to);
                let key = self.pooled(key);
                return self.switched(Op::Dot { to, key, end: LATER }, body, to, Coordinate::Node);
            }
            Form::Branch(ref body) | Form::Contemp(ref body) => {
                let is_branch = matches!(*term.form, Form::Branch(_));
                self.emit(if is_branch { Op::Branch { to } } else { Op::Contemp { to } });
                self.after([body], to + 2, Op::Restore { to, coordinate: Coordinate::Time })
            }
            Form::Next(ref body) => {
                self.emit(Op::Tick { by: 1 });
                self.after([body], to, Op::Tick { by: -1 })
            }
            Form::FollowedBy { ref first, ref rest } => {
                let choice = self.emit(Op::StepBack { later: LATER });
                self.term(first, to);
                let skip = self.emit(Op::Jump { target: LATER });
                self.patch(choice);
                self.term(rest, to);
                self.emit(Op::Tick { by: 1 });
                return self.patch(skip);
            }
            Form::Search { search, ref test, ref from } => {
                return self.search(search, test, from, to);
            }
            Form::Walk { walk, with_top, rule, ref body, ref naming } => {
                return self.walk(walk, with_top, rule, body, naming.as_ref(), to);
            }
            Form::Each { each, rule, ref body, ref items } => {
                return self.each(each, rule, body, items, to);
            }
        };
        self.emit(op);
    }

    pub(super) fn constant(&mut self, value: &Value, to: Register) -> Op {
        match small_int(value) {
            Some(int) => Op::Int { to, int },
            None => Op::Constant { to, index: self.pooled(value) },
        }
    }

    fn pooled(&mut self, value: &Value) -> u32 {
        self.code.constants.push(value.clone());
        self.code.constants.len() as u32 - 1
    }

    /// Computes the operands into the registers from `first`, and hands back the instruction to follow.
    pub(super) fn after<'t>(
        &mut self,
        operands: impl IntoIterator<Item = &'t Term>,
        first: Register,
        op: Op,
    ) -> Op {
        for (to, operand) in (first..).zip(operands) {
            self.term(operand, to);
        }
        op
    }

    fn needs_anchor(&self, term: &Term) -> bool {
        self.plan.program.is_grammar() && !term.varies.least.meets(Dimensions::NODE)
    }

    fn anchored(&mut self, op: Op, term: &Term, to: Register) {
        self.emit(op);
        if self.needs_anchor(term) {
            self.emit(Op::Anchor { to });
        }
    }

    fn switched(&mut self, switch: Op, body: &Term, to: Register, coordinate: Coordinate) {
        let switch = self.emit(switch);
        self.term(body, to + 1);
        self.emit(Op::Restore { to, coordinate });
        self.patch(switch);
    }

    pub(super) fn strict(&mut self, builtin: Builtin, parts: &[Term], to: Register) -> Op {
        let (true, [left, right]) = (is_arithmetic(builtin), parts) else {
            return self.after(parts, to, Op::Strict { builtin, to, count: parts.len() as u32 });
        };
        let left = self.operand(left, to);
        match right.as_constant().and_then(small_int) {
            Some(int) => Op::BinaryInt { builtin, to, left, int },
            None => Op::Binary { builtin, to, left, right: self.operand(right, to + 1) },
        }
    }

    /// The register that holds the term's value: its own slot, or else `scratch`.
    fn operand(&mut self, term: &Term, scratch: Register) -> Register {
        self.ready_slot(term).unwrap_or_else(|| {
            self.term(term, scratch);
            scratch
        })
    }
}

fn small_int(value: &Value) -> Option<i32> {
    if let Value::Int(int) = value { i32::try_from(*int).ok() } else { None }
}

pub(crate) fn is_comparison(builtin: Builtin) -> bool {
    use Builtin::*;
    matches!(builtin, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
}

fn is_arithmetic(builtin: Builtin) -> bool {
    use Builtin::*;
    matches!(builtin, Add | Subtract | Multiply | Div | Mod) || is_comparison(builtin)
}
