//! The files in which the originals list the commands that they run: `-o`, and Haiku's `-c`.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;

use super::Attempt;

#[derive(Default)]
pub(crate) struct CommandLog {
    script: Option<(BufWriter<File>, io::Result<()>)>,
    /// The working folder, and the entries so far.
    compiles: Option<(String, Vec<String>)>,
}

impl CommandLog {
    pub(crate) fn write_script(&mut self, file: File) {
        self.script = Some((BufWriter::new(file), Ok(())));
    }

    pub(crate) fn list_compiles(&mut self, folder: &Path) {
        self.compiles = Some((folder.to_string_lossy().into_owned(), Vec::new()));
    }

    pub(crate) fn note(&mut self, evaluator: &Evaluator, attempt: &Attempt) {
        if let Some((file, result @ Ok(()))) = &mut self.script {
            *result = file.write_all(&attempt.command.text);
        }
        let rule = &evaluator.strings()[attempt.rule];
        if let (Some((folder, entries)), Some(&source)) =
            (&mut self.compiles, attempt.command.sources.first())
            && (rule.contains_str("Cc") || rule.contains_str("C++"))
        {
            let (command, file) = (
                attempt.command.text.trim_ascii().to_str_lossy(),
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
            crate::export::replace_file(Path::new(crate::export::COMPILE_COMMANDS), text.as_bytes())
        })
    }
}
