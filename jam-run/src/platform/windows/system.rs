//! The system and its memory.

use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

/// What a run can learn of the system is in its environment, which is compared anyway.
pub(crate) fn describe_system() -> String {
    String::new()
}

/// Windows has no `ulimit`.
pub(crate) fn memory_cap() -> usize {
    usize::MAX
}

/// This process's resident memory in bytes.
pub(crate) fn memory_in_use() -> Option<usize> {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    let size = size_of_val(&counters) as u32;
    // SAFETY: the buffer has the size that is given.
    let is_known =
        unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size) } != 0;
    is_known.then_some(counters.WorkingSetSize)
}
