//! The modules and classes that B2's engine provides without a file.

use crate::boost::{EngineModule, natives, versions};
use crate::builtins::Builtin;

/// The modules that B2's start-up imports for everybody.
pub(crate) const GLOBAL_IMPORTS: [&str; 3] = ["modules", "option", "build-system"];

/// The rules of the engine's own modules and classes, as `(owner, name, rule)`.
pub(crate) fn engine_members(
    version: versions::Version,
) -> impl Iterator<Item = (&'static str, &'static str, &'static Builtin)> {
    let owners = EngineModule::of(version)
        .flat_map(|module| [(module.name, module.rules)].into_iter().chain(module.class));
    let rules = owners.flat_map(|(owner, rules)| rules.iter().map(move |rule| (owner, rule)));
    let has_natives = versions::NATIVES_WITHOUT_SOURCE.is_in(version);
    let natives = has_natives.then(natives::without_source).into_iter().flatten();
    rules.chain(natives).map(|(owner, rule)| (owner, rule.names[0], rule))
}
