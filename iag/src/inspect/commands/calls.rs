//! `:calls`, and the calls that `:attrs` lists.

use eduction::trace::{Named, Read};
use ifadl::program::AttributeId;
use ifadl::resolve::Callee;

use super::syntax;
use crate::error::Error;
use crate::inspect::demands::Patience;
use crate::inspect::inspector::{Inspector, mistake};
use crate::inspect::{describe, layout, written};

const LISTED_CALLS: u64 = 20;
const CALLS_AMONG_ATTRIBUTES: usize = 3;

impl Inspector {
    /// The attribute with parameters that has this name.
    pub(super) fn called_attribute(&self, name: &str) -> Option<AttributeId> {
        let Callee::Attribute(attribute) = self.subject.definitions.scope.callee(name)? else {
            return None;
        };
        Some(attribute)
    }

    /// Whether a command's text starts with a bare name that only an attribute with parameters has.
    pub(super) fn is_about_calls(&self, text: &str) -> bool {
        let name = syntax::with_count(text, 1).map_or(text, |(name, _)| name);
        self.called_attribute(name).is_some()
            && self.subject.definitions.scope.value(name).is_none()
    }

    pub(super) fn calls(&mut self, text: &str) -> Result<(), Error> {
        let (name, most) = syntax::with_count(text, LISTED_CALLS)?;
        let named = self.called_attribute(name).map(Named::Attribute).ok_or_else(|| {
            mistake(
                format!("`{name}` is no attribute with parameters"),
                "`:attrs` lists them; `:times` takes the others",
            )
        })?;
        self.leads.clear();
        if !self.is_defined_here(named) {
            self.say(self.undefined_here(named, &format!("{name}(…)")));
            return Ok(());
        }
        let (calls, is_finished) = self.demands_for(named)?;
        self.say(match calls.len() {
            0 => format!("the result did not call `{name}` here; `:why {name}(…)` makes a call"),
            count => format!(
                "the result made {} of `{name}` here",
                layout::count(count, "call", "different calls")
            ),
        });
        let reads = Vec::from_iter(calls.into_iter().map(|(cell, _)| (Read::Cell(cell), None)));
        self.list(&reads, ((most as usize).div_ceil(2), most as usize / 2));
        if !is_finished {
            self.say("the result is unfinished, so these are only its first calls");
        }
        self.explain_cut_calls();
        Ok(())
    }

    pub(super) fn explain_cut_calls(&mut self) {
        if self.recording.has_cut_calls() {
            self.say(
                "there were too many calls to keep each: a later one counts as part of its caller",
            );
        }
    }

    /// Rows of a name, a value and what it varies in: the result's first calls of each attribute that is defined here.
    pub(super) fn rows_of_calls(&mut self) -> Result<Vec<Vec<String>>, Error> {
        let definitions = self.subject.definitions.clone();
        let called = definitions
            .scope
            .function_names()
            .filter_map(|name| Some((name, self.called_attribute(name)?)));
        let mut called: Vec<_> =
            called.filter(|(_, it)| self.is_defined_here(Named::Attribute(*it))).collect();
        called.sort_unstable();
        let tops =
            if called.is_empty() { Vec::new() } else { self.run_result(&mut Patience::brief())?.0 };
        let mut rows = Vec::new();
        for (name, attribute) in called {
            let calls = self.demands_under(&tops, Named::Attribute(attribute));
            if calls.is_empty() {
                rows.push(vec![format!("{name}(…)"), "not called".to_owned()]);
            }
            rows.extend(calls.iter().take(CALLS_AMONG_ATTRIBUTES).map(|(_, call)| {
                let value = call
                    .value
                    .as_ref()
                    .map_or(describe::UNFINISHED.to_owned(), |it| self.value(it, self.width));
                vec![
                    written::with_arguments(call, describe::ARGUMENT),
                    value,
                    describe::dimensions(call.varies),
                ]
            }));
            if let Some(more @ 1..) = calls.len().checked_sub(CALLS_AMONG_ATTRIBUTES) {
                rows.push(vec![format!("… {more} more; `:calls {name}` lists them")]);
            }
        }
        Ok(rows)
    }
}
