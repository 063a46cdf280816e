//! The ways to keep the Jam files right when a file or a folder moves.

use std::path::{Path, PathBuf};

use jam_analysis::files::unify;
use jam_analysis::index::{CallSite, SourceFile, Term};
use jam_analysis::project::is_sub_include;
use jam_syntax::TextRange;

use super::Patch;
use super::overlay::after_move;
use super::words::{self, Naming, relative, spelled};
use crate::features::{Snapshot, View, folders};

/// The rules of Boost.Build whose words are paths even without a slash.
const PATH_RULES: [&str; 4] = ["build-project", "use-project", "project", "path-constant"];

/// The patches to try, the smallest first.
pub(super) fn candidates(
    snapshot: &Snapshot,
    from: &Path,
    to: &Path,
) -> Result<Vec<Patch>, String> {
    let (analysis, files) = (&snapshot.analysis, snapshot.analysis.files);
    let shown = |path| analysis.display_path(path);
    if files.stat(from).is_none() {
        return Err(format!("there is no {}", shown(from)));
    } else if files.stat(to).is_some() || files.read_link(to).is_some() {
        return Err(format!("{} exists already", shown(to)));
    } else if to.starts_with(from) || analysis.project.root.starts_with(from) {
        return Err(format!("{} cannot be moved there", shown(from)));
    }
    if files.is_folder(from) {
        return Ok(vec![of_folder(snapshot, from, to)?]);
    }
    let namings = words::naming(analysis, from);
    let mut patches = vec![respelled(&namings, from, to, false)?];
    if from.parent() != to.parent() && !analysis.dialect().has_main_targets && !namings.is_empty() {
        patches.extend(with_search_path(&namings, from, to).ok());
    }
    Ok(patches)
}

fn name_of(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

/// Gives each word the file's new path, or only its new name if `is_searched`.
fn respelled(
    namings: &[Naming],
    from: &Path,
    to: &Path,
    is_searched: bool,
) -> Result<Patch, String> {
    let mut patch = Patch::default();
    for &Naming { file, word, ref base, .. } in namings {
        let written = words::path_part(word.suffix()).trim_start_matches('/');
        let (old, new) = if from.parent() == to.parent() {
            (name_of(from), relative(to, to.parent().unwrap_or(to))?)
        } else {
            (written, relative(to, if is_searched { to.parent().unwrap_or(to) } else { base })?)
        };
        patch.replace(file, word.range, words::with_end(file, word, old, &new)?);
        // The same file may name the source's object, to give it flags or dependencies.
        let (Some((old, _)), Some((new, _))) = (old.rsplit_once('.'), new.rsplit_once('.')) else {
            continue;
        };
        for (_, word, _) in words::of_file(file) {
            let text = &file.text[word.range];
            let suffix = [".o", ".obj", "$(SUFOBJ)"]
                .into_iter()
                .find(|it| words::path_part(text) == format!("{old}{it}"));
            if let Some(suffix) = suffix {
                let grist = &text[..text.len() - old.len() - suffix.len()];
                patch.replace(file, word.range, format!("{grist}{}{suffix}", spelled(new)?));
            }
        }
    }
    Ok(patch)
}

/// Names the file without its folder, and adds that folder to the search path after `SubDir`.
fn with_search_path(namings: &[Naming], from: &Path, to: &Path) -> Result<Patch, String> {
    let mut patch = respelled(namings, from, to, true)?;
    let mut files: Vec<&SourceFile> = namings.iter().map(|it| it.file).collect();
    files.dedup_by_key(|file| file.path.clone());
    for file in files {
        let sub_dir =
            file.outline.calls.iter().find(|call| call.name.is("SubDir")).ok_or("no SubDir")?;
        let folder = relative(to.parent().unwrap_or(to), file.folder())?;
        let parts: Vec<String> = folder.split('/').map(spelled).collect::<Result<_, _>>()?;
        let line = file.line_of(sub_dir.range.end());
        let end = file.line_starts()[line] + jam_syntax::TextSize::of(file.line(line).trim_end());
        let statement = format!(
            "{}SEARCH_SOURCE += [ FDirName $(SUBDIR) {} ] ;",
            file.newline(),
            parts.join(" ")
        );
        patch.replace(file, TextRange::empty(end), statement);
    }
    Ok(patch)
}

fn of_folder(snapshot: &Snapshot, from: &Path, to: &Path) -> Result<Patch, String> {
    let analysis = &snapshot.analysis;
    let mut patch = Patch::default();
    let is_concerned =
        |file: &SourceFile| file.path.starts_with(from) || file.text.contains(name_of(from));
    for file in analysis
        .index
        .files()
        .filter(|it| it.origin == jam_analysis::index::Origin::Project && is_concerned(it))
    {
        let view = View { snapshot: *snapshot, file };
        if !analysis.dialect().has_project_hierarchy {
            for call in &file.outline.calls {
                if let Some((range, folder)) = respelled_tokens(&view, call, from, to) {
                    let parts: Vec<String> =
                        folder.split('/').map(spelled).collect::<Result<_, _>>()?;
                    patch.replace(file, range, parts.join(" "));
                }
            }
        }
        for (_, word, call) in words::of_file(file) {
            if let Some((old, new)) = respelled_path(&view, word, call, from, to) {
                patch.replace(file, word.range, words::with_end(file, word, &old, &new)?);
            }
        }
    }
    Ok(patch)
}

/// The words of `call` that lead to the folder `from` one part at a time, as in `SubDir TOP a b`, and
/// the path that they must spell instead.
fn respelled_tokens(
    view: &View,
    call: &CallSite,
    from: &Path,
    to: &Path,
) -> Option<(TextRange, String)> {
    let tokens = call.field(0);
    let last = tokens.iter().position(|word| word.is(name_of(from)))?;
    let folder = |count: usize| -> Option<PathBuf> {
        let of_top = view.analysis.folder_of_tokens(view.file, call, count);
        let spelled = of_top.or_else(|| folders::spelled_by(view, &tokens[..count]));
        let below_own = || {
            let inner: PathBuf =
                tokens[..count].iter().map(Term::literal).collect::<Option<_>>()?;
            Some(unify(&view.file.folder().join(inner)))
        };
        let is_relative = is_sub_include(call.name.suffix()) && !call.name.is("SubInclude");
        if is_relative { below_own() } else { spelled }
    };
    let (first, base) = if folder(last + 1).as_deref() == Some(from) {
        // As few words as possible change.
        let mut literal = (0..=last).rev().take_while(|&index| tokens[index].literal().is_some());
        literal
            .find_map(|index| Some((index, folder(index).filter(|base| to.starts_with(base))?)))?
    } else {
        (
            last,
            folders::base_of_field(view, call, 0)
                .filter(|base| base.join(name_of(from)) == from)?,
        )
    };
    Some((tokens[first].range.cover(tokens[last].range), relative(to, &base).ok()?))
}

/// The end of `word` that is a path into, or out of, the folder `from`, and what it must become.
fn respelled_path(
    view: &View,
    word: &Term,
    call: Option<&CallSite>,
    from: &Path,
    to: &Path,
) -> Option<(String, String)> {
    let (analysis, file) = (&view.analysis, view.file);
    let (text, base) = match word.literal() {
        Some(text) => (words::path_part(text), file.folder()),
        None => (word.suffix().strip_prefix('/')?, &*analysis.project.root),
    };
    let takes_paths = analysis.dialect().has_main_targets
        && (text != word.text()
            || call.is_some_and(|call| PATH_RULES.contains(&call.name.text().as_str())));
    let (path, target) = text.split_at(text.find("//").unwrap_or(text.len()));
    if !(text.contains('/') || takes_paths || word.literal().is_none()) || path.starts_with('/') {
        return None;
    }
    let named = unify(&base.join(path));
    if named.starts_with(from) == base.starts_with(from)
        || analysis.files.stat(&named).is_none() && !path.contains('*')
    {
        return None;
    }
    let moved = Some((from, to));
    let new = relative(&after_move(&named, moved), &after_move(base, moved)).ok()?;
    (new != path).then(|| (text.to_owned(), new + target))
}
