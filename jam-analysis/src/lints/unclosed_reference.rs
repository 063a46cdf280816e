//! A `$(` lacks its `)`, or a subscript its `]`.
//!
//! Jam expands such a word without complaint, seldom to what was meant.
//!
//! ```jam
//! Echo $(OPTIM ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Echo $(OPTIM) ;
//! ```

use jam_syntax::TextRange;
use jam_syntax::template::Fault;

use super::support::Pass;

pub(super) fn check(pass: &mut Pass) {
    let file = pass.file;
    for reference in pass.references.clone().iter() {
        let range = reference.range;
        match reference.fault {
            Some(Fault::Unclosed) => {
                let rule = file.outline.context_at(range.start()).rule;
                let is_in_actions = rule.is_some_and(|rule| file.outline.rules[rule].is_actions);
                let rest = file.text[range.end().into()..].lines().next().unwrap_or_default();
                let is_closed_later = rest.matches(')').count() > rest.matches('(').count();
                let message = match (is_closed_later, is_in_actions) {
                    (true, true) => {
                        "Jam takes this `$(` for a variable, so the shell never sees it; use backquotes"
                    }
                    (true, false) => "white space ends the word before this `$(` is closed",
                    (false, _) => "this `$(` is never closed",
                };
                let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_<>".contains(byte);
                let is_plain = reference
                    .name
                    .as_text()
                    .is_some_and(|name| !name.is_empty() && name.iter().all(is_name));
                let diagnostic = pass.report(range, message);
                if is_plain && !is_closed_later && reference.modifiers.is_empty() {
                    diagnostic
                        .fix("Insert `)`", TextRange::empty(range.end()), ")")
                        .mark_fix_certain();
                }
            }
            Some(Fault::UnclosedSubscript) => {
                let end = reference.subscript.as_ref().map_or(range, |it| it.range).end();
                pass.report(range, "the `[` of this subscript is never closed")
                    .fix("Insert `]`", TextRange::empty(end), "]")
                    .mark_fix_certain();
            }
            Some(Fault::TextAfterSubscript) => {
                pass.report(
                    range,
                    "the text after this subscript is ignored; a modifier starts with `:`",
                );
            }
            _ => {}
        }
    }
}
