//! Finding the line of a source that a failed test's output blames.

use std::path::Path;

use serde::Serialize;

use super::Line;

/// The words with which compilers, `assert` and the test frameworks report a failure.
const COMPLAINTS: [&str; 4] = ["error", "failed", "failure", "assert"];

#[derive(Debug, PartialEq, Eq, Serialize)]
pub(super) struct Cause {
    #[serde(flatten)]
    pub(super) place: Line,
    /// What the output says there.
    pub(super) message: String,
}

/// The first complaint that names a line of a file.
pub(super) fn find(output: &str, is_file: impl Fn(&Path) -> bool) -> Option<Cause> {
    output.lines().find_map(|line| {
        let (place, rest) = place_in(line, &is_file)?;
        let message =
            rest.trim_start_matches(|it: char| it.is_ascii_digit() || ":,) ".contains(it));
        let lower = message.to_lowercase();
        let is_complaint = COMPLAINTS.iter().any(|word| lower.contains(word))
            && !lower.starts_with("warning")
            && !lower.starts_with("note");
        is_complaint.then(|| Cause { place, message: message.to_owned() })
    })
}

/// Finds `file:12` or `file(12`, at the start of a line or after the name of a program.
fn place_in<'a>(line: &'a str, is_file: &impl Fn(&Path) -> bool) -> Option<(Line, &'a str)> {
    line.match_indices([':', '(']).find_map(|(index, _)| {
        let (before, after) = (&line[..index], &line[index + 1..]);
        let (digits, rest) = after.split_at(after.find(|it: char| !it.is_ascii_digit())?);
        let number = digits.parse().ok()?;
        let file = before.rsplit(": ").next().filter(|file| is_file(Path::new(file)))?;
        Some((Line { file: file.to_owned(), line: number }, rest))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_complaint_about_a_file_is_the_cause() {
        let check = |output: &str, expected: Option<&str>| {
            let cause = find(output, |path| path.extension().is_some_and(|it| it == "cpp"));
            let text = cause.map(|it| format!("{} {}", it.place, it.message));
            assert_eq!(text.as_deref(), expected);
        };
        check(
            "a.cpp:1:2: warning: error-prone\nmy b.cpp:3:4: error: no",
            Some("my b.cpp:3 error: no"),
        );
        check(
            "t/a.cpp(7): test 'x' failed in function 'f'",
            Some("t/a.cpp:7 test 'x' failed in function 'f'"),
        );
        check(r"C:\t\a.cpp(7,2): error C2065: x", Some(r"C:\t\a.cpp:7 error C2065: x"));
        check(
            "a: a.cpp:5: int main(): Assertion `0' failed.",
            Some("a.cpp:5 int main(): Assertion `0' failed."),
        );
        check("gone.hpp:5: error: x\nfailed at 12:30:00", None);
    }
}
