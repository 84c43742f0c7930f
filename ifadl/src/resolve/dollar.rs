//! Checks each `e$k` in the definitions of a production.
//!
//! A `where` variable is evaluated wherever it is used, so the check follows uses and not the text.

use rustc_hash::{FxHashMap, FxHashSet};

use super::children::LocalDefinition;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::{Dimensions, Expr, FunctionId, Op, Program, VariableId};
use crate::value::View;

/// What may have moved an expression away from its definition's node.
#[derive(Clone, Copy)]
enum Under {
    Nothing,
    Switch(Span),
    /// A call whose function reads this argument under a node switch.
    Call(Span),
    /// A call whose function has a node switch somewhere.
    Unknown,
}

/// Something that may be evaluated under a node switch.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reader {
    Switch,
    Parameter(FunctionId, u32),
    Variable(VariableId),
    Argument(Span),
}

pub(super) fn no_such_child(span: Span, child: u32, children: u32) -> Diagnostic {
    let has = match children {
        0 => "no children".to_owned(),
        1 => "only child 0".to_owned(),
        _ => format!("children 0 to {}", children - 1),
    };
    Diagnostic::error(span, format!("there is no child {child}: this alternative has {has}"))
        .hint("children count from 0, and a lone literal is not a child")
}

pub(super) fn check(
    program: &Program,
    locals: &[LocalDefinition],
    dollars: &FxHashSet<Span>,
) -> Vec<Diagnostic> {
    let mut refusals = Vec::new();
    if dollars.is_empty() {
        return refusals;
    }
    let switching = switching_functions(program);
    let switched = switched_readers(program);
    for local in locals.iter().filter(|local| local.has_dollars) {
        let definition = &program.definitions[local.id.index()];
        let is_within = |span: Span| {
            let whole = definition.span;
            span.source == whole.source && whole.start <= span.start && span.end <= whole.end
        };
        let mut seen = FxHashSet::default();
        let mut refused = FxHashSet::default();
        let mut pending: Vec<(&Expr, Under)> = vec![(&definition.body, Under::Nothing)];
        while let Some((expr, switch)) = pending.pop() {
            if let Some(child) = dollar(expr, dollars) {
                let refusal = match (switch, local.child_count) {
                    (Under::Nothing, Some(count)) if child >= count => {
                        Some(no_such_child(expr.span, child, count))
                    }
                    (Under::Call(call), _) if local.is_for_dollar => {
                        Some(carried_off(expr.span, child, call))
                    }
                    (Under::Switch(switch), _) if local.is_for_dollar => {
                        Some(misplaced(expr.span, child, switch))
                    }
                    _ => None,
                };
                refusals.extend(
                    refusal
                        .filter(|_| refused.insert((expr.span, matches!(switch, Under::Call(_))))),
                );
            }
            let used = match expr.op {
                Op::Variable(id) => Some(&program.variables[id.index()].body),
                Op::Call(id) => Some(&program.functions[id.index()].body),
                _ => None,
            };
            let used = used.filter(|body| {
                is_within(body.span) && seen.insert((body.span, std::mem::discriminant(&switch)))
            });
            pending.extend(used.map(|body| (&**body, switch)));
            for (position, operand) in expr.operands.iter().enumerate() {
                let under = match (&expr.op, switch) {
                    (Op::Call(id), _)
                        if switched.contains(&Reader::Parameter(*id, position as u32)) =>
                    {
                        Under::Call(expr.span)
                    }
                    (_, Under::Call(_) | Under::Unknown) => switch,
                    (Op::Call(id), _) if switching[id.index()] => Under::Unknown,
                    _ if switches_node(expr, position) => Under::Switch(expr.span),
                    _ => switch,
                };
                pending.push((operand, under));
            }
        }
    }
    refusals
}

fn misplaced(span: Span, child: u32, switch: Span) -> Diagnostic {
    let message = format!("`${child}` can't stand under a node switch in a definition for a child");
    Diagnostic::error(span, message)
        .label(switch, "this moves to another node")
        .hint(format!("say which node is meant: `child(e, {child})` or `sibling(e, {child})`"))
}

fn carried_off(span: Span, child: u32, call: Span) -> Diagnostic {
    let message =
        format!("this `${child}` is read at another node, and means a sibling of that one");
    Diagnostic::warning(span, message)
        .label(call, "the function moves to another node before it reads this argument")
        .hint(format!("say which node is meant: `child(e, {child})` or `sibling(e, {child})`"))
}

/// All that some node switch reaches, by way of variables and arguments.
fn switched_readers(program: &Program) -> FxHashSet<Reader> {
    let mut reads = FxHashMap::<Reader, Vec<Reader>>::default();
    let variables = (0..).map(VariableId).zip(&program.variables);
    let mut pending: Vec<(Option<Reader>, &Expr)> = (variables.filter(|it| it.1.owner.is_some()))
        .map(|(id, variable)| (Some(Reader::Variable(id)), &*variable.body))
        .chain(program.functions.iter().map(|function| (None, &*function.body)))
        .collect();
    while let Some((reader, expr)) = pending.pop() {
        let mut link = |reader: Option<Reader>, read| {
            reader.into_iter().for_each(|reader| reads.entry(reader).or_default().push(read));
        };
        match expr.op {
            Op::Parameter(id, position) => link(reader, Reader::Parameter(id, position)),
            Op::Variable(id) => link(reader, Reader::Variable(id)),
            _ => {}
        }
        for (position, operand) in expr.operands.iter().enumerate() {
            let inner = match expr.op {
                Op::Call(id) => {
                    let argument = Reader::Argument(operand.span);
                    link(reader, argument);
                    link(Some(Reader::Parameter(id, position as u32)), argument);
                    Some(argument)
                }
                _ if switches_node(expr, position) => Some(Reader::Switch),
                _ => reader,
            };
            pending.push((inner, operand));
        }
    }
    let (mut switched, mut reached) = (FxHashSet::default(), vec![Reader::Switch]);
    while let Some(reader) = reached.pop() {
        switched.insert(reader);
        reached.extend(reads.remove(&reader).unwrap_or_default());
    }
    switched
}

/// The k of `e$k`.
fn dollar(expr: &Expr, dollars: &FxHashSet<Span>) -> Option<u32> {
    match (&expr.op, &expr.operands[..]) {
        (Op::Child | Op::Sibling, [_, Expr { op: Op::Constant(number), .. }])
            if dollars.contains(&expr.span) =>
        {
            let View::Int(number) = number.view() else { return None };
            u32::try_from(number).ok()
        }
        _ => None,
    }
}

/// Whether an operator evaluates its operand at another node. What a call does is up to its function.
fn switches_node(expr: &Expr, position: usize) -> bool {
    let operand = expr.op.signature().operand(position, expr.operands.len());
    let is_exempt = matches!((&expr.op, position), (Op::Call(_), _) | (Op::Sibling, 1));
    operand.switches.contains(Dimensions::NODE) && !is_exempt
}

/// For each function, whether it holds a node switch or calls a function that does.
fn switching_functions(program: &Program) -> Vec<bool> {
    let mut callers = vec![Vec::new(); program.functions.len()];
    let mut pending = Vec::new();
    let functions = program.functions.iter().enumerate();
    let bodies = functions.map(|(number, function)| (FunctionId::new(number), &function.body));
    let locals =
        program.variables.iter().filter_map(|variable| Some((variable.owner?, &variable.body)));
    for (function, body) in bodies.chain(locals) {
        for expr in body.walk() {
            match &expr.op {
                Op::Call(callee) => callers[callee.index()].push(function),
                _ if (0..expr.operands.len()).any(|position| switches_node(expr, position)) => {
                    pending.push(function)
                }
                _ => {}
            }
        }
    }
    let mut switching = vec![false; program.functions.len()];
    while let Some(function) = pending.pop() {
        switching[function.index()] = true;
        pending.append(&mut callers[function.index()]);
    }
    switching
}
