//! Reads and runs the conformance cases.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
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

use crate::signals;
use crate::support::{self, NEWER_TOOLS, Need, WINE_FOLDER};

const PROGRAM_NAMES: [&str; 6] = ["jam", "b2", "bjam", "k8jam", "jamp", "jam-run"];

/// The time limit of a case. It only ends a hang, and leaves room for an unoptimised build on a
/// busy machine.
const TIMEOUT: Duration = Duration::from_secs(120);

const CASES_PER_CORE: usize = 3;

/// The folders whose cases are also run under Wine, unless their header has a line [`UNIX_ONLY`].
const PORTABLE_FOLDERS: [&str; 2] = ["classic/lang", "boost/lang"];
const UNIX_ONLY: &str = "\nunix only: ";
const LINUX_ONLY: &str = "\nlinux only: ";

/// Which programs a case is run with.
#[derive(Clone, Copy, PartialEq)]
enum Programs {
    Native,
    Windows,
    /// Those for Windows, on a case whose paths are written for Unix.
    WindowsOnPortableCase,
}

pub(crate) fn run() -> io::Result<ExitCode> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance");
    let mut trials = Vec::new();
    for path in case_files(&root)? {
        let (name, text) =
            (path.strip_prefix(&root).unwrap_or(&path).with_extension(""), fs::read(&path)?);
        if !cfg!(target_os = "linux") && text.contains_str(LINUX_ONLY) {
            continue;
        }
        let programs =
            if name.starts_with("windows") { Programs::Windows } else { Programs::Native };
        trials.push(trial(&name, Case::parse(&text, programs)));
        if PORTABLE_FOLDERS.iter().any(|it| name.starts_with(it)) && !text.contains_str(UNIX_ONLY) {
            let case = Case::parse(&text, Programs::WindowsOnPortableCase);
            trials.push(trial(&Path::new("windows").join(name), case));
        }
    }
    let mut arguments = Arguments::from_args();
    // Many cases wait for a command or for an event, and leave their core idle meanwhile.
    let cores = thread::available_parallelism()?.get();
    arguments.test_threads.get_or_insert(CASES_PER_CORE * cores);
    Ok(libtest_mimic::run(&arguments, trials).exit_code())
}

fn trial(name: &Path, case: Case) -> Trial {
    let missing = case.needs().find(|need| !need.is_met());
    let trial = Trial::test(name.to_string_lossy(), move || match missing {
        Some(need) => Err(format!("{} is not installed", need.name()).into()),
        None => case.check(),
    });
    trial.with_ignored_flag(missing.is_some() && support::may_skip())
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
    programs: Programs,
    files: Vec<(PathBuf, Vec<u8>)>,
    script: Option<Vec<u8>>,
    expected: Option<Vec<u8>>,
}

impl Case {
    fn parse(text: &[u8], programs: Programs) -> Case {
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
        Case { programs, script: take("run"), expected: take("expect"), files }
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
            (Need::Wine, self.programs != Programs::Native),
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
            ["python3", "make", "ccache", "distccd", "buildbox-casd", "git"]
                .map(|name| (Need::Program(name), says(name))),
        )
        .filter_map(|(need, is_needed)| is_needed.then_some(need))
    }

    fn check(&self) -> Result<(), Failed> {
        let script = self.script.as_ref().ok_or("the case has no `run` section")?;
        let mut expected = self.expected.clone().ok_or("the case has no `expect` section")?;
        let scratch = tempfile::Builder::new().prefix("jamcase").tempdir()?;
        let home = scratch.path().canonicalize()?;
        let work = home.join("work");
        self.write_files(&work)?;
        let has_ended = run_script(script, self.programs, &home, &work)?;

        let mut output = fs::read(home.join("out"))?;
        if self.programs == Programs::WindowsOnPortableCase {
            // Wine shows the root of the file system as the drive Z.
            output = output.replace("\\", "/").replace("Z:/", "/").replace("\r\n", "\n");
            expected = expected.replace("\\", "/").replace("\r\n", "\n");
        }
        output = output.replace(work.as_os_str().as_bytes(), "<DIR>");
        if output.last().is_some_and(|&last| last != b'\n') {
            output.push(b'\n');
        }
        if has_ended && output == expected {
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

/// Fills `folder` with a script for each program, and for `cmd`, that runs it under Wine.
fn link_windows_programs(folder: &Path) -> io::Result<()> {
    let wine_folder = std::path::absolute(env::var_os(WINE_FOLDER).unwrap_or_default())?;
    symlink(wine_folder.join("prefix"), folder.join("prefix"))?;
    let write_script = |name: &str, program: &str| {
        let settings = "WINEDEBUG=-all WINEPREFIX=\"${0%/*}/prefix\" LC_ALL=C.UTF-8";
        fs::write(
            folder.join(name),
            format!("#!/bin/sh\n{settings} exec wine {program} \"$@\"\n"),
        )?;
        fs::set_permissions(folder.join(name), Permissions::from_mode(0o755))
    };
    let names = PROGRAM_NAMES.map(|name| (name, "jam-run"));
    for (name, program) in names.into_iter().chain([("jam-lsp", "jam-lsp"), ("jam-fmt", "jam-fmt")])
    {
        symlink(wine_folder.join(format!("{program}.exe")), folder.join(format!("{name}.exe")))?;
        write_script(name, "\"$0.exe\"")?;
    }
    write_script("cmd", "cmd")
}

/// Leaves the script's output in `home`, as `out` and `err`, and says whether it ended in time.
fn run_script(script: &[u8], programs: Programs, home: &Path, work: &Path) -> Result<bool, Failed> {
    let links = tempfile::Builder::new().prefix("jambin").tempdir()?;
    if programs == Programs::Native {
        for name in PROGRAM_NAMES {
            symlink(env!("CARGO_BIN_EXE_jam-run"), links.path().join(name))?;
        }
    } else {
        link_windows_programs(links.path())?;
    }
    symlink(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/support/tick"),
        links.path().join("tick"),
    )?;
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
