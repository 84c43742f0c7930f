//! The grammar that pieces are parsed by.
//!
//! Each nonterminal X gets a token that no text spells, and the alternative `X -> that token`. The start symbol has
//! the alternative `token X` for each X, so the first token says what the rest is to be parsed as.

use ifadl::diagnostic::Diagnostic;
use ifadl::limits::Meter;
use ifadl::tree::{Outline, Tree};
use ifadl::value::Value;

use super::drafts::Fault;
use super::symbols::{SymbolId, Symbols};
use super::templates::Part;
use crate::grammar::cfg::{
    Alternative, Cfg, Item, Named, Nonterminal, NonterminalId, Pattern, Symbol, Text, Token,
    TokenId,
};
use crate::parser::lexer::Stretch;
use crate::parser::rules::{Terminal, token_terminal};
use crate::parser::{self, Parser};

/// The most characters of the pieces that a message shows.
pub(super) const SHOWN: usize = 100;

#[derive(Debug)]
pub(super) struct HoleGrammar {
    parser: Parser,
    /// By symbol: the token that a node of it is, and the word that stands for it in an outline.
    holes: Vec<(Terminal, String)>,
}

impl HoleGrammar {
    pub fn new(cfg: &Cfg, symbols: &Symbols) -> Option<Self> {
        let (mut extended, kind) = (cfg.clone(), symbols.unused_kind());
        let alternative = |items: Vec<Item>, is_its_child| Alternative {
            symbols: items
                .into_iter()
                .map(|item| Symbol::Child(item, Default::default()))
                .collect(),
            kind,
            is_its_child,
            ..Alternative::default()
        };
        let tokens = (0..cfg.tokens.len()).map(|id| Item::Token(TokenId::new(id)));
        let mut goals: Vec<_> =
            tokens.map(|token| alternative(vec![token.clone(), token], false)).collect();
        let hole_of = |id: NonterminalId| TokenId::new(cfg.tokens.len() + id.index());
        for (id, nonterminal) in (0..).map(NonterminalId).zip(&mut extended.nonterminals) {
            extended.tokens.push(Token {
                name: nonterminal.name.clone(),
                pattern: Pattern::Layout,
                kind,
            });
            nonterminal.alternatives.push(alternative(vec![Item::Token(hole_of(id))], true));
            goals.push(alternative(vec![Item::Token(hole_of(id)), Item::Nonterminal(id)], false));
        }
        extended.start = NonterminalId::new(extended.nonterminals.len());
        let name = Text { text: "the pieces".to_owned(), ..Text::default() };
        extended.nonterminals.push(Nonterminal { name, alternatives: goals, is_group: false });
        let parser = Parser::compile(extended).ok()?;
        let hole = |named: &Named| match named {
            Named::Literal(text) => Some((parser.grammar.find_literal(text)?, text.clone())),
            Named::Token(id) => {
                Some((token_terminal(*id), cfg.tokens[id.index()].name.text.clone()))
            }
            Named::Nonterminal(id) => {
                Some((token_terminal(hole_of(*id)), cfg.nonterminals[id.index()].name.text.clone()))
            }
        };
        let holes = symbols.all.iter().map(hole).collect::<Option<_>>()?;
        Some(Self { parser, holes })
    }

    /// The outline starts with the goal, and the last child of the tree's root is that symbol.
    pub fn parse(
        &self,
        goal: SymbolId,
        parts: &[Part],
        meter: &mut Meter,
    ) -> Result<(Outline, Tree), Fault> {
        let (mut outline, mut stretches) =
            (Outline { text: String::new(), holes: Vec::new() }, Vec::new());
        for part in [&Part::Separator(goal)].into_iter().chain(parts) {
            let (given, text) = match part {
                Part::Text(text) => (None, &**text),
                Part::Hole(symbol) | Part::Separator(symbol) => {
                    let (terminal, word) = &self.holes[symbol.index()];
                    (Some(*terminal), word.as_str())
                }
            };
            outline.text.extend((!stretches.is_empty()).then_some(' '));
            let range = outline.text.len() as u32..(outline.text.len() + text.len()) as u32;
            outline.text.push_str(text);
            outline.holes.extend(matches!(part, Part::Hole(_)).then(|| range.clone()));
            stretches.push(Stretch { range, given });
        }
        let name = &self.holes[goal.index()].1;
        match self.parser.parse_stretches(&outline.text, stretches, meter) {
            Ok(tree) => Ok((outline, tree)),
            Err(parser::Fault::Limit(limit, _)) => Err(Fault::Limit(limit)),
            Err(parser::Fault::Input(mistakes)) => {
                let pieces = Value::from(outline.text.get(name.len() + 1..).unwrap_or_default())
                    .preview(SHOWN);
                let why = mistakes.first().map_or(String::new(), |it| reason(it, &outline));
                Err(Fault::Unreadable(format!("the pieces {pieces} are no `{name}`: {why}")))
            }
        }
    }
}

/// The parser would describe a node by the token that its word looks like.
fn reason(mistake: &Diagnostic, outline: &Outline) -> String {
    let at = mistake.labels.first().map(|(span, _)| span.start);
    let hole = outline.holes.iter().find(|hole| Some(hole.start) == at);
    match hole.zip(mistake.message.split_once("; expected ")) {
        Some((hole, (_, expected))) => {
            let word = &outline.text[hole.start as usize..hole.end as usize];
            format!("a whole `{word}` can't stand there; expected {expected}")
        }
        None => mistake.message.clone(),
    }
}
