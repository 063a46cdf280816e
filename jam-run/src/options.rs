//! What the command line and `jam.toml` ask of a build.

use std::num::NonZero;
use std::time::Duration;

use bstr::ByteSlice;
use jam_analysis::eval::{Evaluator, Invocation};
use jam_analysis::values::leading_integer;
use jam_syntax::{Dialect, Engine};

use crate::console::Console;

#[derive(Debug, Clone)]
pub(crate) struct Options {
    pub(crate) engine: Engine,
    pub(crate) show: Show,
    pub(crate) jobs: usize,
    /// Whether the user chose `jobs`. If not, a jobserver may allow more.
    pub(crate) has_chosen_jobs: bool,
    pub(crate) is_dry_run: bool,
    pub(crate) rebuilds_all: bool,
    pub(crate) quits_on_failure: bool,
    pub(crate) newest_first: bool,
    pub(crate) time_limit: Option<Duration>,
    /// The most bytes kept of one command's output.
    pub(crate) output_limit: Option<usize>,
    /// B2's `-p`: bit 1 shows standard output, and bit 2 standard error. 0 merges them.
    pub(crate) streams: u8,
    pub(crate) extras: Extras,
}

/// What goes beyond the original programs.
#[derive(Debug, Clone, Default)]
pub(crate) struct Extras {
    pub(crate) tracks_commands: bool,
    pub(crate) learns_headers: bool,
    pub(crate) longest_chain_first: bool,
    pub(crate) explains: bool,
    pub(crate) profiles: bool,
    pub(crate) launcher: Option<String>,
}

/// The debug levels, by what they show.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Show {
    pub(crate) actions: bool,
    pub(crate) quiet_actions: bool,
    pub(crate) commands: bool,
    pub(crate) plan: bool,
    pub(crate) execution: bool,
    pub(crate) calls: bool,
    pub(crate) scans: bool,
    pub(crate) assignments: bool,
    pub(crate) reads: bool,
    pub(crate) tokens: bool,
    pub(crate) trees: bool,
    pub(crate) profile: bool,
    pub(crate) edges: bool,
    pub(crate) graph: bool,
    pub(crate) causes: bool,
}

impl Options {
    /// An error is the original's complaint.
    pub(crate) fn new(
        dialect: Dialect,
        invocation: &Invocation,
        extras: Extras,
        console: &Console,
    ) -> Result<Self, String> {
        let is_boost = dialect.engine == Engine::Boost;
        let number = |letter| invocation.value(letter).map(leading_integer);
        let positive =
            |letter| number(letter).and_then(|it| usize::try_from(it).ok()).filter(|&it| it > 0);
        if is_boost && invocation.has(b'j') && positive(b'j').is_none() {
            return Err("Invalid value for the '-j' option.".to_owned());
        }
        let streams = match number(b'p').unwrap_or(0) {
            streams @ 0..=3 => streams as u8,
            other => {
                return Err(format!(
                    "Invalid pipe descriptor '{other}', valid values are -p[0..3]."
                ));
            }
        };
        Ok(Options {
            engine: dialect.engine,
            show: Show::new(dialect.engine, invocation, console),
            jobs: positive(b'j').unwrap_or_else(|| if is_boost { local_cores() } else { 1 }),
            has_chosen_jobs: invocation.has(b'j'),
            is_dry_run: invocation.has(b'n') || (invocation.has(b'o') && !is_boost),
            rebuilds_all: invocation.has(b'a'),
            quits_on_failure: invocation.has(b'q'),
            newest_first: invocation.has(b'g'),
            time_limit: positive(b'l')
                .map(|seconds| Duration::from_secs(seconds.min(u32::MAX as usize) as u64)),
            output_limit: positive(b'm').map(|kibibytes| kibibytes.saturating_mul(1024)),
            streams,
            extras,
        })
    }

    /// Takes in B2's `PARALLELISM` and `KEEP_GOING`, which count only before any file is read.
    pub(crate) fn read_variables(&mut self, evaluator: &Evaluator, console: &Console) {
        let strings = evaluator.strings();
        let value = |name| {
            Some(&strings[*evaluator.global(strings.find(name)?).first()?])
                .filter(|_| self.engine == Engine::Boost)
        };
        if let Some(text) = value("PARALLELISM") {
            match usize::try_from(leading_integer(text)) {
                Ok(jobs @ 1..) => (self.jobs, self.has_chosen_jobs) = (jobs, true),
                _ => console.print(format!("Invalid value of PARALLELISM: {}.\n", text.as_bstr())),
            }
        }
        if let Some(text) = value("KEEP_GOING") {
            self.quits_on_failure = leading_integer(text) == 0;
        }
    }
}

pub(crate) fn local_cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

impl Show {
    fn new(engine: Engine, invocation: &Invocation, console: &Console) -> Show {
        let mut show = Show::default();
        if !invocation.has(b'd') {
            let is_dry_run = invocation.has(b'n');
            (show.actions, show.quiet_actions, show.commands) = (true, is_dry_run, is_dry_run);
        }
        for value in invocation.values(b'd') {
            let highest = if engine == Engine::Boost { 13 } else { 14 };
            match leading_integer(value) {
                level if !(0..=highest).contains(&level) => {
                    console.print(format!("Invalid debug level '{}'.\n", value.as_bstr()));
                }
                level if value.starts_with(b"+") => show.add_level(level, engine),
                0 if engine != Engine::Boost => {
                    for &letter in value.iter().filter(|&&letter| !show.add_letter(letter, engine))
                    {
                        console.print([b"Invalid debug flag '", &[letter][..], b"'.\n"].concat());
                    }
                }
                level => (1..=level).for_each(|level| show.add_level(level, engine)),
            }
        }
        show
    }

    fn add_level(&mut self, level: i64, engine: Engine) {
        match (level, engine == Engine::Boost) {
            (1, _) => self.actions = true,
            (2, true) => (self.quiet_actions, self.commands) = (true, true),
            (3, _) => self.plan = true,
            (4, _) => self.execution = true,
            (5, _) => self.calls = true,
            (6, _) => self.scans = true,
            (7, _) => self.assignments = true,
            (8, _) => self.reads = true,
            (9, _) => self.tokens = true,
            (10, true) => self.profile = true,
            (11, true) => self.trees = true,
            (11, false) => self.quiet_actions = true,
            (12, true) => self.graph = true,
            (12, false) => self.commands = true,
            (13, false) => self.edges = true,
            (13, true) | (14, false) => self.causes = true,
            _ => {}
        }
    }

    /// Returns whether the letter is known.
    fn add_letter(&mut self, letter: u8, engine: Engine) -> bool {
        match (letter, engine) {
            (b'a', _) => (self.actions, self.quiet_actions) = (true, true),
            (b'c', _) => self.causes = true,
            (b'd', _) => self.edges = true,
            (b'm', _) => self.plan = true,
            (b'p', Engine::Haiku) => self.profile = true,
            (b'r', Engine::Perforce) => self.calls = true,
            (b'x', _) => self.commands = true,
            _ => return letter == b'0',
        }
        true
    }
}
