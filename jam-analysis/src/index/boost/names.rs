//! Reads the names of rules and targets that are written in several parts.

use crate::index::text::Term;
use crate::spelling::without_grist;

/// The ways to read `name` as `module.rule`.
pub fn splits(name: &str) -> impl Iterator<Item = (&str, &str)> {
    let dots = name.match_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]));
    dots.filter(|(module, _)| !module.is_empty())
}

/// The `method` of `$(object).method`.
pub fn method_name(name: &Term) -> Option<&str> {
    if name.prefix().is_empty() { name.suffix().strip_prefix('.') } else { None }
}

/// The target in `<library>dir//name/<link>static`.
pub(crate) fn target_reference(word: &str) -> &str {
    let unconditional =
        word.rsplit_once(":<").map_or(word, |(condition, _)| &word[condition.len() + 1..]);
    let reference = without_grist(unconditional);
    reference.split_once("/<").map_or(reference, |(target, _)| target)
}
