//! What B2 prints while it parses a file.

use bstr::ByteSlice;
use jam_syntax::{Parse, SyntaxKind, SyntaxToken, TextRange, TextSize, ast};

use crate::eval::{Evaluator, FileId, Place};

/// Prints B2's warnings about a file, and its line for a syntax error.
pub(super) fn print(eval: &Evaluator, parse: &Parse, file: FileId, warnings: &[(TextRange, &str)]) {
    let print_line = |range: TextRange, text: &[u8]| {
        let mut line = Vec::new();
        eval.write_location(
            Some(Place { file, range: TextRange::empty(range.start()) }),
            &mut line,
        );
        eval.host.print(&[&line, &b" "[..], text, b"\n"].concat());
    };
    let token_at = |range: TextRange| parse.syntax().token_at_offset(range.start()).right_biased();
    let unquoted = |token: SyntaxToken| {
        ast::Word::cast(token.into()).map(|word| word.unquoted(eval.dialect).into_owned())
    };
    let rejected =
        parse.errors().iter().map(|error| error.rejected).min_by_key(|range| range.start());
    for &range in parse
        .glued_words()
        .iter()
        .filter(|word| rejected.is_none_or(|end| word.start() <= end.start()))
    {
        let word = token_at(range).and_then(unquoted).unwrap_or_default();
        print_line(range, &[b"Unescaped special character in argument ", &word[..]].concat());
    }
    let Some(range) = rejected else {
        return warnings.iter().for_each(|&(range, warning)| print_line(range, warning.as_bytes()));
    };
    let described = |token: SyntaxToken| {
        let is_keyword = SyntaxKind::of_word(token.text(), eval.dialect) != SyntaxKind::Word;
        let text = unquoted(token.clone()).unwrap_or_else(|| token.text().into());
        format!("{} {}", if is_keyword { "keyword" } else { "argument" }, text.as_bstr())
    };
    let has_open_quote = |token: &SyntaxToken| {
        token.text().replace("\\\\", "").replace("\\\"", "").matches('"').count() % 2 == 1
    };
    let tokens =
        parse.syntax().descendants_with_tokens().filter_map(|element| element.into_token());
    let tokens: Vec<_> = tokens
        .filter(|token| !token.kind().is_trivia() && token.text_range().start() <= range.start())
        .collect();
    if let Some([before, open]) = tokens
        .windows(2)
        .find(|pair| pair[1].kind() == SyntaxKind::Word && has_open_quote(&pair[1]))
    {
        print_line(
            open.text_range(),
            format!("unmatched \" in string at {}", described(before.clone())).as_bytes(),
        );
        return print_line(open.text_range(), b"syntax error at EOF");
    }
    match token_at(range) {
        Some(token) if !range.is_empty() => {
            print_line(range, format!("syntax error at {}", described(token)).as_bytes())
        }
        _ => {
            let end = TextSize::of(eval.source(file).text().trim_end());
            print_line(TextRange::empty(end), b"syntax error at EOF");
        }
    }
}
