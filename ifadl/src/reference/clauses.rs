//! The meaning of each operator, or where to find it.

use super::{Answer, At, Run, decided};
use crate::builtin::{Builtin, operand};
use crate::program::{Case, Expr, Op};
use crate::value::{Map, Value};

impl<'p> Run<'p> {
    pub(super) fn clause(&mut self, expr: &'p Expr, at: &At) -> Answer {
        match &expr.op {
            Op::Constant(value) => Ok(value.clone()),
            Op::Error => Ok(self.origin(expr, at).plain_error()),
            Op::Variable(variable) => self.variable(*variable, at),
            Op::Parameter(function, position) => self.parameter(*function, *position, at),
            Op::Call(function) => self.call(*function, expr, at),
            Op::Attribute(attribute) => self.attribute(*attribute, at),
            Op::Property(property) => Ok(self.nodes.property(*property, at.node, self.program)),
            Op::Strict(builtin) => {
                let values = self.values(&expr.operands, at)?;
                self.apply(*builtin, &values, expr, at)
            }

            Op::Held(name) => self.held(*name, at),
            Op::Hold(names) => self.hold(names, expr, at),
            Op::Bind(names) => self.bind(names, expr, at),
            Op::For { item, splices } => self.for_each(item, *splices, expr, at),
            Op::Invoke { attribute, is_tail } => self.invoke(*attribute, *is_tail, expr, at),

            Op::If => self.conditional(expr, at),
            Op::And | Op::Or => self.connective(expr, at),
            Op::Case(label_counts) => self.case(Case::new(label_counts, &expr.operands), at),
            Op::IsEod | Op::IsError | Op::OrElse | Op::Same => self.test(expr, at),

            Op::Index | Op::Position | Op::IsRoot | Op::IsChild => self.node_switch(expr, at),
            Op::Root | Op::Parent | Op::NextSibling | Op::PreviousSibling => {
                self.node_switch(expr, at)
            }
            Op::Child | Op::Sibling | Op::LastChild | Op::AtNode | Op::Dot(_) => {
                self.node_switch(expr, at)
            }
            Op::UpAsa => self.upwards(expr, self.nodes.parent(at.node), at),
            Op::Nearest => self.upwards(expr, Some(at.node), at),
            Op::Graft => {
                let operands = self.values(&expr.operands, at)?;
                let head = self.apply(Builtin::MakeList, &operands, expr, at)?;
                let origin = self.origin(expr, at);
                self.nodes
                    .graft(&head, origin, at.node, self.meter)
                    .map_err(|limit| self.stop(limit))
            }

            Op::Now | Op::First | Op::Next | Op::AtTime | Op::Branch | Op::Contemp => {
                self.time_switch(expr, at)
            }
            Op::FollowedBy => {
                let [x, y] = expr.parts();
                if at.now() == 0 { self.value(x, at) } else { self.value(y, &at.t0(at.now() - 1)) }
            }
            Op::Asa | Op::Tasa | Op::Settled => self.asa(expr, at),
            Op::Whenever => self.whenever(expr, at),
            Op::Upon => self.upon(expr, at),

            Op::IdIndex => Ok(at.identifier.clone()),
            Op::AtIdentifier => {
                let [x, name] = expr.parts();
                let name = self.value(name, at)?;
                let name = decided!(operand::identifier(&name));
                self.value(x, &at.identifier(name))
            }
            Op::Tabulate => self.tabulate(expr, at),

            Op::Children | Op::Collect => self.collect(expr, at),
            Op::Globally => self.globally(&expr.operands[0], expr, at),
            Op::Agg | Op::AggAll | Op::AggScope => self.aggregate(expr, at),
        }
    }

    pub(super) fn apply(&mut self, op: Builtin, values: &[Value], expr: &Expr, at: &At) -> Answer {
        let origin = self.origin(expr, at);
        op.apply(values, || origin, self.meter).map_err(|limit| self.stop(limit))
    }

    fn conditional(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let [condition, then, otherwise] = expr.parts();
        let condition = self.value(condition, at)?;
        let holds = decided!(operand::condition(&condition, || self.origin(expr, at)));
        self.value(if holds { then } else { otherwise }, at)
    }

    fn connective(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let [left, right] = expr.parts();
        let left = self.value(left, at)?;
        if decided!(operand::condition(&left, || self.origin(expr, at)))
            == matches!(expr.op, Op::Or)
        {
            return Ok(left);
        }
        let right = self.value(right, at)?;
        Ok(decided!(operand::condition(&right, || self.origin(expr, at))).into())
    }

    fn test(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let x = self.value(&expr.operands[0], at)?;
        match (&expr.op, expr.operands.get(1)) {
            (Op::IsEod, _) => Ok(x.is_eod().into()),
            (Op::IsError, _) => Ok(x.is_error().into()),
            (Op::Same, Some(y)) => Ok(operand::same(&x, &self.value(y, at)?)),
            (_, Some(y)) if x.is_eod() => self.value(y, at),
            _ => Ok(x),
        }
    }

    fn case(&mut self, case: Case<'p, Expr>, at: &At) -> Answer {
        let subject = self.value(case.subject, at)?;
        if !subject.is_proper() {
            return Ok(subject);
        }
        for arm in case.arms {
            for label in arm.labels {
                match self.value(label, at)? {
                    label if label.is_error() => return Ok(label),
                    label if label == subject => return self.value(arm.body, at),
                    _ => {}
                }
            }
        }
        self.value(case.default, at)
    }

    fn tabulate(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let [x, names] = expr.parts();
        let names = self.value(names, at)?;
        let mut entries = Vec::new();
        for name in decided!(operand::names(&names, || self.origin(expr, at))).iter() {
            let value = self.value(x, &at.identifier(name))?;
            entries.extend((!value.is_eod()).then(|| (name.clone(), value)));
        }
        let error = entries.iter().find(|(_, value)| value.is_error());
        Ok(error.map(|(_, error)| error.clone()).unwrap_or_else(|| Value::Map(Map::new(entries))))
    }
}
