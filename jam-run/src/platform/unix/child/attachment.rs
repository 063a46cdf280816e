//! Handing a new process to its tracer.

use std::os::fd::RawFd;

/// What a new process does, just before `exec`, in order to be observed.
#[derive(Clone, Copy)]
pub(in crate::platform::unix) struct Attachment {
    pub(in crate::platform::unix) socket: RawFd,
    pub(in crate::platform::unix) tracer: u32,
    pub(in crate::platform::unix) filter: &'static [libc::sock_filter],
}

impl Attachment {
    /// Has the tracer seize the calling process, and installs the filter. It returns false, with the
    /// reason in `errno`, if that is refused. It neither allocates nor unwinds, so a child that shares
    /// our memory may call it.
    pub(super) fn attach_self(&self) -> bool {
        let program = libc::sock_fprog {
            len: self.filter.len() as u16,
            filter: self.filter.as_ptr().cast_mut(),
        };
        // SAFETY: each pointer is to a local of the given size, and the kernel only reads the filter.
        unsafe {
            // Only Yama knows this option. It would otherwise let no sibling trace us.
            libc::prctl(libc::PR_SET_PTRACER, libc::c_ulong::from(self.tracer));
            let (id, mut error) = (libc::getpid().to_le_bytes(), [libc::EPIPE as u8]);
            if libc::send(self.socket, id.as_ptr().cast(), id.len(), libc::MSG_NOSIGNAL) > 0 {
                libc::read(self.socket, error.as_mut_ptr().cast(), 1);
            }
            *libc::__errno_location() = error[0].into();
            // Without the flag, older kernels would slow the command to guard against speculation.
            let (mode, flags) =
                (libc::SECCOMP_SET_MODE_FILTER, libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW);
            error == [0]
                && libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_usize, 0_usize, 0_usize, 0_usize) == 0
                && libc::syscall(libc::SYS_seccomp, mode, flags, &raw const program) == 0
        }
    }
}
