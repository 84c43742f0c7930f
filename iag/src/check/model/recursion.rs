//! Which functions call each other, and how far from a call they can demand its arguments.

use std::ops::BitOr;

use ifadl::program::{Dimensions, Expr, FunctionId, HeldId, Op, Operand, Program};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bodies;
use super::operators::directions;

pub struct Groups<'g> {
    program: &'g Program,
    groups: Vec<Group>,
    /// By function.
    numbers: Vec<usize>,
    /// What each held name takes its value from.
    held: FxHashMap<HeldId, Vec<&'g Expr>>,
}

/// Functions that all call each other, or one function.
pub struct Group {
    pub members: Vec<FunctionId>,
    pub is_recursive: bool,
    pub reach: Reach,
}

/// What is done to parameters and calls, in these functions and in those that they call.
#[derive(Clone, Copy, Default)]
pub struct Reach(u8);

impl Reach {
    pub const UP: Self = Self(1);
    pub const DOWN: Self = Self(2);
    pub const EARLIER: Self = Self(4);
    pub const ANY_TIME: Self = Self(8);
    pub const EXPECTS_EOD: Self = Self(16);

    /// Whether it has any of these.
    pub fn has(self, parts: Self) -> bool {
        self.0 & parts.0 != 0
    }

    pub fn stays(self) -> bool {
        !self.has(Self::UP | Self::DOWN | Self::EARLIER | Self::ANY_TIME)
    }

    fn of(op: &Op, operand: Operand) -> Self {
        let (node, time) = directions(op);
        let when = |is_so: bool, reach| if is_so { reach } else { Self::default() };
        when(operand.switches.contains(Dimensions::NODE), node)
            | when(operand.switches.contains(Dimensions::TIME), time)
            | when(operand.absorbs_eod && !matches!(op, Op::Case(_)), Self::EXPECTS_EOD)
    }
}

impl BitOr for Reach {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl<'g> Groups<'g> {
    pub fn new(program: &'g Program) -> Self {
        let mut calls = DiGraph::<Reach, ()>::new();
        for _ in &program.functions {
            calls.add_node(Reach::default());
        }
        let functions = program.functions.iter().map(|function| &function.body).enumerate();
        let locals = program.variables.iter().filter_map(|it| Some((it.owner?.index(), &it.body)));
        for (function, body) in functions.chain(locals) {
            let caller = NodeIndex::new(function);
            add_reach(body, program, &mut calls[caller]);
            for expr in body.walk() {
                if let Op::Call(callee) = expr.op {
                    calls.add_edge(caller, NodeIndex::new(callee.index()), ());
                }
            }
        }
        let mut held = FxHashMap::<_, Vec<_>>::default();
        for expr in bodies(program).flat_map(Expr::walk) {
            for (name, value) in expr.op.signature().binds.iter().zip(&expr.operands) {
                held.entry(*name).or_default().push(value);
            }
        }
        let mut all =
            Self { program, groups: Vec::new(), numbers: vec![0; program.functions.len()], held };
        // A group comes after those that it calls.
        for members in kosaraju_scc(&calls) {
            let near = members.iter().flat_map(|member| calls.neighbors(*member).chain([*member]));
            let reach = near.fold(Reach::default(), |sum, function| sum | calls[function]);
            for member in &members {
                calls[*member] = reach;
                all.numbers[member.index()] = all.groups.len();
            }
            let is_recursive = members.len() > 1 || calls.contains_edge(members[0], members[0]);
            let members = members.iter().map(|member| FunctionId::new(member.index())).collect();
            all.groups.push(Group { members, is_recursive, reach });
        }
        all
    }

    /// Whether a call from within the function's group can lead back to a value that is being computed.
    ///
    /// Each call is a new one with its own variables, so as a rule it can't. But a function that is defined within
    /// another shares the variables of that one's call, and a call that passes on no parameter is the same each time.
    pub fn can_repeat(&self, call: &Expr, callee: FunctionId) -> bool {
        let is_member = |function| self.number(function) == self.number(callee);
        if self.program.functions[callee.index()].owner.is_some_and(is_member) {
            return true;
        }
        let (mut pending, mut seen) = (vec![call], FxHashSet::default());
        while let Some(expr) = pending.pop() {
            match expr.op {
                _ if !seen.insert(std::ptr::from_ref(expr)) => {}
                Op::Parameter(owner, _) if is_member(owner) => return false,
                Op::Variable(id) => pending.push(&self.program.variables[id.index()].body),
                Op::Held(name) => pending.extend(self.held.get(&name).into_iter().flatten()),
                _ => pending.extend(&expr.operands),
            }
        }
        true
    }

    pub fn number(&self, function: FunctionId) -> usize {
        self.numbers[function.index()]
    }

    pub fn of(&self, function: FunctionId) -> &Group {
        &self.groups[self.number(function)]
    }
}

/// Returns whether the expression can lead to a parameter or a call.
fn add_reach(expr: &Expr, program: &Program, reach: &mut Reach) -> bool {
    let mut leads = match expr.op {
        Op::Parameter(..) | Op::Call(_) => true,
        Op::Variable(id) => program.variables[id.index()].owner.is_some(),
        _ => false,
    };
    for (operand, inner) in expr.signed_operands() {
        if ifadl::deep(|| add_reach(inner, program, reach)) {
            leads = true;
            // What a function does to its arguments is in its own reach.
            if !matches!(expr.op, Op::Call(_)) {
                *reach = *reach | Reach::of(&expr.op, operand);
            }
        }
    }
    leads
}
