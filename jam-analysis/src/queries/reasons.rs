//! Why a target is in the build, or is not.

use jam_syntax::{SyntaxKind, TextRange};

use super::main_targets::{Declared, MainTarget};
use super::plan::requested;
use super::relations::dependency_path;
use crate::index::{Analysis, CallSite, Origin, Place, SourceFile, Target};
use crate::project::is_sub_include;
use crate::sandbox::Evaluation;
use crate::spelling::without_grist;

/// The lines that decide on a target, the nearest to it first.
pub struct Reasons {
    pub is_built: bool,
    pub places: Vec<Place>,
}

/// Why the build makes one of `targets`, or does not.
pub fn reasons_for<'a>(analysis: &Analysis<'a>, targets: &[Target<'a>]) -> Option<Reasons> {
    let evaluation = targets.first()?.evaluation;
    let Some(chain) = dependency_path(&requested(evaluation), targets) else {
        let mut places = untaken_mentions(analysis, evaluation, &targets[0].name());
        places.extend(targets.iter().filter_map(|&it| analysis.target_place(it)));
        return Some(Reasons { is_built: false, places });
    };
    let mut places = Vec::new();
    for edge in chain.windows(2).rev() {
        let names = [edge[0].symbol(), edge[1].symbol()];
        let mut mentions = evaluation.recording.mentions.iter();
        let both = mentions.find(|it| names.iter().all(|name| it.targets.contains(name)));
        places.extend(both.and_then(|it| analysis.place_of(evaluation, it.statement)));
    }
    // A statement counts only because its file is read.
    let files = places.last().and_then(|place| analysis.index.file(&place.path));
    let includers =
        std::iter::successors(files.and_then(|it| sub_include_of(analysis, it)), |(file, _)| {
            sub_include_of(analysis, file)
        });
    places.extend(includers.take(MAX_DEPTH).map(|(file, call)| file.place(call.range)));
    Some(Reasons { is_built: true, places })
}

/// Why the build makes the Boost target whose alternatives are `targets`, or does not.
pub fn reasons_for_declared<'a>(
    analysis: &Analysis<'a>,
    evaluation: &'a Evaluation,
    targets: &[MainTarget<'a>],
) -> Reasons {
    let skipped: Vec<_> = targets.iter().filter_map(|it| it.reasons_not_built(analysis)).collect();
    let own_places = targets.iter().filter_map(|it| it.place(analysis));
    if !skipped.is_empty() {
        let places = skipped.into_iter().flatten().map(|(_, place)| place).chain(own_places);
        return Reasons { is_built: false, places: places.collect() };
    }
    let is_built = targets.iter().any(|it| it.is_generated());
    let explicit = |target: &MainTarget| {
        let file = analysis.index.file(&target.place(analysis)?.path)?;
        let (name, declaration) = (target.name(), target.place(analysis)?.range);
        let mut calls = file.outline.calls.iter().filter(|call| call.name.is("explicit"));
        let names_it = |call: &&CallSite| {
            call.range.contains_range(declaration) || call.arguments().any(|word| word.is(&name))
        };
        calls.find(names_it).map(|call| file.place(call.range))
    };
    if !is_built {
        let places = targets.iter().filter_map(explicit).chain(own_places).collect();
        return Reasons { is_built, places };
    }
    let declared = Declared::of(evaluation);
    let is_asked_for = |it: &MainTarget| {
        let is_of_built_project =
            it.place(analysis).is_some_and(|at| evaluation.has_exercised(&at.path));
        it.is_generated() && is_of_built_project && explicit(it).is_none()
    };
    let user = targets.iter().copied().chain(declared.users(targets)).find(is_asked_for);
    let chain =
        user.and_then(|user| declared.path(&[user], targets)).unwrap_or_else(|| targets.to_vec());
    Reasons { is_built, places: chain.iter().rev().filter_map(|it| it.place(analysis)).collect() }
}

/// How far up the folders the statements that read a file are followed.
const MAX_DEPTH: usize = 64;

/// The statements that name the target `name` and did not run, each after the line that keeps it
/// from running.
pub fn untaken_mentions<'a>(
    analysis: &Analysis<'a>,
    evaluation: &Evaluation,
    name: &str,
) -> Vec<Place> {
    let name = without_grist(name);
    let mut places = Vec::new();
    let files =
        analysis.index.files().filter(|it| it.origin == Origin::Project && it.text.contains(name));
    for file in files {
        let calls = file.outline.calls.iter().filter(|call| call.context.rule.is_none());
        for call in calls.filter(|call| call.arguments().any(|word| word.is(name))) {
            if let Some(obstacle) = obstacle(analysis, evaluation, file, call, MAX_DEPTH) {
                places.extend([obstacle, file.place(call.range)]);
            }
        }
    }
    places
}

/// The line that keeps `call` from running: a condition around it, or around the statement that
/// would read its file. Where nothing would read that file, it is the file's own start.
fn obstacle<'a>(
    analysis: &Analysis<'a>,
    evaluation: &Evaluation,
    file: &'a SourceFile,
    call: &CallSite,
    depth: usize,
) -> Option<Place> {
    if !evaluation.has_read(&file.path) {
        let Some((parent, include)) = sub_include_of(analysis, file) else {
            return file.is_jamfile().then(|| Place::start_of(&file.path));
        };
        return obstacle(analysis, evaluation, parent, include, depth.checked_sub(1)?);
    }
    if !analysis.recorded_callees(file, call).is_empty() {
        return None;
    }
    let token = file.token_at(call.range.start())?;
    let is_choice = |kind| {
        matches!(kind, SyntaxKind::If | SyntaxKind::Switch | SyntaxKind::For | SyntaxKind::While)
    };
    let choices: Vec<TextRange> = token
        .parent_ancestors()
        .filter(|node| is_choice(node.kind()))
        .map(|node| node.text_range())
        .collect();
    // The innermost choice that was reached is the one that went another way.
    let was_reached = |choice: &&TextRange| {
        let mut reads = file.outline.variables.iter().filter(|it| choice.contains_range(it.extent));
        reads.any(|read| analysis.values_of(file, read).is_some())
    };
    choices.iter().find(was_reached).or(choices.last()).map(|&range| file.place(range))
}

/// The `SubInclude` in a folder above that names the folder of `file`.
fn sub_include_of<'a>(
    analysis: &Analysis<'a>,
    file: &SourceFile,
) -> Option<(&'a SourceFile, &'a CallSite)> {
    let above = file.folder().ancestors().skip(1);
    let mut parents = above.filter_map(|folder| analysis.index.file(&analysis.jamfile_in(folder)?));
    parents.find_map(|parent| {
        let names_folder = |call: &&CallSite| {
            let words = call.field(0);
            let relative =
                || words.iter().map(|word| word.literal()).collect::<Option<std::path::PathBuf>>();
            is_sub_include(call.name.suffix())
                && (analysis.folder_of_tokens(parent, call, words.len()).as_deref()
                    == Some(file.folder())
                    || relative().is_some_and(|path| parent.folder().join(path) == file.folder()))
        };
        Some((&**parent, parent.outline.calls.iter().find(names_folder)?))
    })
}
