//! The declarations of a grammar file, and their parsers.

use chumsky::prelude::*;
use ifadl::diagnostic::Severity;
use ifadl::syntax::{Name, Rule, Term, Token, name};

use super::{Piece, Reader, Word};
use crate::grammar::cfg::{Associativity, Bound, Pattern, Skip, Text};

/// Each declaration's first word, how it is written, and what it is for.
pub const DECLARATIONS: [(&str, &str, &str); 16] = [
    (
        "token",
        "token Name = `pattern`;",
        "A token. ``not before `p` `` or ``until `p` `` may follow its pattern.",
    ),
    (
        "skip",
        "skip `pattern`;",
        "More text to pass over. `skip nested \"/*\" \"*/\";` declares comments that nest.",
    ),
    (
        "whitespace",
        "whitespace `pattern`;",
        "Replaces the default, `\\s`. With `whitespace none;` there is none.",
    ),
    (
        "left",
        "left \"+\" \"-\";",
        "A level of operators that group to the left. Later levels bind tighter.",
    ),
    (
        "right",
        "right \"**\";",
        "A level of operators that group to the right. Later levels bind tighter.",
    ),
    (
        "nonassoc",
        "nonassoc \"<\" \">\";",
        "A level of operators that don't chain. Later levels bind tighter.",
    ),
    ("soft", "soft \"get\" \"set\";", "These keywords may also be read as named tokens."),
    (
        "report",
        "report error a, b;",
        "Messages about the input: each an `error`, a `warning` or `fatal`.",
    ),
    ("ignore", "ignore case;", "A literal that is a word matches in any letter case."),
    ("tight", "tight Token \"literal\";", "Nothing is skipped where one of these may come next."),
    (
        "layout",
        "layout Newline Indent Dedent except \"(\" \")\";",
        "Tokens for line breaks and indentation.",
    ),
    ("describe", "describe Symbol \"a value\";", "What messages about the input call a symbol."),
    ("start", "start Symbol;", "The symbol that an input is parsed as."),
    ("longest", "longest Symbol;", "Of two readings, the one in which this symbol is longer wins."),
    ("import", "import \"path.iag\";", "Takes in another file, whose text counts as coming first."),
    (
        "editor",
        "editor hover expression;",
        "Editor support: `definition`, `hover`, `complete`, `outline`, `highlight`.",
    ),
];

pub enum Declaration<'t> {
    Token(Name<'t>, Pattern),
    Skip(Skip),
    Whitespace(Option<Text>),
    Precedence(Associativity, Vec<Word<'t>>),
    Soft(Vec<Text>),
    Report {
        severity: Severity,
        is_fatal: bool,
        terms: Vec<Term<'t>>,
    },
    IgnoreCase,
    Tight(Vec<Word<'t>>),
    Layout(Layout<'t>),
    Describe(Word<'t>, Text),
    Start(Name<'t>),
    Longest(Vec<Name<'t>>),
    Import(Text),
    /// The feature, which may be an unknown one, and its expression.
    Editor(Name<'t>, Box<Term<'t>>),
}

pub struct Layout<'t> {
    pub newline: Name<'t>,
    /// `Indent` and `Dedent`.
    pub blocks: Option<[Name<'t>; 2]>,
    pub brackets: Vec<[Text; 2]>,
}

pub fn is_declaration_word(text: &str) -> bool {
    DECLARATIONS.iter().any(|(word, ..)| *word == text)
}

impl<'t> Layout<'t> {
    pub fn names(&self) -> impl Iterator<Item = Name<'t>> {
        [self.newline].into_iter().chain(self.blocks.into_iter().flatten())
    }
}

impl<'t> Reader<'t> {
    pub(super) fn declaration(&self, expression: Rule<'t, Term<'t>>) -> Rule<'t, Piece<'t>> {
        let tokens = self.tokens;
        let words = self.word().repeated().at_least(1).collect::<Vec<_>>().boxed();
        let level = |word, associativity| {
            let level = move |members| Declaration::Precedence(associativity, members);
            self.keyword(word).ignore_then(words.clone()).map(level).boxed()
        };
        let after =
            |word, rest: Rule<'t, Declaration<'t>>| self.keyword(word).ignore_then(rest).boxed();
        let whitespace = self.pattern().map(Some).or(self.keyword("none").to(None));
        let literals = self.literal().repeated().at_least(1).collect();
        let names = self.free_name().repeated().at_least(1).collect();
        let description = self.word().then(self.literal());
        let feature = name(tokens).then(expression.clone().map(Box::new));
        choice([
            after("token", self.token()),
            after("skip", self.skip()),
            after("whitespace", whitespace.map(Declaration::Whitespace).boxed()),
            level("left", Associativity::Left),
            level("right", Associativity::Right),
            level("nonassoc", Associativity::Nonassoc),
            after("soft", literals.map(Declaration::Soft).boxed()),
            after("report", self.report(expression)),
            after("ignore", just(Token::Case).map(|_| Declaration::IgnoreCase).boxed()),
            after("tight", words.clone().map(Declaration::Tight).boxed()),
            after("layout", self.layout()),
            after(
                "describe",
                description.map(|(symbol, text)| Declaration::Describe(symbol, text)).boxed(),
            ),
            after("start", self.free_name().map(Declaration::Start).boxed()),
            after("longest", names.map(Declaration::Longest).boxed()),
            after(
                "editor",
                feature.map(|(feature, term)| Declaration::Editor(feature, term)).boxed(),
            ),
            self.import(),
        ])
        .then_ignore(just(Token::Semicolon))
        .map_with(|declaration, extra| Piece::Declaration(declaration, tokens.cover(extra.span())))
        .boxed()
    }

    pub(super) fn import(&self) -> Rule<'t, Declaration<'t>> {
        self.keyword("import").ignore_then(self.literal()).map(Declaration::Import).boxed()
    }

    fn bounded_pattern(&self) -> Rule<'t, (Text, Option<Bound>)> {
        let not_before = just(Token::Not).labelled(Token::Semicolon).then(self.keyword("before"));
        let not_before = not_before.ignore_then(self.pattern()).map(Bound::NotBefore);
        let until = self.keyword("until").ignore_then(self.pattern()).map(Bound::Until);
        self.pattern().then(not_before.or(until).or_not()).boxed()
    }

    fn token(&self) -> Rule<'t, Declaration<'t>> {
        let pattern = self.bounded_pattern().map(|(pattern, bound)| match bound {
            Some(bound) => Pattern::Bounded(pattern, bound),
            None => Pattern::Regex(pattern),
        });
        let token = name(self.tokens).then_ignore(just(Token::Define)).then(pattern);
        token.map(|(name, pattern)| Declaration::Token(name, pattern)).boxed()
    }

    fn skip(&self) -> Rule<'t, Declaration<'t>> {
        let pattern = self.bounded_pattern().map(|(pattern, bound)| match bound {
            Some(bound) => Skip::Bounded(pattern, bound),
            None => Skip::Regex(pattern),
        });
        let nested = self.keyword("nested").ignore_then(self.literal()).then(self.literal());
        let nested = nested.map(|(open, close)| Skip::Nested { open, close });
        pattern.or(nested).map(Declaration::Skip).boxed()
    }

    fn report(&self, expression: Rule<'t, Term<'t>>) -> Rule<'t, Declaration<'t>> {
        let severity = choice((
            just(Token::ErrorWord).to((Severity::Error, false)),
            self.keyword("warning").to((Severity::Warning, false)),
            self.keyword("fatal").to((Severity::Error, true)),
        ));
        (severity.then(expression.separated_by(just(Token::Comma)).at_least(1).collect()))
            .map(|((severity, is_fatal), terms)| Declaration::Report { severity, is_fatal, terms })
            .boxed()
    }

    fn layout(&self) -> Rule<'t, Declaration<'t>> {
        let name = self.free_name().filter(|name| name.text != "except");
        let blocks = name.clone().then(name.clone()).map(<[Name; 2]>::from);
        let pair = self.literal().then(self.literal()).map(<[Text; 2]>::from);
        let brackets = self.keyword("except").ignore_then(pair.repeated().at_least(1).collect());
        (name.then(blocks.or_not()).then(brackets.or_not()))
            .map(|((newline, blocks), brackets)| {
                Declaration::Layout(Layout {
                    newline,
                    blocks,
                    brackets: brackets.unwrap_or_default(),
                })
            })
            .boxed()
    }
}
