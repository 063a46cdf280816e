//! Completion, which works from the text before the cursor, since what is being typed seldom
//! parses.

mod paths;
mod roles;
mod words;

use jam_analysis::index::{Analysis, Callee, engine, previous_token};
use jam_syntax::{SyntaxKind, SyntaxToken, TextRange, TextSize};
use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::{
    CompletionItem, CompletionItemKind as Kind, CompletionList, CompletionResponse,
    CompletionTextEdit, Documentation,
};

use super::markdown::Markdown;
use super::{View, syntax_docs};
use crate::positions::readable;
pub(crate) use roles::is_source_path;

/// The longest list that is sent. The client asks again as the user types.
const MAX_ITEMS: usize = 1000;
/// How many items get a signature and documentation, which take time to find.
const MAX_DESCRIBED: usize = 200;

/// The candidates for the text between `start` and the cursor.
struct Completions<'v, 'a> {
    view: &'v View<'a>,
    cursor: TextSize,
    start: TextSize,
    /// The group that new candidates join. Earlier groups come first in the list.
    group: usize,
    candidates: Vec<Candidate>,
}

struct Candidate {
    group: usize,
    label: String,
    kind: Kind,
    detail: Option<String>,
}

impl<'a> Completions<'_, 'a> {
    /// Completes only the last `length` bytes before the cursor.
    fn replace_last(&mut self, length: usize) {
        self.start = self.cursor - TextSize::new(length as u32);
    }

    fn typed(&self) -> &'a str {
        self.view.text(TextRange::new(self.start, self.cursor))
    }

    fn add(&mut self, label: &str, kind: Kind, detail: Option<&str>) {
        let mut letters = label.bytes();
        let fits =
            self.typed().bytes().all(|typed| letters.any(|it| it.eq_ignore_ascii_case(&typed)));
        if fits && !label.is_empty() && !label.contains('\0') {
            self.candidates.push(Candidate {
                group: self.group,
                label: label.into(),
                kind,
                detail: detail.map(Into::into),
            });
        }
    }

    fn add_group<S: AsRef<str>>(&mut self, labels: impl IntoIterator<Item = S>, kind: Kind) {
        labels.into_iter().for_each(|label| self.add(label.as_ref(), kind, None));
        self.group += 1;
    }

    fn scope(&self) -> usize {
        self.view.file.outline.context_at(self.cursor).scope
    }
}

pub(crate) fn completion(view: &View, cursor: TextSize) -> Option<CompletionResponse> {
    let token = view.file.parse.syntax().token_at_offset(cursor).left_biased();
    if token
        .as_ref()
        .is_some_and(|it| matches!(it.kind(), SyntaxKind::Comment | SyntaxKind::BlockComment))
    {
        return None;
    }
    let word = view
        .file
        .line_before(cursor)
        .rsplit(|it: char| it.is_ascii_whitespace() || it == '\u{feff}')
        .next()?;
    let mut completions =
        Completions { view, cursor, start: cursor, group: 0, candidates: Vec::new() };
    completions.replace_last(word.len());
    match open_reference(word) {
        Some(inside) => reference(&mut completions, inside),
        None if token.as_ref().is_some_and(|it| it.kind() == SyntaxKind::ActionsText) => {
            return None;
        }
        // A `:` alone is a trigger only by accident.
        None if word == ":" || word == "(" => return None,
        None => {
            let earlier = std::iter::successors(token, previous_token);
            let previous = earlier
                .skip_while(|it| it.text_range().end() > completions.start)
                .find(|it| !it.kind().is_trivia());
            plain_word(&mut completions, previous.as_ref());
        }
    }
    Some(CompletionResponse::List(finish(completions)))
}

/// What follows the innermost `$(` of `word` that is still open.
fn open_reference(word: &str) -> Option<&str> {
    let mut open = Vec::new();
    for (offset, character) in word.char_indices() {
        match character {
            '(' => open.push(offset),
            ')' => {
                open.pop();
            }
            _ => {}
        }
    }
    open.into_iter()
        .rfind(|&offset| word[..offset].ends_with('$'))
        .map(|offset| &word[offset + 1..])
}

fn reference(completions: &mut Completions, inside: &str) {
    let dialect = completions.view.file.dialect();
    match inside.rsplit_once(':') {
        None if !inside.contains(['[', '$']) => {
            completions.replace_last(inside.len());
            variables(completions);
        }
        Some((_, letters)) if !letters.contains(['=', ')']) => {
            completions.replace_last(0);
            for letter in
                dialect.modifier_letters.chars().filter(|&letter| !letters.contains(letter))
            {
                if !"REJO<>".contains(letter) {
                    completions.add(
                        &letter.to_string(),
                        Kind::OPERATOR,
                        syntax_docs::modifier(letter, false, dialect),
                    );
                }
                if "GDBSMREJO<>".contains(letter) {
                    completions.add(
                        &format!("{letter}="),
                        Kind::OPERATOR,
                        syntax_docs::modifier(letter, true, dialect),
                    );
                }
            }
        }
        _ => {}
    }
}

fn variables(completions: &mut Completions) {
    let (analysis, file) = (&completions.view.analysis, completions.view.file);
    let locals =
        Analysis::locals_at(file, completions.start).filter_map(|local| local.name.literal());
    completions.add_group(locals, Kind::VARIABLE);
    let is_shown =
        |name: &str| is_offered(completions.view, name) || completions.typed().starts_with('.');
    let names: Vec<_> = analysis
        .variable_names(file, completions.scope())
        .into_iter()
        .filter(|name| is_shown(name))
        .collect();
    completions.add_group(names, Kind::VARIABLE);
    engine::variables(file.dialect())
        .for_each(|(name, meaning)| completions.add(name, Kind::VARIABLE, Some(meaning)));
}

/// Whether to offer `name`. A leading dot marks the Jambase's private names, while in Boost.Build
/// such names are ordinary.
fn is_offered(view: &View, name: &str) -> bool {
    view.file.dialect().loads_boost_build || !name.starts_with('.')
}

fn plain_word(completions: &mut Completions, previous: Option<&SyntaxToken>) {
    use SyntaxKind::*;
    let dialect = completions.view.file.dialect();
    let is_keyword = |word: &&str| SyntaxKind::of_word(word, dialect) != Word;
    let owner = previous.and_then(SyntaxToken::parent).map(|node| node.kind());
    match (previous.map(SyntaxToken::kind), owner) {
        (Some(LeftBracket), _) | (Some(Word), Some(On)) => rules(completions),
        (None | Some(Semicolon | LeftBrace | RightBrace | ElseKw), _)
        | (Some(Colon), Some(Case)) => {
            let start = completions.start;
            rules(completions);
            if completions.start != start {
                return;
            }
            if !completions.typed().is_empty() {
                variables(completions);
            }
            completions.add_group(
                syntax_docs::STATEMENT_KEYWORDS.into_iter().filter(is_keyword),
                Kind::KEYWORD,
            );
        }
        (Some(kind), Some(Actions)) if kind != Word => {
            completions.add_group(
                syntax_docs::ACTION_MODIFIERS.into_iter().filter(is_keyword),
                Kind::KEYWORD,
            );
            rules(completions);
        }
        (Some(RuleKw | LocalKw | ForKw | CaseKw), _) | (_, Some(Parameters | Rule)) => {}
        _ => words::argument(completions, previous),
    }
}

fn rules(completions: &mut Completions) {
    let (analysis, file, typed) =
        (&completions.view.analysis, completions.view.file, completions.typed());
    let has_qualified_names = file.dialect().has_qualified_names;
    if has_qualified_names
        && let Some((_, method)) = typed.strip_prefix("$(").and_then(|rest| rest.split_once(")."))
    {
        let class = analysis
            .class_of_receiver(file, completions.start)
            .filter(|class| !analysis.member_names(file, class).is_empty());
        let names = class
            .map_or_else(|| analysis.method_names(), |class| analysis.member_names(file, class));
        completions.replace_last(method.len());
        return completions
            .add_group(names.iter().filter(|name| !name.starts_with("__")), Kind::METHOD);
    }
    let owner = || {
        jam_analysis::index::splits(typed).find_map(|(owner, rest)| {
            Some((analysis.member_names(file, owner), rest))
                .filter(|(members, _)| !members.is_empty())
        })
    };
    if has_qualified_names && let Some((members, rest)) = owner() {
        completions.replace_last(rest.len());
        return completions
            .add_group(members.iter().filter(|name| *name != "__test__"), Kind::FUNCTION);
    }
    let names = analysis.callable_names(file, completions.scope()).into_iter();
    let names: Vec<_> = names
        .filter(|name| is_offered(completions.view, name) && !name.ends_with("__test__"))
        .collect();
    completions.add_group(names, Kind::FUNCTION);
}

fn finish(mut completions: Completions) -> CompletionList {
    let (view, typed, scope) = (completions.view, completions.typed(), completions.scope());
    let range = view.range(TextRange::new(completions.start, completions.cursor));
    let lacks_prefix = |label: &str| {
        !label.get(..typed.len()).is_some_and(|start| start.eq_ignore_ascii_case(typed))
    };
    completions.candidates.sort_by(|a, b| {
        (lacks_prefix(&a.label), a.group, &a.label).cmp(&(
            lacks_prefix(&b.label),
            b.group,
            &b.label,
        ))
    });
    let mut seen = FxHashSet::default();
    completions.candidates.retain(|candidate| seen.insert(candidate.label.clone()));
    let count = completions.candidates.len();
    // A qualifier such as `module.` has been typed already, and is needed to find the rule.
    let before = view
        .file
        .line_before(completions.start)
        .rsplit([' ', '\t', '@'])
        .next()
        .unwrap_or_default();
    let items =
        completions.candidates.into_iter().take(MAX_ITEMS).enumerate().map(|(index, candidate)| {
            let label = readable(&candidate.label);
            let mut item = CompletionItem {
                kind: Some(candidate.kind),
                detail: candidate.detail,
                sort_text: Some(format!("{index:04}")),
                text_edit: Some(CompletionTextEdit::Edit(tower_lsp::lsp_types::TextEdit::new(
                    range,
                    label.clone(),
                ))),
                label,
                ..CompletionItem::default()
            };
            if index < MAX_DESCRIBED && matches!(candidate.kind, Kind::FUNCTION | Kind::METHOD) {
                let callees = match candidate.kind {
                    Kind::METHOD => view.analysis.methods_named(&candidate.label),
                    _ => view.analysis.rules_named(
                        view.file,
                        scope,
                        &format!("{before}{}", candidate.label),
                    ),
                };
                if let Some(&callee) = callees.first() {
                    describe(&mut item, view, callee);
                }
            }
            item
        });
    CompletionList {
        items: items.collect(),
        is_incomplete: count > MAX_DESCRIBED || !typed.is_empty(),
    }
}

fn describe<'a>(item: &mut CompletionItem, view: &View<'a>, callee: Callee<'a>) {
    item.detail = Some(readable(&view.analysis.signature(callee).display(&item.label)));
    let mut text = Markdown::default();
    text.documentation(callee);
    item.documentation = text.finish().map(Documentation::MarkupContent);
}
