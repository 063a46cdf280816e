//! The modules and classes that B2's engine provides without a file.

use crate::boost::{EngineModule, natives};
use crate::builtins::Builtin;

/// The modules that B2's start-up imports for everybody.
pub(crate) const GLOBAL_IMPORTS: [&str; 3] = ["modules", "option", "build-system"];

/// The rules of the engine's own modules and classes, each after its owner's name and its own.
pub(crate) fn engine_members(
    version: [u32; 3],
) -> impl Iterator<Item = (&'static str, &'static str, &'static Builtin)> {
    let owners = EngineModule::of(version)
        .flat_map(|module| [(module.name, module.rules)].into_iter().chain(module.class));
    let rules = owners.flat_map(|(owner, rules)| rules.iter().map(move |rule| (owner, rule)));
    let natives = natives::without_source().filter(move |_| version[0] >= 5);
    rules.chain(natives).map(|(owner, rule)| (owner, rule.names[0], rule))
}
