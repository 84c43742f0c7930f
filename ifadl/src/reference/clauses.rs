//! The meaning of each operator that does not walk the tree.

use super::{Answer, At, Run, decided};
use crate::builtin::{Builtin, operand};
use crate::limits::{BARREN_SEARCH, Limit};
use crate::nodes::Nodes;
use crate::program::{Expr, Op};
use crate::tree::NodeId;
use crate::value::{Map, Value};

impl<'p> Run<'p> {
    pub(super) fn clause(&mut self, expr: &'p Expr, at: &At) -> Answer {
        match &expr.op {
            Op::Constant(value) => Ok(value.clone()),
            Op::Error => Ok(self.origin(expr, at).plain_error()),
            Op::Variable(variable) => self.variable(*variable, at),
            Op::Parameter(function, position) => self.parameter(*function, *position, at),
            Op::Call(function) => self.call(*function, expr, at),
            Op::Attribute(_) if !Nodes::is_on_tree(at.node) => Ok(Value::Eod),
            Op::Attribute(id) => {
                match self.program.definition_at(*id, self.nodes.tree(), at.node) {
                    Some(definition) => self.definition(definition, at),
                    None => Ok(Value::Eod),
                }
            }
            Op::Property(property) => Ok(self.nodes.property(*property, at.node, self.program)),
            Op::Strict(builtin) => {
                let values = expr.operands.iter().map(|operand| self.value(operand, at));
                let values = values.collect::<Answer<Vec<_>>>()?;
                self.apply(*builtin, &values, expr, at)
            }
            Op::Held(_)
            | Op::Hold(_)
            | Op::Bind(_)
            | Op::For { .. }
            | Op::Invoke { .. }
            | Op::Dot(_)
            | Op::Position
            | Op::Graft => unreachable!("the resolver makes none of these"),
            Op::Case(arms) => self.case(arms, expr, at),
            Op::And | Op::Or | Op::If | Op::IsEod | Op::IsError | Op::OrElse | Op::Same => {
                self.choice(expr, at)
            }
            Op::Index
            | Op::IsRoot
            | Op::IsChild
            | Op::Root
            | Op::Parent
            | Op::NextSibling
            | Op::PreviousSibling
            | Op::Child
            | Op::Sibling
            | Op::LastChild
            | Op::AtNode
            | Op::UpAsa
            | Op::Nearest => self.node_switch(expr, at),
            Op::Now
            | Op::First
            | Op::Next
            | Op::AtTime
            | Op::FollowedBy
            | Op::Branch
            | Op::Contemp => self.time_switch(expr, at),
            Op::Asa | Op::Tasa | Op::Settled => self.asa(expr, at),
            Op::Whenever => self.whenever(expr, at),
            Op::Upon => self.upon(expr, at),
            Op::IdIndex => Ok(at.identifier.clone()),
            Op::AtIdentifier => {
                let name = self.value(&expr.operands[1], at)?;
                let name = decided!(operand::identifier(&name, || self.origin(expr, at)));
                self.value(&expr.operands[0], &at.identifier(name))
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

    fn choice(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let origin = self.origin(expr, at);
        let condition = |value: &Value| operand::condition(value, || origin);
        let first = self.value(&expr.operands[0], at)?;
        match &expr.op {
            Op::IsEod => Ok(first.is_eod().into()),
            Op::IsError => Ok(first.is_error().into()),
            Op::OrElse if first.is_eod() => self.value(&expr.operands[1], at),
            Op::OrElse => Ok(first),
            Op::Same => Ok(operand::same(&first, &self.value(&expr.operands[1], at)?)),
            Op::If if decided!(condition(&first)) => self.value(&expr.operands[1], at),
            Op::If => self.value(&expr.operands[2], at),
            op if decided!(condition(&first)) == matches!(op, Op::Or) => Ok(first),
            _ => Ok(decided!(condition(&self.value(&expr.operands[1], at)?)).into()),
        }
    }

    fn case(&mut self, arms: &[u32], expr: &'p Expr, at: &At) -> Answer {
        let subject = self.value(&expr.operands[0], at)?;
        if !subject.is_proper() {
            return Ok(subject);
        }
        let mut rest = &expr.operands[1..];
        for count in arms {
            let (labels, after) = rest.split_at(*count as usize);
            for label in labels {
                match self.value(label, at)? {
                    label if label.is_error() => return Ok(label),
                    label if label == subject => return self.value(&after[0], at),
                    _ => {}
                }
            }
            rest = &after[1..];
        }
        self.value(&rest[0], at)
    }

    fn node_switch(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let (parent, number) = (self.nodes.parent(at.node), self.nodes.number(at.node));
        let target = match (&expr.op, parent) {
            (Op::Index, _) => return Ok(Value::List(self.nodes.index(at.node))),
            (Op::IsRoot, _) => return Ok(parent.is_none().into()),
            (Op::IsChild, None) => return Ok(Value::False),
            (Op::IsChild, Some(_)) => {
                let sides = [Value::Int(number as i64), self.value(&expr.operands[0], at)?];
                return self.apply(Builtin::Equal, &sides, expr, at);
            }
            (Op::UpAsa, _) => return self.upwards(&expr.operands[0], parent, at),
            (Op::Nearest, _) => return self.upwards(&expr.operands[0], Some(at.node), at),
            (Op::Root, _) => Some(self.nodes.root()),
            (Op::Parent, _) => parent.or(Some(at.node)),
            (Op::NextSibling, Some(parent)) => Some(self.nodes.child(parent, number + 1)),
            (Op::PreviousSibling, Some(parent)) if number > 0 => {
                Some(self.nodes.child(parent, number - 1))
            }
            (Op::LastChild, _) => self.nodes.children(at.node).last().copied(),
            (Op::Child | Op::Sibling, _) => {
                let above = parent.filter(|_| matches!(expr.op, Op::Sibling));
                let at = &at.node(above.unwrap_or(at.node));
                let number = self.value(&expr.operands[1], at)?;
                let number = decided!(operand::child_number(&number, || self.origin(expr, at)));
                Some(self.nodes.child(at.node, number))
            }
            (Op::AtNode, _) => {
                let index = self.value(&expr.operands[1], at)?;
                Some(decided!(self.nodes.named_by(&index, expr.span, at.node)))
            }
            _ => None,
        };
        target.map_or(Ok(Value::Eod), |node| self.value(&expr.operands[0], &at.node(node)))
    }

    fn upwards(&mut self, x: &'p Expr, mut from: Option<NodeId>, at: &At) -> Answer {
        while let Some(node) = from {
            match self.value(x, &at.node(node))? {
                Value::Eod => from = self.nodes.parent(node),
                found => return Ok(found),
            }
        }
        Ok(Value::Eod)
    }

    fn time_switch(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let there = match &expr.op {
            Op::Now => return Ok(Value::natural(at.now())),
            Op::First => at.t0(0),
            Op::Next => at.t0(at.now() + 1),
            Op::FollowedBy if at.now() == 0 => at.clone(),
            Op::FollowedBy => return self.value(&expr.operands[1], &at.t0(at.now() - 1)),
            Op::Branch => at.time(at.outer_time().to_vec()),
            Op::Contemp => at.time([&[at.now()], &at.time[..]].concat()),
            _ => {
                let point = self.value(&expr.operands[1], at)?;
                at.t0(decided!(operand::time_point(&point, || self.origin(expr, at))))
            }
        };
        self.value(&expr.operands[0], &there)
    }

    fn asa(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let x = &expr.operands[0];
        let mut only_eod = true;
        for t0 in 0..self.meter.limits.search {
            let there = &at.t0(t0);
            let test = match expr.op {
                Op::Asa => self.value(&expr.operands[1], there)?,
                Op::Tasa => self.globally(&expr.operands[1], expr, there)?,
                _ => operand::same(&self.value(x, there)?, &self.value(x, &at.t0(t0 + 1))?),
            };
            only_eod &= test.is_eod();
            if only_eod && t0 + 1 == BARREN_SEARCH {
                return Err(self.stop(Limit::BarrenSearch));
            }
            if !test.is_eod() && decided!(operand::condition(&test, || self.origin(expr, at))) {
                return self.value(x, there);
            }
        }
        Err(self.stop(Limit::Search))
    }

    fn whenever(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let (mut t0, mut trues, mut searched) = (0, 0, 0);
        while searched < self.meter.limits.search {
            let test = self.value(&expr.operands[1], &at.t0(t0))?;
            searched += 1;
            if decided!(operand::condition(&test, || self.origin(expr, at))) {
                if trues == at.now() {
                    return self.value(&expr.operands[0], &at.t0(t0));
                }
                (trues, searched) = (trues + 1, 0);
            }
            t0 += 1;
        }
        Err(self.stop(Limit::Search))
    }

    fn upon(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let mut trues = 0;
        for t0 in 0..at.now() {
            let test = self.value(&expr.operands[1], &at.t0(t0))?;
            trues += u64::from(decided!(operand::condition(&test, || self.origin(expr, at))));
        }
        self.value(&expr.operands[0], &at.t0(trues))
    }

    fn tabulate(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let names = self.value(&expr.operands[1], at)?;
        let mut entries = Vec::new();
        for name in decided!(operand::names(&names, || self.origin(expr, at))).iter() {
            let value = self.value(&expr.operands[0], &at.identifier(name))?;
            entries.extend((!value.is_eod()).then(|| (name.clone(), value)));
        }
        let error = entries.iter().find(|(_, value)| value.is_error());
        Ok(error.map(|(_, error)| error.clone()).unwrap_or_else(|| Value::Map(Map::new(entries))))
    }
}
