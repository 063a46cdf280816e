//! Finds, checks and fixes the files of one run of `jam-lsp check`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::ProgressBar;
use jam_analysis::files::{Files, unify};

use jam_analysis::lints::{self, Diagnostic, Level};
use jam_analysis::platform::{self, terminal::printable};

use jam_analysis::project::discovery::{Purpose, find_jam_files};
use jam_analysis::project::{CONFIG_FILE, EntryConfig, Obstacle, Project};
use jam_analysis::sandbox::{Evaluation, Start};
use jam_syntax::encoding;

use super::pipeline::Pipeline;
use crate::MemoryGauge;
use crate::workspace::{self, Buffers, LoadedProject, Settings, Workspace};

/// The diagnostics of one file.
#[derive(Clone)]
pub(super) struct Report {
    pub(super) path: PathBuf,
    /// The path as the user would write it.
    pub(super) shown: String,
    pub(super) text: Arc<str>,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// Under `--all-configurations`, the configurations that have each diagnostic.
    pub(super) configurations: Vec<Vec<String>>,
    /// The files that the diagnostics' related places are in.
    pub(super) related_files: BTreeMap<Arc<Path>, RelatedFile>,
}

#[derive(Clone)]
pub(super) struct RelatedFile {
    /// The path as the user would write it.
    pub(super) shown: String,
    pub(super) text: Arc<str>,
}

impl Report {
    /// Adds what another evaluation shows of the same file, and leaves in `other` only what is new.
    /// Of two diagnostics about one word, the earlier stays unless it is a hint.
    fn add(&mut self, other: &mut Report) {
        other.diagnostics.retain(|new| {
            let position = self.diagnostics.iter().position(|old| old.range == new.range);
            match position.map(|index| (index, self.diagnostics[index].level)) {
                Some((index, Level::Hint)) if new.level != Level::Hint => {
                    self.diagnostics[index] = new.clone();
                }
                Some(_) => return false,
                None => self.diagnostics.push(new.clone()),
            }
            true
        });
        self.related_files.extend(other.related_files.clone());
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
    }
}

/// The reports so far, and whoever hears of each new part.
struct Reports<'a> {
    by_path: BTreeMap<PathBuf, Report>,
    listener: &'a mut dyn FnMut(Report),
}

impl Reports<'_> {
    fn add(&mut self, mut report: Report) {
        if report.diagnostics.is_empty() {
            return;
        }
        match self.by_path.get_mut(&report.path) {
            Some(old) => old.add(&mut report),
            None => {
                self.by_path.insert(report.path.clone(), report.clone());
            }
        }
        (self.listener)(report);
    }
}

pub(super) struct Checker {
    workspace: Workspace,
    /// The files that no evaluation has read, once any have been checked.
    pub(super) unreached: BTreeSet<PathBuf>,
    reached: BTreeSet<PathBuf>,
    /// The names of the configurations of the projects that have been checked.
    pub(super) configurations: BTreeSet<String>,
    /// Whether a project that lacks the chosen configuration is passed over without a word.
    pub(super) skips_unconfigured: bool,
    /// Whether what cannot be read or evaluated goes unmentioned.
    pub(super) is_silent: bool,
    pub(super) has_failed: bool,
    /// Counts the files that are checked. It is drawn only on a terminal.
    pub(super) progress: ProgressBar,
    /// What has been said about evaluations that fell short, each of which is said once.
    shortfalls: BTreeSet<String>,
    /// The files that could not be read or written, each of which is reported once.
    failed_files: BTreeSet<PathBuf>,
}

impl Checker {
    pub(super) fn new(settings: Settings, allocated: MemoryGauge) -> Checker {
        Checker {
            workspace: Workspace::over(Arc::default(), settings, allocated),
            unreached: BTreeSet::new(),
            reached: BTreeSet::new(),
            configurations: BTreeSet::new(),
            skips_unconfigured: false,
            is_silent: false,
            has_failed: false,
            progress: ProgressBar::no_length(),
            shortfalls: BTreeSet::new(),
            failed_files: BTreeSet::new(),
        }
    }

    /// A checker with the same settings that draws no progress, for another state of the files.
    pub(super) fn silent_twin(&self) -> Checker {
        let twin = Checker::new(self.workspace.settings, self.workspace.allocated);
        Checker { is_silent: true, progress: ProgressBar::hidden(), ..twin }
    }

    /// Forgets the projects, and has the next check read `files` in `configuration`.
    pub(super) fn start_over(&mut self, files: Arc<Buffers>, configuration: Option<&str>) {
        self.workspace = Workspace::over(files, self.workspace.settings, self.workspace.allocated);
        self.workspace.common_configuration = configuration.map(str::to_owned);
    }

    fn say(&self, label: &str, message: &str) {
        if !self.is_silent {
            // There is nowhere left to report a failure of standard error.
            let _ =
                self.progress.suspend(|| writeln!(io::stderr(), "{label}: {}", printable(message)));
        }
    }

    fn fail(&mut self, verb: &str, path: &Path, cause: &io::Error) {
        if self.failed_files.insert(path.to_owned()) {
            self.report_failure(&format!("cannot {verb} {}: {cause}", path.display()));
        }
    }

    fn report_failure(&mut self, message: &str) {
        self.has_failed = true;
        self.say("error", message);
    }

    /// Says that a project was not evaluated, or not to its end. That fails the run if the user
    /// has asked for what could not be done.
    fn report_shortfall(&mut self, message: String, is_failure: bool) {
        if !self.shortfalls.insert(message.clone()) {
            return;
        }
        if is_failure {
            self.report_failure(&message);
        } else {
            self.say("warning", &message);
        }
    }

    /// A file that is named is checked whatever its name; a folder is searched.
    pub(super) fn find_files(&mut self, paths: &[PathBuf]) -> BTreeSet<PathBuf> {
        let mut found = BTreeSet::new();
        for path in paths {
            match std::fs::metadata(path)
                .and_then(|it| Ok((it, unify(&std::path::absolute(path)?))))
            {
                Ok((metadata, folder)) if metadata.is_dir() => {
                    let below = find_jam_files(self.workspace.files(), &folder, Purpose::Check);
                    below.errors.iter().for_each(|message| self.report_failure(message));
                    found.extend(below.jam_files.into_iter().chain(below.config_files));
                }
                Ok((_, file)) => {
                    found.insert(file);
                }
                Err(error) => self.fail("read", path, &error),
            }
        }
        found
    }

    /// Returns the reports in the order of their paths. `listener` gets each part as it is found.
    pub(super) fn check(
        &mut self,
        paths: &BTreeSet<PathBuf>,
        listener: &mut dyn FnMut(Report),
    ) -> Vec<Report> {
        self.progress.set_length(paths.len() as u64);
        self.progress.set_position(0);
        let mut reports = Reports { by_path: BTreeMap::new(), listener };
        let mut configs = BTreeSet::new();
        let (mut sources, mut entries) = (Vec::new(), BTreeMap::new());
        for path in paths {
            if path.ends_with(CONFIG_FILE) {
                configs.insert(path.clone());
                continue;
            }
            match self.workspace.files().read(path) {
                Ok(bytes) => {
                    let entry = |project: &Project, files: &dyn Files| {
                        let folder = project.folder_of_entry(files).map(Path::to_owned);
                        let key = (folder, project.root.clone(), project.dialect.name);
                        let entry =
                            entries.entry(key).or_insert_with(|| workspace::entry(project, files));
                        entry.iter().cloned().collect()
                    };
                    let text = encoding::decode(&bytes).into();
                    sources.push((self.workspace.place_file_with(path, text, entry), path));
                }
                Err(error) => self.fail("read", path, &error),
            }
        }
        for project in self.workspace.project_ids() {
            let own = sources.iter().filter(|(placement, _)| placement.project == project);
            let own: Vec<_> =
                own.map(|(placement, path)| (path.as_path(), &placement.starts[..])).collect();
            configs.extend(
                self.workspace.project(project).and_then(|it| it.project.config_file.clone()),
            );
            self.check_project(project, own, &mut reports);
            self.workspace.unload(project);
        }
        for path in configs {
            match self.workspace.files().read(&path) {
                Ok(bytes) => {
                    let text: Arc<str> = encoding::decode(&bytes).into();
                    reports.add(Report {
                        diagnostics: lints::check_settings(&text),
                        path,
                        shown: String::new(),
                        text,
                        configurations: Vec::new(),
                        related_files: BTreeMap::new(),
                    });
                }
                Err(error) => self.fail("read", &path, &error),
            }
        }
        reports.by_path.into_values().collect()
    }

    /// Evaluates from each entry point in turn, and checks the files that it reached, so that few
    /// evaluations are held at a time.
    fn check_project(
        &mut self,
        id: workspace::ProjectId,
        mut files: Vec<(&Path, &[Start])>,
        reports: &mut Reports,
    ) -> Option<()> {
        let buffers = self.workspace.shared_files();
        let project = self.workspace.project(id)?.project.clone();
        self.configurations.extend(project.configurations(&*buffers).into_keys());
        if let Some(name) = &self.workspace.common_configuration
            && let Err(message) = project.clone().choose_configuration(&*buffers, name)
        {
            if !self.skips_unconfigured {
                self.report_shortfall(format!("in {}, {message}", project.root.display()), true);
            }
            return None;
        }
        if let Some(obstacle) = project.obstacle(&*buffers) {
            let is_failure = !matches!(obstacle, Obstacle::Unconfigured(_));
            self.report_shortfall(format!("nothing was evaluated, because {obstacle}"), is_failure);
        }
        let is_entry_named = project.config.entry != EntryConfig::default();
        let mut pipeline = Pipeline::new(project, self.workspace.sandbox(id)?, &files);
        files.sort_by_key(|(path, _)| path.components().count());
        let requested: BTreeSet<&Path> = files.iter().map(|(path, _)| *path).collect();
        while let Some(&(_, starts)) = files.first() {
            // Only an evaluation from the entry point gives diagnostics, so no other is run.
            let upcoming = files.iter().filter_map(|(_, starts)| starts.first());
            let loaded = self.workspace.project(id)?;
            let evaluation = if starts.is_empty() { None } else { pipeline.next(upcoming, loaded) };
            if let Some(reason) = evaluation.as_ref().and_then(Evaluation::failure_to_start) {
                self.report_shortfall(format!("nothing was evaluated: {reason}"), is_entry_named);
            } else if let Some(stop) =
                evaluation.as_ref().and_then(|it| it.stop_outside(&requested))
            {
                let message = format!("the evaluation did not reach its end: {stop}");
                self.report_shortfall(message, false);
            }
            let is_settled = |&mut (path, own): &mut (&Path, &[Start])| {
                own.first() == starts.first()
                    || evaluation.as_ref().is_some_and(|it| it.has_exercised(path))
            };
            let mut settled: BTreeSet<&Path> =
                files.extract_if(.., is_settled).map(|(path, _)| path).collect();
            let count = settled.len() as u64;
            self.reached.extend(evaluation.iter().flat_map(|it| it.paths()).map(Path::to_owned));
            // A target may fail because of a word in another file, such as a parent's requirements.
            let causes = evaluation.iter().flat_map(|evaluation| evaluation.causes());
            settled.extend(causes.filter_map(|cause| requested.get(cause.path)));
            let _phase = tracing::debug_span!("lint", files = settled.len()).entered();
            let loaded = self.workspace.project_mut(id)?;
            loaded.replace_evaluations(evaluation, &*buffers);
            for found in settled.into_iter().filter_map(|path| report(loaded, &*buffers, path)) {
                reports.add(found);
            }
            self.progress.inc(count);
        }
        self.unreached.extend(requested.into_iter().map(Path::to_owned));
        self.unreached.retain(|path| !self.reached.contains(path));
        Some(())
    }

    /// Applies the certain fixes, and says whether any file changed.
    pub(super) fn fix(&mut self, reports: &[Report]) -> bool {
        // Links can give one file several reports, and only the first is still true after a fix.
        let mut fixed_files = BTreeSet::new();
        for Report { path, text, diagnostics, .. } in reports {
            let Some(fixed) = fixed_text(text, diagnostics) else { continue };
            let real_path = path.canonicalize().unwrap_or_else(|_| path.clone());
            if self.failed_files.contains(path) || fixed_files.contains(&real_path) {
                continue;
            }
            match platform::rewrite(path, &encoding::encode(text), &encoding::encode(&fixed)) {
                Ok(()) => {
                    fixed_files.insert(real_path);
                }
                Err(error) => self.fail("fix", path, &error),
            }
        }
        !fixed_files.is_empty()
    }
}

fn report(project: &LoadedProject, files: &dyn Files, path: &Path) -> Option<Report> {
    let file = project.index.file(path)?;
    let diagnostics = lints::check(&project.analysis(files), file);
    let related_files = diagnostics.iter().flat_map(|it| &it.related).map(|(place, _)| {
        let text = project.index.file(&place.path).map(|file| file.text.clone());
        (place.path.clone(), RelatedFile { shown: String::new(), text: text.unwrap_or_default() })
    });
    Some(Report {
        configurations: Vec::new(),
        related_files: related_files.collect(),
        path: path.to_owned(),
        shown: String::new(),
        text: file.text.clone(),
        diagnostics,
    })
}

fn fixed_text(text: &str, diagnostics: &[Diagnostic]) -> Option<String> {
    let fixes = lints::certain_fixes(diagnostics);
    if fixes.is_empty() {
        return None;
    }
    let mut fixed = text.to_owned();
    for fix in fixes.iter().rev() {
        fixed.replace_range(std::ops::Range::<usize>::from(fix.range), &fix.text);
    }
    Some(fixed)
}
