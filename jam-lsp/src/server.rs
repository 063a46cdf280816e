//! The language server: starts its threads and connects them.
//!
//! `transport` reads messages, `backend` turns each into a job, and one thread runs the jobs on the
//! `session`. Evaluations run in the `background`, the `watcher` reports changes on the disk, and
//! messages to the client go through the `outbox`.

mod backend;
mod background;
mod capabilities;
mod client_process;
mod goals;
mod outbox;
mod session;
mod status;
mod tasks;
mod transport;
mod watcher;

use std::io;

use tower_lsp::LspService;

use crate::MemoryGauge;
use backend::Backend;
use session::Session;

const MAX_REQUESTS_AT_ONCE: usize = 256;

/// Serves until the client says `exit` or goes away, and gives the status to end with.
pub(crate) fn serve(client_id: Option<u32>, allocated: MemoryGauge) -> io::Result<u8> {
    let (outbox, outgoing) = tokio::sync::mpsc::unbounded_channel();
    let jobs = Session::start(outbox, allocated)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
    let status = runtime.block_on(async {
        let (client_gone, mut has_client_gone) = tokio::sync::mpsc::unbounded_channel();
        if let Some(id) = client_id {
            client_process::watch(id, client_gone.clone());
        }
        let backend = |client| {
            tokio::spawn(outbox::deliver(client, outgoing));
            Backend::new(jobs, client_gone)
        };
        let (service, socket) = LspService::build(backend)
            .custom_method("jam/entry", Backend::entry)
            .custom_method("jam/formatEdited", Backend::format_edited)
            .custom_method("jam/targets", Backend::targets)
            .custom_method("jam/configurations", Backend::configurations)
            .custom_method("jam/chooseConfiguration", Backend::choose_configuration)
            .custom_method("jam/testFiles", Backend::test_files)
            .custom_method("jam/diff", Backend::diff)
            .custom_method("jam/move", Backend::move_file)
            .custom_method("jam/tests", Backend::tests)
            .custom_method("jam/fullHover", Backend::full_hover)
            .custom_method(transport::UNREADABLE, Backend::unreadable)
            .custom_method(transport::UNKNOWN, Backend::unknown)
            .finish();
        let (input, status) = transport::input()?;
        let server = tower_lsp::Server::new(input, tokio::io::stdout(), socket);
        let serving = server.concurrency_level(MAX_REQUESTS_AT_ONCE).serve(service);
        tokio::select! {
            () = serving => Ok(status.await.unwrap_or(1)),
            Some(()) = has_client_gone.recv() => Ok(1),
        }
    });
    runtime.shutdown_background();
    status
}
