//! The calls by which a tracer controls one thread, and looks into it.

use std::io;
use std::os::unix::ffi::OsStringExt;

use bstr::ByteSlice;

/// `PTRACE_GET_SYSCALL_INFO`, which Linux has since 5.3.
const GET_SYSCALL_INFO: u32 = 0x420e;

/// A read that stays within this many bytes from such a boundary never crosses a page.
const PIECE: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Tracee(pub(super) libc::pid_t);

/// The kernel's `ptrace_syscall_info`, as it is at a stop by a filter.
#[repr(C)]
#[derive(Default)]
pub(super) struct StoppedCall {
    kind: u32,
    pub(super) architecture: u32,
    pointers: [u64; 2],
    pub(super) number: u64,
    pub(super) arguments: [u64; 6],
    filter_data: u64,
}

impl Tracee {
    fn request(self, request: u32, address: usize, data: usize) -> io::Result<()> {
        let (request, id) = (libc::c_long::from(request as i32), libc::c_long::from(self.0));
        // SAFETY: only `call` passes a pointer, to a structure of the size that it gives.
        match unsafe { libc::syscall(libc::SYS_ptrace, request, id, address, data) } {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok(()),
        }
    }

    /// Starts to trace the process and all that it will start. They are killed if the tracer dies,
    /// since their calls would then fail.
    #[allow(clippy::unnecessary_cast, reason = "the type differs between C libraries")]
    pub(super) fn seize(self) -> io::Result<()> {
        let options = libc::PTRACE_O_TRACESECCOMP
            | libc::PTRACE_O_TRACEFORK
            | libc::PTRACE_O_TRACEVFORK
            | libc::PTRACE_O_TRACECLONE
            | libc::PTRACE_O_TRACEEXEC
            | libc::PTRACE_O_EXITKILL;
        self.request(libc::PTRACE_SEIZE as u32, 0, options as usize)
    }

    /// Lets the thread go on, with `signal` unless that is 0.
    #[allow(clippy::unnecessary_cast, reason = "the type differs between C libraries")]
    pub(super) fn resume(self, signal: i32) {
        // This fails only if the thread has been killed meanwhile.
        let _ = self.request(libc::PTRACE_CONT as u32, 0, signal as usize);
    }

    /// Leaves the thread stopped until it gets `SIGCONT`.
    #[allow(clippy::unnecessary_cast, reason = "the type differs between C libraries")]
    pub(super) fn leave_stopped(self) {
        // This fails only if the thread has been killed meanwhile.
        let _ = self.request(libc::PTRACE_LISTEN as u32, 0, 0);
    }

    pub(super) fn call(self) -> io::Result<StoppedCall> {
        let mut call = StoppedCall::default();
        self.request(GET_SYSCALL_INFO, size_of::<StoppedCall>(), &raw mut call as usize)?;
        Ok(call)
    }

    pub(super) fn read(self, address: u64, buffer: &mut [u8]) -> Option<()> {
        let local = libc::iovec { iov_base: buffer.as_mut_ptr().cast(), iov_len: buffer.len() };
        let remote = libc::iovec { iov_base: address as *mut _, iov_len: buffer.len() };
        // SAFETY: the call writes only to `buffer`, and the other address is not ours to follow.
        let length = unsafe { libc::process_vm_readv(self.0, &local, 1, &remote, 1, 0) };
        (length == buffer.len() as isize).then_some(())
    }

    /// The text at `address`, up to its NUL.
    pub(super) fn string(self, mut address: u64) -> Option<Vec<u8>> {
        let mut text = Vec::new();
        while text.len() <= libc::PATH_MAX as usize {
            let piece = &mut [0; PIECE][address as usize % PIECE..];
            self.read(address, piece)?;
            let end = piece.find_byte(0);
            text.extend_from_slice(&piece[..end.unwrap_or(piece.len())]);
            if end.is_some() {
                return Some(text);
            }
            address += piece.len() as u64;
        }
        None
    }

    /// Where a link in the thread's folder of `/proc` leads, such as `cwd` or `fd/3`.
    pub(super) fn link(self, name: &str) -> Option<Vec<u8>> {
        let path = std::fs::read_link(format!("/proc/{}/{name}", self.0)).ok()?;
        Some(path.into_os_string().into_vec())
    }
}
