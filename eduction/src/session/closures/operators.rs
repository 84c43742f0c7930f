//! Closures for the built-ins, which need all their operands.

use ifadl::builtin::{Builtin, Origin, operand};
use ifadl::diagnostic::Span;
use ifadl::nodes::Nodes;
use ifadl::program::Property;
use ifadl::tree::NodeId;
use ifadl::value::{Hint, List, Map, Value};
use smallvec::SmallVec;

use super::attempt::{Attempt, Closure, Tried, boxed};
use super::names::Input;
use super::terms::Builder;
use crate::context::At;
use crate::machine::{Machine, anchored, apply, on_floats, on_ints};
use crate::plan::{Fact, Form, Term};

/// Where an `error` from a term arises.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub span: Span,
    /// In bound closures, the node that this part of them was written for.
    pub node: Option<NodeId>,
}

impl Place {
    pub fn of(term: &Term) -> Self {
        Self { span: term.span, node: term.node }
    }

    #[cold]
    pub fn origin(self, run: &Attempt, node: NodeId) -> Origin {
        run.machine.world.origin(self.span, self.context(run.machine.at, node))
    }

    #[inline(always)]
    fn context(self, at: At, node: NodeId) -> At {
        At { node: self.node.unwrap_or(node), ..at }
    }

    /// See [`Nodes::named_by`].
    #[inline(always)]
    pub fn named_by(
        self,
        value: &Value,
        key: Option<&Value>,
        run: &mut Attempt,
        node: NodeId,
    ) -> Result<NodeId, Value> {
        run.machine.world.named_by(value, key, self.span, self.context(run.machine.at, node))
    }

    /// Gives this place to an `error` from a rule that is the same at every node.
    #[inline(always)]
    pub fn anchor(self, value: Value, run: &Attempt, node: NodeId) -> Value {
        if value.is_error() { anchored(value, || self.origin(run, node).node) } else { value }
    }

    #[inline(always)]
    pub fn condition(self, value: Value, run: &Attempt, node: NodeId) -> Result<bool, Value> {
        let Some(truth) = value.as_bool() else {
            return if value.is_eod() { Err(value) } else { self.no_condition(value, run, node) };
        };
        value.release();
        Ok(truth)
    }

    #[cold]
    fn no_condition(self, value: Value, run: &Attempt, node: NodeId) -> Result<bool, Value> {
        operand::condition(&value, || self.origin(run, node))
    }

    #[inline(never)]
    fn apply_to_pair(
        self,
        builtin: Builtin,
        a: Value,
        b: Value,
        run: &mut Attempt,
        node: NodeId,
    ) -> Tried {
        self.apply(builtin, &mut [a, b], run, node)
    }

    #[inline(never)]
    fn apply(
        self,
        builtin: Builtin,
        operands: &mut [Value],
        run: &mut Attempt,
        node: NodeId,
    ) -> Tried {
        let Machine { world, at, meter, .. } = &mut *run.machine;
        let origin = || world.origin(self.span, self.context(*at, node));
        apply(builtin, operands, origin, meter).map_err(|limit| run.meet(limit))
    }
}

impl Builder<'_> {
    pub fn strict(&mut self, builtin: Builtin, operands: &[Term], place: Place) -> Closure {
        macro_rules! arithmetic {
            ($($operator:ident)*) => {
                match (builtin, operands) {
                    $((Builtin::$operator, [a, b]) => return self.binary(|| Builtin::$operator, a, b, place),)*
                    _ => {}
                }
            };
        }
        if let Some((subject, number)) = kind_test(builtin, operands) {
            let quick = move |it: &Value, _: &Value, _: &Hint| {
                it.is_proper().then(|| (it.kind_number() == number).into())
            };
            return self.looking_into(subject, None, quick, |improper, _, _, _| Ok(improper));
        }
        arithmetic!(Add Subtract Multiply Div Mod Equal NotEqual Less LessOrEqual Greater GreaterOrEqual);
        let one =
            move |value, _, run: &mut Attempt, node| place.apply(builtin, &mut [value], run, node);
        let two = move |value, key, run: &mut Attempt, node| {
            place.apply_to_pair(builtin, value, key, run, node)
        };
        match (builtin, operands) {
            (Builtin::Length, [list]) if let Form::Walk { body, .. } = &*list.form => {
                self.count_children(body)
            }
            (Builtin::Number, [text])
                if let Form::Fact(Fact::Property(Property::Lex)) = *text.form =>
            {
                number_of_lex(self.fixed::<1>(builtin, operands, place))
            }
            (Builtin::Not, [truth]) => {
                let truth = self.closure(truth);
                boxed(move |run, node| match truth(run, node)? {
                    value if let Some(truth) = value.as_bool() => {
                        value.release();
                        Ok((!truth).into())
                    }
                    value => one(value, Value::Eod, run, node),
                })
            }
            (Builtin::Length, [list]) => self.looking_into(list, None, length, one),
            (Builtin::Head, [list]) => self.looking_into(
                list,
                None,
                |list, _, hint| {
                    get(list, &Value::Int(0), hint).filter(|_| matches!(list, Value::List(_)))
                },
                one,
            ),
            (Builtin::Get | Builtin::Field, [collection, key]) => {
                self.looking_into(collection, Some(key), get, two)
            }
            (Builtin::Has, [collection, key]) => self.looking_into(collection, Some(key), has, two),
            (Builtin::Put, [map, key, value]) => {
                let (key, value, map) = (self.input(key), self.input(value), self.input(map));
                let hint = Hint::default();
                boxed(move |run, node| {
                    match (key.value(run, node)?, value.value(run, node)?, map.value(run, node)?) {
                        (key, value, Value::Map(mut map))
                            if key.is_proper() && value.is_proper() =>
                        {
                            map.insert_hinted(key, value, &hint);
                            Ok(Value::Map(map))
                        }
                        (key, value, map) => {
                            place.apply(builtin, &mut [map, key, value], run, node)
                        }
                    }
                })
            }
            (Builtin::MakeList, [first, second]) => {
                let (first, second) = (self.input(first), self.input(second));
                boxed(move |run, node| match (first.value(run, node)?, second.value(run, node)?) {
                    (first, second) if first.is_proper() && second.is_proper() => {
                        Ok(Value::List(List::pair_of(first, second)))
                    }
                    (first, second) => two(first, second, run, node),
                })
            }
            (Builtin::Unpack, [whole, shape])
                if let Some(Value::List(shape)) = shape.as_constant()
                    && !shape.iter().any(|it| matches!(it, Value::List(_))) =>
            {
                let (whole, shape, length) = (self.input(whole), shape.clone(), shape.len());
                boxed(move |run, node| match whole.value(run, node)? {
                    Value::List(parts) if parts.len() == length => Ok(Value::List(parts)),
                    other => two(other, Value::List(shape.clone()), run, node),
                })
            }
            (Builtin::ToMap, [pairs])
                if let Form::Strict { builtin: Builtin::Zip, operands } = &*pairs.form =>
            {
                self.zipped_map(operands, Place::of(pairs), place)
            }
            (_, [_]) => self.fixed::<1>(builtin, operands, place),
            (_, [_, _]) => self.fixed::<2>(builtin, operands, place),
            (_, [_, _, _]) => self.fixed::<3>(builtin, operands, place),
            _ => {
                let inputs: Vec<_> = operands.iter().map(|operand| self.input(operand)).collect();
                boxed(move |run, node| {
                    let mut operands = SmallVec::<[Value; 8]>::new();
                    for input in &inputs {
                        operands.push(input.value(run, node)?);
                    }
                    place.apply(builtin, &mut operands, run, node)
                })
            }
        }
    }

    /// A built-in that reads a part of a collection. Where that stands in a slot or a cell, `quick` looks at it there,
    /// which spares two atomic writes to its count. `general` does what `quick` gives no answer to.
    fn looking_into(
        &mut self,
        collection: &Term,
        key: Option<&Term>,
        quick: impl Fn(&Value, &Value, &Hint) -> Option<Value> + Copy + Send + Sync + 'static,
        general: impl Fn(Value, Value, &mut Attempt, NodeId) -> Tried + Send + Sync + 'static,
    ) -> Closure {
        let (form, collection) = (&*collection.form, self.input(collection));
        let key = key.map_or(Input::Constant(Value::Eod), |key| self.input(key));
        let hint = Hint::default();
        let finish = move |collection: Value, key: Value, hint: &Hint, run: &mut Attempt, node| {
            let Some(value) = quick(&collection, &key, hint) else {
                return general(collection, key, run, node);
            };
            [collection, key].into_iter().for_each(Value::release);
            Ok(value)
        };
        match (form, collection, key) {
            (_, Input::Slot(position, is_last), Input::Constant(key)) => boxed(move |run, node| {
                let slot = &mut run.slots[run.base + position];
                let Some(value) = quick(slot, &key, &hint) else {
                    return finish(slot.clone(), key.clone(), &hint, run, node);
                };
                if is_last {
                    std::mem::take(slot).release();
                }
                Ok(value)
            }),
            (_, Input::Slot(position, false), key @ Input::Slot(other, _)) if other != position => {
                boxed(move |run, node| {
                    let key = key.value(run, node)?;
                    let slot = &run.slots[run.base + position];
                    let Some(value) = quick(slot, &key, &hint) else {
                        return finish(slot.clone(), key, &hint, run, node);
                    };
                    key.release();
                    Ok(value)
                })
            }
            (&Form::Instance { id, .. }, collection, Input::Constant(key)) => {
                boxed(move |run, node| {
                    match run.peek(id).and_then(|collection| quick(collection, &key, &hint)) {
                        Some(value) => Ok(value),
                        None => finish(collection.value(run, node)?, key.clone(), &hint, run, node),
                    }
                })
            }
            (_, collection, key) => boxed(move |run, node| {
                finish(collection.value(run, node)?, key.value(run, node)?, &hint, run, node)
            }),
        }
    }

    /// `tomap(zip(keys, values))`, with no pairs made.
    fn zipped_map(&mut self, operands: &[Term], of_zip: Place, place: Place) -> Closure {
        let (keys, values) = (self.input(&operands[0]), self.input(&operands[1]));
        boxed(move |run, node| {
            let (keys, values) = (keys.value(run, node)?, values.value(run, node)?);
            if let (Value::List(keys), Value::List(values)) = (&keys, &values)
                && let (Some(keys), Some(values)) = (keys.as_slice(), values.as_slice())
            {
                return Ok(Value::Map(Map::new(keys.iter().cloned().zip(values.iter().cloned()))));
            }
            let pairs = of_zip.apply_to_pair(Builtin::Zip, keys, values, run, node)?;
            place.apply(Builtin::ToMap, &mut [pairs], run, node)
        })
    }

    /// A collection that the built-in changes is computed last, so that all other readers are done with it.
    fn fixed<const COUNT: usize>(
        &mut self,
        builtin: Builtin,
        operands: &[Term],
        place: Place,
    ) -> Closure {
        let mut inputs: [_; COUNT] =
            std::array::from_fn(|position| (position, self.input(&operands[position])));
        inputs.rotate_left(usize::from(builtin.changes_first()));
        boxed(move |run, node| {
            let mut operands = [const { Value::Eod }; COUNT];
            for (position, input) in &inputs {
                std::mem::replace(&mut operands[*position], input.value(run, node)?).release();
            }
            let value = place.apply(builtin, &mut operands, run, node);
            operands.into_iter().for_each(Value::release);
            value
        })
    }

    /// The operator comes as a function, so that each gets a closure type of its own.
    fn binary(
        &mut self,
        operator: impl Fn() -> Builtin + Copy + Send + Sync + 'static,
        a: &Term,
        b: &Term,
        place: Place,
    ) -> Closure {
        let finish = move |a: Value, b: Value, run: &mut Attempt, node| match (&a, &b) {
            (Value::Int(x), Value::Int(y)) if let Some(value) = on_ints(operator(), *x, *y) => {
                std::mem::forget((a, b));
                Ok(value)
            }
            (Value::ShortText(x), Value::ShortText(y)) if operator() == Builtin::Equal => {
                let value = (x == y).into();
                std::mem::forget((a, b));
                Ok(value)
            }
            (Value::Float(x), Value::Float(y))
                if let Some(value) = on_floats(operator(), *x, *y) =>
            {
                std::mem::forget((a, b));
                Ok(value)
            }
            _ => place.apply_to_pair(operator(), a, b, run, node),
        };
        if let (Form::Instance { id, .. }, Some(&Value::Int(b))) = (&*a.form, b.as_constant()) {
            let (id, read) = (*id, Place::of(a));
            return boxed(move |run, node| {
                let a = read.anchor(run.read_instance(id)?, run, node);
                finish(a, Value::Int(b), run, node)
            });
        }
        match (self.input(a), self.input(b)) {
            (a @ Input::Slot(position, _), Input::Constant(Value::Int(b))) => {
                // Apart, so that the path for integers saves no registers.
                let general =
                    boxed(move |run, node| finish(a.value(run, node)?, Value::Int(b), run, node));
                boxed(move |run, node| match run.slots.get(run.base + position) {
                    Some(&Value::Int(a)) if let Some(value) = on_ints(operator(), a, b) => {
                        Ok(value)
                    }
                    _ => general(run, node),
                })
            }
            (a, Input::Constant(Value::Int(b))) => {
                boxed(move |run, node| finish(a.value(run, node)?, Value::Int(b), run, node))
            }
            (Input::Closure(a), Input::Closure(b)) => {
                boxed(move |run, node| finish(a(run, node)?, b(run, node)?, run, node))
            }
            (a, b) => {
                boxed(move |run, node| finish(a.value(run, node)?, b.value(run, node)?, run, node))
            }
        }
    }
}

#[inline(always)]
fn get(collection: &Value, key: &Value, hint: &Hint) -> Option<Value> {
    match (collection, key) {
        (Value::Map(map), key) if key.is_proper() => {
            Some(map.get_hinted(key, hint).cloned().unwrap_or_default())
        }
        (Value::List(list), Value::Int(position)) => {
            list.as_slice()?.get(usize::try_from(*position).ok()?).cloned()
        }
        _ => None,
    }
}

#[inline(always)]
fn has(collection: &Value, key: &Value, _: &Hint) -> Option<Value> {
    match collection {
        Value::Map(map) if key.is_proper() => Some(map.get(key).is_some().into()),
        Value::Set(set) if key.is_proper() => Some(set.get(key).is_some().into()),
        _ => None,
    }
}

#[inline(always)]
fn length(collection: &Value, _: &Value, _: &Hint) -> Option<Value> {
    match collection {
        Value::List(list) => Some(Value::count(list.len())),
        Value::Map(map) => Some(Value::count(map.len())),
        Value::Set(set) => Some(Value::count(set.len())),
        _ => None,
    }
}

/// Reads a small natural straight from the input.
fn number_of_lex(general: Closure) -> Closure {
    const MOST_DIGITS: usize = 18;
    boxed(move |run, node| {
        let tree = run.machine.world.nodes.tree();
        let digits = if Nodes::is_on_tree(node) { tree.lex(node).as_bytes() } else { &[] };
        if digits.is_empty() || digits.len() > MOST_DIGITS || !digits.iter().all(u8::is_ascii_digit)
        {
            return general(run, node);
        }
        Ok(Value::Int(digits.iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'))))
    })
}

/// The x of `kind(x) eq "name"`, and the number of that kind.
pub(super) fn kind_test(builtin: Builtin, operands: &[Term]) -> Option<(&Term, usize)> {
    let (Builtin::Equal, [test, name]) = (builtin, operands) else { return None };
    let Form::Strict { builtin: Builtin::Kind, operands } = &*test.form else { return None };
    let name = name.as_constant()?.as_text()?;
    Some((&operands[0], Value::KINDS.iter().position(|it| *it == name)?))
}
