//! A word is used only here, and is one slip away from one that the project often uses in that place.
//!
//! The place is the same field of the same rule, such as a program's libraries, or the part of a word
//! after `@`, where Haiku names its build features. A word that names a file or a target is left alone.
//!
//! ```text
//! Application Viewer : Viewer.cpp : be translaton ;
//! ```

use rustc_hash::FxHashMap;

use super::support::{Pass, subrange};
use crate::index::{Name, Origin, SourceFile, Term};
use crate::spelling::edit_distance;

/// A word that is used so often in one place is the right spelling.
const MIN_COMMON_USES: usize = 3;
const MIN_LENGTH: usize = 5;

/// The rule and the field that a word is in. Features, which may be anywhere, have no rule.
type Position = (Name, usize);

/// How often each word is used in each position.
struct Uses(FxHashMap<Position, FxHashMap<Name, usize>>);

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let (Some(evaluation), false) =
        (analysis.entry_evaluation_of(file), pass.dialect.has_main_targets)
    else {
        return;
    };
    let uses = evaluation.recording.memos.get_or_make(|| {
        let mut uses: FxHashMap<Position, FxHashMap<Name, usize>> = FxHashMap::default();
        for (position, _, name) in
            analysis.index.files().filter(|it| it.origin == Origin::Project).flat_map(names_in)
        {
            *uses.entry(position).or_default().entry(name.into()).or_default() += 1;
        }
        Uses(uses)
    });
    for (position, word, name) in names_in(file) {
        let Some(counts) =
            uses.0.get(&position).filter(|it| it.get(name).is_none_or(|&count| count == 1))
        else {
            continue;
        };
        let letters = |text: &str| text.replace(|it: char| it.is_ascii_digit(), "");
        let is_near = |other: &str| {
            other.len().abs_diff(name.len()) <= 1
                && edit_distance(other, name) == 1
                && letters(other) != letters(name)
        };
        let common =
            counts.iter().filter(|&(other, &count)| count >= MIN_COMMON_USES && is_near(other));
        let Some((meant, _)) = common.max_by_key(|&(other, count)| (count, other)) else {
            continue;
        };
        let Some(offset) = file.text[word.range].rfind(name) else { continue };
        let is_real = || {
            analysis.count_word(name) > 1
                || analysis.files.stat(&file.folder().join(name)).is_some()
                || file.folder().iter().any(|part| part == name)
                || (!position.0.is_empty()
                    && analysis.targets_of_word(file, word).iter().any(|it| it.has_actions()))
        };
        if !pass.has_diagnostic_within(word.range) && !is_real() {
            let range = subrange(word.range, offset, name.len());
            pass.report(range, format!("`{name}` is used nowhere else"))
                .suggest(range, &[meant.to_string()]);
        }
    }
}

/// The names in a file that are worth comparing, each with its position and its word.
fn names_in(file: &SourceFile) -> Vec<(Position, &Term, &str)> {
    let mut names = Vec::new();
    for call in &file.outline.calls {
        for (index, field) in call.fields.iter().enumerate().skip(1) {
            let plain = field.iter().filter_map(|word| {
                Some((word, word.literal().filter(|it| !it.contains(['.', '@', ' ']))?))
            });
            names.extend(plain.map(|(word, name)| ((call.name.text().clone(), index), word, name)));
        }
    }
    for word in
        file.outline.calls.iter().flat_map(|call| call.arguments()).chain(&file.outline.values)
    {
        let features =
            word.literal().and_then(|text| text.split_once('@')).map_or("", |(_, it)| it);
        names.extend(features.split([',', '!']).map(|name| (Position::default(), word, name)));
    }
    names.retain(|(.., name)| name.len() >= MIN_LENGTH);
    names
}
