//! A history under `--watch`, beside a twin in which each build is a whole run. Both must run the
//! same commands, and leave the same files.

use std::fs;
use std::io::{BufRead, BufReader, PipeReader};
use std::os::unix::process::CommandExt;
use std::process::Child;

use fastrand::Rng;
use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::driver::{Direct, Request};
use crate::events::Event;
use crate::history::{History, SETTLING_TIME};
use crate::project::Project;

/// Of the other events, some need a build that ends, and some move the tree.
const EVENTS: &[Event] = &[
    Event::Edit,
    Event::Restore,
    Event::EditInTheFuture,
    Event::PointLink,
    Event::DeleteOutput,
    Event::DateOutputInTheFuture,
    Event::RewriteObject,
    Event::ChangeFlag,
    Event::Reshape,
    Event::BuildOneTarget,
];

struct Watch {
    supervisor: Child,
    output: BufReader<PipeReader>,
    resumed_builds: usize,
}

impl Watch {
    fn start(request: &Request) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = request.command(env!("CARGO_BIN_EXE_jam-run"));
        command.args(["--watch", "-j1"]).args(&request.arguments).env("JAM_LOG", "debug");
        command.stdout(writer.try_clone().unwrap()).stderr(writer).process_group(0);
        Self {
            supervisor: command.spawn().unwrap(),
            output: BufReader::new(reader),
            resumed_builds: 0,
        }
    }

    fn signal(&self, signal: Signal) {
        kill_process_group(Pid::from_child(&self.supervisor), signal).unwrap();
    }

    /// What the watch prints up to the end of its next build.
    fn next_build(&mut self) -> String {
        let mut text = String::new();
        while !text.ends_with("watching for changes\n") {
            assert!(self.output.read_line(&mut text).unwrap() > 0, "the watch has ended:\n{text}");
        }
        self.resumed_builds += usize::from(text.contains("the last update is resumed"));
        text
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.signal(Signal::CONT);
        kill_process(Pid::from_child(&self.supervisor), Signal::TERM).unwrap();
        self.supervisor.wait().unwrap();
    }
}

/// The lines that name a command or count targets, sorted and without the tree's path.
fn work_in(printed: &str, history: &History) -> Vec<String> {
    let is_work = |line: &&str| {
        ["Mix ", "Compile ", "Link ", "Archive ", "gcc.", "...updat", "...fail", "...skip"]
            .iter()
            .any(|start| line.starts_with(start))
    };
    let tree = history.tree.to_str().unwrap();
    let mut lines = Vec::from_iter(printed.lines().filter(is_work).map(|it| it.replace(tree, "")));
    lines.sort();
    lines
}

/// Gives a source other numbers, and leaves its includes as they are.
fn edit_value(history: &mut History) {
    let source = history.rng.choice(history.project.sources()).unwrap();
    let (path, digit) = (history.tree.join(&source), history.rng.u8(1..10).to_string());
    let mut text = fs::read_to_string(&path).unwrap();
    let is_number = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
    let position = text.as_bytes().windows(6).position(is_number).unwrap();
    text.replace_range(position..=position, &digit);
    fs::write(path, text).unwrap();
    history.story += &format!("\nEditValue {source}");
}

/// Does the same to both twins, since their generators are in step.
fn change(history: &mut History) -> Request {
    let triggers = history.tree.read_dir().unwrap().map(|entry| entry.unwrap().path());
    for trigger in triggers.filter(|path| path.to_str().unwrap().contains("/fail.")) {
        fs::remove_file(trigger).unwrap();
    }
    match history.rng.u8(..6) {
        0 => {
            let event = *history.rng.choice(EVENTS).unwrap();
            history.story += &format!("\n{event:?}");
            history.apply(event);
        }
        1 => {
            if let Some((name, _)) = history.project.command_with_triggers(&mut history.rng) {
                history.story += &format!("\nFail {name}");
                fs::write(history.tree.join(format!("fail.{name}")), "").unwrap();
            }
        }
        _ => {}
    }
    std::thread::sleep(SETTLING_TIME);
    edit_value(history);
    // A source that the build does not use starts none, so this one always changes too.
    fs::write(history.tree.join("jam.toml"), "").unwrap();
    Request { jobs: 1, uses_stored_no_op: false, ..history.request() }
}

/// Returns how many of the builds were resumed.
pub(crate) fn run<P: Project + 'static>(
    seed: u64,
    builds: usize,
    new_project: fn(&mut Rng) -> P,
) -> usize {
    let [mut watched, mut twin] = [(); 2].map(|()| {
        let mut rng = Rng::with_seed(seed);
        let project = Box::new(new_project(&mut rng));
        History::new(seed, rng, project, &Direct)
    });
    let requests = [&mut watched, &mut twin].map(change);
    let mut watch = Watch::start(&requests[0]);
    let mut request = requests[1].clone();
    for _ in 0..builds {
        let mut printed = watch.next_build();
        // The watch is to see all changes at once.
        watch.signal(Signal::STOP);
        let mut command = request.command(env!("CARGO_BIN_EXE_jam-run"));
        let wanted = command.arg("-j1").args(&request.arguments).output().unwrap();
        let stdout = String::from_utf8_lossy(&wanted.stdout);
        // A late event for `jam.toml` may start a build before the other events have arrived.
        if work_in(&printed, &watched).is_empty() && !work_in(&stdout, &twin).is_empty() {
            watch.signal(Signal::CONT);
            printed = watch.next_build();
            watch.signal(Signal::STOP);
        }
        watched.story += &format!("\n{printed}");
        let story = watched.describe();
        assert_eq!(work_in(&printed, &watched), work_in(&stdout, &twin), "{story}");
        assert_eq!(printed.contains("build succeeded"), wanted.status.success(), "{story}");
        if wanted.status.success() {
            let results = [&watched, &twin].map(|it| it.project.results(&it.tree));
            assert_eq!(results[0], results[1], "{story}");
        }
        [_, request] = [&mut watched, &mut twin].map(change);
        watch.signal(Signal::CONT);
    }
    watch.resumed_builds
}
