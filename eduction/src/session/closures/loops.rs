//! Closures for the forms that repeat.

use ifadl::builtin::operand;
use ifadl::limits::{BARREN_SEARCH, Limit};
use ifadl::tree::NodeId;
use ifadl::value::Value;
use smallvec::SmallVec;

use super::attempt::{Attempt, Closure, Exit, Tried, boxed};
use super::operators::Place;
use super::terms::Builder;
use crate::plan::{Name, Search, Term};
use crate::session::threads::LEAST_ITEMS;

/// The proper values of a list that is being made, and the first `error`.
#[derive(Default)]
struct Gathered {
    items: SmallVec<[Value; 8]>,
    error: Option<Value>,
}

impl Gathered {
    #[inline(always)]
    fn add(&mut self, value: Value) {
        match value {
            Value::Eod => value.release(),
            Value::Error(_) => _ = self.error.get_or_insert(value),
            _ => self.items.push(value),
        }
    }

    #[inline(always)]
    fn list(self) -> Value {
        self.error.unwrap_or_else(|| Value::List(self.items.into_iter().collect()))
    }
}

impl Builder<'_> {
    pub fn search(&mut self, search: Search, test: &Term, from: &Term, place: Place) -> Closure {
        let (from, test) = (self.input(from), self.closure(test));
        boxed(move |run, node| {
            let from = match from.value(run, node)? {
                Value::Int(from) => from as u64,
                other => return Ok(other),
            };
            run.committed(|run| {
                let (outside, mut saw_only_eod) =
                    (std::mem::replace(&mut run.machine.at.now, from), true);
                for searched in 1..=run.machine.meter.limits.search {
                    run.machine.at.now = from + (searched - 1);
                    match test(run, node)? {
                        no @ Value::False => {
                            no.release();
                            saw_only_eod = false;
                        }
                        Value::Eod if search == Search::PassesOverEod => {
                            if saw_only_eod && searched == BARREN_SEARCH {
                                return Err(run.meet(Limit::BarrenSearch));
                            }
                        }
                        value => {
                            let now = std::mem::replace(&mut run.machine.at.now, outside);
                            let found = operand::condition(&value, || place.origin(run, node));
                            return Ok(found.map_or_else(|other| other, |_| Value::natural(now)));
                        }
                    }
                    run.step()?;
                }
                Err(run.meet(Limit::Search))
            })
        })
    }

    pub fn comprehension(
        &mut self,
        item: Name,
        splices: bool,
        list: &Term,
        body: &Term,
    ) -> Closure {
        let (list, position, body) = (self.input(list), self.bind(item, false), self.closure(body));
        self.next_slot = position;
        boxed(move |run, node| {
            let list = match list.value(run, node)? {
                Value::List(list) => list,
                other => return Ok(other),
            };
            run.committed(|run| {
                let (slot, mut found) = (run.base + position, Gathered::default());
                for item in list.iter() {
                    run.step()?;
                    run.slots[slot] = item.clone();
                    let outcome = body(run, node);
                    run.clear(slot, 1);
                    match outcome? {
                        Value::List(inner) if splices => {
                            let bytes =
                                (inner.len() as u64).saturating_mul(size_of::<Value>() as u64);
                            run.machine.meter.reserve(bytes).map_err(|limit| run.meet(limit))?;
                            found.items.extend(inner.iter().cloned());
                        }
                        value if splices || value.is_error() => return Ok(value),
                        value => found.add(value),
                    }
                }
                Ok(found.list())
            })
        })
    }

    pub fn gather(&mut self, items: &[Term]) -> Closure {
        let items: Vec<_> = items.iter().map(|item| self.input(item)).collect();
        boxed(move |run, node| {
            let mut found = Gathered::default();
            for item in &items {
                found.add(item.value(run, node)?);
            }
            Ok(found.list())
        })
    }

    pub fn children(&mut self, body: &Term) -> Closure {
        let body = self.closure(body);
        boxed(move |run, node| {
            let mut found = Gathered::default();
            at_children(&body, run, node, |value| found.add(value))?;
            Ok(found.list())
        })
    }

    /// `length(children(body))`, with no list.
    pub fn count_children(&mut self, body: &Term) -> Closure {
        let body = self.closure(body);
        boxed(move |run, node| {
            let (mut count, mut error) = (0, None);
            at_children(&body, run, node, |value| match value {
                Value::Error(_) => _ = error.get_or_insert(value),
                _ => {
                    count += i64::from(!value.is_eod());
                    value.release();
                }
            })?;
            Ok(error.unwrap_or(Value::Int(count)))
        })
    }
}

#[inline(always)]
fn at_children(
    body: &Closure,
    run: &mut Attempt,
    node: NodeId,
    mut take: impl FnMut(Value),
) -> Tried<()> {
    let count = run.machine.world.nodes.children(node).len();
    // The machine can share a long list among threads.
    if count >= LEAST_ITEMS && !run.is_committed {
        return Err(Exit);
    }
    for number in 0..count {
        let child = run.machine.world.nodes.children(node)[number];
        take(body(run, child)?);
    }
    Ok(())
}
