//! A job object, which holds a process and all that it starts.
//!
//! The system ends a job's processes if this program dies. `process-wrap` can neither ask for that
//! and take it back, nor give the processor times.

use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::process::{Child, Command};
use std::ptr::{null, null_mut};
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_BREAKAWAY_OK,
    JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, JOBOBJECT_BASIC_ACCOUNTING_INFORMATION,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectBasicAccountingInformation,
    JobObjectExtendedLimitInformation, QueryInformationJobObject, SetInformationJobObject,
    TerminateJobObject,
};
use windows_sys::Win32::System::Threading::CREATE_SUSPENDED;

/// The longest wait for processes that were killed to let go of their files.
const KILL_WAIT: Duration = Duration::from_secs(2);

// The standard library does not give out the thread that the documented `ResumeThread` needs.
#[link(name = "ntdll")]
unsafe extern "system" {
    fn NtResumeProcess(process: HANDLE) -> i32;
}

/// Dropping this kills the job's processes, unless [`Self::release`] was called.
pub(super) struct Job(OwnedHandle);

impl Job {
    /// Starts `command` in a new job, with further creation `flags`.
    pub(super) fn start(command: &mut Command, flags: u32) -> io::Result<(Job, Child)> {
        // SAFETY: both pointers may be null, and nothing else owns the new handle.
        let handle = unsafe { HandleOrNull::from_raw_handle(CreateJobObjectW(null(), null())) };
        let job = Job(handle.try_into().map_err(|_| io::Error::last_os_error())?);
        job.set_limits(JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE);
        // The process is suspended until it is in the job, so that it starts nothing outside.
        let mut child = command.creation_flags(CREATE_SUSPENDED | flags).spawn()?;
        // SAFETY: both handles are open.
        let has_started = unsafe {
            AssignProcessToJobObject(job.0.as_raw_handle(), child.as_raw_handle()) != 0
                && NtResumeProcess(child.as_raw_handle()) >= 0
        };
        if !has_started {
            let error = io::Error::last_os_error();
            child.kill()?;
            return Err(error);
        }
        Ok((job, child))
    }

    /// Lets the processes that are left, such as a compiler's server, outlive this handle.
    pub(super) fn release(&self) {
        self.set_limits(0);
    }

    /// Kills all processes, and waits until they are gone.
    pub(super) fn kill(&self) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.0.as_raw_handle(), 1) };
        let start = Instant::now();
        while self.accounts().ActiveProcesses > 0 && start.elapsed() < KILL_WAIT {
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// The user time and the system time of all its processes.
    pub(super) fn times(&self) -> (Duration, Duration) {
        let duration = |ticks: i64| Duration::from_nanos(ticks.unsigned_abs().saturating_mul(100));
        let accounts = self.accounts();
        (duration(accounts.TotalUserTime), duration(accounts.TotalKernelTime))
    }

    /// The job's figures, which are zero if the system gives none.
    fn accounts(&self) -> JOBOBJECT_BASIC_ACCOUNTING_INFORMATION {
        let mut accounts = JOBOBJECT_BASIC_ACCOUNTING_INFORMATION::default();
        // SAFETY: the buffer has the type and the size that this class of information needs.
        unsafe {
            QueryInformationJobObject(
                self.0.as_raw_handle(),
                JobObjectBasicAccountingInformation,
                (&raw mut accounts).cast(),
                size_of_val(&accounts) as u32,
                null_mut(),
            );
        }
        accounts
    }

    fn set_limits(&self, flags: u32) {
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        // Servers such as sccache's ask to leave the job, and would fail to start otherwise.
        limits.BasicLimitInformation.LimitFlags = flags | JOB_OBJECT_LIMIT_BREAKAWAY_OK;
        // SAFETY: the buffer has the type and the size that this class of information needs.
        unsafe {
            SetInformationJobObject(
                self.0.as_raw_handle(),
                JobObjectExtendedLimitInformation,
                (&raw const limits).cast(),
                size_of_val(&limits) as u32,
            );
        }
    }
}
