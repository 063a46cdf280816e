//! Hover: what a name means, and what it was in the evaluation.

mod targets;
mod values;
mod words;

use jam_analysis::index::{
    CallSite, Callee, Mention, Place, Property, SourceFile, Term, documentation,
};
use jam_analysis::sandbox::Goal;
use jam_syntax::{SyntaxKind, SyntaxToken, TextRange, TextSize};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;
use tower_lsp::lsp_types::{Hover, HoverContents};

use super::markdown::{Markdown, code, link};
use super::subject::{self, Subject};
use super::{Snapshot, View, syntax_docs};

const MAX_OTHER_DEFINITIONS: usize = 6;

/// The hover, which is short if the client can show the rest on request.
pub(crate) fn hover(view: &View, offset: TextSize) -> Option<Hover> {
    let (mut text, range) = describe(view, offset)?;
    if view.client.shows_full_hovers && text.shorten() {
        let position = view.range(TextRange::empty(offset)).start;
        let place =
            json!({ "textDocument": { "uri": view.uri(&view.file.path)? }, "position": position });
        let arguments = json!([place]).to_string();
        let arguments = utf8_percent_encode(&arguments, NON_ALPHANUMERIC);
        text.paragraph(format!("[Show all](command:jam.showFullHover?{arguments})"));
    }
    finish(view, &text, range)
}

pub(crate) fn full_hover(view: &View, offset: TextSize) -> Option<Hover> {
    let (text, range) = describe(view, offset)?;
    finish(view, &text, range)
}

fn finish(view: &View, text: &Markdown, range: TextRange) -> Option<Hover> {
    Some(Hover { contents: HoverContents::Markup(text.finish()?), range: Some(view.range(range)) })
}

/// All that there is to say, and the range that it is about.
fn describe(view: &View, offset: TextSize) -> Option<(Markdown, TextRange)> {
    let mut text = Markdown::default();
    let (analysis, file) = (&view.analysis, view.file);
    let mut range = view.token_at(offset)?.text_range();
    match subject::at(view, offset)? {
        Subject::Variable(variable) => {
            range = values::variable(&mut text, view, variable);
            note_detour(&mut text, view);
        }
        Subject::Rule(mention) => rule(&mut text, view, &mention),
        Subject::Import(import) => {
            module(&mut text, view, import.module_name()?, analysis.imported_file(file, import))
        }
        Subject::Module(name, own) => {
            range = own;
            module(&mut text, view, name, analysis.module_file(file, name));
        }
        Subject::Class(name, own) => {
            range = own;
            if let Some(place) = analysis.class_places(name).first() {
                class(&mut text, view, place);
            }
        }
        Subject::Include(include) => {
            let files = analysis.included_files(file, include);
            text.list(
                files
                    .iter()
                    .map(|file| format!("Reads {}", link(view, &Place::start_of(&file.path)))),
            );
        }
        Subject::Feature(property) | Subject::FeatureValue(property) => {
            feature(&mut text, view, &property)
        }
        Subject::Word(term, call) => {
            word(&mut text, view, &term, call);
            note_detour(&mut text, view);
        }
        Subject::Syntax(token) => syntax(&mut text, view, &token),
    }
    Some((text, range))
}

/// Says whose values these are, in a Jamfile that the configured build does not read.
fn note_detour(text: &mut Markdown, view: &View) -> Option<()> {
    let analysis = &view.analysis;
    let goal = analysis.evaluation_of(view.file)?.goal();
    let mut builds = analysis.evaluations.iter().map(|it| it.start()).filter(|it| it.is_entry);
    let is_detour = goal.subject.is_some()
        && Goal::can_detour_to(analysis.project, &view.file.path)
        && builds.any(|build| build.directory == goal.start.directory);
    if is_detour && !text.is_empty() {
        let build = match analysis.project.configuration() {
            Some(name) => format!("The configuration {}", code(name)),
            None if goal.start.directory == analysis.project.root => "The default build".to_owned(),
            None => format!("The build in {}", code(&analysis.display_path(&goal.start.directory))),
        };
        text.paragraph(format!(
            "{build} does not read this file. The values are those that it would give if it did."
        ));
    }
    Some(())
}

fn word(text: &mut Markdown, view: &View, word: &Term, call: Option<&CallSite>) {
    if call.and_then(|call| words::check(text, view, word, call)).is_some() {
        return;
    }
    values::word(text, view, word.range);
    // A folder comes first, because many a folder has a target of the same name.
    let is_folder = call.and_then(|call| words::folder(text, view, word, call)).is_some();
    if is_folder || targets::word(text, view, word, call) || !text.is_empty() {
        return;
    }
    match call {
        Some(call) => words::argument(text, view, word, call),
        None => words::assigned_value(text, view, word),
    };
}

fn syntax(text: &mut Markdown, view: &View, token: &SyntaxToken) {
    let Some(owner) = token.parent() else { return };
    if matches!(token.kind(), SyntaxKind::LeftBracket | SyntaxKind::RightBracket) {
        values::word(text, view, owner.text_range());
    }
    if let Some(meaning) = syntax_docs::syntax(token.kind(), owner.kind()) {
        text.paragraph(meaning);
    }
}

fn rule<'a>(text: &mut Markdown, view: &View<'a>, mention: &Mention<'a>) {
    let mut callees = view.analysis.mentioned(view.file, mention);
    let is_own = |callee: &Callee| callee.place() == Some(view.file.place(mention.word.range));
    let position = callees.iter().position(is_own).unwrap_or(0);
    let Some(&shown) = callees.get(position) else { return };
    describe_rule(text, view, shown);
    let is_method = mention.word.literal().is_none();
    // The definition that this call ran need not be the one that wins in the end.
    let by_precedence =
        view.analysis.rules_named(view.file, mention.context.scope, mention.word.text());
    let rank =
        |callee: Callee| by_precedence.iter().position(|&it| it == callee).unwrap_or(usize::MAX);
    let relation = |index: usize, other: Callee| match (
        other.is_actions() == shown.is_actions(),
        other.place(),
    ) {
        _ if index == position => None,
        (true, None) => Some("Overrides the built-in rule".to_owned()),
        (false, None) => None,
        (false, Some(place)) if other.is_actions() => {
            Some(format!("Its actions are at {}", link(view, &place)))
        }
        (false, Some(place)) => Some(format!("Its rule is at {}", link(view, &place))),
        (true, Some(place)) if is_method => Some(format!("May also be {}", link(view, &place))),
        (true, Some(place)) if (rank(other), index) < (rank(shown), position) => {
            Some(format!("Overridden by {}", link(view, &place)))
        }
        (true, Some(place)) => Some(format!("Overrides {}", link(view, &place))),
    };
    callees.dedup();
    text.list(
        callees
            .iter()
            .enumerate()
            .filter_map(|(index, &other)| relation(index, other))
            .take(MAX_OTHER_DEFINITIONS),
    );
    let bracket = view.token_at(mention.word.range.start()).and_then(|token| token.parent());
    if let Some(bracket) = bracket.filter(|node| node.kind() == SyntaxKind::Bracket) {
        values::word(text, view, bracket.text_range());
    }
}

/// Adds a rule's signature, its documentation and the place of its definition.
pub(super) fn describe_rule<'a>(text: &mut Markdown, snapshot: &Snapshot<'a>, callee: Callee<'a>) {
    let keyword = if callee.is_actions() { "actions" } else { "rule" };
    text.block(
        "jam",
        &format!("{keyword} {}", snapshot.analysis.signature(callee).display(callee.name())),
    );
    text.documentation(callee);
    match callee.place() {
        Some(place) => text.paragraph(format!("Defined at {}", link(snapshot, &place))),
        None => text.paragraph("Built in."),
    };
}

fn module(text: &mut Markdown, view: &View, name: &str, file: Option<&SourceFile>) {
    let members = view.analysis.member_names(view.file, name);
    if file.is_none() && members.is_empty() {
        return;
    }
    text.block("jam", &format!("module {name}"));
    text.paragraph(
        file.map_or("Built in.".into(), |file| link(view, &Place::start_of(&file.path))),
    );
    if let Some(module) = view.analysis.engine_module(name) {
        text.paragraph(module.documentation);
    }
    let names: Vec<String> = members
        .iter()
        .filter(|name| !name.starts_with("__"))
        .take(60)
        .map(|name| code(name))
        .collect();
    if !names.is_empty() {
        text.paragraph(format!("Rules: {}", names.join(", ")));
    }
}

fn class(text: &mut Markdown, view: &View, place: &Place) -> Option<()> {
    let file = view.analysis.index.file(&place.path)?;
    let range = file.outline.scopes[file.outline.context_at(place.range.start()).scope].range;
    let header = file.text[range].split('{').next()?.split_whitespace();
    text.block("jam", &header.collect::<Vec<_>>().join(" "));
    if let Some(comment) = documentation(&file.parse, range) {
        text.comment(&comment);
    }
    text.paragraph(format!("Defined at {}", link(view, place)));
    Some(())
}

fn feature(text: &mut Markdown, view: &View, property: &Property) {
    let Some(feature) = view.analysis.feature(property.feature) else { return };
    text.block("jam", &format!("feature <{}>", property.feature));
    if !feature.values.is_empty() {
        let value = |value: &jam_analysis::index::Name| {
            code(value) + if feature.default.as_ref() == Some(value) { " (default)" } else { "" }
        };
        text.paragraph(format!(
            "Values: {}",
            feature.values.iter().map(value).collect::<Vec<_>>().join(", ")
        ));
    }
    text.list(feature.attributes.iter().map(|attribute| {
        match syntax_docs::feature_attribute(attribute) {
            Some(meaning) => format!("{}: {meaning}", code(attribute)),
            None => code(attribute),
        }
    }));
    if let Some(comment) = &feature.documentation {
        text.comment(comment);
    }
    if let Some(place) = &feature.place {
        text.paragraph(format!("Declared at {}", link(view, place)));
    }
}
