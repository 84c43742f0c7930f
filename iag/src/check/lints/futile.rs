//! Notes on the searches that can find nothing, in any tree.

use std::collections::BTreeMap;

use ifadl::diagnostic::{Diagnostic, Severity, Span};
use rustc_hash::FxHashSet;

use super::Texts;
use crate::check::flow::graph::Graph;
use crate::check::flow::guards::Guards;
use crate::check::flow::values::Site;
use crate::check::model::term::{Op, Search, TermId};
use crate::check::model::tree_grammar::{Place, RuleForm};

pub fn searches(graph: &Graph, guards: &mut Guards, texts: Texts) -> Vec<Diagnostic> {
    let written = guards.model.terms.searches.clone();
    // One text has a term for each call of the function that it stands in.
    let mut uses = BTreeMap::<Span, Vec<(Site, TermId)>>::new();
    for (term, sites) in demanded_searches(graph, guards) {
        let terms = &guards.model.terms;
        let spans: FxHashSet<_> = terms.spans(term).iter().collect();
        for span in spans.into_iter().filter(|span| written.contains_key(span)) {
            let sought = terms.get(term).operands[0];
            uses.entry(*span).or_default().extend(sites.iter().map(|site| (*site, sought)));
        }
    }
    let mut notes = Vec::new();
    for (span, uses) in uses {
        if !uses.iter().all(|(site, sought)| finds_nothing(*site, *sought, guards)) {
            continue;
        }
        let (message, hint) = match written[&span] {
            Search::Children => (
                "`children` is always empty here: no child has this value",
                match list_that_has(uses[0], guards) {
                    Some(child) => format!(
                        "a list is one child, with the items below it: write `{}${child}`, or `list*.x`",
                        texts.of(span)
                    ),
                    None => "`collect` also looks further down".to_owned(),
                },
            ),
            Search::Subtree => (
                "`collect` is always empty here: no node of the subtree has this value",
                "`root collect(x)` looks through the whole tree".to_owned(),
            ),
            Search::Above => (
                "`upasa` is always `eod` here: no ancestor has this value",
                "define it at an ancestor; `nearest` looks at this node too".to_owned(),
            ),
            Search::HereOrAbove => (
                "`nearest` is always `eod` here: neither this node nor an ancestor has this value",
                "define it here or at an ancestor".to_owned(),
            ),
        };
        notes.push(Diagnostic::new(Severity::Note, message).label(span, "").hint(hint));
    }
    notes
}

/// Where each term that may be a search is demanded.
fn demanded_searches(graph: &Graph, guards: &Guards) -> BTreeMap<TermId, Vec<Site>> {
    let mut found = BTreeMap::<_, Vec<_>>::new();
    for vertex in &graph.vertices {
        let demand = graph.demand(vertex.demand);
        if matches!(guards.model.terms.get(demand.term).op, Op::Gathered | Op::Searched) {
            let site = if demand.off > 0 { Site::Off } else { Site::At(vertex.place) };
            found.entry(demand.term).or_default().push(site);
        }
    }
    found
}

fn finds_nothing(site: Site, sought: TermId, guards: &mut Guards) -> bool {
    guards.values.of(site, sought, &mut guards.model).is_only_eod()
}

/// The first child that is a list in which the search would find something.
fn list_that_has((site, sought): (Site, TermId), guards: &mut Guards) -> Option<u32> {
    let Site::At(Place::Rule(rule)) = site else { return None };
    let grammar = guards.model.grammar;
    let is_list = |place: &Place| matches!(grammar.rule(place.rule()).form, RuleForm::List(_));
    (0..).zip(&grammar.rule(rule).children).find_map(|(number, child)| {
        let is_there = grammar.symbol(*child).rules.iter().any(is_list)
            && !finds_nothing(Site::At(Place::Slot(rule, number)), sought, guards);
        is_there.then_some(number)
    })
}
