//! Definitions reduced to what matters for their demands.
//!
//! Calls are unfolded, and each remote operator is a recursion of steps to a neighbouring node. So
//! one test for attribute grammars serves them all. Equal terms are one term.

use std::hash::Hash;

use ifadl::builtin::Builtin;
use ifadl::diagnostic::Span;
use ifadl::id_type;
use ifadl::program::{
    AttributeId, Expr, FunctionId, HeldId, Op as Source, Program, Property, VariableId,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bodies;
use super::time::Effect;
use super::tree_grammar::RuleId;
use super::walks::Walk;

id_type!(pub TermId);
id_type!(pub NamedId);

#[derive(Default)]
pub struct Terms {
    table: Table<Term>,
    traits: Vec<Traits>,
    texts: Table<String>,
    pub named: Vec<Named>,
    /// By `DefinitionId`.
    pub definitions: Vec<TermId>,
    spans: FxHashMap<TermId, Vec<Span>>,
    /// The operators whose demands are only estimated.
    pub estimates: FxHashMap<TermId, Estimate>,
    /// The searches, by where they are written.
    pub searches: FxHashMap<Span, Search>,
    pub(super) walks: FxHashMap<Walk, TermId>,
    pub has_grafts: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Term {
    pub op: Op,
    pub operands: SmallVec<[TermId; 3]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Eod,
    Error,
    Atom(Atom),
    /// Demands its operands, and gives anything at all.
    Unknown,
    /// Demands its operands, and gives anything but `eod`.
    Opaque,
    /// The list of the values of its operand.
    Gathered,
    /// Demands its operands, and gives the value of any of them.
    Either,
    /// Demands all its operands. Gives the first, or an `error`, or the `eod` of another.
    After,
    /// Demands both operands, and gives the first.
    Also,
    /// Gives the value of its operand, which was demanded before.
    Value,
    Strict(Builtin),
    If,
    IsEod,
    /// The value, its default, and whether the value is `eod`.
    Default,
    /// Its operand is searched for values, so `eod` is no mistake.
    Searched,
    /// Its operand is tested for `eod`.
    Tested,
    /// Its second operand, where the first is known to have this truth. The first is not demanded.
    Assume(bool),

    Attribute(AttributeId),
    Named(NamedId),
    Property(Property),
    IsRoot,
    /// Which child this is.
    Number,
    Index,
    IsRule(RuleId),

    Time(Effect),
    Move(Move),
    /// The operand, the node, and the operand at every node.
    AtNode,
    /// Each definition of a production, wherever it applies from here down; or only those of one attribute.
    Definitions(Option<AttributeId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    Root,
    Parent,
    /// As `Parent`, but nowhere from the root.
    Up,
    Next,
    Previous,
    Child(u32),
    Last,
    Each,
    /// To a child that the tree does not have.
    Off,
    /// From the root to itself, and to the root of each graft.
    Roots,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Search {
    Children,
    Subtree,
    Above,
    HereOrAbove,
}

/// A value that conditions are decided by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    Bool(bool),
    Int(i64),
    /// Any integer from this one up.
    AtLeast(i64),
    Text(u32),
    /// The index of a node of this rule.
    Node(RuleId),
}

/// A term with a name, which can therefore stand within itself.
pub struct Named {
    pub body: TermId,
    pub meaning: Meaning,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Variable(VariableId),
    Held(HeldId),
    /// A recursive call that can repeat.
    Function(FunctionId),
    /// Part of an operator, with no name in the text.
    Walk,
}

/// What occurs anywhere within a term.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    pub has_demand: bool,
    pub has_child: bool,
    /// Whether it can demand anything from off the tree.
    pub can_stray: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Estimate {
    /// The lowest is the likeliest reason for a cycle that is none.
    pub rank: u8,
    pub operator: String,
}

/// Gives equal items one number.
pub struct Table<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl Terms {
    pub fn new(program: &Program) -> Self {
        let has_grafts =
            bodies(program).flat_map(Expr::walk).any(|expr| matches!(expr.op, Source::Graft));
        Self { has_grafts, ..Self::default() }
    }

    pub fn get(&self, id: TermId) -> &Term {
        self.table.get(id.0)
    }

    pub fn traits(&self, id: TermId) -> Traits {
        self.traits[id.index()]
    }

    pub fn make(&mut self, op: Op, operands: &[TermId]) -> TermId {
        let id = TermId(self.table.number(Term { op, operands: operands.into() }));
        if id.index() == self.traits.len() {
            let demanded = if op == Op::Value { &[] } else { operands };
            let within = || demanded.iter().map(|operand| self.traits(*operand));
            let traits = Traits {
                has_demand: matches!(op, Op::Attribute(_) | Op::Named(_) | Op::Definitions(_))
                    || within().any(|it| it.has_demand),
                has_child: matches!(op, Op::Move(Move::Child(_)))
                    || within().any(|it| it.has_child),
                can_stray: matches!(op, Op::Named(_) | Op::AtNode)
                    || matches!(op, Op::Move(step) if !step.is_downward())
                    || within().any(|it| it.can_stray),
            };
            self.traits.push(traits);
        }
        id
    }

    pub fn leaf(&mut self, op: Op) -> TermId {
        self.make(op, &[])
    }

    pub fn moved(&mut self, step: Move, term: TermId) -> TermId {
        self.make(Op::Move(step), &[term])
    }

    pub fn text(&mut self, text: &str) -> Atom {
        Atom::Text(self.texts.number(text.to_owned()))
    }

    /// Its body is to be filled in.
    pub fn new_named(&mut self, meaning: Meaning) -> (NamedId, TermId) {
        let (id, body) = (NamedId::new(self.named.len()), self.leaf(Op::Eod));
        self.named.push(Named { body, meaning });
        (id, self.leaf(Op::Named(id)))
    }

    pub fn note_span(&mut self, term: TermId, span: Span) {
        self.spans.entry(term).or_default().push(span);
    }

    /// Where the term is written.
    pub fn spans(&self, term: TermId) -> &[Span] {
        self.spans.get(&term).map_or(&[], Vec::as_slice)
    }

    pub fn span_within(&self, term: TermId, whole: Span) -> Option<Span> {
        self.spans(term).iter().copied().find(|span| {
            span.source == whole.source && whole.start <= span.start && span.end <= whole.end
        })
    }

    /// The term and the nearest of those within it that are evaluated at the same node.
    pub fn at_same_node(&self, term: TermId) -> Vec<TermId> {
        const MOST: usize = 64;
        let mut found = vec![term];
        let mut next = 0;
        while let Some(term) = found.get(next).map(|id| self.get(*id)) {
            let inner = match term.op {
                Op::Move(_) | Op::AtNode => &[],
                Op::Named(named) => std::slice::from_ref(&self.named[named.index()].body),
                _ => &term.operands[..],
            };
            for operand in inner {
                if found.len() < MOST && !found.contains(operand) {
                    found.push(*operand);
                }
            }
            next += 1;
        }
        found
    }
}

impl Move {
    pub fn is_downward(self) -> bool {
        matches!(self, Self::Child(_) | Self::Last | Self::Each | Self::Off)
    }
}

impl<T: Clone + Eq + Hash> Table<T> {
    pub fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }

    pub fn get(&self, number: u32) -> &T {
        &self.items[number as usize]
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { items: Vec::new(), numbers: FxHashMap::default() }
    }
}
