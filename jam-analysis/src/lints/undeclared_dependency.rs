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

use super::support::{DeclaredCompile, Pass, Provider};

pub(super) fn check(pass: &mut Pass) {
    if pass.dialect.has_main_targets && pass.file.is_jamfile() {
        // The library's own target would bring most of the others along.
        if check_own_library(pass).is_none() {
            check_compiles(pass);
        }
        check_library(pass);
    }
}

fn check_compiles(pass: &mut Pass) -> Option<()> {
    let (compiles, files) = (pass.compiles().filter(|it| !it.all.is_empty())?, pass.analysis.files);
    let providers = pass.providers()?;
    let mut lacking: Vec<(&Provider, &DeclaredCompile, &str)> = Vec::new();
    for declared in &compiles.all {
        let own_folder = declared.compile.path.parent()?;
        let own_start = own_folder.as_os_str().as_encoded_bytes();
        for inclusion in &declared.inclusions {
            // What a library's own headers include is that library's to declare.
            let includer = compiles.scanner.path(inclusion.includer);
            if !includer.as_os_str().as_encoded_bytes().starts_with(own_start) {
                continue;
            }
            if includer != declared.compile.path
                && !(inclusion.is_certain && includer.parent() == Some(own_folder))
            {
                continue;
            }
            let name = &inclusion.include().name;
            let [owner] = providers.of_header(pass.analysis, name)[..] else { continue };
            if declared.compile.search.folders.contains(&owner.folder)
                || lacking.iter().any(|(known, ..)| known.folder == owner.folder)
                // A branch for another system may get its dependency from a conditional property.
                || (!inclusion.is_certain && is_named_above(pass, &owner.name))
            {
                continue;
            }
            let is_other_file = inclusion.found.is_some_and(|found| {
                inclusion.folder.is_none()
                    || files.read(compiles.scanner.path(found)).ok()
                        != files.read(&owner.folder.join(name)).ok()
            });
            let is_own =
                declared.main_target.is_some_and(|it| it.offered_folders().contains(&owner.folder));
            if !is_other_file && !is_own {
                lacking.push((owner, declared, name));
            }
        }
    }
    // The library that the Jamfile belongs to would bring its own dependencies along.
    let home = pass.home_library().map(|folder| folder.join("include"));
    if let Some(&own) = lacking.iter().find(|(owner, ..)| Some(&owner.folder) == home.as_ref()) {
        lacking = vec![own];
    }
    for (owner, declared, name) in lacking {
        let (source, library) = (&declared.name, &owner.name);
        let message =
            format!("`{source}` includes `{name}` of `{library}`, but does not depend on it");
        pass.report(declared.word, message);
    }
    Some(())
}

/// Whether this Jamfile, or one above it, names a target of the library `name`.
fn is_named_above(pass: &Pass, name: &str) -> bool {
    let mut files =
        pass.file.folder().ancestors().flat_map(|it| pass.analysis.project_files_in(it));
    files.any(|file| file.text.contains(&format!("/{name}//")))
}

/// Reports a project that uses its own library's headers without the dependencies that the library
/// declares for them. It has inherited the header folder, and has not named the library's target.
fn check_own_library(pass: &mut Pass) -> Option<()> {
    let (analysis, home) = (pass.analysis, pass.home_library()?);
    let compiles = pass.compiles().filter(|it| !it.all.is_empty())?;
    let (providers, own_headers) = (pass.providers()?, home.join("include"));
    let words = analysis.project_files_in(home).flat_map(|it| &it.outline.calls);
    let declared: Vec<_> = words
        .flat_map(|call| call.arguments())
        .filter_map(|it| pass.library_named_by(it))
        .collect();
    let (compile, name, owner) = compiles.all.iter().find_map(|compile| {
        let folders = &compile.compile.search.folders;
        if declared.iter().all(|folder| folders.contains(folder)) {
            return None;
        }
        compile.inclusions.iter().find_map(|inclusion| {
            let name = &inclusion.include().name;
            if !inclusion.is_certain
                || !compiles.scanner.path(inclusion.includer).starts_with(&own_headers)
            {
                return None;
            }
            let [owner] = providers.of_header(analysis, name)[..] else { return None };
            let is_lacking = !folders.contains(&owner.folder);
            (is_lacking && declared.contains(&owner.folder)).then_some((compile, name, owner))
        })
    })?;
    let message = format!(
        "`{}` needs `{name}` of `{}` through this library's headers, but does not depend on the library's own target",
        compile.name, owner.name
    );
    pass.report(compile.word, message);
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
        if let [owner] = providers.of_header(analysis, name)[..]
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
