//! The kinds of tokens and nodes.

use crate::Dialect;

macro_rules! syntax_kinds {
    ($($(#[$doc:meta])* $kind:ident,)*) => {
        /// What a token or a node is.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum SyntaxKind { $($(#[$doc])* $kind,)* }

        const ALL_KINDS: &[SyntaxKind] = &[$(SyntaxKind::$kind,)*];
    };
}

syntax_kinds! {
    Whitespace,
    /// From `#` to the end of its line, without the line end.
    Comment,
    BlockComment,
    ByteOrderMark,

    /// A word with its quotes and backslashes; [`crate::template`] gives its inner structure.
    Word,
    /// Everything between the braces of `actions`.
    ActionsText,
    /// Text that was not read, as in a UTF-16 file.
    Unread,
    /// The end of the text. This kind never appears in a tree.
    Eof,

    Colon, Semicolon, LeftBrace, RightBrace, LeftBracket, RightBracket, LeftParen, RightParen,
    Equals, PlusEquals, QuestionEquals, MinusEquals,
    DoubleEquals, NotEquals, Less, LessEquals, Greater, GreaterEquals,
    Bang, Ampersand, DoubleAmpersand, Bar, DoubleBar,

    ActionsKw, BindKw, BreakKw, CaseKw, ClassKw, ContinueKw, DefaultKw, ElseKw, ExistingKw, ForKw,
    IfKw, IgnoreKw, InKw, IncludeKw, JumpToEofKw, LocalKw, MaxlineKw, ModuleKw, OnKw, PiecemealKw,
    QuietlyKw, ReturnKw, RuleKw, SwitchKw, TogetherKw, UpdatedKw, WhileKw,

    File,
    Block, Assign, Call, Local, Include, Return, Break, Continue, JumpToEof,
    If, While, For, Switch, Case, On, Rule, Actions, Module, Class,
    List, Fields, Bracket, Parameters,
    Operand, Comparison, Membership, Not, And, Or, Parenthesized,
    /// Tokens that fit nowhere.
    Error,
}

impl SyntaxKind {
    /// White space, a comment or a byte-order mark.
    pub fn is_trivia(self) -> bool {
        self <= Self::ByteOrderMark
    }

    pub fn is_punctuation(self) -> bool {
        (Self::Colon..=Self::DoubleBar).contains(&self)
    }

    /// An alphabetic keyword. Where it is a plain word, the tree has a [`Self::Word`].
    pub fn is_keyword(self) -> bool {
        (Self::ActionsKw..=Self::WhileKw).contains(&self)
    }

    /// The keyword or punctuation that `word` spells in `dialect`, else [`Self::Word`].
    pub fn of_word(word: &str, dialect: Dialect) -> SyntaxKind {
        match word {
            ":" => Self::Colon,
            ";" => Self::Semicolon,
            "{" => Self::LeftBrace,
            "}" => Self::RightBrace,
            "[" => Self::LeftBracket,
            "]" => Self::RightBracket,
            "(" => Self::LeftParen,
            ")" => Self::RightParen,
            "=" => Self::Equals,
            "+=" => Self::PlusEquals,
            "?=" => Self::QuestionEquals,
            "-=" if dialect.has_remove_operator => Self::MinusEquals,
            "==" if dialect.has_double_equals => Self::DoubleEquals,
            "!=" => Self::NotEquals,
            "<" => Self::Less,
            "<=" => Self::LessEquals,
            ">" => Self::Greater,
            ">=" => Self::GreaterEquals,
            "!" => Self::Bang,
            "&" => Self::Ampersand,
            "&&" => Self::DoubleAmpersand,
            "|" => Self::Bar,
            "||" => Self::DoubleBar,
            "actions" => Self::ActionsKw,
            "bind" => Self::BindKw,
            "break" => Self::BreakKw,
            "case" => Self::CaseKw,
            "class" if dialect.has_modules => Self::ClassKw,
            "continue" => Self::ContinueKw,
            "default" => Self::DefaultKw,
            "else" => Self::ElseKw,
            "existing" => Self::ExistingKw,
            "for" => Self::ForKw,
            "if" => Self::IfKw,
            "ignore" => Self::IgnoreKw,
            "in" => Self::InKw,
            "include" => Self::IncludeKw,
            "jumptoeof" if dialect.has_jump_to_eof => Self::JumpToEofKw,
            "local" => Self::LocalKw,
            "maxline" if dialect.has_maxline => Self::MaxlineKw,
            "module" if dialect.has_modules => Self::ModuleKw,
            "on" => Self::OnKw,
            "piecemeal" => Self::PiecemealKw,
            "quietly" => Self::QuietlyKw,
            "return" => Self::ReturnKw,
            "rule" => Self::RuleKw,
            "switch" => Self::SwitchKw,
            "together" => Self::TogetherKw,
            "updated" => Self::UpdatedKw,
            "while" => Self::WhileKw,
            _ => Self::Word,
        }
    }
}

/// The language, for rowan.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Jam {}

impl rowan::Language for Jam {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        ALL_KINDS[usize::from(raw.0)]
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        rowan::SyntaxKind(kind as u16)
    }
}

pub type SyntaxNode = rowan::SyntaxNode<Jam>;
pub type SyntaxToken = rowan::SyntaxToken<Jam>;
pub type SyntaxElement = rowan::SyntaxElement<Jam>;
