//! The meaning of the operators that walk a subtree.

use super::{Answer, At, Run, decided};
use crate::builtin::{Builtin, operand};
use crate::program::{Expr, Op};
use crate::tree::NodeId;
use crate::value::Value;

enum Then {
    Enter,
    PassOver,
    Finish,
}

impl<'p> Run<'p> {
    pub(super) fn collect(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let whole_subtree = matches!(expr.op, Op::Collect);
        let mut found = Vec::new();
        self.walk(&expr.operands[0], whole_subtree, at, |_, _, value| {
            found.extend((!value.is_eod()).then_some(value));
            Ok(if whole_subtree { Then::Enter } else { Then::PassOver })
        })?;
        self.apply(Builtin::MakeList, &found, expr, at)
    }

    pub(super) fn globally(&mut self, p: &'p Expr, expr: &Expr, at: &At) -> Answer {
        let mut verdict = Value::False;
        self.walk(p, true, at, |run, here, test| {
            if test.is_eod() {
                return Ok(Then::PassOver);
            }
            let truth = operand::condition(&test, || run.origin(expr, here));
            verdict = truth.map_or_else(|error| error, Value::from);
            Ok(if verdict == Value::True { Then::Enter } else { Then::Finish })
        })?;
        Ok(verdict)
    }

    pub(super) fn aggregate(&mut self, expr: &'p Expr, at: &At) -> Answer {
        let (x, id, tree) = (&expr.operands[0], &expr.operands[1], &expr.operands[2]);
        let scope = expr.operands.get(3);
        let (mut matches, mut errors) = (Vec::new(), Vec::new());
        self.walk(tree, scope.is_none(), &at.identifier(&"".into()), |run, here, shape| {
            if !shape.is_proper() {
                errors.extend(shape.is_error().then_some(shape));
                return Ok(Then::PassOver);
            }
            let opens = scope.map_or(Ok(Value::Eod), |scope| run.value(scope, here))?;
            errors.extend(opens.is_error().then(|| opens.clone()));
            match operand::identifier(&run.value(id, here)?) {
                Ok(name) => matches.extend((*name == at.identifier).then_some(here.node)),
                Err(other) => errors.extend(other.is_error().then_some(other)),
            }
            Ok(if opens.is_eod() { Then::Enter } else { Then::PassOver })
        })?;
        decided!(errors.into_iter().next().map_or(Ok(()), Err));
        if !matches!(expr.op, Op::AggAll) {
            return matches.first().map_or(Ok(Value::Eod), |node| self.value(x, &at.node(*node)));
        }
        let values = matches.iter().map(|node| self.value(x, &at.node(*node)));
        let mut values = values.collect::<Answer<Vec<_>>>()?;
        values.retain(|value| !value.is_eod());
        self.apply(Builtin::MakeList, &values, expr, at)
    }

    /// Visits the nodes below `at`, and first `at` itself if `with_top`, each with its shape.
    fn walk(
        &mut self,
        shape: &'p Expr,
        with_top: bool,
        at: &At,
        mut visit: impl FnMut(&mut Self, &At, Value) -> Answer<Then>,
    ) -> Answer<()> {
        if with_top {
            let value = self.value(shape, at)?;
            if !matches!(visit(self, at, value)?, Then::Enter) {
                return Ok(());
            }
        }
        let mut pending: Vec<(NodeId, u64)> = vec![(at.node, 0)];
        while let Some((parent, number)) = pending.pop() {
            if self.nodes.has_tree() && number as usize >= self.nodes.children(parent).len() {
                continue;
            }
            let here = at.node(self.nodes.child(parent, number));
            let value = self.value(shape, &here)?;
            if !self.nodes.has_tree() && value.is_eod() {
                continue;
            }
            pending.push((parent, number + 1));
            match visit(self, &here, value)? {
                Then::Enter => pending.push((here.node, 0)),
                Then::PassOver => {}
                Then::Finish => break,
            }
        }
        Ok(())
    }
}
