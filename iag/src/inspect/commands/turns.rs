//! The commands that move in time, and the turns that a loop really took.

use eduction::trace::{Cell, Named, Record};
use ifadl::evaluator::{Context, LAST_TIME, Place};
use ifadl::tree::NodeId;

use super::syntax::{number, numbers};
use crate::error::Error;
use crate::inspect::demands::{Glimpse, Patience};
use crate::inspect::inspector::{Inspector, mistake};
use crate::inspect::loops::Enclosing;
use crate::inspect::{describe, layout, written};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Back,
}

/// How often the innermost loop ran the part of it that holds the current node, at the current outer time.
pub struct Turns {
    pub count: u64,
    /// As in ``the loop `while a > 0 do` at 2:1``.
    pub name: String,
}

impl Turns {
    pub fn remark(&self) -> String {
        match self.count {
            0 => format!("{} never ran this part at this time", self.name),
            count => format!("{} ran this part last in turn {}", self.name, count - 1),
        }
    }

    pub fn refusal(&self) -> Error {
        mistake(self.remark(), "`:up` leaves the loop, and `:time` goes to any time")
    }
}

impl Inspector {
    pub(super) fn go_to_time(&mut self, text: &str) -> Result<(), Error> {
        if !text.is_empty() {
            self.here.time = trimmed(numbers(text, ":time 2,1")?);
            return Ok(());
        }
        self.say(format!("time {}", describe::time(&self.here.time, 1)));
        for (level, around) in self.loops_here().into_iter().enumerate() {
            let turn = self.here.time.get(level).copied().unwrap_or(0);
            self.say(format!("  turn {turn} of {}", self.loop_name(around.node)));
        }
        Ok(())
    }

    /// Takes a distance, or the name of what is to be demanded there.
    pub(super) fn step_time(&mut self, text: &str, direction: Direction) -> Result<(), Error> {
        if text.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            return self.go_to_demand(text, direction);
        }
        let distance = if text.is_empty() { 1 } else { number(text, ":next 5")? };
        let point = match direction {
            Direction::Forward => self.now().checked_add(distance),
            Direction::Back => self.now().checked_sub(distance),
        };
        let mut point = point.filter(|point| *point <= LAST_TIME).ok_or_else(|| {
            let hint = format!("this is time {}", describe::time(&self.here.time, 1));
            mistake(format!("time runs from 0 to {LAST_TIME}"), hint)
        })?;
        if direction == Direction::Forward
            && let Some(turns) = self.turns()?.filter(|turns| point >= turns.count)
        {
            if self.now() + 1 >= turns.count {
                return Err(turns.refusal());
            }
            point = turns.count - 1;
            self.say(turns.remark());
        }
        self.here.time = self.time_at(point);
        Ok(())
    }

    /// The time point in the innermost loop.
    pub(super) fn now(&self) -> u64 {
        self.here.time.first().copied().unwrap_or(0)
    }

    /// The current time, with another point in the innermost loop.
    pub(super) fn time_at(&self, point: u64) -> Vec<u64> {
        trimmed([point].into_iter().chain(self.here.time.iter().skip(1).copied()).collect())
    }

    pub(super) fn loops_here(&self) -> Vec<Enclosing> {
        let Some(tree) = self.whole_tree() else { return Vec::new() };
        self.loops.around(self.here.node.anchor.unwrap_or(tree.root()), tree)
    }

    /// Goes to a node. Time loses the level of each loop that is left, and each loop that is entered is at its start.
    pub(super) fn move_to(&mut self, node: Place) {
        let before = self.loops_here();
        self.here.node = node;
        let after = self.loops_here();
        let pairs = before.iter().rev().zip(after.iter().rev());
        let shared = pairs.take_while(|(one, other)| one.node == other.node).count();
        let kept = self.here.time.iter().skip(before.len() - shared).copied();
        self.here.time =
            trimmed(std::iter::repeat_n(0, after.len() - shared).chain(kept).collect());
    }

    /// `None` outside a loop, and in one that does not end after a brief look.
    pub(super) fn turns(&mut self) -> Result<Option<Turns>, Error> {
        let (Some(&around), Some(tree)) = (self.loops_here().first(), self.whole_tree()) else {
            return Ok(None);
        };
        let openers = self.loops.at(around.node, tree).openers.clone();
        let mut count = match self.run_result(&mut Patience::brief())? {
            (tops, true) => self.count_turns(around, &tops),
            _ => None,
        };
        if count.is_none() {
            // The result does not tell, so the loop is run on its own.
            let node = Place { anchor: Some(around.node), below: Vec::new() };
            let outside = Context {
                node,
                time: self.here.time.iter().skip(1).copied().collect(),
                ..self.here.clone()
            };
            let (definitions, mut tops) = (self.subject.definitions.clone(), Vec::new());
            for opener in openers {
                let attribute = &definitions.program.attributes[opener.index()];
                if attribute.parameters.is_some() {
                    return Ok(None);
                }
                let query = self.query(&attribute.name)?;
                let Glimpse::Value(_) = self.glimpse(query, &outside, &mut Patience::brief())?
                else {
                    return Ok(None);
                };
                tops.push(Named::Attribute(opener));
            }
            let tops: Vec<_> =
                tops.into_iter().filter_map(|named| self.recording.find(named, &outside)).collect();
            count = self.count_turns(around, &tops);
        }
        Ok(count.map(|count| Turns { count, name: self.loop_name(around.node) }))
    }

    /// A part ran in a turn if something of its own was demanded then, and not just what the loop hands to it.
    fn count_turns(&self, around: Enclosing, tops: &[Cell]) -> Option<u64> {
        let (tree, program) = (self.whole_tree()?, &self.subject.definitions.program);
        let handed = &program.kind(tree.kind(around.node)).for_children;
        let is_in_loop = |node: NodeId| {
            tree.parent(node) == Some(around.node)
                && self.loops.directly_around(node, tree).is_some()
        };
        let cells = self.recording.cells_under(tops).into_iter();
        let cells = cells.filter(|cell| self.recording.node(*cell).is_some_and(is_in_loop));
        let mut records: Vec<_> = cells.map(|cell| self.recording.record(cell)).collect();
        records.retain(|it| {
            handed.iter().all(|(_, id)| program.definitions[id.index()].span != it.definition)
        });
        let of_part = |record: &&Record| record.context.node.anchor == Some(around.part);
        let counts = |record: &&Record| record.varies.level(0);
        // A part that is the same in every turn ran as often as the others did.
        let mut counted: Vec<_> = records.iter().filter(of_part).filter(counts).collect();
        if counted.is_empty() {
            let others: Vec<_> = records.iter().filter(counts).collect();
            others.first()?;
            counted.extend(others.into_iter().filter(|_| records.iter().any(|it| of_part(&it))));
        }
        let is_now = |record: &&Record| {
            let levels = 1..record.context.time.len().max(self.here.time.len());
            let mut levels = levels.filter(|level| record.varies.level(*level));
            levels.all(|level| point(&record.context.time, level) == point(&self.here.time, level))
        };
        Some(
            counted
                .into_iter()
                .filter(is_now)
                .map(|it| point(&it.context.time, 0) + 1)
                .max()
                .unwrap_or(0),
        )
    }

    /// Goes to the nearest later or earlier time, in any loop, at which the result demanded something at this node.
    fn go_to_demand(&mut self, name: &str, direction: Direction) -> Result<(), Error> {
        let named = self.named_by_user(name)?;
        let (mut records, is_finished) = self.demands_for(named)?;
        records.retain(|(_, it)| {
            !it.varies.identifier()
                || !self.here.has_identifier()
                || it.context.identifier == self.here.identifier
        });
        if records.is_empty() {
            return Err(mistake(
                format!("the result did not demand `{name}` here"),
                "`:next N` steps to any time",
            ));
        }
        let levels = records
            .iter()
            .map(|(_, it)| it.context.time.len())
            .fold(self.here.time.len(), usize::max);
        let rank = |time: &[u64]| Vec::from_iter((0..levels).rev().map(|level| point(time, level)));
        let now = rank(&self.here.time);
        let times = records.iter().map(|(_, record)| (rank(&self.time_of(record)), record));
        let (found, side) = match direction {
            Direction::Forward => {
                (times.filter(|it| it.0 > now).min_by(|a, b| a.0.cmp(&b.0)), "later")
            }
            Direction::Back => {
                (times.filter(|it| it.0 < now).max_by(|a, b| a.0.cmp(&b.0)), "earlier")
            }
        };
        let Some((_, record)) = found else {
            let caveat = if is_finished { "" } else { ", as far as it got" };
            let message = format!("the result demanded `{name}` here at no {side} time{caveat}");
            return Err(mistake(message, format!("`:times {name}` lists the times")));
        };
        self.here.time = self.time_of(record);
        if record.varies.identifier() {
            self.here.identifier = record.context.identifier.clone();
        }
        let value = self.equals(record.value.as_ref(), self.width);
        let line = format!(
            "{}{} {value}",
            written::with_arguments(record, describe::ARGUMENT),
            self.context_of(record, false)
        );
        self.say(layout::clip(&line, self.width));
        Ok(())
    }

    /// The time of a value. A level that it can't depend on stays as it is here.
    pub(super) fn time_of(&self, Record { context, varies, .. }: &Record) -> Vec<u64> {
        let levels = 0..context.time.len().max(self.here.time.len());
        let time = |level| if varies.level(level) { &context.time } else { &self.here.time };
        trimmed(levels.map(|level| point(time(level), level)).collect())
    }
}

fn point(time: &[u64], level: usize) -> u64 {
    time.get(level).copied().unwrap_or(0)
}

fn trimmed(mut time: Vec<u64>) -> Vec<u64> {
    while time.pop_if(|last| *last == 0).is_some() {}
    time
}
