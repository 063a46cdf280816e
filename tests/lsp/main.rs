//! Tests of the real `jam-lsp` process.

mod answers;
mod boost_words;
mod capabilities;
mod changes;
mod check;
mod check_output;
mod client;
mod completion;
mod completion_roles;
mod configurations;
mod derivations;
mod disk;
mod editor;
mod edits;
mod entry;
mod failures;
mod fixing;
mod histories;
mod hover;
mod hover_words;
mod k8;
mod lints;
mod mistakes;
mod navigation;
mod nothing_false;
mod outline;
mod protocol;
mod refactorings;
mod relations;
mod rename;
mod rename_computed;
mod robustness;
mod silent_slips;
#[path = "../support/mod.rs"]
mod support;
mod test_lists;
mod unreached;
mod workspace;

use support::Need;

/// For `if !is_installed(...) { return; }`. Panics where a test may not be skipped.
fn is_installed(need: Need) -> bool {
    if need.is_met() {
        return true;
    }
    assert!(support::may_skip(), "{} is not installed", need.name());
    eprintln!("skipped: {} is not installed", need.name());
    false
}

fn has_boost() -> bool {
    is_installed(Need::BoostBuild)
}
