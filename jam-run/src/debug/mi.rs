//! B2's `-dmi`: the front end that speaks GDB's machine interface.

use std::io;

use super::console;
use super::protocol::{Answer, Frame, FrameKind, Motion, Pause, Trigger};
use super::shell::{Entry, Outcome, Program, Shell, split_words};
use crate::report::Console;

const PROMPT: &str = "(gdb) \n";

/// What a command has done.
enum Reply {
    /// The command is complete, with these results, each of which follows a comma.
    Done(String),
    Running,
    Exit,
}

pub(super) fn serve(program: Program, console: &Console) -> io::Result<()> {
    let mut shell = Shell::new(program, console)?;
    shell.say(r#"=thread-group-added,id="i1""#);
    while let Some(line) = shell.read_line(PROMPT)? {
        let command = line.trim_start_matches(|it: char| it.is_ascii_digit());
        let token = &line[..line.len() - command.len()];
        match execute(&mut shell, &split_words(command)) {
            Ok(Reply::Done(results)) => shell.say(format!("{token}^done{results}")),
            Ok(Reply::Running) => {
                console.print(format!("{token}^running\n{PROMPT}"));
                if let Ok(reason) = shell.wait().map(describe_outcome) {
                    shell.say(format!("*stopped,{reason}"));
                }
            }
            Ok(Reply::Exit) => {
                shell.say(format!("{token}^exit"));
                break;
            }
            Err(message) => shell.say(format!("{token}^error,msg={}", quote(&message))),
        }
    }
    Ok(())
}

fn execute(shell: &mut Shell, words: &[String]) -> Answer<Reply> {
    let Some((command, arguments)) = words.split_first() else {
        return Ok(Reply::Done(String::new()));
    };
    let arguments = &apply_context(shell, arguments)?[..];
    let last = || arguments.last().ok_or(format!("Missing argument to {command}."));
    let resume = |shell: &Shell, motion| shell.resume(motion).map(|()| Reply::Running);
    let mut results = String::new();
    match command.as_str() {
        "-gdb-exit" => return Ok(Reply::Exit),
        "-exec-run" => {
            shell.start(arguments)?;
            shell.say(r#"=thread-created,id="1",group-id="i1""#);
            return resume(shell, Motion::Continue);
        }
        "-exec-continue" => return resume(shell, Motion::Continue),
        "-exec-step" => return resume(shell, Motion::StepIn),
        "-exec-next" => return resume(shell, Motion::StepOver),
        "-exec-finish" => return resume(shell, Motion::StepOut),
        "-break-insert" => {
            let condition = arguments.windows(2).find(|pair| pair[0] == "-c");
            let entry = shell.add(last()?, condition.map(|pair| pair[1].clone()))?;
            results = format!(",{}", describe_breakpoint(entry));
        }
        "-break-delete" => arguments.iter().try_for_each(|it| shell.delete(it))?,
        "-break-disable" => arguments.iter().try_for_each(|it| shell.enable(it, false))?,
        "-break-enable" => arguments.iter().try_for_each(|it| shell.enable(it, true))?,
        "-break-list" => results = breakpoint_table(shell.entries()),
        "-break-info" => results = breakpoint_table(std::slice::from_ref(shell.entry(last()?)?)),
        "-thread-info" => {
            results = match selected_frame(shell) {
                Ok(frame) => format!(
                    r#",threads=[{{id="1",state="stopped",{frame}}}],current-thread-id="1""#
                ),
                Err(_) => ",threads=[]".to_owned(),
            };
        }
        "-thread-select" => {
            check_thread(last()?)?;
            results = format!(r#",new-thread-id="1",{}"#, selected_frame(shell)?);
        }
        "-stack-info-frame" => results = format!(",{}", selected_frame(shell)?),
        "-stack-list-frames" => {
            let frames = shell.frames()?.iter().enumerate();
            let numbered = |(level, frame)| describe_frame(level, frame);
            results = format!(",stack={}", list(frames.map(numbered)));
        }
        "-stack-info-depth" => results = format!(r#",depth="{}""#, shell.frames()?.len()),
        "-stack-select-frame" => {
            shell.select(last()?)?;
        }
        "-stack-list-locals" | "-stack-list-variables" => {
            let locals = shell.locals()?.into_iter().map(|it| pair(&it.name, &it.plain_value));
            results = format!(",{}={}", command.trim_start_matches("-stack-list-"), list(locals));
        }
        "-data-evaluate-expression" => {
            results = format!(",value={}", quote(&shell.evaluate(&arguments.join(" "))?));
        }
        "-interpreter-exec" => match arguments {
            [interpreter, rest @ ..] if interpreter == "console" => {
                console::execute(shell, &rest.join(" "))?;
            }
            _ => return Err("The only interpreter is console.".to_owned()),
        },
        // Front ends send these when they start, about things that a Jam program does not have.
        "-gdb-set" | "-inferior-tty-set" | "-enable-pretty-printing" => {}
        "-gdb-show" => results = r#",value="""#.to_owned(),
        "-list-target-features" => results = ",features=[]".to_owned(),
        "-data-list-register-names" => results = ",register-names=[]".to_owned(),
        "-file-list-exec-source-files" => results = ",files=[]".to_owned(),
        _ => return Err(format!("Undefined MI command: {command}")),
    }
    Ok(Reply::Done(results))
}

/// Obeys the options `--thread` and `--frame`, which any command may have, and returns the rest.
fn apply_context(shell: &mut Shell, mut arguments: &[String]) -> Answer<Vec<String>> {
    while let [option, value, rest @ ..] = arguments {
        match option.as_str() {
            "--thread" => check_thread(value)?,
            "--frame" => {
                shell.select(value)?;
            }
            _ => break,
        }
        arguments = rest;
    }
    Ok(arguments.to_vec())
}

fn check_thread(id: &str) -> Answer<()> {
    if id == "1" { Ok(()) } else { Err(format!("Unknown thread {id}.")) }
}

fn selected_frame(shell: &Shell) -> Answer<String> {
    let frame = shell.frames()?.get(shell.selected()).ok_or("No frame is selected.")?;
    Ok(describe_frame(shell.selected(), frame))
}

fn describe_frame(level: usize, frame: &Frame) -> String {
    format!(r#"frame={{level="{level}",{}}}"#, fields(frame))
}

fn breakpoint_table(entries: &[Entry]) -> String {
    let body = list(entries.iter().map(describe_breakpoint));
    format!(r#",BreakpointTable={{nr_rows="{}",body={body}}}"#, entries.len())
}

fn describe_outcome(outcome: Outcome<'_>) -> String {
    match outcome {
        Outcome::Paused(pause) => describe_pause(pause),
        Outcome::Exited { status: 0, .. } => r#"reason="exited-normally""#.to_owned(),
        Outcome::Exited { status, .. } => format!(r#"reason="exited",exit-code="{status}""#),
    }
}

fn describe_pause(pause: &Pause) -> String {
    let frame = pause.frames.first().map(fields).unwrap_or_default();
    let place = format!(r#"frame={{{frame}}},thread-id="1""#);
    match pause.breakpoints.first() {
        _ if pause.ends_step => format!(r#"reason="end-stepping-range",{place}"#),
        Some(number) => format!(
            r#"reason="breakpoint-hit",bkptno="{number}",disp="keep",{place},stopped-threads="all""#
        ),
        None => format!(r#"reason="signal-received",signal-name="SIGINT",{place}"#),
    }
}

fn describe_breakpoint(entry: &Entry) -> String {
    let place = match &entry.breakpoint.trigger {
        Trigger::Line { file, line } => format!(r#"file={},line="{line}""#, quote(file)),
        _ => format!("func={}", quote(&entry.location)),
    };
    let (number, enabled) = (entry.breakpoint.id, if entry.is_enabled { 'y' } else { 'n' });
    format!(
        r#"bkpt={{number="{number}",type="breakpoint",disp="keep",enabled="{enabled}",{place}}}"#
    )
}

fn fields(frame: &Frame) -> String {
    let (name, arguments) = match &frame.kind {
        FrameKind::Rule { name, arguments } => (name.clone(), &arguments[..]),
        FrameKind::File => ("module scope".to_owned(), &[][..]),
        FrameKind::On { target } => (format!("on {target}"), &[][..]),
    };
    let given = (1_usize..).zip(arguments).filter(|(_, value)| !value.is_empty());
    format!(
        r#"func={},args={},file={},fullname={},line="{}""#,
        quote(&name),
        list(given.map(|(number, value)| pair(&number.to_string(), value))),
        quote(&frame.file),
        quote(frame.path.as_ref().unwrap_or(&frame.file)),
        frame.line,
    )
}

fn pair(name: &str, value: &str) -> String {
    format!("{{name={},value={}}}", quote(name), quote(value))
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(","))
}

/// A string as C writes it.
fn quote(text: &str) -> String {
    let escape = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        _ if character.is_ascii_control() => format!("\\{:03o}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
