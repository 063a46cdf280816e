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
use crate::index::properties;

/// The parameters of the library's rules whose words are passed on as they are.
const PLAIN_PARAMETERS: [&str; 4] = ["args", "input-files", "target-name", "test-name"];

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if !analysis.has_library() {
        return;
    }
    for call in &file.outline.calls {
        if !takes_properties(pass, call) {
            continue;
        }
        let callee = pass.rules_named(call.context.scope, call.name.text()).first().copied();
        let fields = callee
            .filter(|it| !it.is_in_project())
            .map(|it| analysis.signature(it).fields)
            .unwrap_or_default();
        for (index, word) in call
            .fields
            .iter()
            .enumerate()
            .flat_map(|(index, it)| it.iter().map(move |word| (index, word)))
        {
            let text = &file.text[word.range];
            let first = properties(&file.text, word.range).into_iter().next();
            if !text.trim_start_matches('"').starts_with('<')
                || first.is_none_or(|it| analysis.feature(it.feature).is_none())
            {
                continue;
            }
            let parameter =
                fields.get(index).and_then(|field| field.first()).map(|it| it.name.as_str());
            if let Some(parameter) = parameter.filter(|name| PLAIN_PARAMETERS.contains(name)) {
                let message = format!(
                    "`{}` is in the field `{parameter}` of `{}`, which takes no properties",
                    excerpt(text),
                    call.name.text()
                );
                pass.report(word.range, message);
            } else if let Some(position) = text
                .find("::<")
                .filter(|&at| !text[..at].contains(['"', '=']) && !text.starts_with("<define>"))
            {
                let range = subrange(word.range, position, 2);
                pass.report(range, "this `:` is doubled, so the condition never holds")
                    .fix("Remove one `:`", range, ":")
                    .mark_fix_certain();
            }
        }
    }
}
