//! A Jamfile defines a rule that nothing calls.
//!
//! Only the rules of a folder's own Jamfile are judged, since a file of rules may offer some to
//! its users. A name that any other text of the project has, or that a computed call could give, is
//! left alone.
//!
//! ```text
//! rule OldInstall { InstallBin dist : $(1) ; }
//! Main app : main.c ;
//! ```

use super::support::Pass;
use crate::index::{IndexKey, Term};

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let declares_targets = || pass.compiles().is_some_and(|it| !it.all.is_empty());
    let rules = file
        .outline
        .rules
        .iter()
        .filter(|rule| rule.context.scope == 0 && rule.context.rule.is_none());
    let rules: Vec<_> = rules.collect();
    if rules.is_empty() || !file.is_jamfile() || pass.has_syntax_errors() || !declares_targets() {
        return;
    }
    for rule in &rules {
        let Some(name) = rule.name.literal() else { continue };
        let definitions = rules.iter().filter(|other| other.name.is(name)).count();
        let is_first =
            rules.iter().find(|other| other.name.is(name)).is_some_and(|it| it.range == rule.range);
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
            && analysis.count_word(name) == definitions
            && !pass.has_misspelling_of(name)
            && !is_computed()
        {
            pass.report(rule.name.range, format!("nothing calls `{name}`")).is_unnecessary = true;
        }
    }
}
