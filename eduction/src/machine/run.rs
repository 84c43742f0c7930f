//! The dispatch loop, with the instructions that hot code is made of.

use ifadl::builtin::{Builtin, operand};
use ifadl::value::Value;

use super::invocations::improper;
use super::quick::{apply, holds, on_ints};
use super::world::Stream;
use super::{Caller, Halt, Machine, Observation, Resumed, Shared, Warehouse, anchored, origin};
use crate::bytecode::{Address, Op, Stub};

impl<W: Warehouse> Machine<W> {
    /// Runs from an address and a frame until it comes to [`Stub::Halt`], or halts at some instruction.
    pub(super) fn run(
        &mut self,
        shared: Shared<W>,
        (start, mut base): (Address, usize),
    ) -> Result<(), (Halt, Address)> {
        let mut next = start;
        self.make_room(base);
        loop {
            let here = next;
            next += 1;
            let frame = base;
            let at = move |register: u32| frame + register as usize;
            let caller = |to: u32| Caller { resume: here + 1, base: frame as u32, to: at(to) };
            macro_rules! check {
                ($result:expr) => {
                    match $result {
                        Ok(value) => value,
                        Err(halt) => return Err((halt.into(), here)),
                    }
                };
            }
            // Opens a frame if the demand could not be answered at once.
            macro_rules! demand {
                ($start:expr, $to:expr) => {
                    if let Some(start) = $start {
                        (next, base) = (start, at($to));
                        self.make_room(base);
                        check!(self.burn());
                    }
                };
            }
            macro_rules! answer {
                ($value:expr) => {{
                    let value = $value;
                    self.put(base, value);
                    let Some(demand) = self.demands.pop() else { return Ok(()) };
                    (next, base, self.at) = (demand.resume, demand.base as usize, demand.from());
                }};
            }
            macro_rules! finish {
                ($value:expr) => {{
                    let value = $value;
                    W::store(self, self.demands.last().map_or(0, |demand| demand.ticket), &value);
                    answer!(value);
                }};
            }
            match self.code.ops[here as usize] {
                Op::Constant { to, index } => {
                    self.put(at(to), self.code.constants[index as usize].clone());
                }
                Op::Int { to, int } => self.put(at(to), Value::Int(int.into())),
                Op::Copy { to, from } => self.put(at(to), self.registers[at(from)].clone()),
                Op::Fact { to, step, fact } => {
                    let value = self.step(step).map_or(Value::Eod, |node| {
                        let value = self.world.fact(fact, node);
                        self.warehouse.observe(node, || Observation::Fact(fact, value.clone()));
                        self.warehouse.locate_observation(|| self.code.sites[here as usize].span);
                        value
                    });
                    self.put(at(to), value);
                }
                Op::Defines { to, attribute } => {
                    let node = self.at.node;
                    let rule = self.world.plan.rule_at(attribute, self.world.nodes.tree(), node);
                    self.warehouse.observe(node, || Observation::Rule(attribute, rule));
                    self.put(at(to), shared.plan.is_local(attribute, rule).into());
                }
                Op::Anchor { to } => {
                    if self.registers[at(to)].is_error() {
                        let value = anchored(self.take(at(to)), || self.origin(here).node);
                        self.put(at(to), value);
                    }
                }

                Op::Attribute { to, step, attribute } => match self.step(step) {
                    Some(node) => demand!(W::attribute(self, attribute, node, caller(to)), to),
                    None => self.put(at(to), Value::Eod),
                },
                Op::Rule { to, step, rule } => match self.step(step) {
                    Some(node) => {
                        demand!(W::rule(self, rule, node, self.at.call, caller(to)), to)
                    }
                    None => self.put(at(to), Value::Eod),
                },
                Op::Unpack => self.unpack(base),
                Op::Enclose { to, count } => self.enclose(at(to + 1), count as usize, false),
                Op::Stream { to } => demand!(self.stream(caller(to + 1)), to + 1),
                Op::Finish { from, size } => finish!(self.result(base, at(from), size)),

                Op::Call { to, body } => {
                    self.push_call(caller(to));
                    self.counts.computed += 1;
                    demand!(Some(self.code.start(shared.plan, shared.attempts, body)), to);
                }
                Op::Return { from, size } => {
                    let value = self.result(base, at(from), size);
                    self.put(base, value);
                    (next, base) = self.pop_call();
                }
                Op::Invoke { to, call } => {
                    if let Some(entry) = check!(self.invoke(call, caller(to + 1))) {
                        (next, base) = entry;
                        self.make_room(base);
                        check!(self.burn());
                    }
                }
                Op::Leave { from, size } => {
                    let value = self.result(base, at(from), size);
                    if let Some(caller) = self.leave() {
                        self.put(base, value);
                        (next, base) = caller;
                    } else {
                        finish!(value);
                    }
                }
                Op::Require { to, count, end } => {
                    if let Some(result) = improper(&self.registers[at(to)..at(to + count)]) {
                        self.clear(at(to), count as usize);
                        self.put(at(to), result);
                        next = end;
                    }
                }
                Op::Unbind { to, from } => {
                    let value = self.result(at(to), at(from), from - to);
                    self.put(at(to), value);
                }
                Op::Fetch { to, hops, slot } => {
                    self.put(
                        at(to),
                        self.registers[self.frame(base, hops) + slot as usize].clone(),
                    );
                }
                Op::Force { to, hops, slot } => {
                    demand!(check!(self.force(hops, slot, caller(to))), to);
                }
                Op::Settle { from, size } => (next, base) = self.settle(base, at(from), size),
                Op::Delay { to, end } => {
                    self.delay(at(to), next, base);
                    next = end;
                }
                Op::Forward { to, hops, slot } => {
                    self.forward(at(to), self.frame(base, hops) + slot as usize);
                }

                Op::Strict { builtin, to, count } => {
                    check!(self.strict(builtin, at(to), count as usize, here));
                }
                Op::Binary { builtin, to, left, right } => {
                    let (left, right) = (&self.registers[at(left)], &self.registers[at(right)]);
                    let value = match (left, right) {
                        (Value::Int(a), Value::Int(b))
                            if let Some(value) = on_ints(builtin, *a, *b) =>
                        {
                            value
                        }
                        _ => {
                            let value =
                                check!(self.binary(builtin, [left.clone(), right.clone()], here));
                            self.clear(at(to + 1), 1);
                            value
                        }
                    };
                    self.put(at(to), value);
                }
                Op::BinaryInt { builtin, to, left, int } => {
                    let left = &self.registers[at(left)];
                    let value = match left {
                        Value::Int(left)
                            if let Some(value) = on_ints(builtin, *left, int.into()) =>
                        {
                            value
                        }
                        _ => check!(self.binary(
                            builtin,
                            [left.clone(), Value::Int(int.into())],
                            here
                        )),
                    };
                    self.put(at(to), value);
                }
                Op::QuickTest { builtin, left, int, otherwise } => {
                    if let Value::Int(left) = self.registers[at(left)] {
                        next = if holds(builtin, left, int.into()) { next + 2 } else { otherwise };
                    }
                }
                Op::Attempt { to, index, end } => {
                    if let Some(value) = W::attempt(self, shared, index as usize, at(to)) {
                        self.put(at(to), value);
                        next = end;
                    } else if self.stopped.is_some() {
                        return Err((Halt::Stopped, here));
                    }
                }
                Op::IsEod { to } => self.put(at(to), self.registers[at(to)].is_eod().into()),
                Op::IsError { to } => self.put(at(to), self.registers[at(to)].is_error().into()),
                Op::Same { to } => {
                    let value = operand::same(&self.registers[at(to)], &self.registers[at(to + 1)]);
                    self.clear(at(to + 1), 1);
                    self.put(at(to), value);
                }

                Op::Jump { target } => next = target,
                Op::Test { to, otherwise, end } => {
                    match operand::condition(&self.registers[at(to)], || self.origin(here)) {
                        Ok(true) => {}
                        Ok(false) => next = otherwise,
                        Err(value) => {
                            self.put(at(to), value);
                            next = end;
                        }
                    }
                }
                Op::JumpUnlessEod { to, target } if !self.registers[at(to)].is_eod() => {
                    next = target
                }
                Op::JumpUnlessProper { to, target } if !self.registers[at(to)].is_proper() => {
                    next = target;
                }
                Op::JumpUnlessEod { .. } | Op::JumpUnlessProper { .. } => {}
                Op::Match { to, body, end } => {
                    if self.registers[at(to)] == self.registers[at(to + 1)] {
                        next = body;
                    } else if self.registers[at(to + 1)].is_error() {
                        self.registers.swap(at(to), at(to + 1));
                        next = end;
                    }
                }

                Op::Move { to, step, end } => match self.step(step) {
                    Some(node) => self.go_to(node, at(to)),
                    None => {
                        self.put(at(to), Value::Eod);
                        next = end;
                    }
                },
                Op::Switch { to, selector, end } => {
                    if let Err(value) = self.switch(selector, at(to), here) {
                        self.put(at(to), value);
                        next = end;
                    }
                }
                Op::Restore { to, coordinate } => self.restore(coordinate, at(to)),
                Op::Branch { to } => self.branch(at(to)),
                Op::Contemp { to } => self.contemp(at(to)),
                Op::Tick { by } => self.at.now = self.at.now.wrapping_add_signed(by.into()),
                Op::StepBack { later } => {
                    if self.at.now != 0 {
                        self.at.now -= 1;
                        next = later;
                    }
                }
                Op::Search { search, to, again } => {
                    if check!(self.search(search, at(to), here)) {
                        next = again;
                        check!(self.burn());
                    }
                }

                Op::Delegate { to, ask } => next = self.delegate(at(to), ask).unwrap_or(next),
                Op::Skim { to, table, end } => {
                    next = if self.skim(at(to), table as usize) { next } else { end };
                }
                Op::Shape { to, end } if !self.shape_admits(at(to)) => next = end,
                Op::Shape { .. } => {}
                Op::Visit { walk, to, again, end } => {
                    next = if self.visit(walk, at(to), here) { again } else { end };
                    check!(self.burn());
                }
                Op::Splice { walk, to, again, end } => {
                    next = if self.splice(walk, at(to)) { again } else { end };
                }

                Op::Stub(Stub::Halt) => return Ok(()),
                Op::Stub(Stub::Cycle) => check!(Err(self.repeated_ticket())),
                Op::Stub(Stub::Resume) => match check!(W::resume(self, shared, base)) {
                    Resumed::Answer(value) => answer!(value),
                    Resumed::At(address, frame) => {
                        (next, base) = (address, frame);
                        self.make_room(base);
                        check!(self.burn());
                    }
                },
                _ => next = check!(self.run_rare(here, base)).unwrap_or(next),
            }
        }
    }

    /// Runs an instruction that does enough work to be worth a call, and says where it jumps.
    #[inline(never)]
    fn run_rare(&mut self, here: Address, base: usize) -> Result<Option<Address>, Halt> {
        let at = |register: u32| base + register as usize;
        match self.code.ops[here as usize] {
            Op::Error { to } => self.put(at(to), self.origin(here).plain_error()),
            Op::Remark { from, name } => {
                let held = Observation::Held(name, self.registers[at(from)].clone());
                self.warehouse
                    .remark(self.at.node, || Some((self.code.sites[here as usize].span, held)));
            }
            Op::Now { to } => self.put(at(to), Value::natural(self.at.now)),
            Op::IdIndex { to } => self.put(at(to), self.world.identifiers.text(self.at.identifier)),
            Op::BeginSearch { to, end } => return Ok((!self.begin_search(at(to))?).then_some(end)),
            Op::BeginWalk { walk, to, rule } => {
                self.begin_walk(walk, at(to), rule.map(|it| it.get()))
            }
            Op::EnterWalk { to, end } => return Ok((!self.advance(at(to), true)).then_some(end)),
            Op::EndWalk { walk, to } => self.end_walk(walk, at(to))?,
            Op::BeginEach { each, to, rule, end } => {
                let begun = self.begin_each(each, at(to), rule.map(|it| it.get()), here);
                return Ok((!begun).then_some(end));
            }
            Op::NextItem { each, to, end } => {
                self.burn()?;
                return Ok((!self.next_item(each, at(to))).then_some(end));
            }
            Op::KeepItem { each, to, again } => {
                self.keep_item(each, at(to));
                return Ok(Some(again));
            }
            Op::BeginRemembered => self.begin_remembered(Caller { resume: 0, base: 0, to: base }),
            Op::Suspend { to, rule } => self.suspend(rule, at(to)),
            Op::SuspendHere { to, rule } => {
                self.put(at(to), Stream { rule, call: self.at.call }.value())
            }
            Op::Snapshot { to, dimensions } => {
                let context = self.world.narrow(self.at, dimensions);
                let snapshot = self.world.snapshot(context);
                self.put(at(to), snapshot);
            }
            Op::Revisit { to } => self.revisit(at(to)),
            Op::Dot { to, key, end } => {
                let key = self.code.constants[key as usize].clone();
                let subject = self.take(at(to));
                match self.named_by(subject, Some(&key), here) {
                    Ok(node) => self.go_to(node, at(to)),
                    Err(result) => {
                        self.put(at(to), result);
                        return Ok(Some(end));
                    }
                }
            }
            Op::BeginFor { to, end } => return Ok((!self.begin_for(at(to))).then_some(end)),
            Op::NextElement { to, end } => return Ok((!self.next_element(at(to))?).then_some(end)),
            Op::KeepElement { splices, to, again } => {
                return Ok(self.keep_element(splices, at(to))?.then_some(again));
            }
            Op::Graft { to } => {
                let (head, origin) = (self.take(at(to)), self.origin(here));
                let root = self.world.nodes.graft(&head, origin, self.at.node, &mut self.meter)?;
                self.put(at(to), root);
            }
            Op::FindName { all, to } => {
                self.put(at(to), self.find_name(all, &self.registers[at(to)]))
            }
            op => unreachable!("the dispatch loop runs {op:?}"),
        }
        Ok(None)
    }

    #[inline(always)]
    pub fn burn(&mut self) -> Result<(), Halt> {
        self.fuel -= 1;
        if self.fuel < 0 { self.refuel() } else { Ok(()) }
    }

    #[inline(never)]
    fn strict(&mut self, op: Builtin, to: usize, count: usize, here: Address) -> Result<(), Halt> {
        let origin = || origin(&self.code, &self.world, self.at, here);
        let value = apply(op, &mut self.registers[to..to + count], origin, &mut self.meter)?;
        let operands = &self.registers[to..to + count];
        self.warehouse.remark(self.at.node, || {
            Some((self.code.sites[here as usize].span, absence(op, operands, &value)?))
        });
        self.clear(to, count);
        self.put(to, value);
        Ok(())
    }

    #[inline(never)]
    fn binary(
        &mut self,
        op: Builtin,
        mut operands: [Value; 2],
        here: Address,
    ) -> Result<Value, Halt> {
        let origin = || origin(&self.code, &self.world, self.at, here);
        let value = apply(op, &mut operands, origin, &mut self.meter)?;
        self.warehouse.remark(self.at.node, || {
            Some((self.code.sites[here as usize].span, absence(op, &operands, &value)?))
        });
        Ok(value)
    }
}

/// What a built-in looked for in vain, if that is why it gave `eod`.
fn absence(builtin: Builtin, operands: &[Value], value: &Value) -> Option<Observation> {
    let [collection, key] = operands else { return None };
    let is_absent = matches!(builtin, Builtin::Get | Builtin::Field)
        && value.is_eod()
        && collection.is_proper()
        && key.is_proper();
    is_absent.then(|| Observation::Absent { collection: collection.clone(), key: key.clone() })
}
