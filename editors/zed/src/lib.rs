//! Tells Zed how to start `jam-lsp`, and passes the user's settings on.

use zed_extension_api::serde_json::Value;
use zed_extension_api::settings::LspSettings;
use zed_extension_api::{Command, Extension, LanguageServerId, Result, Worktree};

const SERVER: &str = "jam-lsp";

struct Jam;

impl Extension for Jam {
    fn new() -> Self {
        Jam
    }

    /// Zed asks only if the user's settings name no program.
    fn language_server_command(
        &mut self,
        _: &LanguageServerId,
        worktree: &Worktree,
    ) -> Result<Command> {
        let command =
            worktree.which(SERVER).ok_or("jam-lsp is not on PATH; install the Jam toolchain")?;
        Ok(Command { command, args: Vec::new(), env: worktree.shell_env() })
    }

    fn language_server_workspace_configuration(
        &mut self,
        _: &LanguageServerId,
        worktree: &Worktree,
    ) -> Result<Option<Value>> {
        Ok(LspSettings::for_worktree(SERVER, worktree)?.settings)
    }
}

zed_extension_api::register_extension!(Jam);
