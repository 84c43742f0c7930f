//! Tries each `=>` when the grammar is loaded, with one item in each list and each symbol that a group can give.

use ifadl::diagnostic::Diagnostic;
use ifadl::limits::{Limits, Meter};
use ifadl::tree::{KindId, Tree};

use super::PieceParser;
use super::drafts::{Drafts, Fault, Node};
use super::symbols::Role;
use crate::grammar::cfg::{Piece, Rewrite};

/// The most combinations of symbols that are tried for one `=>`. Any other is tried when an input has it.
const MAX_TRIALS: usize = 1024;

impl PieceParser {
    pub fn refusals(&self) -> Vec<Diagnostic> {
        let mut refusals: Vec<_> =
            self.symbols.rewrites().filter_map(|(kind, it)| self.refusal(kind, it)).collect();
        refusals.sort_by_key(|refusal| refusal.labels[0].0);
        refusals.dedup_by_key(|refusal| refusal.labels[0].0);
        refusals
    }

    fn refusal(&self, kind: KindId, rewrite: &Rewrite) -> Option<Diagnostic> {
        let (tree, meter) = (&Tree::default(), &mut Meter::new(Limits::default()));
        let mut drafts = Drafts::new(self, tree, meter);
        let mut samples: Vec<Vec<Node>> = Vec::new();
        for (piece, _) in &rewrite.pieces {
            let Piece::Child(number) = *piece else { continue };
            samples.resize(samples.len().max(number as usize + 1), Vec::new());
            samples[number as usize] =
                self.samples(self.symbols.slot(kind, number as usize), &mut drafts);
        }
        let combinations =
            samples.iter().fold(1_usize, |count, all| count.saturating_mul(all.len().max(1)));
        let failure = (0..combinations.min(MAX_TRIALS)).find_map(|mut trial| {
            let mut choose = |all: &Vec<Node>| {
                let choice = trial % all.len().max(1);
                trial /= all.len().max(1);
                all.get(choice).copied().unwrap_or_default()
            };
            drafts.rewritten(kind, &samples.iter().map(&mut choose).collect::<Vec<_>>()).err()
        })?;
        let span =
            failure.rewrite.and_then(|kind| self.symbols.rewrite(kind)).unwrap_or(rewrite).span;
        let refusal = match failure.fault {
            Fault::Unreadable(why) => Diagnostic::error(span, why)
                .hint("a string is read as input is, and a child's name stands for its symbol or its items"),
            Fault::Endless | Fault::Limit(_) => Diagnostic::error(span, "this rewriting would never end")
                .hint("its pieces make the same alternative again: rewrite to alternatives that have definitions"),
        };
        Some(if span == rewrite.span {
            refusal
        } else {
            refusal.label(rewrite.span, "with what this makes")
        })
    }

    fn samples(&self, slot: &[Role], drafts: &mut Drafts) -> Vec<Node> {
        let mut samples = Vec::new();
        for role in slot {
            match role {
                Role::Symbol(_) => samples.push(drafts.sample(*role, &[])),
                Role::List(list) => {
                    let items = ifadl::deep(|| self.samples(self.symbols.slot(*list, 0), drafts));
                    samples.extend(items.into_iter().map(|item| drafts.sample(*role, &[item])));
                }
            }
        }
        samples
    }
}
