//! `command-db`: the compile commands that `--command-database` asks for.

use std::path::PathBuf;

use bstr::ByteSlice;
use serde_json::{Value, json};

use super::{EngineModule, args, db, rule};
use crate::boost::versions;
use crate::eval::{Evaluator, ProblemKind, Result, describe};
use crate::files::normalize;
use crate::graph::TargetId;
use crate::values::{List, Sym};

pub(super) const MODULE: EngineModule = EngineModule {
    since: versions::DATABASE_MODULES,
    ..EngineModule::new(
        "command-db",
        "Decides where `--command-database` writes the compile commands.",
        &[rule(
            &["set-output-dir"],
            "dirname",
            |eval| {
                let folder = eval.strings.path(eval.first_or_empty(0)).into();
                eval.b2_mut().engine.commands.folder = folder;
                Ok(List::EMPTY)
            },
            "Names the folder that `compile_commands.json` goes into.",
        )],
    )
};

#[derive(Clone, Default)]
pub(super) struct Commands {
    folder: PathBuf,
    entries: Vec<Value>,
}

impl Evaluator {
    /// Tells B2 5's `--command-database` of a command that makes `output` from `source`. It keeps
    /// the part that the target's `COMMAND_DATABASE` matches.
    pub fn note_command(&mut self, target: TargetId, output: Sym, source: Sym, command: &[u8]) {
        if args::value_of(self, "--command-database").is_none() {
            return;
        }
        let setting = self.intern("COMMAND_DATABASE");
        let Some(&pattern) =
            self.state.graph[target].setting(setting).and_then(|value| value.first())
        else {
            return;
        };
        let found = self.pattern(pattern).and_then(|pattern| pattern.find_whole(command));
        let entry = json!({
            "command": command[found.unwrap_or_default()].to_str_lossy(),
            "directory": self.host.working_directory().to_string_lossy(),
            "file": self.strings.text(source),
            "output": self.strings.text(output),
        });
        self.b2_mut().engine.commands.entries.push(entry);
    }

    /// Writes what [`Self::note_command`] has kept, if the command line asked for it.
    pub fn write_command_database(&mut self) -> Result<()> {
        if args::value_of(self, "--command-database").is_none() {
            return Ok(());
        }
        let file = args::value_of(self, "--command-database-out")
            .unwrap_or(b"compile_commands.json".into());
        let Commands { folder, entries } = std::mem::take(&mut self.b2_mut().engine.commands);
        let path =
            normalize(&self.host.working_directory().join(folder).join(file.to_path_lossy()));
        // A dry run has not made the build folder.
        let missing: Vec<_> =
            path.ancestors().skip(1).take_while(|folder| !self.host.is_folder(folder)).collect();
        let made = missing.iter().rev().try_for_each(|folder| self.host.create_folder(folder));
        if let Err(error) = made.and_then(|()| db::write_json(self, &path, &entries.into(), "")) {
            let message = format!("cannot write {}: {}", path.display(), describe(&error));
            return self.fail(ProblemKind::Other, message);
        }
        self.host.print(format!("...wrote command database '{}'...\n", path.display()).as_bytes());
        Ok(())
    }
}
