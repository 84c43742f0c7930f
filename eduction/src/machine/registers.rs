//! Reading and writing registers.

use ifadl::value::Value;

use super::{Machine, Warehouse};

impl<W: Warehouse> Machine<W> {
    #[inline(always)]
    pub fn put(&mut self, register: usize, value: Value) {
        std::mem::replace(&mut self.registers[register], value).release();
    }

    #[inline(always)]
    pub fn take(&mut self, register: usize) -> Value {
        std::mem::take(&mut self.registers[register])
    }

    /// Lets go of the values in so many registers, so that a value does not outlive its last use.
    #[inline(always)]
    pub fn clear(&mut self, first: usize, count: usize) {
        self.registers[first..first + count]
            .iter_mut()
            .for_each(|register| std::mem::take(register).release());
    }

    /// Takes the value that a frame ends with, and clears the frame.
    #[inline(always)]
    pub(super) fn result(&mut self, base: usize, from: usize, size: u32) -> Value {
        let value = self.take(from);
        if size > 1 {
            self.clear(base + 1, size as usize - 1);
        }
        value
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
