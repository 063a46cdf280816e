//! The ways to keep the Jam files right when files or folders move.

use std::path::Path;

use jam_analysis::index::{Analysis, FieldRole, SourceFile};
use jam_analysis::queries;
use jam_syntax::TextRange;

use super::layout::{at_end_of_field, before_statement, statements_around};
use super::overlay::Moves;
use super::patch::Patch;
use super::paths::{self, tokens};
use super::words::{self, Naming, folder_of, name_of, relative, spelled, stem_of};
use crate::features::Snapshot;

/// The ends of the words that name a source's object.
const OBJECT_SUFFIXES: [&str; 3] = [".o", ".obj", "$(SUFOBJ)"];

/// The patches to try, the smallest first.
pub(super) fn candidates(snapshot: &Snapshot, moves: &Moves) -> Result<Vec<Patch>, String> {
    let (analysis, files) = (&snapshot.analysis, snapshot.analysis.files);
    for (index, (from, to)) in moves.0.iter().enumerate() {
        let (source, destination) = (analysis.display_path(from), analysis.display_path(to));
        let is_taken = moves.0[..index].iter().any(|(_, other)| other == to);
        if files.stat(from).is_none() {
            return Err(format!("there is no {source}"));
        } else if files.stat(to).is_some() || files.read_link(to).is_some() || is_taken {
            return Err(format!("{destination} exists already"));
        } else if to.starts_with(from)
            || analysis.project.root.starts_with(from)
            || to.ancestors().any(|it| files.is_file(it))
        {
            return Err(format!("{source} cannot be moved to {destination}"));
        }
    }
    let respelled = paths::respell(snapshot, moves)?;
    let mut parts = vec![vec![respelled.patch.with(&respelled.guesses), respelled.patch.clone()]];
    for (from, to) in moves.0.iter().filter(|(from, _)| files.is_file(from)) {
        let mut namings = words::naming(analysis, from);
        namings.retain(|it| !respelled.covered.contains(&(&it.file.path, it.word.range)));
        parts.push(of_file(analysis, &namings, from, to)?);
    }
    Ok(Patch::combinations(parts))
}

fn of_file<'a>(
    analysis: &Analysis<'a>,
    namings: &[Naming<'a>],
    from: &Path,
    to: &Path,
) -> Result<Vec<Patch>, String> {
    let whole: Vec<Naming> =
        namings.iter().filter(|it| it.implied_suffix.is_empty()).cloned().collect();
    let mut patches = Vec::new();
    // A word that is only the stem may mean something else, so it is the first to be left alone.
    for namings in [namings, &whole] {
        let in_place = |naming: &Naming| naming.text_for(to);
        let by_path = respelled(analysis, namings, from, to, &in_place)?;
        if from.parent() == to.parent() {
            patches.push(by_path);
            continue;
        }
        let users = listing_files(analysis, namings, from);
        let header_folder = if namings.is_empty() { folder_of(to) } else { folder_of(from) };
        let with_headers = by_path.with(&header_paths(analysis, &users, header_folder)?);
        if analysis.dialect().has_main_targets || namings.is_empty() {
            patches.extend([by_path, with_headers]);
            continue;
        }
        let searched = |naming: &Naming| {
            Naming { base: folder_of(to).to_owned(), ..naming.clone() }.text_for(to)
        };
        let by_name = respelled(analysis, namings, from, to, &searched)?;
        let early = by_name.with(&search_paths(analysis, &users, folder_of(to), false)?);
        let late = by_name.with(&search_paths(analysis, &users, folder_of(to), true)?);
        if early == by_name || needs_search_path(analysis, &namings[0]) {
            patches.extend([early, late, by_path, with_headers]);
        } else {
            patches.extend([by_path, with_headers, early, late]);
        }
    }
    Ok(patches)
}

/// Whether a path in the word is unlikely to work: objects go to a folder of their own, in which
/// nothing would make the subfolder, and no word of the list shows otherwise.
fn needs_search_path(analysis: &Analysis, naming: &Naming) -> bool {
    let is_built_elsewhere =
        analysis.evaluations.iter().any(|it| !naming.path.starts_with(it.directory()));
    is_built_elsewhere && !naming.file.text[naming.list().1].contains('/')
}

/// Each Jam file that lists the source, with its first and its last word for it. For a file that none
/// lists, such as a header, it is the nearest Jamfile above.
fn listing_files<'a>(
    analysis: &Analysis<'a>,
    namings: &[Naming<'a>],
    path: &Path,
) -> Vec<(&'a SourceFile, [TextRange; 2])> {
    let of_file =
        |all: &[Naming<'a>]| (all[0].file, [all[0].word.range, all[all.len() - 1].word.range]);
    let mut files: Vec<_> =
        namings.chunk_by(|a, b| a.file.path == b.file.path).map(of_file).collect();
    if files.is_empty() {
        let nearest = path.ancestors().flat_map(|folder| analysis.project_files_in(folder)).next();
        let first_source = nearest.and_then(|file| {
            words::namings_in(analysis, file, &|name| name.contains('.')).into_iter().next()
        });
        files.extend(first_source.map(|it| (it.file, [it.word.range; 2])));
    }
    files
}

/// Gives each word the text that `text_for` has for it, and respells the names that follow from it.
fn respelled<'a>(
    analysis: &Analysis<'a>,
    namings: &[Naming<'a>],
    from: &Path,
    to: &Path,
    text_for: &dyn Fn(&Naming) -> Result<String, String>,
) -> Result<Patch, String> {
    let mut patch = Patch::default();
    for naming in namings {
        let Naming { file, word, .. } = *naming;
        let old = words::path_part(word.suffix()).trim_start_matches('/');
        let new = if from.parent() == to.parent() {
            let name = Naming { base: folder_of(to).to_owned(), ..naming.clone() }.text_for(to)?;
            old.rsplit_once('/').map_or(name.clone(), |(folder, _)| format!("{folder}/{name}"))
        } else {
            text_for(naming)?
        };
        patch.replace(file, word.range, words::with_end(file, word, old, &new)?);
        if analysis.dialect().has_main_targets {
            for range in names_of_test(analysis, naming) {
                patch.replace(file, range, spelled(stem_of(to))?);
            }
            continue;
        }
        let without_suffix = |text: &str| match naming.implied_suffix {
            "" => text.rsplit_once('.').map_or(text, |(start, _)| start).to_owned(),
            _ => text.to_owned(),
        };
        let (old_stem, new_stem) = (without_suffix(old), spelled(&without_suffix(&new))?);
        // The source may have variables of its own.
        for word in words::after_on(file).iter().filter(|it| words::path_part(it.suffix()) == old) {
            patch.replace(file, word.range, words::with_end(file, word, old, &new)?);
        }
        for (file, range) in names_of_object(analysis, naming, &old_stem) {
            patch.replace(file, range, new_stem.clone());
        }
    }
    Ok(patch)
}

/// Where `stem` stands in the words that name the object of a source, in any file and any branch.
fn names_of_object<'a>(
    analysis: &Analysis<'a>,
    source: &Naming<'a>,
    stem: &str,
) -> Vec<(&'a SourceFile, TextRange)> {
    let objects = std::cell::LazyCell::new(|| {
        let evaluation = analysis.evaluation_of(source.file);
        let sources =
            evaluation.map(|it| queries::targets_at(it, std::slice::from_ref(&source.path)));
        let objects = queries::direct_users(&sources.unwrap_or_default());
        Vec::from_iter(objects.iter().map(|object| object.name()))
    });
    let spellings = OBJECT_SUFFIXES.map(|suffix| format!("{stem}{suffix}"));
    let mut found = Vec::new();
    for file in words::project_files(analysis) {
        if !spellings.iter().any(|it| file.text.contains(it)) {
            continue;
        }
        let after_on = words::after_on(file);
        for word in words::of_file(file).map(|(_, word, _)| word).chain(&after_on) {
            let written = &file.text[word.range];
            let name = words::path_part(written);
            if !spellings.iter().any(|it| it == name) {
                continue;
            }
            let targets = analysis.targets_of_word(file, word);
            let grist = &written[..written.len() - name.len()];
            let is_meant = targets.iter().any(|it| objects.contains(&it.name()))
                || if grist.is_empty() || grist.starts_with("<$(") {
                    file.path == source.file.path
                } else {
                    objects.iter().any(|object| word.may_be(object))
                        || targets.is_empty() && grist.contains(name_of(source.file.folder()))
                };
            if is_meant {
                let start = word.range.start() + jam_syntax::TextSize::of(grist);
                found.push((file, TextRange::at(start, jam_syntax::TextSize::of(stem))));
            }
        }
    }
    found
}

/// The words that refer to a Boost test which has its name from `source`, as `explicit name ;` does.
pub(super) fn names_of_test<'a>(analysis: &Analysis<'a>, source: &Naming<'a>) -> Vec<TextRange> {
    let (file, stem) = (source.file, stem_of(&source.path));
    let is_declared_by_name = analysis.main_targets(file).any(|(name, _)| name.is(stem))
        || analysis.written_tests(file).iter().any(|(_, word, _)| word.is(stem));
    if is_declared_by_name {
        return Vec::new();
    }
    let references = words::of_file(file).filter(|&(_, word, call)| {
        let takes_targets = |call: &jam_analysis::index::CallSite| {
            ["explicit", "always", "alias", "test-suite"].iter().any(|it| call.name.is(it))
        };
        word.is(stem) && call.is_some_and(takes_targets)
    });
    references.map(|(_, word, _)| word.range).collect()
}

/// Adds `folder` to the search path of each file that lacks it: early in the file, or else just before
/// the last statement that names the source.
pub(super) fn search_paths(
    analysis: &Analysis,
    files: &[(&SourceFile, [TextRange; 2])],
    folder: &Path,
    is_late: bool,
) -> Result<Patch, String> {
    let mut patch = Patch::default();
    for &(file, [first, last]) in files {
        let statement = if is_late {
            statements_around(file, last).next()
        } else {
            statements_around(file, first).last()
        };
        let is_searched = !is_late && words::bases(analysis, file).iter().any(|it| it == folder);
        if let (Some(statement), false) = (statement, is_searched) {
            let text = format!("SEARCH_SOURCE += [ FDirName {} ] ;", folder_words(file, folder)?);
            patch = patch.with(&before_statement(file, &statement, &text));
        }
    }
    Ok(patch)
}

fn has_sub_dir(file: &SourceFile) -> bool {
    file.outline.calls.iter().any(|call| call.name.is("SubDir"))
}

fn folder_words(file: &SourceFile, folder: &Path) -> Result<String, String> {
    let inner = tokens(&relative(folder, file.folder())?)?;
    Ok(if has_sub_dir(file) { format!("$(SUBDIR) {inner}") } else { inner })
}

/// Has the compiles of each file look for headers in `folder`.
fn header_paths<'a>(
    analysis: &Analysis<'a>,
    files: &[(&'a SourceFile, [TextRange; 2])],
    folder: &Path,
) -> Result<Patch, String> {
    let mut patch = Patch::default();
    for &(file, [word, _]) in files {
        let Some(statement) = statements_around(file, word).last() else { continue };
        let path = spelled(&relative(folder, file.folder())?)?;
        let requirements = file.outline.call_at(word.start()).and_then(|call| {
            let takes_them =
                |&it: &usize| analysis.field_role(file, call, it) == Some(FieldRole::Properties);
            Some((call, (0..5).find(takes_them)?))
        });
        let text = match requirements {
            Some((call, field)) if analysis.dialect().has_main_targets => {
                patch =
                    patch.with(&at_end_of_field(file, call, field, &format!("<include>{path}")));
                continue;
            }
            _ if analysis.dialect().has_main_targets => {
                format!("project : requirements <include>{path} ;")
            }
            _ if has_sub_dir(file) => format!("SubDirHdrs {} ;", folder_words(file, folder)?),
            _ => format!("HDRS += {path} ;"),
        };
        patch = patch.with(&before_statement(file, &statement, &text));
    }
    Ok(patch)
}
