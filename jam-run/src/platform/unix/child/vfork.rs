//! Starting a process with Linux's `clone`.
//!
//! The standard library uses `posix_spawn`, which maps a stack and resets all 64 signals for each
//! process, and it copies a changed environment each time. A build of very short commands takes
//! over 5% more processor time that way.
//!
//! Until `exec`, the child shares our memory, where a handler of ours would note a signal for the
//! commands as one for us. So signals are blocked until the child has reset those handlers.

use std::ffi::{CString, c_char, c_int, c_void};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;

use rustix::process::Pid;

use super::Setup;
use crate::platform::environment::Environment;
use crate::platform::unix::signals::caught_signals;

pub(crate) struct Spawner {
    /// The environment of every process, as `NAME=value` strings.
    environment: Vec<CString>,
}

impl Spawner {
    pub(crate) fn new(environment: Environment) -> io::Result<Self> {
        let mut variables = std::env::vars_os()
            .map(|(name, value)| (name.into_encoded_bytes(), value.into_encoded_bytes()))
            .collect();
        environment.apply_to(&mut variables);
        let entries =
            variables.into_iter().map(|(name, value)| CString::new([name, value].join(&b'=')));
        Ok(Self { environment: entries.collect::<Result<_, _>>()? })
    }

    pub(in crate::platform::unix) fn start(&self, setup: &Setup<'_>) -> io::Result<Pid> {
        let words = setup.arguments.iter().map(|word| CString::new(&**word));
        let words = words.collect::<Result<Vec<_>, _>>()?;
        let (arguments, environment) = (pointers(&words), pointers(&self.environment));
        let (caught, mask) = (caught_signals(), block_signals());
        let mut shared = Shared { setup, arguments, environment, caught, mask, error: None };
        // `execvpe` may copy the arguments to the stack, and a signal may need room there.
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
        let child = Pid::from_raw(id.max(0)).ok_or_else(io::Error::last_os_error);
        set_signal_mask(&mask);
        let child = child?;
        let Some(error) = shared.error else { return Ok(child) };
        // The child has exited already, and only needs to be reaped.
        let _ = rustix::process::waitpid(Some(child), rustix::process::WaitOptions::empty());
        Err(error)
    }
}

/// What the parent and the child both see until the child calls `exec`.
struct Shared<'a> {
    setup: &'a Setup<'a>,
    arguments: Vec<*const c_char>,
    environment: Vec<*const c_char>,
    caught: &'a [c_int],
    /// The signals that the command starts with blocked.
    mask: libc::sigset_t,
    error: Option<io::Error>,
}

/// The child's code. It runs in our memory while our thread is suspended, so it must not
/// allocate or unwind.
extern "C" fn become_command(shared: *mut c_void) -> c_int {
    // SAFETY: the pointer is to a `Shared` that nothing else touches meanwhile, and the
    // descriptors and strings in it are alive.
    unsafe {
        let Shared { setup, arguments, environment, caught, mask, error } =
            &mut *shared.cast::<Shared<'_>>();
        for &signal in *caught {
            libc::signal(signal, libc::SIG_DFL);
        }
        let mut outputs = setup.outputs.iter().flatten().zip(1..=2);
        if setup.group.is_none_or(|group| libc::setpgid(0, group) == 0)
            && outputs.all(|(pipe, number)| libc::dup2(pipe.as_raw_fd(), number) == number)
            && setup.attachment.is_none_or(|attachment| attachment.attach_self())
        {
            set_signal_mask(mask);
            libc::execvpe(*arguments.as_ptr(), arguments.as_ptr(), environment.as_ptr());
        }
        *error = Some(io::Error::last_os_error());
        libc::_exit(127)
    }
}

/// Blocks all signals in this thread, and returns its former mask.
fn block_signals() -> libc::sigset_t {
    // SAFETY: all zeros is a valid set, and the calls write only to the two sets.
    unsafe {
        let [mut all, mut former]: [libc::sigset_t; 2] = std::mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut former);
        former
    }
}

fn set_signal_mask(mask: &libc::sigset_t) {
    // SAFETY: the call only reads the set.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, mask, std::ptr::null_mut()) };
}

/// The array that C expects, which ends with a null pointer.
fn pointers(strings: &[CString]) -> Vec<*const c_char> {
    strings.iter().map(|string| string.as_ptr()).chain([std::ptr::null()]).collect()
}
