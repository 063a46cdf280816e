//! The front end with a prompt: `jam-run --debug`, and B2's `-dconsole`, whose replies it keeps to.

use std::io;

use super::protocol::{Answer, Frame, FrameKind, Motion, Pause};
use super::shell::{Entry, Outcome, Program, Shell, split_words};
use crate::report::Console;

const PROMPT: &str = "(b2db) ";

const HELP: &str = "\
run [ARGUMENTS]            start the run, or start it again
continue                   go on to the next breakpoint
step, next, finish         go to the next line: anywhere, in this rule, or in its caller
break PLACE [if TEST]      stop at FILE:LINE, or when a RULE is called
watch VARIABLE [on TARGET] stop when the variable is assigned
watch target TARGET        stop when the target gets a dependency or an action
breakpoints                list the breakpoints
disable N, enable N        turn breakpoint N off or on
delete N, clear PLACE      remove a breakpoint
backtrace                  list the calls in progress
frame N                    choose the frame for print and locals
locals                     list the arguments and locals
print WORDS                expand words, or run statements that end with ;
kill, quit                 end the run, or the debugger";

pub(super) fn serve(program: Program, console: &Console) -> io::Result<()> {
    let mut shell = Shell::new(program, console)?;
    while let Some(line) = shell.read_line(PROMPT)? {
        if matches!(line.as_str(), "quit" | "q") {
            break;
        }
        if let Err(message) = execute(&mut shell, &line) {
            shell.say(message);
        }
    }
    Ok(())
}

pub(super) fn execute(shell: &mut Shell, line: &str) -> Answer<()> {
    let (command, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let words = split_words(rest);
    let no_argument = || if words.is_empty() { Ok(()) } else { Err(too_many(command)) };
    let argument = || sole_argument(command, &words);
    match command {
        "" => {}
        "help" | "h" => shell.say(HELP),
        "run" | "r" => {
            if shell.quit_run().is_ok() {
                report(shell)?;
            }
            let command_line = shell.start(&words)?;
            shell.say(format!("Starting program: {command_line}"));
            go(shell, Motion::Continue)?;
        }
        "continue" | "c" => no_argument().and_then(|()| go(shell, Motion::Continue))?,
        "step" | "s" => no_argument().and_then(|()| go(shell, Motion::StepIn))?,
        "next" | "n" => no_argument().and_then(|()| go(shell, Motion::StepOver))?,
        "finish" => no_argument().and_then(|()| go(shell, Motion::StepOut))?,
        "kill" => no_argument().and_then(|()| shell.kill())?,
        "break" | "b" => {
            let (place, condition) = split_condition(rest);
            add(shell, sole_argument(command, &split_words(place))?, condition)?;
        }
        "watch" => {
            let (subject, condition) = split_condition(rest);
            add(shell, &watched(&split_words(subject))?, condition)?;
        }
        "breakpoints" => shell.entries().iter().for_each(|entry| shell.say(describe_entry(entry))),
        "disable" => shell.enable(argument()?, false)?,
        "enable" => shell.enable(argument()?, true)?,
        "delete" => shell.delete(argument()?)?,
        "clear" => {
            let place = argument()?;
            let entry = shell.entries().iter().find(|entry| entry.location == place);
            let number = entry.ok_or(format!("No breakpoint at {place}."))?.breakpoint.id;
            shell.delete(&number.to_string())?;
            shell.say(format!("Deleted breakpoint {number}"));
        }
        "backtrace" | "bt" | "where" => {
            for (index, frame) in shell.frames()?.iter().enumerate() {
                shell.say(format!("#{index}  in {}", describe(frame)));
            }
        }
        "frame" => {
            let index = shell.select(argument()?)?;
            shell.say(format!("#{index}  in {}", describe(&shell.frames()?[index])));
        }
        "locals" => {
            for variable in shell.locals()? {
                shell.say(format!("{} = {}", variable.name, variable.value).trim_end());
            }
        }
        "print" | "p" => {
            let value = shell.evaluate(rest)?;
            shell.say(value);
        }
        _ => return Err(format!("Unknown command: {command}")),
    }
    Ok(())
}

fn too_many(command: &str) -> String {
    format!("Too many arguments to {command}.")
}

fn sole_argument<'a>(command: &str, words: &'a [String]) -> Answer<&'a str> {
    match words {
        [] => Err(format!("Missing argument to {command}.")),
        [word] => Ok(word),
        _ => Err(too_many(command)),
    }
}

fn split_condition(text: &str) -> (&str, Option<String>) {
    text.split_once(" if ").map_or((text, None), |(place, test)| (place, Some(test.to_owned())))
}

/// The location of the breakpoint that `watch` sets.
fn watched(words: &[String]) -> Answer<String> {
    let reference =
        |name: &str| if name.starts_with("$(") { name.to_owned() } else { format!("$({name})") };
    match words {
        [keyword, target] if keyword == "target" => Ok(format!("target {target}")),
        [name, keyword, target] if keyword == "on" => {
            Ok(format!("{} on {target}", reference(name)))
        }
        _ => sole_argument("watch", words).map(reference),
    }
}

fn add(shell: &mut Shell, location: &str, condition: Option<String>) -> Answer<()> {
    let entry = shell.add(location, condition)?;
    let note = if entry.location == location { "" } else { ", the next line with a statement" };
    let text = format!("Breakpoint {} set at {}{note}", entry.breakpoint.id, entry.location);
    shell.say(text);
    Ok(())
}

fn describe_entry(entry: &Entry) -> String {
    let condition = entry.breakpoint.condition.as_ref().map(|test| format!(" if {test}"));
    let state = if entry.is_enabled { "" } else { " (disabled)" };
    format!("{}  {}{}{state}", entry.breakpoint.id, entry.location, condition.unwrap_or_default())
}

fn go(shell: &mut Shell, motion: Motion) -> Answer<()> {
    shell.resume(motion)?;
    report(shell)
}

fn report(shell: &mut Shell) -> Answer<()> {
    let text = match shell.wait()? {
        Outcome::Paused(pause) => describe_pause(pause),
        Outcome::Exited { process, status } => {
            format!("Child {process} exited with status {status}")
        }
    };
    shell.say(text);
    Ok(())
}

fn describe_pause(pause: &Pause) -> String {
    let mut lines = Vec::from_iter(pause.detail.clone());
    if let Some(frame) = pause.frames.first() {
        match pause.breakpoints.first() {
            _ if pause.ends_step => {}
            Some(number) => lines.push(format!("Breakpoint {number}, {}", describe(frame))),
            None if pause.is_failure => lines.push(format!("Failure in {}", describe(frame))),
            None => lines.push(format!("Paused in {}", describe(frame))),
        }
        lines.push(format!("{}\t{}", frame.line, frame.line_text));
    }
    lines.join("\n")
}

fn describe(frame: &Frame) -> String {
    let name = match &frame.kind {
        FrameKind::Rule { name, arguments } => match arguments.join(" : ").as_str() {
            "" => format!("{name} ( )"),
            arguments => format!("{name} ( {arguments} )"),
        },
        FrameKind::File => "module scope".to_owned(),
        FrameKind::On { target } => format!("on {target}"),
    };
    format!("{name} at {}:{}", frame.file, frame.line)
}
