//! The command with which Ninja writes `build.ninja` again.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use super::jamp::JampOptions;
use super::own_options::OwnOptions;

/// The command line to run in the folder that holds the file, or nothing if no file is written.
/// `arguments` are those that remain once our own options are taken out.
pub(super) fn command(
    own: &OwnOptions,
    jamp: Option<&JampOptions>,
    arguments: &[OsString],
) -> Vec<OsString> {
    let Some((program, rest)) = arguments.split_first() else { return Vec::new() };
    if !own.ninja && jamp.is_none() {
        return Vec::new();
    }
    let mut command = vec![program_path(program).map_or(program.clone(), OsString::from)];
    if let Some(jamp) = jamp {
        command.extend(jamp.arguments_to_repeat());
        return command;
    }
    command.push("--ninja".into());
    if own.compdb {
        command.push("--compdb".into());
    }
    if let Some(dialect) = own.dialect {
        command.push(format!("--dialect={}", dialect.name).into());
    }
    if let Some(launcher) = &own.launcher {
        command.push(format!("--launcher={launcher}").into());
    }
    command.extend_from_slice(rest);
    command
}

/// The absolute path of this program. Links are not followed, since the name selects the dialect.
fn program_path(program: &OsStr) -> Option<PathBuf> {
    let found = which::which(program).ok().and_then(|path| std::path::absolute(path).ok());
    found.or_else(|| std::env::current_exe().ok())
}
