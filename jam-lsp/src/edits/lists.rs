//! Puts a source into a list as its neighbours are, and takes one out.

use std::cmp::Reverse;
use std::path::Path;

use jam_analysis::index::{Analysis, CallSite, Origin, SourceFile, Target, Term};
use jam_analysis::queries;
use jam_syntax::{TextRange, TextSize};
use rustc_hash::FxHashSet;

use super::Patch;
use super::words::{self, Naming, relative, spelled};
use crate::features::Snapshot;

/// The most lists that are tried for one source.
const MAX_CANDIDATES: usize = 4;

/// The patches that may add the source at `path` to `targets`, or else as its neighbours are.
pub(super) fn additions(
    snapshot: &Snapshot,
    path: &Path,
    targets: Option<&[Target]>,
) -> Result<Vec<Patch>, String> {
    let analysis = &snapshot.analysis;
    let shown = analysis.display_path(path);
    if !analysis.files.is_file(path) {
        return Err(format!("there is no file {shown}"));
    }
    if targets.is_none() && !words::naming(analysis, path).is_empty() {
        return Err(format!("{shown} is listed already"));
    }
    let inputs = targets.map(|targets| {
        FxHashSet::from_iter(queries::dependencies(targets).iter().filter_map(|it| it.path()))
    });
    let mut neighbours = sources_near(analysis, path);
    neighbours.retain(|it| inputs.as_ref().is_none_or(|inputs| inputs.contains(&it.path)));
    let likenesses: [&dyn Fn(&Naming) -> bool; 2] =
        [&|it| it.path.extension() == path.extension(), &|it| it.path.parent() == path.parent()];
    for is_alike in likenesses {
        if targets.is_none() || neighbours.iter().any(is_alike) {
            neighbours.retain(is_alike);
        }
    }
    let mut lists: Vec<&[Naming]> = neighbours.chunk_by(|a, b| list_of(a) == list_of(b)).collect();
    lists.sort_by_key(|list| Reverse(list.len()));
    let own_statements: Vec<&Naming> =
        lists.iter().filter_map(|list| statement_of_its_own(list)).collect();
    let mut patches = Vec::new();
    if targets.is_none() && own_statements.len() * 2 > lists.len() {
        return Ok(vec![with_statement(&own_statements, path)?]);
    } else if let (None, [one, other, ..]) = (targets, &lists[..])
        && one.len() == other.len()
    {
        let (one, other) = (line(analysis, &one[0]), line(analysis, &other[0]));
        return Err(format!(
            "{shown} could join the list at {one} or that at {other}; choose a target with --to"
        ));
    }
    for list in lists.iter().take(MAX_CANDIDATES) {
        patches.push(with_word(list, path)?);
    }
    // A list may serve other targets too, and then the target's own call is the place.
    for place in targets.into_iter().flatten().filter_map(|&it| analysis.target_place(it)) {
        let Some(file) = analysis.index.file(&place.path) else { continue };
        if let Some(last) =
            file.outline.call_at(place.range.start()).and_then(|call| call.field(1).last())
        {
            let word = spelled(&relative(path, &words::bases(analysis, file)[0])?)?;
            let mut patch = Patch::default();
            patch.replace(file, TextRange::empty(last.range.end()), format!(" {word}"));
            patches.push(patch);
        }
    }
    if patches.is_empty() {
        return Err(format!("no list has a neighbour of {shown}; choose a target with --to"));
    }
    Ok(patches)
}

/// The words that name files in the Jam files that may list `path`, in the order of the text.
fn sources_near<'a>(analysis: &Analysis<'a>, path: &Path) -> Vec<Naming<'a>> {
    let mut found = Vec::new();
    let above = |levels| path.ancestors().nth(levels);
    let is_near = |file: &SourceFile| {
        path.starts_with(file.folder())
            || file.folder().parent().is_some_and(|it| [above(1), above(2)].contains(&Some(it)))
    };
    for file in analysis.index.files().filter(|it| it.origin == Origin::Project && is_near(it)) {
        let bases = words::bases(analysis, file);
        let mut own: Vec<Naming> =
            words::of_file(file).filter_map(|it| words::resolve(analysis, it, &bases)).collect();
        own.retain(|it| it.path.extension().is_some() && it.path != path);
        own.sort_by_key(|it| it.word.range.start());
        found.extend(own);
    }
    found
}

/// What tells the list of a word from other lists.
fn list_of<'a>(naming: &Naming<'a>) -> (&'a Path, Option<TextRange>) {
    let token =
        naming.file.parse.syntax().token_at_offset(naming.word.range.start()).right_biased();
    (&naming.file.path, token.and_then(|token| token.parent()).map(|list| list.text_range()))
}

fn line(analysis: &Analysis, naming: &Naming) -> String {
    format!(
        "{}:{}",
        analysis.display_path(&naming.file.path),
        naming.file.line_of(naming.word.range.start()) + 1
    )
}

/// The source of a call such as `run test.cpp ;`, which starts with its only source.
fn statement_of_its_own<'n, 'a>(list: &'n [Naming<'a>]) -> Option<&'n Naming<'a>> {
    let [naming] = list else { return None };
    (naming.call?.field(0).first()?.range == naming.word.range).then_some(naming)
}

/// The neighbour before which the name of `path` belongs if the names are in order. Otherwise, or if
/// it belongs at the end, the last neighbour. The flag says whether to go before it.
fn position<'n, 'a>(neighbours: &[&'n Naming<'a>], path: &Path) -> (&'n Naming<'a>, bool) {
    let key = |path: &Path| path.to_string_lossy().to_lowercase();
    let in_order =
        neighbours.windows(2).filter(|pair| key(&pair[0].path) <= key(&pair[1].path)).count();
    let last = (neighbours[neighbours.len() - 1], false);
    // A long list counts as sorted although a few names are out of place.
    if in_order * 5 < (neighbours.len() - 1) * 4 {
        return last;
    }
    match neighbours.iter().rposition(|it| key(&it.path) < key(path)) {
        Some(index) => (neighbours[index], false),
        None => (neighbours[0], true),
    }
}

fn with_word(list: &[Naming], path: &Path) -> Result<Patch, String> {
    let (neighbour, is_before) = position(&Vec::from_iter(list), path);
    let word = spelled(&relative(path, &neighbour.base)?)?;
    Ok(beside(neighbour.file, neighbour.word.range, &word, is_before))
}

/// Copies the commonest form among the neighbours' statements.
fn with_statement(neighbours: &[&Naming], path: &Path) -> Result<Patch, String> {
    let form = |it: &Naming| {
        let call = it.call.map_or(it.word.range, |call| call.range);
        let (before, after) = (
            TextRange::new(call.start(), it.word.range.start()),
            TextRange::new(it.word.range.end(), call.end()),
        );
        (it.file.text[before].to_owned(), it.file.text[after].to_owned())
    };
    let forms: Vec<_> = neighbours.iter().map(|it| form(it)).collect();
    let count = |own: &(String, String)| forms.iter().filter(|&other| other == own).count();
    let commonest = forms.iter().max_by_key(|own| (count(own), Reverse(own.0.len() + own.1.len())));
    let (start, end) = commonest.ok_or("there is no neighbour")?;
    let alike: Vec<&Naming> =
        neighbours.iter().copied().filter(|it| form(it).0 == *start).collect();
    let (neighbour, is_before) = position(&alike, path);
    let statement = format!("{start}{}{end}", spelled(&relative(path, &neighbour.base)?)?);
    Ok(beside(
        neighbour.file,
        neighbour.call.map_or(neighbour.word.range, |call| call.range),
        &statement,
        is_before,
    ))
}

/// The text before and after `range` on its lines, and where those lines start and end.
fn surroundings(file: &SourceFile, range: TextRange) -> (&str, &str, TextRange) {
    let before = file.line_before(range.start());
    let rest = &file.text[range.end().into()..];
    let after = rest.split_inclusive('\n').next().unwrap_or_default();
    (
        before,
        after,
        TextRange::new(range.start() - TextSize::of(before), range.end() + TextSize::of(after)),
    )
}

/// Puts `text` beside what is at `range`: on a line of its own if that starts one, else after a space.
fn beside(file: &SourceFile, range: TextRange, text: &str, is_before: bool) -> Patch {
    let (before, after, _) = surroundings(file, range);
    let rest = after.trim();
    let has_own_line =
        before.trim().is_empty() && (rest.is_empty() || rest.starts_with(['#', ';', ':', ']']));
    let gap = if has_own_line { format!("{}{before}", file.newline()) } else { " ".to_owned() };
    let (offset, text) = if is_before {
        (range.start(), format!("{text}{gap}"))
    } else if has_own_line && rest.starts_with('#') {
        (range.end() + TextSize::of(after.trim_end()), format!("{gap}{text}"))
    } else {
        (range.end(), format!("{gap}{text}"))
    };
    let mut patch = Patch::default();
    patch.replace(file, TextRange::empty(offset), text);
    patch
}

/// Takes out the words that name the file at `path`, and the calls that are about it alone.
pub(super) fn removal<'a>(snapshot: &Snapshot<'a>, path: &Path) -> Result<Patch, String> {
    let analysis = &snapshot.analysis;
    let mut patch = Patch::default();
    for naming in words::naming(analysis, path) {
        let bases = words::bases(analysis, naming.file);
        let is_about_it_alone = |call: &&'a CallSite| {
            let Some((first, others)) = call.field(0).split_first() else { return false };
            let may_be_source = |word: &'a Term| {
                word.literal().is_none()
                    || words::resolve(analysis, (naming.file, word, None), &bases).is_some()
            };
            first.range == naming.word.range && !others.iter().any(may_be_source)
        };
        let whole_call = naming.call.filter(is_about_it_alone);
        let range = whole_call.map_or(naming.word.range, |call: &CallSite| call.range);
        let (before, after, lines) = surroundings(naming.file, range);
        let gap = TextSize::of(&before[before.trim_end().len()..]);
        let range = match (before.trim().is_empty(), after.trim().is_empty()) {
            (true, true) => lines,
            (true, false) => {
                TextRange::new(range.start(), lines.end() - TextSize::of(after.trim_start()))
            }
            (false, _) => TextRange::new(range.start() - gap, range.end()),
        };
        patch.replace(naming.file, range, String::new());
    }
    if patch.0.is_empty() {
        return Err(format!("no word of the project names {}", analysis.display_path(path)));
    }
    Ok(patch)
}
