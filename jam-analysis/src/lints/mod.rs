//! Finds what is wrong in a file. Each lint has a file, whose opening comment is its manual page.
//!
//! A warning is true: where the answer is unknown, a lint says nothing.

mod argument_count;
mod bad_regex;
mod bad_setting;
mod break_outside_loop;
mod call_in_reference;
mod dependency_cycle;
mod duplicate_rule;
mod evaluation_stopped;
mod glued_punctuation;
mod ignored_modifier;
mod long_line;
mod missing_file;
mod missing_import;
mod missing_semicolon;
mod misspelled_variable;
mod pass;
mod pasted_character;
mod runaway_evaluation;
mod shared_output;
mod silence;
mod syntax;
mod unclosed_reference;
mod unknown_modifier;
mod unknown_property;
mod unknown_rule;
mod unreachable_case;
mod unreachable_code;
mod unused_local;
mod wrong_dialect;

use jam_syntax::TextRange;

use crate::index::{Analysis, Place, SourceFile};
pub use crate::project::LintLevel as Level;
use pass::Pass;

macro_rules! lints {
    ($($module:ident $code:literal $level:ident,)*) => {
        /// In the order that they run. A statement that is misread draws only the first remark.
        pub static LINTS: &[Lint] = &[$(Lint {
            code: $code,
            level: Level::$level,
            source: include_str!(concat!(stringify!($module), ".rs")),
            check: $module::check,
        },)*];
    };
}

lints! {
    call_in_reference "call-in-reference" Warning,
    syntax "syntax" Error,
    pasted_character "pasted-character" Warning,
    glued_punctuation "glued-punctuation" Warning,
    missing_semicolon "missing-semicolon" Warning,
    wrong_dialect "wrong-dialect" Warning,
    unknown_rule "unknown-rule" Warning,
    missing_import "missing-import" Warning,
    argument_count "argument-count" Warning,
    unknown_property "unknown-property" Warning,
    missing_file "missing-file" Warning,
    unclosed_reference "unclosed-reference" Warning,
    unknown_modifier "unknown-modifier" Warning,
    ignored_modifier "ignored-modifier" Warning,
    misspelled_variable "misspelled-variable" Warning,
    bad_regex "bad-regex" Warning,
    break_outside_loop "break-outside-loop" Warning,
    duplicate_rule "duplicate-rule" Warning,
    unreachable_case "unreachable-case" Warning,
    unreachable_code "unreachable-code" Hint,
    unused_local "unused-local" Hint,
    long_line "long-line" Warning,
    dependency_cycle "dependency-cycle" Warning,
    shared_output "shared-output" Warning,
    runaway_evaluation "runaway-evaluation" Warning,
    evaluation_stopped "evaluation-stopped" Hint,
    bad_setting "bad-setting" Warning,
}

pub use bad_setting::check_settings;

pub struct Lint {
    pub code: &'static str,
    /// The level unless `jam.toml` gives another.
    pub level: Level,
    source: &'static str,
    check: fn(&mut Pass),
}

impl Lint {
    pub fn named(code: &str) -> Option<&'static Lint> {
        LINTS.iter().find(|lint| lint.code == code)
    }

    /// What it reports, in one sentence.
    pub fn summary(&self) -> &'static str {
        self.comment().next().unwrap_or_default()
    }

    /// Its manual page, in Markdown.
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

#[derive(Debug, Clone)]
pub struct Diagnostic {
    pub code: &'static str,
    pub level: Level,
    pub range: TextRange,
    pub message: String,
    /// Alternatives.
    pub fixes: Vec<Fix>,
    pub related: Option<(Place, &'static str)>,
    /// The text has no effect, so an editor may fade it.
    pub is_unnecessary: bool,
    /// The fixes need a person's judgement.
    is_guess: bool,
}

#[derive(Debug, Clone)]
pub struct Fix {
    pub title: String,
    pub range: TextRange,
    pub text: String,
}

impl Diagnostic {
    fn new(code: &'static str, level: Level, range: TextRange, message: String) -> Diagnostic {
        let (fixes, related) = (Vec::new(), None);
        Diagnostic {
            code,
            level,
            range,
            message,
            fixes,
            related,
            is_unnecessary: false,
            is_guess: false,
        }
    }

    /// The fix that can be applied without asking.
    pub fn certain_fix(&self) -> Option<&Fix> {
        self.fixes.first().filter(|_| self.fixes.len() == 1 && !self.is_guess)
    }

    /// The comment that silences it, as a fix.
    pub fn suppression(&self, file: &SourceFile) -> Option<Fix> {
        silence::comment_for(self, file)
    }

    fn fix(
        &mut self,
        title: impl Into<String>,
        range: TextRange,
        text: impl Into<String>,
    ) -> &mut Self {
        self.fixes.push(Fix { title: title.into(), range, text: text.into() });
        self
    }

    /// Offers each of `names` in place of the text at `range`.
    fn suggest(&mut self, range: TextRange, names: &[String]) -> &mut Self {
        if !names.is_empty() {
            self.message += &format!("; did you mean `{}`?", names.join("` or `"));
        }
        for name in names {
            self.fix(format!("Change to `{name}`"), range, name);
        }
        self
    }

    /// Makes it a hint, unless it holds in every configuration.
    fn hint_unless(&mut self, always_holds: bool) -> &mut Self {
        if !always_holds {
            self.level = Level::Hint;
        }
        self
    }
}

/// Everything that is wrong in `file`, in the order of its text.
pub fn check<'a>(analysis: &Analysis<'a>, file: &'a SourceFile) -> Vec<Diagnostic> {
    let mut diagnostics = Pass::new(analysis, file).run(LINTS);
    silence::apply(file, &mut diagnostics);
    diagnostics.retain(|diagnostic| diagnostic.level != Level::Off);
    diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
    diagnostics.dedup_by(|one, other| (one.range, &one.message) == (other.range, &other.message));
    diagnostics
}

/// The certain fixes, in order. Of those that touch each other, only the first is given.
pub fn certain_fixes(diagnostics: &[Diagnostic]) -> Vec<&Fix> {
    let mut fixes: Vec<&Fix> = diagnostics.iter().filter_map(Diagnostic::certain_fix).collect();
    fixes.sort_by_key(|fix| fix.range.start());
    fixes.dedup_by(|later, earlier| later.range.start() <= earlier.range.end());
    fixes
}
