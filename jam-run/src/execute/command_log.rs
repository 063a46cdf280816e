//! The files in which the originals list the commands that they run: `-o`, and Haiku's `-c`.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::platform::{FileRole, replace};

use crate::report::Transcript;

pub(crate) const COMPILE_COMMANDS: &str = "compile_commands.json";

#[derive(Default)]
pub(crate) struct CommandLog {
    /// The script of `-o`, and the first error in writing it.
    script: Option<(BufWriter<File>, io::Result<()>)>,
    /// For `-c`, the working folder and the JSON entries so far.
    compiles: Option<(String, Vec<String>)>,
}

impl CommandLog {
    pub(crate) fn write_script(&mut self, file: File) {
        self.script = Some((BufWriter::new(file), Ok(())));
    }

    pub(crate) fn list_compiles(&mut self, folder: &Path) {
        self.compiles = Some((folder.to_string_lossy().into_owned(), Vec::new()));
    }

    pub(crate) fn note(&mut self, evaluator: &Evaluator, transcript: &Transcript) {
        if let Some((file, result @ Ok(()))) = &mut self.script {
            *result = file.write_all(&transcript.command().text);
        }
        let rule = &evaluator.strings()[transcript.rule()];
        if let (Some((folder, entries)), Some(&source)) =
            (&mut self.compiles, transcript.command().sources.first())
            && (rule.contains_str("Cc") || rule.contains_str("C++"))
        {
            let (command, file) = (
                transcript.command().text.trim_ascii().to_str_lossy(),
                evaluator.strings().text(source),
            );
            let [folder, command, file] =
                [&**folder, &*command, &*file].map(serde_json::Value::from);
            entries.push(format!(
                r#"{{ "directory": {folder}, "command": {command}, "file": {file} }}"#
            ));
        }
    }

    pub(crate) fn finish(&mut self) -> io::Result<()> {
        if let Some((mut file, result)) = self.script.take() {
            result.and_then(|()| file.flush())?;
        }
        self.compiles.take().map_or(Ok(()), |(_, entries)| {
            let text = format!("[\n{}\n]\n", entries.join(",\n"));
            replace(Path::new(COMPILE_COMMANDS), text.as_bytes(), FileRole::Generated)
        })
    }
}
