//! The `jam/diff` request, and the lens that says how many commands differ from `HEAD`.

use std::path::{Path, PathBuf};

use jam_analysis::files::Files;
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{CodeLens, Command, Range, Url};

use super::{Reply, Session};
use crate::MemoryGauge;
use crate::comparison::Comparison;
use crate::features::targets;
use crate::revision::Revision;
use crate::server::outbox::Outgoing;
use crate::uris::path_of;
use crate::workspace::{ProjectId, Settings, Setup};

const HEAD: &str = "HEAD";

#[derive(Deserialize)]
pub(in crate::server) struct DiffParams {
    /// A file of the project.
    uri: Url,
    revision: Option<String>,
}

/// The last comparison of a project with `HEAD`.
#[derive(Default)]
pub(super) struct LensState {
    is_running: bool,
    /// Whether a file has been saved or opened since the running comparison began.
    is_due: bool,
    /// The open files that differ from `HEAD`.
    changed_files: Vec<PathBuf>,
    commands: usize,
}

/// What another thread needs to evaluate a project by itself.
pub(super) struct Errand {
    folder: PathBuf,
    configuration: Option<String>,
    settings: Settings,
    allocated: MemoryGauge,
}

impl Errand {
    pub(super) fn setup(&self) -> Setup<'_> {
        let Errand { folder, configuration, settings, allocated } = self;
        let configuration = configuration.as_deref();
        Setup { folder, configuration, settings: *settings, arguments: &[], allocated: *allocated }
    }
}

impl Session {
    /// How to evaluate the project `id` for a question about the file or the folder at `path`.
    pub(super) fn errand(&self, id: ProjectId, path: &Path) -> Option<Errand> {
        Some(Errand {
            folder: path.parent()?.to_owned(),
            configuration: self.workspace.project(id)?.project.configuration().map(str::to_owned),
            settings: self.workspace.settings,
            allocated: self.workspace.allocated,
        })
    }

    pub(in crate::server) fn diff(
        &mut self,
        params: DiffParams,
        reply: Reply<Result<Value, String>>,
    ) {
        let (path, files) = (path_of(&params.uri), self.workspace.shared_files());
        let errand = self.project_of(&path).and_then(|id| self.errand(id, &path));
        let compare = move || {
            let errand = errand.ok_or("no loaded project has this file")?;
            let revision = params.revision.as_deref().unwrap_or(HEAD);
            let comparison = Comparison::with_revision(files, revision, errand.setup(), true)?;
            Ok(json!({ "text": comparison.text(), "commands": comparison.count_commands() }))
        };
        // If the thread cannot start, `reply` is dropped, which fails the request.
        let _ = crate::spawn("diff", move || reply.send(Ok(compare())).is_ok());
    }

    pub(in crate::server) fn lenses(&self, uri: &Url) -> Option<Vec<CodeLens>> {
        let (mut lenses, path) = (self.with_view(uri, targets::lenses)?, path_of(uri));
        let state = self.lens_states.get(&self.project_of(&path)?);
        if let Some(state) = state.filter(|state| state.changed_files.contains(&path)) {
            let title = match state.commands {
                0 => format!("No command differs from {HEAD}"),
                1 => format!("1 command differs from {HEAD}"),
                count => format!("{count} commands differ from {HEAD}"),
            };
            let command = Command::new(title, "jam.showDiff".into(), Some(vec![json!(uri)]));
            lenses.push(CodeLens { range: Range::default(), command: Some(command), data: None });
        }
        Some(lenses)
    }

    /// Compares the project of `path` with `HEAD` for the lens. That takes two evaluations, so it
    /// follows saves and not edits.
    pub(super) fn update_diff_lens(&mut self, path: &Path) -> Option<()> {
        if !self.client.shows_diffs {
            return None;
        }
        let id = self.project_of(path)?;
        let (errand, files) = (self.errand(id, path)?, self.workspace.shared_files());
        let mut open: Vec<PathBuf> =
            self.placements(id).filter_map(|(it, _)| it.cloned()).collect();
        let state = self.lens_states.entry(id).or_default();
        state.is_due = std::mem::replace(&mut state.is_running, true);
        if state.is_due {
            return None;
        }
        let compare = move || {
            let head = Revision::open(&errand.folder, HEAD).ok()?;
            open.retain(|path| head.read(path).ok() != files.read(path).ok());
            open.first()?;
            let comparison = Comparison::with_revision(files, HEAD, errand.setup(), false).ok()?;
            Some((open, comparison.count_commands()))
        };
        let (jobs, path) = (self.jobs.clone(), path.to_owned());
        let thread = crate::spawn("diff", move || {
            let (changed_files, commands) = compare().unwrap_or_default();
            let state = LensState { changed_files, commands, ..LensState::default() };
            // Sending fails only once the session has ended.
            let _ = jobs.send(Box::new(move |session| session.take_lens_state(id, state, &path)));
        });
        state.is_running = thread.is_ok();
        Some(())
    }

    fn take_lens_state(&mut self, id: ProjectId, state: LensState, path: &Path) {
        if self.lens_states.insert(id, state).is_some_and(|old| old.is_due) {
            self.update_diff_lens(path);
        }
        if self.client.refreshes_lenses {
            self.send(Outgoing::RefreshLenses);
        }
    }
}
