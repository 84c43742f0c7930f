//! New nodes that share the nodes among their pieces, until the whole tree is copied out.

use std::ops::Range;
use std::sync::Arc;

use ifadl::limits::{Limit, Meter};
use ifadl::tree::{self, KindId, Maker, NewNode, NodeId, Pieces, Spelling, Tree};

use super::PieceParser;
use super::symbols::{Role, SymbolId};
use super::templates::{Part, Step};
use crate::grammar::cfg::Piece;

/// How often an alternative may be rewritten within its own rewriting, with no fewer pieces than ever before.
const MAX_REPEATS: usize = 8;
/// About what a node of the finished tree takes.
const NODE_BYTES: u64 = 40;
/// Leaves room below the bound on node ids.
const MAX_NODES: u64 = (1 << 31) - (1 << 24);

/// A node of the old tree by its id, or a draft by an id beyond those.
pub(super) type Node = NodeId;

pub(super) struct Drafts<'a> {
    parser: &'a PieceParser,
    tree: &'a Tree,
    meter: &'a mut Meter,
    /// While a whole tree is rewritten: for each of its nodes, what takes its place, and how many nodes that has.
    replaced: Vec<(Node, u32)>,
    drafts: Vec<Draft>,
    links: Vec<Node>,
    /// The rewrites under way, each with its number of pieces.
    under_way: Vec<(KindId, usize)>,
    /// The node of the old tree that builds.
    place: NodeId,
}

struct Draft {
    role: Role,
    kind: KindId,
    links: Range<u32>,
    place: NodeId,
    spelling: Spelling,
    /// Its nodes, once they are copied out.
    size: u32,
}

pub(super) struct Failure {
    pub place: NodeId,
    /// The alternative whose `=>` failed.
    pub rewrite: Option<KindId>,
    pub fault: Fault,
}

pub(super) enum Fault {
    /// With the reason.
    Unreadable(String),
    Endless,
    Limit(Limit),
}

type Outcome<T = Node> = Result<T, Failure>;

/// Pieces, with each list taken apart.
#[derive(Default)]
struct Run {
    shape: Vec<Part>,
    /// One for each hole.
    nodes: Vec<Node>,
}

impl<'a> Drafts<'a> {
    pub fn new(parser: &'a PieceParser, tree: &'a Tree, meter: &'a mut Meter) -> Self {
        let (replaced, drafts, links, under_way) = Default::default();
        Self { parser, tree, meter, replaced, drafts, links, under_way, place: tree.root() }
    }

    /// Rewrites the old tree from the leaves up, and gives the new root.
    pub fn rewrite_all(&mut self, root: NodeId) -> Outcome {
        let tree = self.tree;
        self.replaced = vec![(NodeId(0), 0); tree.id_bound()];
        let (mut pending, mut children) = (vec![(root, 0)], Vec::new());
        while let Some((node, done)) = pending.last_mut() {
            if let Some(child) = tree.children(*node).get(*done) {
                *done += 1;
                pending.push((*child, 0));
                continue;
            }
            let (node, kind) = (*node, tree.kind(*node));
            pending.pop();
            let replaced = tree.children(node).iter().map(|child| self.replaced[child.index()]);
            self.replaced[node.index()] = if self.parser.symbols.rewrite(kind).is_some() {
                children.clear();
                children.extend(replaced.map(|(child, _)| child));
                self.place = node;
                let new = self.rewritten(kind, &children)?;
                (new, self.size(new))
            } else {
                (node, replaced.fold(1, |size, (_, below)| below.saturating_add(size)))
            };
        }
        self.place = root;
        Ok(self.replaced[root.index()].0)
    }

    pub fn graft(&mut self, host: NodeId, goal: SymbolId, pieces: &[tree::Piece]) -> Outcome {
        let (mut run, tree, symbols) = (Run::default(), self.tree, &self.parser.symbols);
        self.place = host;
        for piece in pieces {
            match piece {
                tree::Piece::Text(text) => run.shape.push(Part::Text(text.clone())),
                tree::Piece::Node(node) => {
                    let found = self.role(*node);
                    let role = match tree.parent(*node) {
                        None => Role::Symbol(symbols.start),
                        Some(_) if tree.is_graft(*node) => tree
                            .grafted_as(*node)
                            .and_then(|name| symbols.named(name))
                            .map_or(found, Role::Symbol),
                        Some(parent) => {
                            symbols.parsed_as(tree.kind(parent), tree.number(*node) as usize, found)
                        }
                    };
                    self.add(*node, role, &mut run);
                }
            }
        }
        self.build(Maker::Graft, goal, run)
    }

    /// What takes the place of a node of this kind, which has a `=>`.
    pub fn rewritten(&mut self, kind: KindId, children: &[Node]) -> Outcome {
        let symbols = &self.parser.symbols;
        let (Some(rewrite), Role::Symbol(goal)) = (symbols.rewrite(kind), symbols.role(kind))
        else {
            unreachable!("only an alternative has a `=>`")
        };
        if let [(Piece::Child(only), _)] = rewrite.pieces[..] {
            return Ok(children[only as usize]);
        }
        let mut run = Run::default();
        for (piece, _) in &rewrite.pieces {
            match piece {
                Piece::Text(text) => run.shape.push(Part::Text(text.as_str().into())),
                Piece::Child(number) => {
                    let child = children[*number as usize];
                    self.add(
                        child,
                        symbols.parsed_as(kind, *number as usize, self.role(child)),
                        &mut run,
                    );
                }
            }
        }
        self.under_way.push((kind, run.shape.len()));
        if self.is_endless(kind) {
            return Err(self.failure(Fault::Endless));
        }
        let node = ifadl::deep(|| self.build(Maker::Rewrite(kind), goal, run))?;
        self.under_way.pop();
        Ok(node)
    }

    /// A node that stands for any of its role. A list has these items.
    pub fn sample(&mut self, role: Role, items: &[Node]) -> Node {
        let kind = if let Role::List(kind) = role { kind } else { KindId(0) };
        self.draft(role, kind, items, Spelling::Written(0..0))
    }

    /// Gives the nodes of the tree below `root`, each after those below it.
    pub fn copy_out(&mut self, root: Node, mut take: impl FnMut(NewNode)) -> Outcome<()> {
        let size = u64::from(self.size(root));
        self.admit(size)?;
        let mut pending = vec![(root, 0)];
        while let Some((node, done)) = pending.last_mut() {
            if let Some(child) = self.child(*node, *done) {
                *done += 1;
                pending.push((child, 0));
                continue;
            }
            let (node, arity) = (*node, *done);
            pending.pop();
            let (kind, place) = self
                .draft_of(node)
                .map_or_else(|| (self.tree.kind(node), node), |it| (it.kind, it.place));
            take(NewNode { kind, arity, place, spelling: self.spelling(node) });
            self.meter.reserve(NODE_BYTES).map_err(|limit| self.failure(Fault::Limit(limit)))?;
        }
        Ok(())
    }

    fn add(&self, node: Node, role: Role, run: &mut Run) {
        let symbols = &self.parser.symbols;
        match role {
            Role::Symbol(symbol) => {
                run.shape.push(Part::Hole(symbol));
                run.nodes.push(node);
            }
            Role::List(list) => {
                for (number, item) in
                    (0..).map_while(|number| Some((number, self.child(node, number)?)))
                {
                    run.shape.extend(
                        symbols.separator(list).filter(|_| number > 0).map(Part::Separator),
                    );
                    ifadl::deep(|| {
                        self.add(item, symbols.parsed_as(list, number, self.role(item)), run)
                    });
                }
            }
        }
    }

    fn build(&mut self, maker: Maker, goal: SymbolId, run: Run) -> Outcome {
        let PieceParser { symbols, templates } = self.parser;
        let template = templates
            .get(symbols, goal, run.shape, self.meter)
            .map_err(|fault| self.failure(fault))?;
        let fillers = run.nodes.iter().map(|node| self.spelling(*node)).collect();
        let pieces = Arc::new(Pieces::new(maker, template.outline.clone(), fillers));
        let grown = self
            .meter
            .admit(pieces.most_bytes())
            .and(self.meter.reserve(NODE_BYTES * template.steps.len() as u64));
        grown.map_err(|limit| self.failure(Fault::Limit(limit)))?;
        let mut finished = Vec::new();
        for step in &template.steps {
            let (first, node) = match step {
                Step::Copy(hole) => (finished.len(), run.nodes[*hole]),
                Step::New { kind, arity, range } => {
                    let first = finished.len() - arity;
                    let children = &finished[first..];
                    let spelling = Spelling::Made(pieces.clone(), range.clone());
                    match symbols.rewrite(*kind) {
                        Some(_) => (first, self.rewritten(*kind, children)?),
                        None => (first, self.draft(symbols.role(*kind), *kind, children, spelling)),
                    }
                }
            };
            finished.truncate(first);
            finished.push(node);
        }
        self.admit(self.size(finished[0]).into())?;
        Ok(finished[0])
    }

    fn draft(&mut self, role: Role, kind: KindId, children: &[Node], spelling: Spelling) -> Node {
        let size = children.iter().fold(1, |size, child| self.size(*child).saturating_add(size));
        let first = self.links.len() as u32;
        self.links.extend_from_slice(children);
        let links = first..self.links.len() as u32;
        self.drafts.push(Draft { role, kind, links, place: self.place, spelling, size });
        NodeId::new(self.tree.id_bound() + self.drafts.len() - 1)
    }

    /// Rewriting that ends uses up a list, so it comes back to an alternative with ever fewer pieces.
    fn is_endless(&self, kind: KindId) -> bool {
        let mut fewest = usize::MAX;
        let counts =
            self.under_way.iter().filter(|(other, _)| *other == kind).map(|(_, count)| *count);
        let repeats = counts.filter(|count| {
            let is_no_fewer = *count >= fewest;
            fewest = fewest.min(*count);
            is_no_fewer
        });
        repeats.count() > MAX_REPEATS
    }

    /// Refuses a tree of this size before any of it is made.
    fn admit(&self, size: u64) -> Outcome<()> {
        let fits = size + self.tree.id_bound() as u64 <= MAX_NODES
            && self.meter.admit(size * NODE_BYTES).is_ok();
        if fits { Ok(()) } else { Err(self.failure(Fault::Limit(Limit::Memory))) }
    }

    fn failure(&self, fault: Fault) -> Failure {
        Failure { place: self.place, rewrite: self.under_way.last().map(|(kind, _)| *kind), fault }
    }

    fn draft_of(&self, node: Node) -> Option<&Draft> {
        self.drafts.get(node.index().checked_sub(self.tree.id_bound())?)
    }

    #[inline]
    fn child(&self, node: Node, number: usize) -> Option<Node> {
        if let Some(Draft { links, .. }) = self.draft_of(node) {
            return self.links[links.start as usize..links.end as usize].get(number).copied();
        }
        let child = *self.tree.children(node).get(number)?;
        Some(self.replaced.get(child.index()).map_or(child, |(new, _)| *new))
    }

    fn role(&self, node: Node) -> Role {
        self.draft_of(node)
            .map_or_else(|| self.parser.symbols.role(self.tree.kind(node)), |draft| draft.role)
    }

    fn spelling(&self, node: Node) -> Spelling {
        self.draft_of(node).map_or_else(|| self.tree.spelling(node), |draft| draft.spelling.clone())
    }

    fn size(&self, node: Node) -> u32 {
        let of_old = || {
            self.replaced
                .get(node.index())
                .map_or_else(|| self.tree.subtree(node).count() as u32, |it| it.1)
        };
        self.draft_of(node).map_or_else(of_old, |draft| draft.size)
    }
}
