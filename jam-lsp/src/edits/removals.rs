//! Takes sources out of the Jam files.

use std::path::Path;

use jam_analysis::index::{Analysis, FieldRole, SourceFile};
use jam_syntax::TextRange;

use super::layout;
use super::moves::names_of_test;
use super::patch::Patch;
use super::words::{self, Naming, stem_of};

pub(super) fn candidates(analysis: &Analysis, paths: &[&Path]) -> Result<Vec<Patch>, String> {
    let mut namings = Vec::new();
    for path in paths {
        let own = words::naming(analysis, path);
        if own.is_empty() {
            return Err(format!("no word of the project names {}", analysis.display_path(path)));
        }
        namings.extend(own);
    }
    let all = without(analysis, &namings)?;
    // A word that is only the stem may mean something else.
    namings.retain(|naming| naming.implied_suffix.is_empty());
    Ok(vec![all, without(analysis, &namings)?])
}

/// Takes out the words, and the calls that are about their files alone.
pub(super) fn without<'a>(
    analysis: &Analysis<'a>,
    namings: &[Naming<'a>],
) -> Result<Patch, String> {
    let mut files: Vec<(&SourceFile, Vec<TextRange>)> = Vec::new();
    for naming in namings {
        let ranges = extent(analysis, naming, namings)?;
        match files.iter_mut().find(|(file, _)| file.path == naming.file.path) {
            Some((_, all)) => all.extend(ranges),
            None => files.push((naming.file, ranges)),
        }
    }
    let patches = files.into_iter().map(|(file, ranges)| layout::without(file, ranges));
    Ok(patches.fold(Patch::default(), |all, patch| all.with(&patch)))
}

/// What goes with `naming`, which is one of `all` that go.
fn extent<'a>(
    analysis: &Analysis<'a>,
    naming: &Naming<'a>,
    all: &[Naming],
) -> Result<Vec<TextRange>, String> {
    let Naming { file, word, .. } = *naming;
    let Some(call) = naming.call else { return Ok(vec![word.range]) };
    let field = call.fields.iter().position(|words| words.iter().any(|it| it.range == word.range));
    let field = field.unwrap_or_default();
    let goes = |range| all.iter().any(|it| it.file.path == file.path && it.word.range == range);
    let empties_field = call.field(field).iter().all(|it| goes(it.range));
    let is_statement = file.text[call.range].ends_with(';');
    let names_test = analysis.written_tests(file).iter().any(|(_, it, _)| it.range == word.range);
    let is_namesake =
        matches!(call.field(0), [name] if words::path_part(name.text()) == stem_of(&naming.path));
    if names_test || empties_field && (field == 0 || is_namesake && is_statement) {
        let is_boost = analysis.dialect().has_main_targets;
        let references = if is_boost { names_of_test(analysis, naming) } else { Vec::new() };
        let whole = |range: TextRange| match file.outline.call_at(range.start()) {
            Some(call) if call.arguments().count() == 1 => call.range,
            _ => range,
        };
        return Ok(references.into_iter().map(whole).chain([call.range]).collect());
    }
    if empties_field && field == 1 && analysis.field_role(file, call, 1) == Some(FieldRole::Sources)
    {
        let line = words::line_at(analysis, file, word.range);
        return Err(format!("{line}: this call would be left without a source"));
    }
    Ok(vec![word.range])
}
