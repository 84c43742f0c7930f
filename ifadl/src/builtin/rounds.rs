//! Notices that a stream goes round, by Brent's method: each value is compared with one at a time point that doubles.

use super::{Failure, Outcome};
use crate::value::Value;

/// The most values of a round that a message shows, and the most characters of each.
const SHOWN_VALUES: usize = 6;
const SHOWN_CHARACTERS: usize = 40;

/// Takes in a stream's next value. `history` starts as `[]`, and is then the count of values, followed by the value to
/// compare with and the first few after it.
pub(super) fn follow(history: &Value, value: &Value) -> Outcome {
    let Value::List(history) = history else { return Err(Failure::WrongKind("a list")) };
    let mut history = Vec::from_iter(history.iter().cloned());
    let count = if let Some(Value::Int(count)) = history.first() { *count as u64 } else { 0 };
    if history.get(1).is_some_and(|mark| mark.is_identical(value, &mut { usize::MAX })) {
        let length = count + 1 - (1 << count.ilog2());
        let mut shown = Vec::from_iter(history[1..].iter().map(|it| it.preview(SHOWN_CHARACTERS)));
        shown.extend((length > shown.len() as u64).then(|| format!("… ({length} in all)")));
        return Err(Failure::Accident(format!(
            "this stream never settles: it goes round the values {}",
            shown.join(", ")
        )));
    }
    if (count + 1).is_power_of_two() {
        history = vec![Value::Eod];
    }
    history[0] = Value::natural(count + 1);
    history.extend((history.len() <= SHOWN_VALUES).then(|| value.clone()));
    Ok(Value::list(history))
}
