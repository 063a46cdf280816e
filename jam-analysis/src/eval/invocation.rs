//! The command line of an original program.

use std::path::PathBuf;

use jam_syntax::{BuiltinSet, Dialect};

/// How a run was started.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Invocation {
    /// The program's name, then its arguments.
    pub arguments: Vec<Vec<u8>>,
    /// Each option's letter, and its value if it takes one.
    pub options: Vec<(u8, Vec<u8>)>,
    pub targets: Vec<Vec<u8>>,
    /// The environment, which starts as that of this process.
    pub environment: Vec<(Vec<u8>, Vec<u8>)>,
    /// This program, with links resolved. B2 looks for its library near it.
    pub executable: Option<PathBuf>,
    /// The folder of Boost.Build's library, where the project's settings name one.
    pub library: Option<PathBuf>,
    /// The words after K8Jam's target `config`, if the run is to configure the project.
    pub(crate) configure_arguments: Option<Vec<Vec<u8>>>,
}

impl Invocation {
    /// Reads `arguments`, the first of which is the program's name. An error is the original's
    /// message.
    pub fn parse(dialect: Dialect, arguments: Vec<Vec<u8>>) -> Result<Self, String> {
        let (flags, with_values): (&[u8], &[u8]) = match dialect.builtins {
            BuiltinSet::Perforce | BuiltinSet::Jamp => (b"agnqv", b"dfjost"),
            BuiltinSet::Haiku => (b"acgnqv", b"dfjost"),
            BuiltinSet::K8 => (b"agnqvZ", b"dfjostH"),
            BuiltinSet::Boost => (b"agnqv", b"dfjlmopst"),
        };
        let bytes = |text: std::ffi::OsString| text.into_encoded_bytes();
        let mut invocation = Invocation {
            environment: std::env::vars_os()
                .map(|(name, value)| (bytes(name), bytes(value)))
                .collect(),
            ..Invocation::default()
        };
        let mut words = arguments.iter().skip(1);
        while let Some(word) = words.next() {
            let takes_options = dialect.mixes_options_and_targets || invocation.targets.is_empty();
            let letters = match word.as_slice() {
                [b'-', b'-', ..] | [b'-'] if dialect.leaves_long_options_to_library => continue,
                [b'-', b'-', ..] if invocation.configure_arguments.is_some() => continue,
                [b'-', letters @ ..]
                    if takes_options && letters.first().is_some_and(u8::is_ascii_alphabetic) =>
                {
                    letters
                }
                [b'-', letters @ ..] if dialect.mixes_options_and_targets => letters,
                [first, rest @ ..]
                    if dialect.has_bare_assignments && *first != b'=' && rest.contains(&b'=') =>
                {
                    invocation.options.push((b's', word.clone()));
                    continue;
                }
                _ => {
                    if Self::is_configure_target(dialect, word) {
                        invocation
                            .configure_arguments
                            .get_or_insert_with(|| words.clone().cloned().collect());
                    }
                    invocation.targets.push(word.clone());
                    continue;
                }
            };
            for (index, &letter) in letters.iter().enumerate() {
                if flags.contains(&letter) {
                    invocation.options.push((letter, Vec::new()));
                    continue;
                }
                if !with_values.contains(&letter) {
                    return Err(format!("Invalid option: -{}", letter.escape_ascii()));
                }
                let value = match &letters[index + 1..] {
                    [] => words
                        .next()
                        .ok_or(format!("option: -{} needs argument", char::from(letter)))?,
                    value => value,
                };
                invocation.options.push((letter, value.to_vec()));
                break;
            }
        }
        Ok(Invocation { arguments, ..invocation })
    }

    /// Whether the long options that follow this target are the project's, as in
    /// `k8jam config --prefix=/usr`.
    #[doc(hidden)]
    pub fn is_configure_target(dialect: Dialect, word: &[u8]) -> bool {
        dialect.builtins == BuiltinSet::K8 && matches!(word, b"config" | b"configure")
    }

    /// The values of each use of an option.
    pub fn values(&self, letter: u8) -> impl Iterator<Item = &[u8]> {
        self.options
            .iter()
            .filter(move |option| option.0 == letter)
            .map(|option| option.1.as_slice())
    }

    /// The value of an option's first use, which is the one that counts.
    pub fn value(&self, letter: u8) -> Option<&[u8]> {
        self.values(letter).next()
    }

    pub fn has(&self, letter: u8) -> bool {
        self.value(letter).is_some()
    }
}
