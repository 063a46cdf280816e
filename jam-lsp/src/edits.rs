//! Edits of Jam files that are proved: moving, adding and removing files, and renaming targets.
//!
//! The text suggests a few ways to make an edit, the smallest first. Each is tried on an overlay of
//! the disk, and the first whose plan differs as was asked, and in no other way, is the result.

mod lists;
mod moves;
mod overlay;
mod proof;
mod words;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::index::Term;
use jam_analysis::queries::{self, Found, Plan};
use jam_syntax::TextRange;

use crate::comparison::Side;
use crate::features::{ClientFeatures, Snapshot};
use crate::uris::Uris;
use crate::workspace::{Buffers, Setup};
use overlay::Moved;
use proof::Expectation;

/// The suffixes that rules add to the name of a library or a program.
const PRODUCT_SUFFIXES: [&str; 4] = [".a", ".so", ".lib", ".exe"];

/// What the user asks for. The paths are absolute.
pub(crate) enum Request {
    Move { from: PathBuf, to: PathBuf },
    Add { file: PathBuf, target: Option<String> },
    Remove { file: PathBuf },
    Rename { target: String, name: String },
}

impl Request {
    /// The file or the folder that the request is about, as it is before the edit.
    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Request::Move { from: path, .. }
            | Request::Add { file: path, .. }
            | Request::Remove { file: path } => Some(path),
            Request::Rename { .. } => None,
        }
    }
}

/// Replacements in Jam files, by the paths that those have before the edit.
#[derive(Default, Clone)]
pub(crate) struct Patch(pub(crate) BTreeMap<PathBuf, FilePatch>);

#[derive(Clone)]
pub(crate) struct FilePatch {
    pub(crate) old_text: Arc<str>,
    /// They are in order, and do not overlap.
    pub(crate) replacements: Vec<(TextRange, String)>,
}

impl Patch {
    /// Adds a replacement, unless it overlaps an earlier one.
    fn replace(&mut self, file: &jam_analysis::index::SourceFile, range: TextRange, text: String) {
        let new = || FilePatch { old_text: file.text.clone(), replacements: Vec::new() };
        let own = &mut self.0.entry(file.path.to_path_buf()).or_insert_with(new).replacements;
        if own.iter().all(|(old, _)| old.end() <= range.start() || range.end() <= old.start()) {
            own.insert(own.partition_point(|(old, _)| old.start() <= range.start()), (range, text));
        }
    }
}

impl FilePatch {
    pub(crate) fn new_text(&self) -> String {
        let mut text = self.old_text.to_string();
        for (range, new) in self.replacements.iter().rev() {
            text.replace_range(std::ops::Range::<usize>::from(*range), new);
        }
        text
    }
}

/// The patch that does what `request` asks in the project as `files` have it, or else why none does.
pub(crate) fn prove(
    files: &Arc<Buffers>,
    setup: Setup,
    request: &Request,
) -> Result<Patch, String> {
    let before = Side::of(files.clone(), setup, Plan::of_everything)
        .map_err(|reason| format!("the project cannot be evaluated: {reason}"))?;
    let (uris, client) = (Uris::default(), ClientFeatures::default());
    let (analysis, workspace) = (before.project.analysis(), &before.project.workspace);
    let snapshot = Snapshot { analysis, workspace, uris: &uris, client: &client };
    let (candidates, expectation) = match request {
        Request::Move { from, to } => {
            (moves::candidates(&snapshot, from, to)?, Expectation::Move { from, to })
        }
        Request::Add { file, target } => {
            let targets =
                target.as_ref().map(|name| find(&before, setup.folder, name)).transpose()?;
            let names = targets.as_ref().map(|all| all.iter().map(|it| it.shown_name()).collect());
            (
                lists::additions(&snapshot, file, targets.as_deref())?,
                Expectation::Add { file, targets: names },
            )
        }
        Request::Remove { file } => {
            (vec![lists::removal(&snapshot, file)?], Expectation::Remove { file })
        }
        Request::Rename { target, name } => {
            let old = target.rsplit("//").next().unwrap_or(target);
            let folder = target.rsplit_once("//").map(|(folder, _)| setup.folder.join(folder));
            (
                renaming(&snapshot, old, folder.as_deref(), name)?,
                Expectation::Rename { old, new: name },
            )
        }
    };
    let mut first_obstacle = None;
    for patch in candidates {
        let moved = match request {
            Request::Move { from, to } => Some((from.as_path(), to.as_path())),
            _ => None,
        };
        let folder = overlay::after_move(setup.folder, moved);
        let after = Side::of(
            overlaid(files, &patch, moved),
            Setup { folder: &folder, ..setup },
            Plan::of_everything,
        );
        let after =
            after.map_err(|reason| format!("the project would no longer evaluate: {reason}"));
        match after.and_then(|after| expectation.check(&before, &after)) {
            Ok(()) => return Ok(patch),
            Err(obstacle) => first_obstacle.get_or_insert(obstacle),
        };
    }
    Err(first_obstacle
        .unwrap_or_else(|| "no line of the project suggests how to do that".to_owned()))
}

/// The files as they are after `patch`, and after a file or a folder has `moved`.
pub(crate) fn overlaid(
    files: &Arc<Buffers>,
    patch: &Patch,
    moved: Option<(&Path, &Path)>,
) -> Arc<Buffers> {
    let edited = Buffers::over(files.clone());
    for (path, file) in &patch.0 {
        edited.set(path, file.new_text().into());
    }
    let Some((from, to)) = moved else { return Arc::new(edited) };
    Arc::new(Buffers::over(Arc::new(Moved { files: edited, from: from.into(), to: to.into() })))
}

fn find<'a>(
    side: &'a Side,
    folder: &Path,
    name: &str,
) -> Result<Vec<jam_analysis::index::Target<'a>>, String> {
    let evaluation = side.project.evaluation();
    match queries::find_target(evaluation, folder, name) {
        Found::MainTargets(declared) => Ok(declared.iter().flat_map(|it| it.products()).collect()),
        // A rule such as `Library` adds a suffix, and may keep the plain name for a pseudo-target.
        Found::Targets(targets) if targets.iter().all(|it| it.path().is_none()) => {
            Ok(queries::direct_dependencies(&targets))
        }
        Found::Targets(targets) => Ok(targets),
        Found::Ambiguous(names) => {
            Err(format!("`{name}` may be any of these: {}", names.join(", ")))
        }
        Found::Unknown(_) => {
            let with_suffix =
                PRODUCT_SUFFIXES.iter().find_map(|it| side.target(&format!("{name}{it}")));
            Ok(vec![with_suffix.ok_or_else(|| format!("there is no target `{name}`"))?])
        }
    }
}

/// Respells the words that stand for the target `old`, which in Boost.Build is declared in `folder`.
/// A second patch also respells the values of variables that have this text.
fn renaming(
    snapshot: &Snapshot,
    old: &str,
    folder: Option<&Path>,
    new: &str,
) -> Result<Vec<Patch>, String> {
    let analysis = &snapshot.analysis;
    if words::spelled(new)? != new || new.contains(['/', '<', '>']) {
        return Err(format!("`{new}` is no plain name for a target"));
    }
    let (mut patch, mut with_values) = (Patch::default(), Patch::default());
    let mut homes = Vec::new();
    for (file, word, call) in words::with_text(analysis, old) {
        let Some(text) = word.literal() else { continue };
        let start =
            text.rfind("//").map(|it| it + 2).or(text.rfind('>').map(|it| it + 1)).unwrap_or(0);
        let end = text[start..].find("/<").map_or(text.len(), |length| start + length);
        let stands_for_it = if analysis.dialect().has_main_targets {
            let places = analysis.main_target_places(file, text);
            let home = places.first().and_then(|place| place.path.parent()).map(Path::to_owned);
            let is_meant = home
                .as_deref()
                .is_some_and(|home| folder.is_none_or(|it| jam_analysis::files::unify(it) == home));
            homes.extend(home.filter(|home| is_meant && !homes.contains(home)));
            is_meant && !call.is_some_and(|call| call.name.text().eq_ignore_ascii_case("echo"))
        } else {
            !analysis.targets_of_word(file, word).is_empty()
                || is_target_where_not_run(snapshot, file, word, call)
        };
        if text[start..end] == *old && (stands_for_it || call.is_none()) {
            let respelled = [&text[..start], new, &text[end..]].concat();
            with_values.replace(file, word.range, words::spelled(&respelled)?);
            if stands_for_it {
                patch.replace(file, word.range, words::spelled(&respelled)?);
            }
        }
    }
    if homes.len() > 1 {
        return Err(format!("several projects declare `{old}`; name one as FOLDER//{old}"));
    }
    if patch.0.is_empty() {
        return Err(format!("no word is known to stand for a target `{old}`"));
    }
    Ok(vec![patch, with_values])
}

/// Whether `word` is in a call that did not run, at a place where its rule takes targets.
fn is_target_where_not_run<'a>(
    snapshot: &Snapshot<'a>,
    file: &'a jam_analysis::index::SourceFile,
    word: &Term,
    call: Option<&jam_analysis::index::CallSite>,
) -> bool {
    let analysis = &snapshot.analysis;
    call.is_some_and(|call| {
        let field =
            call.fields.iter().position(|words| words.iter().any(|it| it.range == word.range));
        let has_role = field.is_some_and(|field| analysis.field_role(file, call, field).is_some());
        !analysis.has_called(file, call, &analysis.callees(file, call))
            && (has_role || analysis.takes_target_at(file, call, word))
    })
}
