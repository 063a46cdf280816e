//! `jam.toml` has a key that is unknown, a value that does not fit, or a syntax error.
//!
//! The other settings still apply. All but an unknown key are errors.

use jam_syntax::{TextRange, TextSize};

use super::{Diagnostic, LINTS, Level, Pass};
use crate::project::{Config, ConfigProblem};

const CODE: &str = "bad-setting";

/// A Jam file has no settings.
pub(super) fn check(_: &mut Pass) {}

/// What is wrong in the text of a `jam.toml`.
pub fn check_settings(text: &str) -> Vec<Diagnostic> {
    let (config, mut problems) = Config::parse(&jam_syntax::encoding::encode(text));
    problems.extend(config.unknown_lints(&LINTS.iter().map(|lint| lint.code).collect::<Vec<_>>()));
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
