//! Looks for the cheapest repair. Inserting or deleting a token costs 1, and taking one costs nothing.

use rustc_hash::FxHashSet;

use super::edits::{Edit, Next, Repair};
use crate::parser::errors::FailedParse;
use crate::parser::errors::trial::Trial;
use crate::parser::lexer::{Cursor, Token};
use crate::parser::rules::Terminal;

/// A repair has worked once so many tokens follow it, or the input ends. One that costs more than is plausible
/// needs a further token for each edit, since enough edits make any three tokens fit.
const TOKENS_AFTER: u8 = 3;
const PLAUSIBLE_COST: u8 = 2;
const MAX_COST: u8 = 6;
/// Of the cheapest repairs, that one wins which parses furthest within so many tokens.
const RANKED_TOKENS: usize = 250;
/// The most stacks that ranking follows at once.
const RANKED_STACKS: usize = 64;
/// Ranking has these steps in any case.
const RANKING_STEPS: usize = 3000;

/// A sequence of steps from a dead end, by its last.
#[derive(Clone)]
struct Path {
    stack: Trial,
    cursor: Cursor,
    /// The path without that step. For a dead end itself, its number.
    before: usize,
    edit: Option<Edit>,
    token: Option<Token>,
    /// The tokens with a text that were taken since the last edit.
    taken: u8,
    /// Settles a tie between repairs that cost the same and go as far: the lower is more likely meant.
    oddness: u32,
}

struct Search<'f, 'a> {
    failed: &'f mut FailedParse<'a>,
    paths: Vec<Path>,
    /// The tokens that must follow a repair of the cost that is being tried.
    needed: u8,
    seen: FxHashSet<(Trial, Cursor, u8, bool)>,
}

pub fn cheapest(failed: &mut FailedParse) -> Option<Repair> {
    let start = |(before, stack): (usize, &Trial)| Path {
        stack: *stack,
        cursor: failed.cursor,
        before,
        edit: None,
        token: None,
        taken: 0,
        oddness: 0,
    };
    let paths: Vec<_> = failed.dead_ends.iter().enumerate().map(start).collect();
    let mut search = Search { failed, paths, needed: 0, seen: FxHashSet::default() };
    // The paths of each cost lie together.
    let mut cheaper = 0..search.paths.len();
    for cost in 1..=MAX_COST {
        if search.failed.steps_left == 0 {
            break;
        }
        search.needed = TOKENS_AFTER + if cost > PLAUSIBLE_COST { cost } else { 0 };
        let mut order: Vec<_> = cheaper.clone().collect();
        order.sort_by_key(|path| search.paths[*path].oddness);
        // Deleting is quick to try, so the budget must not run out before it.
        let nexts: Vec<_> = order.iter().map(|path| search.try_deleting(*path)).collect();
        let mut worked = search.take_tokens(cheaper.end);
        for (path, next) in order.into_iter().zip(&nexts) {
            let first = search.paths.len();
            search.try_inserting(path, next);
            worked.extend(search.take_tokens(first));
        }
        if !worked.is_empty() {
            let best = search.rank(worked);
            return Some(search.repair(best));
        }
        cheaper = cheaper.end..search.paths.len();
    }
    None
}

impl Search<'_, '_> {
    fn add(&mut self, path: Path) {
        if self.seen.insert((path.stack, path.cursor, path.taken, path.token.is_none())) {
            self.paths.push(path);
        }
    }

    fn try_deleting(&mut self, before: usize) -> Next {
        let Path { stack, cursor, oddness, .. } = self.paths[before];
        let next = self.failed.next(stack, cursor);
        if let Some((edit, cursor)) = self.failed.delete(&next, cursor) {
            let oddness = oddness + if matches!(edit, Edit::DeleteLineBreak) { 6 } else { 4 };
            self.add(Path {
                stack,
                cursor,
                before,
                edit: Some(edit),
                token: None,
                taken: 0,
                oddness,
            });
        }
        next
    }

    fn try_inserting(&mut self, before: usize, next: &Next) {
        let Path { stack, cursor: from, oddness, ref edit, .. } = self.paths[before];
        // To insert after deleting gives what the other order gives.
        if matches!(edit, Some(Edit::Delete(_))) || self.failed.steps_left == 0 {
            return;
        }
        // A lone `Indent` or `Dedent` would leave every later line out of step.
        let blocks = self.failed.lexicon.offside.as_ref().and_then(|offside| offside.blocks);
        let mut terminals = self.failed.terminals(self.failed.allowed(stack));
        terminals
            .retain(|it| *it != Terminal::END && !blocks.is_some_and(|blocks| blocks.contains(it)));
        terminals.sort_by_key(|terminal| self.oddness(*terminal));
        for terminal in terminals {
            let (token, cursor) = self.failed.insert(terminal, next, from);
            let oddness = oddness + self.oddness(terminal);
            for stack in self.failed.feed(stack, terminal) {
                let edit = Some(Edit::Insert(terminal, cursor.at));
                self.add(Path {
                    stack,
                    cursor,
                    before,
                    edit,
                    token: Some(token),
                    taken: 0,
                    oddness,
                });
            }
        }
    }

    /// Punctuation is forgotten more often than an operator, and an operator more often than a name.
    fn oddness(&self, terminal: Terminal) -> u32 {
        let grammar = self.failed.grammar;
        match grammar.literal(terminal) {
            Some(")" | "]" | "}" | ";" | ",") => 1,
            Some(_) => 2 + u32::from(grammar.terminal(terminal).precedence.is_some()),
            None if grammar.is_layout(terminal) => 3,
            None => 5,
        }
    }

    /// Lets the paths from `first` on take tokens of the input. Returns those that have worked.
    fn take_tokens(&mut self, first: usize) -> Vec<usize> {
        let (mut before, mut worked) = (first, Vec::new());
        while let Some(&Path { stack, cursor, taken, oddness, .. }) = self.paths.get(before) {
            if taken >= self.needed {
                worked.push(before);
            } else {
                for (token, stack) in self.failed.advance(stack, cursor) {
                    let taken = if token.terminal == Terminal::END {
                        u8::MAX
                    } else {
                        taken + u8::from(!token.is_empty())
                    };
                    self.add(Path {
                        stack,
                        cursor: cursor.after(token),
                        before,
                        edit: None,
                        token: Some(token),
                        taken,
                        oddness,
                    });
                }
            }
            before += 1;
        }
        worked
    }

    /// Parses on from all these paths in step, until only the readings of one are left.
    fn rank(&mut self, mut worked: Vec<usize>) -> usize {
        self.failed.steps_left = self.failed.steps_left.max(RANKING_STEPS);
        worked.sort_by_key(|path| self.paths[*path].oddness);
        let reading = |path: usize| {
            (
                path,
                self.paths[path].stack,
                self.paths[path].cursor,
                self.paths[path].taken == u8::MAX,
            )
        };
        let mut alive: Vec<_> = worked.into_iter().map(reading).collect();
        for _ in 0..RANKED_TOKENS {
            let open = alive.iter().filter(|(.., has_ended)| !has_ended);
            let Some(nearest) = open.map(|(_, _, cursor, _)| cursor.at).min() else { break };
            if alive.iter().all(|reading| reading.0 == alive[0].0) {
                break;
            }
            let (mut next, mut seen) = (Vec::new(), FxHashSet::default());
            for &(path, stack, cursor, has_ended) in &alive {
                if has_ended || cursor.at > nearest {
                    next.push((path, stack, cursor, has_ended));
                    continue;
                }
                let readings = self.failed.advance(stack, cursor).into_iter();
                next.extend(readings.map(|(token, stack)| {
                    (path, stack, cursor.after(token), token.terminal == Terminal::END)
                }));
            }
            next.retain(|(_, stack, cursor, _)| {
                seen.len() < RANKED_STACKS && seen.insert((*stack, *cursor))
            });
            if next.is_empty() || self.failed.steps_left == 0 {
                break;
            }
            alive = next;
        }
        alive[0].0
    }

    /// The steps up to the first token of the input after the last edit.
    fn repair(&mut self, last: usize) -> Repair {
        let starts = self.failed.dead_ends.len();
        let way = std::iter::successors(Some(last), |path| {
            (*path >= starts).then(|| self.paths[*path].before)
        });
        let mut way: Vec<_> = way.map(|path| self.paths[path].clone()).collect();
        way.reverse();
        let last_edit = way.iter().rposition(|path| path.edit.is_some()).unwrap_or(0);
        let mut repair = Repair::new(way[0].before, way[0].cursor, true);
        for (number, pair) in (1..).zip(way.windows(2)) {
            let Path { stack, cursor, token, ref edit, .. } = pair[1];
            repair.edits.extend(edit.clone());
            repair.cursor = cursor;
            if let Some(token) = token {
                self.failed.record(&mut repair, pair[0].stack, token, stack);
                if number > last_edit && repair.takes_a_token {
                    break;
                }
            }
        }
        repair
    }
}
