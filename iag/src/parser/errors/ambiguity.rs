//! Explains an input with two trees: both readings, and what would settle them.

use ifadl::diagnostic::{Diagnostic, SourceId, Span};

use super::{excerpt, operators, without_article};
use crate::parser::glr::{Ambiguity, Cause, Reading, Subtree};
use crate::parser::rules::{Grammar, Rule, RuleId, Symbol, Terminal};

impl Ambiguity {
    pub fn diagnostic(&self, grammar: &Grammar, text: &str, source: SourceId) -> Diagnostic {
        let span = Span { source, start: self.range.start, end: self.range.end };
        let whole = grammar.nonterminal(grammar.rule(self.readings[0].rule).left);
        let name = whole
            .description
            .as_deref()
            .map_or_else(|| format!("`{}`", whole.name), |it| without_article(it).to_owned());
        let message = format!("the input is ambiguous: this {name} can be read in two ways");
        let mut fault = Diagnostic::error(span, message);
        if let Cause::TwoReductions(one, other) = self.cause
            && grammar.rule(one).span != grammar.rule(other).span
        {
            fault = fault.label(grammar.rule(one).span, "the first reading takes this");
            fault = fault.label(grammar.rule(other).span, "the second reading takes this");
        }
        self.explain(fault, grammar, text)
    }

    /// Adds the readings and the remedy.
    pub fn explain(&self, diagnostic: Diagnostic, grammar: &Grammar, text: &str) -> Diagnostic {
        let covered = &text[self.range.start as usize..self.range.end as usize];
        let brackets = [['(', ')'], ['[', ']'], ['{', '}']].into_iter();
        let brackets =
            brackets.into_iter().find(|pair| !covered.contains(*pair)).unwrap_or(['‹', '›']);
        let [first, second] = self.readings.each_ref().map(|reading| {
            format!("{}   by `{}`", reading.show(text, brackets), grammar.show_rule(reading.rule))
        });
        let mut diagnostic = diagnostic
            .note(format!("first reading:  {first}"))
            .note(format!("second reading: {second}"));
        let choices = self.choices(grammar);
        if choices.is_empty() || !self.precedence_would_refuse_inputs(grammar) {
            diagnostic.hints.push(self.cause.remedy(grammar));
        }
        diagnostic.hints.extend(choices);
        diagnostic
    }

    /// Whether precedence would settle the conflict before it shows which reading the input has.
    fn precedence_would_refuse_inputs(&self, grammar: &Grammar) -> bool {
        let Cause::ShiftOrReduce(rule, next) = self.cause else { return false };
        let goes_on = |other: &Rule| {
            other.slots.starts_with(&grammar.rule(rule).slots)
                && other.slots.len() > grammar.rule(rule).slots.len()
        };
        let ends_in_terminal =
            grammar.rule(rule).slots.last().is_some_and(|slot| slot.nonterminal().is_none());
        ends_in_terminal
            && next != Terminal::END
            && !self
                .readings
                .iter()
                .any(|reading| reading.rule == rule || goes_on(grammar.rule(reading.rule)))
    }

    /// How `longest` and `prefer` would settle it. Two operators are left to precedence.
    fn choices(&self, grammar: &Grammar) -> Vec<String> {
        let rules = self.readings.each_ref().map(|reading| grammar.rule(reading.rule));
        let is_operator = |rule: &Rule| {
            rule.is_written
                && rule.slots.len() > 1
                && [0, rule.slots.len() - 1]
                    .iter()
                    .any(|end| rule.slots[*end].nonterminal() == Some(rule.left))
        };
        let is_infix =
            |rule: &Rule| rule.slots.len() > 1 && rule.slots[0].nonterminal() == Some(rule.left);
        let is_of_operators = matches!(self.cause, Cause::ShiftOrReduce(rule, _) if rules.iter().any(|it| it.span == grammar.rule(rule).span))
            && rules.into_iter().all(is_operator)
            && rules.into_iter().any(is_infix);
        if is_of_operators {
            return Vec::new();
        }
        let mut choices = Vec::from_iter(self.by_longest(grammar));
        let [one, other] = self.readings.each_ref().map(|reading| grammar.show_rule(reading.rule));
        if rules.iter().all(|rule| rule.is_written)
            && rules[0].span != rules[1].span
            && one != other
        {
            choices.push(match rules[0].is_preferred && rules[1].is_preferred {
                true => format!("both `{one}` and `{other}` end in `prefer`: take it off one"),
                false => format!("end `{one}` with `prefer` for the first reading, or `{other}` for the second; that rules no input out"),
            });
        }
        choices
    }

    fn by_longest(&self, grammar: &Grammar) -> Option<String> {
        let name = |symbol: Symbol| {
            let Symbol::Nonterminal(id) = symbol else { return None };
            let nonterminal = grammar.nonterminal(id);
            let is_written = nonterminal.rules.iter().all(|rule| grammar.rule(*rule).is_written);
            (is_written && !nonterminal.is_group).then_some(&nonterminal.name)
        };
        let first = grammar.rule(self.readings[0].rule);
        if first.gathers_items() {
            let item = name(Symbol::Nonterminal(first.slots.last()?.nonterminal()?))?;
            return Some(format!(
                "declare `longest {item};` to make each item as long as it can be; that rules no input out"
            ));
        }
        let [ones, others] = self.readings.each_ref().map(|reading| {
            let children = reading.children.iter().enumerate();
            children
                .filter(|(slot, _)| grammar.is_child(grammar.rule(reading.rule), *slot))
                .map(|(_, child)| child)
        });
        let (one, other) = ones.zip(others).find(|(one, other)| one.range != other.range)?;
        let mut names = vec![name(one.symbol)?.as_str(), name(other.symbol)?];
        names.dedup();
        let winner = if one.range.len() > other.range.len() { "first" } else { "second" };
        (one.range.start == other.range.start).then(|| {
            format!(
                "declare `longest {};` for the {winner} reading; that rules no input out",
                names.join(" ")
            )
        })
    }
}

impl Cause {
    pub fn remedy(self, grammar: &Grammar) -> String {
        match self {
            Self::ShiftOrReduce(rule, terminal) => precedence_remedy(grammar, rule, terminal),
            Self::TwoReductions(one, other)
                if grammar.show_rule(one) == grammar.show_rule(other) =>
            {
                format!("`{}` is given twice: take one out", grammar.show_rule(one))
            }
            Self::TwoReductions(one, other) => format!(
                "no precedence chooses between `{}` and `{}`: rewrite them so that only one fits",
                grammar.show_rule(one),
                grammar.show_rule(other)
            ),
            Self::SoftKeyword { keyword, token } => format!(
                "{} fits both as a keyword and as {}: take it out of `soft`, or let only one fit here",
                grammar.show_terminal(keyword),
                grammar.show_terminal(token)
            ),
        }
    }
}

fn precedence_remedy(grammar: &Grammar, id: RuleId, terminal: Terminal) -> String {
    let rule = grammar.rule(id);
    let (left, next) = (&grammar.nonterminal(rule.left).name, grammar.show_terminal(terminal));
    let is_ranked = grammar.terminal(terminal).precedence.is_some();
    let place = |new: &str, old: &str, first: &str, second: &str| {
        format!(
            "declare `left {new};` {first} the precedence of {old} for the first reading, \
             or {second} it for the second"
        )
    };
    let order = |rank: &str| {
        format!(
            "declare `left {next}; left {rank};` for the first reading, \
             or `left {rank}; left {next};` for the second"
        )
    };
    let declare = |rank: &str| match (rule.precedence.is_some(), is_ranked) {
        (true, _) => place(&next, rank, "before", "after"),
        (false, true) => place(rank, &next, "after", "before"),
        (false, false) => order(rank),
    };
    match rule.rank.as_ref().map(|rank| rank.show()) {
        _ if terminal == Terminal::END => {
            format!("rewrite `{}` so that it does not fit at the end", grammar.show_rule(id))
        }
        Some(rank) if rank == next => {
            format!(
                "declare `left {next};` for the first reading, or `right {next};` for the second"
            )
        }
        Some(rank) => declare(&rank),
        None if let Some(remedy) = operators::remedy(grammar, rule, terminal) => remedy,
        None if rule.is_written => {
            let name = format!("EndOf{left}");
            format!("end `{}` with `prec {name}`, and {}", grammar.show_rule(id), declare(&name))
        }
        None => format!(
            "precedence cannot say whether `{left}` ends before {next}: write it out as alternatives, \
             and give the one that ends there a `prec`"
        ),
    }
}

impl Reading {
    fn show(&self, text: &str, [open, close]: [char; 2]) -> String {
        let show_child = |Subtree { symbol, range, is_compound, .. }: &Subtree| {
            let child = &text[range.start as usize..range.end as usize];
            let is_word = !child.is_empty() && child.chars().all(char::is_alphanumeric);
            let is_plain = matches!(symbol, Symbol::Terminal(_)) || is_word && !is_compound;
            let child = excerpt(child);
            if is_plain { child } else { format!("{open}{child}{close}") }
        };
        let shown: Vec<_> = self.children.iter().map(show_child).collect();
        if shown.is_empty() { "nothing".to_owned() } else { shown.join(" ") }
    }
}
