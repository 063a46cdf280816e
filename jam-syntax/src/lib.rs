//! Turns the bytes of a Jam file into a lossless tree.
//!
//! This crate knows no files and no values. Any bytes give a tree whose text is the input, plus
//! the errors found on the way.
//!
//! ```
//! use jam_syntax::{Dialect, encoding, parse};
//!
//! let parsed = parse(&encoding::decode(b"Main app : main.c ;"), Dialect::CLASSIC);
//! assert!(parsed.errors().is_empty());
//! assert_eq!(parsed.file().statements().count(), 1);
//! ```

pub mod ast;
mod characters;
mod dialect;
pub mod encoding;
mod kind;
mod lexer;
mod parser;
pub mod template;

pub use dialect::{BuiltinSet, Dialect, DialectTraits, Engine, PatternSyntax, QuoteModifier};
pub use kind::{Jam, SyntaxElement, SyntaxKind, SyntaxNode, SyntaxToken};
pub use rowan::{TextRange, TextSize};

/// The longest text that [`parse`] reads, in bytes. Offsets are 32 bits wide, and a tree takes
/// many times the memory of its text.
pub const MAX_FILE_SIZE: usize = 64 << 20;

/// How deep blocks, brackets, conditions and references may nest.
pub const MAX_NESTING: usize = 500;

/// How many `else if` may come before a statement in the chains around it. They do not count as
/// nesting, but each makes the tree deeper, and code that walks the tree must have stack for that.
const MAX_ELSE_IFS: usize = 5000;

/// Parses `text`, which [`encoding::decode`] makes from a file's bytes.
pub fn parse(text: &str, dialect: Dialect) -> Parse {
    parser::parse(text, dialect)
}

/// A tree and its syntax errors. Unlike the tree's nodes, a `Parse` can be sent to another thread.
#[derive(Debug, Clone)]
pub struct Parse {
    green: rowan::GreenNode,
    dialect: Dialect,
    errors: Vec<SyntaxError>,
    glued_words: Vec<TextRange>,
}

impl Parse {
    /// The root of the untyped tree.
    pub fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    /// The root of the typed tree.
    pub fn file(&self) -> ast::File {
        ast::File(self.syntax())
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Every error, in the order of the text.
    pub fn errors(&self) -> &[SyntaxError] {
        &self.errors
    }

    /// The words that B2 warns about, because punctuation touches them. Empty in other dialects.
    pub fn glued_words(&self) -> &[TextRange] {
        &self.glued_words
    }
}

/// A reason why the text is not a program.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntaxError {
    /// The place of the cause, which may lie before the place where parsing failed.
    pub range: TextRange,
    pub message: String,
    /// Text to insert, and where, when that is sure to fix the error.
    pub insertion: Option<(TextSize, &'static str)>,
    /// The token at which the original programs give up. It is empty at the end of the file.
    pub rejected: TextRange,
}

fn text_range(start: usize, end: usize) -> TextRange {
    TextRange::new(TextSize::new(start as u32), TextSize::new(end as u32))
}
