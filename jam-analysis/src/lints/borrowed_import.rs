//! A Boost.Build Jamfile works only because another project has imported a module, or has said where it is.
//!
//! A rule such as `run` becomes global once any project imports its module, and `import-search` holds
//! for all projects. The Jamfile then builds in the whole tree, and fails where its library is used
//! alone.
//!
//! ```text
//! import config : requires ;
//! run test.cpp ;
//! ```
//!
//! Instead:
//!
//! ```text
//! import-search /boost/config/checks ;
//! import config : requires ;
//! import testing ;
//! run test.cpp ;
//! ```

use std::path::Path;

use jam_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::missing_import::import_edit;
use super::support::Pass;
use crate::files::with_slashes;
use crate::index::{Callee, Import, IndexKey, Origin, SourceFile};

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if !analysis.has_library() || !file.is_jamfile() || pass.has_syntax_errors() {
        return;
    }
    let folders = file.folder().ancestors();
    let mut own: Vec<&SourceFile> = folders.flat_map(|it| analysis.project_files_in(it)).collect();
    check_global_rules(pass, &own);
    // A library that is used alone takes only its own Jamfiles along.
    let Some(home) = pass.home_library() else { return };
    own.retain(|it| it.path.starts_with(home));
    for import in &file.outline.declarations.imports {
        check_search(pass, &own, import);
    }
}

/// Reports the first call of each module whose rules are global only because another project has
/// loaded it.
fn check_global_rules<'a>(pass: &mut Pass<'_, 'a>, own: &[&'a SourceFile]) {
    let file = pass.file;
    if own.iter().any(|it| !it.outline.includes.is_empty()) {
        return;
    }
    let Some(evaluation) = pass.analysis.entry_evaluation_of(file) else { return };
    let mut loaded = imported_modules(pass, own);
    // What the library reads before any file of a project, it loads for everybody.
    let at_start = evaluation.recording.files.iter().take_while(|it| it.is_library);
    loaded.extend(at_start.filter_map(|it| it.path.as_deref()?.file_stem()?.to_str()));
    for call in file.outline.calls.iter().filter(|call| call.context.scope == 0) {
        let Some(name) = call.name.literal().filter(|name| !name.contains('.')) else { continue };
        let Some(&Callee::Rule(owner, _)) = pass.rules_named(0, name).first() else { continue };
        let module = owner.module_name();
        if owner.origin == Origin::Library
            && owner.path != file.path
            && loaded.insert(module)
            && !pass.has_warning_within(call.range)
        {
            let (range, text) = import_edit(pass, call, module);
            let message =
                format!("`{name}` is known here only if another project has imported `{module}`");
            pass.report(call.name.range, message).fix(
                format!("Add `import {module} ;`"),
                range,
                text,
            );
        }
    }
}

/// The modules that the imports of `own` load, to any depth.
fn imported_modules<'a>(pass: &Pass<'_, 'a>, own: &[&'a SourceFile]) -> FxHashSet<&'a str> {
    let imports = own.iter().flat_map(|file| &file.outline.declarations.imports);
    let mut pending: Vec<&str> = imports.filter_map(Import::module_name).collect();
    let mut loaded = FxHashSet::default();
    while let Some(module) = pending.pop() {
        if loaded.insert(module) {
            let files = pass.analysis.index.files_with(IndexKey::IsModule, module);
            // A file with a mere `module` block of that name is not loaded by the import.
            let files = files.filter(|it| it.module_name() == module);
            let imports = files.flat_map(|it| &it.outline.declarations.imports);
            let always = imports.filter(|it| it.context.rule.is_none());
            pending.extend(always.filter_map(Import::module_name));
        }
    }
    loaded
}

/// Reports the import of another library's module, whose folder none of `own` has searched.
fn check_search(pass: &mut Pass, own: &[&SourceFile], import: &Import) -> Option<()> {
    let (analysis, file, home) = (pass.analysis, pass.file, pass.home_library()?);
    let name = import.module.literal()?;
    let modules = analysis.index.files_with(IndexKey::IsModule, name);
    let modules: Vec<_> = modules.filter(|it| it.module_name() == name).collect();
    if modules.iter().any(|it| it.origin == Origin::Library || it.path.starts_with(home)) {
        return None;
    }
    let is_searched_by = |searcher: &SourceFile, module: &SourceFile| {
        let calls = searcher.outline.calls.iter().filter(|call| call.name.is("import-search"));
        let mut words = calls.flat_map(|call| call.field(0));
        words.any(|word| word.is_opaque() || ends_alike(word.suffix(), module.folder()))
    };
    let mut above = home.ancestors().skip(1).flat_map(|it| analysis.project_files_in(it));
    let module = above.find_map(|it| modules.iter().find(|module| is_searched_by(it, module)))?;
    if own.iter().any(|it| modules.iter().any(|module| is_searched_by(it, module))) {
        return None;
    }
    let folder = analysis.display_path(module.folder());
    let message = format!("`{name}` is found only because another project searches `{folder}`");
    let library = pass.library_around(&module.path)?;
    let mut ids =
        analysis.project_files_in(library).flat_map(|it| &it.outline.declarations.project_ids);
    let id = ids.find(|(_, folder)| folder.is_none()).and_then(|(id, _)| id.literal());
    let inner = with_slashes(module.folder().strip_prefix(library).ok()?);
    let diagnostic = pass.report(import.module.range, message);
    let line = format!("import-search /{}/{inner} ;", id?.trim_start_matches('/'));
    if !format!("{}{inner}", id?).contains([' ', '"', '\\', '$', '#', '\n', '\t']) {
        let start = TextRange::empty(import.range.start());
        diagnostic.fix(format!("Add `{line}`"), start, line + file.newline());
    }
    Some(())
}

/// Whether the last two names of a path or a project's id are those of `folder`.
fn ends_alike(written: &str, folder: &Path) -> bool {
    let names = written.rsplit('/').filter(|name| !name.is_empty()).take(2);
    names.zip(folder.iter().rev()).all(|(name, own)| name == ".." || own == name)
}
