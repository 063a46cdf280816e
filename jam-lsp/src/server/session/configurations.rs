//! Lists a project's configurations, and switches between them.
//!
//! The chosen one replaces `config.entry` in the `Project`, so that evaluations, targets and builds
//! follow it without knowing of it.

use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Value, json};

use super::Session;

/// The parameters of `jam/configurations` and `jam/chooseConfiguration`.
#[derive(Deserialize)]
pub(in crate::server) struct ConfigurationParams {
    /// The project's root, as `jam/status` gives it.
    root: PathBuf,
    /// The configuration to choose. `None` is the default one.
    name: Option<String>,
}

impl Session {
    pub(in crate::server) fn configurations(
        &self,
        params: &ConfigurationParams,
    ) -> Result<Value, String> {
        let project = self.workspace.project_at(&params.root)?;
        let configurations = project.configurations(self.workspace.files()).into_iter();
        let configurations = configurations.map(|(name, entry)| {
            let directory = entry.directory.map(|it| it.display().to_string());
            json!({ "name": name, "directory": directory, "arguments": entry.arguments })
        });
        Ok(json!({
            "configurations": configurations.collect::<Value>(),
            "takesBuildRequests": project.takes_build_requests(),
        }))
    }

    pub(in crate::server) fn choose_configuration(
        &mut self,
        params: ConfigurationParams,
    ) -> Result<(), String> {
        let ConfigurationParams { root, name } = params;
        if let Some(name) = name {
            let mut project = self.workspace.project_at(&root)?.clone();
            project.choose_configuration(self.workspace.files(), &name)?;
            self.workspace.configurations.insert(root, name);
        } else {
            self.workspace.configurations.remove(&root);
        }
        self.detect_again();
        Ok(())
    }
}
