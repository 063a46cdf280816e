//! `jam-lsp edit`: the proved edits, on the command line.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::files::{unify, with_slashes};
use jam_analysis::platform::{self, terminal::printable};
use jam_syntax::encoding;

use crate::edits::{self, Request};
use crate::workspace::{Settings, Setup};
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

/// The old and the new text of each Jam file that changes.
type Texts = BTreeMap<PathBuf, (Arc<str>, String)>;

pub(crate) fn run(options: &Options, allocated: MemoryGauge) -> io::Result<u8> {
    let here = unify(&std::env::current_dir()?);
    let requests = requests(&options.action, &here);
    let moved = match &requests[..] {
        [Request::Move { from, to }] => Some((from.as_path(), to.as_path())),
        _ => None,
    };
    let shown =
        |path: &Path| with_slashes(&pathdiff::diff_paths(path, &here).unwrap_or(path.into()));
    let result = prove_all(&requests, options, &here, allocated).and_then(|texts| {
        if options.diff {
            return Ok(unified_diff(&texts, moved, shown));
        }
        write_all(&texts, moved)?;
        let edited = texts.keys().map(|path| format!("Edited {}\n", shown(path)));
        let move_note = moved.map(|(from, to)| format!("Moved {} to {}\n", shown(from), shown(to)));
        Ok(printable(&edited.chain(move_note).collect::<String>()).into_bytes())
    });
    match result {
        Ok(output) if options.diff => io::stdout().write_all(&output).map(|()| 0),
        Ok(output) => check::print(&String::from_utf8_lossy(&output)).map(|()| 0),
        Err(reason) => writeln!(io::stderr(), "error: {}", printable(&reason)).map(|()| 1),
    }
}

fn requests(action: &Action, here: &Path) -> Vec<Request> {
    let absolute = |path: &PathBuf| unify(&here.join(path));
    match action {
        Action::Move { old, new } => vec![Request::Move { from: absolute(old), to: absolute(new) }],
        Action::Add { files, to } => files
            .iter()
            .map(|file| Request::Add { file: absolute(file), target: to.clone() })
            .collect(),
        Action::Remove { files } => {
            files.iter().map(|file| Request::Remove { file: absolute(file) }).collect()
        }
        Action::Rename { target, name } => {
            vec![Request::Rename { target: target.clone(), name: name.clone() }]
        }
    }
}

/// Proves each request on the result of those before it.
fn prove_all(
    requests: &[Request],
    options: &Options,
    here: &Path,
    allocated: MemoryGauge,
) -> Result<Texts, String> {
    let configuration = options.configuration.as_deref();
    let setup = Setup {
        folder: here,
        configuration,
        settings: Settings::default(),
        arguments: &[],
        allocated,
    };
    let (mut files, mut texts) = (Arc::default(), Texts::new());
    for request in requests {
        let patch = edits::prove(&files, setup, request)?;
        files = edits::overlaid(&files, &patch, None);
        for (path, file) in patch.0 {
            texts.entry(path).or_insert_with(|| (file.old_text.clone(), String::new())).1 =
                file.new_text();
        }
    }
    Ok(texts)
}

fn unified_diff(
    texts: &Texts,
    moved: Option<(&Path, &Path)>,
    shown: impl Fn(&Path) -> String,
) -> Vec<u8> {
    let mut text = String::new();
    if let Some((from, to)) = moved {
        text += &printable(&format!("Move {} to {}\n", shown(from), shown(to)));
    }
    for (path, (old, new)) in texts {
        let diff = similar::TextDiff::from_lines(&**old, new.as_str());
        let (old_name, new_name) = (format!("a/{}", shown(path)), format!("b/{}", shown(path)));
        text += &diff.unified_diff().header(&old_name, &new_name).to_string();
    }
    encoding::encode(&text).to_vec()
}

/// Changes all the files and makes the move, or else leaves everything as it was.
fn write_all(texts: &Texts, moved: Option<(&Path, &Path)>) -> Result<(), String> {
    let rewrite = |path: &Path, old: &str, new: &str| {
        platform::rewrite(path, &encoding::encode(old), &encoding::encode(new))
            .map_err(|error| format!("cannot change {}: {error}", path.display()))
    };
    let mut written = Vec::new();
    let mut real_paths = Vec::new();
    let mut result = texts.iter().try_for_each(|(path, (old, new))| {
        // Links can give one file several paths.
        let real = platform::real_path(path).ok();
        if real.is_none() || !real_paths.contains(&real) {
            rewrite(path, old, new)?;
            written.push((path, old, new));
            real_paths.push(real);
        }
        Ok(())
    });
    if let (Ok(()), Some((from, to))) = (&result, moved) {
        result = move_on_disk(from, to)
            .map_err(|error| format!("cannot move {}: {error}", from.display()));
    }
    let Err(mut reason) = result else { return Ok(()) };
    for (path, old, new) in written {
        if let Err(failure) = rewrite(path, new, old) {
            reason += &format!("; the edit is not wholly undone: {failure}");
        }
    }
    Err(reason)
}

fn move_on_disk(from: &Path, to: &Path) -> io::Result<()> {
    if to.symlink_metadata().is_ok() {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    let new_folders: Vec<&Path> = to.ancestors().skip(1).take_while(|it| !it.exists()).collect();
    let result =
        std::fs::create_dir_all(to.parent().unwrap_or(to)).and_then(|()| std::fs::rename(from, to));
    if result.is_err() {
        // Some of the folders may never have been made.
        let _ = new_folders.iter().map(std::fs::remove_dir).count();
    }
    result
}
