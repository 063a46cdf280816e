//! Memory and the clock of the file system.

use rustix::process::{Resource, getrlimit};

/// The system's name and version, and the user's number. Only their equality matters.
pub(crate) fn describe_system() -> String {
    format!("{:?} {:?}", rustix::system::uname(), rustix::process::geteuid())
}

/// The memory that `ulimit -v` or `ulimit -d` allows, in bytes.
pub(crate) fn memory_cap() -> usize {
    let caps = [Resource::As, Resource::Data].into_iter().filter_map(|it| getrlimit(it).current);
    caps.min().and_then(|cap| usize::try_from(cap).ok()).unwrap_or(usize::MAX)
}

/// This process's resident memory in bytes, on systems that report it.
pub(crate) fn memory_in_use() -> Option<usize> {
    let figures = std::fs::read_to_string("/proc/self/statm").ok()?;
    Some(figures.split(' ').nth(1)?.parse::<usize>().ok()? * rustix::param::page_size())
}

/// Waits for the next tick of the coarse clock from which files get their times, so that an edit
/// made after the build is later than all that the build wrote.
pub(super) fn wait_for_file_clock() {
    #[cfg(target_os = "linux")]
    {
        use rustix::time::{ClockId, clock_gettime};
        let end = clock_gettime(ClockId::Realtime);
        for _ in 0..40 {
            if clock_gettime(ClockId::RealtimeCoarse) > end {
                break;
            }
            std::thread::sleep(std::time::Duration::from_micros(500));
        }
    }
}
