//! Where to evaluate from, so that a file is reached.

use std::path::Path;

use jam_analysis::files::Files;
use jam_analysis::platform::HOST;
use jam_analysis::project::Project;
use jam_analysis::sandbox::Start;

/// The start with which a user would run the build.
pub(crate) fn entry(project: &Project, files: &dyn Files) -> Option<Start> {
    let entry = project.entry(files).filter(|entry| files.is_folder(&entry.directory))?;
    let mut start = Start {
        directory: entry.directory,
        arguments: entry.arguments,
        module: None,
        is_entry: true,
    };
    // A tree that brings a Jambase is meant to be built with it.
    if start.arguments.is_empty()
        && !project.dialect.loads_boost_build
        && files.is_file(&start.directory.join("Jambase"))
    {
        tracing::debug!("the entry point gets `-fJambase`, because its folder has a Jambase");
        start.arguments = vec!["-fJambase".into()];
    }
    Some(start)
}

/// The starts for one file: the entry point, and then the file's own folder in case the entry point
/// never reaches it.
pub(super) fn of_file(project: &Project, files: &dyn Files, path: &Path) -> Vec<Start> {
    if project.obstacle(files).is_some() {
        return Vec::new();
    }
    let entry = entry(project, files);
    let (Some(folder), Some(name)) =
        (path.parent(), path.file_name().and_then(|name| name.to_str()))
    else {
        return entry.into_iter().collect();
    };
    let mut own = Start {
        directory: folder.to_owned(),
        arguments: Vec::new(),
        module: None,
        is_entry: false,
    };
    let is_usual_name = HOST.is_same_name(name, "Jamfile");
    match name {
        _ if project.dialect.loads_boost_build => own.module = Some(path.to_owned()),
        "Jambase" => own.arguments.push("-fJambase".into()),
        _ if is_usual_name => {}
        _ => own.arguments.push(format!("-sJAMFILE={name}")),
    }
    let is_entry_again =
        entry.as_ref().is_some_and(|entry| entry.directory == folder && is_usual_name);
    entry.into_iter().chain((!is_entry_again).then_some(own)).collect()
}
