//! A Boost.Build target depends on a library of headers, and includes none of them.
//!
//! A dependency that the target passes on to its users is left alone. A library with an `include`
//! folder is checked as a whole, against all that its `include` and `src` folders include. A project's
//! requirements are checked against all its sources.
//!
//! ```text
//! exe app : app.cpp : <library>clock ;    # app.cpp includes no header of clock
//! ```

use std::path::PathBuf;

use super::support::Pass;
use crate::index::Term;
use crate::queries::MainTarget;

pub(super) fn check(pass: &mut Pass) {
    if pass.dialect.has_main_targets && pass.file.is_jamfile() {
        check_targets(pass);
        check_library(pass);
        check_shared_requirements(pass);
    }
}

fn check_targets(pass: &mut Pass) -> Option<()> {
    let (analysis, file) = (pass.analysis, pass.file);
    let compiles =
        pass.compiles().filter(|it| !it.scanner.has_computed_include_below(file.folder()))?;
    let mut offering = MainTarget::all(compiles.all.first()?.compile.object.evaluation);
    offering.retain(|target| target.offers_only_headers());
    for group in compiles.all.chunk_by(|one, other| one.statement == other.statement) {
        let (Some(main), statement) = (group[0].main_target, group[0].statement) else { continue };
        if group.iter().any(|it| !analysis.files.is_file(&it.compile.path)) {
            continue;
        }
        let references = main.private_references();
        let calls = file.outline.calls.iter().filter(|call| call.range == statement);
        for word in calls.flat_map(|call| call.fields.iter().skip(1).take(2).flatten()) {
            let Some(text) = word.literal() else { continue };
            let reference = text.strip_prefix("<library>").unwrap_or(text);
            let (project, name) = reference.split_once("//").unwrap_or((".", reference));
            let is_named = |it: &&MainTarget| {
                it.name() == name
                    && it.folder() == analysis.project_folder(file, project).as_deref()
            };
            let named: Vec<_> = offering.iter().filter(is_named).collect();
            let ([library], true) = (&named[..], references.iter().any(|it| it.ends_with(name)))
            else {
                continue;
            };
            let folders = library.offered_folders();
            let mut includes =
                group.iter().flat_map(|it| &it.inclusions).map(|it| &it.include().name);
            if !includes.any(|header| {
                folders.iter().any(|folder| analysis.files.is_file(&folder.join(header)))
            }) {
                let message = format!("`{}` includes no header of `{name}`", main.name());
                pass.report(word.range, message).is_unnecessary = true;
            }
        }
    }
    Some(())
}

/// Reports the libraries that a project or a rule gives to many targets, and that none of them uses.
fn check_shared_requirements(pass: &mut Pass) -> Option<()> {
    let (analysis, file) = (pass.analysis, pass.file);
    let calls = file.outline.calls.iter();
    let shared = calls.filter(|call| call.name.is("project") || call.context.rule.is_some());
    let words = shared.flat_map(|call| &call.fields).flat_map(|field| {
        let is_passed_on = |it: &Term| it.is("usage-requirements") || it.is("common-requirements");
        if field.first().is_some_and(is_passed_on) { &[][..] } else { field }
    });
    let mut unused: Vec<_> =
        words.filter_map(|it| Some((it, pass.library_named_by(it)?))).collect();
    let home = pass.home_library().filter(|home| !unused.is_empty() && *home != file.folder())?;
    let compiles = pass.compiles()?;
    let providers = pass.providers()?;
    let strike_out = |unused: &mut Vec<(&Term, PathBuf)>, name: &str| {
        let owners = providers.of_header(analysis, name);
        unused.retain(|(_, folder)| owners.iter().all(|owner| owner.folder != *folder));
    };
    unused.retain(|(_, folder)| providers.has_folder(folder));
    for inclusion in compiles.all.iter().flat_map(|it| &it.inclusions) {
        if unused.is_empty() {
            return None;
        }
        strike_out(&mut unused, &inclusion.include().name);
    }
    // A target that is skipped here has no command, and may read any file of the library.
    for (name, ..) in pass.includes_below(&[home.to_owned()])? {
        strike_out(&mut unused, &name);
    }
    for (word, _) in unused {
        let name = word.text().trim_start_matches("<library>");
        let message = format!("nothing in this project includes a header of `{name}`");
        pass.report(word.range, message).is_unnecessary = true;
    }
    Some(())
}

fn check_library(pass: &mut Pass) -> Option<()> {
    let (library, files) = (pass.library()?, pass.analysis.files);
    for (word, folder) in &library.references {
        let is_empty = files.list(folder).is_ok_and(|names| names.is_empty());
        if !is_empty && !library.includes.iter().any(|(name, ..)| files.is_file(&folder.join(name)))
        {
            let message = format!("nothing in this library includes a header of `{}`", word.text());
            pass.report(word.range, message).is_unnecessary = true;
        }
    }
    Some(())
}
