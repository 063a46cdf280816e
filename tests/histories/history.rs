//! A project's tree as it goes through events, and the check that follows each of them.

use std::fmt::Write;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Output;
use std::time::Duration;

use fastrand::Rng;
use tempfile::TempDir;

use crate::driver::{Direct, Driver, PROGRAMS, Request};
use crate::events::Event;
use crate::project::{Project, SUBFOLDER};

/// A link in [`SUBFOLDER`] to another folder just below the top, so that its `..` is the top.
const LINK: &str = "link";

const JOB_COUNTS: [usize; 4] = [1, 1, 2, 16];

/// The age that every file must have before a no-op is stored.
pub(crate) const SETTLING_TIME: Duration = Duration::from_millis(25);

/// A way in which a build reaches the tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Route {
    FromTop,
    FromSubfolder,
    AbsolutePath,
    BehindLink,
}

pub(crate) struct History<'a> {
    pub(crate) rng: Rng,
    pub(crate) project: Box<dyn Project>,
    pub(crate) driver: &'a dyn Driver,
    /// The folder that holds the tree and the state.
    pub(crate) home: TempDir,
    pub(crate) tree: PathBuf,
    /// The seed and all that has happened, for the message of a failure.
    pub(crate) story: String,
    pub(crate) salt: u32,
    /// The texts of the sources at each check, as if those were branches.
    pub(crate) branches: Vec<Vec<String>>,
    usual_route: Route,
    /// The number of jobs. It changes seldom, since a stored no-op is for one command line.
    jobs: usize,
    /// The files that the last clean build started from, and its results.
    last_clean: Option<(Vec<String>, Vec<String>)>,
}

impl<'a> History<'a> {
    pub(crate) fn new(
        seed: u64,
        rng: Rng,
        project: Box<dyn Project>,
        driver: &'a dyn Driver,
    ) -> Self {
        let home = TempDir::new().unwrap();
        let tree = home.path().canonicalize().unwrap().join("work");
        let (story, usual_route) = (format!("seed {seed}"), Route::FromTop);
        let mut history = History {
            rng,
            project,
            driver,
            home,
            tree,
            story,
            usual_route,
            salt: 0,
            branches: Vec::new(),
            jobs: 1,
            last_clean: None,
        };
        // A driver that cannot change its route may still keep to an unusual one.
        if !driver.withstands(Event::BuildFromElsewhere) && history.rng.bool() {
            history.usual_route = history.unusual_route();
        }
        create_tree(&history.tree);
        for source in history.project.sources() {
            history.edit(&source);
        }
        history
    }

    pub(crate) fn run(mut self, events: usize) {
        self.jobs = self.rng.choice(JOB_COUNTS).unwrap();
        self.check();
        for _ in 0..events {
            if self.rng.u8(..4) == 0 {
                self.jobs = self.rng.choice(JOB_COUNTS).unwrap();
            }
            self.random_event();
            // Now and then, several events happen before a build gets through.
            while self.rng.u8(..3) == 0 {
                self.random_event();
            }
            self.check();
        }
    }

    fn random_event(&mut self) {
        let mut events: Vec<_> =
            Event::ALL.iter().filter(|&&it| self.driver.withstands(it)).collect();
        // These are what such a driver is for, so they make up half of its events.
        events.extend(self.driver.extra_events().iter().cycle().take(events.len()));
        match self.usual_route {
            Route::AbsolutePath => events.retain(|&&event| event != Event::RenameTree),
            // A Ninja file names only the main targets in and below its own folder.
            Route::FromSubfolder => events.retain(|&&event| event != Event::BuildOneTarget),
            Route::FromTop | Route::BehindLink => {}
        }
        let event = *self.rng.choice(events).unwrap();
        write!(self.story, "\n{event:?}").unwrap();
        self.apply(event);
    }

    pub(crate) fn edit(&mut self, source: &str) {
        fs::write(self.tree.join(source), self.project.source_text(source, &mut self.rng)).unwrap();
    }

    /// A build of everything, by the usual route.
    pub(crate) fn request(&mut self) -> Request {
        self.request_in(&self.tree.clone(), self.usual_route)
    }

    /// A build of everything that reaches the tree in some other way.
    pub(crate) fn request_from_elsewhere(&mut self) -> Request {
        let route = self.unusual_route();
        self.request_in(&self.tree.clone(), route)
    }

    fn unusual_route(&mut self) -> Route {
        let mut routes = vec![Route::FromSubfolder, Route::AbsolutePath];
        if self.project.follows_links() && self.driver.follows_links() {
            routes.push(Route::BehindLink);
        }
        let route = self.rng.choice(routes).unwrap();
        write!(self.story, " ({route:?})").unwrap();
        route
    }

    fn request_in(&mut self, tree: &Path, route: Route) -> Request {
        let behind_link = format!("{SUBFOLDER}/{LINK}/..");
        let (folder, top) = match route {
            Route::FromTop => ("", "."),
            Route::FromSubfolder => (SUBFOLDER, ".."),
            Route::AbsolutePath => ("", tree.to_str().unwrap()),
            Route::BehindLink => ("", behind_link.as_str()),
        };
        for (name, text) in self.project.build_files() {
            if fs::read_to_string(tree.join(name)).ok().as_ref() != Some(&text) {
                fs::write(tree.join(name), text).unwrap();
            }
        }
        Request {
            folder: tree.join(folder),
            cache: tree.with_file_name("cache"),
            arguments: self.project.arguments(top),
            target: None,
            jobs: self.jobs,
            uses_stored_no_op: true,
            salt: self.salt,
        }
    }

    /// Runs a build that must succeed, and returns what it printed.
    pub(crate) fn build(&mut self, request: &Request) -> String {
        self.expect_success(request, &self.driver.build(request))
    }

    pub(crate) fn expect_success(&mut self, request: &Request, output: &Output) -> String {
        let [stdout, stderr] =
            [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
        write!(self.story, "\n  -j{}: {}", request.jobs, stdout.replace('\n', "\n    ")).unwrap();
        assert!(output.status.success(), "{}\n{stderr}", self.describe());
        stdout.into_owned()
    }

    fn check(&mut self) {
        let request = self.request();
        self.build(&request);
        let wanted = self.clean_results();
        assert_eq!(self.project.results(&self.tree), wanted, "{}", self.describe());
        let goes_elsewhere =
            self.driver.withstands(Event::BuildFromElsewhere) && self.rng.u8(..4) == 0;
        let request = if goes_elsewhere { self.request_from_elsewhere() } else { self.request() };
        let request = Request { uses_stored_no_op: false, ..request };
        let again = self.build(&request);
        assert!(self.driver.did_nothing(&again), "{}", self.describe());
        if self.driver.stores_no_ops() {
            self.check_stored_no_op(&Request { uses_stored_no_op: true, ..request }, &again);
        }
    }

    /// Leaves a stored no-op for the next events to void, and now and then checks that it is used.
    fn check_stored_no_op(&mut self, request: &Request, wanted: &str) {
        std::thread::sleep(SETTLING_TIME);
        let first = self.driver.build(request);
        assert_eq!(self.expect_success(request, &first), wanted, "{}", self.describe());
        // Boost.Build's log changes once more in the run after one that has made a check.
        let has_changed_log = String::from_utf8_lossy(&first.stderr).contains("log was written");
        if self.rng.u8(..3) == 0 && !has_changed_log {
            let output = self.driver.build(request);
            assert_eq!(self.expect_success(request, &output), wanted, "{}", self.describe());
            let log = String::from_utf8_lossy(&output.stderr);
            assert!(log.contains("the stored no-op holds"), "{}\n{log}", self.describe());
        }
    }

    fn clean_results(&mut self) -> Vec<String> {
        let read = |source| fs::read_to_string(self.tree.join(source)).unwrap();
        let mut files: Vec<String> = self.project.sources().into_iter().map(read).collect();
        self.branches.push(files.clone());
        files.push(self.salt.to_string());
        files.extend(self.project.build_files().into_iter().map(|(_, text)| text));
        if self.last_clean.as_ref().is_none_or(|(last_files, _)| *last_files != files) {
            self.last_clean = Some((files, self.build_clean()));
        }
        self.last_clean.clone().unwrap().1
    }

    fn build_clean(&mut self) -> Vec<String> {
        let home = TempDir::new().unwrap();
        let tree = home.path().join("clean");
        create_tree(&tree);
        for source in self.project.sources() {
            fs::copy(self.tree.join(&source), tree.join(&source)).unwrap();
        }
        let output = Direct.build(&self.request_in(&tree, Route::FromTop));
        assert!(output.status.success(), "{}\nclean: {output:?}", self.describe());
        self.project.results(&tree)
    }

    /// The story so far, and the project's main file.
    pub(crate) fn describe(&self) -> String {
        format!("{}\n{}", self.story, self.project.build_files()[0].1)
    }
}

pub(crate) fn create_tree(tree: &Path) {
    for folder in [SUBFOLDER, "tools"] {
        fs::create_dir_all(tree.join(folder)).unwrap();
    }
    symlink("../tools", tree.join(SUBFOLDER).join(LINK)).unwrap();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/histories/mix.sh");
    let programs = tree.with_file_name(PROGRAMS);
    if fs::create_dir(&programs).is_err() {
        return;
    }
    for name in ["mix", "mix-gcc"] {
        symlink(&script, programs.join(name)).unwrap();
    }
}
