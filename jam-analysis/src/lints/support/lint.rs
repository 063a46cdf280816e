//! A lint's code, level and manual page.

use super::pass::Pass;
use crate::project::LintLevel as Level;

pub struct Lint {
    pub code: &'static str,
    /// The level unless `jam.toml` gives another.
    pub level: Level,
    /// The text of the lint's Rust file, whose opening comment is its manual page.
    pub(crate) source: &'static str,
    pub(crate) check: fn(&mut Pass),
}

impl Lint {
    /// What the lint reports, in one sentence.
    pub fn summary(&self) -> &'static str {
        self.comment().next().unwrap_or_default()
    }

    /// The lint's manual page, in Markdown.
    pub fn page(&self) -> String {
        let level = format!("{:?}", self.level).to_lowercase();
        let text: Vec<&str> = self.comment().collect();
        format!("# {}\n\n{}\n\nDefault level: {level}.\n", self.code, text.join("\n"))
    }

    fn comment(&self) -> impl Iterator<Item = &'static str> {
        let lines = self.source.lines().map_while(|line| line.strip_prefix("//!"));
        lines.map(|line| line.strip_prefix(' ').unwrap_or(line))
    }
}
