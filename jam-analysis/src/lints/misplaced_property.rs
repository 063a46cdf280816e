//! A Boost.Build property stands in a field that takes none, or its condition has a doubled `:`.
//!
//! The fields of `run` are the sources, the program's arguments, its input files and only then the
//! requirements, so a property in the second is passed to the program. With a doubled `:`, the
//! condition never holds.
//!
//! ```jam
//! import testing ;
//! run main.c : <define>FAST ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! import testing ;
//! run main.c : : : <define>FAST ;
//! ```

use super::support::{Pass, excerpt, subrange};
use super::unknown_property::takes_properties;
use crate::index::{CallSite, Term, properties};

/// The parameters of the library's rules whose words are passed on as they are.
const PLAIN_PARAMETERS: [&str; 4] = ["args", "input-files", "target-name", "test-name"];

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if !analysis.has_library() {
        return;
    }
    let values: &[Term] = if file.is_project_file() { &file.outline.values } else { &[] };
    let calls = file.outline.calls.iter().filter(|call| takes_properties(pass, call));
    for word in calls.flat_map(CallSite::arguments).chain(values).collect::<Vec<_>>() {
        check_colons(pass, word);
    }
    for call in &file.outline.calls {
        if takes_properties(pass, call) {
            check_fields(pass, call);
        }
    }
}

fn check_fields(pass: &mut Pass, call: &CallSite) -> Option<()> {
    let (analysis, file, rule) = (pass.analysis, pass.file, call.name.text());
    let callee =
        *pass.rules_named(call.context.scope, rule).first().filter(|it| !it.is_in_project())?;
    let signature = analysis.signature(callee);
    for (words, parameters) in call.fields.iter().zip(&signature.fields) {
        // A field may begin with the name of its parameter, and the positions then say nothing.
        if words.first().is_some_and(|word| signature.parameters().any(|it| word.is(&it.name))) {
            break;
        }
        let parameter = parameters.first()?.name.as_str();
        if !PLAIN_PARAMETERS.contains(&parameter) {
            continue;
        }
        for word in words.iter().filter(|word| word.text().starts_with('<')) {
            let first = properties(&file.text, word.range).into_iter().next();
            // The module `testing` turns these fields into its own features anyway.
            if first.is_some_and(|it| {
                !it.feature.starts_with("testing.") && analysis.feature(it.feature).is_some()
            }) {
                let text = excerpt(&file.text[word.range]);
                let message = format!(
                    "`{text}` is in the field `{parameter}` of `{rule}`, which takes no properties"
                );
                pass.report(word.range, message);
            }
        }
    }
    Some(())
}

fn check_colons(pass: &mut Pass, word: &Term) -> Option<()> {
    let text = &pass.file.text[word.range];
    let position = text.find("::<").filter(|&at| !text[..at].contains('='))?;
    let first = properties(&pass.file.text, word.range).into_iter().next()?;
    // The value of a free feature, such as a macro's, may be any text.
    if word.text().starts_with('<') && !pass.analysis.feature(first.feature)?.has_attribute("free")
    {
        let range = subrange(word.range, position, 2);
        pass.report(range, "this `:` is doubled, so the condition never holds")
            .fix("Remove one `:`", range, ":")
            .mark_fix_certain();
    }
    Some(())
}
