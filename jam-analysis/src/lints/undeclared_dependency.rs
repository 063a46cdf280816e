//! A Boost.Build target includes the headers of a library that it does not depend on.
//!
//! It builds where a wider search path has the header, as in Boost's superproject, and fails where
//! the library is used alone. A library with an `include` folder is also checked as a whole: its top
//! Jamfile should name each neighbour whose headers it includes outside any `#if`.
//!
//! ```text
//! exe app : app.cpp ;    # app.cpp includes a header of the target text
//! ```
//!
//! Instead:
//!
//! ```text
//! exe app : app.cpp : <library>text ;
//! ```

use rustc_hash::FxHashSet;

use super::support::Pass;

pub(super) fn check(pass: &mut Pass) {
    if pass.dialect.has_main_targets && pass.file.is_jamfile() {
        check_compiles(pass);
        check_library(pass);
    }
}

fn check_compiles(pass: &mut Pass) -> Option<()> {
    let (compiles, files) = (pass.compiles().filter(|it| !it.all.is_empty())?, pass.analysis.files);
    let providers = pass.providers()?;
    let mut reported = FxHashSet::default();
    for declared in &compiles.all {
        let own_folder = declared.compile.path.parent()?;
        for inclusion in declared.inclusions.iter().filter(|it| it.is_certain) {
            // What a library's own headers include is that library's to declare.
            if compiles.scanner.path(inclusion.includer).parent() != Some(own_folder) {
                continue;
            }
            let name = &inclusion.include().name;
            let owners = providers.of_header(files, name);
            let [owner] = owners[..] else { continue };
            let header = owner.folder.join(name);
            let is_other_file = inclusion.found.is_some_and(|found| {
                inclusion.folder.is_none()
                    || files.read(compiles.scanner.path(found)).ok() != files.read(&header).ok()
            });
            let is_own =
                declared.main_target.is_some_and(|it| it.offered_folders().contains(&owner.folder));
            if !declared.compile.search.folders.contains(&owner.folder)
                && !is_other_file
                && !is_own
                && reported.insert(&owner.folder)
            {
                let message = format!(
                    "`{}` includes `{name}` of `{}`, but does not depend on it",
                    declared.name, owner.name
                );
                pass.report(declared.word, message);
            }
        }
    }
    Some(())
}

fn check_library(pass: &mut Pass) -> Option<()> {
    let (library, providers, analysis) = (pass.library()?, pass.providers()?, pass.analysis);
    let mut known: FxHashSet<_> = library.references.iter().map(|(_, folder)| folder).collect();
    let (last, _) = library.references.last()?;
    for (name, _, includer) in
        library.includes.iter().filter(|(_, is_conditional, _)| !is_conditional)
    {
        // The Jamfile that builds the sources names what only they need.
        if let [owner] = providers.of_header(analysis.files, name)[..]
            && includer.starts_with(pass.file.folder().join("include"))
            && !owner.folder.starts_with(pass.file.folder())
            && known.insert(&owner.folder)
        {
            let includer = analysis.display_path(includer);
            pass.report(
                last.range,
                format!(
                    "`{includer}` includes `{name}` of `{}`, which is not among these dependencies",
                    owner.name
                ),
            );
        }
    }
    Some(())
}
