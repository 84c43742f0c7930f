//! Trees that are built while attributes are evaluated.
//!
//! An evaluator appends them to its own copy of the parse tree, so that their nodes are nodes like any other. Only a
//! graft's root is special: it has a parent, but is not among that parent's children.

use std::fmt::Debug;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{KindId, NodeId, Nodes, Spelling, Tree};
use crate::builtin::Origin;
use crate::builtin::operand::describe;
use crate::limits::{Limit, Limits, Meter};
use crate::value::Value;

/// The child number of a graft's root.
pub(super) const GRAFTED: u32 = u32::MAX;

/// Parses pieces by the grammar that a tree was parsed by.
pub trait Grafter: Debug + Send + Sync {
    /// The nodes of the new tree, each after those below it. They are built at `host`.
    fn graft(
        &self,
        tree: &Tree,
        host: NodeId,
        symbol: &str,
        pieces: &[Piece],
        meter: &mut Meter,
    ) -> Result<Vec<NewNode>, GraftFailure>;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Text(Arc<str>),
    Node(NodeId),
}

/// One of a run of nodes, in which each comes directly after the subtrees of its children.
pub struct NewNode {
    pub kind: KindId,
    pub arity: usize,
    /// The node whose place it has: the one that it copies, or the one that built it.
    pub place: NodeId,
    pub spelling: Spelling,
}

#[derive(Clone, Debug)]
pub enum GraftFailure {
    /// The pieces have no tree, or more than one.
    Unreadable(String),
    Accident(String),
    Limit(Limit),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Request {
    host: NodeId,
    symbol: String,
    pieces: Vec<Piece>,
    /// `"a"` and `["a"]` make two indexes, and so two trees.
    is_list: bool,
}

/// What a tree knows of the nodes that were grafted on it, which are its last.
#[derive(Clone, Debug, Default)]
pub(super) struct GraftedNodes {
    grafter: Option<Arc<dyn Grafter>>,
    /// For each, the node of the input whose place it has.
    places: Vec<NodeId>,
    /// For each root, the `[symbol, pieces]` that its index starts with, and that symbol.
    heads: FxHashMap<NodeId, (Value, String)>,
}

/// The grafts that one evaluator has made.
#[derive(Clone, Default)]
pub(super) struct Grafts {
    roots: FxHashMap<Request, NodeId>,
    /// The tree as it was before the first.
    ungrafted: Option<Arc<Tree>>,
}

impl Nodes {
    /// The value of `graft(symbol, pieces)`, evaluated at `here`. `head` is `[symbol, pieces]`.
    pub fn graft(
        &mut self,
        head: &Value,
        origin: Origin,
        here: NodeId,
        meter: &mut Meter,
    ) -> Result<Value, Limit> {
        let Some([symbol, pieces]) = &pair(head) else { return Ok(head.clone()) };
        match self.grafted(here, symbol, pieces, meter) {
            Ok(root) => Ok(Value::List(self.index(root))),
            Err(GraftFailure::Unreadable(message)) => Ok(origin.deliberate(message)),
            Err(GraftFailure::Accident(message)) => Ok(origin.accident(message)),
            Err(GraftFailure::Limit(limit)) => Err(limit),
        }
    }

    /// The tree of the input alone, where [`Self::tree`] has the grafts too.
    pub fn ungrafted_tree(&self) -> &Arc<Tree> {
        self.grafts.ungrafted.as_ref().unwrap_or(&self.tree)
    }

    pub fn has_grafts(&self) -> bool {
        self.grafts.ungrafted.is_some()
    }

    /// Where the `[symbol, pieces]` of an index leads from a node. The tree is built if this evaluator lacks it.
    pub(super) fn follow_graft(&mut self, host: NodeId, head: &Value) -> Option<NodeId> {
        let [symbol, pieces] = &pair(head)?;
        crate::deep(|| self.grafted(host, symbol, pieces, &mut Meter::new(Limits::default())).ok())
    }

    fn grafted(
        &mut self,
        host: NodeId,
        symbol: &Value,
        pieces: &Value,
        meter: &mut Meter,
    ) -> Result<NodeId, GraftFailure> {
        let request = self.request(host, symbol, pieces).map_err(GraftFailure::Accident)?;
        if let Some(root) = self.grafts.roots.get(&request) {
            return Ok(*root);
        }
        let refusal = || GraftFailure::Accident("`graft` needs a grammar".to_owned());
        let grafter = self.tree.grafted.grafter.as_ref().ok_or_else(refusal)?;
        let nodes = grafter.graft(&self.tree, host, &request.symbol, &request.pieces, meter)?;
        self.grafts.ungrafted.get_or_insert_with(|| self.tree.clone());
        let tree = Arc::make_mut(&mut self.tree);
        let root = tree.append(host, nodes);
        tree.grafted.heads.insert(
            root,
            (Value::list(vec![symbol.clone(), pieces.clone()]), request.symbol.clone()),
        );
        self.grafts.roots.insert(request, root);
        Ok(root)
    }

    fn request(&mut self, host: NodeId, symbol: &Value, pieces: &Value) -> Result<Request, String> {
        let refusal = |wanted: &str, value: &Value| {
            format!("`graft` needs {wanted}, but got {}", describe(value))
        };
        if !Self::is_on_tree(host) {
            let wanted =
                if self.has_tree() { "a node of the tree to hang from" } else { "a grammar" };
            return Err(format!("`graft` needs {wanted}"));
        }
        let symbol =
            symbol.as_text().ok_or_else(|| refusal("a symbol's name", symbol))?.into_owned();
        let mut piece = |value: &Value| match value.as_text() {
            Some(text) => Ok(Piece::Text(text.into())),
            None => (self.find(value).filter(|node| Self::is_on_tree(*node)).map(Piece::Node))
                .ok_or_else(|| refusal("a list of strings and nodes of the tree", value)),
        };
        let (pieces, is_list) = match pieces {
            Value::List(list) => (list.iter().map(piece).collect::<Result<_, _>>()?, true),
            text if text.is_text() => (vec![piece(text)?], false),
            other => return Err(refusal("a string or a list", other)),
        };
        Ok(Request { host, symbol, pieces, is_list })
    }
}

fn pair(head: &Value) -> Option<[Value; 2]> {
    let Value::List(head) = head else { return None };
    head.iter().take(3).cloned().collect::<Vec<_>>().try_into().ok()
}

impl Tree {
    pub fn set_grafter(&mut self, grafter: Arc<dyn Grafter>) {
        self.grafted.grafter = Some(grafter);
    }

    /// The ids from this on are those of grafted nodes.
    #[inline]
    pub fn first_grafted(&self) -> usize {
        self.nodes.len() - self.grafted.places.len()
    }

    /// Whether the node is the root of a graft.
    #[inline]
    pub fn is_graft(&self, node: NodeId) -> bool {
        self.number(node) == GRAFTED
    }

    /// The symbol that the root of a graft was asked for as.
    pub fn grafted_as(&self, root: NodeId) -> Option<&str> {
        self.grafted.heads.get(&root).map(|(_, symbol)| symbol.as_str())
    }

    /// The `[symbol, pieces]` that the index of a graft's root starts with.
    pub fn graft_head(&self, root: NodeId) -> Option<&Value> {
        self.grafted.heads.get(&root).map(|(head, _)| head)
    }

    /// The node itself, or for a grafted one the node of the input whose place it has.
    #[inline]
    pub fn ungrafted(&self, node: NodeId) -> NodeId {
        node.index().checked_sub(self.first_grafted()).map_or(node, |at| self.grafted.places[at])
    }

    /// Adds a node whose children are the last of `finished`, and puts it there in their place.
    #[inline]
    pub fn push_new(
        &mut self,
        node: NewNode,
        range: std::ops::Range<usize>,
        finished: &mut Vec<NodeId>,
    ) -> NodeId {
        let first = finished.len() - node.arity;
        let id = self.push(node.kind, &finished[first..], range.start as u32..range.end as u32);
        self.set_spelling(id, node.spelling);
        finished.truncate(first);
        finished.push(id);
        id
    }

    fn append(&mut self, host: NodeId, nodes: Vec<NewNode>) -> NodeId {
        let mut finished = Vec::new();
        for node in nodes {
            let (range, place) = (self.range(node.place), self.ungrafted(node.place));
            self.push_new(node, range, &mut finished);
            self.grafted.places.push(place);
        }
        let root = &mut self.nodes[finished[0].index()];
        (root.parent, root.number) = (host, GRAFTED);
        finished[0]
    }
}
