//! A command that is ready to run.

use std::path::Path;
use std::time::Duration;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::{GeneratedText, TargetId};
use jam_analysis::platform::HOST;
use jam_analysis::platform::shell::Shell;
use jam_analysis::values::Sym;

use crate::platform::{Capture, Scrutiny};

/// All that an executor needs to run one command. It refers to neither the evaluator nor the plan.
pub(crate) struct Job<'a> {
    /// The words of `JAMSHELL`, or none for the system's shell.
    pub(crate) shell: Vec<&'a [u8]>,
    /// The expanded text, with any launcher and depfile options in place.
    pub(crate) text: &'a [u8],
    /// The response files to write before the command starts.
    pub(crate) files: &'a [GeneratedText],
    pub(crate) capture: Capture,
    /// Whether the captured standard error must look like a terminal.
    pub(crate) keeps_colours: bool,
    pub(crate) time_limit: Option<Duration>,
    /// Whether the job counts as running until its pipes are closed, by its descendants too.
    pub(crate) ends_with_its_output: bool,
    /// How closely the job is observed, if at all.
    pub(crate) scrutiny: Option<Scrutiny>,
}

impl Job<'_> {
    /// The file that the job writes, if all it does is to put there a text that it spells out. B2
    /// gets such a command from `@($(STDOUT):E=text) > "file"`.
    ///
    /// Any other command may read or write what we do not know of, even if it has left its outputs
    /// as they were.
    pub(super) fn file_of_fixed_text(&self) -> Option<&Path> {
        let text = self.text.trim_ascii();
        let (rest, specials) = match (HOST.shell, self.files) {
            (Shell::Posix, _) => (after_printf(text)?, "\"$`\\"),
            (Shell::Cmd, [file]) if file.is_only_printed() => {
                let printer =
                    [b"type \"", file.path.as_os_str().as_encoded_bytes(), b"\""].concat();
                (text.strip_prefix(printer.as_slice())?, "\"%")
            }
            (Shell::Cmd, _) => return None,
        };
        let path = rest.strip_prefix(b" > \"")?.strip_suffix(b"\"")?;
        if !self.shell.is_empty() || path.find_byteset(specials).is_some() {
            return None;
        }
        path.to_path().ok()
    }
}

/// The file of a fixed name, such as `y.tab.c`, through which the Jambase makes a target.
pub(crate) fn scratch_file(evaluator: &Evaluator, target: TargetId) -> Option<Sym> {
    let variable = evaluator.strings().find(b".scratchFile")?;
    evaluator.graph()[target].setting(variable)?.first().copied()
}

/// What follows the `printf` of a quoted text with which `script` starts.
fn after_printf(script: &[u8]) -> Option<&[u8]> {
    let mut rest = script.strip_prefix(b"printf '%s' '")?;
    loop {
        rest = rest.split_once_str("'")?.1;
        let Some(more) = rest.strip_prefix(br"\''") else { return Some(rest) };
        rest = more;
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn only_a_plain_write_has_fixed_text() {
        let file = |text: &str| {
            let job = Job {
                shell: Vec::new(),
                text: text.as_bytes(),
                files: &[],
                capture: Capture::None,
                keeps_colours: false,
                time_limit: None,
                ends_with_its_output: false,
                scrutiny: None,
            };
            job.file_of_fixed_text().map(Path::to_owned)
        };
        assert_eq!(file("\n  printf '%s' 'it'\\''s\n$x' > \"a b\"\n"), Some("a b".into()));
        for text in [
            r#"printf '%s' 'a'`date`'b' > "out""#,
            r#"printf '%s' 'a' >> "out""#,
            r#"printf '%s' 'a' > "$OUT""#,
            r#"printf '%s' 'a' > "out"; touch "other""#,
            r#"date > "out""#,
        ] {
            assert_eq!(file(text), None, "{text}");
        }
    }
}
