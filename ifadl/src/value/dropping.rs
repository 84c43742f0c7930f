//! Drops a value of any depth in bounded stack. No limit can stop a drop, so it must need no memory.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

/// Collections that lie deeper than this wait until the outermost is gone.
const LEVELS: u32 = 4;

thread_local! {
    static LEVEL: Cell<u32> = const { Cell::new(0) };
    /// Owns nothing between drops. With no destructor, it still serves while a thread ends.
    static WAITING: ManuallyDrop<RefCell<Vec<Box<dyn Any>>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

/// Drops the contents of a collection, which may hold other collections.
#[inline]
pub(super) fn drop_contents(contents: impl Any) {
    let level = LEVEL.get();
    if level == LEVELS {
        return WAITING.with(|waiting| waiting.borrow_mut().push(Box::new(contents)));
    }
    LEVEL.set(level + 1);
    drop(contents);
    if level == 0 && WAITING.with(|waiting| !waiting.borrow().is_empty()) {
        drop_waiting();
    }
    LEVEL.set(level);
}

#[cold]
fn drop_waiting() {
    while let Some(contents) = WAITING.with(|waiting| waiting.borrow_mut().pop()) {
        drop(contents);
    }
    WAITING.with(|waiting| waiting.take());
}

#[cfg(test)]
mod tests {
    use crate::value::{Arc, IBig, Map, Set, Value};

    #[test]
    fn a_deep_value_is_dropped_whole_on_a_small_stack() {
        let core = Arc::new(IBig::ONE << 99);
        let nest = |value, level| match level % 3 {
            0 => Value::list(vec![value, Value::list(vec![])]),
            1 => Value::Map(Map::new([(Value::Int(0), value)])),
            _ => Value::Set(Set::new([(value, ())])),
        };
        let deep = (0..100_000).fold(Value::Big(Arc::clone(&core)), nest);
        let thread = std::thread::Builder::new().stack_size(64 << 10);
        thread.spawn(move || drop(deep)).unwrap().join().unwrap();
        assert!(core.is_unique());
    }
}
