//! A source has translatable strings, and is missing from `DoCatalogs`.
//!
//! Haiku's rule collects the strings of the sources that it is given, so the others stay in English.
//! The sources of the Jamfile are judged, and those beside the ones that its catalogs take from
//! other folders.
//!
//! ```text
//! Application Clock : Clock.cpp View.cpp ;
//! DoCatalogs Clock : x-vnd.Haiku-Clock : Clock.cpp ;    # View.cpp uses B_TRANSLATE
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::missing_file::has_source_suffix;
use super::support::Pass;
use crate::index::{Analysis, CallSite, SourceFile};
use crate::spelling::without_grist;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let Some(first) = catalogs_of(file).next() else { return };
    let Some(compiles) = pass.compiles() else { return };
    let own = compiles.all.iter().filter(|it| it.compile.path.starts_with(file.folder()));
    let mut sources: BTreeMap<PathBuf, _> =
        own.map(|it| (it.compile.path.clone(), it.word)).collect();
    let listed = translated_by(analysis, file);
    let folders: BTreeSet<&Path> = listed.iter().filter_map(|path| path.parent()).collect();
    for folder in folders.into_iter().filter(|it| it.starts_with(file.folder())) {
        // The folder's own Jamfile tells which of its files are built.
        let builder = analysis.project_files_in(folder).find(|it| it.path != file.path);
        let Some(builder) = builder.filter(|it| catalogs_of(it).next().is_none()) else { continue };
        let words = builder.outline.calls.iter().flat_map(CallSite::arguments);
        for word in words.chain(&builder.outline.values).filter(|it| has_source_suffix(it.text())) {
            sources.entry(folder.join(word.text().as_str())).or_insert(first.name.range);
        }
    }
    for (path, word) in sources {
        let name = path.file_name().unwrap_or_default();
        if !listed.iter().any(|it| it.ends_with(name)) && is_translatable(analysis, &path) {
            let message = format!(
                "`{}` has translatable strings, and is missing from `DoCatalogs`",
                name.display()
            );
            let diagnostic = pass.report(word, message);
            diagnostic.related.push((file.place(first.name.range), "the catalogs".into()));
        }
    }
}

pub(super) fn catalogs_of(file: &SourceFile) -> impl Iterator<Item = &CallSite> {
    file.outline.calls.iter().filter(|it| it.name.is("DoCatalogs") && it.context.rule.is_none())
}

/// The sources that the catalogs of `file` take. Of one in a branch that has not run, only the name
/// is known.
fn translated_by(analysis: &Analysis, file: &SourceFile) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for call in catalogs_of(file) {
        let names = call.field(2).iter().flat_map(|word| analysis.known_elements(file, word));
        paths.extend(names.map(|name| PathBuf::from(without_grist(&name))));
        let targets = analysis.targets_named_by(file, call.range).into_iter();
        paths.extend(targets.filter(|it| has_source_suffix(&it.name())).filter_map(|it| it.path()));
    }
    paths
}

fn is_translatable(analysis: &Analysis, path: &Path) -> bool {
    analysis.files.read(path).unwrap_or_default().lines().any(|line| {
        let line = line.trim_ascii_start();
        let is_code =
            !(line.starts_with(b"#") || line.starts_with(b"//") || line.starts_with(b"*"));
        is_code && line.find("B_TRANSLATE").is_some_and(|at| !line[at..].contains_str("NOCOLLECT"))
    })
}
