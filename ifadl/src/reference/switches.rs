//! The meaning of the operators that switch the node or the time.

use super::{Answer, At, Run, decided};
use crate::builtin::{Builtin, operand};
use crate::limits::{BARREN_SEARCH, Limit};
use crate::program::{Expr, Op};
use crate::tree::NodeId;
use crate::value::Value;

impl<'p> Run<'p> {
    pub(super) fn node_switch(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let (parent, number) = (self.nodes.parent(at.node), self.nodes.number(at.node));
        let target = match (&expr.op, parent) {
            (Op::Index, _) => return Ok(Value::List(self.nodes.index(at.node))),
            (Op::Position, _) => return Ok(Value::natural(number)),
            (Op::IsRoot, _) => return Ok(parent.is_none().into()),
            (Op::IsChild, None) => return Ok(Value::False),
            (Op::IsChild, Some(_)) => {
                let [k] = expr.parts();
                let sides = [Value::Int(number as i64), self.value(k, at)?];
                return self.apply(Builtin::Equal, &sides, expr, at);
            }
            (Op::Root, _) => Some(self.nodes.root()),
            (Op::Parent, _) => parent.or(Some(at.node)),
            (Op::NextSibling, _) => self.nodes.neighbour(at.node, 1),
            (Op::PreviousSibling, _) => self.nodes.neighbour(at.node, -1),
            (Op::LastChild, _) => self.nodes.children(at.node).last().copied(),
            (Op::Child | Op::Sibling, _) => {
                let above = parent.filter(|_| matches!(expr.op, Op::Sibling));
                let at = &at.node(above.unwrap_or(at.node));
                let [_, k] = expr.parts();
                let number = self.value(k, at)?;
                let number = decided!(operand::child_number(&number, || self.origin(expr, at)));
                Some(self.nodes.child(at.node, number))
            }
            (Op::AtNode, _) => {
                let [_, node] = expr.parts();
                let index = self.value(node, at)?;
                Some(decided!(self.named_by(&index, None, expr, at)))
            }
            (Op::Dot(key), _) => {
                let [_, subject] = expr.parts();
                let subject = self.value(subject, at)?;
                Some(decided!(self.named_by(&subject, Some(key), expr, at)))
            }
            _ => None,
        };
        let x = &expr.operands[0];
        target.map_or(Ok(Value::Eod), |node| self.value(x, &at.node(node)))
    }

    pub(super) fn upwards(&mut self, expr: &'p Expr, mut from: Option<NodeId>, at: &At) -> Answer {
        let [x] = expr.parts();
        while let Some(node) = from {
            match self.value(x, &at.node(node))? {
                Value::Eod => from = self.nodes.parent(node),
                found => return Ok(found),
            }
        }
        Ok(Value::Eod)
    }

    pub(super) fn time_switch(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let there = match &expr.op {
            Op::Now => return Ok(Value::natural(at.now())),
            Op::First => at.t0(0),
            Op::Next => at.t0(at.now() + 1),
            Op::Branch => at.time(at.outer_time().to_vec()),
            Op::Contemp => at.time([&[at.now()], &at.time[..]].concat()),
            _ => {
                let [_, k] = expr.parts();
                let point = self.value(k, at)?;
                at.t0(decided!(operand::time_point(&point, || self.origin(expr, at))))
            }
        };
        self.value(&expr.operands[0], &there)
    }

    pub(super) fn asa(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let (x, p) = (&expr.operands[0], expr.operands.get(1));
        let mut only_eod = true;
        let is_followed = p.is_none() && self.program.shows_its_state(x);
        let mut history = is_followed.then(|| Value::list(Vec::new()));
        for t0 in 0..self.meter.limits.search {
            let there = &at.t0(t0);
            let test = match (&expr.op, p) {
                (Op::Tasa, Some(p)) => self.globally(p, expr, there)?,
                (_, Some(p)) => self.value(p, there)?,
                (_, None) => operand::same(&self.value(x, there)?, &self.value(x, &at.t0(t0 + 1))?),
            };
            only_eod &= test.is_eod();
            if only_eod && t0 + 1 == BARREN_SEARCH {
                return Err(self.stop(Limit::BarrenSearch));
            }
            if !test.is_eod() && decided!(operand::condition(&test, || self.origin(expr, at))) {
                return self.value(x, there);
            }
            if let Some(known) = &mut history {
                let (operands, origin) =
                    ([known.clone(), self.value(x, there)?], self.origin(expr, there));
                match Builtin::Follow.apply(&operands, || origin, self.meter) {
                    Err(limit) => return Err(self.stop(limit)),
                    Ok(round @ Value::Error(_)) => return Ok(round),
                    Ok(Value::Eod) => {}
                    Ok(more) => *known = more,
                }
            }
        }
        Err(self.stop(Limit::Search))
    }

    pub(super) fn whenever(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let [x, p] = expr.parts();
        let (mut t0, mut trues, mut searched) = (0, 0, 0);
        while searched < self.meter.limits.search {
            let test = self.value(p, &at.t0(t0))?;
            searched += 1;
            if decided!(operand::condition(&test, || self.origin(expr, at))) {
                if trues == at.now() {
                    return self.value(x, &at.t0(t0));
                }
                (trues, searched) = (trues + 1, 0);
            }
            t0 += 1;
        }
        Err(self.stop(Limit::Search))
    }

    pub(super) fn upon(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let [x, p] = expr.parts();
        let mut trues = 0;
        for t0 in 0..at.now() {
            let test = self.value(p, &at.t0(t0))?;
            trues += u64::from(decided!(operand::condition(&test, || self.origin(expr, at))));
        }
        self.value(x, &at.t0(trues))
    }
}
