//! What the lints share while they look at one file.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use jam_syntax::ast::{self, AstNode};
use jam_syntax::template::{Part, Reference, Template};
use jam_syntax::{Dialect, SyntaxElement, SyntaxKind, SyntaxNode, TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::compiles::DeclaredCompiles;
use super::diagnostic::Diagnostic;
use super::tokens::{is_simple_statement, parent_kind};
use crate::index::{Analysis, CallSite, Callee, Name, SourceFile, Term};
use crate::project::LintLevel as Level;

/// The most diagnostics of one lint in one file. A file with more is probably not Jam at all.
const MAX_PER_LINT: usize = 200;

type Callees<'a> = Rc<[Callee<'a>]>;

/// One run of all the lints over one file.
pub(crate) struct Pass<'p, 'a> {
    pub(crate) analysis: &'p Analysis<'a>,
    pub(crate) file: &'a SourceFile,
    pub(crate) dialect: Dialect,
    pub(crate) nodes: Rc<[SyntaxNode]>,
    pub(crate) words: Rc<[ast::Word]>,
    /// Every `$(...)`, in words and in actions.
    pub(crate) references: Rc<[Reference]>,
    /// The code of the lint that is running.
    code: &'static str,
    /// The default level of the lint that is running.
    level: Level,
    /// How many diagnostics the running lint has reported outside misparsed statements.
    reports: usize,
    /// The diagnostics of the running lint.
    diagnostics: Vec<Diagnostic>,
    /// The diagnostics of the lints that have finished.
    earlier: Vec<Diagnostic>,
    /// The statements that Jam reads differently from what their author meant. Each start maps to
    /// the statement's end and to the code of the lint that found it.
    misparsed: BTreeMap<TextSize, (TextSize, &'static str)>,
    /// The answers of [`Self::rules_named`], by scope and name.
    callees: RefCell<FxHashMap<(usize, Name), Callees<'a>>>,
    compiles: OnceCell<Option<Rc<DeclaredCompiles<'a>>>>,
}

impl<'p, 'a> Pass<'p, 'a> {
    pub(crate) fn new(analysis: &'p Analysis<'a>, file: &'a SourceFile) -> Self {
        let dialect = analysis.dialect();
        let (mut nodes, mut words, mut references) = (Vec::new(), Vec::new(), Vec::new());
        let mut collect = |template: &Template| {
            template.for_each_reference(&mut |part, reference| {
                if matches!(part, Part::Variable(_)) {
                    references.push(reference.clone());
                }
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
            code: "",
            level: Level::Off,
            reports: 0,
            diagnostics: Vec::new(),
            earlier: Vec::new(),
            misparsed: BTreeMap::new(),
            callees: RefCell::default(),
            compiles: OnceCell::new(),
        }
    }

    /// Runs one lint, and keeps its diagnostics.
    pub(crate) fn run(&mut self, code: &'static str, level: Level, check: fn(&mut Pass)) {
        (self.code, self.level, self.reports) = (code, level, 0);
        check(self);
        let mut found = std::mem::take(&mut self.diagnostics);
        found.retain(|diagnostic| !self.is_misparsed(diagnostic.range));
        self.earlier.extend(found.into_iter().take(MAX_PER_LINT));
    }

    /// The diagnostics of all the lints that have run.
    pub(crate) fn finish(self) -> Vec<Diagnostic> {
        self.earlier
    }

    /// Whether further diagnostics of the running lint would be dropped.
    pub(crate) fn is_full(&self) -> bool {
        self.reports >= MAX_PER_LINT
    }

    /// Adds a diagnostic of the running lint, at the level that `jam.toml` gives that lint.
    pub(crate) fn report(
        &mut self,
        range: TextRange,
        message: impl Into<String>,
    ) -> &mut Diagnostic {
        let levels = &self.analysis.project.config.lints;
        let level = levels.get(self.code).copied().unwrap_or(self.level);
        self.reports += usize::from(!self.is_misparsed(range));
        self.diagnostics.push_mut(Diagnostic::new(self.code, level, range, message.into()))
    }

    /// Keeps the later lints away from the statement around `range`.
    pub(crate) fn mark_misparsed(&mut self, range: TextRange) {
        let token = self.file.token_at(range.start());
        let statement = token.and_then(|token| token.parent_ancestors().find(is_simple_statement));
        let range = statement.map_or(range, |statement| statement.text_range());
        self.misparsed.entry(range.start()).or_insert((range.end(), self.code));
    }

    fn is_misparsed(&self, range: TextRange) -> bool {
        let before = self.misparsed.range(..=range.start()).next_back();
        before.is_some_and(|(_, &(end, code))| range.start() < end && code != self.code)
    }

    /// Whether the file has syntax errors, in which case statements may be lost or misplaced.
    pub(crate) fn has_syntax_errors(&self) -> bool {
        !self.file.parse.errors().is_empty()
    }

    /// Whether an earlier lint has reported anything inside `range`.
    pub(crate) fn has_diagnostic_within(&self, range: TextRange) -> bool {
        self.earlier.iter().any(|earlier| range.contains_range(earlier.range))
    }

    /// Whether the running lint has reported exactly `range`.
    pub(crate) fn has_reported_at(&self, range: TextRange) -> bool {
        self.diagnostics.iter().any(|it| it.range == range)
    }

    /// Whether the earlier lint `code` has reported anything inside `range`.
    pub(crate) fn has_diagnostic_of(&self, code: &str, range: TextRange) -> bool {
        self.earlier.iter().any(|it| it.code == code && range.contains_range(it.range))
    }

    /// Whether an earlier lint has given more than a hint inside `range`.
    pub(crate) fn has_warning_within(&self, range: TextRange) -> bool {
        let mut earlier = self.earlier.iter();
        earlier.any(|it| it.level != Level::Hint && range.contains_range(it.range))
    }

    /// Whether an earlier lint has offered `name` in place of a misspelled word.
    pub(crate) fn has_misspelling_of(&self, name: &str) -> bool {
        self.earlier.iter().flat_map(|it| &it.fixes).any(|fix| fix.text == name)
    }

    /// Takes back the hints that lints have given about exactly `range`.
    pub(crate) fn retract_hints_at(&mut self, range: TextRange) {
        for diagnostics in [&mut self.earlier, &mut self.diagnostics] {
            diagnostics.retain(|it| it.level != Level::Hint || it.range != range);
        }
    }

    pub(crate) fn rules_named(&self, scope: usize, name: &str) -> Callees<'a> {
        let mut callees = self.callees.borrow_mut();
        let find = || self.analysis.rules_named(self.file, scope, name).into();
        callees.entry((scope, name.into())).or_insert_with(find).clone()
    }

    /// The compiles that the statements of this file declare in the user's build.
    pub(crate) fn compiles(&self) -> Option<Rc<DeclaredCompiles<'a>>> {
        self.compiles
            .get_or_init(|| DeclaredCompiles::of(self.analysis, self.file).map(Rc::new))
            .clone()
    }

    /// The words of the file's calls and assignments that are outside its rules.
    pub(crate) fn top_level_words(&self) -> impl Iterator<Item = &'a Term> + use<'a> {
        let outline = &self.file.outline;
        let calls = outline.calls.iter().filter(|call| call.context.rule.is_none());
        let values =
            outline.values.iter().filter(|it| outline.context_at(it.range.start()).rule.is_none());
        calls.flat_map(CallSite::arguments).chain(values)
    }

    /// Whether a statement could well start with `word`.
    pub(crate) fn may_start_statement(&self, word: &ast::Word) -> bool {
        let text = word.token().text();
        let scope = self.file.outline.context_at(word.range().start()).scope;
        let method = text.strip_prefix("$(").and_then(|rest| rest.rsplit_once(")."));
        matches!(text, "include" | "local" | "return" | "break" | "continue" | "on" | "jumptoeof")
            || !self.rules_named(scope, text).is_empty()
            || method.is_some_and(|(_, name)| !self.analysis.methods_named(name).is_empty())
    }

    /// The column of the first text on the line of `offset`.
    pub(crate) fn indentation(&self, offset: TextSize) -> usize {
        let line = self.file.line(self.file.line_of(offset));
        let blanks = line.bytes().take_while(|byte| matches!(byte, b' ' | b'\t'));
        blanks.fold(0, |column, byte| if byte == b'\t' { column / 8 * 8 + 8 } else { column + 1 })
    }

    pub(crate) fn starts_line(&self, offset: TextSize) -> bool {
        self.file.line_before(offset).trim_end_matches([' ', '\t']).is_empty()
    }
}
