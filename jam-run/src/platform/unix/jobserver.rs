//! The jobserver that this program offers to its commands.
//!
//! It is a named pipe where that is safe, since Ninja takes no other kind. GNU make before 4.4 dies
//! of a named pipe, so where that make is installed the commands inherit a plain pipe.

use std::ffi::CString;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::path::Path;
use std::process::{Command, Stdio};

use jobserver::Client;
use rustix::io::{FdFlags, fcntl_setfd};

use crate::platform::environment::Environment;
use crate::platform::tokens::{address_of, announce};

/// The first version of GNU make that takes a named pipe.
const FIRST_FIFO_VERSION: [u32; 2] = [4, 4];

/// Starts a jobserver for `jobs` commands on a named pipe in the folder `scratch`, and names it in
/// `environment`. Returns `None` where only a plain pipe will do.
pub(super) fn start_on_fifo(
    jobs: usize,
    scratch: &Path,
    environment: &mut Environment,
) -> Option<Client> {
    // A path in `MAKEFLAGS` cannot be quoted in a way that all its readers understand.
    let is_special = |it: char| it.is_whitespace() || "\\$\"'".contains(it);
    let path = std::path::absolute(scratch.join("jobserver")).ok()?;
    let path = path.to_str().filter(|path| !path.contains(is_special))?;
    if !make_takes_fifo() {
        return None;
    }
    let client = client_on_fifo(jobs, path)?;
    announce(jobs, &format!("fifo:{path}"), environment);
    Some(client)
}

/// Whether the `make` on `PATH` is new enough, or there is none.
fn make_takes_fifo() -> bool {
    let mut make = Command::new("make");
    match make.arg("--version").env_remove("MAKEFLAGS").stdin(Stdio::null()).output() {
        Ok(answer) => {
            version_of_make(&String::from_utf8_lossy(&answer.stdout)) >= Some(FIRST_FIFO_VERSION)
        }
        Err(error) => error.kind() == io::ErrorKind::NotFound,
    }
}

fn version_of_make(banner: &str) -> Option<[u32; 2]> {
    let mut numbers = banner.strip_prefix("GNU Make ")?.split(|it: char| !it.is_ascii_digit());
    Some([numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?])
}

/// Starts a jobserver for `jobs` commands on a pipe that they inherit, and names it in `environment`.
pub(super) fn start_on_pipe(jobs: usize, environment: &mut Environment) -> Option<Client> {
    let client = Client::new(jobs - 1).ok()?;
    let [reader, writer] = descriptors_of(&client)?;
    // `Client::configure` would do this in each child, which forces a slow `fork` for every command.
    for descriptor in [reader, writer] {
        // SAFETY: `client` owns the descriptor, and is alive.
        fcntl_setfd(unsafe { BorrowedFd::borrow_raw(descriptor) }, FdFlags::empty()).ok()?;
    }
    announce(jobs, &format!("{reader},{writer}"), environment);
    Some(client)
}

/// The `jobserver` crate cannot create a named pipe, so one takes the place of its client's pipe.
fn client_on_fifo(jobs: usize, path: &str) -> Option<Client> {
    let name = CString::new(path).ok()?;
    // SAFETY: `name` is a C string that outlives the call.
    if unsafe { libc::mkfifo(name.as_ptr(), 0o600) } != 0 {
        return None;
    }
    let mut fifo = OpenOptions::new().read(true).write(true).open(path).ok()?;
    fifo.write_all(&b"+".repeat(jobs - 1)).ok()?;
    let client = Client::new(0).ok()?;
    for descriptor in descriptors_of(&client)? {
        // SAFETY: `client` owns the descriptor, which stays open, and nothing is using it yet.
        let replaced = unsafe {
            (libc::dup2(fifo.as_raw_fd(), descriptor) == descriptor)
                .then(|| BorrowedFd::borrow_raw(descriptor))
        };
        fcntl_setfd(replaced?, FdFlags::CLOEXEC).ok()?;
    }
    Some(client)
}

/// The two ends of a client's pipe.
fn descriptors_of(client: &Client) -> Option<[RawFd; 2]> {
    let numbers = address_of(client)?;
    let (reader, writer) = numbers.split_once(',')?;
    Some([reader.parse().ok()?, writer.parse().ok()?])
}

#[cfg(test)]
mod tests {
    use super::version_of_make;

    #[test]
    fn only_gnu_make_has_a_version() {
        assert_eq!(version_of_make("GNU Make 4.3\nBuilt for x"), Some([4, 3]));
        assert_eq!(version_of_make("GNU Make 4.10.1\n"), Some([4, 10]));
        assert_eq!(version_of_make("usage: make [-BeikNnqrSstWwX]"), None);
    }
}
