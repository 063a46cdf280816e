//! A variable is written as in the shell, outside an action.
//!
//! Jam expands only `$(...)`, so `$1`, `$<`, `$NAME` and `${NAME}` are plain text. It is a hint in
//! quotes, in the middle of a word and for a named variable, where the text may be meant for a
//! command. Replacements for regular expressions and the text of commands are left alone.
//!
//! ```jam
//! rule Show { Echo $1 ; }
//! ```
//!
//! Instead:
//!
//! ```jam
//! rule Show { Echo $(1) ; }
//! ```

use jam_syntax::SyntaxKind;
use jam_syntax::ast::Word;

use super::support::{Pass, excerpt, parent_kind, subrange};
use crate::index::{Analysis, IndexKey, field_number};

/// A rule with one of these in its name gives `$` a meaning of its own.
const RULES_THAT_READ_DOLLARS: [&str; 6] =
    ["subst", "replace", "regex", "match", "shell", "command"];

pub(super) fn check(pass: &mut Pass) {
    for word in pass.words.clone().iter() {
        let text = word.token().text();
        // A word with white space in it is prose or a command, and `'` starts a literal in K8Jam.
        if !text.contains('$')
            || text.contains(char::is_whitespace)
            || text.contains('\'')
            || parent_kind(word) == SyntaxKind::Case
            || pass.is_full()
        {
            continue;
        }
        for (offset, _) in text.match_indices('$') {
            if !text[..offset].ends_with(['\\', '$'])
                && let Some((name, length)) = shell_reference(&text[offset..])
            {
                check_reference(pass, word, name, offset, length);
            }
        }
    }
}

/// The name in the `$1`, `$NAME` or `${NAME}` that `text` starts with, and that reference's length.
fn shell_reference(text: &str) -> Option<(&str, usize)> {
    let rest = &text[1..];
    if let Some(inside) = rest.strip_prefix('{') {
        let (name, _) = inside.split_once('}')?;
        return Some((name, name.len() + "${}".len()));
    }
    let length = match rest.chars().next()? {
        '1'..='9' | '<' | '>' => 1,
        _ => rest.find(|it: char| !it.is_ascii_alphanumeric() && it != '_').unwrap_or(rest.len()),
    };
    (length > 0).then_some((&rest[..length], length + 1))
}

fn check_reference(pass: &mut Pass, word: &Word, name: &str, offset: usize, length: usize) {
    let (file, start) = (pass.file, word.range().start());
    let is_field = field_number(name).is_some();
    let is_known = if is_field {
        file.outline.context_at(start).rule.is_some()
    } else {
        pass.analysis.index.has(IndexKey::SetsVariable, name)
            || Analysis::locals_at(file, start).any(|local| local.name.is(name))
    };
    let reads_dollars = file.outline.call_at(start).is_some_and(|call| {
        let rule = call.name.text().to_lowercase();
        RULES_THAT_READ_DOLLARS.iter().any(|part| rule.contains(part))
    });
    let is_quoted = word.token().text()[..offset].matches('"').count() % 2 == 1;
    // A quoted `$NAME` is the usual way to hand a variable of the environment to a command.
    if !is_known || reads_dollars || (is_quoted && !is_field) {
        return;
    }
    let range = subrange(word.range(), offset, length);
    let written = excerpt(&file.text[range]);
    pass.report(range, format!("`{written}` is plain text: Jam expands only `$({name})`"))
        .fix(format!("Change to `$({name})`"), range, format!("$({name})"))
        .hint_unless(is_field && offset == 0);
}
