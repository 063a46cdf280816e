//! The points at which an original program's engine differs by more than a flag of its dialect.
//!
//! `boost/` fills these in for B2, so that the evaluator need not know of it.

use std::any::Any;

use dyn_clone::DynClone;
use jam_syntax::{Parse, TextRange, ast};

use super::{Evaluator, FileId, ModuleId, Place, Result};
use crate::lower::parameters::Parameters;
use crate::lower::program::{RuleDefinition, ShortcutId};
use crate::values::{List, Sym};

/// What the engine prints for each event, and the native code that it has for rules. The defaults
/// are those of Perforce Jam.
pub(crate) trait Hooks: Sync {
    /// A file was parsed and lowered. `warnings` are those of lowering.
    fn print_file_warnings(
        &self,
        _: &Evaluator,
        _: FileId,
        _: &Parse,
        _warnings: &[(TextRange, &str)],
    ) {
    }

    /// A call in `module` names no rule. Its fields start at `first_field` on the stack.
    fn print_unknown_rule(
        &self,
        eval: &mut Evaluator,
        name: Sym,
        _module: ModuleId,
        _first_field: usize,
    ) {
        eval.host.print(&[b"warning: unknown rule ", &eval.strings[name], b"\n"].concat());
    }

    /// The computed rule name at `range` expanded to nothing.
    fn print_empty_rule_name(&self, _: &Evaluator, _range: TextRange) {}

    /// The object of a method call expanded to nothing.
    fn print_empty_object(&self, _: &Evaluator) {}

    /// A call has more fields than the dialect allows.
    fn print_too_many_fields(&self, _: &Evaluator, _message: &str) {}

    /// The arguments do not fit the parameters. The innermost frame is `callee`'s caller.
    fn print_argument_error(
        &self,
        _: &Evaluator,
        _callee: &super::Frame,
        _: &Parameters,
        _message: &str,
    ) {
    }

    /// A regular expression that does not compile is about to end the run.
    fn print_fatal_pattern(&self, _: &Evaluator, _fault: &str) {}

    /// Where the project declares the target that the calls in progress are working on.
    fn target_place(&self, _: &Evaluator) -> Option<Place> {
        None
    }

    /// Whether the program can go on after a call of `method` on `object` has failed.
    fn can_abandon_call(&self, _: &Evaluator, _object: ModuleId, _method: Sym) -> bool {
        false
    }

    /// Tidies up after such a call, or one that an observer leaves out, and
    /// gives the value with which its caller goes on.
    fn abandon_call(&self, _: &mut Evaluator, _object: ModuleId) -> Result<List> {
        Ok(List::EMPTY)
    }

    /// The native code that stands for a rule of this name and text, if there is any.
    fn find_shortcut(&self, _name: &[u8], _: &ast::Rule) -> Option<ShortcutId> {
        None
    }

    /// The value of the innermost call, whose rule has a shortcut and whose arguments are bound.
    fn run_shortcut(
        &self,
        eval: &mut Evaluator,
        _: ShortcutId,
        rule: &RuleDefinition,
    ) -> Result<List> {
        eval.body_value(&rule.body)
    }
}

/// The hooks of every dialect but Boost.Jam.
pub(crate) struct NoHooks;

impl Hooks for NoHooks {}

/// State that belongs to the hooks and built-in rules of one engine. It is copied with the rest.
pub(crate) trait Extension: Any + DynClone + Send + Sync {}

dyn_clone::clone_trait_object!(Extension);

/// Behaviour that depends on the version of an engine, and so is settled during the run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Quirks {
    /// A regular expression that matches no characters does not match.
    pub(crate) empty_match_fails: bool,
    /// A regular expression that does not compile ends the run.
    pub(crate) bad_pattern_is_fatal: bool,
    /// A target's `HDRRULE` is looked up in the module that assigned it.
    pub(crate) header_rule_keeps_module: bool,
}
