//! Semantic tokens, which tell what a highlighting grammar cannot, such as whether `if` is a
//! keyword or a plain word.

use jam_analysis::index::{
    Access, Mention, MentionKind, ScopeKind, engine, field_number, mentions, method_name,
    properties,
};
use jam_syntax::ast::{self, AstNode};
use jam_syntax::template::Template;
use jam_syntax::{SyntaxElement, SyntaxKind, TextRange, TextSize};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{Range, SemanticToken, SemanticTokens};

use super::subject::{class_word, owner_of};
use super::{View, within};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Comment,
    Keyword,
    Operator,
    String,
    Function,
    Method,
    Variable,
    Parameter,
    Namespace,
    Class,
    Property,
    EnumMember,
    Modifier,
}

const KINDS: [&str; 13] = [
    "comment",
    "keyword",
    "operator",
    "string",
    "function",
    "method",
    "variable",
    "parameter",
    "namespace",
    "class",
    "property",
    "enumMember",
    "modifier",
];

const DECLARATION: u32 = 1;
const DEFAULT_LIBRARY: u32 = 2;
const MODIFICATION: u32 = 4;

pub(crate) fn legend() -> Value {
    json!({ "tokenTypes": KINDS, "tokenModifiers": ["declaration", "defaultLibrary", "modification"] })
}

/// The token kind and the modifiers of each byte of a file. A later mark replaces an earlier one.
struct Highlights(Vec<Option<(Kind, u8)>>);

impl Highlights {
    fn mark(&mut self, range: TextRange, kind: Kind, modifiers: u32) {
        self.0[std::ops::Range::<usize>::from(range)].fill(Some((kind, modifiers as u8)));
    }

    fn references(&mut self, template: &Template) {
        template.for_each_reference(&mut |_, reference| {
            self.mark(reference.range, Kind::Operator, 0);
            reference
                .modifiers
                .iter()
                .for_each(|modifier| self.mark(modifier.range, Kind::Modifier, 0));
            self.mark(reference.name.range, Kind::Variable, 0);
        });
    }
}

pub(crate) fn tokens(view: &View, range: Option<Range>) -> SemanticTokens {
    let file = view.file;
    let mut highlights = Highlights(vec![None; file.text.len()]);
    mark_names(&mut highlights, view);
    mark_syntax(&mut highlights, view);
    for variable in file.outline.variables.iter().filter(|it| it.name.literal().is_some()) {
        let is_parameter = field_number(variable.name.text()).is_some()
            || variable
                .binding
                .is_some_and(|binding| file.outline.variables[binding].access == Access::Parameter);
        let modifiers = match variable.access {
            Access::Read => 0,
            access if access.is_declaration() => DECLARATION,
            _ => MODIFICATION,
        };
        let library =
            engine::variable(file.dialect(), variable.name.text()).map_or(0, |_| DEFAULT_LIBRARY);
        highlights.mark(
            variable.name.range,
            if is_parameter { Kind::Parameter } else { Kind::Variable },
            modifiers | library,
        );
    }
    let wanted = range.map_or(TextRange::up_to(TextSize::of(&*file.text)), |range| {
        view.lines().text_range(range)
    });
    SemanticTokens { result_id: None, data: encode(view, highlights, wanted) }
}

fn mark_names(highlights: &mut Highlights, view: &View) {
    let (file, outline) = (view.file, &view.file.outline);
    let dialect = file.dialect();
    let mut call_styles = FxHashMap::default();
    for mention in mentions(file) {
        let word = mention.word;
        let is_in_class =
            matches!(outline.scopes[mention.context.scope].kind, ScopeKind::Class { .. });
        match mention.kind {
            MentionKind::Definition(_) => highlights.mark(
                word.range,
                if is_in_class { Kind::Method } else { Kind::Function },
                DECLARATION,
            ),
            MentionKind::Reference(_) => highlights.mark(
                word.range_of_last(
                    word.suffix().rsplit('@').next().unwrap_or_default(),
                    &file.text,
                ),
                Kind::Function,
                0,
            ),
            MentionKind::Call(_) if dialect.has_qualified_names && method_name(word).is_some() => {
                highlights.mark(word.range, Kind::Method, 0)
            }
            MentionKind::Call(_) => {
                let key = (mention.context.scope, view.text(word.range));
                let (modifiers, owner) =
                    *call_styles.entry(key).or_insert_with(|| call_style(view, &mention));
                highlights.mark(word.range, Kind::Function, modifiers);
                if let Some(length) = owner {
                    highlights.mark(within(word.range, 0, length), Kind::Namespace, 0);
                }
            }
        }
    }
    outline
        .declarations
        .imports
        .iter()
        .for_each(|import| highlights.mark(import.module.range, Kind::Namespace, 0));
    if dialect.has_modules {
        for word in outline.calls.iter().filter_map(class_word) {
            highlights.mark(word.range, Kind::Class, 0);
        }
    }
    for scope in &outline.scopes {
        match &scope.kind {
            ScopeKind::Module(name) => highlights.mark(name.range, Kind::Namespace, 0),
            ScopeKind::Class { name, bases } if name.literal().is_some() => {
                bases.iter().for_each(|base| highlights.mark(base.range, Kind::Class, 0));
                highlights.mark(name.range, Kind::Class, DECLARATION);
            }
            _ => {}
        }
    }
    if dialect.has_main_targets {
        mark_properties(highlights, view);
    }
}

/// Marks the feature and the value of each Boost.Build property, such as `<link>static`.
fn mark_properties(highlights: &mut Highlights, view: &View) {
    let (file, outline) = (view.file, &view.file.outline);
    let mut free_features = FxHashMap::default();
    let words = outline.calls.iter().flat_map(|call| call.arguments()).chain(&outline.values);
    for property in words.flat_map(|word| properties(&file.text, word.range)) {
        let is_free =
            || view.analysis.feature(property.feature).map(|feature| feature.has_attribute("free"));
        if let Some(is_free) = *free_features.entry(property.feature).or_insert_with(is_free) {
            highlights.mark(property.feature_range, Kind::Property, 0);
            if !is_free {
                highlights.mark(property.value_range, Kind::EnumMember, 0);
            }
        }
    }
}

/// The modifiers of a called name, and the length of the module's name that it starts with.
fn call_style<'a>(view: &View<'a>, call: &Mention<'a>) -> (u32, Option<usize>) {
    let callees = view.analysis.rules_named(view.file, call.context.scope, call.word.text());
    let is_library = callees.first().is_some_and(|callee| !callee.is_in_project());
    let owner = owner_of(view, call).map(|(owner, _)| owner.len());
    (if is_library { DEFAULT_LIBRARY } else { 0 }, owner)
}

fn mark_syntax(highlights: &mut Highlights, view: &View) {
    use SyntaxKind::*;
    let dialect = view.file.dialect();
    for token in
        view.file.parse.syntax().descendants_with_tokens().filter_map(SyntaxElement::into_token)
    {
        let range = token.text_range();
        match token.kind() {
            Comment | BlockComment => highlights.mark(range, Kind::Comment, 0),
            kind if kind.is_keyword() => highlights.mark(range, Kind::Keyword, 0),
            kind if (Equals..=DoubleBar).contains(&kind) => {
                highlights.mark(range, Kind::Operator, 0)
            }
            ActionsText => {
                let pieces = token
                    .parent()
                    .and_then(ast::Actions::cast)
                    .map(|actions| actions.pieces(dialect));
                pieces.iter().flatten().for_each(|piece| highlights.references(piece));
            }
            Word => {
                if token.text().starts_with('"')
                    && highlights.0[usize::from(range.start())].is_none()
                {
                    highlights.mark(range, Kind::String, 0);
                }
                let has_references = token.text().contains('(')
                    && token.parent().is_some_and(|it| it.kind() != Case);
                if has_references && let Some(word) = ast::Word::cast(token.into()) {
                    highlights.references(&word.template(dialect));
                }
            }
            _ => {}
        }
    }
}

fn encode(view: &View, mut highlights: Highlights, wanted: TextRange) -> Vec<SemanticToken> {
    let text = &*view.file.text;
    // No token may span lines.
    text.match_indices(['\r', '\n']).for_each(|(offset, _)| highlights.0[offset] = None);
    let lines = view.lines();
    let (mut tokens, mut previous, mut end) = (Vec::new(), (0, 0), 0);
    for run in highlights.0.chunk_by(|one, other| one == other) {
        let range = within(TextRange::default(), end, run.len());
        end += run.len();
        let Some((kind, modifiers)) = run[0] else { continue };
        if wanted.intersect(range).is_none_or(TextRange::is_empty) {
            continue;
        }
        let Range { start, end } = lines.range(range);
        tokens.push(SemanticToken {
            delta_line: start.line - previous.0,
            delta_start: start.character - if start.line == previous.0 { previous.1 } else { 0 },
            length: end.character - start.character,
            token_type: kind as u32,
            token_modifiers_bitset: modifiers.into(),
        });
        previous = (start.line, start.character);
    }
    tokens
}
