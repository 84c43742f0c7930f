//! `:reload`.

use crate::context::path;
use crate::definitions::Definitions;
use crate::document::replace_text;
use crate::error::Error;
use crate::inspect::inspector::{Inspector, Reply, Target, mistake};
use crate::{Context, Grammar, Input, Options, Program, Source};

impl Inspector {
    /// Takes the files as they now are. If only the input has changed, so are only the values that
    /// rest on the change computed again. Without a `source` the input stays. The reply holds the syntax
    /// errors that were repaired. After an error, everything is as it was.
    pub fn reload_input(
        &mut self,
        grammar: &Grammar,
        source: Option<Source>,
        options: &Options,
    ) -> Result<Reply, Error> {
        let source = source.or_else(|| Some(self.subject.input.as_ref()?.source.clone()));
        let source =
            source.ok_or_else(|| mistake("a program has no input", "use `reload_program`"))?;
        let Some(input) = self.subject.input.as_ref().filter(|_| self.has(&grammar.definitions))
        else {
            self.restart(Target::Input(grammar.parse_with(source, options)?), options);
            return Ok(self.report("the grammar has changed"));
        };
        if input.source.text() == source.text() {
            return Ok(self.report("nothing has changed"));
        }
        // A graft does not outlive the values that it was built for.
        let place = self.ungrafted(&self.here.node);
        let numbers = path(&place, Some(&input.tree));
        let node = self.tree_node(&place).map(|node| (node, input.tree.kind(node)));
        let trail = self.trail.get_or_insert_with(|| input.grammar.parser.blank_trail());
        self.subject.limits = options.limits.clone();
        replace_text(&mut self.subject, &mut self.recording, trail, source).map_err(|it| it.0)?;
        self.leads.clear();
        self.here.node = place;
        // A node that the edit spared is followed to its new place.
        let is_spared = (self.subject.tree().zip(node))
            .is_some_and(|(tree, (node, kind))| tree.is_live(node) && tree.kind(node) == kind);
        if !is_spared {
            self.return_to(numbers, node.is_some());
        }
        Ok(self.report("the input has changed"))
    }

    /// The grammar as it was loaded, unless a program is inspected.
    pub fn grammar(&self) -> Option<Grammar> {
        self.subject.input.as_ref().map(|input| input.grammar.clone())
    }

    pub fn reload_program(&mut self, program: Program, options: &Options) -> Reply {
        if self.has(&program.definitions) {
            return self.report("nothing has changed");
        }
        self.restart(Target::Program(program), options);
        self.report("the program has changed")
    }

    fn has(&self, definitions: &Definitions) -> bool {
        let (old, new) = (self.subject.definitions.files(), definitions.files());
        old.iter().map(|it| (it.name(), it.text())).eq(new.iter().map(|it| (it.name(), it.text())))
    }

    fn restart(&mut self, target: Target, options: &Options) {
        let numbers = path(&self.ungrafted(&self.here.node), self.subject.tree());
        let was_on_tree = self.tree_node(&self.here.node).is_some();
        let (here, width) = (self.here.clone(), self.width);
        *self = Self { here, width, ..Self::new(target, &self.start, options) };
        self.return_to(numbers, was_on_tree);
    }

    /// Goes to the node with these child numbers, or as near to it as the tree still reaches.
    fn return_to(&mut self, numbers: Vec<u64>, stays_on_tree: bool) {
        self.here.node = Context::default().at_node(numbers).within(self.subject.tree()).node;
        if stays_on_tree {
            self.here.node.below.clear();
        }
    }

    fn report(&mut self, what: &str) -> Reply {
        self.say(format!("{what}; this is {}", self.node_and_position(&self.here.node)));
        self.reply
            .messages
            .extend(self.subject.input.iter().flat_map(Input::syntax_errors).cloned());
        std::mem::take(&mut self.reply)
    }
}

#[cfg(test)]
mod tests {
    use ifadl::evaluator::Evaluator;

    use super::*;

    const GRAMMAR: &str = "total
        Numbers -> Number*   total = sum(children(value)$0);
        Number -> Int        value = number(lex);";

    fn grammar() -> Grammar {
        Grammar::load(Source::new("grammar", GRAMMAR)).unwrap()
    }

    fn numbers(last: u64) -> Source {
        Source::new("input", format!("{}{last}", "1 ".repeat(1000)))
    }

    /// The answer, and how many definitions it took.
    fn ask(inspector: &mut Inspector, line: &str) -> (String, u64) {
        let before = inspector.recording.counts().computed;
        let text = inspector.execute(line, &Options::default(), 80).text;
        (text, inspector.recording.counts().computed - before)
    }

    #[test]
    fn values_are_kept_between_commands_and_across_an_edit() {
        let options = Options::default();
        let target = Target::Input(grammar().parse(numbers(5)).unwrap());
        let inspector = &mut Inspector::new(target, &Context::default(), &options);
        assert_eq!(ask(inspector, "total"), ("1005\n".to_owned(), 1003));
        assert_eq!(ask(inspector, "total + 1"), ("1006\n".to_owned(), 1));
        inspector.reload_input(&grammar(), Some(numbers(7)), &options).unwrap();
        assert_eq!(ask(inspector, "total"), ("1007\n".to_owned(), 3));
    }
}
