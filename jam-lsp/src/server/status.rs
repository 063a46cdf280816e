//! The `jam/status` notification.

use std::path::Path;

use jam_analysis::files::Files;
use jam_analysis::project::Project;
use jam_analysis::sandbox::Start;
use serde_json::{Value, json};

use crate::positions::readable;
use crate::workspace::LoadedProject;

pub(super) fn indexing(project: &Project) -> Value {
    status(project, None, "indexing", "Reading the project's files.")
}

pub(super) fn evaluating(project: &Project, start: &Start) -> Value {
    status(project, Some(start), "evaluating", "Evaluating.")
}

pub(super) fn settled(loaded: &LoadedProject, files: &dyn Files) -> Value {
    let project = &loaded.project;
    let own = || {
        loaded
            .evaluations
            .iter()
            .filter(|it| it.start().is_entry == loaded.evaluations[0].start().is_entry)
    };
    let stopped = own().find_map(|evaluation| Some((evaluation.start(), evaluation.stop()?)));
    match (stopped, loaded.evaluations.first()) {
        (Some((start, reason)), _) => {
            status(project, Some(start), "stopped", &format!("The evaluation stopped: {reason}"))
        }
        (None, Some(evaluation)) => status(project, Some(evaluation.start()), "ready", ""),
        (None, None) => {
            let advice = "There is nothing to evaluate, so there are no values or targets. \
                Configure the project, or set `entry.directory` in jam.toml.";
            status(
                project,
                None,
                "indexOnly",
                advice_to_configure(project, files).as_deref().unwrap_or(advice),
            )
        }
    }
}

/// What to tell the user of a project that cannot be evaluated.
pub(super) fn advice_to_configure(project: &Project, files: &dyn Files) -> Option<String> {
    let obstacle = project.obstacle(files)?;
    Some(format!("There are no values or targets, because {obstacle}."))
}

fn status(project: &Project, start: Option<&Start>, state: &str, message: &str) -> Value {
    let text = |path: &Path| path.display().to_string();
    let why = format!("Read as {}, because {}.", project.dialect.title, project.reason);
    json!({
        "root": text(&project.root),
        "dialect": project.dialect.name,
        "entry": start.map(|start| text(&start.directory)),
        "arguments": start.map_or(&[][..], |start| &start.arguments),
        "configuration": project.configuration(),
        "state": state,
        "message": readable(format!("{message}\n{why}").trim_start()),
    })
}
