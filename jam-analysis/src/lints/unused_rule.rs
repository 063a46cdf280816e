//! A rule is defined, and nothing calls it.
//!
//! A name that any other text of the project has, even a comment that tells users of it, is left alone,
//! and so is one that a computed call could give. So are Boost.Build's modules, which other projects
//! may import.
//!
//! ```text
//! rule OldInstall { InstallBin dist : $(1) ; }
//! Main app : main.c ;
//! ```

use rustc_hash::FxHashSet;

use super::support::Pass;
use crate::index::{IndexKey, Origin, Term};

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    // Where nothing is built yet, the calls have still to be written.
    let declares_targets = || {
        if file.is_jamfile() {
            return pass.compiles().is_some_and(|it| !it.all.is_empty());
        }
        !pass.dialect.has_modules
            && file.origin == Origin::Project
            && file.file_name() != "Jambase"
            && file.path.starts_with(&analysis.project.root)
            && analysis
                .entry_evaluation_of(file)
                .is_some_and(|it| !it.recording.first_compiles.is_empty())
    };
    let rules = file
        .outline
        .rules
        .iter()
        .filter(|rule| rule.context.scope == 0 && rule.context.rule.is_none());
    let rules: Vec<_> = rules.collect();
    if rules.is_empty() || pass.has_syntax_errors() || !declares_targets() {
        return;
    }
    let called: FxHashSet<&str> =
        file.outline.calls.iter().map(|call| call.name.text().as_str()).collect();
    for rule in &rules {
        let Some(name) = rule.name.literal() else { continue };
        if called.contains(name) || pass.is_full() {
            continue;
        }
        let definitions = file.rules_called(name).count();
        let is_first = file.rules_called(name).next().is_some_and(|it| it.range == rule.range);
        let may_compute =
            |word: &Term| word.literal().is_none() && !word.is_opaque() && word.may_be(name);
        let is_computed = || {
            let calls = analysis.index.files().flat_map(|it| &it.outline.calls);
            calls.map(|call| &call.name).chain(&file.outline.values).any(may_compute)
        };
        // A rule that replaces one of the Jambase is called from there.
        if is_first
            && analysis
                .index
                .files_with(IndexKey::DefinesRule, name)
                .all(|it| it.path == file.path || it.is_jamfile())
            && analysis.builtin(name).is_none()
            && analysis.count_word(name) == definitions
            && !pass.has_misspelling_of(name)
            && !is_computed()
        {
            pass.report(rule.name.range, format!("nothing calls `{name}`")).is_unnecessary = true;
        }
    }
}
