//! Links the library that declares a header which a target includes.

use std::path::{Path, PathBuf};

use jam_analysis::index::{Analysis, CallSite, FieldRole, Target};
use jam_analysis::queries::{self, MainTarget};

use super::layout::{Side, at_end_of_field, beside};
use super::patch::Patch;
use super::receivers::Receiver;
use super::words::{name_of, relative, spelled, stem_of};

const LIBRARY_SUFFIXES: [&str; 5] = ["a", "so", "lib", "dll", "dylib"];
/// The suffixes of the source that defines what a header of the same stem declares.
const DEFINING_SUFFIXES: [&str; 4] = ["c", "cc", "cpp", "cxx"];

pub(super) struct Library {
    /// The word that names it in the receiver's file.
    pub(super) word: String,
    pub(super) path: PathBuf,
    pub(super) header: String,
}

/// The libraries that `receiver` does not link, and that have the source for a header which one of its
/// own sources includes.
pub(super) fn unlinked<'a>(analysis: &Analysis<'a>, receiver: &Receiver<'a>) -> Vec<Library> {
    let declared = MainTarget::declared_in(analysis, receiver.file).into_iter();
    let own = declared.filter(|(_, place)| receiver.call.range.contains_range(place.range));
    let mut targets = receiver.targets.clone();
    targets.extend(own.flat_map(|(target, _)| target.products()));
    let Some(evaluation) = targets.first().map(|it| it.evaluation()) else { return Vec::new() };
    let inputs: Vec<PathBuf> =
        queries::dependencies(&targets).into_iter().filter_map(Target::path).collect();
    let objects = queries::direct_dependencies(&targets);
    let sources: Vec<PathBuf> =
        queries::direct_dependencies(&objects).into_iter().filter_map(Target::path).collect();
    let mut libraries: Vec<Library> = Vec::new();
    for (line, _) in
        queries::include_lines(&objects, analysis.files, |it| sources.contains(&it.includer))
    {
        let Some(header) = line.found else { continue };
        let names = DEFINING_SUFFIXES.map(|suffix| format!("{}.{suffix}", stem_of(&header)));
        if inputs.iter().any(|input| names.iter().any(|it| it == name_of(input))) {
            continue;
        }
        let definitions = queries::targets_named(evaluation, &names);
        let objects = queries::direct_users(&definitions);
        let mut lines = queries::include_lines(&objects, analysis.files, |it| {
            it.found.as_ref() == Some(&header)
        });
        lines.retain(|(line, _)| stem_of(&line.includer) == stem_of(&header));
        let objects: Vec<Target> = lines.into_iter().flat_map(|(_, objects)| objects).collect();
        let is_library = |path: &PathBuf| {
            let suffixes = name_of(path).split('.').skip(1);
            !name_of(path).contains('(')
                && suffixes.into_iter().any(|it| LIBRARY_SUFFIXES.contains(&it))
        };
        let library = queries::users(&objects).into_iter().find_map(|target| {
            let path = target.path().filter(is_library)?;
            Some(Library {
                word: word_for(analysis, target, receiver.file.folder())?,
                path,
                header: line.name.clone(),
            })
        });
        libraries.extend(library.filter(|new| libraries.iter().all(|it| it.word != new.word)));
    }
    libraries
}

fn word_for<'a>(analysis: &Analysis<'a>, library: Target<'a>, folder: &Path) -> Option<String> {
    if let Some(declared) = MainTarget::of_product(library) {
        let project = relative(declared.folder()?, folder).ok()?;
        let name = declared.name();
        return spelled(&if project == "." { name } else { format!("{project}//{name}") }).ok();
    }
    let place = analysis.target_place(library)?;
    let written = &analysis.index.file(&place.path)?.text[place.range];
    spelled(&if written.contains(['$', '[', ' ', '"']) {
        library.name()
    } else {
        written.to_owned()
    })
    .ok()
}

/// Puts `word` where the receiver's libraries are, or else into a call of `LinkLibraries`.
pub(super) fn link<'a>(analysis: &Analysis<'a>, receiver: &Receiver<'a>, word: &str) -> Patch {
    let Receiver { file, call, name, field, .. } = *receiver;
    if analysis.dialect().has_main_targets {
        return at_end_of_field(file, call, field, word);
    }
    let is_about_it = |it: &&CallSite| {
        it.context.is_conditional == call.context.is_conditional
            && matches!(it.field(0), [first] if file.text[first.range] == file.text[name.range])
    };
    let place = file.outline.calls.iter().filter(is_about_it).find_map(|call| {
        let takes_them =
            |&it: &usize| analysis.field_role(file, call, it) == Some(FieldRole::Libraries);
        Some((call, (1..4).find(takes_them)?))
    });
    match place {
        Some((call, field)) => at_end_of_field(file, call, field, word),
        None => {
            let statement = format!("LinkLibraries {} : {word} ;", &file.text[name.range]);
            beside(file, call.range, &statement, Side::After)
        }
    }
}
