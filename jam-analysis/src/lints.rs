//! Finds what is wrong in a file. Each lint has a file, whose opening comment is its manual page.
//!
//! A warning must be true, so where the answer is unknown a lint says nothing.
//!
//! To add a lint, write its file with a function `check`, and name it in the list of modules and in
//! the table below.

mod ambiguous_target;
mod argument_count;
mod bad_regex;
mod bad_setting;
mod borrowed_import;
mod break_outside_loop;
mod build_failure;
mod call_in_reference;
mod conflicting_flags;
mod dependency_cycle;
mod duplicate_alternative;
mod duplicate_rule;
mod duplicate_source;
mod duplicate_target;
mod empty_glob;
mod empty_variable;
mod evaluation_stopped;
mod glued_punctuation;
mod ignored_argument;
mod ignored_modifier;
mod late_flags;
mod long_line;
mod lost_backslash;
mod misfiled_catalogs;
mod misplaced_property;
mod missing_colon;
mod missing_file;
mod missing_header;
mod missing_header_folder;
mod missing_import;
mod missing_library;
mod missing_semicolon;
mod missing_superproject;
mod misspelled_variable;
mod overwritten_value;
mod pasted_character;
mod rare_name;
mod runaway_evaluation;
mod shared_output;
mod shell_variable;
mod stray_comma;
mod support;
mod syntax;
mod unclosed_reference;
mod undeclared_dependency;
mod undeclared_header;
mod unknown_check;
mod unknown_modifier;
mod unknown_property;
mod unknown_rule;
mod unknown_target;
mod unlisted_source;
mod unreachable_case;
mod unreachable_code;
mod untranslated_source;
mod unused_dependency;
mod unused_header_folder;
mod unused_jamfile;
mod unused_local;
mod unused_rule;
mod wrong_dialect;
mod wrong_subdir;
mod zero_is_true;

use crate::index::{Analysis, SourceFile};
pub use crate::project::LintLevel as Level;
#[doc(hidden)]
pub use support::formats;
pub use support::{Diagnostic, Fix, Lint, certain_fixes};
use support::{Pass, suppression};

macro_rules! lints {
    ($($module:ident $code:literal $level:ident,)*) => {
        /// Every lint, in the order in which they run. The order matters because a statement that
        /// one lint marks as misparsed draws no diagnostic from the later ones.
        pub static LINTS: &[Lint] = &[$(Lint {
            code: $code,
            level: Level::$level,
            source: include_str!(concat!("lints/", stringify!($module), ".rs")),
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
    stray_comma "stray-comma" Warning,
    shell_variable "shell-variable" Warning,
    wrong_dialect "wrong-dialect" Warning,
    missing_library "missing-library" Warning,
    missing_superproject "missing-superproject" Warning,
    unknown_rule "unknown-rule" Warning,
    missing_import "missing-import" Warning,
    missing_colon "missing-colon" Warning,
    argument_count "argument-count" Warning,
    ignored_argument "ignored-argument" Warning,
    unknown_property "unknown-property" Warning,
    unknown_check "unknown-check" Warning,
    wrong_subdir "wrong-subdir" Warning,
    missing_file "missing-file" Warning,
    missing_header_folder "missing-header-folder" Warning,
    unclosed_reference "unclosed-reference" Warning,
    unknown_modifier "unknown-modifier" Warning,
    ignored_modifier "ignored-modifier" Warning,
    misspelled_variable "misspelled-variable" Warning,
    bad_regex "bad-regex" Warning,
    lost_backslash "lost-backslash" Hint,
    break_outside_loop "break-outside-loop" Warning,
    duplicate_rule "duplicate-rule" Warning,
    duplicate_target "duplicate-target" Warning,
    late_flags "late-flags" Warning,
    unused_jamfile "unused-jamfile" Hint,
    unreachable_case "unreachable-case" Warning,
    unreachable_code "unreachable-code" Hint,
    unused_local "unused-local" Hint,
    long_line "long-line" Warning,
    dependency_cycle "dependency-cycle" Warning,
    shared_output "shared-output" Warning,
    runaway_evaluation "runaway-evaluation" Warning,
    ambiguous_target "ambiguous-target" Warning,
    build_failure "build-failure" Warning,
    evaluation_stopped "evaluation-stopped" Hint,
    undeclared_header "undeclared-header" Warning,
    missing_header "missing-header" Hint,
    unused_header_folder "unused-header-folder" Hint,
    undeclared_dependency "undeclared-dependency" Hint,
    unused_dependency "unused-dependency" Hint,
    unlisted_source "unlisted-source" Hint,
    duplicate_source "duplicate-source" Warning,
    conflicting_flags "conflicting-flags" Warning,
    unknown_target "unknown-target" Warning,
    empty_variable "empty-variable" Hint,
    overwritten_value "overwritten-value" Hint,
    zero_is_true "zero-is-true" Hint,
    unused_rule "unused-rule" Hint,
    misplaced_property "misplaced-property" Warning,
    duplicate_alternative "duplicate-alternative" Hint,
    empty_glob "empty-glob" Hint,
    rare_name "rare-name" Hint,
    untranslated_source "untranslated-source" Hint,
    misfiled_catalogs "misfiled-catalogs" Hint,
    borrowed_import "borrowed-import" Hint,
    bad_setting "bad-setting" Warning,
}

impl Lint {
    pub fn named(code: &str) -> Option<&'static Lint> {
        LINTS.iter().find(|lint| lint.code == code)
    }
}

/// Everything that is wrong in the text of a `jam.toml`.
pub fn check_settings(text: &str) -> Vec<Diagnostic> {
    let codes: Vec<&str> = LINTS.iter().map(|lint| lint.code).collect();
    bad_setting::check_text(text, &codes)
}

/// Everything that is wrong in `file`, in the order of its text.
pub fn check<'a>(analysis: &Analysis<'a>, file: &'a SourceFile) -> Vec<Diagnostic> {
    if analysis.project.unsupported_dialect().is_some() {
        return Vec::new();
    }
    let mut pass = Pass::new(analysis, file);
    for lint in LINTS {
        pass.run(lint.code, lint.level, lint.check);
    }
    let mut diagnostics = pass.finish();
    suppression::apply(file, &mut diagnostics);
    diagnostics.retain(|diagnostic| diagnostic.level != Level::Off);
    diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
    diagnostics.dedup_by(|one, other| (one.range, &one.message) == (other.range, &other.message));
    diagnostics
}
