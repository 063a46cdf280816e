//! Starting one command, and learning how it ended.

use std::ffi::CString;
use std::io;
use std::os::fd::BorrowedFd;
use std::time::Duration;

use rustix::process::Pid;

/// What a command starts with, beyond our environment and working folder.
pub(super) struct Setup<'a> {
    /// The first is the program, which is looked for on `PATH`.
    pub(super) arguments: Vec<CString>,
    /// Standard output and standard error, if they are not ours.
    pub(super) outputs: Option<[BorrowedFd<'a>; 2]>,
    /// The process group to join, or 0 for a new one.
    pub(super) group: Option<i32>,
}

pub(super) struct Ending {
    pub(super) has_worked: bool,
    pub(super) user_time: Duration,
    pub(super) system_time: Duration,
}

/// Reaps the child, if it has ended.
pub(super) fn ending(child: Pid) -> io::Result<Option<Ending>> {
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
        _ => Ok(Some(Ending {
            has_worked: status == 0,
            user_time: duration(usage.ru_utime),
            system_time: duration(usage.ru_stime),
        })),
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn start(setup: &Setup<'_>) -> io::Result<Pid> {
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::process::CommandExt;

    let mut words = setup.arguments.iter().map(|it| std::ffi::OsStr::from_bytes(it.as_bytes()));
    let mut command = std::process::Command::new(words.next().unwrap_or_default());
    command.args(words);
    if let Some([output, errors]) = setup.outputs {
        command.stdout(output.try_clone_to_owned()?).stderr(errors.try_clone_to_owned()?);
    }
    if let Some(group) = setup.group {
        command.process_group(group);
    }
    Ok(Pid::from_child(&command.spawn()?))
}

/// Does what `posix_spawn` does, without mapping a stack and looking at all 64 signals each time,
/// which is a tenth of the cost of a short command. Our handlers only set flags, so they do no
/// harm in the child, and `exec` resets them.
#[cfg(target_os = "linux")]
pub(super) fn start(setup: &Setup<'_>) -> io::Result<Pid> {
    use std::ffi::{c_char, c_int, c_void};
    use std::mem::MaybeUninit;
    use std::os::fd::AsRawFd;

    struct Shared<'a> {
        setup: &'a Setup<'a>,
        /// Ends with a null pointer.
        arguments: Vec<*const c_char>,
        error: Option<io::Error>,
    }

    /// Runs in our memory, while our thread is suspended. It must not allocate or unwind.
    extern "C" fn become_command(shared: *mut c_void) -> c_int {
        // SAFETY: the pointer is to a `Shared` that nothing else touches meanwhile, and the
        // descriptors and strings in it are alive.
        unsafe {
            let Shared { setup, arguments, error } = &mut *shared.cast::<Shared<'_>>();
            let mut outputs = setup.outputs.iter().flatten().zip(1..=2);
            if setup.group.is_none_or(|group| libc::setpgid(0, group) == 0)
                && outputs.all(|(pipe, number)| libc::dup2(pipe.as_raw_fd(), number) == number)
            {
                libc::execvp(*arguments.as_ptr(), arguments.as_ptr());
            }
            *error = Some(io::Error::last_os_error());
            libc::_exit(127)
        }
    }

    let arguments =
        setup.arguments.iter().map(|it| it.as_ptr()).chain([std::ptr::null()]).collect();
    let mut shared = Shared { setup, arguments, error: None };
    // `execvp` may copy the arguments to the stack, and a signal may need room there.
    let room = (128 << 10) / size_of::<u128>() + setup.arguments.len();
    let mut stack: Box<[MaybeUninit<u128>]> = Box::new_uninit_slice(room);
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    // SAFETY: the call returns only once the child has left `stack` and `shared`, by `exec` or exit.
    let id = unsafe {
        libc::clone(
            become_command,
            stack.as_mut_ptr_range().end.cast(),
            flags,
            (&raw mut shared).cast(),
        )
    };
    let child = Pid::from_raw(id.max(0)).ok_or_else(io::Error::last_os_error)?;
    let Some(error) = shared.error else { return Ok(child) };
    let _ = rustix::process::waitpid(Some(child), rustix::process::WaitOptions::empty());
    Err(error)
}
