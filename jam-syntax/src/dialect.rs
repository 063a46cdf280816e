//! The one table of what differs between the dialects.
//!
//! Code asks for a named trait, such as `dialect.has_modules`, and never for a dialect.

use std::fmt;
use std::ops::Deref;

/// A dialect of Jam: a cheap handle to its [`DialectTraits`].
#[derive(Clone, Copy)]
pub struct Dialect(&'static DialectTraits);

impl Dialect {
    /// Perforce Jam 2.5 and 2.6, and FT-Jam.
    pub const CLASSIC: Dialect = Dialect(&CLASSIC);
    /// Haiku's Jam.
    pub const HAIKU: Dialect = Dialect(&HAIKU);
    /// K8Jam.
    pub const K8: Dialect = Dialect(&K8);
    /// Jamp.
    pub const JAMP: Dialect = Dialect(&JAMP);
    /// Boost.Jam and B2.
    pub const BOOST: Dialect = Dialect(&BOOST);
    /// What `BOOST` becomes under the library of B2 5.4 or later. The two are equal.
    pub const BOOST_5_4: Dialect = Dialect(&DialectTraits { doubles_dollars: true, ..BOOST });

    pub const ALL: [Dialect; 5] = [Self::CLASSIC, Self::HAIKU, Self::K8, Self::JAMP, Self::BOOST];

    /// The dialect with this [`DialectTraits::name`].
    pub fn named(name: &str) -> Option<Dialect> {
        Self::ALL.into_iter().find(|dialect| dialect.name == name)
    }
}

impl Deref for Dialect {
    type Target = DialectTraits;

    #[inline]
    fn deref(&self) -> &DialectTraits {
        self.0
    }
}

impl PartialEq for Dialect {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Dialect {}

impl fmt::Debug for Dialect {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}

/// What sets a dialect apart.
#[derive(Debug)]
#[non_exhaustive]
pub struct DialectTraits {
    /// The name in `--dialect` and `jam.toml`.
    pub name: &'static str,
    /// The original program, as its users call it in prose.
    pub title: &'static str,
    /// The names that the original is installed under.
    pub programs: &'static [&'static str],

    // Words.
    /// `#| ... |#` is a comment.
    pub has_block_comments: bool,
    /// `\n`, `\r` and `\t` are control characters.
    pub has_control_escapes: bool,
    /// A word that starts with `'` is literal text up to the next `'`.
    pub has_single_quotes: bool,
    /// `\$(X)` is text, not a reference.
    pub escapes_references: bool,
    /// White space inside `$( )` does not end a word.
    pub references_hold_spaces: bool,
    /// Before a `(`, each `$$` is a plain `$`.
    pub doubles_dollars: bool,
    /// `@(name:E=text)` writes a file.
    pub has_file_references: bool,
    /// Lines lose their indentation, and those that then start with `#` are emptied.
    pub trims_lines: bool,
    /// Punctuation that touches a word draws a warning.
    pub warns_about_glued_punctuation: bool,

    // Statements.
    /// `module`, `class` and `local rule` exist, and variables belong to a module.
    pub has_modules: bool,
    /// `module.rule` and `$(object).method` name a rule of another module.
    pub has_qualified_names: bool,
    /// A rule declares `( a b ? : c * )`, instead of one name for each field.
    pub has_argument_lists: bool,
    /// `for local x in` exists.
    pub has_local_loop_variables: bool,
    /// `-=` exists.
    pub has_remove_operator: bool,
    /// `==` means `=` in a condition.
    pub has_double_equals: bool,
    /// `jumptoeof` exists.
    pub has_jump_to_eof: bool,
    /// `actions maxline N` exists.
    pub has_maxline: bool,
    /// After a `]`, alphabetic keywords are keywords for the rest of the list.
    pub keywords_live_after_bracket: bool,
    /// The last `$(N)` that is a field of the call.
    pub max_fields: usize,

    // Evaluation.
    /// Negative subscripts count from the end.
    pub has_negative_subscripts: bool,
    /// The letters that may follow `:` in a reference.
    pub modifier_letters: &'static str,
    /// `$(F:B:S=.o)` applies both modifiers, and unknown letters are passed over.
    pub chains_modifiers: bool,
    /// `$($(names):J=,)` joins all the lists into one element, instead of each by itself.
    pub joins_across_lists: bool,
    /// `:J` gives nothing if its last list is empty, or if a subscript cuts that list short.
    pub loses_unfinished_joins: bool,
    /// The words of a list are expanded from the last to the first, which shows where one is a call.
    pub expands_lists_backwards: bool,
    /// `:R=dir/` adds no second slash.
    pub root_reuses_last_slash: bool,
    /// On Windows, `:S=.o` leaves the last slash of `a/b.c`, instead of writing `a\b.o`.
    pub keeps_written_separator: bool,
    pub quote_modifier: QuoteModifier,
    pub pattern_syntax: PatternSyntax,
    /// `$(list) args` calls every element, instead of passing the rest to the first.
    pub calls_every_name: bool,
    /// A computed rule name is expanded after the arguments.
    pub expands_rule_name_last: bool,
    /// Inside `on target`, the target's variables and the module's have changed places.
    pub on_swaps_variables: bool,
    /// Calling an unknown rule ends the run.
    pub unknown_rule_is_fatal: bool,
    /// A `for` loop has the value of its last pass.
    pub for_has_value: bool,
    /// Outside a loop, `break` and `continue` do nothing, instead of leaving the rule or the file.
    pub ignores_stray_jumps: bool,
    /// Values from the environment and the command line are split at spaces.
    pub splits_environment: bool,
    /// A printed list has a space after every word, the last one too.
    pub ends_lists_with_space: bool,
    /// The value of a condition that holds, and of a built-in rule that answers yes.
    pub true_value: &'static str,
    /// A value in double quotes, from the environment or the command line, is one element.
    pub unquotes_environment: bool,
    /// `BINDRULE` is called with each target that is bound.
    pub has_bind_rule: bool,
    pub builtins: BuiltinSet,
    /// Built-in rules match in any letter case, and win over the user's rules.
    pub builtins_ignore_case: bool,

    // Projects.
    /// The standard rules come from Boost.Build's library, which is found on disk, and not from a
    /// Jambase.
    pub loads_boost_build: bool,
    /// Each Jamfile is a project that loads its parents and has an id, and not a part of a tree
    /// that `SubDir` and `SubInclude` describe.
    pub has_project_hierarchy: bool,
    /// A Jamfile declares main targets, whose properties such as `<link>static` decide the files.
    pub has_main_targets: bool,

    // The command line.
    /// The engine passes over options that start with `--`, and the Jam code reads them from `ARGV`.
    pub leaves_long_options_to_library: bool,
    /// An option may follow a target.
    pub mixes_options_and_targets: bool,
    /// `NAME=value` means `-sNAME=value`.
    pub has_bare_assignments: bool,

    // Building.
    pub engine: Engine,
    /// The later targets of an action include its first.
    pub outputs_include_first: bool,
    /// `together` joins only the calls that name the same targets.
    pub together_compares_targets: bool,
    /// A word of an action that is just `$(<)` or `$(>)` is quoted for the shell.
    pub quotes_bare_paths: bool,
    /// Targets that share a `JAM_SEMAPHORE` are never updated at the same time.
    pub has_semaphores: bool,
    /// The files that a target's first action names outside the graph are bound while that
    /// target's variables are in force. Those of later actions and of `bind` always are.
    pub binds_first_action_on_target: bool,
    /// The length at which `piecemeal` splits a command.
    pub max_command_length: usize,
}

/// What `:Q` does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum QuoteModifier {
    Absent,
    EscapesForShell,
    DoublesBackslashes,
}

/// The syntax of regular expressions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PatternSyntax {
    Spencer,
    Python,
}

/// Whose built-in rules and variables a dialect has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BuiltinSet {
    Perforce,
    Haiku,
    K8,
    Jamp,
    Boost,
}

/// Whose way of deciding on, ordering and reporting updates a dialect has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Perforce,
    Haiku,
    Boost,
}

const CLASSIC: DialectTraits = DialectTraits {
    name: "classic",
    title: "Perforce Jam",
    programs: &["jam"],

    has_block_comments: false,
    has_control_escapes: false,
    has_single_quotes: false,
    escapes_references: false,
    references_hold_spaces: false,
    doubles_dollars: false,
    has_file_references: false,
    trims_lines: false,
    warns_about_glued_punctuation: false,

    has_modules: false,
    has_qualified_names: false,
    has_argument_lists: false,
    has_local_loop_variables: false,
    has_remove_operator: false,
    has_double_equals: false,
    has_jump_to_eof: false,
    has_maxline: true,
    keywords_live_after_bracket: true,
    max_fields: 9,

    has_negative_subscripts: false,
    modifier_letters: "GRDBSMPULEJ",
    chains_modifiers: false,
    joins_across_lists: true,
    loses_unfinished_joins: false,
    expands_lists_backwards: true,
    root_reuses_last_slash: false,
    keeps_written_separator: false,
    quote_modifier: QuoteModifier::Absent,
    pattern_syntax: PatternSyntax::Spencer,
    calls_every_name: true,
    expands_rule_name_last: false,
    on_swaps_variables: false,
    unknown_rule_is_fatal: false,
    for_has_value: true,
    ignores_stray_jumps: false,
    splits_environment: true,
    ends_lists_with_space: true,
    true_value: "1",
    unquotes_environment: false,
    has_bind_rule: false,
    builtins: BuiltinSet::Perforce,
    builtins_ignore_case: false,

    loads_boost_build: false,
    has_project_hierarchy: false,
    has_main_targets: false,

    leaves_long_options_to_library: false,
    mixes_options_and_targets: false,
    has_bare_assignments: false,

    engine: Engine::Perforce,
    outputs_include_first: false,
    together_compares_targets: false,
    quotes_bare_paths: false,
    has_semaphores: false,
    binds_first_action_on_target: true,
    max_command_length: 20_480,
};

const HAIKU: DialectTraits = DialectTraits {
    name: "haiku",
    title: "Haiku's Jam",
    trims_lines: true,
    has_jump_to_eof: true,
    builtins: BuiltinSet::Haiku,
    engine: Engine::Haiku,
    outputs_include_first: true,
    max_command_length: 120_000,
    loses_unfinished_joins: true,
    ..CLASSIC
};

const K8: DialectTraits = DialectTraits {
    name: "k8",
    title: "K8Jam",
    programs: &["k8jam"],
    has_single_quotes: true,
    escapes_references: true,
    has_local_loop_variables: true,
    has_remove_operator: true,
    has_double_equals: true,
    modifier_letters: "GRDBSMPULEJQ",
    quote_modifier: QuoteModifier::EscapesForShell,
    builtins: BuiltinSet::K8,
    has_bare_assignments: true,
    expands_lists_backwards: false,
    ..CLASSIC
};

const JAMP: DialectTraits = DialectTraits {
    name: "jamp",
    title: "Jamp",
    programs: &["jamp"],
    modifier_letters: "GRDBSMPULEJQ",
    quote_modifier: QuoteModifier::DoublesBackslashes,
    pattern_syntax: PatternSyntax::Python,
    splits_environment: false,
    ends_lists_with_space: false,
    builtins: BuiltinSet::Jamp,
    builtins_ignore_case: true,
    quotes_bare_paths: true,
    joins_across_lists: false,
    expands_lists_backwards: false,
    ..CLASSIC
};

const BOOST: DialectTraits = DialectTraits {
    name: "boost",
    title: "Boost.Jam (B2)",
    programs: &["b2", "bjam"],
    has_block_comments: true,
    has_control_escapes: true,
    references_hold_spaces: true,
    has_file_references: true,
    warns_about_glued_punctuation: true,
    has_modules: true,
    has_qualified_names: true,
    has_argument_lists: true,
    has_local_loop_variables: true,
    has_maxline: false,
    keywords_live_after_bracket: false,
    max_fields: 19,
    has_negative_subscripts: true,
    modifier_letters: "GRDBSMPULEJTWO<>",
    chains_modifiers: true,
    root_reuses_last_slash: true,
    keeps_written_separator: true,
    calls_every_name: false,
    expands_rule_name_last: true,
    on_swaps_variables: true,
    unknown_rule_is_fatal: true,
    for_has_value: false,
    ignores_stray_jumps: true,
    ends_lists_with_space: false,
    true_value: "true",
    unquotes_environment: true,
    has_bind_rule: true,
    builtins: BuiltinSet::Boost,
    loads_boost_build: true,
    has_project_hierarchy: true,
    has_main_targets: true,
    leaves_long_options_to_library: true,
    mixes_options_and_targets: true,
    engine: Engine::Boost,
    together_compares_targets: true,
    has_semaphores: true,
    binds_first_action_on_target: false,
    max_command_length: 102_400,
    joins_across_lists: false,
    expands_lists_backwards: false,
    ..CLASSIC
};
