//! Messages to the client, delivered in order.

use std::time::Duration;

use serde_json::{Value, json};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};
use tokio::sync::watch;
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::{Notification, Progress};
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::*;

/// How long work must last before it gets a progress bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(150);

pub(super) type Outbox = UnboundedSender<Outgoing>;

pub(super) enum Outgoing {
    Diagnostics(PublishDiagnosticsParams),
    Status(Value),
    /// What the server is busy with, if anything.
    Activity(Option<String>),
    Warning(String),
    /// Asks the client to watch files. The function is called if the client agrees.
    WatchFiles(Box<dyn FnOnce() + Send>),
    RefreshLenses,
    RefreshHints,
}

enum Status {}

impl Notification for Status {
    type Params = Value;
    const METHOD: &'static str = "jam/status";
}

/// Sends each message to the client. A request gets a task of its own, since a client may take any
/// time to answer.
pub(super) async fn deliver(client: Client, mut outgoing: UnboundedReceiver<Outgoing>) {
    let (activity, activities) = watch::channel(None);
    tokio::spawn(show_progress(client.clone(), activities));
    while let Some(message) = outgoing.recv().await {
        let client = client.clone();
        match message {
            Outgoing::Diagnostics(it) => {
                client.publish_diagnostics(it.uri, it.diagnostics, it.version).await
            }
            Outgoing::Status(status) => client.send_notification::<Status>(status).await,
            Outgoing::Activity(now) => {
                activity.send_replace(now);
            }
            Outgoing::Warning(text) => client.show_message(MessageType::WARNING, text).await,
            Outgoing::WatchFiles(on_agreement) => {
                tokio::spawn(async move {
                    if client.register_capability(vec![watchers()]).await.is_ok() {
                        on_agreement();
                    }
                });
            }
            Outgoing::RefreshLenses => {
                tokio::spawn(async move { client.code_lens_refresh().await });
            }
            Outgoing::RefreshHints => {
                tokio::spawn(async move { client.inlay_hint_refresh().await });
            }
        }
    }
}

/// Asks the client to watch every file, because any file can be included or be a source.
fn watchers() -> Registration {
    Registration {
        id: "jam-files".into(),
        method: "workspace/didChangeWatchedFiles".into(),
        register_options: Some(json!({ "watchers": [{ "globPattern": "**/*" }] })),
    }
}

async fn show_progress(
    client: Client,
    mut activities: watch::Receiver<Option<String>>,
) -> Option<()> {
    for number in 1_u64.. {
        activities.wait_for(Option::is_some).await.ok()?;
        tokio::time::sleep(PROGRESS_DELAY).await;
        let Some(mut message) = activities.borrow_and_update().clone() else { continue };
        let token = NumberOrString::String(format!("jam-{number}"));
        client
            .send_request::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams {
                token: token.clone(),
            })
            .await
            .ok()?;
        let send = |progress| {
            let value = ProgressParamsValue::WorkDone(progress);
            client.send_notification::<Progress>(ProgressParams { token: token.clone(), value })
        };
        let begin = WorkDoneProgressBegin {
            title: "Jam".into(),
            message: Some(message.clone()),
            ..Default::default()
        };
        send(WorkDoneProgress::Begin(begin)).await;
        loop {
            let next =
                activities.wait_for(|now| now.as_ref() != Some(&message)).await.ok()?.clone();
            let Some(next) = next else { break };
            message = next;
            send(WorkDoneProgress::Report(WorkDoneProgressReport {
                message: Some(message.clone()),
                ..Default::default()
            }))
            .await;
        }
        send(WorkDoneProgress::End(WorkDoneProgressEnd::default())).await;
    }
    None
}
