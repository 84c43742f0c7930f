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
