//! Notices that the editor has gone, even if something else keeps the server's input open.

use std::time::Duration;

use sysinfo::{Pid, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System};
use tokio::sync::mpsc::UnboundedSender;

const POLL_INTERVAL: Duration = Duration::from_secs(1);

/// Sends to `gone` once the process `id` has ended.
///
/// A process that cannot be seen at the start is not watched. The server may be in a container or
/// on another machine, where the editor's id means nothing.
pub(super) fn watch(id: u32, gone: UnboundedSender<()>) {
    let id = Pid::from_u32(id);
    let Ok(mut system) = System::new() else { return };
    let Some(started) = start_time(&mut system, id) else { return };
    tokio::spawn(async move {
        // A process with another start time has only been given the same id.
        while start_time(&mut system, id) == Some(started) {
            tokio::time::sleep(POLL_INTERVAL).await;
        }
        // Sending fails only if the server is ending already.
        let _ = gone.send(());
    });
}

/// When the process `id` started, if it is running.
fn start_time(system: &mut System, id: Pid) -> Option<u64> {
    let details = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), true, details);
    let process = system.process(id)?;
    (process.status() != ProcessStatus::Zombie).then(|| process.start_time())
}
