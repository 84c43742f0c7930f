//! Which functions call each other, and how far from a call they can demand its arguments.

use ifadl::program::{Expr, FunctionId, Op, Program};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

pub struct Groups {
    groups: Vec<Group>,
    /// By function.
    numbers: Vec<usize>,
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

    pub fn has(self, part: Self) -> bool {
        self.0 & part.0 != 0
    }

    fn of(op: &Op) -> Self {
        let (up, down, lenient) = (Self::UP.0, Self::DOWN.0, Self::EXPECTS_EOD.0);
        Self(match op {
            Op::Root | Op::Parent => up,
            Op::UpAsa | Op::Nearest => up | lenient,
            Op::Child | Op::LastChild => down,
            Op::Children | Op::Collect | Op::Globally => down | lenient,
            Op::Agg | Op::AggAll | Op::AggScope => down | lenient,
            Op::NextSibling | Op::PreviousSibling | Op::Sibling | Op::AtNode => up | down,
            Op::FollowedBy | Op::Upon | Op::First => Self::EARLIER.0,
            Op::Next | Op::AtTime | Op::Asa | Op::Whenever | Op::Settled => Self::ANY_TIME.0,
            Op::Branch | Op::Contemp => Self::ANY_TIME.0,
            Op::Tasa => Self::ANY_TIME.0 | down | lenient,
            Op::IsEod | Op::IsError | Op::OrElse | Op::Same | Op::Tabulate => lenient,
            _ => 0,
        })
    }
}

impl Groups {
    pub fn new(program: &Program) -> Self {
        let mut calls = DiGraph::<Reach, ()>::new();
        for _ in &program.functions {
            calls.add_node(Reach::default());
        }
        let bodies = program.functions.iter().map(|function| &function.body).enumerate();
        let locals = program.variables.iter().filter_map(|it| Some((it.owner?.index(), &it.body)));
        for (function, body) in bodies.chain(locals) {
            let caller = NodeIndex::new(function);
            add_reach(body, program, &mut calls[caller]);
            for expr in body.walk() {
                if let Op::Call(callee) = expr.op {
                    calls.add_edge(caller, NodeIndex::new(callee.index()), ());
                }
            }
        }
        let mut all = Self { groups: Vec::new(), numbers: vec![0; program.functions.len()] };
        // A group comes after those that it calls.
        for members in kosaraju_scc(&calls) {
            let near = members.iter().flat_map(|member| calls.neighbors(*member).chain([*member]));
            let reach = Reach(near.fold(0, |sum, function| sum | calls[function].0));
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

    /// Whether an argument of a call within the function's group uses a parameter of that group.
    pub fn passes_parameter(&self, call: &Expr, callee: FunctionId, program: &Program) -> bool {
        let (mut pending, mut seen) = (vec![call], FxHashSet::default());
        while let Some(expr) = pending.pop() {
            match expr.op {
                Op::Parameter(owner, _) if self.number(owner) == self.number(callee) => {
                    return true;
                }
                Op::Variable(id)
                    if program.variables[id.index()].owner.is_some() && seen.insert(id) =>
                {
                    pending.push(&program.variables[id.index()].body);
                }
                _ => pending.extend(&expr.operands),
            }
        }
        false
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
    ifadl::deep(|| {
        let leads: Vec<bool> =
            expr.operands.iter().map(|it| add_reach(it, program, reach)).collect();
        // The second operand of these says where to go, and is evaluated before going there.
        let moved = if matches!(expr.op, Op::Child | Op::AtNode | Op::AtTime) {
            &leads[..1]
        } else {
            &leads
        };
        if moved.contains(&true) {
            reach.0 |= Reach::of(&expr.op).0;
        }
        match expr.op {
            Op::Parameter(..) | Op::Call(_) => true,
            Op::Variable(id) => program.variables[id.index()].owner.is_some(),
            _ => leads.contains(&true),
        }
    })
}
