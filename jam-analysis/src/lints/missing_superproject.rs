//! A Boost.Build project is part of a larger tree, and that tree is not around it.
//!
//! A Boost library takes its Jamroot, its neighbours and some modules from the superproject. When
//! it is checked out alone, this is reported once, in its top file, and what follows from it is
//! not. Put the library in the superproject's `libs` folder.
//!
//! ```text
//! project /suite/part ;
//! alias part : /suite/base//base ;
//! ```
//!
//! Instead:
//!
//! ```text
//! project /suite/part ;
//! alias part : base ;
//! alias base ;
//! ```

use jam_syntax::TextRange;

use super::support::{Pass, excerpt};
use crate::files::unify;
use crate::index::{Analysis, IndexKey, Origin, SourceFile, Term};

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if !pass.dialect.has_project_hierarchy || !file.is_jamfile() {
        return;
    }
    let mut above = file.folder().ancestors();
    if above.any(|folder| analysis.has_jamroot(folder)) {
        return;
    }
    let top = analysis.project_files_in(&analysis.project.root).next().unwrap_or(file);
    let tree = project_id(top).and_then(|id| id.text().trim_start_matches('/').split_once('/'));
    let tree = tree.map(|(tree, _)| tree);
    let own = outside_references(analysis, file, tree);
    let first_anywhere = || {
        let jamfiles = analysis.index.files_below(top.folder());
        let mut jamfiles = jamfiles.filter(|it| it.origin == Origin::Project && it.is_jamfile());
        jamfiles.find_map(|it| outside_references(analysis, it, tree).into_iter().next())
    };
    let Some(missing) = own.first().copied().or_else(first_anywhere) else { return };

    // No evaluation of the project can succeed, so its failures say nothing about a statement.
    let statements: Vec<TextRange> = file.outline.calls.iter().map(|call| call.range).collect();
    for range in statements.into_iter().chain(own.iter().map(|word| word.range)) {
        pass.mark_misparsed(range);
    }
    if file.path != top.path {
        return;
    }
    let whole = tree.map_or("a larger tree".to_owned(), |tree| format!("`/{}`", excerpt(tree)));
    let message = format!(
        "this project is part of {whole}, but no folder above it has a Jamroot, so `{}` cannot be \
        found; check it out inside its superproject",
        excerpt(&missing.text().replace('\0', "…")),
    );
    let word = project_id(file).or(own.first().copied());
    pass.report(word.map_or(TextRange::default(), |word| word.range), message);
}

fn project_id(file: &SourceFile) -> Option<&Term> {
    let call = file.outline.calls.iter().find(|call| call.name.is("project"))?;
    call.field(0).first().filter(|id| id.literal().is_some())
}

/// The words of `file` that name a project of `tree` which nothing declares, or a missing module
/// or project above the root.
fn outside_references<'a>(
    analysis: &Analysis<'a>,
    file: &'a SourceFile,
    tree: Option<&str>,
) -> Vec<&'a Term> {
    let leaves_root = |path: &str| {
        let path = unify(&file.folder().join(path));
        let is_in_checkout = path.starts_with(&analysis.project.root)
            || path.parent().is_some_and(|folder| analysis.files.is_folder(folder));
        !is_in_checkout
    };
    // The library's own modules declare ids too, but only for projects that ask for them.
    let is_declared = |id: &str| {
        let mut owners = analysis.index.files_with(IndexKey::NamesProject, id);
        owners.any(|owner| owner.origin == Origin::Project)
    };
    let is_unknown_neighbour = |id: &str| {
        let mut prefixes = id.match_indices('/').map(|(slash, _)| &id[..slash]).chain([id]);
        tree.is_some_and(|tree| id.split('/').next() == Some(tree)) && !prefixes.any(is_declared)
    };
    let outline = &file.outline;
    let words = outline.calls.iter().flat_map(|call| call.arguments()).chain(&outline.values);
    let targets = words.filter(|word| {
        let reference = word.literal().and_then(|text| text.rsplit('>').next());
        let Some((project, _)) = reference.and_then(|text| text.split_once("//")) else {
            return false;
        };
        match project.strip_prefix('/') {
            Some(id) => is_unknown_neighbour(id),
            None => project.starts_with("../") && leaves_root(project),
        }
    });
    let modules = outline.declarations.imports.iter().map(|import| &import.module);
    let modules = modules.filter(|module| {
        module.literal().is_some_and(|path| path.starts_with("../") && leaves_root(path))
    });
    let mut references: Vec<&Term> = targets.chain(modules).collect();
    references.sort_by_key(|word| word.range.start());
    references
}
