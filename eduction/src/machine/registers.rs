//! Reading and writing registers, and what the repeating instructions keep in them.

use ifadl::value::Value;

use super::Machine;

/// Above `to`, which keeps the old t0.
pub(crate) mod search {
    pub const FROM: usize = 1;
    pub const SAW_ONLY_EOD: usize = 2;
    pub const TEST: usize = 3;
}

/// Above `to`, which keeps the top node.
pub(crate) mod walk {
    pub const FIRST_FOUND: usize = 1;
    /// Whether the walk demands the values of subtrees, so that they get cells.
    pub const KEEPS_SUBTREES: usize = 2;
    pub const VALUE: usize = 3;
}

/// Above `to`, which keeps the list.
pub(crate) mod each {
    pub const FIRST_FOUND: usize = 1;
    pub const OLD_COORDINATE: usize = 2;
    pub const POSITION: usize = 3;
    pub const VALUE: usize = 4;
}

impl<W> Machine<W> {
    #[inline(always)]
    pub fn put(&mut self, register: usize, value: Value) {
        std::mem::replace(&mut self.registers[register], value).release();
    }

    #[inline(always)]
    pub fn take(&mut self, register: usize) -> Value {
        std::mem::take(&mut self.registers[register])
    }

    #[inline(always)]
    pub fn put_word(&mut self, register: usize, word: u64) {
        self.put(register, Value::Private(word));
    }

    #[inline(always)]
    pub fn word(&self, register: usize) -> u64 {
        if let Value::Private(word) = self.registers[register] { word } else { 0 }
    }

    /// Makes sure that any frame fits from `base`.
    #[inline(always)]
    pub(super) fn make_room(&mut self, base: usize) {
        if base + self.code.widest > self.registers.len() {
            self.grow_registers(base);
        }
    }

    #[cold]
    fn grow_registers(&mut self, base: usize) {
        const SPARE: usize = 256;
        self.registers.resize(base + self.code.widest + SPARE, Value::Eod);
    }
}
