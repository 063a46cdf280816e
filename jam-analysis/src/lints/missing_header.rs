//! A source includes a header that no folder on its search path has, and that lies elsewhere in the tree.
//!
//! The folders are those of the real command. An include under an `#if` is left alone, and so is a
//! name that the compiler, this machine or an archive that the build unpacks may have.
//!
//! ```text
//! Main app : main.c ;    # main.c includes net/socket.h, which is in private/
//! ```
//!
//! Instead:
//!
//! ```text
//! HDRS += private ;
//! Main app : main.c ;
//! ```

use std::path::Path;

use rustc_hash::FxHashSet;

use super::support::Pass;

pub(super) fn check(pass: &mut Pass) {
    let (Some(compiles), analysis) = (pass.compiles(), pass.analysis) else { return };
    let mut reported = FxHashSet::default();
    for declared in compiles.all.iter().filter(|it| !it.compile.object.may_have_unknown_values()) {
        // A statement that has lost its sources has mostly lost their headers with them.
        if pass.has_diagnostic_of("missing-file", declared.statement)
            || pass.has_warning_within(declared.statement)
        {
            continue;
        }
        let search = &declared.compile.search;
        for inclusion in declared.inclusions.iter().filter(|it| it.is_certain && it.found.is_none())
        {
            let (include, name) = (inclusion.include(), &inclusion.include().name);
            if include.is_next || include.may_be_compilers() {
                continue;
            }
            let Some(inventory) = pass.inventory() else { return };
            let mut places = inventory.ending_with(name);
            places.retain(|path| analysis.files.is_file(path));
            let includer = compiles.scanner.path(inclusion.includer);
            if pass.dialect.has_main_targets {
                // The header of another library shows a missing dependency instead.
                let home = pass.home_library().unwrap_or(&analysis.project.root);
                let providers = pass.providers();
                if !includer.starts_with(home)
                    || providers.is_some_and(|it| !it.of_header(analysis, name).is_empty())
                {
                    continue;
                }
                places.retain(|path| path.starts_with(home));
            }
            let nearness =
                |path: &Path| path.iter().zip(includer).take_while(|it| it.0 == it.1).count();
            let Some(path) = places.iter().rev().max_by_key(|path| nearness(path)) else {
                continue;
            };
            let has_packages = !compiles.scanner.outputs.packages_on(search).is_empty();
            let folder = path.ancestors().nth(Path::new(name).components().count()).unwrap_or(path);
            if (has_packages
                && include.looks_foreign()
                && (places.len() > 1 || !name.contains('/')))
                || (!search.skips_system && inventory.is_system_header(analysis, name))
                || !reported.insert(folder.to_owned())
            {
                continue;
            }
            let (includer, folder) =
                (analysis.display_path(includer), analysis.display_path(folder));
            let lack = match places.len() {
                1 => format!("is in `{folder}`, but that folder is not"),
                count => format!("is in {count} folders such as `{folder}`, but none is"),
            };
            let source = &declared.name;
            let message =
                format!("`{includer}` includes `{name}`, which {lack} searched for `{source}`");
            pass.report(declared.word, message);
        }
    }
}
