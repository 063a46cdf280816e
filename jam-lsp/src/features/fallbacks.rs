//! Simpler forms of answers, for a client that has not declared support for the richer ones.

use pulldown_cmark::{Event, Parser, Tag, TagEnd};
use tower_lsp::lsp_types::*;

use super::ClientFeatures;

pub(crate) fn hover(client: &ClientFeatures, mut hover: Hover) -> Hover {
    if !client.has_markdown_hovers
        && let HoverContents::Markup(content) = &mut hover.contents
    {
        *content = MarkupContent { kind: MarkupKind::PlainText, value: plain_text(&content.value) };
    }
    hover
}

pub(crate) fn completion(
    client: &ClientFeatures,
    mut response: CompletionResponse,
) -> CompletionResponse {
    let (CompletionResponse::Array(items) | CompletionResponse::List(CompletionList { items, .. })) =
        &mut response;
    for item in items {
        if !client.has_markdown_completions {
            make_plain(&mut item.documentation);
        }
        if !client.has_all_completion_kinds {
            item.kind = item.kind.map(basic_completion_kind);
        }
    }
    response
}

/// The nearest of the kinds that the first version of the protocol has.
fn basic_completion_kind(kind: CompletionItemKind) -> CompletionItemKind {
    use CompletionItemKind as Kind;
    match kind {
        Kind::FOLDER => Kind::FILE,
        Kind::OPERATOR => Kind::KEYWORD,
        Kind::STRUCT => Kind::CLASS,
        Kind::ENUM_MEMBER | Kind::CONSTANT | Kind::EVENT | Kind::TYPE_PARAMETER => Kind::VALUE,
        _ => kind,
    }
}

pub(crate) fn signature_help(client: &ClientFeatures, mut help: SignatureHelp) -> SignatureHelp {
    for signature in &mut help.signatures {
        if !client.has_markdown_signatures {
            make_plain(&mut signature.documentation);
        }
        if client.has_label_offsets {
            continue;
        }
        let units: Vec<u16> = signature.label.encode_utf16().collect();
        for parameter in signature.parameters.iter_mut().flatten() {
            if let ParameterLabel::LabelOffsets([start, end]) = parameter.label {
                let text = String::from_utf16_lossy(&units[start as usize..end as usize]);
                parameter.label = ParameterLabel::Simple(text);
            }
        }
    }
    help
}

fn make_plain(documentation: &mut Option<Documentation>) {
    if let Some(Documentation::MarkupContent(content)) = documentation {
        *documentation = Some(Documentation::String(plain_text(&content.value)));
    }
}

/// The text of `markdown`, with its paragraphs, lines and lists but without its marks.
pub(crate) fn plain_text(markdown: &str) -> String {
    let mut text = String::new();
    for event in Parser::new(markdown) {
        match event {
            Event::Text(part) | Event::Code(part) | Event::Html(part) | Event::InlineHtml(part) => {
                text += &part;
            }
            Event::SoftBreak => text.push(' '),
            Event::Start(Tag::Item) => text += "- ",
            Event::HardBreak | Event::End(TagEnd::Item | TagEnd::List(_) | TagEnd::CodeBlock) => {
                text.push('\n');
            }
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_)) => text += "\n\n",
            _ => {}
        }
    }
    text.trim_end().to_owned()
}
