//! `jam-run --dap`: the front end for editors, which speaks the Debug Adapter Protocol.

mod arguments;
mod breakpoints;
mod inspect;
mod wire;

use std::collections::VecDeque;
use std::io;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, Sender};

use bstr::ByteSlice;
use jam_analysis::files::{Disk, Files};
use jam_analysis::platform::{HOST, real_path};
use jam_syntax::Dialect;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::debuggee::{Debuggee, Report};
use super::lines::StatementLines;
use super::protocol::{Answer, Event, Motion, Pause, Request, Settings, Trigger};
use breakpoints::{Breakpoints, Group};

/// An evaluation has one thread.
const THREAD: u32 = 1;
const FAILURE_FILTER: &str = "failure";

enum Input {
    Client(Answer<Value>),
    ClientGone,
    Run(Report),
}

struct Adapter {
    writer: wire::Writer,
    sender: Sender<Input>,
    inputs: Receiver<Input>,
    /// What arrived while the adapter was waiting for the run's answer to a question.
    postponed: VecDeque<Input>,
    /// 1 if the client counts from 0, and otherwise 0.
    line_shift: usize,
    column_shift: usize,
    dialect: Option<Dialect>,
    settings: Settings,
    breakpoints: Breakpoints,
    ignores_breakpoints: bool,
    is_configured: bool,
    run: Option<Debuggee>,
    /// How the run is to begin, until it has begun.
    first_motion: Option<Motion>,
    /// Whether the step in progress is the one to the first statement.
    is_entering: bool,
    pause: Option<Pause>,
    /// The names of the targets that the scopes of this pause belong to, by reference.
    target_scopes: FxHashMap<usize, String>,
    /// The name and the text of each built-in file. A source reference is an index plus one.
    built_in_files: Vec<(String, String)>,
    /// For each output stream, the start of a character whose end has not arrived.
    partial_output: [Vec<u8>; 2],
}

pub(super) fn serve(dialect: Option<Dialect>) -> io::Result<()> {
    let (sender, inputs) = mpsc::channel();
    let client = sender.clone();
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        let messages = std::iter::from_fn(|| wire::read(&mut input)).map(Input::Client);
        messages.chain([Input::ClientGone]).try_for_each(|input| client.send(input).ok())
    })?;
    let mut adapter = Adapter {
        writer: wire::Writer::default(),
        sender,
        inputs,
        postponed: VecDeque::new(),
        line_shift: 0,
        column_shift: 0,
        dialect,
        settings: Settings::default(),
        breakpoints: Breakpoints::default(),
        ignores_breakpoints: false,
        is_configured: false,
        run: None,
        first_motion: None,
        is_entering: false,
        pause: None,
        target_scopes: FxHashMap::default(),
        built_in_files: Vec::new(),
        partial_output: Default::default(),
    };
    while let Some(input) = adapter.postponed.pop_front().or_else(|| adapter.inputs.recv().ok()) {
        match input {
            Input::Client(Ok(request)) => {
                let answer = adapter.handle(&request);
                let command = if answer.is_ok() { request["command"].as_str() } else { None };
                adapter.writer.respond(&request, answer);
                match command {
                    Some("initialize") => adapter.writer.event("initialized", json!({})),
                    Some("disconnect") => break,
                    _ => {}
                }
            }
            Input::Client(Err(message)) => adapter.writer.respond(&Value::Null, Err(message)),
            Input::ClientGone => break,
            Input::Run(report) => adapter.relay(report),
        }
    }
    Ok(())
}

impl Adapter {
    /// Returns the body of the response.
    fn handle(&mut self, request: &Value) -> Answer<Value> {
        let command = request["command"].as_str().ok_or("the request has no command")?;
        match command {
            "initialize" => return Ok(self.initialize(arguments::of(request)?)),
            "threads" => return Ok(json!({ "threads": [{ "id": THREAD, "name": "Jam" }] })),
            "setBreakpoints" => return self.set_in_file(arguments::of(request)?),
            "setFunctionBreakpoints" => return self.set_by_name(Group::Functions, request),
            "setDataBreakpoints" => return self.set_by_name(Group::Data, request),
            "dataBreakpointInfo" => return Ok(self.data_breakpoint_info(arguments::of(request)?)),
            "stackTrace" => return self.stack_trace(arguments::of(request)?),
            "scopes" => return self.scopes(arguments::of(request)?),
            "variables" => return self.variables(arguments::of(request)?),
            "setVariable" => return self.set_variable(arguments::of(request)?),
            "evaluate" => return self.evaluate(arguments::of(request)?),
            "exceptionInfo" => return self.exception_info(),
            "source" => return self.source(arguments::of(request)?),
            "launch" => self.launch(arguments::of(request)?)?,
            "setExceptionBreakpoints" => {
                let arguments::ExceptionFilters { filters } = arguments::of(request)?;
                self.settings.stops_at_failure = filters.iter().any(|it| it == FAILURE_FILTER);
                self.update_run();
            }
            "configurationDone" => {
                self.is_configured = true;
                self.update_run();
            }
            "continue" => self.resume(Motion::Continue)?,
            "next" => self.resume(Motion::StepOver)?,
            "stepIn" => self.resume(Motion::StepIn)?,
            "stepOut" => self.resume(Motion::StepOut)?,
            "pause" => self.run.as_ref().ok_or("nothing is running")?.send(&Request::Pause),
            "terminate" | "disconnect" => (self.run, self.pause) = (None, None),
            _ => return Err(format!("the request `{command}` is not supported")),
        }
        Ok(json!({}))
    }

    fn initialize(&mut self, arguments: arguments::Initialize) -> Value {
        self.line_shift = usize::from(arguments.lines_start_at1 == Some(false));
        self.column_shift = usize::from(arguments.columns_start_at1 == Some(false));
        json!({
            "supportsConfigurationDoneRequest": true,
            "supportsFunctionBreakpoints": true,
            "supportsConditionalBreakpoints": true,
            "supportsHitConditionalBreakpoints": true,
            "supportsLogPoints": true,
            "supportsDataBreakpoints": true,
            "supportsEvaluateForHovers": true,
            "supportsSetVariable": true,
            "supportsExceptionInfoRequest": true,
            "supportsTerminateRequest": true,
            "exceptionBreakpointFilters": [
                { "filter": FAILURE_FILTER, "label": "Failures and Exit", "default": true },
            ],
        })
    }

    fn launch(&mut self, launch: arguments::Launch) -> Answer<()> {
        if self.run.is_some() {
            return Err("a run has been launched already".to_owned());
        }
        if let Some(name) = &launch.dialect {
            self.dialect =
                Some(Dialect::named(name).ok_or(format!("there is no dialect `{name}`"))?);
        }
        let cannot_start = |error: io::Error| format!("cannot start jam-run: {error}");
        let mut command = Debuggee::command().map_err(cannot_start)?;
        command.args(self.dialect.map(|dialect| format!("--dialect={}", dialect.name)));
        if launch.build == Some(false) {
            command.arg("-n");
        }
        command.args([launch.arguments, launch.args].into_iter().flatten().flatten());
        if let Some(folder) = &launch.cwd {
            // The real path of a mapped drive is on its server, where `cmd.exe` cannot run.
            let whole =
                if HOST.has_drives { std::path::absolute(folder) } else { real_path(folder) };
            let Some(folder) = whole.ok().filter(|folder| folder.is_dir()) else {
                return Err(format!("there is no folder {}", folder.display()));
            };
            command.env("PWD", &folder).current_dir(folder);
        }
        for (name, value) in launch.env.unwrap_or_default() {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        let sender = self.sender.clone();
        let report = move |report| {
            // After a disconnect, nobody listens.
            let _ = sender.send(Input::Run(report));
        };
        self.run =
            Some(Debuggee::start(command, "jam-run".as_ref(), report).map_err(cannot_start)?);
        self.settings.skips_library = launch.skip_library.unwrap_or(true);
        self.ignores_breakpoints = launch.no_debug == Some(true);
        self.is_entering = launch.stop_on_entry == Some(true) && !self.ignores_breakpoints;
        self.first_motion = Some(if self.is_entering { Motion::StepIn } else { Motion::Continue });
        self.update_run();
        Ok(())
    }

    /// Tells the run where to stop, and lets it begin once the client has configured it.
    fn update_run(&mut self) {
        let Some(run) = &self.run else { return };
        if !self.ignores_breakpoints {
            run.send(&Request::Configure(self.settings));
            run.send(&Request::SetBreakpoints(self.breakpoints.all()));
        }
        if self.is_configured
            && let Some(motion) = self.first_motion.take()
        {
            run.send(&Request::Resume(motion));
        }
    }

    fn resume(&mut self, motion: Motion) -> Answer<()> {
        let (Some(run), Some(_)) = (&self.run, self.pause.take()) else {
            return Err(inspect::NOT_PAUSED.to_owned());
        };
        self.target_scopes.clear();
        run.send(&Request::Resume(motion));
        Ok(())
    }

    fn set_in_file(&mut self, arguments: arguments::SetBreakpoints) -> Answer<Value> {
        let source = arguments.source.ok_or("the request names no source")?;
        let read =
            |file: &str, text: &[u8]| StatementLines::new(Path::new(file), text, self.dialect);
        let (file, lines) = match (self.built_in_file(source.source_reference), source.path) {
            (Some((name, text)), _) => (name.clone(), Ok(Some(read(name, text.as_bytes())))),
            // The client has kept these from an earlier session, which checked their lines.
            (None, _) if source.source_reference > 0 => {
                (source.name.ok_or("there is no such source")?, Ok(None))
            }
            (None, Some(path)) => {
                let lines = Disk.read(Path::new(&path)).map(|text| Some(read(&path, &text)));
                let lines = lines.map_err(|error| format!("Cannot read {path}: {error}."));
                (path, lines)
            }
            (None, None) => return Err("the source has neither a path nor a reference".to_owned()),
        };
        let shift = self.line_shift;
        let locate = |wanted: &arguments::Breakpoint| {
            let asked = wanted.line.ok_or("the breakpoint has no line")?.saturating_add(shift);
            let line = lines.as_ref()?.as_ref().map_or(Ok(asked), |it| it.next_from(asked))?;
            let mut reply = json!({ "line": line - shift });
            if line != asked {
                reply["message"] = format!("Moved to the next statement, on line {line}.").into();
            }
            Ok((Trigger::Line { file: file.clone(), line }, reply))
        };
        let group = Group::File(file.clone());
        let body = self.breakpoints.replace(group, &arguments.breakpoints, locate);
        self.update_run();
        Ok(body)
    }

    fn set_by_name(&mut self, group: Group, request: &Value) -> Answer<Value> {
        let arguments: arguments::SetBreakpoints = arguments::of(request)?;
        let body = self.breakpoints.replace(group, &arguments.breakpoints, |wanted| {
            let name = wanted.name.as_deref().ok_or("the breakpoint has no name")?;
            Ok((Trigger::named(name), json!({})))
        });
        self.update_run();
        Ok(body)
    }

    /// Turns what the run reports into events.
    fn relay(&mut self, report: Report) {
        match report {
            Report::Output { bytes, is_error } => self.relay_output(&bytes, is_error),
            Report::Event(Event::Paused(pause)) => self.relay_pause(pause),
            Report::Event(Event::BuiltInFile { name, text }) => {
                self.built_in_files.push((name, text));
            }
            // An answer comes this way only if its question was given up.
            Report::Event(Event::Answer(_)) => {}
            Report::Exited(status) => {
                (self.run, self.pause) = (None, None);
                self.writer.event("exited", json!({ "exitCode": status }));
                self.writer.event("terminated", json!({}));
            }
        }
    }

    fn relay_output(&mut self, bytes: &[u8], is_error: bool) {
        let buffer = &mut self.partial_output[usize::from(is_error)];
        buffer.extend_from_slice(bytes);
        let last = ByteSlice::utf8_chunks(&buffer[..]).last();
        let held = last.filter(|it| it.incomplete()).map_or(0, |it| it.invalid().len());
        let whole: Vec<u8> = buffer.drain(..buffer.len() - held).collect();
        let category = if is_error { "stderr" } else { "stdout" };
        self.writer
            .event("output", json!({ "category": category, "output": whole.to_str_lossy() }));
    }

    fn relay_pause(&mut self, pause: Pause) {
        let is_entering = std::mem::take(&mut self.is_entering);
        let reason = match pause.breakpoints.first() {
            _ if pause.is_failure => "exception",
            Some(&id) => self.breakpoints.reason(id),
            None if !pause.ends_step => "pause",
            None if is_entering => "entry",
            None => "step",
        };
        let mut body = json!({
            "reason": reason,
            "threadId": THREAD,
            "allThreadsStopped": true,
            "hitBreakpointIds": pause.breakpoints,
        });
        if let Some(detail) = &pause.detail {
            (body["description"], body["text"]) = (json!(detail), json!(detail));
        }
        self.pause = Some(pause);
        self.writer.event("stopped", body);
    }
}
