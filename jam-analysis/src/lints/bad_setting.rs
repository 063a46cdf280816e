//! `jam.toml` has a key that is unknown, a value that does not fit, or a syntax error.
//!
//! The other settings still apply. All but an unknown key are errors.

use jam_syntax::{TextRange, TextSize};

use super::support::{Diagnostic, Pass};
use crate::project::LintLevel as Level;
use crate::project::{Config, ConfigProblem};

const CODE: &str = "bad-setting";

/// Does nothing, because this lint looks at `jam.toml` and not at Jam files.
pub(super) fn check(_: &mut Pass) {}

/// Checks the text of a `jam.toml`, in which `lint_codes` are the valid keys of `[lints]`.
pub(super) fn check_text(text: &str, lint_codes: &[&str]) -> Vec<Diagnostic> {
    let (config, mut problems) = Config::parse(&jam_syntax::encoding::encode(text));
    problems.extend(config.unknown_lints(lint_codes));
    problems.sort_by_key(|problem| problem.range.start);
    let diagnostic = |problem: ConfigProblem| {
        let usual = if problem.is_unknown_key { Level::Warning } else { Level::Error };
        let level = config.lints.get(CODE).copied().unwrap_or(usual);
        let [start, end] = [problem.range.start, problem.range.end]
            .map(|offset| TextSize::new(text.floor_char_boundary(offset) as u32));
        Diagnostic::new(CODE, level, TextRange::new(start, end), problem.message)
    };
    problems.into_iter().map(diagnostic).filter(|it| it.level != Level::Off).collect()
}
