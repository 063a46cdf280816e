//! Restoring a command from the cache in place of running it, and storing one that has run.

use std::path::Path;
use std::time::Duration;

use bstr::{BString, ByteSlice};
use jam_analysis::graph::{Command, Flags};
use jam_analysis::project::{CONFIG_FILE, is_jam_file};
use rustc_hash::FxHashSet;

use super::Scheduler;
use super::learning::Learning;
use super::runs::RunId;
use crate::cache::{self, Cache, IsSource, Origin, Printed, Request, Restored};
use crate::execute::observation::{Exemption, Kind};
use crate::platform::{Accesses, Capture, Exit, file_name};
use crate::report::Transcript;
use crate::state::Probe;

/// A command that prints more than this is not stored.
const MAX_PRINTED: usize = 8 << 20;

/// The most commands for which the server is asked at once.
const MAX_FETCHES: usize = 32;

/// A command that has missed, and may be stored when it ends.
pub(super) struct Miss {
    request: Request,
    printed: Vec<Printed>,
    printed_size: usize,
}

pub(super) enum LookUp {
    Hit(Restored),
    Miss(Miss),
    /// The server is being asked. The command starts again when it has answered.
    Pending,
    /// There is no cache, or the command is not for it.
    Bypassed,
}

impl Miss {
    pub(super) fn capture(&self) -> Capture {
        self.request.streams.0
    }

    pub(super) fn note_output(&mut self, is_error: bool, text: &[u8]) {
        self.printed_size += text.len();
        if self.printed_size <= MAX_PRINTED {
            self.printed.push(Printed { is_error, text: text.into() });
        }
    }
}

impl Scheduler<'_> {
    pub(super) fn look_up(&mut self, id: RunId, command: &Command, learning: &Learning) -> LookUp {
        let is_dry_run = self.build.options.is_dry_run;
        let (Some(cache), false) = (&mut self.build.cache, is_dry_run) else {
            return LookUp::Bypassed;
        };
        let has_asked_server = std::mem::take(&mut self.runs[id.0].has_asked_server);
        cache.tally.commands += usize::from(!has_asked_server);
        if let Some(obstacle) = self.obstacle_to_caching(id, learning) {
            self.explain_caching(command, &format!("it is not cached, because {obstacle}"));
            return LookUp::Bypassed;
        }
        let request = self.request_for(command, learning);
        let restored = if self.build.options.rebuilds_all {
            Err("-a runs every command".to_owned())
        } else {
            self.with_cache(id, |cache, is_source| cache.restore(&request, is_source))
        };
        match restored {
            Ok(restored) => {
                self.explain_caching(command, "it is restored from the cache");
                self.build.executor.note_restored();
                LookUp::Hit(restored)
            }
            Err(_) if !has_asked_server && self.ask_server(id, &request) => LookUp::Pending,
            Err(reason) => {
                self.explain_caching(command, &format!("it misses the cache, because {reason}"));
                LookUp::Miss(Miss { request, printed: Vec::new(), printed_size: 0 })
            }
        }
    }

    fn ask_server(&mut self, id: RunId, request: &Request) -> bool {
        let is_asked = !self.build.options.rebuilds_all
            && self.build.cache.as_mut().is_some_and(|cache| cache.fetch(id.0, request.clone()));
        if is_asked {
            self.run_mut(id).has_asked_server = true;
            self.fetching.push(id);
        }
        is_asked
    }

    /// Whether another command may be taken up. With one job, commands keep their order.
    pub(super) fn has_room(&self) -> bool {
        let most_fetches = if self.build.options.jobs == 1 { 1 } else { MAX_FETCHES };
        self.jobs.len() < self.build.options.jobs && self.fetching.len() < most_fetches
    }

    /// Queues the runs that the server has answered for. It waits up to `patience` for the first.
    pub(super) fn collect_fetches(&mut self, patience: Duration) {
        let Some(cache) = self.build.cache.as_ref() else { return };
        for ticket in cache.fetched(patience).into_iter().rev() {
            self.fetching.retain(|run| run.0 != ticket);
            self.startable.push_front(RunId(ticket));
        }
    }

    fn obstacle_to_caching(&self, id: RunId, learning: &Learning) -> Option<String> {
        let graph = self.evaluator.graph();
        let targets = self.run(id).targets.iter().filter_map(|&name| graph.find(name));
        let flags = targets.fold(Flags::empty(), |flags, target| flags | graph[target].flags);
        match &learning.scrutiny {
            Err(Exemption::Refused) => Some("this system does not let it be observed".to_owned()),
            Err(exemption) => Some(exemption.to_string()),
            Ok(_) if flags.contains(Flags::NOT_FILE) => Some("its target is no file".to_owned()),
            Ok(_) if flags.contains(Flags::ALWAYS) => {
                Some("its target is always remade".to_owned())
            }
            Ok(_) => None,
        }
    }

    fn request_for(&mut self, command: &Command, learning: &Learning) -> Request {
        let mut parts: Vec<BString> = vec![
            self.evaluator.strings().join(&command.shell, " ").into(),
            command.text.clone().into(),
        ];
        for file in &command.files {
            parts.extend([
                file.path.as_os_str().as_encoded_bytes().into(),
                file.contents.clone().into(),
            ]);
        }
        let mut outputs = Vec::new();
        for &path in command.targets.iter() {
            let path = self.evaluator.archive_and_member(path).map_or(path, |(archive, _)| archive);
            let path = self.build.tracker.absolute(self.evaluator, path);
            outputs.push(self.evaluator.strings()[path].into());
        }
        // What a command prints is part of its result, so it must pass through our hands.
        let streams = match self.build.progress.capture() {
            Capture::None if crate::platform::streams_are_one() => Capture::Merged,
            Capture::None => Capture::Separate,
            capture => capture,
        };
        let has_only_compilers = learning.kind == Kind::OnlyCompilers && is_plain_shell(&parts[0]);
        Request {
            parts,
            outputs,
            has_only_compilers,
            streams: (streams, self.build.progress.keeps_colours()),
        }
    }

    /// Stores a command that has missed and has now ended, if it has succeeded.
    pub(super) fn store(
        &mut self,
        id: RunId,
        miss: Miss,
        transcript: &Transcript,
        exit: &Exit,
        accesses: Option<&Accesses>,
    ) {
        let Miss { request, printed, printed_size } = miss;
        let stored = match accesses {
            _ if !exit.succeeded || crate::platform::is_interrupted() => return,
            _ if printed_size > MAX_PRINTED => Err("it printed too much".to_owned()),
            None => Err("its tracer has failed".to_owned()),
            Some(accesses) => {
                let run = cache::Run { accesses, printed, took: exit.took };
                self.with_cache(id, |cache, is_source| cache.store(&request, run, is_source))
            }
        };
        if let Err(reason) = stored {
            self.explain_caching(
                transcript.command(),
                &format!("it is not stored, because {reason}"),
            );
        }
    }

    fn with_cache<T>(
        &mut self,
        id: RunId,
        work: impl FnOnce(&mut Cache, IsSource<'_>) -> Result<T, String>,
    ) -> Result<T, String> {
        let target = self.build.plan[self.run(id).owner].target;
        let Self { evaluator, build, source_keys, .. } = self;
        let (plan, tracker) = (&*build.plan, &mut *build.tracker);
        let cache = build.cache.as_mut().ok_or("there is no cache")?;
        work(cache, &mut |path, origin| {
            let name = file_name(path).to_str_lossy();
            let path = evaluator.intern(path);
            let key = tracker.key(evaluator, path);
            let sources: &FxHashSet<u64> =
                source_keys.get_or_insert_with(|| plan.source_keys(evaluator, tracker));
            // Not every source is in the plan, so a server may replace only what the command wrote before.
            let is_unknown = origin == Origin::Server
                && evaluator.strings().path(path).symlink_metadata().is_ok()
                && !(tracker.file_uses(evaluator, target, true).iter())
                    .any(|it| it.key == key && it.probe == Probe::Written);
            is_unknown
                || sources.contains(&key)
                || name == CONFIG_FILE
                || is_jam_file(Path::new(&*name))
        })
    }

    fn explain_caching(&self, command: &Command, text: &str) {
        let target = command.targets.first().map(|&path| self.evaluator.strings().text(path));
        let target = target.unwrap_or_default();
        tracing::debug!("{target}: {text}");
        if self.build.options.extras.explains {
            self.build.progress.explanation(&format!("{target}: {text}"));
        }
    }
}

/// Whether these words of `JAMSHELL` start a shell that reads no variable and no file on its own.
fn is_plain_shell(shell: &[u8]) -> bool {
    let mut words = shell.fields_with(char::is_whitespace);
    words.next().is_none_or(|program| matches!(file_name(program), b"sh" | b"dash"))
        && words.all(|word| matches!(word, b"-e" | b"-c" | b"-ec" | b"%"))
}
