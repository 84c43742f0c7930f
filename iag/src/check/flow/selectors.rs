//! The argument selectors: what each synthesized attribute needs from outside its subtree.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use rustc_hash::FxHashSet;

use super::graph::{Graph, Role};
use crate::check::model::Model;
use crate::check::model::term::{Move, Op, TermId};
use crate::check::model::tree_grammar::{Place, RuleForm};

/// What an attribute of a symbol can need from outside the symbol's subtree.
///
/// It displays as `Digits.worth <- place`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selector {
    symbol: String,
    attribute: String,
    arguments: Vec<String>,
}

impl Selector {
    /// The nonterminal.
    pub fn symbol(&self) -> &str {
        &self.symbol
    }

    /// The attribute that its productions define.
    pub fn attribute(&self) -> &str {
        &self.attribute
    }

    /// Inherited attributes, and remote ones such as `root table`, in alphabetical order.
    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments =
            if self.arguments.is_empty() { "(nothing)" } else { &self.arguments.join(", ") };
        write!(formatter, "{}.{} <- {arguments}", self.symbol, self.attribute)
    }
}

/// In the order of the productions, and then by name.
pub fn selectors(graph: &Graph, model: &Model) -> Vec<Selector> {
    let mut exits: BTreeMap<_, BTreeSet<TermId>> = BTreeMap::new();
    for vertex in graph.vertices.iter().filter(|vertex| vertex.role == Role::Plain) {
        let demand = graph.demand(vertex.demand);
        if let (Place::Rule(rule), Op::Attribute(attribute), 0) =
            (vertex.place, model.terms.get(demand.term).op, demand.off)
            && model.grammar.rule(rule).form == RuleForm::Alternative
            && model.definition(vertex.place, attribute).is_some()
        {
            let key = (
                model.grammar.rule(rule).written,
                &model.program.attributes[attribute.index()].name,
            );
            exits
                .entry(key)
                .or_default()
                .extend(vertex.exits.iter().map(|it| graph.demand(it.demand).term));
        }
    }
    let selector = |((symbol, attribute), exits): ((_, &String), BTreeSet<TermId>)| {
        let arguments: BTreeSet<String> =
            exits.iter().flat_map(|exit| arguments(*exit, model)).collect();
        let symbol = model.grammar.symbol(symbol).name.clone();
        Selector {
            symbol,
            attribute: attribute.clone(),
            arguments: arguments.into_iter().collect(),
        }
    };
    exits.into_iter().map(selector).collect()
}

/// The attributes that a demand from a subtree reads, each after the operator that led out.
fn arguments(exit: TermId, model: &Model) -> Vec<String> {
    let Model { terms, program, .. } = model;
    let way_out = match terms.get(exit).op {
        Op::Move(Move::Root) => "root ",
        Op::Move(Move::Parent) => "parent ",
        Op::Move(Move::Up) => "upasa ",
        Op::Move(Move::Next) => "nextsib ",
        Op::Move(Move::Previous) => "prevsib ",
        _ => "",
    };
    let (mut names, mut pending, mut seen) = (Vec::new(), vec![exit], FxHashSet::default());
    while let Some(id) = pending.pop() {
        let term = terms.get(id);
        match term.op {
            _ if !seen.insert(id) => {}
            Op::Attribute(attribute) => {
                names.push(format!("{way_out}{}", program.attributes[attribute.index()].name))
            }
            Op::Named(named) => pending.push(terms.named[named.index()].body),
            Op::Value => {}
            Op::Assume(_) => pending.push(term.operands[1]),
            _ => pending.extend(&term.operands),
        }
    }
    names
}
