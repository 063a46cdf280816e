//! The tower-lsp adapter, with one handler for each LSP method.
//!
//! tower-lsp runs handlers concurrently. Each handler only queues a job for the one thread that
//! owns the [`Session`], and does so before its first `await`, so jobs run in the order of their
//! messages. Messages to the client go through a queue too, so no handler waits for the client.

use std::sync::mpsc;

use serde_json::Value;
use tokio::sync::mpsc::UnboundedSender;
use tokio::sync::oneshot;
use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::*;

use super::client_process;
use super::session::{ConfigurationParams, DiffParams, Job, Reply, Session, TestsParams};
use crate::features::{self, View, fallbacks, relations};

/// LSP's code for a request that was understood but cannot be carried out.
const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);

pub(super) struct Backend {
    jobs: mpsc::Sender<Job>,
    /// Ends the server.
    client_gone: UnboundedSender<()>,
}

impl Backend {
    pub(super) fn new(jobs: mpsc::Sender<Job>, client_gone: UnboundedSender<()>) -> Backend {
        Backend { jobs, client_gone }
    }

    fn notify(&self, job: impl FnOnce(&mut Session) + Send + 'static) {
        // Sending cannot fail, because the session outlives the server.
        let _ = self.jobs.send(Box::new(job));
    }

    /// Runs `job` on the session's thread. A job that panics drops its sender, which fails that
    /// request alone.
    async fn request<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Session) -> T + Send + 'static,
    ) -> Result<T> {
        let (sender, receiver) = oneshot::channel();
        self.notify(move |session| {
            if !sender.is_closed() {
                // The client may cancel the request while the job runs.
                let _ = sender.send(job(session));
            }
        });
        receiver.await.map_err(|_| Error::internal_error())
    }

    async fn request_in_file<T: Send + 'static>(
        &self,
        uri: Url,
        feature: impl FnOnce(&View) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.request(move |session| session.with_view(&uri, feature).flatten()).await
    }

    async fn request_at<T: Send + 'static>(
        &self,
        place: TextDocumentPositionParams,
        feature: impl FnOnce(&View, jam_syntax::TextSize) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.request_in_file(place.text_document.uri, move |view| {
            feature(view, view.offset(place.position))
        })
        .await
    }

    /// Runs `job`, which may keep its reply until an evaluation has ended.
    async fn request_later<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Session, Reply<T>) + Send + 'static,
    ) -> Result<T> {
        let (reply, receiver) = oneshot::channel();
        self.notify(move |session| job(session, reply));
        receiver.await.map_err(|_| Error::internal_error())?
    }

    /// Runs a feature whose edits depend on the text of one file alone.
    async fn request_formatting<T: Send + 'static>(
        &self,
        uri: Url,
        feature: impl FnOnce(&View) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.request(move |session| {
            session.reread_if_closed(&uri);
            session.with_view(&uri, feature).flatten()
        })
        .await
    }

    pub(super) async fn unknown(&self) -> Result<Value> {
        Err(Error::method_not_found())
    }

    pub(super) async fn targets(&self) -> Result<Vec<Value>> {
        self.request(|session| session.in_every_project(features::targets::all)).await
    }

    pub(super) async fn format_edited(
        &self,
        params: features::formatting::EditedParams,
    ) -> Result<Option<Vec<TextEdit>>> {
        let feature = move |view: &View| {
            features::formatting::format_edited(view, params.lines.as_ref()).transpose()
        };
        or_refusal(self.request_formatting(params.uri, feature).await)
    }

    pub(super) async fn entry(&self, params: TextDocumentIdentifier) -> Result<Option<Value>> {
        self.request(move |session| session.entry_of(&params.uri)).await
    }

    pub(super) async fn configurations(&self, params: ConfigurationParams) -> Result<Value> {
        self.request(move |session| session.configurations(&params)).await?.map_err(refusal)
    }

    pub(super) async fn choose_configuration(&self, params: ConfigurationParams) -> Result<()> {
        self.request(move |session| session.choose_configuration(params)).await?.map_err(refusal)
    }

    pub(super) async fn test_files(&self) -> Result<Vec<Url>> {
        self.request(|session| session.in_every_project(features::test_targets::files)).await
    }

    pub(super) async fn tests(&self, params: TestsParams) -> Result<Vec<Value>> {
        self.request_later(|session, reply| session.list_tests(params, reply)).await
    }

    pub(super) async fn diff(&self, params: DiffParams) -> Result<Option<Value>> {
        or_refusal(self.request_later(|session, reply| session.diff(params, reply)).await.map(Some))
    }

    pub(super) async fn move_file(&self, params: RenameFile) -> Result<Option<WorkspaceEdit>> {
        or_refusal(
            self.request_later(move |session, reply| session.move_file(&params, reply)).await,
        )
    }

    pub(super) async fn full_hover(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<Hover>> {
        self.request_at(params, features::hover::full_hover).await
    }

    pub(super) async fn unreadable(&self) -> Result<Value> {
        Err(Error::parse_error())
    }
}

/// Turns a feature's reason for refusing into the request's error, which the editor shows.
fn or_refusal<T>(answer: Result<Option<std::result::Result<T, String>>>) -> Result<Option<T>> {
    answer?.transpose().map_err(refusal)
}

fn refusal(reason: String) -> Error {
    Error { code: REQUEST_FAILED, message: reason.into(), data: None }
}

#[tower_lsp::async_trait]
impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        if let Some(id) = params.process_id {
            client_process::watch(id, self.client_gone.clone());
        }
        self.request(move |session| session.initialize(&params)).await
    }

    async fn initialized(&self, _: InitializedParams) {
        self.notify(Session::begin);
    }

    async fn shutdown(&self) -> Result<()> {
        self.request(Session::shut_down).await
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.notify(move |session| session.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.notify(move |session| session.change(&params.text_document, params.content_changes));
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        self.notify(move |session| session.save(&params.text_document.uri));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.notify(move |session| session.close(&params.text_document.uri));
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        self.notify(move |session| session.files_changed(&params.changes));
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        self.notify(move |session| session.change_folders(&params.event));
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.notify(move |session| session.configure(&params.settings));
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.request_at(params.text_document_position_params, |view, offset| {
            Some(fallbacks::hover(view.client, features::hover::hover(view, offset)?))
        })
        .await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.request_at(params.text_document_position_params, features::definition::definition)
            .await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let with_definitions = params.context.include_declaration;
        let feature = move |view: &View, offset| {
            features::references::references(view, offset, with_definitions)
        };
        self.request_at(params.text_document_position, feature).await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.request_at(params.text_document_position_params, features::references::highlights)
            .await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        or_refusal(self.request_later(|session, reply| session.prepare_rename(params, reply)).await)
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        or_refusal(self.request_later(|session, reply| session.rename(params, reply)).await)
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.request_at(params.text_document_position, |view, offset| {
            let response = features::completion::completion(view, offset)?;
            Some(fallbacks::completion(view.client, response))
        })
        .await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.request_at(params.text_document_position_params, |view, offset| {
            Some(fallbacks::signature_help(view.client, features::signature::help(view, offset)?))
        })
        .await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.request_in_file(params.text_document.uri, move |view| {
            Some(features::signature::hints(view, params.range))
        })
        .await
    }

    async fn prepare_call_hierarchy(
        &self,
        params: CallHierarchyPrepareParams,
    ) -> Result<Option<Vec<CallHierarchyItem>>> {
        self.request_at(params.text_document_position_params, features::calls::prepare).await
    }

    async fn incoming_calls(
        &self,
        params: CallHierarchyIncomingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyIncomingCall>>> {
        self.request_in_file(relations::file_of(&params.item), move |view| {
            Some(features::calls::incoming(view, &params.item))
        })
        .await
    }

    async fn outgoing_calls(
        &self,
        params: CallHierarchyOutgoingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyOutgoingCall>>> {
        self.request_in_file(relations::file_of(&params.item), move |view| {
            Some(features::calls::outgoing(view, &params.item))
        })
        .await
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.request_in_file(params.text_document.uri, |view| {
            Some(features::symbols::of_document(view))
        })
        .await
    }

    async fn symbol(
        &self,
        params: WorkspaceSymbolParams,
    ) -> Result<Option<Vec<SymbolInformation>>> {
        self.request(move |session| {
            Some(
                session.in_every_project(|snapshot| {
                    features::symbols::matching(snapshot, &params.query)
                }),
            )
        })
        .await
    }

    async fn document_link(&self, params: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        self.request_in_file(params.text_document.uri, |view| {
            Some(features::definition::links(view))
        })
        .await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.request_in_file(params.text_document.uri, |view| Some(features::ranges::folding(view)))
            .await
    }

    async fn selection_range(
        &self,
        params: SelectionRangeParams,
    ) -> Result<Option<Vec<SelectionRange>>> {
        let feature = move |view: &View| {
            Some(params.positions.iter().map(|&it| features::ranges::selection(view, it)).collect())
        };
        self.request_in_file(params.text_document.uri, feature).await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        self.request_in_file(params.text_document.uri, |view| {
            Some(features::tokens::tokens(view, None).into())
        })
        .await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        self.request_in_file(params.text_document.uri, move |view| {
            Some(features::tokens::tokens(view, Some(params.range)).into())
        })
        .await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.request_later(|session, reply| session.code_actions(params, reply)).await
    }

    async fn code_action_resolve(&self, action: CodeAction) -> Result<CodeAction> {
        self.request_later(|session, reply| session.resolve_action(action, reply)).await
    }

    async fn will_rename_files(&self, params: RenameFilesParams) -> Result<Option<WorkspaceEdit>> {
        self.request_later(move |session, reply| session.will_rename(&params, reply)).await
    }

    async fn will_create_files(&self, params: CreateFilesParams) -> Result<Option<WorkspaceEdit>> {
        self.request_later(move |session, reply| session.will_create(&params, reply)).await
    }

    async fn will_delete_files(&self, params: DeleteFilesParams) -> Result<Option<WorkspaceEdit>> {
        self.request_later(move |session, reply| session.will_delete(&params, reply)).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.request(move |session| session.lenses(&params.text_document.uri)).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        or_refusal(
            self.request_formatting(params.text_document.uri, |view| {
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
        or_refusal(self.request_formatting(params.text_document.uri, feature).await)
    }

    async fn on_type_formatting(
        &self,
        params: DocumentOnTypeFormattingParams,
    ) -> Result<Option<Vec<TextEdit>>> {
        self.request_at(params.text_document_position, features::formatting::on_typing).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_fails_one_request_and_no_other() {
        let (outbox, _outgoing) = tokio::sync::mpsc::unbounded_channel();
        let (client_gone, _) = tokio::sync::mpsc::unbounded_channel();
        let backend = Backend::new(Session::start(outbox, || 0).unwrap(), client_gone);
        tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
            assert_eq!(
                backend.request(|_| -> u8 { panic!("a bug") }).await,
                Err(Error::internal_error())
            );
            assert_eq!(backend.request(|_| 7).await, Ok(7));
        });
    }
}
