//! From a command line to a session: which program we stand in for, and in which project.

use std::ffi::OsString;
use std::path::Path;

use clap::Parser;
use jam_analysis::eval::Invocation;
use jam_analysis::files::Disk;
use jam_analysis::project::{Project, Request};
use jam_syntax::{Dialect, Engine};

use crate::cli::boost;
use crate::cli::jamp::JampOptions;
use crate::cli::{OwnOptions, originals};
use crate::console::Console;
use crate::options::{Extras, Options};
use crate::session::Session;

const FAILED: u8 = 1;
const WRONG_CALL: u8 = 2;

/// Returns the exit status.
pub(crate) fn run(arguments: Vec<OsString>, console: &Console) -> u8 {
    match prepare(arguments, console) {
        Ok(session) => session.run(),
        Err(status) => status,
    }
}

/// An error is the status to exit with, all having been said.
fn prepare(mut arguments: Vec<OsString>, console: &Console) -> Result<Session, u8> {
    let fail = |status: u8, message: String| {
        console.remark(message);
        status
    };
    let refuse = |error: clap::Error| {
        let _ = error.print();
        if error.use_stderr() { WRONG_CALL } else { 0 }
    };
    let program =
        arguments.first().and_then(|path| Path::new(path).file_name()).unwrap_or_default();
    let program = program.to_string_lossy().into_owned();
    let is_borrowed =
        Dialect::ALL.iter().any(|dialect| dialect.programs.contains(&program.as_str()));
    let mut own = if is_borrowed {
        OwnOptions::default()
    } else {
        OwnOptions::extract(&mut arguments).map_err(refuse)?
    };
    if let Some(folder) = &own.install_links {
        let result = originals::install_links(folder, console);
        let is_complete = result.map_err(|error| {
            fail(FAILED, format!("cannot make links in {}: {error}", folder.display()))
        })?;
        return Err(u8::from(!is_complete));
    }
    let jamp = Dialect::JAMP
        .programs
        .contains(&program.as_str())
        .then(|| JampOptions::try_parse_from(&arguments));
    let jamp = jamp.transpose().map_err(refuse)?;
    let command_to_repeat = command_to_repeat(&own, jamp.as_ref(), &arguments);
    if let Some(jamp) = &jamp {
        (arguments, own.ninja) = (jamp.jam_arguments(&arguments), true);
    }
    let executable = std::env::current_exe().ok();
    if let Some(folder) = &own.folder {
        let result = crate::process::change_folder(folder);
        result.map_err(|error| {
            fail(WRONG_CALL, format!("cannot change to {}: {error}", folder.display()))
        })?;
    }
    let folder = std::env::current_dir()
        .map_err(|error| fail(FAILED, format!("cannot find the working folder: {error}")))?;

    let project = Project::of_folder(
        &Disk,
        &folder,
        Request { dialect: own.dialect, program: Some(&program) },
    );
    for problem in &project.problems {
        let level = if problem.is_unknown_key { "warning" } else { "error" };
        let file = project.config_file.as_deref().unwrap_or(&folder).display();
        console.print_error(format!(
            "{file}:{}:{}: {level}: {}\n",
            problem.line, problem.column, problem.message
        ));
    }
    if project.problems.iter().any(|problem| !problem.is_unknown_key) {
        return Err(FAILED);
    }

    let dialect = project.dialect;
    if is_borrowed && dialect.engine == Engine::Boost {
        console.stand_in_for_b2();
    }
    let arguments: Vec<Vec<u8>> = arguments.into_iter().map(OsString::into_encoded_bytes).collect();
    if !is_borrowed && !dialect.has_modules {
        OwnOptions::refuse_unknown(&arguments).map_err(refuse)?;
    }
    let complain = |text: String| {
        if dialect.engine == Engine::Boost {
            console.print_error(text)
        } else {
            console.print(text)
        }
        FAILED
    };
    let place = |invocation: &mut Invocation| {
        invocation.executable.clone_from(&executable);
        invocation.library.clone_from(&project.config.library);
    };
    let b2_version =
        dialect.has_modules.then(|| boost::library_version(&arguments, &folder, place));
    let invocation = match b2_version {
        Some(version) => Invocation::parse_for_b2(version, arguments),
        None => Invocation::parse(dialect, arguments),
    };
    let mut invocation = invocation.map_err(|error| {
        if b2_version < Some(boost::TERSE_VERSION) {
            return complain(format!("{error}\n{}", originals::usage(dialect, &program)));
        }
        console.print(format!("error: {error}\n"));
        FAILED
    })?;
    place(&mut invocation);

    let config = &project.config.build;
    let extras = Extras {
        tracks_commands: config.track_commands.unwrap_or(!is_borrowed),
        learns_headers: config.learn_headers.unwrap_or(!is_borrowed),
        longest_chain_first: !is_borrowed,
        explains: own.explain,
        profiles: own.profile.is_some(),
        launcher: own
            .launcher
            .clone()
            .or(config.launcher.clone())
            .filter(|launcher| !launcher.trim().is_empty()),
    };
    let mut options = Options::new(dialect, &invocation, extras, console)
        .map_err(|error| complain(error + "\n"))?;
    options.show.profile |= jamp.as_ref().is_some_and(|jamp| jamp.profile);
    Ok(Session {
        console: console.clone(),
        own,
        jamp,
        command_to_repeat,
        b2_version,
        project,
        folder,
        invocation,
        options,
    })
}

/// The command line that writes `build.ninja` again, from the folder that holds it.
fn command_to_repeat(
    own: &OwnOptions,
    jamp: Option<&JampOptions>,
    arguments: &[OsString],
) -> Vec<OsString> {
    let Some((program, rest)) = arguments.split_first().filter(|_| own.ninja || jamp.is_some())
    else {
        return Vec::new();
    };
    // The name must stay as it is, so links are not followed.
    let folders = std::env::var_os("PATH")
        .filter(|_| Path::new(program).components().count() == 1)
        .unwrap_or_default();
    let path = std::env::split_paths(&folders)
        .map(|folder| folder.join(program))
        .find(|path| path.is_file());
    let path = path
        .and_then(|path| std::path::absolute(path).ok())
        .or_else(|| std::env::current_exe().ok());
    let mut command = vec![path.map_or(program.clone(), OsString::from)];
    match jamp {
        Some(jamp) => command.extend(jamp.lasting_arguments()),
        None => {
            command.push("--ninja".into());
            command.extend(own.compdb.then(|| "--compdb".into()));
            command.extend(own.dialect.map(|dialect| format!("--dialect={}", dialect.name).into()));
            command.extend(
                own.launcher.iter().map(|launcher| format!("--launcher={launcher}").into()),
            );
            command.extend_from_slice(rest);
        }
    }
    command
}
