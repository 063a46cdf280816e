//! The one error type of this crate.

use jam_analysis::eval::Stop;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why a run ends early. `report::diagnostics` prints it and chooses the exit status.
///
/// A command that fails is not an error: the scheduler counts it, and the build goes on.
#[derive(Debug)]
pub(crate) enum Error {
    /// The Jam program failed or called `Exit`.
    Evaluation(Box<Stop>),
    /// Clap rejected the command line, or has help or a version to show.
    CommandLine(clap::Error),
    /// One of our own options has a value that cannot be used.
    BadArgument(String),
    /// Any other failure, with the message for the user.
    Failed(String),
    /// The failure has been printed already, usually in the original program's words.
    Reported,
}

impl From<Box<Stop>> for Error {
    fn from(stop: Box<Stop>) -> Self {
        Error::Evaluation(stop)
    }
}

impl From<clap::Error> for Error {
    fn from(error: clap::Error) -> Self {
        Error::CommandLine(error)
    }
}
