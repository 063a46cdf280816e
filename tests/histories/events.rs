//! What can happen to a tree between two builds.

use std::fmt::Write;
use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::path::Path;
use std::time::{Duration, SystemTime};

use crate::driver::RESULTS;
use crate::history::{History, create_tree};

/// How far a flag moves to make its command run. A step of one is too little, since an earlier event
/// may have built with that value and then gone back.
const TRIGGER_STEP: u32 = 2;

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event {
    Edit,
    Touch,
    /// A source gets new contents and an old time.
    Restore,
    EditInTheFuture,
    /// A source becomes a link to a new file.
    PointLink,
    /// The same, but the new file has the old one's time.
    PointLinkAtOldFile,
    SaveDuringCommand,
    DeleteOutput,
    DateOutputInTheFuture,
    RewriteObject,
    ChangeFlag,
    Reshape,
    FailCommand,
    /// The build gets a signal that it can catch.
    InterruptBuild,
    KillBuild,
    BuildOneTarget,
    /// A build from a subfolder or by another path, perhaps with other flags.
    BuildFromElsewhere,
    BuildTwiceAtOnce,
    RenameTree,
    /// A `jam.toml` above the tree comes or goes.
    ToggleSettings,
    /// All sources get the texts that they had at an earlier time.
    SwitchBranch,
    /// The work goes on in a new folder, which has only the sources.
    CheckOutAgain,
    /// An environment variable changes, and the outputs are removed.
    ChangeVariable,
    DamageCache,
}

impl Event {
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "the cache needs Linux"))]
    pub(crate) const OF_CACHES: &[Event] =
        &[Event::SwitchBranch, Event::CheckOutAgain, Event::ChangeVariable, Event::DamageCache];

    pub(crate) const ALL: &[Event] = &[
        Event::Edit,
        Event::Touch,
        Event::Restore,
        Event::EditInTheFuture,
        Event::PointLink,
        Event::PointLinkAtOldFile,
        Event::SaveDuringCommand,
        Event::DeleteOutput,
        Event::DateOutputInTheFuture,
        Event::RewriteObject,
        Event::ChangeFlag,
        Event::Reshape,
        Event::FailCommand,
        Event::InterruptBuild,
        Event::KillBuild,
        Event::BuildOneTarget,
        Event::BuildFromElsewhere,
        Event::BuildTwiceAtOnce,
        Event::RenameTree,
        Event::ToggleSettings,
    ];
}

impl History<'_> {
    pub(crate) fn apply(&mut self, event: Event) {
        match event {
            Event::Edit => self.edit_with_time(None),
            Event::Touch => {
                // The system's clock is a little ahead of the one that dates files, as this write does.
                let path = self.tree.clone().join(self.any_source());
                fs::write(&path, fs::read(&path).unwrap()).unwrap();
            }
            Event::Restore => self.edit_with_time(Some(SystemTime::now() - 100 * DAY)),
            Event::EditInTheFuture => self.edit_with_time(Some(SystemTime::now() + DAY)),
            Event::PointLink => self.point_link(false),
            Event::PointLinkAtOldFile => self.point_link(true),
            Event::SaveDuringCommand => self.save_during_command(),
            Event::DeleteOutput => self.on_output("", |path| fs::remove_file(path).unwrap()),
            Event::DateOutputInTheFuture => {
                self.on_output("", |path| set_time(path, SystemTime::now() + DAY));
            }
            Event::RewriteObject => {
                self.on_output(".o", |path| fs::write(path, "value 1\n").unwrap())
            }
            Event::ChangeFlag => {
                self.change_flag();
            }
            Event::Reshape => self.project.reshape(&mut self.rng),
            Event::FailCommand => self.break_command("fail", ""),
            Event::InterruptBuild => {
                let signal = self.rng.choice(["TERM\n", "INT\n", "HUP\n"]).unwrap();
                self.break_command("kill", signal);
            }
            Event::KillBuild => self.break_command("kill", "KILL\n"),
            Event::BuildOneTarget => {
                let mut request = self.request();
                request.target = self.rng.choice(self.project.targets());
                write!(self.story, " {:?}", request.target).unwrap();
                self.build(&request);
            }
            Event::BuildFromElsewhere => {
                let flag = self.change_flag();
                let request = self.request_from_elsewhere();
                self.build(&request);
                self.project.flags()[flag] -= self.rng.u32(..2);
            }
            Event::BuildTwiceAtOnce => self.build_twice_at_once(),
            Event::RenameTree => {
                let renamed = self.tree.with_file_name(format!("work{}", self.rng.u32(..)));
                fs::rename(std::mem::replace(&mut self.tree, renamed), &self.tree).unwrap();
            }
            Event::ToggleSettings => {
                let settings = self.home.path().join("jam.toml");
                fs::remove_file(&settings).or_else(|_| fs::write(&settings, "")).unwrap();
            }
            Event::SwitchBranch => {
                let texts = self.rng.choice(&self.branches).unwrap();
                for (source, text) in self.project.sources().iter().zip(texts) {
                    fs::write(self.tree.join(source), text).unwrap();
                }
            }
            Event::CheckOutAgain => {
                let other = self.tree.with_file_name(format!("work{}", self.rng.u32(..)));
                create_tree(&other);
                for source in self.project.sources() {
                    fs::copy(self.tree.join(&source), other.join(&source)).unwrap();
                }
                self.tree = other;
            }
            Event::ChangeVariable => {
                self.salt = self.rng.u32(..3);
                let outputs =
                    self.project.outputs(&self.tree).into_iter().map(|it| self.tree.join(it));
                outputs
                    .filter(|path| path.exists())
                    .for_each(|path| fs::remove_file(path).unwrap());
            }
            Event::DamageCache => self.damage(&self.tree.with_file_name(RESULTS)),
        }
    }

    /// Removes, cuts off or alters some of the files below `path`.
    fn damage(&mut self, path: &Path) {
        if let Ok(entries) = path.read_dir() {
            let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
            paths.sort();
            return paths.iter().for_each(|path| self.damage(path));
        }
        let Ok(mut bytes) = fs::read(path) else { return };
        let position = self.rng.usize(..=bytes.len());
        match (self.rng.u8(..9), bytes.get_mut(position)) {
            (0, _) => return fs::remove_file(path).unwrap(),
            (1, _) => bytes.truncate(position),
            (2, Some(byte)) => *byte ^= 1,
            _ => return,
        }
        fs::write(path, bytes).unwrap();
    }

    fn any_source(&mut self) -> String {
        let source = self.rng.choice(self.project.sources()).unwrap();
        write!(self.story, " {source}").unwrap();
        source
    }

    fn edit_with_time(&mut self, time: Option<SystemTime>) {
        let source = self.any_source();
        self.edit(&source);
        if let Some(time) = time {
            set_time(&self.tree.join(source), time);
        }
    }

    fn point_link(&mut self, keeps_time: bool) {
        let (source, file) = (self.any_source(), format!("version{}", self.rng.u32(..)));
        let link = self.tree.join(&source);
        let time = link.metadata().unwrap().modified().unwrap();
        fs::remove_file(&link).unwrap();
        symlink(file, &link).unwrap();
        self.edit(&source);
        if keeps_time {
            set_time(&link, time);
        }
    }

    /// Acts on one of the existing outputs whose names end with `suffix`, if there is any.
    fn on_output(&mut self, suffix: &str, action: impl FnOnce(&Path)) {
        let mut outputs = self.project.outputs(&self.tree);
        outputs.retain(|name| name.ends_with(suffix) && self.tree.join(name).exists());
        if let Some(output) = self.rng.choice(outputs) {
            write!(self.story, " {output}").unwrap();
            action(&self.tree.join(output));
        }
    }

    /// Returns the index of the flag.
    fn change_flag(&mut self) -> usize {
        let index = self.rng.usize(..self.project.flags().len());
        self.project.flags()[index] += 1;
        write!(self.story, " flag {index}").unwrap();
        index
    }

    /// Makes a command run, with a trigger file for it. Returns whether the build succeeded, and the
    /// index of the flag that was changed for the purpose.
    fn build_with_trigger(&mut self, kind: &str, contents: &str) -> Option<(bool, usize)> {
        let (name, flag) = self.project.command_with_triggers(&mut self.rng)?;
        write!(self.story, " at {name}").unwrap();
        let trigger = self.tree.join(format!("{kind}.{name}"));
        fs::write(&trigger, contents).unwrap();
        self.project.flags()[flag] += TRIGGER_STEP;
        let output = self.driver.build(&self.request());
        fs::remove_file(trigger).unwrap();
        Some((output.status.success(), flag))
    }

    fn break_command(&mut self, kind: &str, signal: &str) {
        if let Some((succeeded, flag)) = self.build_with_trigger(kind, signal) {
            assert!(!succeeded, "{}", self.describe());
            // With the old command back, only the journal can tell that the output is bad.
            self.project.flags()[flag] -= TRIGGER_STEP * self.rng.u32(..2);
        }
    }

    fn save_during_command(&mut self) {
        let source = self.any_source();
        let text = format!("{source}\n{}", self.project.source_text(&source, &mut self.rng));
        if let Some((succeeded, _)) = self.build_with_trigger("save", &text) {
            assert!(succeeded, "{}", self.describe());
        }
    }

    fn build_twice_at_once(&mut self) {
        self.change_flag();
        let (requests, driver) = ([self.request(), self.request()], self.driver);
        let outputs = std::thread::scope(|scope| {
            let builds = requests.each_ref().map(|request| scope.spawn(|| driver.build(request)));
            builds.map(|build| build.join().unwrap())
        });
        for (request, output) in requests.iter().zip(&outputs) {
            self.expect_success(request, output);
        }
    }
}

fn set_time(path: &Path, time: SystemTime) {
    File::open(path).unwrap().set_modified(time).unwrap();
}
