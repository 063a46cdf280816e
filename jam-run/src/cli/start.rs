//! From a command line to a session: which program we stand in for, and in which project.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Parser;
use jam_analysis::eval::Invocation;
use jam_analysis::files::unify;
use jam_analysis::platform::HOST;
use jam_analysis::project::{ConfigProblem, Project, Request};
use jam_syntax::Dialect;

use super::jamp::JampOptions;
use super::own_options::OwnOptions;
use super::session::Session;
use super::{boost, cache, dialect_options, make_flags, originals, regenerate};
use crate::debug::{FrontEnd, Program};
use crate::error::{Error, Result};
use crate::platform::Environment;
use crate::report::Console;
use crate::settings::{DebugLevels, Extras, Policy};
use crate::state::Recorder;

/// What is left to do once the command line has been read.
pub(super) enum Task {
    Build(Box<Session>),
    /// Repeat the build that has this command line.
    Watch(Vec<OsString>),
    Debug(FrontEnd),
    Done,
}

pub(super) fn prepare(
    mut arguments: Vec<OsString>,
    console: &Console,
    recorder: &Arc<Recorder>,
) -> Result<Task> {
    let _phase = tracing::debug_span!("start_up").entered();
    let program =
        arguments.first().and_then(|path| Path::new(path).file_name()).unwrap_or_default();
    let program =
        String::from_utf8_lossy(&HOST.program_name(program.as_encoded_bytes())).into_owned();
    let has_borrowed_name =
        Dialect::ALL.iter().any(|dialect| dialect.programs.contains(&program.as_str()));
    let command_line = arguments.clone();
    let mut own = if has_borrowed_name {
        OwnOptions::default()
    } else {
        OwnOptions::extract(&mut arguments)?
    };
    if let Some(folder) = &own.install_links {
        install_links(folder, console)?;
        return Ok(Task::Done);
    }
    if own.dap {
        enter_folder(own.folder.as_deref())?;
        return Ok(Task::Debug(FrontEnd::Dap(own.dialect)));
    }
    if own.debug {
        let words = command_line.into_iter().filter(|word| word != "--debug").collect();
        let program = Program::new(words, own.folder.unwrap_or_default(), own.dialect);
        return Ok(Task::Debug(FrontEnd::Console(program)));
    }
    if own.watch && !recorder.is_watched() {
        return Ok(Task::Watch(command_line));
    }
    let jamp = if Dialect::JAMP.programs.contains(&program.as_str()) {
        Some(JampOptions::try_parse_from(&arguments)?)
    } else {
        None
    };
    let command_to_repeat = regenerate::command(&own, jamp.as_ref(), &arguments);
    if let Some(jamp) = &jamp {
        arguments = jamp.jam_arguments(&arguments);
        own.ninja = true;
    }

    let executable = std::env::current_exe().ok();
    let folder = enter_folder(own.folder.as_deref())?;
    let mut environment = Environment::default();
    cache::hide_credentials(&mut environment);
    if own.folder.is_some() {
        environment.set("PWD", &folder);
    }
    let request = Request { dialect: own.dialect, program: Some(&program) };
    let project = Project::of_folder(&**recorder, &folder, request);
    check_configuration(&project, &folder, console)?;
    if own.cache_info || own.cache_clear {
        cache::maintain(&own, &project, console)?;
        return Ok(Task::Done);
    }
    let (dialect, policy) = (project.dialect, Policy::of(project.dialect));
    if has_borrowed_name && policy.callers_expect_empty_stderr {
        console.keep_stderr_quiet();
    }

    let arguments: Vec<Vec<u8>> = arguments.into_iter().map(OsString::into_encoded_bytes).collect();
    if !has_borrowed_name && !dialect.leaves_long_options_to_library {
        let end = arguments.iter().position(|word| Invocation::is_configure_target(dialect, word));
        OwnOptions::refuse_unknown(&arguments[..end.unwrap_or(arguments.len())])?;
    }
    let complete = |invocation: &mut Invocation| {
        invocation.executable.clone_from(&executable);
        invocation.library.clone_from(&project.config.library);
        environment.apply_to(&mut invocation.environment);
    };
    let b2_version =
        dialect.loads_boost_build.then(|| boost::library_version(&arguments, &folder, complete));
    let mut invocation = parse_invocation(dialect, b2_version, arguments, &program, console)?;
    complete(&mut invocation);
    if matches!(policy.debug_levels, DebugLevels::B2)
        && let Some(front_end) = FrontEnd::asked_of_b2(&invocation, own.dialect)
    {
        return Ok(Task::Debug(front_end));
    }
    if own.watch && invocation.values(b'f').any(|file| file == b"-") {
        return Err(Error::BadArgument("--watch cannot read standard input again".to_owned()));
    }
    if !has_borrowed_name && make_flags::is_dry_run() {
        invocation.options.push((b'n', Vec::new()));
    }

    let mut extras = choose_extras(&own, jamp.as_ref(), &project, has_borrowed_name)?;
    extras.tests = own.tests.options(dialect, &invocation, has_borrowed_name)?;
    let mut options = dialect_options::read(policy, &invocation, extras, console)?;
    if let Some(seed) = options.extras.shuffle {
        console.print_message(format!("the order of commands is that of --shuffle={seed}"));
    }
    options.show.profile |= jamp.as_ref().is_some_and(|jamp| jamp.profile);
    Ok(Task::Build(Box::new(Session {
        console: console.clone(),
        own,
        jamp,
        command_to_repeat,
        b2_version,
        project,
        folder,
        environment,
        invocation,
        options,
        recorder: recorder.clone(),
        is_debugged: false,
    })))
}

fn install_links(folder: &Path, console: &Console) -> Result<()> {
    match originals::install_links(folder, console) {
        Ok(true) => Ok(()),
        Ok(false) => Err(Error::Reported),
        Err(error) => {
            Err(Error::Failed(format!("cannot make links in {}: {error}", folder.display())))
        }
    }
}

/// Changes to the folder of `-C`, if there is one, and returns the working folder.
fn enter_folder(folder: Option<&Path>) -> Result<PathBuf> {
    if let Some(folder) = folder {
        std::env::set_current_dir(folder).map_err(|error| {
            Error::BadArgument(format!("cannot change to {}: {error}", folder.display()))
        })?;
    }
    std::env::current_dir()
        .map(|folder| unify(&folder))
        .map_err(|error| Error::Failed(format!("cannot find the working folder: {error}")))
}

/// Prints the problems in `jam.toml`, and fails if one of them concerns the build.
fn check_configuration(project: &Project, folder: &Path, console: &Console) -> Result<()> {
    let file = project.config_file.as_deref().unwrap_or(folder).display();
    for problem in &project.problems {
        let level = if problem.stops_build() { "error" } else { "warning" };
        let (line, column, message) = (problem.line, problem.column, &problem.message);
        console.print_error(format!("{file}:{line}:{column}: {level}: {message}\n"));
    }
    if project.problems.iter().any(ConfigProblem::stops_build) {
        Err(Error::Reported)
    } else {
        Ok(())
    }
}

/// Reads the dialect's command line, and complains of a bad one as the original would.
fn parse_invocation(
    dialect: Dialect,
    b2_version: Option<[u32; 3]>,
    arguments: Vec<Vec<u8>>,
    program: &str,
    console: &Console,
) -> Result<Invocation> {
    let invocation = match b2_version {
        Some(version) => Invocation::parse_for_b2(version, arguments),
        None => Invocation::parse(dialect, arguments),
    };
    invocation.map_err(|complaint| {
        if b2_version.is_some_and(|version| version >= boost::TERSE_VERSION) {
            console.print(format!("error: {complaint}\n"));
            return Error::Reported;
        }
        let text = format!("{complaint}\n{}", originals::usage(dialect, program));
        dialect_options::reject(Policy::of(dialect), &text, console)
    })
}

fn choose_extras(
    own: &OwnOptions,
    jamp: Option<&JampOptions>,
    project: &Project,
    has_borrowed_name: bool,
) -> Result<Extras> {
    let config = &project.config.build;
    let launcher = own.launcher.clone().or(config.launcher.clone());
    let is_learning_off = config.learn_headers == Some(false);
    let cache = cache::chosen(own, project, has_borrowed_name)?;
    let observes =
        config.observe.unwrap_or(!has_borrowed_name || cache.is_some()) && !is_learning_off;
    Ok(Extras {
        cache,
        tests: None,
        memory: own.memory.map(|size| size.as_u64()),
        has_borrowed_name,
        tracks_commands: config.track_commands.unwrap_or(!has_borrowed_name) || own.audit,
        learns_headers: config.learn_headers.unwrap_or(!has_borrowed_name) || observes,
        observes,
        audit: own.audit.then(|| own.audit_format.unwrap_or_default()),
        shuffle: own.shuffle.map(|seed| seed.unwrap_or_else(|| fastrand::u32(..).into())),
        scans_headers: jamp.is_none_or(JampOptions::scans_headers),
        caches_scans: jamp.is_none_or(|jamp| !jamp.no_headers_cache),
        longest_chain_first: !has_borrowed_name,
        explains: own.explain,
        profiles: own.profile.is_some(),
        launcher: launcher.filter(|launcher| !launcher.trim().is_empty()),
    })
}
