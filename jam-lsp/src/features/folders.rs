//! The folders that several words spell together, as in `FDirName $(TOP) src lib`.

use std::path::PathBuf;

use jam_analysis::files::unify;
use jam_analysis::index::{CallSite, Callee, RuleDefinition, SourceFile, Term, field_number};
use jam_syntax::TextRange;

use super::View;

/// How many rules in a row may pass a word on before one of them makes a path of it.
const MAX_FORWARDING: usize = 4;

/// The existing folder that `word` names, if the rule of `call` takes folders by their last part.
pub(super) fn of_argument(view: &View, call: &CallSite, word: &Term) -> Option<PathBuf> {
    let field =
        call.fields.iter().position(|words| words.iter().any(|it| it.range == word.range))?;
    let folder = unify(&base_of_field(view, call, field)?.join(word.literal()?));
    view.analysis.files.is_folder(&folder).then_some(folder)
}

/// The folder that the words of a field are put below, by the rule of `call` or by one that it
/// passes them to. For Haiku's `UsePrivateHeaders`, that is `headers/private`.
pub(crate) fn base_of_field(view: &View, call: &CallSite, field: usize) -> Option<PathBuf> {
    base_within(view, call, field, MAX_FORWARDING)
}

fn base_within(view: &View, call: &CallSite, field: usize, depth: usize) -> Option<PathBuf> {
    let callees = view.analysis.callees(view.file, call);
    let (&Callee::Rule(file, rule), 1..) = (callees.first()?, depth) else { return None };
    let (inner, carriers) = (View { snapshot: view.snapshot, file }, carriers(file, rule, field));
    let is_carrier = |word: &Term| is_reference_to(&file.text[word.range], field, &carriers);
    let mut calls = file.outline.calls.iter().filter(|it| rule.range.contains_range(it.range));
    calls.find_map(|call| match call.field(0) {
        [before @ .., last] if call.name.is("FDirName") && is_carrier(last) && before.len() > 1 => {
            let is_fixed = before[1..].iter().all(|word| word.literal().is_some());
            if is_fixed { spelled_by(&inner, before) } else { None }
        }
        _ => {
            let is_whole = |words: &[Term]| matches!(words, [word] if is_carrier(word));
            let position = call.fields.iter().position(|words| is_whole(words))?;
            base_within(&inner, call, position, depth - 1)
        }
    })
}

/// The variables of `rule` that hold a field, or each of its elements in turn.
fn carriers<'a>(file: &'a SourceFile, rule: &'a RuleDefinition, field: usize) -> Vec<&'a str> {
    let parameters = rule.signature.fields.get(field).into_iter().flatten();
    let mut names: Vec<&str> = parameters.map(|parameter| parameter.name.as_str()).collect();
    let lines = file.text[rule.range].lines().filter(|line| !line.trim_start().starts_with('#'));
    let words: Vec<&str> = lines.flat_map(str::split_whitespace).collect();
    for window in words.windows(4) {
        if let [name, "=", value, ";"] | [name, "in", value, "{"] = *window
            && is_reference_to(value, field, &names)
        {
            names.push(name);
        }
    }
    names
}

fn is_reference_to(word: &str, field: usize, names: &[&str]) -> bool {
    let name = word.strip_prefix("$(").and_then(|rest| rest.strip_suffix(')'));
    name.is_some_and(|name| field_number(name) == Some(field) || names.contains(&name))
}

/// The path that `words` spell, if the first is a variable that holds a folder.
pub(crate) fn spelled_by(view: &View, words: &[Term]) -> Option<PathBuf> {
    let (first, rest) = words.split_first().filter(|(first, _)| first.literal().is_none())?;
    let mut path = of_reference(view, first.range)?;
    for word in rest {
        match word.literal() {
            Some(text) => path.push(text),
            None => path.extend(elements(view, word.range)?),
        }
    }
    Some(unify(&path))
}

/// The existing folder that the reference or the computed word at `range` stands for.
pub(crate) fn of_reference(view: &View, range: TextRange) -> Option<PathBuf> {
    let path = match (view.analysis.evaluation_of(view.file), elements(view, range)) {
        (Some(evaluation), Some(parts)) if !parts.is_empty() => {
            evaluation.directory().join(parts.iter().collect::<PathBuf>())
        }
        _ => folder_of_variable(view, view.text(range))?,
    };
    view.analysis.files.is_folder(&path).then(|| unify(&path))
}

/// The first value that the word at `range` had.
pub(crate) fn elements(view: &View, range: TextRange) -> Option<Vec<String>> {
    let samples = view.analysis.samples_of_word(view.file, range)?.samples;
    samples.into_iter().next().filter(|it| !it.is_unknown).map(|it| it.elements)
}

/// The folder of `$(SUBDIR)` or `$(TOP)`, as the file's own `SubDir` shows it, or of a `path-constant`.
fn folder_of_variable(view: &View, reference: &str) -> Option<PathBuf> {
    let name = reference.strip_prefix("$(")?.strip_suffix(')')?;
    if view.analysis.dialect().has_project_hierarchy {
        let mut owners =
            view.file.folder().ancestors().flat_map(|it| view.analysis.project_files_in(it));
        return owners.find_map(|owner| {
            let mut constants = owner.outline.calls.iter().filter(|it| it.name.is("path-constant"));
            let call = constants.find(|call| call.field(0).iter().any(|word| word.is(name)))?;
            Some(owner.folder().join(call.field(1).first()?.literal()?))
        });
    }
    let call = view.file.outline.calls.iter().find(|call| call.name.is("SubDir"))?;
    if name == "SUBDIR" {
        return view.analysis.folder_of_tokens(view.file, call, call.field(0).len());
    }
    if !call.field(0).first()?.is(name) {
        return None;
    }
    view.analysis.folder_of_tokens(view.file, call, 1)
}
