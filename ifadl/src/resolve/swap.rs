//! Warns of `name ati table` where `table ati name` was meant.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::program::{AttributeId, Dimensions, Expr, FunctionId, Op, Program, VariableId};

/// Something whose value may vary with the identifier.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    /// The identifier itself.
    Identifier,
    Attribute(AttributeId),
    Variable(VariableId),
    Function(FunctionId),
    Parameter(FunctionId, u32),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Varies {
    No,
    /// No call passes an argument that does, but a later one might.
    ThroughParameter,
    Yes,
}

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let varying = varying(program);
    let mut warnings = Vec::new();
    for (_, body) in bodies(program) {
        visit(body, &varying, &mut warnings);
    }
    warnings
}

fn bodies(program: &Program) -> impl Iterator<Item = (Holder, &Expr)> {
    let attributes =
        program.definitions.iter().map(|it| (Holder::Attribute(it.attribute), &*it.body));
    let variables =
        (0..).zip(&program.variables).map(|(id, it)| (Holder::Variable(VariableId(id)), &*it.body));
    let functions =
        (0..).zip(&program.functions).map(|(id, it)| (Holder::Function(FunctionId(id)), &*it.body));
    attributes.chain(variables).chain(functions)
}

fn holder(op: &Op) -> Option<Holder> {
    match *op {
        Op::Attribute(id) | Op::Invoke { attribute: id, .. } => Some(Holder::Attribute(id)),
        Op::Variable(id) => Some(Holder::Variable(id)),
        Op::Call(id) => Some(Holder::Function(id)),
        Op::Parameter(id, number) => Some(Holder::Parameter(id, number)),
        _ => op.signature().reads.contains(Dimensions::IDENTIFIER).then_some(Holder::Identifier),
    }
}

fn varying(program: &Program) -> FxHashSet<Holder> {
    let mut readers = FxHashMap::<Holder, Vec<Holder>>::default();
    let mut pending: Vec<(Option<Holder>, &Expr)> =
        bodies(program).map(|(id, body)| (Some(id), body)).collect();
    while let Some((reader, expr)) = pending.pop() {
        if let Some((read, reader)) = holder(&expr.op).zip(reader) {
            readers.entry(read).or_default().push(reader);
        }
        for (position, (treatment, operand)) in expr.signed_operands().enumerate() {
            let reader = match expr.op {
                Op::Call(function) => Some(Holder::Parameter(function, position as u32)),
                _ => reader.filter(|_| !treatment.fixes.contains(Dimensions::IDENTIFIER)),
            };
            pending.push((reader, operand));
        }
    }
    let mut varying = FxHashSet::default();
    let mut reached = vec![Holder::Identifier];
    while let Some(holder) = reached.pop() {
        varying.insert(holder);
        reached.extend(readers.remove(&holder).unwrap_or_default());
    }
    varying
}

fn visit(expr: &Expr, varying: &FxHashSet<Holder>, warnings: &mut Vec<Diagnostic>) -> Varies {
    let operands: Vec<Varies> = crate::deep(|| {
        expr.operands.iter().map(|operand| visit(operand, varying, warnings)).collect()
    });
    if let (Op::AtIdentifier, [Varies::No, Varies::Yes]) = (&expr.op, &operands[..]) {
        let warning = Diagnostic::warning(
            expr.span,
            "only the right side of this `ati` varies with the identifier",
        );
        warnings.push(
            warning.hint("swap the two sides: `table ati name` looks the name up in the table"),
        );
    }
    let own = match holder(&expr.op) {
        Some(holder) if varying.contains(&holder) => Varies::Yes,
        Some(Holder::Parameter(..)) => Varies::ThroughParameter,
        _ => Varies::No,
    };
    let passed = expr
        .signed_operands()
        .zip(operands)
        .filter(|((it, _), _)| !it.fixes.contains(Dimensions::IDENTIFIER));
    passed.map(|(_, varies)| varies).fold(own, Varies::max)
}
