//! What the variables of a batch file, such as `%SDK%`, stand for at one of its compiles.

use std::path::PathBuf;

use bstr::ByteSlice;
use jam_analysis::platform::shell::Shell;
use rustc_hash::FxHashMap;

use crate::execute::shell::simple_commands_for;

/// The effect of the `set` and `cd` commands in a part of a batch file.
#[derive(Default)]
struct Surroundings {
    /// The values by their names in capitals.
    variables: FxHashMap<Vec<u8>, Vec<u8>>,
    folder: PathBuf,
}

/// The arguments that `word` gives after the commands of `preamble`.
pub(super) fn expand(preamble: &[u8], word: &[u8]) -> Vec<Vec<u8>> {
    Surroundings::after(preamble).arguments(word)
}

/// The folder to which the commands of `preamble` lead, relative to the one where they start.
pub(super) fn folder(preamble: &[u8]) -> PathBuf {
    Surroundings::after(preamble).folder
}

impl Surroundings {
    fn after(script: &[u8]) -> Self {
        let mut this = Self::default();
        for words in simple_commands_for(Shell::Cmd, script) {
            let (Some(first), Some(last)) = (words.get(1), words.last()) else { continue };
            if words[0].text.eq_ignore_ascii_case(b"cd") {
                let place = this.arguments(&script[last.range.clone()]).join(&b' ');
                this.folder.push(place.to_path_lossy());
            } else if words[0].text.eq_ignore_ascii_case(b"set") {
                let setting = this.substitute(&script[first.range.start..last.range.end]);
                let ([b'"', setting @ .., b'"'] | setting) = setting.as_slice();
                if let Some((name, value)) = setting.split_once_str("=") {
                    this.variables.insert(name.to_ascii_uppercase(), value.to_vec());
                }
            }
        }
        this
    }

    fn arguments(&self, word: &[u8]) -> Vec<Vec<u8>> {
        // The first word stands for the program, where `@` and `rem` would have a meaning.
        let line = [b"program ", self.substitute(word).replace("%", "%%").as_slice()].concat();
        let words = simple_commands_for(Shell::Cmd, &line).into_iter().flatten();
        words.skip(1).map(|word| word.text).collect()
    }

    fn substitute(&self, text: &[u8]) -> Vec<u8> {
        let mut result = Vec::new();
        for (index, part) in text.split_str("%").enumerate() {
            if index % 2 == 0 {
                result.extend_from_slice(part);
            } else if part.is_empty() {
                result.push(b'%');
            } else if let Some(value) = self.variables.get(&part.to_ascii_uppercase()) {
                result.extend_from_slice(value);
            } else if let Some(value) = std::env::var_os(part.to_os_str_lossy()) {
                result.extend(value.into_encoded_bytes());
            }
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_gets_the_values_that_are_set_before_it() {
        let preamble = b"set Sdk=a b\r\nset \"FLAGS=-O -I\"%SDK%\"\"\ncd /d \"%sdk%\"\n";
        assert_eq!(expand(preamble, b"%flags%%NO_SUCH_NAME%%%"), [&b"-O"[..], b"-Ia b%"]);
        assert_eq!(folder(preamble), PathBuf::from("a b"));
    }
}
