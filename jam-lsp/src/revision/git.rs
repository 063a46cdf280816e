//! Reads a repository through the program `git`, and writes nothing there.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use bstr::ByteSlice;

/// One entry of a commit's tree. Folders have none.
pub(super) struct TreeEntry {
    pub(super) path: PathBuf,
    pub(super) kind: EntryKind,
    pub(super) object: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum EntryKind {
    File,
    Link,
    Submodule,
}

fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("git");
    // A repository's own settings could otherwise name a program to run, or a server to ask.
    command.args([
        "--no-optional-locks",
        "-c",
        "core.fsmonitor=false",
        "-c",
        "protocol.allow=never",
    ]);
    command.args(arguments).current_dir(folder).env("GIT_NO_LAZY_FETCH", "1");
    command
}

/// The standard output of `git`, or else the first line of its complaint.
fn output(folder: &Path, arguments: &[&str]) -> Result<Vec<u8>, String> {
    let output = command(folder, arguments).stdin(Stdio::null()).output();
    let output = output.map_err(|error| format!("cannot run `git`: {error}"))?;
    if !output.status.success() {
        let complaint =
            ByteSlice::lines(&output.stderr[..]).next().unwrap_or_default().to_str_lossy();
        return Err(complaint.trim_start_matches("fatal: ").to_owned());
    }
    Ok(output.stdout)
}

fn records(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    output.split_str("\0").filter(|record| !record.is_empty())
}

/// The top of the working tree that `folder` is in.
pub(super) fn top(folder: &Path) -> Result<PathBuf, String> {
    let top = output(folder, &["rev-parse", "--show-toplevel"]).map_err(|reason| {
        format!("{} is in no Git repository that can be read: {reason}", folder.display())
    })?;
    Ok(top.trim_end_with(|it| it == '\n').to_path_lossy().into_owned())
}

pub(super) fn tree(top: &Path, revision: &str) -> Result<Vec<TreeEntry>, String> {
    let no_such = |_| format!("the repository in {} has no revision `{revision}`", top.display());
    let peeled = format!("{revision}^{{tree}}");
    let id =
        output(top, &["rev-parse", "--verify", "--end-of-options", &peeled]).map_err(no_such)?;
    let listing = output(top, &["ls-tree", "-r", "-z", id.to_str_lossy().trim()])?;
    let entry = |record: &[u8]| {
        let (head, path) = record.split_once_str("\t")?;
        let kind = match head.get(..6)? {
            b"120000" => EntryKind::Link,
            b"160000" => EntryKind::Submodule,
            _ => EntryKind::File,
        };
        let object = head.rsplit_once_str(" ")?.1.to_str_lossy().into_owned();
        Some(TreeEntry { path: top.join(path.to_path_lossy()), kind, object })
    };
    Ok(records(&listing).filter_map(entry).collect())
}

/// The files of the working tree that are not ignored, whether or not they are tracked.
pub(super) fn working_files(top: &Path) -> Result<Vec<PathBuf>, String> {
    let listing = output(top, &["ls-files", "-z", "--cached", "--others", "--exclude-standard"])?;
    Ok(records(&listing)
        .map(|path| top.join(path.to_path_lossy()).components().collect())
        .collect())
}

/// The objects of one repository. A process that serves them is started for the first.
pub(super) struct Objects {
    top: PathBuf,
    process: Option<Child>,
}

impl Objects {
    pub(super) fn new(top: &Path) -> Objects {
        Objects { top: top.to_owned(), process: None }
    }

    pub(super) fn read(&mut self, object: &str) -> io::Result<Vec<u8>> {
        let process = match &mut self.process {
            Some(process) => process,
            none => {
                let mut command = command(&self.top, &["cat-file", "--batch"]);
                none.insert(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?)
            }
        };
        let (Some(requests), Some(replies)) = (&mut process.stdin, &mut process.stdout) else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        requests.write_all(format!("{object}\n").as_bytes())?;
        let (mut replies, mut header) = (BufReader::new(replies), String::new());
        replies.read_line(&mut header)?;
        let size: Option<usize> = header.split_whitespace().nth(2).and_then(|it| it.parse().ok());
        let size = size.ok_or_else(|| io::Error::other("the repository lacks its contents"))?;
        // A line break follows the contents.
        let mut contents = vec![0; size + 1];
        replies.read_exact(&mut contents)?;
        contents.pop();
        Ok(contents)
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        // The process ends with its input, which `wait` closes. How it ends no longer matters.
        let _ = self.process.as_mut().map(Child::wait);
    }
}
