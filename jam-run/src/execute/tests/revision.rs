//! The project as it was at a revision of Git. Nothing is checked out or written.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::SystemTime;

use bstr::ByteSlice;
use jam_analysis::eval::{self, CommandOutput, Evaluator, Host, Invocation, Limits, UpdateRequest};
use jam_analysis::files::{Disk, FileKind, Files, Metadata, normalize};
use jam_syntax::Dialect;
use rustc_hash::FxHashMap;

use crate::platform::{self, Environment};

/// The file in which Boost.Build keeps the results of its checks. Both sides must read the same.
const CHECKS_FILE: &str = "project-cache.jam";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Added,
    Edited,
    Deleted,
    /// The file is new, and Git does not know it. It may be an output.
    Untracked,
    /// A submodule or a link differs, so anything below the path may.
    Replaced,
}

pub(crate) struct Revision {
    commit: String,
    top: PathBuf,
    folder: PathBuf,
    environment: Environment,
    /// The files that differ between the revision and the disk, by their absolute paths.
    pub(super) changes: FxHashMap<PathBuf, Change>,
    start: (Dialect, Invocation),
    /// Whether an evaluation has asked for something that cannot be known of the revision.
    is_in_doubt: AtomicBool,
}

impl Revision {
    /// `folder` is the working folder, and `start` says how this run has started the project.
    pub(crate) fn open(
        name: &str,
        folder: &Path,
        environment: Environment,
        start: (Dialect, Invocation),
    ) -> Result<Self, String> {
        let run = |folder: &Path, arguments: &[&str]| git(&environment, folder, arguments);
        let top = run(folder, &["rev-parse", "--show-toplevel"])
            .map_err(|error| format!("--affected needs a Git repository: {error}"))?;
        let top = PathBuf::from(&*top.trim_ascii_end().to_path_lossy());
        let commit = run(
            &top,
            &[
                "rev-parse",
                "--verify",
                "--quiet",
                "--end-of-options",
                &format!("{name}^{{commit}}"),
            ],
        )
        .map_err(|_| format!("there is no revision `{name}`"))?;
        let commit = commit.trim_ascii().to_str_lossy().into_owned();
        let failed = |error| format!("cannot compare the files with `{name}`: {error}");
        // `git diff` would write the index.
        let tracked = run(&top, &["diff-index", "--raw", "--no-renames", "-z", &commit, "--"])
            .map_err(failed)?;
        let untracked =
            run(&top, &["ls-files", "--others", "--exclude-standard", "-z"]).map_err(failed)?;
        let path = |name: &[u8]| normalize(&top.join(name.to_path_lossy()));
        let untracked = untracked.split_str("\0").filter(|name| !name.is_empty());
        let mut changes: FxHashMap<_, _> =
            untracked.map(|name| (path(name), Change::Untracked)).collect();
        let mut fields = tracked.split_str("\0");
        while let (Some(status), Some(name)) = (fields.next(), fields.next()) {
            let is_plain = status[1..]
                .split_str(" ")
                .take(2)
                .all(|mode| mode.starts_with(b"100") || mode == b"000000");
            let change = match status.last() {
                _ if !is_plain => Change::Replaced,
                Some(b'A') => Change::Added,
                Some(b'D') => Change::Deleted,
                _ => Change::Edited,
            };
            changes.insert(path(name), change);
        }
        let (folder, is_in_doubt) = (folder.to_owned(), AtomicBool::new(false));
        let mut revision = Self { commit, top, folder, environment, changes, start, is_in_doubt };
        // Git also lists a file whose time alone differs from that in the index.
        let mut changes = std::mem::take(&mut revision.changes);
        changes.retain(|path, change| {
            *change != Change::Edited || revision.old_text(path).ok() != Disk.read(path).ok()
        });
        Ok(Self { changes, ..revision })
    }

    /// Reads the revision's project, as this run has read its own. There is none if that fails.
    pub(super) fn evaluate(self: &Arc<Self>) -> Option<Evaluator> {
        let (dialect, invocation) = &self.start;
        let mut evaluator = Evaluator::new(*dialect, self.clone());
        evaluator.prepare(invocation).ok()?;
        evaluator.read_project(invocation).ok()?;
        (!self.is_in_doubt.load(Relaxed)).then_some(evaluator)
    }

    pub(super) fn absolute(&self, path: &Path) -> PathBuf {
        normalize(&self.folder.join(path))
    }

    fn change(&self, path: &Path) -> Option<Change> {
        let path = self.absolute(path);
        if path.ancestors().any(|it| self.changes.get(it) == Some(&Change::Replaced)) {
            self.is_in_doubt.store(true, Relaxed);
        }
        if path.ends_with(CHECKS_FILE) { None } else { self.changes.get(&path).copied() }
    }

    fn old_text(&self, path: &Path) -> io::Result<Vec<u8>> {
        let path = self.absolute(path);
        let name = jam_analysis::files::with_slashes(path.strip_prefix(&self.top).unwrap_or(&path));
        git(
            &self.environment,
            &self.top,
            &["cat-file", "--filters", &format!("{}:{name}", self.commit)],
        )
    }
}

fn git(environment: &Environment, folder: &Path, arguments: &[&str]) -> io::Result<Vec<u8>> {
    let mut command = environment.command("git");
    command.arg("--no-optional-locks").args(arguments).current_dir(folder).stdin(Stdio::null());
    let output = command.output()?;
    if !output.status.success() {
        return Err(io::Error::other(output.stderr.trim_ascii().to_str_lossy().into_owned()));
    }
    Ok(output.stdout)
}

impl Files for Revision {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.change(path) {
            Some(Change::Added | Change::Untracked) => Err(io::ErrorKind::NotFound.into()),
            Some(Change::Edited | Change::Deleted) => self.old_text(path),
            Some(Change::Replaced) | None => Disk.read(path),
        }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let folder = self.absolute(folder);
        let deleted = self.changes.iter().filter(|&(_, &change)| change == Change::Deleted);
        let deleted: Vec<&OsStr> = deleted
            .filter_map(|(path, _)| path.strip_prefix(&folder).ok()?.iter().next())
            .collect();
        let mut names = Disk
            .list(&folder)
            .or_else(|error| if deleted.is_empty() { Err(error) } else { Ok(Vec::new()) })?;
        names.retain(|name| {
            !matches!(self.changes.get(&folder.join(name)), Some(Change::Added | Change::Untracked))
                || name == CHECKS_FILE
        });
        for name in deleted {
            if !names.iter().any(|it| it == name) {
                names.push(name.to_owned());
            }
        }
        Ok(names)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        let (size, modified, changed) = (0, SystemTime::UNIX_EPOCH, SystemTime::UNIX_EPOCH);
        let stand_in = |kind| Metadata { kind, size, modified, changed };
        match self.change(path) {
            Some(Change::Added | Change::Untracked) => None,
            Some(Change::Deleted) => Some(stand_in(FileKind::File)),
            Some(Change::Edited | Change::Replaced) | None => {
                Disk.stat(path).or_else(|| self.list(path).ok().map(|_| stand_in(FileKind::Folder)))
            }
        }
    }
}

impl Host for Revision {
    fn working_directory(&self) -> PathBuf {
        self.folder.clone()
    }

    fn print(&self, _text: &[u8]) {}

    fn run_command(&self, command: &[u8]) -> io::Result<CommandOutput> {
        platform::output_of(command, Limits::default().expansion_size + 1, &self.environment)
    }

    fn write_file(&self, _path: &Path, _contents: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn create_folder(&self, _path: &Path) -> io::Result<()> {
        Ok(())
    }

    fn open_file(&self, _path: &Path, _for_writing: bool) -> io::Result<i64> {
        Ok(0)
    }

    /// A check that this run has not made has no answer.
    fn update_now(&self, evaluator: &mut Evaluator, request: UpdateRequest) -> eval::Result<bool> {
        let saves_checks =
            request.targets.iter().all(|&it| evaluator.strings()[it].contains_str("project-cache"));
        self.is_in_doubt.fetch_or(request.log.is_some() && !saves_checks, Relaxed);
        Ok(true)
    }
}
