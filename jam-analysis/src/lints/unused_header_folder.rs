//! A header folder is on the search path, and no source of the Jamfile includes anything from it.
//!
//! Every branch of an `#if` counts as a use. The folder is left alone if a macro names an include of a source,
//! if a source is generated or is not compiled in this configuration, and if the Jamfile reads others,
//! which may inherit the folder. So is a folder that much of the project names, and one that a
//! Boost.Build target passes on to its users.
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

/// A folder whose name the project's files have more often than this is added out of habit.
const MAX_MENTIONS: usize = 100;

pub(super) fn check(pass: &mut Pass) {
    if pass.dialect.has_main_targets {
        check_requirements(pass);
    } else {
        check_search_path(pass);
    }
}

/// Reports an `<include>` among a main target's own requirements.
fn check_requirements(pass: &mut Pass) -> Option<()> {
    let (analysis, file) = (pass.analysis, pass.file);
    let compiles =
        pass.compiles().filter(|it| !it.scanner.has_computed_include_below(file.folder()))?;
    for group in compiles.all.chunk_by(|one, other| one.statement == other.statement) {
        let (call, main) = (file.outline.call_at(group[0].statement.start()), group[0].main_target);
        let (Some(call), Some(main)) = (call, main) else { continue };
        let inclusions = || group.iter().flat_map(|it| &it.inclusions);
        // A header that is not found may be one that includes something from the folder.
        let is_complete = group.iter().all(|it| analysis.files.is_file(&it.compile.path))
            && !inclusions().any(|it| it.found.is_none() && it.include().is_quoted);
        for word in call.arguments() {
            let Some(path) = word.literal().and_then(|it| it.strip_prefix("<include>")) else {
                continue;
            };
            let folder = unify(&file.folder().join(path));
            if is_complete
                && !file.path.starts_with(&folder)
                && analysis.files.is_folder(&folder)
                && !main.offered_folders().contains(&folder)
                && group.iter().all(|it| it.compile.search.folders.contains(&folder))
                && !inclusions().any(|it| analysis.files.is_file(&folder.join(&it.include().name)))
            {
                let message =
                    format!("nothing is included from `{}`", analysis.display_path(&folder));
                pass.report(word.range, message).is_unnecessary = true;
            }
        }
    }
    Some(())
}

fn check_search_path(pass: &mut Pass) {
    let (analysis, file, outline) = (pass.analysis, pass.file, &pass.file.outline);
    let reads_others = !outline.includes.is_empty()
        || outline.calls.iter().any(|it| is_sub_include(it.name.text()));
    let has_branches =
        pass.nodes.iter().any(|node| matches!(node.kind(), SyntaxKind::If | SyntaxKind::Switch));
    if reads_others || has_branches || !pass.file.is_jamfile() {
        return;
    }
    let Some(compiles) = pass.compiles() else { return };
    let is_computed_in = |folder: &Path| compiles.scanner.has_computed_include_below(folder);
    let compiled: FxHashSet<&str> = compiles.all.iter().map(|it| it.name.as_str()).collect();
    let mut sources =
        pass.top_level_words().filter_map(|word| word.literal()).filter(|it| has_source_suffix(it));
    let (mut searched, mut used) = (FxHashSet::<&Path>::default(), FxHashSet::default());
    for declared in &compiles.all {
        let folders = &declared.compile.search.folders;
        searched.extend(folders.iter().map(|it| it.as_path()));
        used.extend(
            declared
                .inclusions
                .iter()
                .filter_map(|it| Some(folders[usize::from(it.folder?)].as_path())),
        );
        // A file that the build has yet to make may include anything.
        let mut read =
            declared.inclusions.iter().filter_map(|it| Some(compiles.scanner.path(it.found?)));
        if !analysis.files.is_file(&declared.compile.path)
            || declared.compile.path.parent().is_some_and(is_computed_in)
            || read.any(|it| compiles.scanner.outputs.makers.contains_key(it))
        {
            return;
        }
    }
    // Sources that use no folder at all are mostly unfinished, unless the system's headers suffice.
    let mut inclusions = compiles.all.iter().flat_map(|it| &it.inclusions).peekable();
    let are_finished = inclusions.peek().is_some()
        && inclusions.all(|it| it.found.is_some() || !it.include().is_quoted);
    if (used.is_empty() && !are_finished) || sources.any(|name| !compiled.contains(name)) {
        return;
    }
    let mut unused = Vec::new();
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
            && analysis.count_word(header.word.last_component().suffix()) <= MAX_MENTIONS
        {
            unused.push((header.word.range, analysis.display_path(folder)));
        }
    }
    let Some(&(first, _)) = unused.first() else { return };
    let names: Vec<&str> = unused.iter().map(|(_, name)| name.as_str()).collect();
    let diagnostic =
        pass.report(first, format!("nothing is included from `{}`", names.join("` or `")));
    diagnostic.is_unnecessary = true;
    let others = unused[1..].iter().map(|&(range, _)| (file.place(range), "also unused".into()));
    diagnostic.related.extend(others);
}
