//! The one table of how the original programs differ in planning, running and reporting updates.
//!
//! Code asks a named question, such as `policy.has_hidden_root`, and never which original it is.

use jam_syntax::{Dialect, Engine};

#[derive(Debug)]
pub(crate) struct Policy {
    // The command line.
    /// A `-j` that is not a positive number is an error, instead of being ignored.
    pub(crate) rejects_bad_job_count: bool,
    /// Without `-j`, there is one job for each core, instead of one job.
    pub(crate) uses_all_cores: bool,
    /// `-o` names a copy of all output, instead of a script that gets the commands of a dry run.
    pub(crate) output_option_copies_output: bool,
    /// `PARALLELISM` and `KEEP_GOING` override `-j` and `-q`.
    pub(crate) reads_option_variables: bool,
    /// Complaints about the command line go to standard error.
    pub(crate) prints_usage_errors_to_stderr: bool,
    /// Programs that drive the original take any text on standard error for a failure.
    pub(crate) callers_expect_empty_stderr: bool,
    /// What the numbers after `-d` mean.
    pub(crate) debug_levels: DebugLevels,
    /// The letters that `-d` takes.
    pub(crate) debug_letters: &'static [u8],

    // Planning.
    /// A hidden target depends on the requested ones, and shows in the counts.
    pub(crate) has_hidden_root: bool,
    /// A search can find a file that another target is going to make in that place.
    pub(crate) matches_targets_by_location: bool,
    /// `HDRRULE` gets the bound path as a third argument.
    pub(crate) passes_path_to_header_rule: bool,
    /// With the Jambase's own header rule, a header beside its includer counts even where the search
    /// finds another of that name, since the compiler may take either.
    pub(crate) looks_beside_includer: bool,
    /// All targets of an action are planned and remade together, and the action waits for the
    /// dependencies of all of them.
    pub(crate) updates_action_targets_together: bool,
    /// The count of targets to update includes those that were forced after they were decided.
    pub(crate) counts_forced_targets: bool,
    /// The rules declare only the requested targets and those of their own checks, so an export
    /// cannot offer others.
    pub(crate) declares_only_requested_targets: bool,

    // Scheduling.
    /// Each requested target is updated in a pass of its own, with its own summary.
    pub(crate) updates_roots_separately: bool,
    /// An update succeeds if the requested targets were made, instead of if no action failed.
    pub(crate) succeeds_if_roots_are_made: bool,
    /// After a failure under `-q`, the targets in progress still count as skipped.
    pub(crate) skips_targets_after_quitting: bool,
    /// A dry run skips the targets that depend on one that cannot be made.
    pub(crate) skips_targets_in_dry_run: bool,
    /// The failure of a `NoCare` target does not hold back the targets that depend on it.
    pub(crate) ignores_failed_no_care_targets: bool,
    /// A skipped target names the header that failed, instead of the file that includes it.
    pub(crate) blames_included_file: bool,
    /// A file is scanned again once it is made.
    pub(crate) rescans_generated_files: bool,

    // Commands.
    /// An `updated` action gets all its sources when one of its targets is missing.
    pub(crate) updated_takes_all_for_missing_target: bool,
    /// With both `existing` and `updated`, a source needs to pass only one of the two tests.
    pub(crate) existing_updated_means_either: bool,
    /// The limit on a command's length applies to its longest line, instead of the whole text.
    pub(crate) limits_longest_line: bool,
    /// The rules sort the folders of `-I` by how their paths are spelled.
    pub(crate) sorts_search_folders: bool,
    /// Commands may read from the terminal.
    pub(crate) commands_may_read_terminal: bool,
    /// Commands always write to pipes, which `-p` controls, and a command lasts until its pipes are
    /// closed.
    pub(crate) always_captures_output: bool,
    /// `__TIMING_RULE__` and `__ACTION_RULE__` are called after each command.
    pub(crate) calls_action_hooks: bool,
    /// A failed `updated` action loses its targets, as other failed actions do.
    pub(crate) removes_targets_of_updated_actions: bool,

    // Messages.
    /// Counts say `target` or `targets`, instead of `target(s)`.
    pub(crate) uses_plurals: bool,
    /// When `...patience...` is printed.
    pub(crate) patience: Patience,
    /// The warning about a cycle names the dependent target, instead of its dependency.
    pub(crate) blames_cycle_on_dependent: bool,
    /// A target that an action names outside the dependency graph draws a warning.
    pub(crate) warns_of_independent_targets: bool,
    /// `...using` lines are shown with ordinary actions, instead of only with quiet ones.
    pub(crate) shows_temporaries_with_actions: bool,
    /// Each skipped target gets a `...skipped` line.
    pub(crate) names_skipped_targets: bool,
    /// The summary of a failed build starts with `BUILD FAILURE:`.
    pub(crate) announces_build_failure: bool,
    /// The count of failures is printed under `-d0` too.
    pub(crate) always_counts_failures: bool,
    /// Under `-q`, a failed command is printed under `-d0` too.
    pub(crate) always_shows_failure_that_quits: bool,
    /// The debug level for quiet actions names actions even without level 1.
    pub(crate) quiet_level_implies_actions: bool,
    /// An action's heading has only its first target.
    pub(crate) names_first_target_only: bool,
    /// The list of an action's targets ends with a space.
    pub(crate) ends_targets_with_space: bool,
    /// The output of an action without a heading is shown only if the action fails.
    pub(crate) hides_output_of_quiet_actions: bool,
    /// Carriage returns are removed from commands' output.
    pub(crate) strips_carriage_returns: bool,
    /// Debug level 4 prints each command's times.
    pub(crate) shows_command_times: bool,
    /// The debug level for causes prints every fate but `stable`.
    pub(crate) shows_every_fate_change: bool,
    /// The deepest indentation of the make tree that debug level 3 prints.
    pub(crate) max_debug_indent: usize,
}

/// The two numberings of debug levels, which agree up to 9 except for level 2.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DebugLevels {
    Jam,
    B2,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Patience {
    EveryThousandTargets,
    /// At the first target, and at every ten thousand after it.
    EveryTenThousandTargets,
    /// At the hundredth scanned file, and at every thousandth.
    WhileScanning,
}

impl Policy {
    pub(crate) fn of(dialect: Dialect) -> &'static Policy {
        match dialect.engine {
            Engine::Perforce => &PERFORCE,
            Engine::Haiku => &HAIKU,
            Engine::Boost => &BOOST,
        }
    }
}

const PERFORCE: Policy = Policy {
    rejects_bad_job_count: false,
    uses_all_cores: false,
    output_option_copies_output: false,
    reads_option_variables: false,
    prints_usage_errors_to_stderr: false,
    callers_expect_empty_stderr: false,
    debug_levels: DebugLevels::Jam,
    debug_letters: b"acdmrx",
    has_hidden_root: true,
    matches_targets_by_location: false,
    passes_path_to_header_rule: false,
    looks_beside_includer: true,
    updates_action_targets_together: false,
    counts_forced_targets: true,
    declares_only_requested_targets: false,
    updates_roots_separately: false,
    succeeds_if_roots_are_made: false,
    skips_targets_after_quitting: false,
    skips_targets_in_dry_run: true,
    ignores_failed_no_care_targets: false,
    blames_included_file: false,
    rescans_generated_files: false,
    updated_takes_all_for_missing_target: false,
    existing_updated_means_either: false,
    limits_longest_line: false,
    sorts_search_folders: false,
    commands_may_read_terminal: true,
    always_captures_output: false,
    calls_action_hooks: false,
    removes_targets_of_updated_actions: false,
    uses_plurals: false,
    patience: Patience::EveryThousandTargets,
    blames_cycle_on_dependent: true,
    warns_of_independent_targets: true,
    shows_temporaries_with_actions: false,
    names_skipped_targets: true,
    announces_build_failure: false,
    always_counts_failures: false,
    always_shows_failure_that_quits: true,
    quiet_level_implies_actions: false,
    names_first_target_only: false,
    ends_targets_with_space: true,
    hides_output_of_quiet_actions: false,
    strips_carriage_returns: false,
    shows_command_times: false,
    shows_every_fate_change: false,
    max_debug_indent: 16,
};

const HAIKU: Policy = Policy {
    debug_letters: b"acdmpx",
    has_hidden_root: false,
    looks_beside_includer: false,
    updates_roots_separately: true,
    skips_targets_after_quitting: true,
    updated_takes_all_for_missing_target: true,
    patience: Patience::EveryTenThousandTargets,
    blames_cycle_on_dependent: false,
    names_skipped_targets: false,
    announces_build_failure: true,
    always_shows_failure_that_quits: false,
    ..PERFORCE
};

const BOOST: Policy = Policy {
    rejects_bad_job_count: true,
    uses_all_cores: true,
    output_option_copies_output: true,
    reads_option_variables: true,
    prints_usage_errors_to_stderr: true,
    callers_expect_empty_stderr: true,
    debug_levels: DebugLevels::B2,
    debug_letters: b"",
    has_hidden_root: false,
    matches_targets_by_location: true,
    passes_path_to_header_rule: true,
    looks_beside_includer: false,
    updates_action_targets_together: true,
    counts_forced_targets: false,
    declares_only_requested_targets: true,
    succeeds_if_roots_are_made: true,
    skips_targets_in_dry_run: false,
    ignores_failed_no_care_targets: true,
    blames_included_file: true,
    rescans_generated_files: true,
    existing_updated_means_either: true,
    limits_longest_line: true,
    sorts_search_folders: true,
    commands_may_read_terminal: false,
    always_captures_output: true,
    calls_action_hooks: true,
    removes_targets_of_updated_actions: true,
    uses_plurals: true,
    patience: Patience::WhileScanning,
    blames_cycle_on_dependent: false,
    warns_of_independent_targets: false,
    shows_temporaries_with_actions: true,
    always_counts_failures: true,
    always_shows_failure_that_quits: false,
    quiet_level_implies_actions: true,
    names_first_target_only: true,
    ends_targets_with_space: false,
    hides_output_of_quiet_actions: true,
    strips_carriage_returns: true,
    shows_command_times: true,
    shows_every_fate_change: true,
    max_debug_indent: 20,
    ..PERFORCE
};
