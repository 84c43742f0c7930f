//! Passes over text until the parse can go on, where no cheap repair was found.
//!
//! The open constructs are given a short end. At each token that is passed over, the input is tried after
//! every start of that end. So nothing that was parsed is lost, and the end of the input always fits.

use super::edits::{Edit, Move, Next, Repair};
use super::finish::{Finisher, Made};
use crate::parser::errors::FailedParse;
use crate::parser::errors::trial::Trial;
use crate::parser::lexer::{Cursor, Token};
use crate::parser::rules::{Shortest, Terminal};

/// The most tokens that are made up before the input goes on, unless its block or the input has ended.
const MADE_UP: usize = 24;
/// So many tokens must parse, and of the ways that do, the one wins that parses most of so many.
const TOKENS_AFTER: usize = 5;
const RANKED_TOKENS: usize = 40;
const READINGS: usize = 4;

/// The tokens that a reading has taken, up to the first with a text, each with the stack after it.
type Start = Vec<(Token, Trial)>;

struct Skip<'f, 'a, 'g> {
    failed: &'f mut FailedParse<'a>,
    finisher: Finisher<'g>,
    made: Vec<Made>,
    /// The place in `made` of the first `Dedent` that closes a block of the input, once it is known.
    block_end: Option<usize>,
    open_blocks: usize,
}

/// Unless it `must_finish`, a repair that reaches the end of the input has no moves.
pub fn resume(failed: &mut FailedParse, shortest: &Shortest, must_finish: bool) -> Option<Repair> {
    let (stack, mut cursor) = (failed.dead_ends[0], failed.cursor);
    let mut repair = Repair::new(0, cursor, false);
    let mut skip = Skip {
        failed,
        finisher: Finisher::new(shortest, stack),
        made: Vec::new(),
        block_end: None,
        open_blocks: 0,
    };
    while skip.made.len() < MADE_UP && skip.block_end.is_none() && skip.make_up()? {}
    loop {
        let next =
            if skip.failed.steps_left > 0 { skip.failed.next(stack, cursor) } else { Next::End };
        if let Some((count, start)) = skip.best_start(&next, cursor) {
            let mut from = skip.insert(&mut repair, count, &next, cursor);
            for (token, to) in start {
                repair.cursor = repair.cursor.after(token);
                skip.failed.record(&mut repair, std::mem::replace(&mut from, to), token, to);
            }
            return Some(repair);
        }
        cursor = match next {
            Next::LineBreak => Cursor { layout: cursor.layout.at_line_start(), ..cursor },
            Next::Dedent(dedent) => {
                while skip.block_end.is_none() && skip.make_up()? {}
                if let Some(end) = skip.block_end {
                    skip.insert(&mut repair, end + 1, &next, cursor);
                    return Some(Repair { cursor: cursor.after(dedent), ..repair });
                }
                cursor.after(dedent)
            }
            Next::End => {
                while must_finish && skip.make_up()? {}
                skip.insert(&mut repair, skip.made.len(), &next, cursor);
                return Some(Repair { cursor: skip.failed.end_of_text(), ..repair });
            }
            Next::Text(_) | Next::Indentation(_) => {
                let (edit, after) = skip.failed.delete(&next, cursor)?;
                match (repair.edits.last_mut(), edit) {
                    (Some(Edit::Delete(earlier)), Edit::Delete(range)) => earlier.end = range.end,
                    (None, edit @ Edit::Delete(_)) => repair.edits.push(edit),
                    _ => {}
                }
                after
            }
        };
    }
}

impl<'a: 'g, 'g> Skip<'_, 'a, 'g> {
    /// Makes up one more token, unless the end has been reached. Returns whether it did.
    fn make_up(&mut self) -> Option<bool> {
        if self.made.last().is_some_and(|last| last.terminal == Terminal::END) {
            return Some(false);
        }
        let made = self.finisher.next(self.failed)?;
        match self.failed.lexicon.offside.as_ref().and_then(|offside| offside.blocks) {
            Some([indent, _]) if made.terminal == indent => self.open_blocks += 1,
            Some([_, dedent]) if made.terminal == dedent && self.open_blocks > 0 => {
                self.open_blocks -= 1
            }
            Some([_, dedent]) if made.terminal == dedent => {
                _ = self.block_end.get_or_insert(self.made.len())
            }
            _ => {}
        }
        self.made.push(made);
        Some(true)
    }

    /// After how many made-up tokens the input parses best from here, if it parses well enough.
    fn best_start(&mut self, next: &Next, mut cursor: Cursor) -> Option<(usize, Start)> {
        let blocks = self.failed.lexicon.offside.as_ref().and_then(|offside| offside.blocks);
        let (mut stack, mut open_blocks) = (self.failed.dead_ends[0], 0);
        let (mut best, mut most) = (None, TOKENS_AFTER - 1);
        for count in 0..self.made.len().min(MADE_UP) {
            if open_blocks == 0
                && let Some((taken, start)) =
                    self.try_from(stack, cursor).filter(|(taken, _)| *taken > most)
            {
                (best, most) = (Some((count, start)), taken);
            }
            let terminal = self.made[count].terminal;
            if most == RANKED_TOKENS || self.block_end == Some(count) || terminal == Terminal::END {
                break;
            }
            open_blocks += blocks.map_or(0, |[indent, dedent]| {
                i32::from(terminal == indent) - i32::from(terminal == dedent)
            });
            (stack, cursor) =
                (self.made[count].stack, self.failed.insert(terminal, next, cursor).1);
        }
        best
    }

    /// How many tokens parse, and how the reading starts that takes them.
    fn try_from(&mut self, stack: Trial, cursor: Cursor) -> Option<(usize, Start)> {
        let (mut alive, mut best) = (vec![(stack, cursor, 0, Start::new())], None);
        while !alive.is_empty() {
            let mut next = Vec::new();
            for (stack, cursor, taken, start) in alive {
                for (token, stack) in self.failed.advance(stack, cursor) {
                    let mut start = start.clone();
                    start.extend((taken == 0).then_some((token, stack)));
                    let taken = taken + usize::from(!token.is_empty());
                    if token.terminal == Terminal::END || taken == RANKED_TOKENS {
                        return Some((RANKED_TOKENS, start));
                    }
                    next.push((stack, cursor.after(token), taken, start));
                }
            }
            next.truncate(READINGS);
            best = next.first().map(|(_, _, taken, start)| (*taken, start.clone())).or(best);
            alive = next;
        }
        best
    }

    /// Adds the first `count` made-up tokens to a repair. Returns the stack after them.
    fn insert(&mut self, repair: &mut Repair, count: usize, next: &Next, from: Cursor) -> Trial {
        repair.cursor = from;
        for Made { reductions, terminal, stack } in &self.made[..count] {
            let (token, after) = self.failed.insert(*terminal, next, repair.cursor);
            repair.moves.extend(reductions.iter().map(|rule| Move::Reduce(*rule, token.start)));
            if *terminal != Terminal::END {
                repair.moves.push(Move::Shift(token, self.failed.state(*stack)));
                repair.edits.push(Edit::Insert(*terminal, after.at));
                repair.cursor = after;
            }
        }
        self.made[..count].last().map_or(self.failed.dead_ends[0], |last| last.stack)
    }
}
