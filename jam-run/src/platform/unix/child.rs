//! Starting one process, and learning how it ended.

#[cfg(target_os = "linux")]
mod attachment;
#[cfg(not(target_os = "linux"))]
mod portable;
#[cfg(target_os = "linux")]
mod vfork;

use std::io;
use std::os::fd::BorrowedFd;
use std::time::Duration;

use rustix::process::Pid;

#[cfg(target_os = "linux")]
pub(super) use attachment::Attachment;
#[cfg(not(target_os = "linux"))]
pub(super) use portable::Spawner;
#[cfg(target_os = "linux")]
pub(super) use vfork::Spawner;

/// What a process starts with, besides its environment and our working folder.
pub(super) struct Setup<'a> {
    /// The program, which is looked for on `PATH`, and then its arguments.
    pub(super) arguments: &'a [Vec<u8>],
    /// Standard output and standard error, unless the process inherits ours.
    pub(super) outputs: Option<[BorrowedFd<'a>; 2]>,
    /// The process group to join, or 0 for a new one.
    pub(super) group: Option<i32>,
    #[cfg(target_os = "linux")]
    pub(super) attachment: Option<Attachment>,
}

pub(super) struct Termination {
    pub(super) succeeded: bool,
    pub(super) user_time: Duration,
    pub(super) system_time: Duration,
    pub(super) peak_memory: u64,
}

/// Reaps the child if it has ended. Unlike `Child::try_wait`, this gives its processor times.
pub(super) fn try_reap(child: Pid) -> io::Result<Option<Termination>> {
    let mut status = 0;
    // SAFETY: all zeros is a valid `rusage`, and the call writes only through the two pointers.
    let (reaped, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(child.as_raw_pid(), &mut status, libc::WNOHANG, &mut usage), usage)
    };
    let duration =
        |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    match reaped {
        ..0 => Err(io::Error::last_os_error()),
        0 => Ok(None),
        _ => Ok(Some(Termination {
            succeeded: status == 0,
            user_time: duration(usage.ru_utime),
            system_time: duration(usage.ru_stime),
            peak_memory: peak_memory(&usage),
        })),
    }
}

/// A child starts with our own peak, so only a higher one is its own.
#[cfg(not(target_os = "haiku"))]
fn peak_memory(child: &libc::rusage) -> u64 {
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to that.
    let own = unsafe {
        let mut own: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut own);
        own
    };
    let unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
    if child.ru_maxrss > own.ru_maxrss { child.ru_maxrss as u64 * unit } else { 0 }
}

#[cfg(target_os = "haiku")]
fn peak_memory(_child: &libc::rusage) -> u64 {
    0
}
