//! A `[ ]` call is written inside `$( )`, where it is not run.
//!
//! The reference expands to nothing, and takes the rest of its word with it.
//!
//! ```jam
//! SOURCES = $([ Glob . : *.c ]) ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! SOURCES = [ Glob . : *.c ] ;
//! ```

use jam_syntax::{TextRange, TextSize};

use super::support::Pass;

pub(super) fn check(pass: &mut Pass) {
    let text = &*pass.file.text;
    for reference in pass.references.clone().iter() {
        let start = reference.range.start();
        let Some(rest) = text[start.into()..].strip_prefix("$([") else { continue };
        let context = pass.file.outline.context_at(start);
        if context.rule.is_some_and(|rule| pass.file.outline.rules[rule].is_actions) {
            continue;
        }
        let call = rest.lines().next().and_then(|line| line.split_once("])"));
        let length = call.map(|(call, _)| TextSize::of(call) + TextSize::of("$([])"));
        let range = length.map_or(reference.range, |length| TextRange::at(start, length));
        pass.mark_misparsed(range);
        let diagnostic =
            pass.report(range, "a call inside `$( )` is not run; it expands to nothing");
        let is_whole_word = text[..start.into()].ends_with(char::is_whitespace)
            && call.is_some_and(|(_, after)| after.chars().next().is_none_or(char::is_whitespace));
        if is_whole_word && let Some((call, _)) = call {
            diagnostic
                .fix("Remove the `$( )`", range, format!("[ {} ]", call.trim()))
                .mark_fix_certain();
        }
    }
}
