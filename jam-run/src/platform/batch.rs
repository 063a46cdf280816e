//! The command lines that run an action on Windows: as a batch file, or directly.

use std::io;

use bstr::ByteSlice;
use jam_analysis::platform::shell::MAX_CMD_LINE;

/// The most characters in the command line of a process.
const MAX_DIRECT_LENGTH: usize = 32766;

/// The command line of an action that needs no batch file. That takes a `JAMSHELL` of just `%`, and a
/// text of one line without redirections.
pub(crate) fn direct_command<'a>(shell: &[&[u8]], text: &'a [u8]) -> Option<&'a [u8]> {
    if shell != [b"%"] {
        return None;
    }
    let (text, mut quote) = (text.trim_ascii(), None);
    let mut bytes = text.iter().peekable();
    while let Some(&byte) = bytes.next() {
        match byte {
            b'\n' => return None,
            b'<' | b'>' | b'|' if quote.is_none() => return None,
            b'\\' => {
                bytes.next_if(|next| b"\\\"'".contains(next));
            }
            _ if quote == Some(byte) => quote = None,
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ => {}
        }
    }
    (!text.is_empty()).then_some(text)
}

/// Whether an action that is not run directly goes to `cmd.exe`, and to no program in `JAMSHELL`.
pub(crate) fn is_for_cmd(shell: &[&[u8]]) -> bool {
    shell.is_empty() || shell == [b"%"]
}

/// Refuses an action that Windows would cut short.
pub(crate) fn check_length(shell: &[&[u8]], text: &[u8]) -> io::Result<()> {
    let (reader, limit) = match direct_command(shell, text) {
        Some(_) => ("Windows", MAX_DIRECT_LENGTH),
        None if is_for_cmd(shell) => ("cmd.exe", MAX_CMD_LINE),
        None => return Ok(()),
    };
    let length = text.lines().map(|line| line.trim_ascii().chars().count()).max().unwrap_or(0);
    if length > limit {
        return Err(io::Error::other(format!(
            "it has a line of {length} characters, and {reader} takes {limit}; \
             use a response file, or a `piecemeal` action"
        )));
    }
    Ok(())
}

/// The command line that runs the file `script` through `shell`, in a slot counted from 1.
///
/// The file goes in place of `%` in `JAMSHELL`, or else last, and the slot in place of `!`. The first
/// word is left unquoted, since it may hold options, as `"cmd.exe /Q/C"` does.
pub(crate) fn script_command(shell: &[&[u8]], script: &[u8], slot: usize) -> Vec<u8> {
    if is_for_cmd(shell) {
        // With `/S`, the outer quotes are removed and the inner ones stay, whatever is in the path.
        return [b"cmd.exe /Q /S /C \"\"", script, b"\"\""].concat();
    }
    let mut words = super::posix::shell_arguments(shell, script, slot).into_iter();
    let mut line = words.next().unwrap_or_default();
    for word in words {
        line.extend([b" \"", word.as_slice(), b"\""].concat());
    }
    line
}

/// The ways to read a command line as a program and its arguments, in the order that Windows tries
/// them. An unquoted path may hold spaces.
#[cfg(any(windows, test))]
pub(super) fn program_candidates(line: &[u8]) -> Vec<(&[u8], &[u8])> {
    if let Some(quoted) = line.strip_prefix(b"\"") {
        let (program, arguments) = quoted.split_once_str("\"").unwrap_or((quoted, b""));
        return vec![(program, arguments.trim_ascii_start())];
    }
    /// `MAX_PATH`, beyond which Windows tries no further.
    const MAX_PROGRAM_LENGTH: usize = 260;
    let blanks = (0..line.len()).filter(|&at| matches!(line[at], b' ' | b'\t'));
    let ends = blanks.chain([line.len()]).enumerate();
    ends.take_while(|&(number, end)| number == 0 || end <= MAX_PROGRAM_LENGTH)
        .map(|(_, end)| (&line[..end], line[end..].trim_ascii_start()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_plain_line_is_run_directly() {
        let is_direct = |text: &str| direct_command(&[b"%"], text.as_bytes()).is_some();
        assert!(["\r\n cl x.c \r\n", "py -c '5>1'", r#"a "\"|" b"#].into_iter().all(is_direct));
        assert!(!["a\nb", "a > b", r#"a "x\\" | b"#, " \n"].into_iter().any(is_direct));
        assert_eq!(direct_command(&[], b"cl x.c"), None);
    }

    #[test]
    fn the_script_takes_the_place_of_the_percent_sign() {
        let line = |shell: &[&[u8]]| script_command(shell, br"C:\a b\1.bat", 2);
        assert_eq!(line(&[]), br#"cmd.exe /Q /S /C ""C:\a b\1.bat"""#);
        assert_eq!(line(&[b"py -E"]), br#"py -E "C:\a b\1.bat""#);
        assert_eq!(line(&[b"run", b"%", b"!"]), br#"run "C:\a b\1.bat" "2""#);
    }

    #[test]
    fn the_limit_is_that_of_whoever_reads_the_line() {
        let fits = |shell: &[&[u8]], length| check_length(shell, &vec![b'x'; length]).is_ok();
        assert!(fits(&[], 8191) && !fits(&[], 8192));
        assert!(fits(&[b"%"], 32766) && !fits(&[b"%"], 32767));
        assert!(fits(&[b"python"], 100_000));
    }

    #[test]
    fn a_program_may_have_spaces_in_its_path() {
        let programs = |line: &'static str| -> Vec<_> {
            program_candidates(line.as_bytes()).into_iter().map(|it| it.0.as_bstr()).collect()
        };
        assert_eq!(programs(r"C:\a b\c x"), [r"C:\a", r"C:\a b\c", r"C:\a b\c x"]);
        assert_eq!(programs(r#""C:\a b\c" x"#), [r"C:\a b\c"]);
    }
}
