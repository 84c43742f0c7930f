//! Keeps the output of inputs that run at once in the order in which they were given.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::console;

pub struct Turns(Mutex<Queue>);

struct Queue {
    /// The input whose output goes straight to the console.
    current: usize,
    /// What each input has held back, and whether it has finished.
    held: Vec<(Vec<Piece>, bool)>,
}

pub enum Piece {
    Results(String),
    Message(String),
}

impl Turns {
    pub fn new(inputs: usize) -> Self {
        Self(Mutex::new(Queue {
            current: 0,
            held: (0..inputs).map(|_| (Vec::new(), false)).collect(),
        }))
    }

    /// Writes a piece of an input's output, or holds it back until the inputs before it have finished.
    pub fn send(&self, number: usize, piece: Piece) {
        let mut queue = self.lock();
        if queue.current == number { piece.write() } else { queue.held[number].0.push(piece) }
    }

    pub fn finish(&self, number: usize) {
        let queue = &mut *self.lock();
        queue.held[number].1 = true;
        while let Some((pieces, has_finished)) = queue.held.get_mut(queue.current) {
            std::mem::take(pieces).into_iter().for_each(Piece::write);
            if !*has_finished {
                break;
            }
            queue.current += 1;
        }
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Piece {
    pub fn write(self) {
        match self {
            Self::Results(text) => console::print(&text),
            Self::Message(text) => console::eprint(&text),
        }
    }
}
