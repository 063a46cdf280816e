//! The `jam/tests` request, which evaluates a Jamfile that need not be open.

use jam_analysis::index::Analysis;
use jam_analysis::sandbox::{Evaluation, Goal, Start};
use serde::Deserialize;
use serde_json::Value;
use tower_lsp::jsonrpc::Error;
use tower_lsp::lsp_types::Url;

use super::{Reply, Session};
use crate::discard;
use crate::features::{Snapshot, test_targets};
use crate::uris::path_of;
use crate::workspace;

#[derive(Deserialize)]
pub(in crate::server) struct TestsParams {
    /// The Jamfile that declares the tests.
    uri: Url,
    /// The targets to build, which may be tests that are `explicit`.
    #[serde(default)]
    targets: Vec<String>,
}

impl Session {
    /// Evaluates the Jamfile on a thread of its own, so that edits do not cancel the evaluation
    /// and it sees the results of the configuration checks that a build has just left. A plain list
    /// comes from the editor's own evaluation, if that is current and has the same start.
    pub(in crate::server) fn list_tests(&mut self, params: TestsParams, reply: Reply<Vec<Value>>) {
        let path = path_of(&params.uri);
        let setup = self.project_of(&path).and_then(|id| {
            Some((self.workspace.project(id)?.project.clone(), self.workspace.sandbox(id)?))
        });
        let (Some((project, sandbox)), Some(folder)) = (setup, path.parent()) else {
            // The client may have cancelled the request.
            let _ = reply.send(Err(Error::invalid_params("no loaded project has this file")));
            return;
        };
        let start = Start {
            directory: folder.to_owned(),
            arguments: [&project.config.entry.arguments[..], &params.targets].concat(),
            module: None,
            is_entry: true,
        };
        let settled = self.project_of(&path).filter(|&id| self.is_settled(id));
        let loaded = settled.and_then(|id| self.workspace.project(id));
        let mut evaluations = loaded.into_iter().flat_map(|it| &it.evaluations);
        if let Some(evaluation) = evaluations.find(|it| *it.start() == start) {
            // The client may have cancelled the request.
            let _ = reply.send(Ok(self.tests_in(evaluation, &params.uri).unwrap_or_default()));
            return;
        }
        let jobs = self.jobs.clone();
        // If the thread cannot start, `reply` is dropped, which fails the request.
        let _ = crate::spawn("tests", move || {
            let evaluation = workspace::evaluate(&project, &Goal::new(&start), None, &sandbox);
            // Sending fails only once the session has ended.
            let _ = jobs.send(Box::new(move |session| {
                let tests = evaluation.as_ref().and_then(|it| session.tests_in(it, &params.uri));
                // The client may have cancelled the request.
                let _ = reply.send(Ok(tests.unwrap_or_default()));
                discard(Vec::from_iter(evaluation));
            }));
        });
    }

    fn tests_in(&self, evaluation: &Evaluation, uri: &Url) -> Option<Vec<Value>> {
        self.with_view(uri, |view| {
            let evaluations = std::slice::from_ref(evaluation);
            let analysis = Analysis { evaluations, ..view.analysis };
            test_targets::of_file(&Snapshot { analysis, ..view.snapshot }, view.file)
        })
    }
}
