//! The requests that look into a paused run.

use std::path::Path;

use serde_json::{Value, json};

use super::{Adapter, Input, arguments};
use crate::debug::debuggee::Report;
use crate::debug::protocol::{
    Answer, Event, Frame, FrameKind, Question, Request, Trigger, Variable,
};

pub(super) const NOT_PAUSED: &str = "the run is not paused";

impl Adapter {
    /// Waits for the run's answer, unless the client ends the session: an expression may loop.
    fn ask(&mut self, question: Question) -> Answer<Vec<Variable>> {
        let (Some(run), Some(_)) = (&self.run, &self.pause) else {
            return Err(NOT_PAUSED.to_owned());
        };
        run.send(&Request::Ask(question));
        while let Ok(input) = self.inputs.recv() {
            let is_the_end = match input {
                Input::Run(Report::Event(Event::Answer(answer))) => return answer,
                Input::Run(Report::Output { bytes, is_error }) => {
                    self.relay_output(&bytes, is_error);
                    continue;
                }
                Input::Client(Ok(ref request)) => {
                    matches!(request["command"].as_str(), Some("disconnect" | "terminate"))
                }
                Input::ClientGone | Input::Run(Report::Exited(_)) => true,
                Input::Client(Err(_)) | Input::Run(Report::Event(_)) => false,
            };
            self.postponed.push_back(input);
            if is_the_end {
                break;
            }
        }
        self.pause = None;
        Err("the run has ended".to_owned())
    }

    pub(super) fn built_in_file(&self, reference: usize) -> Option<&(String, String)> {
        self.built_in_files.get(reference.checked_sub(1)?)
    }

    pub(super) fn source(&self, source: arguments::Source) -> Answer<Value> {
        let (_, text) =
            self.built_in_file(source.source_reference).ok_or("there is no such source")?;
        Ok(json!({ "content": text }))
    }

    /// A frame's id is its index plus one.
    pub(super) fn stack_trace(&self, arguments: arguments::StackTrace) -> Answer<Value> {
        let frames = &self.pause.as_ref().ok_or(NOT_PAUSED)?.frames;
        let count = arguments.levels.filter(|&levels| levels > 0).unwrap_or(usize::MAX);
        let wanted = (1..).zip(frames).skip(arguments.start_frame.unwrap_or(0)).take(count);
        let listed: Vec<Value> = wanted.map(|(id, frame)| self.stack_frame(id, frame)).collect();
        Ok(json!({ "stackFrames": listed, "totalFrames": frames.len() }))
    }

    fn stack_frame(&self, id: usize, frame: &Frame) -> Value {
        let file_name = Path::new(&frame.file).file_name().unwrap_or_default().to_string_lossy();
        let source = match &frame.path {
            Some(path) => json!({ "name": file_name, "path": path }),
            None => {
                let index = self.built_in_files.iter().position(|(name, _)| *name == frame.file);
                let reference = index.map_or(0, |index| index + 1);
                json!({ "name": frame.file, "sourceReference": reference, "origin": "built in" })
            }
        };
        let name = match &frame.kind {
            FrameKind::Rule { name, .. } => name.clone(),
            FrameKind::File => format!("include {}", frame.file),
            FrameKind::On { target } => format!("on {target}"),
        };
        json!({
            "id": id,
            "name": name,
            "source": source,
            "line": frame.line - self.line_shift,
            "column": frame.column - self.column_shift,
            "presentationHint": if frame.is_library { "subtle" } else { "normal" },
        })
    }

    pub(super) fn scopes(&mut self, arguments: arguments::Scopes) -> Answer<Value> {
        let mut scopes = Vec::new();
        for scope in self.ask(Question::Scopes { frame: arguments.frame_id.wrapping_sub(1) })? {
            let Variable { name, reference, target, .. } = scope;
            scopes
                .push(json!({ "name": name, "variablesReference": reference, "expensive": false }));
            self.target_scopes.extend(target.map(|target| (reference, target)));
        }
        Ok(json!({ "scopes": scopes }))
    }

    pub(super) fn variables(&mut self, arguments: arguments::Variables) -> Answer<Value> {
        let children = self.ask(Question::Children { reference: arguments.variables_reference })?;
        let describe = |Variable { name, value, reference, expression, .. }| {
            let mut variable =
                json!({ "name": name, "value": value, "variablesReference": reference });
            if let Some(expression) = expression {
                variable["evaluateName"] = expression.into();
            }
            variable
        };
        Ok(json!({ "variables": children.into_iter().map(describe).collect::<Vec<_>>() }))
    }

    pub(super) fn set_variable(&mut self, arguments: arguments::SetVariable) -> Answer<Value> {
        let arguments::SetVariable { variables_reference: reference, name, value: text } =
            arguments;
        let variable = self.ask(Question::Set { reference, name, text })?.pop().unwrap_or_default();
        Ok(json!({ "value": variable.value, "variablesReference": variable.reference }))
    }

    pub(super) fn evaluate(&mut self, arguments: arguments::Evaluate) -> Answer<Value> {
        let mut text = arguments.expression;
        // An editor sends the name under the pointer without the `$( )` around it.
        let is_hovered_name = arguments.context.as_deref() == Some("hover")
            && !text.contains(|it: char| it.is_whitespace() || "$\"".contains(it));
        if is_hovered_name {
            text = format!("$({text})");
        }
        let frame = arguments.frame_id.map_or(0, |id| id.wrapping_sub(1));
        let variable = self.ask(Question::Evaluate { frame, text })?.pop().unwrap_or_default();
        // Most words name no variable, and the error keeps the editor from showing an empty hover.
        if is_hovered_name && variable.value.is_empty() {
            return Err(format!("{} has no value", variable.name));
        }
        Ok(json!({ "result": variable.value, "variablesReference": variable.reference }))
    }

    pub(super) fn exception_info(&self) -> Answer<Value> {
        let failure = self.pause.as_ref().filter(|pause| pause.is_failure);
        let message = &failure.ok_or("the run is not paused at a failure")?.detail;
        Ok(json!({ "exceptionId": "failure", "description": message, "breakMode": "always" }))
    }

    /// The id of a data breakpoint is the text that [`Trigger::named`] reads.
    pub(super) fn data_breakpoint_info(&self, arguments: arguments::DataBreakpointInfo) -> Value {
        let name = arguments.name.trim();
        if name.starts_with('[') || name.chars().all(|it| it.is_ascii_digit()) {
            return json!({ "dataId": null, "description": "Only a named variable is assigned." });
        }
        let scope = arguments.variables_reference.and_then(|it| self.target_scopes.get(&it));
        let id = match (Trigger::named(name), name.split_once(" on "), scope) {
            (Trigger::Rule(_), Some((name, target)), _) => format!("$({name}) on {target}"),
            (Trigger::Rule(_), None, Some(target)) => format!("$({name}) on {target}"),
            (Trigger::Rule(_), None, None) => format!("$({name})"),
            _ => name.to_owned(),
        };
        json!({ "dataId": id, "description": id, "accessTypes": ["write"], "canPersist": true })
    }
}
