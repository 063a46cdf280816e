//! Punctuation touches a word, and so is part of it.
//!
//! Only white space ends a word in Jam. `main.c;` does not end its statement, `app:` does not
//! start a field, `X=1` assigns nothing, and `[Pwd]` calls nothing. Conditional properties, drive
//! letters, addresses, quoted text and the text of messages are left alone.
//!
//! ```jam
//! Main app: main.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Main app : main.c ;
//! ```

use jam_syntax::ast::{self, AstNode};
use jam_syntax::{SyntaxKind, SyntaxNode, SyntaxToken, TextRange};

use super::bad_regex::patterns;
use super::support::{
    Pass, adjacent_token, bare_characters, excerpt, is_simple_statement, parent_kind, subrange,
};
use crate::index::{CallSite, Callee, next_token, previous_token};

/// A rule with one of these in its name takes prose, where a colon is ordinary.
const MESSAGE_RULES: [&str; 11] = [
    "echo",
    "exit",
    "error",
    "warn",
    "print",
    "message",
    "log",
    "debug",
    "fail",
    "catch",
    "backtrace",
];

pub(super) fn check(pass: &mut Pass) {
    for word in pass.words.clone().iter() {
        let text = word.token().text();
        if text.len() < 2
            || !text.contains([';', ':', '=', '['])
            || parent_kind(word) == SyntaxKind::Case
        {
            continue;
        }
        if let Some(name) = bracketed_rule(pass, word) {
            let message = format!(
                "`{}` is one word: a call needs white space inside its brackets",
                excerpt(text)
            );
            pass.mark_misparsed(word.range());
            pass.report(word.range(), message).fix(
                "Put white space inside the brackets",
                word.range(),
                format!("[ {name} ]"),
            );
            continue;
        }
        let Some(range) = glued_part(pass, word) else { continue };
        let punctuation = &pass.file.text[range];
        let before = if range.start() > word.range().start() { " " } else { "" };
        let after = if range.end() < word.range().end() { " " } else { "" };
        let message =
            format!("`{}` is one word: `{punctuation}` needs white space around it", excerpt(text));
        pass.mark_misparsed(word.range());
        pass.report(word.range(), message)
            .fix(
                format!("Put white space around `{punctuation}`"),
                range,
                format!("{before}{punctuation}{after}"),
            )
            .mark_fix_certain();
    }
}

/// The range of the punctuation in `word` that was probably meant to stand alone.
fn glued_part(pass: &Pass, word: &ast::Word) -> Option<TextRange> {
    let text = word.token().text();
    let bare = outside_references(bare_characters(text, pass.dialect));
    let last = text.len() - 1;
    let has = |offset, character| bare.contains(&(offset, character));
    let part = |offset, length| Some(subrange(word.range(), offset, length));
    if has(last, ';') && ends_statement(pass, word) {
        return part(last, 1);
    }
    if let Some((offset, length)) = glued_operator(pass, word, &bare) {
        return part(offset, length);
    }
    if has(0, '[') && opens_call(pass, word) {
        return part(0, 1);
    }
    let colon = [last, 0].into_iter().find(|&offset| has(offset, ':'))?;
    let is_doubled = text.starts_with("::") || text.ends_with("::");
    if (text == "::" || !is_doubled) && separates_fields(pass, word) {
        part(colon, 1)
    } else {
        None
    }
}

/// Drops the characters that are inside parentheses.
fn outside_references(mut characters: Vec<(usize, char)>) -> Vec<(usize, char)> {
    let mut depth = 0_usize;
    characters.retain(|&(_, character)| {
        depth = match character {
            '(' => depth + 1,
            ')' => depth.saturating_sub(1),
            _ => depth,
        };
        depth == 0
    });
    characters
}

/// Whether what follows the word looks like the next statement.
fn ends_statement(pass: &Pass, word: &ast::Word) -> bool {
    let Some(statement) = word.token().parent_ancestors().find(is_simple_statement) else {
        return false;
    };
    let Some(next) = adjacent_token(word.token(), next_token) else { return true };
    let Some(next) = ast::Word::cast(next.into()) else { return false };
    let start = next.range().start();
    let is_outdented = pass.starts_line(start)
        && pass.indentation(start) <= pass.indentation(statement.text_range().start());
    is_outdented || pass.may_start_statement(&next)
}

/// The offset and length of the operator in `X=1 ;`, `X= 1 ;`, `X +=1 ;`, `local x=1 ;` or `if
/// $(a)=b`.
fn glued_operator(pass: &Pass, word: &ast::Word, bare: &[(usize, char)]) -> Option<(usize, usize)> {
    let text = word.token().text();
    let &(equals, _) = bare.iter().find(|(_, character)| *character == '=')?;
    let start = equals - usize::from(text[..equals].ends_with(['+', '?', '!']));
    let parent = word.token().parent()?;
    let owner = parent.parent()?;
    let is_unknown = |name: &SyntaxToken| {
        let scope = pass.file.outline.context_at(name.text_range().start()).scope;
        name.kind() == SyntaxKind::Word && pass.rules_named(scope, name.text()).is_empty()
    };
    let is_operator = match (parent.kind(), owner.kind()) {
        (SyntaxKind::Call, _) => is_unknown(word.token()),
        (SyntaxKind::Operand, kind) => kind != SyntaxKind::Comparison && text.starts_with("$("),
        (SyntaxKind::List, SyntaxKind::Local) => {
            ast::Local::cast(owner).is_some_and(|local| local.values().is_none())
        }
        (SyntaxKind::List, SyntaxKind::Fields) => {
            let name = adjacent_token(word.token(), previous_token)?;
            let follows_name = name.parent().is_some_and(|node| node.kind() == SyntaxKind::Call);
            start == 0 && follows_name && !name.text().contains('$') && is_unknown(&name)
        }
        _ => false,
    };
    is_operator.then_some((start, equals + 1 - start))
}

/// Whether the word starts a call, as `[Glob` does, and is not like the pattern `[a-z]` or the text
/// `[note`.
fn opens_call(pass: &Pass, word: &ast::Word) -> bool {
    let name = word.token().text()[1..].trim_end_matches(']');
    let scope = pass.file.outline.context_at(word.range().start()).scope;
    let is_closed_too = word.token().text().ends_with(']');
    !is_closed_too && !pass.rules_named(scope, name).is_empty()
}

/// The rule in a word such as `[Pwd]`, unless that is a pattern, a label in a message or the type
/// of a parameter.
fn bracketed_rule<'w>(pass: &Pass, word: &'w ast::Word) -> Option<&'w str> {
    let name = word.token().text().strip_prefix('[')?.strip_suffix(']')?;
    let (outline, start) = (&pass.file.outline, word.range().start());
    let callees = pass.rules_named(outline.context_at(start).scope, name);
    let callee = *callees.first()?;
    if callee.is_actions() || parent_kind(word) == SyntaxKind::Parameters {
        return None;
    }
    if let Some(call) = outline.call_at(start) {
        let is_pattern = patterns(pass).iter().any(|pattern| pattern.range == word.range());
        // `[Library]` in a message is a label, since that rule is of no use without arguments.
        let takes_arguments = match callee {
            Callee::Rule(_, rule) => {
                rule.fields_read > 0 || rule.signature.parameters().count() > 0
            }
            _ => pass.analysis.signature(callee).parameters().count() > 0,
        };
        if is_pattern || (takes_prose(call) && takes_arguments) {
            return None;
        }
    }
    Some(name)
}

fn takes_prose(call: &CallSite) -> bool {
    let name = call.name.suffix().rsplit('.').next().unwrap_or_default().to_lowercase();
    name.split(['-', '_']).any(|part| MESSAGE_RULES.iter().any(|rule| part.starts_with(rule)))
}

/// Whether the word is in a call that has room for one more field.
fn separates_fields<'a>(pass: &Pass<'_, 'a>, word: &ast::Word) -> bool {
    let outline = &pass.file.outline;
    let owner = word.token().parent().and_then(|list| list.parent());
    let is_in_fields = owner.as_ref().is_some_and(|node| node.kind() == SyntaxKind::Fields);
    match parent_kind(word) {
        SyntaxKind::Parameters => return true,
        SyntaxKind::Call | SyntaxKind::Bracket => {
            let name = word.token().text().trim_end_matches(':');
            return !pass
                .rules_named(outline.context_at(word.range().start()).scope, name)
                .is_empty();
        }
        _ if !is_in_fields => return false,
        _ => {}
    }
    let is_call = |node: &SyntaxNode| matches!(node.kind(), SyntaxKind::Call | SyntaxKind::Bracket);
    if !owner.and_then(|fields| fields.parent()).is_some_and(|node| is_call(&node)) {
        return true;
    }
    let Some(call) = outline.call_at(word.range().start()) else { return false };
    if takes_prose(call) {
        return false;
    }
    // Nothing would be in the new field, so this is an option such as `/PDB:`.
    let is_last = call
        .fields
        .last()
        .and_then(|field| field.last())
        .is_some_and(|it| it.range == word.range());
    if is_last && word.token().text().ends_with(':') {
        return false;
    }
    let has_room = |callee: Callee<'a>| {
        let signature = pass.analysis.signature(callee);
        let read = if let Callee::Rule(_, rule) = callee { rule.fields_read } else { 0 };
        signature.takes_more_fields || signature.fields.len().max(read) > call.fields.len()
    };
    pass.analysis.callees(pass.file, call).into_iter().any(has_room)
}
