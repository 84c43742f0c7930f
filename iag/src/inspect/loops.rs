//! Finds the loops around a node, so that each level of time can be given its loop.
//!
//! A node is a loop if its definitions read a child under `contemp`. That child runs in the loop's own time.

use ifadl::diagnostic::Span;
use ifadl::program::{
    AttributeId, DefinitionId, Dimensions, Expr, FunctionId, HeldId, Kind, Op, Program,
};
use ifadl::tree::{NodeId, Tree};
use ifadl::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

/// A recursion may open loops without end, and is followed this far.
const DEEPEST: i8 = 4;

/// By kind of node.
pub struct Loops(Vec<Loop>);

/// What one kind of node evaluates in a time of its own. It is empty for most kinds.
#[derive(Default)]
pub struct Loop {
    children: FxHashSet<u32>,
    has_all_children: bool,
    /// The attributes and variables that are evaluated in the loop's time at the node itself, by their equations.
    pub equations: FxHashSet<Span>,
    /// The node's own attributes that open the loop.
    pub openers: Vec<AttributeId>,
}

/// A loop that some node is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Enclosing {
    pub node: NodeId,
    /// The child of the loop on the way to that node, such as its condition or its body.
    pub part: NodeId,
}

impl Loops {
    pub fn new(program: &Program) -> Self {
        Self(program.kinds.iter().map(|kind| Loop::of(kind, program)).collect())
    }

    pub fn at(&self, node: NodeId, tree: &Tree) -> &Loop {
        &self.0[tree.kind(node).index()]
    }

    /// Innermost first, as the levels of time are.
    pub fn around(&self, node: NodeId, tree: &Tree) -> Vec<Enclosing> {
        let ancestors = std::iter::successors(Some(node), |node| tree.parent(*node));
        ancestors.filter_map(|part| self.directly_around(part, tree)).collect()
    }

    pub fn directly_around(&self, part: NodeId, tree: &Tree) -> Option<Enclosing> {
        let node = tree.parent(part)?;
        let found = self.at(node, tree);
        (found.has_all_children || found.children.contains(&tree.number(part)))
            .then_some(Enclosing { node, part })
    }
}

impl Loop {
    pub fn is_empty(&self) -> bool {
        self.children.is_empty() && !self.has_all_children
    }

    fn of(kind: &Kind, program: &Program) -> Self {
        let mut walk = Walk {
            program,
            kind,
            found: Self::default(),
            arguments: FxHashMap::default(),
            held_nodes: FxHashMap::default(),
            seen: FxHashSet::default(),
            has_opened: false,
        };
        let own = kind.own.iter().map(|id| (*id, Position::Here));
        for (id, position) in
            own.chain(kind.for_children.iter().map(|(child, id)| (*id, Position::Child(*child))))
        {
            let definition = &program.definitions[id.index()];
            (walk.seen, walk.arguments, walk.has_opened) = Default::default();
            walk.visit(&definition.body, position, 0);
            if walk.has_opened && position == Position::Here {
                walk.found.openers.push(definition.attribute);
            }
        }
        if walk.found.is_empty() { Self::default() } else { walk.found }
    }
}

/// Where an expression is evaluated, seen from a node of the kind in question.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    Here,
    Child(u32),
    BelowChild(u32),
    AnyChild,
    Elsewhere,
}

struct Walk<'a> {
    program: &'a Program,
    kind: &'a Kind,
    found: Loop,
    /// Those of each function's latest call.
    arguments: FxHashMap<FunctionId, &'a [Expr]>,
    held_nodes: FxHashMap<HeldId, Position>,
    seen: FxHashSet<(*const Expr, Position, i8)>,
    has_opened: bool,
}

impl<'a> Walk<'a> {
    /// `depth` counts the loops that were opened on the way, less those that were left.
    fn visit(&mut self, expr: &'a Expr, position: Position, depth: i8) {
        if depth.abs() > DEEPEST || !self.seen.insert((expr, position, depth)) {
            return;
        }
        let program = self.program;
        let mut first = (self.moved(expr, position), depth);
        match &expr.op {
            Op::Contemp => (first.1, self.has_opened) = (depth + 1, true),
            Op::Branch => first.1 = depth - 1,
            Op::Attribute(attribute) => self.read(*attribute, position, depth),
            Op::Invoke { attribute, .. } => {
                self.read(*attribute, self.node(&expr.operands[0], position), depth)
            }
            Op::Variable(id) => {
                let variable = &program.variables[id.index()];
                self.enter(variable.span, &variable.body, position, depth);
            }
            Op::Call(id) => {
                self.arguments.insert(*id, &expr.operands);
                let function = &program.functions[id.index()];
                return self.enter(function.span, &function.body, position, depth);
            }
            Op::Parameter(function, number) => {
                if let Some(argument) =
                    self.arguments.get(function).map(|all| &all[*number as usize])
                {
                    self.enter(argument.span, argument, position, depth);
                }
            }
            Op::Bind(names) => {
                for (name, value) in names.iter().zip(&expr.operands) {
                    self.held_nodes.insert(*name, self.node(value, position));
                }
            }
            _ => {}
        }
        for (number, (operand, part)) in expr.signed_operands().enumerate() {
            let (position, depth) = match number {
                0 => first,
                _ if operand.switches.contains(Dimensions::NODE) => (below(expr, position), depth),
                _ => (position, depth),
            };
            ifadl::deep(|| self.visit(part, position, depth));
        }
    }

    fn enter(&mut self, equation: Span, body: &'a Expr, position: Position, depth: i8) {
        if position == Position::Here && depth > 0 {
            self.found.equations.insert(equation);
        }
        ifadl::deep(|| self.visit(body, position, depth));
    }

    fn read(&mut self, attribute: AttributeId, position: Position, depth: i8) {
        if depth <= 0 {
            return;
        }
        let (program, kind) = (self.program, self.kind);
        let defines = |id: &DefinitionId| program.definitions[id.index()].attribute == attribute;
        let definition = match position {
            Position::Here => kind
                .own
                .iter()
                .copied()
                .find(defines)
                .or(program.attributes[attribute.index()].global),
            Position::Child(child) | Position::BelowChild(child) => {
                self.found.children.insert(child);
                let given = kind.for_children.iter().filter(|it| position == Position::Child(it.0));
                given.map(|(_, id)| *id).find(defines)
            }
            Position::AnyChild => return self.found.has_all_children = true,
            Position::Elsewhere => None,
        };
        if let Some(definition) = definition.map(|id| &program.definitions[id.index()]) {
            self.enter(definition.span, &definition.body, position, depth);
        }
    }

    /// Where the first operand is evaluated.
    fn moved(&self, expr: &Expr, from: Position) -> Position {
        let number = match expr.operands.get(1).map(|it| &it.op) {
            Some(Op::Constant(Value::Int(number))) => u32::try_from(*number).ok(),
            _ => None,
        };
        let switches = expr
            .signed_operands()
            .next()
            .is_some_and(|(it, _)| it.switches.contains(Dimensions::NODE));
        match (&expr.op, from) {
            _ if !switches => from,
            (Op::Child, Position::Here) | (Op::Sibling, Position::Child(_)) => {
                number.map_or(Position::AnyChild, Position::Child)
            }
            (Op::Parent, Position::Child(_)) => Position::Here,
            (Op::AtNode | Op::Dot(_), _) => self.node(&expr.operands[1], from),
            _ => below(expr, from),
        }
    }

    /// The node that an expression gives.
    fn node(&self, expr: &Expr, at: Position) -> Position {
        match &expr.op {
            Op::Index => at,
            Op::Held(name) => self.held_nodes.get(name).copied().unwrap_or(Position::Elsewhere),
            Op::Child | Op::Sibling | Op::Parent => {
                ifadl::deep(|| self.node(&expr.operands[0], self.moved(expr, at)))
            }
            _ => Position::Elsewhere,
        }
    }
}

/// Where an operator that switches the node leads, as far as it is sure to go down the tree.
fn below(expr: &Expr, from: Position) -> Position {
    let descends = matches!(
        expr.op,
        Op::Child | Op::LastChild | Op::Children | Op::Collect | Op::Globally | Op::Tasa
    );
    match from {
        Position::Here | Position::AnyChild if descends => Position::AnyChild,
        Position::Child(child) | Position::BelowChild(child) if descends => {
            Position::BelowChild(child)
        }
        _ => Position::Elsewhere,
    }
}
