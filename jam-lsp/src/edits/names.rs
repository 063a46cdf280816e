//! Gives a target another name.

use std::path::Path;

use jam_analysis::index::{Analysis, Target};
use jam_analysis::queries;

use super::patch::Patch;
use super::proof::Expectation;
use super::receivers::{PRODUCT_SUFFIXES, find_targets, home_of};
use super::words::{self, Word, path_part, spelled};

/// Respells the words that stand for `target`. A second patch also respells the values of variables
/// that have its name, and did not reach it in this configuration.
pub(super) fn candidates(
    analysis: &Analysis,
    folder: &Path,
    target: &str,
    new: &str,
) -> Result<(Vec<Patch>, Expectation), String> {
    if spelled(new)? != new || new.contains(['/', '<', '>', '*', '=', ',']) || new.starts_with('-')
    {
        return Err(format!("`{new}` is no plain name for a target"));
    }
    let written = path_part(target.rsplit("//").next().unwrap_or(target));
    let suffix = PRODUCT_SUFFIXES.into_iter().find(|it| written.ends_with(it) && new.ends_with(it));
    let length = suffix.map_or(0, str::len);
    let (old, new) = (&written[..written.len() - length], &new[..new.len() - length]);
    let sibling =
        [&target[..target.len() - written.len()], new, suffix.unwrap_or_default()].concat();
    let taken = |line: String| Err(format!("{line}`{new}` is the name of a target already"));
    let stands_for_it: Box<dyn Fn(Word) -> bool> = if analysis.dialect().has_main_targets {
        let home = home_of(analysis, folder, target)?;
        if let Some((word, _)) = analysis.main_targets(home).find(|(word, _)| word.is(new)) {
            return taken(words::line_at(analysis, home, word.range) + ": ");
        }
        Box::new(move |(file, word, call)| {
            let reference = word.text().split("/<").next().unwrap_or_default();
            let is_other_property = reference.contains('>')
                && !["<library>", "<source>", "<use>", "dependency>"]
                    .iter()
                    .any(|it| reference.contains(it));
            let is_folder =
                call.is_some_and(|it| it.name.text().ends_with("project")) && word.is(old);
            let is_own = file.path == home.path && path_part(reference) == old;
            let places = analysis.main_target_places(file, word.text());
            !is_other_property
                && !is_folder
                && (is_own || places.iter().any(|it| it.path == home.path))
        })
    } else {
        let targets = find_targets(analysis, folder, target)?;
        let namesakes = find_targets(analysis, folder, &sibling).unwrap_or_default();
        if let Some(&other) = namesakes.iter().find(|it| it.name().starts_with(&sibling)) {
            let place = analysis.target_place(other);
            let line = place.and_then(|it| {
                Some(words::line_at(analysis, analysis.index.file(&it.path)?, it.range))
            });
            return taken(line.map(|line| line + ": ").unwrap_or_default());
        }
        let family = family_of(&targets);
        let grist = grist_of(&targets[0].name()).to_owned();
        Box::new(move |(file, word, call)| {
            let meant = analysis.targets_of_word(file, word);
            if !meant.is_empty() {
                return meant.iter().any(|it| family.contains(&it.name()));
            }
            grist_of(word.text()) == grist && is_target_where_not_run(analysis, (file, word, call))
        })
    };
    let (mut patch, mut with_values) = (Patch::default(), Patch::default());
    let files = words::project_files(analysis).filter(|file| file.text.contains(old));
    let after_on: Vec<_> = files.map(|file| (file, words::after_on(file))).collect();
    let after_on =
        after_on.iter().flat_map(|(file, all)| all.iter().map(|word| (*file, word, None)));
    for found @ (file, word, call) in words::with_text(analysis, old).into_iter().chain(after_on) {
        let Some(start) = start_of_name(&file.text[word.range], old) else { continue };
        let range = jam_syntax::TextRange::at(
            word.range.start() + jam_syntax::TextSize::new(start as u32),
            jam_syntax::TextSize::of(old),
        );
        if stands_for_it(found) {
            patch.replace(file, range, new.to_owned());
        } else if call.is_none() && !analysis.dialect().has_main_targets {
            with_values.replace(file, range, new.to_owned());
        }
    }
    if patch.0.is_empty() {
        return Err(format!("no word of the project spells the name `{old}`"));
    }
    let expectation = Expectation::Rename { old: old.to_owned(), new: new.to_owned() };
    Ok((vec![patch.clone(), patch.with(&with_values)], expectation))
}

/// The target's name in a word such as `<grist>name@x86` or `dir//name/<link>static`.
pub(super) fn name_in(word: &str) -> &str {
    let reference = word.split("/<").next().unwrap_or(word);
    let name = path_part(reference.rsplit("//").next().unwrap_or(reference));
    name.split('@').next().unwrap_or(name)
}

fn grist_of(name: &str) -> &str {
    &name[..name.len() - path_part(name).len()]
}

/// The names of `targets` and of what is made of them, such as their installed copies.
fn family_of(targets: &[Target]) -> Vec<String> {
    let pseudo: Vec<Target> = targets.iter().copied().filter(|it| it.path().is_none()).collect();
    let all = targets.iter().copied().chain(queries::users(targets));
    all.chain(queries::direct_dependencies(&pseudo)).map(|target| target.name()).collect()
}

/// Where `name` starts in a word such as `<grist>name.so`, `name@x86` or `dir//name/<link>static`.
fn start_of_name(word: &str, name: &str) -> Option<usize> {
    word.match_indices(name).map(|(start, _)| start).find(|&start| {
        let before = word[..start].trim_end_matches('"');
        let after = word[start + name.len()..].trim_matches('"');
        (before.is_empty() || before.ends_with('>') || before.ends_with("//"))
            && (after.is_empty()
                || PRODUCT_SUFFIXES.contains(&after)
                || ["@", "/<", "$(SUF"].iter().any(|it| after.starts_with(it)))
    })
}

/// Whether the word is in a call that did not run, at a place where its rule takes targets.
fn is_target_where_not_run<'a>(analysis: &Analysis<'a>, (file, word, call): Word<'a>) -> bool {
    let Some(call) = call else { return false };
    if analysis.has_called(file, call, &analysis.callees(file, call)) {
        return false;
    }
    let is_first = call.field(0).len() == 1 && call.field(0)[0].range == word.range;
    (is_first && call.fields.len() > 1) || analysis.takes_target_at(file, call, word)
}
