//! Runs each case under `tests/conformance/` against the real `jam-run`. The README there gives
//! the format.

#[path = "support/signals.rs"]
mod signals;
mod support;

use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::sync::mpsc;
use std::time::{Duration, SystemTime};
use std::{env, io, thread};

use bstr::ByteSlice;
use libtest_mimic::{Arguments, Failed, Trial};
use rustix::process::{Pid, Signal, kill_process_group};
use similar::TextDiff;
use support::{NEWER_TOOLS, Need};

const PROGRAM_NAMES: [&str; 6] = ["jam", "b2", "bjam", "k8jam", "jamp", "jam-run"];

/// The time limit of a case. It only ends a hang, and leaves room for an unoptimised build on a
/// busy machine.
const TIMEOUT: Duration = Duration::from_secs(120);

fn main() -> io::Result<ExitCode> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance");
    let mut trials = Vec::new();
    for path in case_files(&root)? {
        let name = path.strip_prefix(&root).unwrap_or(&path).with_extension("");
        let case = Case::parse(&fs::read(&path)?);
        let missing = case.needs().find(|need| !need.is_met());
        let trial = Trial::test(name.to_string_lossy(), move || match missing {
            Some(need) => Err(format!("{} is not installed", need.name()).into()),
            None => case.check(),
        });
        trials.push(trial.with_ignored_flag(missing.is_some() && support::may_skip()));
    }
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}

fn case_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(case_files(&path)?);
        } else if path.extension() == Some("case".as_ref()) {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

struct Case {
    files: Vec<(PathBuf, Vec<u8>)>,
    script: Option<Vec<u8>>,
    expected: Option<Vec<u8>>,
}

impl Case {
    fn parse(text: &[u8]) -> Case {
        let mut files: Vec<(PathBuf, Vec<u8>)> = Vec::new();
        for line in text.lines_with_terminator() {
            if let Some(name) = line.strip_prefix(b"-- ").and_then(|it| it.strip_suffix(b" --\n")) {
                files.push((OsStr::from_bytes(name).into(), Vec::new()));
            } else if let Some((_, contents)) = files.last_mut() {
                contents.extend(line);
            }
        }
        let mut take = |section: &str| {
            let index = files.iter().position(|(name, _)| name == Path::new(section))?;
            Some(files.remove(index).1)
        };
        Case { script: take("run"), expected: take("expect"), files }
    }

    /// What the case needs, judged by its files' names and its script's words.
    fn needs(&self) -> impl Iterator<Item = Need> + use<> {
        let names = || self.files.iter().map(|(path, _)| path);
        let has_source = |suffixes: &[&str]| {
            names().filter_map(|path| path.extension()?.to_str()).any(|it| suffixes.contains(&it))
        };
        let script = self.script.as_deref().unwrap_or_default();
        let says = |word: &str| {
            let mut words = script.fields_with(|it| it.is_whitespace() || "();|&`".contains(it));
            words.any(|found| found == word.as_bytes())
        };
        let is_boost_build = names()
            .any(|path| path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case("jamroot")));
        let jamp_builds = says("jamp") && (says("-b") || says("--build"));
        [
            (Need::BoostBuild, is_boost_build),
            (Need::NewerTools, script.contains_str(NEWER_TOOLS)),
            (Need::Program("cc"), has_source(&["c", "s", "y", "l"])),
            (Need::Program("c++"), is_boost_build || has_source(&["cpp", "cc", "C"])),
            (Need::Program("yacc"), has_source(&["y"])),
            (Need::Program("lex"), has_source(&["l"])),
            (Need::Program("ninja"), says("ninja") || jamp_builds),
        ]
        .into_iter()
        .chain(
            ["python3", "make", "ccache", "distccd"].map(|name| (Need::Program(name), says(name))),
        )
        .filter_map(|(need, is_needed)| is_needed.then_some(need))
    }

    fn check(&self) -> Result<(), Failed> {
        let script = self.script.as_ref().ok_or("the case has no `run` section")?;
        let expected = self.expected.as_ref().ok_or("the case has no `expect` section")?;
        let scratch = tempfile::Builder::new().prefix("jamcase").tempdir()?;
        let home = scratch.path().canonicalize()?;
        let work = home.join("work");
        self.write_files(&work)?;
        let has_ended = run_script(script, &home, &work)?;

        let mut output = fs::read(home.join("out"))?.replace(work.as_os_str().as_bytes(), "<DIR>");
        if output.last().is_some_and(|&last| last != b'\n') {
            output.push(b'\n');
        }
        if has_ended && output == *expected {
            return Ok(());
        }
        let (expected, output) = (expected.to_str_lossy(), output.to_str_lossy());
        let diff = TextDiff::from_lines(&*expected, &*output);
        Err(Failed::from(format!(
            "{}\n{}\nstandard error:\n{}",
            if has_ended { "the output differs" } else { "the script did not end" },
            diff.unified_diff().header("expect", "got"),
            fs::read(home.join("err"))?.to_str_lossy(),
        )))
    }

    fn write_files(&self, work: &Path) -> io::Result<()> {
        // All files get the same whole second, so that none is newer than another.
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let time = SystemTime::UNIX_EPOCH + Duration::from_secs(now.as_secs().saturating_sub(2));
        fs::create_dir(work)?;
        for (name, contents) in &self.files {
            let path = work.join(name);
            fs::create_dir_all(path.parent().unwrap_or(work))?;
            fs::write(&path, contents)?;
            File::open(&path)?.set_modified(time)?;
        }
        Ok(())
    }
}

/// Leaves the script's output in `home`, as `out` and `err`, and says whether it ended in time.
fn run_script(script: &[u8], home: &Path, work: &Path) -> Result<bool, Failed> {
    let links = tempfile::Builder::new().prefix("jambin").tempdir()?;
    for name in PROGRAM_NAMES {
        symlink(env!("CARGO_BIN_EXE_jam-run"), links.path().join(name))?;
    }
    let inherited = env::var_os("PATH").unwrap_or_default();
    let folders = [links.path().to_owned()].into_iter().chain(env::split_paths(&inherited));
    fs::write(home.join("run"), script)?;
    let mut shell = signals::reset_in(&mut Command::new("sh"))
        .arg(home.join("run"))
        .current_dir(work)
        .env_clear()
        .env("PATH", env::join_paths(folders)?)
        .env("HOME", home)
        .env("LC_ALL", "C")
        .envs(env::var_os(NEWER_TOOLS).map(|folder| (NEWER_TOOLS, folder)))
        .stdin(Stdio::null())
        .stdout(File::create(home.join("out"))?)
        .stderr(File::create(home.join("err"))?)
        .process_group(0)
        .spawn()?;

    let group = Pid::from_child(&shell);
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        scope.spawn(move || sender.send(shell.wait()));
        let has_ended = receiver.recv_timeout(TIMEOUT).is_ok();
        // This fails if the script has left nothing running, as it usually has.
        let _ = kill_process_group(group, Signal::KILL);
        Ok(has_ended)
    })
}
