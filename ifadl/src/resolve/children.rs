//! Ties the definitions of an alternative to its node.
//!
//! A child's name is a held name. But where it is read at the definition's own node, which is nearly everywhere, it
//! becomes a plain step: `c.a` turns into `child(a, k)`, and nothing is held.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Placement, build};
use crate::diagnostic::Span;
use crate::program::{DefinitionId, Dimensions, Expr, FunctionId, HeldId, Op, Program, VariableId};

/// A definition that follows an alternative.
pub(super) struct LocalDefinition {
    pub id: DefinitionId,
    pub placement: Placement,
    /// It is `a$k = e;`, so e is evaluated at the child.
    pub is_for_dollar: bool,
    pub has_dollars: bool,
    /// Unless a mistake hides it.
    pub child_count: Option<u32>,
    /// The i of `c[i].a = e;`.
    pub position: Option<HeldId>,
}

/// A variable or a function that is defined within another definition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Inner {
    Variable(VariableId),
    Function(FunctionId),
}

/// The parameters that their function may read at another node than that of its call.
type MovedParameters = FxHashSet<(FunctionId, u32)>;

pub(super) fn settle(
    program: &mut Program,
    locals: &[LocalDefinition],
    numbers: &FxHashMap<HeldId, u32>,
) {
    let moved =
        if numbers.is_empty() { MovedParameters::default() } else { moved_parameters(program) };
    for local in locals {
        let definition = &program.definitions[local.id.index()];
        let mut inner = FxHashMap::default();
        if !numbers.is_empty() {
            inner = explore(program, &definition.body, definition.span, &moved, |_, _| {});
        }
        let step = if local.is_for_dollar { Op::Sibling } else { Op::Child };
        let mut steps = Steps { numbers, moved: &moved, step, still_held: Vec::new() };
        for (item, is_moved) in inner {
            let body = match item {
                Inner::Variable(id) => &mut program.variables[id.index()].body,
                Inner::Function(id) => &mut program.functions[id.index()].body,
            };
            steps.replace_names(Arc::make_mut(body), is_moved);
        }
        let slot = Arc::make_mut(&mut program.definitions[local.id.index()].body);
        let span = slot.span;
        let mut body = std::mem::replace(slot, build::eod(span));
        steps.replace_names(&mut body, false);
        steps.still_held.sort_unstable();
        steps.still_held.dedup();
        let children = steps
            .still_held
            .iter()
            .map(|id| (*id, steps.to(*id, Expr::leaf(Op::Index, span), span)));
        body = build::bind(children.collect(), body, span);
        let levels = match local.placement {
            Placement::Child(_) if !local.is_for_dollar => 1,
            Placement::Items(_) => 2,
            Placement::Own | Placement::Child(_) => 0,
        };
        body = (0..levels).fold(body, |body, _| Expr::new(Op::Parent, vec![body], span));
        *slot = build::bind(
            Vec::from_iter(local.position.map(|id| (id, Expr::leaf(Op::Position, span)))),
            body,
            span,
        );
    }
}

struct Steps<'a> {
    numbers: &'a FxHashMap<HeldId, u32>,
    moved: &'a MovedParameters,
    step: Op,
    still_held: Vec<HeldId>,
}

impl Steps<'_> {
    fn replace_names(&mut self, body: &mut Expr, is_moved: bool) {
        let mut pending = vec![(body, is_moved)];
        while let Some((expr, is_moved)) = pending.pop() {
            let node = if matches!(expr.op, Op::AtNode) { &expr.operands[1] } else { &*expr };
            match node.op {
                Op::Held(id) if self.numbers.contains_key(&id) && is_moved => {
                    self.still_held.push(id)
                }
                Op::Held(id) if self.numbers.contains_key(&id) => {
                    let x = expr
                        .operands
                        .drain(..)
                        .next()
                        .unwrap_or_else(|| Expr::leaf(Op::Index, expr.span));
                    *expr = self.to(id, x, expr.span);
                }
                _ => {}
            }
            let moves: Vec<bool> = moves(expr, self.moved).collect();
            pending.extend(
                expr.operands
                    .iter_mut()
                    .zip(moves)
                    .map(|(operand, moves)| (operand, is_moved || moves)),
            );
        }
    }

    /// x at the child that has this name.
    fn to(&self, name: HeldId, x: Expr, span: Span) -> Expr {
        Expr::new(
            self.step.clone(),
            vec![x, build::constant(i64::from(self.numbers[&name]), span)],
            span,
        )
    }
}

/// For each operand, whether it may be evaluated at another node than its operator.
fn moves<'a>(expr: &'a Expr, moved: &'a MovedParameters) -> impl Iterator<Item = bool> {
    (0..).zip(expr.signed_operands()).map(|(position, (operand, _))| match expr.op {
        Op::Call(function) => moved.contains(&(function, position)),
        _ => operand.switches.contains(Dimensions::NODE),
    })
}

/// Visits a body and the variables and functions within `whole` that it reaches, each expression with whether it may
/// be evaluated at another node than the body. Gives the same for those variables and functions.
fn explore(
    program: &Program,
    body: &Expr,
    whole: Span,
    moved: &MovedParameters,
    mut visit: impl FnMut(&Expr, bool),
) -> FxHashMap<Inner, bool> {
    let is_within = |span: Span| {
        span.source == whole.source && whole.start < span.start && span.end <= whole.end
    };
    let mut reached = FxHashMap::<Inner, bool>::default();
    let mut pending = vec![(body, false)];
    while let Some((expr, is_moved)) = pending.pop() {
        visit(expr, is_moved);
        pending.extend(
            expr.operands.iter().zip(moves(expr, moved)).map(|(it, moves)| (it, is_moved || moves)),
        );
        let (item, body) = match expr.op {
            Op::Variable(id) => (Inner::Variable(id), &program.variables[id.index()].body),
            Op::Call(id) => (Inner::Function(id), &program.functions[id.index()].body),
            _ => continue,
        };
        let span = match item {
            Inner::Variable(id) => program.variables[id.index()].span,
            Inner::Function(id) => program.functions[id.index()].span,
        };
        if is_within(span) && reached.get(&item).is_none_or(|was_moved| is_moved && !was_moved) {
            reached.insert(item, is_moved);
            pending.push((body, is_moved));
        }
    }
    reached
}

fn moved_parameters(program: &Program) -> MovedParameters {
    let mut moved = MovedParameters::default();
    let mut callers = FxHashMap::<FunctionId, FxHashSet<FunctionId>>::default();
    let mut pending: Vec<FunctionId> = (0..program.functions.len()).map(FunctionId::new).collect();
    while let Some(id) = pending.pop() {
        let (function, mut found) = (&program.functions[id.index()], Vec::new());
        explore(program, &function.body, function.span, &moved, |expr, is_moved| match expr.op {
            Op::Parameter(owner, position) if owner == id && is_moved => found.push((id, position)),
            Op::Call(callee) => drop(callers.entry(callee).or_default().insert(id)),
            _ => {}
        });
        let known = moved.len();
        moved.extend(found);
        if moved.len() > known {
            pending.extend(callers.get(&id).into_iter().flatten());
        }
    }
    moved
}
