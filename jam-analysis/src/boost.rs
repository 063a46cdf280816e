//! All that only B2 needs: its options, the search for its library, the modules and rules of its
//! engine, and the words of its messages.
//!
//! The evaluator reaches these through [`B2Hooks`] and the table of built-in rules.

mod builtins;
mod engine_modules;
mod library;
#[cfg(test)]
mod library_tests;
mod main_update;
mod messages;
pub(crate) mod natives;
pub(crate) mod objects;
mod options;
mod shortcuts;
mod syntax_messages;
mod tests;
pub mod versions;

use std::any::Any;

use jam_syntax::{BuiltinSet, Parse, TextRange, TextSize, ast};
use rustc_hash::FxHashMap;

pub(crate) use builtins::TABLE as BUILTINS;
pub use engine_modules::EngineModule;
pub use library::Library;
#[doc(hidden)]
pub use main_update::{UpdatePurpose, run_post_build_hooks};

use crate::builtins::Builtin;
use crate::eval::{Evaluator, Extension, FileId, Frame, Function, Hooks, ModuleId, Place, Result};
use crate::lower::parameters::Parameters;
use crate::lower::program::{RuleDefinition, ShortcutId};
use crate::values::{List, Sym};
#[doc(hidden)]
pub use tests::{Test, generated_tests, running_check};
use versions::{Change, Version};

const BOOST: &[BuiltinSet] = &[BuiltinSet::Boost];

/// One row of a table of Boost.Jam's rules.
const fn rule(
    names: &'static [&'static str],
    signature: &'static str,
    function: Function,
    documentation: &'static str,
) -> Builtin {
    Builtin::new(BOOST, names, signature, function, documentation)
}

/// What B2's engine keeps beyond Jam's variables. It stays empty in other dialects.
#[derive(Clone, Default)]
pub(crate) struct B2State {
    version: Version,
    library: Option<Library>,
    /// Whether the user has been told that the library is newer than we know.
    has_warned_of_library: bool,
    /// The one object for each sorted list of properties.
    property_sets: FxHashMap<List, Sym>,
    /// What `feature.split` gave for each argument.
    split_properties: FxHashMap<Sym, List>,
    /// The statement of a Jamfile that has declared each target.
    declarations: FxHashMap<ModuleId, Place>,
    engine: engine_modules::State,
}

impl Extension for B2State {}

impl Evaluator {
    #[inline]
    fn b2(&self) -> &B2State {
        let extension: &dyn Any = &*self.state.extension;
        extension.downcast_ref().expect("every evaluator starts with a B2State")
    }

    #[inline]
    fn b2_mut(&mut self) -> &mut B2State {
        let extension: &mut dyn Any = &mut *self.state.extension;
        extension.downcast_mut().expect("every evaluator starts with a B2State")
    }

    /// Whether the version of B2 that this run stands in for has a change.
    fn b2_has(&self, change: Change) -> bool {
        change.is_in(self.b2().version)
    }
}

pub(crate) struct B2Hooks;

impl Hooks for B2Hooks {
    fn print_file_warnings(
        &self,
        eval: &Evaluator,
        file: FileId,
        parse: &Parse,
        warnings: &[(TextRange, &str)],
    ) {
        syntax_messages::print(eval, parse, file, warnings);
    }

    fn print_unknown_rule(
        &self,
        eval: &mut Evaluator,
        name: Sym,
        module: ModuleId,
        first_field: usize,
    ) {
        messages::print_unknown_rule(eval, name, module, first_field);
    }

    fn print_empty_rule_name(&self, eval: &Evaluator, range: TextRange) {
        messages::print_empty_rule_name(eval, range);
    }

    fn print_empty_object(&self, eval: &Evaluator) {
        messages::print_empty_object(eval);
    }

    fn print_too_many_fields(&self, eval: &Evaluator, message: &str) {
        messages::print_too_many_fields(eval, message);
    }

    fn print_argument_error(
        &self,
        eval: &Evaluator,
        callee: &Frame,
        parameters: &Parameters,
        message: &str,
    ) {
        messages::print_argument_error(eval, callee, parameters, message);
    }

    fn print_fatal_pattern(&self, eval: &Evaluator, fault: &str) {
        messages::print_fatal_pattern(eval, fault);
    }

    fn target_place(&self, eval: &Evaluator) -> Option<Place> {
        let mut frames = eval.frames().filter(|frame| frame.place().is_some());
        frames.find_map(|frame| declaration_of(eval, frame))
    }

    fn can_abandon_call(&self, eval: &Evaluator, object: ModuleId, method: Sym) -> bool {
        (method == Sym::GENERATE && objects::is_main_target(eval, object))
            || objects::is_configuration_check(eval, object)
    }

    fn abandon_call(&self, eval: &mut Evaluator, object: ModuleId) -> Result<List> {
        // A check that cannot be run adds no properties.
        if objects::is_configuration_check(eval, object) {
            return Ok(List::EMPTY);
        }
        if objects::project_module(eval, object).is_some() {
            let empty = eval.intern("property-set.empty");
            return eval.call_by_name(empty, object, &[]);
        }
        objects::abandon_main_target(eval, object)
    }

    fn find_shortcut(&self, name: &[u8], rule: &ast::Rule) -> Option<ShortcutId> {
        shortcuts::find(name, rule)
    }

    fn run_shortcut(
        &self,
        eval: &mut Evaluator,
        id: ShortcutId,
        rule: &RuleDefinition,
    ) -> Result<List> {
        shortcuts::run(eval, id, rule)
    }
}

/// The line that declares the main target whose method `frame` runs. The library keeps the
/// `file:line` of each main target in its object.
fn declaration_of(eval: &Evaluator, frame: &Frame) -> Option<Place> {
    let location = eval.strings.text(*eval.variable_named(frame.module, "self.location").first()?);
    let (name, line) = location.rsplit_once(':')?;
    let (file, source) =
        eval.sources().find(|(_, source)| eval.strings.text(source.name) == name)?;
    let mut lines = source.text().split_inclusive('\n');
    let start: TextSize =
        lines.by_ref().take(line.parse::<usize>().ok()?.checked_sub(1)?).map(TextSize::of).sum();
    Some(Place { file, range: TextRange::at(start, TextSize::of(lines.next()?.trim_end())) })
}
