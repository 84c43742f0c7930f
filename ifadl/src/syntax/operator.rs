//! Groups a flat run of operands and operators by precedence, without recursion.

use super::{Term, Token, Tokens};
use crate::builtin::Builtin;
use crate::diagnostic::{Diagnostic, Span};
use crate::program::Op;

/// A term, after the prefix operators that stand at these tokens.
pub(super) type Operand<'t> = (std::ops::Range<usize>, Term<'t>);

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Search,
    FollowedBy,
    Or,
    And,
    Not,
    Comparison,
    Join,
    Sum,
    Product,
    Negation,
    Power,
    At,
    Switch,
}

pub(super) fn infix(token: Token) -> Option<(Level, Op)> {
    let strict = |level, builtin| (level, Op::Strict(builtin));
    Some(match token {
        Token::Asa => (Level::Search, Op::Asa),
        Token::Tasa => (Level::Search, Op::Tasa),
        Token::Whenever | Token::Wvr => (Level::Search, Op::Whenever),
        Token::Upon => (Level::Search, Op::Upon),
        Token::AtTime => (Level::Search, Op::AtTime),
        Token::Fby => (Level::FollowedBy, Op::FollowedBy),
        Token::Or => (Level::Or, Op::Or),
        Token::And => (Level::And, Op::And),
        Token::Eq | Token::EqualSign => strict(Level::Comparison, Builtin::Equal),
        Token::Ne | Token::NotEqualSign => strict(Level::Comparison, Builtin::NotEqual),
        Token::Less => strict(Level::Comparison, Builtin::Less),
        Token::LessOrEqual => strict(Level::Comparison, Builtin::LessOrEqual),
        Token::Greater => strict(Level::Comparison, Builtin::Greater),
        Token::GreaterOrEqual => strict(Level::Comparison, Builtin::GreaterOrEqual),
        Token::Cons => strict(Level::Join, Builtin::Cons),
        Token::Concat => strict(Level::Join, Builtin::Concat),
        Token::Plus => strict(Level::Sum, Builtin::Add),
        Token::Minus => strict(Level::Sum, Builtin::Subtract),
        Token::Star => strict(Level::Product, Builtin::Multiply),
        Token::Slash => strict(Level::Product, Builtin::Divide),
        Token::Div => strict(Level::Product, Builtin::Div),
        Token::Mod => strict(Level::Product, Builtin::Mod),
        Token::Power => strict(Level::Power, Builtin::Power),
        Token::Ati => (Level::At, Op::AtIdentifier),
        Token::Atn => (Level::At, Op::AtNode),
        _ => return None,
    })
}

pub(super) fn prefix(token: Token) -> Option<(Level, Op)> {
    Some(match token {
        Token::Not => (Level::Not, Op::Strict(Builtin::Not)),
        Token::Minus => (Level::Negation, Op::Strict(Builtin::Negate)),
        Token::First => (Level::Switch, Op::First),
        Token::Next => (Level::Switch, Op::Next),
        Token::Branch => (Level::Switch, Op::Branch),
        Token::Contemp => (Level::Switch, Op::Contemp),
        Token::Root => (Level::Switch, Op::Root),
        Token::Parent => (Level::Switch, Op::Parent),
        Token::NextSib => (Level::Switch, Op::NextSibling),
        Token::PrevSib => (Level::Switch, Op::PreviousSibling),
        Token::UpAsa => (Level::Switch, Op::UpAsa),
        Token::Globally => (Level::Switch, Op::Globally),
        _ => return None,
    })
}

/// An operator that waits for its right side.
struct Pending<'t> {
    at: usize,
    level: Level,
    op: Op,
    left: Option<Term<'t>>,
    mistake: Option<Diagnostic>,
}

/// An infix operator stands just before each operand of `rest`.
pub(super) fn group<'t>(tokens: &Tokens, first: Operand<'t>, rest: Vec<Operand<'t>>) -> Term<'t> {
    let mut pending = Vec::new();
    let (prefixes, mut current) = first;
    push_prefixes(tokens, prefixes, &mut pending);
    for (prefixes, term) in rest {
        let at = prefixes.start - 1;
        let Some((level, op)) = infix(tokens.kind(at)) else { continue };
        let groups_right = matches!(level, Level::FollowedBy | Level::Join | Level::Power);
        let mut mistake = None;
        while let Some(top) =
            pending.pop_if(|top| top.level > level || (top.level == level && !groups_right))
        {
            if top.level == Level::Comparison && level == Level::Comparison {
                let chained = Diagnostic::error(tokens.span(at), "comparisons do not chain");
                mistake = Some(chained.hint("write `a < b and b < c`, or use parentheses"));
            }
            current = top.apply(tokens, current);
        }
        pending.push(Pending { at, level, op, left: Some(current), mistake });
        push_prefixes(tokens, prefixes, &mut pending);
        current = term;
    }
    pending.into_iter().rfold(current, |right, operator| operator.apply(tokens, right))
}

fn push_prefixes(tokens: &Tokens, prefixes: std::ops::Range<usize>, pending: &mut Vec<Pending>) {
    for at in prefixes {
        let Some((level, op)) = prefix(tokens.kind(at)) else { continue };
        let is_exponent = |top: &Pending| top.level == Level::Power && level == Level::Negation;
        let mistake =
            pending.last().filter(|top| top.level > level && !is_exponent(top)).map(|top| {
                let (outer, inner) = (tokens.text(top.at), tokens.text(at));
                Diagnostic::error(
                    tokens.span(at),
                    format!("`{inner}` needs parentheses after `{outer}`"),
                )
                .hint(format!("`{outer}` binds tighter: write `{outer} ({inner} …)`"))
            });
        pending.push(Pending { at, level, op, left: None, mistake });
    }
}

impl<'t> Pending<'t> {
    fn apply(self, tokens: &Tokens, right: Term<'t>) -> Term<'t> {
        let start = self.left.as_ref().map_or(tokens.span(self.at), |left| left.outer).start;
        let span = Span { start, ..right.outer };
        let mut operands: Vec<Term> = self.left.into_iter().chain([right]).collect();
        if let Some(mistake) = self.mistake {
            return Term::mistake(mistake, operands, span);
        }
        if let Op::Strict(comparison @ (Builtin::Equal | Builtin::NotEqual)) = self.op
            && let Some(word) = operands.iter().rposition(Term::is_the_word_eod)
        {
            operands.remove(word);
            let test = Term::op(Op::IsEod, operands, span);
            return match comparison {
                Builtin::Equal => test,
                _ => Term::op(Op::Strict(Builtin::Not), vec![test], span),
            };
        }
        Term::op(self.op, operands, span)
    }
}
