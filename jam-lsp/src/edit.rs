//! `jam-lsp edit`: the proved edits, on the command line.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::files::{unify, with_slashes};
use jam_analysis::platform::{self, terminal::printable};
use jam_syntax::encoding;

use crate::edits::{Moves, Patch, Proved, Request};
use crate::features::{ClientFeatures, Snapshot};
use crate::uris::Uris;
use crate::workspace::{Evaluated, Settings, Setup};
use crate::{MemoryGauge, check};

#[derive(clap::Args)]
pub(crate) struct Options {
    #[command(subcommand)]
    action: Action,

    /// Print a unified diff, and write nothing
    #[arg(long, global = true)]
    diff: bool,

    /// A configuration of jam.toml, a `generated*` folder, or a Boost build request
    #[arg(long, value_name = "NAME", global = true)]
    configuration: Option<String>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Move a file or a folder, on the disk and in the Jam files
    Move { old: PathBuf, new: PathBuf },
    /// Add sources to a target, or as their neighbours are
    Add {
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// The target that gets them
        #[arg(long, value_name = "TARGET")]
        to: Option<String>,
    },
    /// Take sources out of the Jam files, and leave them on the disk
    Remove {
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
    /// Give a target another name
    Rename { target: String, name: String },
}

pub(crate) fn run(options: &Options, allocated: MemoryGauge) -> io::Result<u8> {
    let here = unify(&std::env::current_dir()?);
    let request = request(&options.action, &here);
    let mut moves = request.moves();
    let shown =
        |path: &Path| with_slashes(&pathdiff::diff_paths(path, &here).unwrap_or(path.into()));
    let configuration = options.configuration.as_deref();
    let settings = Settings::default();
    let setup = Setup { folder: &here, configuration, settings, arguments: &[], allocated };
    let result = prove(&request, setup).and_then(|Proved { patch, mirrors, .. }| {
        moves.0.extend(mirrors.0);
        if options.diff {
            return Ok(unified_diff(&patch, &moves, shown));
        }
        write_all(&patch, &moves)?;
        let edited = patch.0.keys().map(|path| format!("Edited {}\n", shown(path)));
        let moved =
            moves.0.iter().map(|(from, to)| format!("Moved {} to {}\n", shown(from), shown(to)));
        Ok(printable(&edited.chain(moved).collect::<String>()).into_bytes())
    });
    match result {
        Ok(output) if options.diff => io::stdout().write_all(&output).map(|()| 0),
        Ok(output) => check::print(&String::from_utf8_lossy(&output)).map(|()| 0),
        Err(reason) => writeln!(io::stderr(), "error: {}", printable(&reason)).map(|()| 1),
    }
}

fn request(action: &Action, here: &Path) -> Request {
    let absolute = |path: &PathBuf| unify(&here.join(path));
    let folder = here.to_owned();
    match action {
        Action::Move { old, new } => {
            // As with `mv`, a path that ends with a slash names the folder to move into.
            let is_folder =
                new.to_string_lossy().ends_with(std::path::is_separator) && old.is_file();
            let (from, to) = (absolute(old), absolute(new));
            let to = if is_folder { to.join(from.file_name().unwrap_or_default()) } else { to };
            Request::Move(Moves(vec![(from, to)]))
        }
        Action::Add { files, to } => {
            Request::Add { files: files.iter().map(absolute).collect(), target: to.clone(), folder }
        }
        Action::Remove { files } => Request::Remove { files: files.iter().map(absolute).collect() },
        Action::Rename { target, name } => {
            Request::Rename { target: target.clone(), name: name.clone(), folder }
        }
    }
}

fn prove(request: &Request, setup: Setup) -> Result<Proved, String> {
    let mut project = Evaluated::indexed(Arc::default(), setup)?;
    // In Boost.Build the text shows what a word names, and the proof picks the projects to evaluate.
    if !project.analysis().dialect().has_main_targets {
        project = project.evaluate(setup, Evaluated::RECORDED)?;
    }
    let (uris, client) = (Uris::default(), ClientFeatures::default());
    let (analysis, workspace) = (project.analysis(), &project.workspace);
    let proposal =
        request.propose(&Snapshot { analysis, workspace, uris: &uris, client: &client })?;
    let sandbox = project.sandbox()?;
    crate::discard(vec![project]);
    proposal.prove(&sandbox)
}

fn unified_diff(patch: &Patch, moves: &Moves, shown: impl Fn(&Path) -> String) -> Vec<u8> {
    let mut text = String::new();
    for (from, to) in &moves.0 {
        text += &printable(&format!("Move {} to {}\n", shown(from), shown(to)));
    }
    for (path, file) in &patch.0 {
        let new = file.new_text();
        let diff = similar::TextDiff::from_lines(&*file.old_text, new.as_str());
        let (old_name, new_name) = (format!("a/{}", shown(path)), format!("b/{}", shown(path)));
        text += &diff.unified_diff().header(&old_name, &new_name).to_string();
    }
    encoding::encode(&text).to_vec()
}

/// Changes all the files and makes the moves, or else leaves everything as it was.
fn write_all(patch: &Patch, moves: &Moves) -> Result<(), String> {
    let rewrite = |path: &Path, old: &str, new: &str| {
        platform::rewrite(path, &encoding::encode(old), &encoding::encode(new))
            .map_err(|error| format!("cannot change {}: {error}", path.display()))
    };
    let mut written = Vec::new();
    let result = patch.0.iter().try_for_each(|(path, file)| {
        rewrite(path, &file.old_text, &file.new_text())?;
        written.push((path, file));
        Ok(())
    });
    let mut moved = Vec::new();
    let result: Result<(), String> = result.and_then(|()| {
        moves.0.iter().try_for_each(|(from, to)| {
            moved.push((from, to, move_on_disk(from, to)?));
            Ok(())
        })
    });
    let Err(mut reason) = result else { return Ok(()) };
    for (from, to, new_folders) in moved.into_iter().rev() {
        match move_on_disk(to, from) {
            Ok(_) => remove_empty(&new_folders),
            Err(failure) => reason += &format!("; the edit is not wholly undone: {failure}"),
        }
    }
    for (path, file) in written {
        if let Err(failure) = rewrite(path, &file.new_text(), &file.old_text) {
            reason += &format!("; the edit is not wholly undone: {failure}");
        }
    }
    Err(reason)
}

/// Returns the folders that it has made, innermost first.
fn move_on_disk<'p>(from: &Path, to: &'p Path) -> Result<Vec<&'p Path>, String> {
    let failure = |error: io::Error| format!("cannot move {}: {error}", from.display());
    if to.symlink_metadata().is_ok() {
        return Err(failure(io::ErrorKind::AlreadyExists.into()));
    }
    let new_folders: Vec<&Path> = to.ancestors().skip(1).take_while(|it| !it.exists()).collect();
    std::fs::create_dir_all(to.parent().unwrap_or(to))
        .and_then(|()| std::fs::rename(from, to))
        .inspect_err(|_| remove_empty(&new_folders))
        .map_err(failure)?;
    Ok(new_folders)
}

fn remove_empty(folders: &[&Path]) {
    // Some of the folders may never have been made.
    let _ = folders.iter().map(std::fs::remove_dir).count();
}
