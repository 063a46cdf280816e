//! Standard output and standard error, and the progress bar that shares the terminal with them.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use anstream::{AutoStream, ColorChoice};
use indicatif::{ProgressBar, ProgressStyle};

use super::tape::Tape;
use crate::platform;
use crate::state::Printed;

const BUFFER_SIZE: usize = 32 << 10;

#[derive(Clone)]
pub(crate) struct Console(Arc<Mutex<Streams>>);

#[derive(Default)]
struct Streams {
    buffer: Vec<u8>,
    is_terminal: bool,
    /// The file that takes the place of standard output.
    log: Option<Arc<File>>,
    /// The file that gets a copy of both streams.
    mirror: Option<File>,
    uses_standard_error: bool,
    keeps_stderr_quiet: bool,
    bar: Option<ProgressBar>,
    /// Whether the last line has not ended, as with a prompt. The bar would overwrite such a line.
    is_mid_line: bool,
    failure: Option<io::Error>,
    tape: Tape,
}

fn errors_go_to_terminal() -> bool {
    io::stderr().is_terminal()
}

/// Whether standard error takes colours, which the usual variables such as `NO_COLOR` decide.
pub(super) fn has_colour() -> bool {
    AutoStream::choice(&io::stderr()) != ColorChoice::Never
}

fn is_dumb() -> bool {
    std::env::var_os("TERM").is_none_or(|name| name == "dumb")
}

impl Console {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Mutex::new(Streams {
            is_terminal: io::stdout().is_terminal(),
            ..Streams::default()
        })))
    }

    fn streams(&self) -> MutexGuard<'_, Streams> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn print(&self, text: impl AsRef<[u8]>) {
        self.print_parts(&[text.as_ref()]);
    }

    pub(super) fn print_parts(&self, parts: &[&[u8]]) {
        let mut streams = self.streams();
        parts.iter().for_each(|part| streams.buffer.extend_from_slice(part));
        if streams.is_terminal || streams.buffer.len() >= BUFFER_SIZE {
            streams.flush();
        }
    }

    pub(crate) fn print_error(&self, text: impl AsRef<[u8]>) {
        let mut streams = self.streams();
        streams.flush();
        streams.write(text.as_ref(), true);
    }

    /// Prints a line on standard error, after this program's name.
    pub(crate) fn print_message(&self, text: impl std::fmt::Display) {
        self.print_error(jam_analysis::platform::terminal::printable(&format!(
            "jam-run: {text}\n"
        )));
    }

    pub(crate) fn flush(&self) {
        self.streams().flush();
    }

    /// Flushes the output, and returns the first error that any write met.
    pub(crate) fn finish(&self) -> io::Result<()> {
        self.flush();
        self.streams().failure.take().map_or(Ok(()), Err)
    }

    /// Keeps a copy of all that is printed from now on. With `has_replayed`, what is on the tape
    /// already is left out when it is printed again.
    pub(crate) fn start_tape(&self, has_replayed: bool) {
        let mut streams = self.streams();
        streams.flush();
        streams.tape.restart(has_replayed);
    }

    /// The number of pieces of text on the tape.
    pub(crate) fn tape_position(&self) -> usize {
        self.flush();
        self.streams().tape.position()
    }

    /// All that has been printed since [`Self::start_tape`], unless that is too much or was lost.
    pub(crate) fn take_tape(&self) -> Option<Vec<Printed>> {
        let mut streams = self.streams();
        streams.flush();
        if streams.failure.is_some() { None } else { streams.tape.take() }
    }

    /// Which of standard output and standard error are terminals.
    pub(crate) fn terminals(&self) -> [bool; 2] {
        [self.is_terminal(), errors_go_to_terminal()]
    }

    /// Sends standard output to `log`, or back to its usual place if that is `None`.
    pub(crate) fn redirect(&self, log: Option<Arc<File>>) {
        self.flush();
        self.streams().log = log;
    }

    pub(crate) fn mirror(&self, file: File) {
        self.streams().mirror = Some(file);
    }

    /// Leaves out our own additions unless standard error is a terminal, for the sake of programs
    /// that take any text there for a failure.
    pub(crate) fn keep_stderr_quiet(&self) {
        self.streams().keeps_stderr_quiet = true;
    }

    /// Whether to print messages that the original would not print.
    pub(crate) fn allows_extra_messages(&self) -> bool {
        !self.streams().keeps_stderr_quiet || errors_go_to_terminal()
    }

    /// Sends ordinary output to standard error, to keep standard output free for a document.
    pub(crate) fn use_standard_error(&self, is_on: bool) {
        self.flush();
        self.streams().uses_standard_error = is_on;
    }

    /// Whether what commands write to standard error reaches a terminal that takes colours, and no file.
    pub(super) fn shows_colours(&self) -> bool {
        static IS_COLOUR_TERMINAL: LazyLock<bool> =
            LazyLock::new(|| errors_go_to_terminal() && has_colour());
        let streams = self.streams();
        *IS_COLOUR_TERMINAL && streams.log.is_none() && streams.mirror.is_none()
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.streams().is_terminal
    }

    /// Shows a progress bar for `total` targets, if the output goes to a terminal.
    pub(super) fn start_progress(&self, total: usize) {
        let mut streams = self.streams();
        if !streams.is_terminal || streams.log.is_some() || !errors_go_to_terminal() || is_dumb() {
            return;
        }
        let colour = if has_colour() { ".green" } else { "" };
        let style = ProgressStyle::with_template(&format!(
            "[{{bar:24{colour}}}] {{pos}}/{{len}} {{elapsed}} {{wide_msg}}"
        ));
        streams.bar = style
            .ok()
            .map(|style| ProgressBar::new(total as u64).with_style(style.progress_chars("=> ")));
    }

    pub(super) fn has_progress(&self) -> bool {
        self.streams().bar.is_some()
    }

    pub(super) fn show_progress(&self, done: usize, running: String) {
        let streams = self.streams();
        if !streams.is_mid_line
            && let Some(bar) = &streams.bar
        {
            bar.set_position(done as u64);
            bar.set_message(running.replace(char::is_control, " "));
        }
    }

    pub(super) fn end_progress(&self) {
        let mut streams = self.streams();
        if let Some(bar) = streams.bar.take() {
            if streams.is_mid_line {
                bar.set_draw_target(indicatif::ProgressDrawTarget::hidden());
            }
            bar.finish_and_clear();
        }
    }
}

impl Streams {
    fn flush(&mut self) {
        let mut buffer = std::mem::take(&mut self.buffer);
        self.write(&buffer, self.uses_standard_error);
        buffer.clear();
        self.buffer = buffer;
    }

    fn write(&mut self, text: &[u8], is_error: bool) {
        let text =
            if is_error || self.log.is_none() { self.tape.pass(text, is_error) } else { text };
        if text.is_empty() {
            return;
        }
        let write = || match (is_error, self.log.as_deref()) {
            (true, _) => platform::write_blocking(io::stderr(), text),
            (false, Some(mut log)) => log.write_all(text),
            (false, None) => platform::write_blocking(io::stdout(), text),
        };
        let was_mid_line = std::mem::replace(&mut self.is_mid_line, !text.ends_with(b"\n"));
        let result = match (&self.bar, was_mid_line, self.is_mid_line) {
            (Some(bar), false, false) => bar.suspend(write),
            (Some(bar), false, true) => {
                // indicatif keeps a bar erased only once it is finished, so a new bar takes over.
                let next = ProgressBar::new(bar.length().unwrap_or(0)).with_style(bar.style());
                let next = next.with_elapsed(bar.elapsed());
                bar.finish_and_clear();
                self.bar = Some(next);
                write()
            }
            _ => write(),
        };
        let mirrored = self.mirror.as_mut().map_or(Ok(()), |mirror| mirror.write_all(text));
        match result.and(mirrored) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => platform::note_closed_pipe(),
            Err(error) => {
                self.failure.get_or_insert(error);
            }
            Ok(()) => {}
        }
    }
}
