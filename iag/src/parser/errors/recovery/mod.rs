//! Repairs a syntax error, so that the parse can go on.
//!
//! `search` looks for the fewest insertions and deletions after which the input parses on, as in Diekmann
//! and Tratt's CPCT+. Where its budget runs out, `skip` passes over text until the parse can be taken up.
//! The budgets count steps, so an input is always repaired in the same way.

mod edits;
mod finish;
mod search;
mod skip;
mod wording;

use std::ops::Range;

use ifadl::diagnostic::{Diagnostic, SourceId};

use super::FailedParse;
use crate::parser::glr::Fork;
use crate::parser::lr::{Builder, Failure, Run};
use crate::parser::rules::{Shortest, Terminal};
use edits::{Move, Repair};

/// The steps that the searches may take at first, and the most that one may take.
const FIRST_CREDIT: usize = 150_000;
const STEPS_PER_SEARCH: usize = 50_000;
/// Each of the first errors may take these steps in any case. They find a repair by one token.
const ASSURED_ERRORS: usize = 200;
const ASSURED_STEPS: usize = 3000;
/// So many bytes that parse earn one more step.
const BYTES_PER_STEP: usize = 2;
/// The steps that skipping may take in all, besides one for each byte of the input.
const SKIPPING_STEPS: usize = 100_000;

/// What is to be done about syntax errors.
#[derive(Clone, Copy, Debug)]
pub struct Recovery {
    /// The most messages. The first is always given.
    pub most: usize,
    /// Whether to go on to the end and give a tree.
    pub keeps_tree: bool,
    /// An offset at which to stop, and to list what the grammar expects.
    pub probe: Option<u32>,
}

/// The syntax errors of one text.
#[derive(Clone, Debug, Default)]
pub struct Mistakes {
    pub diagnostics: Vec<Diagnostic>,
    /// The bytes of each repair, with the token before and the token after it. They ascend and do not overlap.
    pub repairs: Vec<Range<u32>>,
    /// At [`Recovery::probe`].
    pub expected: Vec<Terminal>,
}

/// Serves all the errors of one pass.
pub struct Repairer {
    pub mistakes: Mistakes,
    recovery: Recovery,
    source: SourceId,
    shortest: Option<Shortest>,
    errors: usize,
    credit: usize,
    skipping_steps: usize,
    /// Where the latest repair left off, and whether it had taken a token of the input after its edits.
    resumed: Option<(u32, bool)>,
}

impl Recovery {
    /// The first error is explained, and no repair is looked for.
    pub const NONE: Self = Self { most: 0, keeps_tree: false, probe: None };
}

impl Repairer {
    pub fn new(recovery: Recovery, source: SourceId, text: &str) -> Self {
        let (mistakes, skipping_steps) = (Mistakes::default(), SKIPPING_STEPS + text.len());
        Self {
            mistakes,
            recovery,
            source,
            shortest: None,
            errors: 0,
            credit: FIRST_CREDIT,
            skipping_steps,
            resumed: None,
        }
    }

    /// Explains a syntax error and mends the stack. Returns whether the parse is to go on.
    pub fn repair<B: Builder>(
        &mut self,
        run: &mut Run<B>,
        fork: &mut Fork,
        failure: Failure,
    ) -> bool {
        let dead_ends = fork.dead_ends(run);
        let Some(mut repair) =
            self.plan(&mut FailedParse::new(run, &dead_ends, self.source), failure)
        else {
            return false;
        };
        fork.resume(run, &dead_ends[repair.dead_end]);
        repair.keep_in_order();
        for step in repair.moves {
            match step {
                Move::Reduce(rule, next_start) => {
                    _ = run.stack.reduce(
                        run.grammar,
                        run.automaton,
                        &mut run.builder,
                        rule,
                        next_start,
                    )
                }
                Move::Shift(token, state) => {
                    run.stack.shift(run.grammar, &mut run.builder, state, token)
                }
            }
        }
        run.stack.cursor = repair.cursor;
        run.builder.spoiled(&run.stack);
        true
    }

    fn plan(&mut self, failed: &mut FailedParse, failure: Failure) -> Option<Repair> {
        let Recovery { most, keeps_tree, probe } = self.recovery;
        let (at, from) = (failure.at()?, failed.cursor.at);
        if let Failure::Unexpected(unexpected) = failure
            && probe.is_some_and(|probe| at >= probe)
        {
            self.mistakes.expected =
                if probe == Some(at) { failed.expected(&unexpected).0 } else { Vec::new() };
            return None;
        }
        let is_same_error = self.resumed == Some((from, false));
        let is_told = !is_same_error && self.mistakes.diagnostics.len() < most.max(1);
        let explanation = is_told.then(|| failed.explain(failure));
        let repair = (most > 0 || keeps_tree).then(|| self.find(failed)).flatten();
        if let Some(explanation) = explanation {
            let advice = repair.as_ref().filter(|_| explanation.wants_repair);
            self.mistakes.diagnostics.push(match advice {
                Some(repair) => failed.advise(explanation.diagnostic, repair),
                None => explanation.diagnostic,
            });
        }
        let repair = repair?;
        let before = match failure {
            Failure::Unexpected(unexpected) => {
                unexpected.forked_after.filter(|it| !it.is_empty()).map(|it| it.start)
            }
            _ => None,
        };
        let start = before.unwrap_or_else(|| failed.start_of_last_token()).min(from);
        match self.mistakes.repairs.last_mut() {
            Some(last) if last.end >= start => last.end = repair.cursor.at,
            _ => self.mistakes.repairs.push(start..repair.cursor.at),
        }
        self.resumed = Some((repair.cursor.at, repair.takes_a_token));
        let is_over = self.mistakes.diagnostics.len() >= most
            || repair.cursor.at as usize == failed.text.len() && !repair.takes_a_token;
        (keeps_tree || !is_over).then_some(repair)
    }

    fn find(&mut self, failed: &mut FailedParse) -> Option<Repair> {
        self.errors += 1;
        self.credit +=
            (failed.cursor.at - self.resumed.map_or(0, |(at, _)| at)) as usize / BYTES_PER_STEP;
        let assured = if self.errors <= ASSURED_ERRORS { ASSURED_STEPS } else { 0 };
        let budget = self.credit.clamp(assured, STEPS_PER_SEARCH);
        failed.steps_left = budget;
        let found = search::cheapest(failed);
        self.credit = self.credit.saturating_sub(budget - failed.steps_left);
        found.or_else(|| {
            failed.steps_left = self.skipping_steps;
            let shortest = self.shortest.get_or_insert_with(|| Shortest::new(failed.grammar));
            let found = skip::resume(failed, shortest, self.recovery.keeps_tree);
            self.skipping_steps = failed.steps_left;
            found
        })
    }
}
