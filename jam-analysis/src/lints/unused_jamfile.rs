//! No other Jamfile includes this one, so a build from the top of the tree never reads it.
//!
//! A `SubInclude` counts even in a branch that is not taken here. Boost.Build's projects are left
//! alone, since it is usual to build them from their own folders.
//!
//! ```text
//! SubDir TOP ;
//! SubInclude TOP app ;
//! # tools/Jamfile is never read.
//! ```
//!
//! Instead:
//!
//! ```text
//! SubDir TOP ;
//! SubInclude TOP app ;
//! SubInclude TOP tools ;
//! ```

use std::path::Path;

use super::support::Pass;
use crate::index::{CallSite, Origin, SourceFile, Term};
use crate::platform::HOST;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if pass.dialect.has_project_hierarchy || !HOST.is_same_name(file.file_name(), "Jamfile") {
        return;
    }
    let Some(entry) = analysis.evaluations.iter().find(|it| it.start().is_entry) else { return };
    let Some(subdir) = file.outline.calls.iter().find(|call| call.name.is("SubDir")) else {
        return;
    };
    let is_below_top = subdir.field(0).len() > 1;
    if !is_below_top || entry.has_read(&file.path) || entry.stop().is_some() {
        return;
    }
    let above = file.folder().ancestors().skip(1);
    let mut parents = above.filter_map(|folder| analysis.index.file(&folder.join("Jamfile")));
    let Some(parent) = parents.next() else { return };
    let mut others = analysis.index.files().filter(|other| other.origin == Origin::Project);
    // Of a subtree that is never read, only the top is worth a diagnostic.
    if !entry.has_read(&parent.path)
        || others.any(|other| other.path != file.path && may_include(other, file.folder()))
    {
        return;
    }
    let message = format!(
        "nothing includes this Jamfile, so its targets are not built; add a `SubInclude` to `{}`",
        analysis.display_path(&parent.path)
    );
    let related = (parent.place(Default::default()), "the Jamfile above".into());
    pass.report(subdir.name.range, message).related.push(related);
}

/// Whether some statement of `file` may read the Jamfile of `folder`, in any configuration.
fn may_include(file: &SourceFile, folder: &Path) -> bool {
    let outline = &file.outline;
    let name = folder.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let is_above = folder.starts_with(file.folder());
    let is_name = |word: &Term| word.last_component().is(name);
    let by_call = |call: &CallSite| {
        if call.name.text().contains("SubInclude") {
            return leads_to(file, call, folder);
        }
        // In a branch that has not run, a rule of the project may wrap `SubInclude`.
        is_above && call.context.is_conditional && call.arguments().any(is_name)
    };
    let by_include = |path: &Term| {
        path.text().ends_with(&format!("{name}/Jamfile"))
            || (is_parent(file, folder) && path.last_component().may_be("Jamfile"))
    };
    let has_computed_subinclude = || {
        let mut calls = outline.calls.iter().filter(|it| it.name.text().contains("SubInclude"));
        calls.any(|call| call.field(0).last().is_some_and(Term::is_opaque))
    };
    outline.calls.iter().any(by_call)
        || outline.includes.iter().any(|include| by_include(&include.path))
        || (is_above && outline.values.iter().any(is_name) && has_computed_subinclude())
}

fn is_parent(file: &SourceFile, folder: &Path) -> bool {
    file.is_jamfile() && folder.parent() == Some(file.folder())
}

/// Whether the words of a call such as `SubInclude TOP a b` fit the end of `folder`.
fn leads_to(file: &SourceFile, call: &CallSite, folder: &Path) -> bool {
    let names = match call.field(0) {
        // The older form of K8Jam's rule starts with a guard variable.
        [_] if call.name.is("SubIncludeOnce") => call.field(1).get(1..).unwrap_or_default(),
        [_, names @ ..] if call.name.is("SubInclude") => names,
        // A wrapper may take names from its own folder on, with no variable for the top.
        [first, names @ ..] if first.text().ends_with("TOP") => names,
        names => names,
    };
    let mut components = folder.iter().rev().map(|name| name.to_str().unwrap_or_default());
    let mut has_fitted = false;
    for (position, word) in names.iter().rev().enumerate() {
        match word.literal() {
            Some(name)
                if name.rsplit('/').all(|part| {
                    components.next().is_some_and(|it| HOST.is_same_name(it, part))
                }) =>
            {
                has_fitted = true;
            }
            Some(_) => return false,
            // A computed last word is taken for one folder, and an earlier one for any number.
            None if position == 0 && components.next().is_some_and(|it| word.may_be(it)) => {}
            None if position == 0 => return false,
            None => break,
        }
    }
    has_fitted || is_parent(file, folder)
}
