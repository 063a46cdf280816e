//! What the lints share while they look at one file.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use jam_syntax::ast::{self, AstNode};
use jam_syntax::template::{Part, Reference, Template};
use jam_syntax::{Dialect, SyntaxElement, SyntaxKind, SyntaxNode, TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::{Diagnostic, LINTS, Lint};
use crate::index::{Analysis, Callee, Name, SourceFile};

/// A file with more remarks than this from one lint is not what it was taken for.
const MAX_PER_LINT: usize = 200;

type Callees<'a> = Rc<[Callee<'a>]>;

pub(super) struct Pass<'p, 'a> {
    pub(super) analysis: &'p Analysis<'a>,
    pub(super) file: &'a SourceFile,
    pub(super) dialect: Dialect,
    pub(super) nodes: Rc<[SyntaxNode]>,
    pub(super) words: Rc<[ast::Word]>,
    /// Every `$(...)`, in words and in actions.
    pub(super) references: Rc<[Reference]>,
    lint: &'static Lint,
    reports: usize,
    diagnostics: Vec<Diagnostic>,
    earlier: Vec<Diagnostic>,
    /// The ends of the statements that do not mean what their author meant, by their starts.
    misread: BTreeMap<TextSize, (TextSize, &'static str)>,
    callees: RefCell<FxHashMap<(usize, Name), Callees<'a>>>,
}

impl<'p, 'a> Pass<'p, 'a> {
    pub(super) fn new(analysis: &'p Analysis<'a>, file: &'a SourceFile) -> Self {
        let dialect = file.dialect();
        let (mut nodes, mut words, mut references) = (Vec::new(), Vec::new(), Vec::new());
        let mut collect = |template: &Template| {
            template.for_each_reference(&mut |part, reference| {
                references.extend(matches!(part, Part::Variable(_)).then(|| reference.clone()));
            });
        };
        for element in file.parse.syntax().descendants_with_tokens() {
            if let SyntaxElement::Node(node) = element {
                if let Some(actions) = ast::Actions::cast(node.clone()) {
                    actions.pieces(dialect).iter().for_each(&mut collect);
                }
                nodes.push(node);
            } else if let Some(word) = ast::Word::cast(element) {
                if word.token().text().contains('$') && parent_kind(&word) != SyntaxKind::Case {
                    collect(&word.template(dialect));
                }
                words.push(word);
            }
        }
        Pass {
            analysis,
            file,
            dialect,
            nodes: nodes.into(),
            words: words.into(),
            references: references.into(),
            lint: &LINTS[0],
            reports: 0,
            diagnostics: Vec::new(),
            earlier: Vec::new(),
            misread: BTreeMap::new(),
            callees: RefCell::default(),
        }
    }

    pub(super) fn run(mut self, lints: &'static [Lint]) -> Vec<Diagnostic> {
        for lint in lints {
            (self.lint, self.reports) = (lint, 0);
            (lint.check)(&mut self);
            let mut found = std::mem::take(&mut self.diagnostics);
            found.retain(|diagnostic| !self.is_misread(diagnostic.range));
            self.earlier.extend(found.into_iter().take(MAX_PER_LINT));
        }
        self.earlier
    }

    /// Whether further remarks of this lint would be dropped.
    pub(super) fn is_full(&self) -> bool {
        self.reports >= MAX_PER_LINT
    }

    pub(super) fn report(
        &mut self,
        range: TextRange,
        message: impl Into<String>,
    ) -> &mut Diagnostic {
        let levels = &self.analysis.project.config.lints;
        let level = levels.get(self.lint.code).copied().unwrap_or(self.lint.level);
        self.reports += usize::from(!self.is_misread(range));
        self.diagnostics.push_mut(Diagnostic::new(self.lint.code, level, range, message.into()))
    }

    /// Keeps the later lints away from the statement around `range`.
    pub(super) fn mark_misread(&mut self, range: TextRange) {
        let token = self.file.parse.syntax().token_at_offset(range.start()).right_biased();
        let statement = token.and_then(|token| token.parent_ancestors().find(is_simple_statement));
        let range = statement.map_or(range, |statement| statement.text_range());
        self.misread.entry(range.start()).or_insert((range.end(), self.lint.code));
    }

    fn is_misread(&self, range: TextRange) -> bool {
        let before = self.misread.range(..=range.start()).next_back();
        before.is_some_and(|(_, &(end, code))| range.start() < end && code != self.lint.code)
    }

    /// If so, statements may be lost, or be in the wrong block.
    pub(super) fn has_syntax_errors(&self) -> bool {
        !self.file.parse.errors().is_empty()
    }

    /// Whether an earlier lint has had something to say inside `range`.
    pub(super) fn has_remark_within(&self, range: TextRange) -> bool {
        self.earlier.iter().any(|earlier| range.contains_range(earlier.range))
    }

    pub(super) fn rules_named(&self, scope: usize, name: &str) -> Callees<'a> {
        let mut callees = self.callees.borrow_mut();
        let find = || self.analysis.rules_named(self.file, scope, name).into();
        callees.entry((scope, name.into())).or_insert_with(find).clone()
    }

    /// Whether a statement could well start with `word`.
    pub(super) fn may_start_statement(&self, word: &ast::Word) -> bool {
        let text = word.token().text();
        let scope = self.file.outline.context_at(word.range().start()).scope;
        let method = text.strip_prefix("$(").and_then(|rest| rest.rsplit_once(")."));
        matches!(text, "include" | "local" | "return" | "break" | "continue" | "on" | "jumptoeof")
            || !self.rules_named(scope, text).is_empty()
            || method.is_some_and(|(_, name)| !self.analysis.methods_named(name).is_empty())
    }

    /// The column of the first text on the line of `offset`.
    pub(super) fn indentation(&self, offset: TextSize) -> usize {
        let line = self.file.line(self.file.line_of(offset));
        let blanks = line.bytes().take_while(|byte| matches!(byte, b' ' | b'\t'));
        blanks.fold(0, |column, byte| if byte == b'\t' { column / 8 * 8 + 8 } else { column + 1 })
    }

    pub(super) fn starts_line(&self, offset: TextSize) -> bool {
        self.file.line_before(offset).trim_end_matches([' ', '\t']).is_empty()
    }
}

pub(super) fn parent_kind(word: &ast::Word) -> SyntaxKind {
    word.token().parent().map_or(SyntaxKind::File, |parent| parent.kind())
}

/// A statement that ends with `;`, or text that is no statement at all.
pub(super) fn is_simple_statement(node: &SyntaxNode) -> bool {
    use SyntaxKind::*;
    matches!(
        node.kind(),
        Assign | Call | Local | Include | Return | Break | Continue | JumpToEof | Error
    )
}

/// The next token in one direction that is not white space or a comment.
pub(super) fn neighbour(
    token: &jam_syntax::SyntaxToken,
    step: fn(&jam_syntax::SyntaxToken) -> Option<jam_syntax::SyntaxToken>,
) -> Option<jam_syntax::SyntaxToken> {
    std::iter::successors(step(token), step).find(|token| !token.kind().is_trivia())
}

/// The characters of a word that are neither quoted nor escaped, with their offsets.
pub(super) fn bare_characters(word: &str, dialect: Dialect) -> Vec<(usize, char)> {
    if dialect.has_single_quotes && word.starts_with('\'') {
        return Vec::new();
    }
    let (mut in_quotes, mut is_escaped) = (false, false);
    let is_bare = |&(_, character): &(usize, char)| {
        if std::mem::take(&mut is_escaped) {
            return false;
        }
        is_escaped = character == '\\';
        in_quotes ^= character == '"';
        !in_quotes && !is_escaped && character != '"'
    };
    word.char_indices().filter(is_bare).collect()
}

/// `length` bytes from `offset` in `range`.
pub(super) fn within(range: TextRange, offset: usize, length: usize) -> TextRange {
    TextRange::at(range.start() + TextSize::new(offset as u32), TextSize::new(length as u32))
}

/// The start of some text, short enough for a message.
pub(super) fn excerpt(text: &str) -> &str {
    let line = text.lines().next().unwrap_or_default();
    &line[..line.floor_char_boundary(80)]
}
