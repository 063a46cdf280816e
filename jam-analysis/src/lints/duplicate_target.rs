//! Two statements declare a target of the same name.
//!
//! In Jam, one name is one target, even from two folders. Both commands run, and the second
//! overwrites what the first has made. Actions that add to their target, as those of `Library` do,
//! are left alone. For a project's own actions it is a hint.
//!
//! ```jam
//! Main app : main.c ;
//! Main app : util.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Main app : main.c ;
//! Main util : util.c ;
//! ```

use super::support::{Pass, excerpt};
use crate::index::{Access, Analysis, field_number};

/// The Jambase's actions that replace their target, whatever a project has made of their text.
const REPLACING_ACTIONS: [&str; 12] = [
    "Link", "C++Link", "Cc", "C++", "As", "Fortran", "File", "Install", "Shell", "GenFile1",
    "HardLink", "SoftLink",
];

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if pass.dialect.has_main_targets {
        return;
    }
    for call in file.outline.calls.iter().filter(|call| call.context.rule.is_none()) {
        for repeat in analysis.repeated_declarations(file, call) {
            let is_certain = REPLACING_ACTIONS.contains(&repeat.action.as_str());
            if !is_certain && !overwrites_target(analysis, &repeat.action) {
                continue;
            }
            let message = format!(
                "`{}` is declared twice: `{}` runs for each, and this one overwrites the first",
                excerpt(&repeat.target),
                excerpt(&repeat.action),
            );
            let diagnostic = pass.report(repeat.word, message).hint_unless(is_certain);
            diagnostic.related.push((repeat.first, "the first declaration".into()));
        }
    }
}

/// Whether the actions `name` put their target after `-o` or a single `>`.
fn overwrites_target(analysis: &Analysis, name: &str) -> bool {
    let mut definitions = analysis.definitions_of(name);
    definitions.any(|(file, rule)| {
        let reads = file.outline.variables.iter().filter(|it| {
            it.access == Access::Read
                && rule.range.contains_range(it.extent)
                && field_number(it.name.text()) == Some(0)
        });
        let mut before = reads.map(|it| file.line_before(it.extent.start()));
        rule.is_actions
            && before.any(|text| {
                let text = text.trim_end_matches([' ', '\t', '"']);
                text.ends_with(" -o") || (text.ends_with('>') && !text.ends_with(">>"))
            })
    })
}
