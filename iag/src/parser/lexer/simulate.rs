//! Runs a pattern's NFA directly, where its DFA gives up: at a Unicode word boundary beside a character
//! that is not ASCII.

use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::StateID;
use rustc_hash::FxHashSet;

use super::pattern::CHECKPOINT_BYTES;

#[derive(Debug, Default)]
pub struct Simulation {
    /// The states that read the next byte or match, the preferred first.
    threads: Vec<StateID>,
    /// The states that the last byte led to.
    entered: Vec<StateID>,
    pending: Vec<StateID>,
    /// For each state, the last step that reached it.
    seen: Vec<u64>,
    step: u64,
    /// Entered states and offsets from which no match follows.
    dead_ends: FxHashSet<(Vec<StateID>, usize)>,
}

impl Simulation {
    pub fn forget_text(&mut self) {
        self.dead_ends = FxHashSet::default();
    }

    /// Where the match from `start` ends, and the last byte that was read.
    #[cold]
    pub fn find(&mut self, nfa: &NFA, text: &[u8], start: usize) -> (Option<usize>, usize) {
        self.seen.resize(nfa.states().len(), 0);
        self.entered.clear();
        self.entered.push(nfa.start_anchored());
        let (mut at, mut end, mut checkpoints) = (start, None, Vec::new());
        loop {
            self.close(nfa, text, at);
            for thread in &self.threads {
                let next = match nfa.state(*thread) {
                    State::Match { .. } => {
                        end = Some(at);
                        break;
                    }
                    State::ByteRange { trans } => trans.matches(text, at).then_some(trans.next),
                    State::Sparse(transitions) => transitions.matches(text, at),
                    State::Dense(transitions) => transitions.matches(text, at),
                    _ => None,
                };
                self.entered.extend(next);
            }
            if self.entered.is_empty() {
                break;
            }
            at += 1;
            if at % CHECKPOINT_BYTES == 0 && at >= start + CHECKPOINT_BYTES {
                let checkpoint = (self.entered.clone(), at);
                if self.dead_ends.contains(&checkpoint) {
                    break;
                }
                checkpoints.push(checkpoint);
            }
        }
        self.dead_ends.extend(checkpoints.into_iter().filter(|(_, at)| Some(*at) > end));
        (end, at)
    }

    /// Turns the entered states into threads, by every step that reads nothing.
    fn close(&mut self, nfa: &NFA, text: &[u8], at: usize) {
        self.step += 1;
        self.threads.clear();
        self.pending.extend(self.entered.drain(..).rev());
        while let Some(state) = self.pending.pop() {
            if std::mem::replace(&mut self.seen[state.as_usize()], self.step) == self.step {
                continue;
            }
            match nfa.state(state) {
                State::Look { look, next } => self
                    .pending
                    .extend(nfa.look_matcher().matches(*look, text, at).then_some(*next)),
                State::Union { alternates } => self.pending.extend(alternates.iter().rev()),
                State::BinaryUnion { alt1, alt2 } => self.pending.extend([*alt2, *alt1]),
                State::Capture { next, .. } => self.pending.push(*next),
                _ => self.threads.push(state),
            }
        }
    }
}
