//! `:why` and `:go`.

use eduction::trace::{Cell, Named, Read, Reading, Record, Varies};
use ifadl::evaluator::{Context, Place};
use ifadl::program::{Op, VariableId};
use ifadl::tree::NodeId;
use ifadl::value::Value;

use super::syntax;
use crate::error::Error;
use crate::evaluation::explain::quote;
use crate::inspect::inspector::{Inspector, Lead, mistake};
use crate::inspect::{describe, layout, written};

/// Of a longer list, so many of the first and of the last entries are shown.
const LISTED_DEMANDS: (usize, usize) = (10, 10);
const LISTED_STEPS: (usize, usize) = (4, 6);

impl Inspector {
    pub(super) fn why(&mut self, expression: &str) -> Result<(), Error> {
        let query = self.query(expression)?;
        let (named, here) = (self.named(query), self.here.clone());
        self.leads.clear();
        if !self.is_defined_here(named) {
            self.say(self.undefined_here(named, expression));
            return Ok(());
        }
        let outcome = self.demand(query, &here);
        if let Some(cell) = self.recording.find(named, &here) {
            self.explain(self.call_made_by(cell, query).unwrap_or(cell));
        }
        outcome.map(drop)
    }

    pub(super) fn follow(&mut self, text: &str) -> Result<(), Error> {
        let number = syntax::number(text, ":go 1")? as usize;
        let lead = number.checked_sub(1).and_then(|index| self.leads.get(index)).cloned();
        let Lead { context, varies, cell } = lead.ok_or_else(|| {
            mistake(
                format!("there is no demand {number}"),
                "`:why ATTR` numbers the demands that it lists",
            )
        })?;
        // A coordinate that the value can't depend on stays as it is.
        if varies.is_none_or(Varies::node) && (self.here.node != context.node || cell.is_none()) {
            self.here.node = context.node;
            self.show_node();
        }
        if let Some(cell) = cell {
            self.here.time = self.time_of(&self.recording.record(cell));
            if varies.is_some_and(Varies::identifier) {
                self.here.identifier = context.identifier;
            }
            self.explain(cell);
        }
        Ok(())
    }

    pub(super) fn is_defined_here(&self, named: Named) -> bool {
        let here = self.tree_node(&self.here.node);
        matches!(named, Named::Variable(_)) || here.is_some_and(|node| self.is_defined(named, node))
    }

    pub(super) fn undefined_here(&self, named: Named, name: &str) -> String {
        let Some((tree, node)) = self.whole_tree().zip(self.tree_node(&self.here.node)) else {
            return format!("{name} = eod, since this node is off the parse tree");
        };
        let mut ancestors = std::iter::successors(Some(node), |node| tree.parent(*node));
        let above = ancestors.find(|node| self.is_defined(named, *node)).map(|node| {
            let place = Place { anchor: Some(node), below: Vec::new() };
            format!("\nthe nearest node above that has one is {}", self.node_and_position(&place))
        });
        let label = self.label(node);
        format!(
            "{name} = eod, since no definition applies to this `{label}`{}",
            above.unwrap_or_default()
        )
    }

    fn is_defined(&self, named: Named, node: NodeId) -> bool {
        let (Named::Attribute(attribute), Some(tree)) = (named, self.whole_tree()) else {
            return true;
        };
        self.subject.definitions.program.definition_at(attribute, tree, node).is_some()
    }

    /// The call that a query consists of.
    fn call_made_by(&self, cell: Cell, query: VariableId) -> Option<Cell> {
        let body = &self.subject.definitions.program.variables[query.index()].body;
        let (Read::Cell(last), span) = self.recording.reads(cell, usize::MAX).reads.pop()? else {
            return None;
        };
        (matches!(body.op, Op::Invoke { .. }) && span == Some(body.span)).then_some(last)
    }

    fn explain(&mut self, cell: Cell) {
        self.leads.clear();
        let record = self.recording.record(cell);
        let name = written::with_arguments(&record, describe::ARGUMENT);
        let Record { definition, value, arguments, .. } = record;
        let heading = format!("{name} {}", self.equals(value.as_ref(), self.width));
        self.say(layout::clip(&heading, self.width));
        if name != "the expression" {
            self.say(format!("defined at {}", self.source_position(definition)));
            self.say(self.quote(self.source(definition), definition));
        }
        for (name, value) in arguments.unwrap_or_default() {
            self.say(layout::clip(
                &format!("with {name} = {}", self.value(&value, self.width)),
                self.width,
            ));
        }
        let reads = self.recording.reads(cell, usize::MAX).reads;
        self.say(match value {
            None => "began by demanding",
            Some(_) if reads.is_empty() => "demanded nothing",
            Some(_) => "demanded",
        });
        self.list(&reads, LISTED_DEMANDS);
        if let Some(value) = value.filter(|value| !value.is_proper()) {
            self.explain_origin(cell, &value);
        }
    }

    fn explain_origin(&mut self, cell: Cell, value: &Value) {
        let chain = Vec::from_iter(self.recording.causes(cell));
        let kind = value.kind();
        let cells = &chain[..chain.partition_point(|(read, _)| matches!(read, Read::Cell(_)))];
        if cells.len() > 1 {
            self.say(format!("the {kind} came through"));
            self.list(cells, LISTED_STEPS);
        }
        let last_cell = if let [.., (Read::Cell(last), _)] = cells { Some(*last) } else { None };
        let record = self.recording.record(last_cell.unwrap_or(cell));
        let name = written::with_arguments(&record, describe::ARGUMENT);
        let within = if record.arguments.is_some() { format!("`{name}`") } else { quote(&name) }
            + &self.context_of(&record, true);
        let (span, reason) = match (value, chain.last()) {
            (Value::Error(fault), _) => (fault.span, format!("in {within}")),
            (_, None) => return self.say("the eod arose in this definition itself"),
            (_, Some((Read::Cell(_), _))) => (record.definition, format!("in {within}")),
            (_, Some((read @ Read::Absent { .. }, Some(span)))) => {
                (*span, format!("because {},\nin {within}", self.absence(read)))
            }
            (_, Some((read, _))) => {
                (record.definition, format!("because {},\nin {within}", self.absence(read)))
            }
        };
        self.say(format!("the {kind} arose {reason}"));
        if last_cell.is_some() || span != record.definition || value.is_error() {
            self.say(format!("at {}", self.source_position(span)));
            self.say(self.quote(self.source(span), span));
        }
    }

    /// Numbers the reads for `:go`.
    pub(super) fn list(&mut self, reads: &[Reading], (first, last): (usize, usize)) {
        let (first, between, last) = layout::ends(reads, first, last);
        let mut rows: Vec<_> = first.iter().map(|read| self.row(read)).collect();
        rows.extend((between > 0).then(|| vec![format!("      … {between} more")]));
        rows.extend(last.iter().map(|read| self.row(read)));
        // A column that no row fills takes no room.
        for column in [3, 2] {
            if rows.iter().all(|row| row.get(column).is_none_or(String::is_empty)) {
                rows.iter_mut()
                    .filter(|row| row.len() > 1)
                    .for_each(|row| drop(row.remove(column)));
            }
        }
        if !rows.is_empty() {
            self.say(layout::fitted(&rows, self.width));
        }
    }

    fn row(&mut self, (read, span): &Reading) -> Vec<String> {
        let at = |node: &Place| Lead {
            context: Context { node: node.clone(), ..Context::default() },
            varies: None,
            cell: None,
        };
        let (name, lead, value) = match read {
            Read::Cell(cell) => {
                let record = self.recording.record(*cell);
                let name = self.dot_before(&record.name, *span)
                    + &written::with_arguments(&record, describe::ARGUMENT);
                let Record { context, varies, value, .. } = record;
                let value = self.equals(value.as_ref(), self.width);
                (name, Lead { context, varies: Some(varies), cell: Some(*cell) }, value)
            }
            Read::Undefined(attribute, place) => {
                let name =
                    self.subject.definitions.program.attributes[attribute.index()].name.clone();
                (
                    self.dot_before(&name, *span) + &name,
                    at(place),
                    format!("= {}", describe::UNDEFINED),
                )
            }
            Read::Property(property, place, value) => (
                self.dot_before(property.name(), *span) + property.name(),
                at(place),
                self.equals(Some(value), self.width),
            ),
            Read::Nowhere(operator, place) => {
                ((*operator).to_owned(), at(place), format!("= {}", describe::NOWHERE))
            }
            Read::Held(name, value) => {
                return vec![layout::clip(
                    &format!("      {}", self.held(*name, value, self.width)),
                    self.width,
                )];
            }
            Read::Lookup(..) | Read::UndefinedAbove(..) | Read::Absent { .. } => {
                return vec![format!("      {}", self.absence(read))];
            }
        };
        let Lead { context, varies, .. } = &lead;
        let node = varies
            .is_none_or(Varies::node)
            .then(|| format!("at {}", self.node_and_position(&context.node)));
        let time = varies
            .is_some_and(Varies::time)
            .then(|| format!("time {}", describe::time(&context.time, 1)));
        let identifier = varies
            .is_some_and(Varies::identifier)
            .then(|| format!("id {}", describe::identifier(&context.identifier)));
        let when: Vec<_> = [time, identifier].into_iter().flatten().collect();
        self.leads.push(lead);
        let number = format!("{:4}", self.leads.len());
        vec![number, name, node.unwrap_or_default(), when.join(", "), value]
    }
}
