//! The commands that move through nodes and identifiers.

use ifadl::diagnostic::SourceId;
use ifadl::evaluator::Place;
use ifadl::syntax::{Token, Tokens};

use super::syntax::{number, numbers};
use crate::error::Error;
use crate::inspect::inspector::{Inspector, mistake};
use crate::inspect::layout;

impl Inspector {
    pub(super) fn go_to_node(&mut self, text: &str) -> Result<(), Error> {
        if text.starts_with('(') && text.ends_with(')') {
            let query = self.query(text)?;
            let value = self.demand(query, &self.here.clone())?;
            let value = self.unless_error(value)?;
            let place = self.recording.place_named(&value).ok_or_else(|| {
                let message = format!("{} is not a node", self.value(&value, self.width));
                mistake(message, "a child's name, `index` and `graft` give nodes")
            })?;
            self.jump_to(place);
        } else if !text.is_empty() {
            let context = crate::Context::default().at_node(numbers(text, ":node [1 0]")?);
            self.jump_to(context.within(self.whole_tree()).node);
        }
        self.show_node();
        Ok(())
    }

    /// Without a column, goes to the first thing on the line.
    pub(super) fn go_to_position(&mut self, text: &str) -> Result<(), Error> {
        const EXAMPLE: &str = ":at 2:7";
        let Some(tree) = self.whole_tree() else {
            return Err(mistake("a program has no input", "use `:node` or `:down`"));
        };
        let (line, column) =
            text.split_once([':', ' ']).map_or((text, None), |(line, column)| (line, Some(column)));
        let line = number(line, EXAMPLE)? as usize;
        let column = column.map(|column| number(column.trim(), EXAMPLE)).transpose()?;
        let lines = || tree.text().split_inclusive('\n');
        let Some(content) = line.checked_sub(1).and_then(|before| lines().nth(before)) else {
            let hint = format!(
                "it has {}, counted from 1",
                layout::count(lines().count(), "line", "lines")
            );
            return Err(mistake(format!("the input has no line {line}"), hint));
        };
        let within = match column {
            None => content.len() - content.trim_start_matches([' ', '\t']).len(),
            Some(column) => {
                let found = column
                    .checked_sub(1)
                    .and_then(|before| content.char_indices().nth(before as usize));
                found.map(|(offset, _)| offset).ok_or_else(|| {
                    let length = content.trim_end_matches('\n').chars().count();
                    let hint = format!(
                        "it has {}, counted from 1",
                        layout::count(length, "character", "characters")
                    );
                    mistake(format!("line {line} has no column {column}"), hint)
                })?
            }
        };
        let offset = lines().take(line - 1).map(str::len).sum::<usize>() + within;
        let anchor = tree.nodes_at(offset).first().copied();
        self.jump_to(Place { anchor, below: Vec::new() });
        self.show_node();
        Ok(())
    }

    pub(super) fn go_up(&mut self) -> Result<(), Error> {
        if self.here.node.below.pop().is_none() {
            let parent = self
                .whole_tree()
                .zip(self.here.node.anchor)
                .and_then(|(tree, node)| tree.parent(node));
            let parent =
                parent.ok_or_else(|| mistake("this is the root", "`:down K` goes to child K"))?;
            self.move_to(Place { anchor: Some(parent), below: Vec::new() });
        }
        self.show_node();
        Ok(())
    }

    pub(super) fn go_down(&mut self, text: &str) -> Result<(), Error> {
        let child = if text.is_empty() { 0 } else { number(text, ":down 1")? };
        match self.whole_tree().zip(self.tree_node(&self.here.node)) {
            None => self.here.node.below.push(child),
            Some((tree, node)) => {
                let children = tree.children(node);
                let found = children.get(child as usize).ok_or_else(|| {
                    let hint = match children.len() {
                        0 => "it has none; a lone literal is no child".to_owned(),
                        count => format!(
                            "it has {}, counted from 0",
                            layout::count(count, "child", "children")
                        ),
                    };
                    mistake(format!("`{}` has no child {child} here", self.label(node)), hint)
                })?;
                self.move_to(Place { anchor: Some(*found), below: Vec::new() });
            }
        }
        self.show_node();
        Ok(())
    }

    /// Takes a name as it stands, a string with its escapes, or an expression in parentheses.
    pub(super) fn go_to_identifier(&mut self, text: &str) -> Result<(), Error> {
        if text.starts_with('(') && text.ends_with(')') {
            let query = self.query(text)?;
            let value = self.demand(query, &self.here.clone())?;
            let value = Some(self.unless_error(value)?).filter(|value| !value.is_eod());
            self.here.identifier = value.ok_or_else(|| {
                mistake("`eod` is no identifier", format!("`:why {text}` says where it arose"))
            })?;
            return Ok(());
        }
        if !text.starts_with(['"', '\'']) {
            self.here.identifier = text.into();
            return Ok(());
        }
        let tokens = Tokens::new(SourceId(0), text);
        let is_one_string = (tokens.kind(0), tokens.kind(1)) == (Token::Text, Token::EndOfText);
        let name = is_one_string
            .then(|| tokens.unquote(0).ok())
            .flatten()
            .map(|name| name.as_str().into());
        self.here.identifier = name.ok_or_else(|| {
            mistake(format!("{text} is not a string"), "write `:id total` or `:id \"two words\"`")
        })?;
        Ok(())
    }

    /// A time with more levels than there are loops around here was typed for the node to come, and stays as it is.
    fn jump_to(&mut self, node: Place) {
        if self.here.time.len() > self.loops_here().len() {
            self.here.node = node;
        } else {
            self.move_to(node);
        }
    }

    pub(super) fn show_node(&mut self) {
        let mut text = self.node_and_position(&self.here.node);
        let span = self.subject.span(self.tree_node(&self.ungrafted(&self.here.node)));
        match self.subject.input.as_ref().zip(span) {
            Some((_, span)) if span.start == span.end => text += ", which covers no text",
            Some((input, span)) => text += &format!("\n{}", self.quote(&input.source, span)),
            None if self.subject.input.is_some() => text += ", where every attribute is eod",
            None => {}
        }
        self.say(text);
        if let Some((node, origin)) =
            self.tree_node(&self.here.node).and_then(|node| Some((node, self.origin(node)?)))
        {
            self.say(format!("it {origin}, and reads\n  {}", self.excerpt(node, self.width)));
        }
    }
}
