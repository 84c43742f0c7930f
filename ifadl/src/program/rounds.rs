//! Finds the streams whose next value follows from their current one alone.
//!
//! Once such a stream repeats a value it goes round for ever, so `settled` need not wait for a limit. Any other stream
//! may still be changed by something that its values don't show.

use rustc_hash::FxHashSet;

use super::{AttributeId, Dimensions, Expr, FunctionId, Op, Program, VariableId};
use crate::builtin::Builtin;

/// The most expressions that are looked at for one answer.
const EFFORT: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Named {
    Variable(VariableId),
    Attribute(AttributeId),
    Function(FunctionId),
}

struct Search<'a> {
    program: &'a Program,
    /// The names that are defined by `fby`, and whose values the stream shows.
    state: FxHashSet<Named>,
    /// What is still to be looked at, and whether it may be evaluated at another node or identifier.
    pending: Vec<(&'a Expr, bool)>,
    /// The functions in whose bodies the stream is written.
    around: Vec<FunctionId>,
    effort: usize,
}

impl Program {
    /// Whether a proper value of the stream decides all its later values. `false` where that is not sure.
    pub fn shows_its_state(&self, stream: &Expr) -> bool {
        let holds_stream = |id: &FunctionId| {
            let span = self.functions[id.index()].span;
            span.source == stream.span.source && (span.start..span.end).contains(&stream.span.start)
        };
        let around = (0..self.functions.len()).map(FunctionId::new).filter(holds_stream).collect();
        let (state, pending) = Default::default();
        let mut search = Search { program: self, state, pending, around, effort: EFFORT };
        search.shown(stream).and_then(|()| search.steps()).is_some()
    }

    fn bodies_of(&self, name: Named) -> Vec<&Expr> {
        match name {
            Named::Variable(id) => vec![&self.variables[id.index()].body],
            Named::Function(id) => vec![&self.functions[id.index()].body],
            Named::Attribute(id) => {
                let own = self.definitions.iter().filter(|it| it.attribute == id);
                own.map(|it| &*it.body).collect()
            }
        }
    }
}

impl<'a> Search<'a> {
    /// Finds the state in an expression whose value is shown whole.
    fn shown(&mut self, expr: &'a Expr) -> Option<()> {
        self.effort = self.effort.checked_sub(1)?;
        let parts = match (&expr.op, named(expr)) {
            (Op::Variable(_) | Op::Attribute(_), Some(name)) => {
                match self.program.bodies_of(name) {
                    all if all.iter().all(|it| matches!(it.op, Op::FollowedBy)) => {
                        self.state.insert(name);
                        self.pending.extend(all.iter().map(|it| (&it.operands[1], false)));
                        Vec::new()
                    }
                    all if all.len() == 1 => all,
                    _ => return self.follows(expr),
                }
            }
            (Op::Strict(Builtin::MakeList), _) => expr.operands.iter().collect(),
            (Op::Strict(Builtin::MakeMap), _) if has_distinct_keys(expr) => {
                expr.operands.iter().skip(1).step_by(2).collect()
            }
            _ => return self.follows(expr),
        };
        parts.into_iter().try_for_each(|part| crate::deep(|| self.shown(part)))
    }

    fn follows(&mut self, expr: &'a Expr) -> Option<()> {
        self.pending.push((expr, false));
        Some(())
    }

    /// Requires that all that is pending depends on time only by way of the state.
    fn steps(&mut self) -> Option<()> {
        let mut seen = FxHashSet::default();
        while let Some((expr, has_moved)) = self.pending.pop() {
            self.effort = self.effort.checked_sub(1)?;
            let has_moved = has_moved || matches!(expr.op, Op::Invoke { .. });
            match named(expr) {
                Some(name) if self.state.contains(&name) && has_moved => return None,
                // Another call of it has a state of its own.
                Some(Named::Function(id)) if self.around.contains(&id) => return None,
                Some(name) if self.state.contains(&name) || !seen.insert((name, has_moved)) => {}
                Some(name) => {
                    let bodies = self.program.bodies_of(name);
                    self.pending.extend(bodies.into_iter().map(|body| (body, has_moved)));
                }
                None => {}
            }
            match expr.op {
                // These are the same at each time point of the innermost loop.
                Op::First | Op::Asa | Op::Tasa | Op::Settled | Op::Branch => continue,
                // Its argument is out of sight.
                Op::Parameter(id, _) if self.around.contains(&id) => return None,
                _ if expr.op.signature().reads.contains(Dimensions::TIME) => return None,
                _ => {}
            }
            for (operand, inner) in expr.signed_operands() {
                let moves = match expr.op {
                    Op::Call(id) => !self.keeps_context(id)?,
                    _ if operand.switches.contains(Dimensions::TIME) => return None,
                    _ => !operand.keeps_context(),
                };
                self.pending.push((inner, has_moved || moves));
            }
        }
        Some(())
    }

    /// Whether the function is sure to read its arguments where it is called.
    fn keeps_context(&mut self, function: FunctionId) -> Option<bool> {
        let (mut pending, mut seen) = (vec![Named::Function(function)], FxHashSet::default());
        while let Some(name) = pending.pop() {
            for expr in self.program.bodies_of(name).into_iter().flat_map(Expr::walk) {
                self.effort = self.effort.checked_sub(1)?;
                let is_call = matches!(expr.op, Op::Call(_));
                if !is_call && expr.signed_operands().any(|(operand, _)| !operand.keeps_context()) {
                    return Some(false);
                }
                let inner = named(expr).filter(|it| !matches!(it, Named::Attribute(_)));
                pending.extend(inner.filter(|it| seen.insert(*it)));
            }
        }
        Some(true)
    }
}

fn named(expr: &Expr) -> Option<Named> {
    match expr.op {
        Op::Variable(id) => Some(Named::Variable(id)),
        Op::Attribute(attribute) | Op::Invoke { attribute, .. } => {
            Some(Named::Attribute(attribute))
        }
        Op::Call(id) => Some(Named::Function(id)),
        _ => None,
    }
}

fn has_distinct_keys(map: &Expr) -> bool {
    let mut keys = std::collections::BTreeSet::new();
    map.operands
        .iter()
        .step_by(2)
        .all(|key| matches!(&key.op, Op::Constant(key) if keys.insert(key)))
}
