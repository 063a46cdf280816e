//! Starting a process with the standard library.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;

use rustix::process::Pid;

use super::Setup;
use crate::platform::environment::Environment;

pub(crate) struct Spawner {
    environment: Environment,
}

impl Spawner {
    pub(crate) fn new(environment: Environment) -> io::Result<Self> {
        Ok(Self { environment })
    }

    pub(in crate::platform::unix) fn start(&self, setup: &Setup<'_>) -> io::Result<Pid> {
        let mut words = setup.arguments.iter().map(|word| OsStr::from_bytes(word));
        let mut command = self.environment.command(words.next().unwrap_or_default());
        command.args(words);
        if let Some([output, errors]) = setup.outputs {
            command.stdout(output.try_clone_to_owned()?).stderr(errors.try_clone_to_owned()?);
        }
        if let Some(group) = setup.group {
            command.process_group(group);
        }
        Ok(Pid::from_child(&command.spawn()?))
    }
}
