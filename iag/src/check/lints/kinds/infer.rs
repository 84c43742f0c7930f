//! Infers the outline of every expression. A name has one outline, for all its definitions and all its calls.

use ifadl::builtin::{Builtin, Kinds};
use ifadl::program::{
    AttributeId, Case, Expr, FunctionId, HeldId, Op, Program, Property, VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::Outline;

/// Is shown each expression with the outlines of its operands.
pub type Visitor<'a> = dyn FnMut(&Expr, &[Outline]) + 'a;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Attribute(AttributeId),
    Variable(VariableId),
    Function(FunctionId),
    Held(HeldId),
    Parameter(FunctionId, u32),
    AttributeParameter(AttributeId, u32),
}

#[derive(Default)]
struct Inference {
    outlines: FxHashMap<Name, Outline>,
    /// The parameters of attributes.
    parameters: FxHashMap<HeldId, Name>,
    /// The names whose kind the text asks for, so that it is likely to be ready for any.
    inspected: FxHashSet<Name>,
    /// By name, the bodies that read it.
    readers: FxHashMap<Name, FxHashSet<usize>>,
    current: usize,
    stale: std::collections::BTreeSet<usize>,
}

/// Visits every expression once, but for those whose `error` is looked for.
pub fn visit(program: &Program, visitor: &mut Visitor) {
    let definitions =
        program.definitions.iter().map(|it| (Name::Attribute(it.attribute), &*it.body));
    let variables =
        (0..).zip(&program.variables).map(|(id, it)| (Name::Variable(VariableId(id)), &*it.body));
    let functions =
        (0..).zip(&program.functions).map(|(id, it)| (Name::Function(FunctionId(id)), &*it.body));
    let bodies: Vec<_> = definitions.chain(variables).chain(functions).collect();
    let mut inference = Inference { stale: (0..bodies.len()).collect(), ..Inference::default() };
    for definition in &program.definitions {
        let names = (0..).map(|position| Name::AttributeParameter(definition.attribute, position));
        inference.parameters.extend(definition.parameters.iter().copied().zip(names));
    }
    let tests = bodies
        .iter()
        .flat_map(|it| it.1.walk())
        .filter(|it| matches!(it.op, Op::Strict(Builtin::Kind)));
    inference.inspected =
        tests.flat_map(Expr::walk).filter_map(|expr| inference.name(&expr.op)).collect();
    while let Some(next) = inference.stale.pop_first() {
        inference.current = next;
        let outline = inference.outline(bodies[next].1, false, &mut |_, _| {});
        inference.widen(bodies[next].0, outline);
    }
    for (name, body) in bodies {
        inference.outline(body, matches!(name, Name::Variable(_)), visitor);
    }
}

impl Inference {
    fn name(&self, op: &Op) -> Option<Name> {
        Some(match *op {
            Op::Attribute(attribute) | Op::Invoke { attribute, .. } => Name::Attribute(attribute),
            Op::Variable(id) => Name::Variable(id),
            Op::Call(id) => Name::Function(id),
            Op::Held(id) => self.parameters.get(&id).copied().unwrap_or(Name::Held(id)),
            Op::Parameter(id, position) => Name::Parameter(id, position),
            _ => return None,
        })
    }

    fn widen(&mut self, name: Name, more: Outline) {
        let outline = self.outlines.entry(name).or_default();
        if std::mem::replace(outline, outline.or(more)) != *outline {
            self.stale.extend(self.readers.get(&name).into_iter().flatten());
        }
    }

    /// Under a condition a parameter may be anything: the branch may be meant for calls that this text does not make.
    fn outline(&mut self, expr: &Expr, is_guarded: bool, visitor: &mut Visitor) -> Outline {
        let mut operands = Vec::new();
        let mut binds = expr.op.signature().binds.iter();
        for (operand, inner) in expr.signed_operands() {
            let is_branch = !operand.is_demanded && operand.keeps_context();
            let is_guarded = is_guarded
                || is_branch
                || matches!(expr.op, Op::Strict(Builtin::Equal | Builtin::NotEqual));
            let outline = ifadl::deep(|| match expr.op {
                Op::IsError => self.outline(inner, is_guarded, &mut |_, _| {}),
                _ => self.outline(inner, is_guarded, visitor),
            });
            if let Some(name) = binds.next() {
                self.widen(
                    Name::Held(*name),
                    if matches!(expr.op, Op::For { .. }) { outline.elements() } else { outline },
                );
            }
            operands.push(outline);
        }
        visitor(expr, &operands);
        for (position, argument) in (0..).zip(&operands) {
            match expr.op {
                Op::Call(id) => self.widen(Name::Parameter(id, position), *argument),
                Op::Invoke { attribute, .. } if position > 0 => {
                    self.widen(Name::AttributeParameter(attribute, position - 1), *argument)
                }
                _ => {}
            }
        }
        let Some(name) = self.name(&expr.op) else { return result(expr, &operands) };
        self.readers.entry(name).or_default().insert(self.current);
        let outline = self.outlines.get(&name).copied().unwrap_or_default();
        let is_parameter = matches!(name, Name::Parameter(..) | Name::AttributeParameter(..));
        if is_parameter && is_guarded || self.inspected.contains(&name) {
            outline.or(Outline::ANY)
        } else {
            outline
        }
    }
}

fn result(expr: &Expr, operands: &[Outline]) -> Outline {
    let node = Outline::ANY.within(Kinds::LIST);
    match (&expr.op, operands) {
        (Op::Constant(value), _) => Outline::of_constant(value),
        (Op::Strict(builtin), _) => {
            let kinds: Vec<Kinds> = operands.iter().map(|it| it.kinds()).collect();
            let is_constant = |key: &Expr| matches!(key.op, Op::Constant(_));
            let has_constant_keys = match builtin {
                Builtin::MakeMap => expr.operands.iter().step_by(2).all(is_constant),
                Builtin::Put => is_constant(&expr.operands[1]),
                other => *other != Builtin::ToMap,
            };
            let kinds = builtin.result_kinds(&kinds);
            kinds
                .map(|kinds| Outline::of_result(*builtin, kinds, operands, has_constant_keys))
                .unwrap_or_default()
        }
        (Op::Property(Property::ParseTree), _) => Kinds::BOOL.into(),
        (Op::Property(Property::Lex | Property::Label | Property::Skipped), _) => {
            Kinds::STRING.into()
        }
        (Op::Property(Property::Arity | Property::Line | Property::Column), _) => Kinds::INT.into(),
        (Op::Property(Property::Offset | Property::EndLine | Property::EndColumn), _) => {
            Kinds::INT.into()
        }
        (Op::Now | Op::Position, _) => Kinds::INT.into(),
        (
            Op::And
            | Op::Or
            | Op::IsEod
            | Op::IsError
            | Op::Same
            | Op::IsRoot
            | Op::IsChild
            | Op::Globally,
            _,
        ) => Kinds::BOOL.into(),
        (Op::Index | Op::Graft, _) => node,
        (Op::IdIndex, _) => Outline::ANY.with_computed_keys(true),
        (Op::Dot(_), [x, subject]) if subject.kinds().meets(Kinds::MAP) => x.or(subject.elements()),
        (Op::Children | Op::Collect | Op::AggAll, [x, ..]) => x.within(Kinds::LIST),
        (Op::Tabulate, [x, _]) => x.within(Kinds::MAP).with_computed_keys(true),
        (Op::For { splices, .. }, [_, body]) => {
            if *splices { body.elements() } else { *body }.within(Kinds::LIST)
        }
        (Op::Hold(_) | Op::Bind(_), [.., body]) => *body,
        (Op::Case(label_counts), _) => {
            let case = Case::new(label_counts, operands);
            Outline::union(case.arms.iter().map(|arm| *arm.body)).or(*case.default)
        }
        // Any other operator gives the value of an operand, other than those that tell it where to go.
        _ => {
            let given =
                expr.signed_operands().zip(operands).filter(|it| wanted(it.0.0.name).is_none());
            Outline::union(given.map(|it| *it.1))
        }
    }
}

/// What an operand with this name in a signature must be, if it only tells its operator what to do.
pub fn wanted(operand: &str) -> Option<Kinds> {
    Some(match operand {
        "condition" | "left" | "right" | "p" => Kinds::BOOL,
        "k" => Kinds::INT,
        "node" => Kinds::LIST,
        "names" => Kinds::LIST | Kinds::SET,
        "symbol" => Kinds::STRING,
        "pieces" => Kinds::STRING | Kinds::LIST,
        "s" | "id" | "tree" | "scope" => Kinds::ANY,
        _ => return None,
    })
}
