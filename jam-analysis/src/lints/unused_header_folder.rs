//! A header folder is on the search path, and no source of the Jamfile includes anything from it.
//!
//! Every branch of an `#if` counts as a use. The folder is left alone if a macro names some include,
//! if a source is generated or is not compiled in this configuration, and if the Jamfile reads others,
//! which may inherit the folder.
//!
//! ```text
//! SubDirHdrs $(TOP) old ;    # main.c includes nothing from it
//! Main app : main.c ;
//! ```

use std::path::Path;

use jam_syntax::SyntaxKind;
use rustc_hash::FxHashSet;

use super::missing_file::has_source_suffix;
use super::missing_header_folder::header_words;
use super::support::Pass;
use crate::files::unify;
use crate::project::is_sub_include;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, outline) = (pass.analysis, &pass.file.outline);
    let reads_others = !outline.includes.is_empty()
        || outline.calls.iter().any(|it| is_sub_include(it.name.text()));
    let has_branches =
        pass.nodes.iter().any(|node| matches!(node.kind(), SyntaxKind::If | SyntaxKind::Switch));
    if pass.dialect.has_main_targets || reads_others || has_branches || !pass.file.is_jamfile() {
        return;
    }
    let Some(compiles) = pass.compiles().filter(|it| !it.scanner.has_met_computed_include) else {
        return;
    };
    let compiled: FxHashSet<&str> = compiles.all.iter().map(|it| it.name.as_str()).collect();
    let mut sources =
        pass.top_level_words().filter_map(|word| word.literal()).filter(|it| has_source_suffix(it));
    let (mut searched, mut used) = (FxHashSet::<&Path>::default(), FxHashSet::default());
    for declared in &compiles.all {
        let folders = &declared.compile.search.folders;
        searched.extend(folders.iter().map(|it| it.as_path()));
        used.extend(
            declared.inclusions.iter().filter_map(|it| Some(folders[it.folder?].as_path())),
        );
        // A file that the build has yet to make may include anything.
        let mut read =
            declared.inclusions.iter().filter_map(|it| Some(compiles.scanner.path(it.found?)));
        if !analysis.files.is_file(&declared.compile.path)
            || read.any(|it| compiles.scanner.outputs.makers.contains_key(it))
        {
            return;
        }
    }
    // Sources that use no folder at all are mostly stubs that have yet to be written.
    if used.is_empty() || sources.any(|name| !compiled.contains(name)) {
        return;
    }
    for header in header_words(pass).into_iter().filter(|it| !it.word.suffix().is_empty()) {
        let Some(start) = compiles.all.first().map(|it| it.compile.object.evaluation.directory())
        else {
            return;
        };
        let whole = unify(&start.join(&header.path));
        let fits = |folder: &Path| folder == whole || folder.ends_with(&header.path);
        let mut fitting = searched.iter().filter(|it| fits(it));
        if let (Some(folder), None) = (fitting.next(), fitting.next())
            && !used.contains(folder)
            && analysis.files.is_folder(folder)
            && !pass.file.path.starts_with(folder)
        {
            let message = format!("nothing is included from `{}`", analysis.display_path(folder));
            pass.report(header.word.range, message).is_unnecessary = true;
        }
    }
}
