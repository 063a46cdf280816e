//! Two alternatives of a Boost.Build target have the same requirements, or two projects the same id.
//!
//! No build can choose between such alternatives, and the platform that one of them was meant for has
//! none. That shows only on those platforms. A repeated id fails where both projects are loaded.
//!
//! ```text
//! alias sources : ppc.S : <architecture>power <toolset>clang ;
//! alias sources : ppc.S : <toolset>clang <architecture>power ;
//! ```

use std::collections::{BTreeMap, BTreeSet};

use super::support::Pass;
use crate::index::IndexKey;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if !pass.dialect.has_main_targets || !file.is_jamfile() {
        return;
    }
    let mut firsts = BTreeMap::new();
    for (name, call) in analysis.main_targets(file).filter(|(_, call)| call.context.always_runs()) {
        let fields = analysis.main_target_fields(file, call).unwrap_or_default();
        let Some(index) = fields.iter().position(|field| field == "requirements") else { continue };
        let requirements: BTreeSet<&str> =
            call.field(index).iter().map(|word| &file.text[word.range]).collect();
        let is_written_out =
            name.literal().is_some() && call.field(index).iter().all(|it| it.literal().is_some());
        let first = *firsts.entry((name.text(), requirements)).or_insert(name.range);
        if first != name.range && is_written_out && !pass.has_warning_within(call.range) {
            let message =
                format!("another alternative of `{}` has the same requirements", name.text());
            pass.report(name.range, message)
                .related
                .push((file.place(first), "the other one".into()));
        }
    }
    for (id, _) in
        file.outline.declarations.project_ids.iter().filter(|(_, folder)| folder.is_none())
    {
        let Some(name) = id.literal().map(|it| it.trim_start_matches('/')) else { continue };
        let others = analysis.index.files_with(IndexKey::NamesProject, name);
        let mut others = others.filter(|it| {
            it.is_jamfile() && it.folder() != file.folder() && it.origin == file.origin
        });
        let rival = others.find_map(|other| {
            let mut ids = other.outline.declarations.project_ids.iter();
            let (own, _) = ids.find(|(own, folder)| {
                folder.is_none() && own.text().trim_start_matches('/') == name
            })?;
            Some(other.place(own.range))
        });
        // An id of one part is mostly an example's, and those are never loaded together.
        if let (Some(rival), true) = (rival, name.contains('/')) {
            let message = format!(
                "`{}` also declares the project `{name}`",
                analysis.display_path(&rival.path)
            );
            pass.report(id.range, message).related.push((rival, "the other project".into()));
        }
    }
}
