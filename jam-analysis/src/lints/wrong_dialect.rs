//! A statement belongs to another dialect of Jam than the project's.
//!
//! Either the statement was copied from elsewhere, or the dialect was detected wrongly: set
//! `dialect` in `jam.toml`. Syntax that does not parse at all is reported as `syntax`.
//!
//! ```jam
//! SubDir TOP ;
//! exe app : main.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! SubDir TOP ;
//! Main app : main.c ;
//! ```

use jam_syntax::{Dialect, SyntaxKind};

use super::support::Pass;
use crate::index::{CallSite, IndexKey, engine};

const BOOST_RULES: [&str; 12] = [
    "exe",
    "lib",
    "alias",
    "install",
    "import",
    "using",
    "project",
    "use-project",
    "build-project",
    "explicit",
    "path-constant",
    "unit-test",
];
const JAMBASE_RULES: [&str; 10] = [
    "Main",
    "Library",
    "SubDir",
    "SubInclude",
    "LinkLibraries",
    "Objects",
    "MainFromObjects",
    "SubDirHdrs",
    "SubDirCcFlags",
    "InstallBin",
];

pub(super) fn check(pass: &mut Pass) {
    for call in &pass.file.outline.calls {
        let Some((word, other)) = foreign_word(pass, call) else { continue };
        let message = format!(
            "`{word}` belongs to {} (`{}`), but this file is read as {}, because {}",
            other.title, other.name, pass.dialect.title, pass.analysis.project.reason
        );
        // A branch may be there just for the other program.
        let is_certain =
            call.context.always_runs() || other.loads_boost_build != pass.dialect.loads_boost_build;
        pass.mark_misparsed(call.name.range);
        pass.report(call.name.range, message).hint_unless(is_certain);
    }
}

/// The word of `call` that only another dialect knows, with that dialect.
fn foreign_word<'c>(pass: &Pass, call: &'c CallSite) -> Option<(&'c str, Dialect)> {
    let name = call.name.literal()?;
    if pass.analysis.index.has(IndexKey::DefinesRule, name)
        || !pass.rules_named(call.context.scope, name).is_empty()
    {
        return None;
    }
    let first = call.field(0).first().map(|word| &pass.file.text[word.range]);
    Dialect::ALL.into_iter().filter(|&other| other != pass.dialect).find_map(|other| {
        if first == Some("-=") {
            return other.has_remove_operator.then_some(("-=", other));
        }
        let usual_rules: &[&str] =
            if other.loads_boost_build { &BOOST_RULES } else { &JAMBASE_RULES };
        let is_foreign = SyntaxKind::of_word(name, other) == SyntaxKind::JumpToEofKw
            || (other.loads_boost_build != pass.dialect.loads_boost_build
                && usual_rules.contains(&name))
            || (engine::rule(other, name)
                .is_some_and(|rule| rule.names.contains(&name) && !other.loads_boost_build)
                && !pass.dialect.loads_boost_build
                && pass.analysis.sees_every_rule(pass.file));
        is_foreign.then_some((name, other))
    })
}
