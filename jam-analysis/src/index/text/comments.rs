//! Finds the comment that documents a definition.

use jam_syntax::{Parse, SyntaxKind, SyntaxToken, TextRange};

use super::signature::Signature;
use super::tokens::{next_token, previous_token, token_at};

/// The comment just above `range`, else the one that opens its body, without comment marks.
pub fn documentation(parse: &Parse, range: TextRange) -> Option<String> {
    let first = token_at(parse, range.start())?;
    let mut above = comment_run(&first, previous_token);
    above.reverse();
    above.retain(starts_line);
    let inside = || {
        let tokens = std::iter::successors(Some(first.clone()), next_token);
        let mut header = tokens.take_while(|token| range.contains(token.text_range().start()));
        let brace = header.find(|token| token.kind() == SyntaxKind::LeftBrace)?;
        text_of(&comment_run(&brace, next_token))
    };
    text_of(&above).or_else(inside)
}

/// The last block comment before `range`. Boost.Build describes each feature in one.
pub(crate) fn block_before(parse: &Parse, range: TextRange) -> Option<String> {
    let first = token_at(parse, range.start())?;
    let mut trivia = std::iter::successors(previous_token(&first), previous_token)
        .take_while(|token| token.kind().is_trivia());
    text_of(&[trivia.find(|token| token.kind() == SyntaxKind::BlockComment)?])
}

/// The comments next to `from` in one direction, up to a blank line.
fn comment_run(
    from: &SyntaxToken,
    step: fn(&SyntaxToken) -> Option<SyntaxToken>,
) -> Vec<SyntaxToken> {
    std::iter::successors(step(from), step)
        .take_while(|token| match token.kind() {
            SyntaxKind::Whitespace => token.text().matches('\n').count() < 2,
            kind => kind.is_trivia(),
        })
        .filter(|token| matches!(token.kind(), SyntaxKind::Comment | SyntaxKind::BlockComment))
        .collect()
}

fn starts_line(token: &SyntaxToken) -> bool {
    previous_token(token).is_none_or(|previous| {
        previous.text().contains('\n') || previous.text_range().start() == 0.into()
    })
}

fn text_of(comments: &[SyntaxToken]) -> Option<String> {
    let mut lines: Vec<&str> = Vec::new();
    for comment in comments {
        if comment.kind() == SyntaxKind::BlockComment {
            let inner = comment.text().trim_start_matches("#|").trim_end_matches("|#");
            // Boost.Build writes these in AsciiDoc, whose markup lines are left out.
            let is_markup = |line: &str| {
                line.contains("tag::") || (line.starts_with("[[") && line.ends_with("::"))
            };
            let prose = inner.lines().filter(|line| !is_markup(line));
            lines.extend(prose.map(|line| if line == "+" { "" } else { line }));
        } else {
            let line = comment.text().trim_start_matches('#');
            lines.push(line.strip_prefix(' ').unwrap_or(line).trim_end());
        }
    }
    let text = lines.join("\n");
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}

/// Names the fields of `signature` from a usage line such as `Rule <target> : <sources> ;`.
pub(crate) fn name_fields(signature: &mut Signature, rule: &str, documentation: &str) {
    let mut lines = documentation.lines().map(str::trim_start);
    let Some(first) =
        lines.find_map(|line| line.strip_prefix(rule).filter(|rest| rest.starts_with([' ', '\t'])))
    else {
        return;
    };
    let continued = lines.take_while(|line| line.starts_with([':', '[', '<']));
    let text = std::iter::once(first).chain(continued).collect::<Vec<_>>().join(" ");
    let usage = match text.split_once(" ;") {
        Some((usage, _)) => usage,
        None => first.split(" - ").next().unwrap_or_default(),
    };
    let names: Vec<String> = usage.split(':').map(field_name).collect();
    let is_prose = names.iter().any(|name| name.split(' ').count() > 4);
    if is_prose || !(text.contains(" ;") || usage.contains([':', '<'])) {
        return;
    }
    for (index, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        signature.name_field(index, name);
    }
}

fn field_name(field: &str) -> String {
    let words =
        field.split(|character: char| character.is_whitespace() || "<>[]".contains(character));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}
