//! The tower-lsp adapter.
//!
//! tower-lsp runs handlers concurrently. Each one here only queues a job for the one thread that
//! owns the [`Session`], and does so before its first `await`, so jobs run in the order of their
//! messages. Messages to the client go through a queue too, so no handler waits for the client.

mod background;
mod capabilities;
mod outbox;
mod session;
mod status;
mod transport;

use std::io;
use std::sync::mpsc;

use serde_json::Value;
use tokio::sync::oneshot;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::*;
use tower_lsp::{LanguageServer, LspService};

use crate::MemoryGauge;
use crate::features::{self, View};
use session::{Job, Session};

/// LSP's code for a request that was understood but cannot be carried out.
const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);
const MOST_REQUESTS_AT_ONCE: usize = 256;

/// Serves until the client says `exit` or goes away, and gives the status to end with.
pub(crate) fn serve(allocated: MemoryGauge) -> io::Result<u8> {
    let (jobs, queue) = mpsc::channel();
    let (outbox, outgoing) = tokio::sync::mpsc::unbounded_channel();
    let background = background::Background::start(jobs.clone())?;
    crate::spawn("session", move || Session::new(outbox, background, allocated).run(&queue))?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
    let status = runtime.block_on(async {
        let backend = |client| {
            tokio::spawn(outbox::deliver(client, outgoing));
            Backend { jobs }
        };
        let (service, socket) = LspService::build(backend)
            .custom_method("jam/targets", Backend::targets)
            .custom_method(transport::UNREADABLE, Backend::unreadable)
            .finish();
        let (input, status) = transport::input()?;
        let server = tower_lsp::Server::new(input, tokio::io::stdout(), socket);
        server.concurrency_level(MOST_REQUESTS_AT_ONCE).serve(service).await;
        Ok(status.await.unwrap_or(1))
    });
    runtime.shutdown_background();
    status
}

struct Backend {
    jobs: mpsc::Sender<Job>,
}

impl Backend {
    fn tell(&self, job: impl FnOnce(&mut Session) + Send + 'static) {
        // The session outlives the server.
        let _ = self.jobs.send(Box::new(job));
    }

    /// A job that panics drops its sender, which fails that request alone.
    async fn ask<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Session) -> T + Send + 'static,
    ) -> Result<T> {
        let (sender, receiver) = oneshot::channel();
        self.tell(move |session| {
            if !sender.is_closed() {
                let _ = sender.send(job(session));
            }
        });
        receiver.await.map_err(|_| Error::internal_error())
    }

    async fn ask_of<T: Send + 'static>(
        &self,
        uri: Url,
        feature: impl FnOnce(&View) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.ask(move |session| session.with_view(&uri, feature).flatten()).await
    }

    async fn ask_at<T: Send + 'static>(
        &self,
        place: TextDocumentPositionParams,
        feature: impl FnOnce(&View, jam_syntax::TextSize) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.ask_of(place.text_document.uri, move |view| feature(view, view.offset(place.position)))
            .await
    }

    async fn targets(&self) -> Result<Vec<Value>> {
        self.ask(|session| session.in_every_project(features::targets::all)).await
    }

    async fn unreadable(&self) -> Result<Value> {
        Err(Error::parse_error())
    }
}

/// A refusal reaches the user as the request's error.
fn or_refusal<T>(answer: Result<Option<std::result::Result<T, String>>>) -> Result<Option<T>> {
    answer?.transpose().map_err(|reason| Error {
        code: REQUEST_FAILED,
        message: reason.into(),
        data: None,
    })
}

#[tower_lsp::async_trait]
impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        self.ask(move |session| session.initialize(&params)).await
    }

    async fn initialized(&self, _: InitializedParams) {
        self.tell(Session::begin);
    }

    async fn shutdown(&self) -> Result<()> {
        self.ask(Session::shut_down).await
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.tell(move |session| session.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.tell(move |session| session.change(&params.text_document, params.content_changes));
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        self.tell(move |session| session.save(&params.text_document.uri));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.tell(move |session| session.close(&params.text_document.uri));
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        self.tell(move |session| session.note_changes_on_disk(&params.changes));
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        self.tell(move |session| session.change_folders(&params.event));
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.tell(move |session| session.configure(&params.settings));
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.ask_at(params.text_document_position_params, features::hover::hover).await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.ask_at(params.text_document_position_params, features::definition::definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let with_definitions = params.context.include_declaration;
        let feature = move |view: &View, offset| {
            features::references::references(view, offset, with_definitions)
        };
        self.ask_at(params.text_document_position, feature).await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.ask_at(params.text_document_position_params, features::references::highlights).await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        or_refusal(
            self.ask_at(params, |view, offset| Some(features::rename::prepare(view, offset))).await,
        )
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let feature = move |view: &View, offset| {
            Some(features::rename::rename(view, offset, &params.new_name))
        };
        or_refusal(self.ask_at(params.text_document_position, feature).await)
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.ask_at(params.text_document_position, features::completion::completion).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.ask_at(params.text_document_position_params, features::signature::help).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.ask_of(params.text_document.uri, move |view| {
            Some(features::signature::hints(view, params.range))
        })
        .await
    }

    async fn prepare_call_hierarchy(
        &self,
        params: CallHierarchyPrepareParams,
    ) -> Result<Option<Vec<CallHierarchyItem>>> {
        self.ask_at(params.text_document_position_params, features::calls::prepare).await
    }

    async fn incoming_calls(
        &self,
        params: CallHierarchyIncomingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyIncomingCall>>> {
        self.ask_of(params.item.uri.clone(), move |view| {
            Some(features::calls::incoming(view, &params.item))
        })
        .await
    }

    async fn outgoing_calls(
        &self,
        params: CallHierarchyOutgoingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyOutgoingCall>>> {
        self.ask_of(params.item.uri.clone(), move |view| {
            Some(features::calls::outgoing(view, &params.item))
        })
        .await
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.ask_of(params.text_document.uri, |view| Some(features::symbols::of_document(view)))
            .await
    }

    async fn symbol(
        &self,
        params: WorkspaceSymbolParams,
    ) -> Result<Option<Vec<SymbolInformation>>> {
        self.ask(move |session| {
            Some(
                session.in_every_project(|scene| features::symbols::matching(scene, &params.query)),
            )
        })
        .await
    }

    async fn document_link(&self, params: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        self.ask_of(params.text_document.uri, |view| Some(features::definition::links(view))).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.ask_of(params.text_document.uri, |view| Some(features::ranges::folding(view))).await
    }

    async fn selection_range(
        &self,
        params: SelectionRangeParams,
    ) -> Result<Option<Vec<SelectionRange>>> {
        let feature = move |view: &View| {
            Some(params.positions.iter().map(|&it| features::ranges::selection(view, it)).collect())
        };
        self.ask_of(params.text_document.uri, feature).await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        self.ask_of(params.text_document.uri, |view| {
            Some(features::tokens::tokens(view, None).into())
        })
        .await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        self.ask_of(params.text_document.uri, move |view| {
            Some(features::tokens::tokens(view, Some(params.range)).into())
        })
        .await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let feature = move |view: &View| {
            Some(features::diagnostics::actions(view, params.range, params.context.only.as_deref()))
        };
        self.ask_of(params.text_document.uri, feature).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.ask_of(params.text_document.uri, |view| Some(features::targets::lenses(view))).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        or_refusal(
            self.ask_of(params.text_document.uri, |view| {
                features::formatting::format(view, None).transpose()
            })
            .await,
        )
    }

    async fn range_formatting(
        &self,
        params: DocumentRangeFormattingParams,
    ) -> Result<Option<Vec<TextEdit>>> {
        let feature =
            move |view: &View| features::formatting::format(view, Some(params.range)).transpose();
        or_refusal(self.ask_of(params.text_document.uri, feature).await)
    }

    async fn on_type_formatting(
        &self,
        params: DocumentOnTypeFormattingParams,
    ) -> Result<Option<Vec<TextEdit>>> {
        self.ask_at(params.text_document_position, features::formatting::on_typing).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_fails_one_request_and_no_other() {
        let (jobs, queue) = mpsc::channel();
        let (outbox, _outgoing) = tokio::sync::mpsc::unbounded_channel();
        let background = background::Background::start(jobs.clone()).unwrap();
        std::thread::spawn(move || Session::new(outbox, background, || 0).run(&queue));
        let backend = Backend { jobs };
        tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
            assert_eq!(
                backend.ask(|_| -> u8 { panic!("a bug") }).await,
                Err(Error::internal_error())
            );
            assert_eq!(backend.ask(|_| 7).await, Ok(7));
        });
    }
}
