//! What the make that started this run asks of it.

/// Whether make was told to run no recipes, by `-n`, `-q` or `-t`. It runs those that start with `+`
/// even so, and expects them to follow suit.
pub(super) fn is_dry_run() -> bool {
    std::env::var_os("MAKEFLAGS").is_some_and(|flags| forbids_commands(&flags.to_string_lossy()))
}

fn forbids_commands(flags: &str) -> bool {
    // GNU make puts its letters first, without a dash. Other makes pass on each option as a word.
    let letters =
        flags.split(' ').next().filter(|word| word.bytes().all(|it| it.is_ascii_alphabetic()));
    let mut options = flags.split(' ').take_while(|word| *word != "--");
    letters.is_some_and(|letters| letters.contains(['n', 'q', 't']))
        || options.any(|word| matches!(word, "-n" | "-q" | "-t" | "--dry-run" | "--just-print"))
}

#[cfg(test)]
mod tests {
    use super::forbids_commands;

    #[test]
    fn only_options_count() {
        for flags in ["n", "kns -j2", "t", " -j2 -n"] {
            assert!(forbids_commands(flags), "{flags}");
        }
        for flags in
            ["", "s -j2 --no-print-directory", " -Iinclude -Otarget", "name=n", " -- X=a\\ -n"]
        {
            assert!(!forbids_commands(flags), "{flags}");
        }
    }
}
