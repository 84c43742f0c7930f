//! The tokens of programs and grammars.

use logos::Logos;

use super::lexer::{comment, pattern, word};
use super::strings::{OpenStrings, quoted};

macro_rules! tokens {
    (
        signs { $($sign:ident $spelling:literal,)* }
        words { $($word:ident $reserved:literal,)* }
        others { $($(#[$rule:meta])* $other:ident $description:literal,)* }
    ) => {
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
        #[logos(extras = OpenStrings)]
        #[logos(skip r"[ \t\r\n\x0c]+")]
        pub enum Token {
            $(#[token($spelling)] $sign,)*
            $($word,)*
            $($(#[$rule])* $other,)*
        }

        impl Token {
            pub(super) const ALL: &[Token] = &[$(Self::$sign,)* $(Self::$word,)* $(Self::$other,)*];

            pub(super) fn of_word(word: &str) -> Token {
                match word {
                    $($reserved => Self::$word,)*
                    _ => Self::Name,
                }
            }

            pub fn is_reserved_word(self) -> bool {
                matches!(self, $(Self::$word)|*)
            }

            pub fn is_sign(self) -> bool {
                matches!(self, $(Self::$sign)|*)
            }

            /// How a message calls this token.
            pub fn description(self) -> &'static str {
                match self {
                    $(Self::$sign => concat!("`", $spelling, "`"),)*
                    $(Self::$word => concat!("`", $reserved, "`"),)*
                    $(Self::$other => $description,)*
                }
            }
        }
    };
}

tokens! {
    signs {
        Define "=", Comma ",", Colon ":", Semicolon ";", Dot ".", Dollar "$", Arrow "->", Bar "|",
        OpenParen "(", CloseParen ")", OpenBracket "[", CloseBracket "]", OpenBrace "{", CloseBrace "}",
        Plus "+", Minus "-", Star "*", Slash "/", Power "**", Cons "::", Concat "++", Question "?",
        EqualSign "==", NotEqualSign "!=", Less "<", LessOrEqual "<=", Greater ">", GreaterOrEqual ">=",
        Hold ":=", Rewrite "=>",
    }
    words {
        If "if", Then "then", ElseIf "elseif", Else "else", Fi "fi", Case "case", Of "of",
        Default "default", End "end", Where "where",
        Eod "eod", ErrorWord "error", Nil "nil", True "true", False "false", Index "index", IdIndex "idindex",
        Asa "asa", Tasa "tasa", Whenever "whenever", Wvr "wvr", Upon "upon", AtTime "attime", Fby "fby",
        Or "or", And "and", Not "not", Eq "eq", Ne "ne", Div "div", Mod "mod", Ati "ati", Atn "atn",
        First "first", Next "next", Branch "branch", Contemp "contemp", Root "root", Parent "parent",
        NextSib "nextsib", PrevSib "prevsib", UpAsa "upasa", Globally "globally",
    }
    others {
        #[regex(r"[a-zA-Z_]|[^\x00-\x7f]", word)]
        Name "a name",
        #[regex(r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
        Number "a number",
        #[regex(r#"["']"#, quoted)]
        Text "a quoted literal",
        /// A string up to its first `\(`.
        TextStart "a string with `\\(` in it",
        /// From the `)` of one `\(…)` to the next `\(`.
        TextMiddle "`)`",
        /// From the last `)` to the closing quote.
        TextEnd "`)`",
        #[token("`", pattern)]
        Pattern "a pattern between backquotes",
        #[token("%", comment)]
        Comment "a comment",
        /// A character that starts no token.
        Stray "a stray character",
        /// Text that the lexer has already complained of.
        Broken "unreadable text",
        // The rest only name what a parser expects.
        AnExpression "an expression",
        AnOperator "an operator",
        In "`in`",
        AChildNumber "a child's number",
        ASymbol "a symbol",
        ADefinition "a definition",
        ADeclaration "a declaration",
        AProduction "a production",
        EndOfText "the end of the text",
    }
}

impl Token {
    /// The token that closes this one, if it opens something.
    pub fn closer(self) -> Option<Token> {
        match self {
            Self::OpenParen => Some(Self::CloseParen),
            Self::OpenBracket => Some(Self::CloseBracket),
            Self::OpenBrace => Some(Self::CloseBrace),
            Self::TextStart => Some(Self::TextEnd),
            Self::If => Some(Self::Fi),
            Self::Case | Self::Where => Some(Self::End),
            _ => None,
        }
    }

    pub fn is_closer(self) -> bool {
        matches!(
            self,
            Self::CloseParen
                | Self::CloseBracket
                | Self::CloseBrace
                | Self::TextEnd
                | Self::Fi
                | Self::End
        )
    }
}
