//! The offside rule: makes `Newline`, `Indent` and `Dedent` out of line breaks and blanks.
//!
//! All that the rule must remember is one number, a [`Layout`]. So each reading of a fork and each
//! trial of a repair has its own, and reparsing can tell whether a subtree starts as it did before.

use ifadl::diagnostic::Diagnostic;
use rustc_hash::FxHashMap;

use super::{CHARACTER_BYTES, Cursor, Lexer, Lexicon, NoToken, Refusal, Token};
use crate::grammar::cfg;
use crate::parser::rules::{Grammar, SetId, SetPool, Terminal, refuse_empty, token_terminal};

/// A grammar's `layout` declaration.
#[derive(Debug)]
pub struct Offside {
    pub newline: Terminal,
    /// `Indent` and `Dedent`.
    pub blocks: Option<[Terminal; 2]>,
    /// By terminal: whether it opens a bracket, and whether it closes one.
    brackets: Vec<[bool; 2]>,
}

/// The innermost open level, and in the lowest bit whether a token has come since the last `Newline`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Layout(u32);

/// Every stack of open blocks and brackets that has been met, as a tree. Number 0 is the empty stack.
#[derive(Debug, Default)]
pub struct Levels {
    /// From number 1 on.
    levels: Vec<Level>,
    numbers: FxHashMap<Level, u32>,
    indentations: Vec<Box<str>>,
    indentation_numbers: FxHashMap<Box<str>, u32>,
    /// The latest gap that was skipped whole: where it starts, and where it ends.
    pub gap: Option<(u32, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Level {
    outer: u32,
    opener: Opener,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Opener {
    /// With the number of its indentation.
    Block(u32),
    /// An indentation that was a mistake. It gave no `Indent`, and gives no `Dedent`.
    Forgiven(u32),
    Bracket(Terminal),
}

/// How a line stands to the open levels.
enum Step {
    Stay(u32),
    Indent(u32),
    Dedent(u32),
}

impl Offside {
    pub fn new(layout: &cfg::Layout, grammar: &Grammar, faults: &mut Vec<Diagnostic>) -> Self {
        let mut brackets = vec![[false; 2]; grammar.terminals.len()];
        for (side, literal) in layout.brackets.iter().flat_map(|pair| pair.iter().enumerate()) {
            refuse_empty(literal, faults);
            if let Some(terminal) = grammar.find_literal(&literal.text) {
                brackets[terminal.index()][side] = true;
            }
        }
        let blocks = layout.blocks.map(|tokens| tokens.map(token_terminal));
        Self { newline: token_terminal(layout.newline), blocks, brackets }
    }
}

impl Layout {
    pub const START: Self = Self(0);

    fn new(level: u32, owes_newline: bool) -> Self {
        Self(level << 1 | u32::from(owes_newline))
    }

    fn level(self) -> u32 {
        self.0 >> 1
    }

    /// As it is after a `Newline`.
    pub fn at_line_start(self) -> Self {
        Self::new(self.level(), false)
    }

    pub fn owes_newline(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Levels {
    /// The layout after a token that has a text, or that a repair inserts.
    pub fn after(&mut self, offside: &Offside, layout: Layout, terminal: Terminal) -> Layout {
        let level = layout.level();
        let level = match (offside.brackets[terminal.index()], self.get(level)) {
            ([opens, true], Some(Level { outer, opener: Opener::Bracket(opener) }))
                if !opens || opener == terminal =>
            {
                outer
            }
            ([true, _], _) => self.open(level, Opener::Bracket(terminal)),
            _ => level,
        };
        Layout::new(level, true)
    }

    /// The layout in which the line of the token at `start` counts as indented rightly.
    pub fn forgive(&mut self, layout: Layout, text: &str, start: usize) -> Layout {
        let indentation = self.intern(indentation(text, start));
        Layout::new(self.open(layout.level(), Opener::Forgiven(indentation)), false)
    }

    /// The indentation of the innermost open block.
    pub fn indentation_of(&self, layout: Layout) -> &str {
        self.blanks(layout.level())
    }

    /// A key that sorts layouts in the order in which they follow each other within one gap.
    pub fn progress(&self, layout: Layout) -> impl Ord + use<> {
        (!layout.owes_newline(), std::cmp::Reverse(self.indentation_of(layout).len()))
    }

    /// The `Indent` or `Dedent` that a line with these blanks calls for next, if any, and the layout after it.
    pub(super) fn enter_line(
        &mut self,
        offside: &Offside,
        layout: Layout,
        blanks: &str,
    ) -> Result<(Option<Terminal>, Layout), Refusal> {
        let (terminal, level) = match offside.blocks {
            None => (None, layout.level()),
            Some([indent, dedent]) => match self.step(layout.level(), blanks)? {
                Step::Stay(level) => (None, level),
                Step::Indent(level) => (Some(indent), level),
                Step::Dedent(level) => (Some(dedent), level),
            },
        };
        Ok((terminal, Layout::new(level, false)))
    }

    fn step(&mut self, mut level: u32, line: &str) -> Result<Step, Refusal> {
        while let Some(Level { outer, opener: Opener::Forgiven(_) }) = self.get(level)
            && line != self.blanks(level)
            && (line == self.blanks(outer) || !line.starts_with(self.blanks(level)))
        {
            level = outer;
        }
        let open = self.blanks(level);
        if line == open {
            return Ok(Step::Stay(level));
        }
        if line.starts_with(open) {
            let indentation = self.intern(line);
            return Ok(Step::Indent(self.open(level, Opener::Block(indentation))));
        }
        match self.get(level) {
            Some(Level { outer, .. })
                if open.starts_with(line) && line.len() <= self.blanks(outer).len() =>
            {
                Ok(Step::Dedent(outer))
            }
            _ if open.starts_with(line) => Err(Refusal::UnmatchedIndentation),
            _ => Err(Refusal::MixedBlanks),
        }
    }

    pub(super) fn is_in_brackets(&self, layout: Layout) -> bool {
        matches!(self.get(layout.level()), Some(Level { opener: Opener::Bracket(_), .. }))
    }

    fn get(&self, level: u32) -> Option<Level> {
        level.checked_sub(1).map(|index| self.levels[index as usize])
    }

    fn blanks(&self, level: u32) -> &str {
        match self.get(level).map(|level| level.opener) {
            Some(Opener::Block(number) | Opener::Forgiven(number)) => {
                &self.indentations[number as usize]
            }
            Some(Opener::Bracket(_)) | None => "",
        }
    }

    fn open(&mut self, outer: u32, opener: Opener) -> u32 {
        *self.numbers.entry(Level { outer, opener }).or_insert_with_key(|level| {
            self.levels.push(*level);
            self.levels.len() as u32
        })
    }

    fn intern(&mut self, indentation: &str) -> u32 {
        self.indentation_numbers.get(indentation).copied().unwrap_or_else(|| {
            let number = self.indentations.len() as u32;
            self.indentations.push(indentation.into());
            self.indentation_numbers.insert(indentation.into(), number);
            number
        })
    }
}

impl Lexer {
    #[inline(never)]
    pub(super) fn next_in_layout(
        &mut self,
        (lexicon, offside): (&Lexicon, &Offside),
        sets: &SetPool,
        allowed: SetId,
        text: &str,
        from: Cursor,
    ) -> Result<Token, NoToken> {
        let (mut at, mut layout) = (from.at as usize, from.layout);
        let make = |terminal, at: usize, layout| {
            let token = Token { layout, ..Token::new(terminal, at, at) };
            let refused = NoToken { at: at as u32, why: Refusal::Layout(terminal) };
            if sets.get(allowed).contains(terminal) { Ok(token) } else { Err(refused) }
        };
        if !layout.owes_newline() {
            if at > 0 || !lexicon.is_tight(sets.get(allowed)) {
                at = self.skip_all(lexicon, sets, text, at)?;
            }
            let terminal;
            (terminal, layout) = (self.levels.enter_line(offside, layout, indentation(text, at)))
                .map_err(|why| NoToken { at: at as u32, why })?;
            if let Some(terminal) = terminal {
                return make(terminal, at, layout);
            }
        }
        let line_breaks_count = layout.owes_newline() && !self.levels.is_in_brackets(layout);
        loop {
            let found = self.scan(lexicon, sets, allowed, text, at);
            at = found.map_or_else(|refused| refused.at, |token| token.start) as usize;
            let is_line_break = matches!(found, Err(NoToken { why: Refusal::LineBreak, .. }));
            if line_breaks_count && (is_line_break || at == text.len()) {
                self.reach = self.reach.max(at + CHARACTER_BYTES);
                return make(offside.newline, from.at as usize, layout.at_line_start());
            }
            if !is_line_break {
                return found.map(|token| Token {
                    layout: self.levels.after(offside, layout, token.terminal),
                    ..token
                });
            }
        }
    }

    /// Where the next token starts, if all that can be skipped is skipped.
    pub fn skip_all(
        &mut self,
        lexicon: &Lexicon,
        sets: &SetPool,
        text: &str,
        from: usize,
    ) -> Result<usize, NoToken> {
        if let Some((start, end)) = self.levels.gap
            && start as usize == from
        {
            return Ok(end as usize);
        }
        let mut at = from;
        while let Err(refused) = self.scan(lexicon, sets, SetId::EMPTY, text, at) {
            at = refused.at as usize;
            match refused.why {
                Refusal::LineBreak => {}
                Refusal::NoMatch => break,
                _ => return Err(refused),
            }
        }
        self.levels.gap = Some((from as u32, at as u32));
        Ok(at)
    }
}

/// The blanks that start the line of the token at `start`. The end of the input has none, and a form
/// feed that starts a line is no part of them.
pub fn indentation(text: &str, start: usize) -> &str {
    if start == text.len() {
        return "";
    }
    let line = memchr::memrchr(b'\n', &text.as_bytes()[..start]).map_or(0, |at| at + 1);
    let head = text[line..start].trim_start_matches('\u{c}');
    &head[..head.len() - head.trim_start().len()]
}
